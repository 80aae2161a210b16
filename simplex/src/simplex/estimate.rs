//! Floating-point stand-ins for exact values. They choose pivots and never decide an answer.

use std::ops::{AddAssign, Mul, Sub};

use lpsat_rational::DeltaRational;

use crate::Side;
use crate::tuning::{DELTA_TOLERANCE, ESTIMATE_TOLERANCE};

/// Roughly a [`DeltaRational`]. It may be infinite or NaN. That can lead to a poor pivot, but not to a wrong answer.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Estimate {
    pub(crate) real: f64,
    pub(crate) delta: f64,
}

impl Estimate {
    /// The bound of a variable that has none on `side`.
    pub(crate) fn unbounded(side: Side) -> Estimate {
        Estimate {
            real: if side == Side::Lower {
                f64::NEG_INFINITY
            } else {
                f64::INFINITY
            },
            delta: 0.0,
        }
    }

    /// Whether this value is clearly on the wrong side of `bound`.
    #[inline]
    pub(crate) fn violates(self, side: Side, bound: Estimate) -> bool {
        let excess = if side == Side::Lower {
            bound - self
        } else {
            self - bound
        };
        let tolerance = ESTIMATE_TOLERANCE * (1.0 + self.real.abs());
        // Where the real parts are level, δ decides. The first comparison is strict so that not even
        // an infinite estimate violates a bound that is absent.
        excess.real > -tolerance && (excess.real > tolerance || excess.delta > DELTA_TOLERANCE)
    }
}

impl From<&DeltaRational> for Estimate {
    #[inline]
    fn from(exact: &DeltaRational) -> Estimate {
        Estimate {
            real: exact.real.to_f64(),
            delta: exact.delta.to_f64(),
        }
    }
}

impl AddAssign for Estimate {
    #[inline]
    fn add_assign(&mut self, other: Estimate) {
        self.real += other.real;
        self.delta += other.delta;
    }
}

impl Sub for Estimate {
    type Output = Estimate;
    #[inline]
    fn sub(self, other: Estimate) -> Estimate {
        Estimate {
            real: self.real - other.real,
            delta: self.delta - other.delta,
        }
    }
}

impl Mul<f64> for Estimate {
    type Output = Estimate;
    #[inline]
    fn mul(self, factor: f64) -> Estimate {
        Estimate {
            real: self.real * factor,
            delta: self.delta * factor,
        }
    }
}
