//! Replays a plan on the task as it was written, in exact arithmetic. It uses neither grounding nor the solver.

mod order;

use std::ops::ControlFlow;

use lpsat_lcnf::nearest_name;
use lpsat_rational::{Notation, Rational};
use rustc_hash::FxHashMap;

use crate::pddl::tree::wrong_count;
use crate::pddl::{Call, Change, Condition, Expr, Key, KeyMap, KeySet, Object, Schema, Vocabulary};
use crate::{Pddl, Plan, PlanFile, PlannedAction, Semantics};

/// The first thing that goes wrong in a plan.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{}: {reason}", step.as_ref().map_or("at the end".to_owned(), |(step, action)| format!("step {step}, {action}")))]
pub struct Flaw {
    /// The step, counted from 1, and the action in it. Without one, the flaw is in the goal.
    pub step: Option<(usize, String)>,
    /// The condition that fails, or whatever else is wrong.
    pub reason: String,
}

/// Replays `plan`. Gives the value of the metric at its end, if the task has one and it is defined.
pub fn validate(pddl: &Pddl, plan: &Plan, semantics: Semantics) -> Result<Option<Rational>, Flaw> {
    let steps: Vec<&[PlannedAction]> = match semantics {
        Semantics::Sequential => plan.actions().map(std::slice::from_ref).collect(),
        Semantics::Simultaneous => plan.steps.iter().map(Vec::as_slice).collect(),
    };
    replay(pddl, &steps, semantics, Notation::Exact)
}

impl PlanFile {
    /// Like [`validate`], but actions with one time stamp are one step under either semantics. A flaw shows its
    /// numbers in `notation`.
    pub fn validate(
        &self,
        pddl: &Pddl,
        semantics: Semantics,
        notation: Notation,
    ) -> Result<Option<Rational>, Flaw> {
        let steps: Vec<&[PlannedAction]> =
            if semantics == Semantics::Sequential && self.times.is_empty() {
                self.plan.actions().map(std::slice::from_ref).collect()
            } else {
                self.plan.steps.iter().map(Vec::as_slice).collect()
            };
        replay(pddl, &steps, semantics, notation)
    }
}

fn replay(
    pddl: &Pddl,
    steps: &[&[PlannedAction]],
    semantics: Semantics,
    notation: Notation,
) -> Result<Option<Rational>, Flaw> {
    let (facts, values) = (pddl.initial_facts.clone(), pddl.initial_values.clone());
    let mut world = World {
        pddl,
        semantics,
        notation,
        facts,
        values,
    };
    for (step, number) in steps.iter().zip(1..) {
        let flaw = |(position, reason): (usize, String)| Flaw {
            step: Some((number, step[position].to_string())),
            reason,
        };
        world.take_step(step).map_err(flaw)?;
    }
    let goal: Result<(), String> = world.require("goal", &pddl.goal, &mut vec![0; pddl.goal_slots]);
    goal.map_err(|reason: String| Flaw { step: None, reason })?;
    let total_time = match semantics {
        Semantics::Sequential => steps.iter().map(|step| step.len()).sum(),
        Semantics::Simultaneous => steps.len(),
    };
    world
        .values
        .insert([Vocabulary::TOTAL_TIME].into(), total_time.into());
    Ok(pddl
        .metric
        .as_ref()
        .and_then(|metric| metric.expr.evaluate(&[], &world.values)))
}

struct World<'a> {
    pddl: &'a Pddl,
    semantics: Semantics,
    notation: Notation,
    facts: KeySet,
    values: KeyMap<Rational>,
}

/// What an action does in the state before it.
#[derive(Default)]
struct Changes {
    facts: KeyMap<bool>,
    /// With whether the number is assigned, and not added.
    numbers: Vec<(Key, Rational, bool)>,
}

impl<'a> World<'a> {
    /// An error comes with the position of the action that it is about.
    fn take_step(&mut self, step: &[PlannedAction]) -> Result<(), (usize, String)> {
        let mut actions = Vec::new();
        for (position, action) in step.iter().enumerate() {
            let fail = |reason: String| (position, reason);
            if self.semantics == Semantics::Simultaneous && step[..position].contains(action) {
                return Err(fail("it is in this step twice".to_owned()));
            }
            let (schema, mut binding) = self.resolve(action).map_err(fail)?;
            self.require("precondition", &schema.precondition, &mut binding)
                .map_err(fail)?;
            let changes = self.changes(schema, &mut binding).map_err(fail)?;
            actions.push((schema, binding, changes));
        }
        let changes: Vec<&Changes> = actions.iter().map(|(_, _, changes)| changes).collect();
        self.check_clashes(&changes)?;
        for (position, (schema, binding, _)) in actions.iter().enumerate() {
            let is_undone_by = |other: &usize| {
                *other != position
                    && !self.holds(
                        &schema.precondition,
                        &mut binding.clone(),
                        &changes[*other].facts,
                    )
            };
            if let Some(other) = (0..step.len()).find(is_undone_by) {
                return Err((
                    position,
                    format!("{} in the same step undoes its precondition", step[other]),
                ));
            }
        }
        if self.semantics == Semantics::Sequential && step.len() > 1 {
            for (position, (schema, binding, _)) in actions.iter().enumerate() {
                let reads = self.reads(schema, &mut binding.clone());
                for other in (0..step.len()).filter(|other| *other != position) {
                    if let Some(read) = self.disturbed(&reads, changes[other]) {
                        return Err((
                            position,
                            format!(
                                "it reads {read}, which {} changes at the same time",
                                step[other]
                            ),
                        ));
                    }
                }
            }
        }
        actions
            .into_iter()
            .for_each(|(_, _, changes)| self.apply(changes));
        Ok(())
    }

    fn resolve(
        &self,
        PlannedAction(words): &PlannedAction,
    ) -> Result<(&'a Schema, Vec<Object>), String> {
        let pddl = self.pddl;
        let schema = pddl
            .schemas
            .get(&*words[0])
            .ok_or_else(|| unknown("action", &words[0], pddl.schemas.keys()))?;
        if words.len() - 1 != schema.arity {
            return Err(wrong_count(&words[0], schema.arity, words.len() - 1));
        }
        let mut binding = vec![0; schema.variables.len()];
        for (word, parameter) in words[1..].iter().zip(&schema.variables) {
            let object = pddl.vocabulary.objects.get_index_of(&**word);
            binding[parameter.slot] = object
                .ok_or_else(|| unknown("object", word, pddl.vocabulary.objects.keys()))?
                as Object;
            if !pddl.vocabulary.admits(parameter, binding[parameter.slot]) {
                return Err(format!(
                    "`{word}` is not of type {}",
                    pddl.vocabulary.type_name(parameter)
                ));
            }
        }
        Ok((schema, binding))
    }

    /// Whether a condition holds once the facts in `changed` have their new values.
    fn holds(&self, condition: &Condition, binding: &mut [Object], changed: &KeyMap<bool>) -> bool {
        self.pddl
            .holds(condition, binding, &mut |leaf, binding| match leaf {
                Condition::Atom(call, value) => {
                    let key = call.key(binding);
                    changed
                        .get(&key)
                        .copied()
                        .unwrap_or_else(|| self.facts.contains(&key))
                        == *value
                }
                Condition::Compare(left, relation, right) => {
                    let sides = left
                        .evaluate(binding, &self.values)
                        .zip(right.evaluate(binding, &self.values));
                    sides.is_some_and(|(left, right)| relation.holds(left.cmp(&right)))
                }
                Condition::Same(..) | Condition::Join(..) => unreachable!("these are no leaves"),
            })
    }

    /// Names the first conjunct that fails.
    fn require(
        &self,
        role: &str,
        condition: &Condition,
        binding: &mut [Object],
    ) -> Result<(), String> {
        let search = self
            .pddl
            .for_each_conjunct(condition, binding, &mut |part, binding| {
                if self.holds(part, binding, &KeyMap::default()) {
                    return ControlFlow::Continue(());
                }
                let text = format!("the {role} {} does not hold", self.pddl.show(part, binding));
                ControlFlow::Break(match part {
                    Condition::Compare(left, _, right) => {
                        text + &self.numbers_behind(left, right, binding)
                    }
                    _ => text,
                })
            });
        search.break_value().map_or(Ok(()), Err)
    }

    /// The numbers behind a comparison that fails, as the end of a sentence.
    fn numbers_behind(&self, left: &Expr, right: &Expr, binding: &[Object]) -> String {
        let values = |notation| self.values_in([left, right], binding, notation);
        let Some((left, right)) = left
            .evaluate(binding, &self.values)
            .zip(right.evaluate(binding, &self.values))
        else {
            return values(self.notation);
        };
        if differ_by_a_hair(&left, &right) {
            format!(
                "{}; it fails by a hair, as the sides differ by only {}. Numbers are exact, so 0.333 is not (/ 1 3)",
                values(Notation::Exact),
                (left - right).abs()
            )
        } else if left != right && self.notation.show(&left) == self.notation.show(&right) {
            // Rounding would hide the difference.
            values(Notation::Exact)
        } else {
            values(self.notation)
        }
    }

    /// The values of the fluents of some expressions, as the end of a sentence.
    fn values_in<'e>(
        &self,
        exprs: impl IntoIterator<Item = &'e Expr>,
        binding: &[Object],
        notation: Notation,
    ) -> String {
        let mut keys: KeySet = KeySet::default();
        exprs.into_iter().for_each(|expr| {
            expr.for_each_fluent(&mut |call: &Call| _ = keys.insert(call.key(binding)))
        });
        let describe = |(key, position): (&Key, usize)| {
            let value: String = self
                .values
                .get(key)
                .map_or("undefined".to_owned(), |value| notation.show(value));
            format!(
                "{} {} is {value}",
                if position == 0 { ":" } else { "," },
                self.pddl.show_fluent(key)
            )
        };
        keys.iter().zip(0..).map(describe).collect()
    }

    fn changes(&self, schema: &Schema, binding: &mut [Object]) -> Result<Changes, String> {
        let mut changes = Changes::default();
        for effect in &schema.effects {
            let search = self
                .pddl
                .for_each_binding(&effect.variables, binding, &mut |binding| {
                    if !self.holds(&effect.condition, binding, &KeyMap::default()) {
                        return ControlFlow::Continue(());
                    }
                    effect
                        .changes
                        .iter()
                        .try_for_each(|change| self.note(change, binding, &mut changes))
                });
            search.break_value().map_or(Ok(()), Err)?;
        }
        Ok(changes)
    }

    fn note(
        &self,
        change: &Change,
        binding: &[Object],
        changes: &mut Changes,
    ) -> ControlFlow<String> {
        let (target, amount, assigns) = match change {
            Change::Set(call, value) => {
                // An action that adds and deletes a fact adds it.
                *changes.facts.entry(call.key(binding)).or_default() |= *value;
                return ControlFlow::Continue(());
            }
            Change::Increase(target, amount) => (target, amount, false),
            Change::Assign(target, amount) => (target, amount, true),
        };
        let key = target.key(binding);
        let Some(value) = amount
            .evaluate(binding, &self.values)
            .filter(|_| assigns || self.values.contains_key(&key))
        else {
            let values: String = self.values_in(
                [&Expr::Fluent(target.clone()), amount],
                binding,
                self.notation,
            );
            return ControlFlow::Break(format!(
                "its effect on {} is undefined{values}",
                self.pddl.show_fluent(&key)
            ));
        };
        changes.numbers.push((key, value, assigns));
        ControlFlow::Continue(())
    }

    /// Refuses changes whose result would depend on their order.
    fn check_clashes(&self, changes: &[&Changes]) -> Result<(), (usize, String)> {
        let mut facts: FxHashMap<&Key, bool> = FxHashMap::default();
        let mut assigned = FxHashMap::default();
        for (position, own) in changes.iter().enumerate() {
            if let Some((key, _)) = own
                .facts
                .iter()
                .find(|(key, value)| facts.insert(key, **value) == Some(!**value))
            {
                return Err((
                    position,
                    format!(
                        "the step both adds and deletes {}",
                        self.pddl.show_fact(key)
                    ),
                ));
            }
            for (key, _, assigns) in &own.numbers {
                if assigned
                    .insert(key, *assigns)
                    .is_some_and(|earlier| earlier || *assigns)
                {
                    return Err((
                        position,
                        format!(
                            "{} is assigned and also changed otherwise",
                            self.pddl.show_fluent(key)
                        ),
                    ));
                }
            }
        }
        Ok(())
    }

    fn apply(&mut self, changes: Changes) {
        for (key, value) in changes.facts {
            _ = if value {
                self.facts.insert(key)
            } else {
                self.facts.swap_remove(&key)
            };
        }
        for (key, amount, assigns) in changes.numbers {
            let value = self.values.entry(key).or_default();
            *value = if assigns { amount } else { amount + &*value };
        }
    }
}

/// Whether two numbers differ as little as a rounded decimal would explain. That words a message, and decides nothing.
fn differ_by_a_hair(left: &Rational, right: &Rational) -> bool {
    let gap = (left - right).abs();
    let size = if left.is_zero() || right.is_zero() {
        Rational::ONE
    } else {
        left.abs().max(right.abs())
    };
    let hair =
        (&size * Rational::new(1, 1000)).max(size.min(Rational::ONE) * Rational::new(1, 100));
    !gap.is_integer() && gap <= hair
}

fn unknown<'a>(kind: &str, name: &str, known: impl Iterator<Item = &'a Box<str>>) -> String {
    let nearest = nearest_name(name, known.map(|name| &**name));
    format!(
        "there is no {kind} `{name}`{}",
        nearest.map_or(String::new(), |name| format!("; did you mean `{name}`?"))
    )
}
