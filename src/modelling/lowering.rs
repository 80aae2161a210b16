//! Turns expressions and formulas into the terms of the engine's context.
//!
//! The context forgets the terms of a scope when that is closed, but a program's variables outlive scopes. So a
//! variable is declared again, with its bounds, when it is next needed.

use std::collections::HashMap;

use lpsat_engine::Context;
use lpsat_lcnf::Relation;
use lpsat_lcnf::terms::{DeclaredBounds, GlobalOp, Op, Partial, Sort, Term, TermError, Terms};

use super::graph::{Graph, Id, Kind, Memo, Operator, Visit};
use super::show::show;
use super::tolerance::Lookout;
use super::variables::Variables;
use crate::{Error, ErrorKind};

/// The most numbers in a `distinct` that compares each pair, as one over choices among constants does.
const MAX_PAIRWISE: usize = 3_000;

/// The terms that stand for a solver's variables and shared nodes.
#[derive(Clone, Debug, Default)]
pub(super) struct Lowering {
    pub(super) lookout: Lookout,
    declarations: Declarations,
    memo: Memo<Partial>,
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
    ) -> Result<Partial, Error> {
        graph.check_owner(variables.lineage.solver)?;
        self.lookout.end_term();
        graph.fold(&mut self.memo, |visit| {
            self.lookout.see(&visit);
            match visit {
                Visit::Variable(id) => {
                    variables.lineage.check(id)?;
                    Ok(self.declarations.term(id, variables, context).into())
                }
                Visit::Constant(value) => Ok(context.terms_mut().number(value.clone()).into()),
                Visit::Apply(operator, operands) => {
                    let order = &self.declarations.order;
                    let declared = |position: usize| variables.ends(order[position]);
                    apply(operator, operands, &declared, context.terms_mut())
                        .map_err(|error| refusal(error, operator, order, variables))
                }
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

/// `order` has the variables of the terms.
fn refusal(error: TermError, operator: &Operator, order: &[Id], variables: &Variables) -> Error {
    let message = match (error, operator) {
        (TermError::Unbounded(position), _) => {
            let id = order[position];
            let name = show(&Graph::Variable(id), |id| variables.name(id));
            let side = if variables.ends(id)[0].is_none() {
                "lower"
            } else {
                "upper"
            };
            format!("{error}, but `{name}` was made with no {side} bound")
        }
        (_, Operator::Distinct) => {
            format!("a distinct over Booleans and choices has at most {MAX_PAIRWISE} numbers")
        }
        _ => error.to_string(),
    };
    Error::new(ErrorKind::Argument, message)
}

fn apply(
    operator: &Operator,
    mut operands: Vec<Partial>,
    declared: DeclaredBounds<'_>,
    terms: &mut Terms,
) -> Result<Partial, TermError> {
    let arguments: Vec<Term> = operands.iter().map(|operand| operand.term).collect();
    terms.renew_budget();
    let result: Partial = match operator {
        Operator::Sum => terms.apply(Op::Add, arguments)?.into(),
        Operator::Scale(factor) => {
            let factor = terms.number(factor.clone());
            terms
                .apply(Op::Multiply, vec![factor, arguments[0]])?
                .into()
        }
        Operator::Product => terms.times([arguments[0], arguments[1]], declared)?.into(),
        Operator::DivideDown(op) => {
            terms.divide_down(*op, [arguments[0], arguments[1]], declared)?
        }
        Operator::Min => terms.extreme(Relation::Le, &arguments)?.into(),
        Operator::Max => terms.extreme(Relation::Ge, &arguments)?.into(),
        Operator::Abs => {
            let negation = terms.negate(arguments[0])?;
            terms
                .extreme(Relation::Ge, &[arguments[0], negation])?
                .into()
        }
        Operator::IfElse => {
            for (branch, value) in operands[1..].iter_mut().zip([true, false]) {
                *branch = terms.needed_if(arguments[0], value, *branch);
            }
            terms.apply(Op::Ite, arguments)?.into()
        }
        Operator::Indicator => terms.indicator(arguments[0])?.into(),
        Operator::Element => terms.element(arguments[0], &arguments[1..]),
        Operator::Piecewise => terms.piecewise(arguments[0], arguments[1..].as_chunks().0),
        Operator::Compare(relation) => terms.apply(Op::Compare(*relation), arguments)?.into(),
        Operator::Distinct => {
            let mut pairs = MAX_PAIRWISE * (MAX_PAIRWISE - 1) / 2;
            terms.distinct(&arguments, &mut pairs)?.into()
        }
        Operator::Global(GlobalOp::Cumulative) => {
            return Ok(terms
                .partial_cumulative(operands[1..].as_chunks().0, operands[0])
                .into());
        }
        Operator::Global(op) => terms.connect(Op::Global(*op), arguments).into(),
        Operator::Connect(connective) => terms.apply(*connective, arguments)?.into(),
    };
    Ok(terms.strict(result, &operands))
}
