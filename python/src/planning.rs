//! Planning tasks, for Python's `Task` to call.

use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use lpsat::planning::{self, Action, Semantics, Settings, Validation};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::numbers::{Fraction, number};
use crate::search::{counts, search, time_limit, wait_for};

#[pyclass(module = "lpsat._native", frozen)]
pub struct Task {
    task: Arc<planning::Task>,
    is_interrupted: AtomicBool,
}

/// The fields of Python's `Verdict`.
type Verdict = (bool, String, Vec<Fraction>);

impl Task {
    fn load(
        py: Python<'_>,
        semantics: &str,
        epsilon: Option<&Bound<'_, PyAny>>,
        read: impl FnOnce() -> Result<planning::Task, lpsat::Error> + Send + 'static,
    ) -> PyResult<Task> {
        let semantics = match semantics {
            "sequential" => Semantics::Sequential,
            "simultaneous" => Semantics::Simultaneous,
            _ => {
                let message = format!(
                    "the semantics is \"sequential\" or \"simultaneous\", not {semantics:?}"
                );
                return Err(PyValueError::new_err(message));
            }
        };
        let epsilon = epsilon.map(number).transpose()?;
        let mut task = wait_for(py, move || {
            let mut task = read()?;
            if let Some(epsilon) = epsilon {
                task.set_epsilon(epsilon)?;
            }
            Ok(task)
        })?;
        task.set_semantics(semantics);
        Ok(Task {
            task: Arc::new(task),
            is_interrupted: AtomicBool::new(false),
        })
    }
}

/// Also gives the warnings.
fn verdict(validation: Validation) -> (Verdict, Vec<String>) {
    let metric = validation.metric().cloned().map(Fraction);
    let verdict = (
        validation.is_valid(),
        validation.to_string(),
        Vec::from_iter(metric),
    );
    (verdict, validation.warnings().to_vec())
}

#[pymethods]
impl Task {
    #[staticmethod]
    fn read(
        py: Python<'_>,
        domain: PathBuf,
        problem: PathBuf,
        semantics: &str,
        epsilon: Option<&Bound<'_, PyAny>>,
    ) -> PyResult<Task> {
        Task::load(py, semantics, epsilon, || {
            planning::Task::read(domain, problem)
        })
    }

    #[staticmethod]
    fn parse(
        py: Python<'_>,
        domain: String,
        problem: String,
        semantics: &str,
        epsilon: Option<&Bound<'_, PyAny>>,
    ) -> PyResult<Task> {
        Task::load(py, semantics, epsilon, move || {
            planning::Task::parse(&domain, &problem)
        })
    }

    fn warnings(&self) -> &[String] {
        self.task.warnings()
    }

    fn validate(&self, py: Python<'_>, plan: String) -> PyResult<(Verdict, Vec<String>)> {
        let task = Arc::clone(&self.task);
        wait_for(py, move || task.validate(&plan)).map(verdict)
    }

    fn validate_file(&self, py: Python<'_>, path: PathBuf) -> PyResult<(Verdict, Vec<String>)> {
        let task = Arc::clone(&self.task);
        wait_for(py, move || task.validate_file(path)).map(verdict)
    }

    /// `plan` is the text of a plan, or with `is_file` the name of its file. Gives the warnings.
    fn write_timeline(
        &self,
        py: Python<'_>,
        plan: String,
        is_file: bool,
        path: PathBuf,
    ) -> PyResult<Vec<String>> {
        let task = Arc::clone(&self.task);
        wait_for(py, move || {
            let validation = if is_file {
                task.validate_file(plan)?
            } else {
                task.validate(&plan)?
            };
            task.timeline_of_validation(&validation).write(path)?;
            Ok(validation.warnings().to_vec())
        })
    }

    /// Ends the search that another thread is running, or else the next one.
    fn interrupt(&self) {
        self.is_interrupted.store(true, Ordering::Relaxed);
    }

    /// `limits` has the timeout, the threads and the seed. Also returns whether Ctrl-C came.
    fn plan(
        &self,
        py: Python<'_>,
        limits: (Option<f64>, usize, u64),
        optimize: bool,
        shortest: bool,
        max_steps: Option<usize>,
        on_better: Option<Py<PyAny>>,
    ) -> PyResult<(PlanAnswer, bool)> {
        let mut settings = Settings::default();
        (settings.time_limit, settings.threads, settings.seed) =
            (time_limit(limits.0), limits.1, limits.2);
        settings.optimize = optimize;
        settings.shortest = shortest;
        settings.max_steps = max_steps;
        search(
            py,
            Some(&self.is_interrupted),
            on_better,
            |interrupter, sender| {
                settings.interrupter = Some(interrupter);
                let answer = self.task.plan_watching(&settings, |plan| {
                    // The receiver outlives the search.
                    _ = sender.send(Plan(plan.clone()));
                    ControlFlow::Continue(())
                });
                answer.map(PlanAnswer)
            },
        )
    }
}

#[pyclass(module = "lpsat._native", frozen)]
pub struct Plan(planning::Plan);

#[pymethods]
impl Plan {
    /// For each action: its text, its name, its arguments and its step.
    fn actions(&self) -> Vec<(String, String, Vec<String>, usize)> {
        let fields = |action: Action| {
            let arguments = action.arguments().map(str::to_owned).collect();
            (
                action.to_string(),
                action.name().to_owned(),
                arguments,
                action.step(),
            )
        };
        self.0.actions().map(fields).collect()
    }

    /// For each action: its start and its duration.
    fn times(&self) -> Vec<(Option<Fraction>, Option<Fraction>)> {
        let fraction = |time: Option<&lpsat::Rational>| time.cloned().map(Fraction);
        let times = |action: Action| (fraction(action.start()), fraction(action.duration()));
        self.0.actions().map(times).collect()
    }

    fn makespan(&self) -> Option<Fraction> {
        self.0.makespan().cloned().map(Fraction)
    }

    fn steps(&self) -> usize {
        self.0.steps()
    }

    fn metric(&self) -> Option<Fraction> {
        self.0.metric().cloned().map(Fraction)
    }

    fn bound(&self) -> Option<Fraction> {
        self.0.bound().cloned().map(Fraction)
    }

    fn gap(&self) -> Option<Fraction> {
        self.0.gap().map(Fraction)
    }

    fn is_optimal(&self) -> bool {
        self.0.is_optimal()
    }

    fn is_unbounded(&self) -> bool {
        self.0.is_unbounded()
    }

    fn text(&self) -> String {
        self.0.to_string()
    }
}

#[pyclass(module = "lpsat._native", frozen)]
pub struct PlanAnswer(planning::Answer);

#[pymethods]
impl PlanAnswer {
    fn plan(&self) -> Option<Plan> {
        self.0.plan().cloned().map(Plan)
    }

    /// Why no plan exists, if that was shown.
    fn reason(&self) -> Option<String> {
        self.0.reason()
    }

    fn text(&self) -> String {
        self.0.to_string()
    }

    fn stats(&self) -> [(&'static str, u64); 6] {
        counts(&self.0.stats())
    }
}
