//! Conditions on fluents that are always whole numbers are rounded, so that `x > 0` becomes `x >= 1`.
//!
//! Then their ranges are exact, and real arithmetic sees what it would otherwise need branching for.

use lpsat_lcnf::{Constraint, LinearExpr, Relation};
use lpsat_rational::Rational;

use crate::task::{Change, Condition, Task, fluents_of};

pub(super) fn round_conditions(task: &mut Task) {
    let is_whole = whole_fluents(task);
    let preconditions = task
        .actions
        .iter_mut()
        .map(|action| &mut action.precondition);
    let goals = task.goals.iter_mut().map(|goal| &mut goal.condition);
    preconditions
        .chain(goals)
        .for_each(|condition| round(condition, &is_whole));
}

fn whole_fluents(task: &Task) -> Vec<bool> {
    let mut broken: Vec<usize> = (0..task.fluents.len())
        .filter(|at| !task.initial.values[*at].is_integer())
        .collect();
    // For each fluent, those that it flows into.
    let mut targets = vec![Vec::new(); task.fluents.len()];
    for effect in task.actions.iter().flat_map(|action| &action.effects) {
        let (Change::Increase(target, amount) | Change::Assign(target, amount)) = &effect.change
        else {
            continue;
        };
        fluents_of(amount).for_each(|source| targets[source.index()].push(target.index()));
        if !amount
            .terms()
            .iter()
            .map(|term| &term.1)
            .chain([amount.constant()])
            .all(Rational::is_integer)
        {
            broken.push(target.index());
        }
    }
    let mut is_whole = vec![true; task.fluents.len()];
    while let Some(fluent) = broken.pop() {
        is_whole[fluent] = false;
        broken.append(&mut targets[fluent]);
    }
    is_whole
}

fn round(condition: &mut Condition, is_whole: &[bool]) {
    match condition {
        Condition::Compare(constraint)
            if fluents_of(&constraint.expr).all(|fluent| is_whole[fluent.index()]) =>
        {
            let (terms, relation, bound) = constraint.clone().normalize();
            let (relation, bound) = match relation {
                Relation::Le => (Relation::Le, bound.floor()),
                Relation::Lt => (Relation::Le, bound.ceil() - Rational::ONE),
                Relation::Ge => (Relation::Ge, bound.ceil()),
                Relation::Gt => (Relation::Ge, bound.floor() + Rational::ONE),
                Relation::Eq | Relation::Ne => return,
            };
            **constraint = Constraint {
                expr: LinearExpr::new(terms, -bound),
                relation,
            };
        }
        Condition::Join(_, parts) => parts.iter_mut().for_each(|part| round(part, is_whole)),
        _ => {}
    }
}
