//! Asks for ever tighter bounds on a sum. `bracket.rs` chooses those that ask for more than to beat the best model.
//!
//! Each bound is an assumption, so the solver can be used on afterwards. Together with what is held it is the search's
//! *premise*, which learnt clauses name in place of all that it implies. Then it costs little more than a fact would.

use std::sync::Arc;

use lpsat_lcnf::{Constraint, Lit, Model, Relation};
use lpsat_rational::Rational;

use super::board::Seat;
use super::cost::Cost;
use super::descent::{Descent, Probe};
use super::tightening::Tightening;
use crate::control::Stop;
use crate::reasoners::Lead;
use crate::solver::Optimum;
use crate::tuning::{BISECTIONS_PER_ROUND, EASY_CONFLICTS};

impl Descent<'_> {
    /// Looks for better models for some `conflicts`. Gives the optimum if that is proved.
    pub(super) fn beat_best(
        &mut self,
        sum: &mut Tightening,
        cost: &Cost,
        conflicts: u64,
    ) -> Result<Option<Optimum>, Stop> {
        let optimum = self.probe_until_settled(sum, cost, conflicts);
        if let Some(seat) = &sum.seat {
            seat.put_cube_back();
        }
        optimum
    }

    fn probe_until_settled(
        &mut self,
        sum: &mut Tightening,
        cost: &Cost,
        conflicts: u64,
    ) -> Result<Option<Optimum>, Stop> {
        let (start, has_relaxation) = (self.solver.stats(), self.lead == Lead::Relaxation);
        loop {
            // That is read first, so that the exchange brings the model which it speaks of.
            let agreed = sum.seat.as_ref().and_then(Seat::optimum);
            self.exchange(sum);
            let best = sum.best.clone().expect("what is held has a model");
            let Some(value) = best.clone().value().filter(|_| agreed.is_none()) else {
                return Ok(Some(best));
            };
            self.take_relaxed_bound(sum)?;
            if matches!(best, Optimum::Attained(_)) && self.meets_bound(sum, &value) {
                return Ok(Some(best));
            }
            // The relaxation already steers the search to good models.
            if let Some(target) = sum
                .bracket
                .leap(&value)
                .filter(|_| !has_relaxation && !self.is_turn_over())
            {
                self.aim_at(sum, target, cost, EASY_CONFLICTS)?;
                continue;
            }
            let Some(cube) = self.wait_for_cube(sum) else {
                self.improve(sum, cost, 1)?;
                self.limits_left()?;
                match self.is_turn_over() {
                    true => return Ok(None),
                    false => continue,
                }
            };
            let before = self.solver.stats();
            let left = conflicts.saturating_sub(before.conflicts - start.conflicts);
            let probe =
                self.probe_cube(&cube, sum, cost, left.max(EASY_CONFLICTS.min(conflicts)))?;
            match (probe, &sum.seat) {
                (Probe::Found(_), None) if has_relaxation => {
                    self.improve_poor_model(sum, cost, self.solver.stats().work - before.work)?
                }
                (Probe::Found(_), _) => {}
                (Probe::Refuted, Some(seat)) => seat.close_cube(),
                (Probe::Refuted, None) => return Ok(Some(best)),
                (Probe::TooHard, Some(seat)) if seat.is_alarmed() && !self.is_turn_over() => {
                    seat.share_cube(self.solver.common_decision())
                }
                (Probe::TooHard, _) => {
                    self.take_relaxed_bound(sum)?;
                    return Ok(None);
                }
            }
        }
    }

    /// Looks for a better model in which the literals of a `cube` hold.
    fn probe_cube(
        &mut self,
        cube: &[Lit],
        sum: &mut Tightening,
        cost: &Cost,
        conflicts: u64,
    ) -> Result<Probe, Stop> {
        let premise = self.premise_to_beat_best(sum).expect("the best is bounded");
        let watches_fixings = self.lead == Lead::Relaxation
            && cube.is_empty()
            && self.solver.is_presolved
            && self.may_restart(sum);
        self.solver.relaxation().watches_fixings = watches_fixings;
        self.alarm = sum.seat.as_ref().map(|seat| Arc::clone(seat.alarm()));
        self.solver.share_under(Some(premise));
        let probe = self.probe_premise(sum, &[&[premise], cube].concat(), cost, conflicts);
        self.solver.share_under(None);
        self.alarm = None;

        let relaxation = self.solver.relaxation();
        relaxation.watches_fixings = false;
        if std::mem::take(&mut relaxation.is_much_fixed) {
            sum.given_ranges = self.solver.given_ranges();
        }
        if let Some(seat) = &sum.seat {
            self.solver.cost_bound = seat.combine_bound(self.solver.cost_bound.take());
        }
        probe
    }

    /// Right after the relaxation has taken some `work` to find a model: if that is far from the bound, its neighbourhoods
    /// get as much. They gain in large steps, where each further dive would gain little.
    fn improve_poor_model(
        &mut self,
        sum: &mut Tightening,
        cost: &Cost,
        work: u64,
    ) -> Result<(), Stop> {
        self.take_relaxed_bound(sum)?;
        match sum.bracket.bound.is_some() && sum.is_poor() {
            true => self.improve(sum, cost, work),
            false => Ok(()),
        }
    }

    /// Takes over the relaxation's bound from the last probe, which must have excluded no model that beats the best.
    pub(super) fn take_relaxed_bound(&mut self, sum: &mut Tightening) -> Result<(), Stop> {
        let Some((bound, best)) = self.solver.cost_bound.take().zip(sum.value()) else {
            return Ok(());
        };
        let bound = sum.next_from(bound, self.solver.problem()).min(best);
        if Some(bound.floor()) > sum.bracket.bound {
            (sum.bracket.bound, sum.bound_holder) = (Some(bound.floor()), Some(Lead::Relaxation));
        }
        if sum.is_cost() {
            self.raise_bound_to(bound)
        } else {
            Ok(())
        }
    }

    /// Takes a model that the solver has not found itself, if the `optimum` near it is better than the best.
    pub(super) fn adopt(&mut self, optimum: Optimum, model: Model, sum: &mut Tightening) {
        if sum
            .best
            .as_ref()
            .is_none_or(|best| optimum.is_better_than(best))
        {
            self.solver.stay_near(&model);
            sum.best = Some(optimum);
            let value = model.evaluate(&sum.total);
            self.keep_if_best(model, value);
        }
    }

    /// A premise under which every model is better than the best so far, unless that is unbounded.
    pub(super) fn premise_to_beat_best(&mut self, sum: &mut Tightening) -> Option<Lit> {
        let premise = match sum.best.clone()? {
            Optimum::Attained(value) => {
                let premise = self.premise(sum, Relation::Lt, value);
                if self.solver.logs_proof() {
                    self.solver.log_cutoff(premise);
                }
                premise
            }
            Optimum::Approached(value) => self.premise(sum, Relation::Le, value),
            Optimum::Unbounded => return None,
        };
        sum.premise = Some(premise);
        sum.premise
    }

    /// Whether `value` is known to be the least, by cores or by a bisection.
    fn meets_bound(&self, sum: &Tightening, value: &Rational) -> bool {
        // A proof needs the refutation itself.
        sum.is_cost()
            && !self.solver.logs_proof()
            && self.bound.as_ref().is_some_and(|bound| value <= bound)
    }

    /// Bisects between the bound and the best model, for some `conflicts`.
    pub(super) fn raise_bound(
        &mut self,
        sum: &mut Tightening,
        cost: &Cost,
        conflicts: u64,
    ) -> Result<(), Stop> {
        let step = sum.step(self.solver.problem());
        let last_conflict = self.solver.stats().conflicts.saturating_add(conflicts);
        sum.bracket.start_round();
        for _ in 0..BISECTIONS_PER_ROUND {
            let best = sum.value();
            let left = last_conflict.saturating_sub(self.solver.stats().conflicts);
            let Some(target) = best
                .and_then(|best| sum.bracket.bisection(&best, &step))
                .filter(|_| left > 0 && !self.is_turn_over())
            else {
                break;
            };
            // Half is kept back for easier targets, in case this one is too hard.
            self.aim_at(sum, target, cost, left.div_ceil(2))?;
        }
        Ok(())
    }

    /// Asks for a sum of at most `target`, which is below the best so far.
    fn aim_at(
        &mut self,
        sum: &mut Tightening,
        target: Rational,
        cost: &Cost,
        conflicts: u64,
    ) -> Result<(), Stop> {
        let premise = self.premise(sum, Relation::Le, target.clone());
        let probe = self.probe_premise(sum, &[premise], cost, conflicts)?;
        // It holds only for the models that meet the target.
        self.solver.cost_bound = None;
        match probe {
            Probe::Found(_) => sum.premise = Some(premise),
            Probe::TooHard => sum.bracket.on_too_hard(target),
            Probe::Refuted => {
                // In a presolved copy, the value to beat need not be one that the sum can have.
                let least = sum.next_above(target.clone(), self.solver.problem());
                let least = least.min(sum.value().expect("the target is below it"));
                sum.bracket.on_refuted(target);
                sum.bound_holder = Some(self.lead);
                if sum.is_cost() {
                    self.raise_bound_to(least)?;
                }
            }
        }
        Ok(())
    }

    /// A literal that implies what is held and a bound on the sum, which must be no looser than the last premise's.
    fn premise(&mut self, sum: &Tightening, relation: Relation, value: Rational) -> Lit {
        let problem = self.solver.problem_mut();
        let bound = problem.constraint(Constraint::new(sum.total.clone(), relation, value.into()));
        if self.held.is_empty() {
            return bound;
        }
        // Implying the last premise keeps what was learnt under that in use.
        let premise = problem.new_bool().positive();
        let inherited = sum
            .premise
            .as_ref()
            .map_or(&self.held[..], std::slice::from_ref);
        for lit in inherited.iter().chain([&bound]) {
            problem.add_clause([!premise, *lit]);
        }
        premise
    }

    /// A probe that keeps the sum's books. The first of its assumptions is the `premise`.
    pub(super) fn probe_premise(
        &mut self,
        sum: &mut Tightening,
        premise: &[Lit],
        cost: &Cost,
        conflicts: u64,
    ) -> Result<Probe, Stop> {
        let before = self.solver.stats().conflicts;
        // A proof needs the reason for all that a premise implies. Its cutoffs are facts instead.
        self.solver.search.set_premise(!self.solver.logs_proof());
        let probe = self.probe(&sum.total, premise, cost, conflicts);
        self.solver.search.set_premise(false);
        if let Ok(Probe::Found(optimum)) = &probe {
            let earlier = sum.best.replace(optimum.clone()).and_then(Optimum::value);
            let gain = earlier
                .zip(optimum.clone().value())
                .map(|(earlier, now)| earlier - now);
            let was_easy = self.solver.stats().conflicts - before <= EASY_CONFLICTS;
            sum.bracket.on_model(gain.unwrap_or_default(), was_easy);
        }
        probe
    }
}
