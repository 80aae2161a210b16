//! Cassowary's optimisation (Badros, Borning and Stuckey, 2001), on the same tableau as the check.
//!
//! Each marker has a *level*, the constant of its constraint, and a price for being on either side
//! of it. That is the paper's pair of error variables without their columns: a parametric marker is
//! at its level, and a basic one has a *zone*, the side of its level that the objective assumes.
//!
//! Rows and costs are exact, and the basis is always optimal for the zones: no parametric variable
//! gains by moving. Values are floating point, and only say which marker has left its zone.
//!
//! A new marker or level can put markers outside their zones, which [`dual`] repairs. A removed
//! marker can make a move worthwhile, which [`primal`] then takes.

mod dual;
mod point;
mod prices;
mod primal;
mod watch;

use lpsat_rational::Rational;

pub use self::point::Level;
use self::point::{Point, Rates};
pub use self::prices::Price;
use self::prices::{Cost, Objective};
use self::watch::Watch;
use crate::forms::Forms;
use crate::row::Row;
use crate::tableau::{Cell, Tableau};
use crate::tuning::{self, MAX_VARS_FOR_INVARIANTS, ZONE_TOLERANCE};
use crate::{Side, Var};

/// Where a variable should be, and what it costs to be elsewhere.
///
/// Unknowns and removed markers have no price. Their level is wherever they rest while parametric.
#[derive(Clone, Debug, Default)]
struct Goal {
    level: Level,
    prices: [Price; 2],
    /// The side of its level that a basic marker may be on. With none, it must be right at its level.
    zone: Option<Side>,
}

impl Goal {
    fn is_free(&self) -> bool {
        self.prices == [Price::Free, Price::Free]
    }

    /// How the cost changes as the marker grows by one within its zone.
    fn slope(&self) -> Cost {
        let in_zone = |zone: Side| Some(Cost::of(&self.prices[zone as usize])?.times(&zone.sign()));
        self.zone.and_then(in_zone).unwrap_or_default()
    }

    /// Whether a move towards `side` takes the marker out of its zone once it passes its level.
    fn stops(&self, side: Side) -> bool {
        !self.is_free() && self.zone != Some(side)
    }
}

/// Markers with prices, and the point at which they cost the least.
///
/// The caller makes sure that some point is on no [barred](Price::Barred) side.
#[derive(Clone, Debug, Default)]
pub struct Optimizer {
    forms: Forms,
    tableau: Tableau,
    goals: Vec<Goal>,
    objective: Objective,
    point: Point,
    watch: Watch,
    /// The removed markers that have left the tableau. New markers take their places.
    spare_markers: Vec<Var>,
    /// The removed unknowns. They are parametric and in no row.
    spare_unknowns: Vec<Var>,
    /// The row and the column that were loaded last.
    row: Row,
    column: Vec<Cell>,
    steps_before_bland: Option<usize>,
}

impl Optimizer {
    /// Sets how many steps a solve takes before it falls back on exact values and Bland's rule.
    pub fn set_steps_before_bland(&mut self, steps: usize) {
        self.steps_before_bland = Some(steps);
    }

    fn steps_before_bland(&self) -> usize {
        self.steps_before_bland
            .unwrap_or(tuning::optimizer_steps_before_bland(self.goals.len()))
    }

    /// The number of variables that take memory.
    pub fn size(&self) -> usize {
        self.goals.len()
    }

    /// Adds a variable, which stays at `value` until a marker moves it.
    pub fn new_unknown(&mut self, value: f64) -> Var {
        let var = self.spare_unknowns.pop().unwrap_or_else(|| self.add_var());
        self.goals[var.index()].level = value.into();
        self.point.values[var.index()] = value;
        var
    }

    /// Removes an unknown that is in no marker's form. Nothing moves. A later unknown may get the
    /// same [`Var`].
    pub fn remove_unknown(&mut self, unknown: Var) {
        assert!(
            self.forms.users(unknown).is_empty(),
            "a marker still has the unknown"
        );
        // Only removed markers that are still parametric can tie it to other variables. Each pivot
        // takes one of them out of the tableau. They cost nothing, so the basis stays optimal.
        while let Some(owner) = self.row_that_involves(unknown) {
            self.load_row(owner);
            let position = self
                .row
                .vars()
                .iter()
                .position(|var| self.is_removed_marker(*var))
                .expect("only a removed marker can have had the unknown");
            self.goals[owner.index()].level = self.value(owner).into();
            self.pivot(owner, position, Side::Upper);
        }
        self.spare_unknowns.push(unknown);
        self.debug_assert_invariants();
    }

    /// The owner of a stored row that has `unknown` on either side.
    fn row_that_involves(&mut self, unknown: Var) -> Option<Var> {
        if self.point.is_basic[unknown.index()] {
            return Some(unknown);
        }
        self.tableau.load_column(unknown, &mut self.column);
        self.column.first().map(|cell| cell.owner)
    }

    fn is_removed_marker(&self, var: Var) -> bool {
        self.goals[var.index()].is_free() && !self.forms.is_unknown(var)
    }

    /// Makes room for one more variable in every part.
    fn add_var(&mut self) -> Var {
        self.tableau.add_var();
        self.point.add_var();
        self.watch.add_var();
        self.objective.slopes.push(Cost::default());
        self.goals.push(Goal::default());
        self.forms.add_unknown()
    }

    /// Adds a marker for a sum of distinct unknowns, with the prices below and above its level. Call
    /// [`Optimizer::solve`] afterwards.
    pub fn add_marker(
        &mut self,
        terms: &[(Var, Rational)],
        level: Level,
        prices: [Price; 2],
    ) -> Var {
        let marker = self.spare_markers.pop().unwrap_or_else(|| self.add_var());
        self.forms.define(marker, terms);
        self.point.known_rates.clear();
        self.point.is_basic[marker.index()] = true;
        self.point.values[marker.index()] = self
            .forms
            .of(marker)
            .map_or(0.0, |form| self.point.evaluate(form).value);
        self.goals[marker.index()] = Goal {
            level,
            prices,
            zone: None,
        };
        // It starts in a zone that costs nothing, so the objective is unchanged and still optimal.
        self.set_zone(marker, self.free_zone(marker));
        marker
    }

    /// Takes a marker's prices away. Call [`Optimizer::solve`] afterwards.
    pub fn remove_marker(&mut self, marker: Var) {
        // The variables that may now gain by moving: the marker itself if it was parametric, or
        // those of its row if it was paying.
        let mut loosened = vec![marker];
        let slope = self.goals[marker.index()].slope();
        if !slope.is_zero() {
            self.load_row(marker);
            self.objective.add(&slope.times(&-Rational::ONE), &self.row);
            loosened = self.row.vars().to_vec();
        }
        self.forms.detach(marker);
        self.point.known_rates.clear();
        self.goals[marker.index()].prices = Default::default();
        self.set_zone(marker, None);
        // A parametric marker stays as a free variable, at no cost, until a pivot takes it out.
        if std::mem::take(&mut self.point.is_basic[marker.index()]) {
            self.spare_markers.push(marker);
        }
        self.run_primal(loosened);
    }

    /// Moves a marker's level. Call [`Optimizer::solve`] afterwards.
    #[inline]
    pub fn set_level(&mut self, marker: Var, level: f64) {
        self.goals[marker.index()].level = level.into();
        if self.point.is_basic[marker.index()] {
            // Nothing moves, but its zone now ends elsewhere.
            self.set_zone(marker, self.goals[marker.index()].zone);
        } else if level != self.value(marker) {
            // A parametric marker follows its level, and takes the basic variables along.
            let rates = self
                .point
                .known_rates
                .remove(&marker)
                .unwrap_or_else(|| self.rates(marker));
            let is_stale = self.shift(&rates, level - self.value(marker));
            self.point.known_rates.insert(marker, rates);
            self.rest(marker, is_stale);
        }
    }

    /// The value of an unknown or a marker.
    #[inline]
    pub fn value(&self, var: Var) -> f64 {
        self.point.values[var.index()]
    }

    /// The variables that may have moved since this was last asked.
    #[inline]
    pub fn drain_moved(&mut self) -> impl Iterator<Item = Var> {
        self.watch.drain_moved()
    }

    /// What it costs in all to move a parametric variable a unit towards a side, if it may go there.
    #[inline]
    fn cost_of_moving(&self, var: Var, towards: Side) -> Option<Cost> {
        // Its own price for leaving its level, plus the change in what the basic markers pay.
        let mut cost = Cost::of(&self.goals[var.index()].prices[towards as usize])?;
        cost.add_product(&towards.sign(), &self.objective.slopes[var.index()]);
        Some(cost)
    }

    /// A side of its level on which a marker pays nothing.
    fn free_zone(&self, marker: Var) -> Option<Side> {
        Side::BOTH
            .into_iter()
            .find(|side| self.goals[marker.index()].prices[*side as usize] == Price::Free)
    }

    /// Sets the zone, and the range of values beyond which the marker has left it.
    fn set_zone(&mut self, var: Var, zone: Option<Side>) {
        let goal = &mut self.goals[var.index()];
        goal.zone = zone;
        let slack = ZONE_TOLERANCE * (1.0 + goal.level.value.abs());
        let mut range = Watch::ANYWHERE;
        if self.point.is_basic[var.index()] {
            if goal.stops(Side::Lower) {
                range[Side::Lower as usize] = goal.level.value - slack;
            }
            if goal.stops(Side::Upper) {
                range[Side::Upper as usize] = goal.level.value + slack;
            }
        }
        self.watch
            .set_range(var, range, self.point.values[var.index()]);
    }

    /// How fast each variable moves with the parametric `var`. Leaves its column loaded.
    fn rates(&mut self, var: Var) -> Rates {
        self.tableau.load_column(var, &mut self.column);
        self.point
            .rates(var, &self.column, &self.tableau, &self.forms)
    }

    /// Moves the point along `rates`, and says whether it has gathered too much rounding error.
    #[inline]
    fn shift(&mut self, rates: &Rates, step: f64) -> bool {
        self.point
            .shift(rates, step, |var, value| self.watch.note(var, value))
    }

    /// Puts a parametric marker right at its level.
    #[inline]
    fn rest(&mut self, marker: Var, is_stale: bool) {
        self.point.values[marker.index()] = self.goals[marker.index()].level.value;
        if is_stale {
            self.refresh_point();
        }
    }

    fn refresh_point(&mut self) {
        self.point
            .refresh(&self.tableau, &self.forms, |var, value| {
                self.watch.note(var, value)
            });
    }

    #[inline]
    fn load_row(&mut self, basic: Var) {
        self.tableau.load_row(basic, &self.forms, &mut self.row);
    }

    /// Checks that the tableau is sound and the basis optimal, in a debug build and if it is small.
    fn debug_assert_invariants(&self) {
        if !cfg!(debug_assertions) || self.size() > MAX_VARS_FOR_INVARIANTS {
            return;
        }
        self.tableau
            .assert_invariants(&self.forms, |var| self.point.is_basic[var.index()]);
        for var in self.forms.vars() {
            assert_eq!(self.gainful_direction(var), None, "the basis is optimal");
        }
    }

    /// Takes `leaving`, whose row is loaded, to its level, by moving the variable at `position` in a `direction`.
    fn pivot(&mut self, leaving: Var, position: usize, direction: Side) {
        let entering = self.row.vars()[position];
        let rates = self.rates(entering);
        let step = (self.goals[leaving.index()].level.value - self.value(leaving))
            / self.row.estimate(position);
        let is_stale = step != 0.0 && self.shift(&rates, step);
        self.tableau.pivot(
            leaving,
            &mut self.row,
            position,
            &mut self.column,
            &self.forms,
        );
        self.point.known_rates.clear();

        // A removed marker that enters the basis is in no row any more, so its place is free.
        let is_removed = self.is_removed_marker(entering);
        if is_removed {
            self.spare_markers.push(entering);
        }
        self.point.is_basic[entering.index()] = !is_removed;
        self.set_zone(entering, Some(direction));
        // The objective is over parametric variables, so the entering one is replaced by its row.
        let mut slope = std::mem::take(&mut self.objective.slopes[entering.index()]);
        slope.add_product(&Rational::ONE, &self.goals[entering.index()].slope());
        self.objective.add(&slope, &self.row);

        // A parametric marker's own price is counted by `cost_of_moving`, not in the objective.
        self.objective.slopes[leaving.index()]
            .add_product(&-Rational::ONE, &self.goals[leaving.index()].slope());
        self.point.is_basic[leaving.index()] = false;
        self.set_zone(leaving, None);
        self.rest(leaving, is_stale);
    }
}
