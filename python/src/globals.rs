//! Intervals, and the functions that make global constraints.

use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyBool;

use crate::errors::{exception, wrong_type};
use crate::numbers::number;
use crate::operands::Operands;
use crate::terms::{Expr, Formula, NewTerm};

/// A task that runs from `start` up to but not including `start + length`, where `present` holds.
///
/// It restricts nothing by itself. Give it to `no_overlap` or `cumulative`.
#[pyclass(module = "lpsat", frozen)]
pub struct Interval {
    /// When it starts.
    #[pyo3(get)]
    start: Py<PyAny>,
    /// How long it runs.
    #[pyo3(get)]
    length: Py<PyAny>,
    /// Whether it takes place.
    #[pyo3(get)]
    present: Py<PyAny>,
    /// Whether `repr` shows `present`.
    is_optional: bool,
}

#[pymethods]
impl Interval {
    #[new]
    #[pyo3(signature = (start, length, present = always()), text_signature = "(start, length, present=True)")]
    fn new(
        start: &Bound<'_, PyAny>,
        length: &Bound<'_, PyAny>,
        present: Py<PyAny>,
    ) -> PyResult<Interval> {
        let py = start.py();
        let present = present.bind(py);
        let task = task(&mut Operands::default(), [start, length, present])?;
        // A term stays the object that it is, with its name. A constant becomes a term.
        let as_expr = |given: &Bound<'_, PyAny>, expr| match given.is_instance_of::<Expr>() {
            true => Ok(given.clone().unbind()),
            false => {
                let mut operands = Operands::default();
                operands.expr(given)?;
                operands.result(py, expr)
            }
        };
        Ok(Interval {
            start: as_expr(start, task.start())?,
            length: as_expr(length, task.length())?,
            is_optional: !present.is(PyBool::new(py, true)),
            present: match present.is_instance_of::<Formula>() {
                true => present.clone().unbind(),
                false => Operands::default().result(py, task.present())?,
            },
        })
    }

    /// `start + length`.
    #[getter]
    fn end<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        self.start.bind(py).add(&self.length)
    }

    fn __repr__(&self) -> String {
        let Interval {
            start,
            length,
            present,
            ..
        } = self;
        match self.is_optional {
            true => format!("Interval({start}, {length}, {present})"),
            false => format!("Interval({start}, {length})"),
        }
    }

    /// An interval never changes, so it is its own copy.
    fn __copy__(slf: Py<Interval>) -> Py<Interval> {
        slf
    }

    fn __deepcopy__(slf: Py<Interval>, _memo: &Bound<'_, PyAny>) -> Py<Interval> {
        slf
    }
}

fn always() -> Py<PyAny> {
    Python::attach(|py| PyBool::new(py, true).to_owned().into_any().unbind())
}

fn task(
    operands: &mut Operands,
    [start, length, present]: [&Bound<'_, PyAny>; 3],
) -> PyResult<lpsat::Interval> {
    let (start, length) = (operands.expr(start)?, operands.expr(length)?);
    lpsat::Interval::optional(start, length, operands.formula(present)?).map_err(exception)
}

/// Reads each item of a list. A mistake in one gets its place, as in "arc 3 of `circuit`".
fn each<'py, T>(
    list: &Bound<'py, PyAny>,
    [noun, function]: [&str; 2],
    mut read: impl FnMut(&Bound<'py, PyAny>) -> PyResult<T>,
) -> PyResult<Vec<T>> {
    let py = list.py();
    let not_a_list = |_| wrong_type(&format!("a list for the {noun}s of `{function}`"), list);
    let mut results = Vec::new();
    for (position, item) in list.try_iter().map_err(not_a_list)?.enumerate() {
        results.push(read(&item?).map_err(|error| {
            let message = format!("{noun} {position} of `{function}`: {}", error.value(py));
            match error {
                _ if error.is_instance_of::<PyTypeError>(py) => PyTypeError::new_err(message),
                _ if error.is_instance_of::<PyValueError>(py) => PyValueError::new_err(message),
                _ => error,
            }
        })?);
    }
    Ok(results)
}

/// The parts of a tuple, or of any other iterable, that must be as in `shape`.
fn parts<'py, const N: usize>(
    tuple: &Bound<'py, PyAny>,
    shape: &str,
) -> PyResult<[Bound<'py, PyAny>; N]> {
    let parts = tuple.try_iter().map_err(|_| wrong_type(shape, tuple))?;
    let parts: Vec<_> = parts.take(N + 1).collect::<PyResult<_>>()?;
    let wrong_length = |_| PyValueError::new_err(format!("expected {shape}, not {tuple}"));
    parts.try_into().map_err(wrong_length)
}

fn tasks_of(
    operands: &mut Operands,
    tasks: &Bound<'_, PyAny>,
    function: &str,
) -> PyResult<Vec<lpsat::Interval>> {
    each(tasks, ["task", function], |item| {
        let interval = item.cast::<Interval>();
        let Interval {
            start,
            length,
            present,
            ..
        } = interval.map_err(|_| wrong_type("an Interval", item))?.get();
        task(
            operands,
            [start, length, present].map(|part| part.bind(item.py())),
        )
    })
}

type Arc = (usize, usize, lpsat::Formula);

fn tour(
    arcs: &Bound<'_, PyAny>,
    function: &str,
    constraint: impl FnOnce(Vec<Arc>) -> Result<lpsat::Formula, lpsat::Error>,
) -> NewTerm {
    let node = |node: &Bound<'_, PyAny>| {
        let message = || format!("a node is a whole number from 0 up, not {node:?}");
        node.extract().map_err(|_| PyValueError::new_err(message()))
    };
    let mut operands = Operands::default();
    let list = each(arcs, ["arc", function], |arc| {
        let [tail, head, is_used] = parts(arc, "(tail, head, used)")?;
        Ok((node(&tail)?, node(&head)?, operands.formula(&is_used)?))
    })?;
    operands.result(arcs.py(), constraint(list).map_err(exception)?)
}

/// Holds when no two of the tasks run at the same time.
#[pyfunction]
pub fn no_overlap(tasks: &Bound<'_, PyAny>) -> NewTerm {
    let mut operands = Operands::default();
    let formula = lpsat::Formula::no_overlap(tasks_of(&mut operands, tasks, "no_overlap")?);
    operands.result(tasks.py(), formula)
}

/// Holds when the demands of the tasks that run at any one time add up to at most the capacity.
#[pyfunction]
pub fn cumulative(
    tasks: &Bound<'_, PyAny>,
    demands: &Bound<'_, PyAny>,
    capacity: &Bound<'_, PyAny>,
) -> NewTerm {
    let mut operands = Operands::default();
    let formula = lpsat::Formula::cumulative(
        tasks_of(&mut operands, tasks, "cumulative")?,
        each(demands, ["demand", "cumulative"], |demand| {
            operands.expr(demand)
        })?,
        operands.expr(capacity)?,
    );
    operands.result(tasks.py(), formula.map_err(exception)?)
}

/// Holds when the used arcs form one cycle through all nodes. An arc is `(tail, head, used)`, and a loop leaves its node out.
#[pyfunction]
pub fn circuit(arcs: &Bound<'_, PyAny>) -> NewTerm {
    tour(arcs, "circuit", lpsat::Formula::circuit)
}

/// Like `circuit`, with any number of cycles that meet only in node 0.
#[pyfunction]
pub fn routes(arcs: &Bound<'_, PyAny>) -> NewTerm {
    tour(arcs, "routes", lpsat::Formula::routes)
}

/// Holds when the values equal one of the tuples.
#[pyfunction]
pub fn table(values: &Bound<'_, PyAny>, tuples: &Bound<'_, PyAny>) -> NewTerm {
    let mut operands = Operands::default();
    let numbers = each(values, ["value", "table"], |value| operands.expr(value))?;
    let tuples = each(tuples, ["tuple", "table"], |tuple| {
        let entries = tuple.try_iter().map_err(|_| wrong_type("a tuple", tuple))?;
        entries
            .map(|entry| number(&entry?))
            .collect::<PyResult<Vec<_>>>()
    })?;
    let formula = lpsat::Formula::table(numbers, tuples);
    operands.result(values.py(), formula.map_err(exception)?)
}

/// The item at `index`, which counts from 0. Outside the list it has no value, and a constraint on it is false.
#[pyfunction]
pub fn element(index: &Bound<'_, PyAny>, items: &Bound<'_, PyAny>) -> NewTerm {
    let mut operands = Operands::default();
    let expr = lpsat::Expr::element(
        operands.expr(index)?,
        each(items, ["item", "element"], |item| operands.expr(item))?,
    );
    operands.result(index.py(), expr.map_err(exception)?)
}

/// The height at `x` of the line through the points `(x, y)`. Outside them it has no value, and a constraint on it is false.
#[pyfunction]
pub fn piecewise(x: &Bound<'_, PyAny>, points: &Bound<'_, PyAny>) -> NewTerm {
    let mut operands = Operands::default();
    let points = each(points, ["point", "piecewise"], |point| {
        let [x, y] = parts(point, "(x, y)")?;
        Ok((number(&x)?, number(&y)?))
    })?;
    let expr = lpsat::Expr::piecewise(operands.expr(x)?, points);
    operands.result(x.py(), expr.map_err(exception)?)
}
