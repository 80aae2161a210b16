//! The library's solver, for Python's `Solver` to call.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, TryLockError};
use std::time::Duration;

use lpsat::{Outcome, Progress, Strength};
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;

use crate::errors::exception;
use crate::model::Model;
use crate::numbers::number;
use crate::operands::Operands;
use crate::problem::Problem;
use crate::search::{Interruption, counts, time_limit};
use crate::terms::Value;

/// A solver, which its terms and its models also refer to.
pub struct Shared {
    solver: Mutex<lpsat::Solver>,
    /// A solver has the same one as its copies.
    family: Arc<()>,
}

impl Shared {
    pub fn is_related_to(&self, other: &Shared) -> bool {
        Arc::ptr_eq(&self.family, &other.family)
    }

    /// This never waits, since the one who holds the lock may be a search that is calling us back.
    pub fn lock(&self) -> PyResult<MutexGuard<'_, lpsat::Solver>> {
        self.solver.try_lock().map_err(|error| {
            PyRuntimeError::new_err(match error {
                TryLockError::WouldBlock => {
                    "the solver is busy: only `interrupt()` can be called while it searches"
                }
                TryLockError::Poisoned(_) => "the solver cannot be used after an internal error",
            })
        })
    }
}

#[pyclass(module = "lpsat._native", frozen)]
pub struct Engine {
    shared: Arc<Shared>,
    variable_count: AtomicU64,
    is_interrupted: AtomicBool,
}

/// How a search ended: the model, whether there is none, and whether it was interrupted.
type Ending = (Option<Model>, bool, bool);

impl Engine {
    fn operands(&self) -> Operands {
        Operands::of_solver(&self.shared)
    }

    fn model(&self, model: lpsat::Model) -> Model {
        Model {
            model,
            solver: Arc::clone(&self.shared),
            variable_count: self.variable_count.load(Ordering::Relaxed),
        }
    }

    /// Runs a search that follows a refutation. Also returns whether it was interrupted.
    fn explain<T: Send>(
        &self,
        py: Python<'_>,
        timeout: Option<f64>,
        search: impl Fn(&mut lpsat::Solver) -> T + Send + Sync,
    ) -> PyResult<(T, bool)> {
        let mut interruption = Interruption::new(Some(&self.is_interrupted));
        let found = py.detach(|| -> PyResult<_> {
            let solver = &mut *self.shared.lock()?;
            solver.set_time_limit(time_limit(timeout));
            let interrupter = solver.interrupter();
            let found = interruption.watch(&interrupter, |_| search(solver), |_, ()| Ok(()))?;
            if interruption.poll(|_| Ok(())) {
                // An interrupt that came just too late would end the next search, so an empty one uses it up.
                solver.set_time_limit(Some(Duration::ZERO));
                search(solver);
            }
            Ok(found)
        })?;
        Ok((found, interruption.finish(py)?))
    }

    fn variable(&self, py: Python<'_>, value: Value, name: &str) -> PyResult<Py<PyAny>> {
        let mut origin = self.operands();
        origin.newest = self.variable_count.fetch_add(1, Ordering::Relaxed) + 1;
        origin.named_result(py, value, (!name.is_empty()).then(|| name.into()))
    }
}

// Each method reads its arguments before it takes the lock, because reading may run Python code.
#[pymethods]
impl Engine {
    #[new]
    fn new() -> Engine {
        Engine {
            variable_count: AtomicU64::new(0),
            is_interrupted: AtomicBool::new(false),
            shared: Arc::new(Shared {
                solver: Mutex::default(),
                family: Arc::default(),
            }),
        }
    }

    fn copy(&self) -> PyResult<Engine> {
        Ok(Engine {
            variable_count: self.variable_count.load(Ordering::Relaxed).into(),
            is_interrupted: AtomicBool::new(false),
            shared: Arc::new(Shared {
                solver: Mutex::new(self.shared.lock()?.clone()),
                family: Arc::clone(&self.shared.family),
            }),
        })
    }

    fn new_bool(&self, py: Python<'_>, name: &str) -> PyResult<Py<PyAny>> {
        let variable = self.shared.lock()?.new_bool(name).map_err(exception)?;
        self.variable(py, Value::Truth(variable.into()), name)
    }

    fn new_number(
        &self,
        py: Python<'_>,
        name: &str,
        lower: Option<&Bound<'_, PyAny>>,
        upper: Option<&Bound<'_, PyAny>>,
        is_integer: bool,
    ) -> PyResult<Py<PyAny>> {
        let bounds = (
            lower.map(number).transpose()?,
            upper.map(number).transpose()?,
        );
        let variable = if is_integer {
            self.shared.lock()?.new_int(name, bounds)
        } else {
            self.shared.lock()?.new_real(name, bounds)
        };
        self.variable(py, Value::Number(variable.map_err(exception)?.into()), name)
    }

    fn require(&self, formula: &Bound<'_, PyAny>, name: Option<&str>) -> PyResult<()> {
        let formula = self.operands().formula(formula)?;
        let mut solver = self.shared.lock()?;
        match name {
            Some(name) => solver.require_named(name, formula),
            None => solver.try_require(formula),
        }
        .map_err(exception)
    }

    fn prefer(
        &self,
        formula: &Bound<'_, PyAny>,
        strength: &str,
        weight: &Bound<'_, PyAny>,
    ) -> PyResult<()> {
        let strength = match strength {
            "strong" => Strength::Strong,
            "medium" => Strength::Medium,
            "weak" => Strength::Weak,
            _ => {
                let message =
                    format!("a strength is \"strong\", \"medium\" or \"weak\", not {strength:?}");
                return Err(PyValueError::new_err(message));
            }
        };
        let (formula, weight) = (self.operands().formula(formula)?, number(weight)?);
        self.shared
            .lock()?
            .try_prefer(formula, strength, weight)
            .map_err(exception)
    }

    fn minimize(&self, expr: &Bound<'_, PyAny>) -> PyResult<()> {
        let expr = self.operands().expr(expr)?;
        self.shared.lock()?.try_minimize(expr).map_err(exception)
    }

    fn maximize(&self, expr: &Bound<'_, PyAny>) -> PyResult<()> {
        let expr = self.operands().expr(expr)?;
        self.shared.lock()?.try_maximize(expr).map_err(exception)
    }

    fn push(&self) -> PyResult<()> {
        self.shared.lock()?.push();
        Ok(())
    }

    fn pop(&self) -> PyResult<bool> {
        Ok(self.shared.lock()?.pop())
    }

    fn to_problem(&self, py: Python<'_>) -> PyResult<Problem> {
        py.detach(|| Ok(self.shared.lock()?.to_problem().map_err(exception)?.into()))
    }

    fn interrupt(&self) {
        self.is_interrupted.store(true, Ordering::Relaxed);
    }

    fn stats(&self) -> PyResult<[(&'static str, u64); 6]> {
        Ok(counts(&self.shared.lock()?.stats()))
    }

    fn configure(
        &self,
        timeout: Option<f64>,
        conflicts: Option<u64>,
        gap: Option<&Bound<'_, PyAny>>,
        tolerance: Option<&Bound<'_, PyAny>>,
        threads: usize,
        seed: u64,
    ) -> PyResult<()> {
        let gap = gap.map(number).transpose()?;
        let tolerance = tolerance.map(number).transpose()?;
        let mut solver = self.shared.lock()?;
        solver.set_tolerance(tolerance).map_err(exception)?;
        solver.set_time_limit(time_limit(timeout));
        solver.set_conflict_limit(conflicts);
        solver.set_gap_limit(gap);
        solver.set_threads(threads);
        solver.set_seed(seed);
        Ok(())
    }

    /// Searches, and calls `on_better` with each better model and the counts so far.
    fn solve(
        &self,
        py: Python<'_>,
        assumptions: Vec<Bound<'_, PyAny>>,
        on_better: Option<Py<PyAny>>,
    ) -> PyResult<Ending> {
        let assumptions = assumptions
            .iter()
            .map(|formula| self.operands().formula(formula))
            .collect::<PyResult<Vec<_>>>()?;
        let mut interruption = Interruption::new(Some(&self.is_interrupted));
        let watch = |progress: &Progress| {
            let report = |py: Python<'_>| match (&on_better, &progress.better) {
                (Some(callback), Some(model)) => callback
                    .call1(py, (self.model(model.clone()), counts(&progress.stats)))
                    .map(drop),
                _ => Ok(()),
            };
            if interruption.poll(report) {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        };
        let outcome = py.detach(|| {
            self.shared
                .lock()?
                .solve_watching(assumptions, watch)
                .map_err(exception)
        });
        let interrupted = interruption.finish(py)?;
        Ok(match outcome? {
            Outcome::Sat(model) => (Some(self.model(model)), false, interrupted),
            Outcome::Unsat => (None, true, interrupted),
            _ => (None, false, interrupted),
        })
    }

    /// After a search that found no solution: the names and the assumptions to blame, whether none can be left out, and
    /// whether it was interrupted.
    fn core(
        &self,
        py: Python<'_>,
        timeout: Option<f64>,
    ) -> PyResult<(Vec<String>, Vec<usize>, bool, bool)> {
        let (core, interrupted) = self.explain(py, timeout, lpsat::Solver::core)?;
        let core = core
            .ok_or_else(|| PyRuntimeError::new_err("the solver was changed during its search"))?;
        Ok((core.names, core.positions, core.is_minimal, interrupted))
    }

    fn rounding_warning(&self) -> PyResult<Option<String>> {
        Ok(self.shared.lock()?.rounding_warning().map(str::to_owned))
    }

    /// After a search that found no solution: words if that is only by a hair, and whether this was interrupted.
    fn infeasibility_warning(
        &self,
        py: Python<'_>,
        timeout: Option<f64>,
        patience: f64,
    ) -> PyResult<(Option<String>, bool)> {
        let patience = time_limit(Some(patience)).unwrap_or_default();
        self.explain(py, timeout, |solver| solver.infeasibility_warning(patience))
    }
}
