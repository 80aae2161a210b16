//! The commands on LCNF files that have formulas, functions and Booleans in sums.

mod common;

use common::{Files, lpsat, lpsat_with};
use serde_json::json;

const KNAPSACK: &str =
    "bool Tent, Stove, Rope\n3 Tent + 2 Stove + 2 Rope <= 4\nmaximize 5 Tent + 3 Stove + 3 Rope\n";
const NEAREST: &str = "int q[1], q[2]\n0 <= q[1] <= 3 & 0 <= q[2] <= 3\ndistinct(q[1], q[2], 0)\n\
                       (A & q[1] > 1) | (!A & q[2] > 2)\nminimize max(q[1], q[2]) +\n  abs(x - 3)\n";

#[test]
fn helpers_stay_out_of_models_which_still_check() {
    let files = Files::new();
    let path = files.write("nearest.lcnf", NEAREST);
    let mut answer = lpsat(&["solve", &path, "--json"]).json();
    assert_eq!(
        answer["model"],
        json!({"q[1]": "2", "q[2]": "1", "A": true, "x": "3"})
    );
    assert_eq!(
        lpsat_with(&["check", &path, "-"], answer.to_string()).ok(),
        "valid\n"
    );
    answer["model"]["A"] = json!(false);
    let refusal = lpsat_with(&["check", &path, "-"], answer.to_string());
    assert_eq!(
        refusal.out,
        format!(
            "invalid\n{path}:4: the model does not satisfy `(A & q[1] > 1) | (!A & q[2] > 2)`\n"
        )
    );
}

#[test]
fn the_optimum_survives_conversion() {
    for (text, optimum, targets) in [
        (KNAPSACK, "6", &["lcnf", "smt2", "mps", "lp"][..]),
        (NEAREST, "2", &["lcnf", "smt2"]),
    ] {
        for target in targets {
            let converted = lpsat_with(&["convert", "-", "--to", target], text).ok();
            let answer =
                lpsat_with(&["solve", "-", "--format", target, "--json"], converted).json();
            assert_eq!(answer["objectives"][0]["value"], optimum, "{target}");
        }
    }
}

#[test]
fn a_boolean_in_a_sum_is_one_binary_column() {
    let converted = lpsat_with(&["convert", "-", "--to", "lp"], KNAPSACK).ok();
    assert!(!converted.contains("->"), "{converted}");
    let answer = lpsat_with(&["solve", "-", "--json"], converted).json();
    assert_eq!(
        answer["model"],
        json!({"Tent": "0", "Stove": "1", "Rope": "1"})
    );
}

#[test]
fn a_core_shows_a_continued_statement_whole() {
    let text = "max(a, b) >= 0\ntotal = a + # the first\n\n  b\nmax(a,\n    b) <= 2\ntotal > 4 # too much\n";
    assert_eq!(
        lpsat_with(&["solve", "-", "--core"], text).ok(),
        "unsat\n# These lines cannot hold together, and none can be left out:\n\
         2: total = a + b\n5: max(a, b) <= 2\n7: total > 4 # too much\n"
    );
}

#[test]
fn a_core_has_the_declarations_that_it_needs() {
    for (text, core) in [
        // The helper for `max` is whole only because of the first line.
        ("int x, y\n2 max(x, y) + z = 1\nz = 0", json!([1, 2, 3])),
        (
            "bool A\nbool B\nA + B >= 0\n2 A >= 5\n2 A <= 5",
            json!([1, 4]),
        ),
        ("bool A\nA + x >= 2\nA + x <= 1", json!([2, 3])),
    ] {
        assert_eq!(
            lpsat_with(&["solve", "-", "--core", "--json"], text).json()["core"],
            core,
            "{text}"
        );
    }
}

/// The search adds clauses about the values of distinct integers. No line of the file states those.
#[test]
fn a_core_is_of_the_problem_that_was_read_and_not_of_the_solvers() {
    let answer = lpsat(&[
        "solve",
        "tests/stored/lcnf-2/refuted.lcnf",
        "--core",
        "--json",
    ])
    .json();
    assert_eq!(answer["core"], json!([2, 3, 4, 6]));
}

#[test]
fn a_proof_is_checked_by_the_lowering_that_it_names() {
    let files = Files::new();
    let proof = files.path("proof");
    for ending in ["minimize x", "x < 0"] {
        // The two versions differ on a choice whose branches are a constant apart.
        let path = files.write("p.lcnf", format!("x = max(a, a + 1)\na >= 1\n{ending}"));
        lpsat(&["solve", &path, "--proof", &proof]).ok();
        assert!(lpsat(&["check", &path, &proof]).ok().starts_with("valid\n"));
        let older = std::fs::read_to_string(&proof)
            .unwrap()
            .replace("lowering 4", "lowering 1");
        assert_eq!(lpsat_with(&["check", &path, "-"], older).code, 1);
    }
}

#[test]
fn messages_say_what_to_write() {
    for (text, advice) in [
        (
            "Tent | Stove\n3 Tent <= 4",
            "declare it with the line `bool Tent`",
        ),
        (
            "3 Tent <= 4\nTent | Stove",
            "declare it with the line `bool Tent`",
        ),
        ("Move => Fuelled", "add the line `bool Move, Fuelled`"),
        ("x <= 5\nx => y", "\"at least\" as `>=`"),
        ("x <=\nminimize x", "lines 1 to 2 are read as one statement"),
        ("x => 3", "\"at least\" as `>=`"),
        (
            "x = a\n  + b",
            "put the operator at the end of the line before",
        ),
    ] {
        let run = lpsat_with(&["solve", "-"], text);
        assert!(run.code == 2 && run.err.contains(advice), "{}", run.err);
    }
}

#[test]
fn a_saved_solution_is_checked_against_each_global_constraint() {
    let files = Files::new();
    for (statement, model) in [
        (
            "no_overlap(interval(x + y, 2), interval(y, 2))",
            json!({"x": "1", "y": "0"}),
        ),
        (
            "circuit((0, 1, A), (1, 0, x >= y))",
            json!({"x": "0", "y": "1", "A": true}),
        ),
        ("element(x, 1, y) <= 5", json!({"x": "2", "y": "0"})),
        ("div(x, y) <= 5", json!({"x": "2", "y": "0"})),
        ("minimize mod(x, y)", json!({"x": "2", "y": "0"})),
    ] {
        let text = format!("int x, y\n0 <= x <= 3 & 0 <= y <= 3\n{statement}\n");
        let path = files.write("p.lcnf", text);
        let answer = lpsat(&["solve", &path, "--json"]).ok();
        assert!(
            lpsat_with(&["check", &path, "-"], answer)
                .ok()
                .starts_with("valid\n")
        );
        let wrong = json!({"status": "sat", "model": model}).to_string();
        assert_eq!(
            lpsat_with(&["check", &path, "-"], wrong).out,
            format!("invalid\n{path}:3: the model does not satisfy `{statement}`\n")
        );
    }
}

#[test]
fn no_line_of_a_core_leans_on_the_helpers_of_another() {
    for (text, core) in [
        (
            "On => circuit((0, 1, A), (1, 0, B))\ncircuit((0, 1, A), (1, 0, B))\n!A",
            json!([2, 3]),
        ),
        (
            "bool A, B\nOn => circuit((0, 1, A), (1, 0, B))\nA + B >= 2\n!A",
            json!([1, 3, 4]),
        ),
        (
            "On => distinct(x + y, 1, 2)\nno_overlap(interval(x + y, 1), interval(0, 1))\nx + y = 0",
            json!([2, 3]),
        ),
        // A product or an index comes with the lines that it cannot be read without.
        (
            "int x, y\n0 <= x <= 9\n1 <= y <= 9\nx >= -5\nx * y = 82",
            json!([1, 2, 3, 5]),
        ),
        (
            "int x, y\n0 <= x <= 9\n1 <= y <= 9\ndiv(x, y) <= -1",
            json!([1, 2, 3, 4]),
        ),
        (
            "int x\n0 <= x <= 9\nOn => x * x = 4\ny > 1\ny < 1",
            json!([4, 5]),
        ),
        ("int i\nelement(i, 1, 2) = 3", json!([1, 2])),
        // The quotient is whole by itself, whatever is declared.
        ("int n\nn >= 0\n2 div(x, 2) = 1", json!([3])),
    ] {
        let answer = lpsat_with(&["solve", "-", "--core", "--json"], text).json();
        assert_eq!(answer["core"], core, "{text}");
    }
}

#[test]
fn a_global_constraint_is_converted_or_refused_and_never_dropped() {
    let text = "0 <= a & 0 <= b & a + 2 <= end & b + 3 <= end\nno_overlap(interval(a, 2), interval(b, 3))\n";
    for target in ["lcnf", "smt2", "mps", "lp"] {
        let converted = lpsat_with(
            &["convert", "-", "--to", target],
            format!("{text}minimize end"),
        )
        .ok();
        assert_eq!(converted.contains("no_overlap"), target == "lcnf");
        let answer = lpsat_with(&["solve", "-", "--format", target, "--json"], converted).json();
        assert_eq!(answer["objectives"][0]["value"], "5", "{target}");
    }
    let refusal = lpsat_with(&["project", "-", "--keep", "end"], text);
    assert!(
        refusal.err.contains(":2:1: a global constraint"),
        "{}",
        refusal.err
    );
}
