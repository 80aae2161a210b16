//! Threads: copies of the solver search in different places, and tell each other their best clauses.
//!
//! Each copy has the same problem, so a clause that one learns holds for all. The first to finish takes the place of the
//! original.

use std::sync::atomic::Ordering;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Duration;

use lpsat_lcnf::{BoolVar, Lit, Model, NumVar};
use lpsat_sat as sat;

use super::cost::{Optimum, PlacedCost};
use super::{Outcome, Solver};
use crate::control::{Learning, Limits, Stop};
use crate::literals::from_sat;
use crate::reasoners::{Dive, Learnt, Outbox};
use crate::tuning::{EXCHANGES_PER_REDUCTION, SOLO_WORK_PER_CONFLICT};

/// How often the caller's interrupt flag is looked at.
const POLL: Duration = Duration::from_millis(5);

/// Runs each job on a thread of its own, and interrupts the rest once a result `is_final`. Gives the results in the order
/// in which they came. Only the first job shows its progress.
pub fn race<J: Send, T: Send>(
    jobs: impl IntoIterator<Item = J>,
    limits: &Limits,
    run: impl Fn(J, &Limits) -> T + Sync,
    is_final: impl Fn(&T) -> bool,
) -> Vec<T> {
    let halt = Arc::default();
    let (sender, receiver) = mpsc::channel();
    thread::scope(|scope| {
        for (number, job) in jobs.into_iter().enumerate() {
            let progress = limits.progress.clone().filter(|_| number == 0);
            let halted = Limits {
                interrupt: Some(Arc::clone(&halt)),
                progress,
                ..limits.clone()
            };
            let (sender, run) = (sender.clone(), &run);
            scope.spawn(move || _ = sender.send(run(job, &halted)));
        }
        drop(sender);
        let mut results = Vec::new();
        loop {
            match receiver.recv_timeout(POLL) {
                Ok(result) => results.push(result),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return results,
            }
            if results.last().is_some_and(&is_final) || limits.reached() == Some(Stop::Interrupt) {
                halt.store(true, Ordering::Relaxed);
            }
        }
    })
}

impl Solver {
    /// Before it is copied: has it and its copies keep their best clauses for each other.
    pub(crate) fn start_sharing(&mut self) {
        self.arithmetic.observer.outbox = Outbox {
            common_vars: self.search.var_count(),
            common_nums: self.problem.num_count(),
            ..Outbox::default()
        };
    }

    pub(crate) fn stop_sharing(&mut self) {
        self.arithmetic.observer.outbox = Outbox::default();
    }

    /// Says which literal the clauses that it shares take for granted.
    pub(crate) fn share_under(&mut self, premise: Option<Lit>) {
        self.take_in_variables();
        self.arithmetic.observer.outbox.premise = premise.map(|lit| self.images.of(lit));
    }

    pub(crate) fn take_shared_clauses(&mut self) -> Vec<Learnt> {
        std::mem::take(&mut self.arithmetic.observer.outbox.clauses)
    }

    /// Adds clauses of other copies, which hold wherever a `premise` does.
    pub(crate) fn add_shared_clauses(&mut self, clauses: Vec<Learnt>, premise: Lit) {
        self.take_in_variables();
        let excuse = !self.images.of(premise);
        for (mut lits, glue) in clauses
            .into_iter()
            .filter(|(lits, _)| !lits.contains(&!excuse))
        {
            lits.extend(Some(excuse).filter(|excuse| !lits.contains(excuse)));
            self.search.add_learnt(lits, glue);
        }
    }

    /// The first decision of the last search that all copies have a literal for.
    pub(crate) fn common_decision(&self) -> Option<Lit> {
        let is_common =
            |lit: &sat::Lit| lit.var().index() < self.arithmetic.observer.outbox.common_vars;
        self.search.decisions().find(is_common).map(from_sat)
    }

    /// A model without the variables that only this copy has.
    pub(crate) fn common_part(&self, model: &Model) -> Model {
        let outbox = &self.arithmetic.observer.outbox;
        let bools = (0..outbox.common_vars)
            .map(BoolVar::from_index)
            .take_while(|var| model.has_bool(*var));
        let nums = (0..outbox.common_nums)
            .map(NumVar::from_index)
            .take_while(|var| model.has(*var));
        Model::new(
            bools.map(|var| model.bool(var)).collect(),
            nums.map(|var| model.num(var).clone()).collect(),
        )
    }
}

/// A search on as many threads as the solver's options allow.
pub(super) fn search(
    solver: &mut Solver,
    assumptions: &[Lit],
    cost: Option<&PlacedCost>,
    limits: &Limits,
) -> (Outcome, Optimum) {
    // Most searches are over before copies would pay.
    let solo_work = SOLO_WORK_PER_CONFLICT * solver.options.intervals.reduce;
    let (start, threads) = (solver.stats(), solver.options.threads);
    let alone = Limits {
        work: Some(limits.work.map_or(solo_work, |work| work.min(solo_work))),
        ..limits.clone()
    };
    let solo = solver.search(assumptions, cost, &alone);
    let at_fork = solver.stats();
    let (Outcome::Unknown(Stop::Conflicts), Ok(limits)) =
        (&solo.0, limits.remaining(&start, &at_fork))
    else {
        return solo;
    };

    solver.start_sharing();
    let mut copies = vec![solver.clone(); threads - 1];
    for (copy, seed) in copies.iter_mut().zip(1..) {
        copy.search.diversify(seed);
        // Every other thread looks for solutions, and the rest work on the bound.
        copy.arithmetic.reasoners.relaxation.dive = (seed % 2 == 1).then_some(Dive::Upwards);
    }
    let inboxes: Vec<Mutex<Vec<Learnt>>> = (0..threads).map(|_| Mutex::default()).collect();
    let run = |(number, member): (usize, &mut Solver), limits: &Limits| {
        (
            number,
            search_and_share(member, number, &inboxes, assumptions, cost, limits),
        )
    };
    let is_final =
        |(_, (outcome, _)): &(usize, (Outcome, Optimum))| !matches!(outcome, Outcome::Unknown(_));
    let members = std::iter::once(&mut *solver).chain(&mut copies).enumerate();
    let mut results = race(members, &limits, run, is_final);
    let (winner, result) = results.swap_remove(results.iter().position(is_final).unwrap_or(0));

    // The caller will ask the solver for its model or its failed assumptions, so it must be the one that finished.
    if let Some(position) = winner.checked_sub(1) {
        std::mem::swap(solver, &mut copies[position]);
    }
    solver.stop_sharing();
    solver.arithmetic.reasoners.relaxation.dive = None;
    for copy in &copies {
        solver.helpers_stats =
            solver.helpers_stats + copy.stats().combine(&at_fork, u64::saturating_sub);
    }
    result
}

/// Searches in slices, and after each posts its best new clauses to the others and takes in theirs.
fn search_and_share(
    solver: &mut Solver,
    own: usize,
    inboxes: &[Mutex<Vec<Learnt>>],
    assumptions: &[Lit],
    cost: Option<&PlacedCost>,
    limits: &Limits,
) -> (Outcome, Optimum) {
    let inbox = |number: usize| -> MutexGuard<'_, Vec<Learnt>> {
        inboxes[number]
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
    };
    // An exchange is a restart. Without learning, that would lose all that was done.
    let mut slice = match solver.options.learning {
        Learning::None => u64::MAX,
        _ => solver
            .options
            .intervals
            .reduce
            .div_ceil(EXCHANGES_PER_REDUCTION),
    };
    let (start, mut left) = (solver.stats(), limits.conflicts.unwrap_or(u64::MAX));
    loop {
        let spent = solver.stats().work - start.work;
        let limits = Limits {
            conflicts: Some(left.min(slice)),
            work: limits.work.map(|work| work.saturating_sub(spent)),
            ..limits.clone()
        };
        let result = solver.search(assumptions, cost, &limits);
        // Runs that grow make sure that the search ends.
        (left, slice) = (left.saturating_sub(slice), slice.saturating_add(1));
        if result.0 != Outcome::Unknown(Stop::Conflicts) || left == 0 || limits.work == Some(0) {
            return result;
        }
        let sent = solver.take_shared_clauses();
        for other in (0..inboxes.len()).filter(|other| *other != own) {
            inbox(other).extend_from_slice(&sent);
        }
        let received: Vec<Learnt> = std::mem::take(&mut inbox(own));
        for (lits, glue) in received {
            solver.search.add_learnt(lits, glue);
        }
    }
}
