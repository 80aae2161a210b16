//! Turns bounds into the literals that they rest on.
//!
//! A propagator says which bounds it needs. Each is followed back along its arcs, until a bound that always holds, one
//! that a literal stands for, or one that a propagator has inferred. Those last wait in a heap, and are explained in
//! their turn, the newest first, so that each is explained once however many others rest on it.

use std::collections::BinaryHeap;

use lpsat_lcnf::globals::Instance;
use lpsat_rational::Rational;
use lpsat_sat::{Lit, Past};

use super::network::{Hint, Network, Origin};
use super::node::{Amount, Node};
use super::thresholds::Thresholds;
use crate::proof::{Evidence, Premise, Step};

/// What explanations keep from one to the next.
#[derive(Clone, Debug, Default)]
pub(super) struct Ledger {
    pub(super) thresholds: Thresholds,
    /// For each node, the lower bound that always holds. A proof knows it as a fact.
    pub(super) facts: Vec<i64>,
    /// How many of the raises follow from the search's premise alone.
    pub(super) given_raises: u32,
    /// The inferred raises that have yet to be explained, each with how much of it is needed.
    pending: BinaryHeap<(u32, i64)>,
    pub(super) work: u64,
}

/// An inferred bound to explain. It is enough to show that the node is at least what is `needed`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Claim {
    pub(super) node: Node,
    pub(super) value: i64,
    pub(super) needed: i64,
}

pub(super) struct Explainer<'a> {
    pub(super) network: &'a Network,
    pub(super) ledger: &'a mut Ledger,
    /// The literals that may be reasons.
    pub(super) past: Past<'a>,
    /// The number of raises when the inference at hand was made.
    pub(super) as_of: u32,
    reasons: &'a mut Vec<Lit>,
    pub(super) evidence: &'a mut Evidence,
    /// What the step at hand rests on so far, if evidence is wanted.
    premises: Vec<(Premise, Rational)>,
    /// How much of its claim the step at hand shows.
    shown: i64,
}

impl<'a> Explainer<'a> {
    pub(super) fn new(
        network: &'a Network,
        ledger: &'a mut Ledger,
        past: Past<'a>,
        reasons: &'a mut Vec<Lit>,
        evidence: &'a mut Evidence,
    ) -> Explainer<'a> {
        Explainer {
            network,
            ledger,
            past,
            as_of: network.raise_count(),
            reasons,
            evidence,
            premises: Vec::new(),
            shown: 0,
        }
    }

    /// The lower bound that a node had then.
    #[inline]
    pub(super) fn low(&self, node: Node) -> i64 {
        self.network.low_as_of(node, self.as_of)
    }

    /// The same for an amount, without any infinitesimal.
    #[inline]
    pub(super) fn least(&self, amount: Amount) -> i64 {
        self.network.scale.real_part(self.low(amount.node)) + amount.offset
    }

    /// Adds a true literal to the reasons, though not to the step.
    #[inline]
    pub(super) fn blame(&mut self, lit: Lit) {
        self.reasons.push(lit);
    }

    /// Adds a literal to the step, though not to the reasons.
    #[inline]
    pub(super) fn suppose(&mut self, lit: Lit, weight: i64) {
        if self.evidence.is_wanted {
            self.premises.push((Premise::Lit(lit), weight.into()));
        }
    }

    /// Adds a true literal to both.
    #[inline]
    pub(super) fn need_lit(&mut self, lit: Lit, weight: i64) {
        self.blame(lit);
        self.suppose(lit, weight);
    }

    #[inline]
    fn suppose_bound(&mut self, node: Node, value: i64, weight: i64) {
        if self.evidence.is_wanted && !node.is_origin() {
            let limit = self.network.limit(node, value);
            self.premises.push((Premise::Limit(limit), weight.into()));
        }
    }

    /// Adds to the step that `node >= value` is false, so that a contradiction shows it.
    #[inline]
    pub(super) fn deny(&mut self, node: Node, value: i64, weight: i64) {
        self.shown = value;
        if self.evidence.is_wanted {
            let limit = self.network.limit(node, value).negated();
            self.premises.push((Premise::Limit(limit), weight.into()));
        }
    }

    /// Adds what shows that a node is at least what is `needed`, each part with a `weight`. Gives how much it does show.
    pub(super) fn need(&mut self, mut node: Node, needed: i64, weight: i64) -> i64 {
        let (mut number, mut length) = (self.network.newest(node), 0);
        let end = loop {
            let (needed, fact) = (needed - length, self.ledger.facts[node.index()]);
            if fact >= needed {
                self.suppose_bound(node, fact, weight);
                break fact;
            }
            // An older bound that is enough rests on older literals, which makes a better clause.
            number = self.network.oldest_enough(number, needed);
            let raise = self.network.raises[number as usize];
            debug_assert!(raise.value >= needed);
            self.ledger.work += 1;
            if let Some(premise) = self
                .past
                .premise
                .filter(|_| number < self.ledger.given_raises)
            {
                self.blame(premise);
                self.evidence
                    .add(|| Step::Given(self.network.limit(node, raise.value)));
                self.suppose_bound(node, raise.value, weight);
                break raise.value;
            }
            let thresholds = &self.ledger.thresholds;
            if let Some(threshold) = thresholds.weakest(node, needed, raise.value, self.past) {
                self.need_lit(threshold.lit, weight);
                break threshold.value;
            }
            let Origin::Arc { source, lit } = raise.origin else {
                let needed = self
                    .network
                    .round_up(node, self.network.scale.round_up(needed));
                self.ledger.pending.push((number, needed));
                self.suppose_bound(node, needed, weight);
                break needed;
            };
            self.need_lit(lit, weight);
            let Some(tail) = self.network.raises.get(source as usize) else {
                break raise.value;
            };
            (node, number, length) = (tail.node, source, length + raise.value - tail.value);
        };
        length + end
    }

    /// Like [`Explainer::need`], for a bound that would be worth a literal of its own.
    #[inline]
    pub(super) fn need_named(&mut self, node: Node, needed: i64, weight: i64) -> i64 {
        if self.ledger.facts[node.index()] < needed {
            let value = self.network.round_up(node, needed);
            self.ledger.thresholds.note_use(node, value);
        }
        self.need(node, needed, weight)
    }

    /// Adds `amount >= needed` to the step as one bound, which a step of its own shows.
    pub(super) fn need_amount(&mut self, amount: Amount, needed: i64) {
        if amount.node.is_origin() {
            return;
        }
        let (node, needed) = (amount.node, needed - amount.offset);
        let (premises, shown) = (std::mem::take(&mut self.premises), self.shown);
        self.need_named(node, needed, 1);
        self.deny(node, needed, 1);
        self.conclude_sum();
        (self.premises, self.shown) = (premises, shown);
        self.suppose_bound(node, needed, 1);
    }

    /// Adds what shows that the bounds of two nodes and `length` add up to more than zero.
    pub(super) fn need_excess(&mut self, mut nodes: [Node; 2], length: i64) {
        // The slack goes to the newer bound first, since that may take the explanation back to an earlier level.
        let age = |node: Node| self.network.raise_as_of(node, self.as_of).wrapping_add(1);
        if age(nodes[0]) < age(nodes[1]) {
            nodes.reverse();
        }
        let [newer, older] = nodes;
        let shown = self.need(newer, 1 - length - self.low(older), 1);
        self.need(older, 1 - length - shown, 1);
    }

    /// Ends a step whose premises, times their weights, add up to a contradiction.
    #[inline]
    pub(super) fn conclude_sum(&mut self) {
        self.evidence
            .add(|| Step::Farkas(std::mem::take(&mut self.premises)));
    }

    /// Ends a step whose premises contradict each constraint in an instance of a global constraint.
    pub(super) fn conclude_instance(&mut self, record: usize, instance: impl FnOnce() -> Instance) {
        let premises = self.take_premises();
        self.evidence.add(|| Step::Instance {
            record,
            instance: instance(),
            premises,
        });
    }

    /// The premises of the step at hand.
    pub(super) fn premises(&self) -> impl Iterator<Item = Premise> {
        self.premises.iter().map(|(premise, _)| premise.clone())
    }

    /// Ends a step that has no arithmetic, and gives its premises.
    pub(super) fn take_premises(&mut self) -> Vec<Premise> {
        self.premises
            .drain(..)
            .map(|(premise, _)| premise)
            .collect()
    }

    /// Has `explain` give the reasons for each inferred bound that is needed, until none is left.
    pub(super) fn finish(mut self, explain: impl Fn(Hint, Claim, &mut Explainer<'_>)) {
        self.ledger.thresholds.on_explanation();
        let mut last = None;
        while let Some((number, needed)) = self.ledger.pending.pop() {
            let raise = self.network.raises[number as usize];
            // Of the claims on one raise, the strongest comes first.
            if last.replace(number) != Some(number) {
                let Origin::Hint(hint) = raise.origin else {
                    unreachable!("arcs are followed at once")
                };
                let (node, value) = (raise.node, raise.value);
                self.as_of = number;
                explain(
                    self.network.hints[hint as usize],
                    Claim {
                        node,
                        value,
                        needed,
                    },
                    &mut self,
                );
            }
            if self.evidence.is_wanted && self.shown != needed {
                let shown = self.shown;
                self.suppose_bound(raise.node, shown, 1);
                self.deny(raise.node, needed, 1);
                self.conclude_sum();
                self.shown = shown;
            }
        }
    }
}
