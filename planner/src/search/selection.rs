//! A short pattern for one goal: its relaxed plan, and the actions that can make good what that plan ignores.

use std::hash::BuildHasher;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::distances::{Distances, Form, Graph, Meaning, Node, Operator, OperatorId};
use crate::encode::order;
use crate::task::{ActionId, Change, Fact, Fluent, Task, fluents_of};

/// At width 0: the most actions beyond the relaxed plan, and how many each condition gets in each turn.
const MAX_REPAIRS: usize = 48;
const REPAIRS_EACH: [usize; 4] = [2, 2, 4, 8];

pub(super) struct Selection<'a> {
    task: &'a Task,
    graph: &'a Graph,
    distances: &'a Distances,
    operators: IndexSet<OperatorId, FxBuildHasher>,
    actions: FxHashSet<ActionId>,
    /// What the goals and the operators need.
    pub(super) wanted: IndexSet<Node, FxBuildHasher>,
    /// What the operators give and raise, and what their actions change.
    given: FxHashSet<Node>,
    raised: FxHashSet<Form>,
    set: FxHashSet<(Fact, bool)>,
    changed: FxHashSet<Fluent>,
}

impl<'a> Selection<'a> {
    pub(super) fn new(task: &'a Task, graph: &'a Graph, distances: &'a Distances) -> Selection<'a> {
        let (operators, actions, wanted, given, raised, set, changed) = Default::default();
        Selection {
            task,
            graph,
            distances,
            operators,
            actions,
            wanted,
            given,
            raised,
            set,
            changed,
        }
    }

    pub(super) fn len(&self) -> usize {
        self.actions.len()
    }

    /// Adds the relaxed plan for `nodes`, which can all be reached.
    pub(super) fn support(&mut self, nodes: &[Node]) {
        let mut pending = nodes.to_vec();
        while let Some(node) = pending.pop() {
            let is_missing = !self.is_provided(node);
            if self.wanted.insert(node) && is_missing {
                pending.extend(self.choose(self.distances.supporters[node]));
            }
        }
    }

    /// Gives its needs.
    fn choose(&mut self, id: OperatorId) -> &'a [Node] {
        let Operator {
            action,
            needs,
            gives,
            raises,
        } = &self.graph.operators[id];
        self.operators.insert(id);
        self.given.extend(gives);
        self.raised.extend(raises.iter().map(|(form, _)| *form));
        for effect in action
            .iter()
            .filter(|id| self.actions.insert(**id))
            .flat_map(|id| &self.task.actions[*id].effects)
        {
            match effect.change {
                Change::Set(fact, value) => self.set.insert((fact, value)),
                Change::Increase(fluent, _) | Change::Assign(fluent, _) => {
                    self.changed.insert(fluent)
                }
            };
        }
        needs
    }

    fn is_provided(&self, node: Node) -> bool {
        self.distances.nodes[node] == 0.0 || (self.wanted.contains(&node) && self.is_given(node))
    }

    fn is_given(&self, node: Node) -> bool {
        match &self.graph.nodes[node] {
            Meaning::Threshold(threshold) => self.raised.contains(&threshold.form),
            _ => self.given.contains(&node),
        }
    }

    /// Whether it is false now, or may be made so on the way.
    fn is_in_doubt(&self, node: Node) -> bool {
        self.distances.nodes[node] > 0.0
            || match &self.graph.nodes[node] {
                Meaning::Fact(fact, value) => self.set.contains(&(*fact, !value)),
                Meaning::Threshold(threshold) => fluents_of(&self.graph.forms[threshold.form])
                    .any(|fluent| self.changed.contains(&fluent)),
                Meaning::Any(_) => true,
            }
    }

    /// Adds other ways to meet the conditions in doubt: those that need nothing new, and with each step of `width`
    /// twice as many that do.
    pub(super) fn widen(&mut self, width: u32) {
        let most = 2 * self.len() + (MAX_REPAIRS << width);
        for round in 0..=width {
            if round > 0 {
                self.add_achievers(1 << (round - 1), most, true);
            }
            for each in REPAIRS_EACH {
                self.add_achievers(each << round, most >> (width - round), false);
            }
        }
    }

    fn add_achievers(&mut self, each: usize, most: usize, may_need_more: bool) {
        for position in 0..self.wanted.len() {
            let node = self.wanted[position];
            if self.len() >= most || !self.is_in_doubt(node) {
                continue;
            }
            let is_missing =
                |need: &&Node| self.distances.nodes[**need] > 0.0 && !self.is_given(**need);
            let with_costs = |id: &OperatorId| {
                let extra: f64 = self.graph.operators[*id]
                    .needs
                    .iter()
                    .filter(is_missing)
                    .map(|need| self.distances.nodes[*need])
                    .sum();
                let is_fit =
                    self.distances.operators[*id].is_finite() && (may_need_more || extra == 0.0);
                (is_fit && !self.operators.contains(id)).then(|| {
                    (
                        extra.abs().to_bits(),
                        self.distances.operators[*id].abs().to_bits(),
                        *id,
                    )
                })
            };
            let mut candidates: Vec<(u64, u64, OperatorId)> = self
                .graph
                .achievers(node)
                .iter()
                .filter_map(with_costs)
                .collect();
            // Ties are scattered, or else every condition would draw on the same first few objects.
            candidates.sort_by_cached_key(|(extra, cost, id)| {
                (*extra, *cost, FxBuildHasher.hash_one((id, node)))
            });
            for (_, _, id) in candidates.into_iter().take(each) {
                let needs = self.choose(id);
                if may_need_more {
                    self.support(needs)
                } else {
                    self.wanted.extend(needs)
                }
            }
        }
    }

    /// The actions in the order in which they become possible.
    pub(super) fn pattern(&self) -> Vec<ActionId> {
        let with_cost = |id: &OperatorId| {
            Some((
                self.distances.operators[*id].abs().to_bits(),
                self.graph.operators[*id].action?,
            ))
        };
        let mut actions: Vec<(u64, ActionId)> =
            self.operators.iter().filter_map(with_cost).collect();
        actions.sort_unstable_by_key(|(cost, id)| (*id, *cost));
        actions.dedup_by_key(|(_, id)| *id);
        order::by_layers(self.task, actions)
    }
}
