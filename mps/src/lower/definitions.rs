//! Turns general constraints into clauses. The convex half of each is plain rows, and only the other half is a choice.

use lpsat_lcnf::{Constraint, LinearExpr, Lit, NumVar, Problem, Relation};
use lpsat_rational::Rational;

use super::curves::add_curve;
use crate::definition::{Definition, Function};
use crate::program::Column;

pub(super) fn add_definition(problem: &mut Problem, definition: &Definition, columns: &[Column]) {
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
            let x = arguments[0];
            add_curve(problem, curve, x, &columns[x.index()], *result);
        }
    }
}

fn sum(vars: &[NumVar], constant: i64) -> LinearExpr {
    LinearExpr::new(
        vars.iter().map(|var| (*var, Rational::ONE)).collect(),
        constant.into(),
    )
}

pub(super) fn require(problem: &mut Problem, var: NumVar, relation: Relation, right: LinearExpr) {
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
