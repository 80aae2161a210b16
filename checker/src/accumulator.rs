//! An exact sum of products, in a machine integer for as far as that goes.

use lpsat_rational::Rational;

/// The sum is that of its two parts.
#[derive(Clone, Debug, Default)]
pub(crate) struct Accumulator {
    small: i128,
    large: Rational,
}

/// A number that is in many products.
pub(crate) struct Factor<'a> {
    small: Option<i128>,
    value: &'a Rational,
}

impl Factor<'_> {
    pub(crate) fn new(value: &Rational) -> Factor<'_> {
        let small = value.to_i128();
        Factor { small, value }
    }
}

impl Accumulator {
    #[inline]
    pub(crate) fn add(&mut self, factor: &Factor<'_>, other: &Rational) {
        let small_sum = || {
            self.small
                .checked_add(factor.small?.checked_mul(other.to_i64()?.into())?)
        };
        match small_sum() {
            Some(sum) => self.small = sum,
            None => self.large += factor.value * other,
        }
    }

    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.small == 0 && self.large.is_zero()
    }

    /// Gives the sum, and starts again from zero.
    pub(crate) fn take(&mut self) -> Rational {
        let Accumulator { small, large } = std::mem::take(self);
        match large.is_zero() {
            true => Rational::from(small),
            false => Rational::from(small) + large,
        }
    }
}
