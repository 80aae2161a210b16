//! MPS and LP files, and gzipped input, on the command line.

mod common;

use std::io::Read;

use common::{Files, lpsat, lpsat_with};
use flate2::Compression;
use flate2::read::GzEncoder;
use serde_json::json;

fn gzip(text: impl AsRef<[u8]>) -> Vec<u8> {
    let mut packed = Vec::new();
    GzEncoder::new(text.as_ref(), Compression::default())
        .read_to_end(&mut packed)
        .unwrap();
    packed
}

#[test]
fn each_format_gives_the_same_optimum() {
    // By brute force over the whole numbers of trays.
    let mut best = 0.0_f64;
    for (bread, cake, rolls) in (4..20).flat_map(|b| {
        [0, 5, 6, 7, 8]
            .into_iter()
            .flat_map(move |c| (0..25).map(move |r| (b, c, r)))
    }) {
        let half_hours = 2 * bread + 3 * cake + rolls;
        if 8 * bread + 5 * cake + 6 * rolls <= 140 && half_hours <= 44 {
            let oven = if half_hours > 24 { 90 } else { 0 };
            best = best.max(f64::from(43 * bread + 60 * cake + 24 * rolls - oven) / 2.0);
        }
    }
    for format in ["lp", "mps", "lcnf"] {
        let text = lpsat(&["convert", "problems/bakery.lp", "--to", format]).ok();
        let answer = lpsat_with(&["solve", "-", "--decimals", "1"], text).ok();
        assert!(
            answer.starts_with("optimal\n") && answer.ends_with(&format!(": {best}\n")),
            "{answer}"
        );
    }
}

#[test]
fn lcnf_that_starts_like_a_program_is_still_lcnf() {
    assert_eq!(
        lpsat_with(&["solve", "-"], "NAME\nROWS\n").ok(),
        "sat\nNAME = true\nROWS = true\n"
    );
}

#[test]
fn check_names_what_a_model_breaks() {
    let files = Files::new();
    let file = files.write(
        "set.lp",
        "max x + 2 y\nst\nbounds\n x <= 1\n y <= 1\nsos\n pick: S1:: x:1 y:2\nend",
    );
    let answer = lpsat(&["solve", &file, "--json"]).ok();
    assert_eq!(lpsat_with(&["check", &file, "-"], answer).ok(), "valid\n");
    let run = lpsat_with(&["check", &file, "-"], r#"{"model": {"x": 1, "y": 1}}"#);
    assert_eq!(run.code, 1);
    assert!(
        run.out
            .ends_with(":7: the model breaks set pick of type 1\n"),
        "{}",
        run.out
    );
}

#[test]
fn a_core_has_only_the_sides_and_integers_that_it_needs() {
    let model = "min x\nst\n odd: 2 x + 2 y = 1\n other: z <= 3\nbounds\n y <= 0.25\n x <= 9\ngeneral\n x z\nend";
    let answer = lpsat_with(&["solve", "-", "--format", "lp", "--core", "--json"], model).json();
    assert_eq!(
        answer["core_members"],
        json!([
            {"kind": "bound", "name": "y", "relation": ">=", "value": "0", "line": 3},
            {"kind": "row", "name": "odd", "relation": "=", "value": "1", "line": 3},
            {"kind": "bound", "name": "y", "relation": "<=", "value": "1/4", "line": 6},
            {"kind": "integer", "name": "x", "line": 9},
        ])
    );
    assert_eq!(answer["core"], json!([3, 6, 9]));
    assert_eq!(answer["core_is_minimal"], true);
    assert_eq!(answer.get("infeasible_by"), None);
}

#[test]
fn a_hair_is_measured_and_the_proof_still_checks() {
    let files = Files::new();
    let proof = files.path("proof");
    let run = lpsat(&["solve", "problems/thirds.mps", "--json", "--proof", &proof]);
    // One row and three bounds share the missing millionth.
    assert_eq!(run.json()["infeasible_by"], "1/4000000");
    assert_eq!(run.json()["status"], "unsat");
    assert!(run.err.contains("by about 2.50e-7"), "{}", run.err);
    let packed = gzip(std::fs::read(&proof).unwrap());
    assert_eq!(
        lpsat_with(&["check", "problems/thirds.mps", "-"], packed).ok(),
        "valid\n"
    );
}

#[test]
fn convert_says_what_a_program_cannot_state() {
    let run = lpsat_with(
        &["convert", "-", "--to", "mps"],
        "x >= 0\nx >= 1 | y >= 1\n",
    );
    assert_eq!((run.code, &*run.out), (2, ""));
    assert!(
        run.err
            .contains(":2: MPS and LP files cannot state a choice"),
        "{}",
        run.err
    );
}

#[test]
fn any_input_may_be_gzipped() {
    let files = Files::new();
    // Only the extension tells this format, and the stream has two members.
    let file = files.write(
        "model.LP.gz",
        [gzip("max x\nst\n"), gzip("x <= 2\nend")].concat(),
    );
    assert!(
        lpsat(&["solve", &file])
            .ok()
            .starts_with("optimal\nx = 2\n")
    );
    assert_eq!(
        lpsat_with(&["solve", "-"], gzip("(assert false)(check-sat)")).ok(),
        "unsat\n"
    );
    let domain = files.write(
        "d.pddl.gz",
        gzip("(define (domain d) (:predicates (p)) (:action go :parameters () :effect (p)))"),
    );
    let task = files.write(
        "t.pddl.gz",
        gzip("(define (problem t) (:domain d) (:init) (:goal (p)))"),
    );
    let plan = lpsat(&["plan", &domain, &task]).ok();
    assert!(
        lpsat_with(&["validate", &domain, &task, "-"], gzip(plan))
            .ok()
            .starts_with("valid")
    );
}

#[test]
fn a_broken_gzip_stream_is_refused() {
    let packed = gzip("x >= 1\nx <= 0\n");
    let mut damaged = packed.clone();
    damaged[packed.len() - 6] ^= 1;
    for (bytes, cause) in [
        (&packed[..5], "cut off"),
        (&packed[..15], "cut off"),
        (&packed[..packed.len() - 1], "cut off"),
        (&damaged, "damaged"),
    ] {
        let run = lpsat_with(&["solve", "-"], bytes);
        assert!(run.code == 2 && run.err.contains(cause), "{}", run.err);
    }
}

#[test]
fn a_model_is_written_with_binary_columns_and_the_names_of_its_rows() {
    let mut solver = lpsat::Solver::new();
    let [a, b] = ["a", "b"].map(|name| solver.new_bool(name).unwrap());
    let x = solver.new_real("x", ..).unwrap();
    let [a_count, b_count] = [a, b].map(lpsat::Expr::from);
    solver
        .require_named("room", (a_count.clone() * 2 + b_count.clone() * 3).le(4))
        .unwrap();
    solver.require_named("c3", x.le(7)).unwrap();
    solver.require(a | b);
    solver.maximize(a_count * 4 + b_count * 5 + x + 10);
    let problem = solver.to_problem().unwrap();
    let text = problem.to_text(lpsat::Format::Lp).unwrap();
    let rows = "Subject To\n room: + 2 a + 3 b <= 4\n c3: + 1 x <= 7\n _c3: + 1 a + 1 b >= 1\nBounds\n Constant = 1\n";
    assert!(
        text.contains(rows) && text.ends_with("Binaries\n a\n b\nEnd\n"),
        "{text}"
    );
    for text in [text, problem.to_text(lpsat::Format::Mps).unwrap()] {
        let answer = lpsat_with(&["solve", "-", "--json"], text).json();
        assert_eq!(answer["model"], json!({"a": "0", "b": "1", "x": "7"}));
        assert_eq!(answer["objectives"][0]["value"], "22");
    }
}

#[test]
fn an_indicator_constraint_comes_back_from_lcnf() {
    let model = "min x\nst\n on = 0 -> x >= 3\nbin\n on\nend";
    let clauses = lpsat_with(&["convert", "-", "--format", "lp", "--to", "lcnf"], model).ok();
    let text = lpsat_with(&["convert", "-", "--to", "lp"], clauses).ok();
    assert!(text.contains(" on = 0 -> + 1 x >= 3\n"), "{text}");
}
