//! The basis matrix as a product of triangles, `B = L U`, and its updates.
//!
//! Each basic variable is known by its *position*, which is the row of its pivot. So no solve has to permute its result.
//!
//! A change of basis follows Forrest and Tomlin. The entering column, solved with `L` only, is the *spike*. It replaces
//! a column of `U` and moves to the end. The row of that column is then in the way, and a *row eta* eliminates it.
//!
//! Changes that will be taken back use the product form instead. It appends a *column eta* and leaves `U` alone.

mod elimination;
mod markowitz;
mod triangle;

pub use self::elimination::Elimination;
use self::triangle::{Density, Triangle};
use super::sparse::{Entry, Matrix, Vector, dot};
use super::tuning::{FEWEST_UPDATES, MOST_UPDATES, NEGLIGIBLE};

/// What a solve is for. Each kind has a typical density of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    /// The row or the column of the next pivot. The update needs a partial result of each.
    Pivot,
    EdgeWeights,
    /// The effect of moving a few nonbasic variables.
    Moves,
    /// All values or all duals.
    Everything,
}

/// Matrices that each differ from the identity in one row, or in one column.
#[derive(Clone, Debug, Default)]
struct Etas {
    pivots: Vec<usize>,
    /// What is added to the identity.
    lines: Matrix,
}

impl Etas {
    fn clear(&mut self) {
        self.pivots.clear();
        self.lines.reset(0);
    }

    fn push(&mut self, pivot: usize, line: impl Iterator<Item = Entry>) {
        self.pivots.push(pivot);
        self.lines.add_list(line);
    }

    fn iter(&self) -> impl DoubleEndedIterator<Item = (usize, &[Entry])> {
        self.pivots
            .iter()
            .enumerate()
            .map(|(eta, &pivot)| (pivot, self.lines.get(eta)))
    }
}

/// Multiplies by etas whose lines are rows.
fn gather<'a>(etas: impl Iterator<Item = (usize, &'a [Entry])>, vector: &mut Vector) {
    for (pivot, line) in etas {
        let sum = dot(line, &vector.values);
        if sum != 0.0 {
            vector.add(pivot, sum);
        }
    }
}

/// Multiplies by etas whose lines are columns.
fn scatter<'a>(etas: impl Iterator<Item = (usize, &'a [Entry])>, vector: &mut Vector) {
    for (pivot, line) in etas {
        let value = vector.values[pivot];
        if value.abs() > NEGLIGIBLE {
            vector.add_multiple(value, line);
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Factor {
    lower: Triangle,
    upper: Triangle,
    row_etas: Etas,
    column_etas: Etas,
    spike: Vec<Entry>,
    /// The leaving position's row of the inverse of `U`.
    upper_inverse_row: Vec<Entry>,
    /// By purpose, for `L`, `U`, and the transposes of `U` and `L`.
    densities: [[Density; 4]; 4],
    /// The operations that the factorisation took.
    build_cost: usize,
    /// The operations that solves have spent on updates since.
    update_cost: usize,
    /// The entries that updates have added to `U`, less those that they removed.
    growth: isize,
}

impl Factor {
    pub fn updates(&self) -> usize {
        self.row_etas.pivots.len() + self.column_etas.pivots.len()
    }

    /// Whether the updates have cost more than a new factorisation would.
    pub fn is_worn(&self) -> bool {
        let updates = self.updates();
        updates >= MOST_UPDATES || (updates >= FEWEST_UPDATES && self.update_cost > self.build_cost)
    }

    /// Solves `B x = vector` in place (FTRAN). Returns the operations spent.
    pub fn solve(&mut self, vector: &mut Vector, purpose: Purpose) -> usize {
        let [lower, upper, ..] = &mut self.densities[purpose as usize];
        let mut operations = self.lower.solve::<false>(vector, lower);
        gather(self.row_etas.iter(), vector);
        if purpose == Purpose::Pivot {
            pack(vector, &mut self.spike);
        }
        operations += self.upper.solve::<false>(vector, upper);
        scatter(self.column_etas.iter(), vector);
        let eta_cost = self.row_etas.lines.size() + 3 * self.updates();
        let growth_met =
            self.growth.max(0) as usize * vector.support.len() / vector.values.len().max(1);
        self.update_cost += eta_cost + growth_met;
        operations + eta_cost
    }

    /// Solves `Bᵀ y = vector` in place (BTRAN). Returns the operations spent.
    pub fn solve_transposed(&mut self, vector: &mut Vector, purpose: Purpose) -> usize {
        let [.., upper, lower] = &mut self.densities[purpose as usize];
        gather(self.column_etas.iter().rev(), vector);
        let mut operations = self.upper.solve::<true>(vector, upper);
        if purpose == Purpose::Pivot {
            pack(vector, &mut self.upper_inverse_row);
        }
        scatter(self.row_etas.iter().rev(), vector);
        operations += self.lower.solve::<true>(vector, lower);
        operations + self.column_etas.lines.size() + self.updates()
    }

    /// Exchanges the column at a position. The pivot's row and column must be the last that were solved for `Pivot`.
    pub fn update(&mut self, position: usize, pivot: f64) {
        debug_assert!(self.column_etas.pivots.is_empty());
        let reciprocal = self.upper.reciprocals[position];
        let others = self
            .upper_inverse_row
            .iter()
            .filter(|entry| entry.index() != position);
        let eta = others.map(|entry| Entry::new(entry.index(), entry.value / reciprocal));
        self.row_etas.push(position, eta);
        let removed = self.upper.columns.len(position) + self.upper.rows.len(position);
        self.growth += self.spike.len() as isize - removed as isize;
        self.upper
            .replace(position, &self.spike, reciprocal / pivot);
    }

    /// Exchanges the column at a position until `undo_tentative_updates`. The new column is given solved.
    pub fn update_tentatively(&mut self, position: usize, column: &Vector) {
        let reciprocal = 1.0 / column.values[position];
        let eta = column.iter().map(|(index, value)| {
            Entry::new(
                index,
                if index == position {
                    reciprocal - 1.0
                } else {
                    -value * reciprocal
                },
            )
        });
        self.column_etas.push(position, eta);
    }

    pub fn tentative_updates(&self) -> usize {
        self.column_etas.pivots.len()
    }

    pub fn undo_tentative_updates(&mut self) {
        self.column_etas.clear();
    }
}

fn pack(vector: &Vector, packed: &mut Vec<Entry>) {
    packed.clear();
    let significant = vector.iter().filter(|(_, value)| value.abs() > NEGLIGIBLE);
    packed.extend(significant.map(|(index, value)| Entry::new(index, value)));
}
