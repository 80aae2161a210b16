//! The order of the actions in a pattern. Any order is sound; a good one needs fewer passes.

use rustc_hash::FxHashMap;

use crate::analysis::Analysis;
use crate::task::{ActionId, Change, Task};

/// By the first layer of the relaxed graph in which each may apply.
pub(super) fn of_all_actions(analysis: &Analysis) -> Vec<ActionId> {
    let layers = analysis.graph.action_layers.iter().enumerate();
    let reachable = layers.filter_map(|(id, layer)| Some(((*layer)? as u64, id)));
    by_layers(&analysis.task, reachable.collect())
}

/// Sorts `actions`, each of which comes with its layer.
pub(crate) fn by_layers(task: &Task, mut actions: Vec<(u64, ActionId)>) -> Vec<ActionId> {
    let mut readers = FxHashMap::default();
    for (_, id) in &actions {
        for fact in task.actions[*id].precondition.needed_facts() {
            *readers.entry(fact).or_default() += 1;
        }
    }
    // The order within a layer.
    let lateness = |change: &Change| match change {
        // The actions that need a fact should have their turn before it is deleted: load, and then drive off.
        Change::Set(fact, false) => readers.get(fact).copied().unwrap_or(0),
        // An increment that is a fluent may be set up by the others: accelerate, and then move.
        Change::Increase(_, amount) => usize::from(!amount.terms().is_empty()),
        _ => 0,
    };
    actions.sort_by_cached_key(|(layer, id)| {
        let effects = task.actions[*id].effects.iter();
        (*layer, effects.map(|effect| lateness(&effect.change)).max())
    });
    actions.into_iter().map(|(_, id)| id).collect()
}
