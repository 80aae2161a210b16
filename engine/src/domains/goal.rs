//! What a search optimises.

use lpsat_rational::DeltaRational;
use lpsat_simplex::{Side, Var};

use super::{Forms, Term};

/// A marker that the search is to take as far as it can towards a side. A bound on its other side is the *cutoff*.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Goal {
    pub(crate) marker: Var,
    pub(crate) towards: Side,
}

impl Goal {
    /// The marker's form, or its negation, whichever is to be small.
    pub(crate) fn form(self, forms: &Forms) -> Vec<Term> {
        let sign = -self.towards.sign();
        let terms = forms.of(self.marker).iter();
        terms
            .map(|(unknown, factor)| (*unknown, factor * &sign))
            .collect()
    }

    /// The value of that form where the marker has `value`.
    pub(crate) fn as_cost(self, value: &DeltaRational) -> DeltaRational {
        match self.towards {
            Side::Lower => value.clone(),
            Side::Upper => -value,
        }
    }

    /// The same, in floating point. It is its own inverse.
    pub(crate) fn as_estimated_cost(self, value: f64) -> f64 {
        match self.towards {
            Side::Lower => value,
            Side::Upper => -value,
        }
    }
}
