//! Turns expressions and formulas into the terms of the engine's context.
//!
//! The context forgets the terms of a scope when that is closed, but a program's variables outlive scopes. So a
//! variable is declared again, with its bounds, when it is next needed.

use std::collections::HashMap;

use lpsat_engine::Context;
use lpsat_lcnf::Relation;
use lpsat_lcnf::terms::{Op, Sort, Term, TermError, Terms};

use super::graph::{Graph, Id, Kind, Memo, Operator, Visit};
use super::tolerance::Lookout;
use super::variables::Variables;
use crate::{Error, ErrorKind};

/// The most numbers in one `distinct`, which compares each pair.
const MAX_DISTINCT: usize = 3_000;

/// The terms that stand for a solver's variables and shared nodes.
#[derive(Clone, Debug, Default)]
pub(super) struct Lowering {
    pub(super) lookout: Lookout,
    declarations: Declarations,
    memo: Memo<Term>,
    /// For each open scope, the numbers of declarations and of remembered nodes before it.
    scopes: Vec<(usize, usize)>,
}

#[derive(Clone, Debug, Default)]
struct Declarations {
    /// The variables that the context has, in its order.
    order: Vec<Id>,
    terms: HashMap<u64, Term>,
}

impl Lowering {
    /// The variables that the context has, in its order.
    pub(super) fn declared(&self) -> &[Id] {
        &self.declarations.order
    }

    pub(super) fn term(
        &mut self,
        graph: &Graph,
        variables: &Variables,
        context: &mut Context,
    ) -> Result<Term, Error> {
        graph.check_owner(variables.lineage.solver)?;
        self.lookout.end_term();
        graph.fold(&mut self.memo, |visit| {
            self.lookout.see(&visit);
            match visit {
                Visit::Variable(id) => {
                    variables.lineage.check(id)?;
                    Ok(self.declarations.term(id, variables, context))
                }
                Visit::Constant(value) => Ok(context.terms_mut().number(value.clone())),
                Visit::Apply(Operator::Distinct, operands) if operands.len() > MAX_DISTINCT => {
                    let count = operands.len();
                    let message =
                        format!("distinct has {count} numbers, and the most is {MAX_DISTINCT}");
                    Err(Error::new(ErrorKind::Argument, message))
                }
                Visit::Apply(operator, operands) => apply(operator, operands, context.terms_mut())
                    .map_err(|error| Error::new(ErrorKind::Argument, error)),
            }
        })
    }

    /// Gives the context a variable that may be in no formula, so that it has a value within its bounds.
    pub(super) fn declare(&mut self, id: Id, variables: &Variables, context: &mut Context) {
        self.declarations.term(id, variables, context);
    }

    pub(super) fn push(&mut self) {
        self.scopes.push((self.declared().len(), self.memo.len()));
    }

    /// Follows a `pop` of the context.
    pub(super) fn pop(&mut self, variables: &Variables, context: &mut Context) {
        let Some((declared, remembered)) = self.scopes.pop() else {
            return;
        };
        self.memo.truncate(remembered);
        for id in self.declarations.order.split_off(declared) {
            self.declarations.terms.remove(&id.number);
            if variables.description(id).is_some() {
                self.declare(id, variables, context);
            }
        }
    }
}

impl Declarations {
    /// The term of a variable, which is declared at its first use.
    fn term(&mut self, id: Id, variables: &Variables, context: &mut Context) -> Term {
        *self.terms.entry(id.number).or_insert_with(|| {
            self.order.push(id);
            declare(id, variables, context)
        })
    }
}

fn declare(id: Id, variables: &Variables, context: &mut Context) -> Term {
    let sort = match id.kind {
        Kind::Bool => Sort::Bool,
        Kind::Real => Sort::Real,
        Kind::Int => Sort::Int,
    };
    let Some(description) = variables.description(id) else {
        return context.terms_mut().declare("", sort);
    };
    let term = context.terms_mut().declare(&description.name, sort);
    let bounds = &description.bounds;
    for (relation, bound) in [(Relation::Ge, &bounds.lower), (Relation::Le, &bounds.upper)] {
        if let Some(bound) = bound {
            let bound = context.terms_mut().number(bound.clone());
            let constraint = context.terms_mut().compare(term, relation, bound);
            context.assert(constraint, 0);
        }
    }
    term
}

fn apply(operator: &Operator, operands: Vec<Term>, terms: &mut Terms) -> Result<Term, TermError> {
    match operator {
        Operator::Sum => terms.apply(Op::Add, operands),
        Operator::Scale(factor) => {
            let factor = terms.number(factor.clone());
            terms.apply(Op::Multiply, vec![factor, operands[0]])
        }
        Operator::Min => terms.extreme(Relation::Le, &operands),
        Operator::Max => terms.extreme(Relation::Ge, &operands),
        Operator::Abs => {
            let negation = terms.negate(operands[0])?;
            terms.extreme(Relation::Ge, &[operands[0], negation])
        }
        Operator::IfElse => terms.apply(Op::Ite, operands),
        Operator::Indicator => terms.indicator(operands[0]),
        Operator::Compare(relation) => terms.apply(Op::Compare(*relation), operands),
        Operator::Distinct => terms.distinct(&operands, &mut (MAX_DISTINCT * MAX_DISTINCT)),
        Operator::Connect(connective) => terms.apply(*connective, operands),
    }
}
