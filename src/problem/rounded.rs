//! Warns of numbers in a text that look rounded.
//!
//! It looks at the text and not at the problem, which serves every format alike and gives the very place.

use lpsat_lcnf::{Problem, Source};

use super::document::Document;
use crate::rounding::warning::{self, Equations};
use crate::{Format, Rational};

/// A number of fewer characters than this is never warned of.
const LEAST_LENGTH: usize = 8;
/// One of more is no print of a float.
const MOST_LENGTH: usize = 80;

impl Document {
    /// The one warning about rounded numbers, if there is cause. `clauses` is what the text was read as.
    pub fn rounding_warning(&self, clauses: Option<&Problem>) -> Option<String> {
        warning_in(&self.source, self.format).or_else(|| {
            let (line, words) = Equations::of_problem(clauses?)?;
            Some(format!("{}:{line}: {words}", self.source.name()))
        })
    }
}

/// The warning about the first number that evidently stands for a simpler one.
pub fn warning_in(source: &Source, format: Format) -> Option<String> {
    if format == Format::Cnf {
        return None;
    }
    long_numbers(source.text(), format).find_map(|(start, text)| {
        let words = warning::about_number(&value_of(text, format)?, Some(text))?;
        let (line, column) = source.position(start);
        Some(format!("{}:{line}:{column}: {words}", source.name()))
    })
}

fn value_of(text: &str, format: Format) -> Option<Rational> {
    let text = text.replace(['d', 'D'], "e");
    if format.is_program() {
        // These formats read the long print of a short decimal as that decimal already.
        return Rational::from_decimal(&format!("{:e}", text.parse::<f64>().ok()?)).ok();
    }
    Rational::from_decimal(&text).ok()
}

/// The numbers that are in no comment and no name, without their signs, each with its offset.
fn long_numbers(text: &str, format: Format) -> impl Iterator<Item = (usize, &str)> {
    let bytes = text.as_bytes();
    let mut next = 0;
    std::iter::from_fn(move || {
        loop {
            let (start, byte) = (next, *bytes.get(next)?);
            let before = start.checked_sub(1).map_or(b'\n', |at| bytes[at]);
            let rest = &bytes[start + 1..];
            next += 1;
            if let Some(closer) = closer_of(byte, before, format) {
                next +=
                    rest.iter().position(|byte| *byte == closer)? + usize::from(closer != b'\n');
            } else if (byte.is_ascii_digit() || byte == b'.') && may_precede_number(before, format)
            {
                next = start + number_length(&bytes[start..]);
                if (LEAST_LENGTH..=MOST_LENGTH).contains(&(next - start)) {
                    return Some((start, &text[start..next]));
                }
            }
        }
    })
}

/// If `byte` opens a comment or a quotation, what closes it.
fn closer_of(byte: u8, before: u8, format: Format) -> Option<u8> {
    match (format, byte) {
        (Format::Lcnf, b'#' | b';')
        | (Format::Smt2, b';')
        | (Format::Lp, b'\\')
        | (Format::Fzn, b'%') => Some(b'\n'),
        (Format::Mps, b'*') if before.is_ascii_whitespace() => Some(b'\n'),
        (Format::Lcnf | Format::Smt2, b'"') | (Format::Smt2, b'|') => Some(byte),
        (Format::Lcnf, b'[') => Some(b']'),
        _ => None,
    }
}

fn may_precede_number(byte: u8, format: Format) -> bool {
    match format {
        _ if byte.is_ascii_whitespace() || b"+-".contains(&byte) => true,
        Format::Lp => b"<=>:".contains(&byte),
        Format::Lcnf => !byte.is_ascii_alphanumeric() && !b"_.".contains(&byte),
        _ => false,
    }
}

fn number_length(bytes: &[u8]) -> usize {
    let digits_from = |start: usize| {
        let digits = bytes[start..]
            .iter()
            .take_while(|byte| matches!(byte, b'0'..=b'9' | b'.'));
        start + digits.count()
    };
    let mantissa = digits_from(0);
    match bytes[mantissa..] {
        [b'e' | b'E', b'0'..=b'9', ..]
        | [b'e' | b'E' | b'd' | b'D', b'+' | b'-', b'0'..=b'9', ..] => digits_from(mantissa + 2),
        _ => mantissa,
    }
}
