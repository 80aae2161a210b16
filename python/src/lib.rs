//! `lpsat._native`: the part of the Python module that is written in Rust, on the root crate's public API.
//!
//! Expressions and formulas are here in full, since a model makes millions of them. All else is a bare call that
//! `python/lpsat/` wraps in Python, with the docstrings, the checks of options and the classes of the answers.

#![cfg(feature = "extension")]

#[cfg(panic = "abort")]
compile_error!("a panic would end the interpreter: build with `--profile wheel`, not `--release`");

mod errors;
mod functions;
mod globals;
mod model;
mod numbers;
mod operands;
mod planning;
mod problem;
mod search;
mod solver;
mod terms;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    use std::ffi::OsString;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::errors::InputError;
    #[pymodule_export]
    use crate::functions::{all_of, any_of, distinct, if_else, max_of, min_of};
    #[pymodule_export]
    use crate::globals::{
        Interval, circuit, cumulative, element, no_overlap, piecewise, routes, table,
    };
    #[pymodule_export]
    use crate::model::Model;
    #[pymodule_export]
    use crate::planning::{Plan, PlanAnswer, Task};
    #[pymodule_export]
    use crate::problem::{FileAnswer, Problem};
    #[pymodule_export]
    use crate::solver::Engine;
    #[pymodule_export]
    use crate::terms::{Expr, Formula, Term};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// Runs the `lpsat` command, and gives its exit code.
    #[pyfunction]
    fn run_command(py: Python<'_>, args: Vec<OsString>) -> u8 {
        py.detach(|| lpsat::cli::main(args))
    }
}
