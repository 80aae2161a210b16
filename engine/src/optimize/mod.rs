//! The best model, by ranked costs.
//!
//! The primal simplex finds the least cost under the constraints that a model switches on. The search is then told to
//! beat that, and so on until it cannot. Each bound is an assumption, so the solver can be used on afterwards.

mod bracket;
pub(crate) mod cost;
mod descent;
mod limit;
mod neighbourhood;
mod placed;
mod soft;
mod standing;
mod tighten;
mod tradeoffs;

use lpsat_lcnf::{Lit, Model};
use lpsat_rational::Rational;

pub use cost::{Cost, costs_of};
pub(crate) use placed::PlacedCost;
pub use standing::{Progress, Standing};
pub use tradeoffs::{ParetoFront, minimize_each};

use crate::{Limits, Solver};
use descent::Descent;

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
    /// No solution makes the first cost without an optimum lower than this, while the earlier ones are at theirs.
    pub bound: Option<Rational>,
}

/// Improves on `model`, which meets the `assumptions`, for each cost in turn. `watch` sees each step forward.
///
/// After an optimum that is only approached, a later one is the limit as the solutions approach it. After an unbounded
/// cost, later ones are minimised with it held to no more than its value in some good model.
///
/// [`Limits::gap`] applies to the last cost that is not constant. The earlier ones outrank it, so they get no slack.
pub fn minimize(
    solver: &mut Solver,
    costs: &[Cost],
    assumptions: &[Lit],
    model: Model,
    limits: &Limits,
    watch: &mut dyn FnMut(Progress<'_>),
) -> Best {
    let mut search = Descent::new(solver, assumptions, model, limits, watch);
    let last = costs.iter().rposition(|cost| !cost.is_constant());
    for (rank, cost) in costs.iter().enumerate() {
        let gap = limits.gap.clone().filter(|_| Some(rank) == last);
        if search.settle_next(cost, gap).is_err() {
            break;
        }
    }
    search.solver.search.forget_model();
    Best {
        model: search.model,
        optima: search.optima,
        bound: search.bound,
    }
}
