//! Minimises one cost after another, by asking the solver for better and better models.
//!
//! Each question is a *probe*: a search under the literals that are held, and a few more. Every probe starts from the
//! values of the best model so far, since better ones tend to be near it.
//!
//! Invariant: the literals that are held have a model.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use lpsat_lcnf::{Constraint, LinearExpr, Lit, Model, Relation};
use lpsat_rational::Rational;

use super::cost::Cost;
use super::soft::SoftLits;
use super::standing::Progress;
use super::standing::gap_between;
use super::tightening::{Role, Tightening};
use crate::control::{Limits, Stats, Stop};
use crate::reasoners::Lead;
use crate::solver::{Optimum, Outcome, Solver, Turn};
use crate::tuning::{NEARNESS, REDUCTIONS_IN_FIRST_ROUND};

/// What a probe found.
pub(super) enum Probe {
    /// A model, and the least value of the goal under the constraints that it switches on.
    Found(Optimum),
    Refuted,
    /// It used up its own conflicts, or the turn.
    TooHard,
}

pub(super) struct Descent<'a> {
    pub(super) solver: &'a mut Solver,
    /// The assumptions, and what keeps the earlier costs at their optima.
    pub(super) held: Vec<Lit>,
    pub(super) model: Model,
    /// Whether the first model was the best of an earlier optimisation.
    pub(super) is_resumed: bool,
    /// The current cost in the model, if the model was found for it.
    pub(super) value: Option<Rational>,
    /// No model makes the current cost lower than this. Only [`Descent::raise_bound_to`] raises it.
    pub(super) bound: Option<Rational>,
    /// Those of the earlier costs.
    pub(super) optima: Vec<Optimum>,
    /// The gap at which the current cost is good enough.
    pub(super) gap: Option<Rational>,
    /// Once an optimum is only approached: a sum that is above zero, and nears it as the costs so far near their optima.
    pub(super) excess: Option<LinearExpr>,
    /// Who leads the probes, and the solver's work at which its turn is over.
    pub(super) lead: Lead,
    end_of_turn: Option<u64>,
    /// What another thread sets to end the probes early.
    pub(super) alarm: Option<Arc<AtomicBool>>,
    pub(super) limits: &'a Limits,
    /// The solver's counts when the limits began to apply.
    start: Stats,
    watch: &'a mut dyn FnMut(Progress<'_>),
}

impl<'a> Descent<'a> {
    pub(super) fn new(
        solver: &'a mut Solver,
        assumptions: &[Lit],
        model: Model,
        limits: &'a Limits,
        watch: &'a mut dyn FnMut(Progress<'_>),
    ) -> Descent<'a> {
        let (start, held) = (solver.stats(), assumptions.to_vec());
        Descent {
            solver,
            held,
            model,
            is_resumed: false,
            value: None,
            bound: None,
            optima: Vec::new(),
            gap: None,
            excess: None,
            lead: Lead::Clauses,
            end_of_turn: None,
            alarm: None,
            limits,
            start,
            watch,
        }
    }

    /// Adds the optimum of the next cost to the optima, unless a limit comes first or the `gap` is reached.
    pub(super) fn settle_next(&mut self, cost: &Cost, gap: Option<Rational>) -> Result<(), Stop> {
        self.gap = gap;
        self.publish(self.optima.is_empty());
        let optimum = match (self.minimize(cost), self.value.clone()) {
            // A gap of zero is a proof.
            (Err(Stop::Gap), Some(value)) if self.bound.as_ref() == Some(&value) => {
                let total = cost.clone().into_sum(self.solver.problem_mut());
                self.hold_at(&total, Optimum::Attained(value), cost)?
            }
            (result, _) => result?,
        };
        self.optima.push(optimum);
        (self.value, self.bound) = (None, None);
        self.publish(false);
        Ok(())
    }

    /// Takes note that no model of what is held makes the current cost lower than `bound`, and tells the watcher. Fails
    /// with [`Stop::Gap`] if the best model is now good enough.
    ///
    /// A bound on a sum that only stands in for the cost, or one that rests on a probe's premise, does not belong here.
    pub(super) fn raise_bound_to(&mut self, bound: Rational) -> Result<(), Stop> {
        debug_assert!(self.value.as_ref().is_none_or(|value| bound <= *value));
        if self.bound.as_ref().is_none_or(|known| bound > *known) {
            self.bound = Some(bound);
            self.publish(false);
        }
        self.check_gap()
    }

    fn check_gap(&self) -> Result<(), Stop> {
        let (Some(allowed), Some(value), Some(bound)) = (&self.gap, &self.value, &self.bound)
        else {
            return Ok(());
        };
        match gap_between(value, bound) {
            Some(gap) if gap <= *allowed => Err(Stop::Gap),
            _ => Ok(()),
        }
    }

    fn publish(&mut self, is_new_model: bool) {
        (self.watch)(Progress {
            problem: self.solver.problem(),
            model: &self.model,
            is_new_model,
            optima: &self.optima,
            bound: self.bound.as_ref(),
        });
    }

    /// Finds the optimum of the next cost, and holds the cost there for the later ones.
    fn minimize(&mut self, cost: &Cost) -> Result<Optimum, Stop> {
        if let Some(excess) = self.excess.clone().filter(|_| !cost.is_constant()) {
            return self.minimize_in_the_limit(cost, &excess);
        }

        // Cores settle soft literals that conflict in many separate ways. A bound on their sum settles those that compete
        // for one quota. Neither says beforehand which it is, so they take turns, each twice as long as the last.
        let mut softs = SoftLits::new(&cost.softs);
        let mut by_sum: Option<Tightening> = None;
        let mut conflicts = self.first_round_conflicts();
        while !self.pay_for_cores(&mut softs, cost, conflicts)? {
            let sum = by_sum.get_or_insert_with(|| {
                Tightening::new(
                    cost.clone().into_sum(self.solver.problem_mut()),
                    Role::Whole,
                )
            });
            if let Some(optimum) = self.tighten(sum, cost, conflicts)? {
                return self.hold_at(&sum.total, optimum, cost);
            }
            conflicts = conflicts.saturating_mul(2);
        }
        if let Some(constant) = cost.expr.as_constant() {
            // The soft literals that are left can all hold, and the cost is least exactly when they do.
            self.held.extend(softs.lits.into_iter().map(|(lit, _)| lit));
            return Ok(Optimum::Attained(softs.paid + constant));
        }

        // The rest may still be traded against the arithmetic part.
        let rest = Cost {
            expr: cost.expr.clone() + softs.paid.into(),
            softs: softs.lits,
        };
        let mut sum = Tightening::new(rest.into_sum(self.solver.problem_mut()), Role::Whole);
        let optimum = self.tighten_to_the_end(&mut sum, cost)?;
        self.hold_at(&sum.total, optimum, cost)
    }

    pub(super) fn first_round_conflicts(&self) -> u64 {
        REDUCTIONS_IN_FIRST_ROUND * self.solver.options.intervals.reduce
    }

    /// The least value of `goal`, which need not be the `cost` that models are judged by.
    pub(super) fn descend(&mut self, goal: &LinearExpr, cost: &Cost) -> Result<Optimum, Stop> {
        self.tighten_to_the_end(&mut Tightening::new(goal.clone(), Role::StandIn), cost)
    }

    /// Holds a `total` at its optimum or, if that is not attained, near it.
    fn hold_at(
        &mut self,
        total: &LinearExpr,
        optimum: Optimum,
        cost: &Cost,
    ) -> Result<Optimum, Stop> {
        // The optimum is proved, and no gap may keep it from the caller.
        self.gap = None;
        let kept = match &optimum {
            Optimum::Attained(value) => value.clone(),
            Optimum::Approached(value) => {
                self.excess = Some(total.clone() - value.clone().into());
                value + Rational::new(1, NEARNESS)
            }
            Optimum::Unbounded => self.value.clone().unwrap_or_default(),
        };
        self.hold(total, Relation::Le, kept.clone());
        // The model may be too far from an optimum that is only approached.
        if self.value.as_ref().is_none_or(|value| *value > kept) {
            self.find_model(total, cost)?;
        }
        Ok(optimum)
    }

    /// Assumes a bound on `expr` in every later probe.
    pub(super) fn hold(&mut self, expr: &LinearExpr, relation: Relation, value: Rational) {
        let bound = Constraint::new(expr.clone(), relation, value.into());
        self.held.push(self.solver.problem_mut().constraint(bound));
    }

    /// Pays for cores for about as long as some `conflicts` take. Says whether the soft literals that are left can all
    /// hold.
    fn pay_for_cores(
        &mut self,
        softs: &mut SoftLits,
        cost: &Cost,
        conflicts: u64,
    ) -> Result<bool, Stop> {
        let mut left = conflicts;
        if softs.heavy().is_some() {
            self.lead = match cost.expr.as_constant() {
                Some(_) => Lead::Clauses,
                None => {
                    self.solver
                        .shares_for(&cost.expr, &self.held, self.limits)?
                        .leader
                }
            };
        }
        while let Some(heavy) = softs.heavy() {
            let before = self.solver.stats().conflicts;
            let assumptions = [&self.held[..], &heavy].concat();
            match self.probe(&cost.expr, &assumptions, cost, left)? {
                Probe::Found(_) => softs.lower_threshold(),
                // Each member of a core takes a search to shrink it, which counts as a conflict here.
                Probe::Refuted => {
                    left = left.saturating_sub(softs.pay_for_failure(
                        self.solver,
                        &self.held,
                        self.limits,
                    ))
                }
                Probe::TooHard => return Ok(false),
            }
            if let Some(constant) = cost.expr.as_constant() {
                self.raise_bound_to(&softs.paid + constant)?;
            }
            left = left.saturating_sub(self.solver.stats().conflicts - before);
            if left == 0 {
                return Ok(softs.heavy().is_none());
            }
        }
        Ok(true)
    }

    /// Looks for a model of what is held, if there is one. Gives the least `goal` near it.
    pub(super) fn find_model(
        &mut self,
        goal: &LinearExpr,
        cost: &Cost,
    ) -> Result<Option<Optimum>, Stop> {
        match self.probe(goal, &self.held.clone(), cost, u64::MAX)? {
            Probe::Found(optimum) => Ok(Some(optimum)),
            Probe::Refuted => Ok(None),
            Probe::TooHard => Err(Stop::Conflicts),
        }
    }

    pub(super) fn limits_left(&self) -> Result<Limits, Stop> {
        self.check_gap()?;
        self.limits.remaining(&self.start, &self.solver.stats())
    }

    pub(super) fn work_so_far(&self) -> u64 {
        self.solver.stats().work - self.start.work
    }

    /// Keeps a model whose cost has this `value`, unless it is worse than the best. Says whether it did.
    pub(super) fn keep_if_best(&mut self, model: Model, value: Rational) -> bool {
        let is_best = self.value.as_ref().is_none_or(|best| value <= *best);
        if is_best {
            // The first probe of a linear program only finds its first model again.
            let is_new =
                self.model != model || self.value.as_ref().is_some_and(|best| value != *best);
            (self.model, self.value) = (model, Some(value));
            self.publish(is_new);
        }
        is_best
    }

    /// Runs a `task` whose probes end after this much `work`, or with the turn if that ends sooner.
    pub(super) fn within<T>(&mut self, work: Option<u64>, task: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.end_of_turn;
        let own = work.map(|work| self.solver.stats().work.saturating_add(work));
        self.end_of_turn = outer.into_iter().chain(own).min();
        let result = task(self);
        self.end_of_turn = outer;
        result
    }

    pub(super) fn is_turn_over(&self) -> bool {
        self.end_of_turn
            .is_some_and(|end| self.solver.stats().work >= end)
    }

    /// Looks for a model of the `assumptions` within some `conflicts`, and keeps it unless it is worse by `cost`.
    pub(super) fn probe(
        &mut self,
        goal: &LinearExpr,
        assumptions: &[Lit],
        cost: &Cost,
        conflicts: u64,
    ) -> Result<Probe, Stop> {
        let mut limits = self.limits_left()?;
        limits.alarm.clone_from(&self.alarm);
        let is_own_limit = limits.conflicts.is_none_or(|most| conflicts < most);
        if is_own_limit {
            limits.conflicts = Some(conflicts);
        }
        let turn = Turn {
            lead: self.lead,
            work: self
                .end_of_turn
                .map(|end| end.saturating_sub(self.solver.stats().work)),
        };
        let result = self.solver.probe(turn, goal, assumptions, &limits);
        let (model, optimum) = match result {
            (Outcome::Sat(model), optimum) => (model, optimum),
            (Outcome::Unsat, _) => return Ok(Probe::Refuted),
            (Outcome::Unknown(Stop::Conflicts), _)
                if is_own_limit || self.is_turn_over() || self.alarm.is_some() =>
            {
                // A watcher that passed over a burst of models catches up here.
                self.publish(false);
                return Ok(Probe::TooHard);
            }
            (Outcome::Unknown(stop), _) => return Err(stop),
        };
        let missed = cost
            .softs
            .iter()
            .filter(|(lit, _)| !model.holds(self.solver.problem(), *lit));
        let value =
            missed.map(|(_, weight)| weight.clone()).sum::<Rational>() + model.evaluate(&cost.expr);
        if self.keep_if_best(model, value) {
            self.solver.search.stay_near_model();
        }
        Ok(Probe::Found(optimum))
    }
}
