//! Finds the tableau variable that an atom restricts.
//!
//! Each distinct linear form gets one marker, once. A form of one variable needs none. Forms are first rid of
//! the eliminated variables and scaled to whole coefficients without a common factor, so that all multiples of one sum
//! share their marker.

use lpsat_lcnf::{Atom, AtomKind, BoolVar, FormId, Model, NumVar, Problem, Summand};
use lpsat_rational::{DeltaRational, Rational, big};
use lpsat_sat::Lit;
use lpsat_simplex::{Side, Simplex, Var};
use rustc_hash::FxHashMap;

use crate::preprocess::equalities::Equalities;
use crate::to_sat;

/// What the two literals of an inequality mean in the tableau: one is an upper bound on its marker, and the other the
/// lower bound that leaves exactly the other values.
#[derive(Clone, Debug)]
pub(crate) struct AtomBounds {
    pub(crate) marker: Var,
    /// The literal that says "at most". Its negation says "at least".
    pub(crate) upper_lit: Lit,
    /// By [`Side`].
    bounds: [DeltaRational; 2],
}

impl AtomBounds {
    #[inline]
    pub(crate) fn on(&self, side: Side) -> &DeltaRational {
        &self.bounds[side as usize]
    }

    /// The side that one of the two literals restricts.
    #[inline]
    pub(crate) fn side_of(&self, lit: Lit) -> Side {
        Side::Lower.flipped_if(lit == self.upper_lit)
    }
}

/// The meaning of each literal that has one.
#[derive(Clone, Debug, Default)]
pub(crate) struct Atoms {
    /// For each Boolean variable that stands for an inequality.
    bounds: Vec<Option<Box<AtomBounds>>>,
    /// For each literal, whether it activates its bound.
    is_trigger: Vec<bool>,
}

impl Atoms {
    pub(super) fn add_var(&mut self) {
        self.bounds.push(None);
        self.is_trigger.extend([false; 2]);
    }

    pub(super) fn insert(&mut self, atom: AtomBounds) {
        let var = atom.upper_lit.var();
        self.bounds[var.index()] = Some(Box::new(atom));
    }

    /// Makes a literal a trigger, and says whether that is new.
    pub(super) fn make_trigger(&mut self, lit: Lit) -> bool {
        debug_assert!(self.of_var(lit.var()).is_some());
        !std::mem::replace(&mut self.is_trigger[lit.index()], true)
    }

    #[inline]
    pub(super) fn is_trigger(&self, lit: Lit) -> bool {
        self.is_trigger[lit.index()]
    }

    #[inline]
    pub(super) fn of_var(&self, var: lpsat_sat::Var) -> Option<&AtomBounds> {
        self.bounds[var.index()].as_deref()
    }

    #[inline]
    pub(super) fn of_trigger(&self, lit: Lit) -> Option<&AtomBounds> {
        self.is_trigger(lit).then(|| self.of_var(lit.var()))?
    }

    /// The marker that a trigger restricts, the side, and the value.
    #[inline]
    pub(super) fn bound_of(&self, trigger: Lit) -> (Var, Side, &DeltaRational) {
        let atom = self.of_var(trigger.var()).expect("a trigger has bounds");
        let side = atom.side_of(trigger);
        (atom.marker, side, atom.on(side))
    }

    /// The value alone.
    #[inline]
    pub(super) fn bound(&self, trigger: Lit) -> &DeltaRational {
        self.bound_of(trigger).2
    }
}

/// What an inequality comes to in the tableau.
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
    /// Whether the marker takes only whole numbers.
    is_integral: bool,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Markers {
    equalities: Equalities,
    /// For each numeric variable that has reached the tableau.
    unknowns: Vec<Option<Var>>,
    /// The inverse of that.
    variables: FxHashMap<Var, NumVar>,
    /// By form, in terms of the unknowns.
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
        for form in problem.forms_from(self.placements.len()) {
            self.equalities.count_uses(form);
        }
        self.placements.resize(problem.form_count(), None);
    }

    /// The variable of an unknown.
    pub(crate) fn variable(&self, unknown: Var) -> NumVar {
        self.variables[&unknown]
    }

    /// The variable of an unknown, if that is an integer.
    pub(crate) fn integer(&self, unknown: Var) -> Option<NumVar> {
        let position = self
            .integers
            .binary_search_by_key(&unknown, |(own, _)| *own)
            .ok()?;
        Some(self.integers[position].1)
    }

    /// Uses an equality that always holds to eliminate a variable that is not yet in the tableau.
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
            |var| self.unknowns[var.index()].is_none() && may_go(var),
            problem,
        )
    }

    /// What the inequality `atom`, which `var` stands for, means in the tableau.
    pub(crate) fn meaning(
        &mut self,
        var: BoolVar,
        atom: &Atom,
        problem: &Problem,
        simplex: &mut Simplex,
    ) -> Meaning {
        let Placement {
            marker,
            scale,
            offset,
            is_integral,
        } = self.placement(atom.form, problem, simplex);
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
        if *is_integral {
            // The marker takes only whole values, so its bounds are rounded inwards. That alone refutes `2x + 4y = 1`,
            // whose marker `x + 2y` would have to be 1/2.
            let floor = bounds[Side::Upper as usize].floor();
            bounds = [(&floor + Rational::ONE).into(), floor.into()];
        }
        Meaning::Bounds(AtomBounds {
            marker,
            upper_lit: to_sat(var.lit(is_upper)),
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
                self.variables.insert(unknown, *var);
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
