//! Linear and mixed-integer programs, in the formats that other optimisers exchange them in.
//!
//! A file is read into a [`Program`], which keeps its rows and columns by name. The program is a list of
//! [`Requirement`]s, and each of those becomes a few clauses of an LCNF problem.

mod definition;
mod labels;
mod loosen;
mod lower;
pub mod lp;
pub mod mps;
mod number;
mod origin;
mod piecewise;
mod program;
mod raise;
mod requirement;

pub use number::Reading;
pub use program::Program;
pub use raise::NotAProgram;
pub use requirement::{Requirement, Role};
