//! One solve: catching up with the caller's changes, then the dual and the primal simplex in turns.

use super::tuning::{
    MOST_ITERATIONS_PER_VARIABLE, MOST_ROUNDS, MOST_TROUBLES, POLL_INTERVAL, PRIMAL_TOLERANCE,
    TRUSTED_ITERATIONS, TRUSTED_TRAVEL,
};
use super::{Program, SolveLimits, Standing, Status};

pub type ShouldStop<'a> = &'a mut dyn FnMut(u64) -> bool;

/// What has changed since the last solve, other than bounds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Stale {
    pub matrix: bool,
    pub costs: bool,
    /// The factorisation does not even hold for the rows that it was made for.
    pub factor: bool,
    pub values: bool,
}

/// The state of the current solve.
#[derive(Clone, Copy, Debug, Default)]
pub struct Run {
    first_iteration: u64,
    iteration_limit: u64,
    /// The iterations that were begun, some of which may have been abandoned.
    attempts: u64,
    /// The refused pivots, singular bases and doubtful dead ends.
    pub troubles: u32,
    /// How far a value may be outside its bounds.
    pub tolerance: f64,
}

impl Program {
    /// Minimises the cost. `should_stop` is given `work()` every few iterations. Any cost perturbation is removed before
    /// `Optimal`.
    pub fn solve(
        &mut self,
        limits: SolveLimits,
        should_stop: &mut dyn FnMut(u64) -> bool,
    ) -> Status {
        self.probing.forget_vertex();
        self.farkas.clear();
        if let Some(status) = self.refusal() {
            return status;
        }
        self.begin_run(limits);
        self.catch_up();
        self.changed_bounds.clear();
        let status;
        (status, self.objective) = self.optimise(limits, should_stop);
        if status == Status::Failed {
            self.recover_from_failure();
        }
        status
    }

    /// The verdict on input that the simplex cannot start from. The changes stay pending, so it holds until they are mended.
    pub(super) fn refusal(&self) -> Option<Status> {
        let problem = &self.problem;
        if (self.stale.matrix && !problem.has_usable_matrix())
            || (self.stale.costs && !problem.has_usable_costs())
            || !self
                .changed_bounds
                .iter()
                .all(|variable| problem.has_usable_bounds(variable))
        {
            return Some(Status::Failed);
        }
        let mut bounds = self
            .changed_bounds
            .iter()
            .map(|variable| problem.bounds[variable]);
        bounds
            .any(|(lower, upper)| lower > upper)
            .then_some(Status::Infeasible)
    }

    pub(super) fn begin_run(&mut self, limits: SolveLimits) {
        self.run = Run {
            first_iteration: self.iterations,
            iteration_limit: self.iterations.saturating_add(limits.iterations),
            attempts: 0,
            troubles: 0,
            tolerance: PRIMAL_TOLERANCE,
        };
        self.operations += (100 + self.vertex.values.len() / 2) as u64;
    }

    /// Brings the vertex in line with the program. It is cheap when only bounds have changed.
    pub(super) fn catch_up(&mut self) {
        if self.stale == Stale::default() {
            return self.apply_changed_bounds();
        }
        self.reload();
        self.load_all_bounds();
        self.compute_reduced_costs();
        for variable in self.changed_bounds.iter() {
            if !self.vertex.is_basic(variable) {
                self.vertex.stand_by_reduced_cost(variable);
            }
        }
        self.compute_values();
        self.vertex.is_dual_feasible = !self.vertex.has_attractive_variable();
        self.stale.values = false;
    }

    /// Scales and factorises whatever is stale. The values keep their meaning.
    pub(super) fn reload(&mut self) {
        if self.stale.matrix {
            self.scale_values(|value, unit| value * unit);
            self.scaled.load_matrix(&self.problem);
            self.scale_values(|value, unit| value / unit);
            for vector in [
                &mut self.inverse_row,
                &mut self.pivot_column,
                &mut self.scratch,
            ] {
                vector.reset(self.problem.rows.count());
            }
            self.pivot_row.reset(self.problem.variable_count());
            self.operations += 10 * self.scaled.rows.size() as u64;
        }
        self.scaled.load_costs(&self.problem);
        self.vertex.costs.clone_from(&self.scaled.costs);
        self.vertex.costs_are_altered = false;
        if self.stale.matrix || self.stale.factor {
            self.load_all_bounds();
            let crashed = self.iterations == 0 && !self.stale.factor && self.crash();
            self.factorise();
            if crashed {
                self.compute_edge_weights();
            }
            self.run.troubles = 0;
        }
        self.stale = Stale {
            values: true,
            ..Stale::default()
        };
    }

    fn scale_values(&mut self, convert: impl Fn(f64, f64) -> f64) {
        for (value, &unit) in self.vertex.values.iter_mut().zip(&self.scaled.units) {
            *value = convert(*value, unit);
        }
    }

    /// Makes the true bounds the working ones. The values must be computed afterwards.
    pub(super) fn load_all_bounds(&mut self) {
        for variable in 0..self.vertex.bounds.len() {
            self.vertex.bounds[variable] = self.scaled.bounds(&self.problem, variable);
            self.vertex.stand(variable, self.vertex.standings[variable]);
        }
        self.operations += 4 * self.vertex.bounds.len() as u64;
    }

    fn apply_changed_bounds(&mut self) {
        let changed = std::mem::take(&mut self.changed_bounds);
        self.scratch.clear();
        for variable in changed.iter() {
            self.vertex.bounds[variable] = self.scaled.bounds(&self.problem, variable);
            if !self.vertex.is_basic(variable) {
                self.vertex.stand_by_reduced_cost(variable);
                self.vertex.is_dual_feasible &= !self.vertex.is_attractive(variable);
                self.move_to_rest(variable);
            }
        }
        self.operations += (10 * changed.len() + self.vertex.basic.len()) as u64;
        self.changed_bounds = changed;
        self.follow_moves();
        if self.vertex.travel > TRUSTED_TRAVEL {
            return self.compute_values();
        }
        for position in 0..self.vertex.basic.len() {
            if self.vertex.violation(self.vertex.basic[position] as usize) > self.run.tolerance {
                self.vertex.suspects.insert(position);
            }
        }
    }

    /// Returns the status and the unscaled objective.
    pub(super) fn optimise(
        &mut self,
        limits: SolveLimits,
        should_stop: ShouldStop,
    ) -> (Status, f64) {
        let status = self.take_turns(limits.cutoff / self.scaled.cost_unit, should_stop);
        self.vertex.compute_objective();
        if !self.vertex.objective.is_finite() {
            return (Status::Failed, f64::NEG_INFINITY);
        }
        let objective = match status {
            Status::Optimal | Status::Infeasible => self.vertex.objective,
            Status::CutOff | Status::Stopped => self.proved_bound(),
            Status::Unbounded | Status::Failed => f64::NEG_INFINITY,
        };
        (status, objective * self.scaled.cost_unit)
    }

    /// The dual simplex reaches feasibility with costs that it may alter, and the primal simplex reaches optimality with
    /// bounds that it may alter. Each mends what the other leaves, and there is seldom anything left after one turn.
    fn take_turns(&mut self, cutoff: f64, should_stop: ShouldStop) -> Status {
        let mut confirmed_at = self.run.first_iteration;
        for round in 0..MOST_ROUNDS {
            if !self.vertex.is_primal_feasible(self.run.tolerance) || self.iterations == 0 {
                if let Some(status) = self.prepare_dual(round, should_stop) {
                    return status;
                }
                match self.dual_simplex(cutoff, should_stop) {
                    Status::Optimal => {}
                    status => return status,
                }
            }
            self.restore_costs();
            if !self.vertex.is_dual_feasible {
                match self.primal_simplex(should_stop) {
                    Status::Optimal => {}
                    status => return status,
                }
            }
            if self.iterations - confirmed_at > TRUSTED_ITERATIONS {
                self.confirm();
                confirmed_at = self.iterations;
            }
            if self.vertex.is_dual_feasible && self.vertex.is_primal_feasible(self.run.tolerance) {
                return Status::Optimal;
            }
            // Turns that go on are chasing rounding errors.
            if round >= 2 {
                self.run.tolerance *= 4.0;
            }
        }
        Status::Failed
    }

    /// Makes the vertex dual feasible, unless the solve must end first.
    fn prepare_dual(&mut self, round: usize, should_stop: ShouldStop) -> Option<Status> {
        let is_cold = self.iterations == 0;
        if !self.vertex.is_dual_feasible {
            if !self.flip_attractive_variables() && round == 0 {
                if is_cold {
                    self.perturb_costs();
                }
                if let status @ (Status::Stopped | Status::Failed) =
                    self.dual_phase_one(should_stop)
                {
                    return Some(status);
                }
            }
            // If phase 1 did not succeed, shifted costs still decide whether there is a solution.
            self.force_dual_feasibility();
            self.compute_values();
        }
        if is_cold && !self.vertex.costs_are_altered {
            self.perturb_costs();
        }
        None
    }

    fn restore_costs(&mut self) {
        if self.vertex.costs_are_altered {
            self.vertex.costs.clone_from(&self.scaled.costs);
            self.vertex.costs_are_altered = false;
            self.compute_reduced_costs();
            self.vertex.is_dual_feasible = !self.vertex.has_attractive_variable();
        }
    }

    /// Rids the vertex of the errors that updates have left.
    fn confirm(&mut self) {
        self.factorise();
        self.compute_reduced_costs();
        self.compute_values();
        self.vertex.is_dual_feasible = !self.vertex.has_attractive_variable();
    }

    /// Asked before each iteration.
    pub(super) fn reason_to_stop(&mut self, should_stop: ShouldStop) -> Option<Status> {
        self.run.attempts += 1;
        let most_attempts = MOST_ITERATIONS_PER_VARIABLE * (self.vertex.values.len() as u64 + 10);
        if self.run.troubles > MOST_TROUBLES
            || self.run.attempts > most_attempts
            || !self.vertex.objective.is_finite()
        {
            return Some(Status::Failed);
        }
        let is_polled = self.run.attempts.is_multiple_of(POLL_INTERVAL);
        (self.iterations >= self.run.iteration_limit || (is_polled && should_stop(self.work())))
            .then_some(Status::Stopped)
    }

    /// After an overflow nothing of the vertex can be trusted. A basis that is merely troublesome is kept.
    fn recover_from_failure(&mut self) {
        self.vertex.weights.fill(1.0);
        self.stale.factor = true;
        if !self.vertex.objective.is_finite() {
            self.vertex.values.fill(0.0);
            for &variable in &self.problem.column_variables {
                self.vertex.stand(variable, Standing::Free);
            }
            for &variable in &self.problem.row_variables {
                self.vertex.stand(variable, Standing::Basic);
            }
        }
    }
}
