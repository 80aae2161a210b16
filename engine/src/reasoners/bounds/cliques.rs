//! Finds the resources in the clauses.
//!
//! Nobody declares a resource. A model says for each two tasks that one comes before the other, by a clause of two
//! edges or through Booleans that trigger them. Those pairs are a graph, and a resource is a clique in it. Cliques are
//! grown greedily, which finds them all when no two resources share more than one task.

use std::collections::BTreeMap;

use lpsat_rational::Rational;
use lpsat_sat::Lit;
use lpsat_simplex::Var;
use rustc_hash::FxHashMap;

use super::node::{Edge, Node};
use super::propagate::Propagation;
use super::resource::{Resource, Task};
use crate::proof::{Evidence, ResourceTask, Step};
use crate::tuning::{MAX_EDGES_PER_BOOLEAN, MIN_RESOURCE_TASKS};

/// Two opposite edges, and the conditions under which one of them must hold.
type Disjunction = ([Edge; 2], Vec<Lit>);

/// The graph of the tasks that exclude each other.
#[derive(Default)]
struct Exclusions {
    /// A task is a start, with the conditions under which it needs the resource.
    tasks: Vec<(Node, Vec<Lit>)>,
    numbers: FxHashMap<(Node, Vec<Lit>), usize>,
    /// For each task, the others that it excludes, each with the edge that puts the first before it.
    others: Vec<BTreeMap<usize, Edge>>,
}

impl Exclusions {
    /// Notes that one of two opposite edges holds, if the conditions of both their tails do.
    fn insert(&mut self, edges: [Edge; 2], conditions: [Vec<Lit>; 2]) {
        let [of_first, of_second] = conditions;
        let (first, second) = (
            self.number(edges[0].tail, of_first),
            self.number(edges[1].tail, of_second),
        );
        // The two edges of a pair must come from one clause, so a pair that is known is left as it is.
        self.others[first].entry(second).or_insert(edges[0]);
        self.others[second].entry(first).or_insert(edges[1]);
    }

    fn number(&mut self, start: Node, mut conditions: Vec<Lit>) -> usize {
        conditions.sort_unstable();
        *self
            .numbers
            .entry((start, conditions))
            .or_insert_with_key(|task| {
                self.tasks.push(task.clone());
                self.others.push(BTreeMap::new());
                self.tasks.len() - 1
            })
    }

    /// Cliques that are large enough to be worth a resource, each grown from a pair that no earlier one has.
    fn cliques(&self) -> Vec<Vec<usize>> {
        let neighbours = |task: usize| self.others[task].keys().copied().collect();
        let neighbours: Vec<Vec<usize>> = (0..self.tasks.len()).map(neighbours).collect();
        let mut uncovered = neighbours.clone();
        let mut cliques = Vec::new();
        for first in 0..self.tasks.len() {
            while let Some(&second) = uncovered[first].first() {
                let mut clique = vec![first, second];
                let mut candidates = neighbours[first].clone();
                while let Some(newest) = clique.last() {
                    candidates.retain(|next| neighbours[*newest].binary_search(next).is_ok());
                    let Some(next) = candidates.first() else {
                        break;
                    };
                    clique.push(*next);
                }
                let mut members = clique.clone();
                members.sort_unstable();
                let mut new_pairs = 0;
                for member in &members {
                    let before = uncovered[*member].len();
                    uncovered[*member].retain(|other| members.binary_search(other).is_err());
                    new_pairs += before - uncovered[*member].len();
                }
                // A clique that mostly repeats earlier ones would cost as much as they do, and add little.
                if clique.len() >= MIN_RESOURCE_TASKS
                    && 2 * new_pairs >= clique.len() * (clique.len() - 1)
                {
                    cliques.push(clique);
                }
            }
        }
        cliques
    }
}

fn are_opposite(there: Edge, back: Edge) -> bool {
    (back.tail, back.head) == (there.head, there.tail)
}

impl Propagation {
    /// At level 0, adds the resources that some short `clauses` state.
    pub(super) fn find_resources(
        &mut self,
        clauses: &[Vec<Lit>],
        shift: &dyn Fn(Var) -> Rational,
        evidence: &mut Evidence,
    ) {
        let mut direct = self.resolved_disjunctions(clauses);
        // The other binary clauses, by the guard of their scope. That comes first in a clause.
        let mut by_guard: BTreeMap<Option<Lit>, Vec<[Lit; 2]>> = BTreeMap::new();
        for clause in clauses {
            match (self.as_disjunction(clause), &clause[..]) {
                (Some(disjunction), _) => direct.push(disjunction),
                (None, &[a, b]) => by_guard.entry(None).or_default().push([a, b]),
                (None, &[unless, a, b]) => by_guard.entry(Some(!unless)).or_default().push([a, b]),
                _ => {}
            }
        }
        let mut exclusions = Exclusions::default();
        add_direct_exclusions(&direct, &mut exclusions);
        for (guard, pairs) in by_guard {
            if 2 * pairs.len() >= MIN_RESOURCE_TASKS * (MIN_RESOURCE_TASKS - 1) {
                self.add_triggered_exclusions(&pairs, guard, &mut exclusions);
            }
        }
        for clique in exclusions.cliques() {
            // Between starts with different origins, the lengths of the edges are not those of the problem.
            let origin = |task: &usize| shift(self.network.unknown(exclusions.tasks[*task].0));
            if clique.iter().all(|task| origin(task) == origin(&clique[0])) {
                let resource = self.resource(&clique, &exclusions, evidence);
                self.add_resource(resource);
            }
        }
    }

    /// The edge of a literal, if it puts one variable some time before another.
    fn precedence(&self, lit: Lit) -> Option<Edge> {
        let is_between_tasks = |edge: &Edge| !edge.tail.is_origin();
        self.edge(lit)
            .filter(|edge| is_between_tasks(edge) && self.network.scale.real_part(edge.length) > 0)
    }

    /// A clause as two opposite edges, and the conditions under which it asks for one of them.
    fn as_disjunction(&self, clause: &[Lit]) -> Option<Disjunction> {
        let mut edges = clause.iter().filter_map(|lit| self.precedence(*lit));
        let (there, back) = edges
            .next()
            .zip(edges.next())
            .filter(|(there, back)| are_opposite(*there, *back))?;
        let others = clause
            .iter()
            .filter(|lit| ![there.lit, back.lit].contains(lit));
        Some(([there, back], others.map(|lit| !*lit).collect()))
    }

    /// The disjunctions in which a Boolean picks the order under some conditions: `C | !b | there` and `C | b | back`.
    fn resolved_disjunctions(&self, clauses: &[Vec<Lit>]) -> Vec<Disjunction> {
        let mut halves: FxHashMap<(Node, Node, Vec<Lit>), Edge> = FxHashMap::default();
        let mut disjunctions = Vec::new();
        for clause in clauses.iter().filter(|clause| clause.len() > 2) {
            let mut edges = clause.iter().filter_map(|lit| self.precedence(*lit));
            let (Some(back), None) = (edges.next(), edges.next()) else {
                continue;
            };
            let mut rest: Vec<Lit> = clause
                .iter()
                .copied()
                .filter(|lit| *lit != back.lit)
                .collect();
            rest.sort_unstable();
            for pick in &rest {
                let flipped = rest
                    .iter()
                    .map(|lit| if lit == pick { !*lit } else { *lit });
                if let Some(there) = halves.get(&(back.head, back.tail, flipped.collect())) {
                    let conditions = rest.iter().filter(|lit| *lit != pick).map(|lit| !*lit);
                    disjunctions.push(([*there, back], conditions.collect()));
                }
            }
            halves.insert((back.tail, back.head, rest), back);
        }
        disjunctions
    }

    /// Adds the pairs that binary clauses keep apart by Booleans, each of which triggers an edge.
    fn add_triggered_exclusions(
        &self,
        clauses: &[[Lit; 2]],
        guard: Option<Lit>,
        exclusions: &mut Exclusions,
    ) {
        let mut triggers: FxHashMap<Lit, Vec<Edge>> = FxHashMap::default();
        for &[a, b] in clauses {
            for (trigger, consequence) in [(!a, b), (!b, a)] {
                if let Some(edge) = self.precedence(consequence) {
                    triggers.entry(trigger).or_default().push(edge);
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
        for [a, b] in clauses.iter().copied().chain(both_ways) {
            for there in edges_of(a) {
                if let Some(back) = edges_of(b).find(|back| are_opposite(there, *back)) {
                    exclusions.insert(
                        [there, back],
                        [Vec::from_iter(guard), Vec::from_iter(guard)],
                    );
                }
            }
        }
    }

    fn resource(
        &self,
        clique: &[usize],
        exclusions: &Exclusions,
        evidence: &mut Evidence,
    ) -> Resource {
        let edges_from = |first: usize| {
            clique
                .iter()
                .map(move |second| exclusions.others[first].get(second).copied())
        };
        // With set-up times the lengths of a task's edges differ, and the least is what it always takes.
        let task = |number: &usize| {
            let (node, conditions) = exclusions.tasks[*number].clone();
            let shortest = edges_from(*number).flatten().map(|edge| edge.length).min();
            Task {
                node,
                conditions,
                duration: self
                    .network
                    .scale
                    .real_part(shortest.expect("a clique has several tasks")),
            }
        };
        let precedences = clique.iter().flat_map(|first| edges_from(*first)).collect();
        let mut resource = Resource::new(clique.iter().map(task).collect(), precedences);
        resource.evidence_number = evidence.add_resource(|| {
            let task = |task: &Task| ResourceTask {
                duration: self.network.scale.decode(task.duration).real,
                conditions: task.conditions.clone(),
            };
            let before = |first, second| {
                resource
                    .precedence(first, second)
                    .expect("it is a clique")
                    .lit
            };
            let pairs =
                (0..clique.len()).flat_map(|second| (0..second).map(move |first| (first, second)));
            Step::Resource {
                tasks: resource.tasks.iter().map(task).collect(),
                precedences: pairs.map(|(a, b)| [before(a, b), before(b, a)]).collect(),
            }
        });
        resource
    }
}

/// Adds the pairs that one clause each keeps apart.
fn add_direct_exclusions(disjunctions: &[Disjunction], exclusions: &mut Exclusions) {
    // A clause does not say whose condition each of its other literals is. But a task's own recurs in all its clauses.
    let mut counts: FxHashMap<(Node, Lit), usize> = FxHashMap::default();
    for (edges, conditions) in disjunctions {
        for key in conditions
            .iter()
            .flat_map(|lit| edges.map(|edge| (edge.tail, *lit)))
        {
            *counts.entry(key).or_default() += 1;
        }
    }
    for (edges, conditions) in disjunctions {
        let own: [Vec<Lit>; 2] = edges.map(|edge| {
            let recurs = |lit: &Lit| counts[&(edge.tail, *lit)] >= MIN_RESOURCE_TASKS - 1;
            conditions.iter().copied().filter(recurs).collect()
        });
        if conditions
            .iter()
            .all(|lit| own.iter().any(|of_task| of_task.contains(lit)))
        {
            exclusions.insert(*edges, own);
        }
    }
}
