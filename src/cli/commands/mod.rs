//! One module for each subcommand. Each has a `run`, and an `Args` whose doc comments are its `--help`.

pub mod check;
pub mod codegen;
pub mod compile;
pub mod convert;
pub mod decode;
pub mod experiment;
pub mod generate;
pub mod minizinc;
pub mod plan;
pub mod project;
pub mod solve;
pub mod validate;
pub mod worker;
