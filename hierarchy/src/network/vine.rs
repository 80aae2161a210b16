//! Enforces a rule by growing a method vine (Sannella, 1993).
//!
//! The rule takes a method, and each rule that loses an output to it takes another, or is revoked if it is weaker. A
//! branch that runs into the vine is taken back.
//!
//! UltraBlue (McCartney, 1995) also wants the result to have no cycle. There the weakest rule of a cycle is revoked or
//! redirected in the same way. The best such graph is NP-hard to find, so the search gives up after a number of cycles.

use std::cmp::Reverse;

use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::{Graph, RuleId, Weakness, components};
use crate::Variable;

/// How many cycles one vine may fail to break.
const MAX_FAILED_CYCLES: usize = 100;

/// A rule and its new method.
pub(super) type Selection = (RuleId, Option<usize>);
/// A position in [`Vine::displaced`], which stands for the list from there on.
type List = Option<usize>;

/// A point to backtrack to.
struct Choice {
    /// What is left to try, the best last.
    options: Vec<Selection>,
    selections: usize,
    displaced: List,
    /// The rule that needs a method. There is none where the choice is how to break a cycle.
    rule: Option<RuleId>,
}

pub(super) struct Vine<'a> {
    graph: &'a Graph,
    weakness: Weakness,
    selections: Vec<Selection>,
    methods: FxHashMap<RuleId, Option<usize>>,
    claimed: FxHashSet<Variable>,
    /// Linked lists of the rules that have lost an output, which choices can share.
    displaced: Vec<(RuleId, List)>,
    /// While the vine is a single stalk, a rule that had no way out has none later. That keeps the search linear.
    dead_ends: Option<FxHashSet<RuleId>>,
}

impl Vine<'_> {
    /// The changes that enforce `root`, if there are any.
    pub(super) fn grow(graph: &Graph, root: RuleId) -> Option<Vec<Selection>> {
        let (selections, methods, claimed) = Default::default();
        let (displaced, dead_ends) = (vec![(root, None)], Some(FxHashSet::default()));
        let mut vine = Vine {
            graph,
            weakness: graph.nodes[root].weakness,
            selections,
            methods,
            claimed,
            displaced,
            dead_ends,
        };
        let mut choices = Vec::new();
        let mut displaced = Some(0);
        let mut failed_cycles = 0;
        loop {
            let Some(choice) = vine.next_choice(displaced) else {
                return Some(vine.selections);
            };
            choices.push(choice);
            displaced = loop {
                let choice = choices.last_mut()?;
                vine.take_back_to(choice.selections);
                if let Some(selection) = choice.options.pop() {
                    break vine.select(selection, choice.displaced);
                }
                match choices.pop()?.rule {
                    Some(rule) => vine
                        .dead_ends
                        .iter_mut()
                        .for_each(|known| _ = known.insert(rule)),
                    None if failed_cycles == MAX_FAILED_CYCLES => return None,
                    None => {
                        // The rules on the way here failed through the cycle, and may do better from another side.
                        failed_cycles += 1;
                        choices
                            .iter_mut()
                            .for_each(|choice| choice.rule = choice.rule.and(Some(root)));
                    }
                }
            };
        }
    }

    /// What must be decided next, unless the vine is complete.
    fn next_choice(&mut self, mut displaced: List) -> Option<Choice> {
        while let Some((rule, rest)) = displaced.map(|position| self.displaced[position]) {
            if !self.methods.contains_key(&rule) {
                return Some(Choice {
                    options: self.options(rule),
                    selections: self.selections.len(),
                    displaced: rest,
                    rule: Some(rule),
                });
            }
            displaced = rest;
        }
        let mut cycle = self.graph.avoids_cycles.then(|| self.find_cycle())??;
        cycle.retain(|id| !self.methods.contains_key(id));
        let mut options: Vec<Selection> =
            cycle.into_iter().flat_map(|id| self.options(id)).collect();
        options.sort_by_key(|(id, method)| {
            let node = &self.graph.nodes[*id];
            method.map_or(node.weakness, |method| {
                self.graph.resistance(node, &node.methods[method])
            })
        });
        Some(Choice {
            options,
            selections: self.selections.len(),
            displaced: None,
            rule: None,
        })
    }

    /// The ways for a rule to change its method, the best last.
    fn options(&mut self, id: RuleId) -> Vec<Selection> {
        let node = &self.graph.nodes[id];
        if node.weakness > self.weakness {
            return vec![(id, None)];
        }
        if node.methods.iter().any(|outputs| outputs.len() > 1) {
            self.dead_ends = None;
        }
        let is_open = |method: &usize| {
            Some(*method) != node.selected
                && self.graph.resistance(node, &node.methods[*method]) > self.weakness
                && !node.methods[*method]
                    .iter()
                    .any(|var| self.claimed.contains(var))
                && !self
                    .dead_ends
                    .as_ref()
                    .is_some_and(|known| known.contains(&id))
        };
        let mut methods: Vec<usize> = (0..node.methods.len()).filter(is_open).collect();
        methods.sort_by_key(|method| {
            let outputs = &node.methods[*method];
            let taken = outputs
                .iter()
                .filter_map(|var| self.graph.vertices[var.index()].determiner)
                .count();
            (
                self.graph.resistance(node, outputs),
                Reverse((taken, *method)),
            )
        });
        methods
            .into_iter()
            .map(|method| (id, Some(method)))
            .collect()
    }

    /// Gives the `displaced` rules with those that the selection adds.
    fn select(&mut self, (id, method): Selection, mut displaced: List) -> List {
        self.selections.push((id, method));
        self.methods.insert(id, method);
        for var in self.graph.nodes[id].outputs_of(method) {
            self.claimed.insert(*var);
            if let Some(loser) = self.graph.vertices[var.index()].determiner {
                self.displaced.push((loser, displaced));
                displaced = Some(self.displaced.len() - 1);
            }
        }
        displaced
    }

    fn take_back_to(&mut self, len: usize) {
        for (id, method) in self.selections.drain(len..) {
            self.methods.remove(&id);
            self.graph.nodes[id]
                .outputs_of(method)
                .iter()
                .for_each(|var| _ = self.claimed.remove(var));
        }
    }

    /// Rules that would be on cycles together. The graph has none without the vine.
    fn find_cycle(&self) -> Option<Vec<RuleId>> {
        let method_of = |id: RuleId| {
            self.methods
                .get(&id)
                .copied()
                .unwrap_or(self.graph.nodes[id].selected)
        };
        let readers = |id: RuleId| {
            let outputs = self.graph.nodes[id].outputs_of(method_of(id)).iter();
            let rules = outputs.flat_map(|var| &self.graph.vertices[var.index()].rules);
            rules
                .copied()
                .filter(|reader| method_of(*reader).is_some())
                .collect()
        };
        components(self.selections.iter().map(|(id, _)| *id), readers)
            .into_iter()
            .find(|rules| rules.len() > 1)
    }
}
