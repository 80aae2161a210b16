//! Reads the operands of one operation, and makes its result.
//!
//! Each term knows its solver. So two solvers are caught on the line that mixes them, and `repr` can find the names.

use std::sync::Arc;

use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;

use crate::errors::wrong_type;
use crate::numbers::as_number;
use crate::solver::Shared;
use crate::terms::{Expr, Formula, Term, Value};

/// Where the variables of some operands come from.
#[derive(Clone, Default)]
pub struct Operands {
    /// There is none while all are constants.
    pub solver: Option<Arc<Shared>>,
    /// The number of the newest variable. A solver counts its variables from 1.
    pub newest: u64,
}

impl Operands {
    pub fn of_solver(solver: &Arc<Shared>) -> Operands {
        Operands {
            solver: Some(Arc::clone(solver)),
            newest: 0,
        }
    }

    pub fn beside(term: &Term) -> Operands {
        term.origin.clone()
    }

    /// What `term` stands for, once it is known to belong with the others.
    pub fn admit<'a>(&mut self, term: &'a Term) -> PyResult<&'a Value> {
        match (&self.solver, &term.origin.solver) {
            (Some(ours), Some(theirs)) if !ours.is_related_to(theirs) => {
                return Err(PyValueError::new_err(format!(
                    "`{}` belongs to another solver",
                    term.text()
                )));
            }
            (None, Some(_)) => self.solver.clone_from(&term.origin.solver),
            // Of a solver and its copy, the one with the newest variable knows all the names.
            (_, Some(_)) if term.origin.newest > self.newest => {
                self.solver.clone_from(&term.origin.solver)
            }
            _ => {}
        }
        self.newest = self.newest.max(term.origin.newest);
        Ok(&term.value)
    }

    /// A term or a number as an expression, or `None` for any other object.
    pub fn as_expr(&mut self, operand: &Bound<'_, PyAny>) -> PyResult<Option<lpsat::Expr>> {
        match operand.cast::<Term>() {
            Ok(term) => Ok(Some(self.admit(term.get())?.to_expr())),
            Err(_) => Ok(as_number(operand)?.map(lpsat::Expr::from)),
        }
    }

    pub fn expr(&mut self, operand: &Bound<'_, PyAny>) -> PyResult<lpsat::Expr> {
        self.as_expr(operand)?
            .ok_or_else(|| wrong_type("an expression or a number", operand))
    }

    /// A formula, `True` or `False` as a formula, or `None` for any other object.
    pub fn as_formula(&mut self, operand: &Bound<'_, PyAny>) -> PyResult<Option<lpsat::Formula>> {
        let Ok(term) = operand.cast::<Term>() else {
            return Ok(operand.extract::<bool>().ok().map(lpsat::Formula::from));
        };
        Ok(match self.admit(term.get())? {
            Value::Truth(formula) => Some(formula.clone()),
            Value::Number(_) => None,
        })
    }

    pub fn formula(&mut self, operand: &Bound<'_, PyAny>) -> PyResult<lpsat::Formula> {
        self.as_formula(operand)?.ok_or_else(|| {
            if operand.is_instance_of::<Term>() {
                PyTypeError::new_err(
                    "expected a formula, not an expression: compare it, as in `x >= 1`",
                )
            } else if operand.try_iter().is_ok() {
                wrong_type("one formula (`lpsat.all_of(...)` joins several)", operand)
            } else {
                wrong_type("a formula", operand)
            }
        })
    }

    /// The Python object for a result of these operands.
    pub fn result(self, py: Python<'_>, value: impl Into<Value>) -> PyResult<Py<PyAny>> {
        self.named_result(py, value.into(), None)
    }

    pub fn named_result(
        self,
        py: Python<'_>,
        value: Value,
        name: Option<Box<str>>,
    ) -> PyResult<Py<PyAny>> {
        let is_formula = matches!(value, Value::Truth(_));
        let base = PyClassInitializer::from(Term {
            value,
            origin: self,
            name,
        });
        Ok(if is_formula {
            Py::new(py, base.add_subclass(Formula))?.into_any()
        } else {
            Py::new(py, base.add_subclass(Expr))?.into_any()
        })
    }
}
