//! Gaussian elimination of a basis.
//!
//! Most of a basis is triangular already. Columns and rows with one entry left, the *singletons*, are pivots that change
//! no other entry. Only the rest, the *kernel*, needs arithmetic.

use super::Factor;
use super::markowitz::Kernel;
use crate::float::sparse::{Entry, Lists, Matrix};
use crate::float::tuning::SINGULAR_PIVOT;

const NONE: u32 = u32::MAX;

/// The working memory of a factorisation. A *slot* is a column's place among the candidates.
#[derive(Clone, Debug, Default)]
pub struct Elimination {
    /// The rows in the order of their pivots.
    order: Vec<u32>,
    /// By row: the variable whose pivot is there.
    owners: Vec<u32>,
    /// By slot: the variable, until it has its pivot.
    candidates: Vec<u32>,
    /// By row: the slots with an entry there.
    row_slots: Lists<u32>,
    /// The entries whose row and column both lack a pivot, by row and by slot.
    row_counts: Vec<u32>,
    slot_counts: Vec<u32>,
    singletons: Vec<u32>,
    kernel: Kernel,
}

impl Elimination {
    /// Factorises as many of the `candidates` as are independent, and completes them with the rows' own variables,
    /// whose columns are those of `-I`. Returns the operations spent.
    pub fn factorise(
        &mut self,
        factor: &mut Factor,
        matrix: &Matrix,
        candidates: impl Iterator<Item = usize>,
        row_variables: &[usize],
        threshold: f64,
    ) -> usize {
        let size = row_variables.len();
        factor.lower.reset(size);
        factor.upper.reset(size);
        factor.row_etas.clear();
        factor.column_etas.clear();
        self.order.clear();
        self.owners.clear();
        self.owners.resize(size, NONE);

        self.take_unit_columns(factor, matrix, candidates);
        let entries = self.count_entries(matrix);
        self.take_column_singletons(factor, matrix);
        self.take_row_singletons(factor, matrix);
        let kernel_cost = self.take_kernel(factor, matrix, threshold);
        for (row, &variable) in row_variables.iter().enumerate() {
            if self.owners[row] == NONE {
                self.record(factor, row, variable, -1.0);
            }
        }

        factor.lower.finish(self.order.iter().rev().copied());
        factor.upper.finish(self.order.iter().copied());
        factor.build_cost =
            30 * size + 15 * entries + kernel_cost + 2 * matrix.count() + matrix.size();
        factor.update_cost = 0;
        factor.growth = 0;
        factor.build_cost
    }

    /// The basic variables by position.
    pub fn basic_variables(&self) -> &[u32] {
        &self.owners
    }

    fn record(&mut self, factor: &mut Factor, row: usize, variable: usize, pivot: f64) {
        self.order.push(row as u32);
        self.owners[row] = variable as u32;
        factor.upper.reciprocals[row] = 1.0 / pivot;
    }

    fn is_open(&self, entry: &Entry) -> bool {
        self.owners[entry.index()] == NONE
    }

    fn take_unit_columns(
        &mut self,
        factor: &mut Factor,
        matrix: &Matrix,
        candidates: impl Iterator<Item = usize>,
    ) {
        self.candidates.clear();
        for variable in candidates {
            match matrix.get(variable) {
                [entry] if self.is_open(entry) && entry.value.abs() > SINGULAR_PIVOT => {
                    self.record(factor, entry.index(), variable, entry.value);
                }
                _ => self.candidates.push(variable as u32),
            }
        }
    }

    /// Returns the number of entries of the candidates.
    fn count_entries(&mut self, matrix: &Matrix) -> usize {
        self.row_slots.reset(self.owners.len());
        self.slot_counts.clear();
        let mut entries = 0;
        for (slot, &variable) in self.candidates.iter().enumerate() {
            let mut count = 0;
            for entry in matrix.get(variable as usize) {
                if self.is_open(entry) {
                    self.row_slots.push(entry.index(), slot as u32);
                    count += 1;
                }
            }
            self.slot_counts.push(count);
            entries += matrix.len(variable as usize);
        }
        self.row_counts.clear();
        self.row_counts
            .extend((0..self.owners.len()).map(|row| self.row_slots.len(row) as u32));
        entries
    }

    fn list_singletons(singletons: &mut Vec<u32>, counts: &[u32]) {
        singletons.extend((0..counts.len() as u32).filter(|&index| counts[index as usize] == 1));
    }

    fn take_column_singletons(&mut self, factor: &mut Factor, matrix: &Matrix) {
        Self::list_singletons(&mut self.singletons, &self.slot_counts);
        while let Some(slot) = self.singletons.pop() {
            let variable = self.candidates[slot as usize] as usize;
            let column = matrix.get(variable);
            let usable = |entry: &&Entry| self.is_open(entry) && entry.value.abs() > SINGULAR_PIVOT;
            let Some(pivot) = column.iter().find(usable) else {
                continue;
            };
            let row = pivot.index();
            factor.upper.columns.set(
                row,
                column.iter().copied().filter(|entry| entry.index() != row),
            );
            self.record(factor, row, variable, pivot.value);
            self.candidates[slot as usize] = NONE;
            self.row_counts[row] = 0;
            for &other in self.row_slots.get(row) {
                self.slot_counts[other as usize] -= 1;
                if self.slot_counts[other as usize] == 1 {
                    self.singletons.push(other);
                }
            }
        }
    }

    fn take_row_singletons(&mut self, factor: &mut Factor, matrix: &Matrix) {
        Self::list_singletons(&mut self.singletons, &self.row_counts);
        while let Some(row) = self.singletons.pop() {
            let row = row as usize;
            let mut slots = self.row_slots.get(row).iter().map(|&slot| slot as usize);
            let Some(slot) = slots.find(|&slot| self.candidates[slot] != NONE) else {
                continue;
            };
            let variable = self.candidates[slot] as usize;
            let column = matrix.get(variable);
            let usable =
                |entry: &&Entry| entry.index() == row && entry.value.abs() > SINGULAR_PIVOT;
            let Some(pivot) = column.iter().find(usable) else {
                continue;
            };
            factor.upper.columns.set(
                row,
                column.iter().copied().filter(|entry| !self.is_open(entry)),
            );
            self.record(factor, row, variable, pivot.value);
            self.candidates[slot] = NONE;
            let below = column.iter().filter(|entry| self.is_open(entry));
            factor.lower.columns.set(
                row,
                below.map(|entry| Entry::new(entry.index(), entry.value / pivot.value)),
            );
            for entry in factor.lower.columns.get(row) {
                self.row_counts[entry.index()] -= 1;
                if self.row_counts[entry.index()] == 1 {
                    self.singletons.push(entry.index() as u32);
                }
            }
        }
    }

    /// Returns the operations spent.
    fn take_kernel(&mut self, factor: &mut Factor, matrix: &Matrix, threshold: f64) -> usize {
        self.candidates.retain(|&variable| variable != NONE);
        if self.candidates.is_empty() {
            return 0;
        }
        let columns = self
            .candidates
            .iter()
            .map(|&variable| matrix.get(variable as usize));
        self.kernel
            .load(self.owners.len(), columns, |row| self.owners[row] == NONE);
        while let Some((row, slot)) = self.kernel.choose_pivot(threshold) {
            let pivot = self.kernel.eliminate(
                row,
                slot,
                &mut factor.lower.columns,
                &mut factor.upper.columns,
            );
            self.record(factor, row, self.candidates[slot] as usize, pivot);
        }
        self.kernel.operations
    }
}
