//! Finds the variable that an atom bounds, and leads back from such variables to the problem's.
//!
//! Each distinct linear form gets one marker, once. A form of one variable needs none. Forms are first rid of
//! the eliminated variables and scaled to whole coefficients without a common factor, so that all multiples of one sum
//! share their marker.

use lpsat_lcnf::{
    Atom, AtomKind, Constraint, FormId, LinearExpr, Lit, Model, NumVar, Problem, Relation, Summand,
};
use lpsat_rational::{DeltaRational, Rational, big};
use lpsat_sat as sat;
use lpsat_simplex::{Side, Var};
use rustc_hash::FxHashMap;

use super::equalities::Equalities;
use super::shifts::{Clue, find_shifts, is_far};
use crate::domains::{AtomBounds, Domains, Upper};

/// What an inequality comes to.
#[derive(Clone, Debug)]
pub(crate) enum Meaning {
    Bounds(AtomBounds),
    /// The eliminated equalities make it true or false.
    Constant(bool),
}

/// A form of the problem as `scale · marker + offset`. Without a marker, the equalities make it constant.
#[derive(Clone, Debug)]
pub(crate) struct Placement {
    pub(crate) marker: Option<Var>,
    pub(crate) scale: Rational,
    pub(crate) offset: Rational,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Markers {
    equalities: Equalities,
    /// A variable is its unknown plus its shift, if it has one.
    shifts: FxHashMap<NumVar, Rational>,
    /// For each numeric variable that the reasoners know.
    unknowns: Vec<Option<Var>>,
    /// The inverse of that.
    variables: FxHashMap<Var, NumVar>,
    /// For each form of the problem.
    placements: Vec<Option<Placement>>,
}

impl Markers {
    /// Makes room for what the problem has gained.
    pub(crate) fn grow_to(&mut self, problem: &Problem) {
        self.equalities.grow_to(problem.num_count());
        self.unknowns.resize(problem.num_count(), None);
        for form in problem.forms_from(self.placements.len()) {
            self.equalities.count_uses(form);
        }
        self.placements.resize(problem.form_count(), None);
    }

    /// The variable of an unknown.
    pub(crate) fn variable(&self, unknown: Var) -> NumVar {
        self.variables[&unknown]
    }

    /// The unknowns, each with its variable.
    pub(crate) fn unknowns(&self) -> impl ExactSizeIterator<Item = (Var, NumVar)> {
        self.variables.iter().map(|(unknown, var)| (*unknown, *var))
    }

    /// The unknown of a variable, if it has one.
    pub(crate) fn unknown(&self, var: NumVar) -> Option<Var> {
        *self.unknowns.get(var.index())?
    }

    /// By how much a variable is more than its unknown.
    pub(crate) fn shift(&self, var: NumVar) -> Rational {
        self.shifts.get(&var).cloned().unwrap_or_default()
    }

    /// An inequality over unknowns as a constraint of the problem.
    pub(crate) fn constraint(&self, upper: &Upper, relation: Relation) -> Constraint {
        let (mut terms, mut bound) = (Vec::new(), upper.bound.clone());
        for (unknown, factor) in &upper.form {
            let var = self.variable(*unknown);
            if let Some(shift) = self.shifts.get(&var) {
                bound += factor * shift;
            }
            terms.push((var, factor.clone()));
        }
        Constraint {
            expr: LinearExpr::new(terms, -bound),
            relation,
        }
    }

    /// Before the atoms of `lits` get their meanings: shifts the new variables that they put far from zero.
    pub(crate) fn shift_far_variables(
        &mut self,
        lits: &[Lit],
        always_holds: impl Fn(Lit) -> bool,
        problem: &Problem,
    ) {
        let atoms = lits
            .iter()
            .filter_map(|lit| Some((*lit, problem.atom(lit.var())?)));
        if self.shifts.is_empty() && !atoms.clone().any(|(_, atom)| is_far(&atom.bound)) {
            return;
        }
        let clue = |(lit, atom): (Lit, &Atom)| Clue {
            expr: self
                .equalities
                .reduce(problem.form(atom.form), -&atom.bound),
            relation: atom.kind.relation(lit.is_positive()),
            always_holds: always_holds(lit),
        };
        let clues: Vec<Clue> = atoms.map(clue).collect();
        let is_movable = |var: NumVar| self.unknowns[var.index()].is_none();
        find_shifts(&clues, is_movable, &mut self.shifts);
    }

    /// Uses an equality that always holds to eliminate a variable that has no unknown yet.
    pub(crate) fn try_to_eliminate(
        &mut self,
        form: &[Summand],
        value: &Rational,
        may_go: impl Fn(NumVar) -> bool,
        problem: &Problem,
    ) -> Option<NumVar> {
        self.equalities.eliminate(
            form,
            value,
            |var| {
                self.unknowns[var.index()].is_none()
                    && !self.shifts.contains_key(&var)
                    && may_go(var)
            },
            problem,
        )
    }

    /// What the inequality `atom`, which `lit` stands for, means.
    pub(crate) fn meaning(
        &mut self,
        lit: sat::Lit,
        atom: &Atom,
        problem: &Problem,
        domains: &mut Domains,
    ) -> Meaning {
        let Placement {
            marker,
            scale,
            offset,
        } = self.placement(atom.form, problem, domains);
        let Some(marker) = *marker else {
            return Meaning::Constant(atom.kind.relation(true).holds(offset.cmp(&atom.bound)));
        };
        let value = (&atom.bound - offset) / scale;
        let is_upper = (atom.kind == AtomKind::AtMost) == scale.is_positive();
        // The atom allows the value itself, so its negation is strict.
        let mut bounds: [DeltaRational; 2] = if is_upper {
            [DeltaRational::above(value.clone()), value.into()]
        } else {
            [value.clone().into(), DeltaRational::below(value)]
        };
        if domains.forms.is_integral(marker) {
            // The marker takes only whole values, so its bounds are rounded inwards. That alone refutes `2x + 4y = 1`,
            // whose marker `x + 2y` would have to be 1/2.
            let floor = bounds[Side::Upper as usize].floor();
            bounds = [(&floor + Rational::ONE).into(), floor.into()];
        }
        let upper_lit = if is_upper { lit } else { !lit };
        Meaning::Bounds(AtomBounds::new(marker, upper_lit, bounds))
    }

    /// The marker of a form, which is added if it is new.
    pub(crate) fn placement(
        &mut self,
        form: FormId,
        problem: &Problem,
        domains: &mut Domains,
    ) -> &Placement {
        if self.placements[form.index()].is_none() {
            self.placements[form.index()] = Some(self.place(problem.form(form), problem, domains));
        }
        self.placements[form.index()]
            .as_ref()
            .expect("it was just placed")
    }

    /// The marker of a sum, which is added if it is new.
    pub(crate) fn place(
        &mut self,
        form: &[Summand],
        problem: &Problem,
        domains: &mut Domains,
    ) -> Placement {
        let reduced = self.equalities.reduce(form, Rational::ZERO);
        let mut offset = reduced.constant().clone();
        for (var, factor) in reduced
            .terms()
            .iter()
            .take_while(|_| !self.shifts.is_empty())
        {
            offset += factor * self.shift(*var);
        }
        let Some((_, first)) = reduced.terms().first() else {
            return Placement {
                marker: None,
                scale: Rational::ZERO,
                offset,
            };
        };
        let measure = big::common_measure(reduced.terms().iter().map(|term| &term.1));
        let scale = if first.is_negative() {
            -measure
        } else {
            measure
        };
        let term =
            |(var, factor): &Summand| (self.add_unknown(*var, problem, domains), factor / &scale);
        let terms = reduced.terms().iter().map(term).collect();
        Placement {
            marker: Some(domains.variable_of(terms)),
            scale,
            offset,
        }
    }

    /// The unknown of a variable that is not eliminated. It is added if it is new.
    pub(crate) fn add_unknown(
        &mut self,
        var: NumVar,
        problem: &Problem,
        domains: &mut Domains,
    ) -> Var {
        *self.unknowns[var.index()].get_or_insert_with(|| {
            let unknown = domains.add_unknown(problem.is_integer(var));
            self.variables.insert(unknown, var);
            unknown
        })
    }

    /// The values of the problem's numeric variables, given those of the unknowns and markers.
    pub(crate) fn values(&self, solution: &[Rational]) -> Vec<Rational> {
        let value = |unknown: &Option<Var>| {
            unknown.map_or(Rational::ZERO, |var| solution[var.index()].clone())
        };
        let mut kept: Vec<Rational> = self.unknowns.iter().map(value).collect();
        for (var, shift) in &self.shifts {
            kept[var.index()] += shift;
        }
        let kept = Model::new(Vec::new(), kept);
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
