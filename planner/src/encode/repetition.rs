//! Which actions may be repeated with a check of only the first and the last time.
//!
//! If an action adds the same amounts every time, the states before its repetitions lie on a line. A convex condition
//! that holds at both ends of a line holds in between.

use lpsat_lcnf::Relation;

use crate::task::{Action, Change, Condition, Effect, Read};

/// Whether repeating the action is sound in that way, and does more than taking it once.
pub(super) fn can_repeat(action: &Action) -> bool {
    let is_plain =
        |effect: &Effect| effect.condition.is(true) && !matches!(effect.change, Change::Assign(..));
    // Setting a fact twice does no more than setting it once.
    let is_numeric = |effect: &Effect| effect.change.fluent().is_some();
    if !action.effects.iter().all(is_plain) || !action.effects.iter().any(is_numeric) {
        return false;
    }
    let mut is_steady = true;
    let mut check = |read| is_steady &= !disturbs(action, read);
    // The amounts must be the same each time.
    for effect in &action.effects {
        effect.for_each_read(&mut check);
    }
    // A condition that is not convex could fail between the ends, so the action must leave it alone.
    for part in action.precondition.conjuncts() {
        if !is_convex_comparison(part) {
            part.for_each_read(&mut check);
        }
    }
    is_steady
}

fn is_convex_comparison(condition: &Condition) -> bool {
    matches!(condition, Condition::Compare(constraint) if constraint.relation != Relation::Ne)
}

/// Whether `action` may change what `read` relies on.
fn disturbs(action: &Action, read: Read) -> bool {
    action
        .effects
        .iter()
        .any(|effect| match (read, &effect.change) {
            (Read::Fact(fact, value), Change::Set(target, set)) => fact == *target && value != *set,
            (Read::Fluent(fluent), change) => change.fluent() == Some(fluent),
            _ => false,
        })
}
