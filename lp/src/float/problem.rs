//! The program as the caller gave it, unscaled.
//!
//! Each row has a variable of its own that equals its sum, so the equations are `A x - s = 0`. The variables of columns
//! and of rows are numbered together, in the order in which they were added.

use super::sparse::{Entry, Matrix, retain_flagged};
use super::tuning::LARGEST_INPUT;
use crate::Var;

#[derive(Clone, Debug, Default)]
pub struct Problem {
    pub column_variables: Vec<usize>,
    pub row_variables: Vec<usize>,
    /// The rows of `A`. Their indices are variables.
    pub rows: Matrix,
    pub bounds: Vec<(f64, f64)>,
    pub costs: Vec<f64>,
}

/// False for NaN too.
fn is_moderate(number: f64) -> bool {
    number.abs() <= LARGEST_INPUT
}

impl Problem {
    pub fn variable_count(&self) -> usize {
        self.bounds.len()
    }

    #[inline]
    pub fn variable(&self, var: Var) -> usize {
        match var {
            Var::Column(column) => self.column_variables[column],
            Var::Row(row) => self.row_variables[row],
        }
    }

    pub fn add_column(&mut self, lower: f64, upper: f64) {
        self.column_variables.push(self.variable_count());
        self.bounds.push((lower, upper));
        self.costs.push(0.0);
    }

    pub fn add_row(&mut self, terms: &[(usize, f64)], lower: f64, upper: f64) {
        let mut terms = terms.to_vec();
        terms.sort_by_key(|&(column, _)| column);
        let merged = terms.chunk_by(|a, b| a.0 == b.0).map(|same| {
            Entry::new(
                self.column_variables[same[0].0],
                same.iter().map(|term| term.1).sum(),
            )
        });
        self.rows
            .add_list(merged.filter(|entry| entry.value != 0.0));
        self.row_variables.push(self.variable_count());
        self.bounds.push((lower, upper));
        self.costs.push(0.0);
    }

    /// Returns whether each of the old variables stays.
    pub fn retain_rows(&mut self, keep: &[bool]) -> Vec<bool> {
        let mut stays = vec![true; self.variable_count()];
        for (&variable, &kept) in self.row_variables.iter().zip(keep) {
            stays[variable] = kept;
        }
        let mut renumbered = Vec::with_capacity(stays.len());
        let mut count = 0;
        for &kept in &stays {
            renumbered.push(count);
            count += usize::from(kept);
        }
        let old_rows = std::mem::take(&mut self.rows);
        for row in (0..keep.len()).filter(|&row| keep[row]) {
            let entries = old_rows.get(row).iter();
            self.rows
                .add_list(entries.map(|entry| Entry::new(renumbered[entry.index()], entry.value)));
        }
        retain_flagged(&mut self.row_variables, keep);
        for variable in self
            .row_variables
            .iter_mut()
            .chain(&mut self.column_variables)
        {
            *variable = renumbered[*variable];
        }
        retain_flagged(&mut self.bounds, &stays);
        retain_flagged(&mut self.costs, &stays);
        stays
    }

    pub fn has_usable_matrix(&self) -> bool {
        let mut entries = (0..self.rows.count()).flat_map(|row| self.rows.get(row));
        entries.all(|entry| is_moderate(entry.value) && is_moderate(1.0 / entry.value))
    }

    pub fn has_usable_costs(&self) -> bool {
        self.costs.iter().all(|&cost| is_moderate(cost))
    }

    pub fn has_usable_bounds(&self, variable: usize) -> bool {
        let (lower, upper) = self.bounds[variable];
        (lower == f64::NEG_INFINITY || is_moderate(lower))
            && (upper == f64::INFINITY || is_moderate(upper))
    }
}
