//! A triangular matrix with permuted rows, and the solution of systems with it.
//!
//! Most solves touch a small part of the matrix (Hall and McKinnon call them hypersparse). Those keep a bit for each
//! pivot that is still to be visited, and so skip 64 idle pivots at a time.

use crate::float::sparse::{Entry, Matrix, Vector, add_multiple};
use crate::float::tuning::{HYPERSPARSE_DENSITY, NEGLIGIBLE};

/// Marks a place in the order whose pivot has moved to the end.
const MOVED: u32 = u32::MAX;

/// A pivot's row and its column have the same index.
#[derive(Clone, Debug, Default)]
pub struct Triangle {
    /// The entries off the diagonal. A column has them only in the rows that come before it in `order`.
    pub columns: Matrix,
    /// The same entries by rows.
    pub rows: Matrix,
    /// The reciprocals of the diagonal.
    pub reciprocals: Vec<f64>,
    order: Vec<u32>,
    /// Each pivot's place in `order`.
    ranks: Vec<u32>,
    /// A bit for each place in `order`. All are clear between solves.
    pending: Vec<u64>,
    /// Whether the diagonal is 1 and no pivot was replaced, as in `L`. A sweep then needs only the next two lists.
    is_plain: bool,
    /// In the order in which a solve visits them.
    nonempty_columns: Vec<u32>,
    nonempty_rows: Vec<u32>,
}

/// The recent density of the results of one kind of solve.
#[derive(Clone, Copy, Debug, Default)]
pub struct Density(f64);

impl Triangle {
    pub fn reset(&mut self, size: usize) {
        self.columns.reset(size);
        self.reciprocals.clear();
        self.reciprocals.resize(size, 1.0);
    }

    /// Gets ready for solves, once the columns are set.
    pub fn finish(&mut self, order: impl Iterator<Item = u32>) {
        let size = self.columns.count();

        self.order.clear();
        self.order.extend(order);
        self.rows.transpose_from(
            &self.columns,
            self.order.iter().map(|&pivot| pivot as usize),
        );
        self.nonempty_columns.clear();
        self.nonempty_columns.extend(
            self.order
                .iter()
                .rev()
                .filter(|&&pivot| self.columns.len(pivot as usize) > 0),
        );
        self.nonempty_rows.clear();
        self.nonempty_rows.extend(
            self.order
                .iter()
                .filter(|&&pivot| self.rows.len(pivot as usize) > 0),
        );
        self.is_plain = self.reciprocals.iter().all(|&reciprocal| reciprocal == 1.0);
        self.ranks.resize(size, 0);
        for (rank, &pivot) in self.order.iter().enumerate() {
            self.ranks[pivot as usize] = rank as u32;
        }
        self.pending.resize(size.div_ceil(64), 0);
    }

    /// Drops a pivot's row and column, and makes it the last pivot, with a new column.
    pub fn replace(&mut self, pivot: usize, column: &[Entry], reciprocal: f64) {
        for entry in self.rows.get(pivot) {
            self.columns
                .remove(entry.index(), |other| other.index() == pivot);
        }
        self.rows.clear(pivot);
        for entry in self.columns.get(pivot) {
            self.rows
                .remove(entry.index(), |other| other.index() == pivot);
        }
        let off_diagonal = column
            .iter()
            .copied()
            .filter(|entry| entry.index() != pivot);
        self.columns.set(pivot, off_diagonal);
        for entry in self.columns.get(pivot) {
            self.rows
                .push(entry.index(), Entry::new(pivot, entry.value));
        }
        self.reciprocals[pivot] = reciprocal;
        self.is_plain = false;
        self.order[self.ranks[pivot] as usize] = MOVED;
        self.ranks[pivot] = self.order.len() as u32;
        self.order.push(pivot as u32);
        self.pending.resize(self.order.len().div_ceil(64), 0);
    }

    /// Solves with the matrix or its transpose, in place. Returns the operations spent.
    pub fn solve<const TRANSPOSED: bool>(
        &mut self,
        vector: &mut Vector,
        density: &mut Density,
    ) -> usize {
        let size = self.ranks.len().max(1) as f64;
        let expected = density.0.max(vector.support.len() as f64 / size);
        let nonempty = if TRANSPOSED {
            &self.nonempty_rows
        } else {
            &self.nonempty_columns
        };
        if self.is_plain && nonempty.is_empty() {
            return 0;
        }
        let operations = if expected < HYPERSPARSE_DENSITY {
            self.visit_pending::<TRANSPOSED>(vector)
        } else if self.is_plain {
            self.sweep_nonempty::<TRANSPOSED>(vector)
        } else {
            self.sweep::<TRANSPOSED>(vector)
        };
        density.0 = 0.9 * density.0 + 0.1 * vector.support.len() as f64 / size;
        operations + 4 * vector.support.len()
    }

    fn sweep_nonempty<const TRANSPOSED: bool>(&self, vector: &mut Vector) -> usize {
        let (lines, pivots) = if TRANSPOSED {
            (&self.rows, &self.nonempty_rows)
        } else {
            (&self.columns, &self.nonempty_columns)
        };
        let mut operations = vector.values.len();
        for &pivot in pivots {
            let value = vector.values[pivot as usize];
            if value.abs() > NEGLIGIBLE {
                let line = lines.get(pivot as usize);
                add_multiple(&mut vector.values, -value, line);
                operations += line.len();
            }
        }
        vector.find_support();
        operations
    }

    fn sweep<const TRANSPOSED: bool>(&self, vector: &mut Vector) -> usize {
        let lines = if TRANSPOSED {
            &self.rows
        } else {
            &self.columns
        };
        let values = vector.values.as_mut_slice();
        let mut operations = self.order.len();
        vector.support.clear();
        for step in 0..self.order.len() {
            let rank = if TRANSPOSED {
                step
            } else {
                self.order.len() - 1 - step
            };
            let pivot = self.order[rank] as usize;
            // A pivot that has moved is out of range.
            let Some(value) = values.get_mut(pivot) else {
                continue;
            };
            if value.abs() > NEGLIGIBLE {
                *value *= self.reciprocals[pivot];
                let (factor, line) = (-*value, lines.get(pivot));
                add_multiple(values, factor, line);
                vector.support.push(pivot as u32);
                operations += line.len();
            } else {
                *value = 0.0;
            }
        }
        operations
    }

    fn visit_pending<const TRANSPOSED: bool>(&mut self, vector: &mut Vector) -> usize {
        let lines = if TRANSPOSED {
            &self.rows
        } else {
            &self.columns
        };
        let values = vector.values.as_mut_slice();
        let (pending, ranks) = (self.pending.as_mut_slice(), self.ranks.as_slice());
        let mark = |pending: &mut [u64], pivot: usize| {
            let rank = ranks[pivot] as usize;
            pending[rank / 64] |= 1 << (rank % 64);
        };
        for pivot in vector.support.drain(..) {
            mark(pending, pivot as usize);
        }
        let mut operations = pending.len();
        for step in 0..pending.len() {
            let word = if TRANSPOSED {
                step
            } else {
                pending.len() - 1 - step
            };
            while pending[word] != 0 {
                let bit = if TRANSPOSED {
                    pending[word].trailing_zeros()
                } else {
                    pending[word].ilog2()
                };
                pending[word] ^= 1 << bit;
                let pivot = self.order[word * 64 + bit as usize] as usize;
                if values[pivot].abs() > NEGLIGIBLE {
                    let value = values[pivot] * self.reciprocals[pivot];
                    values[pivot] = value;
                    vector.support.push(pivot as u32);
                    for entry in lines.get(pivot) {
                        values[entry.index()] -= value * entry.value;
                        mark(pending, entry.index());
                    }
                    operations += 2 * lines.len(pivot) + 4;
                } else {
                    values[pivot] = 0.0;
                }
            }
        }
        operations
    }
}
