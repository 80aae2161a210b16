//! Finds the resources in the clauses.
//!
//! Nobody declares a resource. A model says for each two tasks that one comes before the other, by a clause of two
//! edges or through Booleans that trigger them. Those pairs are a graph, and a resource is a clique in it. Cliques are
//! grown greedily, which finds them all when no two resources share more than one task.

use std::collections::BTreeMap;

use lpsat_sat::Lit;
use rustc_hash::{FxHashMap, FxHashSet};

use super::resource::{Resource, Task};
use super::{Differences, Edge, Node};
use crate::ProofWriter;
use crate::tuning::{MAX_EDGES_PER_BOOLEAN, MAX_RESOURCE_TASKS, MIN_RESOURCE_TASKS};

/// For each task, the others that it excludes, each with the edge that puts the first before it.
type Exclusions = BTreeMap<Node, BTreeMap<Node, Edge>>;

/// The literals that imply an edge directly, each with its edges.
type Triggers = FxHashMap<Lit, Vec<Edge>>;

impl Differences {
    /// At level 0, adds the resources that `clauses` state. They have two or three literals. Of three, one may be the
    /// negation of a guard, as in a scope.
    pub(crate) fn find_resources(
        &mut self,
        clauses: &[Vec<Lit>],
        mut proof: Option<&mut ProofWriter>,
    ) {
        let mut by_guard: BTreeMap<Option<Lit>, Vec<[Lit; 2]>> = BTreeMap::new();
        for clause in clauses {
            match clause[..] {
                [a, b] => by_guard.entry(None).or_default().push([a, b]),
                // The guard comes first in the clauses of a scope.
                [unless, a, b] if self.edge(unless).is_none() => {
                    by_guard.entry(Some(!unless)).or_default().push([a, b])
                }
                _ => {}
            }
        }
        for (guard, pairs) in by_guard {
            if 2 * pairs.len() < MIN_RESOURCE_TASKS * (MIN_RESOURCE_TASKS - 1) {
                continue;
            }
            let exclusions = self.exclusions(&pairs);
            for clique in cover_by_cliques(&exclusions) {
                self.add_resource(&clique, &exclusions, guard, proof.as_deref_mut());
            }
        }
    }

    /// The edge of a literal, if it puts one variable some time before another.
    fn precedence(&self, lit: Lit) -> Option<Edge> {
        let is_between_tasks = |edge: &Edge| edge.tail != Node::ORIGIN && edge.head != Node::ORIGIN;
        self.edge(lit)
            .filter(|edge| is_between_tasks(edge) && self.scale.real_part(edge.length) > 0)
    }

    /// The pairs of tasks that binary clauses keep apart.
    fn exclusions(&self, clauses: &[[Lit; 2]]) -> Exclusions {
        let mut triggers = Triggers::default();
        for &[a, b] in clauses {
            for (condition, consequence) in [(!a, b), (!b, a)] {
                if let Some(edge) = self.precedence(consequence) {
                    triggers.entry(condition).or_default().push(edge);
                }
            }
        }
        let edges_of = |lit: Lit| {
            let triggered = triggers
                .get(&lit)
                .into_iter()
                .flatten()
                .take(MAX_EDGES_PER_BOOLEAN);
            self.precedence(lit).into_iter().chain(triggered.copied())
        };
        // A Boolean is true or false, which is a clause that nobody writes.
        let both_ways = clauses.iter().flatten().map(|lit| [*lit, !*lit]);
        let mut exclusions = Exclusions::new();
        for [a, b] in clauses.iter().copied().chain(both_ways) {
            for there in edges_of(a) {
                if let Some(back) =
                    edges_of(b).find(|back| (back.tail, back.head) == (there.head, there.tail))
                {
                    // The two edges of a pair come from one clause, so a pair that is known is left as it is.
                    for edge in [there, back] {
                        exclusions
                            .entry(edge.tail)
                            .or_default()
                            .entry(edge.head)
                            .or_insert(edge);
                    }
                }
            }
        }
        exclusions
    }

    fn add_resource(
        &mut self,
        nodes: &[Node],
        exclusions: &Exclusions,
        guard: Option<Lit>,
        proof: Option<&mut ProofWriter>,
    ) {
        let edges_from = |first: Node| {
            nodes
                .iter()
                .map(move |second| exclusions[&first].get(second).copied())
        };
        // With set-up times the lengths of a task's edges differ, and the least is what it always takes.
        let task = |node: &Node| {
            let shortest = edges_from(*node).flatten().map(|edge| edge.length).min();
            Task {
                node: *node,
                duration: self
                    .scale
                    .real_part(shortest.expect("a clique has several tasks")),
            }
        };
        let precedences = nodes.iter().flat_map(|first| edges_from(*first)).collect();
        let mut resource = Resource::new(nodes.iter().map(task).collect(), precedences, guard);
        if let Some(proof) = proof {
            let durations: Vec<_> = resource
                .tasks
                .iter()
                .map(|task| self.scale.decode(task.duration).real)
                .collect();
            let precedence = |first, second| {
                resource
                    .precedence(first, second)
                    .expect("it is a clique")
                    .lit
            };
            resource.proof_number = proof.resource(guard, &durations, precedence);
        }
        for node in nodes {
            self.resources_of[node.variable()].push(self.resources.len() as u32);
        }
        self.resources.push(resource);
        self.dispatcher = Default::default();
    }
}

/// Cliques that are large enough to be worth a resource, each grown from a pair that no earlier one has.
fn cover_by_cliques(exclusions: &Exclusions) -> Vec<Vec<Node>> {
    let mut covered = FxHashSet::default();
    let mut cliques = Vec::new();
    for (first, others) in exclusions {
        for second in others.keys() {
            if second < first || covered.contains(&(*first, *second)) {
                continue;
            }
            let mut clique = vec![*first, *second];
            for next in others.keys() {
                if clique.len() < MAX_RESOURCE_TASKS
                    && clique
                        .iter()
                        .all(|member| exclusions[next].contains_key(member))
                {
                    clique.push(*next);
                }
            }
            // A clique that mostly repeats earlier ones would cost as much as they do, and add little.
            let pairs = clique
                .iter()
                .flat_map(|a| clique.iter().filter(move |b| a < *b).map(move |b| (*a, *b)));
            let new = pairs.filter(|pair| covered.insert(*pair)).count();
            if clique.len() >= MIN_RESOURCE_TASKS && 4 * new >= clique.len() * (clique.len() - 1) {
                cliques.push(clique);
            }
        }
    }
    cliques
}
