//! Decides what ends a name in an LP file.
//!
//! To CPLEX, `2x-y` is a sum. To Gurobi only a space ends a name, and other writers too put names from data into a
//! file as they are. So where a file has such words, it is read both ways. A sum stays a sum unless the file shows
//! that the word is a name.

use lpsat_lcnf::{Diagnostic, Source};
use rustc_hash::{FxHashMap, FxHashSet};

use super::lexer::{Dialect, Kind, Token, is_in_name};
use super::reader::Reader;
use crate::program::Column;
use crate::{Program, Reading, number, origin};

/// Reads an LP file.
pub fn read(source: &Source) -> Result<Program, Diagnostic> {
    read_by(source, Reading::default())
}

/// The same, by this `reading`.
pub fn read_by(source: &Source, reading: Reading) -> Result<Program, Diagnostic> {
    let read_in = |dialect| {
        let reader = Reader::new(source, dialect, reading);
        reader.read().map_err(|mistake| source.locate(mistake))
    };
    if reading == Reading::Literal {
        return read_in(Dialect::Plain);
    }
    let as_sums = read_in(Dialect::Indexed);
    let uses = odd_words(source.text());
    if uses.is_empty() {
        return as_sums;
    }
    let is_generated = origin::is_generated(source.text());
    let as_names = match (read_in(Dialect::Spaced), &as_sums) {
        (Ok(program), _) => program,
        (Err(later), Err(earlier))
            if is_generated
                && (later.line(), later.column()) > (earlier.line(), earlier.column()) =>
        {
            return Err(later);
        }
        (Err(_), _) => return as_sums,
    };
    let names: FxHashSet<&str> = as_names.column_names().collect();
    let columns = as_names.columns.iter();
    let odd: Vec<&Column> = columns
        .filter(|column| uses.contains_key(&*column.name))
        .collect();
    let are_credible = odd
        .iter()
        .all(|column| is_credible(column, &names, is_generated));
    let are_certain =
        as_sums.is_err() || is_generated || odd.iter().any(|column| has_date(&column.name));
    if are_credible && are_certain {
        return Ok(as_names);
    }

    let mut program = as_sums?;
    // People write `2x` all the time, but seldom the same sum in each place where its variables are.
    let is_repeated = |column: &&&Column| {
        uses[&*column.name] > 1
            && (column.name.contains('-') || parts(&column.name).any(|part| part.len() > 1))
    };
    let are_likely = are_credible && 2 * odd.iter().filter(is_repeated).count() > odd.len();
    if let Some(column) = odd.first().filter(|_| is_generated || are_likely) {
        program.warn(source.name(), column.lower.line, || {
            format!(
                "`{}` is ambiguous: it is read as a formula, but to Gurobi it is one name. Put spaces in it if it \
                 is a formula, or else rename it or write an MPS file",
                column.name
            )
        });
    }
    Ok(program)
}

/// The words that are a name only if nothing but a space ends one, and how often each occurs.
fn odd_words(text: &str) -> FxHashMap<&str, usize> {
    let mut uses = FxHashMap::default();
    for token in Token::first(text, Dialect::Spaced)
        .onwards()
        .filter(|token| token.kind == Kind::Name)
    {
        let start = Token::first(token.text, Dialect::Indexed);
        let is_plain = start.kind == Kind::Name
            && start.text == token.text
            && !number::is_not_finite(token.text);
        if !is_plain && !token.is_label() {
            *uses.entry(token.text).or_default() += 1;
        }
    }
    uses
}

/// The variables that a word has if it is a formula.
fn parts(word: &str) -> impl Iterator<Item = &str> {
    let tokens = Token::first(word, Dialect::Indexed).onwards();
    tokens
        .filter(move |token| token.kind == Kind::Name && token.text != word)
        .map(|token| token.text)
}

/// Whether an odd word may well be a name, among these `names`, and not a formula or a mistake such as `3*x`.
fn is_credible(column: &Column, names: &FxHashSet<&str>, is_generated: bool) -> bool {
    let name = &*column.name;
    let is_integer = column.integer_line.is_some();
    let is_declared = is_integer || column.has_bounds();
    if parts(name).next().is_some() && parts(name).all(|part| names.contains(part)) {
        return is_integer || (is_declared && is_generated);
    }
    let after_digits =
        name.trim_start_matches(|character: char| character.is_ascii_digit() || character == '.');
    let is_like_data = name
        .chars()
        .all(|character| is_in_name(character) || "-:".contains(character))
        && !after_digits.starts_with([',', '/', ';', '(', '['])
        && !number::is_not_finite(name);
    is_generated || is_declared || is_like_data
}

/// Whether it has digits as in `2031-05-04`.
fn has_date(name: &str) -> bool {
    const DATE: &[u8] = b"0000-00-00";
    let shape = |byte: &u8| if byte.is_ascii_digit() { b'0' } else { *byte };
    let mut windows = name.as_bytes().windows(DATE.len());
    windows.any(|window| window.iter().map(shape).eq(DATE.iter().copied()))
}
