//! Whether actions that happen at one time could be run in any order.
//!
//! They can if none changes what another has read, as in PDDL 2.1 (Fox and Long, 2003). Changes that contradict each
//! other are refused under either semantics, and are not looked for here.

use std::ops::ControlFlow;

use rustc_hash::FxHashMap;

use super::world::{Changes, World};
use crate::pddl::{Change, Condition, Expr, Key, KeySet, Object, Schema};

/// What an action relies on in the state before it.
#[derive(Default)]
pub(super) struct Reads {
    facts: KeySet,
    fluents: KeySet,
}

/// For each fact and each fluent, the positions in a step of the actions that alter it, in order.
#[derive(Default)]
pub(super) struct Writers<'a> {
    facts: FxHashMap<&'a Key, Vec<usize>>,
    fluents: FxHashMap<&'a Key, Vec<usize>>,
}

impl<'a> Writers<'a> {
    pub(super) fn new(world: &World<'_>, step: impl Iterator<Item = &'a Changes>) -> Self {
        let mut writers = Writers::default();
        for (position, changes) in step.enumerate() {
            for fact in world.flipped_by(changes) {
                writers.facts.entry(fact).or_default().push(position);
            }
            for change in &changes.numbers {
                let positions = writers.fluents.entry(&change.fluent).or_default();
                positions.push(position);
            }
        }
        writers
    }

    /// Those of each fact among `reads`.
    pub(super) fn of_facts(&self, reads: &Reads) -> impl Iterator<Item = &Vec<usize>> {
        reads.facts.iter().filter_map(|fact| self.facts.get(fact))
    }

    /// The first action that alters something among the `reads` of the one at `reader`.
    pub(super) fn first_other(&self, reads: &Reads, reader: usize) -> Option<usize> {
        let fluents = reads.fluents.iter();
        let of_fluents = fluents.filter_map(|fluent| self.fluents.get(fluent));
        let lists = self.of_facts(reads).chain(of_fluents);
        let firsts = lists.filter_map(|list| list.iter().find(|writer| **writer != reader));
        firsts.min().copied()
    }
}

/// Which changes to the facts of a condition matter.
#[derive(Clone, Copy, PartialEq)]
enum Watch {
    /// A precondition holds, and goes on holding if more of its literals become true.
    Losses,
    /// The condition of an effect must neither start nor cease to hold.
    All,
}

impl Reads {
    fn note_fluents(&mut self, expr: &Expr, binding: &[Object]) {
        expr.for_each_fluent(&mut |call| _ = self.fluents.insert(call.key(binding)));
    }
}

impl World<'_> {
    pub(super) fn reads_of_precondition(&self, schema: &Schema, binding: &mut [Object]) -> Reads {
        let mut reads = Reads::default();
        self.note_condition(&schema.precondition, Watch::Losses, binding, &mut reads);
        reads
    }

    pub(super) fn reads(&self, schema: &Schema, binding: &mut [Object]) -> Reads {
        let mut reads = self.reads_of_precondition(schema, binding);
        for effect in &schema.effects {
            _ = self
                .pddl
                .for_each_binding::<()>(&effect.variables, binding, &mut |binding| {
                    self.note_condition(&effect.condition, Watch::All, binding, &mut reads);
                    // An effect that does not fire reads no amount. Its condition was decided with the action's changes.
                    if self.holds(&effect.condition, binding).unwrap_or(true) {
                        for change in &effect.changes {
                            if let Change::Increase(_, amount) | Change::Assign(_, amount) = change
                            {
                                reads.note_fluents(amount, binding);
                            }
                        }
                    }
                    ControlFlow::Continue(())
                });
        }
        reads
    }

    fn note_condition(
        &self,
        condition: &Condition,
        watch: Watch,
        binding: &mut [Object],
        reads: &mut Reads,
    ) {
        match condition {
            Condition::Atom(call, _) if self.pddl.is_derived(call.symbol) => {
                self.pddl
                    .for_each_basis(call.key(binding), &mut |leaf, binding| {
                        self.note_condition(leaf, Watch::All, &mut binding.to_vec(), reads);
                    });
            }
            Condition::Atom(call, value) => {
                let key = call.key(binding);
                if watch == Watch::All || self.facts.contains(&key) == *value {
                    reads.facts.insert(key);
                }
            }
            Condition::Compare(left, _, right) => {
                reads.note_fluents(left, binding);
                reads.note_fluents(right, binding);
            }
            Condition::Same(..) => {}
            Condition::Join(_, variables, parts) => {
                _ = self
                    .pddl
                    .for_each_binding::<()>(variables, binding, &mut |binding| {
                        for part in parts {
                            self.note_condition(part, watch, binding, reads);
                        }
                        ControlFlow::Continue(())
                    });
            }
        }
    }

    /// A fact or a fluent that is among `reads` and that `changes` alters, as text.
    pub(super) fn disturbed(&self, reads: &Reads, changes: &Changes) -> Option<String> {
        let fact = self
            .flipped_by(changes)
            .find(|fact| reads.facts.contains(*fact));
        let fluent = changes
            .numbers
            .iter()
            .find(|change| reads.fluents.contains(&change.fluent));
        fact.map(|key| self.pddl.show_fact(key))
            .or_else(|| fluent.map(|change| self.pddl.show_fluent(&change.fluent)))
    }
}
