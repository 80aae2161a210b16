//! Problems in files and strings, for Python's `Problem` to call.

use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::Arc;

use lpsat::problem::{Settings, Value, Verdict};
use lpsat::{Format, Strength};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;

use crate::errors::exception;
use crate::model::{Objective, objective, value_of};
use crate::numbers::{Fraction, number, to_fraction, to_int};
use crate::search::{counts, search, time_limit, wait_for};

#[pyclass(module = "lpsat._native", frozen)]
pub struct Problem(Arc<lpsat::Problem>);

impl From<lpsat::Problem> for Problem {
    fn from(problem: lpsat::Problem) -> Problem {
        Problem(Arc::new(problem))
    }
}

fn format_named(name: Option<&str>) -> PyResult<Option<Format>> {
    name.map(str::parse).transpose().map_err(exception)
}

#[pymethods]
impl Problem {
    #[staticmethod]
    fn read(py: Python<'_>, path: PathBuf, format: Option<&str>) -> PyResult<Problem> {
        let format = format_named(format)?;
        let read = move || match format {
            Some(format) => lpsat::Problem::read_as(path, format),
            None => lpsat::Problem::read(path),
        };
        Ok(wait_for(py, read)?.into())
    }

    #[staticmethod]
    fn parse(py: Python<'_>, text: String, format: Option<&str>) -> PyResult<Problem> {
        let format = format_named(format)?;
        let parse = move || match format {
            Some(format) => lpsat::Problem::parse_as(&text, format),
            None => lpsat::Problem::parse(&text),
        };
        Ok(wait_for(py, parse)?.into())
    }

    fn format(&self) -> String {
        self.0.format().to_string()
    }

    fn warnings(&self) -> &[String] {
        self.0.warnings()
    }

    fn rounding_warning(&self) -> Option<&str> {
        self.0.rounding_warning()
    }

    /// A problem never changes, so it is its own copy.
    fn __deepcopy__(slf: Py<Problem>, _memo: &Bound<'_, PyAny>) -> Py<Problem> {
        slf
    }

    fn to_text(&self, py: Python<'_>, format: &str) -> PyResult<String> {
        let (problem, format) = (Arc::clone(&self.0), format.parse().map_err(exception)?);
        wait_for(py, move || problem.to_text(format))
    }

    fn write(&self, py: Python<'_>, path: PathBuf, format: Option<&str>) -> PyResult<()> {
        let (problem, format) = (Arc::clone(&self.0), format_named(format)?);
        wait_for(py, move || match format {
            Some(format) => problem.write_as(path, format),
            None => problem.write(path),
        })
    }

    /// Whether a certificate is valid, what the command would print, and the optima that it proves.
    fn check(
        &self,
        py: Python<'_>,
        path: PathBuf,
        tolerance: Option<&Bound<'_, PyAny>>,
    ) -> PyResult<(bool, String, Vec<Fraction>)> {
        let problem = Arc::clone(&self.0);
        let tolerance = tolerance.map(number).transpose()?;
        let verdict = wait_for(py, move || match tolerance {
            Some(tolerance) => problem.check_file_within(&tolerance, path),
            None => problem.check_file(path),
        })?;
        let optima = match &verdict {
            Verdict::Optimum { objectives, .. } => {
                objectives.iter().cloned().map(Fraction).collect()
            }
            _ => Vec::new(),
        };
        Ok((verdict.is_valid(), verdict.to_string(), optima))
    }

    /// `limits` has the timeout, the threads and the seed, and `slack` the gap and the tolerance. Also returns whether Ctrl-C came.
    fn solve(
        &self,
        py: Python<'_>,
        limits: (Option<f64>, usize, u64),
        slack: (Option<Bound<'_, PyAny>>, Option<Bound<'_, PyAny>>),
        core: bool,
        proof: Option<PathBuf>,
        on_better: Option<Py<PyAny>>,
    ) -> PyResult<(FileAnswer, bool)> {
        let mut settings = Settings::default();
        (settings.time_limit, settings.threads, settings.seed) =
            (time_limit(limits.0), limits.1, limits.2);
        settings.gap = slack.0.as_ref().map(number).transpose()?;
        settings.tolerance = slack.1.as_ref().map(number).transpose()?;
        settings.core = core;
        settings.proof = proof;
        let is_watched = on_better.is_some();
        search(py, None, on_better, |interrupter, sender| {
            settings.interrupter = Some(interrupter);
            if !is_watched {
                return self.0.solve(&settings).map(FileAnswer);
            }
            let answer = self.0.solve_watching(&settings, |update| {
                if update.is_new_solution {
                    // The receiver outlives the search.
                    _ = sender.send(FileAnswer(update.answer.clone()));
                }
                ControlFlow::Continue(())
            });
            answer.map(FileAnswer)
        })
    }
}

#[pyclass(module = "lpsat._native", frozen)]
pub struct FileAnswer(lpsat::problem::Answer);

#[pymethods]
impl FileAnswer {
    fn status(&self) -> String {
        self.0.status().to_string()
    }

    fn values<'py>(&self, py: Python<'py>) -> PyResult<Vec<(&str, Bound<'py, PyAny>)>> {
        let convert = |value: &Value| match value {
            Value::Int(number) => to_int(py, number),
            Value::Real(number) => to_fraction(py, number),
            other => other.as_bool().into_bound_py_any(py),
        };
        self.0
            .values()
            .map(|(name, value)| Ok((name, convert(value)?)))
            .collect()
    }

    fn objectives(&self) -> Vec<Objective> {
        let objectives = self.0.objectives().iter();
        objectives
            .map(|cost| objective(cost.value(), cost.bound().cloned(), cost.gap()))
            .collect()
    }

    /// The penalty of each strength, strongest first.
    fn penalties(&self) -> [Option<Fraction>; 3] {
        Strength::ALL.map(|strength| match self.0.penalty(strength) {
            Some(penalty) => value_of(penalty.value()),
            None => Some(Fraction(0.into())),
        })
    }

    /// Its members, and whether none can be left out.
    fn core(&self) -> (Vec<String>, bool) {
        let members = self.0.core().unwrap_or_default().iter();
        (
            members.map(ToString::to_string).collect(),
            self.0.core_is_minimal(),
        )
    }

    fn largest_miss(&self) -> Option<Fraction> {
        self.0.largest_miss().cloned().map(Fraction)
    }

    fn rounding_warning(&self) -> Option<&str> {
        self.0.rounding_warning()
    }

    fn why_no_proof(&self) -> Option<String> {
        self.0.proof().err().map(|error| error.to_string())
    }

    fn stats(&self) -> [(&'static str, u64); 6] {
        counts(&self.0.stats())
    }
}
