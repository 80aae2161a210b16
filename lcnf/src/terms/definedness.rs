//! Says, as a formula, when the value of a term depends on a division by zero.
//!
//! SMT-LIB leaves the result of such a division open, and lpsat fixes it at 0. That is sound only where the result
//! never matters: in a branch that is not taken, or beside an argument that decides an `and` or an `or`. This is
//! Kleene's three-valued logic. A front end shows with a solver that the formula has no model.

use lpsat_rational::Rational;
use rustc_hash::FxHashMap;

use super::graph::Node;
use super::walk::Walk;
use super::{Evaluator, Op, Term, TermError, Terms, Value};
use crate::Relation;

/// The condition for one term to be defined. It has a graph of its own, so that the work does not grow with the
/// original graph, and leaves no trace in it.
#[derive(Debug)]
pub struct Definedness {
    root: Term,
    terms: Terms,
    /// The copy of each term of the original.
    images: FxHashMap<Term, Term>,
    /// For each partial term of the original, the formula that says that it is defined.
    defined: FxHashMap<Term, Term>,
}

impl Definedness {
    /// Works out when `root`, a [partial](Terms::is_partial) term of `original`, is defined.
    pub fn of(root: Term, original: &Terms) -> Result<Definedness, TermError> {
        let mut copy = Definedness {
            root,
            terms: Terms::new(original.version()),
            images: FxHashMap::default(),
            defined: FxHashMap::default(),
        };
        let mut walk = Walk::from(root);
        while let Some(term) = walk.next(original, |term| copy.images.contains_key(&term)) {
            let image = match original.node(term) {
                Node::Number(value, sort) => {
                    copy.terms.intern(Node::Number(value.clone(), *sort), *sort)
                }
                Node::Variable(_) | Node::Parameter(..) => {
                    copy.terms.declare("", original.sort(term))
                }
                Node::Apply(op, arguments) => {
                    if original.is_partial(term) {
                        let defined = copy.definedness_of(*op, arguments);
                        copy.defined.insert(term, defined);
                    }
                    copy.terms.apply(
                        *op,
                        arguments
                            .iter()
                            .map(|argument| copy.images[argument])
                            .collect(),
                    )?
                }
            };
            copy.images.insert(term, image);
        }
        Ok(copy)
    }

    /// The graph that [`Definedness::undefined`] is in.
    pub fn terms(&self) -> &Terms {
        &self.terms
    }

    /// The formula that holds where the term's value depends on a division by zero.
    pub fn undefined(&mut self) -> Term {
        self.terms.connect(Op::Not, vec![self.defined[&self.root]])
    }

    /// The formula that says that `op` is defined on these arguments of the original.
    fn definedness_of(&mut self, op: Op, arguments: &[Term]) -> Term {
        let always = self.terms.truth(true);
        let mut needed: Vec<_> = arguments
            .iter()
            .map(|own| *self.defined.get(own).unwrap_or(&always))
            .collect();
        match op {
            // Only the branch that is taken must be defined.
            Op::Ite => {
                let branch = self.terms.connect(
                    Op::Ite,
                    vec![self.images[&arguments[0]], needed[1], needed[2]],
                );
                needed = vec![needed[0], branch];
            }
            // Either all arguments are defined, or a defined one decides the result alone.
            Op::And | Op::Or => {
                let mut ways = vec![self.terms.connect(Op::And, needed.clone())];
                for (argument, defined) in arguments.iter().zip(needed) {
                    let image = self.images[argument];
                    let decides = if op == Op::Or {
                        image
                    } else {
                        self.terms.connect(Op::Not, vec![image])
                    };
                    ways.push(self.terms.connect(Op::And, vec![defined, decides]));
                }
                return self.terms.connect(Op::Or, ways);
            }
            Op::Divide | Op::Quotient | Op::Remainder => {
                let zero = self.terms.number(Rational::ZERO);
                needed.push(
                    self.terms
                        .compare(self.images[&arguments[1]], Relation::Ne, zero),
                );
            }
            _ => {}
        }
        self.terms.connect(Op::And, needed)
    }

    /// Given `values` for which the term is undefined, the terms of `original` that lead from it down to the division.
    pub fn path(&self, original: &Terms, values: &[Value]) -> Vec<Term> {
        let mut model = Evaluator::new(&self.terms, values);
        let cause = |term: &Term| {
            let mut arguments = original.arguments(*term).to_vec();
            if matches!(original.node(*term), Node::Apply(Op::Ite, _)) {
                arguments.remove(if model.holds(self.images[&arguments[0]]) {
                    2
                } else {
                    1
                });
            }
            arguments.into_iter().find(|own| {
                self.defined
                    .get(own)
                    .is_some_and(|defined| !model.holds(*defined))
            })
        };
        std::iter::successors(Some(self.root), cause).collect()
    }
}
