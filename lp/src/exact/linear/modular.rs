//! Arithmetic modulo a prime just below 2⁶⁰.
//!
//! So near a power of two, a remainder needs no division. And 128 bits hold the sum of many products, so a long sum needs
//! few remainders.

use lpsat_rational::Rational;
use lpsat_rational::big::{self, BigInt};

const BITS: u32 = 60;
const LOW_BITS: u128 = (1 << BITS) - 1;
/// This many products of residues, and one residue, fit in 128 bits.
const PRODUCTS_PER_SUM: usize = 255;

/// The prime `2⁶⁰ - offset`. A *residue* is a number from zero up to below it.
#[derive(Clone, Copy, Debug)]
pub struct Prime {
    offset: u64,
}

impl Prime {
    /// The greatest one.
    pub const FIRST: Prime = Prime { offset: 93 };

    /// The next smaller one.
    pub fn next(self) -> Prime {
        let mut candidate = self;
        loop {
            candidate.offset += 2;
            if candidate.is_prime() {
                return candidate;
            }
        }
    }

    /// The test of Miller and Rabin, which these bases make exact for 64 bits.
    fn is_prime(self) -> bool {
        let minus_one = self.get() - 1;
        let twos = minus_one.trailing_zeros();
        [2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37]
            .into_iter()
            .all(|base| {
                self.power(base, minus_one >> twos) == 1
                    || (1..=twos).any(|shift| self.power(base, minus_one >> shift) == minus_one)
            })
    }

    pub fn get(self) -> u64 {
        (1 << BITS) - self.offset
    }

    #[inline]
    fn reduce(self, value: u128) -> u64 {
        // 2⁶⁰ is worth `offset`. Folding twice leaves less than twice the prime.
        debug_assert!(self.offset < 1 << 25);
        let once = (value >> BITS) * u128::from(self.offset) + (value & LOW_BITS);
        let twice = (once >> BITS) as u64 * self.offset + (once & LOW_BITS) as u64;
        twice.min(twice.wrapping_sub(self.get()))
    }

    pub fn reduce_signed(self, value: i128) -> u64 {
        let size = self.reduce(value.unsigned_abs());
        if value < 0 { self.negate(size) } else { size }
    }

    fn reduce_big(self, value: &BigInt) -> u64 {
        let remainder = value % BigInt::from(self.get());
        self.reduce_signed(i128::try_from(remainder).expect("a remainder is short"))
    }

    /// The residue of a whole number.
    pub fn reduce_whole(self, value: &Rational) -> u64 {
        debug_assert!(value.is_integer());
        match value.to_i64() {
            Some(short) => self.reduce_signed(short.into()),
            None => self.reduce_big(&big::numerator(value)),
        }
    }

    /// The number nearest to zero that has this residue.
    pub fn balanced(self, residue: u64) -> i64 {
        if residue > self.get() / 2 {
            residue as i64 - self.get() as i64
        } else {
            residue as i64
        }
    }

    pub fn negate(self, residue: u64) -> u64 {
        if residue == 0 {
            0
        } else {
            self.get() - residue
        }
    }

    /// `sum + a · b`.
    #[inline]
    pub fn add_product(self, sum: u64, a: u64, b: u64) -> u64 {
        self.reduce(u128::from(sum) + u128::from(a) * u128::from(b))
    }

    #[inline]
    pub fn multiply(self, a: u64, b: u64) -> u64 {
        self.add_product(0, a, b)
    }

    /// `sum` plus each entry of a sparse line times the value at its position.
    #[inline]
    pub fn add_dot(self, sum: u64, line: &[(usize, u64)], values: &[u64]) -> u64 {
        line.chunks(PRODUCTS_PER_SUM).fold(sum, |sum, chunk| {
            let products = chunk
                .iter()
                .map(|&(position, factor)| u128::from(factor) * u128::from(values[position]));
            self.reduce(products.sum::<u128>() + u128::from(sum))
        })
    }

    fn power(self, base: u64, exponent: u64) -> u64 {
        (0..BITS).rev().fold(1, |power, bit| {
            let square = self.multiply(power, power);
            if exponent >> bit & 1 == 1 {
                self.multiply(square, base)
            } else {
                square
            }
        })
    }

    /// The inverse of a residue other than zero, by the extended algorithm of Euclid.
    pub fn invert(self, residue: u64) -> u64 {
        let (mut larger, mut smaller) = (self.get() as i64, self.balanced(residue));
        let (mut previous, mut cofactor) = (0, 1);
        while smaller.abs() != 1 {
            let quotient = larger / smaller;
            (larger, smaller) = (smaller, larger - quotient * smaller);
            (previous, cofactor) = (cofactor, previous - quotient * cofactor);
        }
        self.reduce_signed((cofactor * smaller).into())
    }
}
