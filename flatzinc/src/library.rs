//! Our library for MiniZinc, which says what to keep whole when a model is flattened.

macro_rules! files {
    ($($name:literal,)*) => {
        &[$(($name, include_str!(concat!("../mznlib/", $name)))),*]
    };
}

/// The name and the text of each file.
pub const LIBRARY: &[(&str, &str)] = files![
    "fzn_all_different_int.mzn",
    "fzn_all_different_int_reif.mzn",
    "fzn_circuit.mzn",
    "fzn_circuit_reif.mzn",
    "fzn_cumulative.mzn",
    "fzn_cumulative_opt.mzn",
    "fzn_cumulative_reif.mzn",
    "fzn_disjunctive.mzn",
    "fzn_disjunctive_opt.mzn",
    "fzn_disjunctive_reif.mzn",
    "fzn_disjunctive_strict.mzn",
    "fzn_disjunctive_strict_opt.mzn",
    "fzn_disjunctive_strict_reif.mzn",
    "fzn_inverse.mzn",
    "fzn_regular.mzn",
    "fzn_regular_set.mzn",
    "fzn_subcircuit.mzn",
    "fzn_subcircuit_reif.mzn",
    "fzn_table_bool.mzn",
    "fzn_table_bool_reif.mzn",
    "fzn_table_int.mzn",
    "fzn_table_int_reif.mzn",
    "redefinitions-2.0.mzn",
    "redefinitions.mzn",
];
