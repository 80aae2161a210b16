//! Enforces a rule by growing a method vine (Sannella, 1993).
//!
//! The rule takes a method, and each rule that loses an output to it takes another, or is revoked if it is weaker. A
//! branch that runs into the vine is taken back.
//!
//! UltraBlue (McCartney, 1995) also wants the result to have no cycle. There the weakest rule of a cycle is revoked or
//! redirected in the same way. The best such graph is NP-hard to find, so the search gives up after a number of cycles.

use std::cmp::Reverse;

use rustc_hash::{FxHashMap, FxHashSet};

use super::components::components;
use super::graph::{Graph, RuleId, Selection, Weakness};
use crate::Variable;
use crate::tuning::MAX_FAILED_CYCLES;

/// A position in [`Vine::displaced`], which stands for the list from there on.
type List = Option<usize>;

/// A rule that has lost an output, and the rest of its list.
#[derive(Clone, Copy)]
struct Displaced {
    rule: RuleId,
    rest: List,
}

/// What a choice decides, and so what is learned if all its options fail.
#[derive(Clone, Copy)]
enum Question {
    /// The method of this rule. If none works, the rule is a dead end.
    Method(RuleId),
    /// The same, where some option failed through a cycle. The rule may do better when the vine
    /// reaches it from another side, so nothing is learned.
    MethodAfterCycle,
    /// Which rule of a cycle gives way.
    Cycle,
}

/// A point to backtrack to.
struct Choice {
    question: Question,
    /// What is left to try, the best last.
    options: Vec<Selection>,
    /// The number of selections before it.
    selections: usize,
    /// The other rules that needed a method then.
    displaced: List,
}

/// A depth-first search. It only reads the graph, so a failure leaves nothing to undo.
pub(super) struct Vine<'a> {
    graph: &'a Graph,
    /// Of the rule to enforce. Only weaker rules may be revoked.
    weakness: Weakness,
    selections: Vec<Selection>,
    /// The same selections, by rule.
    methods: FxHashMap<RuleId, Option<usize>>,
    /// Their outputs, which no other method may take.
    claimed: FxHashSet<Variable>,
    /// Linked lists of the rules that have lost an output, which choices can share.
    displaced: Vec<Displaced>,
    /// The rules that had no way out. While the vine has no branches they have none later either,
    /// which keeps the search linear. `None` once a method with several outputs may branch it.
    dead_ends: Option<FxHashSet<RuleId>>,
    failed_cycles: usize,
}

impl Vine<'_> {
    /// The changes that enforce `root`, if there are any.
    pub(super) fn grow(graph: &Graph, root: RuleId) -> Option<Vec<Selection>> {
        let mut vine = Vine {
            graph,
            weakness: graph.nodes[root].weakness,
            selections: Vec::new(),
            methods: FxHashMap::default(),
            claimed: FxHashSet::default(),
            // The root needs a method just as a displaced rule does.
            displaced: vec![Displaced {
                rule: root,
                rest: None,
            }],
            dead_ends: Some(FxHashSet::default()),
            failed_cycles: 0,
        };
        let mut choices = Vec::new();
        let mut displaced = Some(0);
        while let Some(choice) = vine.next_choice(displaced) {
            choices.push(choice);
            displaced = vine.take_next_option(&mut choices)?;
        }
        Some(vine.selections)
    }

    /// Backtracks to the newest choice that has an option left, and takes it. Gives the rules that
    /// then need a method, or `None` if the search has failed.
    fn take_next_option(&mut self, choices: &mut Vec<Choice>) -> Option<List> {
        loop {
            let choice = choices.last_mut()?;
            self.take_back_to(choice.selections);
            if let Some(selection) = choice.options.pop() {
                return Some(self.select(selection, choice.displaced));
            }
            match choices.pop()?.question {
                Question::Method(rule) => {
                    if let Some(dead_ends) = &mut self.dead_ends {
                        dead_ends.insert(rule);
                    }
                }
                Question::MethodAfterCycle => {}
                Question::Cycle if self.failed_cycles == MAX_FAILED_CYCLES => return None,
                Question::Cycle => {
                    self.failed_cycles += 1;
                    for earlier in choices.iter_mut() {
                        if let Question::Method(_) = earlier.question {
                            earlier.question = Question::MethodAfterCycle;
                        }
                    }
                }
            }
        }
    }

    /// What must be decided next, unless the vine is complete.
    fn next_choice(&mut self, mut displaced: List) -> Option<Choice> {
        while let Some(Displaced { rule, rest }) =
            displaced.map(|position| self.displaced[position])
        {
            // A rule that lost two outputs is listed twice, and changes its method once.
            if !self.methods.contains_key(&rule) {
                return Some(Choice {
                    options: self.options(rule),
                    selections: self.selections.len(),
                    displaced: rest,
                    question: Question::Method(rule),
                });
            }
            displaced = rest;
        }
        // Every rule has a method now, which is all that SkyBlue asks.
        if !self.graph.avoids_cycles {
            return None;
        }
        let mut cycle = self.find_cycle()?;
        // A rule of the vine has had its choice, so another must give way, the weakest first.
        cycle.retain(|id| !self.methods.contains_key(id));
        let mut options: Vec<Selection> =
            cycle.into_iter().flat_map(|id| self.options(id)).collect();
        options.sort_by_key(|&Selection { rule, method }| {
            let node = &self.graph.nodes[rule];
            method.map_or(node.weakness, |method| {
                self.graph.resistance(node, &node.methods[method])
            })
        });
        Some(Choice {
            options,
            selections: self.selections.len(),
            displaced: None,
            question: Question::Cycle,
        })
    }

    /// The ways for a rule to change its method, the best last.
    fn options(&mut self, id: RuleId) -> Vec<Selection> {
        let node = &self.graph.nodes[id];
        if node.weakness > self.weakness {
            return vec![Selection {
                rule: id,
                method: None,
            }];
        }
        if node.methods.iter().any(|outputs| outputs.len() > 1) {
            self.dead_ends = None;
        }
        if self
            .dead_ends
            .as_ref()
            .is_some_and(|known| known.contains(&id))
        {
            return Vec::new();
        }
        let is_open = |&method: &usize| {
            let outputs = &node.methods[method];
            Some(method) != node.selected
                && self.graph.resistance(node, outputs) > self.weakness
                && !outputs.iter().any(|var| self.claimed.contains(var))
        };
        let mut methods: Vec<usize> = (0..node.methods.len()).filter(is_open).collect();
        // The best method revokes the weakest rule, then displaces the fewest, then was given first.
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
            .map(|method| Selection {
                rule: id,
                method: Some(method),
            })
            .collect()
    }

    /// Gives the `displaced` rules with those that the selection adds.
    fn select(&mut self, selection: Selection, mut displaced: List) -> List {
        let Selection { rule: id, method } = selection;
        self.selections.push(selection);
        self.methods.insert(id, method);
        for var in self.graph.nodes[id].outputs_of(method) {
            let was_free = self.claimed.insert(*var);
            debug_assert!(was_free, "two methods of a vine share no output");
            if let Some(loser) = self.graph.vertices[var.index()].determiner {
                self.displaced.push(Displaced {
                    rule: loser,
                    rest: displaced,
                });
                displaced = Some(self.displaced.len() - 1);
            }
        }
        displaced
    }

    fn take_back_to(&mut self, len: usize) {
        for Selection { rule, method } in self.selections.drain(len..) {
            self.methods.remove(&rule);
            for var in self.graph.nodes[rule].outputs_of(method) {
                self.claimed.remove(var);
            }
        }
    }

    /// Rules that would be on cycles together. The graph has no cycle without the vine, so any new
    /// one passes through it.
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
        let roots = self.selections.iter().map(|selection| selection.rule);
        components(roots, readers)
            .into_iter()
            .find(|rules| rules.len() > 1)
    }
}
