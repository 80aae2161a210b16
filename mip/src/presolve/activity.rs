//! The least and the most that a sum can be, by the ranges of its columns.

use lpsat_rational::Rational;

use crate::program::{Column, Term};
use crate::range::{Range, Side};

#[derive(Clone, Debug, Default)]
pub struct Activity {
    /// For each side, what the terms that have an end there add up to, and how many have none.
    sums: [Rational; 2],
    unbounded: [usize; 2],
}

impl Activity {
    pub fn of(terms: &[Term], columns: &[Column]) -> Activity {
        let mut activity = Activity::default();
        for (column, factor) in terms {
            for side in Side::BOTH {
                match columns[*column].range.end(side.times(factor)) {
                    Some(end) if end.is_zero() => {}
                    Some(end) => activity.sums[side as usize] += end * factor,
                    None => activity.unbounded[side as usize] += 1,
                }
            }
        }
        activity
    }

    pub fn end(&self, side: Side) -> Option<&Rational> {
        (self.unbounded[side as usize] == 0).then_some(&self.sums[side as usize])
    }

    pub fn range(&self) -> Range {
        let [lower, upper] = Side::BOTH.map(|side| self.end(side).cloned());
        Range { lower, upper }
    }

    /// How far a column can go towards a `side`, if the sum is to be within `limits`. It has this `range`, and this
    /// `factor` in the sum.
    pub fn implied_end(
        &self,
        limits: &Range,
        range: &Range,
        factor: &Rational,
        side: Side,
    ) -> Option<Rational> {
        let limit = limits.end(side.times(factor))?;
        // The other terms leave it the most room at their opposite end.
        let others = side.times(factor).opposite() as usize;
        let room = match (range.end(side.opposite()), self.unbounded[others]) {
            (Some(end), 0) => limit - &self.sums[others] + end * factor,
            (None, 1) => limit - &self.sums[others],
            _ => return None,
        };
        Some(room / factor)
    }
}
