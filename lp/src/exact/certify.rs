//! The checks that an answer passes. No other file makes one.
//!
//! They rest on two facts that hold by construction: the rows of a point are the sums of its columns, and reduced costs
//! add up to the sum that was reduced. They do not trust the standings, or the solution of the kernel.

use lpsat_rational::{DeltaRational, Rational, big};

use super::basis::{ExactBasis, Point};
use super::clock::{Clock, Interrupted};
use super::problem::{Problem, side_of};
use super::scaled::Scaled;
use super::{Answer, Multipliers};

/// A point is optimal if it is feasible, and each variable with a reduced cost is at the bound on which that leans.
pub fn optimal(
    problem: &Problem,
    point: &Point,
    reduced: &Scaled,
    clock: &mut Clock,
) -> Result<Option<Answer>, Interrupted> {
    clock.spend(2 * problem.var_count() * point.real.ticks_per_term())?;
    let is_complementary = nonzeros(reduced).all(|(var, factor)| {
        let bound = problem.bound_at(var, side_of(factor));
        bound.is_some_and(|bound| point.compare(var, bound).is_eq())
    });
    if !is_complementary || !point.is_feasible(problem) {
        return Ok(None);
    }
    let cost_of = |part: &Scaled| cost_numerator(problem, part) / &part.denominator;
    Ok(Some(Answer::Optimal {
        point: columns(problem, point, clock)?,
        cost: DeltaRational {
            real: cost_of(&point.real),
            delta: cost_of(&point.delta),
        },
        multipliers: multipliers(problem, reduced),
        weight: reduced.denominator.clone(),
    }))
}

/// A weighted sum of basic variables, minus the same sum in nonbasic ones, is zero everywhere. No point is feasible if the
/// bounds say that it is positive (Farkas' lemma).
pub fn infeasible(
    basis: &ExactBasis,
    culprits: &[(usize, Rational)],
    clock: &mut Clock,
) -> Result<Option<Answer>, Interrupted> {
    let problem = basis.problem;
    let mut negated = vec![Rational::ZERO; problem.var_count()];
    for (var, weight) in culprits {
        negated[*var] -= weight;
    }
    let mut zero = basis.reduce(&negated, clock)?;
    // Any positive multiple proves the same, and the numerators need no reducing.
    for (var, weight) in culprits {
        let numerator = zero.numerator_of(weight);
        zero.numerators[*var] += numerator;
    }

    let mut least = DeltaRational::ZERO;
    for (var, factor) in nonzeros(&zero) {
        let Some(bound) = problem.bound_at(var, side_of(factor)) else {
            return Ok(None);
        };
        least.add_product(factor, bound);
    }
    Ok((least > DeltaRational::ZERO).then(|| Answer::Infeasible {
        multipliers: multipliers(problem, &zero),
    }))
}

/// The cost has no least value if it falls along a ray from a feasible point, and no bound is in the way.
pub fn unbounded(
    problem: &Problem,
    point: &Point,
    ray: &Scaled,
    clock: &mut Clock,
) -> Result<Option<Answer>, Interrupted> {
    let is_open = nonzeros(ray).all(|(var, rate)| problem.bound_at(var, side_of(&-rate)).is_none());
    if !is_open || !cost_numerator(problem, ray).is_negative() || !point.is_feasible(problem) {
        return Ok(None);
    }
    let point = columns(problem, point, clock)?;
    Ok(Some(Answer::Unbounded { point }))
}

fn nonzeros(values: &Scaled) -> impl Iterator<Item = (usize, &Rational)> {
    let entries = values.numerators.iter().enumerate();
    entries.filter(|(_, numerator)| !numerator.is_zero())
}

fn cost_numerator(problem: &Problem, values: &Scaled) -> Rational {
    big::dot(problem.costs.iter().zip(&values.numerators))
}

fn columns(
    problem: &Problem,
    point: &Point,
    clock: &mut Clock,
) -> Result<Vec<DeltaRational>, Interrupted> {
    let value = |column| {
        Ok(DeltaRational {
            real: point.real.value(column, clock)?,
            delta: point.delta.value(column, clock)?,
        })
    };
    (0..problem.column_count()).map(value).collect()
}

/// The numerators of some `factors`.
fn multipliers(problem: &Problem, factors: &Scaled) -> Multipliers {
    let multiplier = |(var, factor): (usize, &Rational)| (problem.name(var), factor.clone());
    nonzeros(factors).map(multiplier).collect()
}
