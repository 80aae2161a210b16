//! How the author of a model would search it. No answer depends on this.

use lpsat_rational::Rational;

use crate::{Lit, NumVar};

/// Some decisions, which are all made before those of the next branching.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Branching {
    /// What to decide.
    pub decisions: Vec<Decision>,
    /// Which of them comes next.
    pub pick: Pick,
}

/// What to try first for one variable.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Decision {
    /// That this literal holds.
    Holds(Lit),
    /// That a number is as near to a target as it can be.
    Number(NumVar, Target),
}

/// Where a number is tried first.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Target {
    /// At the least value that it has left.
    Least,
    /// At the greatest.
    Greatest,
    /// At this value.
    Value(Rational),
}

/// Which variable is decided next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pick {
    /// The first that is open.
    InOrder,
    /// The one with the fewest values left.
    FewestValues,
    /// The one that can be least.
    Least,
    /// The one that can be greatest.
    Greatest,
}
