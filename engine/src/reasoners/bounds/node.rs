//! What bounds are about: a variable or its negation, the same plus a constant, and the edges between two.

use lpsat_sat::Lit;

/// A variable or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Node(u32);

impl Node {
    /// The number 0.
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
    pub(super) fn negated_if(self, negates: bool) -> Node {
        Node(self.0 ^ u32::from(negates))
    }

    #[inline]
    pub(super) fn is_negation(self) -> bool {
        self.0 & 1 == 1
    }

    #[inline]
    pub(super) fn is_origin(self) -> bool {
        self.variable() == 0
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

/// A node plus a constant. With the origin, it is just the constant.
#[derive(Clone, Copy, Debug)]
pub(super) struct Amount {
    pub(super) node: Node,
    pub(super) offset: i64,
}

impl From<Node> for Amount {
    #[inline]
    fn from(node: Node) -> Amount {
        Amount { node, offset: 0 }
    }
}

impl std::ops::Neg for Amount {
    type Output = Amount;
    #[inline]
    fn neg(self) -> Amount {
        Amount {
            node: self.node.negated(),
            offset: -self.offset,
        }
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
