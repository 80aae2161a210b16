//! An assignment of values to the variables of a problem.

use lpsat_rational::{Rational, big};

use crate::{BoolVar, LinearExpr, Lit, NumVar, Problem, Summand};

/// Values for the variables of a [`Problem`]. A variable that was given none is false, or zero.
///
/// Atoms have no stored value: [`Model::holds`] works it out from the numbers.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Model {
    bools: Vec<bool>,
    nums: Vec<Rational>,
}

impl Model {
    /// A model from values listed by [`BoolVar::index`] and [`NumVar::index`].
    pub fn new(bools: Vec<bool>, nums: Vec<Rational>) -> Model {
        Model { bools, nums }
    }

    /// The value of a Boolean variable that does not stand for an atom.
    pub fn bool(&self, var: BoolVar) -> bool {
        var == Lit::TRUE.var() || self.bools.get(var.index()) == Some(&true)
    }

    /// The value of a numeric variable.
    pub fn num(&self, var: NumVar) -> &Rational {
        static ZERO: Rational = Rational::ZERO;
        self.nums.get(var.index()).unwrap_or(&ZERO)
    }

    /// Whether a numeric variable was given a value.
    pub fn has(&self, var: NumVar) -> bool {
        var.index() < self.nums.len()
    }

    /// Whether a Boolean variable was given a value.
    pub fn has_bool(&self, var: BoolVar) -> bool {
        var.index() < self.bools.len()
    }

    /// The value of a sum of terms.
    pub fn sum(&self, terms: &[Summand]) -> Rational {
        big::dot(
            terms
                .iter()
                .map(|(var, coefficient)| (coefficient, self.num(*var))),
        )
    }

    /// The value of an expression.
    pub fn evaluate(&self, expr: &LinearExpr) -> Rational {
        self.sum(expr.terms()) + expr.constant()
    }

    /// Whether a literal of `problem` holds.
    pub fn holds(&self, problem: &Problem, lit: Lit) -> bool {
        match problem.atom(lit.var()) {
            Some(atom) => atom
                .kind
                .relation(lit.is_positive())
                .holds(self.sum(problem.form(atom.form)).cmp(&atom.bound)),
            None => self.bool(lit.var()) == lit.is_positive(),
        }
    }
}
