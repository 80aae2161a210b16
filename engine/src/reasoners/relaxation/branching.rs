//! Which fractional integer to branch on: reliability branching (Achterberg, Koch and Martin, 2005).
//!
//! A good branch raises the bound on both of its sides. The *pseudo-costs* of a column say how much it has done so in the
//! past, for each unit that it was moved. Until a column has a few of those, both sides are tried for some iterations
//! (*strong branching*).

use lpsat_lp::{self as lp, Program, SolveLimits, Status};

use crate::tuning::{RELIABLE_SAMPLES, STRONG_BRANCHING_ITERATIONS, STRONG_BRANCHING_LOOKAHEAD};

/// A gain counts as at least this share of the mean, so that a side that gains nothing does not hide the other.
const LEAST_GAIN: f64 = 1e-6;

#[derive(Clone, Copy, Debug, Default)]
struct Mean {
    total: f64,
    samples: u32,
}

impl Mean {
    fn add(&mut self, sample: f64) {
        self.total += sample;
        self.samples += 1;
    }

    fn value(self) -> Option<f64> {
        (self.samples > 0).then(|| self.total / f64::from(self.samples))
    }
}

/// One side of a split of a column at its fractional value.
#[derive(Clone, Copy, Debug)]
pub(super) struct Branch {
    pub(super) column: usize,
    pub(super) value: f64,
    pub(super) is_up: bool,
}

impl Branch {
    /// How far it moves the column.
    pub(super) fn distance(self) -> f64 {
        let fraction = self.value - self.value.floor();
        if self.is_up { 1.0 - fraction } else { fraction }
    }
}

/// What to branch on.
#[derive(Clone, Copy, Debug)]
pub(super) enum Choice {
    /// This column, on either side. The branch is the one that is expected to cost less.
    Split(Branch),
    /// This side is a dead end, so taking it gives a conflict and a clause that rules it out.
    DeadEnd(Branch),
}

#[derive(Clone, Debug, Default)]
pub(super) struct PseudoCosts {
    /// For each column, down and up.
    columns: Vec<[Mean; 2]>,
    all: Mean,
    strong_branching_work: u64,
}

impl PseudoCosts {
    /// Notes that a branch raised the objective by `gain`.
    pub(super) fn record(&mut self, branch: Branch, gain: f64) {
        if gain.is_finite() {
            // A dive records its branches without ever having chosen by these.
            self.columns.resize(
                self.columns.len().max(branch.column + 1),
                Default::default(),
            );
            let per_unit = gain.max(0.0) / branch.distance();
            self.columns[branch.column][usize::from(branch.is_up)].add(per_unit);
            self.all.add(per_unit);
        }
    }

    pub(super) fn expected_gain(&self, branch: Branch) -> f64 {
        let means = self.columns.get(branch.column);
        let own = means.and_then(|means| means[usize::from(branch.is_up)].value());
        own.or(self.all.value()).unwrap_or(1.0) * branch.distance()
    }

    fn score(&self, gains: [f64; 2]) -> f64 {
        let least = LEAST_GAIN
            * self
                .all
                .value()
                .unwrap_or(1.0)
                .max(f64::MIN_POSITIVE.sqrt());
        gains[0].max(least) * gains[1].max(least)
    }

    /// Chooses among the `fractional` columns and their values, right after the program was solved.
    pub(super) fn choose(
        &mut self,
        fractional: &[(usize, f64)],
        program: &mut Program,
        cutoff: f64,
        free_work: u64,
    ) -> Option<Choice> {
        self.columns
            .resize(program.column_count(), Default::default());
        let sides = |&(column, value): &(usize, f64)| {
            [false, true].map(|is_up| Branch {
                column,
                value,
                is_up,
            })
        };
        let scored = |branches: [Branch; 2]| {
            (
                self.score(branches.map(|branch| self.expected_gain(branch))),
                branches,
            )
        };
        let mut candidates: Vec<(f64, [Branch; 2])> =
            fractional.iter().map(sides).map(scored).collect();
        candidates.sort_by(|a, b| b.0.total_cmp(&a.0));

        let mut best: Option<(f64, Branch)> = None;
        let mut failures = 0;
        for (_, branches) in candidates {
            let mut gains = branches.map(|branch| self.expected_gain(branch));
            if self.is_worth_trying(branches[0].column, program, free_work) {
                for (branch, gain) in branches.into_iter().zip(&mut gains) {
                    match self.try_branch(branch, program, cutoff) {
                        Some(measured) => *gain = measured,
                        None => return Some(Choice::DeadEnd(branch)),
                    }
                }
            }
            let score = self.score(gains);
            if best.is_none_or(|(most, _)| score > most) {
                (best, failures) = (
                    Some((score, branches[usize::from(gains[1] <= gains[0])])),
                    0,
                );
            } else if failures == STRONG_BRANCHING_LOOKAHEAD {
                break;
            } else {
                failures += 1;
            }
        }
        best.map(|(_, branch)| Choice::Split(branch))
    }

    /// Strong branching gets about as much work as the rest of the program's.
    fn is_worth_trying(&self, column: usize, program: &Program, free_work: u64) -> bool {
        self.columns[column]
            .iter()
            .any(|mean| mean.samples < RELIABLE_SAMPLES)
            && 2 * self.strong_branching_work < program.work() + free_work
    }

    /// The gain of a branch within some iterations. There is none if it is a dead end.
    fn try_branch(&mut self, branch: Branch, program: &mut Program, cutoff: f64) -> Option<f64> {
        let (var, before, start) = (
            lp::Var::Column(branch.column),
            program.objective(),
            program.work(),
        );
        let (lower, upper) = match (program.bounds(var), branch.is_up) {
            ((_, upper), true) => (branch.value.ceil(), upper),
            ((lower, _), false) => (lower, branch.value.floor()),
        };
        let limits = SolveLimits {
            iterations: STRONG_BRANCHING_ITERATIONS,
            cutoff,
        };
        let (status, objective) = program.probe(var, lower, upper, limits);
        self.strong_branching_work += program.work() - start;
        if matches!(status, Status::Infeasible | Status::CutOff) {
            self.record(branch, cutoff - before);
            return None;
        }
        self.record(branch, objective - before);
        Some(objective - before)
    }
}
