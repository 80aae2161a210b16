//! Follows the trail in the network, and runs the propagators that its raises wake, from cheap to dear.
//!
//! It hands back to the search as soon as a literal is implied, since unit propagation is cheaper than any of them.
//!
//! Invariant: the network has the strongest edges, and the rows the tightest caps, of the first `seen` literals of the trail.

use lpsat_sat::{Assignment, Check, Lit};
use rustc_hash::FxHashMap;

use super::agenda::{Agenda, Watcher};
use super::completion::Completion;
use super::dispatch::Dispatcher;
use super::explain::Ledger;
use super::inference::{Inference, Made};
use super::network::{Author, Clash, Hint, Network, Snapshot};
use super::node::{Edge, Node};
use super::order;
use super::propagator::Inferrer;
use super::rows::{Cap, Rows};
use super::scale::Scale;
use crate::control::Limits;
use crate::reasoners::budget::Budget;
use crate::reasoners::interface::Findings;
use crate::tuning::{FREE_RAISES, MAX_RAISES, MIN_SORTED_EDGES, RAISES_PER_NODE, RESOURCE_RATES};

/// What a true literal switches on.
#[derive(Clone, Copy, Debug, Default)]
pub(super) enum Meaning {
    #[default]
    Nothing,
    /// With the number of its pair of ends.
    Edge(Edge, u32),
    /// Of a row, with its length.
    Cap(u32, i64),
}

/// An edge that a clause needs, as one of its ends has it: `length` more than this node is at most minus `other`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Candidate {
    pub(super) length: i64,
    pub(super) other: Node,
    pub(super) lit: Lit,
}

/// The state before some literals of the trail were taken in together.
#[derive(Clone, Copy, Debug)]
struct Checkpoint {
    seen: usize,
    network: Snapshot,
    strengthened: usize,
    row_changes: usize,
}

#[derive(Clone, Debug)]
pub(super) struct Propagation {
    pub(super) network: Network,
    pub(super) ledger: Ledger,
    pub(super) rows: Rows,
    pub(super) agenda: Agenda,
    /// By literal.
    pub(super) meanings: Vec<Meaning>,
    pub(super) pairs: FxHashMap<(Node, Node), u32>,
    /// For each pair of ends, the greatest length among its true edges.
    pub(super) longest: Vec<i64>,
    /// The edges that raised one of those, each with its pair and the length before it.
    strengthened: Vec<(Edge, u32, i64)>,
    /// For each node, the edges that a higher bound on it could rule out.
    pub(super) candidates: Vec<Vec<Candidate>>,
    /// By node, and by literal.
    pub(super) node_watchers: Vec<Vec<Watcher>>,
    pub(super) lit_watchers: Vec<Vec<Watcher>>,
    /// The nodes that have gained candidates or thresholds, which have yet to be looked at.
    pub(super) changed: Vec<Node>,
    seen: usize,
    /// The raises before this one have woken their watchers.
    announced: u32,
    checkpoints: Vec<Checkpoint>,
    /// For each literal that was implied. Its cause is its position here.
    pub(super) inferences: Vec<Made>,
    resource_budget: Budget,
    resource_work: u64,
    pub(super) dispatcher: Dispatcher,
    pub(super) completion: Completion,
    /// The edges that are being activated, and the literals that a propagator has just implied.
    batch: Vec<Edge>,
    implied: Vec<(Lit, Hint, u32)>,
    /// Whether the raises have grown too many to keep, so that it leaves everything to the tableau from then on.
    pub(super) has_given_up: bool,
}

impl Propagation {
    /// `earlier_work` is that of the one that this replaces, so that the clock never runs backwards.
    pub(super) fn new(scale: Scale, earlier_work: u64) -> Propagation {
        Propagation {
            network: Network::new(scale),
            ledger: Ledger::default(),
            rows: Rows::default(),
            agenda: Agenda::default(),
            meanings: Vec::new(),
            pairs: FxHashMap::default(),
            longest: Vec::new(),
            strengthened: Vec::new(),
            candidates: Vec::new(),
            node_watchers: Vec::new(),
            lit_watchers: Vec::new(),
            changed: Vec::new(),
            seen: 0,
            announced: 0,
            checkpoints: Vec::new(),
            inferences: Vec::new(),
            resource_budget: Budget::new(RESOURCE_RATES),
            resource_work: earlier_work,
            dispatcher: Dispatcher::default(),
            completion: Completion::default(),
            batch: Vec::new(),
            implied: Vec::new(),
            has_given_up: false,
        }
    }

    pub(super) fn work(&self) -> u64 {
        self.work_but_resources() + self.resource_work
    }

    fn work_but_resources(&self) -> u64 {
        self.network.work + self.ledger.work + self.rows.work
    }

    /// Takes back the literals of the trail from `position` on, and any that were taken in together with one of them.
    pub(super) fn retract_from(&mut self, position: usize) {
        while self
            .inferences
            .pop_if(|made| made.seen as usize > position)
            .is_some()
        {}
        while self.seen > position
            && let Some(checkpoint) = self.checkpoints.pop()
        {
            self.seen = checkpoint.seen;
            self.network.restore(checkpoint.network);
            for (_, pair, earlier) in self.strengthened.drain(checkpoint.strengthened..).rev() {
                self.longest[pair as usize] = earlier;
            }
            self.rows.restore(checkpoint.row_changes);
            self.announced = self.announced.min(self.network.raise_count());
            self.ledger.given_raises = self.ledger.given_raises.min(self.announced);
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
        let outcome = self
            .take_in(assignment.trail, limits)
            .and_then(|check| match check {
                Check::Consistent if !self.has_given_up => {
                    self.settle(assignment, limits, findings)
                }
                _ => Ok(check),
            });
        let check = outcome.unwrap_or_else(|clash| {
            self.explain_clash(clash, assignment, findings);
            Check::Conflict
        });
        if check == Check::Conflict {
            self.dispatcher.on_conflict();
        }
        if matches!(check, Check::Conflict | Check::Interrupted) {
            // The network may be half updated. The batch is taken in again if some of it is still there next time.
            self.retract_from(assignment.trail.len() - 1);
        }
        check
    }

    fn take_in(&mut self, trail: &[Lit], limits: &Limits) -> Result<Check, Clash> {
        if self.seen == trail.len() {
            return Ok(Check::Consistent);
        }
        let first = self.strengthened.len();
        self.checkpoints.push(Checkpoint {
            seen: self.seen,
            network: self.network.snapshot(),
            strengthened: first,
            row_changes: self.rows.change_count(),
        });
        for &lit in &trail[std::mem::replace(&mut self.seen, trail.len())..] {
            match self.meanings.get(lit.index()) {
                Some(Meaning::Edge(edge, _))
                    if edge.tail.is_origin() && edge.length <= self.network.low(edge.head) => {}
                // An edge often comes with weaker ones between the same ends, so the longest are found first.
                Some(&Meaning::Edge(edge, pair)) if edge.length > self.longest[pair as usize] => {
                    let earlier = std::mem::replace(&mut self.longest[pair as usize], edge.length);
                    self.strengthened.push((edge, pair, earlier));
                }
                Some(&Meaning::Cap(row, length)) => self.rows.activate(row, Cap { lit, length }),
                _ => {}
            }
            if let Some(watchers) = self.lit_watchers.get(lit.index()) {
                self.agenda.wake(watchers);
            }
        }
        self.batch.clear();
        for (edge, pair, _) in &self.strengthened[first..] {
            self.batch
                .extend((edge.length == self.longest[*pair as usize]).then_some(*edge));
        }
        if self.batch.len() >= MIN_SORTED_EDGES {
            order::sort_topologically(&mut self.batch);
        }
        // Lower bounds spread forwards and upper bounds backwards, so each pass takes the edges in its own order.
        for position in 0..2 * self.batch.len() {
            match self.batch.get(position) {
                Some(edge) => self.network.activate(*edge)?,
                None => self
                    .network
                    .mirror(self.batch[2 * self.batch.len() - 1 - position])?,
            }
            if limits.poll(1 + position).is_err() {
                return Ok(Check::Interrupted);
            }
            if self.network.raise_count() > MAX_RAISES {
                self.has_given_up = true;
                break;
            }
        }
        Ok(Check::Consistent)
    }

    /// Runs the propagators until a literal is implied, or until they have nothing left to infer.
    fn settle(
        &mut self,
        assignment: Assignment<'_>,
        limits: &Limits,
        findings: &mut Findings<'_>,
    ) -> Result<Check, Clash> {
        let start = self
            .checkpoints
            .last()
            .expect("the trail is never empty")
            .network;
        // Rows can raise each other's bounds by one at a time for as long as there are values. The tableau ends that.
        let most_raises = FREE_RAISES + RAISES_PER_NODE * self.network.node_count();
        for step in 1.. {
            self.announce(assignment, findings);
            if findings.outcome() == Check::Implied {
                return Ok(Check::Implied);
            }
            if self.network.raises_since(start) > most_raises
                || self.network.raise_count() > MAX_RAISES
            {
                self.rows.is_coarse = true;
                break;
            }
            if limits.poll(step).is_err() {
                return Ok(Check::Interrupted);
            }
            let mut inferrer = Inferrer {
                network: &mut self.network,
                assignment,
                author: Author::Row(0),
                implied: &mut self.implied,
            };
            inferrer.implied.clear();
            if !self.rows.propagate_next(&mut inferrer)?
                && !self.agenda.propagate_next(&mut inferrer)?
            {
                break;
            }
            for position in 0..self.implied.len() {
                let (lit, hint, raises) = self.implied[position];
                self.imply(lit, Inference::Hinted(hint), raises, findings);
            }
        }
        if assignment.fixed == assignment.trail.len() {
            self.rows.measure(&self.network);
        }
        Ok(self.propagate_resources(assignment, findings))
    }

    #[inline]
    fn imply(&mut self, lit: Lit, inference: Inference, raises: u32, findings: &mut Findings<'_>) {
        findings.imply(lit, self.inferences.len());
        let seen = self.seen as u32;
        self.inferences.push(Made {
            inference,
            raises,
            seen,
        });
    }

    /// Tells all who watch a node that it has been raised, and implies the literals that its bound decides.
    #[inline]
    fn announce(&mut self, assignment: Assignment<'_>, findings: &mut Findings<'_>) {
        let count = self.network.raise_count();
        for number in std::mem::replace(&mut self.announced, count)..count {
            let node = self.network.raises[number as usize].node;
            if self.network.newest(node) == number {
                if assignment.fixed == assignment.trail.len() {
                    self.establish(node, assignment.past(), findings.evidence);
                }
                self.rows.count(node, &self.network);
                self.agenda.wake(&self.node_watchers[node.index()]);
                self.decide_literals(node, assignment, findings);
            }
        }
        if assignment.trail.len() <= assignment.given {
            self.ledger.given_raises = count;
        }
        if !self.changed.is_empty() {
            // New edges have named their ends many times over.
            self.changed.sort_unstable();
            self.changed.dedup();
            while let Some(node) = self.changed.pop() {
                self.decide_literals(node, assignment, findings);
            }
        }
    }

    /// Implies the threshold that a node has reached, and the negation of each edge for which it leaves no room.
    #[inline]
    fn decide_literals(
        &mut self,
        node: Node,
        assignment: Assignment<'_>,
        findings: &mut Findings<'_>,
    ) {
        let (low, raises) = (self.network.low(node), self.network.raise_count());
        if let Some(threshold) = self.ledger.thresholds.implied(node, low, assignment) {
            self.imply(
                threshold.lit,
                Inference::Reached(node, threshold),
                raises,
                findings,
            );
        }
        let candidates = &self.candidates[node.index()];
        self.network.work += 1 + candidates.len() as u64 / 4;
        for &candidate @ Candidate { length, other, lit } in candidates {
            if assignment.value(lit).is_none() && low + length + self.network.low(other) > 0 {
                findings.imply(!lit, self.inferences.len());
                let (inference, seen) = (Inference::NoRoom(node, candidate), self.seen as u32);
                self.inferences.push(Made {
                    inference,
                    raises,
                    seen,
                });
            }
        }
    }

    fn propagate_resources(
        &mut self,
        assignment: Assignment<'_>,
        findings: &mut Findings<'_>,
    ) -> Check {
        let other_work = assignment.work + self.work_but_resources();
        if self.agenda.resources.is_empty() || self.resource_budget.allowance(other_work).is_none()
        {
            return Check::Consistent;
        }
        let mut found = Vec::new();
        for number in 0..self.agenda.resources.len() {
            let resource = &mut self.agenda.resources[number];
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
                self.explain_by(
                    assignment.past(),
                    conflict_set,
                    evidence,
                    |why, (_, agenda)| {
                        agenda.resources[number].explain(overload, why);
                    },
                );
                return Check::Conflict;
            }
            for (lit, overload) in found.drain(..) {
                self.imply(
                    !lit,
                    Inference::Overload(overload),
                    self.network.raise_count(),
                    findings,
                );
            }
            if findings.outcome() == Check::Implied {
                break;
            }
        }
        findings.outcome()
    }
}
