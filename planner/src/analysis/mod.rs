//! What can be known of a ground task before any search. It makes the task smaller and its encodings tighter.

pub(crate) mod interference;
pub(crate) mod interval;
mod mutex;
pub(crate) mod relaxed;
pub(crate) mod relevance;
mod rounding;

use crate::Semantics;
use crate::task::{Action, Fact, Goal, Task};
use interference::Exclusion;
use mutex::Pairs;
use relaxed::{Readers, RelaxedGraph};
use relevance::Relevance;

/// A task without the actions and effects that no plan needs, and facts about it.
#[derive(Debug)]
pub(crate) struct Analysis {
    pub(crate) task: Task,
    pub(crate) semantics: Semantics,
    /// From the initial state.
    pub(crate) graph: RelaxedGraph,
    pub(crate) exclusions: Vec<Exclusion>,
    /// At most one fact of each group is true in any state.
    pub(crate) mutex_groups: Vec<Vec<Fact>>,
    /// Why no plan exists, if that is already clear.
    pub(crate) obstacle: Option<String>,
}

fn keep_actions(task: &mut Task, keep: impl IntoIterator<Item = bool>) {
    let mut keep = keep.into_iter();
    task.actions.retain(|_: &Action| keep.next() == Some(true));
}

impl Analysis {
    pub(crate) fn new(mut task: Task, semantics: Semantics) -> Analysis {
        rounding::round_conditions(&mut task);
        let explore = |task: &Task| RelaxedGraph::new(task, &Readers::new(task), &task.initial, semantics);
        let layers: Vec<Option<usize>> = explore(&task).action_layers;
        keep_actions(&mut task, layers.iter().map(Option::is_some));
        let relevance: Relevance = Relevance::new(&task);
        keep_actions(&mut task, relevance.actions.iter().copied());
        let pairs: Option<Pairs> = Pairs::new(&task);
        if let Some(pairs) = &pairs {
            keep_actions(&mut task, pairs.applicable.iter().copied());
        }
        // Before any effect goes, so that which actions may share a step does not depend on the goal.
        let exclusions: Vec<Exclusion> = interference::exclusions(&task, &relevance, semantics);
        for action in &mut task.actions {
            action.effects.retain(|effect| relevance.matters(&effect.change));
        }
        let graph: RelaxedGraph = explore(&task);
        let unreachable: Option<&Goal> =
            task.goals.iter().zip(&graph.goal_layers).find(|(_, layer)| layer.is_none()).map(|(goal, _)| goal);
        let obstacle: Option<String> = match unreachable {
            Some(goal) => Some(format!("the goal {} cannot be reached", goal.text)),
            None => pairs.as_ref().and_then(|pairs: &Pairs| pairs.clash(&task.goals)),
        };
        let mutex_groups: Vec<Vec<Fact>> = pairs.map_or(Vec::new(), |pairs: Pairs| pairs.into_groups(&relevance));
        Analysis { task, semantics, graph, exclusions, mutex_groups, obstacle }
    }

    /// No plan has fewer steps.
    pub(crate) fn least_steps(&self) -> usize {
        self.graph.goal_layers.iter().flatten().copied().max().unwrap_or(0)
    }
}
