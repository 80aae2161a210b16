//! Finds the tallies: functions that actions may change, but whose values nothing in the search depends on.
//!
//! A cost is the usual one. It is worked out when the plan is replayed, so what is added to it need not be linear.

use crate::Pddl;
use crate::pddl::{Change, Condition, Expr};

/// For each function, whether it is a tally. The metric reads its functions only `with_cost`.
pub(super) fn tallies(pddl: &Pddl, with_cost: bool) -> Vec<bool> {
    let mut exprs: Vec<&Expr> = pddl
        .metric
        .iter()
        .filter(|_| with_cost)
        .map(|metric| &metric.expr)
        .collect();
    let mut conditions = vec![&pddl.goal];
    for schema in pddl.schemas.values() {
        conditions.push(&schema.precondition);
        for effect in &schema.effects {
            conditions.push(&effect.condition);
            exprs.extend(effect.changes.iter().filter_map(|change| match change {
                Change::Set(..) => None,
                Change::Increase(_, amount) | Change::Assign(_, amount) => Some(amount),
            }));
        }
    }
    while let Some(condition) = conditions.pop() {
        match condition {
            Condition::Compare(left, _, right) => exprs.extend([left, right]),
            Condition::Join(_, _, parts) => conditions.extend(parts),
            Condition::Atom(..) | Condition::Same(..) => {}
        }
    }
    let mut is_tally = vec![true; pddl.vocabulary.functions.len()];
    for expr in exprs {
        expr.for_each_fluent(&mut |call| is_tally[call.symbol as usize] = false);
    }
    is_tally
}
