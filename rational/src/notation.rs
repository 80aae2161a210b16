//! How a number is shown to people: exactly, or rounded to some decimal places.

use crate::rational::Rational;
use crate::text::power_of_ten;

/// A way to write numbers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Notation {
    /// As an integer or a fraction: `-7`, `15/2`.
    #[default]
    Exact,
    /// As the nearest decimal of at most this many places: `-7`, `7.5`. A tie goes away from zero.
    Decimals(u16),
}

impl Notation {
    /// The text of `value`. A decimal has no trailing zeros, and one that rounds to zero has no sign.
    pub fn show(self, value: &Rational) -> String {
        let Notation::Decimals(places) = self else {
            return value.to_string();
        };
        let places = usize::from(places);
        // The magnitude, rounded, in units of the last place.
        let units = (value.abs() * power_of_ten(places) + Rational::new(1, 2)).floor();
        let sign = if value.is_negative() && !units.is_zero() {
            "-"
        } else {
            ""
        };

        // There must be a digit before the point.
        let digits = units.to_string();
        let digits = "0".repeat((places + 1).saturating_sub(digits.len())) + &digits;
        let (whole, fraction) = digits.split_at(digits.len() - places);
        match fraction.trim_end_matches('0') {
            "" => format!("{sign}{whole}"),
            fraction => format!("{sign}{whole}.{fraction}"),
        }
    }
}
