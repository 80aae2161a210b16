//! Numbers as both formats write them: decimals, of which the huge ones stand for infinity.

use std::sync::LazyLock;

use lpsat_rational::{ParseNumberError, Rational};

/// A bound or a right-hand side of this size is infinite, as in CPLEX and HiGHS. Files mostly write `1e30`.
static INFINITY: LazyLock<Rational> =
    LazyLock::new(|| Rational::from(10_i64.pow(10)) * Rational::from(10_i64.pow(10)));

/// A decimal with no more significant digits than this comes back from a double unchanged.
const SHORT_DIGITS: usize = 15;
/// This many tell any two doubles apart, so it is the most that writers print.
const LONG_DIGITS: usize = 17;

/// How the numbers and the words of a file are taken. A released reading never changes, since proofs name theirs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Reading {
    /// Each digit counts, and in an LP file each sign ends a name. Proofs that name no reading are about this one.
    Literal,
    /// As the file's writer meant them: `0.10000000000000001` is 0.1, and `x[a-b]` is one name.
    #[default]
    Intended,
}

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
    pub fn parse(text: &str, reading: Reading) -> Result<Extended, String> {
        match text.strip_prefix('-') {
            Some(rest) if is_infinity(rest) => Ok(Extended::MinusInfinity),
            _ if is_infinity(text.strip_prefix('+').unwrap_or(text)) => Ok(Extended::PlusInfinity),
            _ => parse(text, reading).map(Extended::from),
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

/// Whether it is what programs print for a number that has gone wrong.
pub(crate) fn is_not_finite(word: &str) -> bool {
    is_infinity(word) || word.eq_ignore_ascii_case("nan")
}

/// Reads a decimal. Fortran's `1.5D3` is one.
pub(crate) fn parse(text: &str, reading: Reading) -> Result<Rational, String> {
    let value = parse_literally(text)?;
    Ok(match reading {
        Reading::Literal => value,
        Reading::Intended => shortened(text, &value).unwrap_or(value),
    })
}

/// The digits from the first that is not 0, without the exponent.
fn significant_digits(text: &str) -> usize {
    let mantissa = text.bytes().take_while(|byte| !byte.is_ascii_alphabetic());
    let digits = mantissa.filter(u8::is_ascii_digit);
    digits.skip_while(|digit| *digit == b'0').count()
}

/// The short decimal whose double prints as `text`, which has this `value`.
fn shortened(text: &str, value: &Rational) -> Option<Rational> {
    let digits = significant_digits(text);
    // A long integer is more likely to be meant digit by digit.
    if digits <= SHORT_DIGITS || digits > LONG_DIGITS || !text.contains('.') {
        return None;
    }
    let double: f64 = text.replace(['d', 'D'], "e").parse().ok()?;
    let shortest = Some(format!("{double:e}"))
        .filter(|shortest| significant_digits(shortest) <= SHORT_DIGITS)?;
    let print = Rational::from_decimal(&format!("{double:.*e}", digits - 1)).ok()?;
    Rational::from_decimal(&shortest)
        .ok()
        .filter(|_| print == *value)
}

pub(crate) fn parse_literally(text: &str) -> Result<Rational, String> {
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
    let mut text = format!("{sign}{whole}.{}", fraction.trim_end_matches('0'));
    // With more digits than a double's print has, it is read back as it is.
    while shortened(&text, value).is_some() {
        text.push('0');
    }
    Some(text)
}

/// The text of a number for people: a decimal where that is exact, and otherwise a fraction.
pub(crate) fn show(value: &Rational) -> String {
    decimal(value).unwrap_or_else(|| value.to_string())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_print_of_a_short_decimal_is_shortened() {
        for (text, meant) in [
            ("0.10000000000000001", "0.1"),
            ("-2.9999999999999999D-01", "-0.3"),
            ("9.9999999999999992e+22", "1e23"),
            ("9.300000000000001", "9.3"),
            ("0.10000000000000002", "0.10000000000000002"),
            ("0.30000000000000004", "0.30000000000000004"),
            ("0.33333333333333331", "0.33333333333333331"),
            ("1.0000000000000001", "1.0000000000000001"),
            ("0.100000000000000010", "0.10000000000000001"),
            ("99999999999999904", "99999999999999904"),
            ("1.0000000000000001e999", "1.0000000000000001e999"),
            ("1.0000000000000001e-999", "1.0000000000000001e-999"),
        ] {
            assert_eq!(parse(text, Reading::Intended), parse_literally(meant));
            let value = parse(text, Reading::Literal).unwrap();
            assert_eq!(parse(&show(&value), Reading::Intended), Ok(value));
        }
    }
}
