//! The predicates that lpsat takes, by name, with their signatures.
//!
//! A Boolean counts as 0 or 1, so predicates that differ only in their types are one here.

use lpsat_lcnf::Relation::{self, Eq, Le, Lt, Ne};

use crate::Sort;
use crate::model::Constraint;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Predicate {
    /// `a RELATION b`
    Compare(Relation),
    /// Coefficients, variables, and the right side.
    Linear(Relation),
    /// A number and a set.
    Member,
    /// A number and its two bounds.
    Between,
    All,
    Any,
    /// Its positive and its negative literals.
    Clause,
    /// An odd number of the Booleans hold.
    Odd,
    // The result of a function is its last argument, except for `ArrayMin` and `ArrayMax`, where it is the first.
    Plus,
    Times,
    Quotient,
    Remainder,
    FloatQuotient,
    Power,
    Abs,
    Min,
    Max,
    ArrayMin,
    ArrayMax,
    Element,
    // `mznlib/redefinitions.mzn` names the arguments of the globals.
    AllDifferent,
    Cumulative,
    Disjunctive,
    StrictDisjunctive,
    Circuit,
    Subcircuit,
    Table,
    Inverse,
    Regular,
}

/// What an argument must be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Parameter {
    Var(Sort),
    Vars(Sort),
    Constant(Sort),
    Constants(Sort),
    Set,
}

const BOOL: Parameter = Parameter::Var(Sort::Bool);
const INT: Parameter = Parameter::Var(Sort::Int);
const FLOAT: Parameter = Parameter::Var(Sort::Float);
const BOOLS: Parameter = Parameter::Vars(Sort::Bool);
const INTS: Parameter = Parameter::Vars(Sort::Int);
const FLOATS: Parameter = Parameter::Vars(Sort::Float);
const FIXED_INT: Parameter = Parameter::Constant(Sort::Int);
const FIXED_FLOAT: Parameter = Parameter::Constant(Sort::Float);
const FIXED_BOOLS: Parameter = Parameter::Constants(Sort::Bool);
const FIXED_INTS: Parameter = Parameter::Constants(Sort::Int);
const FIXED_FLOATS: Parameter = Parameter::Constants(Sort::Float);
const SET: Parameter = Parameter::Set;

pub type Signature = (&'static str, Predicate, &'static [Parameter]);

#[rustfmt::skip]
pub const SIGNATURES: &[Signature] = {
    use Predicate::*;
    &[
        ("bool_eq", Compare(Eq), &[BOOL, BOOL]),
        ("bool_ne", Compare(Ne), &[BOOL, BOOL]),
        ("bool_not", Compare(Ne), &[BOOL, BOOL]),
        ("bool_xor", Compare(Ne), &[BOOL, BOOL]),
        ("bool_le", Compare(Le), &[BOOL, BOOL]),
        ("bool_lt", Compare(Lt), &[BOOL, BOOL]),
        ("bool_and", All, &[BOOL, BOOL]),
        ("bool_or", Any, &[BOOL, BOOL]),
        ("bool_clause", Clause, &[BOOLS, BOOLS]),
        ("bool_lin_eq", Linear(Eq), &[FIXED_INTS, BOOLS, INT]),
        ("bool_lin_le", Linear(Le), &[FIXED_INTS, BOOLS, INT]),
        ("bool2int", Compare(Eq), &[BOOL, INT]),
        ("array_bool_and", All, &[BOOLS]),
        ("array_bool_or", Any, &[BOOLS]),
        ("array_bool_xor", Odd, &[BOOLS]),
        ("array_bool_element", Element, &[INT, FIXED_BOOLS, BOOL]),
        ("array_var_bool_element", Element, &[INT, BOOLS, BOOL]),

        ("int_eq", Compare(Eq), &[INT, INT]),
        ("int_ne", Compare(Ne), &[INT, INT]),
        ("int_le", Compare(Le), &[INT, INT]),
        ("int_lt", Compare(Lt), &[INT, INT]),
        ("int_lin_eq", Linear(Eq), &[FIXED_INTS, INTS, FIXED_INT]),
        ("int_lin_ne", Linear(Ne), &[FIXED_INTS, INTS, FIXED_INT]),
        ("int_lin_le", Linear(Le), &[FIXED_INTS, INTS, FIXED_INT]),
        ("set_in", Member, &[INT, SET]),
        ("int_plus", Plus, &[INT, INT, INT]),
        ("int_times", Times, &[INT, INT, INT]),
        ("int_div", Quotient, &[INT, INT, INT]),
        ("int_mod", Remainder, &[INT, INT, INT]),
        ("int_pow", Power, &[INT, INT, INT]),
        ("int_pow_fixed", Power, &[INT, FIXED_INT, INT]),
        ("int_abs", Abs, &[INT, INT]),
        ("int_min", Min, &[INT, INT, INT]),
        ("int_max", Max, &[INT, INT, INT]),
        ("int2float", Compare(Eq), &[INT, FLOAT]),
        ("array_int_minimum", ArrayMin, &[INT, INTS]),
        ("array_int_maximum", ArrayMax, &[INT, INTS]),
        ("array_int_element", Element, &[INT, FIXED_INTS, INT]),
        ("array_var_int_element", Element, &[INT, INTS, INT]),

        ("float_eq", Compare(Eq), &[FLOAT, FLOAT]),
        ("float_ne", Compare(Ne), &[FLOAT, FLOAT]),
        ("float_le", Compare(Le), &[FLOAT, FLOAT]),
        ("float_lt", Compare(Lt), &[FLOAT, FLOAT]),
        ("float_lin_eq", Linear(Eq), &[FIXED_FLOATS, FLOATS, FIXED_FLOAT]),
        ("float_lin_ne", Linear(Ne), &[FIXED_FLOATS, FLOATS, FIXED_FLOAT]),
        ("float_lin_le", Linear(Le), &[FIXED_FLOATS, FLOATS, FIXED_FLOAT]),
        ("float_lin_lt", Linear(Lt), &[FIXED_FLOATS, FLOATS, FIXED_FLOAT]),
        ("float_in", Between, &[FLOAT, FIXED_FLOAT, FIXED_FLOAT]),
        ("float_plus", Plus, &[FLOAT, FLOAT, FLOAT]),
        ("float_times", Times, &[FLOAT, FLOAT, FLOAT]),
        ("float_div", FloatQuotient, &[FLOAT, FLOAT, FLOAT]),
        ("float_abs", Abs, &[FLOAT, FLOAT]),
        ("float_min", Min, &[FLOAT, FLOAT, FLOAT]),
        ("float_max", Max, &[FLOAT, FLOAT, FLOAT]),
        ("array_float_minimum", ArrayMin, &[FLOAT, FLOATS]),
        ("array_float_maximum", ArrayMax, &[FLOAT, FLOATS]),
        ("array_float_element", Element, &[INT, FIXED_FLOATS, FLOAT]),
        ("array_var_float_element", Element, &[INT, FLOATS, FLOAT]),

        ("lpsat_all_different", AllDifferent, &[INTS]),
        ("lpsat_cumulative", Cumulative, &[INTS, INTS, INTS, BOOLS, INT]),
        ("lpsat_disjunctive", Disjunctive, &[INTS, INTS, BOOLS]),
        ("lpsat_disjunctive_strict", StrictDisjunctive, &[INTS, INTS, BOOLS]),
        ("lpsat_circuit", Circuit, &[INTS, FIXED_INT]),
        ("lpsat_subcircuit", Subcircuit, &[INTS, FIXED_INT]),
        ("lpsat_table_int", Table, &[INTS, FIXED_INTS]),
        ("lpsat_table_bool", Table, &[BOOLS, FIXED_BOOLS]),
        ("lpsat_inverse", Inverse, &[INTS, FIXED_INT, INTS, FIXED_INT]),
        ("lpsat_regular", Regular, &[INTS, FIXED_INT, FIXED_INT, FIXED_INTS, FIXED_INT, SET]),
    ]
};

/// These are reified by one more argument, with no suffix to their name.
pub const CONNECTIVES: [&str; 5] = [
    "bool_and",
    "bool_or",
    "bool_xor",
    "array_bool_and",
    "array_bool_or",
];

/// Whether it is one of FlatZinc's builtins that no linear constraints can state.
pub fn is_nonlinear(name: &str) -> bool {
    const FUNCTIONS: &str =
        "sqrt pow exp ln log2 log10 sin cos tan sinh cosh tanh asin acos atan asinh acosh atanh";
    let function = name.strip_prefix("float_");
    FUNCTIONS.split(' ').any(|known| function == Some(known))
}

impl Predicate {
    /// Whether it has the `_reif` and `_imp` forms. MiniZinc reifies a function through its result.
    pub fn can_be_reified(self) -> bool {
        use Predicate::*;
        let is_basic = matches!(
            self,
            Compare(_) | Linear(_) | Member | Between | All | Any | Clause | Odd
        );
        let is_resource = matches!(self, Cumulative | Disjunctive | StrictDisjunctive);
        is_basic || is_resource || matches!(self, AllDifferent | Circuit | Subcircuit | Table)
    }
}

impl Constraint {
    /// What is wrong with the lengths of its arrays, or the entries of its automaton.
    pub fn check_shape(&self) -> Result<(), &'static str> {
        let length = |position| self.array(position).len();
        let have_one_length = |count| (1..count).all(|position| length(position) == length(0));
        let (is_right, complaint) = match self.predicate {
            Predicate::Linear(_) => (
                have_one_length(2),
                "needs one coefficient for each variable",
            ),
            Predicate::Cumulative => (have_one_length(4), "needs arrays of one length"),
            Predicate::Disjunctive | Predicate::StrictDisjunctive => {
                (have_one_length(3), "needs arrays of one length")
            }
            Predicate::ArrayMin | Predicate::ArrayMax => {
                (length(1) > 0, "needs an array that is not empty")
            }
            Predicate::Table => (
                length(0) > 0 && length(1).is_multiple_of(length(0)),
                "needs one or more variables, and rows with a value for each",
            ),
            Predicate::Regular => (
                self.is_automaton(),
                "needs a next state, or 0, for each state and symbol, and a start among the states",
            ),
            _ => return Ok(()),
        };
        if is_right { Ok(()) } else { Err(complaint) }
    }

    fn is_automaton(&self) -> bool {
        let entries = self.array(3).len() as i64;
        let symbols = self.constant(1).to_i64();
        let Some(symbols) = symbols.filter(|symbols| *symbols > 0 && entries % symbols == 0) else {
            return false;
        };
        let last = (entries / symbols).into();
        let mut states = self.constants(3).chain([self.constant(4)]);
        self.constant(4).is_positive() && states.all(|state| !state.is_negative() && *state <= last)
    }
}
