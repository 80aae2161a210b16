//! The steps that the intake writes to the proof, in the problem's own literals. Without a proof they do nothing.

use std::io;

use lpsat_lcnf::{Atom, AtomKind, Constraint, LinearExpr, Lit, Relation};
use lpsat_rational::Rational;

use super::{Outcome, Solver};
use crate::control::Limits;
use crate::literals::to_sat;
use crate::proof::ProofWriter;

impl Solver {
    pub(crate) fn logs_proof(&self) -> bool {
        self.arithmetic.observer.logs_proof()
    }

    pub(super) fn log(&mut self, step: impl FnOnce(&mut ProofWriter)) {
        self.arithmetic.observer.log(step);
    }

    /// States for good that a solution must be better than one that is known. The proof will end in a claim that allows that.
    pub(crate) fn log_cutoff(&mut self, cutoff: Lit) {
        if self.last_cutoff.replace(cutoff) == Some(cutoff) {
            return;
        }
        self.take_in_variables();
        self.log(|proof| proof.cutoff(to_sat(cutoff)));
        let first = self.problem.clause_count();
        self.problem.add_clause([cutoff]);
        self.restated.push(first..self.problem.clause_count());
    }

    /// Ends the proof of an optimisation: refutes that a solution is `better`, and adds the lines of the `claim`. There is
    /// no result if a limit comes first.
    pub fn finish_proof_of_optimum(
        &mut self,
        better: Constraint,
        claim: &str,
        limits: &Limits,
    ) -> Option<io::Result<()>> {
        let cutoff = self.problem.constraint(better.clone());
        self.log_cutoff(cutoff);
        let cost = if matches!(better.relation, Relation::Lt | Relation::Le) {
            better.expr
        } else {
            -better.expr
        };
        // Mostly the optimiser has done that already. But it may have stopped at a bound that it has not logged.
        if !self.search.is_refuted() {
            self.expect_cost(&cost);
        }
        match self.solve(&[], limits) {
            Outcome::Unsat => self.log(|proof| proof.claim(claim)),
            Outcome::Unknown(_) => return None,
            Outcome::Sat(_) => panic!("a bug in lpsat: a solution is better than the optimum"),
        }
        Some(self.finish_proof())
    }

    /// Tells the proof which variable each unknown is.
    pub(super) fn log_unknowns(&mut self) {
        let markers = &self.markers;
        self.arithmetic.observer.log(|proof| {
            if proof.unknown_count() < markers.unknowns().len() {
                for (unknown, var) in markers.unknowns() {
                    proof.name_unknown(unknown, var, markers.shift(var));
                }
            }
        });
    }

    /// The indicator of `lit`. If it is new, one step of the proof introduces it with its atoms and clauses.
    pub(super) fn logged_indicator(&mut self, lit: Lit) -> LinearExpr {
        // Older atoms need their own steps, and there are none while the proof is set aside.
        self.take_in_variables();
        let known = self.problem.num_count();
        let indicator = self.problem.indicator(lit);
        let mut proof = self.arithmetic.observer.replace_proof(None);
        self.take_in_variables();
        if let Some(proof) = proof.as_mut().filter(|_| self.problem.num_count() > known) {
            proof.indicator(to_sat(lit.var().positive()));
        }
        self.arithmetic.observer.replace_proof(proof);
        indicator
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
