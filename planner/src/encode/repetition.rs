//! Which actions may be repeated with a check of only the first and the last time.
//!
//! If an action adds the same amounts every time, the states before its repetitions lie on a line. A convex condition
//! that holds at both ends of a line holds in between.

use lpsat_lcnf::Relation;

use crate::task::{Action, Change, Condition, Effect, Read};

/// Whether repeating the action is sound in that way, and does more than taking it once.
pub(super) fn can_repeat(action: &Action) -> bool {
    let disturbs = |read: Read| {
        action
            .effects
            .iter()
            .any(|effect| match (read, &effect.change) {
                (Read::Fact(fact, value), Change::Set(target, set)) => {
                    fact == *target && value != *set
                }
                (Read::Fluent(fluent), change) => change.fluent() == Some(fluent),
                _ => false,
            })
    };
    let is_plain =
        |effect: &Effect| effect.condition.is(true) && !matches!(effect.change, Change::Assign(..));
    if !action.effects.iter().all(is_plain)
        || action
            .effects
            .iter()
            .all(|effect| effect.change.fluent().is_none())
    {
        return false;
    }
    let mut is_steady = true;
    action
        .effects
        .iter()
        .for_each(|effect| effect.for_each_read(&mut |read| is_steady &= !disturbs(read)));
    for part in action.precondition.conjuncts() {
        if !matches!(part, Condition::Compare(constraint) if constraint.relation != Relation::Ne) {
            part.for_each_read(&mut |read| is_steady &= !disturbs(read));
        }
    }
    is_steady
}
