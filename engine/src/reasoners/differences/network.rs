//! The earliest and latest times that the active difference constraints allow, and the paths that show them.
//!
//! A constraint `tail + length <= head` is an edge. An upper bound on a variable is a lower bound on its negation, so
//! each variable is two *nodes*, and each edge an arc between the variables and a second one between their negations.
//! Then there are only lower bounds, and they are the lengths of longest paths from the origin, which is the number 0.
//!
//! Each raise of a bound is recorded with the arc and the earlier raise that led to it. Following those back gives a
//! path, which is the explanation.
//!
//! A variable without a lower bound starts at a stand-in for minus infinity, which is propagated like any other value.
//! So the lower bounds always meet every active edge, and a new edge closes a cycle of positive length exactly when its
//! raises come round to its own tail (Cotton and Maler, 2006).
//!
//! Invariant: no path is as long as half the size of that stand-in, so a bound that rests on it never meets a real one.

use std::collections::VecDeque;

use lpsat_sat::Lit;

/// The stand-in for minus infinity.
const NO_BOUND: i64 = -(1 << 61);
/// What the lengths on a path must add up to less than.
pub(super) const MAX_PATH_LENGTH: i64 = 1 << 59;
/// In place of the number of a raise, for the value that a node starts with.
const INITIAL: u32 = u32::MAX;

/// A variable or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Node(u32);

impl Node {
    pub(super) const ORIGIN: Node = Node(0);

    /// The node of a variable, by the order in which they were added.
    pub(super) fn of_variable(position: usize) -> Node {
        Node(2 * (1 + position as u32))
    }

    #[inline]
    pub(super) fn negated(self) -> Node {
        Node(self.0 ^ 1)
    }

    #[inline]
    pub(super) fn index(self) -> usize {
        self.0 as usize
    }

    /// The position of its variable, which it shares with its negation.
    #[inline]
    pub(super) fn variable(self) -> usize {
        self.index() / 2
    }
}

/// While `lit` is true, `tail + length <= head`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Edge {
    pub(super) lit: Lit,
    pub(super) tail: Node,
    pub(super) head: Node,
    pub(super) length: i64,
}

impl Edge {
    /// The same constraint, between the negations.
    #[inline]
    pub(super) fn mirrored(self) -> Edge {
        Edge {
            tail: self.head.negated(),
            head: self.tail.negated(),
            ..self
        }
    }
}

/// An active edge, as its tail has it.
#[derive(Clone, Copy, Debug)]
struct Arc {
    length: i64,
    head: Node,
    lit: Lit,
}

/// A lower bound that has been derived.
#[derive(Clone, Copy, Debug)]
struct Raise {
    value: i64,
    node: Node,
    /// The raise of the same node before this one.
    previous: u32,
    /// The raise of the arc's tail that led to this one.
    source: u32,
    /// The arc's trigger and length.
    lit: Lit,
    length: i64,
}

/// The lower bound that a node had at some time, as a way to explain it later.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Bound(u32);

/// A state of the network to go back to.
#[derive(Clone, Copy, Debug)]
pub(super) struct Snapshot {
    raises: u32,
    edges: u32,
}

#[derive(Clone, Debug)]
pub(super) struct Network {
    /// For each node, its lower bound and the raise that gave it.
    lows: Vec<i64>,
    newest: Vec<u32>,
    /// For each node, the active arcs that leave it, oldest first.
    arcs: Vec<Vec<Arc>>,
    active: Vec<Edge>,
    raises: Vec<Raise>,
    /// The nodes whose raise has yet to be passed on, and for each node whether it is one.
    queue: VecDeque<Node>,
    is_queued: Vec<bool>,
    pub(super) work: u64,
}

impl Default for Network {
    fn default() -> Network {
        Network {
            lows: vec![0; 2],
            newest: vec![INITIAL; 2],
            arcs: vec![Vec::new(); 2],
            active: Vec::new(),
            raises: Vec::new(),
            queue: VecDeque::new(),
            is_queued: vec![false; 2],
            work: 0,
        }
    }
}

impl Network {
    /// Adds a variable without bounds.
    pub(super) fn add_variable(&mut self) {
        self.lows.extend([NO_BOUND; 2]);
        self.newest.extend([INITIAL; 2]);
        self.arcs.extend([Vec::new(), Vec::new()]);
        self.is_queued.extend([false; 2]);
    }

    /// The lower bound of a node. Without one, it is so low that no sum with another bound is positive.
    #[inline]
    pub(super) fn low(&self, node: Node) -> i64 {
        self.lows[node.index()]
    }

    /// The current lower bound of a node, to explain later.
    #[inline]
    pub(super) fn bound(&self, node: Node) -> Bound {
        Bound(self.newest[node.index()])
    }

    /// The lower bound that a node had at a `snapshot` that has not been undone, and its value.
    pub(super) fn bound_at(&self, node: Node, snapshot: Snapshot) -> (Bound, i64) {
        let mut number = self.newest[node.index()];
        while number != INITIAL && number >= snapshot.raises {
            number = self.raises[number as usize].previous;
        }
        (Bound(number), self.value_of(number, node))
    }

    #[inline]
    fn value_of(&self, raise: u32, node: Node) -> i64 {
        match self.raises.get(raise as usize) {
            Some(raise) => raise.value,
            None if node.variable() == 0 => 0,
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

    /// A time for each variable, such that every active edge is met. It is the lower bound where there is one.
    ///
    /// The bounds that rest on the stand-in move up together, to zero or as far as the other variables let them. That
    /// move is first put through `round_down`.
    pub(super) fn earliest_times(
        &self,
        round_down: impl Fn(i64) -> i64,
    ) -> impl Iterator<Item = i64> {
        let is_real = |low: i64| low > -2 * MAX_PATH_LENGTH;
        let room = |edge: &Edge| {
            let (tail, head) = (self.low(edge.tail), self.low(edge.head));
            (is_real(head) && !is_real(tail)).then(|| head - edge.length - (tail - NO_BOUND))
        };
        let start = round_down(self.active.iter().filter_map(room).fold(0, i64::min));
        let lows = self.lows.iter().step_by(2).skip(1);
        lows.map(move |&low| {
            if is_real(low) {
                low
            } else {
                start + (low - NO_BOUND)
            }
        })
    }

    pub(super) fn raise_count(&self) -> usize {
        self.raises.len()
    }

    pub(super) fn snapshot(&self) -> Snapshot {
        Snapshot {
            raises: self.raises.len() as u32,
            edges: self.active.len() as u32,
        }
    }

    /// The nodes that have been raised since a snapshot, each once.
    pub(super) fn raised_since(&self, snapshot: Snapshot) -> impl Iterator<Item = Node> {
        let numbered = self.raises[snapshot.raises as usize..]
            .iter()
            .zip(snapshot.raises..);
        numbered
            .filter(|(raise, number)| self.newest[raise.node.index()] == *number)
            .map(|(raise, _)| raise.node)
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
    }

    /// Activates an edge between two variables and raises the bounds that follow. If the edges cannot all hold, returns
    /// false with the triggers of a cycle in `conflict_set`, and must be restored before further use.
    pub(super) fn activate(&mut self, edge: Edge, conflict_set: &mut Vec<Lit>) -> bool {
        self.active.push(edge);
        for Edge {
            lit,
            tail,
            head,
            length,
        } in [edge, edge.mirrored()]
        {
            self.arcs[tail.index()].push(Arc { length, head, lit });
        }
        // The first pass finds any cycle, so the negations need not pass on their stand-ins.
        let mirrored = edge.mirrored();
        let is_consistent = self.spread(edge, conflict_set)
            && (self.low(mirrored.tail) == NO_BOUND || self.spread(mirrored, conflict_set));
        for node in self.queue.drain(..) {
            self.is_queued[node.index()] = false;
        }
        is_consistent
    }

    /// Raises the head of a new arc, and all that follows from that, breadth first.
    fn spread(&mut self, new: Edge, conflict_set: &mut Vec<Lit>) -> bool {
        let start = self.raises.len() as u32;
        let arc = Arc {
            length: new.length,
            head: new.head,
            lit: new.lit,
        };
        if self.low(new.tail) + new.length > self.low(new.head)
            && !self.raise(new.tail, arc, conflict_set)
        {
            return false;
        }
        while let Some(node) = self.queue.pop_front() {
            self.is_queued[node.index()] = false;
            let (low, count) = (self.low(node), self.arcs[node.index()].len());
            self.work += 2 + count as u64 / 4;
            for position in 0..count {
                let arc = self.arcs[node.index()][position];
                if low + arc.length <= self.low(arc.head) {
                    continue;
                }
                if arc.head == new.tail {
                    conflict_set.push(arc.lit);
                    self.add_path_since(start, node, conflict_set);
                    return false;
                }
                if !self.raise(node, arc, conflict_set) {
                    return false;
                }
            }
        }
        true
    }

    /// Raises the head of an arc. Returns false if that passes its upper bound.
    #[inline]
    fn raise(&mut self, tail: Node, arc: Arc, conflict_set: &mut Vec<Lit>) -> bool {
        let (node, value) = (arc.head, self.low(tail) + arc.length);
        if value + self.low(node.negated()) > 0 {
            conflict_set.push(arc.lit);
            self.explain_excess(
                [self.bound(tail), self.bound(node.negated())],
                arc.length,
                conflict_set,
            );
            return false;
        }
        let source = self.newest[tail.index()];
        let previous = std::mem::replace(&mut self.newest[node.index()], self.raises.len() as u32);
        self.raises.push(Raise {
            value,
            node,
            previous,
            source,
            lit: arc.lit,
            length: arc.length,
        });
        self.lows[node.index()] = value;
        if !std::mem::replace(&mut self.is_queued[node.index()], true) {
            self.queue.push_back(node);
        }
        true
    }

    /// Adds the triggers of the path by which the raises from number `start` on have come to `node`.
    fn add_path_since(&self, start: u32, node: Node, lits: &mut Vec<Lit>) {
        let mut number = self.newest[node.index()];
        while number != INITIAL && number >= start {
            lits.push(self.raises[number as usize].lit);
            number = self.raises[number as usize].source;
        }
    }

    /// Adds triggers by which two real bounds and `length` add up to more than zero.
    pub(super) fn explain_excess(&mut self, bounds: [Bound; 2], length: i64, lits: &mut Vec<Lit>) {
        // The slack goes to the newer bound first, since that may take the explanation back to an earlier level.
        let is_newer = |a: Bound, b: Bound| a.0.wrapping_add(1) > b.0.wrapping_add(1);
        let [newer, older] = if is_newer(bounds[0], bounds[1]) {
            bounds
        } else {
            [bounds[1], bounds[0]]
        };
        let shown = self.explain_bound(
            newer,
            1 - length - self.value_of(older.0, Node::ORIGIN),
            lits,
        );
        self.explain_bound(older, 1 - length - shown, lits);
    }

    /// Adds the triggers of a path from the origin which shows that the node of a real `bound` is at least `needed`.
    /// Gives the length of the path.
    pub(super) fn explain_bound(&mut self, bound: Bound, needed: i64, lits: &mut Vec<Lit>) -> i64 {
        let (mut number, mut shown) = (bound.0, 0);
        while let Some(mut raise) = self.raises.get(number as usize) {
            // An older bound that is enough rests on older literals, which makes a better clause.
            while let Some(older) = self.raises.get(raise.previous as usize)
                && older.value >= needed - shown
            {
                raise = older;
            }
            lits.push(raise.lit);
            shown += raise.length;
            number = raise.source;
            self.work += 1;
        }
        debug_assert!(shown >= needed);
        shown
    }
}
