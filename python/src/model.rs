//! A solution, and the values of terms in it.

use std::sync::Arc;

use lpsat::{Optimum, Rational, Strength};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::errors::exception;
use crate::numbers::{Fraction, to_fraction, to_int};
use crate::operands::Operands;
use crate::solver::Shared;

/// The fields of Python's `Objective`: the value, whether it is attained, the bound and the gap.
pub type Objective = (Option<Fraction>, bool, Option<Fraction>, Option<Fraction>);

pub fn objective(optimum: &Optimum, bound: Option<Rational>, gap: Option<Rational>) -> Objective {
    let is_attained = matches!(optimum, Optimum::Attained(_));
    (
        value_of(optimum),
        is_attained,
        bound.map(Fraction),
        gap.map(Fraction),
    )
}

pub fn value_of(optimum: &Optimum) -> Option<Fraction> {
    match optimum {
        Optimum::Attained(value) | Optimum::Approached(value) => Some(Fraction(value.clone())),
        Optimum::Unbounded => None,
    }
}

#[pyclass(module = "lpsat._native", frozen)]
pub struct Model {
    pub model: lpsat::Model,
    pub solver: Arc<Shared>,
    /// How many variables the solver had when it found this.
    pub variable_count: u64,
}

#[pymethods]
impl Model {
    /// A `bool` for a formula, an `int` for an expression that is whole by its form, and else a `Fraction`.
    fn value<'py>(&self, term: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
        let py = term.py();
        let mut operands = Operands::of_solver(&self.solver);
        let expr = operands.expr(term)?;
        if operands.newest > self.variable_count {
            return Err(PyValueError::new_err(format!(
                "`{term}` has a variable that is newer than this answer: solve again"
            )));
        }
        if let Some(formula) = operands.as_formula(term)? {
            return self
                .model
                .try_holds(formula)
                .map_err(exception)?
                .into_bound_py_any(py);
        }
        let convert = if expr.is_integer() {
            to_int
        } else {
            to_fraction
        };
        convert(py, &self.model.try_value(expr).map_err(exception)?)
    }

    /// A model never changes, so it is its own copy.
    fn __deepcopy__(slf: Py<Model>, _memo: &Bound<'_, PyAny>) -> Py<Model> {
        slf
    }

    fn largest_miss(&self) -> Fraction {
        Fraction(self.model.largest_miss().clone())
    }

    fn rounding_warning(&self) -> Option<&str> {
        self.model.rounding_warning()
    }

    fn is_optimal(&self) -> bool {
        self.model.is_optimal()
    }

    fn objectives(&self) -> Vec<Objective> {
        let limits = self.model.bounds().iter().cloned().zip(self.model.gaps());
        let optima = self.model.objectives().iter().zip(limits);
        optima
            .map(|(optimum, (bound, gap))| objective(optimum, bound, gap))
            .collect()
    }

    /// The penalty of each strength, strongest first.
    fn penalties(&self) -> [Option<Fraction>; 3] {
        Strength::ALL.map(|strength| value_of(self.model.penalty(strength)))
    }
}
