//! Takes in what the problem has gained: clauses go to the search, and the constraints that they name to the tableau.
//!
//! A constraint gets its meaning only when a clause or an assumption needs its literal. So an atom that is false for
//! good, or that nothing uses, never becomes a row.

use lpsat_lcnf::{Atom, AtomKind, Constraint, Lit, NumVar, Relation};
use lpsat_rational::Rational;
use rustc_hash::FxHashSet;

use super::Solver;
use crate::theory::markers::Meaning;
use crate::tuning::MAX_EXCLUSION_LEN;
use crate::{from_sat, to_sat};

impl Solver {
    /// Gives the search the Boolean variables that it lacks.
    pub(super) fn take_in_variables(&mut self) {
        while self.search.var_count() < self.problem.bool_count() {
            let var = self.search.new_var();
            if let Some(proof) = &mut self.arithmetic.proof.0 {
                let constraint = self.problem.constraint_of(from_sat(var.lit(true)));
                proof.atom(var, &constraint.expect("the solver adds only atoms"));
            }
            self.arithmetic.add_var();
            self.is_needed.extend([false; 2]);
        }
    }

    /// Hands the new clauses to the search, and gives the constraints that they need their meaning.
    pub(super) fn take_in(&mut self, assumptions: &[Lit]) {
        self.take_in_variables();
        let mut needed = Vec::new();
        // The steps that these two write would not check once the proof has substituted for a variable.
        if self.clauses_taken == 0 || !self.logs_proof() {
            self.relax_tables(assumptions);
            needed = self.encode_values(assumptions);
        }
        self.markers.grow_to(&self.problem);
        needed.extend(self.take_in_clauses(assumptions));
        self.search.propagate_units();
        // A literal that can never be true needs no meaning.
        needed.retain(|lit| self.search.fixed_value(to_sat(*lit)) != Some(false));
        self.eliminate_equalities(&mut needed);
        for lit in needed {
            self.give_meaning(lit);
        }
        self.order_new_bounds();
        self.enlist_reasoners();
    }

    /// Hands the new triggers and clauses to the reasoners that suit them.
    fn enlist_reasoners(&mut self) {
        if !self.markers.integers.is_empty() {
            self.search.propagate_units();
            if self
                .arithmetic
                .activate_fixed_bounds(self.search.show_assignment())
            {
                self.name_two_valued_integers();
            }
        }
        self.arithmetic
            .sort_new_triggers(self.search.show_assignment());
        self.arithmetic
            .find_resources(self.problem.clause_count(), |index| {
                let lits = self.problem.clause(index).lits;
                (2..=MAX_EXCLUSION_LEN)
                    .contains(&lits.len())
                    .then(|| lits.iter().copied().map(to_sat).collect())
            });
    }

    /// Gives a literal to each integer of a count, so that the search can decide and learn about it like a Boolean.
    fn name_two_valued_integers(&mut self) {
        for (unknown, higher) in self
            .arithmetic
            .find_counts(|unknown| self.markers.integer(unknown).is_some())
        {
            let var = self
                .markers
                .integer(unknown)
                .expect("a count is of integers");
            let lit = self.add_split(Constraint::new(
                var.into(),
                Relation::Ge,
                Rational::from(higher).into(),
            ));
            self.arithmetic
                .set_higher_value(unknown, to_sat(lit), higher);
        }
        self.order_new_bounds();
        // A new meaning may have lifted the fixed bounds, which the knapsacks are about to need.
        self.search.propagate_units();
        self.arithmetic
            .activate_fixed_bounds(self.search.show_assignment());
    }

    /// The literal of a constraint that the search is to decide either way. It may be called during a search.
    pub(crate) fn add_split(&mut self, split: Constraint) -> Lit {
        let lit = self.problem.constraint(split);
        self.take_in_variables();
        self.markers.grow_to(&self.problem);
        for side in [lit, !lit] {
            self.is_needed[side.index()] = true;
            self.give_meaning(side);
        }
        lit
    }

    /// Gives the literals of atoms that the new clauses or the assumptions are the first to need.
    fn take_in_clauses(&mut self, assumptions: &[Lit]) -> Vec<Lit> {
        let mut needed = Vec::new();
        let mut note = |lit: Lit| {
            self.brancher.on_needed(to_sat(lit));
            let was_needed = std::mem::replace(&mut self.is_needed[lit.index()], true);
            if !was_needed && self.problem.atom(lit.var()).is_some() {
                needed.push(lit);
            }
        };
        let mut clause = Vec::new();
        for index in self.clauses_taken..self.problem.clause_count() {
            clause.clear();
            for lit in self.problem.clause(index).lits {
                note(*lit);
                clause.push(to_sat(*lit));
            }
            self.search.add_clause(&clause);
        }
        self.clauses_taken = self.problem.clause_count();
        for lit in assumptions {
            note(*lit);
        }
        needed
    }

    /// Adds the clauses by which the new bounds of each marker imply their weaker neighbours.
    pub(super) fn order_new_bounds(&mut self) {
        for clause in self.bound_order.new_clauses() {
            self.log(|proof| proof.lemma(&clause));
            self.search.add_lemma(&clause);
        }
    }

    fn atom(&self, lit: Lit) -> &Atom {
        self.problem
            .atom(lit.var())
            .expect("only atoms are given a meaning")
    }

    /// Takes out of `needed` the equalities that always hold and can eliminate a variable.
    fn eliminate_equalities(&mut self, needed: &mut Vec<Lit>) {
        let always_holds = |lit: &mut Lit| {
            lit.is_positive()
                && self.atom(*lit).kind == AtomKind::Equal
                && self.search.fixed_value(to_sat(*lit)) == Some(true)
        };
        let mut equalities: Vec<Lit> = needed.extract_if(.., always_holds).collect();
        // Short ones go first, since they make the others no longer.
        equalities.sort_by_key(|lit| self.problem.form(self.atom(*lit).form).len());
        let bounded = self.is_optimizing.then(|| self.bounded_variables(needed));
        for lit in equalities {
            let Atom { form, bound, .. } = self.atom(lit).clone();
            // The bounds of a variable that goes become a row. A sparse solver gains nothing by that, unless it is short.
            let is_short = self.problem.form(form).len() <= 2;
            let may_go = |var| {
                is_short
                    || bounded
                        .as_ref()
                        .is_none_or(|bounded| !bounded.contains(&var))
            };
            match self.markers.try_to_eliminate(
                self.problem.form(form),
                &bound,
                may_go,
                &self.problem,
            ) {
                Some(var) => self.log(|proof| proof.substitution(to_sat(lit), var)),
                None => needed.push(lit),
            }
        }
    }

    /// The variables that one of `lits` is a bound on.
    fn bounded_variables(&self, lits: &[Lit]) -> FxHashSet<NumVar> {
        let forms = lits
            .iter()
            .map(|lit| self.problem.form(self.atom(*lit).form));
        forms
            .filter(|form| form.len() == 1)
            .map(|form| form[0].0)
            .collect()
    }

    /// Makes sure that the constraint of `lit` holds whenever `lit` is true.
    pub(super) fn give_meaning(&mut self, lit: Lit) {
        let atom = self.atom(lit).clone();
        if atom.kind == AtomKind::Equal {
            return self.split_equality(lit);
        }
        let var = to_sat(lit).var();
        if !self.arithmetic.has_bounds(var) {
            match self.markers.meaning(
                lit.var(),
                &atom,
                &self.problem,
                &mut self.arithmetic.simplex,
            ) {
                Meaning::Bounds(bounds) => {
                    self.search.mark_trigger(var);
                    self.bound_order.insert(&bounds);
                    self.arithmetic.set_bounds(bounds);
                }
                Meaning::Constant(value) => {
                    self.log(|proof| proof.lemma(&[var.lit(value)]));
                    return self.search.add_clause(&[var.lit(value)]);
                }
            }
        }
        self.arithmetic.make_trigger(to_sat(lit));
        self.arithmetic.note_need(to_sat(lit));
        if !self.options.one_way {
            self.arithmetic.make_trigger(to_sat(!lit));
        }
        if self.search.fixed_value(to_sat(lit)).is_some() {
            // The theory may have passed over it while it was no trigger.
            self.arithmetic.retract_from(0);
        }
    }

    /// States an equality by two inequalities, so that a conflict set names only the side that matters.
    fn split_equality(&mut self, lit: Lit) {
        let halves = self
            .halves(lit.var().positive())
            .map(|half| half.var().lit(lit.is_positive()));
        if lit.is_positive() {
            for half in halves {
                self.search.add_clause(&[!lit, half].map(to_sat));
            }
        } else {
            // The halves are negated too: the sum is above the value or below it.
            self.search
                .add_clause(&[!lit, halves[0], halves[1]].map(to_sat));
        }
        for half in halves {
            self.brancher.on_needed(to_sat(half));
            if !std::mem::replace(&mut self.is_needed[half.index()], true) {
                self.give_meaning(half);
            }
        }
    }
}
