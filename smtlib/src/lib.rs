//! SMT-LIB 2.6 for lpsat. `docs/smtlib.md` lists what is supported.
//!
//! A [`Session`] runs commands. They build [`Terms`] and assert them in a [`Context`], which translates them to
//! LCNF, solves that, and checks the model against the terms. Nothing here recurses on the input.

mod choices;
mod context;
mod evaluate;
mod indexed;
mod lacking;
mod lexer;
mod load;
mod operators;
mod options;
mod powers;
mod script;
mod session;
mod stream;
mod term_reader;
mod terms;
mod translate;
mod wishes;
mod writer;
mod zero_division;

pub use context::{Answer, Context};
pub use evaluate::{Evaluator, Value};
pub use lexer::Lexer;
pub use load::{load, load_problem};
pub use script::is_command;
pub use session::{Reply, Session};
pub use stream::CommandStream;
pub use terms::{Op, Sort, Term, TermError, Terms, Variable};
pub use wishes::{Priority, Wish};
pub use writer::write;

/// The deepest that terms may nest.
pub const MAX_NESTING: usize = 500_000;
/// The most terms that `define-fun` and `distinct` may expand to, in one command.
pub const MAX_EXPANSION: usize = 2_000_000;
