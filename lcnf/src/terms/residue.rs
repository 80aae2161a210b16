//! What is left of some formulas once the older variables have their values.

use rustc_hash::FxHashMap;

use super::graph::Node;
use super::walk::Walk;
use super::{Op, Sort, Term, Terms, Value};

/// Formulas over the variables that had no value, in a graph of their own.
#[derive(Debug)]
pub struct Residue {
    /// The graph.
    pub terms: Terms,
    /// One for each of the original formulas.
    pub formulas: Vec<Term>,
    /// For each variable of the graph, its position among the original variables.
    pub origins: Vec<usize>,
}

impl Terms {
    /// Puts `values` for the first variables. It takes time in proportion to the formulas, however large the graph is.
    ///
    /// There is none if a formula has a stored division, whose definition is no part of it.
    pub fn residue(&self, formulas: &[Term], values: &[Value]) -> Option<Residue> {
        let (mut terms, mut origins) = (Terms::new(self.version()), Vec::new());
        let mut images: FxHashMap<Term, Term> = FxHashMap::default();
        for formula in formulas {
            let mut walk = Walk::from(*formula);
            while let Some(term) = walk.next(self, |term| images.contains_key(&term)) {
                let mut number = |value| match self.sort(term) {
                    Sort::Int => terms.number(value),
                    _ => terms.real(value),
                };
                let image = match self.node(term) {
                    Node::Number(value, _) => number(value.clone()),
                    Node::Variable(position) => match values.get(*position) {
                        Some(Value::Number(value)) => number(value.clone()),
                        Some(Value::Bool(value)) => terms.truth(*value),
                        None => {
                            origins.push(*position);
                            terms.declare("", self.sort(term))
                        }
                    },
                    Node::Parameter(..)
                    | Node::Apply(Op::Divide | Op::Quotient | Op::Remainder, _) => return None,
                    Node::Apply(op, arguments) => {
                        let arguments = arguments.iter().map(|argument| images[argument]);
                        terms.apply(*op, arguments.collect()).ok()?
                    }
                };
                images.insert(term, image);
            }
        }
        Some(Residue {
            formulas: formulas.iter().map(|formula| images[formula]).collect(),
            terms,
            origins,
        })
    }
}
