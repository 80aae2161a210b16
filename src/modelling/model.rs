//! A solution, and the values of expressions in it.

use std::collections::BTreeMap;

use lpsat_engine::Standing;
use lpsat_lcnf::terms::Value;

use super::evaluate::{apply, number_of};
use super::graph::{Graph, Id, Memo, Visit};
use super::solver::or_panic;
use super::variables::Lineage;
use crate::rounding::warning;
use crate::{Error, ErrorKind, Expr, Formula, Optimum, Rational, Strength};

/// A value for every variable. One that nothing restricts is false, or zero.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Model {
    lineage: Lineage,
    /// A Boolean is 0 or 1.
    values: BTreeMap<Id, Rational>,
    /// For each strength, and then for each objective. So are the bounds and the gaps.
    best: Vec<Optimum>,
    bounds: Vec<Option<Rational>>,
    gaps: Vec<Option<Rational>>,
    is_optimal: bool,
    largest_miss: Rational,
    /// Whether a larger tolerance would give a much better optimum.
    is_unsettled: bool,
}

impl Model {
    /// `standings` has what is known of the cost of each rank, and `maximized` a flag for each objective.
    pub(super) fn new(
        lineage: &Lineage,
        values: impl Iterator<Item = (Id, Value)>,
        mut standings: Vec<Standing>,
        maximized: &[bool],
    ) -> Model {
        standings.resize(Strength::ALL.len() + maximized.len(), free_standing());
        for (standing, maximize) in standings[Strength::ALL.len()..].iter_mut().zip(maximized) {
            if *maximize {
                *standing = -standing.clone();
            }
        }
        let number = |value: Value| match value {
            Value::Bool(truth) => number_of(truth),
            Value::Number(number) => number,
        };
        Model {
            lineage: lineage.clone(),
            largest_miss: Rational::ZERO,
            is_unsettled: false,
            values: values.map(|(id, value)| (id, number(value))).collect(),
            is_optimal: standings.iter().all(|standing| standing.is_proved),
            gaps: standings.iter().map(Standing::gap).collect(),
            bounds: standings
                .iter()
                .map(|standing| standing.bound.clone())
                .collect(),
            best: standings
                .into_iter()
                .map(|standing| standing.best)
                .collect(),
        }
    }

    pub(super) fn with_largest_miss(self, largest_miss: Rational) -> Model {
        Model {
            largest_miss,
            ..self
        }
    }

    pub(super) fn with_doubt(self, is_unsettled: bool) -> Model {
        Model {
            is_unsettled,
            ..self
        }
    }

    /// The exact value of a numeric variable or an expression.
    ///
    /// # Panics
    ///
    /// On a variable of another solver, or if it has [no value](Expr#where-there-is-no-value) here.
    pub fn value(&self, expr: impl Into<Expr>) -> Rational {
        or_panic(self.try_value(expr))
    }

    /// Like [`Model::value`], with an error in place of the panic.
    pub fn try_value(&self, expr: impl Into<Expr>) -> Result<Rational, Error> {
        self.evaluate(&expr.into().0)
    }

    /// Whether a Boolean variable or a formula is true.
    ///
    /// # Panics
    ///
    /// On a variable of another solver.
    pub fn holds(&self, formula: impl Into<Formula>) -> bool {
        or_panic(self.try_holds(formula))
    }

    /// Like [`Model::holds`], with an error in place of the panic.
    pub fn try_holds(&self, formula: impl Into<Formula>) -> Result<bool, Error> {
        Ok(self.evaluate(&formula.into().0)?.is_one())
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

    /// For each objective, the best value that is not ruled out, if one is known. At an optimum it is the value.
    pub fn bounds(&self) -> &[Option<Rational>] {
        &self.bounds[Strength::ALL.len()..]
    }

    /// For each objective, the distance from its value to its bound, as a share of the value. `None` is infinity.
    pub fn gaps(&self) -> Vec<Option<Rational>> {
        self.gaps[Strength::ALL.len()..].to_vec()
    }

    /// The least sum of the penalties for the preferences of one strength, in the sense of [`Model::objectives`].
    pub fn penalty(&self, strength: Strength) -> &Optimum {
        &self.best[strength as usize]
    }

    /// The most by which it misses a constraint as that was given. It is 0 without a
    /// [tolerance](crate::Solver::set_tolerance).
    pub fn largest_miss(&self) -> &Rational {
        &self.largest_miss
    }

    /// Words for the user if the tolerance was too small for the optimum to settle.
    pub fn rounding_warning(&self) -> Option<&str> {
        self.is_unsettled.then_some(warning::UNSETTLED)
    }

    pub(super) fn has_values_of(&self, other: &Model) -> bool {
        self.values == other.values
    }

    fn evaluate(&self, graph: &Graph) -> Result<Rational, Error> {
        graph.check_owner(self.lineage.solver)?;
        let value = graph.fold(&mut Memo::default(), |visit| {
            Ok(match visit {
                Visit::Variable(id) => {
                    self.lineage.check(id)?;
                    Ok(self.values.get(&id).cloned().unwrap_or_default())
                }
                Visit::Constant(value) => Ok(value.clone()),
                Visit::Apply(operator, operands) => apply(operator, operands),
            })
        })?;
        value.map_err(|cause| {
            let message = format!("the expression has no value in this solution: {cause}");
            Error::new(ErrorKind::Argument, message)
        })
    }
}

/// That of a strength with no preference, which costs nothing.
pub(super) fn free_standing() -> Standing {
    Standing {
        best: Optimum::Attained(Rational::ZERO),
        bound: Some(Rational::ZERO),
        is_proved: true,
    }
}
