//! Rationals as text: `-7`, `15/2`, and on input also `0.1` and `1e-3`.

use std::fmt;
use std::str::FromStr;

use dashu_int::UBig;

use crate::rational::{Rational, Repr};

/// The most digits that a number in a problem file may have.
pub const MAX_DIGITS: usize = 100_000;
/// The largest exponent, of either sign, that a number may be written with.
pub const MAX_EXPONENT: usize = 10_000;

/// Any number of this many digits fits in an `i64`.
const WORD_DIGITS: usize = 18;

/// Why a text is not a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ParseNumberError {
    /// It is none of the accepted forms.
    #[error("expected a number such as 3, 0.1, 1e-3 or 2/3")]
    Malformed,
    /// It is a fraction over zero.
    #[error("division by zero")]
    ZeroDenominator,
    /// It has too many digits.
    #[error("a number may have at most {MAX_DIGITS} digits")]
    TooManyDigits,
    /// Its exponent is too large.
    #[error("an exponent must lie between -{MAX_EXPONENT} and {MAX_EXPONENT}")]
    ExponentTooLarge,
}

impl Rational {
    /// Reads a decimal with an optional sign and exponent, such as `-1.5e3`, of at most 100,000 digits.
    ///
    /// [`str::parse`] also takes fractions, and any number of digits.
    pub fn from_decimal(text: &str) -> Result<Rational, ParseNumberError> {
        // The length comes first, so that ordinary numbers are not scanned twice.
        if text.len() > MAX_DIGITS && text.bytes().filter(u8::is_ascii_digit).count() > MAX_DIGITS {
            return Err(ParseNumberError::TooManyDigits);
        }
        parse_decimal(text)
    }
}

/// Returns whether the sign is minus, and the rest.
fn split_sign(text: &str) -> (bool, &str) {
    match text.strip_prefix('-') {
        Some(rest) => (true, rest),
        None => (false, text.strip_prefix('+').unwrap_or(text)),
    }
}

fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

fn parse_exponent(text: &str) -> Result<i64, ParseNumberError> {
    let (negative, digits) = split_sign(text);
    if digits.is_empty() || !is_digits(digits) {
        return Err(ParseNumberError::Malformed);
    }
    match digits.parse::<usize>() {
        Ok(size) if size <= MAX_EXPONENT => Ok(if negative {
            -(size as i64)
        } else {
            size as i64
        }),
        _ => Err(ParseNumberError::ExponentTooLarge),
    }
}

pub(crate) fn power_of_ten(exponent: usize) -> Rational {
    match exponent {
        0..=WORD_DIGITS => Rational::from(10_i64.pow(exponent as u32)),
        _ => Rational::from_big(UBig::from(10_u8).pow(exponent).into()),
    }
}

fn parse_decimal(text: &str) -> Result<Rational, ParseNumberError> {
    let (negative, text) = split_sign(text);
    let (mantissa, exponent) = match text.split_once(['e', 'E']) {
        Some((mantissa, exponent)) => (mantissa, Some(exponent)),
        None => (text, None),
    };
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    if whole.len() + fraction.len() == 0 || !is_digits(whole) || !is_digits(fraction) {
        return Err(ParseNumberError::Malformed);
    }
    // The digits are read as one integer, so each place after the point lowers the exponent.
    let exponent = exponent.map_or(Ok(0), parse_exponent)? - fraction.len() as i64;
    let digits = if whole.len() + fraction.len() <= WORD_DIGITS {
        let push = |value: i64, digit: u8| 10 * value + i64::from(digit - b'0');
        Rational::from(whole.bytes().chain(fraction.bytes()).fold(0, push))
    } else {
        let value: UBig = format!("{whole}{fraction}")
            .parse()
            .map_err(|_| ParseNumberError::Malformed)?;
        Rational::from_big(value.into())
    };
    let scale = power_of_ten(exponent.unsigned_abs() as usize);
    let size = if exponent < 0 {
        digits / scale
    } else {
        digits * scale
    };
    Ok(if negative { -size } else { size })
}

impl FromStr for Rational {
    type Err = ParseNumberError;

    fn from_str(text: &str) -> Result<Rational, ParseNumberError> {
        let Some((top, bottom)) = text.split_once('/') else {
            return parse_decimal(text);
        };
        let (top, bottom) = (parse_decimal(top)?, parse_decimal(bottom)?);
        if bottom.is_zero() {
            Err(ParseNumberError::ZeroDenominator)
        } else {
            Ok(top / bottom)
        }
    }
}

impl fmt::Display for Rational {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Repr::Small(top, bottom) if bottom.get() == 1 => top.fmt(out),
            Repr::Small(top, bottom) => out.pad(&format!("{top}/{bottom}")),
            Repr::Big(value) => out.pad(&value.to_string()),
        }
    }
}

impl fmt::Debug for Rational {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}
