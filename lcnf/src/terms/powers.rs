//! Powers, as far as they are linear: those of numbers and of choices, and the exponents 0 and 1.

use lpsat_rational::{Rational, big};

use super::error::within_limit;
use super::{Op, Sort, Term, TermError, Terms};
use crate::tuning::MAX_ROOT_BITS;

impl Terms {
    /// Any number to the power 0 is 1. Among integers, a negative power is the `div` of 1 by the positive one.
    pub(super) fn power(&mut self, base: Term, exponent: Term) -> Result<Term, TermError> {
        let operands = [base, exponent];
        match (self.as_number(base), self.as_number(exponent)) {
            (_, Some(times)) if times.is_zero() => Ok(self.number_like(Rational::ONE, &operands)),
            (_, Some(times)) if times.is_one() => Ok(if self.sort(exponent) == Sort::Real {
                self.widen(base)
            } else {
                base
            }),
            (Some(value), Some(times)) => {
                let is_inverse = times.is_negative();
                let value = raise(
                    &root(value, &times.denominator())?,
                    &times.numerator().abs(),
                )?;
                let power = self.number_like(value, &operands);
                if !is_inverse {
                    return Ok(power);
                }
                let one = self.number(Rational::ONE);
                self.apply(
                    if self.sort(power) == Sort::Int {
                        Op::Quotient
                    } else {
                        Op::Divide
                    },
                    vec![one, power],
                )
            }
            (_, None) if self.is_choice(exponent) => {
                self.map_choice(exponent, &|terms, times| terms.power(base, times))
            }
            (None, Some(_)) if self.is_choice(base) => {
                self.map_choice(base, &|terms, value| terms.power(value, exponent))
            }
            _ if self.is_finite(base) && self.is_finite(exponent) => Err(TermError::ManyValues),
            _ => Err(TermError::Power),
        }
    }
}

/// `base` to the power `times`, which is whole and not negative, by repeated squaring.
fn raise(base: &Rational, times: &Rational) -> Result<Rational, TermError> {
    let (mut result, mut square, mut rest) = (Rational::ONE, base.clone(), times.clone());
    loop {
        let half = &rest * &Rational::new(1, 2);
        if !half.is_integer() {
            result = within_limit(&result * &square)?;
        }
        rest = half.floor();
        if rest.is_zero() {
            return Ok(result);
        }
        square = within_limit(&square * &square)?;
    }
}

/// The root of a number that is not negative, if it is rational.
fn root(value: &Rational, degree: &Rational) -> Result<Rational, TermError> {
    if degree.is_one() {
        return Ok(value.clone());
    }
    if value.is_negative()
        || big::is_longer_than(value, MAX_ROOT_BITS)
        || big::is_longer_than(degree, 64)
    {
        return Err(TermError::Root);
    }
    Ok(whole_root(&value.numerator(), degree)? / whole_root(&value.denominator(), degree)?)
}

/// The root of a whole number by bisection, if it is whole too.
fn whole_root(value: &Rational, degree: &Rational) -> Result<Rational, TermError> {
    let is_too_large = |guess: &Rational| !raise(guess, degree).is_ok_and(|power| power <= *value);
    let (mut low, mut high) = (Rational::ZERO, Rational::ONE);
    while !is_too_large(&high) {
        high = &high + &high;
    }
    while &low + &Rational::ONE < high {
        let middle = (&(&low + &high) * &Rational::new(1, 2)).floor();
        if is_too_large(&middle) {
            high = middle
        } else {
            low = middle
        }
    }
    if raise(&low, degree)? == *value {
        Ok(low)
    } else {
        Err(TermError::Root)
    }
}
