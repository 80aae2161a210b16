//! Gaussian elimination of the equalities that always hold, before their variables reach the tableau.
//!
//! Each spares the tableau a variable and a row, and shows which atoms are about the same form.
//!
//! Invariant: no definition has a variable that is itself defined, so one round of substitution reduces any sum.

use lpsat_lcnf::{LinearExpr, NumVar, Problem, Summand};
use lpsat_rational::{Rational, big};

use crate::tuning::{MAX_ELIMINATION_BITS, MAX_ELIMINATION_GROWTH};

#[derive(Clone, Debug, Default)]
struct Entry {
    /// In terms of variables that have none.
    definition: Option<LinearExpr>,
    /// The variables whose definitions may have this one.
    dependents: Vec<NumVar>,
    /// Roughly the number of forms that have this variable once definitions are put in.
    uses: usize,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Equalities {
    entries: Vec<Entry>,
}

impl Equalities {
    pub(crate) fn grow_to(&mut self, num_count: usize) {
        self.entries.resize(num_count, Entry::default());
    }

    pub(crate) fn count_uses(&mut self, form: &[Summand]) {
        for (var, _) in form.iter() {
            self.entries[var.index()].uses += 1;
        }
    }

    pub(crate) fn definition(&self, var: NumVar) -> Option<&LinearExpr> {
        self.entries[var.index()].definition.as_ref()
    }

    /// The sum of `terms` and `constant`, with no eliminated variable.
    pub(crate) fn reduce(&self, terms: &[Summand], mut constant: Rational) -> LinearExpr {
        let mut reduced = Vec::with_capacity(terms.len());
        for (var, coefficient) in terms {
            let Some(definition) = self.definition(*var) else {
                reduced.push((*var, coefficient.clone()));
                continue;
            };
            reduced.extend(
                definition
                    .terms()
                    .iter()
                    .map(|(inner, factor)| (*inner, factor * coefficient)),
            );
            constant += definition.constant() * coefficient;
        }
        LinearExpr::new(reduced, constant)
    }

    /// Solves `form = value` for one of the variables that are `eligible`, if that keeps the problem sparse.
    pub(crate) fn eliminate(
        &mut self,
        form: &[Summand],
        value: &Rational,
        eligible: impl Fn(NumVar) -> bool,
        problem: &Problem,
    ) -> Option<NumVar> {
        let zero = self.reduce(form, -value);
        // Roughly how many sums the elimination of a variable would rewrite.
        let weight = |var: NumVar| {
            self.entries[var.index()].uses + self.entries[var.index()].dependents.len()
        };
        // An integer may go only if its definition is a whole number whenever the other integers are.
        let measure = big::common_measure(
            zero.terms()
                .iter()
                .map(|term| &term.1)
                .chain([zero.constant()]),
        );
        let is_integral = zero.terms().iter().all(|(var, _)| problem.is_integer(*var));
        let stays_integral = |var: NumVar, coefficient: &Rational| {
            !problem.is_integer(var) || (is_integral && coefficient.abs() == measure)
        };
        let candidates = zero
            .terms()
            .iter()
            .filter(|(var, coefficient)| eligible(*var) && stays_integral(*var, coefficient));
        let (var, coefficient) = candidates
            .min_by_key(|(var, coefficient)| (weight(*var), !coefficient.abs().is_one()))?
            .clone();
        // Even where nothing grows, each dependent is rewritten.
        let growth = (weight(var).saturating_sub(1) * zero.terms().len().saturating_sub(2))
            .max(self.entries[var.index()].dependents.len());
        // Along a chain of equalities each definition takes in the last, which would add up to quadratic size.
        let gained = zero.terms().len().saturating_sub(form.len());
        let is_long = |term: &Summand| big::is_longer_than(&term.1, MAX_ELIMINATION_BITS);
        if growth > MAX_ELIMINATION_GROWTH + zero.terms().len()
            || gained > MAX_ELIMINATION_GROWTH
            || zero.terms().iter().any(is_long)
        {
            return None;
        }
        // Solving `zero = 0` for the variable.
        let definition = zero * &(-Rational::ONE / coefficient) + LinearExpr::from(var);
        let entry = std::mem::take(&mut self.entries[var.index()]);
        for (inner, _) in definition.terms() {
            let inner = &mut self.entries[inner.index()];
            inner.uses = (inner.uses + entry.uses).saturating_sub(2);
            inner.dependents.push(var);
            inner.dependents.extend(&entry.dependents);
        }
        self.entries[var.index()].definition = Some(definition);
        // The definitions that have the variable must lose it.
        for dependent in entry.dependents {
            let old = self
                .definition(dependent)
                .expect("a dependent has a definition");
            self.entries[dependent.index()].definition =
                Some(self.reduce(old.terms(), old.constant().clone()));
        }
        Some(var)
    }
}
