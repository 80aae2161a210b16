//! What the annotations of the solve item suggest. No answer depends on it.

use lpsat_lcnf::{Pick, Target};
use lpsat_rational::Rational;

use crate::Operand;

/// How a model's author would search.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Advice {
    /// Each is followed until its variables are fixed, and then the next.
    pub searches: Vec<Search>,
    /// Values to try first. Those of Booleans are 0 or 1.
    pub warm_start: Vec<(Operand, Rational)>,
}

/// One `int_search` or `bool_search`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Search {
    /// The variables, in the model's order.
    pub variables: Vec<Operand>,
    /// Which of them to branch on.
    pub pick: Pick,
    /// Which values to try first.
    pub target: Target,
}

/// The nearest that we have to a choice of variable.
pub(crate) fn pick_named(name: &str) -> Pick {
    match name {
        "first_fail" | "most_constrained" | "dom_w_deg" => Pick::FewestValues,
        "smallest" => Pick::Least,
        "largest" => Pick::Greatest,
        _ => Pick::InOrder,
    }
}

/// The nearest that we have to a choice of value.
pub(crate) fn target_named(name: &str) -> Target {
    match name {
        "indomain_max" | "indomain_reverse_split" | "outdomain_min" => Target::Greatest,
        _ => Target::Least,
    }
}
