//! Numbers as both formats write them: decimals, of which the huge ones stand for infinity.

use std::sync::LazyLock;

use lpsat_rational::{ParseNumberError, Rational};

/// A bound or a right-hand side of this size is infinite, as in CPLEX and HiGHS. Files mostly write `1e30`.
static INFINITY: LazyLock<Rational> =
    LazyLock::new(|| Rational::from(10_i64.pow(10)) * Rational::from(10_i64.pow(10)));

/// A bound or a right-hand side.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Extended {
    MinusInfinity,
    Finite(Rational),
    PlusInfinity,
}

impl From<Rational> for Extended {
    fn from(value: Rational) -> Extended {
        if !counts_as_infinite(&value) {
            Extended::Finite(value)
        } else if value.is_negative() {
            Extended::MinusInfinity
        } else {
            Extended::PlusInfinity
        }
    }
}

impl Extended {
    pub fn parse(text: &str) -> Result<Extended, String> {
        match text.strip_prefix('-') {
            Some(rest) if is_infinity(rest) => Ok(Extended::MinusInfinity),
            _ if is_infinity(text.strip_prefix('+').unwrap_or(text)) => Ok(Extended::PlusInfinity),
            _ => parse(text).map(Extended::from),
        }
    }

    /// As the lower end of a range, where `None` is no limit.
    pub fn into_lower(self) -> Result<Option<Rational>, &'static str> {
        match self {
            Extended::MinusInfinity => Ok(None),
            Extended::Finite(value) => Ok(Some(value)),
            Extended::PlusInfinity => {
                Err("nothing is at least infinity, which is what 1e20 and more stand for")
            }
        }
    }

    /// As the upper end of a range, where `None` is no limit.
    pub fn into_upper(self) -> Result<Option<Rational>, &'static str> {
        match self {
            Extended::MinusInfinity => {
                Err("nothing is at most minus infinity, which is what -1e20 and less stand for")
            }
            Extended::Finite(value) => Ok(Some(value)),
            Extended::PlusInfinity => Ok(None),
        }
    }
}

pub(crate) fn counts_as_infinite(value: &Rational) -> bool {
    value.abs() >= *INFINITY
}

pub(crate) fn is_infinity(word: &str) -> bool {
    word.eq_ignore_ascii_case("inf") || word.eq_ignore_ascii_case("infinity")
}

/// Reads a decimal exactly. Fortran's `1.5D3` is one.
pub(crate) fn parse(text: &str) -> Result<Rational, String> {
    Rational::from_decimal(text)
        .or_else(|_| Rational::from_decimal(&text.replace(['d', 'D'], "e")))
        .map_err(|error| match error {
            ParseNumberError::Malformed => {
                format!("expected a number such as 3, -0.25 or 1e-3, but found `{text}`")
            }
            _ => error.to_string(),
        })
}

/// The decimal that is exactly `value`, if there is one.
pub(crate) fn decimal(value: &Rational) -> Option<String> {
    if value.is_integer() {
        return Some(value.to_string());
    }
    // A denominator has fewer factors of 2 or 5 than four times its digits.
    let places = 4 * value.denominator().to_string().len();
    let scale: Rational = format!("1{}", "0".repeat(places)).parse().ok()?;
    let units = Some(value.abs() * scale)
        .filter(Rational::is_integer)?
        .to_string();
    let digits = "0".repeat((places + 1).saturating_sub(units.len())) + &units;
    let (whole, fraction) = digits.split_at(digits.len() - places);
    let sign = if value.is_negative() { "-" } else { "" };
    Some(format!("{sign}{whole}.{}", fraction.trim_end_matches('0')))
}

/// The text of a number for people: a decimal where that is exact, and otherwise a fraction.
pub(crate) fn show(value: &Rational) -> String {
    decimal(value).unwrap_or_else(|| value.to_string())
}
