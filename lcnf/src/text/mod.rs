//! The LCNF language: `docs/lcnf.md` is its manual.
//!
//! Clauses over linear constraints go straight into the problem. Whatever else a statement has is built as terms,
//! and lowered when the statement ends.

mod compound;
mod expression;
mod formula;
mod functions;
mod globals;
mod lexer;
mod products;
mod reader;
mod records;
mod tokens;
mod variables;
mod writer;

pub use compound::Compound;
pub use reader::{read, read_with_version};
pub use records::as_written;
pub use tokens::statements_on;
pub use writer::{Writer, quoted, write};

use functions::Function;

/// The deepest that parentheses may nest.
pub const MAX_NESTING: usize = 1000;

/// Words that start a statement, in any letter case. Elsewhere they are names.
const KEYWORDS: [&str; 10] = [
    "real", "int", "bool", "minimize", "maximize", "minimise", "maximise", "strong", "medium",
    "weak",
];
