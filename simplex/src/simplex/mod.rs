//! The simplex with bounded variables, which decides whether a set of bounds can hold together.
//!
//! The method is that of Dutertre and de Moura (2006). Three things hold between any two calls:
//!
//! - The point satisfies every row of the tableau.
//! - Every parametric variable is within its bounds. Only basic ones may be violated.
//! - No variable's lower bound is above its upper bound.
//!
//! Lifting a bound breaks none of them, so backtracking needs no pivot. This file has the stack of
//! bounds and the pivot. [`check`] repairs violations, and [`primal`] optimises.

mod bounds;
mod check;
mod estimate;
mod pivot_rule;
mod primal;
mod ratio_test;
mod values;

use lpsat_rational::{DeltaRational, Rational};

use self::bounds::Bounds;
pub use self::bounds::{Side, Tag};
pub use self::check::{Rigor, Verdict};
use self::estimate::Estimate;
use self::pivot_rule::PivotRule;
pub use self::primal::Extreme;
use self::values::{Values, Violation};
use crate::Var;
use crate::forms::Forms;
use crate::row::Row;
use crate::tableau::{Cell, Tableau};
use crate::tuning::{MAX_VARS_FOR_INVARIANTS, STEPS_BEFORE_BLAND, work};

/// A bound contradicts the opposite bound of its variable; see [`Simplex::conflict_set`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Conflict;

/// Linear forms, a stack of bounds on them, and a point that is moved to meet the bounds.
#[derive(Clone, Debug)]
pub struct Simplex {
    forms: Forms,
    tableau: Tableau,
    bounds: Bounds,
    values: Values,
    rule: PivotRule,
    /// The row of the variable that is being repaired or optimised.
    objective_row: Row,
    /// The column of the variable that moved last. A field, so that its memory is reused.
    column: Vec<Cell>,
    conflict_set: Vec<Tag>,
    /// Whether the conflict set was read from the objective row, and not from two opposite bounds.
    conflict_has_row: bool,
    pivots: u64,
    moves_since_refresh: usize,
    /// Counted for each variable of the tableau.
    steps_before_bland: usize,
}

impl Simplex {
    /// An empty tableau. The seed breaks ties between pivots.
    pub fn new(seed: u64) -> Simplex {
        Simplex {
            forms: Forms::default(),
            tableau: Tableau::default(),
            bounds: Bounds::default(),
            values: Values::default(),
            rule: PivotRule::new(seed),
            objective_row: Row::default(),
            column: Vec::new(),
            conflict_set: Vec::new(),
            conflict_has_row: false,
            pivots: 0,
            moves_since_refresh: 0,
            steps_before_bland: STEPS_BEFORE_BLAND,
        }
    }

    /// Sets how many steps for each variable a check takes before it falls back on Bland's rule.
    pub fn set_steps_before_bland(&mut self, steps_per_variable: usize) {
        self.steps_before_bland = steps_per_variable;
    }

    /// Adds an unrestricted variable.
    pub fn new_unknown(&mut self) -> Var {
        self.tableau.add_var();
        self.bounds.add_var();
        self.values.add_var(None);
        self.forms.add_unknown()
    }

    /// Adds a marker that always equals a sum of distinct unknowns, with coefficients other than zero.
    pub fn new_marker(&mut self, terms: &[(Var, Rational)]) -> Var {
        let marker = self.forms.add_marker(terms);
        self.tableau.add_var();
        self.bounds.add_var();
        self.values.add_var(self.forms.of(marker));
        marker
    }

    /// Gives a form to a marker that was added with none. Until then the marker has cost the pivots nothing.
    pub fn define_marker(&mut self, marker: Var, terms: &[(Var, Rational)]) {
        debug_assert!(self.form(marker).is_empty() && !self.bounds.is_bounded(marker));
        self.forms.define(marker, terms);
        let form = self.forms.of(marker).expect("it is a marker");
        self.values.estimate_marker(marker, form);
    }

    /// While no bound is active: makes every unknown parametric, at the value that `value_of` gives it. A caller who
    /// knows a point that meets the coming bounds saves the next check its pivots this way.
    pub fn start_at(&mut self, value_of: impl Fn(Var) -> DeltaRational) {
        debug_assert_eq!(self.bound_count(), 0);
        let work = self.tableau.work + self.values.work + self.forms.len() as u64;
        (self.tableau, self.values) = Default::default();
        self.values.work = work;
        // A marker comes after the unknowns of its form, so it finds them in place.
        for var in (0..self.forms.len() as u32).map(Var) {
            self.tableau.add_var();
            self.values.add_var(self.forms.of(var));
            if self.forms.is_unknown(var) {
                self.values.place(var, value_of(var));
            }
        }
    }

    /// Whether the point meets the active bounds, decided exactly and without a pivot. It also corrects the estimates,
    /// which cancellation can spoil at a point that the tableau was [started at](Simplex::start_at).
    pub fn meets_bounds(&mut self) -> bool {
        self.values
            .exact_violation(&self.tableau, &self.forms, &self.bounds)
            .is_none()
    }

    /// All unknowns and markers, oldest first.
    pub fn vars(&self) -> impl ExactSizeIterator<Item = Var> + use<> {
        (0..self.forms.len() as u32).map(Var)
    }

    /// Whether a variable is an unknown, and no marker.
    pub fn is_unknown(&self, var: Var) -> bool {
        self.forms.is_unknown(var)
    }

    /// Activates a bound. One that is no tighter than the bound in force, or that conflicts, is not kept.
    #[inline]
    pub fn restrict(
        &mut self,
        var: Var,
        side: Side,
        value: &DeltaRational,
        tag: Tag,
    ) -> Result<(), Conflict> {
        let in_force = self.bounds.get(var, side);
        if in_force.is_some_and(|old| !side.excludes(value, &old.value)) {
            return Ok(());
        }
        if let Some(opposite) = self.bounds.get(var, side.opposite())
            && side.excludes(value, &opposite.value)
        {
            self.conflict_set.clear();
            self.conflict_set.extend([tag, opposite.tag]);
            self.conflict_has_row = false;
            return Err(Conflict);
        }
        self.bounds.push(var, side, value.clone(), tag);
        self.values.tighten(var, side, value);
        // A basic variable may stay violated until the next check. A parametric one may not.
        if !self.values.is_basic(var) && side.excludes(value, self.values.exact(var)) {
            self.move_to_bound(var, side);
        }
        Ok(())
    }

    /// The number of bounds that are kept, for [`Simplex::retract_to`].
    #[inline]
    pub fn bound_count(&self) -> usize {
        self.bounds.all().len()
    }

    /// Lifts the newest bounds until `count` are left. The basis and the point stay.
    pub fn retract_to(&mut self, count: usize) {
        while self.bound_count() > count
            && let Some((var, side)) = self.bounds.pop()
        {
            let looser = self.bounds.get(var, side).map(|bound| &bound.value);
            self.values.loosen(var, side, looser);
        }
    }

    #[inline]
    fn load_objective_row(&mut self, basic: Var) {
        self.tableau
            .load_row(basic, &self.forms, &mut self.objective_row);
    }

    /// The least variable whose exact value is out of bounds.
    fn exact_violation(&mut self) -> Option<Violation> {
        self.values
            .exact_violation(&self.tableau, &self.forms, &self.bounds)
    }

    /// Moves a parametric variable, and leaves its column in `self.column`.
    fn shift(&mut self, var: Var, step: Estimate) {
        self.tableau.load_column(var, &mut self.column);
        self.values
            .shift(var, step, &self.column, &self.tableau, &self.forms);
        self.moves_since_refresh += 1;
    }

    /// Moves a parametric variable onto its bound on `side`. The basis stays.
    #[inline]
    fn move_to_bound(&mut self, var: Var, side: Side) {
        self.shift(var, self.values.gap(var, side));
        self.values.rest_at_bound(var, side, &self.bounds);
    }

    /// Puts the violated variable on its bound and makes it parametric. Its row must be the
    /// objective row, and the variable at `position` there becomes basic.
    fn pivot(&mut self, Violation { var: leaving, side }: Violation, position: usize) {
        let entering = self.objective_row.vars()[position];
        debug_assert!(self.values.is_basic(leaving) && !self.values.is_basic(entering));

        // First the point. As leaving = a·entering + …, a step of gap / a closes the gap.
        // The entering variable may pass a bound of its own. It is basic from now on, so the check will find that.
        let coefficient = self.objective_row.estimate(position);
        self.shift(
            entering,
            self.values.gap(leaving, side) * coefficient.recip(),
        );
        self.values.rest_at_bound(leaving, side, &self.bounds);
        self.values.make_basic(entering);

        // Then the rows. The shift has left the entering variable's column loaded.
        self.tableau.pivot(
            leaving,
            &mut self.objective_row,
            position,
            &mut self.column,
            &self.forms,
        );
        self.pivots += 1;
    }

    /// Checks the invariants of every part, in a debug build and if the tableau is small.
    fn debug_assert_invariants(&self) {
        if cfg!(debug_assertions) && self.forms.len() <= MAX_VARS_FOR_INVARIANTS {
            self.tableau
                .assert_invariants(&self.forms, |var| self.values.is_basic(var));
            self.bounds.assert_invariants();
            self.values.assert_invariants(&self.forms, &self.bounds);
        }
    }

    /// The tightest active bound of `var` on `side`.
    #[inline]
    pub fn bound(&self, var: Var, side: Side) -> Option<(&DeltaRational, Tag)> {
        self.bounds
            .get(var, side)
            .map(|bound| (&bound.value, bound.tag))
    }

    /// A guess whether the current point meets a bound, so that activating it would cost no pivot.
    #[inline]
    pub fn seems_to_meet(&self, var: Var, side: Side, value: &DeltaRational) -> bool {
        !self.values.estimate(var).violates(side, value.into())
    }

    /// A variable as a sum of unknowns.
    pub fn form(&self, var: Var) -> Vec<(Var, Rational)> {
        let Some(form) = self.forms.of(var) else {
            return vec![(var, Rational::ONE)];
        };
        form.terms().collect()
    }

    /// The markers whose forms have `unknown`.
    pub fn users(&self, unknown: Var) -> impl Iterator<Item = Var> {
        self.forms.users(unknown).iter().map(|user| user.marker)
    }

    /// Right after a feasible [exact](Rigor::Exact) check: the value of a variable.
    #[inline]
    pub fn value(&self, var: Var) -> DeltaRational {
        self.forms.of(var).map_or_else(
            || self.values.exact(var).clone(),
            |form| self.values.evaluate(form),
        )
    }

    /// Right after a feasible [exact](Rigor::Exact) check: a value for each variable, by [`Var::index`], with
    /// δ replaced by a positive number that keeps every bound.
    pub fn solution(&self) -> Vec<Rational> {
        self.solution_of(|_| true)
    }

    /// The same, with zero for each marker that is not wanted. Its value may take long to add up.
    pub fn solution_of(&self, is_wanted: impl Fn(Var) -> bool) -> Vec<Rational> {
        let value_if = |is_needed: bool, var| {
            if is_needed {
                self.value(var)
            } else {
                DeltaRational::ZERO
            }
        };
        let point: Vec<DeltaRational> = self
            .forms
            .vars()
            .map(|var| value_if(is_wanted(var) || self.is_unknown(var), var))
            .collect();
        let has_delta = point.iter().any(|value| !value.delta.is_zero());
        // Each bound holds for every δ that is small enough, so the least limit suits them all.
        let bounds = self.bounds.all().iter();
        let limits = bounds
            .filter(|bound| has_delta || !bound.value.delta.is_zero())
            .filter_map(|bound| match bound.side {
                Side::Lower => bound.value.greatest_delta_within(&self.value(bound.var)),
                Side::Upper => self.value(bound.var).greatest_delta_within(&bound.value),
            });
        // A unit fraction keeps the numbers in the model short.
        let greatest = limits.fold(Rational::ONE, Rational::min);
        let delta = Rational::ONE / (Rational::ONE / greatest).ceil();
        point.iter().map(|value| value.at(&delta)).collect()
    }

    /// A clock that runs the same in every run. It counts the entries of rows that were visited.
    #[inline]
    pub fn work(&self) -> u64 {
        (self.tableau.work + self.values.work) / work::PER_TICK
    }

    /// Adds work that a caller has done on the tableau.
    pub fn count_work(&mut self, ticks: u64) {
        self.values.work += work::PER_TICK * ticks;
    }

    /// The number of pivots so far.
    pub fn pivots(&self) -> u64 {
        self.pivots
    }
}
