//! Solves a system digit by digit, with a prime for the base: p-adic lifting (Dixon, 1982).
//!
//! The solution modulo the prime is the lowest digit. Take its share from the right sides, divide them by the prime, and
//! the same step gives the next digit. All of that is in machine words.
//!
//! Digits may be negative, so those of a whole solution end: the right sides become zero, which proves it right. The digits
//! of a fraction never end, but enough of them tell its denominator. Then we start again with the right sides multiplied by
//! it. So the work follows the length of the solution, and needs no bound on the determinant.

use lpsat_rational::Rational;
use lpsat_rational::big::{self, BigInt};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::lu::Lu;
use super::modular::Prime;
use super::reconstruct;
use crate::exact::clock::{Clock, Interrupted};
use crate::exact::scaled::Scaled;
use crate::exact::sparse::Sparse;
use crate::exact::tuning::{DIGITS_PER_EXTRA_DIGIT, PROBES, WORD_PRODUCTS_PER_TICK};

/// Solves the equations that are the lines of `matrix`, whose factors are `lu`.
pub fn solve(
    matrix: &Sparse<&Rational>,
    lu: &Lu,
    sides: &[Rational],
    clock: &mut Clock,
) -> Result<Scaled, Interrupted> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(0);
    let mut denominator = BigInt::ONE;
    let mut first_attempt = 2;
    loop {
        let mut lifting = Lifting::new(matrix, lu, sides, &denominator);
        let Some(factor) = lifting.run(first_attempt, &mut random, clock)? else {
            return Ok(Scaled {
                numerators: lifting.numerators(clock)?,
                denominator: big::ratio(denominator, BigInt::ONE),
            });
        };
        // The numerators took the digits that the denominator did not, and will take as many again.
        let of_factor = big::bit_length(&factor) / 64;
        first_attempt = first_attempt.max(lifting.digits.len().saturating_sub(of_factor)) + 1;
        denominator *= factor;
    }
}

struct Lifting<'a> {
    lu: &'a Lu,
    equations: Vec<Equation>,
    /// What the right sides are multiplied by. It enters a digit at a time, so this is the part that has yet to.
    scale: BigInt,
    /// For each step so far, the digit of each unknown.
    digits: Vec<Vec<i64>>,
    ticks_per_step: usize,
}

impl<'a> Lifting<'a> {
    fn new(
        matrix: &Sparse<&Rational>,
        lu: &'a Lu,
        sides: &[Rational],
        scale: &BigInt,
    ) -> Lifting<'a> {
        let equations: Vec<Equation> = matrix
            .lines()
            .zip(sides)
            .map(|(line, side)| Equation::new(line, side))
            .collect();
        let of_long_terms: usize = equations.iter().map(|own| 5 * own.long_terms.len()).sum();
        let products = lu.entry_count() + matrix.entry_count() + 20 * sides.len();
        Lifting {
            lu,
            equations,
            scale: scale.clone(),
            digits: Vec::new(),
            ticks_per_step: 10 + of_long_terms + products / WORD_PRODUCTS_PER_TICK,
        }
    }

    /// Lifts until the solution is whole, or until it shows a factor of its denominator, which is returned.
    fn run(
        &mut self,
        first_attempt: usize,
        random: &mut impl Rng,
        clock: &mut Clock,
    ) -> Result<Option<BigInt>, Interrupted> {
        let mut probes: Vec<Probe> = (0..PROBES)
            .map(|_| Probe::new(self.equations.len(), random))
            .collect();
        let mut next_attempt = first_attempt;
        while !(self.scale.is_zero() && self.equations.iter().all(Equation::is_met)) {
            if self.digits.len() == next_attempt {
                next_attempt += 1 + next_attempt / DIGITS_PER_EXTRA_DIGIT;
                let factor = self.denominator(&mut probes, clock)?;
                // Even 1 is returned: these probes then miss the denominator, and others must be drawn.
                if factor.is_some() {
                    return Ok(factor);
                }
            }
            self.step();
            clock.spend(self.ticks_per_step)?;
        }
        Ok(None)
    }

    fn step(&mut self) {
        let prime = self.lu.prime;
        let of_scale = take_digit(&mut self.scale, prime);
        let mut residues: Vec<u64> = self
            .equations
            .iter_mut()
            .map(|own| own.begin_step(of_scale, prime))
            .collect();
        self.lu.solve(&mut residues);
        let digits: Vec<i64> = residues
            .into_iter()
            .map(|residue| prime.balanced(residue))
            .collect();
        let inverse = wrapping_inverse(prime);
        for equation in &mut self.equations {
            equation.end_step(&digits, prime, inverse);
        }
        self.digits.push(digits);
    }

    /// The common denominator of the probes, if the digits so far tell it.
    fn denominator(
        &self,
        probes: &mut [Probe],
        clock: &mut Clock,
    ) -> Result<Option<BigInt>, Interrupted> {
        let prime = self.lu.prime;
        let modulus = BigInt::from(prime.get()).pow(self.digits.len());
        let mut common = BigInt::ONE;
        for probe in probes {
            // Only the first is much work. The others are nearly whole once they are multiplied.
            let residue = probe.value(&self.digits, prime) * &common;
            match reconstruct::denominator(residue, &modulus, clock)? {
                Some(factor) => common *= factor,
                None => return Ok(None),
            }
        }
        Ok(Some(common))
    }

    /// The whole numbers that the digits spell.
    fn numerators(&self, clock: &mut Clock) -> Result<Vec<Rational>, Interrupted> {
        let spell = |unknown: usize| {
            clock.spend(5 + self.digits.len().pow(2) / WORD_PRODUCTS_PER_TICK)?;
            let digits = self.digits.iter().map(|step| step[unknown].into());
            Ok(big::ratio(from_digits(digits, self.lu.prime), BigInt::ONE))
        };
        (0..self.equations.len()).map(spell).collect()
    }
}

/// The number that has these digits, lowest first.
fn from_digits(digits: impl DoubleEndedIterator<Item = i128>, prime: Prime) -> BigInt {
    digits.rfold(BigInt::ZERO, |higher, digit| higher * prime.get() + digit)
}

/// A random sum of the unknowns. Its denominator is likely that of them all.
struct Probe {
    weights: Vec<i32>,
    /// The sum for each step that it has seen.
    digits: Vec<i128>,
}

impl Probe {
    fn new(unknowns: usize, random: &mut impl Rng) -> Probe {
        Probe {
            weights: (0..unknowns)
                .map(|_| random.random_range(1..1 << 12))
                .collect(),
            digits: Vec::new(),
        }
    }

    fn value(&mut self, steps: &[Vec<i64>], prime: Prime) -> BigInt {
        for step in &steps[self.digits.len()..] {
            let terms = step.iter().zip(&self.weights);
            self.digits.push(
                terms
                    .map(|(&digit, &weight)| i128::from(digit) * i128::from(weight))
                    .sum(),
            );
        }
        from_digits(self.digits.iter().copied(), prime)
    }
}

/// An equation, with what is left of its right side: `near + far`. Long numbers are kept apart, to keep most work in words.
struct Equation {
    /// Their sizes add up to less than 2⁶⁴, so their products with digits add up within 128 bits.
    short_terms: Vec<(usize, i64)>,
    long_terms: Vec<(usize, BigInt)>,
    side: BigInt,
    near: i128,
    /// During a step, it counts in multiples of the prime.
    far: BigInt,
}

impl Equation {
    fn new(line: &[(usize, &Rational)], side: &Rational) -> Equation {
        let mut short_terms = Vec::with_capacity(line.len());
        let mut long_terms = Vec::new();
        let mut room = u64::MAX;
        for &(unknown, factor) in line {
            match factor.to_i64() {
                Some(short) if short.unsigned_abs() <= room => {
                    room -= short.unsigned_abs();
                    short_terms.push((unknown, short));
                }
                _ => long_terms.push((unknown, big::numerator(factor))),
            }
        }
        Equation {
            short_terms,
            long_terms,
            side: big::numerator(side),
            near: 0,
            far: BigInt::ZERO,
        }
    }

    fn is_met(&self) -> bool {
        self.far == BigInt::from(-self.near)
    }

    /// Takes in a digit of the scale, and gives the right side modulo the prime.
    fn begin_step(&mut self, of_scale: i64, prime: Prime) -> u64 {
        match i64::try_from(&self.side) {
            Ok(short) => self.near += i128::from(short) * i128::from(of_scale),
            Err(_) => self.far += &self.side * of_scale,
        }
        self.near += i128::from(take_digit(&mut self.far, prime));
        prime.reduce_signed(self.near)
    }

    /// Takes the share of the new digits from the right side, and divides it by the prime, which leaves no remainder.
    fn end_step(&mut self, digits: &[i64], prime: Prime, inverse: i128) {
        for &(unknown, factor) in &self.short_terms {
            self.near -= i128::from(factor) * i128::from(digits[unknown]);
        }
        if !self.long_terms.is_empty() {
            let terms = self.long_terms.iter();
            let mut share: BigInt = terms
                .map(|(unknown, factor)| factor * digits[*unknown])
                .sum();
            self.near -= i128::from(take_digit(&mut share, prime));
            self.far -= share;
        }
        debug_assert_eq!(prime.reduce_signed(self.near), 0);
        self.near = self.near.wrapping_mul(inverse);
    }
}

/// Divides a number by the prime, and gives the remainder.
#[inline]
fn take_digit(number: &mut BigInt, prime: Prime) -> i64 {
    if number.is_zero() {
        return 0;
    }
    let (quotient, remainder) = big::div_rem(number, &prime.get().into());
    *number = quotient;
    i64::try_from(remainder).expect("a remainder is short")
}

/// The inverse of the prime modulo 2¹²⁸. To multiply by it is to divide a multiple of the prime.
fn wrapping_inverse(prime: Prime) -> i128 {
    // Each step of Newton's method doubles the bits that are right.
    let prime = i128::from(prime.get());
    (0..7).fold(1, |inverse: i128, _| {
        inverse.wrapping_mul(2_i128.wrapping_sub(prime.wrapping_mul(inverse)))
    })
}
