//! Rounds single rows, and short paths of rows (Marchand and Wolsey).
//!
//! A continuous column that is far from its bounds spoils a rounding. So the farthest is cancelled by adding another
//! row that has it, and the sum is rounded again. In a network this grows a set of nodes along the arcs that carry flow.

use rustc_hash::FxHashSet;

use super::candidate::{Candidates, Search};
use super::snapshot::Snapshot;
use super::sparse_sum::SparseSum;
use super::substitution::bounded_column;
use super::tuning::{MAX_AGGREGATED_ROWS, ROUNDABLE_HARM, TOLERANCE};

pub fn separate(snapshot: &Snapshot, candidates: &mut Candidates) {
    let deadline = snapshot.separator_deadline();
    let mut path = Path::new(snapshot, candidates);
    // A variable bound that is substituted in itself leaves nothing to round.
    let mut starts: Vec<_> = (0..snapshot.rows.len())
        .filter(|&row| snapshot.row(row).is_nearly_tight())
        .filter(|&row| {
            bounded_column(snapshot, row)
                .is_none_or(|(column, _)| path.distances[column] > TOLERANCE)
        })
        .collect();
    starts.sort_by_cached_key(|&row| (row >= snapshot.own_rows, snapshot.tie_break(row)));
    // The same rows in another order mostly make the same sum.
    let mut seen = FxHashSet::default();
    for start in starts {
        if snapshot.work() > deadline {
            break;
        }
        path.restart(start);
        while seen.insert(path.fingerprint) {
            if path.has_fraction {
                candidates.try_sum(&path.rows, Search::Full);
            }
            // Rounding an earlier cut again pays, but a path from one is long and rarely does.
            if start >= snapshot.own_rows || path.rows.len() == MAX_AGGREGATED_ROWS {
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
    /// A column at a fractional variable bound counts as a little way off, so that paths follow such arcs too.
    distances: Vec<f64>,
    /// For each of the problem's rows, how many of its continuous columns are off their bounds.
    loose_columns: Vec<usize>,
    rows: Vec<(usize, f64)>,
    sum: SparseSum<f64>,
    /// Whether each column is a fractional integer, or has one in its variable bound.
    brings_fraction: Vec<bool>,
    /// Whether one of the rows has such a column. If none has, the point lies on one side of every split.
    has_fraction: bool,
    fingerprint: u64,
}

impl<'a> Path<'a> {
    fn new(snapshot: &'a Snapshot<'a>, candidates: &Candidates) -> Path<'a> {
        let bounds = &candidates.variable_bounds;
        let has_fraction = |row: usize| {
            snapshot.rows[row]
                .iter()
                .any(|term| snapshot.is_fractional(term.0))
        };
        let brings_fraction: Vec<_> = (0..snapshot.columns)
            .map(|column| {
                snapshot.is_fractional(column)
                    || bounds[column].is_some_and(|bound| has_fraction(bound.row))
            })
            .collect();
        let distance = |column: usize| {
            let own = &snapshot.variables[column];
            match bounds[column] {
                _ if own.is_integer => 0.0,
                Some(bound) if brings_fraction[column] => {
                    bound.distance.max(ROUNDABLE_HARM * own.slack)
                }
                Some(bound) => bound.distance,
                None => own.slack,
            }
        };
        let distances: Vec<_> = (0..snapshot.columns).map(distance).collect();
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
            brings_fraction,
            has_fraction: false,
            fingerprint: 0,
        }
    }

    fn restart(&mut self, row: usize) {
        self.rows.clear();
        self.sum.clear();
        self.has_fraction = false;
        self.fingerprint = 0;
        self.add(row, 1.0);
    }

    fn add(&mut self, row: usize, multiplier: f64) {
        let terms = &self.snapshot.rows[row];
        self.rows.push((row, multiplier));
        self.sum.add_multiple(multiplier, terms);
        self.has_fraction |= terms.iter().any(|term| self.brings_fraction[term.0]);
        self.fingerprint ^= self.snapshot.tie_break(row);
        self.snapshot.charge(10 + terms.len());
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
        let slack = |row, coefficient: f64| snapshot.row(row).slack / coefficient.abs();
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
