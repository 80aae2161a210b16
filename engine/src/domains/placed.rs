//! Global constraints, clauses that bound a variable, and advice, in the unknowns and literals that the reasoners share.

use lpsat_rational::Rational;
use lpsat_sat::Lit;
use lpsat_simplex::{Side, Var};

/// An unknown or its negation, plus a constant. Without an unknown, it is just the constant.
#[derive(Clone, Debug)]
pub(crate) struct Shifted {
    pub(crate) unknown: Option<Var>,
    pub(crate) is_negated: bool,
    pub(crate) offset: Rational,
}

#[derive(Clone, Debug)]
pub(crate) struct PlacedTask<N> {
    pub(crate) start: N,
    pub(crate) length: N,
    pub(crate) end: N,
    pub(crate) demand: N,
    pub(crate) presence: Lit,
}

impl<N> PlacedTask<N> {
    /// The same task with what `convert` makes of each number, if it makes something of all.
    pub(crate) fn try_map<M>(
        &self,
        mut convert: impl FnMut(&N) -> Option<M>,
    ) -> Option<PlacedTask<M>> {
        Some(PlacedTask {
            start: convert(&self.start)?,
            length: convert(&self.length)?,
            end: convert(&self.end)?,
            demand: convert(&self.demand)?,
            presence: self.presence,
        })
    }
}

/// An arc of a circuit, as the node that it leaves has it.
#[derive(Clone, Debug)]
pub(crate) struct PlacedLeg {
    pub(crate) head: usize,
    /// The bound by which its number is 1.
    pub(crate) is_used: Lit,
    pub(crate) number: Shifted,
}

#[derive(Clone, Debug)]
pub(crate) struct PlacedCircuit {
    /// By node, each sorted by head.
    pub(crate) leaving: Vec<Vec<PlacedLeg>>,
    pub(crate) has_depot: bool,
}

impl PlacedCircuit {
    pub(crate) fn legs(&self, tail: usize, head: usize) -> &[PlacedLeg] {
        let legs = &self.leaving[tail];
        let [start, end] = [head, head + 1].map(|head| legs.partition_point(|leg| leg.head < head));
        &legs[start..end]
    }

    /// The arcs by which a node can be left out. The depot never is.
    pub(crate) fn loops(&self, node: usize) -> &[PlacedLeg] {
        if self.has_depot && node == 0 {
            &[]
        } else {
            self.legs(node, node)
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Shape {
    /// A `cumulative`, or a `distinct` as tasks of length 1.
    Resource {
        tasks: Vec<PlacedTask<Shifted>>,
        capacity: Shifted,
    },
    Circuit(PlacedCircuit),
    Product {
        factors: [Shifted; 2],
        result: Shifted,
    },
}

impl Shape {
    pub(crate) fn numbers(&self) -> impl Iterator<Item = &Shifted> {
        let numbers: Vec<&Shifted> = match self {
            Shape::Resource { tasks, capacity } => {
                let tasks = tasks.iter();
                let numbers =
                    tasks.flat_map(|task| [&task.start, &task.length, &task.end, &task.demand]);
                numbers.chain([capacity]).collect()
            }
            Shape::Circuit(circuit) => circuit
                .leaving
                .iter()
                .flatten()
                .map(|leg| &leg.number)
                .collect(),
            Shape::Product { factors, result } => factors.iter().chain([result]).collect(),
        };
        numbers.into_iter()
    }
}

/// A global constraint that the clauses do not state in full.
#[derive(Clone, Debug)]
pub(crate) struct Placed {
    /// Its position in the problem.
    pub(crate) record: usize,
    pub(crate) guard: Lit,
    pub(crate) shape: Shape,
}

/// A clause of which each literal bounds an unknown on one side, by a constant or by another unknown.
#[derive(Clone, Debug)]
pub(crate) struct Cases {
    pub(crate) unknown: Var,
    pub(crate) side: Side,
    /// Each literal, and the trigger that it implies.
    pub(crate) cases: Vec<(Lit, Lit)>,
}

/// What to try first for one variable.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Preferred {
    Holds(Lit),
    /// An unknown is as near to this as it can be.
    Near(Var, f64),
}
