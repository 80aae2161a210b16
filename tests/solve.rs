//! `solve`, `convert` and `check`, end to end.

mod common;

use std::io::{BufRead, BufReader, Write};

use common::{Files, crowded_schedule, lpsat, lpsat_with};

const TRUCK: &str = include_str!("../problems/truck.lcnf");

#[test]
fn the_truck_of_the_paper_delivers_but_has_no_good_trip() {
    for learning in ["none", "global", "minimal"] {
        let run = lpsat(&[
            "solve",
            "problems/truck.lcnf",
            "--json",
            "--learning",
            learning,
        ]);
        let model = &run.json()["model"];
        assert_eq!(
            (run.code, &model["Deliver"], &model["GoodTrip"]),
            (0, &true.into(), &false.into())
        );
        assert_eq!(model.as_object().unwrap().len(), 9);
        assert_eq!(
            lpsat_with(
                &["solve", "-", "--learning", learning],
                format!("{TRUCK}GoodTrip")
            )
            .ok(),
            "unsat\n"
        );
    }
}

#[test]
fn models_are_exact_and_meet_strict_bounds() {
    assert_eq!(
        lpsat_with(&["solve", "-"], "3x = 0.1\n\"a b\"").ok(),
        "sat\nx = 1/30\n\"a b\" = true\n"
    );
    let model = lpsat_with(&["solve", "-", "--json"], "x > 0\nx < 1e-40").json();
    let x: lpsat::Rational = model["model"]["x"].as_str().unwrap().parse().unwrap();
    assert!(x.is_positive() && x < "1e-40".parse().unwrap());
    assert_eq!(
        lpsat_with(&["solve", "-"], "x + y > 1\nx <= 0.1\ny <= 0.9").ok(),
        "unsat\n"
    );
}

#[test]
fn examples_keep_their_answer_through_conversion_and_their_models_check() {
    for (file, status) in [
        ("truck.lcnf", "sat"),
        ("meeting.lcnf", "sat"),
        ("gears.smt2", "sat"),
        ("pigeons.cnf", "unsat"),
    ] {
        let path = format!("problems/{file}");
        let run = lpsat(&["solve", &path, "--json"]);
        assert_eq!(run.json()["status"], status);
        for target in ["lcnf", "smt2"] {
            let converted = lpsat_with(
                &["solve", "-", "--json"],
                lpsat(&["convert", &path, "--to", target]).ok(),
            );
            assert_eq!(converted.json()["status"], status);
            if status == "sat" {
                assert_eq!(
                    lpsat_with(&["check", &path, "-"], converted.out).ok(),
                    "valid\n"
                );
            }
        }
    }
}

#[test]
fn check_refuses_a_wrong_or_partial_model() {
    let mut answer = lpsat(&["solve", "problems/truck.lcnf", "--json"]).json();
    answer["model"]["load"] = "61/2".into();
    let run = lpsat_with(&["check", "problems/truck.lcnf", "-"], answer.to_string());
    assert_eq!(
        (run.code, &*run.out),
        (
            1,
            "invalid\nproblems/truck.lcnf:2: the model does not satisfy `MaxLoad => load <= 30`\n"
        )
    );
    assert_eq!(
        lpsat_with(&["check", "problems/truck.lcnf", "-"], r#"{"model": {}}"#).code,
        1
    );
    assert!(
        lpsat_with(
            &["check", "problems/gears.smt2", "-"],
            r#"{"model": {"speed": 3}}"#
        )
        .out
        .contains("gears.smt2:6:")
    );
    for (json, message) in [
        (
            "{\"model\": {\n\"speed\": \"1,5\"}}",
            "<stdin>:2:10: expected a number",
        ),
        ("{\"model\": ", "neither a proof nor a model"),
        ("{}", "no \"model\""),
    ] {
        let run = lpsat_with(&["check", "problems/gears.smt2", "-"], json);
        assert!(run.code == 2 && run.err.contains(message), "{}", run.err);
    }
}

#[test]
fn dimacs_gets_the_answers_that_sat_tools_give() {
    let run = lpsat(&["solve", "problems/pigeons.cnf"]);
    assert_eq!((run.code, &*run.out), (20, "s UNSATISFIABLE\n"));
    let run = lpsat_with(&["solve", "-"], "c guess me\np cnf 2 2\n1 0\n-1 -2 0\n");
    assert_eq!((run.code, &*run.out), (10, "s SATISFIABLE\nv 1 -2 0\n"));
}

#[test]
fn the_format_is_guessed_or_stated() {
    let files = Files::new();
    let script = "; comment\n(\n  assert false)(check-sat)";
    assert_eq!(
        lpsat(&["solve", &files.write("script.txt", script)]).ok(),
        "unsat\n"
    );
    assert_eq!(
        lpsat(&[
            "solve",
            &files.write("script.lcnf", script),
            "--format",
            "smt2"
        ])
        .ok(),
        "unsat\n"
    );
    assert_eq!(
        lpsat_with(
            &["solve", "-"],
            script
                .encode_utf16()
                .flat_map(u16::to_le_bytes)
                .collect::<Vec<_>>()
        )
        .ok(),
        "unsat\n"
    );
    assert_eq!(
        lpsat_with(&["solve", "-"], "; comment\n(x < 1) | c\nc | p\n!c\n!p").ok(),
        "unsat\n"
    );
}

#[test]
fn bad_input_exits_with_2_and_shows_the_place() {
    let files = Files::new();
    let run = lpsat(&["solve", &files.write("bad.lcnf", "A\nx <= 2,5\n")]);
    assert!(
        run.code == 2
            && run.out.is_empty()
            && run
                .err
                .contains("bad.lcnf:2:7: a number has a decimal comma\n  | x <= 2,5\n")
    );
    let run = lpsat(&[
        "solve",
        &files.write("bad.smt2", "(assert (= (/ 1 0) 1))\n(check-sat)"),
    ]);
    assert!(
        run.code == 2
            && run.out.starts_with("(error ")
            && !run.out.contains("sat\n")
            && run.err.contains("bad.smt2:1:12")
    );
    let run = lpsat(&[
        "convert",
        &files.write("two.smt2", "(check-sat)(assert false)(check-sat)"),
        "--to",
        "lcnf",
    ]);
    assert!(run.code == 2 && run.err.contains("second problem"));
    for args in [
        &["solve", "missing.lcnf"][..],
        &["solve", "problems"],
        &["solve", "-", "--timeout", "-1"],
        &["solve"],
    ] {
        let run = lpsat(args);
        assert!(
            run.code == 2 && run.err.starts_with("error: "),
            "{}",
            run.err
        );
    }
}

#[test]
fn limits_give_unknown_and_exit_code_3() {
    let hard = crowded_schedule(30);
    let script = lpsat_with(&["convert", "-", "--to", "smt2"], &hard).ok();
    for (input, limit, reason) in [
        (&hard, ["--timeout", "0.1"], "time"),
        (&script, ["--timeout", "0.1"], "time"),
        (&hard, ["--memory", "1"], "memory"),
    ] {
        let run = lpsat_with(&["solve", "-", limit[0], limit[1]], input);
        assert_eq!((run.code, &*run.out), (3, "unknown\n"));
        assert!(run.err.contains(reason));
    }
}

#[test]
fn the_time_limit_covers_input_that_never_comes() {
    let mut child = common::spawn(&["solve", "-", "--timeout", "0.05", "--json"]);
    let _open = child.stdin.take();
    let run = common::finish(child);
    assert_eq!((run.code, &run.json()["status"]), (3, &"unknown".into()));
}

#[cfg(unix)]
#[test]
fn a_dialogue_is_answered_at_once_and_ctrl_c_ends_it_cleanly() {
    let script = lpsat_with(&["convert", "-", "--to", "smt2"], crowded_schedule(30)).ok();
    let mut child = common::spawn(&["solve", "-"]);
    let (mut stdin, mut lines) = (
        child.stdin.take().unwrap(),
        BufReader::new(child.stdout.take().unwrap()).lines(),
    );
    stdin.write_all(b"(check-sat)").unwrap();
    assert_eq!(lines.next().unwrap().unwrap(), "sat");
    stdin.write_all(script.as_bytes()).unwrap();
    assert!(
        std::process::Command::new("sh")
            .args(["-c", &format!("kill -INT {}", child.id())])
            .status()
            .unwrap()
            .success()
    );
    assert_eq!(lines.next().unwrap().unwrap(), "unknown");
    assert_eq!(common::finish(child).code, 3);
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let mut child = common::spawn(&["solve", "-"]);
    drop(child.stdout.take());
    child
        .stdin
        .take()
        .unwrap()
        .write_all(TRUCK.as_bytes())
        .unwrap();
    let run = common::finish(child);
    assert_eq!((run.code, &*run.err), (0, ""));
}

#[test]
fn a_seed_fixes_the_search_and_another_changes_it() {
    let run = |seed| {
        lpsat_with(
            &["solve", "-", "--json", "--stats", "--seed", seed],
            crowded_schedule(7),
        )
    };
    assert_eq!(run("5").out, run("5").out);
    assert_ne!(run("5").out, run("6").out);
    assert!(run("5").err.contains("mean conflict set"));
}

#[test]
fn help_has_examples_and_completions_have_the_flags() {
    assert!(lpsat(&["solve", "--help"]).ok().contains("Examples:"));
    assert!(lpsat(&["completions", "bash"]).ok().contains("--learning"));
}
