//! Sparse Gaussian elimination modulo a prime.
//!
//! There is no rounding to fear, so pivots are chosen only to keep the factors sparse, by the rule of Markowitz.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use lpsat_rational::Rational;

use super::Factoring;
use super::modular::Prime;
use crate::exact::clock::{Clock, Interrupted};
use crate::exact::sparse::{Sparse, places};

/// A matrix as `L · D · U`, with its rows and columns in the order of their pivots.
pub struct Lu {
    pub prime: Prime,
    /// The row and the column of each pivot.
    rows: Vec<usize>,
    columns: Vec<usize>,
    /// The rows of the two triangles, negated and without their diagonals of ones.
    lower: Sparse<u64>,
    upper: Sparse<u64>,
    /// The inverse of each pivot.
    inverses: Vec<u64>,
}

impl Lu {
    /// Factors a matrix that is given by its rows.
    pub fn factor(
        matrix: &Sparse<&Rational>,
        width: usize,
        prime: Prime,
        clock: &mut Clock,
    ) -> Result<Factoring<Lu>, Interrupted> {
        let mut active = Active::new(matrix, width, prime);
        let mut steps = Vec::new();
        while let Some((row, column)) = active.choose_pivot() {
            steps.push(active.eliminate(row, column));
            clock.spend(std::mem::take(&mut active.ticks))?;
        }

        let rows: Vec<usize> = steps.iter().map(|step| step.row).collect();
        let columns: Vec<usize> = steps.iter().map(|step| step.column).collect();
        let step_of_row = places(&rows, matrix.line_count());
        let step_of_column = places(&columns, width);
        if steps.len() < width.max(matrix.line_count()) {
            let spare = |steps: &[Option<usize>]| {
                (0..steps.len())
                    .filter(|&line| steps[line].is_none())
                    .collect()
            };
            return Ok(Factoring::Singular {
                rows: spare(&step_of_row),
                columns: spare(&step_of_column),
            });
        }
        let lower = Sparse::from_lines(
            steps
                .iter()
                .map(|step| renumbered(&step.lower, &step_of_row)),
        );
        let upper = Sparse::from_lines(
            steps
                .iter()
                .map(|step| renumbered(&step.upper, &step_of_column)),
        );
        Ok(Factoring::Regular(Lu {
            prime,
            rows,
            columns,
            lower: lower.transposed(width),
            upper,
            inverses: steps.iter().map(|step| step.inverse).collect(),
        }))
    }

    /// The factors of the transposed matrix.
    pub fn transposed(&self) -> Lu {
        Lu {
            prime: self.prime,
            rows: self.columns.clone(),
            columns: self.rows.clone(),
            lower: self.upper.transposed(self.rows.len()),
            upper: self.lower.transposed(self.rows.len()),
            inverses: self.inverses.clone(),
        }
    }

    pub fn entry_count(&self) -> usize {
        self.lower.entry_count() + self.upper.entry_count() + self.inverses.len()
    }

    /// Replaces the right side of each row by the value of each column.
    pub fn solve(&self, values: &mut [u64]) {
        let prime = self.prime;
        let mut work: Vec<u64> = self.rows.iter().map(|&row| values[row]).collect();
        for step in 0..work.len() {
            work[step] = prime.add_dot(work[step], self.lower.line(step), &work);
        }
        for step in (0..work.len()).rev() {
            let scaled = prime.multiply(work[step], self.inverses[step]);
            work[step] = prime.add_dot(scaled, self.upper.line(step), &work);
            values[self.columns[step]] = work[step];
        }
    }
}

fn renumbered(
    line: &[(usize, u64)],
    steps: &[Option<usize>],
) -> impl Iterator<Item = (usize, u64)> {
    line.iter()
        .map(|&(index, value)| (steps[index].expect("each line has a pivot"), value))
}

/// One pivot, with the rest of its column and of its row, both divided by minus the pivot.
struct Step {
    row: usize,
    column: usize,
    inverse: u64,
    lower: Vec<(usize, u64)>,
    upper: Vec<(usize, u64)>,
}

/// Lines by their number of entries. A line is put in again when that changes, which outdates its older items.
type Queue = BinaryHeap<Reverse<(usize, usize)>>;

/// The part of the matrix that has no pivot yet.
struct Active {
    prime: Prime,
    /// No entry is zero.
    rows: Vec<Vec<(usize, u64)>>,
    /// For each column, the rows that have or once had an entry in it.
    users: Vec<Vec<usize>>,
    column_counts: Vec<usize>,
    row_queue: Queue,
    column_queue: Queue,
    /// The pivot row by column, during a step. Otherwise all zero.
    spread: Vec<u64>,
    ticks: usize,
}

impl Active {
    fn new(matrix: &Sparse<&Rational>, width: usize, prime: Prime) -> Active {
        let residues = |line: &[(usize, &Rational)]| {
            let entries = line
                .iter()
                .map(|&(column, factor)| (column, prime.reduce_whole(factor)));
            entries.filter(|&(_, residue)| residue != 0).collect()
        };
        let rows: Vec<Vec<(usize, u64)>> = matrix.lines().map(residues).collect();
        let mut users = vec![Vec::new(); width];
        for (row, entries) in rows.iter().enumerate() {
            for &(column, _) in entries {
                users[column].push(row);
            }
        }
        Active {
            prime,
            column_counts: users.iter().map(Vec::len).collect(),
            row_queue: rows.iter().map(Vec::len).zip(0..).map(Reverse).collect(),
            column_queue: users.iter().map(Vec::len).zip(0..).map(Reverse).collect(),
            rows,
            users,
            spread: vec![0; width],
            ticks: 2 * matrix.entry_count(),
        }
    }

    /// Of the entries in the shortest row and in the shortest column, the one that can fill in the fewest others.
    fn choose_pivot(&mut self) -> Option<(usize, usize)> {
        let row = shortest(&mut self.row_queue, |row| self.rows[row].len())?;
        let column = shortest(&mut self.column_queue, |column| self.column_counts[column])?;
        let in_row = self.rows[row].iter().map(|&(other, _)| (row, other));
        let in_column = self.users[column].iter().map(|&other| (other, column));
        let mut best = None;
        let mut least_fill = usize::MAX;
        for (row, column) in in_row.chain(in_column) {
            let entries = &self.rows[row];
            let fill = entries.len().saturating_sub(1) * (self.column_counts[column] - 1);
            if fill < least_fill && entries.iter().any(|entry| entry.0 == column) {
                (best, least_fill) = (Some((row, column)), fill);
            }
        }
        best
    }

    fn eliminate(&mut self, row: usize, column: usize) -> Step {
        let prime = self.prime;
        let pivot = self.take_entry(row, column).expect("a pivot is an entry");
        let inverse = prime.invert(pivot);
        let divided = |value: u64| prime.multiply(value, prime.negate(inverse));

        let mut upper = std::mem::take(&mut self.rows[row]);
        for (other, value) in &mut upper {
            *value = divided(*value);
            self.spread[*other] = *value;
            self.column_counts[*other] -= 1;
        }
        let mut lower = Vec::new();
        for user in std::mem::take(&mut self.users[column]) {
            if let Some(factor) = self.take_entry(user, column) {
                self.add_pivot_row(user, factor, &upper);
                lower.push((user, divided(factor)));
            }
        }
        for &(other, _) in &upper {
            self.spread[other] = 0;
            self.column_queue
                .push(Reverse((self.column_counts[other], other)));
        }
        self.ticks += 50 + 5 * (upper.len() + lower.len());
        Step {
            row,
            column,
            inverse,
            lower,
            upper,
        }
    }

    fn take_entry(&mut self, row: usize, column: usize) -> Option<u64> {
        let place = self.rows[row].iter().position(|entry| entry.0 == column)?;
        self.column_counts[column] -= 1;
        Some(self.rows[row].swap_remove(place).1)
    }

    /// Adds a multiple of the pivot row, which is also in `spread`, to a row.
    fn add_pivot_row(&mut self, row: usize, factor: u64, pivot_row: &[(usize, u64)]) {
        let entries = &mut self.rows[row];
        // Each entry that meets one of the pivot row takes it out of `spread`. Those that stay there are fill.
        entries.retain_mut(|(column, value)| {
            let other = std::mem::take(&mut self.spread[*column]);
            if other != 0 {
                *value = self.prime.add_product(*value, factor, other);
                self.column_counts[*column] -= usize::from(*value == 0);
            }
            *value != 0
        });
        for &(column, value) in pivot_row {
            if std::mem::replace(&mut self.spread[column], value) != 0 {
                entries.push((column, self.prime.multiply(factor, value)));
                self.users[column].push(row);
                self.column_counts[column] += 1;
            }
        }
        self.row_queue.push(Reverse((entries.len(), row)));
        self.ticks += (entries.len() + pivot_row.len()) / 3;
    }
}

/// The line with the fewest entries, among those that have any.
fn shortest(queue: &mut Queue, count_of: impl Fn(usize) -> usize) -> Option<usize> {
    while let Some(&Reverse((count, line))) = queue.peek() {
        if count > 0 && count == count_of(line) {
            return Some(line);
        }
        queue.pop();
    }
    None
}
