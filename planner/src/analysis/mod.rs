//! What can be known of a ground task before any search. It makes the task smaller and its encodings tighter.
//!
//! Each part errs on the safe side: it may miss a useless action or an invariant, but it never loses a plan.

mod bits;
pub(crate) mod graph;
mod grid;
pub(crate) mod interference;
pub(crate) mod interval;
mod mutex;
pub(crate) mod relaxed;
pub(crate) mod relevance;
mod rounding;

use std::sync::{Arc, OnceLock};

use lpsat_engine::Stop;

use crate::Semantics;
use crate::alarm::Alarm;
use crate::float::{FloatTask, RelaxedTask};
use crate::task::{Fact, Task};
use graph::Graph;
use grid::Grid;
use interference::Exclusion;
use mutex::Pairs;
use relaxed::RelaxedGraph;
use relevance::Relevance;

/// A task without the actions and effects that no plan needs, and facts about it.
#[derive(Debug)]
pub(crate) struct Analysis {
    pub(crate) task: Task,
    pub(crate) semantics: Semantics,
    /// The relaxed planning graph of the pruned task, from its initial state.
    pub(crate) graph: RelaxedGraph,
    pub(crate) exclusions: Vec<Exclusion>,
    /// At most one fact of each group is true in any state.
    pub(crate) mutex_groups: Vec<Vec<Fact>>,
    /// Why no plan exists, if that is already clear.
    pub(crate) dead_end: Option<DeadEnd>,
    /// The graph from before any action was left out, which also bounds what is irrelevant.
    pub(crate) unpruned: RelaxedGraph,
    pub(crate) relevance: Relevance,
    pub(crate) grid: Grid,
    /// Once it rings, encodings and graphs of the task are left unfinished.
    pub(crate) alarm: Alarm,
    float: OnceLock<FloatTask>,
    relaxed: OnceLock<Arc<RelaxedTask>>,
}

/// A proof that no plan exists, by the positions of the goals that it is about.
#[derive(Clone, Copy, Debug)]
pub(crate) enum DeadEnd {
    Unreachable(usize),
    /// The two never hold together.
    Exclusive(usize, usize),
}

/// `keep` has an entry for each action. The actions that stay are renumbered.
fn keep_actions(task: &mut Task, keep: impl IntoIterator<Item = bool>) {
    let mut keep = keep.into_iter();
    task.actions
        .retain(|_| keep.next().expect("an entry for each action"));
    debug_assert!(keep.next().is_none());
}

impl Analysis {
    pub(crate) fn new(
        mut task: Task,
        semantics: Semantics,
        alarm: Alarm,
    ) -> Result<Analysis, Stop> {
        debug_assert!(task.time.is_none(), "the ends of actions would be lost");
        // Tighten the numeric conditions first, so that the ranges below rule out more.
        let grid = Grid::new(&task);
        alarm.check()?;
        grid.rule_out_equalities(&mut task);
        rounding::round_conditions(&mut task, &alarm)?;

        // Drop the actions that cannot be reached, that the goal does not need, or that need two mutex facts.
        let unpruned = RelaxedGraph::new(&task, semantics, &alarm)?;
        keep_actions(
            &mut task,
            unpruned.action_layers.iter().map(Option::is_some),
        );
        let relevance = Relevance::new(&task);
        alarm.check()?;
        keep_actions(&mut task, relevance.actions.iter().copied());
        task.rules.retain(|fact| relevance.has_fact(fact));
        let pairs = Pairs::new(&task, &alarm);
        alarm.check()?;
        if let Some(pairs) = &pairs {
            keep_actions(&mut task, pairs.applicable.iter().copied());
        }

        // This comes before any effect is dropped, so that which actions may share a step does not depend on the goal.
        let exclusions = interference::exclusions(&task, &relevance, semantics);
        for action in &mut task.actions {
            alarm.check()?;
            action
                .effects
                .retain(|effect| relevance.matters(&effect.change));
        }
        let graph = RelaxedGraph::new(&task, semantics, &alarm)?;

        // A goal that fails even before pruning has the plainest cause.
        let unreachable = [&unpruned, &graph]
            .iter()
            .find_map(|graph| graph.goal_layers.iter().position(Option::is_none));
        let dead_end = unreachable
            .map(DeadEnd::Unreachable)
            .or_else(|| pairs.as_ref()?.clash(&task.goals));
        let mutex_groups = pairs.map_or(Vec::new(), |pairs| pairs.into_groups(&relevance));
        Ok(Analysis {
            task,
            semantics,
            graph,
            exclusions,
            mutex_groups,
            dead_end,
            unpruned,
            relevance,
            grid,
            alarm,
            float: OnceLock::new(),
            relaxed: OnceLock::new(),
        })
    }

    /// Keeps the task as it is, for a caller that knows more of it and brings its own `graph` and `exclusions`.
    pub(crate) fn without_pruning(
        task: Task,
        graph: RelaxedGraph,
        exclusions: Vec<Exclusion>,
        alarm: Alarm,
    ) -> Analysis {
        Analysis {
            semantics: Semantics::Sequential,
            unpruned: graph.clone(),
            graph,
            exclusions,
            mutex_groups: Vec::new(),
            dead_end: None,
            relevance: Relevance::new(&task),
            grid: Grid::new(&task),
            task,
            alarm,
            float: OnceLock::new(),
            relaxed: OnceLock::new(),
        }
    }

    /// The pruned task in floating point. It is made when a search first asks for it.
    pub(crate) fn float(&self) -> &FloatTask {
        self.float.get_or_init(|| FloatTask::new(&self.task))
    }

    /// The same for its relaxed task.
    pub(crate) fn relaxed(&self) -> Arc<RelaxedTask> {
        let make = || Arc::new(RelaxedTask::new(&Graph::new(self)));
        Arc::clone(self.relaxed.get_or_init(make))
    }

    /// No plan has fewer steps.
    pub(crate) fn least_steps(&self) -> usize {
        self.graph
            .goal_layers
            .iter()
            .flatten()
            .copied()
            .max()
            .unwrap_or(0)
    }
}
