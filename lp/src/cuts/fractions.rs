//! Turns float multipliers into whole numbers over one denominator.
//!
//! Any multipliers give a valid cut. But the fractions that the floats stand for cancel columns exactly, and give the
//! cut short coefficients, so those are tried first.

use lpsat_rational::Rational;

use super::snapshot::{Snapshot, largest};
use super::tuning::MULTIPLIER_BITS;

/// The relative error that a float may have and still stand for a fraction.
const PRECISION: f64 = 2e-13;
/// Beyond this, some fraction is that near to any float.
const MAX_NUMERATOR: f64 = 1e10;

pub struct WholeMultipliers {
    pub rows: Vec<(usize, Rational)>,
    /// Whole and positive.
    pub denominator: Rational,
    /// Whether these only come near the floats.
    pub is_rounded: bool,
}

pub fn whole_multipliers(snapshot: &Snapshot, rows: &[(usize, f64)]) -> Option<WholeMultipliers> {
    let exact = common_denominator(rows);
    let denominator = exact.unwrap_or_else(|| {
        let weights = rows.iter().map(|&(row, _)| snapshot.row(row).largest);
        power_of_two_above(weights.fold(1.0, f64::max)) * 2f64.powi(MULTIPLIER_BITS)
    });
    let mut whole_rows = Vec::with_capacity(rows.len());
    for &(row, multiplier) in rows {
        whole_rows.push((row, nearest_whole(multiplier * denominator)?));
    }
    Some(WholeMultipliers {
        rows: whole_rows,
        denominator: nearest_whole(denominator).filter(Rational::is_positive)?,
        is_rounded: exact.is_none(),
    })
}

/// A whole number that makes all the multipliers whole.
fn common_denominator(rows: &[(usize, f64)]) -> Option<f64> {
    // The ratios among the multipliers are simpler fractions than they are, since the divisor cancels.
    let greatest = largest(rows);
    let mut scale = 1.0;
    for &(_, multiplier) in rows {
        scale *= denominator_of(multiplier.abs() / greatest * scale)?;
        if scale > MAX_NUMERATOR {
            return None;
        }
    }
    let unit = scale / greatest;
    Some((unit * denominator_of(unit)?).round())
}

/// The denominator of the first convergent of a continued fraction that is near enough to its value.
fn denominator_of(value: f64) -> Option<f64> {
    let (mut previous, mut denominator) = (0.0, 1.0);
    let mut rest = value;
    loop {
        let numerator = value * denominator;
        if !(numerator < MAX_NUMERATOR && denominator < MAX_NUMERATOR) {
            return None;
        }
        if (numerator - numerator.round()).abs() <= PRECISION * numerator {
            return Some(denominator);
        }
        rest = rest.fract().recip();
        (previous, denominator) = (denominator, rest.floor() * denominator + previous);
    }
}

/// The floor of a number below 2⁶³, without the library call that `floor` is on some processors.
#[inline]
pub fn floor(value: f64) -> f64 {
    let truncated = value as i64 as f64;
    truncated - f64::from(u8::from(truncated > value))
}

pub fn power_of_two_above(value: f64) -> f64 {
    2f64.powi(value.log2().ceil() as i32)
}

/// `None` for NaN and for numbers too large to be of use.
pub fn nearest_whole(value: f64) -> Option<Rational> {
    (value.abs() < 1e36).then(|| Rational::from(value.round() as i128))
}
