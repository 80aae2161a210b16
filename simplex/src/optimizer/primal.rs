//! The primal simplex: makes the basis optimal again after a marker is removed, and keeps every
//! other marker in its zone meanwhile.

use super::prices::Cost;
use crate::{Optimizer, Side, Var};

impl Optimizer {
    /// Pivots until no move gains. Only `candidates` may gain by moving at the start.
    pub(super) fn run_primal(&mut self, mut candidates: Vec<Var>) {
        let mut steps = 0;
        while let Some(var) = candidates.pop() {
            let Some(direction) = self.gainful_direction(var) else {
                continue;
            };
            steps += 1;
            match self.first_blocker(var, direction) {
                Some((leaving, position)) if steps <= self.steps_before_bland() => {
                    self.pivot(leaving, position, direction);
                }
                // Costs cannot fall for ever, so rounding has hidden the blocker, or this is a cycle.
                _ => return self.forget_zones(),
            }
            // A pivot changes the costs of the variables in its row, and of no others.
            candidates.extend(self.row.vars());
            if candidates.len() > 4 * self.goals.len() {
                candidates.sort_unstable();
                candidates.dedup();
            }
        }
    }

    /// The way that `var` can move to lower the total cost, if it is parametric and there is one.
    pub(super) fn gainful_direction(&self, var: Var) -> Option<Side> {
        if self.point.is_basic[var.index()] {
            return None;
        }
        Side::BOTH.into_iter().find(|&side| {
            self.cost_of_moving(var, side)
                .is_some_and(|cost| cost.is_negative())
        })
    }

    /// The ratio test: the marker that first reaches the end of its zone as `var` moves, and the
    /// position of `var` in its row, which is left loaded.
    fn first_blocker(&mut self, var: Var, direction: Side) -> Option<(Var, usize)> {
        let mut rates = self.rates(var);
        rates.retain(|&(other, rate)| {
            let heading = direction.flipped_if(rate < 0.0);
            other != var && self.goals[other.index()].stops(heading)
        });
        loop {
            let room = |index: usize| {
                let (marker, rate) = rates[index];
                ((self.goals[marker.index()].level.value - self.value(marker)) / rate).abs()
            };
            let nearest = (0..rates.len()).min_by(|&a, &b| room(a).total_cmp(&room(b)))?;
            let (marker, rate) = rates.swap_remove(nearest);
            // A rate may be nothing but rounding error, so the exact row must agree with its sign.
            self.load_row(marker);
            if let Some(position) = self.row.position(var)
                && self.row.is_negative(position) == (rate < 0.0)
            {
                return Some((marker, position));
            }
        }
    }

    /// Where no basic marker pays, any basis is optimal. So the dual simplex can take over when the primal one stalls.
    fn forget_zones(&mut self) {
        self.objective.slopes.fill(Cost::default());
        for var in self.forms.vars() {
            if self.point.is_basic[var.index()] {
                self.set_zone(var, self.free_zone(var));
            }
        }
    }
}
