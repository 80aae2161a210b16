//! Turns general constraints into clauses. The convex half of each is plain rows, and only the other half is a choice.

use std::cmp::Ordering;

use lpsat_lcnf::{Constraint, LinearExpr, Lit, NumVar, Problem, Relation};
use lpsat_rational::Rational;

use super::compare;
use crate::definition::{Definition, Function};
use crate::piecewise::{Curve, Piece};

pub(super) fn add_definition(problem: &mut Problem, definition: &Definition) {
    let Definition {
        result,
        function,
        arguments,
        ..
    } = definition;
    let plain = || arguments.iter().map(|var| LinearExpr::from(*var));
    let with_constant = || plain().chain(function.constant().cloned().map(LinearExpr::from));
    match function {
        Function::Max(_) => add_extreme(problem, *result, Relation::Ge, with_constant()),
        Function::Min(_) => add_extreme(problem, *result, Relation::Le, with_constant()),
        Function::Abs | Function::InfinityNorm if !arguments.is_empty() => {
            add_largest_size(problem, *result, arguments);
        }
        Function::Abs | Function::InfinityNorm | Function::OneNorm => {
            let mut sizes = Vec::new();
            for argument in arguments {
                let size = problem.new_real();
                add_largest_size(problem, size, &[*argument]);
                sizes.push(size);
            }
            require(problem, *result, Relation::Eq, sum(&sizes, 0));
        }
        Function::And => {
            for argument in plain() {
                require(problem, *result, Relation::Le, argument);
            }
            require(
                problem,
                *result,
                Relation::Ge,
                sum(arguments, 1 - arguments.len() as i64),
            );
        }
        Function::Or => {
            for argument in plain() {
                require(problem, *result, Relation::Ge, argument);
            }
            require(problem, *result, Relation::Le, sum(arguments, 0));
        }
        Function::Piecewise(curve) => {
            add_pieces(problem, arguments[0], *result, curve);
            add_hull(problem, arguments[0], *result, curve);
        }
    }
}

fn sum(vars: &[NumVar], constant: i64) -> LinearExpr {
    LinearExpr::new(
        vars.iter().map(|var| (*var, Rational::ONE)).collect(),
        constant.into(),
    )
}

fn require(problem: &mut Problem, var: NumVar, relation: Relation, right: LinearExpr) {
    problem.add_trigger(Lit::TRUE, Constraint::new(var.into(), relation, right));
}

/// `result` has this `relation` to all the `candidates`, and equals one.
fn add_extreme(
    problem: &mut Problem,
    result: NumVar,
    relation: Relation,
    candidates: impl Iterator<Item = LinearExpr>,
) {
    let mut choices = Vec::new();
    for candidate in candidates {
        require(problem, result, relation, candidate.clone());
        choices.push(problem.constraint(Constraint::new(
            result.into(),
            relation.mirrored(),
            candidate,
        )));
    }
    problem.add_clause(choices);
}

fn add_largest_size(problem: &mut Problem, result: NumVar, arguments: &[NumVar]) {
    let signed = arguments
        .iter()
        .flat_map(|var| [LinearExpr::from(*var), -LinearExpr::from(*var)]);
    add_extreme(problem, result, Relation::Ge, signed);
}

/// The height at `x` of the line through a piece that has this `slope`.
fn height(piece: Piece<'_>, slope: Rational, x: NumVar) -> LinearExpr {
    let offset = &piece.start.y - &(&slope * &piece.start.x);
    LinearExpr::new(vec![(x, slope)], offset)
}

/// A Boolean for each piece, and for each end of a jump, says that the point is there.
fn add_pieces(problem: &mut Problem, x: NumVar, y: NumVar, curve: &Curve) {
    let last = curve.pieces().len() - 1;
    let mut choices = Vec::new();
    let mut offer = |from: Option<&Rational>, to: Option<&Rational>, value: LinearExpr| {
        let is_chosen = problem.new_bool().positive();
        choices.push(is_chosen);
        for (relation, end) in [(Relation::Ge, from), (Relation::Le, to)] {
            if let Some(end) = end {
                let is_within = compare(problem, x, relation, end);
                problem.add_clause([!is_chosen, is_within]);
            }
            problem.add_trigger(
                is_chosen,
                Constraint::new(y.into(), relation, value.clone()),
            );
        }
    };
    for (position, piece) in curve.pieces().enumerate() {
        let Piece { start, end } = piece;
        if let Some(slope) = piece.slope() {
            let (from, to) = (
                (position > 0).then_some(&start.x),
                (position < last).then_some(&end.x),
            );
            offer(from, to, height(piece, slope, x));
        } else {
            for point in [start, end] {
                offer(Some(&point.x), Some(&point.x), point.y.clone().into());
            }
        }
    }
    problem.add_clause(choices);
}

/// The pieces imply these rows, which bound `y` before any is chosen. For a convex cost they leave nothing to search.
fn add_hull(problem: &mut Problem, x: NumVar, y: NumVar, curve: &Curve) {
    let (Some(first), Some(last)) = (curve.pieces().next(), curve.pieces().next_back()) else {
        return;
    };
    for (side, relation) in [
        (Ordering::Greater, Relation::Ge),
        (Ordering::Less, Relation::Le),
    ] {
        for edge in curve.hull(side) {
            let slope = edge.slope().expect("corners differ in x");
            // An endless piece may cross the line of an edge. Then the row holds only up to the outermost point.
            let mut clause = Vec::new();
            if first.slope().is_some_and(|outer| outer.cmp(&slope) == side) {
                clause.push(compare(problem, x, Relation::Lt, &first.start.x));
            }
            if last.slope().is_some_and(|outer| slope.cmp(&outer) == side) {
                clause.push(compare(problem, x, Relation::Gt, &last.end.x));
            }
            clause.push(problem.constraint(Constraint::new(
                y.into(),
                relation,
                height(edge, slope, x),
            )));
            problem.add_clause(clause);
        }
    }
}
