//! The rules that look at one column.
//!
//! A row *locks* a column in a direction if moving it that way could violate the row.

use lpsat_rational::Rational;

use super::{Infeasible, Presolver};
use crate::program::{Row, Term};
use crate::range::{Range, Side};
use crate::tuning::TICKS_PER_TERM;

impl Presolver<'_, '_> {
    pub(super) fn visit_column(&mut self, column: usize) -> Result<(), Infeasible> {
        if self.column(column).range.value().is_some() {
            return Ok(());
        }
        self.clock
            .charge(5 + 4 * TICKS_PER_TERM * self.rows_of[column].len());
        let mut rows: Vec<usize> = self.entries(column).map(|(row, _)| row).collect();
        rows.sort_unstable();
        rows.dedup();
        self.rows_of[column] = rows;
        for side in Side::BOTH {
            let cost = &self.column(column).cost;
            let is_free_of_charge = cost.is_zero() || side.times(cost) == Side::Lower;
            if is_free_of_charge
                && !self.choice_locks[column][side as usize]
                && self.push(column, side)?
            {
                return Ok(());
            }
        }
        if !self.is_in_choice(column) && self.substitute(column) {
            return Ok(());
        }
        if !self.column(column).is_integer && self.is_implied_integer(column) {
            let column_itself = &mut self.program.columns[column];
            column_itself.is_integer = true;
            column_itself.range = column_itself.range.rounded_inwards();
            self.on_column_changed(column);
            // Rounding may have left no value.
            self.restrict(column, &Range::default())?;
        }
        Ok(())
    }

    /// It costs nothing to move a column towards a `side`, so it may as well go until something stops it. If that can
    /// only be its bound, it is fixed. If it can only be one row, that row is an equation. Says whether either is so.
    fn push(&mut self, column: usize, side: Side) -> Result<bool, Infeasible> {
        let is_lock = |(row, factor): &(usize, &Rational)| {
            self.program.rows[*row]
                .range
                .end(side.times(factor))
                .is_some()
        };
        let locks: Vec<(usize, &Rational)> = self.entries(column).filter(is_lock).take(2).collect();
        match locks[..] {
            [] => {
                let stop = match self.column(column).range.end(side) {
                    Some(end) => end.clone(),
                    None if self.is_idle(column) => Rational::ZERO,
                    None => return Ok(false),
                };
                self.restrict(column, &Range::only(stop))?;
            }
            [(position, factor)] => {
                let row = &self.program.rows[position];
                let limit = row.range.end(side.times(factor)).expect("it is a lock");
                let can_reach =
                    !self.column(column).is_integer || self.keeps_whole(row, column, limit);
                if row.range.value().is_some()
                    || !can_reach
                    || !self.is_end_implied_by(position, column, side)
                {
                    return Ok(false);
                }
                self.program.rows[position].range = Range::only(limit.clone());
                self.on_row_changed(position);
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// Whether nothing at all depends on a column.
    fn is_idle(&self, column: usize) -> bool {
        let is_plain =
            self.column(column).cost.is_zero() && self.column(column).range == Range::default();
        is_plain && self.rows_of[column].is_empty() && !self.is_in_choice(column)
    }

    /// Whether a column is whole wherever the sum of a `row` has this `value`, since the others are.
    pub(super) fn keeps_whole(&self, row: &Row, column: usize, value: &Rational) -> bool {
        let pivot = row.coefficient(column).expect("the row has the column");
        let is_multiple = |(other, factor): &Term| {
            *other == column || (self.column(*other).is_integer && (factor / pivot).is_integer())
        };
        (value / pivot).is_integer() && row.terms.iter().all(is_multiple)
    }

    /// Whether a `row` and the ranges of its other columns keep a column within its own range on a `side`.
    pub(super) fn is_end_implied_by(&self, row: usize, column: usize, side: Side) -> bool {
        let (activity, row) = (&self.activities[row], &self.program.rows[row]);
        let range = &self.column(column).range;
        let implied = || {
            activity
                .as_ref()?
                .implied_end(&row.range, range, row.coefficient(column)?, side)
        };
        range
            .end(side)
            .is_none_or(|end| implied().is_some_and(|implied| !side.is_beyond(&implied, end)))
    }

    /// Whether it has no end on a `side`, or one that some row implies.
    pub(super) fn is_end_implied(&self, column: usize, side: Side) -> bool {
        let mut rows = self.rows_of[column].iter();
        self.column(column).range.end(side).is_none()
            || rows.any(|row| self.is_end_implied_by(*row, column, side))
    }

    /// Whether a real is whole by an equation. Or else whether all that can stop it is whole, so that it can be moved to a
    /// whole value at no cost.
    fn is_implied_integer(&mut self, column: usize) -> bool {
        let mut terms = 0;
        let mut keeps_whole = |position: usize| {
            let row = &self.program.rows[position];
            let mut ends = Side::BOTH
                .into_iter()
                .filter_map(|side| row.range.end(side));
            let is_real = |term: &Term| term.0 != column && !self.column(term.0).is_integer;
            let first_real = row.terms.iter().position(is_real);
            terms += first_real.unwrap_or(row.terms.len());
            first_real.is_none() && ends.all(|end| self.keeps_whole(row, column, end))
        };
        let mut rows = self.rows_of[column].iter().copied();
        let mut equations = rows
            .clone()
            .filter(|row| self.program.rows[*row].range.value().is_some());
        let range = &self.column(column).range;
        let is_implied = equations.any(&mut keeps_whole)
            || (!self.is_in_choice(column)
                && *range == range.rounded_inwards()
                && rows.all(keeps_whole));
        self.clock.charge(terms);
        is_implied
    }
}
