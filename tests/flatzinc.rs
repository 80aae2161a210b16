//! FlatZinc as a format of `solve`, `convert` and `check`, and as the protocol that MiniZinc speaks.

mod common;

use std::io::{BufRead, BufReader};
use std::path::Path;

use common::{Files, lpsat, lpsat_with};
use lpsat::problem::Settings;
use lpsat::{Format, Problem};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

const CRATES: &str = "problems/minizinc/crates.fzn";

/// Three pairs, with a helper that is free and is no output.
const PAIRS: &str = "var 1..3: x :: output_var; var 1..3: y :: output_var; var 0..5: helper;
    constraint int_lt(x, y); solve satisfy;";

fn answer(flags: &[&str], model: &str) -> String {
    lpsat_with(&[&["minizinc", "solve", "-"], flags].concat(), model).ok()
}

/// Long random weights, of which some must add up to half or a little more. The least excess is far out of reach.
fn split(excess: &str, goal: &str) -> String {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let weights: Vec<i64> = (0..60).map(|_| random.random_range(1..1 << 56)).collect();
    let picks: Vec<String> = (0..60).map(|item| format!("pick{item}")).collect();
    let half = weights.iter().sum::<i64>() / 2;
    let mut text: String = picks
        .iter()
        .map(|pick| format!("var 0..1: {pick};\n"))
        .collect();
    text += &format!("var {excess}: excess :: output_var;\n");
    let (weights, picks) = (
        format!("{weights:?}").replace(']', ", -1]"),
        picks.join(", "),
    );
    text + &format!("constraint int_lin_eq({weights}, [{picks}, excess], {half}); solve {goal};")
}

#[test]
fn outputs_have_their_names_in_every_kind_of_answer() {
    let shown = "optimal\nlift = true\ncost = 61\ncrates[1] = 0\ncrates[2] = 0\ncrates[3] = 4\n# objective 1: 61\n";
    assert_eq!(lpsat(&["solve", CRATES]).ok(), shown);
    let text = std::fs::read_to_string(CRATES).unwrap();
    assert_eq!(lpsat_with(&["solve", "-"], &text).ok(), shown);

    let files = Files::new();
    let packed = files.path("crates.fzn.gz");
    Problem::parse(&text).unwrap().write(&packed).unwrap();
    let problem = Problem::read(&packed).unwrap();
    assert_eq!(problem.format(), Format::Fzn);
    let answer = problem.solve(&Settings::default()).unwrap();
    assert_eq!(
        (answer.holds("lift"), answer.number("crates[3]")),
        (Some(true), Some(&4.into()))
    );
    assert!(
        Problem::parse("x >= 1")
            .unwrap()
            .to_text(Format::Fzn)
            .is_err()
    );

    for format in ["lcnf", "smt2"] {
        let converted = lpsat(&["convert", CRATES, "--to", format]).ok();
        let solved = lpsat_with(&["solve", "-", "--json"], converted).json();
        assert_eq!(solved["model"]["cost"], "61", "{format}");
        assert_eq!(solved["model"]["lift"], true, "{format}");
    }
}

#[test]
fn an_output_from_0_to_1_keeps_its_name_as_a_column() {
    let model = "var 0..1: open :: output_var; solve maximize open;";
    let text = lpsat_with(&["convert", "-", "--to", "lp"], model).ok();
    assert!(text.ends_with("Binaries\n open\nEnd\n"), "{text}");
}

#[test]
fn solutions_and_proofs_are_checked() {
    let files = Files::new();
    let proof = files.path("proof");
    let saved = lpsat(&["solve", CRATES, "--json", "--proof", &proof]).ok();
    assert_eq!(
        lpsat(&["check", CRATES, &proof]).ok(),
        "valid\nobjective 1: 61\n"
    );
    assert_eq!(lpsat_with(&["check", CRATES, "-"], &saved).ok(), "valid\n");
    for (right, wrong, reason) in [
        (
            "\"cost\":\"61\"",
            "\"cost\":\"60\"",
            "crates.fzn:12: no solution has",
        ),
        ("\"lift\":true", "\"lift\":false", "no solution has"),
        ("\"crates[1]\"", "\"small\"", "no number for `crates[1]`"),
    ] {
        let run = lpsat_with(&["check", CRATES, "-"], saved.replace(right, wrong));
        assert!(
            run.code == 1 && run.out.contains(reason),
            "{wrong}: {}",
            run.out
        );
    }
}

#[test]
fn a_core_has_the_declarations_and_definitions_that_it_rests_on() {
    let model = "var 1..9: x;\nvar 1..9: y;\nvar bool: b;\nconstraint int_le_reif(x, 3, b);\n\
        constraint int_le(y, 4);\nconstraint bool_clause([b], []);\nconstraint int_le(5, x);\nsolve satisfy;";
    let found = lpsat_with(&["solve", "-", "--core", "--json"], model).json();
    assert_eq!(found["core"], serde_json::json!([1, 3, 4, 6, 7]));
}

#[test]
fn solutions_differ_in_their_outputs_and_only_a_whole_search_says_so() {
    let all = answer(&["-a"], PAIRS);
    let mut parts: Vec<&str> = all.split("----------\n").collect();
    parts.sort_unstable();
    assert_eq!(
        parts,
        [
            "==========\n",
            "x = 1;\ny = 2;\n",
            "x = 1;\ny = 3;\n",
            "x = 2;\ny = 3;\n"
        ]
    );
    for (flags, count, is_whole) in [
        (&["-f", "-v", "-r", "-5", "-p", "2"][..], 1, false),
        (&["-i"], 1, false),
        (&["-a", "-n", "2"], 2, false),
        (&["-n", "9"], 3, true),
    ] {
        let text = answer(flags, PAIRS);
        assert_eq!(
            (text.matches("----------").count(), text.ends_with("=\n")),
            (count, is_whole)
        );
    }
    let refuted = PAIRS.replace("(x, y)", "(x, x)");
    assert_eq!(answer(&["-a"], &refuted), "=====UNSATISFIABLE=====\n");
}

#[test]
fn only_an_attained_optimum_is_claimed() {
    let model = |goal: &str| {
        format!(
            "var float: x :: output_var; constraint float_lt(x, 0.5); constraint float_le(-0.125, x); solve {goal} x;"
        )
    };
    assert_eq!(
        answer(&[], &model("minimize")),
        "x = -0.125;\n----------\n==========\n"
    );
    let approached = answer(&[], &model("maximize"));
    assert!(
        approached.contains("----------\n% The objective can come as close to 1/2")
            && !approached.contains("=====")
    );
    assert_eq!(
        answer(&[], "var int: x :: output_var; solve maximize x;"),
        "=====UNBOUNDED=====\n"
    );
    assert_eq!(answer(&[], "solve maximize 3;"), "----------\n==========\n");
}

#[test]
fn intermediate_solutions_improve_and_statistics_come_last() {
    let text = answer(&["-i", "-s"], &std::fs::read_to_string(CRATES).unwrap());
    let costs = text
        .lines()
        .filter_map(|line| line.strip_prefix("cost = ")?.strip_suffix(';'));
    let costs: Vec<u32> = costs.map(|cost| cost.parse().unwrap()).collect();
    assert!(costs.is_sorted_by(|earlier, later| earlier > later) && costs.last() == Some(&61));
    let (_, statistics) = text.split_once("----------\n==========\n").unwrap();
    assert!(
        statistics.contains("%%%mzn-stat: objectiveBound=61\n")
            && statistics.ends_with("%%%mzn-stat-end\n")
    );
}

#[test]
fn a_time_limit_ends_with_what_is_known() {
    assert_eq!(
        answer(&["-t", "100"], &split("0..0", "satisfy")),
        "=====UNKNOWN=====\n"
    );
}

#[cfg(unix)]
#[test]
fn a_solution_is_flushed_at_once_and_a_signal_ends_the_search() {
    let files = Files::new();
    let model = files.write("split.fzn", split("0..infinity", "minimize excess"));
    for signal in ["INT", "TERM"] {
        let mut child = common::spawn(&["minizinc", "solve", "-i", &model]);
        let mut lines = BufReader::new(child.stdout.take().unwrap())
            .lines()
            .map(Result::unwrap);
        assert!(lines.next().unwrap().starts_with("excess = "));
        common::shell(&format!("kill -{signal} {}", child.id()), Path::new("."));
        assert_eq!(lines.last().unwrap(), "----------");
        assert_eq!(child.wait().unwrap().code(), Some(0));
    }
}

#[test]
fn installing_again_replaces_the_library_and_nothing_else() {
    let files = Files::new();
    let install = || lpsat(&["minizinc", "install", &files.path("solvers")]).ok();
    install();
    let obsolete = files.write("solvers/lpsat-mznlib/fzn_gone.mzn", "");
    let other = files.write("solvers/other.msc", "");
    install();
    assert!(!Path::new(&obsolete).exists() && Path::new(&other).exists());

    let text = std::fs::read_to_string(files.path("solvers/lpsat.msc")).unwrap();
    let configuration: serde_json::Value = serde_json::from_str(&text).unwrap();
    let library = format!(
        "solvers/{}/redefinitions.mzn",
        configuration["mznlib"].as_str().unwrap()
    );
    assert!(Path::new(&files.path(&library)).is_file());
    assert!(Path::new(configuration["executable"][0].as_str().unwrap()).is_file());

    let refused = lpsat(&["minizinc", "install", &other]);
    assert!(refused.code == 2 && refused.err.contains("cannot write the library"));
}
