//! From the actions that a solver chose to a plan that is tidy and checked.

use lpsat_rational::Rational;

use crate::analysis::Analysis;
use crate::task::{ActionId, State, Task};
use crate::{Flaw, Pddl, Plan, PlannedAction, validate};

/// Tidying stops after it has tried this many actions.
const MAX_TRIES: usize = 2_000_000;

/// A plan that has been replayed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Solution {
    /// None of its steps is empty.
    pub plan: Plan,
    /// The value of the metric, if the task has one and it is defined.
    pub metric: Option<Rational>,
}

impl Solution {
    pub(crate) fn new(mut steps: Vec<Vec<ActionId>>, pddl: &Pddl, analysis: &Analysis) -> Result<Solution, Flaw> {
        drop_needless_actions(&mut steps, &analysis.task);
        let named = |id: &ActionId| {
            PlannedAction(pddl.action_words(&analysis.task.actions[*id].key).into_iter().map(str::to_owned).collect())
        };
        let steps = steps.iter().filter(|step| !step.is_empty()).map(|step| step.iter().map(named).collect());
        let plan: Plan = Plan { steps: steps.collect() };
        let metric: Option<Rational> = validate(pddl, &plan, analysis.semantics)?;
        Ok(Solution { plan, metric })
    }
}

/// Leaves out each action in turn, with those that then no longer apply, if the goal still holds (Nakhost and
/// Müller, 2010). A solver has no reason to avoid detours.
fn drop_needless_actions(steps: &mut [Vec<ActionId>], task: &Task) {
    let mut tries: usize = 0;
    let mut before: State = task.initial.clone();
    for first in 0..steps.len() {
        let mut position: usize = 0;
        while position < steps[first].len() && tries < MAX_TRIES {
            let mut trial: Vec<Vec<ActionId>> = steps[first..].to_vec();
            trial[0].remove(position);
            let mut state: State = before.clone();
            for step in &mut trial {
                tries += 1 + step.len();
                step.retain(|id: &ActionId| state.holds(&task.actions[*id].precondition));
                state.apply(step.iter().map(|id: &ActionId| &task.actions[*id]));
            }
            if task.is_goal(&state) { steps[first..].swap_with_slice(&mut trial) } else { position += 1 }
        }
        before.apply(steps[first].iter().map(|id: &ActionId| &task.actions[*id]));
    }
}
