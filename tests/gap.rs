//! The bound and the gap of an optimisation that ends early.

mod common;

use common::{crowded_schedule, lpsat_with};
use lpsat::Rational;
use serde_json::{Value, json};

/// Fourteen tasks in a row. The last starts at 13, which is easy to find and very hard to prove, so the
/// objective's optimum is 1013 and its bound stays near 1000.
fn hard(objective: &str) -> String {
    let ends: String = (0..14)
        .map(|task| format!("t{task} + 1000 <= end\n"))
        .collect();
    crowded_schedule(14).replace("<= 12", "<= 99") + &ends + objective
}

fn as_script(problem: &str) -> String {
    lpsat_with(
        &["convert", "-", "--format", "lcnf", "--to", "smt2"],
        problem,
    )
    .ok()
}

fn solve(problem: &str, options: &[&str]) -> common::Run {
    let run = lpsat_with(
        &[&["solve", "-", "--timeout", "100"], options].concat(),
        problem,
    );
    assert_eq!(run.code, 0, "{}", run.err);
    assert!(!run.err.contains("time limit"), "{}", run.err);
    run
}

fn number(value: &Value) -> Rational {
    value.as_str().unwrap().parse().unwrap()
}

#[test]
fn a_gap_stops_early_with_a_bound_on_the_right_side() {
    for (objective, sign) in [("minimize end", 1), ("maximize -end", -1)] {
        for problem in [hard(objective), as_script(&hard(objective))] {
            let answer = solve(&problem, &["--json", "--gap", "5%"]).json();
            assert_eq!(answer["status"], "sat");
            let [value, bound] = ["value", "bound"]
                .map(|field| number(&answer["objectives"][0][field]) * Rational::from(sign));
            assert!(bound <= 1013.into() && value >= 1013.into(), "{answer}");
            assert_eq!(number(&answer["gap"]), (&value - bound) / &value);
            assert!(number(&answer["gap"]) <= Rational::new(1, 20));
        }
    }
}

#[test]
fn text_gives_the_value_the_bound_and_the_gap() {
    let problem = hard("minimize end");
    let plain = solve(&problem, &["--gap", "0.05"]).out;
    let script = solve(&as_script(&problem), &["--gap", "0.05"]);
    assert!(plain.starts_with("sat\n") && script.out.starts_with("sat\n"));
    for text in [plain, script.err] {
        let line = text.lines().last().unwrap();
        assert!(
            line.contains("not proved for objective 1: best 1013, bound "),
            "{line}"
        );
        assert!(line.contains(", gap ") && line.ends_with('%'), "{line}");
    }
}

#[test]
fn only_the_last_rank_gets_the_gap() {
    let problem = hard("weak 100: A\nweak 101: !A\ny >= 7\nminimize y\nminimize end");
    let answer = solve(&problem, &["--json", "--gap", "50%"]).json();
    assert_eq!(answer["status"], "sat");
    assert_eq!(answer["penalties"]["weak"], "100");
    assert_eq!(answer["penalty_bounds"], answer["penalties"]);
    assert_eq!(
        answer["objectives"][0],
        json!({"value": "7", "attained": true, "bound": "7"})
    );
}

#[test]
fn a_gap_that_closes_is_an_optimum() {
    let answer = solve("strong 3: A\nstrong 2: !A", &["--json", "--gap", "0"]).json();
    assert_eq!(answer["status"], "optimal");
    assert_eq!(answer["penalties"]["strong"], "2");
    assert!(answer.get("gap").is_none());
}

#[test]
fn a_rank_that_was_not_reached_has_no_bound() {
    let problem = hard("minimize end\nmaximize t0");
    let answer = lpsat_with(&["solve", "-", "--json", "--timeout", "2"], problem).json();
    assert_eq!(answer["status"], "sat");
    assert_eq!(answer["objectives"][1]["bound"], Value::Null);
}

#[test]
fn a_gap_that_is_no_share_is_refused() {
    for gap in ["1", "100%", "-1%", "one", "%", "1/0"] {
        let run = lpsat_with(&["solve", "-", "--gap", gap], "x > 0");
        assert!(
            run.code == 2 && run.err.contains("such as 1% or 0.01"),
            "{gap}: {}",
            run.err
        );
    }
}
