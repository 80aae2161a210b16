//! Rational reconstruction: finds the fraction that a residue stands for.
//!
//! Euclid's algorithm on the modulus and the residue passes through every short fraction with that residue. One that is much
//! shorter than the modulus is followed by a huge quotient, and that gives it away (Monagan, 2004).

use lpsat_rational::big::{self, BigInt};

use crate::exact::clock::{Clock, Interrupted};
use crate::exact::tuning::{TELLING_QUOTIENT_BITS, WORD_PRODUCTS_PER_TICK};

/// So many leading bits of two numbers leave room in an `i128` for the steps on them.
const LEADING_BITS: usize = 124;

/// The likely denominator of the fraction with this residue, if the modulus is large enough to tell.
pub fn denominator(
    residue: BigInt,
    modulus: &BigInt,
    clock: &mut Clock,
) -> Result<Option<BigInt>, Interrupted> {
    // Each remainder is its cofactor times the residue, or minus that.
    let mut remainders = [modulus.clone(), size(residue % modulus)];
    let mut cofactors = [BigInt::ZERO, BigInt::ONE];
    let ticks_per_round = 50 + big::bit_length(modulus) / 8 / WORD_PRODUCTS_PER_TICK;
    while !remainders[1].is_zero() {
        clock.spend(ticks_per_round)?;
        let [larger, smaller] = &remainders;
        if big::bit_length(larger) > big::bit_length(smaller) + TELLING_QUOTIENT_BITS {
            let [_, cofactor] = cofactors;
            return Ok(Some(size(cofactor)));
        }
        if let Some(steps) = leading_steps(larger, smaller) {
            remainders = apply(steps, &remainders);
            cofactors = apply(steps, &cofactors);
        } else {
            let (quotient, remainder) = big::div_rem(larger, smaller);
            remainders = [smaller.clone(), remainder];
            cofactors = [
                cofactors[1].clone(),
                &cofactors[0] - quotient * &cofactors[1],
            ];
        }
    }
    // The residue zero stands for zero. Any other has now run out of fractions.
    Ok(cofactors[0].is_zero().then_some(BigInt::ONE))
}

fn size(value: BigInt) -> BigInt {
    if value < BigInt::ZERO { -value } else { value }
}

/// As many steps of Euclid's algorithm as the leading bits decide, in one matrix (Lehmer, 1938). They stop short of a
/// telling quotient.
fn leading_steps(larger: &BigInt, smaller: &BigInt) -> Option<[[i64; 2]; 2]> {
    let shift = big::bit_length(larger).saturating_sub(LEADING_BITS);
    let leading = |value: &BigInt| i128::try_from(value >> shift).expect("the leading bits fit");
    let (mut x, mut y) = (leading(larger), leading(smaller));
    let [[mut a, mut b], [mut c, mut d]] = [[1_i128, 0], [0, 1]];
    while y + c > 0 && y + d > 0 {
        // The true quotient lies between these two.
        let quotient = (x + a) / (y + c);
        if quotient != (x + b) / (y + d) || quotient >> (TELLING_QUOTIENT_BITS - 1) != 0 {
            break;
        }
        let (next_c, next_d) = (a - quotient * c, b - quotient * d);
        if next_c.abs().max(next_d.abs()) > i64::MAX.into() {
            break;
        }
        (a, b, c, d) = (c, d, next_c, next_d);
        (x, y) = (y, x - quotient * y);
    }
    (b != 0).then_some([[a as i64, b as i64], [c as i64, d as i64]])
}

fn apply(steps: [[i64; 2]; 2], pair: &[BigInt; 2]) -> [BigInt; 2] {
    steps.map(|[first, second]| &pair[0] * first + &pair[1] * second)
}
