//! Which ground actions can ever apply if deletions and changing numbers are ignored.
//!
//! Each fact that is reached is joined once with those before it, so the work follows what is reachable and not
//! the product of the parameters (as in Helmert, 2009).

use std::ops::ControlFlow;

use lpsat_lcnf::{Diagnostic, Mistake};

use super::join::{Index, Rule, Statics};
use crate::pddl::{Change, KeyMap, KeySet, Object, Schema};
use crate::{MAX_ACTIONS, MAX_GROUNDING_STEPS, MAX_PARTS, Pddl};

/// An over-estimate of what can happen.
#[derive(Debug, Default)]
pub(super) struct Reach {
    pub(super) actions: KeySet,
    pub(super) facts: KeySet,
    pub(super) deleted: KeySet,
    /// The fluents that change, each with whether it is ever assigned.
    pub(super) changed: KeyMap<bool>,
}

struct Explorer<'a> {
    pddl: &'a Pddl,
    statics: Statics<'a>,
    index: Index,
    reach: Reach,
    steps_left: u64,
}

pub(super) fn explore(pddl: &Pddl) -> Result<Reach, Diagnostic> {
    let reach = Reach {
        facts: pddl.initial_facts.clone(),
        ..Reach::default()
    };
    let mut explorer = Explorer {
        pddl,
        statics: Statics::new(pddl),
        index: Index::default(),
        reach,
        steps_left: MAX_GROUNDING_STEPS,
    };
    explorer
        .run()
        .map_err(|mistake| pddl.domain.locate(mistake))?;
    Ok(explorer.reach)
}

pub(super) fn too_large(what: &str, limit: impl std::fmt::Display) -> String {
    format!("the task is too large to ground: it passes {limit} {what} here")
}

impl Explorer<'_> {
    fn run(&mut self) -> Result<(), Mistake> {
        let pddl = self.pddl;
        let rules: Vec<Rule<'_>> = (0..pddl.schemas.len())
            .flat_map(|schema| Rule::all_of(pddl, schema))
            .collect();
        // For each predicate, the rules that have it and where.
        let mut uses = vec![Vec::new(); pddl.vocabulary.predicates.len()];
        for rule in &rules {
            rule.atoms
                .iter()
                .enumerate()
                .for_each(|(position, atom)| uses[atom.symbol as usize].push((rule, position)));
        }
        (0..self.reach.facts.len()).for_each(|fact| self.index.insert(fact, &self.reach.facts));
        rules.iter().try_for_each(|rule| self.fire(rule, None))?;
        let mut next = pddl.initial_facts.len();
        while let Some(key) = self.reach.facts.get_index(next) {
            self.index.insert(next, &self.reach.facts);
            for (rule, position) in &uses[key[0] as usize] {
                self.fire(rule, Some((*position, next)))?;
            }
            next += 1;
        }
        Ok(())
    }

    /// Takes in the actions that a rule gives, with a `seed` of one of its atoms and the fact that it must be.
    fn fire(&mut self, rule: &Rule<'_>, seed: Option<(usize, usize)>) -> Result<(), Mistake> {
        let schema = &self.pddl.schemas[rule.schema];
        let refusal =
            |what: &str, limit: u64| Err(Mistake::new(schema.span, too_large(what, limit)));
        let known = self.reach.actions.len();
        let Reach { facts, actions, .. } = &mut self.reach;
        let search = rule.join(
            seed,
            &self.statics,
            &self.index,
            facts,
            &mut self.steps_left,
            &mut |parameters| {
                actions.insert(
                    std::iter::once(rule.schema as u32)
                        .chain(parameters.iter().copied())
                        .collect(),
                );
                if actions.len() > MAX_ACTIONS {
                    ControlFlow::Break(())
                } else {
                    ControlFlow::Continue(())
                }
            },
        );
        if actions.len() > MAX_ACTIONS {
            return refusal("actions", MAX_ACTIONS as u64);
        }
        if search.is_break()
            || (known..actions.len()).any(|action| self.note_effects(schema, action).is_break())
        {
            let is_out_of_steps = self.steps_left == 0;
            return if is_out_of_steps {
                refusal("tries", MAX_GROUNDING_STEPS)
            } else {
                refusal("facts", MAX_PARTS)
            };
        }
        Ok(())
    }

    fn note_effects(&mut self, schema: &Schema, action: usize) -> ControlFlow<()> {
        let mut binding = schema.binding(&self.reach.actions[action]);
        schema.effects.iter().try_for_each(|effect| {
            self.pddl
                .for_each_binding(&effect.variables, &mut binding, &mut |binding| {
                    let reach = &mut self.reach;
                    if self
                        .statics
                        .may_hold(&effect.condition, binding, &mut self.steps_left)
                    {
                        effect
                            .changes
                            .iter()
                            .for_each(|change| reach.note(change, binding));
                    }
                    let size = reach.facts.len() + reach.deleted.len() + reach.changed.len();
                    if self.steps_left == 0 || size as u64 > MAX_PARTS {
                        ControlFlow::Break(())
                    } else {
                        ControlFlow::Continue(())
                    }
                })
        })
    }
}

impl Reach {
    fn note(&mut self, change: &Change, binding: &[Object]) {
        match change {
            Change::Set(call, true) => _ = self.facts.insert(call.key(binding)),
            Change::Set(call, false) => _ = self.deleted.insert(call.key(binding)),
            Change::Increase(call, _) | Change::Assign(call, _) => {
                let key = call.key(binding);
                *self.changed.entry(key).or_default() |= matches!(change, Change::Assign(..));
            }
        }
    }
}
