//! Propagation between the bounds of one marker.
//!
//! Its atoms are sorted into a ladder, and a binary clause says that each rung implies the next: `x <= 3` gives
//! `x <= 5`. Unit propagation then does the rest, and the search needs no other explanation.

use std::collections::BTreeMap;
use std::ops::Bound::{Excluded, Unbounded};

use lpsat_rational::DeltaRational;
use lpsat_sat::Lit;
use lpsat_simplex::{Side, Var};

use crate::theory::Cut;

type Rung = (Var, DeltaRational);

#[derive(Clone, Debug, Default)]
pub(crate) struct Ladders {
    /// The literal that puts each upper bound on each marker, and whether its neighbours have their clauses.
    rungs: BTreeMap<Rung, (Lit, bool)>,
    unlinked: Vec<Rung>,
    /// Literals that imply each other, because their atoms differ only by equalities that were eliminated.
    twins: Vec<[Lit; 2]>,
}

impl Ladders {
    pub(crate) fn insert(&mut self, cut: &Cut) {
        let rung = (cut.marker, cut.bounds[Side::Upper as usize].clone());
        match self.rungs.get(&rung) {
            Some((twin, _)) => self.twins.push([*twin, cut.upper_lit]),
            None => {
                self.rungs.insert(rung.clone(), (cut.upper_lit, false));
                self.unlinked.push(rung);
            }
        }
    }

    /// The clauses that tie the new rungs to their neighbours.
    pub(crate) fn link(&mut self) -> Vec<[Lit; 2]> {
        let mut clauses: Vec<[Lit; 2]> = self
            .twins
            .drain(..)
            .flat_map(|[a, b]| [[!a, b], [a, !b]])
            .collect();
        for rung in &self.unlinked {
            let lit = self.rungs[rung].0;
            let on_same_marker = |(other, _): &(&Rung, &(Lit, bool))| other.0 == rung.0;
            if let Some((_, (above, _))) = self
                .rungs
                .range((Excluded(rung), Unbounded))
                .next()
                .filter(on_same_marker)
            {
                clauses.push([!lit, *above]);
            }
            // A new rung below adds this clause itself.
            if let Some((_, (below, true))) =
                self.rungs.range(..rung).next_back().filter(on_same_marker)
            {
                clauses.push([!*below, lit]);
            }
        }
        for rung in self.unlinked.drain(..) {
            self.rungs
                .entry(rung)
                .and_modify(|(_, linked)| *linked = true);
        }
        clauses
    }
}
