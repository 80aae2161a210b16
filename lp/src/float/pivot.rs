//! The linear algebra that the dual and the primal simplex share: one change of basis, and computing a vertex afresh.

use super::factor::Purpose;
use super::sparse::{add_multiple, dot};
use super::tuning::{
    CAREFUL_PIVOT_THRESHOLD, DOUBTFUL_PIVOT, DUAL_TOLERANCE, FRESH_PIVOT_DISAGREEMENT,
    MOST_TENTATIVE_UPDATES, PIVOT_DISAGREEMENT, PIVOT_THRESHOLD, SMALLEST_WEIGHT,
};
use super::{Program, Standing};

/// What to do with a pivot, given the two ways in which it was computed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum PivotCheck {
    Sound,
    RetryAfterFactorising,
    Refused,
}

impl Program {
    /// Factorises the basis. Dependent variables leave it, and the variables of rows fill the gaps.
    pub(super) fn factorise(&mut self) {
        self.set_factor_aside_in_probe();
        let vertex = &mut self.vertex;
        let variables = 0..vertex.standings.len();
        self.operations += self.elimination.factorise(
            &mut self.factor,
            &self.scaled.columns,
            variables
                .clone()
                .filter(|&variable| vertex.is_basic(variable)),
            &self.problem.row_variables,
            if self.run.troubles == 0 {
                PIVOT_THRESHOLD
            } else {
                CAREFUL_PIVOT_THRESHOLD
            },
        ) as u64;
        vertex.basic.clear();
        vertex
            .basic
            .extend_from_slice(self.elimination.basic_variables());
        let wanted = variables
            .filter(|&variable| vertex.is_basic(variable))
            .count();
        if wanted != vertex.basic.len()
            || vertex
                .basic
                .iter()
                .any(|&variable| !vertex.is_basic(variable as usize))
        {
            self.adopt_repaired_basis();
        }
    }

    fn adopt_repaired_basis(&mut self) {
        self.run.troubles += 1;
        let vertex = &mut self.vertex;
        for variable in 0..vertex.standings.len() {
            if vertex.is_basic(variable) {
                let ((lower, upper), value) = (vertex.bounds[variable], vertex.values[variable]);
                vertex.stand(
                    variable,
                    if value - lower <= upper - value {
                        Standing::AtLower
                    } else {
                        Standing::AtUpper
                    },
                );
            }
        }
        for position in 0..vertex.basic.len() {
            vertex.stand(vertex.basic[position] as usize, Standing::Basic);
        }
        vertex.weights.fill(1.0);
    }

    pub(super) fn factor_is_worn(&self) -> bool {
        if self.probing.is_tentative() {
            self.factor.tentative_updates() >= MOST_TENTATIVE_UPDATES
        } else {
            self.factor.is_worn()
        }
    }

    /// Puts the nonbasic variables at their bounds, and solves for the basic ones.
    pub(super) fn compute_values(&mut self) {
        let (vertex, sum) = (&mut self.vertex, &mut self.scratch);
        sum.clear();
        for variable in 0..vertex.values.len() {
            let value = vertex.resting_value(variable);
            vertex.values[variable] = value;
            if value != 0.0 {
                add_multiple(&mut sum.values, value, self.scaled.columns.get(variable));
            }
        }
        sum.find_support();
        self.operations +=
            (self.factor.solve(sum, Purpose::Everything) + 3 * vertex.values.len()) as u64;
        vertex.suspects.clear();
        for position in 0..vertex.basic.len() {
            let variable = vertex.basic[position] as usize;
            vertex.values[variable] = -sum.values[position];
            if vertex.violation(variable) > self.run.tolerance {
                vertex.suspects.insert(position);
            }
        }
        vertex.travel = 0.0;
        vertex.compute_objective();
    }

    /// Leaves in `scratch` the rows' multipliers that cancel the true or the working costs of the basic variables.
    pub(super) fn compute_multipliers(&mut self, true_costs: bool) {
        let costs = if true_costs {
            &self.scaled.costs
        } else {
            &self.vertex.costs
        };
        self.scratch.clear();
        for (value, &variable) in self.scratch.values.iter_mut().zip(&self.vertex.basic) {
            *value = costs[variable as usize];
        }
        self.scratch.find_support();
        self.operations +=
            self.factor
                .solve_transposed(&mut self.scratch, Purpose::Everything) as u64;
    }

    pub(super) fn compute_reduced_costs(&mut self) {
        self.compute_multipliers(false);
        self.vertex.reduced_costs.clone_from(&self.vertex.costs);
        for (row, multiplier) in self.scratch.iter() {
            add_multiple(
                &mut self.vertex.reduced_costs,
                -multiplier,
                self.scaled.rows.get(row),
            );
        }
        self.operations += self.scaled.rows.size() as u64;
    }

    /// The lower bound on the scaled objective that the basis proves for the true costs.
    pub(super) fn proved_bound(&mut self) -> f64 {
        if self.vertex.is_dual_feasible && !self.vertex.costs_are_altered {
            self.vertex.compute_objective();
            return self.vertex.objective;
        }
        self.compute_multipliers(true);
        self.operations += (self.scaled.columns.size() + 3 * self.scaled.columns.count()) as u64;
        let nonbasic =
            (0..self.vertex.values.len()).filter(|&variable| !self.vertex.is_basic(variable));
        let terms = nonbasic.map(|variable| {
            let cost = self.scaled.costs[variable]
                - dot(self.scaled.columns.get(variable), &self.scratch.values);
            let (lower, upper) = self.vertex.bounds[variable];
            match cost {
                _ if cost.abs() <= DUAL_TOLERANCE => cost * self.vertex.values[variable],
                _ if cost > 0.0 => cost * lower,
                _ => cost * upper,
            }
        });
        terms.sum()
    }

    /// Sets `inverse_row` to a position's row of the basis inverse.
    pub(super) fn compute_inverse_row(&mut self, position: usize) {
        self.inverse_row.clear();
        self.inverse_row.add(position, 1.0);
        self.operations +=
            self.factor
                .solve_transposed(&mut self.inverse_row, Purpose::Pivot) as u64;
    }

    /// Sets `pivot_row` to the row of the tableau that belongs to `inverse_row`.
    pub(super) fn compute_pivot_row(&mut self) {
        self.operations += self
            .scaled
            .combine_rows(&self.inverse_row, &mut self.pivot_row) as u64;
    }

    /// Sets `pivot_column` to a variable's column of the tableau.
    pub(super) fn compute_pivot_column(&mut self, variable: usize) {
        self.pivot_column.clear();
        self.pivot_column
            .add_multiple(1.0, self.scaled.columns.get(variable));
        self.operations += self.factor.solve(&mut self.pivot_column, Purpose::Pivot) as u64;
    }

    pub(super) fn check_pivot(&self, position: usize, entering: usize) -> PivotCheck {
        let (by_row, by_column) = (
            self.pivot_row.values[entering],
            self.pivot_column.values[position],
        );
        let disagreement = (by_row - by_column).abs() / by_row.abs().min(by_column.abs());
        match self.factor.updates() {
            0 if disagreement <= FRESH_PIVOT_DISAGREEMENT => PivotCheck::Sound,
            0 => PivotCheck::Refused,
            _ if disagreement <= PIVOT_DISAGREEMENT && by_row.abs() >= DOUBTFUL_PIVOT => {
                PivotCheck::Sound
            }
            _ => PivotCheck::RetryAfterFactorising,
        }
    }

    /// Moves a nonbasic variable to where its standing says, and adds its column to `scratch` for `follow_moves`.
    #[inline]
    pub(super) fn move_to_rest(&mut self, variable: usize) {
        let target = self.vertex.resting_value(variable);
        let step = target - self.vertex.values[variable];
        if step != 0.0 {
            self.vertex.move_nonbasic(variable, step);
            self.vertex.values[variable] = target;
            self.scratch
                .add_multiple(step, self.scaled.columns.get(variable));
        }
    }

    /// Lets the basic variables follow the moves that are added up in `scratch`.
    pub(super) fn follow_moves(&mut self) {
        if !self.scratch.support.is_empty() {
            self.operations += self.factor.solve(&mut self.scratch, Purpose::Moves) as u64;
            self.vertex
                .move_basic(&self.scratch, 1.0, self.run.tolerance);
        }
    }

    /// Moves `entering` by `step` and makes it basic at `position`. The pivot's row and column must be computed.
    pub(super) fn exchange(
        &mut self,
        position: usize,
        entering: usize,
        step: f64,
        leaves_at: Standing,
    ) {
        self.update_edge_weights(position, entering);
        let vertex = &mut self.vertex;
        let leaving = vertex.basic[position] as usize;
        vertex.move_nonbasic(entering, step);
        vertex.move_basic(&self.pivot_column, step, self.run.tolerance);

        let dual_step = vertex.reduced_costs[entering] / self.pivot_row.values[entering];
        if dual_step != 0.0 {
            for (variable, entry) in self.pivot_row.iter() {
                vertex.reduced_costs[variable] -= dual_step * entry;
            }
        }
        vertex.reduced_costs[leaving] = -dual_step;

        vertex.stand(leaving, leaves_at);
        vertex.stand(entering, Standing::Basic);
        vertex.basic[position] = entering as u32;
        vertex.suspects.insert(position);
        if self.probing.is_tentative() {
            self.factor.update_tentatively(position, &self.pivot_column);
        } else {
            self.factor
                .update(position, self.pivot_column.values[position]);
        }
        self.iterations += 1;
        self.operations +=
            (200 + 3 * self.pivot_row.support.len() + 6 * self.pivot_column.support.len()) as u64;
    }

    /// The recurrence of Forrest and Goldfarb. Each row of the inverse loses a multiple of the pivot's row.
    fn update_edge_weights(&mut self, position: usize, entering: usize) {
        let products = &mut self.scratch;
        products.copy_from(&self.inverse_row);
        self.operations += self.factor.solve(products, Purpose::EdgeWeights) as u64;
        let vertex = &mut self.vertex;
        let pivot = self.pivot_column.values[position];
        let pivot_weight = vertex.weights[vertex.basic[position] as usize] / (pivot * pivot);
        let cross = -2.0 / pivot;
        for (other, entry) in self.pivot_column.iter() {
            let weight = &mut vertex.weights[vertex.basic[other] as usize];
            *weight = SMALLEST_WEIGHT
                .max(*weight + entry * (entry * pivot_weight + cross * products.values[other]));
        }
        vertex.weights[entering] = SMALLEST_WEIGHT.max(pivot_weight);
    }
}
