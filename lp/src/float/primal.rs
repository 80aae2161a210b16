//! The primal simplex. It keeps the values within their bounds, and pivots in variables that lower the objective.
//!
//! It runs when the costs change under a feasible basis, as they do when a perturbation is removed. So it needs no
//! phase 1. It widens the bounds that rounding errors or ties get in the way of, and restores them at its end.

use rand::Rng;

use super::pivot::PivotCheck;
use super::solve::ShouldStop;
use super::tuning::{LARGEST_DEVEX_WEIGHT, PERTURBATION, SMALLEST_PIVOT, STALL};
use super::{Program, Standing, Status};

/// What ends the move of the entering variable.
enum Block {
    Basic {
        position: usize,
        distance: f64,
        at: Standing,
    },
    OwnBound,
    Nothing,
}

impl Program {
    /// After `Optimal` the basis is dual feasible, but its values may be a little outside the true bounds.
    pub(super) fn primal_simplex(&mut self, should_stop: ShouldStop) -> Status {
        self.devex_weights.clear();
        self.devex_weights.resize(self.vertex.values.len(), 1.0);
        let status = self.primal_iterations(should_stop);
        self.load_all_bounds();
        self.compute_values();
        self.vertex.is_dual_feasible = !self.vertex.has_attractive_variable();
        status
    }

    fn primal_iterations(&mut self, should_stop: ShouldStop) -> Status {
        let mut stalled = 0;
        loop {
            if self.factor_is_worn() {
                self.refresh_primal();
            }
            let Some(entering) = self.choose_entering() else {
                return Status::Optimal;
            };
            if let Some(status) = self.reason_to_stop(should_stop) {
                return status;
            }
            let direction = -self.vertex.reduced_costs[entering].signum();
            self.compute_pivot_column(entering);
            match self.find_block(entering, direction) {
                Block::Nothing if self.factor.updates() == 0 => return Status::Unbounded,
                Block::Nothing => self.refresh_primal(),
                Block::OwnBound => self.flip_entering(entering),
                Block::Basic {
                    position,
                    distance,
                    at,
                } => {
                    self.primal_pivot(position, entering, direction * distance, at);
                    stalled = if distance > self.run.tolerance {
                        0
                    } else {
                        stalled + 1
                    };
                }
            }
            if stalled >= STALL {
                self.widen_tight_bounds();
                stalled = 0;
            }
        }
    }

    /// Devex pricing (Harris): the largest reduced cost for an estimate of the length of its edge.
    fn choose_entering(&mut self) -> Option<usize> {
        self.operations += 2 * self.devex_weights.len() as u64;
        let (mut best, mut best_merit) = (None, 0.0);
        for (variable, (&cost, &weight)) in self
            .vertex
            .reduced_costs
            .iter()
            .zip(&self.devex_weights)
            .enumerate()
        {
            if self.vertex.is_attractive(variable) && cost * cost >= best_merit * weight {
                (best, best_merit) = (Some(variable), cost * cost / weight);
            }
        }
        best
    }

    /// The ratio test of Harris: the largest pivot among those that block before any bound is violated by the tolerance.
    fn find_block(&self, entering: usize, direction: f64) -> Block {
        let vertex = &self.vertex;
        let blockers = || {
            let pivots = self
                .pivot_column
                .iter()
                .filter(|(_, entry)| entry.abs() > SMALLEST_PIVOT);
            pivots.map(|(position, entry)| {
                let variable = vertex.basic[position] as usize;
                let ((lower, upper), value) = (vertex.bounds[variable], vertex.values[variable]);
                let (room, at) = if direction * entry > 0.0 {
                    (value - lower, Standing::AtLower)
                } else {
                    (upper - value, Standing::AtUpper)
                };
                (position, entry.abs(), room, at)
            })
        };
        let longest = blockers()
            .map(|(_, pivot, room, _)| (room + self.run.tolerance).max(0.0) / pivot)
            .fold(f64::INFINITY, f64::min);
        let (lower, upper) = vertex.bounds[entering];
        if upper - lower <= longest {
            return if (upper - lower).is_finite() {
                Block::OwnBound
            } else {
                Block::Nothing
            };
        }
        let reached = blockers().filter(|&(_, pivot, room, _)| room / pivot <= longest);
        match reached.max_by(|a, b| a.1.total_cmp(&b.1)) {
            Some((position, pivot, room, at)) => Block::Basic {
                position,
                distance: room.max(0.0) / pivot,
                at,
            },
            None => Block::Nothing,
        }
    }

    fn flip_entering(&mut self, entering: usize) {
        self.vertex.stand_by_reduced_cost(entering);
        let step = self.vertex.resting_value(entering) - self.vertex.values[entering];
        self.vertex.move_nonbasic(entering, step);
        self.vertex
            .move_basic(&self.pivot_column, step, self.run.tolerance);
        self.iterations += 1;
    }

    fn primal_pivot(&mut self, position: usize, entering: usize, step: f64, leaves_at: Standing) {
        self.compute_inverse_row(position);
        self.compute_pivot_row();
        match self.check_pivot(position, entering) {
            PivotCheck::Sound => {
                let leaving = self.vertex.basic[position] as usize;
                self.vertex.weights[leaving] = self.inverse_row.squared_norm();
                self.update_devex_weights(entering, leaving);
                self.exchange(position, entering, step, leaves_at);
            }
            PivotCheck::RetryAfterFactorising => self.refresh_primal(),
            PivotCheck::Refused => {
                self.run.troubles += 1;
                self.devex_weights[entering] /= SMALLEST_PIVOT;
            }
        }
    }

    fn update_devex_weights(&mut self, entering: usize, leaving: usize) {
        let weights = &mut self.devex_weights;
        let pivot_weight = weights[entering] / self.pivot_row.values[entering].powi(2);
        if pivot_weight > LARGEST_DEVEX_WEIGHT {
            weights.fill(1.0);
            return;
        }
        for (variable, entry) in self.pivot_row.iter() {
            weights[variable] = weights[variable].max(entry * entry * pivot_weight);
        }
        weights[leaving] = pivot_weight.max(1.0);
    }

    fn refresh_primal(&mut self) {
        self.factorise();
        self.compute_reduced_costs();
        self.compute_values();
        if !self.vertex.is_primal_feasible(self.run.tolerance) {
            self.widen_tight_bounds();
        }
    }

    /// Gives a little room, of random size, to each basic variable that is at a bound or beyond it.
    fn widen_tight_bounds(&mut self) {
        for &variable in &self.vertex.basic {
            let value = self.vertex.values[variable as usize];
            let (lower, upper) = &mut self.vertex.bounds[variable as usize];
            let room = PERTURBATION * (1.0 + self.random.0.random::<f64>());
            if value < *lower + self.run.tolerance {
                *lower = value - room;
            }
            if value > *upper - self.run.tolerance {
                *upper = value + room;
            }
        }
    }
}
