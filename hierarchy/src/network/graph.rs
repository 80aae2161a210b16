//! The method graph: which method of each rule is selected (Sannella, 1993). It knows nothing of values.
//!
//! A rule with a selected method is *enforced*, and *determines* that method's outputs. No variable
//! has two determiners. An UltraBlue graph also has no cycle.
//!
//! Each variable has a *walkabout strength*: to free the variable for another rule, a rule at least
//! that strong must be revoked. It lets a search skip the methods that cannot succeed.

use super::components::components;
use crate::Variable;
use crate::tuning::MAX_ITEMS_FOR_INVARIANTS;

/// A rule, by its slot.
pub(super) type RuleId = usize;
/// A [`Strength`](crate::Strength) as a number, so that there is one for "weaker than any". Greater is weaker.
pub(super) type Weakness = u8;
const WEAKEST: Weakness = Weakness::MAX;

/// A rule and its new method. With none, the rule is revoked.
#[derive(Clone, Copy, Debug)]
pub(super) struct Selection {
    pub(super) rule: RuleId,
    pub(super) method: Option<usize>,
}

/// A rule. That of a free slot is empty.
#[derive(Clone, Debug, Default)]
pub(super) struct Node {
    pub(super) weakness: Weakness,
    pub(super) variables: Vec<Variable>,
    /// The outputs of each method.
    pub(super) methods: Vec<Vec<Variable>>,
    pub(super) selected: Option<usize>,
}

impl Node {
    pub(super) fn outputs_of(&self, method: Option<usize>) -> &[Variable] {
        method.map_or(&[], |method| &self.methods[method])
    }

    pub(super) fn outputs(&self) -> &[Variable] {
        self.outputs_of(self.selected)
    }

    pub(super) fn inputs(&self) -> impl Iterator<Item = Variable> {
        self.variables
            .iter()
            .copied()
            .filter(|var| !self.outputs().contains(var))
    }
}

/// A variable.
#[derive(Clone, Debug)]
pub(super) struct Vertex {
    pub(super) rules: Vec<RuleId>,
    pub(super) determiner: Option<RuleId>,
    /// The walkabout strength: nothing weaker can be revoked to free the variable for another rule.
    pub(super) walkabout: Weakness,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Graph {
    pub(super) nodes: Vec<Node>,
    pub(super) vertices: Vec<Vertex>,
    pub(super) avoids_cycles: bool,
}

impl Graph {
    pub(super) fn add_variable(&mut self) {
        self.vertices.push(Vertex {
            rules: Vec::new(),
            determiner: None,
            walkabout: WEAKEST,
        });
    }

    /// Makes all `selections` at once. Gives the old and the new outputs of their rules.
    pub(super) fn select(&mut self, selections: &[Selection]) -> Vec<Variable> {
        let mut changed = Vec::new();
        // All old outputs are freed first, since one rule may take over another's.
        for selection in selections {
            for &var in self.nodes[selection.rule].outputs() {
                self.vertices[var.index()].determiner = None;
                changed.push(var);
            }
        }
        for &Selection { rule, method } in selections {
            self.nodes[rule].selected = method;
            for &var in self.nodes[rule].outputs() {
                let previous = self.vertices[var.index()].determiner.replace(rule);
                debug_assert_eq!(previous, None, "no variable has two determiners");
                changed.push(var);
            }
        }
        changed
    }

    /// Computes the walkabout strengths of `changed` and all downstream, and gives those variables.
    pub(super) fn update_walkabouts(&mut self, changed: &[Variable]) -> Vec<Variable> {
        let rules = self.downstream(changed).concat();
        let outputs = rules.iter().flat_map(|id| self.nodes[*id].outputs());
        let mut reached: Vec<Variable> = outputs.chain(changed).copied().collect();
        reached.sort_unstable();
        reached.dedup();
        // A variable without a determiner keeps this. In a cycle it is also what the first rule
        // goes by, which is safe: too weak a walkabout strength costs only search.
        for var in &reached {
            self.vertices[var.index()].walkabout = WEAKEST;
        }
        for node in rules.into_iter().map(|id| &self.nodes[id]) {
            for output in node.outputs() {
                // The output is freed by revoking the rule or by switching its method, whichever is weaker.
                let alternatives = node
                    .methods
                    .iter()
                    .filter(|outputs| !outputs.contains(output));
                let walkabout = alternatives
                    .map(|outputs| self.resistance(node, outputs))
                    .fold(node.weakness, Weakness::max);
                self.vertices[output.index()].walkabout = walkabout;
            }
        }
        reached
    }

    /// Checks that rules and variables agree, in a debug build and if the graph is small.
    pub(super) fn debug_assert_invariants(&self) {
        let size = self.nodes.len().max(self.vertices.len());
        if !cfg!(debug_assertions) || size > MAX_ITEMS_FOR_INVARIANTS {
            return;
        }
        for (id, node) in self.nodes.iter().enumerate() {
            for var in &node.variables {
                let vertex = &self.vertices[var.index()];
                assert!(vertex.rules.contains(&id));
                assert_eq!(vertex.determiner == Some(id), node.outputs().contains(var));
            }
        }
        let variables: Vec<_> = (0..self.vertices.len()).map(Variable::from_index).collect();
        for (var, vertex) in variables.iter().zip(&self.vertices) {
            assert!(
                vertex
                    .rules
                    .iter()
                    .all(|id| self.nodes[*id].variables.contains(var))
            );
            // Revoking its determiner always frees a variable.
            let determiner = vertex.determiner.map(|id| &self.nodes[id]);
            assert!(vertex.walkabout >= determiner.map_or(WEAKEST, |node| node.weakness));
        }
        if self.avoids_cycles {
            assert!(
                self.downstream(&variables)
                    .iter()
                    .all(|rules| rules.len() == 1)
            );
        }
    }

    /// The strongest walkabout strength among the `outputs` that a rule does not have yet. A rule at
    /// least that strong must be revoked for it to take them.
    pub(super) fn resistance(&self, node: &Node, outputs: &[Variable]) -> Weakness {
        let new = outputs.iter().filter(|var| !node.outputs().contains(var));
        new.map(|var| self.vertices[var.index()].walkabout)
            .min()
            .unwrap_or(WEAKEST)
    }

    /// The enforced rules that determine or read `variables`, and all after them, in an order in
    /// which they can run. Each group is one rule, or a cycle.
    pub(super) fn downstream(&self, variables: &[Variable]) -> Vec<Vec<RuleId>> {
        let mut distinct = variables.to_vec();
        distinct.sort_unstable();
        distinct.dedup();
        let enforced = |var: &Variable| {
            self.vertices[var.index()]
                .rules
                .iter()
                .copied()
                .filter(|id| self.nodes[*id].selected.is_some())
        };
        components(distinct.iter().flat_map(enforced), |id| {
            self.nodes[id].outputs().iter().flat_map(enforced).collect()
        })
    }
}
