//! The facts and fluents that an event reads.
//!
//! It reads all that its conditions mention, whatever the state is. The exception is a part whose truth is *settled* by
//! what never changes: `(imply (road a b) (clear b))` reads nothing where there is no such road. To read a derived atom
//! is to read the bodies of its rules.

use std::ops::ControlFlow;

use rustc_hash::FxHashSet;

use super::interference::Item;
use crate::Pddl;
use crate::pddl::{Call, Change, Condition, Effect, Expr, Junction, KeySet, Object, Vocabulary};
use crate::validate::world::World;

/// The predicates and functions that can have different values at different times.
pub(super) struct Changeable {
    predicates: FxHashSet<u32>,
    functions: FxHashSet<u32>,
}

impl Changeable {
    pub(super) fn new(pddl: &Pddl) -> Changeable {
        let mut predicates = FxHashSet::default();
        let mut functions = FxHashSet::from_iter([Vocabulary::DURATION]);
        let effects = pddl
            .schemas
            .values()
            .flat_map(|schema| schema.all_effects());
        let timed = pddl.timed_changes.iter().map(|timed| &timed.change);
        for change in effects.flat_map(|effect| &effect.changes).chain(timed) {
            match change {
                Change::Set(call, _) => predicates.insert(call.symbol),
                Change::Increase(call, _) | Change::Assign(call, _) => {
                    functions.insert(call.symbol)
                }
            };
        }
        let mut this = Changeable {
            predicates,
            functions,
        };
        // A derived predicate can change if one of its rules mentions something that can.
        let mut known = None;
        while known != Some(this.predicates.len()) {
            known = Some(this.predicates.len());
            for (head, rule) in pddl.rules.with_heads() {
                if this.is_in(&rule.precondition) {
                    this.predicates.insert(head);
                }
            }
        }
        this
    }

    /// Whether an effect can change this fluent.
    pub(super) fn has_fluent(&self, call: &Call) -> bool {
        call.symbol != Vocabulary::DURATION && self.functions.contains(&call.symbol)
    }

    /// Whether a condition mentions any of them.
    fn is_in(&self, condition: &Condition) -> bool {
        match condition {
            Condition::Atom(call, _) => self.predicates.contains(&call.symbol),
            Condition::Compare(left, _, right) => {
                let mut is_found = false;
                for side in [left, right] {
                    side.for_each_fluent(&mut |call| {
                        is_found |= self.functions.contains(&call.symbol)
                    });
                }
                is_found
            }
            Condition::Same(..) => false,
            Condition::Join(_, _, parts) => parts.iter().any(|part| self.is_in(part)),
        }
    }
}

/// Collects what some conditions and expressions read.
pub(super) struct Mentions<'a> {
    world: &'a World<'a>,
    changeable: &'a Changeable,
    pub(super) items: Vec<Item>,
    /// The derived atoms whose rules have been read.
    followed: KeySet,
}

impl<'a> Mentions<'a> {
    pub(super) fn new(world: &'a World<'a>, changeable: &'a Changeable) -> Mentions<'a> {
        Mentions {
            world,
            changeable,
            items: Vec::new(),
            followed: KeySet::default(),
        }
    }

    pub(super) fn expr(&mut self, expr: &Expr, binding: &[Object]) {
        expr.for_each_fluent(&mut |call| {
            if self.changeable.functions.contains(&call.symbol) {
                self.items.push(Item::Fluent(call.key(binding)));
            }
        });
    }

    fn atom(&mut self, call: &Call, binding: &[Object]) {
        if self.changeable.predicates.contains(&call.symbol) {
            self.items.push(Item::Fact(call.key(binding)));
        }
    }

    pub(super) fn condition(&mut self, condition: &Condition, binding: &mut [Object]) {
        let pddl = self.world.pddl;
        let mut next = self.items.len();
        self.without_rules(condition, binding);
        // The items are also the queue of atoms whose rules may be still to read.
        while let Some(item) = self.items.get(next) {
            next += 1;
            if let Item::Fact(atom) = item
                && pddl.is_derived(atom[0])
                && self.followed.insert(atom.clone())
            {
                for (rule, mut binding) in pddl.rules_for(&atom.clone()) {
                    self.without_rules(&rule.precondition, &mut binding);
                }
            }
        }
    }

    /// Gives the truth of the condition if that is settled, and then adds no item.
    fn without_rules(&mut self, condition: &Condition, binding: &mut [Object]) -> Option<bool> {
        let before = self.items.len();
        match condition {
            Condition::Atom(call, _) => self.atom(call, binding),
            Condition::Compare(left, _, right) => {
                self.expr(left, binding);
                self.expr(right, binding);
            }
            Condition::Same(..) => {}
            Condition::Join(junction, variables, parts) => {
                let decisive = *junction == Junction::Any;
                let search = self
                    .world
                    .pddl
                    .for_each_binding(variables, binding, &mut |binding| {
                        if parts
                            .iter()
                            .any(|part| self.without_rules(part, binding) == Some(decisive))
                        {
                            return ControlFlow::Break(());
                        }
                        ControlFlow::Continue(())
                    });
                if search.is_break() {
                    self.items.truncate(before);
                    return Some(decisive);
                }
            }
        }
        (self.items.len() == before).then(|| self.world.holds(condition, binding).ok())?
    }

    /// Notes the condition of an effect, and its amounts where it takes place. Adds to `deleted` what it deletes.
    pub(super) fn effect(
        &mut self,
        effect: &Effect,
        binding: &mut [Object],
        deleted: &mut Vec<Item>,
    ) {
        _ = self
            .world
            .pddl
            .for_each_binding::<()>(&effect.variables, binding, &mut |binding| {
                self.condition(&effect.condition, binding);
                if self.world.holds(&effect.condition, binding).unwrap_or(true) {
                    for change in &effect.changes {
                        match change {
                            Change::Increase(_, amount) | Change::Assign(_, amount) => {
                                self.expr(amount, binding)
                            }
                            Change::Set(call, false) => deleted.push(Item::Fact(call.key(binding))),
                            Change::Set(_, true) => {}
                        }
                    }
                }
                ControlFlow::Continue(())
            });
    }
}
