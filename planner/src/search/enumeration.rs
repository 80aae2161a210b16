//! Shows that a small task has no plan, by visiting all of its states breadth first. No number of horizons could.
//!
//! It keeps no paths. Once it meets the goal it gives up, and leaves the plan to the other strategies.

use indexmap::IndexSet;
use lpsat_engine::{Limits, Stats};
use rustc_hash::FxBuildHasher;

use super::{Strategy, Turn};
use crate::alarm::Alarm;
use crate::analysis::Analysis;
use crate::task::{Fluent, State, Task, fluents_of};
use crate::tuning::enumeration::{BYTES_PER_TRY, TRIES_PER_TURN};
use crate::tuning::memory::{BYTES_PER_FLUENT, BYTES_PER_STATE, MAX_ENUMERATION_BYTES};
use crate::tuning::work;

#[derive(Debug)]
pub(super) struct Enumeration<'a> {
    task: &'a Task,
    alarm: &'a Alarm,
    /// The fluents that only the cost reads. They are kept at their initial values, or each detour would be a new state.
    tallies: Vec<Fluent>,
    /// In the order in which they were found, so it is also the queue.
    seen: IndexSet<State, FxBuildHasher>,
    /// This many of the first states are no goals, and have all their successors in `seen`.
    expanded: usize,
    stats: Stats,
}

impl<'a> Enumeration<'a> {
    pub(super) fn new(analysis: &'a Analysis) -> Enumeration<'a> {
        let task = &analysis.task;
        let priced = task.cost.iter().flat_map(fluents_of);
        Enumeration {
            task,
            alarm: &analysis.alarm,
            tallies: priced
                .filter(|own| !analysis.relevance.reads(*own))
                .collect(),
            seen: IndexSet::from_iter([task.initial.clone()]),
            expanded: 0,
            stats: Stats::default(),
        }
    }
}

impl Strategy for Enumeration<'_> {
    fn stats(&self) -> Stats {
        self.stats
    }

    fn take_turn(&mut self, _: &Limits) -> Turn {
        let task = self.task;
        let state_bytes =
            BYTES_PER_STATE + task.facts.len() + BYTES_PER_FLUENT * task.fluents.len();
        self.stats.work += work::PER_TRIED_ACTION * TRIES_PER_TURN as u64;
        let mut tries = 0;
        while tries < TRIES_PER_TURN {
            let Some(state) = self.seen.get_index(self.expanded).cloned() else {
                return Turn::Exhausted(self.seen.drain(..).collect());
            };
            // The estimate of memory does not hold for long numbers.
            if task.is_goal(&state) || state.has_long_number() {
                return Turn::GaveUp;
            }
            for (id, action) in task.actions.iter().enumerate() {
                if state.holds(&action.precondition) {
                    if self.seen.len() * state_bytes > MAX_ENUMERATION_BYTES {
                        return Turn::GaveUp;
                    }
                    if let Err(stop) = self.alarm.check() {
                        return Turn::Stopped(stop);
                    }
                    let mut next = state.clone();
                    task.apply(&mut next, &[id]);
                    for tally in &self.tallies {
                        next.values[tally.index()] = task.initial.values[tally.index()].clone();
                    }
                    self.seen.insert(next);
                    tries += state_bytes / BYTES_PER_TRY + task.rules.size();
                }
            }
            self.expanded += 1;
            tries += 1 + task.actions.len();
        }
        Turn::Unfinished
    }
}
