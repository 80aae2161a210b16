//! Takes in what the problem has gained: clauses go to the search, and the constraints that they name to the reasoners.
//!
//! A constraint gets its meaning only when a clause or an assumption needs its literal. So an atom that is false for
//! good, or that nothing uses, never becomes a row.
//!
//! Each step looks at the limits. What one of them cuts short is taken up again before the next search.

use lpsat_lcnf::{Atom, AtomKind, Lit, NumVar};
use lpsat_rational::Rational;
use lpsat_sat as sat;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Solver;
use crate::control::{Limits, Stop};
use crate::domains::Role;
use crate::literals::{from_sat, to_sat};
use crate::presolve::images::equal_bounds;
use crate::presolve::markers::Meaning;
use crate::presolve::view::open_clause;
use crate::tuning::MAX_EXCLUSION_LEN;

impl Solver {
    /// Brings the search and the reasoners up to date with the problem.
    pub(super) fn take_in(&mut self, assumptions: &[Lit], limits: &Limits) -> Result<(), Stop> {
        self.take_in_variables();
        // The steps that these two write would not check once the proof has substituted for a variable.
        if self.clauses_taken == 0 || !self.logs_proof() {
            self.relax_tables(assumptions, limits)?;
            self.encode_values(assumptions, limits);
        }
        let read = self.open_globals(assumptions, limits)?;
        self.take_in_clauses(&[assumptions, &read].concat(), limits)?;
        if !self.arithmetic.domains.forms.integers().is_empty() {
            self.name_counted_integers();
            self.restate_rows(limits)?;
        }
        let globals = self.place_globals();
        self.take_advice();
        self.log_unknowns();
        self.search.propagate_units();
        let (problem, images, assignment) =
            (&self.problem, &self.images, self.search.show_assignment());
        let short_clause = |index| {
            let lits = Some(problem.clause(index).lits)
                .filter(|lits| lits.len() <= 2 * MAX_EXCLUSION_LEN)?;
            open_clause(lits, images, assignment)
                .filter(|open| (2..=MAX_EXCLUSION_LEN).contains(&open.len()))
        };
        self.arithmetic.enlist(
            assignment,
            &globals,
            problem.clause_count(),
            &short_clause,
            &|unknown| self.markers.shift(self.markers.variable(unknown)),
            limits,
        );
        self.offer_alternatives();
        Ok(())
    }

    /// Gives the search the Boolean variables that it lacks.
    pub(super) fn take_in_variables(&mut self) {
        while self.search.var_count() < self.problem.bool_count() {
            let var = self.search.new_var();
            self.arithmetic.observer.log(|proof| {
                let constraint = self.problem.constraint_of(from_sat(var.lit(true)));
                proof.atom(var, &constraint.expect("the solver adds only atoms"));
            });
            self.arithmetic.domains.atoms.add_var();
            self.images.add_var(var);
            self.is_needed.extend([false; 2]);
        }
    }

    /// Hands the new clauses to the search, and gives the constraints that they need their meaning.
    pub(super) fn take_in_clauses(
        &mut self,
        assumptions: &[Lit],
        limits: &Limits,
    ) -> Result<(), Stop> {
        self.take_in_variables();
        self.markers.grow_to(&self.problem);
        self.merge_counted_booleans();
        let mut clause = Vec::new();
        while self.clauses_taken < self.problem.clause_count() {
            limits.poll(1 + self.clauses_taken)?;
            clause.clear();
            for position in 0..self.problem.clause(self.clauses_taken).lits.len() {
                clause.push(self.need(self.problem.clause(self.clauses_taken).lits[position]));
            }
            self.search.add_clause(&clause);
            self.clauses_taken += 1;
        }
        for lit in assumptions {
            self.need(*lit);
        }
        self.search.propagate_units();
        let mut waiting = std::mem::take(&mut self.waiting);
        let outcome = self.give_meanings(&mut waiting, limits);
        self.waiting = waiting;
        self.order_new_bounds();
        outcome
    }

    /// Notes that a clause or an assumption has `lit`, and gives the search's literal for it.
    #[inline]
    pub(super) fn need(&mut self, lit: Lit) -> sat::Lit {
        let image = self.images.of(lit);
        self.brancher.on_needed(image);
        let was_needed = std::mem::replace(&mut self.is_needed[lit.index()], true);
        if !was_needed && self.problem.atom(lit.var()).is_some() {
            self.waiting.push(lit);
        }
        image
    }

    /// Has each Boolean that the new clauses make equal to a new bound on an integer stand for that bound.
    fn merge_counted_booleans(&mut self) {
        let atoms = &self.arithmetic.domains.atoms;
        for (boolean, bound) in equal_bounds(&self.problem, self.clauses_taken) {
            let var = to_sat(boolean.positive()).var();
            let is_new =
                |lit: Lit| !self.is_needed[lit.index()] && self.images.of(lit) == to_sat(lit);
            let have_no_meaning = [var, to_sat(bound).var()]
                .iter()
                .all(|var| atoms.of_var(*var).is_none());
            if is_new(bound)
                && is_new(!bound)
                && have_no_meaning
                && self.images.replace(bound, boolean)
            {
                self.arithmetic
                    .observer
                    .log(|proof| proof.stand_in(var, to_sat(bound)));
            }
        }
    }

    /// Empties `waiting`, unless a limit comes first.
    fn give_meanings(&mut self, waiting: &mut Vec<Lit>, limits: &Limits) -> Result<(), Stop> {
        // A literal that can never be true needs no meaning.
        waiting.retain(|lit| self.fixed_value(*lit) != Some(false));
        self.eliminate_equalities(waiting, limits)?;
        let always_holds = |lit| self.search.fixed_value(self.images.of(lit)) == Some(true);
        self.markers
            .shift_far_variables(waiting, always_holds, &self.problem);
        for position in 0..waiting.len() {
            limits
                .poll(1 + position)
                .inspect_err(|_| _ = waiting.drain(..position))?;
            self.state(waiting[position]);
        }
        *waiting = Vec::new();
        Ok(())
    }

    /// Adds the clauses by which the new bounds of each marker imply their weaker neighbours.
    pub(super) fn order_new_bounds(&mut self) {
        for clause in self.arithmetic.domains.order_new_atoms() {
            self.log(|proof| proof.lemma(&clause));
            self.search.add_lemma(&clause);
        }
    }

    fn atom(&self, lit: Lit) -> &Atom {
        let atom = self.problem.atom(lit.var());
        atom.expect("only atoms are given a meaning")
    }

    fn fixed_value(&self, lit: Lit) -> Option<bool> {
        self.search.fixed_value(self.images.of(lit))
    }

    /// Takes out of `waiting` the equalities that always hold and can eliminate a variable.
    fn eliminate_equalities(
        &mut self,
        waiting: &mut Vec<Lit>,
        limits: &Limits,
    ) -> Result<(), Stop> {
        let always_holds = |lit: &mut Lit| {
            lit.is_positive()
                && self.atom(*lit).kind == AtomKind::Equal
                && self.fixed_value(*lit) == Some(true)
        };
        let mut equalities: Vec<Lit> = waiting.extract_if(.., always_holds).collect();
        // Short ones go first, since they make the others no longer.
        equalities.sort_by_key(|lit| self.problem.form(self.atom(*lit).form).len());
        let kept = self.variables_to_keep(if equalities.is_empty() { &[] } else { waiting });
        for (position, &lit) in equalities.iter().enumerate() {
            limits
                .poll(1 + position)
                .inspect_err(|_| waiting.extend(&equalities[position..]))?;
            let Atom { form, bound, .. } = self.atom(lit).clone();
            let form = self.problem.form(form);
            let may_go = |var| {
                (form.len() <= 2 || !kept.contains(&var)) && !self.globals.variables.contains(&var)
            };
            match self
                .markers
                .try_to_eliminate(form, &bound, may_go, &self.problem)
            {
                Some(var) => self.log(|proof| proof.substitution(to_sat(lit), var)),
                None => waiting.push(lit),
            }
        }
        Ok(())
    }

    /// The variables that only a short equality may eliminate, given the new `lits`. The bounds of one that goes become a
    /// row. A sparse solver gains nothing by that, and an integer with two values would no longer be a flag.
    fn variables_to_keep(&self, lits: &[Lit]) -> FxHashSet<NumVar> {
        let mut bounds: FxHashMap<NumVar, Vec<&Rational>> = FxHashMap::default();
        for atom in lits.iter().map(|lit| self.atom(*lit)) {
            if let [(var, _)] = self.problem.form(atom.form) {
                bounds.entry(*var).or_default().push(&atom.bound);
            }
        }
        let has_two_values = |var: NumVar, bounds: &[&Rational]| {
            let range = bounds.iter().max().zip(bounds.iter().min());
            self.problem.is_integer(var) && range.is_some_and(|(high, low)| (*high - *low).is_one())
        };
        bounds.retain(|var, bounds| self.is_optimizing || has_two_values(*var, bounds));
        bounds.into_keys().collect()
    }

    /// Makes sure that the constraint of `lit` holds whenever `lit` is true.
    pub(super) fn state(&mut self, lit: Lit) {
        if self.atom(lit).kind == AtomKind::Equal {
            return self.split_equality(lit);
        }
        if let Some(trigger) = self.give_bounds(lit) {
            self.raise_role(trigger, Role::Stated);
            if !self.options.one_way {
                self.raise_role(!trigger, Role::Converse);
            }
        }
    }

    /// The search's literal for an inequality, which has its bounds afterwards. There is none if it is constant.
    pub(super) fn give_bounds(&mut self, lit: Lit) -> Option<sat::Lit> {
        let (image, positive) = (self.images.of(lit), self.images.of(lit.var().positive()));
        let domains = &mut self.arithmetic.domains;
        if domains.atoms.of_var(image.var()).is_some() {
            return Some(image);
        }
        let atom = self.problem.atom(lit.var()).expect("it is an inequality");
        match self.markers.meaning(positive, atom, &self.problem, domains) {
            Meaning::Bounds(bounds) => {
                self.search.mark_trigger(image.var());
                domains.add_atom(bounds);
                Some(image)
            }
            Meaning::Constant(value) => {
                let unit = [if value { positive } else { !positive }];
                self.log(|proof| proof.lemma(&unit));
                self.search.add_clause(&unit);
                None
            }
        }
    }

    /// Gives a literal with bounds at least this `role`.
    pub(super) fn raise_role(&mut self, trigger: sat::Lit, role: Role) {
        if self.arithmetic.domains.atoms.role(trigger) < role {
            let is_true = self.search.assignment().value(trigger) == Some(true);
            self.arithmetic.set_role(trigger, role, is_true);
        }
    }

    /// Has a new `x >= v` on an integer be the negation of `x <= v - 1`. So the values of an integer share their bounds.
    fn merge_opposite_bounds(&mut self, at_least: Lit) {
        let Atom { form, bound, .. } = self.atom(at_least).clone();
        let is_new = |lit: Lit| !self.is_needed[lit.index()] && self.images.of(lit) == to_sat(lit);
        let is_integer =
            matches!(self.problem.form(form), [(var, _)] if self.problem.is_integer(*var));
        let has_meaning = self
            .arithmetic
            .domains
            .atoms
            .of_var(to_sat(at_least).var())
            .is_some();
        if !is_integer
            || !bound.is_integer()
            || has_meaning
            || !is_new(at_least)
            || !is_new(!at_least)
        {
            return;
        }
        let (kind, bound) = (AtomKind::AtMost, bound - Rational::ONE);
        let below = self.problem.atom_var(Atom { form, kind, bound }).positive();
        self.take_in_variables();
        for clause in [[at_least, below], [!at_least, !below]] {
            self.log(|proof| proof.lemma(&clause.map(to_sat)));
        }
        self.images.alias(at_least.var(), !self.images.of(below));
    }

    /// States an equality by two inequalities, so that a conflict set names only the side that matters.
    fn split_equality(&mut self, lit: Lit) {
        let halves = self
            .halves(lit.var().positive())
            .map(|half| half.var().lit(lit.is_positive()));
        self.merge_opposite_bounds(halves[1].var().positive());
        let [first, second] = halves.map(|half| self.images.of(half));
        if lit.is_positive() {
            self.search.add_clause(&[to_sat(!lit), first]);
            self.search.add_clause(&[to_sat(!lit), second]);
        } else {
            // The halves are negated too: the sum is above the value or below it.
            self.search.add_clause(&[to_sat(!lit), first, second]);
        }
        for half in halves {
            self.brancher.on_needed(self.images.of(half));
            if !std::mem::replace(&mut self.is_needed[half.index()], true) {
                self.state(half);
            }
        }
    }
}
