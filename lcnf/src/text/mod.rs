//! The LCNF language: one statement a line. `docs/lcnf.md` is its manual.

mod expression;
mod lexer;
mod reader;
mod writer;

pub use reader::read;
pub use writer::{Writer, quoted, write};

/// The deepest that parentheses may nest.
pub const MAX_NESTING: usize = 1000;

/// Words that start a statement, in any letter case. Elsewhere they are names.
const KEYWORDS: [&str; 10] = [
    "real", "int", "bool", "minimize", "maximize", "minimise", "maximise", "strong", "medium",
    "weak",
];
