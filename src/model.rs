//! A solution, and the values of expressions in it.

use std::collections::BTreeMap;

use lpsat_lcnf::terms::Value;

use crate::formula::Leaf;
use crate::{Expr, Formula, Id, Optimum, Rational, Strength};

/// A value for every variable. One that nothing restricts is false, or zero.
///
/// Its methods panic on a variable of another solver.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Model {
    pub(crate) solver: u64,
    pub(crate) values: BTreeMap<Id, Value>,
    /// The best value for each strength, and then for each objective.
    pub(crate) best: Vec<Optimum>,
    pub(crate) is_optimal: bool,
}

impl Model {
    /// The exact value of a numeric variable or an expression.
    pub fn value(&self, expr: impl Into<Expr>) -> Rational {
        let expr: Expr = expr.into();
        let products =
            expr.terms
                .iter()
                .filter_map(|(var, coefficient)| match self.lookup(var.0)? {
                    Value::Number(value) => Some(coefficient * value),
                    Value::Bool(_) => None,
                });
        products.sum::<Rational>() + expr.constant
    }

    /// Whether a Boolean variable or a formula is true.
    pub fn holds(&self, formula: impl Into<Formula>) -> bool {
        let leaf = |(): &mut (), leaf: &Leaf| match leaf {
            Leaf::Var(var) => self.lookup(var.0) == Some(&Value::Bool(true)),
            Leaf::Constraint(expr, relation) => relation.holds(self.value(expr).sign()),
        };
        formula.into().fold(&mut (), leaf, |(), connective, parts| {
            connective.holds(parts)
        })
    }

    /// Whether no model is better. It is false if a limit stopped the search first.
    pub fn is_optimal(&self) -> bool {
        self.is_optimal
    }

    /// The best value of each objective, in order. If the search was stopped, it may be only this model's value.
    ///
    /// After an optimum that is only approached, a later one is the limit as solutions approach it. After an unbounded
    /// objective, later ones are optimised with it held to a good value.
    pub fn objectives(&self) -> &[Optimum] {
        &self.best[Strength::ALL.len()..]
    }

    /// The least sum of the penalties for the preferences of one strength, in the same sense.
    pub fn penalty(&self, strength: Strength) -> &Optimum {
        &self.best[strength as usize]
    }

    fn lookup(&self, id: Id) -> Option<&Value> {
        self.values.get(&id.expect_of(self.solver))
    }
}
