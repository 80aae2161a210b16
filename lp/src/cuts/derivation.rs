//! Follows a recipe in exact numbers. The letters are those of `rounding`.
//!
//! Everything is multiplied by the multipliers' denominator, so that nearly all numbers are whole and fit in a word.

use lpsat_rational::Rational;
use lpsat_rational::big::common_measure;

use super::Cut;
use super::candidate::Recipe;
use super::certificate::{Case, Draft, Terms};
use super::fractions::whole_multipliers;
use super::implied_bounds::ImpliedBounds;
use super::rounding::round_coefficient;
use super::shortening::shorten;
use super::snapshot::{Side, Snapshot};
use super::sparse_sum::SparseSum;

pub struct Deriver<'a> {
    snapshot: &'a Snapshot<'a>,
    implied: ImpliedBounds<'a>,
    /// Empty between steps.
    sum: SparseSum<Rational>,
}

/// An identity `denominator·T + P - N = right_side`, on the variables themselves and not their distances from bounds.
#[derive(Default)]
struct Parts {
    split: Terms,
    positive: Terms,
    negative: Terms,
    right_side: Rational,
}

impl<'a> Deriver<'a> {
    pub fn new(snapshot: &'a Snapshot<'a>) -> Deriver<'a> {
        Deriver {
            snapshot,
            implied: ImpliedBounds::new(snapshot),
            sum: SparseSum::new(snapshot.variables.len()),
        }
    }

    /// The cut with its certificate, unless some step needs a bound that is absent.
    pub fn derive(&mut self, recipe: &Recipe) -> Option<Cut> {
        let snapshot = self.snapshot;
        let multipliers = whole_multipliers(snapshot, &recipe.rows)?;
        let denominator = &multipliers.denominator;
        for (row, multiplier) in &multipliers.rows {
            self.add_in_columns(snapshot.columns + row, multiplier);
            self.sum.add(snapshot.columns + row, -multiplier);
        }
        let identity = self.sum.take();
        let parts = self.round(recipe, identity, denominator)?;

        let k = (&parts.right_side / denominator).floor();
        let mut fraction = &parts.right_side - &k * denominator;
        if multipliers.is_rounded {
            // A slightly wrong `f` only makes the two cases prove slightly different bounds.
            fraction = fraction.floor();
        }
        let complement = denominator - &fraction;

        for (variable, factor) in &parts.split {
            self.add_in_columns(*variable, factor);
        }
        let mut split = self.sum.take();
        self.sum.add_multiple(&complement, &split);
        for (variable, factor) in &parts.negative {
            self.add_in_columns(*variable, &-factor);
        }
        let terms = self.sum.take();

        // A common factor makes both cases stronger when it is divided out.
        let common = common_measure(split.iter().map(|term| &term.1));
        if common.is_zero() {
            return None;
        }
        for (_, factor) in &mut split {
            *factor /= &common;
        }
        let case = |factor: Rational, multipliers| Case {
            factor: factor * &common,
            multipliers,
        };
        let mut draft = Draft {
            terms,
            split,
            k: (k / &common).floor(),
            cases: [
                case(complement, parts.negative),
                case(fraction, parts.positive),
            ],
        };
        let unit = shorten(snapshot, &self.implied, &mut draft)?;
        draft.certify(snapshot, &unit, &mut self.sum)
    }

    /// Adds a multiple of a column, or of the terms of a row.
    fn add_in_columns(&mut self, variable: usize, factor: &Rational) {
        match variable.checked_sub(self.snapshot.columns) {
            Some(row) => {
                let terms = &self.snapshot.model.rows[row].terms;
                self.sum.add_multiple(factor, terms);
                self.snapshot.charge(3 * terms.len());
            }
            None => self.sum.add(variable, factor.clone()),
        }
    }

    /// Rounds the integers' coefficients. Floats may choose the direction, since either is valid.
    fn round(&self, recipe: &Recipe, identity: Terms, denominator: &Rational) -> Option<Parts> {
        let snapshot = self.snapshot;
        let scale = denominator.to_f64().recip();
        let at_bound = |(variable, factor): &(usize, Rational)| {
            let bound = snapshot.variables[*variable].bound(recipe.side(snapshot, *variable));
            Some(factor.to_f64() * scale * bound).filter(|product| product.is_finite())
        };
        let right_side = -identity.iter().filter_map(at_bound).sum::<f64>();
        let fraction = right_side - right_side.floor();
        snapshot.charge(10 * identity.len());

        let mut parts = Parts::default();
        for (variable, mut rest) in identity {
            let own = &snapshot.variables[variable];
            let mut side = recipe.side(snapshot, variable);
            if own.is_fixed() {
                // Either bound will do, and `P` does not show in the cut.
                side = Side::leaned_on(rest.is_positive());
            } else if own.is_integer {
                let coefficient = side.sign() * rest.to_f64() * scale;
                let whole = (side.sign() * round_coefficient(coefficient, fraction)) as i64;
                if whole != 0 {
                    rest -= Rational::from(whole) * denominator;
                    parts.split.push((variable, whole.into()));
                }
            }
            if rest.is_zero() {
                continue;
            }
            let Some(bound) = snapshot.exact_bound(variable, side) else {
                self.absorb(variable, rest, &mut parts)?;
                continue;
            };
            if !bound.is_zero() {
                parts.right_side -= &rest * bound;
            }
            if side == Side::leaned_on(rest.is_positive()) {
                parts.positive.push((variable, rest));
            } else {
                parts.negative.push((variable, -rest));
            }
        }
        Some(parts)
    }

    /// Puts into `P` what rounded multipliers leave on a free column, by way of an implied bound.
    fn absorb(&self, variable: usize, rest: Rational, parts: &mut Parts) -> Option<()> {
        if variable >= self.snapshot.columns {
            return None;
        }
        let first = parts.positive.len();
        self.implied.lean(variable, rest, &mut parts.positive);
        for (other, factor) in &parts.positive[first..] {
            let side = Side::leaned_on(factor.is_positive());
            parts.right_side -= factor * self.snapshot.exact_bound(*other, side)?;
        }
        Some(())
    }
}
