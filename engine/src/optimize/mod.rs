//! The best model, by ranked costs.
//!
//! The primal simplex finds the least cost under the constraints that a model switches on. The search is then told to
//! beat that, and so on until it cannot. Each bound is an assumption, so the solver can be used on afterwards.
//!
//! | Files | Their job |
//! |---|---|
//! | `descent.rs`, `soft.rs`, `limit.rs`, `tradeoffs.rs` | One cost after another, of each kind |
//! | `rounds.rs`, `probes.rs`, `bracket.rs`, `tightening.rs` | The least value of one sum. Start reading here. |
//! | `improvers.rs`, `proposals.rs` | Better models by local search, dives and neighbourhoods |
//! | `neighbourhood.rs`, `windows.rs`, `stretches.rs` | What a neighbourhood keeps: integers, a schedule's order, a tour's arcs |
//! | `presolved.rs`, `subproblem.rs` | Presolved copies of the problem |
//! | `crew.rs`, `board.rs` | Several threads |

mod board;
mod bracket;
pub(crate) mod cost;
mod crew;
mod descent;
mod improvers;
mod limit;
mod neighbourhood;
mod presolved;
mod probes;
mod proposals;
mod rounds;
mod soft;
mod standing;
mod stretches;
mod subproblem;
mod tightening;
mod tradeoffs;
mod windows;

use lpsat_lcnf::{Lit, Model};
use lpsat_rational::Rational;

pub use cost::{Cost, costs_of};
pub use presolved::solve_presolving;
pub use standing::{Progress, Standing};
pub use tradeoffs::{ParetoFront, minimize_each};

use crate::control::Limits;
use crate::solver::{Optimum, Outcome, Solver};
use descent::Descent;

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

/// Finds a model of the `assumptions` and [minimises](minimize) the costs, or else gives the outcome of the search that
/// found none. A solver that has not searched before has its problem presolved for that.
pub fn solve_and_minimize(
    solver: &mut Solver,
    costs: &[Cost],
    assumptions: &[Lit],
    limits: &Limits,
    watch: &mut dyn FnMut(Progress<'_>),
) -> Result<Best, Outcome> {
    if let Some(result) = presolved::on_presolved_copy(solver, costs, assumptions, limits, watch) {
        return result;
    }
    let model = first_model(solver, costs, assumptions, limits)?;
    Ok(minimize(solver, costs, assumptions, model, limits, watch))
}

/// Any model, sought with the `costs` in view, or else the outcome of the search that found none.
pub(crate) fn first_model(
    solver: &mut Solver,
    costs: &[Cost],
    assumptions: &[Lit],
    limits: &Limits,
) -> Result<Model, Outcome> {
    let outcome = match costs.iter().find(|cost| !cost.is_constant()) {
        None if assumptions.is_empty() => solve_presolving(solver, limits),
        first => {
            if let Some(cost) = first {
                solver.expect_cost(&cost.expr);
            }
            solver.solve(assumptions, limits)
        }
    };
    match outcome {
        Outcome::Sat(model) => Ok(model),
        other => Err(other),
    }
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
    let head = Head {
        model,
        is_resumed: false,
        floor: None,
    };
    minimize_from(solver, costs, assumptions, head, limits, watch)
}

/// What an optimisation starts from.
pub(crate) struct Head {
    pub(crate) model: Model,
    /// Whether the model is the best of an earlier optimisation of the same costs.
    pub(crate) is_resumed: bool,
    /// What the first cost is known to be at least.
    pub(crate) floor: Option<Rational>,
}

/// Like [`minimize`], with what an earlier one has left.
pub(crate) fn minimize_from(
    solver: &mut Solver,
    costs: &[Cost],
    assumptions: &[Lit],
    head: Head,
    limits: &Limits,
    watch: &mut dyn FnMut(Progress<'_>),
) -> Best {
    let mut search = Descent::new(solver, assumptions, head.model, limits, watch);
    (search.bound, search.is_resumed) = (head.floor, head.is_resumed);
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
