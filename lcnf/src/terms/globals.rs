//! Global constraints and products of integers as terms. `../globals/` says what each means.

use std::ops::RangeInclusive;

use lpsat_rational::Rational;

use super::graph::Node;
use super::{Op, Sort, Term, Terms};

/// Which global constraint a formula is. That says what its arguments are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum GlobalOp {
    /// The capacity, and then the start, length, demand and presence of each task.
    Cumulative,
    /// The tail, the head and the formula of each arc. The first two are numbers from 0 up.
    Circuit,
    /// The same, where node 0 is a depot.
    Routes,
    /// Numbers.
    Distinct,
}

impl Terms {
    /// Holds when tasks never demand more than the capacity. Each is a start, a length, a demand and a presence.
    pub fn cumulative(&mut self, tasks: &[[Term; 4]], capacity: Term) -> Term {
        let arguments = [&[capacity], tasks.as_flattened()].concat();
        self.connect(Op::Global(GlobalOp::Cumulative), arguments)
    }

    /// Holds when the arcs whose formulas hold are one cycle or, with a depot, any number of cycles through node 0.
    pub fn circuit(&mut self, arcs: &[(u32, u32, Term)], has_depot: bool) -> Term {
        let mut arguments = Vec::with_capacity(3 * arcs.len());
        for &(tail, head, is_used) in arcs {
            arguments.extend([tail, head].map(|node| self.number(i64::from(node).into())));
            arguments.push(is_used);
        }
        let op = if has_depot {
            GlobalOp::Routes
        } else {
            GlobalOp::Circuit
        };
        self.connect(Op::Global(op), arguments)
    }

    /// The product of two integers, which the assertions keep within some `ranges`.
    pub fn product(&mut self, factors: [Term; 2], ranges: [RangeInclusive<Rational>; 2]) -> Term {
        let mut arguments = factors.to_vec();
        for (low, high) in ranges.map(RangeInclusive::into_inner) {
            arguments.extend([self.number(low), self.number(high)]);
        }
        self.intern(Node::Apply(Op::Product, arguments.into()), Sort::Int)
    }

    /// The arcs in the arguments of a circuit, with what `meaning` makes of each formula.
    pub(super) fn arcs<T>(
        &self,
        arguments: &[Term],
        mut meaning: impl FnMut(Term) -> T,
    ) -> Vec<(usize, usize, T)> {
        let node = |term| {
            let number = self.as_number(term).and_then(Rational::to_i64);
            number.expect("a node is a small number") as usize
        };
        let arcs = arguments.as_chunks().0.iter();
        arcs.map(|&[tail, head, is_used]| (node(tail), node(head), meaning(is_used)))
            .collect()
    }
}
