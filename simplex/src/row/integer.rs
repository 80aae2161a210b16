//! The two kinds of integer that rows are made of, so that row arithmetic is written once.

use lpsat_rational::big::{self, BigInt};

/// For `i64` the caller has shown beforehand that no result overflows.
pub(crate) trait Integer: Clone + Default + PartialEq {
    fn is_zero(&self) -> bool;
    fn is_one(&self) -> bool;
    fn is_negative(&self) -> bool;
    fn negate(&mut self);
    fn times(&self, factor: &Self) -> Self;
    fn add_product(&mut self, a: &Self, b: &Self);
    /// Division by a positive divisor that is known to leave no remainder.
    fn exact_div(&self, divisor: &Self) -> Self;
    fn gcd(&self, other: &Self) -> Self;
    /// Divides a positive denominator and its numerators by their greatest common divisor.
    fn reduce(denominator: &mut Self, numerators: &mut [Self]);
    /// Roughly `self / divisor`.
    fn ratio(&self, divisor: &Self) -> f64;
}

impl Integer for i64 {
    fn is_zero(&self) -> bool {
        *self == 0
    }

    fn is_one(&self) -> bool {
        *self == 1
    }

    fn is_negative(&self) -> bool {
        *self < 0
    }

    fn negate(&mut self) {
        *self = -*self;
    }

    fn times(&self, factor: &i64) -> i64 {
        self * factor
    }

    fn add_product(&mut self, a: &i64, b: &i64) {
        *self += a * b;
    }

    fn exact_div(&self, divisor: &i64) -> i64 {
        if *divisor == 1 { *self } else { self / divisor }
    }

    fn gcd(&self, other: &i64) -> i64 {
        lpsat_rational::gcd(self.unsigned_abs(), other.unsigned_abs()) as i64
    }

    fn reduce(denominator: &mut i64, numerators: &mut [i64]) {
        let mut divisor = *denominator;
        for numerator in numerators.iter() {
            if divisor == 1 {
                return;
            }
            divisor = divisor.gcd(numerator);
        }
        *denominator /= divisor;
        for numerator in numerators {
            *numerator /= divisor;
        }
    }

    fn ratio(&self, divisor: &i64) -> f64 {
        *self as f64 / *divisor as f64
    }
}

impl Integer for BigInt {
    fn is_zero(&self) -> bool {
        BigInt::is_zero(self)
    }

    fn is_one(&self) -> bool {
        BigInt::is_one(self)
    }

    fn is_negative(&self) -> bool {
        *self < BigInt::ZERO
    }

    fn negate(&mut self) {
        *self = -std::mem::take(self);
    }

    fn times(&self, factor: &BigInt) -> BigInt {
        self * factor
    }

    fn add_product(&mut self, a: &BigInt, b: &BigInt) {
        *self += a * b;
    }

    fn exact_div(&self, divisor: &BigInt) -> BigInt {
        self / divisor
    }

    fn gcd(&self, other: &BigInt) -> BigInt {
        big::gcd(self, other)
    }

    /// Divides as it goes, by the best divisor known so far: one division an entry, and rarely a gcd.
    fn reduce(denominator: &mut BigInt, numerators: &mut [BigInt]) {
        // Guess that the whole denominator divides every numerator.
        let mut divisor = std::mem::replace(denominator, BigInt::ONE);
        for index in 0..numerators.len() {
            if divisor.is_one() {
                return;
            }
            let (quotient, remainder) = big::div_rem(&numerators[index], &divisor);
            if remainder.is_zero() {
                numerators[index] = quotient;
                continue;
            }
            // The guess was too large. Give the excess back to all that it has divided.
            let smaller = big::gcd(&divisor, &remainder);
            let excess = divisor / &smaller;
            *denominator *= &excess;
            for done in &mut numerators[..index] {
                *done *= &excess;
            }
            numerators[index] /= &smaller;
            divisor = smaller;
        }
    }

    fn ratio(&self, divisor: &BigInt) -> f64 {
        big::approximate_ratio(self, divisor)
    }
}
