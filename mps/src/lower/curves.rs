//! Turns a piecewise-linear curve into clauses, by the incremental model of Markowitz and Manne (1957).
//!
//! The point walks from the start of the curve. Each piece has a *share* of it that is walked, and a binary integer
//! lets a piece begin only once the one before is whole. The relaxation of that is the convex hull of the curve,
//! which a plain choice among the pieces would not show to the simplex.

use lpsat_lcnf::{Constraint, LinearExpr, NumVar, Problem, Relation};
use lpsat_rational::Rational;

use super::compare;
use super::definitions::require;
use crate::piecewise::Curve;
use crate::program::Column;

/// Requires that the point `x`, `y` is on the curve. `column` is that of `x`.
pub(super) fn add_curve(
    problem: &mut Problem,
    curve: &Curve,
    x: NumVar,
    column: &Column,
    y: NumVar,
) {
    let (mut across, mut up) = (Vec::new(), Vec::new());
    let mut shares: Vec<NumVar> = Vec::new();
    for piece in curve.pieces() {
        let share = new_share(problem);
        if piece.slope().is_none() {
            problem.make_integer(share);
        }
        if let Some(&before) = shares.last() {
            let may_begin = new_share(problem);
            problem.make_integer(may_begin);
            require(problem, may_begin, Relation::Le, before.into());
            require(problem, share, Relation::Le, may_begin.into());
        }
        across.push((share, &piece.end.x - &piece.start.x));
        up.push((share, &piece.end.y - &piece.start.y));
        shares.push(share);
    }

    let (first, last) = (&curve.points[0], &curve.points[shares.len()]);
    let ends = [
        End {
            direction: -Rational::ONE,
            x: &first.x,
            slope: curve.pieces().next().and_then(|piece| piece.slope()),
            nearness: LinearExpr::from(Rational::ONE) - shares[0].into(),
            bound: column.lower.value.as_ref(),
        },
        End {
            direction: Rational::ONE,
            x: &last.x,
            slope: curve.pieces().next_back().and_then(|piece| piece.slope()),
            nearness: shares[shares.len() - 1].into(),
            bound: column.upper.value.as_ref(),
        },
    ];
    for end in ends {
        if let Some(slope) = &end.slope {
            let distance = end.new_distance(problem, x);
            up.push((distance, slope * &end.direction));
            across.push((distance, end.direction));
        }
    }
    require(
        problem,
        x,
        Relation::Eq,
        LinearExpr::new(across, first.x.clone()),
    );
    require(
        problem,
        y,
        Relation::Eq,
        LinearExpr::new(up, first.y.clone()),
    );
}

fn new_share(problem: &mut Problem) -> NumVar {
    let share = problem.new_real();
    require(problem, share, Relation::Ge, Rational::ZERO.into());
    require(problem, share, Relation::Le, Rational::ONE.into());
    share
}

/// The first or the last point, from which the curve goes on unless it ends in a jump.
struct End<'a> {
    /// -1 to the left, and 1 to the right.
    direction: Rational,
    x: &'a Rational,
    slope: Option<Rational>,
    /// From 0 to 1, and 1 only if the walk is at this end.
    nearness: LinearExpr,
    /// That of the column, on this side.
    bound: Option<&'a Rational>,
}

impl End<'_> {
    /// A variable for how far `x` is beyond this end.
    fn new_distance(&self, problem: &mut Problem, x: NumVar) -> NumVar {
        let distance = problem.new_real();
        require(problem, distance, Relation::Ge, Rational::ZERO.into());
        let is_zero = compare(problem, distance, Relation::Le, &Rational::ZERO);
        problem.add_trigger(
            !is_zero,
            Constraint::new(self.nearness.clone(), Relation::Ge, Rational::ONE.into()),
        );
        // The bound tightens the relaxation. It is a condition here, since a core may leave it out.
        if let Some(bound) = self.bound {
            let inward = if self.direction.is_negative() {
                Relation::Ge
            } else {
                Relation::Le
            };
            let is_within = compare(problem, x, inward, bound);
            let room = ((bound - self.x) * &self.direction).max(Rational::ZERO);
            let limit = self.nearness.clone() * &room;
            problem.add_trigger(
                is_within,
                Constraint::new(distance.into(), Relation::Le, limit),
            );
        }
        distance
    }
}
