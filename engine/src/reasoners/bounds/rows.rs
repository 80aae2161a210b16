//! Bounds propagation on linear constraints.
//!
//! A *row* is one side of a marker, as a sum of nodes with positive weights. Each trigger on that side is a *cap* on the
//! sum. The lower bounds add up to the least that the sum can be. That rules out the caps below it, and what the active
//! cap leaves over it is the most by which any one term can rise.
//!
//! Invariant: each row's least sum is that of the bounds in `counted`.

use std::collections::VecDeque;

use lpsat_sat::Lit;

use super::explain::{Claim, Explainer};
use super::network::{Author, Clash, Hint, NO_BOUND, Network, is_real};
use super::node::Node;
use super::propagator::Inferrer;
use super::scale::MAX_PATH_LENGTH;
use crate::tuning::COARSE_STEPS;

/// While `lit` is true, a sum and `length` come to at most zero.
#[derive(Clone, Copy, Debug)]
pub(super) struct Cap {
    pub(super) lit: Lit,
    pub(super) length: i64,
}

#[derive(Clone, Copy, Debug)]
struct Term {
    node: Node,
    weight: i64,
    /// The most by which it can ever rise.
    reach: i128,
}

#[derive(Clone, Debug)]
struct Row {
    /// The greatest reach first.
    terms: Vec<Term>,
    /// The tightest first.
    caps: Vec<Cap>,
    /// The tightest cap whose trigger is true.
    active: Option<Cap>,
}

/// What each raise of one of a row's nodes must look at.
#[derive(Clone, Copy, Debug)]
struct Tally {
    /// Of the terms that have a lower bound, and how many have none.
    least: i128,
    unbounded: u32,
    /// Nothing follows while the least sum is at most this.
    calm: i128,
    is_queued: bool,
}

#[derive(Clone, Copy, Debug)]
enum Change {
    Counted(Node, i64),
    Capped(u32, Option<Cap>),
}

#[derive(Clone, Debug, Default)]
pub(super) struct Rows {
    rows: Vec<Row>,
    tallies: Vec<Tally>,
    /// By node: the rows that have it with its weight in each, and the real part of the bound that they have counted.
    uses: Vec<Vec<(u32, i64)>>,
    counted: Vec<i64>,
    changes: Vec<Change>,
    queue: VecDeque<u32>,
    /// The rows from this one on have no reaches yet.
    measured: usize,
    /// Where the search for a violated row goes on.
    cursor: usize,
    /// Whether a wide domain is narrowed only by a good part of it. That keeps rows from going round in circles.
    pub(super) is_coarse: bool,
    pub(super) work: u64,
}

/// More than any sum can be, with room to add one.
const BEYOND_REACH: i128 = 1 << 120;

impl Row {
    fn calm(&self) -> i128 {
        let rules_out = -i128::from(self.caps.first().map_or(i64::MIN, |cap| cap.length));
        let raises = self
            .active
            .map(|cap| -i128::from(cap.length) - self.terms[0].reach);
        raises.map_or(rules_out, |raises| raises.min(rules_out))
    }
}

impl Rows {
    pub(super) fn grow_to(&mut self, node_count: usize) {
        self.uses.resize(node_count, Vec::new());
        self.counted.resize(node_count, NO_BOUND);
    }

    /// Adds a row without caps, and gives its number. No bound may have been counted.
    pub(super) fn add(&mut self, terms: &[(Node, i64)]) -> u32 {
        debug_assert!(self.changes.is_empty());
        let number = self.rows.len() as u32;
        for (node, weight) in terms {
            self.uses[node.index()].push((number, *weight));
        }
        let term = |&(node, weight): &(Node, i64)| Term {
            node,
            weight,
            reach: BEYOND_REACH,
        };
        self.rows.push(Row {
            terms: terms.iter().map(term).collect(),
            caps: Vec::new(),
            active: None,
        });
        self.tallies.push(Tally {
            least: 0,
            unbounded: terms.len() as u32,
            calm: BEYOND_REACH,
            is_queued: false,
        });
        number
    }

    pub(super) fn add_cap(&mut self, number: u32, cap: Cap) {
        let caps = &mut self.rows[number as usize].caps;
        caps.insert(caps.partition_point(|other| other.length > cap.length), cap);
        self.look_again(number);
    }

    /// Makes a cap active, if it is the tightest.
    #[inline]
    pub(super) fn activate(&mut self, number: u32, cap: Cap) {
        let active = &mut self.rows[number as usize].active;
        if active.is_none_or(|other| cap.length > other.length) {
            self.changes
                .push(Change::Capped(number, active.replace(cap)));
            self.look_again(number);
        }
    }

    #[inline]
    fn look_again(&mut self, number: u32) {
        let tally = &mut self.tallies[number as usize];
        tally.calm = self.rows[number as usize].calm();
        wake(tally, number, &mut self.queue);
    }

    /// Counts the bound that a node has been raised to.
    #[inline]
    pub(super) fn count(&mut self, node: Node, network: &Network) {
        let uses = &self.uses[node.index()];
        if uses.is_empty() || !is_real(network.low(node)) {
            return;
        }
        // The weights could make the δ's of the bounds carry, so only their real parts are added up.
        let low = network.scale.real_part(network.low(node));
        let earlier = std::mem::replace(&mut self.counted[node.index()], low);
        self.changes.push(Change::Counted(node, earlier));
        self.work += 1 + uses.len() as u64;
        let (rise, is_first) = rise(earlier, low);
        for &(number, weight) in uses {
            let tally = &mut self.tallies[number as usize];
            tally.least += i128::from(rise) * i128::from(weight);
            tally.unbounded -= is_first;
            wake(tally, number, &mut self.queue);
        }
    }

    pub(super) fn change_count(&self) -> usize {
        self.changes.len()
    }

    /// Takes back all but the first `count` changes.
    pub(super) fn restore(&mut self, count: usize) {
        for change in self.changes.drain(count..).rev() {
            match change {
                Change::Capped(number, earlier) => {
                    let row = &mut self.rows[number as usize];
                    row.active = earlier;
                    self.tallies[number as usize].calm = row.calm();
                }
                Change::Counted(node, earlier) => {
                    let low = std::mem::replace(&mut self.counted[node.index()], earlier);
                    let (rise, is_first) = rise(earlier, low);
                    for &(number, weight) in &self.uses[node.index()] {
                        let tally = &mut self.tallies[number as usize];
                        tally.least -= i128::from(rise) * i128::from(weight);
                        tally.unbounded += is_first;
                    }
                }
            }
        }
    }

    /// Without any decision: works out the reaches of the new rows.
    pub(super) fn measure(&mut self, network: &Network) {
        for number in std::mem::replace(&mut self.measured, self.rows.len())..self.rows.len() {
            let row = &mut self.rows[number];
            for term in &mut row.terms {
                let ends = [term.node, term.node.negated()].map(|node| network.low(node));
                if ends.into_iter().all(is_real) {
                    let [low, negated] = ends.map(|end| network.scale.real_part(end));
                    term.reach = i128::from(term.weight) * i128::from(-negated - low);
                }
            }
            row.terms.sort_by_key(|term| -term.reach);
            self.tallies[number].calm = row.calm();
        }
    }

    /// Looks at the next row that may have something to infer. Returns false if there is none.
    #[inline]
    pub(super) fn propagate_next(&mut self, inferrer: &mut Inferrer<'_>) -> Result<bool, Clash> {
        let Some(number) = self.queue.pop_front() else {
            return Ok(false);
        };
        inferrer.author = Author::Row(number);
        let (row, tally) = (
            &self.rows[number as usize],
            &mut self.tallies[number as usize],
        );
        tally.is_queued = false;
        self.work += 2;
        let is_over = |cap: &Cap| tally.unbounded == 0 && tally.least + i128::from(cap.length) > 0;
        // The clauses between the bounds of a marker rule out the tighter caps.
        let broken = row.active.filter(is_over);
        let loosest = || {
            row.caps[..row.caps.partition_point(is_over)]
                .last()
                .copied()
        };
        if let Some(cap) = broken.or_else(loosest) {
            inferrer.rule_out(cap.lit, cap.lit.index() as u32, cap.length);
        }
        let Some(cap) = row
            .active
            .filter(|_| broken.is_none() && tally.unbounded <= 1)
        else {
            return Ok(true);
        };
        let scale = inferrer.network.scale;
        let slack = -tally.least - i128::from(scale.real_part(cap.length));
        for &Term {
            node,
            weight,
            reach,
        } in &row.terms
        {
            if reach <= slack && tally.unbounded == 0 {
                break;
            }
            self.work += 1;
            // A term that has no lower bound leaves the others all the room there is.
            let low = match self.counted[node.index()] {
                NO_BOUND => 0,
                _ if tally.unbounded > 0 => continue,
                low => low,
            };
            let high = inferrer.network.high(node);
            if i128::from(weight) * i128::from(high - low) <= slack {
                continue;
            }
            let rise = match i64::try_from(slack) {
                Ok(slack) => i128::from(slack.div_euclid(weight)),
                Err(_) => slack.div_euclid(weight.into()),
            };
            if rise.unsigned_abs() >= MAX_PATH_LENGTH as u128 {
                continue;
            }
            let (width, gain) = (high - low, high - low - rise as i64);
            if self.is_coarse && gain < width / COARSE_STEPS - scale.one() {
                continue;
            }
            // A real is rounded outwards, to a number that the scale has. An integer is rounded inwards.
            let is_exact = rise * i128::from(weight) == slack;
            let most = match inferrer.network.is_integer(node) {
                true => scale.real_part(low + rise as i64),
                false => scale.round_up(low + rise as i64 + i64::from(!is_exact)),
            };
            inferrer.raise(
                node.negated().into(),
                -most,
                cap.lit.index() as u32,
                cap.length,
            )?;
        }
        Ok(true)
    }

    /// Gives the reasons for the bound of a `claim`, or else for the cap of `hint` being false.
    pub(super) fn explain(
        &self,
        number: u32,
        hint: Hint,
        claim: Option<Claim>,
        why: &mut Explainer<'_>,
    ) {
        let (row, scale) = (&self.rows[number as usize], why.network.scale);
        let cap = Lit::from_index(hint.detail as usize);
        let is_claimed = |term: &Term| claim.is_some_and(|claim| claim.node == term.node.negated());
        let mut others = Vec::with_capacity(row.terms.len());
        // By how much more than it needs to the sum is over its cap.
        let mut slack = i128::from(hint.point) - 1;
        for term in &row.terms {
            let mut least = scale.real_part(why.low(term.node));
            match claim.filter(|_| is_claimed(term)) {
                Some(Claim { node, needed, .. }) => {
                    why.deny(node, needed, term.weight);
                    least = -needed;
                    // A real is beyond that only by an infinitesimal, whatever its weight.
                    match why.network.is_integer(node) {
                        true => least += scale.one(),
                        false => slack += 1,
                    }
                }
                None => others.push((term.node, term.weight, least)),
            }
            slack += i128::from(least) * i128::from(term.weight);
        }
        debug_assert!(slack >= 0);
        why.ledger.work += row.terms.len() as u64 / 2;
        match claim {
            Some(_) => why.need_lit(cap, 1),
            None => why.suppose(cap, 1),
        }
        // The slack first lets terms drop out, the lightest first. What is left lets the others use older bounds.
        others.reverse();
        others.retain(|&(node, weight, least)| {
            let fact = scale.real_part(why.ledger.facts[node.index()]);
            let cost = i128::from((least - fact).max(0)) * i128::from(weight);
            let drops_out = is_real(fact) && cost <= slack;
            if drops_out {
                slack -= cost;
                why.need(node, fact, weight);
            }
            !drops_out
        });
        for (node, weight, least) in others {
            let spare = match slack < i128::from(weight) {
                true => 0,
                false => (slack / i128::from(weight)).min(MAX_PATH_LENGTH.into()) as i64,
            };
            let needed = (least - scale.real_part(spare)).max(-MAX_PATH_LENGTH);
            let shown = scale.real_part(why.need_named(node, needed, weight));
            slack -= i128::from(least - shown) * i128::from(weight);
        }
        debug_assert!(slack >= 0);
        why.conclude_sum();
    }

    /// In some active row that the lower bounds of the variables violate: the variable with the fewest values of those that
    /// `may_split`, and that would have to be larger.
    pub(super) fn loose_end(
        &mut self,
        network: &Network,
        may_split: impl Fn(Node) -> bool,
    ) -> Option<Node> {
        for _ in 0..self.rows.len() {
            let row = &self.rows[self.cursor];
            if let Some(cap) = row.active {
                self.work += row.terms.len() as u64 / 2;
                let value = |term: &Term| {
                    i128::from(network.earliest(term.node.into())) * i128::from(term.weight)
                };
                if row.terms.iter().map(value).sum::<i128>() + i128::from(cap.length) > 0 {
                    let negations = row.terms.iter().filter(|term| term.node.is_negation());
                    let nodes = negations
                        .map(|term| term.node.negated())
                        .filter(|node| may_split(*node));
                    let narrowest =
                        nodes.min_by_key(|node| network.high(*node) - network.low(*node));
                    if narrowest.is_some() {
                        return narrowest;
                    }
                }
            }
            self.cursor = (self.cursor + 1) % self.rows.len();
        }
        None
    }
}

/// By how much a term's part in a sum grows from one bound to the next, and 1 if it had no bound before.
#[inline]
fn rise(earlier: i64, low: i64) -> (i64, u32) {
    match earlier {
        NO_BOUND => (low, 1),
        _ => (low - earlier, 0),
    }
}

#[inline]
fn wake(tally: &mut Tally, number: u32, queue: &mut VecDeque<u32>) {
    if tally.least > tally.calm && tally.unbounded <= 1 && !tally.is_queued {
        tally.is_queued = true;
        queue.push_back(number);
    }
}
