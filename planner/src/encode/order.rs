//! The order of the actions in a pattern. Any order is sound; a good one needs fewer passes.

use rustc_hash::FxHashMap;

use crate::analysis::Analysis;
use crate::task::{ActionId, Change, Task};

/// By the first layer of the relaxed graph in which each may apply.
pub(super) fn of_all_actions(analysis: &Analysis) -> Vec<ActionId> {
    let layers = analysis.graph.action_layers.iter().enumerate();
    by_layers(
        &analysis.task,
        layers
            .filter_map(|(id, layer)| Some(((*layer)? as u64, id)))
            .collect(),
    )
}

/// Within a layer, an action comes late if it takes a fact from many others, or if its increments are fluents, which
/// the others may set up.
pub(crate) fn by_layers(task: &Task, mut actions: Vec<(u64, ActionId)>) -> Vec<ActionId> {
    let mut readers = FxHashMap::default();
    for (_, id) in &actions {
        task.actions[*id]
            .precondition
            .needed_facts()
            .for_each(|fact| *readers.entry(fact).or_default() += 1);
    }
    let lateness = |change: &Change| match change {
        Change::Set(fact, false) => readers.get(fact).copied().unwrap_or(0),
        Change::Increase(_, amount) => amount.terms().len().min(1),
        _ => 0,
    };
    actions.sort_by_cached_key(|(layer, id)| {
        (
            *layer,
            task.actions[*id]
                .effects
                .iter()
                .map(|effect| lateness(&effect.change))
                .max(),
        )
    });
    actions.into_iter().map(|(_, id)| id).collect()
}
