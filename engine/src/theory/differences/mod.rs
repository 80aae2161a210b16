//! Propagation over bounds and difference constraints, as schedules are made of.
//!
//! The tableau can only say that the active constraints conflict. This reasoner keeps each variable's earliest and
//! latest time (`network.rs`), and rules out the constraints that those leave no room for. Where tasks share a resource
//! it also adds up their durations (`resource.rs`). It works in machine integers, which `scale.rs` makes exact.
//!
//! An explanation is made of paths, so the search learns clauses about the order of tasks and never about their times
//! (disjunctive-based learning: Siala, Artigues and Hebrard, 2015). The constraints of a cycle add up to `0 < 0`, so a
//! proof needs only the factor 1 for each.
//!
//! Invariant: the network has the strongest edges of the first `seen` literals of the trail.

mod cliques;
mod dispatch;
mod network;
mod order;
mod presence;
mod resource;
mod scale;
mod sums;

use lpsat_rational::{DeltaRational, Rational};
use lpsat_sat::{Assignment, Inferences, Lit};
use rustc_hash::FxHashMap;

pub(crate) use network::{Edge, Node};
pub(crate) use scale::Scale;

use super::Reasoner;
use super::budget::Budget;
use crate::ProofWriter;
use crate::tuning::{MAX_RAISES, MIN_SORTED_EDGES, RESOURCE_RATES};
use dispatch::Dispatcher;
use network::{Bound, MAX_PATH_LENGTH, Network, Snapshot};
use presence::Presence;
use resource::{Overload, Resource};
use sums::Sums;

/// An edge that a clause needs, as one of its ends has it: `length` more than this node is at most minus `other`.
#[derive(Clone, Copy, Debug)]
struct Candidate {
    length: i64,
    other: Node,
    lit: Lit,
}

/// Why an edge was ruled out.
#[derive(Clone, Copy, Debug)]
enum Inference {
    /// The lower bound of its tail and the upper bound of its head are less than its length apart.
    NoRoom {
        lit: Lit,
        length: i64,
        bounds: [Bound; 2],
    },
    /// It would overload a resource.
    Overload(Overload),
}

/// The state before some literals of the trail were taken in together.
#[derive(Clone, Copy, Debug)]
struct Checkpoint {
    seen: usize,
    network: Snapshot,
    strengthened: usize,
    tightened_sums: usize,
}

#[derive(Clone, Debug)]
pub(crate) struct Differences {
    pub(crate) scale: Scale,
    network: Network,
    /// By literal: its edge, and the number of its pair of ends.
    edges: Vec<Option<(Edge, u32)>>,
    pairs: FxHashMap<(Node, Node), u32>,
    /// For each pair of ends, the greatest length among its true edges.
    longest: Vec<i64>,
    /// The literals that raised one of those, each with the length before it.
    strengthened: Vec<(Lit, i64)>,
    /// For each node, the edges that a higher bound on it could rule out.
    candidates: Vec<Vec<Candidate>>,
    /// The nodes whose candidates have yet to be looked at.
    changed: Vec<Node>,
    seen: usize,
    checkpoints: Vec<Checkpoint>,
    /// For each literal that was implied, with the length of the trail then. Its cause is its position here.
    inferences: Vec<(Inference, usize)>,
    sums: Sums,
    resources: Vec<Resource>,
    /// For each variable, the resources of which it is a task.
    resources_of: Vec<Vec<u32>>,
    presence: Presence,
    resource_budget: Budget,
    resource_work: u64,
    dispatcher: Dispatcher,
    /// The edges that are being activated.
    batch: Vec<Edge>,
    /// Whether the raises have grown too many to keep, so that it leaves everything to the tableau from then on.
    pub(crate) has_given_up: bool,
}

impl Differences {
    /// `earlier_work` is that of the reasoner that this one replaces, so that the clock never runs backwards.
    pub(crate) fn new(scale: Scale, earlier_work: u64) -> Differences {
        Differences {
            scale,
            network: Network::default(),
            edges: Vec::new(),
            pairs: FxHashMap::default(),
            longest: Vec::new(),
            strengthened: Vec::new(),
            candidates: vec![Vec::new(); 2],
            changed: Vec::new(),
            seen: 0,
            checkpoints: Vec::new(),
            inferences: Vec::new(),
            sums: Sums::default(),
            resources: Vec::new(),
            resources_of: vec![Vec::new()],
            presence: Presence::default(),
            resource_budget: Budget::new(RESOURCE_RATES),
            resource_work: earlier_work,
            dispatcher: Dispatcher::default(),
            batch: Vec::new(),
            has_given_up: false,
        }
    }

    pub(crate) fn work(&self) -> u64 {
        self.network.work + self.resource_work
    }

    pub(crate) fn add_variable(&mut self) -> Node {
        self.candidates.extend([Vec::new(), Vec::new()]);
        self.resources_of.push(Vec::new());
        self.network.add_variable()
    }

    /// At level 0, gives a trigger its edge. `is_true` says whether it holds already.
    pub(crate) fn add_edge(&mut self, edge: Edge, is_true: bool) {
        if is_true {
            self.retract_from(0);
        }
        let pair = *self.pairs.entry((edge.tail, edge.head)).or_insert_with(|| {
            self.longest.push(i64::MIN);
            self.longest.len() as u32 - 1
        });
        self.edges
            .resize(self.edges.len().max(edge.lit.index() + 1), None);
        self.edges[edge.lit.index()] = Some((edge, pair));
    }

    /// At level 0, makes `lit` the trigger of `terms + length <= 0`, where every weight is positive.
    pub(crate) fn add_sum(
        &mut self,
        lit: Lit,
        terms: Vec<(Node, i64)>,
        length: i64,
        is_true: bool,
    ) {
        if is_true {
            self.retract_from(0);
        }
        self.sums.add(lit, terms, length);
    }

    /// The lower bound of a variable, if it has one. Those of all variables meet every active edge.
    pub(crate) fn earliest(&self, node: Node) -> Option<DeltaRational> {
        let low = self.network.low(node);
        (low > -MAX_PATH_LENGTH).then(|| self.scale.decode(low))
    }

    /// At level 0, asks to be told when the edge of `lit` can no longer hold.
    pub(crate) fn watch(&mut self, lit: Lit) {
        let Some(edge) = self.edge(lit) else { return };
        // The origin is never raised, so it needs no candidates.
        for own in [edge, edge.mirrored()]
            .into_iter()
            .filter(|own| own.tail.variable() != 0)
        {
            let candidates = &mut self.candidates[own.tail.index()];
            candidates.push(Candidate {
                length: own.length,
                other: own.head.negated(),
                lit,
            });
            self.changed.push(own.tail);
        }
    }

    fn edge(&self, lit: Lit) -> Option<Edge> {
        self.edges.get(lit.index())?.map(|(edge, _)| edge)
    }

    /// Takes back the literals of the trail from `position` on, and any that were taken in together with one of them.
    pub(crate) fn retract_from(&mut self, position: usize) {
        while self
            .inferences
            .pop_if(|(_, seen)| *seen > position)
            .is_some()
        {}
        while self.seen > position
            && let Some(checkpoint) = self.checkpoints.pop()
        {
            self.seen = checkpoint.seen;
            self.network.restore(checkpoint.network);
            for (lit, earlier) in self.strengthened.drain(checkpoint.strengthened..).rev() {
                let (_, pair) = self.edges[lit.index()].expect("it was taken in as an edge");
                self.longest[pair as usize] = earlier;
            }
            self.sums.restore(checkpoint.tightened_sums);
            self.presence.retract_from(checkpoint.seen);
            self.dispatcher.start_over();
        }
    }

    /// Takes in the new literals and draws the consequences. Returns false on a conflict.
    pub(crate) fn propagate(
        &mut self,
        assignment: Assignment<'_>,
        inferences: &mut Inferences,
        mut proof: Option<&mut ProofWriter>,
    ) -> bool {
        if !self.has_given_up
            && self.seen < assignment.trail.len()
            && !self.take_in(assignment.trail, &mut inferences.conflict_set)
        {
            if let Some(proof) = proof {
                log_cycle(&inferences.conflict_set, proof);
            }
            self.dispatcher.on_conflict();
            return false;
        }
        if self.has_given_up {
            return true;
        }
        if !self.sums.check(
            &mut self.network,
            self.scale,
            &mut inferences.conflict_set,
            proof.as_deref_mut(),
        ) {
            self.dispatcher.on_conflict();
            return false;
        }
        self.rule_out_edges(assignment, inferences);
        // Resources are dearer, so they wait until the bounds have settled.
        !inferences.implied.is_empty() || self.propagate_resources(assignment, inferences, proof)
    }

    fn take_in(&mut self, trail: &[Lit], conflict_set: &mut Vec<Lit>) -> bool {
        let checkpoint = Checkpoint {
            seen: self.seen,
            network: self.network.snapshot(),
            strengthened: self.strengthened.len(),
            tightened_sums: self.sums.tightened.len(),
        };
        self.checkpoints.push(checkpoint);
        // An edge often comes with weaker ones between the same ends, so the longest are found first.
        for lit in &trail[self.seen..] {
            if let Some(Some((edge, pair))) = self.edges.get(lit.index())
                && edge.length > self.longest[*pair as usize]
            {
                let earlier = std::mem::replace(&mut self.longest[*pair as usize], edge.length);
                self.strengthened.push((*lit, earlier));
            }
        }
        self.sums.take_in(&trail[self.seen..]);
        self.presence.take_in(trail, self.seen, |resource| {
            self.resources[resource as usize].has_changed = true
        });
        self.seen = trail.len();
        self.batch.clear();
        for (lit, _) in &self.strengthened[checkpoint.strengthened..] {
            let (edge, pair) = self.edges[lit.index()].expect("it was taken in as an edge");
            self.batch
                .extend((edge.length == self.longest[pair as usize]).then_some(edge));
        }
        if self.batch.len() >= MIN_SORTED_EDGES {
            order::sort_topologically(&mut self.batch);
        }
        for position in 0..self.batch.len() {
            let is_consistent = self.network.activate(self.batch[position], conflict_set);
            self.has_given_up = self.network.raise_count() > MAX_RAISES;
            if !is_consistent || self.has_given_up {
                // The network is half updated. The batch is taken in again if some of it outlives the conflict.
                self.retract_from(trail.len() - 1);
                return is_consistent;
            }
        }
        self.changed
            .extend(self.network.raised_since(checkpoint.network));
        true
    }

    /// Implies the negation of each edge for which the changed bounds leave no room.
    fn rule_out_edges(&mut self, assignment: Assignment<'_>, inferences: &mut Inferences) {
        if assignment.fixed == assignment.trail.len() {
            // New edges have named their ends many times over.
            self.changed.sort_unstable();
            self.changed.dedup();
        }
        for node in self.changed.drain(..) {
            for resource in &self.resources_of[node.variable()] {
                self.resources[*resource as usize].has_changed = true;
            }
            let (low, candidates) = (self.network.low(node), &self.candidates[node.index()]);
            self.network.work += 1 + candidates.len() as u64 / 4;
            for &Candidate { length, other, lit } in candidates {
                if assignment.value(lit).is_none() && low + length + self.network.low(other) > 0 {
                    let bounds = [node, other].map(|end| self.network.bound(end));
                    inferences
                        .implied
                        .push((!lit, Reasoner::Differences.cause(self.inferences.len())));
                    self.inferences.push((
                        Inference::NoRoom {
                            lit,
                            length,
                            bounds,
                        },
                        self.seen,
                    ));
                }
            }
        }
    }

    fn propagate_resources(
        &mut self,
        assignment: Assignment<'_>,
        inferences: &mut Inferences,
        proof: Option<&mut ProofWriter>,
    ) -> bool {
        if self.resources.is_empty()
            || self
                .resource_budget
                .allowance(assignment.work + self.network.work)
                .is_none()
        {
            return true;
        }
        let mut found = Vec::new();
        for (number, resource) in self.resources.iter_mut().enumerate() {
            if !std::mem::take(&mut resource.has_changed) {
                continue;
            }
            let work = resource.work();
            let outcome =
                resource.find_overloads(number as u32, &self.network, assignment, &mut found);
            self.resource_work += work;
            self.resource_budget
                .settle(work, outcome.is_err() || !found.is_empty());
            if let Err(overload) = outcome {
                resource.explain(
                    overload,
                    &mut self.network,
                    &self.presence,
                    &mut inferences.conflict_set,
                    proof,
                );
                self.dispatcher.on_conflict();
                return false;
            }
            for (lit, overload) in found.drain(..) {
                inferences
                    .implied
                    .push((!lit, Reasoner::Differences.cause(self.inferences.len())));
                self.inferences
                    .push((Inference::Overload(overload), self.seen));
            }
            if !inferences.implied.is_empty() {
                break;
            }
        }
        true
    }

    /// Adds the reasons for the implied literal whose cause has this `number`.
    pub(crate) fn explain(
        &mut self,
        number: usize,
        reasons: &mut Vec<Lit>,
        proof: Option<&mut ProofWriter>,
    ) {
        match self.inferences[number].0 {
            Inference::NoRoom {
                lit,
                length,
                bounds,
            } => {
                let start = reasons.len();
                self.network.explain_excess(bounds, length, reasons);
                if let Some(proof) = proof {
                    log_cycle(&[&reasons[start..], &[lit]].concat(), proof);
                }
            }
            Inference::Overload(overload) => {
                self.resources[overload.resource as usize].explain(
                    overload,
                    &mut self.network,
                    &self.presence,
                    reasons,
                    proof,
                );
            }
        }
    }

    /// The next decision towards a first schedule, while there is none.
    pub(crate) fn suggest(&mut self, assignment: Assignment<'_>) -> Option<Lit> {
        self.dispatcher
            .next_precedence(&self.resources, &self.network, assignment)
    }

    /// On the way to a first schedule: whether the earliest times meet the edge of `lit`, which then closes no cycle.
    #[inline]
    pub(crate) fn is_met(&self, lit: Lit) -> Option<bool> {
        let edge = self.edge(lit).filter(|_| self.dispatcher.is_active())?;
        Some(self.network.low(edge.tail) + edge.length <= self.network.low(edge.head))
    }

    /// Notes that the search has found a solution, which is a better guide from now on.
    pub(crate) fn on_solution(&mut self) {
        self.dispatcher.retire();
    }
}

fn log_cycle(lits: &[Lit], proof: &mut ProofWriter) {
    proof.explanation(lits.iter().map(|lit| (*lit, Rational::ONE)));
}
