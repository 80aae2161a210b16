//! INTERFACE ONLY: replace.
#![allow(unused_variables, missing_docs)]
use crate::exact::Multipliers;
use crate::{Model, Program};
use lpsat_rational::Rational;

/// `terms <= bound`, which every point of a model whose integers are whole meets.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Cut {
    /// Sorted, with whole coefficients that have no common factor and fit in an `i64`.
    pub terms: Vec<(usize, Rational)>,
    pub bound: Rational,
    /// Integer columns with whole coefficients that have no common factor, and a whole `k`: the cut holds where that sum
    /// is at most `k`, and where it is at least `k + 1`.
    pub split: (Vec<(usize, Rational)>, Rational),
    /// For those two cases in turn: a factor `f >= 0` and multipliers `m`. With the case written as `s >= b` (that is
    /// `-sum >= -k`, or `sum >= k + 1`): `f·s + m` adds up to `-terms` column by column, and `f·b` and the bounds of `m`
    /// add up to at least `-bound`. Only real parts of bounds are used.
    pub cases: [(Rational, Multipliers); 2],
}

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
    unimplemented!()
}
