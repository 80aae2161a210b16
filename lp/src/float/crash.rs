//! A first basis that is better than the rows' own variables.
//!
//! The variable of an equation is fixed, so it has to leave the basis sooner or later, at the price of an iteration. The
//! crash exchanges many of them for columns at once. The row with the fewest candidates goes first and rules out its
//! other candidates, which keeps the basis triangular (after Maros and Mitra).

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::tuning::{CRASH_PIVOT_SHARE, CRASH_WEIGHT_EFFORT, LARGEST_CRASH_COST, SMALLEST_WEIGHT};
use super::{Program, Standing};

impl Program {
    /// Returns whether the basis changed. It must be factorised afterwards.
    pub(super) fn crash(&mut self) -> bool {
        let (rows, columns, vertex) = (&self.scaled.rows, &self.scaled.columns, &mut self.vertex);
        let row_variables = &self.problem.row_variables;
        if !row_variables
            .iter()
            .all(|&variable| vertex.is_basic(variable))
        {
            return false;
        }
        // A column without a cost leaves the duals at zero, and one with a single entry changes only one of them. A
        // column with two bounds is better left to flips.
        let suits = |variable: usize| {
            let ((lower, upper), cost) = (vertex.bounds[variable], vertex.costs[variable]);
            let is_harmless =
                cost == 0.0 || (columns.len(variable) == 1 && cost.abs() <= LARGEST_CRASH_COST);
            !vertex.is_basic(variable) && (upper - lower).is_infinite() && is_harmless
        };
        let mut is_candidate: Vec<_> = (0..columns.count()).map(suits).collect();
        let mut counts = vec![0; rows.count()];
        let mut queue = BinaryHeap::new();
        for (row, &variable) in row_variables.iter().enumerate() {
            let (lower, upper) = vertex.bounds[variable];
            if lower == upper {
                counts[row] = rows
                    .get(row)
                    .iter()
                    .filter(|entry| is_candidate[entry.index()])
                    .count();
                queue.push(Reverse((counts[row], row)));
            }
        }

        let mut changed = false;
        while let Some(Reverse((count, row))) = queue.pop() {
            if count != counts[row] {
                continue;
            }
            counts[row] = 0;
            let stable = rows.get(row).iter().filter(|entry| {
                is_candidate[entry.index()]
                    && columns
                        .get(entry.index())
                        .iter()
                        .all(|other| entry.value.abs() >= CRASH_PIVOT_SHARE * other.value.abs())
            });
            // A column with few bounds is likely to stay basic, and a short one keeps the basis sparse.
            let best = stable.map(|entry| entry.index()).min_by_key(|&variable| {
                let (lower, upper) = vertex.bounds[variable];
                (
                    u8::from(lower.is_finite()) + u8::from(upper.is_finite()),
                    columns.len(variable),
                )
            });
            let Some(entering) = best else { continue };
            vertex.stand(entering, Standing::Basic);
            vertex.stand(row_variables[row], Standing::AtLower);
            changed = true;
            for entry in rows.get(row) {
                if std::mem::take(&mut is_candidate[entry.index()]) {
                    for other in columns.get(entry.index()).iter().map(|entry| entry.index()) {
                        if counts[other] > 0 {
                            counts[other] -= 1;
                            queue.push(Reverse((counts[other], other)));
                        }
                    }
                }
            }
        }
        self.operations += 10 * rows.size() as u64;
        changed
    }

    /// The exact steepest-edge weights. They are cheap for a sparse basis, and are left as they are once they prove dear.
    pub(super) fn compute_edge_weights(&mut self) {
        let limit = self.operations + CRASH_WEIGHT_EFFORT * self.scaled.rows.size() as u64;
        for position in 0..self.vertex.basic.len() {
            if self.operations > limit {
                break;
            }
            self.compute_inverse_row(position);
            self.vertex.weights[self.vertex.basic[position] as usize] =
                SMALLEST_WEIGHT.max(self.inverse_row.squared_norm());
        }
    }
}
