//! One instant of a timed plan: its events read the state from before it, and the actions that run across it must keep
//! their `over all` conditions.

use std::collections::BTreeSet;
use std::ops::ControlFlow;

use lpsat_rational::Rational;

use super::interference::{Access, History, Item, describe, writes};
use super::invariants::Invariants;
use super::mentions::{Changeable, Mentions};
use super::{Event, Kind, Run};
use crate::Flaw;
use crate::pddl::{Condition, Object};
use crate::validate::world::{Fault, World};

pub(super) struct Replay<'a> {
    pub(super) world: World<'a>,
    pub(super) runs: &'a [Run<'a>],
    pub(super) epsilon: &'a Rational,
    changeable: Changeable,
    history: History<'a>,
    invariants: Invariants<'a>,
    /// The positions of the durative actions that have started and not ended.
    running: BTreeSet<usize>,
    /// What this instant has changed.
    changed: Vec<Item>,
}

impl<'a> Replay<'a> {
    pub(super) fn new(world: World<'a>, runs: &'a [Run<'a>], epsilon: &'a Rational) -> Replay<'a> {
        Replay {
            changeable: Changeable::new(world.pddl),
            world,
            runs,
            epsilon,
            history: History::default(),
            invariants: Invariants::default(),
            running: BTreeSet::new(),
            changed: Vec::new(),
        }
    }

    /// Runs all the events of one instant.
    pub(super) fn pass(&mut self, instant: &'a [Event]) -> Result<(), Flaw> {
        let now = &instant[0].time;
        // An action that takes no time ends after all else, so that its end sees its start.
        let (sudden_ends, others): (Vec<_>, Vec<_>) = instant.iter().partition(
            |event| matches!(event.kind, Kind::End(position) if self.runs[position].duration.is_zero()),
        );
        let sudden: Vec<_> = sudden_ends
            .iter()
            .filter_map(|event| event.owner())
            .collect();
        let kept: Vec<_> = sudden
            .iter()
            .map(|position| self.kept_conjuncts(*position, now))
            .collect();
        self.happen(&others)?;
        for (position, kept) in sudden.into_iter().zip(kept) {
            self.check_invariant(position, now, &kept)?;
        }
        self.happen(&sudden_ends)?;
        // The state now lasts until the next instant. Actions that have ended no longer care about it.
        let (changed, world) = (self.changed.drain(..), &mut self.world);
        if self.invariants.hold_after(changed, world, &self.changeable) {
            return Ok(());
        }
        for position in self.running.clone() {
            self.check_invariant(position, now, &[])?;
        }
        unreachable!("a running action needs the invariant that fails")
    }

    fn happen(&mut self, events: &[&'a Event]) -> Result<(), Flaw> {
        let mut outcomes: Vec<_> = events.iter().map(|event| self.outcome(event)).collect();
        // Interference comes first, since it explains a condition that is met only at this very instant.
        for (event, outcome) in events.iter().zip(&mut outcomes) {
            let reads = outcome.reads.drain(..).map(|item| (item, Access::Read));
            let deleted = outcome.deleted.drain(..).map(|item| (item, Access::Delete));
            let accesses = reads.chain(writes(&outcome.changes)).chain(deleted);
            self.check_distance(event, accesses.collect())?;
        }
        for (event, outcome) in events.iter().zip(&mut outcomes) {
            if let Some(fault) = outcome.fault.take() {
                return Err(self.flaw(event.owner(), &event.time, fault));
            }
        }
        for (event, outcome) in events.iter().zip(outcomes) {
            let facts = self.world.flipped_by(&outcome.changes).cloned();
            self.changed.extend(facts.map(Item::Fact));
            let numbers = outcome.changes.numbers.iter();
            self.changed
                .extend(numbers.map(|change| Item::Fluent(change.fluent.clone())));
            self.world.apply(outcome.changes);
            self.update_running(event);
        }
        Ok(())
    }

    fn check_distance(
        &mut self,
        event: &'a Event,
        accesses: Vec<(Item, Access)>,
    ) -> Result<(), Flaw> {
        for access in &accesses {
            if let Some(rival) = self.history.rival(event, access, self.epsilon) {
                let item = access.0.show(self.world.pddl);
                let (blamed, reason) =
                    describe(&item, [rival, (access.1, event)], self.runs, self.epsilon);
                return Err(self.flaw(blamed.owner(), &blamed.time, Fault::Invalid(reason)));
            }
        }
        for access in accesses {
            self.history.record(event, access);
        }
        Ok(())
    }

    fn update_running(&mut self, event: &Event) {
        match event.kind {
            Kind::Start(position) if self.runs[position].schema.durative.is_some() => {
                self.running.insert(position);
                self.invariants.hold(&self.runs[position], &self.world);
            }
            Kind::End(position) => {
                self.running.remove(&position);
                self.invariants.release(&self.runs[position]);
            }
            Kind::Start(_) | Kind::Literal(_) => {}
        }
    }

    /// For an action that takes no time: which conjuncts of its invariant hold before this instant, and are left alone
    /// by its start. Others may take those away at the instant of its end.
    fn kept_conjuncts(&mut self, position: usize, now: &Rational) -> Vec<bool> {
        let Some(rest) = &self.runs[position].schema.durative else {
            return Vec::new();
        };
        let start = self.outcome(&Event {
            time: now.clone(),
            kind: Kind::Start(position),
        });
        let binding = &mut self.enter(position);
        let mut kept = Vec::new();
        _ = self.world.pddl.for_each_conjunct::<()>(
            &rest.invariant,
            binding,
            &mut |part, binding| {
                let mut mentions = self.mentions();
                mentions.condition(part, binding);
                let is_touched =
                    writes(&start.changes).any(|(item, _)| mentions.items.contains(&item));
                kept.push(!is_touched && self.world.holds(part, binding).unwrap_or(false));
                ControlFlow::Continue(())
            },
        );
        kept
    }

    /// Passes over the conjuncts that are marked as `kept`.
    fn check_invariant(
        &mut self,
        position: usize,
        now: &Rational,
        kept: &[bool],
    ) -> Result<(), Flaw> {
        let Some(rest) = &self.runs[position].schema.durative else {
            return Ok(());
        };
        let binding = &mut self.enter(position);
        let mut kept = kept.iter();
        let check = |part: &Condition, binding: &mut [Object]| match kept.next() {
            Some(true) => Ok(()),
            _ => self.world.require("`over all` condition", part, binding),
        };
        let result = self
            .world
            .pddl
            .try_each_conjunct(&rest.invariant, binding, check);
        result.map_err(|fault| self.flaw(Some(position), now, fault))
    }

    pub(super) fn mentions(&self) -> Mentions<'_> {
        Mentions::new(&self.world, &self.changeable)
    }

    fn flaw(&self, position: Option<usize>, time: &Rational, fault: Fault) -> Flaw {
        let step = position.map(|position| (position + 1, self.runs[position].name.to_string()));
        Flaw::at(Some(time), step, fault, &self.world.pddl.domain)
    }
}
