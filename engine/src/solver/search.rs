//! Branch and bound around the CDCL search.
//!
//! The tableau treats integers as reals. A model in which one is not whole is split by a new atom, and the search goes
//! on from where it was, with that atom left to decide.

use lpsat_lcnf::Lit;
use lpsat_sat as sat;

use super::branching::Finding;
use super::{Outcome, Solver};
use crate::optimize::PlacedCost;
use crate::{Limits, Optimum, Stats, Stop, to_sat};

impl Solver {
    /// Searches on this thread. The optimum means something only with a cost and a model.
    pub(crate) fn search(
        &mut self,
        assumptions: &[Lit],
        cost: Option<&PlacedCost>,
        limits: &Limits,
    ) -> (Outcome, Optimum) {
        let work = self.search.stats().work + self.arithmetic.work();
        self.arithmetic.limits.clone_from(limits);
        self.arithmetic.last_work = work.saturating_add(limits.work.unwrap_or(u64::MAX));
        let assumptions: Vec<sat::Lit> = assumptions.iter().copied().map(to_sat).collect();
        let mut last_conflict = self
            .search
            .stats()
            .conflicts
            .saturating_add(limits.conflicts.unwrap_or(u64::MAX));
        let should_stop = |search: &sat::Stats, last_conflict: u64| {
            limits.update_progress(|stats| *stats = Stats::new(search, stats.pivots));
            search.conflicts >= last_conflict || limits.reached().is_some()
        };

        let mut outcome = self
            .search
            .solve(&mut self.arithmetic, &assumptions, &mut |now| {
                should_stop(now, last_conflict)
            });
        while matches!(outcome, sat::Outcome::Sat | sat::Outcome::Paused) {
            if outcome == sat::Outcome::Paused {
                self.serve_request();
            } else {
                let Some(optimum) = self.minimize_in_tableau(cost) else {
                    break;
                };
                match self.examine_integers(optimum, cost) {
                    Finding::Model(model, optimum) => return (Outcome::Sat(model), optimum),
                    // The split is made before any stop, so that even the shortest searches add up.
                    Finding::Split(split) => self.branch_on(split),
                }
                // A branch counts as a conflict, since branching may go on for ever without one.
                last_conflict = last_conflict.saturating_sub(1);
            }
            if should_stop(&self.search.stats(), last_conflict) {
                break;
            }
            outcome = self
                .search
                .resume(&mut self.arithmetic, &assumptions, &mut |now| {
                    should_stop(now, last_conflict)
                });
        }
        let outcome = match outcome {
            sat::Outcome::Unsat => Outcome::Unsat,
            _ => Outcome::Unknown(limits.reached().unwrap_or(Stop::Conflicts)),
        };
        (outcome, Optimum::Unbounded)
    }

    /// Moves the tableau to the least cost that the active bounds allow, unless a limit comes first.
    fn minimize_in_tableau(&mut self, cost: Option<&PlacedCost>) -> Option<Optimum> {
        let Some(cost) = cost else {
            return Some(Optimum::Unbounded);
        };
        let Some(goal) = cost.goal() else {
            return Some(Optimum::Attained(cost.offset.clone()));
        };
        let last_work = self
            .arithmetic
            .last_work
            .saturating_sub(self.search.stats().work);
        cost.optimum(self.arithmetic.push_goal(
            goal,
            self.search.show_assignment().trail,
            last_work,
        ))
    }
}
