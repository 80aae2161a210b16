//! Finds a ray along which the cost falls without end.
//!
//! A direction meets no bound if it meets each of them moved to zero. Such directions form a cone. Cut off by a box, that is
//! a program with an optimum, and the optimum is a ray if its cost is negative.

use lpsat_rational::{DeltaRational, Rational};

use super::Answer;
use super::clock::{Clock, Interrupted};
use super::guess::Guess;
use super::problem::Problem;
use super::scaled::{Scaled, dot};
use crate::{Bounds, Model, Row};

/// The rate of each variable in the direction that lowers the cost most, if any lowers it.
pub fn steepest(
    problem: &Problem,
    clock: &mut Clock,
    tamper: &mut dyn FnMut(&mut Guess),
) -> Result<Option<Scaled>, Interrupted> {
    // No ray fits in a box. This also ends the recursion, as the program of directions has one.
    let is_boxed = |bounds: &Bounds| bounds.lower.is_some() && bounds.upper.is_some();
    if problem.model.columns.iter().all(is_boxed) {
        return Ok(None);
    }
    let model = directions(problem.model);
    let directions = Problem::new(&model);
    let mut standings = directions.standings_of(None);
    let Answer::Optimal { point, cost, .. } =
        super::decide(&directions, &mut standings, clock, tamper)?
    else {
        unreachable!("zero is a direction, and the box bounds them all");
    };
    if !cost.real.is_negative() {
        return Ok(None);
    }
    let mut rates: Vec<Rational> = point.into_iter().map(|rate| rate.real).collect();
    for row in problem.rows.lines() {
        rates.push(dot(row, &rates));
        clock.spend(1 + row.len())?;
    }
    Ok(Some(Scaled {
        numerators: rates,
        denominator: Rational::ONE,
    }))
}

fn directions(model: &Model) -> Model {
    let at_zero = |bounds: &Bounds| Bounds {
        lower: bounds.lower.as_ref().map(|_| DeltaRational::ZERO),
        upper: bounds.upper.as_ref().map(|_| DeltaRational::ZERO),
    };
    let boxed = |bounds: Bounds| Bounds {
        lower: bounds.lower.or(Some(Rational::from(-1).into())),
        upper: bounds.upper.or(Some(Rational::ONE.into())),
    };
    let row = |row: &Row| Row {
        terms: row.terms.clone(),
        bounds: at_zero(&row.bounds),
    };
    Model {
        columns: model.columns.iter().map(at_zero).map(boxed).collect(),
        rows: model.rows.iter().map(row).collect(),
        costs: model.costs.clone(),
    }
}
