//! What expressions and formulas are made of: a graph whose nodes are shared, so that cloning and combining take
//! constant time.
//!
//! A graph may be nested to any depth, so nothing here recurses, not even dropping.

use std::collections::HashMap;
use std::fmt;
use std::sync::{Arc, Weak};

use lpsat_lcnf::Relation;
use lpsat_lcnf::terms::{GlobalOp, Op};

use crate::{Error, ErrorKind, Rational};

/// Which solver a variable belongs to, and its number there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Id {
    /// A solver shares this with its copies.
    pub(super) solver: u64,
    /// Which of those made the variable.
    pub(super) maker: u32,
    pub(super) number: u64,
    pub(super) kind: Kind,
}

/// The values that a variable takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Kind {
    Bool,
    Real,
    Int,
}

/// An expression or a formula.
#[derive(Clone)]
pub(super) enum Graph {
    Variable(Id),
    Constant(Rational),
    Node(Arc<Node>),
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Operator {
    Sum,
    /// Of one number.
    Scale(Rational),
    /// Of two numbers, neither of them constant.
    Product,
    /// `Quotient` or `Remainder`, of two numbers. The quotient is rounded down.
    DivideDown(Op),
    Min,
    Max,
    Abs,
    /// Of a formula and two numbers.
    IfElse,
    /// Of one formula: 1 where it holds, and 0 elsewhere.
    Indicator,
    /// Of an index and the items.
    Element,
    /// Of a number, and then both coordinates of each point.
    Piecewise,
    Compare(Relation),
    Distinct,
    /// Any but `Distinct`, which may also be lowered to pairs.
    Global(GlobalOp),
    /// `Not`, `And`, `Or` or `Iff`.
    Connect(Op),
}

pub(super) struct Node {
    pub(super) operator: Operator,
    pub(super) operands: Vec<Graph>,
    owner: Owner,
    /// Whether no real variable and no fraction decides its value.
    is_integer: bool,
    /// Whether it is a choice among constants, which any number may be multiplied by.
    is_choice: bool,
}

/// Whose variables are in a graph.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Owner {
    Nobody,
    Solver(u64),
    Several,
}

impl Owner {
    fn with(self, other: Owner) -> Owner {
        match (self, other) {
            (Owner::Nobody, only) | (only, Owner::Nobody) => only,
            _ if self == other => self,
            _ => Owner::Several,
        }
    }
}

pub(super) fn foreign_variable() -> Error {
    Error::new(
        ErrorKind::Argument,
        "a variable was used with a solver that it does not belong to",
    )
}

/// One step of [`Graph::fold`].
pub(super) enum Visit<'a, T> {
    Variable(Id),
    Constant(&'a Rational),
    /// With the results for its operands.
    Apply(&'a Operator, Vec<T>),
}

impl Graph {
    pub(super) fn apply(operator: Operator, operands: Vec<Graph>) -> Graph {
        let are_integers = |numbers: &[Graph]| numbers.iter().all(Graph::is_integer);
        let is_integer = match &operator {
            Operator::Scale(factor) => factor.is_integer() && are_integers(&operands),
            Operator::Sum
            | Operator::Product
            | Operator::DivideDown(Op::Remainder)
            | Operator::Min
            | Operator::Max
            | Operator::Abs => are_integers(&operands),
            Operator::IfElse | Operator::Element => are_integers(&operands[1..]),
            Operator::Piecewise => false,
            _ => true,
        };
        let is_choice = match &operator {
            Operator::Indicator => true,
            Operator::IfElse => operands[1..].iter().all(Graph::is_choice),
            Operator::DivideDown(_) | Operator::Element | Operator::Piecewise => false,
            _ => operands.iter().all(Graph::is_choice),
        };
        let owners = operands.iter().map(Graph::owner);
        Graph::Node(Arc::new(Node {
            owner: owners.fold(Owner::Nobody, Owner::with),
            operator,
            operands,
            is_integer,
            is_choice,
        }))
    }

    /// Applies an associative operator. If `self` is such a node and nothing shares it, it grows in place, so that a
    /// long sum is one node.
    pub(super) fn join(mut self, operator: Operator, other: Graph) -> Graph {
        if let Graph::Node(node) = &mut self
            && node.operator == operator
            && let Some(node) = Arc::get_mut(node)
        {
            node.owner = node.owner.with(other.owner());
            node.is_integer &= other.is_integer();
            node.is_choice &= other.is_choice();
            node.operands.push(other);
            return self;
        }
        Graph::apply(operator, vec![self, other])
    }

    pub(super) fn as_node(&self) -> Option<&Node> {
        match self {
            Graph::Node(node) => Some(node),
            _ => None,
        }
    }

    pub(super) fn is_integer(&self) -> bool {
        match self {
            Graph::Variable(id) => id.kind != Kind::Real,
            Graph::Constant(value) => value.is_integer(),
            Graph::Node(node) => node.is_integer,
        }
    }

    pub(super) fn is_choice(&self) -> bool {
        match self {
            Graph::Variable(_) => false,
            Graph::Constant(_) => true,
            Graph::Node(node) => node.is_choice,
        }
    }

    fn owner(&self) -> Owner {
        match self {
            Graph::Variable(id) => Owner::Solver(id.solver),
            Graph::Constant(_) => Owner::Nobody,
            Graph::Node(node) => node.owner,
        }
    }

    /// Fails unless all its variables are those of `solver`.
    pub(super) fn check_owner(&self, solver: u64) -> Result<(), Error> {
        let expected = Owner::Solver(solver);
        if self.owner().with(expected) == expected {
            return Ok(());
        }
        Err(foreign_variable())
    }

    /// Works out a result for the whole graph from its leaves up. A shared node is visited once.
    pub(super) fn fold<T: Clone>(
        &self,
        memo: &mut Memo<T>,
        mut visit: impl FnMut(Visit<'_, T>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let mut results = Vec::new();
        // A node comes back with the number of its operands, once their results are on top of `results`.
        let mut pending = vec![(self, None)];
        while let Some((graph, operand_count)) = pending.pop() {
            let result = match (graph, operand_count) {
                (Graph::Variable(id), _) => visit(Visit::Variable(*id))?,
                (Graph::Constant(value), _) => visit(Visit::Constant(value))?,
                (Graph::Node(node), Some(count)) => {
                    let operands = results.split_off(results.len() - count);
                    let result = visit(Visit::Apply(&node.operator, operands))?;
                    memo.remember(node, &result);
                    result
                }
                (Graph::Node(node), None) => match memo.recall(node) {
                    Some(known) => known.clone(),
                    None => {
                        let place = pending.len();
                        pending.push((graph, None));
                        node.for_each_operand_backwards(|operand| pending.push((operand, None)));
                        pending[place].1 = Some(pending.len() - place - 1);
                        continue;
                    }
                },
            };
            results.push(result);
        }
        debug_assert_eq!(results.len(), 1);
        Ok(results.swap_remove(0))
    }
}

impl Node {
    /// A sum of sums that nothing shares counts as one long sum. As a chain, it would cost the engine a variable for
    /// every few summands.
    fn for_each_operand_backwards<'a>(&'a self, mut visit: impl FnMut(&'a Graph)) {
        if self.operator != Operator::Sum {
            return self.operands.iter().rev().for_each(visit);
        }
        let mut summands = Vec::from_iter(&self.operands);
        while let Some(summand) = summands.pop() {
            match summand {
                Graph::Node(inner)
                    if inner.operator == Operator::Sum && Arc::strong_count(inner) == 1 =>
                {
                    summands.extend(&inner.operands);
                }
                _ => visit(summand),
            }
        }
    }
}

impl Default for Graph {
    fn default() -> Graph {
        Graph::Constant(Rational::ZERO)
    }
}

impl fmt::Debug for Graph {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&super::show::show(self, |_| None))
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        // Each node is emptied before it is dropped, so its own drop has nothing to descend into.
        while let Some(operand) = self.operands.pop() {
            if let Graph::Node(shared) = operand
                && let Some(mut last) = Arc::into_inner(shared)
            {
                self.operands.append(&mut last.operands);
            }
        }
    }
}

/// The results of a fold for the nodes that may be met again, by their addresses.
#[derive(Clone, Debug)]
pub(super) struct Memo<T> {
    results: HashMap<usize, T>,
    /// Oldest first. A weak reference keeps its address from being used again, and its node from growing in place.
    nodes: Vec<Weak<Node>>,
}

impl<T> Default for Memo<T> {
    fn default() -> Memo<T> {
        Memo {
            results: HashMap::new(),
            nodes: Vec::new(),
        }
    }
}

impl<T: Clone> Memo<T> {
    fn remember(&mut self, node: &Arc<Node>, result: &T) {
        if Arc::strong_count(node) > 1 {
            self.results
                .insert(Arc::as_ptr(node).addr(), result.clone());
            self.nodes.push(Arc::downgrade(node));
        }
    }

    fn recall(&self, node: &Arc<Node>) -> Option<&T> {
        if Arc::weak_count(node) == 0 {
            return None;
        }
        self.results.get(&Arc::as_ptr(node).addr())
    }

    pub(super) fn len(&self) -> usize {
        self.nodes.len()
    }

    /// Forgets all but the oldest `len` results.
    pub(super) fn truncate(&mut self, len: usize) {
        for node in self.nodes.drain(len..) {
            self.results.remove(&node.as_ptr().addr());
        }
    }
}
