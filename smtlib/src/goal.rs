//! What a script optimises, and how `get-objectives` words the result.

use std::cmp::Ordering;

use lpsat_engine::{Optimum, Standing};
use lpsat_rational::{Notation, Rational};

use crate::values;

/// An objective, or a group of soft assertions.
#[derive(Debug)]
pub(crate) struct Goal {
    /// The term as it was written, or the name of a group of soft assertions.
    pub(crate) name: String,
    pub(crate) is_soft: bool,
    pub(crate) maximize: bool,
}

impl Goal {
    /// The optimum as Z3 writes it. One that is not proved is written as the interval that it is known to lie in.
    ///
    /// `rank` compares this goal with the first that is not proved. Nothing is known of a later goal, since improving
    /// that one could make it worse.
    pub(crate) fn text(&self, standing: &Standing, rank: Ordering, notation: Notation) -> String {
        let plain = |value: &Rational| {
            if value.is_integer() {
                values::number(value)
            } else {
                values::real(value, notation)
            }
        };
        let (infinity, epsilon) = if self.maximize {
            ("oo", "(* (- 1.0) epsilon)")
        } else {
            ("(* (- 1) oo)", "epsilon")
        };
        let best = standing.bound.as_ref().map_or(infinity.to_owned(), plain);
        match &standing.best {
            _ if rank.is_gt() && self.maximize => "(interval (* (- 1) oo) oo)".to_owned(),
            _ if rank.is_gt() => format!("(interval {best} oo)"),
            Optimum::Attained(value) if rank.is_lt() => plain(value),
            Optimum::Attained(value) if self.maximize => {
                format!("(interval {} {best})", plain(value))
            }
            Optimum::Attained(value) => format!("(interval {best} {})", plain(value)),
            Optimum::Approached(value) if value.is_zero() => epsilon.to_owned(),
            Optimum::Approached(value) => {
                format!("(+ {} {epsilon})", values::real(value, notation))
            }
            Optimum::Unbounded => infinity.to_owned(),
        }
    }
}
