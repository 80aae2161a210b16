//! Iterative refinement, after Gleixner, Steffy and Wolter (2016).
//!
//! A basis that floating point takes for optimal may miss a bound, or have a reduced cost of the wrong sign, by less than
//! the tolerances. Move the origin to its exact point, take its exact reduced costs for the costs, and magnify both until
//! the worst errors are 1. That program has the same optimal bases, and floating point now sees what is wrong.

use lpsat_rational::DeltaRational;

use super::basis::{ExactBasis, Point};
use super::clock::Clock;
use super::guess::{self, Guess};
use super::problem::Problem;
use super::scaled::Scaled;
use super::tuning::MAGNIFIED_RANGE;
use crate::{Basis, Program, Standing, Var};

/// Solves the magnified program, from the basis that just missed.
pub fn guess_again(
    basis: &ExactBasis,
    point: &Point,
    reduced: &Scaled,
    clock: &mut Clock,
) -> Guess {
    let problem = basis.problem;
    if !guess::coefficients_fit(problem) {
        return Guess::failed(&basis.standings);
    }
    let units = units(problem);
    let bounds = magnified_bounds(problem, point, &units);
    let costs = magnified_costs(basis, reduced, &units);

    let mut program = Program::new();
    let mut start = Basis::default();
    let mut add_column = |program: &mut Program, var: usize| {
        let column = program.add_column(bounds[var].0, bounds[var].1);
        program.set_cost(column, costs[var]);
        start.columns.push(basis.standings[var]);
        column
    };
    let mut stand_ins: Vec<Var> = (0..problem.column_count())
        .map(|column| Var::Column(add_column(&mut program, column)))
        .collect();
    for (row, line) in problem.rows.lines().enumerate() {
        let var = problem.var_of_row(row);
        let mut terms: Vec<(usize, f64)> = line
            .iter()
            .map(|(column, factor)| (*column, factor.to_f64()))
            .collect();
        if costs[var] == 0.0 {
            let (lower, upper) = bounds[var];
            program.add_row(&terms, lower * units[var], upper * units[var]);
            stand_ins.push(Var::Row(row));
            start.rows.push(basis.standings[var]);
        } else {
            // Only a column can have a cost, so the row is set equal to a new one.
            let slack = add_column(&mut program, var);
            terms.push((slack, -units[var]));
            program.add_row(&terms, 0.0, 0.0);
            stand_ins.push(Var::Column(slack));
            start.rows.push(Standing::AtLower);
        }
    }
    program.set_basis(&start);

    let status = clock.run(&mut program, guess::limits(problem));
    let standing = |var: usize| match program.standing(problem.name(var)) {
        Standing::Basic => Standing::Basic,
        _ => program.standing(stand_ins[var]),
    };
    let standings: Vec<Standing> = (0..problem.var_count()).map(standing).collect();
    let culprits = guess::culprits(problem, &mut program, status, &standings, |var| {
        stand_ins[var]
    });
    Guess {
        status,
        standings,
        culprits,
    }
}

/// The unit in which each variable is measured, so that errors can be compared. A row's is its largest coefficient.
fn units(problem: &Problem) -> Vec<f64> {
    let mut units = vec![1.0; problem.column_count()];
    for line in problem.rows.lines() {
        units.push(
            line.iter()
                .map(|(_, factor)| factor.to_f64().abs())
                .fold(1.0, f64::max),
        );
    }
    units
}

/// The way from the point to each variable's lower and upper bound.
fn magnified_bounds(problem: &Problem, point: &Point, units: &[f64]) -> Vec<(f64, f64)> {
    let (mut worst_real, mut worst_delta) = (0.0_f64, 0.0_f64);
    for (var, unit) in units.iter().enumerate() {
        if let Some((_, bound)) = point.violation(problem, var) {
            let gap = point.gap(var, bound);
            worst_real = worst_real.max(point.real.estimate(&gap.real).abs() / unit);
            worst_delta = worst_delta.max(point.delta.estimate(&gap.delta).abs() / unit);
        }
    }
    let magnify = |var: usize, bound: &DeltaRational| {
        let gap = point.gap(var, bound);
        let real = point.real.estimate(&gap.real) / units[var];
        if worst_real > 0.0 {
            within_range(real / worst_real)
        } else if worst_delta == 0.0 {
            within_range(real)
        } else if gap.real.is_zero() {
            // Only infinitesimals are violated. At their scale, every real distance is endless.
            within_range(point.delta.estimate(&gap.delta) / units[var] / worst_delta)
        } else {
            MAGNIFIED_RANGE.copysign(real)
        }
    };
    let both = |var: usize| {
        let bounds = problem.bounds(var);
        let lower = bounds
            .lower
            .as_ref()
            .map_or(f64::NEG_INFINITY, |bound| magnify(var, bound));
        let upper = bounds
            .upper
            .as_ref()
            .map_or(f64::INFINITY, |bound| magnify(var, bound));
        (lower, upper.max(lower))
    };
    (0..problem.var_count()).map(both).collect()
}

fn magnified_costs(basis: &ExactBasis, reduced: &Scaled, units: &[f64]) -> Vec<f64> {
    let cost = |var: usize| {
        if basis.problem.is_fixed(var) {
            return 0.0;
        }
        reduced.estimate(&reduced.numerators[var]) * units[var]
    };
    let costs: Vec<f64> = (0..units.len()).map(cost).collect();
    let worst = (0..units.len())
        .filter(|&var| basis.can_gain(var, &reduced.numerators[var]))
        .map(|var| costs[var].abs())
        .reduce(f64::max);
    // With no sign wrong, the costs need only fit the range.
    let largest = costs.iter().map(|cost| cost.abs()).fold(0.0, f64::max);
    let scale = worst.unwrap_or(largest / MAGNIFIED_RANGE);
    costs
        .iter()
        .map(|cost| within_range(cost / scale))
        .collect()
}

fn within_range(value: f64) -> f64 {
    if value.is_nan() {
        0.0
    } else {
        value.clamp(-MAGNIFIED_RANGE, MAGNIFIED_RANGE)
    }
}
