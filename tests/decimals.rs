//! `--decimals` rounds text output and leaves JSON exact.

mod common;

use common::{Files, lpsat, lpsat_with};

#[test]
fn solve_rounds_values_penalties_and_objectives() {
    let text = "3 x <= 2\n1000 y = -1\nweak: x >= 1\nmaximize x";
    let solve = |options: &[&str]| {
        lpsat_with(
            &[&["solve", "-", "--format", "lcnf"], options].concat(),
            text,
        )
    };
    let out = solve(&["--decimals", "2"]).ok();
    for line in [
        "x = 0.67\n",
        "y = 0\n",
        "weak 0.33\n",
        "# objective 1: 0.67\n",
    ] {
        assert!(out.contains(line), "{out}");
    }
    assert_eq!(
        solve(&["--decimals", "2", "--json"]).ok(),
        solve(&["--json"]).ok()
    );
    for places in ["-1", "10001", "two"] {
        assert_eq!(solve(&["--decimals", places]).code, 2);
    }
}

#[test]
fn plan_and_validate_round_the_metric() {
    let files = Files::new();
    let domain = files.write(
        "d.pddl",
        "(define (domain d) (:functions (x)) (:action a :effect (increase (x) 2.5)))",
    );
    let problem = "(define (problem p) (:domain d) (:init (= (x) 0)) (:goal (= (x) 2.5)) (:metric minimize (x)))";
    let problem = files.write("p.pddl", problem);
    let plan = lpsat(&["plan", &domain, &problem, "--decimals", "2"]).ok();
    assert!(plan.ends_with("; metric: 2.5\n"), "{plan}");
    assert_eq!(
        lpsat(&["plan", &domain, &problem, "--decimals", "2", "--json"]).json()["metric"],
        "5/2"
    );
    let validate = [
        "validate",
        &domain,
        &problem,
        "-",
        "--decimals",
        "2",
        "--json",
    ];
    assert_eq!(
        lpsat_with(&validate[..6], &plan).ok(),
        "valid\nlength: 1\nmetric: 2.5\n"
    );
    assert_eq!(lpsat_with(&validate, &plan).json()["metric"], "5/2");
}
