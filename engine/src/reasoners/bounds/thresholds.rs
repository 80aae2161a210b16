//! The literals that stand for bounds.
//!
//! A derived bound is no literal, so an explanation goes through it to the literals behind it. That keeps a large domain
//! free of cost, but the search cannot learn about a bound that it cannot name. So a bound that explanations have gone
//! through a few times is *wanted*, and gets a literal at the next pause (lazy clause generation: Ohrimenko, Stuckey and
//! Codish, 2009).

use lpsat_sat::{Assignment, Lit, Past};
use rustc_hash::FxHashMap;

use super::node::Node;
use crate::tuning::{EXPLANATIONS_PER_PAUSE, MAX_COUNTED_BOUNDS, USES_BEFORE_LITERAL};

/// A literal that holds exactly where its node is at least `value`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Threshold {
    pub(super) lit: Lit,
    pub(super) value: i64,
    /// The least lower bound that implies it. For an integer, that is anything above the whole number before `value`.
    pub(super) reached_at: i64,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Thresholds {
    /// By node, in rising order.
    by_node: Vec<Vec<Threshold>>,
    /// How often explanations have gone through each bound.
    uses: FxHashMap<(Node, i64), u32>,
    wanted: Vec<(Node, i64)>,
    /// The explanations since the first of those was wanted.
    waited: u32,
    pauses: u32,
}

impl Thresholds {
    pub(super) fn grow_to(&mut self, node_count: usize) {
        self.by_node.resize(node_count, Vec::new());
    }

    pub(super) fn insert(&mut self, node: Node, new: Threshold) {
        let known = &mut self.by_node[node.index()];
        // The clauses make two literals for one bound equal, so one of them is enough.
        if let Err(place) = known.binary_search_by_key(&new.value, |threshold| threshold.value) {
            known.insert(place, new);
        }
    }

    /// The strongest threshold that a lower bound implies, if that is open. Clauses pass it on to the weaker ones.
    #[inline]
    pub(super) fn implied(
        &self,
        node: Node,
        low: i64,
        assignment: Assignment<'_>,
    ) -> Option<Threshold> {
        let known = &self.by_node[node.index()];
        let reached = &known[..known.partition_point(|threshold| threshold.reached_at <= low)];
        // One may be false though it is reached, if no clause needs its negation.
        let mut strongest_first = reached.iter().rev();
        let strongest =
            strongest_first.find(|threshold| assignment.value(threshold.lit) != Some(false))?;
        assignment
            .value(strongest.lit)
            .is_none()
            .then_some(*strongest)
    }

    /// The weakest threshold from `needed` up to `most` that was true in the `past`.
    #[inline]
    pub(super) fn weakest(
        &self,
        node: Node,
        needed: i64,
        most: i64,
        past: Past<'_>,
    ) -> Option<Threshold> {
        let known = &self.by_node[node.index()];
        let enough = &known[known.partition_point(|threshold| threshold.value < needed)..];
        // A bound is implied before the weaker ones that follow from it, so those may have come too late.
        let mut within = enough
            .iter()
            .take_while(|threshold| threshold.value <= most);
        within.find(|threshold| past.holds(threshold.lit)).copied()
    }

    /// Notes that an explanation could have used a literal for `node >= value`.
    #[inline]
    pub(super) fn note_use(&mut self, node: Node, value: i64) {
        let known = &self.by_node[node.index()];
        let is_known = known.binary_search_by_key(&value, |threshold| threshold.value);
        if is_known.is_ok() {
            return;
        }
        let uses = self.uses.entry((node, value)).or_default();
        *uses += 1;
        if *uses >= USES_BEFORE_LITERAL + known.len() as u32 {
            *uses = 0;
            self.wanted.push((node, value));
        }
        if self.uses.len() > MAX_COUNTED_BOUNDS {
            self.uses.clear();
        }
    }

    #[inline]
    pub(super) fn on_explanation(&mut self) {
        self.waited += u32::from(!self.wanted.is_empty());
    }

    /// The bounds that are wanted, if it is time to pause for them.
    #[inline]
    pub(super) fn take_wanted(&mut self) -> Option<Vec<(Node, i64)>> {
        (self.waited > EXPLANATIONS_PER_PAUSE * self.pauses).then(|| {
            (self.waited, self.pauses) = (0, self.pauses + 1);
            std::mem::take(&mut self.wanted)
        })
    }
}
