//! Gomory's mixed-integer cuts: roundings of the tableau's rows.
//!
//! In the row of a basic integer, every other variable is at a bound. So if its value is fractional, the cut is violated.

use super::candidate::{Candidates, Search};
use super::snapshot::Snapshot;
use super::tuning::{CANCELLATION, MAX_FAILURES, MAX_GOMORY_ROWS, MIN_GOMORY_FRACTION};
use crate::{Program, Standing, Var};

pub fn separate(snapshot: &Snapshot, program: &mut Program, candidates: &mut Candidates) {
    let fractionality = |column: usize| {
        let value = snapshot.variables[column].value;
        (value - value.round()).abs()
    };
    let mut columns: Vec<_> = (0..snapshot.columns)
        .filter(|&column| {
            snapshot.is_fractional(column)
                && fractionality(column) >= MIN_GOMORY_FRACTION
                && program.standing(Var::Column(column)) == Standing::Basic
        })
        .collect();
    columns.sort_by(|&a, &b| fractionality(b).total_cmp(&fractionality(a)));
    columns.truncate(MAX_GOMORY_ROWS);

    let deadline = snapshot.separator_deadline();
    let mut failures = 0;
    for column in columns {
        if snapshot.work() > deadline || failures == MAX_FAILURES {
            break;
        }
        let mut rows = program.basis_row(column);
        rows.retain(|&(row, multiplier)| {
            multiplier.abs() * snapshot.row(row).largest > CANCELLATION
        });
        let is_found = candidates.try_sum(&rows, Search::AroundUnit);
        failures = if is_found { 0 } else { failures + 1 };
    }
}
