//! The best model, by ranked costs.
//!
//! The primal simplex finds the least cost under the constraints that a model switches on. The search is then told to
//! beat that, and so on until it cannot. Each bound is an assumption, so the solver can be used on afterwards.

mod cost;
mod soft;
mod tradeoffs;

use lpsat_lcnf::{Constraint, LinearExpr, Lit, Model, Relation};
use lpsat_rational::{DeltaRational, Rational};
use lpsat_simplex::{Extreme, Side, Simplex, Var};

pub use cost::{Cost, costs_of};
pub use tradeoffs::{ParetoFront, minimize_each};

use crate::optimize::soft::SoftLits;
use crate::{Limits, Outcome, Solver, Stop};

/// Where a least cost can only be approached, the model comes within one part in this many of it.
const NEARNESS: i64 = 1000;

/// The best value that something can have.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Optimum {
    /// A solution has this value, and none has a better one.
    Attained(Rational),
    /// Solutions come as close to this value as one likes, but none reaches it.
    Approached(Rational),
    /// Every value can be beaten.
    Unbounded,
}

impl Optimum {
    fn value(self) -> Option<Rational> {
        if let Optimum::Attained(value) | Optimum::Approached(value) = self {
            Some(value)
        } else {
            None
        }
    }
}

impl std::ops::Neg for Optimum {
    type Output = Optimum;
    fn neg(self) -> Optimum {
        match self {
            Optimum::Attained(value) => Optimum::Attained(-value),
            Optimum::Approached(value) => Optimum::Approached(-value),
            Optimum::Unbounded => Optimum::Unbounded,
        }
    }
}

/// The result of [`minimize`].
#[derive(Clone, Debug)]
pub struct Best {
    /// The best model that was found.
    pub model: Model,
    /// For each cost in turn, as far as they were proved before a limit.
    pub optima: Vec<Optimum>,
}

/// A cost as `scale · marker + offset`.
pub(crate) struct Goal {
    pub(crate) marker: Option<Var>,
    pub(crate) scale: Rational,
    pub(crate) offset: Rational,
}

impl Goal {
    /// Moves a feasible tableau to the least cost, unless a limit comes first.
    pub(crate) fn minimize(
        &self,
        simplex: &mut Simplex,
        limits: &Limits,
        last_work: u64,
    ) -> Option<Optimum> {
        let Some(marker) = self.marker else {
            return Some(Optimum::Attained(self.offset.clone()));
        };
        match simplex.push_to_extreme(
            marker,
            Side::Lower.flipped_if(self.scale.is_negative()),
            &mut |work| work > last_work || limits.reached().is_some(),
        ) {
            Extreme::Reached(DeltaRational { real, delta }) => {
                let value = real * &self.scale + &self.offset;
                Some(if delta.is_zero() {
                    Optimum::Attained(value)
                } else {
                    Optimum::Approached(value)
                })
            }
            Extreme::Unbounded => Some(Optimum::Unbounded),
            Extreme::Interrupted => None,
        }
    }
}

/// Improves on `model`, which meets the `assumptions`, for each cost in turn. `on_better` sees each new model.
///
/// After an optimum that is only approached, a later one is the limit as the solutions approach it. After an unbounded
/// cost, later ones are minimised with it held to no more than its value in some good model.
pub fn minimize(
    solver: &mut Solver,
    costs: &[Cost],
    assumptions: &[Lit],
    model: Model,
    limits: &Limits,
    on_better: &mut dyn FnMut(&Model),
) -> Best {
    let last_conflict = limits
        .conflicts
        .map(|most| solver.stats().conflicts.saturating_add(most));
    let mut search = Search {
        solver,
        held: assumptions.to_vec(),
        model,
        value: None,
        excess: None,
        limits,
        last_conflict,
        on_better,
    };
    let optima: Vec<Optimum> = costs
        .iter()
        .map_while(|cost| search.minimize(cost).ok())
        .collect();
    Best {
        model: search.model,
        optima,
    }
}

struct Search<'a> {
    solver: &'a mut Solver,
    /// The assumptions, and what keeps the earlier costs at their optima.
    held: Vec<Lit>,
    model: Model,
    /// The current cost in the model, if the model was found for it.
    value: Option<Rational>,
    /// Once an optimum is only approached: a sum that is above zero, and nears it as the costs so far near their optima.
    excess: Option<LinearExpr>,
    limits: &'a Limits,
    last_conflict: Option<u64>,
    on_better: &'a mut dyn FnMut(&Model),
}

impl Search<'_> {
    fn limits(&self) -> Result<Limits, Stop> {
        let conflicts = self
            .last_conflict
            .map(|last| last.saturating_sub(self.solver.stats().conflicts));
        match self.limits.reached() {
            Some(stop) => Err(stop),
            None if conflicts == Some(0) => Err(Stop::Conflicts),
            None => Ok(Limits {
                conflicts,
                ..self.limits.clone()
            }),
        }
    }

    /// Looks for a model with some `extra` assumptions, and keeps it unless it is worse by `cost`. Gives the least
    /// `goal` near it.
    fn probe(
        &mut self,
        goal: &LinearExpr,
        extra: impl IntoIterator<Item = Lit>,
        cost: &Cost,
    ) -> Result<Option<Optimum>, Stop> {
        let assumptions: Vec<Lit> = self.held.iter().copied().chain(extra).collect();
        let limits = self.limits()?;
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

    fn minimize(&mut self, cost: &Cost) -> Result<Optimum, Stop> {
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
        if self.value.as_ref().is_none_or(|value| *value > kept) {
            self.probe(&total, [], cost)?;
        }
        Ok(optimum)
    }

    /// The limit of the least `cost` as the `excess` goes to zero.
    ///
    /// Any fixed tolerance on the excess could be spent on this cost, so the excess is given a price instead. The least
    /// priced total is concave in the price and rises to the limit. So once doubling the price changes nothing, it is
    /// the limit. The solutions are finitely many polyhedra, so the price gets there, or a ray shows that there is none.
    fn minimize_in_the_limit(&mut self, cost: &Cost, excess: &LinearExpr) -> Result<Optimum, Stop> {
        let total = cost.clone().into_sum(self.solver.problem_mut());
        let mut price = Rational::from(NEARNESS);
        loop {
            self.hold(excess, Relation::Le, Rational::ONE / &price);
            let [once, twice] =
                [&price, &(&price + &price)].map(|own| excess.clone() * own + total.clone());
            match self.descend(&once, cost)?.value() {
                Some(least) if self.descend(&twice, cost)?.value().as_ref() == Some(&least) => {
                    return self.settle(&total, least, twice, excess, cost);
                }
                None if self.last_region_reaches_zero(excess, cost)? => break,
                _ => price = &price * &price,
            }
        }
        self.value = None;
        self.probe(&total, [], cost)?;
        self.hold(&total, Relation::Le, self.model.evaluate(&total));
        Ok(Optimum::Unbounded)
    }

    /// Whether the `excess` comes as near to zero as one likes in the polyhedron of the last probe.
    ///
    /// The excess is held between two bounds, so no ray changes it. A ray of that polyhedron can then be followed from
    /// points of ever smaller excess.
    fn last_region_reaches_zero(&mut self, excess: &LinearExpr, cost: &Cost) -> Result<bool, Stop> {
        let held = self.held.len();
        let region = self.solver.last_region();
        self.held.extend(region);
        let least = self.descend(excess, cost);
        self.held.truncate(held);
        Ok(least?.value() == Some(Rational::ZERO))
    }

    /// Holds `total` at or near its `limit`, which is also the least of `priced`, and finds a model there.
    fn settle(
        &mut self,
        total: &LinearExpr,
        limit: Rational,
        priced: LinearExpr,
        excess: &LinearExpr,
        cost: &Cost,
    ) -> Result<Optimum, Stop> {
        self.hold(total, Relation::Eq, limit.clone());
        let is_attained = self.probe(excess, [], cost)?.is_some()
            && self.descend(excess, cost)?.value() == Some(Rational::ZERO);
        if !is_attained {
            self.held.pop();
        }
        let excess: LinearExpr = priced - limit.clone().into();
        self.hold(&excess, Relation::Le, Rational::new(1, NEARNESS));
        self.value = None;
        self.probe(&excess, [], cost)?;
        self.excess = Some(excess);
        Ok(if is_attained {
            Optimum::Attained(limit)
        } else {
            Optimum::Approached(limit)
        })
    }

    fn hold(&mut self, expr: &LinearExpr, relation: Relation, value: Rational) {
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

    fn descend(&mut self, total: &LinearExpr, cost: &Cost) -> Result<Optimum, Stop> {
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
