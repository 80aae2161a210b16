//! Gives a flag each of its values in turn, and sees what the rows make of that (Savelsbergh, 1994).
//!
//! A value that leads to a conflict is ruled out. What follows from both values holds. A column that both values fix is a
//! function of the flag. A row that one value leaves slack gets a smaller coefficient.

use lpsat_lcnf::collect_terms;
use lpsat_rational::Rational;
use rustc_hash::FxHashMap;

use super::activity::Activity;
use super::{Infeasible, Presolver};
use crate::clock::Clock;
use crate::program::{Column, Program, Row, Term, is_long};
use crate::range::{Range, Side};
use crate::tuning::{LEAST_PROBED_GAIN, TICKS_PER_TERM, WORK_PER_PROBING_GAIN};

/// One end of a row, as `terms <= limit`.
struct Inequality {
    terms: Vec<Term>,
    /// The limit, less the least values of the terms that have one, and the number of those that have none.
    room: Rational,
    unbounded: usize,
    /// With at least this much room it bounds no term. There is no such amount if a term has no greatest value.
    widest: Option<Rational>,
    is_pending: bool,
}

/// Propagates bounds through a copy of the rows, and takes that back.
struct Propagator {
    columns: Vec<Column>,
    inequalities: Vec<Inequality>,
    /// For each column and side: the inequalities whose room depends on that end, each with its coefficient.
    uses: Vec<[Vec<(usize, Rational)>; 2]>,
    /// The ends that were replaced, oldest first.
    trail: Vec<(usize, Side, Option<Rational>)>,
    pending: Vec<usize>,
}

impl Propagator {
    fn new(program: &Program) -> Propagator {
        let columns = program.columns.clone();
        let mut uses = vec![[Vec::new(), Vec::new()]; columns.len()];
        let mut inequalities = Vec::new();
        for (row, side) in program
            .rows
            .iter()
            .flat_map(|row| Side::BOTH.map(|side| (row, side)))
        {
            let Some(limit) = row.range.end(side) else {
                continue;
            };
            let sign = Rational::from(if side == Side::Upper { 1 } else { -1 });
            let mut inequality = Inequality {
                terms: row
                    .terms
                    .iter()
                    .map(|(column, factor)| (*column, factor * &sign))
                    .collect(),
                room: limit * &sign,
                unbounded: 0,
                widest: Some(Rational::ZERO),
                is_pending: false,
            };
            for (column, factor) in &inequality.terms {
                let (range, least) = (&columns[*column].range, Side::Lower.times(factor));
                uses[*column][least as usize].push((inequalities.len(), factor.clone()));
                match range.end(least) {
                    Some(end) => inequality.room -= end * factor,
                    None => inequality.unbounded += 1,
                }
                let widths = inequality.widest.take().zip(range.width());
                inequality.widest = widths.map(|(widest, width)| widest.max(width * factor.abs()));
            }
            inequalities.push(inequality);
        }
        Propagator {
            columns,
            inequalities,
            uses,
            trail: Vec::new(),
            pending: Vec::new(),
        }
    }

    /// Replaces one end of a column, and gives the old one.
    fn replace(
        &mut self,
        column: usize,
        side: Side,
        new: Option<Rational>,
        clock: &mut Clock<'_>,
    ) -> Option<Rational> {
        let old = std::mem::replace(self.columns[column].range.end_mut(side), new.clone());
        let (lost, gained) = (usize::from(new.is_none()), usize::from(old.is_none()));
        let change = new.unwrap_or_default() - old.clone().unwrap_or_default();
        let uses = &self.uses[column][side as usize];
        clock.charge(3 + TICKS_PER_TERM * uses.len());
        for (position, factor) in uses {
            let inequality = &mut self.inequalities[*position];
            inequality.room -= &change * factor;
            inequality.unbounded = inequality.unbounded + lost - gained;
        }
        old
    }

    fn tighten(&mut self, column: usize, side: Side, end: Rational, clock: &mut Clock<'_>) {
        let old = self.replace(column, side, Some(end), clock);
        self.trail.push((column, side, old));
        for (position, _) in &self.uses[column][side as usize] {
            let inequality = &mut self.inequalities[*position];
            let is_loose = inequality.unbounded > 0
                || inequality
                    .widest
                    .as_ref()
                    .is_some_and(|widest| inequality.room >= *widest);
            if !is_loose && !std::mem::replace(&mut inequality.is_pending, true) {
                self.pending.push(*position);
            }
        }
    }

    /// Fixes a flag at one end, and draws the consequences.
    fn assume(&mut self, flag: usize, side: Side, clock: &mut Clock<'_>) -> Result<(), Infeasible> {
        let value = self.columns[flag]
            .range
            .end(side)
            .expect("a flag has two ends");
        self.tighten(flag, side.opposite(), value.clone(), clock);
        let (mut next, mut outcome) = (0, Ok(()));
        while let Some(&position) = self.pending.get(next) {
            next += 1;
            self.inequalities[position].is_pending = false;
            if outcome.is_ok() && !clock.is_up() {
                outcome = self.propagate(position, clock);
            }
        }
        self.pending.clear();
        outcome
    }

    fn propagate(&mut self, position: usize, clock: &mut Clock<'_>) -> Result<(), Infeasible> {
        let room = self.inequalities[position].room.clone();
        if room.is_negative() {
            return Err(Infeasible);
        }
        clock.charge(TICKS_PER_TERM * self.inequalities[position].terms.len());
        for index in 0..self.inequalities[position].terms.len() {
            let (column, factor) = &self.inequalities[position].terms[index];
            let (side, target) = (Side::Upper.times(factor), &self.columns[*column]);
            if target.range.value().is_some() {
                continue;
            }
            let mut reach = &room / factor.abs();
            if target.is_integer {
                reach = reach.floor();
            }
            let is_worthwhile = target
                .range
                .width()
                .is_none_or(|width| (&width - &reach) * Rational::from(LEAST_PROBED_GAIN) >= width);
            if is_worthwhile && !is_long(&reach) {
                let start = target
                    .range
                    .end(side.opposite())
                    .expect("the sum has a least value");
                let end = if side == Side::Upper {
                    start + reach
                } else {
                    start - reach
                };
                self.tighten(*column, side, end, clock);
            }
        }
        Ok(())
    }

    /// Takes back all that was assumed. Gives the ranges that had changed.
    fn undo(&mut self, clock: &mut Clock<'_>) -> FxHashMap<usize, Range> {
        let range = |(column, ..): &(usize, _, _)| (*column, self.columns[*column].range.clone());
        let ranges = self.trail.iter().map(range).collect();
        while let Some((column, side, old)) = self.trail.pop() {
            self.replace(column, side, old, clock);
        }
        ranges
    }
}

impl Presolver<'_, '_> {
    pub(super) fn probe_flags(&mut self) -> Result<(), Infeasible> {
        let is_new_flag =
            |column: &usize| self.column(*column).is_flag() && !self.is_probed[*column];
        let mut flags: Vec<usize> = (0..self.program.columns.len())
            .filter(is_new_flag)
            .collect();
        if flags.is_empty() || self.probing_credit == 0 {
            return Ok(());
        }
        flags.sort_by_key(|flag| std::cmp::Reverse(self.rows_of[*flag].len()));
        let size = self.program.size();
        self.clock.charge(4 * TICKS_PER_TERM * size);
        self.clock.allow(self.probing_credit);
        let mut propagator = Propagator::new(&self.program);
        for flag in flags {
            if self.clock.is_up() {
                break;
            }
            if propagator.columns[flag].is_flag() {
                let gains = self.probe(flag, &mut propagator)?;
                self.is_probed[flag] = gains == 0;
                self.clock.extend(WORK_PER_PROBING_GAIN * gains as u64);
            }
        }
        self.probing_credit = self.clock.work_left();
        Ok(())
    }

    /// Gives the number of things that it has found.
    fn probe(&mut self, flag: usize, propagator: &mut Propagator) -> Result<usize, Infeasible> {
        let (mut cases, mut gains) = (Vec::new(), 0);
        for side in Side::BOTH {
            if propagator.assume(flag, side, self.clock).is_err() {
                propagator.undo(self.clock);
                return self.settle(flag, side.opposite(), propagator);
            }
            if propagator.trail.len() > 1 {
                gains += self.strengthen_rows(flag, side, &propagator.columns);
            }
            cases.push(propagator.undo(self.clock));
        }
        let lower = propagator.columns[flag]
            .range
            .lower
            .clone()
            .expect("a flag has two ends");
        for (&column, first) in cases[0].iter().filter(|(column, _)| **column != flag) {
            let Some(second) = cases[1].get(&column) else {
                continue;
            };
            if let Some((first, second)) = first.value().zip(second.value()) {
                let step = second - first;
                let range = Range::only(first - &step * &lower);
                let terms = collect_terms(vec![(column, Rational::ONE), (flag, -step)]);
                self.add_row(Row { terms, range });
                gains += 1;
            } else if self.column(column).is_integer {
                self.restrict(column, &first.hull(second))?;
            }
        }
        Ok(gains)
    }

    /// Fixes a flag at one end for good, with all that this fixes.
    fn settle(
        &mut self,
        flag: usize,
        side: Side,
        propagator: &mut Propagator,
    ) -> Result<usize, Infeasible> {
        propagator.assume(flag, side, self.clock)?;
        let mut gains = 0;
        for (column, ..) in propagator.trail.drain(..) {
            let range = &propagator.columns[column].range;
            if range.value().is_some() {
                self.restrict(column, range)?;
                gains += 1;
            }
        }
        Ok(gains)
    }

    /// A flag is at one end, which leaves the columns as in `implied`. Takes away the slack that its rows then have.
    fn strengthen_rows(&mut self, flag: usize, side: Side, implied: &[Column]) -> usize {
        let value = implied[flag].range.value().expect("the flag is fixed");
        let other_end = if side == Side::Upper {
            value - Rational::ONE
        } else {
            value + Rational::ONE
        };
        let mut gains = 0;
        for index in 0..self.rows_of[flag].len() {
            let position = self.rows_of[flag][index];
            let row = &mut self.program.rows[position];
            let (None, Some(limit), Ok(place)) = (
                &row.range.lower,
                &row.range.upper,
                row.terms.binary_search_by_key(&flag, |term| term.0),
            ) else {
                continue;
            };
            // At the end that loads the row, the row itself has drawn the consequences.
            if Side::Upper.times(&row.terms[place].1) == side {
                continue;
            }
            self.clock.charge(2 * TICKS_PER_TERM * row.terms.len());
            let activity = Activity::of(&row.terms, implied);
            let slack = activity.end(Side::Upper).map(|most| (limit - most).floor());
            if let Some(slack) = slack.filter(Rational::is_positive) {
                // This adds the slack to the sum at the flag's present end, and nothing at its other end.
                let change = if side == Side::Upper { slack } else { -slack };
                row.range.upper = Some(limit + &change * &other_end);
                row.terms[place].1 += change;
                row.terms.retain(|term| !term.1.is_zero());
                self.on_row_changed(position);
                gains += 1;
            }
        }
        gains
    }
}
