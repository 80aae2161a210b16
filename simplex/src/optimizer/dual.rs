//! The dual simplex: brings each marker back into its zone, and keeps the basis optimal meanwhile.
//!
//! Cassowary re-solves this way after an edit. During a drag most moves leave every marker in its
//! zone, and then there is nothing to do.

use lpsat_rational::Rational;

use super::prices::Cost;
use crate::tuning::ZONE_TOLERANCE;
use crate::{Optimizer, Side, Var};

/// A way to deal with a marker that has left its zone.
enum Repair {
    /// The variable at `position` of its row moves, and takes the marker back to its level.
    Pivot { position: usize, direction: Side },
    /// The marker stays and pays for its new side, at this much more for each unit.
    ChangeZone(Cost),
}

/// Orders repairs that cost the same. The least wins, and earlier fields count first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct TieBreak {
    /// Moving a variable without a price takes no other marker off its level.
    has_price: bool,
    /// A short column is a cheap pivot, and moves few variables.
    column_len: u32,
    /// Differs for each variable, so that no tie remains.
    order: u32,
}

impl Optimizer {
    /// Moves the point to where the markers cost the least.
    #[inline]
    pub fn solve(&mut self) {
        let mut steps = 0;
        while let Some(marker) = self.watch.pop_worst(&self.point.values) {
            if steps >= self.steps_before_bland() {
                self.solve_exactly();
                break;
            }
            // Without the error that its value has gathered, it may be in its zone after all.
            self.load_row(marker);
            let fresh = self.point.evaluate(&self.row);
            self.point.values[marker.index()] = fresh.value;

            let goal = &self.goals[marker.index()];
            let side = Side::Lower.flipped_if(fresh.value > goal.level.value);
            let rounding_error = ZONE_TOLERANCE * fresh.magnitude / 4.0;
            if goal.stops(side) && (fresh.value - goal.level.value).abs() > rounding_error {
                // The caller promises a feasible point, so a marker with no repair is out only by rounding.
                if let Some(repair) = self.cheapest_repair(marker, side, false) {
                    self.apply(repair, marker, side);
                }
                steps += 1;
            }
        }
        self.debug_assert_invariants();
    }

    /// With exact values the least marker can be chosen every time. That is Bland's rule, which
    /// cannot cycle.
    fn solve_exactly(&mut self) {
        while let Some((marker, side)) = self.least_marker_out_of_zone()
            && let Some(repair) = self.cheapest_repair(marker, side, true)
        {
            self.apply(repair, marker, side);
        }
        self.refresh_point();
    }

    /// Finds it by exact values, with the side on which it is out, and leaves its row loaded.
    fn least_marker_out_of_zone(&mut self) -> Option<(Var, Side)> {
        // Each parametric variable is at its level, so the levels give the exact point.
        let levels: Vec<Rational> = self.goals.iter().map(|goal| goal.level.exact()).collect();
        for marker in self.forms.vars() {
            if self.forms.is_unknown(marker) || !self.point.is_basic[marker.index()] {
                continue;
            }
            self.load_row(marker);
            let value: Rational = self
                .row
                .terms()
                .map(|(var, coefficient)| coefficient * &levels[var.index()])
                .sum();
            let level = &levels[marker.index()];
            let side = Side::Lower.flipped_if(value > *level);
            if value != *level && self.goals[marker.index()].stops(side) {
                return Some((marker, side));
            }
        }
        None
    }

    /// The dual ratio test, for a marker that has left its zone on `side` and whose row is loaded.
    /// Taking the repair that costs the least for each unit is what keeps the basis optimal.
    fn cheapest_repair(&self, marker: Var, side: Side, follow_bland: bool) -> Option<Repair> {
        let goal = &self.goals[marker.index()];
        let mut best = None;
        if let Some(mut extra) = Cost::of(&goal.prices[side as usize]) {
            // The objective still counts the slope of the old zone, which no longer applies.
            extra.add_product(&-side.sign(), &goal.slope());
            let key = (extra.clone(), self.tie_break(marker, follow_bland));
            best = Some((key, Repair::ChangeZone(extra)));
        }
        for (position, &var) in self.row.vars().iter().enumerate() {
            let direction = self.row.repairing_direction(position, side);
            let Some(mut cost) = self.cost_of_moving(var, direction) else {
                continue;
            };
            // Costs are compared for one unit of the marker, not of the variable.
            if !cost.is_zero() {
                cost = cost.times(&(self.row.denominator() / self.row.numerator(position).abs()));
            }
            let key = (cost, self.tie_break(var, follow_bland));
            if best.as_ref().is_none_or(|(least, _)| key < *least) {
                best = Some((
                    key,
                    Repair::Pivot {
                        position,
                        direction,
                    },
                ));
            }
        }
        best.map(|(_, repair)| repair)
    }

    /// The rank of the repair that moves `var`, or that changes its zone if it is basic.
    #[inline]
    fn tie_break(&self, var: Var, follow_bland: bool) -> TieBreak {
        if follow_bland {
            // The oldest variable wins, and nothing else counts.
            TieBreak {
                has_price: false,
                column_len: 0,
                order: var.0,
            }
        } else if self.point.is_basic[var.index()] {
            // A change of zone loses every tie.
            TieBreak {
                has_price: true,
                column_len: u32::MAX,
                order: var.0,
            }
        } else {
            // Where all else is equal, the newest variable moves.
            TieBreak {
                has_price: !self.goals[var.index()].is_free(),
                column_len: self.tableau.column_len(var),
                order: u32::MAX - var.0,
            }
        }
    }

    fn apply(&mut self, repair: Repair, marker: Var, side: Side) {
        match repair {
            Repair::Pivot {
                position,
                direction,
            } => self.pivot(marker, position, direction),
            Repair::ChangeZone(extra) => {
                self.objective.add(&extra.times(&side.sign()), &self.row);
                self.set_zone(marker, Some(side));
            }
        }
    }
}
