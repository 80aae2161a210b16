//! A branch and bound on several threads. Helpers run the improvers, and take over parts of the tree.
//!
//! Each helper has a copy of the solver, and works for as long as a round of the first thread lasts. Until the cuts are
//! done it only improves, and gets a fresh copy for each round. `board.rs` has what they share.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::Duration;

use lpsat_lcnf::{Lit, Model};

use super::board::Seat;
use super::cost::Cost;
use super::descent::Descent;
use super::improvers::Improvers;
use super::standing::Progress;
use super::tightening::{Role, Tightening};
use crate::control::{Limits, Stats, Stop};
use crate::reasoners::Lead;
use crate::solver::{Optimum, Solver};
use crate::tuning::{HELPER_SLICE, SLICES_AT_FULL_SIZE, WAITS_FOR_CUBE};

/// How long a thread that has no cube sleeps before it asks again.
const NAP: Duration = Duration::from_micros(200);

struct Helper {
    solver: Solver,
    sum: Tightening,
    model: Model,
}

/// The helpers of one tightening.
#[derive(Default)]
pub(super) struct Crew {
    helpers: Vec<Helper>,
    /// Whether their copies have the cuts.
    shares_tree: bool,
}

impl Descent<'_> {
    /// Like [`Descent::tighten`], with the help of a crew if the options and the problem allow one.
    pub(super) fn tighten_with(
        &mut self,
        crew: &mut Crew,
        sum: &mut Tightening,
        cost: &Cost,
        conflicts: u64,
    ) -> Result<Option<Optimum>, Stop> {
        self.begin(sum, cost, conflicts)?;
        // A caller who counts the work needs a single thread.
        let is_allowed = self.solver.options.threads > 1
            && self.limits.work.is_none()
            && self.solver.fits_a_program();
        let suits = sum.role == Role::Whole && sum.is_relaxed() && !sum.is_settled();
        if !is_allowed || !suits {
            (*crew, sum.seat) = (Crew::default(), None);
            self.solver.stop_sharing();
            return self.tighten(sum, cost, conflicts);
        }
        if !crew.shares_tree {
            self.hire(crew, sum);
        }
        let is_over = Arc::new(AtomicBool::new(false));
        let limits = Limits {
            deadline: self.limits.deadline,
            interrupt: Some(Arc::clone(&is_over)),
            ..Limits::default()
        };
        let (held, shares_tree) = (self.held.clone(), crew.shares_tree);
        let threads = std::mem::replace(&mut self.solver.options.threads, 1);
        let (outcome, stats) = thread::scope(|scope| {
            let helpers = crew.helpers.iter_mut();
            let running: Vec<_> = helpers
                .map(|helper| scope.spawn(|| helper.help(shares_tree, &held, cost, &limits)))
                .collect();
            // The helpers must stop even if this thread panics.
            let end = OnDrop(|| is_over.store(true, Ordering::Relaxed));
            let outcome = self.tighten(sum, cost, conflicts);
            drop(end);
            let stats = running.into_iter().map(|helper| {
                helper
                    .join()
                    .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            });
            (
                outcome,
                stats.fold(Default::default(), |total, stats| stats + total),
            )
        });
        self.solver.options.threads = threads;
        self.solver.helpers_stats = self.solver.helpers_stats + stats;
        self.exchange(sum);
        outcome
    }

    /// Gives each helper a fresh copy of the solver.
    fn hire(&mut self, crew: &mut Crew, sum: &mut Tightening) {
        let (threads, best) = (
            self.solver.options.threads,
            sum.best.clone().expect("it has begun"),
        );
        let seat = Seat::first(threads, best, self.model.clone());
        self.solver.start_sharing();
        let earlier = crew.helpers.drain(..).map(|helper| helper.sum.improvers);
        let mut earlier: Vec<Improvers> = earlier.rev().collect();
        for number in 1..threads {
            let mut solver = self.solver.clone();
            (solver.options.threads, solver.options.seed) =
                (1, solver.options.seed.wrapping_add(number as u64));
            let mut own = sum.for_helper(seat.other(number));
            own.improvers = earlier
                .pop()
                .unwrap_or_else(|| Improvers::new(solver.problem(), solver.options.seed));
            crew.helpers.push(Helper {
                solver,
                sum: own,
                model: self.model.clone(),
            });
        }
        crew.shares_tree = self.solver.relaxation().has_its_cuts();
        sum.seat = Some(seat);
    }

    /// Tells the other threads of its best model and clauses, and takes in theirs.
    pub(super) fn exchange(&mut self, sum: &mut Tightening) {
        let (Some(seat), Some(best)) = (&sum.seat, &sum.best) else {
            return;
        };
        let sent = self.solver.take_shared_clauses();
        let (better, received) =
            seat.exchange(best, || self.solver.common_part(&self.model), &sent);
        if let Some((optimum, model)) = better {
            self.adopt(optimum, Model::clone(&model), sum);
        }
        if !received.is_empty()
            && let Some(premise) = self.premise_to_beat_best(sum)
        {
            self.solver.add_shared_clauses(received, premise);
        }
    }

    /// What to assume in the next probe for a better model. There is nothing if the other threads have all that is left.
    pub(super) fn wait_for_cube(&self, sum: &Tightening) -> Option<Vec<Lit>> {
        let Some(seat) = &sum.seat else {
            return Some(Vec::new());
        };
        for waits in 0..WAITS_FOR_CUBE {
            let cube = seat.take_cube();
            if cube.is_some() || seat.optimum().is_some() {
                return cube;
            }
            if waits == 0 {
                seat.ask_for_cube();
            }
            thread::sleep(NAP);
        }
        None
    }
}

impl Helper {
    /// Works until the `limits` stop it, or the optimum is known. Gives what it has done.
    fn help(&mut self, shares_tree: bool, held: &[Lit], cost: &Cost, limits: &Limits) -> Stats {
        let (start, sum, mut ignore) = (self.solver.stats(), &mut self.sum, |_: Progress<'_>| {});
        let seat = sum.seat.clone().expect("a helper has a seat");
        // The others must not wait for its cube if it panics.
        let _end = OnDrop(|| seat.put_cube_back());
        let mut descent = Descent::new(
            &mut self.solver,
            held,
            std::mem::take(&mut self.model),
            limits,
            &mut ignore,
        );
        descent.lead = Lead::Relaxation;
        let mut take_turns = || -> Result<(), Stop> {
            while seat.optimum().is_none() {
                let slice = HELPER_SLICE.max(descent.solver.stats().work / SLICES_AT_FULL_SIZE);
                descent.exchange(sum);
                // Once the tree is shared, every other helper keeps to it.
                if !shares_tree {
                    descent.improve(sum, cost, slice)?;
                } else if seat.number % 2 == 1 {
                    // Its share is of the work of two threads.
                    descent.improve_for_a_round(sum, cost, 2 * slice)?;
                }
                let is_done = match shares_tree {
                    true => descent
                        .within(Some(slice), |descent| {
                            descent.beat_best(sum, cost, u64::MAX)
                        })?
                        .is_some(),
                    false => sum.is_settled() || sum.improvers.tools.has_refuted_all,
                };
                if is_done {
                    break;
                }
                descent.limits_left()?;
            }
            Ok(())
        };
        // A limit is how the round ends.
        _ = take_turns();
        descent.exchange(sum);
        self.model = descent.model;
        self.solver.stats().combine(&start, u64::saturating_sub)
    }
}

struct OnDrop<F: FnMut()>(F);

impl<F: FnMut()> Drop for OnDrop<F> {
    fn drop(&mut self) {
        (self.0)();
    }
}
