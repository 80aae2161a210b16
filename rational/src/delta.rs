//! Numbers with an infinitesimal part, after section 5 of Dutertre and de Moura (2006).
//!
//! The strict bound `x < c` is the weak bound `x <= c - δ`, where δ is positive and smaller than anything
//! that matters. δ gets a real value only when a model is written out.

use std::ops::{Add, AddAssign, Mul, Neg, Sub};

use crate::Rational;

/// The number `real + delta · δ`. The derived order, real part first, is the order of these numbers.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct DeltaRational {
    /// The finite part.
    pub real: Rational,
    /// The multiple of δ.
    pub delta: Rational,
}

impl DeltaRational {
    /// The number 0.
    pub const ZERO: DeltaRational = DeltaRational {
        real: Rational::ZERO,
        delta: Rational::ZERO,
    };

    /// `value - δ`, the upper bound that means "less than `value`".
    pub fn below(value: Rational) -> DeltaRational {
        DeltaRational {
            real: value,
            delta: -Rational::ONE,
        }
    }

    /// `value + δ`, the lower bound that means "greater than `value`".
    pub fn above(value: Rational) -> DeltaRational {
        DeltaRational {
            real: value,
            delta: Rational::ONE,
        }
    }

    /// Adds `factor · term`.
    #[inline]
    pub fn add_product(&mut self, factor: &Rational, term: &DeltaRational) {
        if !term.real.is_zero() {
            self.real += factor * &term.real;
        }
        if !term.delta.is_zero() {
            self.delta += factor * &term.delta;
        }
    }

    /// Whether this is a whole number, with no infinitesimal part.
    pub fn is_integer(&self) -> bool {
        self.delta.is_zero() && self.real.is_integer()
    }

    /// The greatest whole number that is not above this one.
    pub fn floor(&self) -> Rational {
        // Just below a whole number, the floor is the one before it.
        if self.delta.is_negative() {
            self.real.ceil() - Rational::ONE
        } else {
            self.real.floor()
        }
    }

    /// The value when δ is `delta`.
    pub fn at(&self, delta: &Rational) -> Rational {
        &self.real + &self.delta * delta
    }

    /// Given `self <= larger`, the greatest real δ that keeps it so, or `None` if every δ does.
    pub fn greatest_delta_within(&self, larger: &DeltaRational) -> Option<Rational> {
        // Only a larger multiple of δ can catch up, and it does so where the two are equal.
        (self.delta > larger.delta)
            .then(|| (&larger.real - &self.real) / (&self.delta - &larger.delta))
    }
}

impl From<Rational> for DeltaRational {
    fn from(real: Rational) -> DeltaRational {
        DeltaRational {
            real,
            delta: Rational::ZERO,
        }
    }
}

impl Add for &DeltaRational {
    type Output = DeltaRational;
    fn add(self, other: &DeltaRational) -> DeltaRational {
        DeltaRational {
            real: &self.real + &other.real,
            delta: &self.delta + &other.delta,
        }
    }
}

impl AddAssign<&DeltaRational> for DeltaRational {
    fn add_assign(&mut self, other: &DeltaRational) {
        *self = &*self + other;
    }
}

impl Sub for &DeltaRational {
    type Output = DeltaRational;
    fn sub(self, other: &DeltaRational) -> DeltaRational {
        DeltaRational {
            real: &self.real - &other.real,
            delta: &self.delta - &other.delta,
        }
    }
}

impl Mul<&Rational> for &DeltaRational {
    type Output = DeltaRational;
    fn mul(self, factor: &Rational) -> DeltaRational {
        DeltaRational {
            real: &self.real * factor,
            delta: &self.delta * factor,
        }
    }
}

impl Neg for &DeltaRational {
    type Output = DeltaRational;
    fn neg(self) -> DeltaRational {
        DeltaRational {
            real: -&self.real,
            delta: -&self.delta,
        }
    }
}
