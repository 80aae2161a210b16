//! Variable bounds: rows such as `x <= u·y` that bound a continuous column by an integer one.
//!
//! Measuring `x` from such a bound brings `y` into the equation, where rounding can use it. That is how flow covers
//! arise. It amounts to adding the multiple of the row that cancels `x`, so the exact derivation needs no rule for it.

use super::snapshot::{Snapshot, Variable};
use super::tuning::TOLERANCE;

#[derive(Clone, Copy, Debug)]
pub struct VariableBound {
    pub row: usize,
    /// The continuous column's coefficient in the row.
    pub coefficient: f64,
    /// How far the column is from this bound.
    pub distance: f64,
}

/// Which columns of a sum are measured from their variable bounds.
///
/// A flow cover treats the arcs into a set of nodes and those out of it differently, and they differ in sign.
#[derive(Clone, Copy, Debug)]
pub enum Substitution {
    None,
    Positive,
    Negative,
    All,
}

impl Substitution {
    pub fn covers(self, column: &Variable, factor: f64) -> bool {
        let is_chosen = match self {
            Substitution::None => false,
            Substitution::Positive => factor > 0.0,
            Substitution::Negative => factor < 0.0,
            Substitution::All => true,
        };
        // A free column has no other bound to be measured from.
        is_chosen || column.slack.is_infinite()
    }
}

/// The continuous column of a row that is a variable bound, with its coefficient.
pub fn bounded_column(snapshot: &Snapshot, row: usize) -> Option<(usize, f64)> {
    let is_integer = |term: (usize, f64)| snapshot.variables[term.0].is_integer;
    match snapshot.rows[row][..] {
        [first, second] if is_integer(first) && !is_integer(second) => Some(second),
        [first, second] if is_integer(second) && !is_integer(first) => Some(first),
        _ => None,
    }
}

/// For each column, its nearest variable bound, unless a simple bound is nearer still.
pub fn nearest_variable_bounds(snapshot: &Snapshot) -> Vec<Option<VariableBound>> {
    let mut nearest: Vec<Option<VariableBound>> = vec![None; snapshot.columns];
    for row in 0..snapshot.rows.len() {
        let Some((column, coefficient)) = bounded_column(snapshot, row) else {
            continue;
        };
        let own = &snapshot.variables[column];
        let distance = snapshot.row(row).slack / coefficient.abs();
        let to_beat = nearest[column].map_or(own.slack, |known| known.distance);
        if distance.is_finite() && distance <= to_beat + TOLERANCE && !own.is_fixed() {
            nearest[column] = Some(VariableBound {
                row,
                coefficient,
                distance,
            });
        }
    }
    nearest
}
