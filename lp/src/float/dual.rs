//! The dual simplex. It keeps the signs of the reduced costs right, and pivots out variables that violate a bound.
//!
//! A reduced cost that goes wrong is mended by a flip to the other bound, or else by a *shift* of the cost. Ties are
//! broken by a random *perturbation* of the costs. The caller restores the true costs afterwards.

use rand::Rng;

use super::pivot::PivotCheck;
use super::solve::ShouldStop;
use super::tuning::{
    CUTOFF_RECHECK, DUAL_TOLERANCE, FIRST_STALL, FREE_BOX, LOOSEST_PRIMAL_TOLERANCE, PERTURBATION,
    SMALLEST_PIVOT, SMALLEST_WEIGHT, STALL, TRUSTED_TRAVEL, WEIGHT_ACCURACY,
};
use super::vertex::{FALL, RISE};
use super::{Program, Standing, Status};

impl Program {
    /// `Optimal` and `Infeasible` are for the working bounds and costs, and `CutOff` is for the true costs.
    pub(super) fn dual_simplex(&mut self, cutoff: f64, should_stop: ShouldStop) -> Status {
        let mut next_cutoff_check = 0;
        let (mut stalled, mut patience) = (0, FIRST_STALL);
        loop {
            if self.factor_is_worn() {
                self.refresh_dual();
            }
            if self.vertex.objective > cutoff && self.iterations >= next_cutoff_check {
                if self.proved_bound() > cutoff {
                    return Status::CutOff;
                }
                next_cutoff_check = self.iterations + CUTOFF_RECHECK;
            }
            let Some(position) = self.choose_leaving() else {
                if self.vertex.travel > TRUSTED_TRAVEL {
                    self.compute_values();
                    continue;
                }
                return Status::Optimal;
            };
            if let Some(status) = self.reason_to_stop(should_stop) {
                return status;
            }
            match self.dual_iteration(position) {
                Iteration::Progress => stalled = 0,
                Iteration::Degenerate => stalled += 1,
                Iteration::Retry => {}
                Iteration::Infeasible => return Status::Infeasible,
            }
            if stalled >= patience {
                patience = STALL;
                self.perturb_costs();
                stalled = 0;
            }
        }
    }

    /// Dual steepest edge: the position with the largest violation for its weight. Computes its `inverse_row`.
    fn choose_leaving(&mut self) -> Option<usize> {
        loop {
            let vertex = &mut self.vertex;
            let mut suspects = std::mem::take(&mut vertex.suspects);
            self.operations += 3 * suspects.len() as u64;
            let (mut best, mut best_merit) = (None, 0.0);
            suspects.retain(|position| {
                let variable = vertex.basic[position] as usize;
                let (violation, weight) = (vertex.violation(variable), vertex.weights[variable]);
                let is_violated = violation > self.run.tolerance;
                if is_violated && violation * violation >= best_merit * weight {
                    (best, best_merit) = (Some(position), violation * violation / weight);
                }
                is_violated
            });
            vertex.suspects = suspects;
            let position = best?;
            self.compute_inverse_row(position);
            let exact = SMALLEST_WEIGHT
                .max(self.inverse_row.squared_norm())
                .min(f64::MAX);
            let updated = std::mem::replace(
                &mut self.vertex.weights[self.vertex.basic[position] as usize],
                exact,
            );
            if updated >= WEIGHT_ACCURACY * exact {
                return Some(position);
            }
        }
    }

    fn dual_iteration(&mut self, position: usize) -> Iteration {
        let leaving = self.vertex.basic[position] as usize;
        let (lower, upper) = self.vertex.bounds[leaving];
        let (sign, target, leaves_at) = if self.vertex.values[leaving] < lower {
            (-1.0, lower, Standing::AtLower)
        } else {
            (1.0, upper, Standing::AtUpper)
        };
        self.compute_pivot_row();
        let slope = self.vertex.violation(leaving) - self.run.tolerance;
        let Some(entering) = self
            .ratio_test
            .choose(&self.vertex, &self.pivot_row, sign, slope)
        else {
            return self.judge_dead_end(leaving, sign, target);
        };
        self.compute_pivot_column(entering.variable);
        match self.check_pivot(position, entering.variable) {
            PivotCheck::Sound => {}
            PivotCheck::RetryAfterFactorising => {
                self.refresh_dual();
                return Iteration::Retry;
            }
            PivotCheck::Refused => {
                // Other rows go first, and this variable is less likely to be chosen for it again.
                self.run.troubles += 1;
                self.vertex.weights[leaving] /= SMALLEST_PIVOT;
                self.nudge_cost(entering.variable);
                return Iteration::Retry;
            }
        }
        if entering.step < 0.0 {
            // A step backwards would spoil other reduced costs.
            self.vertex.shift_cost(
                entering.variable,
                -self.vertex.reduced_costs[entering.variable],
            );
        }
        let is_degenerate = self.vertex.reduced_costs[entering.variable].abs() <= DUAL_TOLERANCE;
        self.flip_passed_variables();
        let step = (self.vertex.values[leaving] - target) / self.pivot_column.values[position];
        self.exchange(position, entering.variable, step, leaves_at);
        self.vertex.values[leaving] = target;
        if is_degenerate {
            Iteration::Degenerate
        } else {
            Iteration::Progress
        }
    }

    fn flip_passed_variables(&mut self) {
        let ratio_test = std::mem::take(&mut self.ratio_test);
        self.scratch.clear();
        for variable in ratio_test.flips() {
            let is_at_lower = self.vertex.standings[variable] == Standing::AtLower;
            self.vertex.stand(
                variable,
                if is_at_lower {
                    Standing::AtUpper
                } else {
                    Standing::AtLower
                },
            );
            self.move_to_rest(variable);
        }
        self.ratio_test = ratio_test;
        self.follow_moves();
    }

    /// No variable can enter. Adds up the pivot row to see whether it really keeps the leaving one from its bound.
    fn judge_dead_end(&mut self, leaving: usize, sign: f64, target: f64) -> Iteration {
        let (mut shortfall, mut magnitude) = (-sign * target, target.abs());
        let mut residual = (self.pivot_row.values[leaving] - 1.0).abs();
        for (variable, entry) in self
            .pivot_row
            .iter()
            .filter(|&(variable, _)| variable != leaving)
        {
            if self.vertex.is_basic(variable) {
                residual = residual.max(entry.abs());
                continue;
            }
            let (lower, upper) = self.vertex.bounds[variable];
            let best = match sign * entry {
                entry if entry > SMALLEST_PIVOT => upper,
                entry if entry < -SMALLEST_PIVOT => lower,
                _ => self.vertex.values[variable],
            };
            shortfall -= sign * entry * best;
            magnitude += (entry * best).abs();
        }
        let is_clear = shortfall > LOOSEST_PRIMAL_TOLERANCE.max(magnitude * 1e3 * f64::EPSILON);
        let is_fresh = self.factor.updates() == 0 && self.vertex.travel == 0.0;
        if is_clear && (is_fresh || residual < SMALLEST_PIVOT) {
            self.record_farkas(leaving, sign);
            return Iteration::Infeasible;
        }
        if is_fresh {
            // The shortfall may be a rounding error. Only exact arithmetic can tell.
            self.run.tolerance = 2.0 * self.run.tolerance.max(shortfall);
            self.run.troubles += 1;
        } else {
            self.refresh_dual();
        }
        Iteration::Retry
    }

    /// Factorises, and computes a dual feasible vertex afresh.
    fn refresh_dual(&mut self) {
        self.factorise();
        self.compute_reduced_costs();
        self.force_dual_feasibility();
        self.compute_values();
    }

    /// Flips each attractive variable that has another bound. Returns whether that settled them all. The values must be
    /// computed afterwards.
    pub(super) fn flip_attractive_variables(&mut self) -> bool {
        let mut all_settled = true;
        for variable in 0..self.vertex.moves.len() {
            if self.vertex.is_attractive(variable) {
                self.vertex.stand_by_reduced_cost(variable);
                all_settled &= !self.vertex.is_attractive(variable);
            }
        }
        all_settled
    }

    /// Flips or shifts each attractive variable. The values must be computed afterwards.
    pub(super) fn force_dual_feasibility(&mut self) {
        if !self.flip_attractive_variables() {
            for variable in 0..self.vertex.moves.len() {
                if self.vertex.is_attractive(variable) {
                    self.vertex
                        .shift_cost(variable, -self.vertex.reduced_costs[variable]);
                    self.nudge_cost(variable);
                }
            }
        }
        self.vertex.is_dual_feasible = true;
    }

    pub(super) fn perturb_costs(&mut self) {
        for variable in 0..self.vertex.moves.len() {
            self.nudge_cost(variable);
        }
        self.operations += 5 * self.vertex.moves.len() as u64;
    }

    /// Makes a nonbasic variable a little less attractive, by a random amount.
    fn nudge_cost(&mut self, variable: usize) {
        let direction = match self.vertex.moves[variable] {
            RISE => 1.0,
            FALL => -1.0,
            _ => return,
        };
        let size = PERTURBATION
            * (1.0 + self.scaled.costs[variable].abs())
            * (1.0 + self.random.0.random::<f64>());
        self.vertex.shift_cost(variable, direction * size);
    }

    /// Looks for a dual feasible basis. With the bounds of this phase any basis is dual feasible after flips, and the
    /// objective is minus the sum of the true dual infeasibilities. Afterwards the true bounds are back.
    pub(super) fn dual_phase_one(&mut self, should_stop: ShouldStop) -> Status {
        for variable in 0..self.vertex.bounds.len() {
            let (lower, upper) = self.vertex.bounds[variable];
            self.vertex.bounds[variable] = match (lower.is_finite(), upper.is_finite()) {
                (true, true) => (0.0, 0.0),
                (true, false) => (0.0, 1.0),
                (false, true) => (-1.0, 0.0),
                (false, false) => (-FREE_BOX, FREE_BOX),
            };
            self.vertex.stand(variable, self.vertex.standings[variable]);
        }
        self.force_dual_feasibility();
        self.compute_values();
        let status = self.dual_simplex(f64::INFINITY, should_stop);
        self.load_all_bounds();
        self.vertex.is_dual_feasible = self.flip_attractive_variables();
        self.compute_values();
        status
    }
}

enum Iteration {
    Progress,
    /// The basis changed, but not the objective.
    Degenerate,
    /// Numerical trouble was met, and something was done about it.
    Retry,
    Infeasible,
}
