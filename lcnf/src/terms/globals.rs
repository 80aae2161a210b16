//! Global constraints as terms. `../globals/` says what those mean that stay whole.

use lpsat_rational::Rational;

use super::{Op, Term, Terms};
use crate::globals::{Load, are_distinct, fits, is_tour};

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
    /// This many numbers, and then as many constants for each tuple.
    Table(u32),
}

impl GlobalOp {
    /// The definition. A formula among the arguments has the value 1 or 0.
    pub fn holds(self, arguments: &[&Rational]) -> bool {
        match self {
            GlobalOp::Cumulative => {
                let tasks = arguments[1..].as_chunks::<4>().0.iter();
                let present = tasks.filter(|[.., presence]| presence.is_one());
                let loads = present.map(|&[start, length, demand, _]| Load {
                    start: start.clone().into(),
                    end: (start + length).into(),
                    demand: demand.clone().into(),
                });
                fits(&loads.collect::<Vec<Load>>(), &arguments[0].clone().into())
            }
            GlobalOp::Circuit | GlobalOp::Routes => {
                let arcs = arguments.as_chunks().0.iter();
                let arcs = arcs.map(|[tail, head, used]| (node(tail), node(head), used.is_one()));
                is_tour(arcs.collect(), self == GlobalOp::Routes)
            }
            GlobalOp::Distinct => are_distinct(arguments.iter()),
            GlobalOp::Table(width) => {
                let (numbers, entries) = arguments.split_at(width as usize);
                entries.chunks(numbers.len()).any(|tuple| tuple == numbers)
            }
        }
    }
}

/// The node that an argument of a circuit names.
pub(super) fn node(number: &Rational) -> usize {
    number.to_i64().expect("a node is a small number") as usize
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
}
