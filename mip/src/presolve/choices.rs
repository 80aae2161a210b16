//! Takes out of the choices what the ranges of the columns decide. A choice with one condition left is a row.

use std::cmp::Ordering;

use lpsat_lcnf::Relation;

use super::activity::Activity;
use super::rows::take_fixed;
use super::{Infeasible, Presolver};
use crate::program::{Column, Condition, Row};
use crate::range::Side;
use crate::tuning::TICKS_PER_TERM;

impl Presolver<'_, '_> {
    pub(super) fn simplify_choices(&mut self) -> Result<(), Infeasible> {
        self.are_choices_stale = false;
        let program = &mut self.program;
        let mut truths = Vec::with_capacity(program.conditions.len());
        for condition in &mut program.conditions {
            self.clock
                .charge(5 + 2 * TICKS_PER_TERM * condition.terms.len());
            condition.bound -= take_fixed(&mut condition.terms, &program.columns);
            truths.push(truth(condition, &program.columns));
        }
        let mut choices = std::mem::take(&mut program.choices);
        self.clock.charge(choices.iter().map(Vec::len).sum());
        choices.retain(|choice| !choice.iter().any(|member| truths[*member] == Some(true)));
        for mut choice in choices {
            choice.retain(|member| truths[*member].is_none());
            let program = &self.program;
            let condition = |member: usize| &program.conditions[member];
            let (flag, range) = (
                |member| condition(member).as_flag(&program.columns),
                |member| condition(member).range(&program.columns),
            );
            match choice[..] {
                [] => return Err(Infeasible),
                [only] if range(only).is_some() => {
                    let (terms, range) = (
                        condition(only).terms.clone(),
                        range(only).unwrap_or_default(),
                    );
                    self.add_row(Row { terms, range });
                }
                // A flag has one value or the other. That is all that is left of the tie between a Boolean and its number.
                [first, second]
                    if flag(first).is_some_and(|(column, side)| {
                        flag(second) == Some((column, side.opposite()))
                    }) => {}
                _ => self.program.choices.push(choice),
            }
        }
        self.drop_unused_conditions();
        self.note_choice_locks();
        Ok(())
    }

    fn drop_unused_conditions(&mut self) {
        let program = &mut self.program;
        let mut old: Vec<Option<Condition>> = program.conditions.drain(..).map(Some).collect();
        let mut positions = vec![0; old.len()];
        for member in program.choices.iter_mut().flatten() {
            if let Some(condition) = old[*member].take() {
                positions[*member] = program.conditions.len();
                program.conditions.push(condition);
            }
            *member = positions[*member];
        }
    }

    fn note_choice_locks(&mut self) {
        let mut locks = vec![[false; 2]; self.choice_locks.len()];
        for condition in &self.program.conditions {
            for (column, factor) in &condition.terms {
                locks[*column][Side::Upper.times(factor) as usize] = true;
                if matches!(condition.relation, Relation::Eq | Relation::Ne) {
                    locks[*column] = [true; 2];
                }
            }
        }
        for column in (0..locks.len()).filter(|column| locks[*column] != self.choice_locks[*column])
        {
            self.columns_to_visit.add(column);
        }
        self.choice_locks = locks;
    }
}

/// Whether a condition holds, if that is the same for all values of its columns.
fn truth(condition: &Condition, columns: &[Column]) -> Option<bool> {
    let activity = Activity::of(&condition.terms, columns);
    let order = |side, unbounded| {
        activity
            .end(side)
            .map_or(unbounded, |end| end.cmp(&condition.bound))
    };
    let possible = order(Side::Lower, Ordering::Less)..=order(Side::Upper, Ordering::Greater);
    let orders = [Ordering::Less, Ordering::Equal, Ordering::Greater].into_iter();
    let mut truths = orders
        .filter(|order| possible.contains(order))
        .map(|order| condition.relation.holds(order));
    let first = truths.next()?;
    truths.all(|other| other == first).then_some(first)
}
