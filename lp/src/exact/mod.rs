//! INTERFACE ONLY: replace.
#![allow(unused_variables, missing_docs)]
use crate::{Basis, Model, Var};
use lpsat_rational::{DeltaRational, Rational};

/// A sum of variables, none with the factor zero. A positive factor leans on its variable's lower bound and a negative one
/// on its upper bound, which exist. So the sum is at least the same sum of those bounds.
pub type Multipliers = Vec<(Var, Rational)>;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Answer {
    /// `point` has a value for each column and meets every bound, infinitesimals included. `multipliers` add up to the
    /// costs, column by column, and their bounds to `cost`, which is the cost of the point.
    Optimal {
        point: Vec<DeltaRational>,
        cost: DeltaRational,
        multipliers: Multipliers,
    },
    /// The multipliers add up to zero, column by column, and their bounds to more than zero.
    Infeasible {
        multipliers: Multipliers,
    },
    /// `point` meets every bound, and an exact ray from it lowers the cost without end.
    Unbounded {
        point: Vec<DeltaRational>,
    },
    Interrupted,
}

#[derive(Clone, Debug)]
pub struct Solution {
    pub answer: Answer,
    /// For a warm start of a like model.
    pub basis: Basis,
    pub iterations: u64,
    /// In ticks of about ten nanoseconds, the same in every run.
    pub work: u64,
}

/// Solves a model exactly, from a basis that may be any guess with the right numbers of columns and rows. `should_stop`
/// is given the work so far, at least every few milliseconds.
pub fn solve(
    model: &Model,
    start: Option<&Basis>,
    should_stop: &mut dyn FnMut(u64) -> bool,
) -> Solution {
    unimplemented!()
}
