//! Where the simplex is: a basis with its values and reduced costs, all scaled.
//!
//! The bounds and the costs here are the *working* ones. They differ from the true ones in the dual phase 1, and while
//! they are perturbed or shifted.

use super::Standing;
use super::sparse::{IndexSet, Vector, retain_flagged};
use super::tuning::DUAL_TOLERANCE;

/// Bits for the ways in which a nonbasic variable can move.
pub const RISE: u8 = 1;
pub const FALL: u8 = 2;

#[derive(Clone, Debug, Default)]
pub struct Vertex {
    // By variable.
    pub standings: Vec<Standing>,
    pub moves: Vec<u8>,
    pub bounds: Vec<(f64, f64)>,
    pub values: Vec<f64>,
    pub costs: Vec<f64>,
    /// Those of basic variables mean nothing.
    pub reduced_costs: Vec<f64>,
    /// For a basic variable, the squared norm of its row of the basis inverse: its dual steepest-edge weight.
    pub weights: Vec<f64>,

    /// The basic variables by position.
    pub basic: Vec<u32>,
    /// Includes every position whose variable is outside its bounds.
    pub suspects: IndexSet,
    /// For the working costs.
    pub objective: f64,
    pub costs_are_altered: bool,
    /// Whether every reduced cost is known to have the right sign.
    pub is_dual_feasible: bool,
    /// How far values have been moved by updates since they were computed. Their error is in proportion.
    pub travel: f64,
}

/// The standing nearest to the wish that the bounds allow.
pub fn allowed_standing(wish: Standing, (lower, upper): (f64, f64)) -> Standing {
    match (wish, lower.is_finite(), upper.is_finite()) {
        (Standing::Basic, ..) => Standing::Basic,
        (_, false, false) => Standing::Free,
        (_, true, false) | (Standing::AtLower, true, true) => Standing::AtLower,
        (_, false, true) | (Standing::AtUpper, true, true) => Standing::AtUpper,
        (Standing::Free, true, true) if upper.abs() < lower.abs() => Standing::AtUpper,
        (Standing::Free, true, true) => Standing::AtLower,
    }
}

impl Vertex {
    pub fn add_variable(&mut self, standing: Standing) {
        self.standings.push(standing);
        self.moves.push(0);
        self.bounds.push((f64::NEG_INFINITY, f64::INFINITY));
        self.values.push(0.0);
        self.costs.push(0.0);
        self.reduced_costs.push(0.0);
        self.weights.push(1.0);
    }

    pub fn retain(&mut self, stays: &[bool]) {
        retain_flagged(&mut self.standings, stays);
        retain_flagged(&mut self.moves, stays);
        retain_flagged(&mut self.bounds, stays);
        retain_flagged(&mut self.values, stays);
        retain_flagged(&mut self.costs, stays);
        retain_flagged(&mut self.reduced_costs, stays);
        retain_flagged(&mut self.weights, stays);
    }

    /// Like `clone_from`, whose derived form would allocate.
    pub fn copy_from(&mut self, other: &Vertex) {
        self.standings.clone_from(&other.standings);
        self.moves.clone_from(&other.moves);
        self.bounds.clone_from(&other.bounds);
        self.values.clone_from(&other.values);
        self.costs.clone_from(&other.costs);
        self.reduced_costs.clone_from(&other.reduced_costs);
        self.weights.clone_from(&other.weights);
        self.basic.clone_from(&other.basic);
        self.suspects.clear();
        for position in other.suspects.iter() {
            self.suspects.insert(position);
        }
        self.objective = other.objective;
        self.costs_are_altered = other.costs_are_altered;
        self.is_dual_feasible = other.is_dual_feasible;
        self.travel = other.travel;
    }

    pub fn is_basic(&self, variable: usize) -> bool {
        self.standings[variable] == Standing::Basic
    }

    /// Gives a variable the standing nearest to the wish. Its value is left to the caller.
    #[inline]
    pub fn stand(&mut self, variable: usize, wish: Standing) {
        let (lower, upper) = self.bounds[variable];
        let standing = allowed_standing(wish, (lower, upper));
        self.standings[variable] = standing;
        self.moves[variable] = match standing {
            Standing::AtLower if lower < upper => RISE,
            Standing::AtUpper if lower < upper => FALL,
            Standing::Free => RISE | FALL,
            _ => 0,
        };
    }

    /// Puts a nonbasic variable at the bound that its reduced cost favours, if it has that bound.
    #[inline]
    pub fn stand_by_reduced_cost(&mut self, variable: usize) {
        let wish = match self.reduced_costs[variable] {
            cost if cost > DUAL_TOLERANCE => Standing::AtLower,
            cost if cost < -DUAL_TOLERANCE => Standing::AtUpper,
            _ => self.standings[variable],
        };
        self.stand(variable, wish);
    }

    /// The value that a variable's standing gives it, with zero for a basic one.
    #[inline]
    pub fn resting_value(&self, variable: usize) -> f64 {
        match self.standings[variable] {
            Standing::AtLower => self.bounds[variable].0,
            Standing::AtUpper => self.bounds[variable].1,
            Standing::Basic | Standing::Free => 0.0,
        }
    }

    /// How far a variable is outside its bounds. It is negative inside.
    #[inline]
    pub fn violation(&self, variable: usize) -> f64 {
        let ((lower, upper), value) = (self.bounds[variable], self.values[variable]);
        let (below, above) = (lower - value, value - upper);
        if below > above { below } else { above }
    }

    /// Whether moving the variable would lower the objective, which makes it dual infeasible.
    #[inline]
    pub fn is_attractive(&self, variable: usize) -> bool {
        let cost = self.reduced_costs[variable];
        let wanted =
            (u8::from(cost < -DUAL_TOLERANCE) * RISE) | (u8::from(cost > DUAL_TOLERANCE) * FALL);
        self.moves[variable] & wanted != 0
    }

    pub fn has_attractive_variable(&self) -> bool {
        (0..self.moves.len()).any(|variable| self.is_attractive(variable))
    }

    pub fn is_primal_feasible(&self, tolerance: f64) -> bool {
        self.suspects
            .iter()
            .all(|position| self.violation(self.basic[position] as usize) <= tolerance)
    }

    /// Changes the working cost of a nonbasic variable, which affects no other reduced cost.
    pub fn shift_cost(&mut self, variable: usize, amount: f64) {
        self.costs[variable] += amount;
        self.reduced_costs[variable] += amount;
        self.objective += amount * self.values[variable];
        self.costs_are_altered = true;
    }

    /// Moves a nonbasic variable. The basic ones must follow with `move_basic`.
    #[inline]
    pub fn move_nonbasic(&mut self, variable: usize, step: f64) {
        self.values[variable] += step;
        self.objective += step * self.reduced_costs[variable];
        self.travel += step.abs();
    }

    /// Subtracts a multiple of a solved column from the basic variables.
    pub fn move_basic(&mut self, column: &Vector, step: f64, tolerance: f64) {
        for (position, entry) in column.iter() {
            let variable = self.basic[position] as usize;
            self.values[variable] -= step * entry;
            if self.violation(variable) > tolerance {
                self.suspects.insert(position);
            }
        }
    }

    pub fn compute_objective(&mut self) {
        // Four sums do not wait for each other.
        let mut sums = [0.0; 4];
        let ((costs, last_costs), (values, last_values)) =
            (self.costs.as_chunks::<4>(), self.values.as_chunks::<4>());
        for (costs, values) in costs.iter().zip(values) {
            for lane in 0..4 {
                sums[lane] += costs[lane] * values[lane];
            }
        }
        let rest = last_costs
            .iter()
            .zip(last_values)
            .map(|(cost, value)| cost * value);
        self.objective = sums.into_iter().chain(rest).sum();
    }
}
