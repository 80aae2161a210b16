//! Threads: copies of the solver search in different places, and tell each other their best clauses.
//!
//! Each copy has the same problem, so a clause that one learns holds for all. The first to finish takes the place of the
//! original.

use std::sync::atomic::Ordering;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Duration;

use lpsat_lcnf::Lit;
use lpsat_sat as sat;

use crate::optimize::PlacedCost;
use crate::tuning::{
    EXCHANGES_PER_REDUCTION, MAX_SHARED_GLUE, MAX_SHARED_LEN, SOLO_WORK_PER_CONFLICT,
};
use crate::{Learning, Limits, Optimum, Outcome, Solver, Stop};

/// How often the caller's interrupt flag is looked at.
const POLL: Duration = Duration::from_millis(5);

/// Literals, and their glue.
type Learnt = (Vec<sat::Lit>, u32);

/// The clauses that a copy has yet to tell the others.
#[derive(Clone, Debug, Default)]
pub(crate) struct Outbox {
    /// The variables that all copies have. Later ones are integer branches, which each numbers for itself.
    common_vars: usize,
    clauses: Vec<Learnt>,
}

impl Outbox {
    #[inline]
    pub(crate) fn offer(&mut self, clause: &[sat::Lit], glue: u32) {
        let is_short = glue <= MAX_SHARED_GLUE && clause.len() <= MAX_SHARED_LEN;
        if is_short
            && clause
                .iter()
                .all(|lit| lit.var().index() < self.common_vars)
        {
            self.clauses.push((clause.to_vec(), glue));
        }
    }
}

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
            let own = Limits {
                interrupt: Some(Arc::clone(&halt)),
                progress,
                ..limits.clone()
            };
            let (sender, run) = (sender.clone(), &run);
            scope.spawn(move || _ = sender.send(run(job, &own)));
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

/// A search on as many threads as the solver's options allow. A proof needs a single one.
pub(crate) fn search(
    solver: &mut Solver,
    assumptions: &[Lit],
    cost: Option<&PlacedCost>,
    limits: &Limits,
) -> (Outcome, Optimum) {
    let threads = solver.options.threads;
    if threads < 2 || solver.arithmetic.proof.0.is_some() || limits.work.is_some() {
        return solver.search(assumptions, cost, limits);
    }

    // Most searches are over before copies would pay.
    let work = Some(SOLO_WORK_PER_CONFLICT * solver.options.intervals.reduce);
    let before = solver.stats().conflicts;
    let solo = solver.search(
        assumptions,
        cost,
        &Limits {
            work,
            ..limits.clone()
        },
    );
    let at_fork = solver.stats();
    let conflicts = limits
        .conflicts
        .map(|most| most.saturating_sub(at_fork.conflicts - before));
    if solo.0 != Outcome::Unknown(Stop::Conflicts) || conflicts == Some(0) {
        return solo;
    }

    solver.arithmetic.outbox.common_vars = solver.search.var_count();
    let mut copies = vec![solver.clone(); threads - 1];
    for (copy, seed) in copies.iter_mut().zip(1..) {
        copy.search.diversify(seed);
        // Every other thread looks for solutions, and the rest work on the bound.
        copy.arithmetic.set_diving(seed % 2 == 1);
    }
    let inboxes: Vec<Mutex<Vec<Learnt>>> = (0..threads).map(|_| Mutex::default()).collect();
    let run = |(own, member): (usize, &mut Solver), limits: &Limits| {
        (
            own,
            search_and_share(member, own, &inboxes, assumptions, cost, limits),
        )
    };
    let is_final =
        |(_, (outcome, _)): &(usize, (Outcome, Optimum))| !matches!(outcome, Outcome::Unknown(_));
    let members = std::iter::once(&mut *solver).chain(&mut copies).enumerate();
    let mut results = race(
        members,
        &Limits {
            conflicts,
            ..limits.clone()
        },
        run,
        is_final,
    );
    let (winner, result) = results.swap_remove(results.iter().position(is_final).unwrap_or(0));

    // The caller will ask the solver for its model or its failed assumptions, so it must be the one that finished.
    if let Some(position) = winner.checked_sub(1) {
        std::mem::swap(solver, &mut copies[position]);
    }
    solver.arithmetic.outbox = Outbox::default();
    solver.arithmetic.set_diving(false);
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
    let mut left = limits.conflicts.unwrap_or(u64::MAX);
    loop {
        let conflicts = left.min(slice);
        let result = solver.search(
            assumptions,
            cost,
            &Limits {
                conflicts: Some(conflicts),
                ..limits.clone()
            },
        );
        // Runs that grow make sure that the search ends.
        (left, slice) = (left - conflicts, slice.saturating_add(1));
        if result.0 != Outcome::Unknown(Stop::Conflicts) || left == 0 {
            return result;
        }
        let sent = std::mem::take(&mut solver.arithmetic.outbox.clauses);
        for other in (0..inboxes.len()).filter(|other| *other != own) {
            inbox(other).extend_from_slice(&sent);
        }
        let received: Vec<Learnt> = std::mem::take(&mut inbox(own));
        for (lits, glue) in received {
            solver.search.add_learnt(lits, glue);
        }
    }
}
