//! The state of a replay, and what conditions and effects mean in it.

use std::cell::RefCell;

use lpsat_lcnf::Span;
use lpsat_rational::{Notation, Rational};

use super::Journal;
use crate::Pddl;
use crate::pddl::{
    Call, Change, Condition, Derivations, Effect, Expr, Key, KeyMap, KeySet, NoValue, Object,
    Vocabulary,
};

pub(super) struct World<'a> {
    pub(super) pddl: &'a Pddl,
    /// How numbers are shown in a flaw.
    pub(super) notation: Notation,
    /// The facts that are true.
    pub(super) facts: KeySet,
    /// The fluents that are defined.
    pub(super) values: KeyMap<Rational>,
    /// Where the changes to numbers are noted, if anyone wants them.
    pub(super) journal: Option<&'a mut Journal>,
    /// The derived atoms that have been decided since the last change.
    pub(super) derivations: RefCell<Derivations>,
}

/// Why a replay ends early.
pub(super) enum Fault {
    /// The plan is wrong, for this reason.
    Invalid(String),
    /// The value at this place is too long to work out, so the plan may be right or wrong.
    TooLarge(Span),
}

/// What an action does in the state before it.
#[derive(Default)]
pub(super) struct Changes {
    pub(super) facts: KeyMap<bool>,
    pub(super) numbers: Vec<NumberChange>,
}

pub(super) struct NumberChange {
    pub(super) fluent: Key,
    pub(super) amount: Rational,
    /// Whether the amount replaces the old value. If not, it is added.
    pub(super) assigns: bool,
}

impl World<'_> {
    pub(super) fn initial(pddl: &Pddl, notation: Notation) -> World<'_> {
        World {
            pddl,
            notation,
            facts: pddl.initial_facts.clone(),
            values: pddl.initial_values.clone(),
            journal: None,
            derivations: RefCell::default(),
        }
    }

    pub(super) fn holds(
        &self,
        condition: &Condition,
        binding: &mut [Object],
    ) -> Result<bool, Fault> {
        self.holds_after(&KeyMap::default(), condition, binding)
    }

    /// Whether a condition holds once the facts in `changed` have their new values.
    pub(super) fn holds_after(
        &self,
        changed: &KeyMap<bool>,
        condition: &Condition,
        binding: &mut [Object],
    ) -> Result<bool, Fault> {
        let mut too_large = None;
        let mut holds_if_unknown_is = |guess: bool, too_large: &mut Option<Span>| {
            self.pddl.holds(condition, binding, &mut |leaf, binding| {
                self.leaf_holds(changed, leaf, binding)
                    .unwrap_or_else(|span| {
                        too_large.get_or_insert(span);
                        guess
                    })
            })
        };
        // Negations are in the leaves. So if the condition is the same with all unknown comparisons false and with all
        // of them true, it does not depend on them.
        let surely = holds_if_unknown_is(false, &mut too_large);
        match too_large {
            Some(span) if !surely && holds_if_unknown_is(true, &mut None) => {
                Err(Fault::TooLarge(span))
            }
            _ => Ok(surely),
        }
    }

    /// An error is the place of a value that is too large.
    pub(super) fn leaf_holds(
        &self,
        changed: &KeyMap<bool>,
        leaf: &Condition,
        binding: &[Object],
    ) -> Result<bool, Span> {
        match leaf {
            Condition::Atom(call, value) if self.pddl.is_derived(call.symbol) => {
                Ok(self.derives(changed, &call.key(binding))? == *value)
            }
            Condition::Atom(call, value) => {
                let key = call.key(binding);
                let is_true = changed
                    .get(&key)
                    .copied()
                    .unwrap_or_else(|| self.facts.contains(&key));
                Ok(is_true == *value)
            }
            Condition::Compare(left, relation, right) => {
                match Expr::evaluate_both([left, right], binding, &self.values) {
                    Ok([left, right]) => Ok(relation.holds(left.cmp(&right))),
                    Err(NoValue::Undefined) => Ok(false),
                    Err(NoValue::TooLarge(span)) => Err(span),
                    Err(NoValue::Inexact) => unreachable!("only a metric has inexact operators"),
                }
            }
            Condition::Same(..) | Condition::Join(..) => unreachable!("these are no leaves"),
        }
    }

    /// Names the first conjunct that fails. The `role` of the condition is "goal" or "precondition".
    pub(super) fn require(
        &self,
        role: &str,
        condition: &Condition,
        binding: &mut [Object],
    ) -> Result<(), Fault> {
        self.pddl
            .try_each_conjunct(condition, binding, |part, binding| {
                if self.holds(part, binding)? {
                    return Ok(());
                }
                let mut reason =
                    format!("the {role} {} does not hold", self.pddl.show(part, binding));
                if let Condition::Compare(left, _, right) = part {
                    reason += &self.numbers_behind([left, right], binding);
                }
                Err(Fault::Invalid(reason))
            })
    }

    /// Works out the effects of an action without applying them, since they all read the state from before it.
    pub(super) fn changes(
        &self,
        effects: &[Effect],
        binding: &mut [Object],
    ) -> Result<Changes, Fault> {
        let mut changes = Changes::default();
        for effect in effects {
            self.pddl.try_each_binding(
                &effect.variables,
                binding,
                |binding| -> Result<(), Fault> {
                    if !self.holds(&effect.condition, binding)? {
                        return Ok(());
                    }
                    for change in &effect.changes {
                        match change {
                            // An action that adds and deletes a fact adds it.
                            Change::Set(call, value) => {
                                *changes.facts.entry(call.key(binding)).or_default() |= *value
                            }
                            Change::Increase(target, amount) | Change::Assign(target, amount) => {
                                let assigns = matches!(change, Change::Assign(..));
                                changes
                                    .numbers
                                    .push(self.number_change(target, amount, assigns, binding)?);
                            }
                        }
                    }
                    Ok(())
                },
            )?;
        }
        Ok(changes)
    }

    fn number_change(
        &self,
        target: &Call,
        amount: &Expr,
        assigns: bool,
        binding: &[Object],
    ) -> Result<NumberChange, Fault> {
        let fluent = target.key(binding);
        // Only an assignment can do without the old value.
        let can_change = assigns || self.values.contains_key(&fluent);
        match amount.evaluate(binding, &self.values) {
            Ok(amount) if can_change => Ok(NumberChange {
                fluent,
                amount,
                assigns,
            }),
            Err(NoValue::TooLarge(span)) if can_change => Err(Fault::TooLarge(span)),
            _ => {
                let values = self.values_in(
                    [&Expr::Fluent(target.clone()), amount],
                    binding,
                    self.notation,
                );
                let name = self.pddl.show_fluent(&fluent);
                Err(Fault::Invalid(format!(
                    "its effect on {name} is undefined{values}"
                )))
            }
        }
    }

    /// Gives `?duration` a value.
    pub(super) fn set_duration(&mut self, duration: &Rational) {
        let key = [Vocabulary::DURATION].into();
        self.values.insert(key, duration.clone());
    }

    /// The facts to which `changes` gives other values than they have.
    pub(super) fn flipped_by<'c>(&self, changes: &'c Changes) -> impl Iterator<Item = &'c Key> {
        let facts = changes.facts.iter();
        facts.filter_map(|(fact, value)| (self.facts.contains(fact) != *value).then_some(fact))
    }

    /// Tells the journal when the changes that come next take place.
    pub(super) fn advance_to(&mut self, moment: &Rational) {
        if let Some(journal) = &mut self.journal {
            journal.now.clone_from(moment);
        }
    }

    pub(super) fn apply(&mut self, changes: Changes) {
        self.derivations.take();
        for (fact, is_true) in changes.facts {
            if is_true {
                self.facts.insert(fact);
            } else {
                self.facts.swap_remove(&fact);
            }
        }
        for NumberChange {
            fluent,
            amount,
            assigns,
        } in changes.numbers
        {
            debug_assert!(assigns || self.values.contains_key(&fluent));
            let value = if assigns {
                amount
            } else {
                amount + &self.values[&fluent]
            };
            if let Some(journal) = &mut self.journal {
                journal.note(&fluent, &value);
            }
            self.values.insert(fluent, value);
        }
    }
}
