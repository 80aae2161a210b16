//! Conditions on fluents that are always whole numbers are rounded, so that `x > 0` becomes `x >= 1`.
//!
//! Then their ranges are exact, and real arithmetic sees what it would otherwise need branching for.

use lpsat_engine::Stop;
use lpsat_lcnf::{Constraint, LinearExpr, Relation};
use lpsat_rational::Rational;

use crate::alarm::Alarm;
use crate::task::{Change, Condition, Task, fluents_of};

pub(super) fn round_conditions(task: &mut Task, alarm: &Alarm) -> Result<(), Stop> {
    let is_whole = whole_fluents(task);
    let preconditions = task
        .actions
        .iter_mut()
        .map(|action| &mut action.precondition);
    let goals = task.goals.iter_mut().map(|goal| &mut goal.condition);
    for condition in preconditions.chain(goals) {
        alarm.check()?;
        round(condition, &is_whole);
    }
    Ok(())
}

/// For each fluent, whether it starts whole and only ever gets whole multiples of whole fluents.
fn whole_fluents(task: &Task) -> Vec<bool> {
    let mut fractional: Vec<usize> = (0..task.fluents.len())
        .filter(|at| !task.initial.values[*at].is_integer())
        .collect();
    fractional.extend(task.products.iter().map(|product| product.fluent.index()));
    // For each fluent, those that it flows into.
    let mut targets = vec![Vec::new(); task.fluents.len()];
    for effect in task.actions.iter().flat_map(|action| &action.effects) {
        let (Change::Increase(target, amount) | Change::Assign(target, amount)) = &effect.change
        else {
            continue;
        };
        for source in fluents_of(amount) {
            targets[source.index()].push(target.index());
        }
        let factors = amount.terms().iter().map(|(_, factor)| factor);
        if !factors.chain([amount.constant()]).all(Rational::is_integer) {
            fractional.push(target.index());
        }
    }
    // A fraction spreads to whatever it flows into. Each list is emptied when it is used, so cycles end.
    let mut is_whole = vec![true; task.fluents.len()];
    while let Some(fluent) = fractional.pop() {
        is_whole[fluent] = false;
        fractional.append(&mut targets[fluent]);
    }
    is_whole
}

fn round(condition: &mut Condition, is_whole: &[bool]) {
    match condition {
        Condition::Compare(constraint)
            if fluents_of(&constraint.expr).all(|fluent| is_whole[fluent.index()]) =>
        {
            // Normalising makes the factors whole, so the sum of the terms is a whole number.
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
        Condition::Join(_, parts) => {
            for part in parts {
                round(part, is_whole);
            }
        }
        _ => {}
    }
}
