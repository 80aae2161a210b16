//! Stand-ins for absent bounds of columns: a row, and the bounds of its other columns.
//!
//! Rounded multipliers leave tiny coefficients in a cut, and removing one takes a bound on the right side of its column.
//! Many columns have no upper bound of their own, but their rows imply one.

use lpsat_rational::Rational;

use super::certificate::Terms;
use super::snapshot::{Side, Snapshot};
use super::tuning::IMPLIED_BOUND_DEPTH;

/// An implied bound may rest on this many others, so that certificates stay short.
const MAX_SUPPORT: usize = 200;

#[derive(Clone, Copy)]
struct Bound {
    estimate: f64,
    /// The row that implies it and the column's position there, unless it is the column's own.
    source: Option<(usize, usize)>,
    /// The number of the model's bounds that it rests on.
    support: usize,
}

pub struct ImpliedBounds<'a> {
    snapshot: &'a Snapshot<'a>,
    /// The lower and the upper bound of each column. Each rests only on bounds that were found before it.
    bounds: Vec<[Bound; 2]>,
}

impl<'a> ImpliedBounds<'a> {
    pub fn new(snapshot: &'a Snapshot<'a>) -> ImpliedBounds<'a> {
        let own = |estimate| Bound {
            estimate,
            source: None,
            support: 1,
        };
        let bounds = snapshot.variables[..snapshot.columns]
            .iter()
            .map(|column| [own(column.lower), own(column.upper)])
            .collect();
        let mut implied = ImpliedBounds { snapshot, bounds };
        for _ in 0..IMPLIED_BOUND_DEPTH {
            if (implied.bounds.iter().flatten()).all(|bound| bound.estimate.is_finite()) {
                break;
            }
            let mut next = implied.bounds.clone();
            for row in 0..snapshot.own_rows {
                implied.propagate(row, Side::Lower, &mut next);
                implied.propagate(row, Side::Upper, &mut next);
            }
            snapshot.charge(snapshot.own_nonzeros);
            implied.bounds = next;
        }
        implied
    }

    /// Fills in `next` what one bound of a row implies for bounds that are still absent.
    fn propagate(&self, row: usize, side: Side, next: &mut [[Bound; 2]]) {
        let mut rest = self.snapshot.row(row).bound(side);
        if rest.is_infinite() {
            return;
        }
        // The bound of a column that brings the row farthest from this side.
        let far_side = |coefficient: f64| Side::leaned_on(side.sign() * coefficient < 0.0);
        let terms = &self.snapshot.rows[row];
        let mut support = 1;
        let mut unbounded = None;
        for (position, &(column, coefficient)) in terms.iter().enumerate() {
            let bound = self.bounds[column][far_side(coefficient) as usize];
            if bound.estimate.is_finite() {
                rest -= coefficient * bound.estimate;
                support += bound.support;
            } else if unbounded.replace(position).is_some() {
                return;
            }
        }
        if support > MAX_SUPPORT {
            return;
        }
        for position in unbounded.map_or(0..terms.len(), |only| only..only + 1) {
            let (column, coefficient) = terms[position];
            let near = far_side(coefficient).opposite();
            let own = self.estimate(column, near.opposite());
            let estimate = rest / coefficient + if unbounded.is_none() { own } else { 0.0 };
            let known = &mut next[column][near as usize];
            if self.estimate(column, near).is_infinite()
                && (known.estimate.is_infinite() || support < known.support)
            {
                *known = Bound {
                    estimate,
                    source: Some((row, position)),
                    support,
                };
            }
        }
    }

    /// A column's own or implied bound; infinite if it has neither.
    pub fn estimate(&self, column: usize, side: Side) -> f64 {
        self.bounds[column][side as usize].estimate
    }

    /// Appends multipliers that add up to a multiple of a column, and lean on the bounds behind its estimate.
    pub fn lean(&self, column: usize, factor: Rational, multipliers: &mut Terms) {
        let side = Side::leaned_on(factor.is_positive());
        let Some((row, position)) = self.bounds[column][side as usize].source else {
            multipliers.push((column, factor));
            return;
        };
        let terms = &self.snapshot.model.rows[row].terms;
        let multiplier = factor / &terms[position].1;
        for (other, coefficient) in terms.iter().filter(|term| term.0 != column) {
            self.lean(*other, -(&multiplier * coefficient), multipliers);
        }
        multipliers.push((self.snapshot.columns + row, multiplier));
    }
}
