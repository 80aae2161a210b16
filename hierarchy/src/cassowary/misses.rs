//! Which preferences the current values miss, and by how much.
//!
//! This goes by the constraints as they were stated and the floats that callers see, not by the tableau.

use lpsat_lcnf::Relation;

use super::{Cassowary, Entry, Kind, scale_of};
use crate::tuning::MISS_TOLERANCE;
use crate::{ConstraintId, Strength, Variable};

impl Cassowary {
    /// The preferences, edits and stays that the values miss, oldest first, each with the distance
    /// by which it is missed.
    pub fn missed(&self) -> Vec<(ConstraintId, f64)> {
        let mut missed: Vec<(ConstraintId, f64)> = self
            .entries
            .iter()
            .filter(|(_, entry)| entry.strength != Strength::Required)
            .filter_map(|(id, entry)| Some((id, self.error(entry)?)))
            .collect();
        missed.sort_unstable_by_key(|(id, _)| *id);
        missed
    }

    /// The weighted sum of the distances by which the constraints of a strength are missed.
    pub fn penalty(&self, strength: Strength) -> f64 {
        // Not `sum`, which gives -0.0 when nothing is missed.
        self.entries
            .iter()
            .filter(|(_, entry)| entry.strength == strength)
            .filter_map(|(_, entry)| Some(self.error(entry)? * entry.weight))
            .fold(0.0, |sum, part| sum + part)
    }

    /// The distance by which an entry is missed, if it is.
    fn error(&self, entry: &Entry) -> Option<f64> {
        let distance =
            |var: Variable, wanted: f64| miss(&[self.value(var), -wanted], Relation::Eq, 1.0);
        match &entry.kind {
            Kind::Edit(var, wanted) => distance(*var, *wanted),
            Kind::Stay(var) => distance(*var, self.variables[var.index()].anchor),
            Kind::Stated(stated) => {
                let products = stated.expr.terms().iter().map(|(var, coefficient)| {
                    coefficient.to_f64() * self.value(Variable::from_index(var.index()))
                });
                let terms: Vec<f64> = products.chain([stated.expr.constant().to_f64()]).collect();
                miss(&terms, stated.relation, scale_of(&stated.expr).to_f64())
            }
        }
    }
}

/// By how much the sum of `terms` fails `relation` to zero, if that is more than rounding explains.
fn miss(terms: &[f64], relation: Relation, unit: f64) -> Option<f64> {
    let sum: f64 = terms.iter().sum();
    let magnitude: f64 = terms.iter().map(|term| term.abs()).sum();
    // The unit keeps some tolerance where all terms are near zero.
    let is_clear = sum.abs() > MISS_TOLERANCE * (unit + magnitude);
    (is_clear && !relation.holds(sum.total_cmp(&0.0))).then_some(sum.abs())
}
