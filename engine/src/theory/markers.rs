//! Finds the tableau variable that an atom restricts.
//!
//! Each distinct linear form gets one marker, once. A form of one variable needs none.

use lpsat_lcnf::{Atom, AtomKind, FormId, Lit, Model, NumVar, Problem, Summand};
use lpsat_rational::{DeltaRational, Rational, big};
use lpsat_simplex::{Simplex, Var};
use rustc_hash::FxHashMap;

use crate::preprocess::equalities::Equalities;
use crate::theory::Cut;
use crate::to_sat;

/// A form of the problem as `scale · marker + offset`. Without a marker, the equalities make it constant.
#[derive(Clone, Debug)]
pub(crate) struct Placement {
    pub(crate) marker: Option<Var>,
    pub(crate) scale: Rational,
    pub(crate) offset: Rational,
    /// Whether the marker takes only whole numbers.
    is_integral: bool,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Markers {
    equalities: Equalities,
    /// For each numeric variable that has reached the tableau.
    unknowns: Vec<Option<Var>>,
    markers: FxHashMap<Vec<(Var, Rational)>, Var>,
    /// The unknowns that are integers, in order, each with its variable.
    pub(crate) integers: Vec<(Var, NumVar)>,
    /// For each form of the problem.
    placements: Vec<Option<Placement>>,
}

impl Markers {
    /// Makes room for what the problem has gained.
    pub(crate) fn grow_to(&mut self, problem: &Problem) {
        self.equalities.grow_to(problem.num_count());
        self.unknowns.resize(problem.num_count(), None);
        problem
            .forms_from(self.placements.len())
            .for_each(|form| self.equalities.count_uses(form));
        self.placements.resize(problem.form_count(), None);
    }

    /// Uses an equality that always holds to eliminate a variable that is not yet in the tableau.
    pub(crate) fn try_to_eliminate(
        &mut self,
        form: &[Summand],
        value: &Rational,
        problem: &Problem,
    ) -> Option<NumVar> {
        self.equalities.eliminate(
            form,
            value,
            |var| self.unknowns[var.index()].is_none(),
            problem,
        )
    }

    /// What the inequality `atom`, which `lit` stands for, means in the tableau; or else its constant value.
    pub(crate) fn cut(
        &mut self,
        lit: Lit,
        atom: &Atom,
        problem: &Problem,
        simplex: &mut Simplex,
    ) -> Result<Cut, bool> {
        let Placement {
            marker,
            scale,
            offset,
            is_integral,
        } = self.placement(atom.form, problem, simplex);
        let Some(marker) = *marker else {
            return Err(atom.kind.relation(true).holds(offset.cmp(&atom.bound)));
        };
        let value = (&atom.bound - offset) / scale;
        let is_upper = (atom.kind == AtomKind::AtMost) == scale.is_positive();
        let mut bounds = if is_upper {
            [DeltaRational::above(value.clone()), value.into()]
        } else {
            [value.clone().into(), DeltaRational::below(value)]
        };
        if *is_integral {
            // The coefficients have no common factor, so this is also the GCD test of a single constraint.
            let floor = bounds[1].floor();
            bounds = [(&floor + Rational::ONE).into(), floor.into()];
        }
        Ok(Cut {
            marker,
            upper_lit: to_sat(if is_upper { lit } else { !lit }),
            bounds,
        })
    }

    /// Where a form is in the tableau. It is put there if it is not yet.
    pub(crate) fn placement(
        &mut self,
        form: FormId,
        problem: &Problem,
        simplex: &mut Simplex,
    ) -> &Placement {
        if self.placements[form.index()].is_none() {
            self.placements[form.index()] = Some(self.place(problem.form(form), problem, simplex));
        }
        self.placements[form.index()]
            .as_ref()
            .expect("it was just placed")
    }

    fn place(&mut self, form: &[Summand], problem: &Problem, simplex: &mut Simplex) -> Placement {
        let reduced = self.equalities.reduce(form, Rational::ZERO);
        let offset = reduced.constant().clone();
        let is_integral = reduced
            .terms()
            .iter()
            .all(|(var, _)| problem.is_integer(*var));
        let Some((_, first)) = reduced.terms().first() else {
            return Placement {
                marker: None,
                scale: Rational::ZERO,
                offset,
                is_integral,
            };
        };
        let measure = big::common_measure(reduced.terms().iter().map(|term| &term.1));
        let scale = if first.is_negative() {
            -measure
        } else {
            measure
        };
        let in_tableau = |(var, coefficient): &Summand| {
            let unknown = *self.unknowns[var.index()].get_or_insert_with(|| {
                let unknown = simplex.new_unknown();
                self.integers
                    .extend(problem.is_integer(*var).then_some((unknown, *var)));
                unknown
            });
            (unknown, coefficient / &scale)
        };
        let terms: Vec<(Var, Rational)> = reduced.terms().iter().map(in_tableau).collect();
        let marker = match terms[..] {
            [(unknown, _)] => unknown,
            _ => *self
                .markers
                .entry(terms)
                .or_insert_with_key(|terms| simplex.new_marker(terms)),
        };
        Placement {
            marker: Some(marker),
            scale,
            offset,
            is_integral,
        }
    }

    /// The values of the problem's numeric variables, given those of the tableau's variables.
    pub(crate) fn values(&self, solution: &[Rational]) -> Vec<Rational> {
        let value = |unknown: &Option<Var>| {
            unknown.map_or(Rational::ZERO, |var| solution[var.index()].clone())
        };
        let kept = Model::new(Vec::new(), self.unknowns.iter().map(value).collect());
        let complete = |var: NumVar| match self.equalities.definition(var) {
            Some(definition) => kept.evaluate(definition),
            None => kept.num(var).clone(),
        };
        (0..self.unknowns.len())
            .map(NumVar::from_index)
            .map(complete)
            .collect()
    }
}
