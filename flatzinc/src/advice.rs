//! What the annotations of the solve item suggest. No answer depends on it.

use lpsat_rational::Rational;

use crate::Operand;

/// How a model's author would search.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Advice {
    /// Each is followed until its variables are fixed, and then the next.
    pub branchings: Vec<Branching>,
    /// Values to try first. Those of Booleans are 0 or 1.
    pub warm_start: Vec<(Operand, Rational)>,
}

/// One `int_search` or `bool_search`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Branching {
    /// The variables, in the model's order.
    pub variables: Vec<Operand>,
    /// Which of them to branch on.
    pub variable_choice: VariableChoice,
    /// Which branch to try first.
    pub value_choice: ValueChoice,
}

/// Which variable comes next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum VariableChoice {
    /// The first that is not fixed.
    InputOrder,
    /// The one with the fewest values.
    FirstFail,
    /// The one with the most values.
    AntiFirstFail,
    /// The one with the least lower bound.
    Smallest,
    /// The one with the greatest upper bound.
    Largest,
    /// One by a rule that rests on another solver's statistics, such as `dom_w_deg`.
    Other,
}

/// Which values come first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ValueChoice {
    /// The least.
    Min,
    /// The greatest.
    Max,
    /// One in the middle.
    Median,
    /// The lower half.
    Split,
    /// The upper half.
    ReverseSplit,
    /// Those of another rule, such as `indomain_random`.
    Other,
}

impl VariableChoice {
    pub(crate) fn named(name: &str) -> VariableChoice {
        match name {
            "input_order" => VariableChoice::InputOrder,
            "first_fail" | "most_constrained" => VariableChoice::FirstFail,
            "anti_first_fail" => VariableChoice::AntiFirstFail,
            "smallest" => VariableChoice::Smallest,
            "largest" => VariableChoice::Largest,
            _ => VariableChoice::Other,
        }
    }
}

impl ValueChoice {
    pub(crate) fn named(name: &str) -> ValueChoice {
        match name {
            "indomain_min" | "indomain" => ValueChoice::Min,
            "indomain_max" => ValueChoice::Max,
            "indomain_median" | "indomain_middle" => ValueChoice::Median,
            "indomain_split" | "indomain_interval" | "outdomain_max" => ValueChoice::Split,
            "indomain_reverse_split" | "outdomain_min" => ValueChoice::ReverseSplit,
            _ => ValueChoice::Other,
        }
    }
}
