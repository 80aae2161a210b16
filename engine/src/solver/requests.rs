//! Adds what the relaxation asks for during a search: literals to branch on, and lemmas with their proofs.

use lpsat_lcnf::{Constraint, LinearExpr, Relation};
use lpsat_rational::Rational;
use lpsat_sat::Lit;

use super::Solver;
use crate::theory::{Lemma, Reasons, Request, Upper};
use crate::to_sat;

impl Solver {
    /// Serves the request for which the search has paused.
    pub(super) fn serve_request(&mut self) {
        match self.arithmetic.request.take() {
            Some(Request::Thresholds(thresholds)) => {
                for (unknown, value) in thresholds {
                    let var = self.markers.variable(unknown);
                    let lit = self.add_branch(Constraint::new(
                        var.into(),
                        Relation::Ge,
                        Rational::from(value).into(),
                    ));
                    self.arithmetic.set_threshold(unknown, value, to_sat(lit));
                }
                self.order_new_bounds();
            }
            Some(Request::Lemmas(lemmas)) => {
                // A clause may make the search backtrack, so all are worked out while their reasons still hold.
                let clauses: Vec<Vec<Lit>> =
                    lemmas.into_iter().map(|lemma| self.prove(lemma)).collect();
                self.order_new_bounds();
                for clause in clauses {
                    self.search.add_lemma(&clause);
                }
            }
            None => {}
        }
    }

    fn constraint(&self, Upper { form, bound }: Upper) -> Constraint {
        let terms = form
            .into_iter()
            .map(|(unknown, factor)| (self.markers.variable(unknown), factor));
        Constraint {
            expr: LinearExpr::new(terms.collect(), -bound),
            relation: Relation::Le,
        }
    }

    /// Gives a lemma its atom and its steps in the proof. The clause has it hold wherever its reasons do.
    fn prove(&mut self, lemma: Lemma) -> Vec<Lit> {
        match lemma {
            Lemma::Implied(upper, factor, mut reasons) => {
                let lit = to_sat(self.add_split(self.constraint(upper)));
                reasons.push((!lit, factor));
                self.log(|proof| proof.explanation(reasons.iter().cloned()));
                self.clause_of(lit, vec![reasons])
            }
            Lemma::Cut { cut, split, cases } => {
                let known = self.arithmetic.simplex.vars().len();
                let lit = to_sat(self.add_split(self.constraint(cut)));
                self.arithmetic.set_cuts_from(known);
                let side = self
                    .logs_proof()
                    .then(|| to_sat(self.problem.constraint(self.constraint(split))));
                self.take_in_variables();
                let sides = [side, side.map(|side| !side)];
                let case = |((factor, mut reasons), side): ((Rational, Reasons), Option<Lit>)| {
                    reasons.push((!lit, Rational::ONE));
                    // The two cases together rule out both sides, so the clause needs neither.
                    let split = side
                        .filter(|_| factor.is_positive())
                        .map(|side| (side, factor));
                    self.log(|proof| proof.explanation(reasons.iter().cloned().chain(split)));
                    reasons
                };
                let sets = cases.into_iter().zip(sides).map(case).collect();
                self.clause_of(lit, sets)
            }
        }
    }

    /// The clause that follows from some sets that cannot hold together. Each has the negation of `lit`.
    fn clause_of(&mut self, lit: Lit, sets: Vec<Reasons>) -> Vec<Lit> {
        let negations = sets.into_iter().flatten().map(|(reason, _)| !reason);
        let mut clause: Vec<Lit> = negations
            .filter(|own| self.search.fixed_value(*own) != Some(false))
            .chain([lit])
            .collect();
        clause.sort_unstable();
        clause.dedup();
        self.log(|proof| proof.derived(&clause));
        clause
    }
}
