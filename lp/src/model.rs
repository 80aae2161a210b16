//! A linear program in exact numbers.

use lpsat_rational::{DeltaRational, Rational};

use crate::{Program, Var};

/// The range of a variable. A strict bound has an infinitesimal part.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Bounds {
    /// The least value, if there is one.
    pub lower: Option<DeltaRational>,
    /// The greatest value, if there is one. It is not below the least.
    pub upper: Option<DeltaRational>,
}

impl Bounds {
    /// The two bounds as floats, infinite where there is none.
    pub fn estimates(&self) -> (f64, f64) {
        let estimate = |bound: &Option<DeltaRational>, none: f64| {
            bound.as_ref().map_or(none, |own| own.real.to_f64())
        };
        (
            estimate(&self.lower, f64::NEG_INFINITY),
            estimate(&self.upper, f64::INFINITY),
        )
    }
}

/// A sum of columns, and its range.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Row {
    /// Distinct columns, each with a whole coefficient other than zero.
    pub terms: Vec<(usize, Rational)>,
    /// What the sum must lie within.
    pub bounds: Bounds,
}

/// Bounds on columns and rows, and a cost to minimise.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Model {
    /// The range of each column.
    pub columns: Vec<Bounds>,
    /// The sums that have ranges too.
    pub rows: Vec<Row>,
    /// Distinct columns, each with a whole cost for one unit of it.
    pub costs: Vec<(usize, Rational)>,
}

impl Model {
    /// The range of a column or a row.
    pub fn bounds(&self, var: Var) -> &Bounds {
        match var {
            Var::Column(column) => &self.columns[column],
            Var::Row(row) => &self.rows[row].bounds,
        }
    }

    /// The same program in floating point, with the same numbering.
    pub fn to_program(&self) -> Program {
        let mut program = Program::new();
        for bounds in &self.columns {
            let (lower, upper) = bounds.estimates();
            program.add_column(lower, upper);
        }
        for row in &self.rows {
            let terms: Vec<(usize, f64)> = row
                .terms
                .iter()
                .map(|(column, factor)| (*column, factor.to_f64()))
                .collect();
            let (lower, upper) = row.bounds.estimates();
            program.add_row(&terms, lower, upper);
        }
        for (column, cost) in &self.costs {
            program.set_cost(*column, cost.to_f64());
        }
        program
    }
}
