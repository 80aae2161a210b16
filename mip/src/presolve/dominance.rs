//! Fixes the columns that others can stand in for (Gamrath, Koch, Martin, Miltenberger and Weninger, 2015).
//!
//! One column *dominates* another if a unit can be moved from the other to it without harm to any row or to the cost. If
//! its upper bound cannot get in the way either, then all can be moved, and the other stays at its lower bound. The same
//! holds with both columns negated.

use std::hash::BuildHasher;

use lpsat_rational::Rational;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{Infeasible, Presolver};
use crate::range::{Range, Side};
use crate::tuning::{DOMINANCE_WORK, TICKS_PER_TERM};

/// What is quickly compared of two columns.
#[derive(Clone, Debug, Default)]
struct Outline {
    /// Its rows in order, each with its coefficient.
    entries: Vec<(usize, Rational)>,
    /// A hash of its entries in the rows with two ends, where the two must agree.
    equal_part: u64,
    /// For each side, a bit for each other row that locks it that way. Rows share the bits.
    locks: [u64; 2],
}

impl Presolver<'_, '_> {
    pub(super) fn fix_dominated_columns(&mut self) -> Result<(), Infeasible> {
        let size = self.program.size();
        self.clock.allow_for(DOMINANCE_WORK, size);
        self.clock.charge(TICKS_PER_TERM * size);
        let outlines = self.outlines();
        let is_open = |column: &usize| {
            self.column(*column).range.value().is_none() && !self.is_in_choice(*column)
        };
        let open: Vec<usize> = (0..outlines.len()).filter(is_open).collect();
        let mut alike: FxHashMap<u64, Vec<usize>> = FxHashMap::default();
        for column in &open {
            alike
                .entry(outlines[*column].equal_part)
                .or_default()
                .push(*column);
        }
        // Fixing a column only tightens what rows imply, but it makes their activities stale.
        let moves = open
            .iter()
            .flat_map(|column| Side::BOTH.map(|side| (*column, side)));
        let moves = moves.filter(|(column, side)| self.is_end_implied(*column, *side));
        for (column, side) in moves.collect::<Vec<_>>() {
            if self.clock.is_up() {
                break;
            }
            if self.column(column).range.value().is_none() {
                let rivals = self.rivals(
                    &outlines[column],
                    side,
                    &alike[&outlines[column].equal_part],
                );
                self.fix_rivals(column, side, &rivals, &outlines)?;
            }
        }
        Ok(())
    }

    fn outlines(&self) -> Vec<Outline> {
        let mut outlines = vec![Outline::default(); self.program.columns.len()];
        for (position, row) in self.program.rows.iter().enumerate() {
            for (column, factor) in &row.terms {
                let outline = &mut outlines[*column];
                outline.entries.push((position, factor.clone()));
                match Side::BOTH.map(|side| row.range.end(side.times(factor)).is_some()) {
                    [true, true] => {
                        outline.equal_part =
                            FxBuildHasher.hash_one((outline.equal_part, position, factor))
                    }
                    [_, is_upwards] => {
                        outline.locks[usize::from(is_upwards)] |= 1 << (position % 64)
                    }
                }
            }
        }
        outlines
    }

    /// A list that has all the columns that one may dominate towards a `side`. They must be in each row that locks it.
    fn rivals(&self, outline: &Outline, side: Side, alike: &[usize]) -> Vec<usize> {
        let rows = &self.program.rows;
        let locks = outline
            .entries
            .iter()
            .filter(|(row, factor)| rows[*row].range.end(side.times(factor)).is_some());
        match locks
            .map(|(row, _)| &rows[*row].terms)
            .min_by_key(|terms| terms.len())
        {
            Some(terms) if terms.len() < alike.len() => terms.iter().map(|term| term.0).collect(),
            _ => alike.to_vec(),
        }
    }

    /// Fixes those `rivals` whose units can be moved to a column, which goes towards a `side`.
    fn fix_rivals(
        &mut self,
        column: usize,
        side: Side,
        rivals: &[usize],
        outlines: &[Outline],
    ) -> Result<(), Infeasible> {
        self.clock
            .charge(outlines[column].entries.len() + rivals.len() / 2);
        let (outline, [towards, away]) =
            (&outlines[column], [side as usize, side.opposite() as usize]);
        for &rival in rivals {
            let other = &outlines[rival];
            let may_dominate = outline.equal_part == other.equal_part
                && outline.locks[towards] & !other.locks[towards] == 0
                && other.locks[away] & !outline.locks[away] == 0;
            if !may_dominate || rival == column || self.is_in_choice(rival) {
                continue;
            }
            self.clock
                .charge(5 + outline.entries.len() + other.entries.len());
            let (taker, giver) = (self.column(column), self.column(rival));
            let can_take = (giver.is_integer || !taker.is_integer)
                && !side.is_beyond(&taker.cost, &giver.cost);
            if let Some(end) = giver.range.end(side.opposite())
                && can_take
                && self.harms_no_row(outline, other, side)
            {
                self.restrict(rival, &Range::only(end.clone()))?;
            }
        }
        Ok(())
    }

    /// Whether all rows still hold when the `taker` moves towards a `side`, and the `giver` as far the other way.
    fn harms_no_row(&self, taker: &Outline, giver: &Outline, side: Side) -> bool {
        static ABSENT: Rational = Rational::ZERO;
        fn entry(outline: &Outline, row: usize) -> &Rational {
            let position = outline.entries.binary_search_by_key(&row, |entry| entry.0);
            position.map_or(&ABSENT, |position| &outline.entries[position].1)
        }
        taker.entries.iter().chain(&giver.entries).all(|(row, _)| {
            let change = entry(taker, *row) - entry(giver, *row);
            change.is_zero()
                || self.program.rows[*row]
                    .range
                    .end(side.times(&change))
                    .is_none()
        })
    }
}
