//! The CPLEX LP format, which states a program row by row, in algebra.

mod definitions;
mod dialect;
mod headings;
mod keyword;
mod lexer;
mod reader;
mod sets;
mod writer;

pub use self::dialect::{read, read_by};
pub use self::writer::write;

/// Whether a text starts as an LP file does: with a `\` comment, or with a sense that has a line to itself or is
/// followed by a label.
pub fn is_first_line(line: &str) -> bool {
    let mut words = line.split_whitespace();
    let has_sense = words.next().and_then(keyword::sense).is_some();
    line.starts_with('\\') || (has_sense && words.next().is_none_or(|word| word.ends_with(':')))
}
