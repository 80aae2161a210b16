//! The current point.
//!
//! Parametric variables have exact values, always within their bounds. They fix the basic ones through the
//! rows, but only estimates of those are kept up to date: exact values are worked out on request, for the
//! variables that have moved since the last one.

use lpsat_rational::{DeltaRational, Rational};

use crate::bounds::Bounds;
use crate::estimate::Estimate;
use crate::forms::Forms;
use crate::row::Row;
use crate::tableau::{Cell, Tableau};
use crate::{Side, Var};

/// An exact product costs about as much as this many estimated ones.
const EXACT_WORK: u64 = 6;

/// What the inner loops need of a variable, in one cache line.
#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
struct State {
    estimate: Estimate,
    limits: [Estimate; 2],
    basic: bool,
    /// For a parametric variable, whether its value equals its bound on each side. This is exact.
    blocked: [bool; 2],
    /// Whether it is in the list of the same name.
    suspect: bool,
    moved: bool,
    unverified: bool,
}

impl State {
    #[inline]
    fn violated_side(&self) -> Option<Side> {
        [Side::Lower, Side::Upper]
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
    /// Right for parametric variables, and for unknowns that are not in `moved`.
    exact: Vec<DeltaRational>,
    /// Has every basic variable whose estimate is out of bounds.
    suspects: Vec<Var>,
    /// The unknowns that have moved since exact values were last worked out.
    moved: Vec<Var>,
    /// With `moved` and its users, has every variable whose exact value is out of bounds.
    unverified: Vec<Var>,
    /// See [`Simplex::work`](crate::Simplex::work).
    pub(crate) work: u64,
}

impl Values {
    /// Adds a parametric unknown at zero, or a basic marker at the value of its form.
    pub(crate) fn add_var(&mut self, form: Option<&Row>) {
        self.states.push(State {
            estimate: form.map_or(Estimate::default(), |form| self.estimate_row(form)),
            limits: [Side::Lower, Side::Upper].map(Estimate::unbounded),
            basic: form.is_some(),
            blocked: [false; 2],
            suspect: false,
            moved: false,
            unverified: false,
        });
        self.exact.push(DeltaRational::ZERO);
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
        let mut sum = DeltaRational::ZERO;
        for (position, var) in row.vars().iter().enumerate() {
            sum.add_product(&row.numerator(position), self.exact(*var));
        }
        let denominator = row.denominator();
        if denominator.is_one() {
            sum
        } else {
            &sum * &(Rational::ONE / denominator)
        }
    }

    /// Rids the estimate of a basic variable of the error that it has gathered. Says if it is still violated.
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

    #[inline]
    fn shift_with_users(&mut self, var: Var, step: Estimate, forms: &Forms) {
        let state = &mut self.states[var.index()];
        state.estimate += step;
        if !state.moved && forms.is_unknown(var) {
            state.moved = true;
            self.moved.push(var);
        }
        self.work += 2 + forms.users(var).len() as u64;
        for (marker, coefficient) in forms.users(var) {
            let state = &mut self.states[marker.index()];
            if state.basic {
                state.estimate += step * *coefficient;
                self.suspect_if_violated(*marker);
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
        self.work += 4 * self.suspects.len() as u64;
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
        while let Some(unknown) = self.moved.pop() {
            self.states[unknown.index()].moved = false;
            if self.is_basic(unknown) {
                self.work += EXACT_WORK * tableau.stored_row(unknown).weight();
                self.exact[unknown.index()] = self.evaluate(tableau.stored_row(unknown));
            }
            self.mark_unverified(unknown);
            forms
                .users(unknown)
                .iter()
                .for_each(|(marker, _)| self.mark_unverified(*marker));
        }
        let mut least = None;
        for var in std::mem::take(&mut self.unverified) {
            self.states[var.index()].unverified = false;
            if let Some(side) = self.verify(var, forms, bounds) {
                self.mark_unverified(var);
                least = least
                    .filter(|other: &Violation| other.var < var)
                    .or(Some(Violation { var, side }));
            }
        }
        least
    }

    /// Says on which side `var` is truly out of bounds, and corrects its estimate on the way.
    fn verify(&mut self, var: Var, forms: &Forms, bounds: &Bounds) -> Option<Side> {
        if !self.is_basic(var) {
            return None;
        }
        if let Some(form) = forms.of(var) {
            bounds
                .get(var, Side::Lower)
                .or(bounds.get(var, Side::Upper))?;
            self.work += EXACT_WORK * form.weight();
            self.exact[var.index()] = self.evaluate(form);
        }
        self.states[var.index()].estimate = self.exact(var).into();
        self.suspect_if_violated(var);
        bounds.violated_side(var, self.exact(var))
    }

    /// Works out all estimates afresh from the parametric variables.
    pub(crate) fn refresh_estimates(&mut self, tableau: &Tableau, forms: &Forms) {
        // A marker comes after the unknowns of its form.
        for var in (0..self.states.len() as u32).map(Var) {
            if self.is_basic(var) {
                self.states[var.index()].estimate =
                    self.estimate_row(forms.of(var).unwrap_or(tableau.stored_row(var)));
                self.suspect_if_violated(var);
            }
        }
    }
}
