//! What users have stored with earlier versions still opens. The files in `stored/` are never written again: if one of
//! these tests fails, the code must change, or gain a migration.

mod common;

use common::{Files, lpsat};

#[test]
fn models_and_proofs_still_check() {
    let pairs = [
        ("all.lcnf", "all.json"),
        ("lcnf-2/all.lcnf", "lcnf-2/all.json"),
        ("flatzinc-1/choices.fzn", "flatzinc-1/choices.json"),
        ("lcnf-3/all.lcnf", "lcnf-3/all.json"),
        ("refuted.lcnf", "refuted.lcnf.proof"),
        ("refuted.smt2", "refuted.smt2.proof"),
        ("refuted.mps", "refuted.mps.proof"),
        ("refuted.lp", "refuted.lp.proof"),
    ];
    for (problem, certificate) in pairs {
        let [problem, certificate] =
            [problem, certificate].map(|name| format!("tests/stored/{name}"));
        assert_eq!(
            lpsat(&["check", &problem, &certificate]).ok(),
            "valid\n",
            "{certificate}"
        );
    }
}

/// A proof of a script is about the clauses that its terms were lowered to, so these cover each kind of term.
fn check_proofs_in(folder: &str, count: usize) {
    let folder = format!("{}/tests/stored/{folder}", env!("CARGO_MANIFEST_DIR"));
    let files = std::fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path().display().to_string());
    let proofs: Vec<String> = files.filter(|path| path.ends_with(".proof")).collect();
    assert_eq!(proofs.len(), count);
    for proof in &proofs {
        let output = lpsat(&["check", proof.trim_end_matches(".proof"), proof]).ok();
        assert_eq!(output.lines().next(), Some("valid"), "{proof}");
    }
}

#[test]
fn proofs_of_format_1_still_check() {
    check_proofs_in("proofs-1", 10);
}

#[test]
fn proofs_of_format_2_still_check() {
    check_proofs_in("proofs-2", 16);
}

#[test]
fn proofs_of_format_3_still_check() {
    check_proofs_in("proofs-3", 5);
    check_proofs_in("lcnf-3", 1);
}

#[test]
fn proofs_of_format_4_still_check() {
    check_proofs_in("proofs-4", 4);
}

#[test]
fn proofs_of_flatzinc_still_check() {
    check_proofs_in("flatzinc-1", 1);
}

#[test]
fn proofs_and_models_of_numbers_taken_digit_by_digit_still_check() {
    check_proofs_in("reading-1", 3);
    for (problem, certificate) in [("long.mps", "long.mps.proof"), ("long.lp", "long.json")] {
        let [problem, certificate] =
            [problem, certificate].map(|name| format!("tests/stored/reading-1/{name}"));
        let run = lpsat(&["check", &problem, &certificate]);
        assert_eq!(run.code, 0, "{}", run.out);
        assert!(
            run.err.contains("every digit taken as written"),
            "{}",
            run.err
        );
    }
}

#[test]
fn proofs_about_extremes_still_check_in_each_lowering() {
    check_proofs_in("lowering-2", 2);
    check_proofs_in("lowering-3", 2);
}

#[test]
fn proofs_of_the_second_reading_still_check() {
    check_proofs_in("reading-2", 2);
}

#[test]
fn proofs_about_lcnf_2_still_check() {
    check_proofs_in("lcnf-2", 2);
}

#[test]
fn every_form_of_lcnf_2_and_3_keeps_its_meaning() {
    for (folder, stored) in [
        ("lcnf-2", include_str!("stored/lcnf-2/all.json")),
        ("lcnf-3", include_str!("stored/lcnf-3/all.json")),
    ] {
        let stored: serde_json::Value = serde_json::from_str(stored).unwrap();
        let now = lpsat(&[
            "solve",
            &format!("tests/stored/{folder}/all.lcnf"),
            "--json",
        ])
        .json();
        for field in ["status", "penalties", "violated", "objectives"] {
            assert_eq!(now[field], stored[field], "{folder}: {field}");
        }
    }
}

#[test]
fn a_core_of_lcnf_3_names_its_global_constraints() {
    let answer = lpsat(&[
        "solve",
        "tests/stored/lcnf-3/refuted.lcnf",
        "--core",
        "--json",
    ])
    .json();
    assert_eq!(answer["core"], serde_json::json!([2, 3, 4]));
}

#[test]
fn every_statement_keeps_its_meaning() {
    let stored: serde_json::Value = serde_json::from_str(include_str!("stored/all.json")).unwrap();
    let now = lpsat(&["solve", "tests/stored/all.lcnf", "--json"]).json();
    for field in ["status", "penalties", "violated"] {
        assert_eq!(now[field], stored[field], "{field}");
    }
    // An objective has gained fields since.
    let mut objectives = now["objectives"].clone();
    for objective in objectives.as_array_mut().unwrap() {
        objective.as_object_mut().unwrap().remove("bound");
    }
    assert_eq!(objectives, stored["objectives"]);
}

#[test]
fn results_of_an_experiment_are_kept_and_not_run_again() {
    let files = Files::new();
    let runs = include_str!("stored/results/runs.csv");
    files.write("runs.csv", runs);
    files.write(
        "experiment.json",
        include_str!("stored/results/experiment.json"),
    );
    assert!(
        lpsat(&[
            "experiment",
            "tests/stored/spec.toml",
            "--out",
            &files.path("")
        ])
        .ok()
        .contains("8 of 8 runs")
    );
    assert_eq!(
        std::fs::read_to_string(files.path("runs.csv")).unwrap(),
        runs
    );
}
