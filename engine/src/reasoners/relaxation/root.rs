//! What the relaxation does before any decision: it bounds and names the columns, cuts, and clears out slack rows.
//! Only subtours are cut later too.

use lpsat_lp as lp;
use lpsat_rational::Rational;
use lpsat_simplex::{Side, Var};

use super::mirror::Fate;
use super::rounding::{Prefix, Source};
use super::{Relaxation, RootValue};
use crate::domains::{Domains, Facts};
use crate::reasoners::interface::{Node, Request};
use crate::tuning::{
    FIRST_DIVE_CONFLICTS, FIXED_SHARE_FOR_RESTART, IDLE_CUT_ROUNDS, IMPLIED_BOUND_PASSES,
    WORK_PER_CLEARED_TERM, WORK_PER_SUBTOUR_WAIT,
};

fn facts<'a>(node: &'a Node<'_>) -> Facts<'a> {
    Facts {
        domains: node.domains,
        fixed: node.assignment.fixed,
    }
}

impl Relaxation {
    /// Before the first solve: bounds for the columns that lack them, and a literal for each integer with two values.
    pub(super) fn presolve(&mut self, node: &Node<'_>) -> Option<Request> {
        if self.bound_passes < IMPLIED_BOUND_PASSES {
            let lemmas = facts(node).implied_bounds(|_| false);
            self.bound_passes += 1;
            if !lemmas.is_empty() {
                return Some(Request::Lemmas(lemmas));
            }
            self.bound_passes = IMPLIED_BOUND_PASSES;
        }
        let named = std::mem::replace(&mut self.named_columns, self.mirror.columns.len());
        let thresholds = node
            .domains
            .missing_thresholds(&self.mirror.columns[named..]);
        (!thresholds.is_empty()).then_some(Request::Thresholds(thresholds))
    }

    /// At a node without decisions: perhaps changes the rows.
    pub(super) fn examine_root(&mut self, node: &Node<'_>) -> Option<Request> {
        if self.cuts.is_over {
            let is_due = self.mirror.program.work() >= self.next_clearing;
            return is_due.then(|| self.clear_out_slack_rows(node));
        }
        // These cuts are few and strong, so the others wait until there are none left.
        let value = |unknown| self.mirror.value(unknown, node.domains);
        let subtours = self.cycles.separate_subtours(value, node.assignment);
        if !subtours.is_empty() && self.cuts.allows_cycle_round() {
            return Some(Request::Cuts(subtours));
        }
        let mut lemmas = self.cycles.separate(value);
        if !lemmas.is_empty() && self.cuts.allows_cycle_round() {
            return Some(Request::Lemmas(lemmas));
        }
        if self.dive.is_some() {
            return None;
        }
        lemmas.clear();
        if self.cuts.goes_on(&self.mirror) && !self.fractional().is_empty() {
            lemmas = self.cuts.separate(&mut self.mirror, facts(node));
        }
        if lemmas.is_empty() {
            self.cuts.is_over = true;
            if self.horizon.is_none() {
                self.last_dive_conflict = self.conflicts + FIRST_DIVE_CONFLICTS;
            }
            let fate = |marker, is_slack| self.cuts.fate(marker, is_slack, 0).unwrap_or(Fate::Kept);
            self.mirror.thin_out(node.domains, fate);
            return Some(Request::Lemmas(lemmas));
        }
        self.mirror.thin_out(node.domains, |marker, is_slack| {
            let fate = self.cuts.fate(marker, is_slack, IDLE_CUT_ROUNDS);
            fate.unwrap_or(Fate::Kept)
        });
        Some(Request::Lemmas(lemmas))
    }

    /// After a decision the point may have new subtours. Their cuts hold everywhere, but adding them is a restart.
    pub(super) fn cut_subtours_if_due(&mut self, node: &Node<'_>) -> Option<Request> {
        let work = self.mirror.program.work();
        if work < self.next_subtours {
            return None;
        }
        let value = |unknown| self.mirror.value(unknown, node.domains);
        let subtours = self.cycles.separate_subtours(value, node.assignment);
        self.next_subtours = work + work / WORK_PER_SUBTOUR_WAIT;
        (!subtours.is_empty()).then_some(Request::Cuts(subtours))
    }

    /// At a node without decisions: whether presolve would leave a far smaller problem.
    pub(super) fn has_many_fixed_integers(&self) -> bool {
        let integers =
            (0..self.mirror.columns.len()).filter(|column| self.mirror.is_integer[*column]);
        let ranges = integers.map(|column| self.mirror.program.bounds(lp::Var::Column(column)));
        let fixed = ranges
            .clone()
            .filter(|(lower, upper)| lower == upper)
            .count();
        fixed as f64 > FIXED_SHARE_FOR_RESTART * ranges.count() as f64
    }

    /// Notes the point of a node without decisions, and the bound that all of this search obeys.
    pub(super) fn note_root(&mut self, domains: &Domains) {
        let program = &mut self.mirror.program;
        self.root_point = (0..program.column_count())
            .map(|column| RootValue {
                value: program.value(lp::Var::Column(column)),
                reduced_cost: program.reduced_cost(column),
            })
            .collect();
        let duals = program.duals();
        #[cfg(test)]
        let duals = super::tests::corrupt_multipliers(duals);
        let inequality = self.rounder.round(
            &duals,
            Source::Duals,
            &self.mirror,
            domains,
            Prefix::default(),
        );
        if let Some(inequality) = inequality.filter(|inequality| inequality.weight > 0) {
            let bound = inequality.least / Rational::from(inequality.weight);
            self.root_bound = self.root_bound.take().max(Some(bound));
        }
    }

    /// Sends the slack rows back to the pool, but for the cuts and the rows that are always stated. The request that
    /// it gives asks for nothing, and has the node looked at again.
    fn clear_out_slack_rows(&mut self, node: &Node<'_>) -> Request {
        let domains = &*node.domains;
        let is_always_stated = |marker: Var| {
            let bounds = Side::BOTH.map(|side| domains.bound(marker, side));
            let mut bounds = bounds.into_iter().flatten();
            domains.is_stated(marker)
                && bounds.any(|bound| domains.as_of(bound, node.assignment.fixed).is_some())
        };
        self.mirror.thin_out(domains, |marker, is_slack| {
            match is_slack && !is_always_stated(marker) && !self.cuts.is_cut(marker) {
                true => Fate::Pooled,
                false => Fate::Kept,
            }
        });
        let wait = WORK_PER_CLEARED_TERM * domains.forms.term_count() as u64;
        self.next_clearing = self.mirror.program.work() + wait;
        Request::Lemmas(Vec::new())
    }
}
