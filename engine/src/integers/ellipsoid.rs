//! The shape of a region, as the ellipsoid around its analytic centre (Dikin's ellipsoid).
//!
//! The analytic centre is the point with the greatest product of distances to the bounds. The ellipsoid fits inside
//! the region, and holds all of it when enlarged by the number of bounds. So it is thin where the region is, whether
//! an equality, two opposite bounds or many constraints together make it so.
//!
//! An unbounded region has no centre. A weak spring on each unknown then holds the point back, and the ellipsoid is
//! very long in the unbounded directions. All of this is in floating point, and only guides the search.

use super::triangle::{Triangle, dot};
use crate::tuning::{CENTRED_ENOUGH, MAX_NEWTON_STEPS};

/// A variable of the tableau. Its values are measured from the point at which the tableau stood.
#[derive(Clone, Debug)]
pub(super) struct Slab {
    /// What a unit of each coordinate adds to the variable.
    pub(super) rates: Vec<f64>,
    /// Below zero, and infinite if there is no bound.
    pub(super) lower: f64,
    /// Above zero, and infinite if there is no bound.
    pub(super) upper: f64,
    /// The strength of the spring that pulls the variable to zero.
    pub(super) stiffness: f64,
    /// The value at the centre, as far as that has been found.
    pub(super) value: f64,
}

impl Slab {
    /// The derivative of the barrier `-ln(upper - v) - ln(v - lower) + stiffness · v² / 2` at `v = value`.
    fn slope_at(&self, value: f64) -> f64 {
        1.0 / (self.upper - value) - 1.0 / (value - self.lower) + self.stiffness * value
    }

    /// The root of the barrier's second derivative. It is large near a bound.
    pub(super) fn weight(&self) -> f64 {
        let (above, below) = (self.upper - self.value, self.value - self.lower);
        (1.0 / (above * above) + 1.0 / (below * below) + self.stiffness).sqrt()
    }

    /// The equation that asks for a `change` of the variable, and counts for more the nearer a bound is.
    fn equation(&self, change: f64) -> (Vec<f64>, f64) {
        let weight = self.weight();
        let row = self.rates.iter().map(|rate| rate * weight).collect();
        (row, change * weight)
    }
}

/// The points `x` with `|norm · (x - centre)| <= 1`.
#[derive(Clone, Debug, Default)]
pub(super) struct Ellipsoid {
    pub(super) norm: Triangle,
    pub(super) centre: Vec<f64>,
}

impl Ellipsoid {
    /// Moves the values of the `slabs` to the centre by Newton's method, and gives the ellipsoid there.
    pub(super) fn inside(slabs: &mut [Slab], size: usize, work: &mut u64) -> Ellipsoid {
        for _ in 0..MAX_NEWTON_STEPS {
            let wishes = slabs
                .iter()
                .map(|slab| slab.equation(-slab.slope_at(slab.value) / slab.weight().powi(2)));
            let (_, direction) = Triangle::least_squares(size, wishes, work);
            let changes: Vec<f64> = slabs
                .iter()
                .map(|slab| dot(&slab.rates, &direction))
                .collect();
            let moves = slabs.iter().zip(&changes);
            let decrement: f64 = moves
                .map(|(slab, change)| (slab.weight() * change).powi(2))
                .sum();
            if !decrement.is_finite() || decrement < CENTRED_ENOUGH {
                break;
            }
            let length = step_length(slabs, &changes);
            for (slab, change) in slabs.iter_mut().zip(changes) {
                slab.value += length * change;
            }
        }
        let values = slabs.iter().map(|slab| slab.equation(slab.value));
        let (norm, centre) = Triangle::least_squares(size, values, work);
        Ellipsoid { norm, centre }
    }

    /// The middle of the ellipsoid along the next coordinate, once the first ones are `offsets` away from the centre.
    pub(super) fn middle_after(&self, offsets: &[f64]) -> f64 {
        let next = offsets.len();
        let row = &self.norm.rows[next];
        self.centre[next] - dot(row, offsets) / row[next]
    }
}

/// A multiple of the `changes` that stays inside the bounds, and goes at least half way to the least barrier.
fn step_length(slabs: &[Slab], changes: &[f64]) -> f64 {
    let still_falls = |length: f64| {
        let slopes = slabs.iter().zip(changes).map(|(slab, change)| {
            let value = slab.value + length * change;
            let is_inside = slab.lower < value && value < slab.upper;
            is_inside.then(|| slab.slope_at(value) * change)
        });
        slopes.sum::<Option<f64>>().is_some_and(|slope| slope < 0.0)
    };
    let mut length = 1.0;
    while still_falls(2.0 * length) {
        length *= 2.0;
    }
    while length > f64::EPSILON && !still_falls(length) {
        length /= 2.0;
    }
    length
}
