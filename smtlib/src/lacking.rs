//! Tells which theory an unknown name is from, so that a refusal can say what lpsat lacks.

/// The theory that has `name` as an operator, a constant or a sort, in the plural.
pub(crate) fn theory_of(name: &str) -> Option<&'static str> {
    let starts_with = |prefixes: &[&str]| prefixes.iter().any(|prefix| name.starts_with(prefix));
    Some(match name {
        "select" | "store" | "const" | "as-array" | "Array" => "arrays",
        "concat" | "extract" | "repeat" | "zero_extend" | "sign_extend" | "rotate_left"
        | "rotate_right" | "int2bv" | "int_to_bv" | "ubv_to_int" | "sbv_to_int" | "BitVec" => {
            "bit-vectors"
        }
        "fp" | "to_fp" | "to_fp_unsigned" | "NaN" | "+oo" | "-oo" | "+zero" | "-zero" => {
            "floating-point numbers"
        }
        "exp" | "log" | "sqrt" | "sin" | "cos" | "tan" | "asin" | "acos" | "atan" | "arcsin"
        | "arccos" | "arctan" | "sinh" | "cosh" | "tanh" | "real.pi" | "root-obj" => {
            "non-linear functions"
        }
        "is" => "datatypes",
        "String" | "char" | "int.to.str" => "strings",
        _ if starts_with(&["bv", "#b", "#x"]) => "bit-vectors",
        _ if starts_with(&["str.", "re."]) => "strings",
        _ if starts_with(&["seq."]) => "sequences",
        _ if starts_with(&["set."]) => "sets",
        _ if starts_with(&["fp."]) => "floating-point numbers",
        _ => return None,
    })
}
