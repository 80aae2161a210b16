//! What a caller sets before a search, and what it can see of one.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Instant;

use lpsat_rational::Rational;
use lpsat_sat::{Intervals, Strategy};

use crate::tuning::ITEMS_BETWEEN_POLLS;

/// What the search takes from a conflict in the tableau. These are the three modes of the LPSAT paper.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Learning {
    /// Nothing: it backtracks chronologically.
    None,
    /// The conflict set is every active constraint.
    Global,
    /// The conflict set is minimal: without any one of its constraints, the rest can hold.
    #[default]
    Minimal,
}

/// How a solver searches.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The same seed gives the same search.
    pub seed: u64,
    /// What is learnt from conflicts.
    pub learning: Learning,
    /// Restarts and randomness.
    pub strategy: Strategy,
    /// When the periodic techniques of the search run.
    pub intervals: Intervals,
    /// How many threads a long search may use; 0 means 1. With more than one, runs cannot be repeated.
    pub threads: usize,
    /// Whether a constraint asserts nothing in the polarity that no clause needs. That keeps the tableau small for
    /// encodings that choose their triggers, but loses conflicts elsewhere.
    pub one_way: bool,
}

/// When a search gives up. The default is never.
#[derive(Clone, Debug, Default)]
pub struct Limits {
    /// The time at which to stop.
    pub deadline: Option<Instant>,
    /// The conflicts that one search may take.
    pub conflicts: Option<u64>,
    /// The [work](Stats::work) that one search may take.
    pub work: Option<u64>,
    /// The [gap](crate::Standing::gap) at which the last of some ranked costs is good enough.
    pub gap: Option<Rational>,
    /// Another thread sets this to stop the search.
    pub interrupt: Option<Arc<AtomicBool>>,
    /// Another thread sets this to end the search as if it were out of conflicts, since it has news.
    pub alarm: Option<Arc<AtomicBool>>,
    /// The search keeps its counts here, for another thread to show.
    pub progress: Option<Arc<Mutex<Stats>>>,
}

impl Limits {
    /// The reason to stop now, conflicts and work aside.
    #[inline]
    pub fn reached(&self) -> Option<Stop> {
        let is_set = |flag: &Option<Arc<AtomicBool>>| {
            flag.as_ref()
                .is_some_and(|flag| flag.load(Ordering::Relaxed))
        };
        if is_set(&self.interrupt) {
            return Some(Stop::Interrupt);
        }
        if self
            .deadline
            .is_some_and(|deadline| Instant::now() >= deadline)
        {
            return Some(Stop::Time);
        }
        is_set(&self.alarm).then_some(Stop::Conflicts)
    }

    /// For the `step` of a loop whose steps are short: now and then, fails with the reason to stop.
    #[inline]
    pub fn poll(&self, step: usize) -> Result<(), Stop> {
        let stop = step
            .is_multiple_of(ITEMS_BETWEEN_POLLS)
            .then(|| self.reached());
        stop.flatten().map_or(Ok(()), Err)
    }

    /// For a run of several searches that began at the counts `start`: the limits that are left for the next one.
    pub fn remaining(&self, start: &Stats, now: &Stats) -> Result<Limits, Stop> {
        let spent = now.combine(start, u64::saturating_sub);
        let conflicts = self
            .conflicts
            .map(|most| most.saturating_sub(spent.conflicts));
        let work = self.work.map(|most| most.saturating_sub(spent.work));
        match self.reached() {
            Some(stop) => Err(stop),
            None if conflicts == Some(0) || work == Some(0) => Err(Stop::Conflicts),
            None => Ok(Limits {
                conflicts,
                work,
                ..self.clone()
            }),
        }
    }

    /// Changes the counts that another thread shows.
    pub fn update_progress(&self, update: impl FnOnce(&mut Stats)) {
        if let Some(Ok(mut stats)) = self.progress.as_deref().map(Mutex::lock) {
            update(&mut stats);
        }
    }
}

/// The limit that ended a search.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Stop {
    /// The time ran out.
    Time,
    /// The conflicts ran out, or the work.
    Conflicts,
    /// Another thread asked to stop.
    Interrupt,
    /// The memory that the caller allowed ran out.
    Memory,
    /// The best solution is near enough to the bound. Only the optimiser sees this.
    #[doc(hidden)]
    Gap,
}

/// Counts of the work done.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stats {
    /// Conflicts, among clauses and in the tableau.
    pub conflicts: u64,
    /// Conflicts in the tableau.
    pub theory_conflicts: u64,
    /// Decisions.
    pub decisions: u64,
    /// Literals that were propagated.
    pub propagations: u64,
    /// Pivots.
    pub pivots: u64,
    /// Restarts.
    pub restarts: u64,
    /// A clock that runs the same in every run. A tick is roughly a cache miss, or some ten nanoseconds.
    #[doc(hidden)]
    pub work: u64,
    conflict_set_lits: u64,
}

impl Stats {
    pub(crate) fn new(search: &lpsat_sat::Stats, pivots: u64) -> Stats {
        Stats {
            conflicts: search.conflicts,
            theory_conflicts: search.theory_conflicts,
            decisions: search.decisions,
            propagations: search.propagations,
            pivots,
            restarts: search.restarts,
            work: search.work,
            conflict_set_lits: search.conflict_set_lits,
        }
    }

    pub(crate) fn combine(&self, other: &Stats, operation: fn(u64, u64) -> u64) -> Stats {
        Stats {
            conflicts: operation(self.conflicts, other.conflicts),
            theory_conflicts: operation(self.theory_conflicts, other.theory_conflicts),
            decisions: operation(self.decisions, other.decisions),
            propagations: operation(self.propagations, other.propagations),
            pivots: operation(self.pivots, other.pivots),
            restarts: operation(self.restarts, other.restarts),
            work: operation(self.work, other.work),
            conflict_set_lits: operation(self.conflict_set_lits, other.conflict_set_lits),
        }
    }

    /// Counts a conflict in the tableau, for a search that is not the engine's.
    #[doc(hidden)]
    pub fn count_conflict_set(&mut self, size: usize) {
        self.conflicts += 1;
        self.theory_conflicts += 1;
        self.conflict_set_lits += size as u64;
    }

    /// The mean number of constraints in a conflict set, or 0 if there was none.
    pub fn mean_conflict_set(&self) -> f64 {
        self.conflict_set_lits as f64 / self.theory_conflicts.max(1) as f64
    }
}

impl std::ops::Add for Stats {
    type Output = Stats;
    fn add(self, other: Stats) -> Stats {
        self.combine(&other, u64::wrapping_add)
    }
}
