//! Cutting planes: inequalities that the relaxation's point violates, and no point with whole integers does.
//!
//! Every cut is a *split cut*. A sum of integers is at most `k` or at least `k + 1`, and the cut follows linearly in
//! each case. So a proof carries a cut as two Farkas sums, and needs no rule for rounding.
//!
//! A round has three steps, and only the last must be right.
//!
//! 1. The separators guess, in floating point, sums of rows that round to a violated cut: `aggregation`, `gomory`,
//!    `zero_half` and `cliques`. `rounding` explains how a sum is rounded, and searches for the best way.
//! 2. `selection` picks a few of these candidates.
//! 3. `derivation` rounds each again in exact numbers, `shortening` makes its coefficients short, and `certificate`
//!    adds up both cases. A cut that fails there is dropped.

mod aggregation;
mod candidate;
mod certificate;
mod cliques;
mod derivation;
mod fractions;
mod gomory;
mod implied_bounds;
mod rounding;
mod selection;
mod shortening;
mod snapshot;
mod sparse_sum;
mod substitution;
mod tuning;
mod zero_half;

use lpsat_rational::Rational;

use crate::exact::Multipliers;
use crate::{Model, Program};
use candidate::Candidates;
use snapshot::Snapshot;

/// `terms <= bound`, which every point of a model whose integers are whole meets.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Cut {
    /// Sorted, with whole coefficients that have no common factor and fit in an `i64`.
    pub terms: Vec<(usize, Rational)>,
    /// What the terms add up to at most. It need not be whole.
    pub bound: Rational,
    /// Integer columns with whole coefficients that have no common factor, and a whole `k`: the cut holds where that sum
    /// is at most `k`, and where it is at least `k + 1`.
    pub split: (Vec<(usize, Rational)>, Rational),
    /// For those two cases in turn: a factor `f >= 0` and multipliers `m`. With the case written as `s >= b` (that is
    /// `-sum >= -k`, or `sum >= k + 1`): `f·s + m` adds up to `-terms` column by column, and `f·b` and the bounds of `m`
    /// add up to at least `-bound`. Only real parts of bounds are used.
    pub cases: [(Rational, Multipliers); 2],
}

/// What one round of separation found, and what it cost.
#[derive(Clone, Debug)]
pub struct Round {
    /// Cuts that the program's point violates, chosen to be few, sparse, strong and unlike each other.
    pub cuts: Vec<Cut>,
    /// In ticks of about ten nanoseconds, the same in every run.
    pub work: u64,
}

/// One round of separation, right after `program`, which is `model` in floating point, was solved to optimality.
/// The first `own_rows` rows are the problem's, and the others are earlier cuts.
pub fn separate(
    model: &Model,
    is_integer: &[bool],
    own_rows: usize,
    program: &mut Program,
) -> Round {
    let snapshot = Snapshot::new(model, is_integer, own_rows, program);
    let mut cuts = Vec::new();
    if (0..snapshot.columns).any(|column| snapshot.is_fractional(column)) {
        let mut candidates = Candidates::new(&snapshot);
        aggregation::separate(&snapshot, &mut candidates);
        gomory::separate(&snapshot, program, &mut candidates);
        zero_half::separate(&snapshot, &mut candidates);
        cliques::separate(&snapshot, &mut candidates);
        cuts = selection::select(&snapshot, candidates.found);
    }
    Round {
        cuts,
        work: snapshot.work(),
    }
}
