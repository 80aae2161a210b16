//! What the search does now and then: it forgets clauses, restarts, and at a restart simplifies the clauses.

use super::Solver;
use crate::eliminate::eliminate;
use crate::options::Schedule;
use crate::reduce::reduce;
use crate::tuning::{
    ELIMINATE_GROWTH, REDUCE_GROWTH, REPHASE_GROWTH, SEARCH_TICKS_PER_VIVIFY_TICK, VIVIFY_GROWTH,
};
use crate::vivify::vivify;
use crate::{Intervals, Listener};

/// When each technique is next due.
#[derive(Clone, Debug)]
pub(super) struct Schedules {
    reduce: Schedule,
    rephase: Schedule,
    vivify: Schedule,
    eliminate: Schedule,
    ticks_at_last_vivify: u64,
}

impl Schedules {
    pub(super) fn new(intervals: &Intervals) -> Schedules {
        Schedules {
            reduce: Schedule::new(intervals.reduce, REDUCE_GROWTH),
            rephase: Schedule::new(intervals.rephase, REPHASE_GROWTH),
            vivify: Schedule::new(intervals.vivify, VIVIFY_GROWTH),
            eliminate: Schedule::new(intervals.eliminate, ELIMINATE_GROWTH),
            ticks_at_last_vivify: 0,
        }
    }
}

impl Solver {
    #[inline]
    pub(super) fn reduce_if_due(&mut self, listener: &mut impl Listener) {
        if self.options.learn && self.schedules.reduce.take_turn(self.stats.conflicts) {
            debug_assert!(self.trail.is_consistent() && self.database.is_consistent(&self.trail));
            reduce(&mut self.database, &mut self.trail, listener);
        }
    }

    /// A technique that needs level 0 waits for a restart, and at most one runs at each.
    pub(super) fn restart(&mut self, assumption_levels: u32, listener: &mut impl Listener) {
        self.stats.restarts += 1;
        let conflicts = self.stats.conflicts;
        if self.options.strategy.forget || !self.options.learn {
            self.backtrack(0);
            self.database.forget_learnt(&mut self.trail, listener);
            self.branching.start_afresh();
        } else if self.schedules.eliminate.take_turn(conflicts) {
            self.backtrack(0);
            self.refuted = !eliminate(
                &mut self.database,
                &mut self.trail,
                &self.frozen,
                &mut self.eliminated,
                listener,
            );
        } else if self.schedules.vivify.take_turn(conflicts) {
            self.backtrack(0);
            let searched = self.database.ticks - self.schedules.ticks_at_last_vivify;
            let ticks = searched / SEARCH_TICKS_PER_VIVIFY_TICK;
            self.refuted = !vivify(
                &mut self.database,
                &mut self.trail,
                &mut self.analyzer,
                ticks,
                listener,
            );
            self.schedules.ticks_at_last_vivify = self.database.ticks;
        } else if self.schedules.rephase.take_turn(conflicts) {
            self.backtrack(0);
            self.branching.rephase();
        } else {
            let level =
                self.branching
                    .reusable_level(assumption_levels, &self.trail, &self.eliminated);
            self.backtrack(level);
        }
    }
}
