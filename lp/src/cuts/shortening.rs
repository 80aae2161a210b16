//! Makes the coefficients of a cut short, so that numbers do not grow from round to round.
//!
//! Lowering a coefficient is paid for with the column's lower bound, and raising it with the upper bound. Both cases of
//! the certificate gain the same multiples of those bounds.

use lpsat_rational::Rational;
use lpsat_rational::big::common_measure;

use super::certificate::Draft;
use super::fractions::{nearest_whole, power_of_two_above};
use super::implied_bounds::ImpliedBounds;
use super::snapshot::{Side, Snapshot, estimates, largest};
use super::tuning::{COEFFICIENT_BITS, LEAST_COEFFICIENT_BITS, NEGLIGIBLE_COEFFICIENT};

/// Changes the coefficients into small multiples of one unit, and gives the greatest such unit.
pub fn shorten(
    snapshot: &Snapshot,
    implied: &ImpliedBounds,
    draft: &mut Draft,
) -> Option<Rational> {
    let floats = estimates(&draft.terms);
    let greatest = largest(&floats);
    let negligible = NEGLIGIBLE_COEFFICIENT * greatest;
    let least = (floats.iter().map(|term| term.1.abs()))
        .filter(|&magnitude| magnitude >= negligible)
        .reduce(f64::min)?;
    let step = power_of_two_above(f64::min(
        greatest / 2f64.powi(COEFFICIENT_BITS),
        least / 2f64.powi(LEAST_COEFFICIENT_BITS),
    ));
    if let Some(unit) = unit_of_at_least(draft, step / 2.0) {
        return Some(unit);
    }

    let unit = Rational::from_f64(step)?;
    let mut payments = Vec::new();
    for ((column, coefficient), (_, float)) in draft.terms.iter_mut().zip(floats) {
        let own = &snapshot.variables[*column];
        let distance = |side| (own.value - implied.estimate(*column, side)).abs();
        let rounded =
            if float.abs() < negligible && distance(Side::leaned_on(float > 0.0)).is_finite() {
                Rational::ZERO
            } else {
                let side = if own.slack.is_finite() {
                    own.side
                } else {
                    Side::leaned_on(distance(Side::Lower) <= distance(Side::Upper))
                };
                round_towards(side, coefficient, &unit)?
            };
        let excess = &*coefficient - &rounded;
        if !excess.is_zero() {
            implied.lean(*column, excess, &mut payments);
        }
        *coefficient = rounded;
    }
    snapshot.charge(10 * payments.len());
    draft.terms.retain(|term| !term.1.is_zero());
    for case in &mut draft.cases {
        case.multipliers.extend_from_slice(&payments);
    }
    unit_of_at_least(draft, step / 2.0)
}

/// The greatest number of which all coefficients are whole multiples, unless it is too small.
fn unit_of_at_least(draft: &Draft, least: f64) -> Option<Rational> {
    let unit = (draft.terms.iter()).try_fold(Rational::ZERO, |unit, (_, coefficient)| {
        Some(common_measure([&unit, coefficient])).filter(|unit| unit.to_f64() >= least)
    })?;
    unit.is_positive().then_some(unit)
}

/// The next multiple of the unit in the direction that this bound pays for.
fn round_towards(side: Side, coefficient: &Rational, unit: &Rational) -> Option<Rational> {
    let nearest = nearest_whole(coefficient.to_f64() / unit.to_f64())? * unit;
    Some(match side {
        Side::Lower if nearest > *coefficient => nearest - unit,
        Side::Upper if nearest < *coefficient => nearest + unit,
        _ => nearest,
    })
}
