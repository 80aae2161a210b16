//! Finds the tableau variable that an atom restricts.
//!
//! Each distinct linear form gets one marker, once. A form of one variable needs none.

use lpsat_lcnf::{Atom, AtomKind, LinearExpr, Lit, Model, NumVar, Problem, Term};
use lpsat_rational::{DeltaRational, Rational, big};
use lpsat_simplex::{Simplex, Var};
use rustc_hash::FxHashMap;

use crate::arithmetic::Cut;
use crate::equalities::Equalities;
use crate::to_sat;

/// A form of the problem as `scale · marker + offset`. Without a marker, the equalities make it constant.
#[derive(Clone, Debug)]
struct Placement {
    marker: Option<Var>,
    scale: Rational,
    offset: Rational,
}

#[derive(Debug, Default)]
pub(crate) struct Markers {
    equalities: Equalities,
    /// For each numeric variable that has reached the tableau.
    unknowns: Vec<Option<Var>>,
    markers: FxHashMap<Vec<(Var, Rational)>, Var>,
    /// For each form of the problem.
    placements: Vec<Option<Placement>>,
}

impl Markers {
    /// Makes room for what the problem has gained.
    pub(crate) fn grow_to(&mut self, problem: &Problem) {
        self.equalities.grow_to(problem.num_count());
        self.unknowns.resize(problem.num_count(), None);
        problem.forms_from(self.placements.len()).for_each(|form: &[Term]| self.equalities.count_uses(form));
        self.placements.resize(problem.form_count(), None);
    }

    /// Uses an equality that always holds to eliminate a variable that is not yet in the tableau.
    pub(crate) fn try_to_eliminate(&mut self, form: &[Term], value: &Rational) -> Option<NumVar> {
        self.equalities.eliminate(form, value, |var: NumVar| self.unknowns[var.index()].is_none())
    }

    /// What the inequality `atom`, which `lit` stands for, means in the tableau; or else its constant value.
    pub(crate) fn cut(&mut self, lit: Lit, atom: &Atom, problem: &Problem, simplex: &mut Simplex) -> Result<Cut, bool> {
        if self.placements[atom.form.index()].is_none() {
            self.placements[atom.form.index()] = Some(self.place(problem.form(atom.form), simplex));
        }
        let Placement { marker, scale, offset } =
            self.placements[atom.form.index()].as_ref().expect("it was just placed");
        let Some(marker) = *marker else { return Err(atom.kind.relation(true).holds(offset.cmp(&atom.bound))) };
        let value: Rational = (&atom.bound - offset) / scale;
        Ok(if (atom.kind == AtomKind::AtMost) == scale.is_positive() {
            Cut { marker, upper_lit: to_sat(lit), bounds: [DeltaRational::above(value.clone()), value.into()] }
        } else {
            Cut { marker, upper_lit: to_sat(!lit), bounds: [value.clone().into(), DeltaRational::below(value)] }
        })
    }

    fn place(&mut self, form: &[Term], simplex: &mut Simplex) -> Placement {
        let reduced: LinearExpr = self.equalities.reduce(form, Rational::ZERO);
        let offset: Rational = reduced.constant().clone();
        let Some((_, first)) = reduced.terms().first() else {
            return Placement { marker: None, scale: Rational::ZERO, offset };
        };
        let measure: Rational = big::common_measure(reduced.terms().iter().map(|term: &Term| &term.1));
        let scale: Rational = if first.is_negative() { -measure } else { measure };
        let in_tableau = |(var, coefficient): &Term| {
            (*self.unknowns[var.index()].get_or_insert_with(|| simplex.new_unknown()), coefficient / &scale)
        };
        let terms: Vec<(Var, Rational)> = reduced.terms().iter().map(in_tableau).collect();
        let marker: Var = match terms[..] {
            [(unknown, _)] => unknown,
            _ => {
                *self.markers.entry(terms).or_insert_with_key(|terms: &Vec<(Var, Rational)>| simplex.new_marker(terms))
            }
        };
        Placement { marker: Some(marker), scale, offset }
    }

    /// The values of the problem's numeric variables, given those of the tableau's variables.
    pub(crate) fn values(&self, solution: &[Rational]) -> Vec<Rational> {
        let value = |unknown: &Option<Var>| unknown.map_or(Rational::ZERO, |var: Var| solution[var.index()].clone());
        let kept: Model = Model::new(Vec::new(), self.unknowns.iter().map(value).collect());
        let complete = |var: NumVar| match self.equalities.definition(var) {
            Some(definition) => kept.evaluate(definition),
            None => kept.num(var).clone(),
        };
        (0..self.unknowns.len()).map(NumVar::from_index).map(complete).collect()
    }
}
