//! The method graph: which method of each rule is selected. It knows nothing of values.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::vine::{Selection, Vine};
use crate::{Strength, Variable};

/// A rule, by its slot.
pub(super) type RuleId = usize;
/// A [`Strength`] as a number, so that there is one for "weaker than any". Greater is weaker.
pub(super) type Weakness = u8;
const WEAKEST: Weakness = Weakness::MAX;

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

    /// Gives the variables that have another determiner afterwards.
    pub(super) fn add(
        &mut self,
        id: RuleId,
        strength: Strength,
        variables: Vec<Variable>,
        methods: Vec<Vec<Variable>>,
    ) -> Vec<Variable> {
        variables
            .iter()
            .for_each(|var| self.vertices[var.index()].rules.push(id));
        self.nodes
            .resize(self.nodes.len().max(id + 1), Node::default());
        self.nodes[id] = Node {
            weakness: strength as Weakness,
            variables,
            methods,
            selected: None,
        };
        self.enforce_all(BTreeSet::from([(strength as Weakness, id)]), Vec::new())
    }

    /// Gives the variables that have another determiner afterwards.
    pub(super) fn remove(&mut self, id: RuleId) -> Vec<Variable> {
        let freed = self.select(&[(id, None)]);
        let node = std::mem::take(&mut self.nodes[id]);
        node.variables
            .iter()
            .for_each(|var| self.vertices[var.index()].rules.retain(|own| *own != id));
        let mut waiting = BTreeSet::new();
        self.spread(
            &freed,
            if self.avoids_cycles { 0 } else { node.weakness },
            &mut waiting,
        );
        self.enforce_all(waiting, freed)
    }

    /// Tries the `waiting` rules, strongest first, and the weaker ones that each success may have made room for.
    fn enforce_all(
        &mut self,
        mut waiting: BTreeSet<(Weakness, RuleId)>,
        mut redirected: Vec<Variable>,
    ) -> Vec<Variable> {
        while let Some((weakness, id)) = waiting.pop_first() {
            let Some(selections) = Vine::grow(self, id) else {
                continue;
            };
            let changed = self.select(&selections);
            self.spread(&changed, weakness + 1, &mut waiting);
            redirected.extend(changed);
        }
        redirected
    }

    /// Gives the old and the new outputs.
    fn select(&mut self, selections: &[Selection]) -> Vec<Variable> {
        let mut changed: Vec<Variable> = selections
            .iter()
            .flat_map(|(id, _)| self.nodes[*id].outputs())
            .copied()
            .collect();
        changed
            .iter()
            .for_each(|var| self.vertices[var.index()].determiner = None);
        for (id, method) in selections {
            self.nodes[*id].selected = *method;
            self.nodes[*id]
                .outputs()
                .iter()
                .for_each(|var| self.vertices[var.index()].determiner = Some(*id));
            changed.extend(self.nodes[*id].outputs());
        }
        changed
    }

    /// Works out the walkabout strengths downstream of `changed`, and collects the unenforced rules there that are no
    /// stronger than `weakness`.
    fn spread(
        &mut self,
        changed: &[Variable],
        weakness: Weakness,
        waiting: &mut BTreeSet<(Weakness, RuleId)>,
    ) {
        let rules = self.downstream(changed).concat();
        let mut reached: Vec<Variable> = rules
            .iter()
            .flat_map(|id| self.nodes[*id].outputs())
            .chain(changed)
            .copied()
            .collect();
        reached.sort_unstable();
        reached.dedup();
        for var in reached {
            // In a cycle this is what the first rule goes by. It is safe, since a walkabout strength is a lower bound.
            self.vertices[var.index()].walkabout = WEAKEST;
            let others = self.vertices[var.index()]
                .rules
                .iter()
                .map(|id| (&self.nodes[*id], *id));
            let open =
                others.filter(|(node, _)| node.selected.is_none() && node.weakness >= weakness);
            waiting.extend(open.map(|(node, id)| (node.weakness, id)));
        }
        for node in rules.into_iter().map(|id| &self.nodes[id]) {
            for output in node.outputs() {
                let others = node
                    .methods
                    .iter()
                    .filter(|outputs| !outputs.contains(output));
                let walkabout = others
                    .map(|outputs| self.resistance(node, outputs))
                    .fold(node.weakness, Weakness::max);
                self.vertices[output.index()].walkabout = walkabout;
            }
        }
    }

    /// What must be revoked at least for a rule to have these `outputs`.
    pub(super) fn resistance(&self, node: &Node, outputs: &[Variable]) -> Weakness {
        let new = outputs.iter().filter(|var| !node.outputs().contains(var));
        new.map(|var| self.vertices[var.index()].walkabout)
            .min()
            .unwrap_or(WEAKEST)
    }

    /// The enforced rules that determine or read `variables`, and all after them, in the order in which they can run.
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

/// The strongly connected components that can be reached from `roots`, each before those that it leads to (Tarjan, 1972).
/// It does not recurse, since chains of rules are long.
pub(super) fn components(
    roots: impl Iterator<Item = RuleId>,
    successors: impl Fn(RuleId) -> Vec<RuleId>,
) -> Vec<Vec<RuleId>> {
    const DONE: usize = usize::MAX;
    let mut found = Vec::new();
    // The rules whose component is not yet complete, and the position of each among them.
    let (mut open, mut positions): (Vec<RuleId>, FxHashMap<RuleId, usize>) = Default::default();
    // For each rule on the path: its position, the least position that it reaches, and the successors still to visit.
    let mut path: Vec<(usize, usize, Vec<RuleId>)> = vec![(DONE, DONE, roots.collect())];
    while let Some((position, least, pending)) = path.last_mut() {
        match pending
            .pop()
            .map(|next| (next, positions.get(&next).copied()))
        {
            Some((_, Some(known))) => *least = known.min(*least),
            Some((next, None)) => {
                positions.insert(next, open.len());
                path.push((open.len(), open.len(), successors(next)));
                open.push(next);
            }
            None => {
                let (position, least) = (*position, *least);
                path.pop();
                let Some((_, parent_least, _)) = path.last_mut() else {
                    break;
                };
                if least < position {
                    *parent_least = least.min(*parent_least);
                } else {
                    open[position..]
                        .iter()
                        .for_each(|id| _ = positions.insert(*id, DONE));
                    found.push(open.split_off(position));
                }
            }
        }
    }
    found.reverse();
    found
}
