//! The bounds that have been derived, each with its reason, and the difference constraints that pass them on.
//!
//! An upper bound on a variable is a lower bound on its negation, so each variable is two *nodes*, and there are only
//! lower bounds. A constraint `tail + length <= head` is an edge: an arc between the variables, and a second one between
//! their negations. A bound is an edge from the origin, which is the number 0.
//!
//! Each *raise* of a bound is recorded, with the arc or the propagator that led to it. `explain.rs` follows those back.
//!
//! A variable without a lower bound starts at a stand-in for minus infinity, which arcs pass on like any other value.
//! So the lower bounds always meet every active edge, and a new edge closes a cycle of positive length exactly when its
//! raises come round to its own tail (Cotton and Maler, 2006).
//!
//! Invariant: no path is as long as half the size of that stand-in, so a bound that rests on it never meets a real one.

use std::collections::VecDeque;

use lpsat_sat::Lit;
use lpsat_simplex::{Side, Var};

use super::node::{Amount, Edge, Node};
use super::scale::{MAX_PATH_LENGTH, Scale};
use crate::proof::Limit;

/// The stand-in for minus infinity.
pub(super) const NO_BOUND: i64 = -(1 << 61);
/// A propagator's bound must be smaller than this, which leaves room for any path from it.
const MAX_INFERRED: u64 = 1 << 57;
/// In place of the number of a raise, for the value that a node starts with.
const INITIAL: u32 = u32::MAX;

/// Whether a bound is certain not to rest on the stand-in.
#[inline]
pub(super) fn is_real(low: i64) -> bool {
    low > -MAX_PATH_LENGTH
}

/// An active edge, as its tail has it.
#[derive(Clone, Copy, Debug)]
struct Arc {
    length: i64,
    head: Node,
    lit: Lit,
}

/// A propagator's note to itself, from which it can work out its reasons if they are ever needed.
#[derive(Clone, Copy, Debug)]
pub(super) struct Hint {
    pub(super) author: Author,
    pub(super) detail: u32,
    pub(super) point: i64,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Author {
    Row(u32),
    Propagator(u32),
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Origin {
    /// The arc of `lit` passed on the raise `source`.
    Arc { source: u32, lit: Lit },
    /// By its position among the hints.
    Hint(u32),
}

/// A lower bound that has been derived.
#[derive(Clone, Copy, Debug)]
pub(super) struct Raise {
    pub(super) value: i64,
    pub(super) node: Node,
    /// The raise of the same node before this one.
    previous: u32,
    pub(super) origin: Origin,
}

/// Why the active constraints cannot all hold. The network must then be restored before further use.
#[derive(Clone, Debug)]
pub(super) enum Clash {
    /// These edges are a cycle of positive length.
    Cycle(Vec<Lit>),
    /// The lower bounds of two nodes, and the length of an edge if there is one, add up to more than zero.
    Excess([Node; 2], Option<(Lit, i64)>),
}

/// A state of the network to go back to.
#[derive(Clone, Copy, Debug)]
pub(super) struct Snapshot {
    raises: u32,
    edges: u32,
    hints: u32,
}

#[derive(Clone, Debug)]
pub(super) struct Network {
    pub(super) scale: Scale,
    /// For each variable but the origin: its unknown, and whether that is an integer.
    unknowns: Vec<(Var, bool)>,
    /// For each node, its lower bound and the raise that gave it.
    lows: Vec<i64>,
    newest: Vec<u32>,
    /// For each node, the active arcs that leave it, oldest first. Bounds need none.
    arcs: Vec<Vec<Arc>>,
    active: Vec<Edge>,
    pub(super) raises: Vec<Raise>,
    pub(super) hints: Vec<Hint>,
    /// The nodes whose raise has yet to be passed on, and for each node whether it is one.
    queue: VecDeque<Node>,
    is_queued: Vec<bool>,
    pub(super) work: u64,
}

impl Network {
    pub(super) fn new(scale: Scale) -> Network {
        Network {
            scale,
            unknowns: Vec::new(),
            lows: vec![0; 2],
            newest: vec![INITIAL; 2],
            arcs: vec![Vec::new(); 2],
            active: Vec::new(),
            raises: Vec::new(),
            hints: Vec::new(),
            queue: VecDeque::new(),
            is_queued: vec![false; 2],
            work: 0,
        }
    }

    /// Adds a variable without bounds.
    pub(super) fn add_variable(&mut self, unknown: Var, is_integer: bool) {
        self.unknowns.push((unknown, is_integer));
        self.lows.extend([NO_BOUND; 2]);
        self.newest.extend([INITIAL; 2]);
        self.arcs.extend([Vec::new(), Vec::new()]);
        self.is_queued.extend([false; 2]);
    }

    pub(super) fn node_count(&self) -> usize {
        self.lows.len()
    }

    #[inline]
    pub(super) fn is_integer(&self, node: Node) -> bool {
        node.is_origin() || self.unknowns[node.variable() - 1].1
    }

    /// The least by which a node is below a bound that it misses: one for an integer, and an infinitesimal for a real.
    #[inline]
    pub(super) fn gap(&self, node: Node) -> i64 {
        if self.is_integer(node) {
            self.scale.one()
        } else {
            1
        }
    }

    /// `value`, rounded up to a whole number if the node is an integer.
    #[inline]
    pub(super) fn round_up(&self, node: Node, value: i64) -> i64 {
        match self.scale.one() {
            1 => value,
            _ => value + (-value).rem_euclid(self.gap(node)),
        }
    }

    /// `node >= value`, about its unknown.
    pub(super) fn limit(&self, node: Node, value: i64) -> Limit {
        let least = self.scale.decode(value);
        let side = Side::Lower.flipped_if(node.is_negation());
        Limit {
            unknown: self.unknown(node),
            side,
            is_strict: least.delta.is_positive(),
            value: least.real * -side.sign(),
        }
    }

    /// The unknown of a node other than the origin.
    pub(super) fn unknown(&self, node: Node) -> Var {
        self.unknowns[node.variable() - 1].0
    }

    /// The lower bound of a node. Without one, it is so low that no sum with another bound is positive.
    #[inline]
    pub(super) fn low(&self, node: Node) -> i64 {
        self.lows[node.index()]
    }

    #[inline]
    pub(super) fn high(&self, node: Node) -> i64 {
        -self.low(node.negated())
    }

    /// The value of an amount where each variable is at its lower bound.
    #[inline]
    pub(super) fn earliest(&self, Amount { node, offset }: Amount) -> i64 {
        offset
            + if node.is_negation() {
                self.high(node)
            } else {
                self.low(node)
            }
    }

    pub(super) fn lows(&self) -> &[i64] {
        &self.lows
    }

    /// The number of the raise that gave a node its bound.
    #[inline]
    pub(super) fn newest(&self, node: Node) -> u32 {
        self.newest[node.index()]
    }

    /// The lower bound that a node had when there were `count` raises.
    #[inline]
    pub(super) fn low_as_of(&self, node: Node, count: u32) -> i64 {
        self.value_of(self.raise_as_of(node, count), node)
    }

    /// The number of the raise that gave it that.
    #[inline]
    pub(super) fn raise_as_of(&self, node: Node, count: u32) -> u32 {
        let mut number = self.newest(node);
        while number != INITIAL && number >= count {
            number = self.raises[number as usize].previous;
        }
        number
    }

    /// The first raise, from this one back, that gave its node at least what is `needed`.
    #[inline]
    pub(super) fn oldest_enough(&self, mut number: u32, needed: i64) -> u32 {
        loop {
            let previous = self.raises[number as usize].previous;
            match self.raises.get(previous as usize) {
                Some(older) if older.value >= needed => number = previous,
                _ => return number,
            }
        }
    }

    #[inline]
    fn value_of(&self, raise: u32, node: Node) -> i64 {
        match self.raises.get(raise as usize) {
            Some(raise) => raise.value,
            None if node.is_origin() => 0,
            None => NO_BOUND,
        }
    }

    /// For each node, the longest path that leaves it by active edges of positive length.
    pub(super) fn tails(&self) -> Vec<i64> {
        // Such an edge leads to a higher bound, so in this order each head is done before its tails.
        let mut nodes: Vec<usize> = (0..self.lows.len()).step_by(2).collect();
        nodes.sort_by_key(|node| std::cmp::Reverse(self.lows[*node]));
        let mut tails = vec![0; self.lows.len()];
        for node in nodes {
            let arcs = self.arcs[node].iter().filter(|arc| arc.length > 0);
            tails[node] = arcs
                .map(|arc| arc.length + tails[arc.head.index()])
                .max()
                .unwrap_or(0);
        }
        tails
    }

    /// A value for each unknown, such that every active edge is met. It is the lower bound where there is one.
    ///
    /// The bounds that rest on the stand-in move up together, to zero or as far as the other variables let them.
    pub(super) fn earliest_times(&self) -> impl Iterator<Item = (Var, i64)> {
        let floats = |low: i64| low <= -2 * MAX_PATH_LENGTH;
        let room = |tail: i64, most: i64| floats(tail).then(|| most - (tail - NO_BOUND));
        let edges = self
            .active
            .iter()
            .filter(|edge| !floats(self.low(edge.head)));
        let below_heads =
            edges.filter_map(|edge| room(self.low(edge.tail), self.low(edge.head) - edge.length));
        let pairs = self.lows.as_chunks::<2>().0.iter().skip(1);
        let bounded = pairs.clone().filter(|[_, negated]| !floats(*negated));
        let below_bounds = bounded.filter_map(|[low, negated]| room(*low, -negated));
        let start = self
            .scale
            .real_part(below_heads.chain(below_bounds).fold(0, i64::min));
        let time = move |low: i64| {
            if floats(low) {
                start + (low - NO_BOUND)
            } else {
                low
            }
        };
        let unknowns = self.unknowns.iter().zip(pairs);
        unknowns.map(move |((unknown, _), [low, _])| (*unknown, time(*low)))
    }

    #[inline]
    pub(super) fn raise_count(&self) -> u32 {
        self.raises.len() as u32
    }

    pub(super) fn snapshot(&self) -> Snapshot {
        Snapshot {
            raises: self.raise_count(),
            edges: self.active.len() as u32,
            hints: self.hints.len() as u32,
        }
    }

    pub(super) fn raises_since(&self, snapshot: Snapshot) -> usize {
        (self.raise_count() - snapshot.raises) as usize
    }

    pub(super) fn restore(&mut self, snapshot: Snapshot) {
        while self.raises.len() > snapshot.raises as usize
            && let Some(Raise { node, previous, .. }) = self.raises.pop()
        {
            self.lows[node.index()] = self.value_of(previous, node);
            self.newest[node.index()] = previous;
        }
        for edge in self.active.drain(snapshot.edges as usize..) {
            self.arcs[edge.tail.index()].pop();
            self.arcs[edge.mirrored().tail.index()].pop();
        }
        self.hints.truncate(snapshot.hints as usize);
        for node in self.queue.drain(..) {
            self.is_queued[node.index()] = false;
        }
    }

    /// Activates an edge, and raises the bounds that follow its direction. [`Network::mirror`] must come next.
    pub(super) fn activate(&mut self, edge: Edge) -> Result<(), Clash> {
        if edge.tail.is_origin() {
            return self.spread(edge);
        }
        self.active.push(edge);
        let mirrored = edge.mirrored();
        for Edge {
            lit,
            tail,
            head,
            length,
        } in [edge, mirrored]
        {
            self.arcs[tail.index()].push(Arc { length, head, lit });
        }
        self.spread(edge)
    }

    /// Raises the bounds that follow from an active edge the other way round.
    pub(super) fn mirror(&mut self, edge: Edge) -> Result<(), Clash> {
        // Any cycle has been found already, so the negations need not pass on their stand-ins.
        let mirrored = edge.mirrored();
        match edge.tail.is_origin() || self.low(mirrored.tail) == NO_BOUND {
            true => Ok(()),
            false => self.spread(mirrored),
        }
    }

    /// Takes a propagator's word that `node >= value`, and raises the bounds that follow. Says whether that was news.
    #[inline]
    pub(super) fn infer(&mut self, node: Node, value: i64, hint: Hint) -> Result<bool, Clash> {
        if value <= self.low(node) || value.unsigned_abs() >= MAX_INFERRED || node.is_origin() {
            return Ok(false);
        }
        debug_assert_eq!(value, self.scale.real_part(value));
        self.record(
            node,
            self.round_up(node, value),
            Origin::Hint(self.hints.len() as u32),
        );
        self.hints.push(hint);
        if self.low(node) > self.high(node) {
            return Err(Clash::Excess([node, node.negated()], None));
        }
        self.pass_on(Node::ORIGIN).map(|()| true)
    }

    /// Raises the head of a new arc, and all that follows from that.
    #[inline]
    fn spread(&mut self, new: Edge) -> Result<(), Clash> {
        let Edge {
            lit,
            tail,
            head,
            length,
        } = new;
        if self.low(tail) + length <= self.low(head) {
            return Ok(());
        }
        self.raise(tail, Arc { length, head, lit })?;
        self.pass_on(tail)
    }

    /// Passes on the newest raise, breadth first. If that comes round to `start`, there is a cycle.
    fn pass_on(&mut self, start: Node) -> Result<(), Clash> {
        let first = self.raise_count() - 1;
        while let Some(node) = self.queue.pop_front() {
            self.is_queued[node.index()] = false;
            let (low, count) = (self.low(node), self.arcs[node.index()].len());
            self.work += 2 + count as u64 / 4;
            for position in 0..count {
                let arc = self.arcs[node.index()][position];
                if low + arc.length <= self.low(arc.head) {
                    continue;
                }
                if arc.head == start {
                    return Err(Clash::Cycle(self.path_since(first, node, arc.lit)));
                }
                self.raise(node, arc)?;
            }
        }
        Ok(())
    }

    /// Raises the head of an arc, unless that passes its upper bound.
    #[inline]
    fn raise(&mut self, tail: Node, arc: Arc) -> Result<(), Clash> {
        let value = self.low(tail) + arc.length;
        if value > self.high(arc.head) {
            return Err(Clash::Excess(
                [tail, arc.head.negated()],
                Some((arc.lit, arc.length)),
            ));
        }
        let (source, lit) = (self.newest(tail), arc.lit);
        self.record(arc.head, value, Origin::Arc { source, lit });
        Ok(())
    }

    #[inline]
    fn record(&mut self, node: Node, value: i64, origin: Origin) {
        let previous = std::mem::replace(&mut self.newest[node.index()], self.raises.len() as u32);
        self.raises.push(Raise {
            value,
            node,
            previous,
            origin,
        });
        self.lows[node.index()] = value;
        if !std::mem::replace(&mut self.is_queued[node.index()], true) {
            self.queue.push_back(node);
        }
    }

    /// The triggers of the path by which the raises from number `first` on have come to `node`, and a `last` one.
    fn path_since(&self, first: u32, node: Node, last: Lit) -> Vec<Lit> {
        let (mut lits, mut number) = (vec![last], self.newest(node));
        while number != INITIAL
            && number >= first
            && let Origin::Arc { source, lit } = self.raises[number as usize].origin
        {
            lits.push(lit);
            number = source;
        }
        lits
    }
}
