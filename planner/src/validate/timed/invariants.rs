//! Keeps the `over all` conditions of the running actions, at a cost that does not grow with their number.
//!
//! Actions that need the same *part* of an invariant share it. Each conjunct of a part is checked once, and then
//! sleeps behind its `guards` until a change trips one.

use std::collections::BTreeSet;
use std::ops::ControlFlow;

use lpsat_rational::Rational;
use rustc_hash::FxHashMap;

use super::Run;
use super::guards::{Guard, Guards};
use super::interference::Item;
use super::mentions::Changeable;
use crate::pddl::{Argument, Call, Condition, Junction, Object, Vocabulary};
use crate::validate::world::World;

/// A part of an invariant as it is written, with all that it reads of its action.
#[derive(PartialEq, Eq, Hash)]
struct PartName {
    address: *const Condition,
    objects: Vec<Object>,
    duration: Option<Rational>,
}

#[derive(Default)]
struct Part {
    /// How many running actions need it.
    holders: usize,
    conjuncts: Vec<usize>,
}

struct Conjunct<'a> {
    condition: &'a Condition,
    binding: Vec<Object>,
    duration: &'a Rational,
    guards: Vec<Guard>,
}

#[derive(Default)]
pub(super) struct Invariants<'a> {
    parts: FxHashMap<PartName, Part>,
    conjuncts: FxHashMap<usize, Conjunct<'a>>,
    next_number: usize,
    guards: Guards,
    /// The conjuncts that are to be checked.
    awake: BTreeSet<usize>,
}

impl<'a> Invariants<'a> {
    /// Keeps the invariant of an action from now on.
    pub(super) fn hold(&mut self, run: &'a Run<'a>, world: &World<'a>) {
        for (name, written) in parts_of(run) {
            let part = self.parts.entry(name).or_default();
            part.holders += 1;
            if part.holders > 1 {
                continue;
            }
            let mut add = |condition, binding: &mut [Object]| {
                let conjunct = Conjunct {
                    condition,
                    binding: binding.to_vec(),
                    duration: &run.duration,
                    guards: Vec::new(),
                };
                self.conjuncts.insert(self.next_number, conjunct);
                self.awake.insert(self.next_number);
                part.conjuncts.push(self.next_number);
                self.next_number += 1;
                ControlFlow::<()>::Continue(())
            };
            let binding = &mut run.binding.clone();
            _ = world.pddl.for_each_conjunct(written, binding, &mut add);
        }
    }

    /// Undoes [`Invariants::hold`].
    pub(super) fn release(&mut self, run: &Run<'a>) {
        for (name, _) in parts_of(run) {
            let part = self.parts.get_mut(&name).expect("the action is running");
            part.holders -= 1;
            if part.holders > 0 {
                continue;
            }
            for number in self.parts.remove(&name).unwrap_or_default().conjuncts {
                let conjunct = self.conjuncts.remove(&number).expect("it is held");
                self.guards.lift(number, conjunct.guards);
                self.awake.remove(&number);
            }
        }
    }

    /// Whether all invariants hold, now that the `changed` items have their new values.
    pub(super) fn hold_after(
        &mut self,
        changed: impl IntoIterator<Item = Item>,
        world: &mut World<'a>,
        changeable: &Changeable,
    ) -> bool {
        for item in changed {
            self.awake.extend(self.guards.tripped(item, world));
        }
        while let Some(number) = self.awake.pop_first() {
            let Conjunct {
                condition,
                binding,
                duration,
                guards,
            } = self.conjuncts.get_mut(&number).expect("it is held");
            world.set_duration(duration);
            if !world.holds(condition, binding).unwrap_or(false) {
                return false;
            }
            self.guards.lift(number, std::mem::take(guards));
            *guards = Guard::all_for(condition, binding, world, changeable);
            self.guards.post(number, guards);
        }
        true
    }
}

/// The conditions that the invariant of an action is a plain conjunction of.
fn parts_of<'a>(run: &Run<'a>) -> Vec<(PartName, &'a Condition)> {
    let mut pending = Vec::from_iter(run.schema.durative.iter().map(|rest| &rest.invariant));
    let mut parts = Vec::new();
    while let Some(condition) = pending.pop() {
        match condition {
            Condition::Join(Junction::All, variables, inner) if variables.is_empty() => {
                pending.extend(inner)
            }
            _ => {
                let mut name = PartName {
                    address: condition,
                    objects: Vec::new(),
                    duration: None,
                };
                name.note(condition, run);
                parts.push((name, condition));
            }
        }
    }
    parts
}

impl PartName {
    fn note(&mut self, condition: &Condition, run: &Run<'_>) {
        match condition {
            Condition::Atom(call, _) => self.note_arguments(&call.arguments, run),
            Condition::Same(arguments, _) => self.note_arguments(arguments, run),
            Condition::Compare(left, _, right) => {
                for side in [left, right] {
                    side.for_each_fluent(&mut |call| self.note_fluent(call, run));
                }
            }
            Condition::Join(_, _, parts) => {
                for part in parts {
                    self.note(part, run);
                }
            }
        }
    }

    fn note_fluent(&mut self, call: &Call, run: &Run<'_>) {
        if call.symbol == Vocabulary::DURATION {
            self.duration = Some(run.duration.clone());
        }
        self.note_arguments(&call.arguments, run);
    }

    /// The slots of quantified variables are the same in all actions, so they tell none apart.
    fn note_arguments(&mut self, arguments: &[Argument], run: &Run<'_>) {
        let objects = arguments.iter().map(|place| place.object(&run.binding));
        self.objects.extend(objects);
    }
}
