//! Defined functions, which are macros: a call is the body with the arguments in place of the parameters.
//!
//! A body may hold a product of parameters, since whether that is linear depends on the arguments. It is judged when
//! the call builds it again. No term with a parameter is ever lowered or evaluated.

use rustc_hash::FxHashMap;

use super::graph::Node;
use super::walk::Walk;
use super::{Sort, Term, TermError, Terms};

impl Terms {
    /// The parameter at a position in a function's list.
    pub fn parameter(&mut self, position: usize, sort: Sort) -> Term {
        self.intern(Node::Parameter(position, sort), sort)
    }

    /// The body of a function with `arguments` for its parameters. Each term that it visits costs one of `budget`.
    pub fn instantiate(
        &mut self,
        body: Term,
        arguments: &[Term],
        budget: &mut usize,
    ) -> Result<Term, TermError> {
        let mut images = FxHashMap::default();
        let mut walk = Walk::from(body);
        while let Some(term) = walk.next(self, |term| {
            !self.has_parameter(term) || images.contains_key(&term)
        }) {
            let image = match self.node(term) {
                Node::Parameter(position, Sort::Real) => self.widen(arguments[*position]),
                Node::Parameter(position, _) => arguments[*position],
                Node::Apply(op, inner) => {
                    *budget = budget
                        .checked_sub(inner.len())
                        .ok_or(TermError::Expansion)?;
                    self.apply(
                        *op,
                        inner
                            .iter()
                            .map(|inner| *images.get(inner).unwrap_or(inner))
                            .collect(),
                    )?
                }
                Node::Number(..) | Node::Variable(_) => term,
            };
            images.insert(term, image);
        }
        Ok(*images.get(&body).unwrap_or(&body))
    }
}
