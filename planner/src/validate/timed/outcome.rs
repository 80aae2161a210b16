//! One event by itself: whether it can happen in the state before it, and what it reads and changes.

use lpsat_lcnf::Relation;
use lpsat_rational::Rational;
use rustc_hash::FxHashMap;

use super::interference::Item;
use super::replay::Replay;
use super::{Event, Kind, Run};
use crate::pddl::{Condition, Effect, Expr, NoValue, Object};
use crate::show_time;
use crate::validate::world::{Changes, Fault, World};

/// What an event would do in the state before it.
#[derive(Default)]
pub(super) struct Outcome {
    pub(super) reads: Vec<Item>,
    /// With those that it also adds. They stay true, but count as deleted against other events.
    pub(super) deleted: Vec<Item>,
    pub(super) changes: Changes,
    /// Why it cannot happen.
    pub(super) fault: Option<Fault>,
}

impl Replay<'_> {
    /// Makes `?duration` that of an action, and gives the action's binding.
    pub(super) fn enter(&mut self, position: usize) -> Vec<Object> {
        let run = &self.runs[position];
        self.world.set_duration(&run.duration);
        run.binding.clone()
    }

    pub(super) fn outcome(&mut self, event: &Event) -> Outcome {
        let position = match event.kind {
            Kind::Start(position) | Kind::End(position) => position,
            Kind::Literal(position) => {
                let effect = Effect {
                    variables: Vec::new(),
                    condition: Condition::TRUE,
                    changes: vec![self.world.pddl.timed_changes[position].change.clone()],
                };
                return self.outcome_of("condition", &Condition::TRUE, &[effect], &mut []);
            }
        };
        let binding = &mut self.enter(position);
        let Run {
            schema, duration, ..
        } = &self.runs[position];
        let Some(rest) = &schema.durative else {
            return self.outcome_of(
                "precondition",
                &schema.precondition,
                &schema.effects,
                binding,
            );
        };
        if matches!(event.kind, Kind::End(_)) {
            return self.outcome_of(
                "`at end` condition",
                &rest.end_condition,
                &rest.end_effects,
                binding,
            );
        }
        let mut outcome = self.outcome_of(
            "`at start` condition",
            &schema.precondition,
            &schema.effects,
            binding,
        );
        let mut mentions = self.mentions();
        for (relation, bound) in &rest.bounds {
            mentions.expr(bound, binding);
            if outcome.fault.is_none() {
                outcome.fault = self
                    .check_duration(duration, *relation, bound, binding)
                    .err();
            }
        }
        outcome.reads.extend(mentions.items);
        outcome
    }

    fn outcome_of(
        &self,
        role: &str,
        condition: &Condition,
        effects: &[Effect],
        binding: &mut [Object],
    ) -> Outcome {
        let world = &self.world;
        let mut outcome = Outcome::default();
        let mut mentions = self.mentions();
        mentions.condition(condition, binding);
        for effect in effects {
            mentions.effect(effect, binding, &mut outcome.deleted);
        }
        outcome.reads = mentions.items;
        let changes = world
            .require(role, condition, binding)
            .and_then(|()| world.changes(effects, binding))
            .and_then(|changes| self.check_assignments(&changes).map(|()| changes));
        match changes {
            Ok(changes) => outcome.changes = changes,
            Err(fault) => outcome.fault = Some(fault),
        }
        outcome
    }

    /// Refuses an event whose own changes to a number depend on their order.
    fn check_assignments(&self, changes: &Changes) -> Result<(), Fault> {
        let mut is_assigned = FxHashMap::default();
        for change in &changes.numbers {
            let earlier = is_assigned.insert(&change.fluent, change.assigns);
            if earlier.is_some_and(|earlier_assigns| earlier_assigns || change.assigns) {
                let name = self.world.pddl.show_fluent(&change.fluent);
                return Err(Fault::Invalid(format!(
                    "{name} is assigned and also changed otherwise"
                )));
            }
        }
        Ok(())
    }

    /// A plan states its durations in decimals, so they may miss their bounds by epsilon.
    fn check_duration(
        &self,
        duration: &Rational,
        relation: Relation,
        bound: &Expr,
        binding: &[Object],
    ) -> Result<(), Fault> {
        let World {
            pddl,
            values,
            notation,
            ..
        } = &self.world;
        let value = match bound.evaluate(binding, values) {
            Ok(value) => value,
            Err(NoValue::TooLarge(span)) => return Err(Fault::TooLarge(span)),
            Err(NoValue::Undefined | NoValue::Inexact) => {
                let bound = pddl.show_side(bound, binding);
                return Err(Fault::Invalid(format!(
                    "its duration depends on {bound}, which is undefined"
                )));
            }
        };
        if relation.holds(duration.cmp(&value)) || (duration - &value).abs() <= *self.epsilon {
            return Ok(());
        }
        let limit = match relation {
            Relation::Le => "at most ",
            Relation::Ge => "at least ",
            _ => "",
        };
        Err(Fault::Invalid(format!(
            "its duration is {}, but must be {limit}{}",
            show_time(duration),
            notation.show(&value)
        )))
    }
}
