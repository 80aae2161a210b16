//! From the actions that a solver chose to a plan that is named and checked.

use lpsat_engine::{Optimum, Standing};
use lpsat_rational::{Notation, Rational};

use crate::analysis::Analysis;
use crate::task::{ActionId, Steps};
use crate::{Flaw, Pddl, Plan, PlannedAction, validate, validate_timed};

/// A plan that has been replayed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Solution {
    /// None of its steps is empty.
    pub plan: Plan,
    /// The value of the metric, if the task has one and it is defined.
    pub metric: Option<Rational>,
    /// When the last action ends, if the task has time.
    pub makespan: Option<Rational>,
    /// What is proved of the metric, or of the length where there is none.
    pub optimality: Option<Optimality>,
    /// No plan of any length has a better metric than this, or fewer actions where there is no metric.
    pub bound: Option<Rational>,
}

/// Among which plans none is better.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Optimality {
    /// Those of at most this many parallel steps.
    Within(usize),
    /// All.
    Overall,
    /// None: plans can be made as good as one likes.
    Unbounded,
}

impl Solution {
    /// The distance from the plan's value to the bound, as a share of that value. `None` stands for infinity.
    pub fn gap(&self) -> Option<Rational> {
        let length = || {
            let count = || self.plan.actions().count().into();
            self.makespan.clone().unwrap_or_else(count)
        };
        let standing = Standing {
            best: Optimum::Attained(self.metric.clone().unwrap_or_else(length)),
            bound: self.bound.clone(),
            is_proved: self.optimality == Some(Optimality::Overall),
        };
        standing.gap()
    }

    /// Names the actions, and replays them on the task as written. That shares nothing with grounding or encoding, so a
    /// fault in either shows here.
    pub(crate) fn new(steps: &Steps, pddl: &Pddl, analysis: &Analysis) -> Result<Solution, Flaw> {
        let named = |id: &ActionId| {
            let words = pddl.action_words(&analysis.task.actions[*id].key);
            PlannedAction(words.into_iter().map(str::to_owned).collect())
        };
        let steps = steps
            .iter()
            .filter(|step| !step.is_empty())
            .map(|step| step.iter().map(named).collect());
        let plan = Plan {
            steps: steps.collect(),
            timings: Vec::new(),
        };
        let metric = validate(pddl, &plan, analysis.semantics)?;
        Ok(Solution {
            plan,
            metric,
            makespan: None,
            optimality: None,
            bound: None,
        })
    }

    /// Replays a plan that has `timings`.
    pub(crate) fn timed(plan: Plan, pddl: &Pddl, epsilon: &Rational) -> Result<Solution, Flaw> {
        Ok(Solution {
            metric: validate_timed(pddl, &plan, epsilon, Notation::Exact)?,
            makespan: Some(plan.makespan()),
            plan,
            optimality: None,
            bound: None,
        })
    }
}
