//! FlatZinc, the language in which MiniZinc speaks to solvers.
//!
//! [`read()`] gives a [`Model`], and [`Model::lower`] an LCNF problem with the [`Images`] of the model's variables.
//! [`Model::check`] evaluates a solution by the definitions of the predicates, with none of the lowering's code.
//!
//! ```
//! use lpsat_lcnf::Source;
//!
//! let text = "var 1..9: x :: output_var; constraint int_lt(7, x); solve minimize x;";
//! let model = lpsat_flatzinc::read(&Source::new("example", text)).unwrap();
//! assert_eq!(model.check(vec![8.into()]).unwrap().to_string(), "x = 8;\n");
//! assert!(model.check(vec![7.into()]).is_err());
//! ```

mod advice;
mod domain;
mod evaluate;
mod library;
mod lower;
mod model;
mod predicates;
mod read;
mod solution;

pub use advice::{Advice, Search};
pub use evaluate::Violation;
pub use library::LIBRARY;
pub use lower::{Image, Images};
pub use model::{Goal, Model, Operand, Sort};
pub use read::{is_first_line, read};
pub use solution::Solution;
