//! The steps that the intake writes to the proof, in the problem's own literals. Without a proof they do nothing.

use lpsat_lcnf::{Atom, AtomKind, Lit};
use lpsat_rational::Rational;

use super::Solver;
use crate::{ProofWriter, to_sat};

impl Solver {
    pub(super) fn logs_proof(&self) -> bool {
        self.arithmetic.proof.0.is_some()
    }

    pub(super) fn log(&mut self, step: impl FnOnce(&mut ProofWriter)) {
        if let Some(proof) = &mut self.arithmetic.proof.0 {
            step(proof);
        }
    }

    /// A clause that follows by unit propagation.
    pub(super) fn log_derived(&mut self, clause: &[Lit]) {
        self.log(|proof| proof.derived(&clause.iter().copied().map(to_sat).collect::<Vec<_>>()));
    }

    /// Constraints that cannot hold together, with their Farkas coefficients, for the next derived clause.
    pub(super) fn log_explanation(&mut self, set: impl IntoIterator<Item = (Lit, Rational)>) {
        self.log(|proof| {
            proof.explanation(set.into_iter().map(|(lit, factor)| (to_sat(lit), factor)))
        });
    }

    /// The "at most" and the "at least" of an equality. The proof learns that it is both, and the search does not.
    pub(super) fn halves(&mut self, equality: Lit) -> [Lit; 2] {
        let atom = self
            .problem
            .atom(equality.var())
            .expect("an equality is an atom")
            .clone();
        debug_assert!(atom.kind == AtomKind::Equal && equality.is_positive());
        let halves = [AtomKind::AtMost, AtomKind::AtLeast].map(|kind| {
            self.problem
                .atom_var(Atom {
                    kind,
                    ..atom.clone()
                })
                .positive()
        });
        self.take_in_variables();
        self.log(|proof| {
            proof.equality([equality, halves[0], halves[1]].map(|lit| to_sat(lit).var()))
        });
        halves
    }
}
