//! Writes numbers and values as SMT-LIB terms, which have no negative or fractional literals.

use lpsat_lcnf::terms::{Sort, Value};
use lpsat_rational::{Notation, Rational};

/// A value of `sort`. The notation applies to reals only.
pub(crate) fn show(value: &Value, sort: Sort, notation: Notation) -> String {
    match value {
        Value::Bool(value) => value.to_string(),
        Value::Number(value) if sort == Sort::Int => number(value),
        Value::Number(value) => real(value, notation),
    }
}

/// A number of sort `Real`: each of its numerals has a decimal point.
pub(crate) fn real(value: &Rational, notation: Notation) -> String {
    if notation == Notation::Exact && !value.is_integer() {
        return format!(
            "(/ {} {}.0)",
            real(&value.numerator(), notation),
            value.denominator()
        );
    }
    let decimal = notation.show(value);
    let point = if decimal.contains('.') { "" } else { ".0" };
    match decimal.strip_prefix('-') {
        Some(size) => format!("(- {size}{point})"),
        None => format!("{decimal}{point}"),
    }
}

/// A number in whole numerals, which serves in any logic.
pub(crate) fn number(value: &Rational) -> String {
    match value {
        _ if !value.is_integer() => {
            format!("(/ {} {})", number(&value.numerator()), value.denominator())
        }
        _ if value.is_negative() => format!("(- {})", -value),
        _ => value.to_string(),
    }
}
