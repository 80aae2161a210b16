//! The bridge to big integers, for code that keeps many numbers over one denominator.
//!
//! These are free functions so that [`Rational`] itself promises nothing about the big-number crate.

use dashu_base::{Gcd, UnsignedAbs};
pub use dashu_int::IBig as BigInt;
use dashu_ratio::RBig;

use crate::rational::{Rational, Repr};

/// The numerator of `value` in lowest terms.
pub fn numerator(value: &Rational) -> BigInt {
    match &value.0 {
        Repr::Small(top, _) => BigInt::from(*top),
        Repr::Big(value) => value.numerator().clone(),
    }
}

/// The fraction `numerator / denominator`, for a denominator other than zero.
pub fn ratio(numerator: BigInt, denominator: BigInt) -> Rational {
    Rational::from_big(RBig::from_parts_signed(numerator, denominator))
}

/// The greatest common divisor, which is never negative.
pub fn gcd(a: &BigInt, b: &BigInt) -> BigInt {
    if a.is_zero() { b.clone().unsigned_abs().into() } else { a.gcd(b).into() }
}

/// The greatest rational of which all `values` are whole multiples; zero if all are zero.
///
/// Dividing the values by it leaves integers that have no common factor.
pub fn common_measure<'a>(values: impl IntoIterator<Item = &'a Rational>) -> Rational {
    values.into_iter().fold(Rational::ZERO, |measure: Rational, value: &Rational| {
        match (measure.to_i64(), value.to_i64()) {
            (Some(a), Some(b)) => Rational::from(crate::gcd(a.unsigned_abs(), b.unsigned_abs())),
            (Some(0), _) => value.abs(),
            // If value / measure is p/q in lowest terms, both are multiples of measure / q.
            _ => &measure / (value / &measure).denominator(),
        }
    })
}

/// Whether `value` has clearly more than [`MAX_DIGITS`](crate::MAX_DIGITS) digits above or below the bar.
///
/// Readers ask this of products, because repeated squaring makes a huge number from a short text.
pub fn is_oversized(value: &Rational) -> bool {
    matches!(value.0, Repr::Big(_)) && value.bits() > 4 * crate::MAX_DIGITS
}
