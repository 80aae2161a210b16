//! The scaled program, whose entries and costs are near 1, so that one tolerance suits them all.
//!
//! Every scale is a power of two, which rounds nothing. Rows are scaled first, so multiplying a row or the costs by a
//! constant makes no difference to the columns.

use super::problem::Problem;
use super::sparse::{Entry, Matrix, Vector, add_multiple, retain_flagged};
use super::tuning::{
    LARGEST_COLUMN_SCALE, LARGEST_COST, LARGEST_FORCED_COLUMN_SCALE, LARGEST_INPUT, SCALING_ROUNDS,
    WIDE_SPREAD,
};

#[derive(Clone, Debug)]
pub struct Scaled {
    /// By variable: the true value of a scaled 1. A row is divided by the unit of its variable.
    pub units: Vec<f64>,
    /// The true objective of a scaled 1.
    pub cost_unit: f64,
    pub costs: Vec<f64>,
    /// The matrix `[A -I]` by rows, and by variables.
    pub rows: Matrix,
    pub columns: Matrix,
    /// The number of rows that the columns' units were chosen for.
    rows_considered: usize,
}

impl Default for Scaled {
    fn default() -> Scaled {
        Scaled {
            units: Vec::new(),
            cost_unit: 1.0,
            costs: Vec::new(),
            rows: Matrix::default(),
            columns: Matrix::default(),
            rows_considered: 0,
        }
    }
}

fn nearest_power_of_two(number: f64) -> f64 {
    const EXPONENT_BITS: u64 = 0x7ff << 52;
    f64::from_bits((number * std::f64::consts::SQRT_2).to_bits() & EXPONENT_BITS)
}

/// The least and the greatest of some sizes.
#[derive(Clone, Copy)]
struct Spread {
    least: f64,
    greatest: f64,
}

impl Spread {
    const EMPTY: Spread = Spread {
        least: f64::INFINITY,
        greatest: 0.0,
    };

    fn of_row(row: &[Entry], units: &[f64]) -> Spread {
        row.iter().fold(Spread::EMPTY, |spread, entry| {
            spread.with(entry.value.abs() * units[entry.index()])
        })
    }

    fn with(self, size: f64) -> Spread {
        Spread {
            least: self.least.min(size),
            greatest: self.greatest.max(size),
        }
    }

    fn top(self) -> f64 {
        if self.greatest > 0.0 {
            self.greatest
        } else {
            1.0
        }
    }

    /// The geometric mean of the two ends. An entry far below the rest must not drag it down.
    fn middle(self, largest_scale: f64) -> f64 {
        let least = self.least.max(self.greatest / largest_scale.powi(2));
        if self.greatest > 0.0 {
            least.sqrt() * self.greatest.sqrt()
        } else {
            1.0
        }
    }
}

impl Scaled {
    pub fn retain(&mut self, stays: &[bool]) {
        retain_flagged(&mut self.units, stays);
    }

    /// Scales the matrix. The columns keep their units while few rows are new, as the edge weights depend on them.
    pub fn load_matrix(&mut self, problem: &Problem) {
        let row_count = problem.rows.count();
        if row_count > 2 * self.rows_considered {
            self.choose_column_units(problem);
            self.rows_considered = row_count;
        }
        self.rows.reset(0);
        for (row, &variable) in problem.row_variables.iter().enumerate() {
            let entries = problem.rows.get(row);
            let unit = nearest_power_of_two(Spread::of_row(entries, &self.units).top());
            self.units[variable] = unit;
            let scaled = entries.iter().map(|entry| {
                Entry::new(
                    entry.index(),
                    entry.value * self.units[entry.index()] / unit,
                )
            });
            self.rows
                .add_list(scaled.chain([Entry::new(variable, -1.0)]));
        }
        self.columns
            .transpose_from(&self.rows, 0..problem.variable_count());
    }

    /// Large units stretch the tolerances, so they are for a matrix that only they can even out.
    fn choose_column_units(&mut self, problem: &Problem) {
        self.scale_columns(problem, LARGEST_COLUMN_SCALE);
        let spread = self.spread(problem);
        if spread > WIDE_SPREAD {
            let modest = self.units.clone();
            self.scale_columns(problem, LARGEST_FORCED_COLUMN_SCALE);
            if self.spread(problem) * LARGEST_COLUMN_SCALE > spread {
                self.units = modest;
            }
        }
    }

    /// The geometric mean, over the rows, of the greatest entry divided by the least.
    fn spread(&self, problem: &Problem) -> f64 {
        let rows =
            (0..problem.rows.count()).map(|row| Spread::of_row(problem.rows.get(row), &self.units));
        let logs = rows.map(|row| (row.greatest / row.least).max(1.0).log2());
        (logs.sum::<f64>() / problem.rows.count().max(1) as f64).exp2()
    }

    /// Geometric scaling evens out the entries, and a last round brings the greatest of each column to 1.
    fn scale_columns(&mut self, problem: &Problem, largest: f64) {
        self.units.fill(1.0);
        for _ in 0..SCALING_ROUNDS {
            self.scale_rows_then_columns(problem, largest, |spread| spread.middle(largest));
        }
        self.scale_rows_then_columns(problem, largest, Spread::top);
        for unit in &mut self.units {
            *unit = nearest_power_of_two(*unit);
        }
    }

    /// Divides each row by its size, and then each column.
    fn scale_rows_then_columns(
        &mut self,
        problem: &Problem,
        largest: f64,
        size: impl Fn(Spread) -> f64,
    ) {
        let mut spreads = vec![Spread::EMPTY; self.units.len()];
        for row in (0..problem.rows.count()).map(|row| problem.rows.get(row)) {
            let unit = size(Spread::of_row(row, &self.units));
            for entry in row {
                spreads[entry.index()] = spreads[entry.index()].with(entry.value.abs() / unit);
            }
        }
        for (unit, spread) in self.units.iter_mut().zip(spreads) {
            *unit = (1.0 / size(spread)).clamp(1.0 / largest, largest);
        }
    }

    /// Scales the costs so that the typical one is near 1.
    pub fn load_costs(&mut self, problem: &Problem) {
        self.costs.clear();
        self.costs.extend(
            problem
                .costs
                .iter()
                .zip(&self.units)
                .map(|(cost, unit)| cost * unit),
        );
        let (mut count, mut exponents, mut greatest) = (0, 0, 0.0);
        for size in self
            .costs
            .iter()
            .map(|cost| cost.abs())
            .filter(|&size| size > 0.0)
        {
            count += 1;
            exponents += size.to_bits() >> 52;
            greatest = size.max(greatest);
        }
        let typical = exponents
            .checked_div(count)
            .map_or(1.0, |mean| f64::from_bits(mean << 52));
        self.cost_unit = nearest_power_of_two(
            typical
                .max(greatest / LARGEST_COST)
                .max(1.0 / LARGEST_INPUT),
        );
        for cost in &mut self.costs {
            *cost /= self.cost_unit;
        }
    }

    #[inline]
    pub fn bounds(&self, problem: &Problem, variable: usize) -> (f64, f64) {
        let (lower, upper) = problem.bounds[variable];
        (lower / self.units[variable], upper / self.units[variable])
    }

    /// Adds up the rows with the given multipliers (PRICE). Returns the operations spent.
    pub fn combine_rows(&self, multipliers: &Vector, sum: &mut Vector) -> usize {
        sum.clear();
        let entries: usize = multipliers
            .support
            .iter()
            .map(|&row| self.rows.len(row as usize))
            .sum();
        if 3 * entries < sum.values.len() {
            for (row, multiplier) in multipliers.iter() {
                sum.add_multiple(multiplier, self.rows.get(row));
            }
            3 * entries
        } else {
            for (row, multiplier) in multipliers.iter() {
                add_multiple(&mut sum.values, multiplier, self.rows.get(row));
            }
            sum.find_support();
            entries + sum.values.len()
        }
    }
}
