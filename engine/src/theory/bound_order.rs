//! Propagation between the bounds of one marker.
//!
//! Its atoms are sorted by their bounds, and a binary clause says that each implies the next: `x <= 3` gives `x <= 5`.
//! Unit propagation then does the rest, and the search needs no other explanation. This is the order encoding.

use std::collections::BTreeMap;
use std::ops::Bound::{Excluded, Unbounded};

use lpsat_rational::DeltaRational;
use lpsat_sat::Lit;
use lpsat_simplex::{Side, Var};

use super::markers::AtomBounds;

/// A marker and an upper bound on it. Sorting these puts the bounds of one marker together, tightest first.
type UpperBound = (Var, DeltaRational);

#[derive(Clone, Copy, Debug)]
struct Entry {
    /// The literal that puts the bound on the marker.
    lit: Lit,
    /// Whether the clauses to its neighbours have been made.
    is_linked: bool,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct BoundOrder {
    entries: BTreeMap<UpperBound, Entry>,
    unlinked: Vec<UpperBound>,
    /// Literals of the same bound. Their atoms differ only by rounding, or by equalities that were eliminated.
    equivalent: Vec<[Lit; 2]>,
}

impl BoundOrder {
    pub(crate) fn insert(&mut self, atom: &AtomBounds) {
        let bound = (atom.marker, atom.on(Side::Upper).clone());
        match self.entries.get(&bound) {
            Some(entry) => self.equivalent.push([entry.lit, atom.upper_lit]),
            None => {
                self.entries.insert(
                    bound.clone(),
                    Entry {
                        lit: atom.upper_lit,
                        is_linked: false,
                    },
                );
                self.unlinked.push(bound);
            }
        }
    }

    /// The clauses that tie the new bounds to their neighbours.
    pub(crate) fn new_clauses(&mut self) -> Vec<[Lit; 2]> {
        let equivalences = self
            .equivalent
            .drain(..)
            .flat_map(|[a, b]| [[!a, b], [a, !b]]);
        let mut clauses: Vec<[Lit; 2]> = equivalences.collect();
        for bound in &self.unlinked {
            let lit = self.entries[bound].lit;
            let on_same_marker = |(other, _): &(&UpperBound, &Entry)| other.0 == bound.0;
            let looser = self.entries.range((Excluded(bound), Unbounded)).next();
            if let Some((_, looser)) = looser.filter(on_same_marker) {
                clauses.push([!lit, looser.lit]);
            }
            // A tighter neighbour that is new too adds this clause itself.
            let tighter = self.entries.range(..bound).next_back();
            if let Some((
                _,
                tighter @ Entry {
                    is_linked: true, ..
                },
            )) = tighter.filter(on_same_marker)
            {
                clauses.push([!tighter.lit, lit]);
            }
        }
        for bound in self.unlinked.drain(..) {
            self.entries
                .entry(bound)
                .and_modify(|entry| entry.is_linked = true);
        }
        clauses
    }
}
