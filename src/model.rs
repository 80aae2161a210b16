//! A solution, and the values of expressions in it.

use std::collections::BTreeMap;

use lpsat_smtlib::Value;

use crate::formula::{Connective, Leaf};
use crate::{Expr, Formula, Id, Rational};

/// A value for every variable. One that nothing restricts is false, or zero.
///
/// Its methods panic on a variable of another solver.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Model {
    pub(crate) solver: u64,
    pub(crate) values: BTreeMap<Id, Value>,
}

impl Model {
    /// The exact value of a numeric variable or an expression.
    pub fn value(&self, expr: impl Into<Expr>) -> Rational {
        let expr: Expr = expr.into();
        let products = expr.terms.iter().filter_map(|(var, coefficient)| match self.lookup(var.0)? {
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
        formula.into().fold(&mut (), leaf, |(): &mut (), connective: Connective, parts: Vec<bool>| match connective {
            Connective::Not => !parts[0],
            Connective::And => !parts.contains(&false),
            Connective::Or => parts.contains(&true),
            Connective::Iff => parts[0] == parts[1],
        })
    }

    fn lookup(&self, id: Id) -> Option<&Value> {
        self.values.get(&id.expect_of(self.solver))
    }
}
