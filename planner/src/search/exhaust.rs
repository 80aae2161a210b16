//! Shows that a small task has no plan, by visiting all of its states. No number of horizons could show that.

use indexmap::IndexSet;
use lpsat_engine::{Limits, Stats};
use rustc_hash::FxBuildHasher;

use super::{Strategy, Turn};
use crate::task::{State, Task};

/// It gives up when its states take about this many bytes.
const MAX_BYTES: usize = 32 << 20;
const TRIES_PER_TURN: usize = 10_000;

#[derive(Debug)]
pub(super) struct Enumeration<'a> {
    task: &'a Task,
    /// Empty once it has met the goal or given up.
    seen: IndexSet<State, FxBuildHasher>,
    expanded: usize,
    stats: Stats,
}

impl Strategy for Enumeration<'_> {
    fn stats(&self) -> Stats {
        self.stats
    }

    fn take_turn(&mut self, _: &Limits) -> Turn {
        self.stats.work += 4 * TRIES_PER_TURN as u64;
        self.advance(TRIES_PER_TURN).map_or(
            if self.seen.is_empty() {
                Turn::Spent
            } else {
                Turn::Open
            },
            Turn::Exhausted,
        )
    }
}

impl<'a> Enumeration<'a> {
    pub(super) fn new(task: &'a Task) -> Enumeration<'a> {
        Enumeration {
            task,
            seen: IndexSet::from_iter([task.initial.clone()]),
            expanded: 0,
            stats: Stats::default(),
        }
    }

    /// Goes on for about as long as it takes to try `work` actions. Gives all states, once none is left to visit.
    fn advance(&mut self, mut work: usize) -> Option<Vec<State>> {
        let bytes = 100 + self.task.facts.len() + 16 * self.task.fluents.len();
        while work > 0 && !self.seen.is_empty() {
            let Some(state) = self.seen.get_index(self.expanded).cloned() else {
                return Some(self.seen.drain(..).collect());
            };
            if self.task.is_goal(&state)
                || self.seen.len() * bytes > MAX_BYTES
                || state.has_long_number()
            {
                self.seen = IndexSet::default();
                break;
            }
            for action in self
                .task
                .actions
                .iter()
                .filter(|action| state.holds(&action.precondition))
            {
                let mut next = state.clone();
                next.apply([action]);
                self.seen.insert(next);
                work = work.saturating_sub(bytes / 8);
            }
            self.expanded += 1;
            work = work.saturating_sub(1 + self.task.actions.len());
        }
        None
    }
}
