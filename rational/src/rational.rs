//! The representation of a rational.
//!
//! Every value has exactly one: lowest terms, a positive denominator, and inline whenever both parts fit
//! in 63 bits. So equality and hashing are structural, and negating an inline value cannot overflow.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::num::NonZeroI64;

use dashu_base::{BitTest, Sign};
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

use crate::gcd;

/// An exact fraction of any size.
///
/// ```
/// # use lpsat_rational::Rational;
/// let tenth: Rational = "0.1".parse().unwrap();
/// assert_eq!((tenth + Rational::new(2, 5)).to_string(), "1/2");
/// ```
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Rational(pub(crate) Repr);

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Repr {
    /// The numerator, never `i64::MIN`, and the denominator. As that is never zero, the tag of the
    /// enum needs no space of its own.
    Small(i64, NonZeroI64),
    /// Any value that does not fit inline.
    Big(Box<RBig>),
}

const UNIT: NonZeroI64 = NonZeroI64::new(1).unwrap();

impl Rational {
    /// The number 0.
    pub const ZERO: Rational = Rational(Repr::Small(0, UNIT));
    /// The number 1.
    pub const ONE: Rational = Rational(Repr::Small(1, UNIT));

    /// The fraction `numerator / denominator`.
    ///
    /// # Panics
    /// If the denominator is zero.
    pub fn new(numerator: i64, denominator: i64) -> Rational {
        assert!(denominator != 0, "division by zero");
        let divisor = i128::from(gcd(numerator.unsigned_abs(), denominator.unsigned_abs()));
        // A negative divisor moves the sign to the numerator.
        let divisor = divisor * i128::from(denominator.signum());
        if divisor == 1 {
            return Rational::from_reduced(numerator.into(), denominator.into());
        }
        Rational::from_reduced(
            i128::from(numerator) / divisor,
            i128::from(denominator) / divisor,
        )
    }

    /// The parts must be in lowest terms, with a positive denominator.
    #[inline]
    pub(crate) fn from_reduced(numerator: i128, denominator: i128) -> Rational {
        debug_assert!(denominator > 0);
        let top = i64::try_from(numerator);
        let bottom = i64::try_from(denominator).ok().and_then(NonZeroI64::new);
        match (top, bottom) {
            (Ok(top), Some(bottom)) if top != i64::MIN => Rational(Repr::Small(top, bottom)),
            _ => Rational::from_wide(numerator, denominator),
        }
    }

    #[cold]
    fn from_wide(numerator: i128, denominator: i128) -> Rational {
        let value = RBig::from_parts(
            IBig::from(numerator),
            UBig::from(denominator.unsigned_abs()),
        );
        Rational(Repr::Big(Box::new(value)))
    }

    /// Moves the value inline if it fits, so that each value has one representation.
    pub(crate) fn from_big(value: RBig) -> Rational {
        match (
            i64::try_from(value.numerator()),
            i64::try_from(value.denominator()),
        ) {
            (Ok(top), Ok(bottom)) => Rational::from_reduced(top.into(), bottom.into()),
            _ => Rational(Repr::Big(Box::new(value))),
        }
    }

    pub(crate) fn to_big(&self) -> Cow<'_, RBig> {
        match &self.0 {
            Repr::Small(top, bottom) => {
                let sign = if *top < 0 {
                    Sign::Negative
                } else {
                    Sign::Positive
                };
                let (top, bottom) = (top.unsigned_abs(), bottom.get().unsigned_abs());
                Cow::Owned(RBig::from_parts_const(sign, top.into(), bottom.into()))
            }
            Repr::Big(value) => Cow::Borrowed(value),
        }
    }

    /// Whether this is 0.
    #[inline]
    pub fn is_zero(&self) -> bool {
        matches!(self.0, Repr::Small(0, _))
    }

    /// Whether this is 1.
    #[inline]
    pub fn is_one(&self) -> bool {
        matches!(self.0, Repr::Small(1, UNIT))
    }

    /// How this compares with 0.
    #[inline]
    pub fn sign(&self) -> Ordering {
        match &self.0 {
            Repr::Small(top, _) => top.cmp(&0),
            Repr::Big(value) if value.sign() == Sign::Negative => Ordering::Less,
            Repr::Big(_) => Ordering::Greater,
        }
    }

    /// Whether this is above 0.
    #[inline]
    pub fn is_positive(&self) -> bool {
        self.sign().is_gt()
    }

    /// Whether this is below 0.
    #[inline]
    pub fn is_negative(&self) -> bool {
        self.sign().is_lt()
    }

    /// Whether this is a whole number.
    #[inline]
    pub fn is_integer(&self) -> bool {
        match &self.0 {
            Repr::Small(_, bottom) => *bottom == UNIT,
            Repr::Big(value) => value.denominator().is_one(),
        }
    }

    /// The distance from 0.
    pub fn abs(&self) -> Rational {
        if self.is_negative() {
            -self
        } else {
            self.clone()
        }
    }

    /// The numerator in lowest terms. It carries the sign.
    pub fn numerator(&self) -> Rational {
        match &self.0 {
            Repr::Small(top, _) => Rational::from(*top),
            Repr::Big(value) => Rational::from_big(value.numerator().clone().into()),
        }
    }

    /// The denominator in lowest terms. It is positive.
    pub fn denominator(&self) -> Rational {
        match &self.0 {
            Repr::Small(_, bottom) => Rational::from(bottom.get()),
            Repr::Big(value) => Rational::from_big(value.denominator().clone().into()),
        }
    }

    /// The greatest whole number that is not above this.
    pub fn floor(&self) -> Rational {
        match &self.0 {
            Repr::Small(top, bottom) => Rational::from(top.div_euclid(bottom.get())),
            Repr::Big(value) => Rational::from_big(value.floor().into()),
        }
    }

    /// The least whole number that is not below this.
    pub fn ceil(&self) -> Rational {
        -(-self).floor()
    }

    /// The value, if it is a whole number that fits.
    #[inline]
    pub fn to_i64(&self) -> Option<i64> {
        match &self.0 {
            Repr::Small(top, UNIT) => Some(*top),
            Repr::Small(..) => None,
            // `i64::MIN` is the one such number that is not held inline.
            Repr::Big(value) => i64::try_from(value.numerator())
                .ok()
                .filter(|_| self.is_integer()),
        }
    }

    /// The value, if it is a whole number that fits.
    pub fn to_i128(&self) -> Option<i128> {
        match &self.0 {
            Repr::Big(value) if self.is_integer() => i128::try_from(value.numerator()).ok(),
            _ => self.to_i64().map(i128::from),
        }
    }

    /// A nearby `f64`, within a few units in the last place; infinite if the value is out of range.
    #[inline]
    pub fn to_f64(&self) -> f64 {
        match &self.0 {
            Repr::Small(top, bottom) => *top as f64 / bottom.get() as f64,
            Repr::Big(value) => value.to_f64().value(),
        }
    }

    /// The exact value of a float, or `None` for NaN and the infinities.
    pub fn from_f64(value: f64) -> Option<Rational> {
        RBig::try_from(value).ok().map(Rational::from_big)
    }

    /// The number that a float was most likely meant to be: the first convergent of its continued fraction that rounds to
    /// it. So `0.1` is 1/10 and `1.0 / 3.0` is 1/3. Gives `None` for NaN and the infinities.
    pub fn meant_by(value: f64) -> Option<Rational> {
        // Up to here integers are floats, so the quotient of two is rounded correctly.
        const LIMIT: f64 = (1u64 << 53) as f64;
        // The numerators and denominators of the last two convergents, with their usual seeds.
        let (mut previous_top, mut top) = (0.0, 1.0);
        let (mut previous_bottom, mut bottom) = (1.0, 0.0);
        let mut rest = value.abs();
        loop {
            let whole = rest.floor();
            (previous_top, top) = (top, whole * top + previous_top);
            (previous_bottom, bottom) = (bottom, whole * bottom + previous_bottom);
            // No short fraction rounds to the value. NaN and the infinities end here too.
            if !(top < LIMIT && bottom < LIMIT) {
                return Rational::from_f64(value);
            }
            if top / bottom == value.abs() {
                return Some(Rational::new(top.copysign(value) as i64, bottom as i64));
            }
            rest = (rest - whole).recip();
        }
    }

    /// The length in bits of the longer of numerator and denominator.
    pub(crate) fn bits(&self) -> usize {
        let value = self.to_big();
        value
            .numerator()
            .bit_len()
            .max(value.denominator().bit_len())
    }
}

impl Default for Rational {
    fn default() -> Rational {
        Rational::ZERO
    }
}

macro_rules! from_integers {
    ($($integer:ty),*) => {$(
        impl From<$integer> for Rational {
            #[inline]
            fn from(value: $integer) -> Rational {
                Rational::from_reduced(value as i128, 1)
            }
        }
    )*};
}
from_integers!(i32, u32, i64, u64, usize, i128);

impl Ord for Rational {
    #[inline]
    fn cmp(&self, other: &Rational) -> Ordering {
        match (&self.0, &other.0) {
            (Repr::Small(a, b), Repr::Small(c, d)) => {
                // Denominators are positive, so cross-multiplying keeps the order.
                (i128::from(*a) * i128::from(d.get())).cmp(&(i128::from(*c) * i128::from(b.get())))
            }
            _ => self.to_big().cmp(&other.to_big()),
        }
    }
}

impl PartialOrd for Rational {
    #[inline]
    fn partial_cmp(&self, other: &Rational) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}
