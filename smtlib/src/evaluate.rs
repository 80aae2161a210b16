//! The value of a term in a model, straight from its definition. This is what checks the translation to LCNF.

use std::fmt;

use lpsat_rational::{Notation, Rational};
use rustc_hash::FxHashMap;

use crate::terms::{Node, Walk};
use crate::{Op, Sort, Term, Terms};

/// The value of a term. It prints as SMT-LIB writes a Boolean or a real.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Value {
    /// Of a formula.
    Bool(bool),
    /// Of a numeric term.
    Number(Rational),
}

impl Value {
    /// As SMT-LIB writes a value of `sort`.
    pub(crate) fn shown(&self, sort: Sort, notation: Notation) -> String {
        match self {
            Value::Number(value) if sort == Sort::Real && notation != Notation::Exact => {
                let decimal = notation.show(value);
                let point = if decimal.contains('.') { "" } else { ".0" };
                match decimal.strip_prefix('-') {
                    Some(size) => format!("(- {size}{point})"),
                    None => format!("{decimal}{point}"),
                }
            }
            Value::Number(value) if sort == Sort::Int => crate::writer::number(value),
            _ => self.to_string(),
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Value::Bool(value) => value.fmt(out),
            Value::Number(value) if value.is_integer() && value.is_negative() => {
                write!(out, "(- {}.0)", -value)
            }
            Value::Number(value) if value.is_integer() => write!(out, "{value}.0"),
            Value::Number(value) => write!(
                out,
                "(/ {} {}.0)",
                Value::Number(value.numerator()),
                value.denominator()
            ),
        }
    }
}

/// Evaluates terms in one model, and remembers the parts that they share.
#[derive(Debug)]
pub struct Evaluator<'a> {
    terms: &'a Terms,
    model: &'a [Value],
    known: FxHashMap<Term, Value>,
}

impl<'a> Evaluator<'a> {
    /// `model` has a value of the right sort for each of [`Terms::variables`].
    pub fn new(terms: &'a Terms, model: &'a [Value]) -> Evaluator<'a> {
        Evaluator {
            terms,
            model,
            known: FxHashMap::default(),
        }
    }

    /// The value of `root`.
    pub fn value(&mut self, root: Term) -> &Value {
        let mut walk = Walk::from(root);
        while let Some(term) = walk.next(self.terms, |term| self.known.contains_key(&term)) {
            let value = match self.terms.node(term) {
                Node::Number(value, _) => Value::Number(value.clone()),
                Node::Variable(position) => self.model[*position].clone(),
                Node::Parameter(..) => {
                    unreachable!("parameters occur only in the bodies of functions")
                }
                Node::Apply(op, arguments) => self.apply(*op, arguments),
            };
            self.known.insert(term, value);
        }
        &self.known[&root]
    }

    /// The value of a numeric term.
    pub fn number(&mut self, term: Term) -> Rational {
        let Value::Number(value) = self.value(term) else {
            unreachable!("sorts are checked when a term is made")
        };
        value.clone()
    }

    /// Whether a formula is true.
    pub fn holds(&mut self, formula: Term) -> bool {
        *self.value(formula) == Value::Bool(true)
    }

    fn apply(&self, op: Op, arguments: &[Term]) -> Value {
        let holds = |term: &Term| self.known[term] == Value::Bool(true);
        let number = |term: &Term| match &self.known[term] {
            Value::Number(value) => value,
            Value::Bool(_) => unreachable!("sorts are checked when a term is made"),
        };
        match op {
            Op::Not => Value::Bool(!holds(&arguments[0])),
            Op::And => Value::Bool(arguments.iter().all(holds)),
            Op::Or => Value::Bool(arguments.iter().any(holds)),
            Op::Iff => Value::Bool(holds(&arguments[0]) == holds(&arguments[1])),
            Op::Ite => self.known[&arguments[if holds(&arguments[0]) { 1 } else { 2 }]].clone(),
            Op::Compare(relation) => {
                Value::Bool(relation.holds(number(&arguments[0]).cmp(number(&arguments[1]))))
            }
            Op::Add => Value::Number(arguments.iter().map(number).cloned().sum()),
            Op::Multiply => Value::Number(number(&arguments[0]) * number(&arguments[1])),
            Op::Floor => Value::Number(number(&arguments[0]).floor()),
            Op::Divide | Op::Quotient | Op::Remainder if number(&arguments[1]).is_zero() => {
                Value::Number(Rational::ZERO)
            }
            Op::Divide => Value::Number(number(&arguments[0]) / number(&arguments[1])),
            Op::Quotient => {
                let exact = number(&arguments[0]) / number(&arguments[1]);
                Value::Number(if number(&arguments[1]).is_positive() {
                    exact.floor()
                } else {
                    exact.ceil()
                })
            }
            Op::Remainder | Op::Power => {
                unreachable!("these are reduced outside the bodies of functions")
            }
        }
    }
}
