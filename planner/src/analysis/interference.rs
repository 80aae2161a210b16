//! Which actions may not share a step.
//!
//! Neither may undo a fact that the other needs, or disagree with it on a fact, or change a number that the other
//! assigns. Unless steps are simultaneous, neither may change a number that the other reads. A conditional effect
//! counts whether or not it fires.

use super::relevance::Relevance;
use crate::Semantics;
use crate::task::{ActionId, Change, Read, Task};

/// What an action does in an [`Exclusion`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Role {
    Writes,
    Both,
    Reads,
}

/// No action that writes may share a step with another that reads. They are sorted by role.
pub(crate) type Exclusion = Vec<(ActionId, Role)>;

pub(crate) fn exclusions(
    task: &Task,
    relevance: &Relevance,
    semantics: Semantics,
) -> Vec<Exclusion> {
    // One for keeping each fact false, one for keeping it true, and then one for each fluent.
    let mut all = vec![Vec::new(); 2 * task.facts.len() + task.fluents.len()];
    let mut note = |id: ActionId, read: Read, role: Role| {
        let exclusion = match read {
            Read::Fact(fact, value) => &mut all[2 * fact + usize::from(value)],
            Read::Fluent(fluent) => &mut all[2 * task.facts.len() + fluent.index()],
        };
        match exclusion.last_mut() {
            Some((last, earlier)) if *last == id => {
                *earlier = if *earlier == role { role } else { Role::Both }
            }
            _ => exclusion.push((id, role)),
        }
    };
    for (id, action) in task.actions.iter().enumerate() {
        action.for_each_read(&mut |read| {
            if semantics == Semantics::Sequential || matches!(read, Read::Fact(..)) {
                note(id, read, Role::Reads);
            }
        });
        for effect in &action.effects {
            match effect.change {
                Change::Set(fact, value) => {
                    note(id, Read::Fact(fact, !value), Role::Writes);
                    // Otherwise the effects themselves contradict each other in the encoding.
                    if !effect.condition.is(true) || !relevance.has_fact(fact) {
                        note(id, Read::Fact(fact, value), Role::Reads);
                    }
                }
                Change::Increase(fluent, _) => note(id, Read::Fluent(fluent), Role::Writes),
                Change::Assign(fluent, _) => note(id, Read::Fluent(fluent), Role::Both),
            }
        }
    }
    all.iter_mut()
        .for_each(|exclusion| exclusion.sort_by_key(|(_, role)| *role));
    all.retain(|exclusion| matches!(exclusion[..], [(_, first), .., (_, last)] if first != Role::Reads && last != Role::Writes));
    all
}
