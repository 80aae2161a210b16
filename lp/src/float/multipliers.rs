//! Multipliers of rows, unscaled: the raw material of bounds, conflicts and cuts.

use super::Program;

impl Program {
    /// After `Optimal` or `CutOff`: the rows' multipliers `y` that are not zero, for the true costs: costs = Aᵀy + reduced
    /// costs. A positive one leans on its row's lower bound.
    pub fn duals(&mut self) -> Vec<(usize, f64)> {
        if !self.ensure_factor() {
            return Vec::new();
        }
        self.compute_multipliers(true);
        let mut duals = Vec::with_capacity(self.scratch.support.len());
        let leaning = self
            .scratch
            .iter()
            .filter(|&(row, dual)| self.is_nonbasic_row(row) && self.can_lean(row, dual));
        duals.extend(
            leaning.map(|(row, dual)| (row, dual * self.scaled.cost_unit / self.row_unit(row))),
        );
        duals
    }

    /// After `Infeasible`: multipliers as `duals` would give them for zero costs, whose bound is above zero. There are
    /// none if some lower bound is above its upper bound.
    pub fn farkas(&mut self) -> Vec<(usize, f64)> {
        self.farkas.clone()
    }

    /// The row of the basis inverse for a basic column: multipliers `y` of rows for which `Aᵀy` is 1 on that column, and 0
    /// on the other basic columns. Basic rows have none.
    pub fn basis_row(&mut self, column: usize) -> Vec<(usize, f64)> {
        if !self.ensure_factor() {
            return Vec::new();
        }
        let variable = self.problem.column_variables[column];
        let Some(position) = self
            .vertex
            .basic
            .iter()
            .position(|&basic| basic as usize == variable)
        else {
            return Vec::new();
        };
        self.compute_inverse_row(position);
        let nonbasic = self
            .inverse_row
            .iter()
            .filter(|&(row, _)| self.is_nonbasic_row(row));
        nonbasic
            .map(|(row, entry)| {
                (
                    row,
                    entry * self.scaled.units[variable] / self.row_unit(row),
                )
            })
            .collect()
    }

    /// Keeps `inverse_row` as the proof that `leaving` cannot fall (`sign` 1) or rise (`sign` -1) to its bound.
    pub(super) fn record_farkas(&mut self, leaving: usize, sign: f64) {
        let mut farkas = std::mem::take(&mut self.farkas);
        farkas.clear();
        for (row, entry) in self.inverse_row.iter() {
            let takes_part =
                self.is_nonbasic_row(row) || self.problem.row_variables[row] == leaving;
            if takes_part && self.can_lean(row, sign * entry) {
                farkas.push((row, sign * entry / self.row_unit(row)));
            }
        }
        self.farkas = farkas;
    }

    /// Returns whether there is a factorisation. One from before rows were added will do, as those rows are basic.
    fn ensure_factor(&mut self) -> bool {
        if self.stale.factor {
            if self.refusal().is_some() {
                return false;
            }
            self.reload();
        }
        true
    }

    fn row_unit(&self, row: usize) -> f64 {
        self.scaled.units[self.problem.row_variables[row]]
    }

    fn is_nonbasic_row(&self, row: usize) -> bool {
        !self.vertex.is_basic(self.problem.row_variables[row])
    }

    /// A multiplier that leans on an absent bound is within the tolerance of zero, and would spoil the whole sum.
    fn can_lean(&self, row: usize, multiplier: f64) -> bool {
        let (lower, upper) = self.vertex.bounds[self.problem.row_variables[row]];
        if multiplier > 0.0 {
            lower.is_finite()
        } else {
            upper.is_finite()
        }
    }
}
