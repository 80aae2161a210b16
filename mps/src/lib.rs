//! Linear and mixed-integer programs, in the formats that other optimisers exchange them in.
//!
//! A file is read into a [`Program`], which keeps its rows and columns by name. The program is a list of
//! [`Requirement`]s, and each of those becomes a few clauses of an LCNF problem.

mod lower;
pub mod mps;
mod number;
mod program;
mod requirement;

pub use program::Program;
pub use requirement::{Requirement, Role};
