//! A bound that holds whichever way a clause is met.
//!
//! If each literal of a clause brings an edge into one node, that node is at least the least of what the edges give that
//! are still possible. This is all that `element`, `min`, `max` and if-then-else need beyond their clauses.

use lpsat_sat::Lit;

use super::explain::{Claim, Explainer};
use super::network::{Clash, Hint, is_real};
use super::node::{Edge, Node};
use super::propagator::{Inferrer, Propagator};
use crate::proof::{Premise, Step};

#[derive(Clone, Debug)]
pub(super) struct Alternatives {
    /// One of the literals holds, and each implies its edge. The edges have the same head. The constants come last, rising.
    cases: Vec<(Lit, Edge)>,
    /// The case that gave the least last time. While it is possible and gives no more, nothing follows.
    support: usize,
}

impl Alternatives {
    pub(super) fn new(mut cases: Vec<(Lit, Edge)>) -> Alternatives {
        cases.sort_by_key(|(_, edge)| (edge.tail.is_origin(), edge.length));
        Alternatives { cases, support: 0 }
    }
}

impl Propagator for Alternatives {
    fn watched(&self) -> (Vec<Node>, Vec<Lit>) {
        self.cases
            .iter()
            .map(|(lit, edge)| (edge.tail, !*lit))
            .unzip()
    }

    fn propagate(&mut self, inferrer: &mut Inferrer<'_>) -> Result<(), Clash> {
        let head = self.cases[0].1.head;
        let (network, low) = (&*inferrer.network, inferrer.network.low(head));
        let gives = |(lit, edge): &(Lit, Edge)| match inferrer.assignment.value(*lit) {
            Some(false) => i64::MAX,
            _ if !is_real(network.low(edge.tail)) => i64::MIN,
            _ => network
                .scale
                .real_part(network.low(edge.tail) + edge.length),
        };
        let mut least = gives(&self.cases[self.support]);
        let mut looked_at = 0;
        while least > low && looked_at < self.cases.len() {
            let value = gives(&self.cases[looked_at]);
            if value < least {
                (least, self.support) = (value, looked_at);
            }
            looked_at += 1;
            if value < i64::MAX && self.cases[looked_at - 1].1.tail.is_origin() {
                break;
            }
        }
        inferrer.network.work += 1 + looked_at as u64 / 2;
        inferrer.raise(head.into(), least, 0, 0).map(drop)
    }

    fn explain(&self, _: Hint, claim: Option<Claim>, why: &mut Explainer<'_>) {
        let Claim { node, needed, .. } = claim.expect("it implies no literal");
        let mut premises = Vec::new();
        for (lit, edge) in &self.cases {
            // An integer is at least what is needed as soon as it is above the whole number before that.
            let of_tail = needed - why.network.gap(node) + 1 - edge.length;
            let always_gives_enough = why.ledger.facts[edge.tail.index()] >= of_tail;
            if !always_gives_enough && why.past.holds(!*lit) {
                why.blame(!*lit);
                premises.extend(why.evidence.is_wanted.then_some(Premise::Lit(!*lit)));
                continue;
            }
            why.need(edge.tail, of_tail, 1);
            premises.extend(why.premises());
            why.suppose(edge.lit, 1);
            why.deny(node, needed, 1);
            why.conclude_sum();
        }
        why.ledger.work += self.cases.len() as u64 / 2;
        why.deny(node, needed, 1);
        premises.extend(why.take_premises());
        why.evidence.add(|| Step::Cases(premises));
    }

    fn boxed_clone(&self) -> Box<dyn Propagator> {
        Box::new(self.clone())
    }
}
