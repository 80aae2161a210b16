//! Many numbers over one denominator.
//!
//! The values at a vertex have thousands of digits, and nearly the same denominator. Keeping it apart makes a sum linear in
//! the digits, where lowest terms would need a greatest common divisor, which is quadratic.

use std::cmp::Ordering;

use lpsat_rational::{Rational, big};

use super::clock::{Clock, Interrupted};
use super::tuning::WORD_PRODUCTS_PER_TICK;

#[derive(Clone, Debug)]
pub struct Scaled {
    /// Most are whole. The others have short denominators of their own.
    pub numerators: Vec<Rational>,
    /// Whole and positive.
    pub denominator: Rational,
}

impl Scaled {
    pub fn zeros(count: usize) -> Scaled {
        Scaled {
            numerators: vec![Rational::ZERO; count],
            denominator: Rational::ONE,
        }
    }

    /// The numerator that `value` has over this denominator.
    pub fn numerator_of(&self, value: &Rational) -> Rational {
        if value.is_zero() || self.denominator.is_one() {
            value.clone()
        } else {
            value * &self.denominator
        }
    }

    /// How an entry compares with `value`.
    pub fn compare(&self, index: usize, value: &Rational) -> Ordering {
        self.numerators[index].cmp(&self.numerator_of(value))
    }

    /// An entry in lowest terms.
    pub fn value(&self, index: usize, clock: &mut Clock) -> Result<Rational, Interrupted> {
        let numerator = &self.numerators[index];
        if numerator.is_zero() || self.denominator.is_one() {
            return Ok(numerator.clone());
        }
        let value = numerator / &self.denominator;
        // Euclid's algorithm takes a pass over the numbers for each word that does not cancel.
        clock.spend(5 + 4 * words(numerator) * words(&value) / WORD_PRODUCTS_PER_TICK)?;
        Ok(value)
    }

    /// Roughly what a numerator stands for.
    pub fn estimate(&self, numerator: &Rational) -> f64 {
        let denominator = numerator.denominator() * &self.denominator;
        big::approximate_ratio(&big::numerator(numerator), &big::numerator(&denominator))
    }

    /// The ticks that it takes to add a multiple of an entry to a sum.
    pub fn ticks_per_term(&self) -> usize {
        1 + 2 * words(&self.denominator) / WORD_PRODUCTS_PER_TICK
    }
}

/// The machine words in the numerator of `value`.
pub fn words(value: &Rational) -> usize {
    big::bit_length(&big::numerator(value)).div_ceil(64)
}

/// The sum of a sparse line's entries, each times the value at its position.
pub fn dot(line: &[(usize, &Rational)], values: &[Rational]) -> Rational {
    big::dot(
        line.iter()
            .map(|&(position, factor)| (factor, &values[position])),
    )
}
