//! Picks the cuts of a round: the deepest first, sparse ones before dense ones, and none much like one already picked.

use super::Cut;
use super::candidate::Candidate;
use super::derivation::Deriver;
use super::snapshot::{Snapshot, estimates, norm};
use super::sparse_sum::SparseSum;
use super::tuning::{
    MAX_CUTS, MAX_PARALLELISM, MIN_EFFICACY, ROUND_NONZEROS, TOLERANCE, allowance,
};

pub fn select(snapshot: &Snapshot, candidates: Vec<Candidate>) -> Vec<Cut> {
    let mut ranked: Vec<_> = (candidates.into_iter())
        .map(|candidate| (score(snapshot, &candidate), candidate))
        .collect();
    ranked.sort_by(|a, b| b.0.total_cmp(&a.0));

    let max_cuts = allowance(MAX_CUTS, snapshot.own_rows);
    let mut room = allowance(ROUND_NONZEROS, snapshot.own_nonzeros);
    let mut deriver = Deriver::new(snapshot);
    let mut picked = Directions::new(snapshot.columns, max_cuts);
    let mut cuts = Vec::new();
    for (_, candidate) in ranked {
        if cuts.len() == max_cuts {
            break;
        }
        if candidate.direction.len() > room || picked.has_parallel(snapshot, &candidate.direction) {
            continue;
        }
        let Some(cut) = deriver.derive(&candidate.recipe) else {
            continue;
        };
        // Shortening may have cost the cut its depth.
        if efficacy(snapshot, &cut) >= MIN_EFFICACY.max(0.5 * candidate.efficacy) {
            room = room.saturating_sub(cut.terms.len());
            picked.push(&candidate.direction);
            cuts.push(cut);
        }
    }
    cuts
}

/// The efficacy, discounted for density. Columns at their bounds count less towards the length, as most will stay there.
fn score(snapshot: &Snapshot, candidate: &Candidate) -> f64 {
    snapshot.charge(10 + candidate.direction.len() / 2);
    let inner_squares: f64 = (candidate.direction.iter())
        .filter(|term| snapshot.variables[term.0].slack > TOLERANCE)
        .map(|term| term.1 * term.1)
        .sum();
    let inner_length = inner_squares.sqrt().max(TOLERANCE);
    candidate.efficacy / (inner_length * candidate.direction.len() as f64).sqrt()
}

fn efficacy(snapshot: &Snapshot, cut: &Cut) -> f64 {
    let terms = estimates(&cut.terms);
    (snapshot.activity(&terms) - cut.bound.to_f64()) / norm(&terms)
}

/// The unit vectors of the cuts picked so far, by column.
struct Directions {
    by_column: Vec<Vec<(usize, f64)>>,
    count: usize,
    cosines: SparseSum<f64>,
}

impl Directions {
    fn new(columns: usize, max_cuts: usize) -> Directions {
        Directions {
            by_column: vec![Vec::new(); columns],
            count: 0,
            cosines: SparseSum::new(max_cuts),
        }
    }

    fn push(&mut self, direction: &[(usize, f64)]) {
        for &(column, coefficient) in direction {
            self.by_column[column].push((self.count, coefficient));
        }
        self.count += 1;
    }

    fn has_parallel(&mut self, snapshot: &Snapshot, direction: &[(usize, f64)]) -> bool {
        self.cosines.clear();
        for &(column, coefficient) in direction {
            self.cosines
                .add_multiple(coefficient, &self.by_column[column]);
            snapshot.charge(1 + self.by_column[column].len() / 4);
        }
        self.cosines
            .terms()
            .any(|(_, &cosine)| cosine > MAX_PARALLELISM)
    }
}
