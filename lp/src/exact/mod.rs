//! The exact answer to a linear program, with a certificate.
//!
//! Floating point only *guesses* a basis. That basis is solved in exact numbers and checked, so a wrong guess costs time
//! and nothing else. Read the files in this order:
//!
//! - `guess`: what the floating-point simplex is asked, and `refine`: how it is asked again after a near miss.
//! - `basis`: the point and the reduced costs of a basis, and `certify`: the checks that every answer passes.
//! - `ray`: how a cost is shown to have no least value.
//! - `pivot`: the exact simplex, which is the last resort and always ends.
//! - `linear`: how a square system of equations is solved exactly.

mod basis;
mod certify;
mod clock;
mod guess;
mod linear;
mod pivot;
mod problem;
mod ray;
mod refine;
mod scaled;
mod sparse;
#[cfg(test)]
mod tests;
mod tuning;

use lpsat_rational::{DeltaRational, Rational};

use crate::{Basis, Model, Standing, Status, Var};
use basis::ExactBasis;
use clock::{Clock, Interrupted};
use guess::Guess;
use problem::Problem;
use scaled::Scaled;

/// A sum of variables, none with the factor zero. A positive factor leans on its variable's lower bound and a negative one
/// on its upper bound, which exist. So the sum is at least the same sum of those bounds.
pub type Multipliers = Vec<(Var, Rational)>;

/// What is true of a model, and why.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Answer {
    /// No point costs less than this one.
    Optimal {
        /// A value for each column. It meets every bound, infinitesimals included.
        point: Vec<DeltaRational>,
        /// The cost of the point.
        cost: DeltaRational,
        /// They add up to `weight` times the costs, column by column, and their bounds add up to `weight` times `cost`.
        multipliers: Multipliers,
        /// It is positive, and saves bringing each multiplier to lowest terms.
        weight: Rational,
    },
    /// No point meets every bound.
    Infeasible {
        /// They add up to zero, column by column, and their bounds add up to more than zero.
        multipliers: Multipliers,
    },
    /// There is no least cost.
    Unbounded {
        /// It meets every bound, and an exact ray from it lowers the cost without end.
        point: Vec<DeltaRational>,
    },
    /// The caller asked to stop.
    Interrupted,
}

/// An answer, and what it took.
#[derive(Clone, Debug)]
pub struct Solution {
    /// What was found.
    pub answer: Answer,
    /// For a warm start of a like model.
    pub basis: Basis,
    /// The pivots, in floating point and exact.
    pub iterations: u64,
    /// In ticks of about ten nanoseconds, the same in every run.
    pub work: u64,
}

/// Solves a model exactly, from a basis that may be any guess with the right numbers of columns and rows. `should_stop`
/// is given the work so far, at least every few milliseconds.
pub fn solve(
    model: &Model,
    start: Option<&Basis>,
    should_stop: &mut dyn FnMut(u64) -> bool,
) -> Solution {
    solve_with(model, start, should_stop, &mut |_| {})
}

/// As [`solve`], but each guess first passes through `tamper`, with which tests spoil it.
fn solve_with(
    model: &Model,
    start: Option<&Basis>,
    should_stop: &mut dyn FnMut(u64) -> bool,
    tamper: &mut dyn FnMut(&mut Guess),
) -> Solution {
    let problem = Problem::new(model);
    let mut clock = Clock::new(should_stop);
    let mut standings = problem.standings_of(start);
    let answer = decide(&problem, &mut standings, &mut clock, tamper);
    Solution {
        answer: answer.unwrap_or(Answer::Interrupted),
        basis: problem.basis_of(&standings),
        iterations: clock.iterations,
        work: clock.work(),
    }
}

/// Guesses, checks and refines, and pivots exactly if that leads nowhere. `standings` follows the latest basis.
fn decide(
    problem: &Problem,
    standings: &mut Vec<Standing>,
    clock: &mut Clock,
    tamper: &mut dyn FnMut(&mut Guess),
) -> Result<Answer, Interrupted> {
    let mut guess = guess::first(problem, standings, clock);
    let mut ray = None;
    for round in 0.. {
        tamper(&mut guess);
        let is_repeated = round > 0 && *standings == guess.standings;
        standings.clone_from(&guess.standings);
        clock.poll()?;

        let basis = ExactBasis::repaired(problem, standings, clock)?;
        if guess.status == Status::Infeasible
            && let Some(answer) = certify::infeasible(&basis, &guess.culprits, clock)?
        {
            return Ok(answer);
        }
        let point = basis.point(clock)?;
        if guess.status == Status::Unbounded && ray.is_none() {
            ray = ray::steepest(problem, clock, tamper)?;
        }
        // With a ray in hand, any feasible point will do, and costs would only lead away from it.
        let (reduced, answer) = if let Some(ray) = &ray {
            let answer = certify::unbounded(problem, &point, ray, clock)?;
            (Scaled::zeros(problem.var_count()), answer)
        } else {
            let reduced = basis.reduce(&problem.costs, clock)?;
            let answer = certify::optimal(problem, &point, &reduced, clock)?;
            (reduced, answer)
        };
        if let Some(answer) = answer {
            return Ok(answer);
        }

        if is_repeated || round == tuning::MAX_REFINEMENTS {
            break;
        }
        guess = refine::guess_again(&basis, &point, &reduced, clock);
    }
    pivot::solve(problem, standings, clock)
}
