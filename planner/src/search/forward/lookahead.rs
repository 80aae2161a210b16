//! Runs as much of a relaxed plan as really applies (Vidal, 2004). Often that is most of the way to a goal, for the price
//! of one state's heuristic.

use super::frontier::Frontier;
use crate::float::{FloatState, FloatTask, Repeated};
use crate::task::ActionId;
use crate::tuning::forward::MAX_LOOKAHEAD;

/// Advances the child of `frontier`.
pub(super) fn follow(relaxed_plan: &[Repeated], frontier: &mut Frontier<'_>) {
    let task = frontier.task;
    let with_count = |own: &Repeated| (own.action, own.times.ceil() as usize);
    let mut left: Vec<(ActionId, usize)> = relaxed_plan.iter().map(with_count).collect();
    let mut applicable = Vec::new();
    let has_room = |frontier: &Frontier<'_>| frontier.edge_len() < MAX_LOOKAHEAD;
    while !left.is_empty() && has_room(frontier) && !task.goal.holds(&frontier.child) {
        if frontier.alarm.rings() {
            return;
        }
        frontier.work += left.len() as u64;
        let state = &frontier.child;
        let ready = |at: &usize| task.applies(left[*at].0, state);
        let first_harmless = (0..left.len())
            .filter(ready)
            .find(|at| !disables_another(task, left[*at].0, &left, state));
        if let Some(at) = first_harmless.or_else(|| (0..left.len()).find(ready)) {
            let (action, times) = &mut left[at];
            while *times > 0 && has_room(frontier) && task.applies(*action, &frontier.child) {
                // An action that the clock forbids is given up.
                *times = if frontier.take(*action) {
                    *times - 1
                } else {
                    0
                };
            }
            left.retain(|(_, times)| *times > 0);
            continue;
        }
        frontier.work += task.find_applicable(state, &mut applicable) as u64;
        let Some((at, substitute)) = find_substitute(task, &left, &applicable, state) else {
            return;
        };
        left[at] = (substitute, 1);
    }
}

/// Whether `action` takes a fact away from another action of the plan that could run now.
fn disables_another(
    task: &FloatTask,
    action: ActionId,
    left: &[(ActionId, usize)],
    state: &FloatState,
) -> bool {
    let sets = &task.actions[action].sets;
    left.iter().any(|&(other, _)| {
        let mut needs = task.actions[other].precondition.facts.iter();
        other != action
            && needs.any(|&(fact, value)| sets.contains(&(fact, !value)))
            && task.applies(other, state)
    })
}

/// An action that applies and gives a fact which a blocked action was to give, with the position of that one.
///
/// A relaxed plan drives to each place from the start. After the first drive, the second must leave from elsewhere.
fn find_substitute(
    task: &FloatTask,
    left: &[(ActionId, usize)],
    applicable: &[ActionId],
    state: &FloatState,
) -> Option<(usize, ActionId)> {
    let preconditions = left.iter().map(|own| &task.actions[own.0].precondition);
    let needs = preconditions.chain([&task.goal]).flat_map(|own| &own.facts);
    let mut missing: Vec<_> = needs.filter(|own| state.has(own.0) != own.1).collect();
    missing.sort_unstable();
    left.iter().enumerate().find_map(|(at, &(blocked, _))| {
        let sets = task.actions[blocked].sets.iter();
        let mut wanted = sets.filter(|set| missing.binary_search(set).is_ok());
        let substitute = wanted.find_map(|set| {
            let mut candidates = applicable.iter();
            candidates.find(|id| task.actions[**id].sets.contains(set))
        })?;
        Some((at, *substitute))
    })
}
