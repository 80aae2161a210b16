//! Minimises one cost after another, by asking the solver for better and better models.
//!
//! Invariant: the literals that are held have a model.

use lpsat_lcnf::{Constraint, LinearExpr, Lit, Model, Relation};
use lpsat_rational::Rational;

use super::soft::SoftLits;
use crate::tuning::NEARNESS;
use crate::{Cost, Limits, Optimum, Outcome, Solver, Stats, Stop};

pub(super) struct Descent<'a> {
    pub(super) solver: &'a mut Solver,
    /// The assumptions, and what keeps the earlier costs at their optima.
    pub(super) held: Vec<Lit>,
    pub(super) model: Model,
    /// The current cost in the model, if the model was found for it.
    pub(super) value: Option<Rational>,
    /// Once an optimum is only approached: a sum that is above zero, and nears it as the costs so far near their optima.
    pub(super) excess: Option<LinearExpr>,
    limits: &'a Limits,
    /// The solver's counts when the limits began to apply.
    start: Stats,
    on_better: &'a mut dyn FnMut(&Model),
}

impl<'a> Descent<'a> {
    pub(super) fn new(
        solver: &'a mut Solver,
        assumptions: &[Lit],
        model: Model,
        limits: &'a Limits,
        on_better: &'a mut dyn FnMut(&Model),
    ) -> Descent<'a> {
        let start = solver.stats();
        Descent {
            solver,
            held: assumptions.to_vec(),
            model,
            value: None,
            excess: None,
            limits,
            start,
            on_better,
        }
    }

    /// Looks for a model with some `extra` assumptions, and keeps it unless it is worse by `cost`. Gives the least
    /// `goal` near it.
    pub(super) fn probe(
        &mut self,
        goal: &LinearExpr,
        extra: impl IntoIterator<Item = Lit>,
        cost: &Cost,
    ) -> Result<Option<Optimum>, Stop> {
        let assumptions: Vec<Lit> = self.held.iter().copied().chain(extra).collect();
        let limits = self.limits.remaining(&self.start, &self.solver.stats())?;
        let (model, optimum) = match self.solver.solve_minimizing(goal, &assumptions, &limits) {
            (Outcome::Sat(model), optimum) => (model, optimum),
            (Outcome::Unsat, _) => return Ok(None),
            (Outcome::Unknown(stop), _) => return Err(stop),
        };
        let missed = cost
            .softs
            .iter()
            .filter(|(lit, _)| !model.holds(self.solver.problem(), *lit));
        let value =
            missed.map(|(_, weight)| weight.clone()).sum::<Rational>() + model.evaluate(&cost.expr);
        if self.value.as_ref().is_none_or(|best| value <= *best) {
            (self.on_better)(&model);
            (self.model, self.value) = (model, Some(value));
        }
        Ok(Some(optimum))
    }

    fn bound(&mut self, expr: &LinearExpr, relation: Relation, value: Rational) -> Lit {
        self.solver
            .problem_mut()
            .constraint(Constraint::new(expr.clone(), relation, value.into()))
    }

    /// Finds the optimum of the next cost, and holds the cost there for the later ones.
    pub(super) fn minimize(&mut self, cost: &Cost) -> Result<Optimum, Stop> {
        self.value = None;
        if let Some(excess) = self
            .excess
            .clone()
            .filter(|_| !cost.softs.is_empty() || !cost.expr.terms().is_empty())
        {
            return self.minimize_in_the_limit(cost, &excess);
        }
        let SoftLits { paid, lits } = self.pay_for_cores(cost)?;
        if let Some(constant) = cost.expr.as_constant() {
            // The soft literals that are left can all hold, and the cost is least exactly when they do.
            self.held.extend(lits.into_iter().map(|(lit, _)| lit));
            return Ok(Optimum::Attained(paid + constant));
        }
        // The rest may still be traded against the arithmetic part.
        let total = Cost {
            expr: cost.expr.clone() + paid.into(),
            softs: lits,
        }
        .into_sum(self.solver.problem_mut());
        let optimum = self.descend(&total, cost)?;
        let kept = match &optimum {
            Optimum::Attained(value) => value.clone(),
            Optimum::Approached(value) => {
                self.excess = Some(total.clone() - value.clone().into());
                value + Rational::new(1, NEARNESS)
            }
            Optimum::Unbounded => self.value.clone().unwrap_or_default(),
        };
        self.hold(&total, Relation::Le, kept.clone());
        // The model may be too far from an optimum that is only approached.
        if self.value.as_ref().is_none_or(|value| *value > kept) {
            self.probe(&total, [], cost)?;
        }
        Ok(optimum)
    }

    /// Assumes a bound on `expr` in every later probe.
    pub(super) fn hold(&mut self, expr: &LinearExpr, relation: Relation, value: Rational) {
        let bound = self.bound(expr, relation, value);
        self.held.push(bound);
    }

    /// Goes on until the soft literals that are left can all hold.
    fn pay_for_cores(&mut self, cost: &Cost) -> Result<SoftLits, Stop> {
        let mut softs = SoftLits::new(&cost.softs);
        let mut threshold = softs.next_threshold(None);
        while let Some(least) = &threshold {
            if self.probe(&cost.expr, softs.heavy(least), cost)?.is_some() {
                threshold = softs.next_threshold(Some(least));
            } else {
                softs.pay_for_failure(self.solver, &self.held, self.limits);
            }
        }
        Ok(softs)
    }

    /// Asks for a lower `total` until there is none.
    pub(super) fn descend(&mut self, total: &LinearExpr, cost: &Cost) -> Result<Optimum, Stop> {
        let mut best = self
            .probe(total, [], cost)?
            .expect("what is held has a model");
        loop {
            let better = match best.clone() {
                Optimum::Attained(value) => self.bound(total, Relation::Lt, value),
                Optimum::Approached(value) => self.bound(total, Relation::Le, value),
                Optimum::Unbounded => return Ok(best),
            };
            match self.probe(total, [better], cost)? {
                Some(optimum) => best = optimum,
                None => return Ok(best),
            }
        }
    }
}
