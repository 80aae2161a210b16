//! Zero-half cuts: half the sum of some rows of integers, whose coefficients are even and whose bound is odd.
//!
//! The odd cycles of packing problems are of this kind. The cut is violated if the rows' slacks, and the distances of
//! the columns that stay odd from their bounds, add up to less than 1. Gaussian elimination modulo 2 looks for such
//! sums, removing the farthest columns first (Koster, Zymolka and Kutschka).

use super::candidate::{Candidates, Search};
use super::snapshot::Snapshot;
use super::tuning::{MAX_PARITY_LOSS, MAX_PARITY_ROWS, MAX_PARITY_SUMS, TOLERANCE};

#[derive(Clone, Default)]
struct Bits(Vec<u64>);

impl Bits {
    fn new(length: usize) -> Bits {
        Bits(vec![0; length.div_ceil(64)])
    }

    fn has(&self, position: usize) -> bool {
        self.0[position / 64] >> (position % 64) & 1 == 1
    }

    fn toggle(&mut self, position: usize) {
        self.0[position / 64] ^= 1 << (position % 64);
    }

    fn add(&mut self, other: &Bits) {
        for (own, other) in self.0.iter_mut().zip(&other.0) {
            *own ^= other;
        }
    }

    fn ones(&self) -> impl Iterator<Item = usize> {
        self.0.iter().enumerate().flat_map(|(index, &word)| {
            let nonzero = |rest: u64| (rest != 0).then_some(rest);
            std::iter::successors(nonzero(word), move |rest| nonzero(rest & (rest - 1)))
                .map(move |rest| 64 * index + rest.trailing_zeros() as usize)
        })
    }
}

/// A sum of rows modulo 2.
#[derive(Clone)]
struct ParitySum {
    /// The variables with odd coefficients, by their places in [`System::variables`].
    odd: Bits,
    has_odd_bound: bool,
    /// An estimate of the rows' slacks, from above.
    slack: f64,
    is_pivot: bool,
}

struct System {
    /// The columns that are off their bounds, the farthest first, and then the rows.
    variables: Vec<usize>,
    columns: usize,
    sums: Vec<ParitySum>,
}

pub fn separate(snapshot: &Snapshot, candidates: &mut Candidates) {
    let deadline = snapshot.separator_deadline();
    let mut system = System::new(snapshot);
    let mut promising = Vec::new();
    for place in 0..system.columns {
        if snapshot.work() > deadline {
            break;
        }
        for changed in system.eliminate(snapshot, place) {
            let sum = &system.sums[changed];
            if let Some(loss) = system.loss(snapshot, sum) {
                promising.push((system.rows(snapshot, sum), loss));
            }
        }
    }
    promising.sort_by(|a, b| {
        let by_rows = || a.0.len().cmp(&b.0.len()).then_with(|| a.0.cmp(&b.0));
        a.1.total_cmp(&b.1).then_with(by_rows)
    });
    promising.dedup();
    let deadline = snapshot.separator_deadline();
    for (rows, _) in promising.iter().take(MAX_PARITY_SUMS) {
        if snapshot.work() > deadline {
            break;
        }
        let half = |&row: &usize| (row, -0.5 * snapshot.row(row).side.sign());
        candidates.try_sum(&rows.iter().map(half).collect::<Vec<_>>(), Search::None);
    }
}

fn is_odd(value: f64) -> bool {
    value as i64 & 1 == 1
}

impl System {
    fn new(snapshot: &Snapshot) -> System {
        let slack = |variable: usize| snapshot.variables[variable].slack;
        let is_off_bounds = |term: &(usize, f64)| slack(term.0) > TOLERANCE;
        let mut rows: Vec<_> = (0..snapshot.own_rows)
            .filter(|&row| {
                snapshot.row(row).is_integer && snapshot.row(row).slack < MAX_PARITY_LOSS
            })
            .filter(|&row| snapshot.rows[row].iter().any(is_off_bounds))
            .collect();
        rows.sort_by_key(|&row| (snapshot.rows[row].len(), snapshot.tie_break(row)));
        rows.truncate(MAX_PARITY_ROWS);

        let mut variables: Vec<_> = (rows.iter().flat_map(|&row| &snapshot.rows[row]))
            .filter(|term| is_off_bounds(term))
            .map(|term| term.0)
            .collect();
        variables.sort_unstable();
        variables.dedup();
        variables.sort_by(|&a, &b| slack(b).total_cmp(&slack(a)));
        let columns = variables.len();
        let mut places = vec![None; snapshot.columns];
        for (place, &column) in variables.iter().enumerate() {
            places[column] = Some(place);
        }

        let has_odd_bound = |variable: usize| {
            let own = &snapshot.variables[variable];
            let bound = own.bound(own.side);
            bound.is_finite() && is_odd(bound)
        };
        let mut sums = Vec::with_capacity(rows.len());
        for &row in &rows {
            let mut sum = ParitySum {
                odd: Bits::new(columns + rows.len()),
                has_odd_bound: has_odd_bound(snapshot.columns + row),
                slack: snapshot.row(row).slack,
                is_pivot: false,
            };
            sum.odd.toggle(variables.len());
            variables.push(snapshot.columns + row);
            for &(column, _) in snapshot.rows[row].iter().filter(|term| is_odd(term.1)) {
                sum.has_odd_bound ^= has_odd_bound(column);
                if let Some(place) = places[column] {
                    sum.odd.toggle(place);
                }
            }
            snapshot.charge(5 + snapshot.rows[row].len());
            sums.push(sum);
        }
        System {
            variables,
            columns,
            sums,
        }
    }

    /// Makes a column even in all sums but the tightest one that has it, and lists the sums that changed.
    fn eliminate(&mut self, snapshot: &Snapshot, place: usize) -> Vec<usize> {
        let mut holders: Vec<_> = (0..self.sums.len())
            .filter(|&sum| self.sums[sum].odd.has(place))
            .collect();
        snapshot.charge(self.sums.len() / 4 + holders.len() * (4 + self.variables.len() / 256));
        let slack = |sum: &usize| self.sums[*sum].slack;
        let Some(chosen) = (holders.iter().copied())
            .filter(|&sum| !self.sums[sum].is_pivot)
            .min_by(|a, b| slack(a).total_cmp(&slack(b)))
        else {
            return Vec::new();
        };
        self.sums[chosen].is_pivot = true;
        let pivot = self.sums[chosen].clone();
        holders.retain(|&sum| sum != chosen);
        for &holder in &holders {
            let sum = &mut self.sums[holder];
            sum.odd.add(&pivot.odd);
            sum.has_odd_bound ^= pivot.has_odd_bound;
            sum.slack += pivot.slack;
        }
        holders
    }

    /// The slacks of a sum's odd variables, if the sum gives a violated cut.
    fn loss(&self, snapshot: &Snapshot, sum: &ParitySum) -> Option<f64> {
        if !sum.has_odd_bound {
            return None;
        }
        sum.odd.ones().try_fold(0.0, |loss, place| {
            snapshot.charge(1);
            let slack = snapshot.variables[self.variables[place]].slack;
            Some(loss + slack).filter(|&loss| loss < MAX_PARITY_LOSS)
        })
    }

    fn rows(&self, snapshot: &Snapshot, sum: &ParitySum) -> Vec<usize> {
        (sum.odd.ones())
            .filter_map(|place| self.variables[place].checked_sub(snapshot.columns))
            .collect()
    }
}
