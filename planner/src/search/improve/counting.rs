//! Bounds the metric of all plans by the cheapest counts of the actions. If those can be put in order, the plan is optimal.

use lpsat_engine::{Limits, Stats};
use lpsat_rational::Rational;

use super::{Best, Finding, Optimiser};
use crate::analysis::Analysis;
use crate::counts::Aim;
use crate::search::counting::CountSearch;
use crate::search::{Settings, Strategy, Turn};
use crate::task::Steps;

pub(super) struct Counting<'a> {
    search: CountSearch<'a>,
    /// The last bound that it has reported.
    reported: Option<Rational>,
    /// A plan waits here until the bound that came with it has been reported.
    found: Option<Steps>,
    is_finished: bool,
}

impl<'a> Counting<'a> {
    pub(super) fn new(analysis: &'a Analysis, settings: &'a Settings, best: &Best<'a>) -> Self {
        Counting {
            search: CountSearch::new(analysis, settings, Aim::Metric(best.metric)),
            reported: None,
            found: None,
            is_finished: false,
        }
    }
}

impl Optimiser for Counting<'_> {
    fn stats(&self) -> Stats {
        self.search.stats()
    }

    fn take_turn(&mut self, best: &Best<'_>, limits: &Limits) -> Finding {
        let is_reported = |this: &Self| this.search.bound() == this.reported.as_ref();
        if is_reported(self) && !self.is_finished && self.found.is_none() {
            match self.search.advance(Some((best.metric, &best.cost)), limits) {
                Turn::Found(steps) => self.found = Some(steps),
                Turn::Refuted => return Finding::Bound(best.cost.clone()),
                Turn::Unfinished => {}
                _ => self.is_finished = true,
            }
        }
        match self.search.bound() {
            Some(bound) if !is_reported(self) => {
                Finding::Bound(self.reported.insert(bound.clone()).clone())
            }
            _ if self.is_finished => Finding::GaveUp,
            _ => self.found.take().map_or(Finding::Nothing, Finding::Plan),
        }
    }
}
