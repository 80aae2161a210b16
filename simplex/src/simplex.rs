//! The check: pivot until every bound holds, or a row shows that some cannot.
//!
//! A violated variable's row is the objective row of its error, and each pivot removes that error. When no
//! variable of the row can move the right way, each is at a bound. Those bounds and the violated one are a
//! conflict set. It is minimal, because parametric variables are independent (LPSAT, appendix A).

use lpsat_rational::{DeltaRational, Rational};

use crate::bounds::{Bound, Bounds};
use crate::estimate::Estimate;
use crate::forms::Forms;
use crate::pivot_rule::PivotRule;
use crate::primal::{self, Blocker};
use crate::row::Row;
use crate::tableau::{Cell, Tableau};
use crate::values::{Values, Violation};
use crate::{Side, Tag, Var};

/// Estimates are worked out afresh after this many moves, plus one for each variable.
const MOVES_BETWEEN_REFRESHES: usize = 1000;

/// How sure a check must be that the bounds hold. Infeasibility is always shown exactly.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rigor {
    /// Overlook violations that floating point cannot see. Enough to go on with a search.
    Estimated,
    /// Overlook nothing. Needed for an answer.
    Exact,
}

/// The result of a check.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// The bounds hold, to the rigor that was asked for.
    Feasible,
    /// They cannot; see [`Simplex::conflict_set`].
    Infeasible,
    /// The caller asked to stop. Another check goes on from here.
    Interrupted,
}

/// How far a variable can go.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Extreme {
    /// This far, and the point is there now.
    Reached(DeltaRational),
    /// Without end.
    Unbounded,
    /// The caller asked to stop.
    Interrupted,
}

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
    objective_row: Row,
    column: Vec<Cell>,
    conflict_set: Vec<Tag>,
    /// Whether the conflict set was read from the objective row, and not from two opposite bounds.
    conflict_has_row: bool,
    pivots: u64,
    moves_since_refresh: usize,
    patience: usize,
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
            patience: 20,
        }
    }

    /// Sets how many steps for each variable a check takes before it falls back on Bland's rule.
    pub fn set_patience(&mut self, steps_per_variable: usize) {
        self.patience = steps_per_variable;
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

    /// Activates a bound. One that is no tighter than the bound in force, or that conflicts, is not kept.
    #[inline]
    pub fn restrict(
        &mut self,
        var: Var,
        side: Side,
        value: &DeltaRational,
        tag: Tag,
    ) -> Result<(), Conflict> {
        if self
            .bounds
            .get(var, side)
            .is_some_and(|old| !side.excludes(value, &old.value))
        {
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
        if !self.values.is_basic(var) && side.excludes(value, self.values.exact(var)) {
            self.shift(var, self.values.gap(var, side));
            self.values.rest_at_bound(var, side, &self.bounds);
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
            self.values.loosen(
                var,
                side,
                self.bounds.get(var, side).map(|bound| &bound.value),
            );
        }
    }

    /// Decides whether the active bounds can hold together. Before each pivot, `should_stop` is given the
    /// [work](Simplex::work) so far.
    pub fn check(&mut self, rigor: Rigor, should_stop: &mut dyn FnMut(u64) -> bool) -> Verdict {
        let mut steps = 0;
        let mut trust_estimates = true;
        loop {
            let follow_bland = steps >= self.patience * self.forms.len();
            trust_estimates &= !follow_bland;
            let estimated = if trust_estimates {
                self.estimated_violation(steps)
            } else {
                None
            };
            let violation = match estimated {
                None if rigor == Rigor::Exact || !trust_estimates => self.exact_violation(),
                _ => estimated,
            };
            let Some(violation) = violation else {
                return Verdict::Feasible;
            };
            if should_stop(self.work()) {
                return Verdict::Interrupted;
            }
            self.tableau
                .load_row(violation.var, &self.forms, &mut self.objective_row);
            steps += 1;
            if estimated.is_some() && !self.values.confirm(violation, &self.objective_row) {
                continue;
            }
            match self.entering(violation.side, follow_bland) {
                Some(position) => self.pivot(violation, position),
                None if self.objective_row_refutes(violation) => {
                    self.read_conflict_set(violation);
                    return Verdict::Infeasible;
                }
                None => trust_estimates = false,
            }
        }
    }

    /// Right after a feasible [exact](Rigor::Exact) check: moves `goal` as far `towards` a side as the bounds let
    /// it, by the primal simplex. However that ends, the state is again as after such a check.
    pub fn push_to_extreme(
        &mut self,
        goal: Var,
        towards: Side,
        should_stop: &mut dyn FnMut(u64) -> bool,
    ) -> Extreme {
        let mut stalls = 0;
        loop {
            let Some((entering, direction)) =
                self.improving_move(goal, towards, stalls >= 2 * self.patience)
            else {
                return Extreme::Reached(self.value(goal));
            };
            if should_stop(self.work()) {
                return Extreme::Interrupted;
            }
            self.tableau.load_column(entering, &mut self.column);
            let rates = primal::rates(
                entering,
                &self.column,
                &self.tableau,
                &self.forms,
                &self.values,
                &self.bounds,
            );
            self.values.work += 100 * rates.len() as u64;
            let blocker =
                primal::first_blocker(&rates, direction, &self.bounds, |var| self.value(var));
            let Some(Blocker {
                var,
                side,
                is_degenerate,
            }) = blocker
            else {
                return Extreme::Unbounded;
            };
            stalls = if is_degenerate { stalls + 1 } else { 0 };
            if var == entering {
                self.shift(var, self.values.gap(var, side));
                self.values.rest_at_bound(var, side, &self.bounds);
            } else {
                self.tableau
                    .load_row(var, &self.forms, &mut self.objective_row);
                let position = self
                    .objective_row
                    .position(entering)
                    .expect("its rate is not zero");
                self.pivot(Violation { var, side }, position);
            }
            let violation = self.exact_violation();
            debug_assert!(violation.is_none(), "the ratio test keeps every bound");
        }
    }

    /// A parametric variable, and the way that it can move to take `goal` towards a side.
    fn improving_move(
        &mut self,
        goal: Var,
        towards: Side,
        follow_bland: bool,
    ) -> Option<(Var, Side)> {
        if !self.values.is_basic(goal) {
            return self
                .values
                .can_move(goal, towards)
                .then_some((goal, towards));
        }
        self.tableau
            .load_row(goal, &self.forms, &mut self.objective_row);
        let choose = if follow_bland {
            PivotRule::least_entering
        } else {
            PivotRule::steepest_entering
        };
        let position = choose(&self.objective_row, towards.opposite(), &self.values)?;
        Some((
            self.objective_row.vars()[position],
            towards.flipped_if(self.objective_row.is_negative(position)),
        ))
    }

    fn estimated_violation(&mut self, steps: usize) -> Option<Violation> {
        if self.moves_since_refresh > MOVES_BETWEEN_REFRESHES + self.forms.len() {
            self.moves_since_refresh = 0;
            self.values.refresh_estimates(&self.tableau, &self.forms);
        }
        PivotRule::leaving(&mut self.values, &self.tableau, &self.forms, steps)
    }

    fn exact_violation(&mut self) -> Option<Violation> {
        self.values
            .exact_violation(&self.tableau, &self.forms, &self.bounds)
    }

    fn entering(&mut self, side: Side, follow_bland: bool) -> Option<usize> {
        if follow_bland {
            PivotRule::least_entering(&self.objective_row, side, &self.values)
        } else {
            self.rule.entering(
                &self.objective_row,
                side,
                &self.values,
                &self.tableau,
                &self.forms,
            )
        }
    }

    /// Moves a parametric variable, and leaves its column in `self.column`.
    fn shift(&mut self, var: Var, step: Estimate) {
        self.tableau.load_column(var, &mut self.column);
        self.values
            .shift(var, step, &self.column, &self.tableau, &self.forms);
        self.moves_since_refresh += 1;
    }

    /// Puts the violated variable on its bound, and lets the one at `position` in its row take its place.
    fn pivot(&mut self, Violation { var: leaving, side }: Violation, position: usize) {
        let entering = self.objective_row.vars()[position];
        self.shift(
            entering,
            self.values.gap(leaving, side) * self.objective_row.estimate(position).recip(),
        );
        self.values.rest_at_bound(leaving, side, &self.bounds);
        self.values.make_basic(entering);
        self.tableau.pivot(
            leaving,
            &mut self.objective_row,
            position,
            &mut self.column,
            &self.forms,
        );
        self.pivots += 1;
    }

    fn active_bound(&self, var: Var, side: Side) -> &Bound {
        self.bounds
            .get(var, side)
            .expect("a variable is violated or blocked only by a bound that it has")
    }

    /// Whether the violation is real, and no rounding error.
    fn objective_row_refutes(&self, Violation { var, side }: Violation) -> bool {
        side.excludes(
            &self.active_bound(var, side).value,
            &self.values.evaluate(&self.objective_row),
        )
    }

    fn read_conflict_set(&mut self, Violation { var, side }: Violation) {
        self.conflict_set.clear();
        self.conflict_set.push(self.active_bound(var, side).tag);
        for (position, marker) in self.objective_row.vars().iter().enumerate() {
            let blocking = side.flipped_if(!self.objective_row.is_negative(position));
            self.conflict_set
                .push(self.active_bound(*marker, blocking).tag);
        }
        self.conflict_has_row = true;
    }

    /// Right after a conflict: the tags of bounds that cannot hold together, though any fewer can.
    pub fn conflict_set(&self) -> &[Tag] {
        &self.conflict_set
    }

    /// Right after a conflict: a positive multiplier for each bound of the conflict set. Write the bounds as
    /// `form <= value` and `-form <= -value`; their weighted sum says that 0 is at most a negative number.
    pub fn farkas_coefficients(&self) -> Vec<Rational> {
        if !self.conflict_has_row {
            return vec![Rational::ONE; 2];
        }
        let row = &self.objective_row;
        let others = (0..row.vars().len()).map(|position| row.numerator(position).abs());
        std::iter::once(row.denominator()).chain(others).collect()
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
        form.vars()
            .iter()
            .enumerate()
            .map(|(position, var)| (*var, form.numerator(position) / form.denominator()))
            .collect()
    }

    /// The markers whose forms have `unknown`.
    pub fn users(&self, unknown: Var) -> impl Iterator<Item = Var> {
        self.forms.users(unknown).iter().map(|(marker, _)| *marker)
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
        let point: Vec<DeltaRational> = (0..self.forms.len() as u32)
            .map(Var)
            .map(|var| self.value(var))
            .collect();
        let limits = self
            .bounds
            .all()
            .iter()
            .filter_map(|bound| match bound.side {
                Side::Lower => bound.value.greatest_delta_within(&point[bound.var.index()]),
                Side::Upper => point[bound.var.index()].greatest_delta_within(&bound.value),
            });
        // A unit fraction keeps the numbers in the model short.
        let delta =
            Rational::ONE / (Rational::ONE / limits.fold(Rational::ONE, Rational::min)).ceil();
        point.iter().map(|value| value.at(&delta)).collect()
    }

    /// A clock that runs the same in every run. It counts the entries of rows that were visited, a tick for every four.
    #[inline]
    pub fn work(&self) -> u64 {
        (self.tableau.work + self.values.work) / 4
    }

    /// Adds work that a caller has done on the tableau.
    pub fn count_work(&mut self, ticks: u64) {
        self.values.work += 4 * ticks;
    }

    /// The number of pivots so far.
    pub fn pivots(&self) -> u64 {
        self.pivots
    }
}
