//! Asks the floating-point simplex for a basis. Nothing that it says is trusted.

use lpsat_rational::Rational;

use super::clock::Clock;
use super::problem::Problem;
use super::tuning::{ITERATIONS_PER_VARIABLE, NEGLIGIBLE_WEIGHT};
use crate::{Program, SolveLimits, Standing, Status, Var};

/// Where the floating-point simplex ended.
pub struct Guess {
    pub status: Status,
    pub standings: Vec<Standing>,
    /// If it found no feasible point: basic variables with weights, whose sum it could not bring within their bounds.
    /// A positive weight is for a variable below its lower bound.
    pub culprits: Vec<(usize, Rational)>,
}

impl Guess {
    /// The guess that stays where it is.
    pub fn failed(standings: &[Standing]) -> Guess {
        Guess {
            status: Status::Failed,
            standings: standings.to_vec(),
            culprits: Vec::new(),
        }
    }
}

/// Solves the model itself in floating point.
pub fn first(problem: &Problem, start: &[Standing], clock: &mut Clock) -> Guess {
    if !fits_floats(problem) {
        return Guess::failed(start);
    }
    let mut program = problem.model.to_program();
    if start != problem.standings_of(None) {
        program.set_basis(&problem.basis_of(start));
    }
    let status = clock.run(&mut program, limits(problem));
    let standings = problem.standings_of(Some(&program.basis()));
    let culprits = culprits(problem, &mut program, status, &standings, |var| {
        problem.name(var)
    });
    Guess {
        status,
        standings,
        culprits,
    }
}

/// Whether no coefficient overflows.
pub fn coefficients_fit(problem: &Problem) -> bool {
    let mut entries = problem.rows.lines().flatten();
    entries.all(|(_, factor)| factor.to_f64().is_finite())
}

fn fits_floats(problem: &Problem) -> bool {
    // A bound that overflows on its own side is merely lost.
    let bounds_fit = (0..problem.var_count()).all(|var| {
        let (lower, upper) = problem.bounds(var).estimates();
        lower < f64::INFINITY && upper > f64::NEG_INFINITY
    });
    let costs_fit = problem.costs.iter().all(|cost| cost.to_f64().is_finite());
    bounds_fit && costs_fit && coefficients_fit(problem)
}

pub fn limits(problem: &Problem) -> SolveLimits {
    SolveLimits {
        iterations: ITERATIONS_PER_VARIABLE * (problem.var_count() as u64 + 1),
        ..SolveLimits::NONE
    }
}

/// The basic part of the program's proof of infeasibility, from which the rest follows exactly. `stand_in` gives the
/// program's variable for each of the problem's.
pub fn culprits(
    problem: &Problem,
    program: &mut Program,
    status: Status,
    standings: &[Standing],
    stand_in: impl Fn(usize) -> Var,
) -> Vec<(usize, Rational)> {
    if status != Status::Infeasible {
        return Vec::new();
    }
    let mut weights = vec![0.0; problem.var_count()];
    let mut sizes = vec![0.0; problem.var_count()];
    for (row, multiplier) in program.farkas() {
        weights[problem.var_of_row(row)] = multiplier;
        for &(column, factor) in problem.rows.line(row) {
            let term = multiplier * factor.to_f64();
            weights[column] -= term;
            sizes[column] += term.abs();
        }
    }
    let is_culprit = |&var: &usize| {
        let (lower, upper) = program.bounds(stand_in(var));
        let value = program.value(stand_in(var));
        let is_violated = if weights[var] > 0.0 {
            value < lower
        } else {
            value > upper
        };
        is_violated && weights[var].abs() > NEGLIGIBLE_WEIGHT * sizes[var]
    };
    let culprits: Vec<usize> = (0..problem.var_count())
        .filter(|&var| standings[var] == Standing::Basic)
        .filter(is_culprit)
        .collect();
    // Usually there is one, whose weight then is 1 or -1.
    let largest = culprits
        .iter()
        .map(|&var| weights[var].abs())
        .fold(0.0, f64::max);
    culprits
        .into_iter()
        .filter_map(|var| Some((var, Rational::meant_by(weights[var] / largest)?)))
        .collect()
}
