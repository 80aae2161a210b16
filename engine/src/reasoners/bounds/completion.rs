//! From a complete assignment to a point.
//!
//! Once every literal has a value, the lower bounds meet all edges. They need not meet the rows and the global
//! constraints. Where they do not, a variable gets one more literal to decide, so the search goes on until they do. That
//! would take too long where a variable has many values, so each is split only so often, and for a row only if it has
//! few. The tableau does the rest.

use lpsat_rational::DeltaRational;
use lpsat_sat::Assignment;

use super::network::{Network, is_real};
use super::node::Node;
use super::propagate::Propagation;
use crate::domains::{Domains, Point};
use crate::proof::Limit;
use crate::tuning::{MAX_SPLIT_WIDTH, MAX_SPLITS};

#[derive(Clone, Debug, Default)]
pub(super) struct Completion {
    /// The propagators of global constraints.
    pub(super) globals: Vec<u32>,
    /// How often each variable has been split since the last model.
    splits: Vec<u32>,
    /// The lower bounds at the last model, if there has been one.
    incumbent: Vec<i64>,
}

impl Completion {
    /// The value of a node at the last model.
    #[inline]
    pub(super) fn incumbent(&self, node: Node) -> Option<i64> {
        let low = *self
            .incumbent
            .get(node.index() & !1)
            .filter(|low| is_real(**low))?;
        Some(if node.is_negation() { -low } else { low })
    }

    pub(super) fn on_model(&mut self, network: &Network) {
        network.lows().clone_into(&mut self.incumbent);
        self.splits.clear();
    }

    fn may_split(&self, node: Node, network: &Network) -> bool {
        let low = network.low(node);
        is_real(low)
            && low == network.scale.real_part(low)
            && network.round_up(node, low) + network.gap(node) <= network.high(node)
            && self.splits[node.variable()] < MAX_SPLITS
    }

    /// The bound by which a node is as low as it can be.
    fn split(&mut self, node: Node, network: &Network) -> Limit {
        self.splits[node.variable()] += 1;
        network.limit(node.negated(), -network.round_up(node, network.low(node)))
    }
}

impl Propagation {
    /// The next bound to try, if the lower bounds are no solution, or not the best for some `costs` that are to be low.
    pub(super) fn next_split(
        &mut self,
        costs: &[Node],
        assignment: Assignment<'_>,
    ) -> Option<Limit> {
        let (network, completion) = (&self.network, &mut self.completion);
        completion.splits.resize(network.node_count() / 2, 0);
        let globals = completion
            .globals
            .iter()
            .map(|number| &self.agenda.propagators[*number as usize]);
        let ends = globals.filter_map(|global| global.loose_end(network, assignment));
        let first = ends
            .filter(|(_, node)| completion.may_split(*node, network))
            .min();
        if let Some((_, node)) = first {
            return Some(completion.split(node, network));
        }
        let may_split = |node: Node| {
            let width = (network.high(node) - network.low(node)) / network.scale.one();
            network.is_integer(node)
                && width < MAX_SPLIT_WIDTH
                && completion.may_split(node, network)
        };
        let mut held_back = costs.iter().copied().filter(|node| node.is_negation());
        let node = self.rows.loose_end(network, may_split);
        let node = node.or_else(|| held_back.find(|node| may_split(*node)))?;
        Some(completion.split(node, network))
    }

    /// The earliest times, which the tableau would take a pivot or more for each to reach.
    pub(super) fn point(&self, domains: &Domains) -> Point {
        let mut point = vec![DeltaRational::ZERO; domains.forms.len()];
        for (unknown, time) in self.network.earliest_times() {
            point[unknown.index()] = self.network.scale.decode(time);
        }
        point
    }

    /// Whether a node is as low at that point as it can be.
    pub(super) fn is_least(&self, node: Node) -> bool {
        let low = self.network.low(node);
        is_real(low) && (!node.is_negation() || low == self.network.high(node))
    }
}
