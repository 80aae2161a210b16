//! Cassowary's optimisation (Badros, Borning and Stuckey, 2001), on the same tableau as the check.
//!
//! Each marker has a level, and a price for being on either side of it. That is the paper's pair of error variables
//! without their columns: a parametric marker is at its level, and a basic one has a *zone*, the side that it pays for.
//!
//! Rows and costs are exact, and the basis is always optimal for the zones. Values are floating point, and only say which
//! marker has left its zone. The dual simplex then brings it back, or moves its zone.

use lpsat_rational::Rational;

use crate::forms::Forms;
use crate::point::{Level, Point, Rates, Watch};
use crate::prices::{Cost, Objective, Price};
use crate::row::Row;
use crate::tableau::{Cell, Tableau};
use crate::{Side, Var};

/// A marker is out of its zone if it is beyond its level by this share of the numbers involved.
const TOLERANCE: f64 = 1e-12;
const SIDES: [Side; 2] = [Side::Lower, Side::Upper];

/// Unknowns and removed markers have no price, and their level is wherever they rest while parametric.
#[derive(Clone, Debug, Default)]
struct Goal {
    level: Level,
    prices: [Price; 2],
    /// For a basic marker. Without one, it must be right at its level.
    zone: Option<Side>,
}

impl Goal {
    fn is_free(&self) -> bool {
        self.prices == [Price::Free, Price::Free]
    }

    /// What growing costs in its zone.
    fn slope(&self) -> Cost {
        let in_zone = |zone: Side| Some(Cost::of(&self.prices[zone as usize])?.times(&sign(zone)));
        self.zone.and_then(in_zone).unwrap_or_default()
    }

    /// Whether its zone ends on `side`.
    fn stops(&self, side: Side) -> bool {
        !self.is_free() && self.zone != Some(side)
    }
}

fn sign(side: Side) -> Rational {
    if side == Side::Upper {
        Rational::ONE
    } else {
        -Rational::ONE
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
    /// The removed markers that have left the tableau.
    spare: Vec<Var>,
    row: Row,
    column: Vec<Cell>,
    patience: Option<usize>,
}

impl Optimizer {
    /// Sets how many steps a solve takes before it falls back on exact values and Bland's rule.
    pub fn set_patience(&mut self, steps: usize) {
        self.patience = Some(steps);
    }

    fn patience(&self) -> usize {
        self.patience.unwrap_or(100 + 10 * self.goals.len())
    }

    /// The number of variables that take memory.
    pub fn size(&self) -> usize {
        self.goals.len()
    }

    /// Adds a variable, which stays at `value` until a marker moves it.
    pub fn new_unknown(&mut self, value: f64) -> Var {
        let var = self.forms.add_unknown();
        self.tableau.add_var();
        self.point.add_var();
        self.watch.add_var();
        self.objective.slopes.push(Cost::default());
        self.goals.push(Goal {
            level: value.into(),
            ..Goal::default()
        });
        self.point.values[var.index()] = value;
        var
    }

    /// Adds a marker for a sum of distinct unknowns, with the prices below and above its level. Call
    /// [`Optimizer::solve`] afterwards.
    pub fn add_marker(
        &mut self,
        terms: &[(Var, Rational)],
        level: Level,
        prices: [Price; 2],
    ) -> Var {
        let marker = self.spare.pop().unwrap_or_else(|| self.new_unknown(0.0));
        self.forms.define(marker, terms);
        self.point.known_rates.clear();
        self.point.is_basic[marker.index()] = true;
        self.point.values[marker.index()] = self
            .forms
            .of(marker)
            .map_or(0.0, |form| self.point.evaluate(form).0);
        self.goals[marker.index()] = Goal {
            level,
            prices,
            zone: None,
        };
        self.set_zone(marker, self.free_zone(marker));
        marker
    }

    /// Takes a marker's prices away. Call [`Optimizer::solve`] afterwards.
    pub fn remove_marker(&mut self, marker: Var) {
        let mut loosened = vec![marker];
        let slope = self.goals[marker.index()].slope();
        if !slope.is_zero() {
            self.tableau.load_row(marker, &self.forms, &mut self.row);
            self.objective.add(&slope.times(&-Rational::ONE), &self.row);
            loosened = self.row.vars().to_vec();
        }
        self.forms.detach(marker);
        self.point.known_rates.clear();
        self.goals[marker.index()].prices = Default::default();
        self.set_zone(marker, None);
        // A parametric marker stays as a free variable, at no cost, until a pivot takes it out.
        if std::mem::take(&mut self.point.is_basic[marker.index()]) {
            self.spare.push(marker);
        }
        self.run_primal(loosened);
    }

    /// Moves a marker's level. Call [`Optimizer::solve`] afterwards.
    #[inline]
    pub fn set_level(&mut self, marker: Var, level: f64) {
        self.goals[marker.index()].level = level.into();
        if self.point.is_basic[marker.index()] {
            self.set_zone(marker, self.goals[marker.index()].zone);
        } else if level != self.value(marker) {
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

    /// The dual simplex: goes on until every marker is in its zone.
    #[inline]
    pub fn solve(&mut self) {
        let mut steps = 0;
        while let Some(marker) = self.watch.pop_worst(&self.point.values) {
            if steps >= self.patience() {
                return self.solve_exactly();
            }
            self.tableau.load_row(marker, &self.forms, &mut self.row);
            // Without the error that the value has gathered, the marker may be in its zone after all.
            let (value, size) = self.point.evaluate(&self.row);
            self.point.values[marker.index()] = value;
            let goal = &self.goals[marker.index()];
            let side = Side::Lower.flipped_if(value > goal.level.value);
            if goal.stops(side) && (value - goal.level.value).abs() > TOLERANCE * size / 4.0 {
                self.restore(marker, side, false);
                steps += 1;
            }
        }
    }

    /// With exact values the least marker can be chosen every time. That is Bland's rule, which cannot cycle.
    fn solve_exactly(&mut self) {
        loop {
            let levels: Vec<Rational> = self.goals.iter().map(|goal| goal.level.exact()).collect();
            let stray = (0..self.goals.len() as u32).map(Var).find_map(|var| {
                self.forms
                    .of(var)
                    .filter(|_| self.point.is_basic[var.index()])?;
                self.tableau.load_row(var, &self.forms, &mut self.row);
                let terms = self
                    .row
                    .vars()
                    .iter()
                    .enumerate()
                    .map(|(at, own)| self.row.numerator(at) * &levels[own.index()]);
                let gap = terms.sum::<Rational>() / self.row.denominator() - &levels[var.index()];
                let side = Side::Lower.flipped_if(gap.is_positive());
                (!gap.is_zero() && self.goals[var.index()].stops(side)).then_some((var, side))
            });
            if !stray.is_some_and(|(marker, side)| self.restore(marker, side, true)) {
                return self
                    .point
                    .refresh(&self.tableau, &self.forms, |var, value| {
                        self.watch.note(var, value)
                    });
            }
        }
    }

    /// One step of the dual simplex, for a marker that has left its zone on `side` and whose row is loaded. Whichever is
    /// cheaper: it pays for that side, or a variable of its row takes it back to its level. Says if either can.
    fn restore(&mut self, marker: Var, side: Side, follow_bland: bool) -> bool {
        let goal = &self.goals[marker.index()];
        let jump = Cost::of(&goal.prices[side as usize]).map(|mut cost| {
            cost.add_product(&-sign(side), &goal.slope());
            cost
        });
        // Among equal costs a short column is the cheapest pivot, and moves the least.
        let tie_break = |var: Var| match var {
            _ if follow_bland => (false, 0, var),
            _ if var == marker => (true, u32::MAX, var),
            _ => (
                !self.goals[var.index()].is_free(),
                self.tableau.column_len(var),
                Var(!var.0),
            ),
        };
        let mut best = jump.clone().map(|cost| ((cost, tie_break(marker)), None));
        for (position, var) in self.row.vars().iter().enumerate() {
            let direction = side.flipped_if(!self.row.is_negative(position));
            let Some(mut cost) = self.cost_of_moving(*var, direction) else {
                continue;
            };
            if !cost.is_zero() {
                cost = cost.times(&(self.row.denominator() / self.row.numerator(position).abs()));
            }
            let key = (cost, tie_break(*var));
            if best.as_ref().is_none_or(|(least, _)| key < *least) {
                best = Some((key, Some((position, direction))));
            }
        }
        match (best, jump) {
            (Some((_, Some((position, direction)))), _) => self.pivot(marker, position, direction),
            (_, Some(jump)) => {
                self.objective.add(&jump.times(&sign(side)), &self.row);
                self.set_zone(marker, Some(side));
            }
            // The barred sides leave room, so the marker was out only by rounding.
            _ => return false,
        }
        true
    }

    /// What it costs in all to move a parametric variable a unit towards a side, if it may go there.
    #[inline]
    fn cost_of_moving(&self, var: Var, towards: Side) -> Option<Cost> {
        let price = Some(&self.goals[var.index()].prices[towards as usize])
            .filter(|price| **price != Price::Barred)?;
        let mut cost = Cost::of(price)?;
        cost.add_product(&sign(towards), &self.objective.slopes[var.index()]);
        Some(cost)
    }

    /// The primal simplex, after the costs of moving some variables have changed.
    fn run_primal(&mut self, mut candidates: Vec<Var>) {
        let mut steps = 0;
        while let Some(var) = candidates.pop() {
            let pays = |side: &Side| {
                self.cost_of_moving(var, *side)
                    .is_some_and(|cost| cost.is_negative())
            };
            let Some(direction) = SIDES
                .into_iter()
                .filter(|_| !self.point.is_basic[var.index()])
                .find(pays)
            else {
                continue;
            };
            steps += 1;
            let blocker = self.first_blocker(var, direction);
            let Some((leaving, position)) = blocker.filter(|_| steps <= self.patience()) else {
                return self.forget_zones();
            };
            self.pivot(leaving, position, direction);
            candidates.extend(self.row.vars());
            if candidates.len() > 4 * self.goals.len() {
                candidates.sort_unstable();
                candidates.dedup();
            }
        }
    }

    /// The marker that first reaches its level as `var` moves, with its row loaded, and the position of `var` there.
    fn first_blocker(&mut self, var: Var, direction: Side) -> Option<(Var, usize)> {
        let mut rates = self.rates(var);
        let way = |rate: f64| direction.flipped_if(rate < 0.0);
        rates.retain(|(own, rate)| *own != var && self.goals[own.index()].stops(way(*rate)));
        loop {
            let room = |index: &usize| {
                let (own, rate) = rates[*index];
                ((self.goals[own.index()].level.value - self.value(own)) / rate).abs()
            };
            let (marker, rate) =
                rates.swap_remove((0..rates.len()).min_by(|a, b| room(a).total_cmp(&room(b)))?);
            self.tableau.load_row(marker, &self.forms, &mut self.row);
            // A rate may be nothing but rounding error.
            if let Some(position) = self
                .row
                .position(var)
                .filter(|at| self.row.is_negative(*at) == (rate < 0.0))
            {
                return Some((marker, position));
            }
        }
    }

    /// Where no basic marker pays, any basis is optimal. So the dual simplex can take over when the primal one stalls.
    fn forget_zones(&mut self) {
        self.objective.slopes.fill(Cost::default());
        for var in (0..self.goals.len() as u32).map(Var) {
            if self.point.is_basic[var.index()] {
                self.set_zone(var, self.free_zone(var));
            }
        }
    }

    fn free_zone(&self, marker: Var) -> Option<Side> {
        SIDES
            .into_iter()
            .find(|side| self.goals[marker.index()].prices[*side as usize] == Price::Free)
    }

    fn set_zone(&mut self, var: Var, zone: Option<Side>) {
        let goal = &mut self.goals[var.index()];
        goal.zone = zone;
        let slack = TOLERANCE * (1.0 + goal.level.value.abs());
        let ends = [goal.level.value - slack, goal.level.value + slack];
        let is_bounded = |side: Side| self.point.is_basic[var.index()] && goal.stops(side);
        let range =
            SIDES.map(|side| if is_bounded(side) { ends } else { Watch::ANYWHERE }[side as usize]);
        self.watch
            .set_range(var, range, self.point.values[var.index()]);
    }

    /// Leaves the column of `var` loaded.
    fn rates(&mut self, var: Var) -> Rates {
        self.tableau.load_column(var, &mut self.column);
        self.point
            .rates(var, &self.column, &self.tableau, &self.forms)
    }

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
            self.point
                .refresh(&self.tableau, &self.forms, |var, value| {
                    self.watch.note(var, value)
                });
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

        let is_removed = self.goals[entering.index()].is_free() && !self.forms.is_unknown(entering);
        self.spare.extend(is_removed.then_some(entering));
        self.point.is_basic[entering.index()] = !is_removed;
        self.set_zone(entering, Some(direction));
        let mut slope = std::mem::take(&mut self.objective.slopes[entering.index()]);
        slope.add_product(&Rational::ONE, &self.goals[entering.index()].slope());
        self.objective.add(&slope, &self.row);

        self.objective.slopes[leaving.index()]
            .add_product(&-Rational::ONE, &self.goals[leaving.index()].slope());
        self.point.is_basic[leaving.index()] = false;
        self.set_zone(leaving, None);
        self.rest(leaving, is_stale);
    }
}
