//! Small inputs that are easy to get wrong. Each file in `tests/inputs/solver/` starts with its right answer.

mod common;

use common::{Files, lpsat, lpsat_with};

fn answer(file: &str) -> String {
    lpsat(&["solve", &format!("tests/inputs/solver/{file}")])
        .ok()
        .split_whitespace()
        .collect::<Vec<_>>()
        .join(" ")
}

#[test]
fn scripts_for_other_solvers_get_their_answers() {
    let cases = [
        (
            "bound-from-a-replaced-row",
            "sat (objectives ((- x y) 5) ((- x z) 5) )",
        ),
        ("box-priority", "sat (objectives (a 8) (b 8) )"),
        ("choice-times-variable", "sat ((night true) (hours 4.0))"),
        ("core-with-assumptions", "unsat (no yes) ()"),
        ("counting", "sat ((a true) (b false) (c true))"),
        ("get-assertions", "((> x 1)) sat"),
        ("global-declarations", "sat ((n 4))"),
        ("guarded-division", "sat ((x 12.0))"),
        ("negative-weight", "sat ((p false))"),
        ("other-spellings", "sat 9 unsat"),
        ("quoted-soft-id", "sat ((p false))"),
        ("wider-logic-name", "sat"),
    ];
    for (name, expected) in cases {
        assert_eq!(answer(&format!("{name}.smt2")), expected, "{name}");
    }
}

#[test]
fn counts_and_distinct_integers_take_few_conflicts() {
    for (name, status, least, most_conflicts) in [
        ("counting-30", "unsat", None, 100),
        ("wishes-under-a-quota", "optimal", Some("20"), 20_000),
        ("queens-30", "sat", None, 5000),
    ] {
        let json = lpsat(&[
            "solve",
            &format!("tests/inputs/solver/{name}.smt2"),
            "--json",
            "--stats",
        ])
        .json();
        assert_eq!(json["status"], status, "{name}");
        assert_eq!(json["objectives"][0]["value"].as_str(), least, "{name}");
        assert!(
            json["stats"]["conflicts"].as_u64().unwrap() <= most_conflicts,
            "{name}"
        );
    }
}

#[test]
fn long_models_take_work_in_proportion() {
    const LENGTH: u64 = 1500;
    let lines = |line: fn(u64) -> String| (0..LENGTH).map(line).collect::<String>();
    let stock = lines(|day| format!("x{day} + y{day} = x{}\n1 <= y{day} <= 2\n", day + 1));
    let starts = lines(|task| format!("x{task} >= {}\n", task * 7919 % 1000));
    let all = lines(|task| format!(", x{task}"));
    let cases = [
        (format!("x0 >= 0\n{stock}minimize x{LENGTH}"), "1500"),
        (format!("{starts}minimize max(0{all})"), "999"),
    ];
    for (text, least) in cases {
        let json = lpsat_with(&["solve", "-", "--json", "--stats"], &text).json();
        assert_eq!(json["status"], "optimal");
        assert_eq!(json["objectives"][0]["value"], least);
        for count in ["pivots", "decisions"] {
            assert!(
                json["stats"][count].as_u64().unwrap() <= 5 * LENGTH,
                "{}",
                json["stats"]
            );
        }
    }
}

#[test]
fn times_far_from_zero_take_no_more_search() {
    let json = lpsat(&[
        "solve",
        "tests/inputs/solver/nanosecond-starts.lcnf",
        "--json",
        "--stats",
    ])
    .json();
    assert_eq!(json["status"], "optimal");
    assert_eq!(json["objectives"][0]["value"], "13");
    assert_eq!(json["objectives"][1]["value"], "1700000000000000046");
    assert!(json["stats"]["conflicts"].as_u64().unwrap() < 2000);
}

#[test]
fn no_small_number_stands_in_for_a_limit() {
    let stored = answer("second-objective-called-unbounded.lcnf");
    assert!(
        stored.starts_with("optimal") && stored.ends_with("# objective 2: 5"),
        "{stored}"
    );
    let cases = [
        ("x >= 1e-200 | y <= 5", Some("5")),
        ("x >= 1e-3000 | y <= 5", Some("5")),
        ("y <= 5 + 1e150 x", Some("5")),
        (
            "x != 1e-120\nx > 1e-120 | y <= 7\nx < 1e-120 | y >= 8",
            Some("7"),
        ),
        ("int y\nx >= 1e-100 | y <= 5.5", Some("5")),
        ("x >= 1e-100 | y >= 5", None),
        ("x <= 1e-100 | y <= 5", None),
    ];
    for (lines, expected) in cases {
        let text = format!("x > 0\n{lines}\nminimize x\nmaximize y");
        let json = lpsat_with(&["solve", "-", "--json"], text).json();
        assert_eq!(json["objectives"][1]["value"].as_str(), expected, "{lines}");
        assert_eq!(
            json["status"],
            if expected.is_some() {
                "optimal"
            } else {
                "unbounded"
            },
            "{lines}"
        );
    }
}

#[test]
fn a_core_of_lines_names_the_assumptions_that_it_needs() {
    let script = "(declare-const p Bool)(declare-const q Bool)\n(assert (not p))\n(assert q)\n(check-sat q p)";
    let json = lpsat_with(&["solve", "-", "--core", "--json"], script).json();
    assert_eq!(
        (&json["core"], &json["core_assumptions"]),
        (&[2].into(), &["p"].into())
    );
    assert!(
        lpsat_with(&["solve", "-", "--core"], script)
            .err
            .contains("lines 2, with the assumptions p")
    );
}

#[test]
fn an_empty_input_gets_a_warning() {
    let files = Files::new();
    for (name, text) in [
        ("a.lcnf", ""),
        ("b.lcnf", "# nothing\n"),
        ("c.smt2", "; nothing\n"),
        ("d", " \n"),
    ] {
        let path = files.write(name, text);
        assert!(lpsat(&["solve", &path]).err.contains("warning"), "{name}");
        assert!(
            lpsat(&["convert", &path, "--to", "lcnf"])
                .err
                .contains("warning"),
            "{name}"
        );
    }
    for format in ["lcnf", "smt2"] {
        assert!(
            lpsat_with(&["solve", "-", "--format", format], "")
                .err
                .contains("warning: <stdin>"),
            "{format}"
        );
    }
    assert_eq!(lpsat_with(&["solve", "-"], "x > 0").err, "");
}

#[test]
fn a_script_can_print_decimals() {
    let script = "(declare-const x Real)(assert (>= (* 3 x) (- 2)))(minimize x)(check-sat)(get-value (x (* 3 x)))";
    let output = lpsat_with(
        &["solve", "-", "--decimals", "2"],
        format!("{script}(get-objectives)"),
    )
    .ok();
    assert_eq!(
        output,
        "sat\n((x (- 0.67)) ((* 3 x) (- 2.0)))\n(objectives\n (x (- 0.67))\n)\n"
    );
}

#[test]
fn thin_and_unbounded_integer_systems_take_few_conflicts() {
    let cases = [
        ("few-integers-1", "sat"),
        ("few-integers-2", "sat"),
        ("few-integers-3", "unsat"),
        ("unbounded-integers-1", "unbounded"),
        ("unbounded-integers-2", "unbounded"),
    ];
    for (name, status) in cases {
        let file = format!("tests/inputs/solver/{name}.smt2");
        let answer = lpsat(&["solve", &file, "--json"]).json();
        assert_eq!(answer["status"], status, "{name}");
        let conflicts = answer["stats"]["conflicts"].as_u64().unwrap();
        assert!(conflicts < 200, "{name}: {conflicts}");
    }
}

#[test]
fn noisy_estimates_do_not_send_the_simplex_round_in_circles() {
    let file = "tests/inputs/solver/noisy-estimates.smt2";
    let answer = lpsat(&["solve", file, "--json"]).json();
    assert_eq!(answer["status"], "optimal");
    let pivots = answer["stats"]["pivots"].as_u64().unwrap();
    assert!(pivots < 4000, "{pivots}");
}

#[test]
fn a_row_that_comes_after_some_cuts_still_bounds_an_objective() {
    let output = lpsat(&["solve", "tests/inputs/solver/optimum-after-cuts.smt2"]).ok();
    // Z3 gives the same optimum.
    assert!(
        output.contains("9450361871595542741232834893509"),
        "{output}"
    );
}

#[test]
fn uneven_columns_take_few_pivots() {
    let answer = lpsat(&["solve", "tests/inputs/solver/uneven-columns.lp", "--json"]).json();
    let pivots = answer["stats"]["pivots"].as_u64().unwrap();
    assert_eq!(answer["status"], "optimal");
    assert!(pivots < 2000, "{pivots}");
}
