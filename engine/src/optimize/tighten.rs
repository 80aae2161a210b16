//! Minimises a sum by ever tighter bounds on it. `bracket.rs` chooses the bounds.
//!
//! Each bound is an assumption, so the solver can be used on afterwards. Together with what is held it is the search's
//! *premise*, which learnt clauses name in place of all that it implies. Then it costs little more than a fact would.

use lpsat_lcnf::{Constraint, LinearExpr, Lit, Problem, Relation};
use lpsat_rational::{Rational, big};

use super::bracket::Bracket;
use super::cost::Cost;
use super::descent::{Descent, Probe};
use super::neighbourhood::{Neighbourhoods, has_structure};
use crate::control::Stop;
use crate::reasoners::Lead;
use crate::solver::{Optimum, Shares};
use crate::tuning::{
    BISECTIONS_PER_ROUND, CONFLICTS_PER_BISECTION_CONFLICT, EASY_CONFLICTS, EVEN_WORK_PER_CONFLICT,
    LEAST_GAP_CLOSED, POOR_MODEL_GAP, RELAXED_CONFLICT_WEIGHT, WORK_PER_NEIGHBOURHOOD_TICK,
};

/// The state of the search for the least value of one sum.
pub(super) struct Tightening {
    pub(super) total: LinearExpr,
    /// Whether the sum is the current cost, so that a bound on one is a bound on the other.
    is_cost: bool,
    best: Option<Optimum>,
    bracket: Bracket,
    /// The premise of the last attempt to beat the best model. Each later premise implies it.
    premise: Option<Lit>,
    pub(super) neighbourhoods: Neighbourhoods,
    /// How the work is split between the leads, and which of them has proved the best bound.
    shares: Option<Shares>,
    bound_holder: Option<Lead>,
}

impl Tightening {
    pub(super) fn new(total: LinearExpr, is_cost: bool) -> Tightening {
        Tightening {
            total,
            is_cost,
            best: None,
            bracket: Bracket::default(),
            premise: None,
            neighbourhoods: Neighbourhoods::default(),
            shares: None,
            bound_holder: None,
        }
    }

    /// Roughly how far the bound is from the best model.
    fn gap(&self) -> f64 {
        let ends = self
            .best
            .clone()
            .and_then(Optimum::value)
            .zip(self.bracket.bound.as_ref());
        ends.map_or(f64::INFINITY, |(best, bound)| (best - bound).to_f64())
    }

    /// Whether the best model is far from the bound.
    fn is_poor(&self) -> bool {
        let best = self.best.clone().and_then(Optimum::value);
        best.is_some_and(|best| self.gap() > POOR_MODEL_GAP * best.to_f64().abs())
    }

    /// The sum changes by whole multiples of this, or by any amount if it is zero.
    fn step(&self, problem: &Problem) -> Rational {
        let terms = self.total.terms();
        match terms.iter().all(|(var, _)| problem.is_integer(*var)) {
            true => big::common_measure(terms.iter().map(|(_, factor)| factor)),
            false => Rational::ZERO,
        }
    }

    /// The least value that the sum can have from `bound` on.
    fn next_from(&self, bound: Rational, problem: &Problem) -> Rational {
        let (step, constant) = (self.step(problem), self.total.constant());
        if step.is_zero() {
            return bound;
        }
        ((bound - constant) / &step).ceil() * step + constant
    }

    /// The least value that is left to the sum when it cannot be at most `target`.
    fn next_above(&self, target: Rational, problem: &Problem) -> Rational {
        let (step, constant) = (self.step(problem), self.total.constant());
        if step.is_zero() {
            return target;
        }
        (((target - constant) / &step).floor() + Rational::ONE) * step + constant
    }
}

impl Descent<'_> {
    pub(super) fn tighten_to_the_end(
        &mut self,
        sum: &mut Tightening,
        cost: &Cost,
    ) -> Result<Optimum, Stop> {
        let mut conflicts = self.first_round_conflicts();
        loop {
            if let Some(optimum) = self.tighten(sum, cost, conflicts)? {
                return Ok(optimum);
            }
            conflicts = conflicts.saturating_mul(2);
        }
    }

    /// One round: a turn for the leader, about as long as some `conflicts`, and its share of that for the other lead.
    /// Gives the optimum if that is proved.
    pub(super) fn tighten(
        &mut self,
        sum: &mut Tightening,
        cost: &Cost,
        conflicts: u64,
    ) -> Result<Option<Optimum>, Stop> {
        let mut shares = match sum.shares {
            Some(shares) => shares,
            None => self
                .solver
                .shares_for(&sum.total, &self.held, self.limits)?,
        };
        let start = self.solver.stats().work;
        self.lead = shares.leader;
        // An earlier probe may have been about another sum, or under other assumptions.
        self.solver.cost_bound = None;
        if sum.best.is_none() {
            sum.best = self.first_value(sum, cost)?;
        }
        let mut optimum = self.take_turn(sum, cost, conflicts, shares.is_even)?;
        let now = self.solver.stats().work;
        let trailing = shares
            .trailing_turn(now - start)
            .filter(|_| optimum.is_none());
        if let Some((lead, work)) =
            trailing.filter(|(lead, work)| self.solver.is_worth_a_turn(*lead, *work))
        {
            let (best, gap) = (sum.best.clone(), sum.gap());
            self.solver.cost_bound = None;
            (self.lead, self.end_of_turn) = (lead, Some(now + work));
            let outcome = self.take_turn(sum, cost, conflicts, false);
            (self.lead, self.end_of_turn) = (shares.leader, None);
            optimum = outcome?;
            let has_raised_bound = match shares.is_even {
                true => sum.gap() < gap * (1.0 - LEAST_GAP_CLOSED),
                false => sum.bound_holder == Some(lead),
            };
            shares.settle(sum.best != best || has_raised_bound);
        }
        sum.shares = Some(shares);
        Ok(optimum)
    }

    /// The value to start from. That of the model will do if it is a good one, or if the relaxation may take long over another.
    fn first_value(&mut self, sum: &Tightening, cost: &Cost) -> Result<Option<Optimum>, Stop> {
        let has_values = sum
            .total
            .terms()
            .iter()
            .all(|(var, _)| self.model.has(*var));
        if (self.is_resumed || self.lead == Lead::Relaxation)
            && sum.is_cost
            && cost.softs.is_empty()
            && has_values
        {
            self.value = Some(self.model.evaluate(&sum.total));
            return Ok(self.value.clone().map(Optimum::Attained));
        }
        self.find_model(&sum.total, cost)
    }

    /// Looks for better models for some `conflicts`, and then for a better bound. Gives the optimum if that is proved.
    /// If it `counts_work`, dear conflicts end the first part early.
    fn take_turn(
        &mut self,
        sum: &mut Tightening,
        cost: &Cost,
        conflicts: u64,
        counts_work: bool,
    ) -> Result<Option<Optimum>, Stop> {
        let has_relaxation = self.lead == Lead::Relaxation;
        let conflicts = match has_relaxation {
            true => conflicts.div_ceil(RELAXED_CONFLICT_WEIGHT),
            false => conflicts,
        };
        let start = self.solver.stats();
        let work = conflicts.saturating_mul(EVEN_WORK_PER_CONFLICT);
        if counts_work {
            self.end_of_turn = Some(start.work.saturating_add(work));
        }
        let optimum = self.beat_best(sum, cost, conflicts);
        self.end_of_turn.take_if(|_| counts_work);
        if let Some(optimum) = optimum? {
            return Ok(Some(optimum));
        }
        if self.is_turn_over() {
            return Ok(None);
        }
        let spent = self.solver.stats().work - start.work;
        // Most good schedules and tours come from their neighbourhoods, so those get as much as the search.
        if has_structure(self.solver.problem()) && (!has_relaxation || sum.is_poor()) {
            self.search_neighbourhoods(sum, cost, spent)?;
        } else if has_relaxation {
            self.search_neighbourhoods(sum, cost, spent / WORK_PER_NEIGHBOURHOOD_TICK)?;
        }
        let conflicts = conflicts.div_ceil(CONFLICTS_PER_BISECTION_CONFLICT);
        self.raise_bound(sum, cost, conflicts)?;
        Ok(None)
    }

    /// Looks for better models for some `conflicts`. Gives the optimum if that is proved.
    fn beat_best(
        &mut self,
        sum: &mut Tightening,
        cost: &Cost,
        conflicts: u64,
    ) -> Result<Option<Optimum>, Stop> {
        let (start, has_relaxation) = (self.solver.stats(), self.lead == Lead::Relaxation);
        loop {
            let best = sum.best.clone().expect("what is held has a model");
            let Some(value) = best.clone().value() else {
                return Ok(Some(best));
            };
            self.take_relaxed_bound(sum, &value)?;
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
            let premise = self.premise_to_beat_best(sum).expect("the best is bounded");
            let left = conflicts.saturating_sub(self.solver.stats().conflicts - start.conflicts);
            let before = self.solver.stats().work;
            match self.probe_premise(sum, premise, cost, left.max(EASY_CONFLICTS.min(conflicts)))? {
                Probe::Found(_) if has_relaxation => {
                    let work = self.solver.stats().work - before;
                    self.improve_poor_model(sum, cost, work)?;
                }
                Probe::Found(_) => {}
                Probe::Refuted => return Ok(Some(best)),
                Probe::TooHard => {
                    self.take_relaxed_bound(sum, &value)?;
                    return Ok(None);
                }
            }
        }
    }

    /// Right after the relaxation has taken some `work` to find a model: if that is far from the bound, its neighbourhoods
    /// get as much. They gain in large steps, where each further dive would gain little.
    fn improve_poor_model(
        &mut self,
        sum: &mut Tightening,
        cost: &Cost,
        work: u64,
    ) -> Result<(), Stop> {
        let Some(value) = sum.best.clone().and_then(Optimum::value) else {
            return Ok(());
        };
        self.take_relaxed_bound(sum, &value)?;
        match sum.bracket.bound.is_some() && sum.is_poor() {
            true => self.search_neighbourhoods(sum, cost, work),
            false => Ok(()),
        }
    }

    /// Takes over the relaxation's bound from the last probe, which must have excluded no model that beats `best`.
    fn take_relaxed_bound(&mut self, sum: &mut Tightening, best: &Rational) -> Result<(), Stop> {
        let Some(bound) = self.solver.cost_bound.take() else {
            return Ok(());
        };
        let bound = sum
            .next_from(bound, self.solver.problem())
            .min(best.clone());
        if Some(bound.floor()) > sum.bracket.bound {
            (sum.bracket.bound, sum.bound_holder) = (Some(bound.floor()), Some(Lead::Relaxation));
        }
        if sum.is_cost {
            self.raise_bound_to(bound)
        } else {
            Ok(())
        }
    }

    /// A premise under which every model is better than the best so far, unless that is unbounded.
    pub(super) fn premise_to_beat_best(&mut self, sum: &mut Tightening) -> Option<Lit> {
        let premise = match sum.best.clone()? {
            Optimum::Attained(value) => self.premise(sum, Relation::Lt, value),
            Optimum::Approached(value) => self.premise(sum, Relation::Le, value),
            Optimum::Unbounded => return None,
        };
        sum.premise = Some(premise);
        sum.premise
    }

    /// Whether `value` is known to be the least, by cores or by a bisection.
    fn meets_bound(&self, sum: &Tightening, value: &Rational) -> bool {
        sum.is_cost && self.bound.as_ref().is_some_and(|bound| value <= bound)
    }

    fn raise_bound(
        &mut self,
        sum: &mut Tightening,
        cost: &Cost,
        conflicts: u64,
    ) -> Result<(), Stop> {
        let step = sum.step(self.solver.problem());
        let last_conflict = self.solver.stats().conflicts.saturating_add(conflicts);
        sum.bracket.start_round();
        for _ in 0..BISECTIONS_PER_ROUND {
            let best = sum.best.clone().and_then(Optimum::value);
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
        let probe = self.probe_premise(sum, premise, cost, conflicts)?;
        // It holds only for the models that meet the target.
        self.solver.cost_bound = None;
        match probe {
            Probe::Found(_) => sum.premise = Some(premise),
            Probe::TooHard => sum.bracket.on_too_hard(target),
            Probe::Refuted => {
                let least = sum.next_above(target.clone(), self.solver.problem());
                sum.bracket.on_refuted(target);
                sum.bound_holder = Some(self.lead);
                if sum.is_cost {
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

    pub(super) fn probe_premise(
        &mut self,
        sum: &mut Tightening,
        premise: Lit,
        cost: &Cost,
        conflicts: u64,
    ) -> Result<Probe, Stop> {
        let before = self.solver.stats().conflicts;
        self.solver.search.set_premise(true);
        let probe = self.probe(&sum.total, &[premise], cost, conflicts);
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
