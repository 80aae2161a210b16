//! The current point, and which variables it may violate.
//!
//! Parametric variables have exact values, always within their bounds. They fix the basic ones
//! through the rows, but a pivot updates only floating-point estimates of those. Exact values are
//! computed on request, for the variables that have moved since the last request.
//!
//! Work lists spare both kinds of search for a violation a pass over all variables. A list may hold
//! variables that no longer belong there, but never lacks one that does.

use lpsat_rational::big::ProductSum;
use lpsat_rational::{DeltaRational, Rational};

use super::bounds::Bounds;
use super::estimate::Estimate;
use crate::forms::Forms;
use crate::row::Row;
use crate::tableau::{Cell, Tableau};
use crate::tuning::work;
use crate::{Side, Var};

/// What the inner loops need of a variable, in one cache line.
#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
struct State {
    estimate: Estimate,
    /// Roughly the tightest bound on each side; infinite where there is none.
    limits: [Estimate; 2],
    basic: bool,
    /// For a parametric variable, whether its value equals its bound on each side. This is exact.
    blocked: [bool; 2],
    /// These three say whether the variable is in the work list of the same name.
    suspect: bool,
    moved: bool,
    unverified: bool,
}

impl State {
    #[inline]
    fn violated_side(&self) -> Option<Side> {
        Side::BOTH
            .into_iter()
            .find(|side| self.estimate.violates(*side, self.limits[*side as usize]))
    }
}

/// A basic variable that is beyond its bound on `side`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Violation {
    pub(crate) var: Var,
    pub(crate) side: Side,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Values {
    states: Vec<State>,
    /// Up to date for parametric variables, and for all unknowns while `moved` is empty.
    exact: Vec<DeltaRational>,
    /// Has every basic variable whose estimate is out of bounds.
    suspects: Vec<Var>,
    /// The unknowns that have moved since exact values were last worked out.
    moved: Vec<Var>,
    /// A variable whose exact value is out of bounds is here, or in `moved`, or is a marker over
    /// an unknown in `moved`.
    unverified: Vec<Var>,
    /// See [`Simplex::work`](crate::Simplex::work).
    pub(crate) work: u64,
}

impl Values {
    /// Adds a parametric unknown at zero, or a basic marker at the value of its form.
    pub(crate) fn add_var(&mut self, form: Option<&Row>) {
        self.states.push(State {
            estimate: form.map_or(Estimate::default(), |form| self.estimate_row(form)),
            limits: Side::BOTH.map(Estimate::unbounded),
            basic: form.is_some(),
            blocked: [false; 2],
            suspect: false,
            moved: false,
            unverified: false,
        });
        self.exact.push(DeltaRational::ZERO);
    }

    /// Puts a basic marker at the value of its new form.
    pub(crate) fn estimate_marker(&mut self, marker: Var, form: &Row) {
        self.states[marker.index()].estimate = self.estimate_row(form);
    }

    /// Gives a value to an unknown that nothing depends on yet.
    pub(crate) fn place(&mut self, unknown: Var, value: DeltaRational) {
        self.states[unknown.index()].estimate = (&value).into();
        self.exact[unknown.index()] = value;
    }

    #[inline]
    pub(crate) fn is_basic(&self, var: Var) -> bool {
        self.states[var.index()].basic
    }

    /// Whether a parametric variable can move towards `side`.
    #[inline]
    pub(crate) fn can_move(&self, var: Var, side: Side) -> bool {
        !self.states[var.index()].blocked[side as usize]
    }

    #[inline]
    pub(crate) fn estimate(&self, var: Var) -> Estimate {
        self.states[var.index()].estimate
    }

    /// Roughly how far `var` must move to reach its bound on `side`.
    #[inline]
    pub(crate) fn gap(&self, var: Var, side: Side) -> Estimate {
        self.states[var.index()].limits[side as usize] - self.estimate(var)
    }

    /// The value of a parametric variable, or of any unknown right after [`Values::exact_violation`].
    #[inline]
    pub(crate) fn exact(&self, var: Var) -> &DeltaRational {
        &self.exact[var.index()]
    }

    fn estimate_row(&self, row: &Row) -> Estimate {
        let mut sum = Estimate::default();
        for (position, var) in row.vars().iter().enumerate() {
            sum += self.estimate(*var) * row.estimate(position);
        }
        sum
    }

    /// The value of a row whose variables all have exact values.
    pub(crate) fn evaluate(&self, row: &Row) -> DeltaRational {
        let (mut real, mut delta) = (ProductSum::default(), ProductSum::default());
        for (position, var) in row.vars().iter().enumerate() {
            let (factor, value) = (row.numerator(position), self.exact(*var));
            real.add(&factor, &value.real);
            delta.add(&factor, &value.delta);
        }
        let sum = DeltaRational {
            real: real.total(),
            delta: delta.total(),
        };
        let denominator = row.denominator();
        if denominator.is_one() {
            sum
        } else {
            &sum * &(Rational::ONE / denominator)
        }
    }

    /// Computes a basic variable's estimate afresh from its row, and says if it is still violated.
    pub(crate) fn confirm(&mut self, violation: Violation, row: &Row) -> bool {
        self.states[violation.var.index()].estimate = self.estimate_row(row);
        self.states[violation.var.index()].violated_side() == Some(violation.side)
    }

    /// Notes a new, tighter bound. A parametric variable that it excludes must then be moved onto it.
    #[inline]
    pub(crate) fn tighten(&mut self, var: Var, side: Side, bound: &DeltaRational) {
        let state = &mut self.states[var.index()];
        state.limits[side as usize] = bound.into();
        if state.basic {
            self.suspect_if_violated(var);
            self.mark_unverified(var);
        } else {
            state.blocked[side as usize] = self.exact[var.index()] == *bound;
        }
    }

    /// Notes that a bound was lifted, and which looser one is in force again.
    #[inline]
    pub(crate) fn loosen(&mut self, var: Var, side: Side, bound: Option<&DeltaRational>) {
        let state = &mut self.states[var.index()];
        state.limits[side as usize] = bound.map_or(Estimate::unbounded(side), Estimate::from);
        // The value met the lifted bound, so it is strictly inside the looser one.
        state.blocked[side as usize] = false;
    }

    /// Moves the estimate of the parametric `var`, whose column is `cells`, and all that depends on it.
    pub(crate) fn shift(
        &mut self,
        var: Var,
        step: Estimate,
        cells: &[Cell],
        tableau: &Tableau,
        forms: &Forms,
    ) {
        self.shift_with_users(var, step, forms);
        for cell in cells {
            let coefficient = tableau
                .stored_row(cell.owner)
                .estimate(cell.position as usize);
            self.shift_with_users(cell.owner, step * coefficient, forms);
            self.suspect_if_violated(cell.owner);
        }
    }

    /// Moves the estimate of `var`, and those of the basic markers whose forms have it.
    #[inline]
    fn shift_with_users(&mut self, var: Var, step: Estimate, forms: &Forms) {
        let state = &mut self.states[var.index()];
        state.estimate += step;
        if !state.moved && forms.is_unknown(var) {
            state.moved = true;
            self.moved.push(var);
        }
        self.work += work::MOVE + forms.users(var).len() as u64;
        for user in forms.users(var) {
            let state = &mut self.states[user.marker.index()];
            // A parametric marker stays put: the moves of its unknowns cancel in its form.
            if state.basic {
                state.estimate += step * user.coefficient;
                self.suspect_if_violated(user.marker);
            }
        }
    }

    /// Makes `var` parametric, exactly at its bound on `side`.
    pub(crate) fn rest_at_bound(&mut self, var: Var, side: Side, bounds: &Bounds) {
        let bound_at = |side: Side| bounds.get(var, side).map(|bound| &bound.value);
        let value = bound_at(side).expect("a variable rests only at a bound that it has");
        let state = &mut self.states[var.index()];
        state.basic = false;
        state.estimate = state.limits[side as usize];
        state.blocked[side as usize] = true;
        // With equal bounds it can move neither way.
        state.blocked[side.opposite() as usize] = bound_at(side.opposite()) == Some(value);
        self.exact[var.index()].clone_from(value);
    }

    pub(crate) fn make_basic(&mut self, var: Var) {
        self.states[var.index()].basic = true;
        self.suspect_if_violated(var);
        self.mark_unverified(var);
    }

    #[inline]
    fn suspect_if_violated(&mut self, var: Var) {
        let state = &mut self.states[var.index()];
        if !state.suspect && state.violated_side().is_some() {
            state.suspect = true;
            self.suspects.push(var);
        }
    }

    #[inline]
    fn mark_unverified(&mut self, var: Var) {
        if !std::mem::replace(&mut self.states[var.index()].unverified, true) {
            self.unverified.push(var);
        }
    }

    /// Of the violations that the estimates show, the one with the least `cost`.
    #[inline]
    pub(crate) fn estimated_violation<C: Copy + Ord>(
        &mut self,
        cost: impl Fn(Var) -> C,
    ) -> Option<Violation> {
        let mut best = None;
        self.work += work::SUSPECT * self.suspects.len() as u64;
        // One pass both finds the best violation and drops the suspects that are within bounds.
        self.suspects.retain(|var| {
            let state = &mut self.states[var.index()];
            let Some(side) = state.violated_side().filter(|_| state.basic) else {
                state.suspect = false;
                return false;
            };
            let cost = cost(*var);
            if best.is_none_or(|(least, _)| cost < least) {
                best = Some((cost, Violation { var: *var, side }));
            }
            true
        });
        best.map(|(_, violation)| violation)
    }

    /// Brings the exact values up to date, and gives the least variable that is out of bounds.
    pub(crate) fn exact_violation(
        &mut self,
        tableau: &Tableau,
        forms: &Forms,
        bounds: &Bounds,
    ) -> Option<Violation> {
        // Unknowns come first, because markers are evaluated from them.
        self.update_moved_unknowns(tableau, forms);
        let mut least: Option<Violation> = None;
        for var in std::mem::take(&mut self.unverified) {
            self.states[var.index()].unverified = false;
            if let Some(side) = self.verify(var, forms, bounds) {
                // It stays listed until a later call finds it repaired.
                self.mark_unverified(var);
                if least.is_none_or(|other| var < other.var) {
                    least = Some(Violation { var, side });
                }
            }
        }
        least
    }

    /// Computes the exact values of the unknowns that have moved, and lists all that they affect.
    fn update_moved_unknowns(&mut self, tableau: &Tableau, forms: &Forms) {
        while let Some(unknown) = self.moved.pop() {
            self.states[unknown.index()].moved = false;
            if self.is_basic(unknown) {
                let row = tableau.stored_row(unknown);
                self.work += work::EXACT_FACTOR * row.weight();
                self.exact[unknown.index()] = self.evaluate(row);
            }
            self.mark_unverified(unknown);
            for user in forms.users(unknown) {
                self.mark_unverified(user.marker);
            }
        }
    }

    /// Panics unless the parametric variables are within their bounds and know which they touch,
    /// and the work lists agree with their flags.
    pub(crate) fn assert_invariants(&self, forms: &Forms, bounds: &Bounds) {
        for (var, state) in forms.vars().zip(&self.states) {
            assert_eq!(state.suspect, self.suspects.contains(&var));
            assert_eq!(state.moved, self.moved.contains(&var));
            assert_eq!(state.unverified, self.unverified.contains(&var));
            if state.basic {
                continue;
            }
            assert_eq!(bounds.violated_side(var, self.exact(var)), None);
            for side in Side::BOTH {
                let bound = bounds.get(var, side).map(|bound| &bound.value);
                assert_eq!(state.blocked[side as usize], bound == Some(self.exact(var)));
            }
        }
    }

    /// Says on which side `var` is truly out of bounds, and corrects its estimate on the way.
    fn verify(&mut self, var: Var, forms: &Forms, bounds: &Bounds) -> Option<Side> {
        if !self.is_basic(var) {
            return None;
        }
        if let Some(form) = forms.of(var) {
            // Most markers have no bound at any one time, and need not be evaluated.
            if !bounds.is_bounded(var) {
                return None;
            }
            self.work += work::EXACT_FACTOR * form.weight();
            self.exact[var.index()] = self.evaluate(form);
        }
        self.states[var.index()].estimate = self.exact(var).into();
        self.suspect_if_violated(var);
        bounds.violated_side(var, self.exact(var))
    }

    /// Works out all estimates afresh from the parametric variables.
    pub(crate) fn refresh_estimates(&mut self, tableau: &Tableau, forms: &Forms) {
        // A marker is created after the unknowns of its form, so this order refreshes those first.
        for var in forms.vars() {
            if self.is_basic(var) {
                self.states[var.index()].estimate =
                    self.estimate_row(forms.of(var).unwrap_or(tableau.stored_row(var)));
                self.suspect_if_violated(var);
            }
        }
    }
}
