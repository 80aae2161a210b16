//! Lower triangular matrices in floating point, which describe ellipsoids and lattices alike.
//!
//! They are built and changed by plane (Givens) rotations. Those keep all lengths, and stay accurate where one row is
//! many orders of magnitude longer than another, as an equality is beside a wide range.

use crate::tuning::DAMPING;

/// Row `i` has `i + 1` entries.
#[derive(Clone, Debug, Default)]
pub(super) struct Triangle {
    pub(super) rows: Vec<Vec<f64>>,
}

/// The turn of a plane that takes a given point onto the first axis.
#[derive(Clone, Copy, Debug)]
pub(super) struct Rotation {
    cos: f64,
    sin: f64,
}

impl Rotation {
    pub(super) fn onto_axis(first: f64, second: f64) -> Rotation {
        let length = (first * first + second * second).sqrt();
        Rotation {
            cos: first / length,
            sin: second / length,
        }
    }

    #[inline]
    pub(super) fn apply(self, first: &mut f64, second: &mut f64) {
        (*first, *second) = (
            self.cos * *first + self.sin * *second,
            self.cos * *second - self.sin * *first,
        );
    }
}

/// The sum of products, as far as the shorter slice goes.
pub(super) fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(a, b)| a * b).sum()
}

impl Triangle {
    /// For equations `row · x = target`: a triangle `L` with `|Lx|² = Σ (row · x)²`, and the `x` with the least sum of
    /// squared errors.
    ///
    /// Each unknown gets a faint extra equation `x = 0` (Levenberg and Marquardt's damping). Where columns are nearly
    /// parallel, that drowns the rounding errors, which would otherwise decide the result.
    pub(super) fn least_squares(
        size: usize,
        equations: impl Iterator<Item = (Vec<f64>, f64)>,
        work: &mut u64,
    ) -> (Triangle, Vec<f64>) {
        let mut rows: Vec<Vec<f64>> = (1..=size).map(|length| vec![0.0; length]).collect();
        let mut targets = vec![0.0; size];
        let equations: Vec<(Vec<f64>, f64)> = equations.collect();
        for (column, row) in rows.iter_mut().enumerate() {
            let entries = equations.iter().map(|(own, _)| own[column].abs());
            row[column] = DAMPING * entries.fold(0.0, f64::max);
        }
        for (mut row, mut target) in equations {
            *work += 2 * size as u64;
            // Each rotation moves the last entry of the equation into the triangle.
            for last in (0..size).rev() {
                if row[last] == 0.0 {
                    continue;
                }
                let rotation = Rotation::onto_axis(rows[last][last], row[last]);
                for (kept, new) in rows[last].iter_mut().zip(&mut row) {
                    rotation.apply(kept, new);
                }
                rotation.apply(&mut targets[last], &mut target);
                *work += 16 + last as u64;
            }
        }
        let mut solution = Vec::with_capacity(size);
        for (index, row) in rows.iter().enumerate() {
            solution.push((targets[index] - dot(row, &solution)) / row[index]);
        }
        (Triangle { rows }, solution)
    }

    /// The first `size` rows of the inverse.
    pub(super) fn inverse(&self, size: usize) -> Triangle {
        let mut rows: Vec<Vec<f64>> = Vec::with_capacity(size);
        for (index, own) in self.rows[..size].iter().enumerate() {
            let mut row = vec![0.0; index + 1];
            row[index] = 1.0 / own[index];
            for (earlier, entry) in rows.iter().zip(own) {
                let factor = entry / own[index];
                for (sum, term) in row.iter_mut().zip(earlier) {
                    *sum -= factor * term;
                }
            }
            rows.push(row);
        }
        Triangle { rows }
    }
}
