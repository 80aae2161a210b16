//! Optima, cores and proofs on the command line.

mod common;

use common::{Files, crowded_schedule, lpsat, lpsat_with};
use serde_json::json;

fn answer(text: &str) -> serde_json::Value {
    lpsat_with(&["solve", "-", "--format", "lcnf", "--json"], text).json()
}

#[test]
fn optima_are_exact_and_say_whether_they_are_reached() {
    let ranked = answer("2x + 2y <= 15\ny >= 0\nmaximize x + y\nmaximize x");
    assert_eq!(ranked["status"], "optimal");
    assert_eq!(ranked["model"], json!({"x": "15/2", "y": "0"}));
    assert_eq!(
        ranked["objectives"][1],
        json!({"value": "15/2", "attained": true, "bound": "15/2"})
    );
    assert_eq!(
        answer("x > 0\nminimize x")["objectives"],
        json!([{"value": "0", "attained": false, "bound": "0"}])
    );
    assert_eq!(answer("x > 0 | x = -1\nmaximize x")["status"], "unbounded");
    assert_eq!(answer("int a, b\n6a - 4b = 1")["status"], "unsat");
}

#[test]
fn an_optimum_that_is_only_approached_leaves_later_ranks_no_slack() {
    let second = |text: &str| answer(text)["objectives"][1].clone();
    let jump = "x > 0\ny >= 0\nx >= 5 | y >= 100\nminimize 1e-9 x\nminimize y";
    assert_eq!(
        second(jump),
        json!({"value": "100", "attained": true, "bound": "100"})
    );
    assert_eq!(
        second(&jump.replace("y >= 0\n", "")),
        json!({"value": "100", "attained": true, "bound": "100"})
    );
    assert_eq!(
        second("x >= 0\nx < 1\nmaximize 1e-6 x\nminimize x"),
        json!({"value": "1", "attained": false, "bound": "1"})
    );
    assert_eq!(
        second("x > 0\nminimize x\nminimize y"),
        json!({"value": null, "attained": false, "bound": null})
    );
    let leak = answer("x > 0\nstrong: x <= 0\nstrong 0.0005: A\nweak: !A");
    assert_eq!(
        (&leak["model"]["A"], &leak["penalties"]["weak"]),
        (&json!(true), &json!("1"))
    );
}

#[test]
fn no_weight_outweighs_a_stronger_preference() {
    let layout = answer("medium 0.001: x = 10\nweak 1e30: x = 0\nweak 2: A\n!A | x < 3");
    assert_eq!(layout["model"]["x"], "10");
    assert_eq!(layout["violated"], json!([2, 3]));
    assert_eq!(
        layout["penalties"],
        json!({"strong": "0", "medium": "0", "weak": format!("1{}2", "0".repeat(30))})
    );
}

#[test]
fn an_optimisation_that_is_stopped_gives_its_best_model() {
    let files = Files::new();
    let ends: String = (0..20).map(|task| format!("t{task} <= end\n")).collect();
    let problem = files.write(
        "p.lcnf",
        crowded_schedule(20).replace("<= 18", "<= 99") + &ends + "minimize end",
    );
    let run = lpsat(&["solve", &problem, "--json", "--timeout", "1"]);
    assert_eq!((run.code, &run.json()["status"]), (0, &json!("sat")));
    assert_eq!(
        run.json()["objectives"][0]["value"],
        run.json()["model"]["end"]
    );
    assert_eq!(
        lpsat_with(&["check", &problem, "-"], run.out).ok(),
        "valid\n"
    );
}

#[test]
fn a_core_is_given_as_lines_and_as_numbers() {
    let text = "x >= 5\ny >= 0\n# a comment\nx + y <= 4 | A\nz = 1\n!A";
    let plain = lpsat_with(&["solve", "-", "--core"], text).ok();
    assert!(
        plain.starts_with("unsat\n")
            && plain.contains("x + y <= 4 | A")
            && !plain.contains("z = 1"),
        "{plain}"
    );
    let json = lpsat_with(&["solve", "-", "--core", "--json"], text).json();
    assert_eq!(
        (&json["core"], &json["core_is_minimal"]),
        (&json!([1, 2, 4, 6]), &json!(true))
    );
}

#[test]
fn proofs_check_and_are_refused_when_damaged_or_misplaced() {
    let files = Files::new();
    let proof = files.path("proof");
    let schedule = files.write("schedule.lcnf", crowded_schedule(4));
    let script = files.write(
        "schedule.smt2",
        lpsat(&["convert", &schedule, "--to", "smt2"]).ok(),
    );
    for problem in [
        &schedule,
        &script,
        "problems/overbooked.lcnf",
        "problems/pigeons.cnf",
    ] {
        assert!(
            lpsat(&["solve", problem, "--proof", &proof])
                .out
                .to_lowercase()
                .contains("unsat")
        );
        assert_eq!(lpsat(&["check", problem, &proof]).ok(), "valid\n");
        assert_ne!(lpsat(&["check", "problems/truck.lcnf", &proof]).code, 0);
        let text = std::fs::read_to_string(&proof).unwrap();
        let cut_off = lpsat_with(&["check", problem, "-"], text.strip_suffix("0\n").unwrap());
        assert!(
            cut_off.code == 1 && cut_off.out.contains("ends before the empty clause"),
            "{}",
            cut_off.out
        );
    }
}

#[test]
fn only_a_whole_proof_replaces_a_file() {
    let files = Files::new();
    let proof = files.write("proof", "earlier");
    let hard = files.write("hard.lcnf", crowded_schedule(30));
    assert!(
        lpsat(&["solve", "problems/truck.lcnf", "--proof", &proof])
            .err
            .contains("no proof was written")
    );
    assert_eq!(
        lpsat(&["solve", &hard, "--proof", &proof, "--timeout", "0.1"]).code,
        3
    );
    assert_eq!(std::fs::read_to_string(&proof).unwrap(), "earlier");
    assert_eq!(lpsat(&["solve", &hard, "--proof", &hard]).code, 2);
    let twice = lpsat_with(
        &["solve", "-", "--proof", &proof],
        "(assert false)(check-sat)(check-sat)",
    );
    assert!(
        twice.code == 2 && twice.out.contains("only one check"),
        "{}",
        twice.out
    );
}

#[test]
#[cfg(unix)]
fn a_proof_to_standard_output_loses_nothing_of_a_log() {
    let files = Files::new();
    let log = files.write("log", "earlier\n");
    let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_lpsat"));
    command.args([
        "solve",
        "problems/overbooked.lcnf",
        "--proof",
        "/dev/stdout",
    ]);
    assert!(
        command
            .stdout(std::fs::File::options().append(true).open(&log).unwrap())
            .status()
            .unwrap()
            .success()
    );
    let text = std::fs::read_to_string(&log).unwrap();
    assert!(
        text.starts_with("earlier\nlpsat-proof 4\n") && text.ends_with("\n0\nunsat\n"),
        "{text}"
    );
}
