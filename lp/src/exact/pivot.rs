//! The simplex in exact numbers: the last resort, which ends on every program.
//!
//! The dual simplex finds a feasible point, and the primal simplex then lowers the cost. Each basis is solved afresh, since
//! few pivots are left by now. Both take the worst violation first, and turn to Bland's rule while they stall. That rule
//! takes the first variable wherever there is a choice, and never comes back to a basis.

use lpsat_rational::{DeltaRational, Rational};

use super::basis::{ExactBasis, Point};
use super::clock::{Clock, Interrupted};
use super::problem::{Problem, side_of};
use super::scaled::Scaled;
use super::tuning::STALLS_BEFORE_BLAND;
use super::{Answer, certify};
use crate::Standing;

/// Pivots from a basis until there is an answer.
pub fn solve(
    problem: &Problem,
    standings: &mut [Standing],
    clock: &mut Clock,
) -> Result<Answer, Interrupted> {
    match find_feasible_point(problem, standings, clock)? {
        Some(infeasible) => Ok(infeasible),
        None => lower_cost(problem, standings, clock),
    }
}

/// The dual simplex. It gives an answer only if no point is feasible.
fn find_feasible_point(
    problem: &Problem,
    standings: &mut [Standing],
    clock: &mut Clock,
) -> Result<Option<Answer>, Interrupted> {
    let mut basis = ExactBasis::regular(problem, standings, clock)?;
    let costs = costs_that_suit(&basis, clock)?;
    let mut stalls = 0;
    loop {
        let point = basis.point(clock)?;
        let violations = (0..problem.var_count()).filter_map(|var| {
            let (side, bound) = point.violation(problem, var)?;
            Some((
                (var, side),
                point.real.estimate(&point.gap(var, bound).real),
            ))
        });
        let Some((leaving, side)) = choose(violations, stalls) else {
            return Ok(None);
        };

        // To lower this sum is to move the leaving variable towards its bound.
        let weight = Rational::from(if side == Standing::AtLower { 1 } else { -1 });
        let mut shortfall = vec![Rational::ZERO; problem.var_count()];
        shortfall[leaving] = -&weight;
        let rates = basis.reduce(&shortfall, clock)?;
        let reduced = basis.reduce(&costs, clock)?;
        let steps = (0..problem.var_count())
            .filter(|&var| basis.can_gain(var, &rates.numerators[var]))
            .map(|var| Step {
                var,
                distance: reduced.numerators[var].abs().into(),
                rate: rates.numerators[var].abs(),
            });
        let Some(entering) = shortest(steps, &rates, clock)? else {
            let answer = certify::infeasible(&basis, &[(leaving, weight)], clock)?;
            return Ok(Some(
                answer.expect("a row that nothing can mend is a proof"),
            ));
        };

        stalls = entering.stalls_after(stalls);
        standings[entering.var] = Standing::Basic;
        standings[leaving] = side;
        clock.iterations += 1;
        basis = ExactBasis::regular(problem, standings, clock)?;
    }
}

/// Costs near the true ones for which a basis is dual feasible: each reduced cost of the wrong sign is shifted to zero.
fn costs_that_suit(basis: &ExactBasis, clock: &mut Clock) -> Result<Vec<Rational>, Interrupted> {
    let mut costs = basis.reduce(&basis.problem.costs, clock)?.numerators;
    for (var, cost) in costs.iter_mut().enumerate() {
        if basis.can_gain(var, cost) {
            *cost = Rational::ZERO;
        }
    }
    Ok(costs)
}

/// The primal simplex, from a feasible basis.
fn lower_cost(
    problem: &Problem,
    standings: &mut [Standing],
    clock: &mut Clock,
) -> Result<Answer, Interrupted> {
    let mut stalls = 0;
    loop {
        let basis = ExactBasis::regular(problem, standings, clock)?;
        let point = basis.point(clock)?;
        let reduced = basis.reduce(&problem.costs, clock)?;
        let gains = (0..problem.var_count())
            .filter(|&var| basis.can_gain(var, &reduced.numerators[var]))
            .map(|var| (var, reduced.estimate(&reduced.numerators[var])));
        let Some(entering) = choose(gains, stalls) else {
            let answer = certify::optimal(problem, &point, &reduced, clock)?;
            return Ok(answer.expect("a feasible basis with nothing to gain is optimal"));
        };

        let mut direction = vec![Rational::ZERO; problem.var_count()];
        let rises = reduced.numerators[entering].is_negative();
        direction[entering] = Rational::from(if rises { 1 } else { -1 });
        let ray = basis.complete(direction, clock)?;
        let steps =
            (0..problem.var_count()).filter_map(|var| step_to_bound(problem, &point, &ray, var));
        let Some(leaving) = shortest(steps, &ray, clock)? else {
            let answer = certify::unbounded(problem, &point, &ray, clock)?;
            return Ok(answer.expect("a ray that meets no bound is a proof"));
        };

        // The two may be one variable, which then goes from one of its bounds to the other.
        stalls = leaving.stalls_after(stalls);
        standings[entering] = Standing::Basic;
        standings[leaving.var] = side_of(&-&ray.numerators[leaving.var]);
        clock.iterations += 1;
    }
}

/// How far a point can move along a ray until a variable meets a bound, if it ever does.
fn step_to_bound(problem: &Problem, point: &Point, ray: &Scaled, var: usize) -> Option<Step> {
    let rate = &ray.numerators[var];
    if rate.is_zero() {
        return None;
    }
    let gap = point.gap(var, problem.bound_at(var, side_of(&-rate))?);
    Some(Step {
        var,
        distance: if rate.is_positive() { gap } else { -&gap },
        rate: rate.abs(),
    })
}

/// The candidate whose score is largest in size, or the first one under Bland's rule.
fn choose<T>(mut candidates: impl Iterator<Item = (T, f64)>, stalls: usize) -> Option<T> {
    let chosen = if stalls >= STALLS_BEFORE_BLAND {
        candidates.next()
    } else {
        candidates.max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()))
    };
    chosen.map(|(candidate, _)| candidate)
}

/// A candidate of a ratio test, with the length `distance / rate`. Both are numerators: all steps share the denominators.
struct Step {
    var: usize,
    distance: DeltaRational,
    /// Positive.
    rate: Rational,
}

impl Step {
    fn stalls_after(&self, stalls: usize) -> usize {
        if self.distance == DeltaRational::ZERO {
            stalls + 1
        } else {
            0
        }
    }
}

/// The first of the shortest steps, whose rates are from `rates`.
fn shortest(
    steps: impl Iterator<Item = Step>,
    rates: &Scaled,
    clock: &mut Clock,
) -> Result<Option<Step>, Interrupted> {
    let ticks_per_step = 10 * rates.ticks_per_term().pow(2);
    let mut best: Option<Step> = None;
    for step in steps {
        clock.spend(ticks_per_step)?;
        let is_shorter = |best: &Step| &step.distance * &best.rate < &best.distance * &step.rate;
        if best.as_ref().is_none_or(is_shorter) {
            best = Some(step);
        }
    }
    Ok(best)
}
