//! Settles the effects of one action on the same fact or fluent, as PDDL 2.1 does (Fox and Long, 2003).
//!
//! An addition beats a deletion, increments add up, and an action does not apply where an assignment meets another
//! change. This establishes the invariant of [`Effect`], so that later stages may apply effects in any order.

use crate::pddl::Junction;
use crate::task::{Change, Condition, Effect, Fact, Fluent};

/// What an effect changes.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Target {
    Fact(Fact),
    Fluent(Fluent),
}

fn target(effect: &Effect) -> Target {
    match effect.change {
        Change::Set(fact, _) => Target::Fact(fact),
        Change::Increase(fluent, _) | Change::Assign(fluent, _) => Target::Fluent(fluent),
    }
}

/// Gives the effects sorted by target. Adds to `needs` that no assignment meets another change.
pub(super) fn reconcile(mut effects: Vec<Effect>, needs: &mut Vec<Condition>) -> Vec<Effect> {
    effects.sort_by_key(target);
    // Most actions change each thing once.
    if effects
        .windows(2)
        .all(|pair| target(&pair[0]) != target(&pair[1]))
    {
        return effects;
    }
    let mut settled = Vec::new();
    for group in effects.chunk_by(|a, b| target(a) == target(b)) {
        match target(&group[0]) {
            Target::Fact(fact) => settled.extend(let_addition_win(fact, group)),
            Target::Fluent(_) => {
                forbid_clashes(group, needs);
                settled.extend(merge_increments(group));
            }
        }
    }
    settled.retain(|effect| !effect.condition.is(false));
    settled
}

/// The condition under which one of `effects` makes a `wanted` change.
fn any_fires(effects: &[Effect], wanted: impl Fn(&Change) -> bool) -> Condition {
    let chosen = effects.iter().filter(|effect| wanted(&effect.change));
    Condition::join(Junction::Any, chosen.map(|effect| effect.condition.clone()))
}

/// One addition and one deletion, which never fire together.
fn let_addition_win(fact: Fact, group: &[Effect]) -> [Effect; 2] {
    let added = any_fires(group, |change| matches!(change, Change::Set(_, true)));
    let deleted = any_fires(group, |change| matches!(change, Change::Set(_, false)));
    let only_deleted = Condition::join(Junction::All, [deleted, added.negated()]);
    [
        Effect {
            condition: added,
            change: Change::Set(fact, true),
        },
        Effect {
            condition: only_deleted,
            change: Change::Set(fact, false),
        },
    ]
}

fn forbid_clashes(group: &[Effect], needs: &mut Vec<Condition>) {
    for (position, effect) in group.iter().enumerate() {
        if !matches!(effect.change, Change::Assign(..)) {
            continue;
        }
        // A later assignment is left out, since it names this one among its earlier effects.
        let earlier = any_fires(&group[..position], |_| true);
        let later = any_fires(&group[position..], |change| {
            matches!(change, Change::Increase(..))
        });
        let other = Condition::join(Junction::Any, [earlier, later]);
        let clash = Condition::join(Junction::All, [effect.condition.clone(), other]);
        needs.push(clash.negated());
    }
}

/// Adds up neighbouring increments that have the same condition.
fn merge_increments(group: &[Effect]) -> Vec<Effect> {
    let mut merged: Vec<Effect> = Vec::new();
    for effect in group {
        if let Some(last) = merged.last_mut()
            && last.condition == effect.condition
            && let (Change::Increase(_, sum), Change::Increase(_, amount)) =
                (&mut last.change, &effect.change)
        {
            *sum = std::mem::take(sum) + amount.clone();
        } else {
            merged.push(effect.clone());
        }
    }
    merged
}
