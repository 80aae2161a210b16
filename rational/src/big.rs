//! The bridge to big integers, for code that keeps many numbers over one denominator.
//!
//! These are free functions so that [`Rational`] itself promises nothing about the big-number crate.

use dashu_base::{BitTest, DivRem, Gcd, Sign, UnsignedAbs};
pub use dashu_int::IBig as BigInt;
use dashu_int::{UBig, Word};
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
    // The big-number crate panics on gcd(0, 0).
    if a.is_zero() {
        b.clone().unsigned_abs().into()
    } else {
        a.gcd(b).into()
    }
}

/// The quotient, rounded towards zero, and the remainder.
pub fn div_rem(dividend: &BigInt, divisor: &BigInt) -> (BigInt, BigInt) {
    dividend.div_rem(divisor)
}

/// The number of bits in the size of `value`.
pub fn bit_length(value: &BigInt) -> usize {
    value.bit_len()
}

/// The sum of the products of pairs, by way of a [`ProductSum`].
#[inline]
pub fn dot<'a>(pairs: impl IntoIterator<Item = (&'a Rational, &'a Rational)>) -> Rational {
    let mut sum = ProductSum::default();
    for (a, b) in pairs {
        sum.add(a, b);
    }
    sum.total()
}

/// A running sum of products.
///
/// Long terms are added over one denominator and reduced once. That is far cheaper than reducing each partial sum where
/// their denominators have most factors in common, as those of a vertex do.
#[derive(Debug, Default)]
pub struct ProductSum {
    short: Rational,
    long: Option<LongSum>,
}

impl ProductSum {
    /// Adds `a · b`.
    #[inline]
    pub fn add(&mut self, a: &Rational, b: &Rational) {
        if a.is_zero() || b.is_zero() {
            return;
        }
        match (&a.0, &b.0, &self.short.0) {
            (Repr::Small(..), Repr::Small(..), Repr::Small(..)) => self.short += a * b,
            _ => self.long.get_or_insert_with(LongSum::new).add_product(a, b),
        }
    }

    /// The sum in lowest terms.
    #[inline]
    pub fn total(self) -> Rational {
        match self.long {
            None => self.short,
            Some(mut sum) => {
                sum.add_product(&self.short, &Rational::ONE);
                Rational::from_big(RBig::from_parts(sum.numerator, sum.denominator))
            }
        }
    }
}

/// A fraction that is not kept in lowest terms.
#[derive(Debug)]
struct LongSum {
    numerator: BigInt,
    denominator: UBig,
}

impl LongSum {
    fn new() -> LongSum {
        LongSum {
            numerator: BigInt::ZERO,
            denominator: UBig::ONE,
        }
    }

    fn add_product(&mut self, a: &Rational, b: &Rational) {
        let (a, b) = (a.to_big(), b.to_big());
        let top = a.numerator() * b.numerator();
        let bottom = a.denominator() * b.denominator();
        if bottom == self.denominator {
            self.numerator += top;
            return;
        }
        let shared = (&bottom).gcd(&self.denominator);
        let missing = bottom / &shared;
        self.numerator *= &missing;
        self.numerator += top * (&self.denominator / shared);
        self.denominator *= missing;
    }
}

/// Roughly `numerator / denominator`, even where neither fits in a float.
pub fn approximate_ratio(numerator: &BigInt, denominator: &BigInt) -> f64 {
    const WORD_RANGE: f64 = Word::MAX as f64 + 1.0;
    // Three words hold more bits than a float does, so the others count only by their number.
    let leading_and_dropped = |value: &BigInt| {
        let (sign, words) = value.as_sign_words();
        let dropped = words.len().saturating_sub(3);
        let size = words[dropped..]
            .iter()
            .rfold(0.0, |high, word| high * WORD_RANGE + *word as f64);
        let leading = if sign == Sign::Negative { -size } else { size };
        (leading, dropped as i32)
    };
    let (top, top_dropped) = leading_and_dropped(numerator);
    let (bottom, bottom_dropped) = leading_and_dropped(denominator);
    top / bottom * WORD_RANGE.powi(top_dropped - bottom_dropped)
}

/// The greatest rational of which all `values` are whole multiples; zero if all are zero.
///
/// Dividing the values by it leaves integers that have no common factor.
pub fn common_measure<'a>(values: impl IntoIterator<Item = &'a Rational>) -> Rational {
    values.into_iter().fold(Rational::ZERO, |measure, value| {
        match (measure.to_i64(), value.to_i64()) {
            (Some(a), Some(b)) => Rational::from(crate::gcd(a.unsigned_abs(), b.unsigned_abs())),
            (Some(0), _) => value.abs(),
            // If value / measure is p/q in lowest terms, both are multiples of measure / q.
            _ => &measure / (value / &measure).denominator(),
        }
    })
}

/// Whether the numerator or the denominator of `value` has more than `bits` bits, for `bits` above 63.
pub fn is_longer_than(value: &Rational, bits: usize) -> bool {
    matches!(value.0, Repr::Big(_)) && value.bits() > bits
}

/// Whether `value` has clearly more than [`MAX_DIGITS`](crate::MAX_DIGITS) digits above or below the bar.
///
/// Readers ask this of products, because repeated squaring makes a huge number from a short text.
pub fn is_oversized(value: &Rational) -> bool {
    // A decimal digit takes less than four bits.
    is_longer_than(value, 4 * crate::MAX_DIGITS)
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;

    #[test]
    fn dot_agrees_with_adding_one_product_at_a_time() {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(0);
        for length in (0..12).cycle().take(500) {
            // Powers of small numbers are short or long, and often share factors.
            let mut power =
                || BigInt::from(random.random_range(-6..7)).pow(random.random_range(0..40));
            let mut number = || ratio(power(), power().max(BigInt::ONE));
            let pairs: Vec<_> = (0..length).map(|_| (number(), number())).collect();
            let expected: Rational = pairs.iter().map(|(a, b)| a * b).sum();
            assert_eq!(dot(pairs.iter().map(|(a, b)| (a, b))), expected);
        }
    }
}
