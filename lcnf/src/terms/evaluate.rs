//! The value of a term in a model, straight from its definition.
//!
//! It uses nothing of the lowering, so a wrong lowering cannot make a wrong model look right.

use lpsat_rational::Rational;
use rustc_hash::FxHashMap;

use super::graph::Node;
use super::walk::Walk;
use super::{Op, Term, Terms, interpolate, position};

/// The value of a term.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Value {
    /// Of a formula.
    Bool(bool),
    /// Of a numeric term.
    Number(Rational),
}

impl Op {
    /// The truth table of `Not`, `And`, `Or` and `Iff`.
    ///
    /// # Panics
    ///
    /// On any other operator.
    pub fn holds(self, arguments: impl IntoIterator<Item = bool>) -> bool {
        let mut arguments = arguments.into_iter();
        match self {
            Op::Not => arguments.next() == Some(false),
            Op::And => arguments.all(|holds| holds),
            Op::Or => arguments.any(|holds| holds),
            Op::Iff => arguments.next() == arguments.next(),
            _ => panic!("{self:?} is not a connective"),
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
            Op::Not | Op::And | Op::Or | Op::Iff => {
                Value::Bool(op.holds(arguments.iter().map(holds)))
            }
            Op::Ite => self.known[&arguments[if holds(&arguments[0]) { 1 } else { 2 }]].clone(),
            Op::Compare(relation) => {
                Value::Bool(relation.holds(number(&arguments[0]).cmp(number(&arguments[1]))))
            }
            Op::Add => Value::Number(arguments.iter().map(number).cloned().sum()),
            Op::Global(op) => {
                let (one, zero) = (Rational::ONE, Rational::ZERO);
                let as_number = |term: &Term| match &self.known[term] {
                    Value::Number(value) => value,
                    Value::Bool(true) => &one,
                    Value::Bool(false) => &zero,
                };
                Value::Bool(op.holds(&arguments.iter().map(as_number).collect::<Vec<_>>()))
            }
            Op::Element => {
                let (index, items) = (number(&arguments[0]), &arguments[1..]);
                let nearest = if index.is_negative() {
                    0
                } else {
                    items.len() - 1
                };
                self.known[&items[position(index, items.len()).unwrap_or(nearest)]].clone()
            }
            Op::Piecewise => {
                let coordinates: Vec<&Rational> = arguments[1..].iter().map(number).collect();
                let points = coordinates.as_chunks::<2>().0;
                let x = number(&arguments[0]).clamp(points[0][0], points[points.len() - 1][0]);
                Value::Number(interpolate(x, points).expect("it lies between the points"))
            }
            Op::Multiply | Op::Product => {
                Value::Number(number(&arguments[0]) * number(&arguments[1]))
            }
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
