//! Boolean formulas over the literals of a problem, as a graph in which equal parts are one node.
//!
//! As in an and-inverter graph, a negation is a bit in the reference to a node, and costs nothing. No node has a
//! constant among its parts.

use std::ops::Not;
use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::globals::Global;
use crate::{BoolVar, Lit};

/// A node of [`Formulas`] or a literal, with a sign.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Formula(u32);

/// Set in a formula that is a node. The other bits are laid out as in a literal.
const NODE_BIT: u32 = 1 << 31;

impl Formula {
    /// Always holds.
    pub const TRUE: Formula = Formula(0);
    /// Never holds.
    pub const FALSE: Formula = Formula(1);

    /// The literal, if the formula is one.
    pub fn as_lit(self) -> Option<Lit> {
        (self.0 < NODE_BIT)
            .then(|| BoolVar::from_index(self.0 as usize / 2).lit(self.is_positive()))
    }

    pub(super) fn node_index(self) -> Option<usize> {
        (self.0 >= NODE_BIT).then(|| (self.0 - NODE_BIT) as usize / 2)
    }

    pub(super) fn is_positive(self) -> bool {
        self.0.is_multiple_of(2)
    }

    /// The negation if `negate` holds, and otherwise the formula itself.
    pub fn negated_if(self, negate: bool) -> Formula {
        Formula(self.0 ^ u32::from(negate))
    }
}

impl From<Lit> for Formula {
    fn from(lit: Lit) -> Formula {
        Formula(lit.index() as u32)
    }
}

impl Not for Formula {
    type Output = Formula;
    fn not(self) -> Formula {
        self.negated_if(true)
    }
}

#[derive(Debug, PartialEq, Eq, Hash)]
pub(super) enum Node {
    /// Of two or more distinct parts, sorted. A disjunction is a negated conjunction.
    And(Box<[Formula]>),
    /// If the first then the second, else the third. It also serves for equivalence and `xor`.
    Ite([Formula; 3]),
    /// By its position in [`Formulas::globals`].
    Global(usize),
    /// Two formulas that are equivalent. The second adds what helps propagation where it must hold.
    Redundant([Formula; 2]),
}

/// Builds formulas, and folds constants on the way. A [`Clausifier`](super::clauses::Clausifier) turns them into clauses.
#[derive(Debug, Default)]
pub struct Formulas {
    nodes: IndexSet<Node, FxBuildHasher>,
    /// For each node, how often other nodes use it, up to 2.
    uses: Vec<u8>,
    pub(super) globals: Vec<Arc<Global>>,
}

impl Formulas {
    /// Holds when all `parts` do.
    pub fn and(&mut self, parts: impl IntoIterator<Item = Formula>) -> Formula {
        let mut parts: Vec<Formula> = parts
            .into_iter()
            .filter(|part| *part != Formula::TRUE)
            .collect();
        parts.sort_unstable();
        parts.dedup();
        // Sorting puts `FALSE` first, and a formula next to its negation.
        match parts[..] {
            [] => Formula::TRUE,
            [only] | [only @ Formula::FALSE, ..] => only,
            _ if parts.windows(2).any(|pair| pair[0] == !pair[1]) => Formula::FALSE,
            _ => self.intern(Node::And(parts.into())),
        }
    }

    /// Holds when one of `parts` does.
    pub fn or(&mut self, parts: impl IntoIterator<Item = Formula>) -> Formula {
        !self.and(parts.into_iter().map(Formula::not))
    }

    /// Holds when both sides have the same value.
    pub fn iff(&mut self, left: Formula, right: Formula) -> Formula {
        let (first, second) = (left.min(right), left.max(right));
        self.ite(first, second, !second)
    }

    /// Is `then` where `condition` holds, and `otherwise` elsewhere.
    pub fn ite(&mut self, condition: Formula, then: Formula, otherwise: Formula) -> Formula {
        // The condition and the first branch are made positive, so that equal formulas meet in one node.
        if !condition.is_positive() {
            return self.ite(!condition, otherwise, then);
        }
        if !then.is_positive() {
            return !self.ite(condition, !then, !otherwise);
        }
        if condition == Formula::TRUE || then == otherwise {
            then
        } else if then == Formula::TRUE || then == condition {
            self.or([condition, otherwise])
        } else if otherwise == Formula::TRUE || otherwise == !condition {
            self.or([!condition, then])
        } else if otherwise == Formula::FALSE || otherwise == condition {
            self.and([condition, then])
        } else {
            self.intern(Node::Ite([condition, then, otherwise]))
        }
    }

    pub(super) fn global(&mut self, global: Global) -> Formula {
        self.globals.push(Arc::new(global));
        self.intern(Node::Global(self.globals.len() - 1))
    }

    /// Stands for `plain`, which equals `in_full`.
    pub(super) fn redundant(&mut self, plain: Formula, in_full: Formula) -> Formula {
        match plain.as_lit().or(in_full.as_lit()) {
            Some(lit) => lit.into(),
            None => self.intern(Node::Redundant([plain, in_full])),
        }
    }

    fn intern(&mut self, node: Node) -> Formula {
        let (index, is_new) = self.nodes.insert_full(node);
        if is_new {
            self.uses.push(0);
            // The condition of an `Ite` is in two of its clauses.
            let (parts, again): (&[Formula], &[Formula]) = match &self.nodes[index] {
                Node::And(parts) => (parts, &[]),
                Node::Ite(parts) => (parts, &parts[..1]),
                Node::Global(_) | Node::Redundant(_) => (&[], &[]),
            };
            for part in parts
                .iter()
                .chain(again)
                .filter_map(|part| part.node_index())
            {
                self.uses[part] = 2.min(self.uses[part] + 1);
            }
        }
        Formula(NODE_BIT + 2 * index as u32)
    }

    pub(super) fn len(&self) -> usize {
        self.nodes.len()
    }

    pub(super) fn node(&self, formula: Formula) -> Option<&Node> {
        formula.node_index().map(|index| &self.nodes[index])
    }

    pub(super) fn is_shared(&self, formula: Formula) -> bool {
        formula
            .node_index()
            .is_some_and(|index| self.uses[index] > 1)
    }
}
