//! Finds the parameters for which the atoms of a precondition are among the facts, as a database would.

use std::ops::ControlFlow;

use rustc_hash::FxHashMap;

use crate::Pddl;
use crate::pddl::{Argument, Call, Change, Condition, Expr, Junction, KeySet, Object, Schema};

/// A precondition is split into at most this many alternatives, with this many atoms each. The rest is ignored.
const MAX_RULES: usize = 32;
const MAX_ATOMS: usize = 64;
const UNBOUND: Object = Object::MAX;

/// The predicates and functions that no action changes.
pub(super) struct Statics<'a> {
    pddl: &'a Pddl,
    predicates: Vec<bool>,
    functions: Vec<bool>,
}

impl<'a> Statics<'a> {
    pub(super) fn new(pddl: &'a Pddl) -> Statics<'a> {
        let mut predicates = vec![true; pddl.vocabulary.predicates.len()];
        let mut functions = vec![true; pddl.vocabulary.functions.len()];
        for change in pddl
            .schemas
            .values()
            .flat_map(|schema| &schema.effects)
            .flat_map(|effect| &effect.changes)
        {
            match change {
                Change::Set(call, _) => predicates[call.symbol as usize] = false,
                Change::Increase(call, _) | Change::Assign(call, _) => {
                    functions[call.symbol as usize] = false
                }
            }
        }
        Statics {
            pddl,
            predicates,
            functions,
        }
    }

    /// False if what never changes rules the condition out. It costs a step, and one for each leaf.
    pub(super) fn may_hold(
        &self,
        condition: &Condition,
        binding: &mut [Object],
        steps_left: &mut u64,
    ) -> bool {
        *steps_left = steps_left.saturating_sub(1);
        self.pddl.holds(condition, binding, &mut |leaf, binding| {
            *steps_left = steps_left.saturating_sub(1);
            match leaf {
                Condition::Atom(call, value) if self.predicates[call.symbol as usize] => {
                    self.pddl.initial_facts.contains(&call.key(binding)) == *value
                }
                Condition::Compare(left, relation, right) => {
                    let (mut is_static, mut is_defined) = (true, true);
                    let mut note = |call: &Call| match self.functions[call.symbol as usize] {
                        true => {
                            is_defined &= self.pddl.initial_values.contains_key(&call.key(binding))
                        }
                        false => is_static = false,
                    };
                    [left, right]
                        .into_iter()
                        .for_each(|side| side.for_each_fluent(&mut note));
                    let value = |side: &Expr| side.evaluate(binding, &self.pddl.initial_values);
                    let compares = || {
                        value(left)
                            .zip(value(right))
                            .is_some_and(|(a, b)| relation.holds(a.cmp(&b)))
                    };
                    is_defined && (!is_static || compares())
                }
                _ => true,
            }
        })
    }
}

/// A position among the arguments, and the object there.
type Place = (usize, Object);

/// The positions of facts by predicate, and by predicate and place.
#[derive(Default)]
pub(super) struct Index {
    lists: FxHashMap<(u32, Option<Place>), Vec<u32>>,
}

impl Index {
    pub(super) fn insert(&mut self, fact: usize, facts: &KeySet) {
        let key = &facts[fact];
        for argument in key[1..].iter().copied().enumerate().map(Some).chain([None]) {
            self.lists
                .entry((key[0], argument))
                .or_default()
                .push(fact as u32);
        }
    }

    /// A short list that has every fact that `atom` can be.
    fn candidates(&self, atom: &Call, binding: &[Object]) -> &[u32] {
        let objects = atom
            .arguments
            .iter()
            .map(|argument| argument.object(binding))
            .enumerate();
        let known = objects
            .filter(|(_, object)| *object != UNBOUND)
            .map(Some)
            .chain([None]);
        let lists = known.map(|argument| {
            self.lists
                .get(&(atom.symbol, argument))
                .map_or(&[][..], Vec::as_slice)
        });
        lists.min_by_key(|list| list.len()).unwrap_or_default()
    }
}

/// One way for a precondition to hold.
pub(super) struct Rule<'a> {
    pub(super) schema: usize,
    pub(super) atoms: Vec<&'a Call>,
    /// The conjuncts that are no plain atoms, each with the parameters that it names.
    filters: Vec<(&'a Condition, Vec<usize>)>,
}

impl<'a> Rule<'a> {
    pub(super) fn all_of(pddl: &'a Pddl, position: usize) -> impl Iterator<Item = Rule<'a>> {
        let schema = &pddl.schemas[position];
        let mut filters = Vec::new();
        let mut pending = vec![&schema.precondition];
        while let Some(condition) = pending.pop() {
            match condition {
                Condition::Atom(_, true) => {}
                Condition::Join(Junction::All, variables, parts) if variables.is_empty() => {
                    pending.extend(parts)
                }
                _ => filters.push((condition, parameters_of(condition, schema.arity))),
            }
        }
        alternatives(&schema.precondition)
            .into_iter()
            .map(move |atoms| Rule {
                schema: position,
                atoms,
                filters: filters.clone(),
            })
    }

    /// Hands `found` the parameters of each match, until it breaks or the steps run out.
    pub(super) fn join(
        &self,
        seed: Option<(usize, usize)>,
        statics: &Statics<'_>,
        index: &Index,
        facts: &KeySet,
        steps_left: &mut u64,
        found: &mut dyn FnMut(&[Object]) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let schema = &statics.pddl.schemas[self.schema];
        let binding = vec![UNBOUND; schema.variables.len()];
        let mut join = Join {
            rule: self,
            schema,
            statics,
            index,
            facts,
            steps_left,
            found,
            binding,
        };
        let all: u64 = (0..self.atoms.len()).fold(0, |open, position| open | 1 << position);
        match seed {
            Some((position, fact)) => join.try_fact(position, fact, all),
            None => join.extend(all),
        }
    }
}

/// Lists of atoms. Wherever the condition holds, all atoms of one list do.
fn alternatives(condition: &Condition) -> Vec<Vec<&Call>> {
    let anything = || vec![Vec::new()];
    match condition {
        Condition::Atom(call, true) => vec![vec![call]],
        Condition::Join(Junction::Any, _, parts) => {
            let lists: Vec<Vec<&Call>> = parts.iter().flat_map(alternatives).collect();
            if lists.len() > MAX_RULES || lists.iter().any(Vec::is_empty) {
                anything()
            } else {
                lists
            }
        }
        Condition::Join(Junction::All, variables, parts) if variables.is_empty() => parts
            .iter()
            .map(alternatives)
            .fold(anything(), |lists, more| {
                if lists.len() * more.len() > MAX_RULES {
                    return lists;
                }
                let pairs = lists
                    .iter()
                    .flat_map(|list| more.iter().map(move |other| list.iter().chain(other)));
                pairs
                    .map(|atoms| atoms.copied().take(MAX_ATOMS).collect())
                    .collect()
            }),
        _ => anything(),
    }
}

fn parameters_of(condition: &Condition, arity: usize) -> Vec<usize> {
    let mut arguments = Vec::new();
    let mut pending = vec![condition];
    while let Some(condition) = pending.pop() {
        match condition {
            Condition::Atom(call, _) => arguments.extend(&call.arguments),
            Condition::Same(pair, _) => arguments.extend(pair),
            Condition::Compare(left, _, right) => {
                [left, right].into_iter().for_each(|side| {
                    side.for_each_fluent(&mut |call| arguments.extend(&call.arguments))
                });
            }
            Condition::Join(_, _, parts) => pending.extend(parts),
        }
    }
    (0..arity)
        .filter(|slot| {
            arguments
                .iter()
                .any(|argument| matches!(argument, Argument::Slot(own) if own == slot))
        })
        .collect()
}

struct Join<'a> {
    rule: &'a Rule<'a>,
    schema: &'a Schema,
    statics: &'a Statics<'a>,
    index: &'a Index,
    facts: &'a KeySet,
    steps_left: &'a mut u64,
    found: &'a mut dyn FnMut(&[Object]) -> ControlFlow<()>,
    binding: Vec<Object>,
}

impl Join<'_> {
    /// Matches the atoms whose bits are set in `open`, the most selective first, and then the other parameters.
    fn extend(&mut self, open: u64) -> ControlFlow<()> {
        let positions = (0..self.rule.atoms.len()).filter(|position| open >> position & 1 == 1);
        let lists = positions.map(|position| {
            (
                position,
                self.index
                    .candidates(self.rule.atoms[position], &self.binding),
            )
        });
        if let Some((position, candidates)) = lists.min_by_key(|(_, list)| list.len()) {
            return candidates
                .iter()
                .try_for_each(|fact| self.try_fact(position, *fact as usize, open));
        }
        let parameters = &self.schema.variables[..self.schema.arity];
        let Some(next) = parameters
            .iter()
            .find(|parameter| self.binding[parameter.slot] == UNBOUND)
        else {
            return (self.found)(&self.binding[..self.schema.arity]);
        };
        self.statics
            .pddl
            .vocabulary
            .range(next)
            .iter()
            .try_for_each(|object| {
                self.binding[next.slot] = *object;
                self.go_on(&[next.slot], true, open)
            })
    }

    fn try_fact(&mut self, position: usize, fact: usize, open: u64) -> ControlFlow<()> {
        let mut bound = Vec::new();
        let mut pairs = self.rule.atoms[position]
            .arguments
            .iter()
            .zip(&self.facts[fact][1..]);
        let matches = pairs.all(|(argument, object)| match *argument {
            Argument::Slot(slot) if self.binding[slot] == UNBOUND => {
                self.binding[slot] = *object;
                bound.push(slot);
                self.statics
                    .pddl
                    .vocabulary
                    .admits(&self.schema.variables[slot], *object)
            }
            _ => argument.object(&self.binding) == *object,
        });
        self.go_on(&bound, matches, open & !(1 << position))
    }

    /// Goes on if the slots that were just `bound` fit and pass the filters that they complete, and frees them.
    fn go_on(&mut self, bound: &[usize], fits: bool, open: u64) -> ControlFlow<()> {
        let passes = fits
            && self.rule.filters.iter().all(|(filter, slots)| {
                let is_due = slots.iter().any(|slot| bound.contains(slot))
                    && slots.iter().all(|slot| self.binding[*slot] != UNBOUND);
                // A copy, because quantifiers write to slots that the atoms may use too.
                !is_due
                    || self
                        .statics
                        .may_hold(filter, &mut self.binding.clone(), self.steps_left)
            });
        *self.steps_left = self.steps_left.saturating_sub(1);
        let result = match passes {
            _ if *self.steps_left == 0 => ControlFlow::Break(()),
            true => self.extend(open),
            false => ControlFlow::Continue(()),
        };
        bound.iter().for_each(|slot| self.binding[*slot] = UNBOUND);
        result
    }
}
