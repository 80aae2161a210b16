//! Tells the user that numbers look rounded, and that a tolerance allows for it.

use std::time::{Duration, Instant};

use lpsat_engine::{Limits, Options};
use lpsat_lcnf::{AtomKind, BoolVar, LinearExpr, Problem};
use lpsat_rational::Notation;

use super::simple::{evidently_meant, has_printed_length, magnitude, power_of_ten};
use super::{Searcher, Unrounded};
use crate::Rational;

/// A model is infeasible by a hair if it is by at most one part in this many. That covers data with three decimals.
pub const HAIRS_PER_UNIT: i64 = 1000;
/// The search for the hair may take as long as the answer took, or else this long.
pub const LEAST_PATIENCE: Duration = Duration::from_secs(1);
/// The tolerance that is suggested unless a larger one is needed, as an exponent of ten.
const USUAL_TOLERANCE: i32 = -9;
/// A number is shown with at most this many digits.
const SHOWN_DIGITS: i32 = 20;

pub const UNSETTLED: &str = "the optimum still depends strongly on the tolerance, so rounding may be hiding a better one. \
    Try a larger tolerance";

/// How to ask for a tolerance that covers this much.
fn advice(needed: &Rational) -> String {
    let is_enough = |exponent: &i32| power_of_ten(*exponent) >= *needed;
    let exponent = (USUAL_TOLERANCE..-1).find(is_enough).unwrap_or(-1);
    format!("give `--tolerance 1e{exponent}`, or `tolerance=1e{exponent}` in Python")
}

/// As a decimal if it is one, and otherwise as a fraction.
fn show(value: &Rational) -> String {
    if value.is_zero() {
        return value.to_string();
    }
    let places = (SHOWN_DIGITS - magnitude(value)).clamp(0, u16::MAX.into());
    if (value * power_of_ten(places)).is_integer() {
        Notation::Decimals(places as u16).show(value)
    } else {
        value.to_string()
    }
}

/// If a number evidently stands for a simpler one, the words for that. `text` is how it was written.
pub fn about_number(value: &Rational, text: Option<&str>) -> Option<String> {
    let meant = evidently_meant(value)?;
    Some(format!(
        "{} looks like {} after rounding, but is taken exactly, which can cost solutions. To allow for rounding, {}",
        text.map_or_else(|| show(value), str::to_owned),
        show(&meant),
        advice(&((&meant - value).abs() / value.abs().max(Rational::ONE))),
    ))
}

/// Watches for equations with rounded coefficients. Where such equations should depend on each other, as the balances of
/// a Markov chain do, rounding makes them independent, and few solutions are left.
#[derive(Clone, Debug, Default)]
pub struct Equations {
    has_seen_one: bool,
}

impl Equations {
    /// Whether the coefficient of an equation counts as rounded.
    pub fn is_suspect(coefficient: &Rational) -> bool {
        has_printed_length(coefficient)
    }

    /// Takes in an equation with this suspect coefficient. One alone does no harm, so only a later one gets words.
    pub fn add(&mut self, coefficient: &Rational) -> Option<String> {
        std::mem::replace(&mut self.has_seen_one, true).then(|| {
            format!(
                "{} in this equation looks like a longer number after rounding, but is taken exactly, which can cost \
                 solutions. To allow for rounding, {}",
                show(&coefficient.abs()),
                advice(&Rational::ZERO),
            )
        })
    }

    /// The line and the words for a whole problem, if it has such equations.
    pub fn of_problem(problem: &Problem) -> Option<(u32, String)> {
        let mut equations = Equations::default();
        let lits = problem
            .clauses()
            .flat_map(|clause| clause.lits.iter().map(move |lit| (*lit, clause.line)));
        for (lit, line) in lits.filter(|(lit, _)| lit.is_positive()) {
            if problem
                .atom(lit.var())
                .is_some_and(|atom| atom.kind == AtomKind::Equal)
                && let Some(equation) = problem.stated_constraint(lit)
                && let Some(term) = equation
                    .expr
                    .terms()
                    .iter()
                    .find(|term| Equations::is_suspect(&term.1))
                && let Some(words) = equations.add(&term.1)
            {
                return Some((line, words));
            }
        }
        None
    }
}

/// Whether a number has enough decimal places to be the cause of a hair.
pub fn is_fine(value: &Rational) -> bool {
    value.denominator() >= HAIRS_PER_UNIT.into()
}

pub fn has_fine_numbers(problem: &Problem) -> bool {
    let atoms = (0..problem.bool_count()).map(|at| BoolVar::from_index(at).positive());
    let has_one = |sum: &LinearExpr| {
        is_fine(sum.constant()) || sum.terms().iter().any(|term| is_fine(&term.1))
    };
    let mut rows = atoms.filter_map(|atom| problem.stated_constraint(atom));
    let mut arguments = problem
        .records()
        .iter()
        .flat_map(|record| record.global.numbers());
    rows.any(|row| has_one(&row.expr)) || arguments.any(has_one)
}

/// If a problem with no solution is infeasible only by a hair, the words for that.
///
/// It gives up after `patience`, or [`LEAST_PATIENCE`] if that is longer.
pub fn of_hair(
    written: &Problem,
    patience: Duration,
    options: &Options,
    limits: &Limits,
) -> Option<String> {
    let ends = [
        Instant::now().checked_add(patience.max(LEAST_PATIENCE)),
        limits.deadline,
    ];
    let limits = Limits {
        deadline: ends.into_iter().flatten().min(),
        progress: None,
        ..limits.clone()
    };
    let as_written = Unrounded::new(written, &Rational::ZERO, || limits.reached().is_some())?;
    let size = Searcher::new(options, &limits)
        .least_miss(&as_written, &Rational::new(1, HAIRS_PER_UNIT))?;
    Some(about_hair(&size, "its rows", ""))
}

/// The words for a model that has a solution if these `things` may be missed by this much.
pub fn about_hair(size: &Rational, things: &str, doubt: &str) -> String {
    format!(
        "the model is infeasible only by a hair, as rounded numbers can make it: it has a solution if {things} may be \
         missed by about {:.2e}{doubt}. To allow for rounding, {}",
        size.to_f64(),
        advice(size),
    )
}
