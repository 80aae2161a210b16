//! Rounds single rows, and short paths of rows (Marchand and Wolsey).
//!
//! A continuous column that is far from its bounds spoils a rounding. So the farthest is cancelled by adding another
//! row that has it, and the sum is rounded again. In a network this grows a set of nodes along the arcs that carry flow.

use super::candidate::{Candidates, Search};
use super::snapshot::Snapshot;
use super::sparse_sum::SparseSum;
use super::substitution::bounded_column;
use super::tuning::{MAX_AGGREGATED_ROWS, TOLERANCE};

pub fn separate(snapshot: &Snapshot, candidates: &mut Candidates) {
    let deadline = snapshot.separator_deadline();
    let mut path = Path::new(snapshot, candidates);
    let mut starts: Vec<_> = (0..snapshot.own_rows)
        .filter(|&row| snapshot.row(row).is_nearly_tight())
        .collect();
    starts.sort_by_key(|&row| snapshot.tie_break(row));
    for start in starts {
        if snapshot.work() > deadline {
            break;
        }
        path.rows.clear();
        path.sum.clear();
        path.add(start, 1.0);
        loop {
            candidates.try_sum(&path.rows, Search::Full);
            if path.rows.len() == MAX_AGGREGATED_ROWS {
                break;
            }
            let Some((row, multiplier)) = path.next_row() else {
                break;
            };
            path.add(row, multiplier);
        }
    }
}

struct Path<'a> {
    snapshot: &'a Snapshot<'a>,
    /// For each continuous column, its distance from the nearest bound, simple or variable. It is zero for integers.
    distances: Vec<f64>,
    /// For each of the problem's rows, how many of its continuous columns are off their bounds.
    loose_columns: Vec<usize>,
    rows: Vec<(usize, f64)>,
    sum: SparseSum<f64>,
}

impl<'a> Path<'a> {
    fn new(snapshot: &'a Snapshot<'a>, candidates: &Candidates) -> Path<'a> {
        let distances: Vec<_> = (snapshot.variables.iter())
            .zip(&candidates.variable_bounds)
            .map(|(own, variable_bound)| match variable_bound {
                _ if own.is_integer => 0.0,
                Some(bound) => bound.distance,
                None => own.slack(),
            })
            .collect();
        let is_loose = |term: &&(usize, f64)| distances[term.0] > TOLERANCE;
        let loose_columns = snapshot.rows[..snapshot.own_rows]
            .iter()
            .map(|terms| terms.iter().filter(is_loose).count())
            .collect();
        Path {
            snapshot,
            distances,
            loose_columns,
            rows: Vec::new(),
            sum: SparseSum::new(snapshot.columns),
        }
    }

    fn add(&mut self, row: usize, multiplier: f64) {
        self.rows.push((row, multiplier));
        self.sum.add_multiple(multiplier, &self.snapshot.rows[row]);
    }

    /// The multiple of a row that cancels the column which does the most harm, among those that can be cancelled.
    fn next_row(&self) -> Option<(usize, f64)> {
        let mut best = None;
        let mut greatest_harm = 0.0;
        for (column, &factor) in self.sum.terms() {
            let harm = self.distances[column] * factor.abs();
            if self.distances[column] > TOLERANCE
                && harm > greatest_harm
                && let Some((row, coefficient)) = self.row_to_cancel(column)
            {
                greatest_harm = harm;
                best = Some((row, -factor / coefficient));
            }
        }
        best
    }

    /// An unused row that is nearer to its bound than the column is, and brings in the fewest loose columns.
    fn row_to_cancel(&self, column: usize) -> Option<(usize, f64)> {
        let snapshot = self.snapshot;
        snapshot.charge(snapshot.occurrences[column].len());
        let slack = |row, coefficient: f64| snapshot.row(row).slack() / coefficient.abs();
        snapshot.occurrences[column]
            .iter()
            .copied()
            .filter(|&(row, coefficient)| {
                slack(row, coefficient) < self.distances[column] - TOLERANCE
                    && bounded_column(snapshot, row).is_none()
                    && self.rows.iter().all(|used| used.0 != row)
            })
            .min_by_key(|&(row, coefficient)| {
                let is_slack = slack(row, coefficient) > TOLERANCE;
                (is_slack, self.loose_columns[row], snapshot.tie_break(row))
            })
    }
}
