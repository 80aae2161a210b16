//! Propagation between the bounds of one marker.
//!
//! Its atoms are sorted by their bounds, and a binary clause says that each implies the next: `x <= 3` gives `x <= 5`.
//! Unit propagation then does the rest, and the search needs no other explanation. This is the order encoding.

use lpsat_rational::DeltaRational;
use lpsat_sat::{Assignment, Lit};
use lpsat_simplex::Var;

use super::Atoms;

#[derive(Clone, Copy, Debug)]
struct Entry {
    /// The literal that puts an upper bound on the marker.
    lit: Lit,
    /// Whether the clauses to its neighbours have been made.
    is_linked: bool,
}

#[derive(Clone, Debug, Default)]
pub(super) struct BoundOrder {
    /// By marker, tightest first.
    entries: Vec<Vec<Entry>>,
    unlinked: Vec<Lit>,
    /// Literals of the same bound. Their atoms differ only by rounding, or by equalities that were eliminated.
    equivalent: Vec<[Lit; 2]>,
}

/// The position of the entry whose bound is `most`, or else where it would go.
fn position(entries: &[Entry], most: &DeltaRational, atoms: &Atoms) -> Result<usize, usize> {
    entries.binary_search_by(|entry| atoms.bound(entry.lit).cmp(most))
}

impl BoundOrder {
    /// Adds the literal of an upper bound.
    pub(super) fn insert(&mut self, lit: Lit, atoms: &Atoms) {
        let (marker, _, most) = atoms.bound_of(lit);
        if self.entries.len() <= marker.index() {
            self.entries.resize(marker.index() + 1, Vec::new());
        }
        let entries = &mut self.entries[marker.index()];
        match position(entries, most, atoms) {
            Ok(known) => self.equivalent.push([entries[known].lit, lit]),
            Err(place) => {
                let is_linked = false;
                entries.insert(place, Entry { lit, is_linked });
                self.unlinked.push(lit);
            }
        }
    }

    pub(super) fn find(&self, marker: Var, most: &DeltaRational, atoms: &Atoms) -> Option<Lit> {
        let entries = self.entries.get(marker.index())?;
        Some(entries[position(entries, most, atoms).ok()?].lit)
    }

    /// After unit propagation, the false entries come first and the true ones last.
    pub(super) fn open(
        &self,
        marker: Var,
        assignment: Assignment<'_>,
    ) -> Option<([Lit; 2], usize)> {
        let entries = self.entries.get(marker.index())?;
        let rest =
            &entries[entries.partition_point(|entry| assignment.value(entry.lit) == Some(false))..];
        let open = &rest[..rest.partition_point(|entry| assignment.value(entry.lit).is_none())];
        Some(([open.first()?.lit, open.last()?.lit], open.len()))
    }

    pub(super) fn new_clauses(&mut self, atoms: &Atoms) -> Vec<[Lit; 2]> {
        let equivalences = self
            .equivalent
            .drain(..)
            .flat_map(|[a, b]| [[!a, b], [a, !b]]);
        let mut clauses: Vec<[Lit; 2]> = equivalences.collect();
        let mut places = Vec::new();
        for lit in std::mem::take(&mut self.unlinked) {
            let (marker, _, most) = atoms.bound_of(lit);
            let entries = &self.entries[marker.index()];
            let place = position(entries, most, atoms).expect("it was inserted");
            clauses.extend(entries.get(place + 1).map(|looser| [!lit, looser.lit]));
            // A tighter neighbour that is new too adds this clause itself.
            let tighter = entries[..place].last().filter(|tighter| tighter.is_linked);
            clauses.extend(tighter.map(|tighter| [!tighter.lit, lit]));
            places.push((marker, place));
        }
        for (marker, place) in places {
            self.entries[marker.index()][place].is_linked = true;
        }
        clauses
    }
}
