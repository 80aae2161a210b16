//! Expressions and formulas, with Python's operators.
//!
//! Python turns `a <= x <= b`, `and`, `or` and `max` into tests of truth, and would silently keep one side. So a term has
//! no truth value, and no comparison falls back on Python's own `True` or `False`.

use lpsat::Rational;
use pyo3::basic::CompareOp;
use pyo3::exceptions::{PyTypeError, PyZeroDivisionError};
use pyo3::prelude::*;

use crate::errors::wrong_type;
use crate::operands::Operands;

const NO_TRUTH_VALUE: &str = "\
a formula or an expression is neither true nor false until it is solved. Write
  (0 <= x) & (x <= 1)              for  0 <= x <= 1
  a & b, a | b, ~a                 for  a and b, a or b, not a
  a.implies(b), if_else(a, x, y)   for  if a: b, x if a else y
  all_of, any_of, min_of, max_of   for  all, any, min, max
  answer[a]                        for  its value in a solution";

const NEEDS_PARENTHESES: &str = "\
`&`, `|` and `^` join formulas, not numbers. They bind tighter than comparisons, so write `(x <= 1) | (y >= 2)`";

/// What a term stands for.
pub enum Value {
    Number(lpsat::Expr),
    Truth(lpsat::Formula),
}

impl Value {
    pub fn to_expr(&self) -> lpsat::Expr {
        match self {
            Value::Number(expr) => expr.clone(),
            Value::Truth(formula) => formula.clone().into(),
        }
    }
}

impl From<lpsat::Expr> for Value {
    fn from(expr: lpsat::Expr) -> Value {
        Value::Number(expr)
    }
}

impl From<lpsat::Formula> for Value {
    fn from(formula: lpsat::Formula) -> Value {
        Value::Truth(formula)
    }
}

/// An expression or a formula. In arithmetic, a formula counts as 0 or 1.
#[pyclass(module = "lpsat", frozen, subclass)]
pub struct Term {
    pub value: Value,
    pub origin: Operands,
    pub name: Option<Box<str>>,
}

/// A numeric variable or an expression. Comparing it gives a `Formula`.
#[pyclass(module = "lpsat", frozen, extends = Term)]
pub struct Expr;

/// A Boolean variable or a statement. Join formulas with `&`, `|`, `^`, `~`, `implies` and `iff`.
#[pyclass(module = "lpsat", frozen, extends = Term)]
pub struct Formula;

/// An `Expr`, a `Formula`, or the `NotImplemented` that lets the other operand try.
pub type NewTerm = PyResult<Py<PyAny>>;

impl Term {
    /// The term in LCNF, cut short if it is long.
    pub fn text(&self) -> String {
        let show = |solver: &lpsat::Solver| match &self.value {
            Value::Number(expr) => solver.show(expr),
            Value::Truth(formula) => solver.show_formula(formula),
        };
        match (&self.name, &self.origin.solver) {
            (Some(name), _) => name.to_string(),
            (None, None) => show(&lpsat::Solver::new()),
            (None, Some(shared)) => match shared.lock() {
                Ok(solver) => show(&solver),
                Err(_) => "<a term of a solver that is busy>".to_owned(),
            },
        }
    }

    fn arithmetic<T: Into<Value>>(
        &self,
        other: &Bound<'_, PyAny>,
        operation: impl FnOnce(lpsat::Expr, lpsat::Expr) -> PyResult<T>,
    ) -> NewTerm {
        let mut operands = Operands::beside(self);
        match operands.as_expr(other)? {
            Some(right) => operands.result(other.py(), operation(self.value.to_expr(), right)?),
            None => Ok(other.py().NotImplemented()),
        }
    }

    /// Joins two formulas. Gives `None` if either side is something else.
    fn try_logic(
        &self,
        other: &Bound<'_, PyAny>,
        connective: impl FnOnce(lpsat::Formula, lpsat::Formula) -> lpsat::Formula,
    ) -> PyResult<Option<Py<PyAny>>> {
        let Value::Truth(left) = &self.value else {
            return Ok(None);
        };
        let mut operands = Operands::beside(self);
        let right = operands.as_formula(other)?;
        right
            .map(|right| operands.result(other.py(), connective(left.clone(), right)))
            .transpose()
    }

    fn logic(
        &self,
        other: &Bound<'_, PyAny>,
        connective: impl FnOnce(lpsat::Formula, lpsat::Formula) -> lpsat::Formula,
    ) -> NewTerm {
        match self.try_logic(other, connective)? {
            Some(result) => Ok(result),
            None if is_array(other)? => Ok(other.py().NotImplemented()),
            None => Err(PyTypeError::new_err(NEEDS_PARENTHESES)),
        }
    }
}

/// Whether `value` is an array that will apply an operator to each of its items.
fn is_array(value: &Bound<'_, PyAny>) -> PyResult<bool> {
    Ok(value.hasattr("__array_ufunc__")? && value.hasattr("__len__")?)
}

fn product(left: lpsat::Expr, right: lpsat::Expr) -> PyResult<lpsat::Expr> {
    left.try_mul(right).map_err(not_linear)
}

fn not_linear(error: lpsat::Error) -> PyErr {
    PyTypeError::new_err(error.to_string())
}

fn nonzero(divisor: lpsat::Expr) -> PyResult<lpsat::Expr> {
    match divisor.as_constant() {
        Some(number) if number.is_zero() => Err(PyZeroDivisionError::new_err("division by zero")),
        _ => Ok(divisor),
    }
}

fn floor_quotient(dividend: lpsat::Expr, divisor: lpsat::Expr) -> PyResult<lpsat::Expr> {
    dividend.div_floor(nonzero(divisor)?).map_err(not_linear)
}

fn remainder(dividend: lpsat::Expr, divisor: lpsat::Expr) -> PyResult<lpsat::Expr> {
    dividend.mod_floor(nonzero(divisor)?).map_err(not_linear)
}

fn quotient(dividend: lpsat::Expr, divisor: lpsat::Expr) -> PyResult<lpsat::Expr> {
    match nonzero(divisor)?.as_constant() {
        Some(number) => Ok(dividend * (Rational::ONE / number.clone())),
        None => Err(PyTypeError::new_err(
            "a division by a variable is not linear. Bounded integers have `//` and `%`",
        )),
    }
}

#[pymethods]
impl Term {
    /// Above that of NumPy's scalars, which so leave `scalar <= x` to us, and below that of its arrays, which broadcast.
    #[classattr]
    fn __array_priority__() -> f64 {
        -1.0
    }

    /// The name of a variable that has one, and otherwise `None`.
    #[getter]
    fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }

    fn __repr__(&self) -> String {
        self.text()
    }

    /// By identity, so that a variable can be a key although `==` makes a formula.
    fn __hash__(slf: &Bound<'_, Term>) -> usize {
        (slf.as_ptr() as usize).rotate_right(4)
    }

    /// A term never changes, so it is its own copy.
    fn __copy__(slf: Py<Term>) -> Py<Term> {
        slf
    }

    fn __deepcopy__(slf: Py<Term>, _memo: &Bound<'_, PyAny>) -> Py<Term> {
        slf
    }

    fn __bool__(&self) -> PyResult<bool> {
        Err(PyTypeError::new_err(NO_TRUTH_VALUE))
    }

    fn __add__(&self, other: &Bound<'_, PyAny>) -> NewTerm {
        self.arithmetic(other, |this, other| Ok(this + other))
    }

    fn __radd__(&self, other: &Bound<'_, PyAny>) -> NewTerm {
        self.arithmetic(other, |this, other| Ok(other + this))
    }

    fn __sub__(&self, other: &Bound<'_, PyAny>) -> NewTerm {
        self.arithmetic(other, |this, other| Ok(this - other))
    }

    fn __rsub__(&self, other: &Bound<'_, PyAny>) -> NewTerm {
        self.arithmetic(other, |this, other| Ok(other - this))
    }

    fn __mul__(&self, other: &Bound<'_, PyAny>) -> NewTerm {
        self.arithmetic(other, product)
    }

    fn __rmul__(&self, other: &Bound<'_, PyAny>) -> NewTerm {
        self.arithmetic(other, |this, other| product(other, this))
    }

    fn __truediv__(&self, other: &Bound<'_, PyAny>) -> NewTerm {
        self.arithmetic(other, quotient)
    }

    fn __rtruediv__(&self, other: &Bound<'_, PyAny>) -> NewTerm {
        self.arithmetic(other, |this, other| quotient(other, this))
    }

    fn __floordiv__(&self, other: &Bound<'_, PyAny>) -> NewTerm {
        self.arithmetic(other, floor_quotient)
    }

    fn __rfloordiv__(&self, other: &Bound<'_, PyAny>) -> NewTerm {
        self.arithmetic(other, |this, other| floor_quotient(other, this))
    }

    fn __mod__(&self, other: &Bound<'_, PyAny>) -> NewTerm {
        self.arithmetic(other, remainder)
    }

    fn __rmod__(&self, other: &Bound<'_, PyAny>) -> NewTerm {
        self.arithmetic(other, |this, other| remainder(other, this))
    }

    fn __neg__(&self, py: Python<'_>) -> NewTerm {
        Operands::beside(self).result(py, -self.value.to_expr())
    }

    fn __pos__(&self, py: Python<'_>) -> NewTerm {
        Operands::beside(self).result(py, self.value.to_expr())
    }

    fn __abs__(&self, py: Python<'_>) -> NewTerm {
        Operands::beside(self).result(py, self.value.to_expr().abs())
    }

    fn __richcmp__(&self, other: &Bound<'_, PyAny>, relation: CompareOp) -> NewTerm {
        // Between formulas, logic says the same as arithmetic on 0 and 1, and is cheaper to solve.
        let logical = match relation {
            CompareOp::Eq => self.try_logic(other, |this, other| this.iff(other))?,
            CompareOp::Ne => self.try_logic(other, |this, other| this ^ other)?,
            _ => None,
        };
        if let Some(formula) = logical {
            return Ok(formula);
        }
        let result = self.arithmetic(other, |this, other| {
            Ok(match relation {
                CompareOp::Lt => this.lt(other),
                CompareOp::Le => this.le(other),
                CompareOp::Eq => this.equals(other),
                CompareOp::Ne => this.differs_from(other),
                CompareOp::Gt => this.gt(other),
                CompareOp::Ge => this.ge(other),
            })
        })?;
        // Left to Python, `x != None` would be `True`, and the constraint would vanish.
        if result.is(other.py().NotImplemented()) && !is_array(other)? {
            return Err(wrong_type(
                "an expression or a number to compare with",
                other,
            ));
        }
        Ok(result)
    }

    fn __and__(&self, other: &Bound<'_, PyAny>) -> NewTerm {
        self.logic(other, |this, other| this & other)
    }

    fn __rand__(&self, other: &Bound<'_, PyAny>) -> NewTerm {
        self.logic(other, |this, other| other & this)
    }

    fn __or__(&self, other: &Bound<'_, PyAny>) -> NewTerm {
        self.logic(other, |this, other| this | other)
    }

    fn __ror__(&self, other: &Bound<'_, PyAny>) -> NewTerm {
        self.logic(other, |this, other| other | this)
    }

    fn __xor__(&self, other: &Bound<'_, PyAny>) -> NewTerm {
        self.logic(other, |this, other| this ^ other)
    }

    fn __rxor__(&self, other: &Bound<'_, PyAny>) -> NewTerm {
        self.logic(other, |this, other| other ^ this)
    }

    fn __invert__(slf: &Bound<'_, Term>) -> NewTerm {
        let mut operands = Operands::default();
        let formula = operands.formula(slf)?;
        operands.result(slf.py(), !formula)
    }
}

#[pymethods]
impl Formula {
    /// Holds unless this does and `consequence` does not.
    fn implies(slf: &Bound<'_, Formula>, consequence: &Bound<'_, PyAny>) -> NewTerm {
        let mut operands = Operands::default();
        let formula = operands
            .formula(slf)?
            .implies(operands.formula(consequence)?);
        operands.result(slf.py(), formula)
    }

    /// Holds when this and `other` are both true or both false.
    fn iff(slf: &Bound<'_, Formula>, other: &Bound<'_, PyAny>) -> NewTerm {
        let mut operands = Operands::default();
        let formula = operands.formula(slf)?.iff(operands.formula(other)?);
        operands.result(slf.py(), formula)
    }
}
