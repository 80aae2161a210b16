//! Branch and bound around the CDCL search.
//!
//! The tableau treats integers as reals. A model in which one is not whole is split by a new atom, and the search goes
//! on from where it was, with that atom left to decide.

use lpsat_lcnf::Lit;
use lpsat_sat as sat;

use super::branching::Finding;
use super::cost::{Optimum, PlacedCost};
use super::turns::Turn;
use super::{Outcome, Solver, threads};
use crate::control::{Limits, Stats, Stop};
use crate::reasoners::Lead;

impl Solver {
    /// Searches a problem that has been taken in. The optimum means something only with a cost and a model.
    pub(super) fn take_turn(
        &mut self,
        Turn { mut lead, work }: Turn,
        cost: Option<&PlacedCost>,
        assumptions: &[Lit],
        limits: &Limits,
    ) -> (Outcome, Optimum) {
        if self.arithmetic.reasoners.relaxation.has_given_up() {
            lead = Lead::Clauses;
        }
        self.arithmetic.set_goal(cost.and_then(PlacedCost::goal));
        if lead == Lead::Relaxation
            && let Err(stop) = self.relax(assumptions, limits)
        {
            return (Outcome::Unknown(stop), Optimum::Unbounded);
        }
        self.arithmetic.set_lead(lead);
        let within_turn = Limits {
            work: limits.work.into_iter().chain(work).min(),
            ..limits.clone()
        };
        // A proof needs a single thread, and so does a caller who counts the work. A dive is too short for more.
        let is_alone = self.logs_proof()
            || limits.work.is_some()
            || self.arithmetic.reasoners.relaxation.dive.is_some();
        match self.options.threads > 1 && !is_alone {
            true => threads::search(self, assumptions, cost, &within_turn),
            false => self.search(assumptions, cost, &within_turn),
        }
    }

    /// Searches on this thread.
    pub(super) fn search(
        &mut self,
        assumptions: &[Lit],
        cost: Option<&PlacedCost>,
        limits: &Limits,
    ) -> (Outcome, Optimum) {
        let start = self.search.stats();
        self.arithmetic.set_limits(limits, start.work);
        assumptions.clone_into(&mut self.assumed);
        let assumed = assumptions;
        let assumptions: Vec<sat::Lit> =
            assumptions.iter().map(|lit| self.images.of(*lit)).collect();
        let mut last_conflict = start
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
                let clause_count = self.problem.clause_count();
                match self.examine_integers(optimum, cost) {
                    Finding::Model(_, Optimum::Unbounded)
                        if cost.is_some() && !self.logs_proof() && self.decompose_globals() => {}
                    Finding::Model(model, optimum) => return (Outcome::Sat(model), optimum),
                    // The split is made before any stop, so that even the shortest searches add up.
                    Finding::Split(split) => self.branch_on(split),
                    Finding::Violations(instances) => {
                        for (record, instance) in instances {
                            self.add_instance(record, instance);
                        }
                    }
                }
                if self.problem.clause_count() > clause_count
                    && self.take_in(assumed, limits).is_err()
                {
                    break;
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
        match cost {
            None => Some(Optimum::Unbounded),
            Some(cost) if cost.goal().is_none() => Some(Optimum::Attained(cost.offset.clone())),
            Some(cost) => cost.optimum(self.arithmetic.push_goal(self.search.assignment())),
        }
    }
}
