//! The syntax and the commands of SMT-LIB 2.6. `docs/smtlib.md` lists what is supported.
//!
//! A [`Session`] runs commands. It reads their terms into the graph of [`lpsat_lcnf::terms`], which gives them their
//! meaning, and asserts them in a [`Context`](lpsat_engine::Context), which solves. [`load()`] reads a script without
//! running it, and [`write()`] writes a problem as one. Nothing here recurses on the input.

mod goal;
mod indexed;
mod lacking;
mod lexer;
mod load;
mod operators;
mod options;
mod script;
mod session;
mod stream;
mod symbols;
mod term_reader;
mod tuning;
mod values;
mod words;
mod writer;
mod zero_division;

pub use lexer::Lexer;
pub use load::{load, load_problem, load_with_version};
pub use session::{Reply, Session};
pub use stream::CommandStream;
pub use words::is_command;
pub use writer::write;
