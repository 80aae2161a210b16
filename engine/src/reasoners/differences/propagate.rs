//! Follows the trail in the network, and draws what follows from the earliest and latest times.
//!
//! Invariant: the network has the strongest edges of the first `seen` literals of the trail.

use lpsat_rational::{DeltaRational, Rational};
use lpsat_sat::{Assignment, Check, Lit};
use rustc_hash::FxHashMap;

use super::dispatch::Dispatcher;
use super::network::{Bound, Edge, MAX_PATH_LENGTH, Network, Node, Snapshot};
use super::order;
use super::presence::Presence;
use super::resource::{Overload, Resource};
use super::scale::Scale;
use super::sums::Sums;
use crate::control::Limits;
use crate::proof::{Evidence, Step};
use crate::reasoners::budget::Budget;
use crate::reasoners::interface::Findings;
use crate::tuning::{MAX_RAISES, MIN_SORTED_EDGES, RESOURCE_RATES};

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
pub(super) struct Differences {
    pub(super) scale: Scale,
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
    pub(super) dispatcher: Dispatcher,
    /// The edges that are being activated.
    batch: Vec<Edge>,
    /// Whether the raises have grown too many to keep, so that it leaves everything to the tableau from then on.
    pub(super) has_given_up: bool,
}

impl Differences {
    /// `earlier_work` is that of the reasoner that this one replaces, so that the clock never runs backwards.
    pub(super) fn new(scale: Scale, earlier_work: u64) -> Differences {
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

    pub(super) fn has_resources(&self) -> bool {
        !self.resources.is_empty()
    }

    pub(super) fn work(&self) -> u64 {
        self.network.work + self.resource_work
    }

    /// Makes sure that there are this many variables, besides the origin.
    pub(super) fn grow_to(&mut self, count: usize) {
        while self.resources_of.len() <= count {
            self.candidates.extend([Vec::new(), Vec::new()]);
            self.resources_of.push(Vec::new());
            self.network.add_variable();
        }
    }

    /// At level 0, gives a trigger its edge. `is_true` says whether it holds already.
    pub(super) fn add_edge(&mut self, edge: Edge, is_true: bool) {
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
    pub(super) fn add_sum(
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

    /// A value for each variable, in the order in which they were added, that meets every active edge.
    pub(super) fn earliest_times(&self) -> impl Iterator<Item = DeltaRational> {
        let times = self
            .network
            .earliest_times(|time| self.scale.real_part(time));
        times.map(|time| self.scale.decode(time))
    }

    pub(super) fn has_lower_bound(&self, node: Node) -> bool {
        self.network.low(node) > -MAX_PATH_LENGTH
    }

    /// At level 0, adds a resource.
    pub(super) fn add_resource(&mut self, resource: Resource) {
        // A condition may be true already, and have been passed over.
        self.retract_from(0);
        let number = self.resources.len() as u32;
        for task in &resource.tasks {
            self.resources_of[task.node.variable()].push(number);
            for condition in &task.conditions {
                self.presence.add(*condition, number);
            }
        }
        self.resources.push(resource);
        self.dispatcher = Dispatcher::default();
    }

    /// At level 0, asks to be told when the edge of `lit` can no longer hold.
    pub(super) fn watch(&mut self, lit: Lit) {
        let Some(edge) = self.edge(lit) else { return };
        // The origin is never raised, so it needs no candidates.
        for arc in [edge, edge.mirrored()]
            .into_iter()
            .filter(|arc| arc.tail.variable() != 0)
        {
            let candidates = &mut self.candidates[arc.tail.index()];
            candidates.push(Candidate {
                length: arc.length,
                other: arc.head.negated(),
                lit,
            });
            self.changed.push(arc.tail);
        }
    }

    pub(super) fn edge(&self, lit: Lit) -> Option<Edge> {
        self.edges.get(lit.index())?.map(|(edge, _)| edge)
    }

    /// Takes back the literals of the trail from `position` on, and any that were taken in together with one of them.
    pub(super) fn retract_from(&mut self, position: usize) {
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

    /// Takes in the new literals and draws the consequences.
    pub(super) fn propagate(
        &mut self,
        assignment: Assignment<'_>,
        limits: &Limits,
        findings: &mut Findings<'_>,
    ) -> Check {
        let (conflict_set, evidence) = findings.conflict_parts();
        let mut check = self.take_in(assignment.trail, limits, conflict_set);
        if check == Check::Conflict {
            evidence.add(|| cycle(conflict_set));
        }
        if check == Check::Consistent && !self.has_given_up {
            check = self.sums.check(&mut self.network, self.scale, findings);
        }
        if check == Check::Consistent && !self.has_given_up {
            self.rule_out_edges(assignment, findings);
            // Resources are dearer, so they wait until the bounds have settled.
            check = match findings.outcome() {
                Check::Consistent => self.propagate_resources(assignment, findings),
                implied => implied,
            };
        }
        if check == Check::Conflict {
            self.dispatcher.on_conflict();
        }
        check
    }

    fn take_in(&mut self, trail: &[Lit], limits: &Limits, conflict_set: &mut Vec<Lit>) -> Check {
        if self.seen == trail.len() {
            return Check::Consistent;
        }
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
            let check = if !self.network.activate(self.batch[position], conflict_set) {
                Check::Conflict
            } else if limits.poll(1 + position).is_err() {
                Check::Interrupted
            } else if self.network.raise_count() > MAX_RAISES {
                self.has_given_up = true;
                Check::Consistent
            } else {
                continue;
            };
            // The network is half updated. The batch is taken in again if some of it is still there next time.
            self.retract_from(trail.len() - 1);
            return check;
        }
        self.changed
            .extend(self.network.raised_since(checkpoint.network));
        Check::Consistent
    }

    /// Implies the negation of each edge for which the changed bounds leave no room.
    fn rule_out_edges(&mut self, assignment: Assignment<'_>, findings: &mut Findings<'_>) {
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
                    findings.imply(!lit, self.inferences.len());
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
        findings: &mut Findings<'_>,
    ) -> Check {
        if self.resources.is_empty()
            || self
                .resource_budget
                .allowance(assignment.work + self.network.work)
                .is_none()
        {
            return Check::Consistent;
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
                let (conflict_set, evidence) = findings.conflict_parts();
                resource.explain(
                    overload,
                    &mut self.network,
                    &self.presence,
                    conflict_set,
                    evidence,
                );
                return Check::Conflict;
            }
            for (lit, overload) in found.drain(..) {
                findings.imply(!lit, self.inferences.len());
                self.inferences
                    .push((Inference::Overload(overload), self.seen));
            }
            if findings.outcome() == Check::Implied {
                break;
            }
        }
        findings.outcome()
    }

    /// Adds the reasons for the implied literal whose cause has this `number`.
    pub(super) fn explain(
        &mut self,
        number: usize,
        reasons: &mut Vec<Lit>,
        evidence: &mut Evidence,
    ) {
        match self.inferences[number].0 {
            Inference::NoRoom {
                lit,
                length,
                bounds,
            } => {
                let start = reasons.len();
                self.network.explain_excess(bounds, length, reasons);
                evidence.add(|| cycle(&[&reasons[start..], &[lit]].concat()));
            }
            Inference::Overload(overload) => {
                self.resources[overload.resource as usize].explain(
                    overload,
                    &mut self.network,
                    &self.presence,
                    reasons,
                    evidence,
                );
            }
        }
    }

    /// The next decision towards a first schedule, while there is none.
    pub(super) fn suggest(&mut self, assignment: Assignment<'_>) -> Option<Lit> {
        self.dispatcher
            .next_decision(&self.resources, &self.network, assignment)
    }

    /// On the way to a first schedule: whether the earliest times meet the edge of `lit`, which then closes no cycle.
    #[inline]
    pub(super) fn is_met(&self, lit: Lit) -> Option<bool> {
        let edge = self.edge(lit).filter(|_| self.dispatcher.is_active())?;
        Some(self.network.low(edge.tail) + edge.length <= self.network.low(edge.head))
    }
}

/// The constraints of a cycle add up to `0 < 0`, so each has the factor 1.
fn cycle(lits: &[Lit]) -> Step {
    Step::Farkas(lits.iter().map(|lit| (*lit, Rational::ONE)).collect())
}
