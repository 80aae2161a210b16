//! Adding and removing rules, as in SkyBlue (Sannella, 1993).
//!
//! After each change, no unenforced rule could be enforced by revoking only weaker ones. A change
//! can make room only for the unenforced rules downstream of it, so only those are tried.

use std::collections::BTreeSet;

use super::graph::{Graph, Node, RuleId, Selection, Weakness};
use super::vine::Vine;
use crate::{Strength, Variable};

/// The unenforced rules that are still to be tried, strongest first.
type Waiting = BTreeSet<(Weakness, RuleId)>;

impl Graph {
    /// Adds a rule and tries to enforce it. Gives the variables whose determiners may have changed.
    pub(super) fn add(
        &mut self,
        id: RuleId,
        strength: Strength,
        variables: Vec<Variable>,
        methods: Vec<Vec<Variable>>,
    ) -> Vec<Variable> {
        for var in &variables {
            self.vertices[var.index()].rules.push(id);
        }
        if self.nodes.len() <= id {
            self.nodes.resize(id + 1, Node::default());
        }
        let weakness = strength as Weakness;
        self.nodes[id] = Node {
            weakness,
            variables,
            methods,
            selected: None,
        };
        self.enforce_all(Waiting::from([(weakness, id)]), Vec::new())
    }

    /// Removes a rule. Gives the variables whose determiners may have changed.
    pub(super) fn remove(&mut self, id: RuleId) -> Vec<Variable> {
        let freed = self.select(&[Selection {
            rule: id,
            method: None,
        }]);
        let node = std::mem::take(&mut self.nodes[id]);
        for var in &node.variables {
            self.vertices[var.index()].rules.retain(|rule| *rule != id);
        }
        // A rule never keeps out a stronger one, unless by being on a cycle that was not broken.
        let strongest = if self.avoids_cycles {
            Strength::Required as Weakness
        } else {
            node.weakness
        };
        let reached = self.update_walkabouts(&freed);
        let waiting = self.unenforced_on(&reached, strongest).collect();
        self.enforce_all(waiting, freed)
    }

    /// Tries the `waiting` rules, and adds the variables that this affects to `redirected`.
    fn enforce_all(
        &mut self,
        mut waiting: Waiting,
        mut redirected: Vec<Variable>,
    ) -> Vec<Variable> {
        while let Some((weakness, id)) = waiting.pop_first() {
            let Some(selections) = Vine::grow(self, id) else {
                continue;
            };
            let changed = self.select(&selections);
            let reached = self.update_walkabouts(&changed);
            // Only weaker rules were revoked, so only weaker ones can have gained room. That ends the loop.
            waiting.extend(self.unenforced_on(&reached, weakness + 1));
            redirected.extend(changed);
        }
        self.debug_assert_invariants();
        redirected
    }

    /// The unenforced rules on `variables` that are no stronger than `strongest`.
    fn unenforced_on(
        &self,
        variables: &[Variable],
        strongest: Weakness,
    ) -> impl Iterator<Item = (Weakness, RuleId)> {
        let rules = variables
            .iter()
            .flat_map(|var| &self.vertices[var.index()].rules);
        rules.filter_map(move |&id| {
            let node = &self.nodes[id];
            (node.selected.is_none() && node.weakness >= strongest).then_some((node.weakness, id))
        })
    }
}
