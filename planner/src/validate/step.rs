//! One step of a plan: each action must apply in the state before it, and the actions must not get in each other's way.

use std::collections::BTreeSet;

use lpsat_lcnf::nearest_name;
use rustc_hash::{FxHashMap, FxHashSet};

use super::order::Writers;
use super::world::{Changes, Fault, World};
use crate::pddl::tree::wrong_count;
use crate::pddl::{Object, Schema};
use crate::{Pddl, PlannedAction, Semantics};

/// A fault, and the position in its step of the action that it is about.
pub(super) struct Blame {
    pub(super) position: usize,
    pub(super) fault: Fault,
}

impl Blame {
    fn invalid(position: usize, reason: String) -> Blame {
        Blame {
            position,
            fault: Fault::Invalid(reason),
        }
    }
}

/// An action whose precondition holds.
struct Applicable<'a> {
    name: &'a PlannedAction,
    schema: &'a Schema,
    binding: Vec<Object>,
    changes: Changes,
}

impl<'a> World<'a> {
    pub(super) fn take_step(
        &mut self,
        step: &'a [PlannedAction],
        semantics: Semantics,
    ) -> Result<(), Blame> {
        let mut actions = Vec::new();
        let mut seen = FxHashSet::default();
        for (position, action) in step.iter().enumerate() {
            if semantics == Semantics::Simultaneous && !seen.insert(&action.0) {
                return Err(Blame::invalid(
                    position,
                    "it is in this step twice".to_owned(),
                ));
            }
            actions.push(
                self.prepare(action)
                    .map_err(|fault| Blame { position, fault })?,
            );
        }
        self.check_effects_agree(&actions)?;
        if step.len() > 1 {
            let writers = Writers::new(self, actions.iter().map(|action| &action.changes));
            self.check_preconditions_last(&actions, &writers)?;
            // Simultaneous actions all read the old numbers. Sequential ones must not care which numbers they read.
            if semantics == Semantics::Sequential {
                self.check_any_order_works(&actions, &writers)?;
            }
        }
        for action in actions {
            self.apply(action.changes);
        }
        Ok(())
    }

    fn prepare(&self, name: &'a PlannedAction) -> Result<Applicable<'a>, Fault> {
        let (schema, mut binding) = resolve(self.pddl, name).map_err(Fault::Invalid)?;
        self.require("precondition", &schema.precondition, &mut binding)?;
        let changes = self.changes(&schema.effects, &mut binding)?;
        Ok(Applicable {
            name,
            schema,
            binding,
            changes,
        })
    }

    /// Refuses changes whose result would depend on their order.
    fn check_effects_agree(&self, actions: &[Applicable<'_>]) -> Result<(), Blame> {
        let mut new_truth = FxHashMap::default();
        let mut is_assigned = FxHashMap::default();
        for (position, Applicable { changes, .. }) in actions.iter().enumerate() {
            for (fact, &value) in &changes.facts {
                if new_truth.insert(fact, value) == Some(!value) {
                    let reason = format!(
                        "the step both adds and deletes {}",
                        self.pddl.show_fact(fact)
                    );
                    return Err(Blame::invalid(position, reason));
                }
            }
            for change in &changes.numbers {
                // Increments commute with each other, but nothing commutes with an assignment.
                let earlier = is_assigned.insert(&change.fluent, change.assigns);
                if earlier.is_some_and(|earlier_assigns| earlier_assigns || change.assigns) {
                    let name = self.pddl.show_fluent(&change.fluent);
                    return Err(Blame::invalid(
                        position,
                        format!("{name} is assigned and also changed otherwise"),
                    ));
                }
            }
        }
        Ok(())
    }

    /// Refuses an action whose precondition is made false by the facts that another one changes.
    fn check_preconditions_last(
        &self,
        actions: &[Applicable<'_>],
        writers: &Writers<'_>,
    ) -> Result<(), Blame> {
        for (position, action) in actions.iter().enumerate() {
            let reads = self.reads_of_precondition(action.schema, &mut action.binding.clone());
            let mut rivals = BTreeSet::from_iter(writers.of_facts(&reads).flatten());
            rivals.remove(&position);
            for other in rivals.into_iter().map(|rival| &actions[*rival]) {
                let lasts = self
                    .holds_after(
                        &other.changes.facts,
                        &action.schema.precondition,
                        &mut action.binding.clone(),
                    )
                    .map_err(|fault| Blame { position, fault })?;
                if !lasts {
                    let reason = format!("{} in the same step undoes its precondition", other.name);
                    return Err(Blame::invalid(position, reason));
                }
            }
        }
        Ok(())
    }

    fn check_any_order_works(
        &self,
        actions: &[Applicable<'_>],
        writers: &Writers<'_>,
    ) -> Result<(), Blame> {
        for (position, action) in actions.iter().enumerate() {
            let reads = self.reads(action.schema, &mut action.binding.clone());
            if let Some(other) = writers.first_other(&reads, position)
                && let Some(read) = self.disturbed(&reads, &actions[other].changes)
            {
                let name = actions[other].name;
                let reason = format!("it reads {read}, which {name} changes at the same time");
                return Err(Blame::invalid(position, reason));
            }
        }
        Ok(())
    }
}

/// The schema and the objects that an action names.
pub(super) fn resolve<'a>(
    pddl: &'a Pddl,
    PlannedAction(words): &PlannedAction,
) -> Result<(&'a Schema, Vec<Object>), String> {
    let (name, arguments) = (&words[0], &words[1..]);
    let Some(schema) = pddl.schemas.get(&**name) else {
        return Err(unknown("action", name, pddl.schemas.keys()));
    };
    if arguments.len() != schema.arity {
        return Err(wrong_count(name, schema.arity, arguments.len()));
    }
    let vocabulary = &pddl.vocabulary;
    let mut binding = vec![0; schema.variables.len()];
    for (word, parameter) in arguments.iter().zip(&schema.variables) {
        let Some(object) = vocabulary.objects.get_index_of(&**word) else {
            return Err(unknown("object", word, vocabulary.objects.keys()));
        };
        if !vocabulary.admits(parameter, object as Object) {
            return Err(format!(
                "`{word}` is not of type {}",
                vocabulary.type_name(parameter)
            ));
        }
        binding[parameter.slot] = object as Object;
    }
    Ok((schema, binding))
}

fn unknown<'a>(kind: &str, name: &str, known: impl Iterator<Item = &'a Box<str>>) -> String {
    match nearest_name(name, known.map(|name| &**name)) {
        Some(nearest) => format!("there is no {kind} `{name}`; did you mean `{nearest}`?"),
        None => format!("there is no {kind} `{name}`"),
    }
}
