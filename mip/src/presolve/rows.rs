//! The rules that look at one row, or at two that are alike.

use std::collections::hash_map::Entry;

use lpsat_rational::Rational;
use rustc_hash::FxHashMap;

use super::activity::Activity;
use super::{Infeasible, Presolver};
use crate::program::{Column, Row, Term, is_long, is_whole};
use crate::range::{Range, Side};
use crate::tuning::TICKS_PER_TERM;

/// Takes the fixed columns out of a sum, and gives what they add up to.
pub(super) fn take_fixed(terms: &mut Vec<Term>, columns: &[Column]) -> Rational {
    let mut total = Rational::ZERO;
    terms.retain(|(column, factor)| {
        let value = columns[*column].range.value();
        if let Some(value) = value.filter(|value| !value.is_zero()) {
            total += value * factor;
        }
        value.is_none()
    });
    total
}

impl Presolver<'_, '_> {
    pub(super) fn visit_row(&mut self, position: usize) -> Result<(), Infeasible> {
        let (row, columns) = (&mut self.program.rows[position], &self.program.columns);
        self.clock.charge(5 + row.terms.len());
        row.range = row.range.plus(&-take_fixed(&mut row.terms, columns));
        self.clock.charge(3 * TICKS_PER_TERM * row.terms.len());
        row.normalize();
        if is_whole(&row.terms, columns) {
            row.range = row.range.rounded_inwards();
        }
        let activity = Activity::of(&row.terms, columns);
        let reach = activity.range();
        let mut common = reach.clone();
        common.intersect(&row.range);
        if common.is_empty() {
            return Err(Infeasible);
        }
        if common == reach {
            self.remove_row(position);
            return Ok(());
        }
        if let [(column, factor)] = &row.terms[..] {
            let (column, range) = (*column, row.range.times(&(Rational::ONE / factor)));
            self.remove_row(position);
            return self.restrict(column, &range);
        }
        for side in Side::BOTH {
            if common.value().is_some() && common.end(side) == reach.end(side) {
                return self.force(position, side);
            }
            // An equation is worth more whole, since it can define a column.
            if row.range.value().is_none()
                && reach.stays_within(&row.range, side)
                && row.range.end_mut(side).take().is_some()
            {
                self.on_row_changed(position);
                return Ok(());
            }
        }
        if tighten_coefficients(row, &activity, columns) {
            self.on_row_changed(position);
            return Ok(());
        }
        let bounds = integer_bounds(row, &activity, columns);
        for (column, _) in &row.terms {
            self.columns_to_visit.add(*column);
        }
        self.activities[position] = Some(activity);
        for (column, range) in bounds {
            self.restrict(column, &range)?;
        }
        Ok(())
    }

    /// Fixes the columns of a row that holds only with each term at one end.
    fn force(&mut self, row: usize, side: Side) -> Result<(), Infeasible> {
        for (column, factor) in self.program.rows[row].terms.clone() {
            let end = self.column(column).range.end(side.times(&factor));
            let end = end.expect("the sum has an end on this side").clone();
            self.restrict(column, &Range::only(end))?;
        }
        Ok(())
    }

    /// Leaves one row for each sum.
    pub(super) fn merge_parallel_rows(&mut self) -> Result<(), Infeasible> {
        let mut firsts: FxHashMap<Vec<Term>, usize> = FxHashMap::default();
        let mut pairs = Vec::new();
        for (position, row) in self.program.rows.iter().enumerate() {
            let Some((_, first)) = row.terms.first() else {
                continue;
            };
            self.clock.charge(10 + TICKS_PER_TERM * row.terms.len());
            let sign = Rational::from(if first.is_negative() { -1 } else { 1 });
            let sum = row
                .terms
                .iter()
                .map(|(column, factor)| (*column, factor * &sign));
            match firsts.entry(sum.collect()) {
                Entry::Occupied(kept) => pairs.push((*kept.get(), position)),
                Entry::Vacant(place) => _ = place.insert(position),
            }
        }
        for (kept, other) in pairs {
            let rows = &mut self.program.rows;
            let ratio = &rows[kept].terms[0].1 / &rows[other].terms[0].1;
            let range = rows[other].range.times(&ratio);
            rows[kept].range.intersect(&range);
            if rows[kept].range.is_empty() {
                return Err(Infeasible);
            }
            self.remove_row(other);
            self.on_row_changed(kept);
        }
        Ok(())
    }
}

/// In `5x + y <= 7` with `x <= 1` and `y <= 3`, the sum can be too large by at most 1. So one step of `x` need not give
/// more than that, and `x + y <= 3` says the same of integers.
fn tighten_coefficients(row: &mut Row, activity: &Activity, columns: &[Column]) -> bool {
    let (None, Some(limit), Some(most)) = (
        &row.range.lower,
        &mut row.range.upper,
        activity.end(Side::Upper),
    ) else {
        return false;
    };
    let excess = most - &*limit;
    // A fraction would lengthen all the other coefficients.
    let step = excess.ceil();
    let mut has_changed = false;
    for (column, factor) in &mut row.terms {
        if columns[*column].is_integer && factor.abs() > step {
            let smaller = if factor.is_negative() {
                -&step
            } else {
                step.clone()
            };
            let end = columns[*column].range.end(Side::Upper.times(factor));
            *limit -= (&*factor - &smaller) * end.expect("the sum has an upper end");
            (*factor, has_changed) = (smaller, true);
        }
    }
    has_changed
}

/// The tighter ranges that a row gives its integers. Those of reals would only make the relaxation degenerate.
fn integer_bounds(row: &Row, activity: &Activity, columns: &[Column]) -> Vec<(usize, Range)> {
    let mut bounds = Vec::new();
    for (column, factor) in row.terms.iter().filter(|term| columns[term.0].is_integer) {
        let range = &columns[*column].range;
        for side in Side::BOTH {
            let Some(end) = activity.implied_end(&row.range, range, factor, side) else {
                continue;
            };
            let is_tighter = range
                .end(side)
                .is_none_or(|known| side.is_beyond(known, &end));
            if is_tighter && !is_long(&end.floor()) {
                bounds.push((*column, Range::up_to(side, end)));
            }
        }
    }
    bounds
}
