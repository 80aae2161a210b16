//! The lengths of edges as machine integers, without rounding.
//!
//! A length is multiplied by a common denominator. A strict bound on reals adds the infinitesimal δ, which goes in the
//! low digits: those are wider than any sum of δ's that a few paths can have, so they never carry into the real part.
//! Comparing two such integers is then the same as comparing the real parts first and the δ's after.

use lpsat_rational::{DeltaRational, Rational};

use crate::tuning::MAX_COMMON_DENOMINATOR;

/// What the lengths on a path must add up to less than.
pub(super) const MAX_PATH_LENGTH: i64 = 1 << 59;
/// An inference adds up the δ's of at most two paths and one more edge. This many paths leave room to spare.
const PATHS_PER_INFERENCE: i64 = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Scale {
    denominator: i64,
    /// No path has more edges than this. It is a power of two, so that it seldom changes as variables are added.
    longest_path: i64,
    has_strict_bounds: bool,
}

impl Default for Scale {
    fn default() -> Scale {
        Scale {
            denominator: 1,
            longest_path: 64,
            has_strict_bounds: false,
        }
    }
}

impl Scale {
    /// Makes room for paths through this many variables.
    pub(super) fn admit_variables(&mut self, count: usize) {
        self.longest_path = self
            .longest_path
            .max((count + 2).next_power_of_two() as i64);
    }

    /// Makes room for a length, unless its denominator would leave too little for the others.
    pub(super) fn admit_length(&mut self, length: &DeltaRational) {
        self.has_strict_bounds |= !length.delta.is_zero();
        let missing = (&length.real * Rational::from(self.denominator)).denominator();
        let common = missing
            .to_i64()
            .and_then(|missing| missing.checked_mul(self.denominator));
        self.denominator = common
            .filter(|common| *common <= MAX_COMMON_DENOMINATOR)
            .unwrap_or(self.denominator);
    }

    /// The integer for the least step of the real part. It is a power of two.
    #[inline]
    pub(super) fn step(&self) -> i64 {
        if self.has_strict_bounds {
            PATHS_PER_INFERENCE * self.longest_path
        } else {
            1
        }
    }

    /// The integer for 1.
    #[inline]
    pub(super) fn one(&self) -> i64 {
        self.denominator * self.step()
    }

    /// The integer for a length, if it has one.
    pub(super) fn encode(&self, length: &DeltaRational) -> Option<i64> {
        if !length.delta.is_zero() && !self.has_strict_bounds {
            return None;
        }
        let steps = (&length.real * Rational::from(self.denominator)).to_i64()?;
        let encoded = steps
            .checked_mul(self.step())?
            .checked_add(length.delta.to_i64()?)?;
        (encoded.checked_abs()? < MAX_PATH_LENGTH / self.longest_path).then_some(encoded)
    }

    /// A length without its δ, which is never negative.
    #[inline]
    pub(super) fn real_part(&self, encoded: i64) -> i64 {
        encoded & -self.step()
    }

    /// The least length without a δ that is at least this.
    #[inline]
    pub(super) fn round_up(&self, encoded: i64) -> i64 {
        -self.real_part(-encoded)
    }

    /// The inverse of [`Scale::encode`].
    pub(super) fn decode(&self, encoded: i64) -> DeltaRational {
        DeltaRational {
            real: Rational::new(encoded.div_euclid(self.step()), self.denominator),
            delta: encoded.rem_euclid(self.step()).into(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_strict_bound_is_never_taken_for_a_whole_step() {
        let (mut scale, strict) = (Scale::default(), DeltaRational::above(Rational::ONE));
        assert_eq!(scale.encode(&strict), None);
        scale.admit_length(&strict);
        assert_eq!(scale.decode(scale.encode(&strict).unwrap()), strict);
    }
}
