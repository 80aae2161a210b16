//! The model and the point to cut off, in floating point, laid out for the separators.
//!
//! Columns and rows are numbered together as *variables*, the columns first. A row's variable is the value of its sum.

use std::cell::Cell;

use lpsat_rational::Rational;

use super::fractions::floor;
use super::tuning::{
    MAX_DENSE_TERMS, MAX_RELATIVE_SLACK, MAX_TERMS, MIN_LONG_ROWS, SEPARATOR_WORK, TOLERANCE,
    allowance,
};
use crate::{Model, Program, Var};

/// One of a variable's two bounds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Lower,
    Upper,
}

impl Side {
    /// The bound that limits a multiple of a variable from below.
    pub fn leaned_on(is_positive: bool) -> Side {
        if is_positive {
            Side::Lower
        } else {
            Side::Upper
        }
    }

    pub fn opposite(self) -> Side {
        Side::leaned_on(self == Side::Upper)
    }

    /// The direction in which a variable can leave this bound.
    pub fn sign(self) -> f64 {
        match self {
            Side::Lower => 1.0,
            Side::Upper => -1.0,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Variable {
    pub value: f64,
    pub lower: f64,
    pub upper: f64,
    /// The bound that the value is nearer to.
    pub side: Side,
    /// The distance from that bound; infinite if there are no bounds.
    pub slack: f64,
    /// Whether it is an integer whose value is not whole.
    pub is_fractional: bool,
    /// Whether it takes only whole values and has only whole bounds. A row of integer columns takes whole values.
    pub is_integer: bool,
    /// The Euclidean length of its coefficients on the columns.
    pub norm: f64,
    /// The greatest magnitude among those coefficients.
    pub largest: f64,
}

impl Variable {
    pub fn bound(&self, side: Side) -> f64 {
        match side {
            Side::Lower => self.lower,
            Side::Upper => self.upper,
        }
    }

    pub fn is_nearly_tight(&self) -> bool {
        self.slack <= MAX_RELATIVE_SLACK * self.largest
    }

    pub fn is_fixed(&self) -> bool {
        self.lower == self.upper
    }
}

pub struct Snapshot<'a> {
    pub model: &'a Model,
    pub is_integer_column: &'a [bool],
    pub columns: usize,
    /// The rows before this are the problem's, and the others are earlier cuts.
    pub own_rows: usize,
    pub variables: Vec<Variable>,
    /// The terms of each row.
    pub rows: Vec<Vec<(usize, f64)>>,
    /// For each column, the problem's own rows that have it, with its coefficient there.
    pub occurrences: Vec<Vec<(usize, f64)>>,
    pub own_nonzeros: usize,
    /// The most terms that a cut may have.
    pub max_terms: usize,
    work: Cell<u64>,
}

impl<'a> Snapshot<'a> {
    pub fn new(
        model: &'a Model,
        is_integer: &'a [bool],
        own_rows: usize,
        program: &Program,
    ) -> Snapshot<'a> {
        let variable = |var, takes_whole_values: bool, norm, largest| {
            let bounds = model.bounds(var);
            let (lower, upper) = bounds.estimates();
            let mut present = bounds.lower.iter().chain(&bounds.upper);
            let is_integer = takes_whole_values && present.all(|bound| bound.real.is_integer());
            let value = program.value(var);
            Variable {
                value,
                lower,
                upper,
                side: Side::leaned_on(value - lower <= upper - value),
                slack: (value - lower).min(upper - value).max(0.0),
                is_fractional: is_integer && value - floor(value + TOLERANCE) > TOLERANCE,
                is_integer,
                norm,
                largest,
            }
        };
        let columns = model.columns.len();
        let mut variables: Vec<_> = (0..columns)
            .map(|column| variable(Var::Column(column), is_integer[column], 1.0, 1.0))
            .collect();
        let mut rows = Vec::with_capacity(model.rows.len());
        let mut occurrences = vec![Vec::new(); columns];
        for (row, exact) in model.rows.iter().enumerate() {
            let terms = estimates(&exact.terms);
            let is_whole = terms.iter().all(|&(column, _)| is_integer[column]);
            let (norm, largest) = (norm(&terms), largest(&terms));
            variables.push(variable(Var::Row(row), is_whole, norm, largest));
            if row < own_rows {
                for &(column, coefficient) in &terms {
                    occurrences[column].push((row, coefficient));
                }
            }
            rows.push(terms);
        }
        let nonzeros: usize = rows.iter().map(Vec::len).sum();
        Snapshot {
            model,
            is_integer_column: is_integer,
            columns,
            own_rows,
            max_terms: max_terms(&rows[..own_rows], columns),
            own_nonzeros: occurrences.iter().map(Vec::len).sum(),
            work: Cell::new((2 * nonzeros + 10 * variables.len()) as u64),
            variables,
            rows,
            occurrences,
        }
    }

    /// The variable of a row.
    pub fn row(&self, row: usize) -> &Variable {
        &self.variables[self.columns + row]
    }

    pub fn var(&self, variable: usize) -> Var {
        match variable.checked_sub(self.columns) {
            Some(row) => Var::Row(row),
            None => Var::Column(variable),
        }
    }

    /// The real part of a bound in the model.
    pub fn exact_bound(&self, variable: usize, side: Side) -> Option<&'a Rational> {
        let bounds = self.model.bounds(self.var(variable));
        let bound = match side {
            Side::Lower => &bounds.lower,
            Side::Upper => &bounds.upper,
        };
        bound.as_ref().map(|bound| &bound.real)
    }

    pub fn is_fractional(&self, variable: usize) -> bool {
        self.variables[variable].is_fractional
    }

    /// The value of a sum of variables at the point.
    pub fn activity(&self, terms: &[(usize, f64)]) -> f64 {
        terms
            .iter()
            .map(|&(variable, factor)| factor * self.variables[variable].value)
            .sum()
    }

    /// A number that orders equally good choices. It changes from round to round, so later rounds try other ones.
    pub fn tie_break(&self, choice: usize) -> u64 {
        let seed = (self.rows.len() as u64) << 32 | choice as u64;
        let mixed = seed.wrapping_mul(0x9E37_79B9_7F4A_7C15);
        (mixed ^ mixed >> 32).wrapping_mul(0x9E37_79B9_7F4A_7C15)
    }

    pub fn charge(&self, ticks: usize) {
        self.work.set(self.work.get() + ticks as u64);
    }

    pub fn work(&self) -> u64 {
        self.work.get()
    }

    /// The work at which a separator that starts now must stop.
    pub fn separator_deadline(&self) -> u64 {
        self.work() + allowance(SEPARATOR_WORK, self.own_nonzeros) as u64
    }
}

/// Where the problem has long rows of its own, as a tour has, long cuts slow it no further.
fn max_terms(own_rows: &[Vec<(usize, f64)>], columns: usize) -> usize {
    let (sparse, dense) = (
        allowance(MAX_TERMS, columns),
        allowance(MAX_DENSE_TERMS, columns),
    );
    let long_rows = own_rows.iter().filter(|terms| terms.len() > sparse);
    if long_rows.count() >= MIN_LONG_ROWS {
        dense
    } else {
        sparse
    }
}

pub fn estimates(terms: &[(usize, Rational)]) -> Vec<(usize, f64)> {
    terms
        .iter()
        .map(|(position, value)| (*position, value.to_f64()))
        .collect()
}

pub fn norm(terms: &[(usize, f64)]) -> f64 {
    let squares: f64 = terms.iter().map(|(_, value)| value * value).sum();
    squares.sqrt()
}

pub fn largest(terms: &[(usize, f64)]) -> f64 {
    terms
        .iter()
        .fold(0.0, |largest, (_, value)| value.abs().max(largest))
}
