//! Adds what presolve and the reasoners ask for: literals to branch on, and lemmas with their proofs.

use lpsat_lcnf::Relation;
use lpsat_rational::{Rational, big};
use lpsat_sat::Lit;
use lpsat_simplex::{Side, Var};

use super::Solver;
use crate::domains::{Lemma, Role, Upper};
use crate::literals::to_sat;
use crate::proof::{Limit, Reasons};
use crate::reasoners::{Request, is_contradiction, tag_of};

impl Solver {
    /// Serves the request for which the search has paused.
    pub(super) fn serve_request(&mut self) {
        match self
            .arithmetic
            .request
            .take()
            .expect("a pause has a request")
        {
            Request::Thresholds(thresholds) => self.add_thresholds(&thresholds),
            Request::Literals(limits) => {
                self.search.propagate_units();
                for limit in &limits {
                    self.literal_for(limit);
                }
                self.order_new_bounds();
            }
            Request::Split(limit) => {
                self.arithmetic.preferred = Some(self.literal_for(&limit));
                self.order_new_bounds();
            }
            Request::Cuts(cuts) => self.add_cuts(cuts),
            Request::Lemmas(lemmas) => self.add_derived(lemmas),
            Request::Resign => self.arithmetic.on_resignation(),
        }
    }

    /// Makes sure that there is a [threshold](crate::domains::Domains::threshold) for each `unknown >= value`.
    pub(super) fn add_thresholds(&mut self, thresholds: &[(Var, i64)]) {
        for &(unknown, value) in thresholds {
            self.add_threshold(unknown, value);
        }
        self.order_new_bounds();
    }

    fn add_threshold(&mut self, unknown: Var, value: i64) -> Lit {
        let known = self.arithmetic.domains.find_below(unknown, value);
        let is_below = known.unwrap_or_else(|| {
            let at_least = Upper::new(vec![(unknown, -Rational::ONE)], (-value).into());
            !self.literal_of(&at_least, Relation::Le)
        });
        self.allow_both_sides(is_below);
        self.arithmetic
            .domains
            .set_threshold(unknown, value, !is_below);
        !is_below
    }

    /// A literal for a bound that is not strict, and that is whole if it is on an integer. It may be decided either way.
    fn literal_for(&mut self, limit: &Limit) -> Lit {
        debug_assert!(!limit.is_strict);
        let is_integer = self.arithmetic.domains.forms.is_integral(limit.unknown);
        match (limit.value.to_i64().filter(|_| is_integer), limit.side) {
            (Some(value), Side::Lower) => self.add_threshold(limit.unknown, value),
            (Some(value), Side::Upper) => !self.add_threshold(limit.unknown, value + 1),
            (None, _) => {
                let sign = limit.side.sign();
                let inequality =
                    Upper::new(vec![(limit.unknown, sign.clone())], &limit.value * sign);
                let lit = self.literal_of(&inequality, Relation::Le);
                self.allow_both_sides(lit);
                lit
            }
        }
    }

    /// Lets the search decide a literal with bounds either way. A side that no clause needs is a mere branch.
    pub(super) fn allow_both_sides(&mut self, lit: Lit) {
        for side in [lit, !lit] {
            if self.arithmetic.domains.atoms.role(side) != Role::Stated {
                self.brancher.branches.insert(tag_of(side));
                self.raise_role(side, Role::Stated);
            }
        }
    }

    /// The literal, with its bounds, of an inequality that has an unknown. The relation is `<=` or `<`.
    pub(super) fn literal_of(&mut self, inequality: &Upper, relation: Relation) -> Lit {
        let lit = self
            .problem
            .constraint(self.markers.constraint(inequality, relation));
        self.take_in_variables();
        self.markers.grow_to(&self.problem);
        self.give_bounds(lit)
            .expect("an unknown is never eliminated")
    }

    /// Adds lemmas for the relaxation. It may be called during a search.
    pub(super) fn add_derived(&mut self, lemmas: Vec<Lemma>) {
        // A clause may make the search backtrack, so all are worked out while their reasons still hold.
        let lemmas = lemmas
            .into_iter()
            .filter(|lemma| !lemma.inequality.form.is_empty());
        let clauses: Vec<(Lit, Vec<Lit>)> = lemmas.map(|lemma| self.prove(lemma)).collect();
        for (lit, _) in &clauses {
            self.raise_role(*lit, Role::Derived);
        }
        self.order_new_bounds();
        for (_, clause) in clauses {
            self.search.add_lemma(&clause);
        }
    }

    /// Gives a lemma its literal and its steps in the proof. The clause has it hold wherever its premises do.
    pub(super) fn prove(&mut self, lemma: Lemma) -> (Lit, Vec<Lit>) {
        let relation = if lemma.is_strict {
            Relation::Lt
        } else {
            Relation::Le
        };
        let lit = self.literal_of(&lemma.inequality, relation);
        let clause = self.clause_against(lemma.premises.iter().copied().chain([!lit]));
        if self.arithmetic.observer.wants_evidence() {
            self.log_cases(lit, lemma);
            self.log(|proof| proof.derived(&clause));
        }
        (lit, clause)
    }

    /// The clause against some triggers that add up to a contradiction, with its steps in the proof.
    pub(super) fn prove_conflict(&mut self, set: Reasons) -> Vec<Lit> {
        debug_assert!(is_contradiction(&set, &self.arithmetic.domains));
        let clause = self.clause_against(set.iter().map(|(lit, _)| *lit));
        self.log(|proof| {
            proof.explanation(set.into_iter());
            proof.derived(&clause);
        });
        clause
    }

    /// The clause which says that not all `lits` hold. Those that always do are left out.
    fn clause_against(&self, lits: impl Iterator<Item = Lit>) -> Vec<Lit> {
        let open = lits.filter(|lit| self.search.fixed_value(*lit) != Some(true));
        let mut clause: Vec<Lit> = open.map(|lit| !lit).collect();
        clause.sort_unstable();
        clause.dedup();
        clause
    }

    fn log_cases(&mut self, lit: Lit, lemma: Lemma) {
        // The literal is about the sum without its common factor.
        let scale = big::common_measure(lemma.inequality.form.iter().map(|(_, factor)| factor));
        // The two cases together rule out both sides of a split, so only the proof needs its literal.
        let split = lemma
            .split
            .as_ref()
            .filter(|_| self.logs_proof())
            .map(|split| {
                to_sat(
                    self.problem
                        .constraint(self.markers.constraint(split, Relation::Le)),
                )
            });
        self.take_in_variables();
        for (position, case) in lemma.cases.into_iter().enumerate() {
            let mut set = case.reasons;
            set.push((!lit, scale.clone()));
            if case.split_factor.is_zero() {
                debug_assert!(is_contradiction(&set, &self.arithmetic.domains));
            } else if let Some(split) = split {
                set.push((
                    if position == 0 { split } else { !split },
                    case.split_factor,
                ));
            }
            self.log(|proof| proof.explanation(set.into_iter()));
        }
    }
}
