//! `--proof` on SMT-LIB scripts: the versions that a proof names, and scripts that turn out to have a model.

mod common;

use common::{Files, lpsat};

#[test]
fn a_proof_names_its_lowering_and_an_unknown_one_is_refused() {
    let files = Files::new();
    let (script, path) = ("tests/stored/proofs-1/distinct.smt2", files.path("proof"));
    lpsat(&["solve", script, "--proof", &path]).ok();
    assert_eq!(lpsat(&["check", script, &path]).ok(), "valid\n");
    let proof = std::fs::read_to_string(&path).unwrap();
    let steps = proof.strip_prefix("lpsat-proof 4\nlowering 4\n").unwrap();
    for (header, line, reason) in [
        ("lpsat-proof 2\nlowering 99\n", 2, "lowering is unknown"),
        ("lpsat-proof 2\nlowering one\n", 2, "expected `lowering`"),
        ("lpsat-proof 2\n", 2, "expected `lowering`"),
        ("lpsat-proof 99\nlowering 4\n", 1, "needs a later lpsat"),
    ] {
        let text = format!("{header}{steps}");
        let refusal = lpsat_checker::versions_of(&text).unwrap_err();
        assert!(
            refusal.line == line && refusal.reason.contains(reason),
            "{header}: {refusal}"
        );
        files.write("proof", &text);
        let run = lpsat(&["check", script, &path]);
        assert!(run.code == 1 && run.out.contains(reason), "{}", run.out);
    }
}

#[test]
fn a_script_with_a_model_is_searched_once() {
    let files = Files::new();
    let queens: Vec<String> = (0..6).map(|index| format!("q{index}")).collect();
    let mut script = String::new();
    for queen in &queens {
        script += &format!("(declare-const {queen} Int) (assert (<= 1 {queen} 6))\n");
    }
    script += &format!("(assert (distinct {})) (check-sat)", queens.join(" "));
    files.write("s.smt2", &script);
    let (script, proof) = (files.path("s.smt2"), files.path("proof"));
    let plain = lpsat(&["solve", &script, "--json"]).json();
    let logged = lpsat(&["solve", &script, "--json", "--proof", &proof]).json();
    let decisions = |report: &serde_json::Value| report["stats"]["decisions"].as_u64().unwrap();
    assert_eq!(logged["status"], "sat");
    assert!(decisions(&plain) > 0);
    assert_eq!(decisions(&logged), decisions(&plain));
}

#[test]
fn asking_for_a_proof_does_not_change_the_optimum() {
    let files = Files::new();
    for priority in ["lex", "box", "pareto"] {
        files.write(
            "s.smt2",
            format!(
                "(set-option :opt.priority {priority}) (declare-const x Int) (declare-const p Bool)
             (assert (<= 0 x 9)) (assert-soft (> x 3) :weight 2) (maximize (+ x (ite p 5 1)))
             (check-sat-assuming ((< x 8))) (get-objectives)"
            ),
        );
        let (script, proof) = (files.path("s.smt2"), files.path("proof"));
        let plain = lpsat(&["solve", &script]).out;
        assert!(plain.contains(" 12)"), "{plain}");
        assert_eq!(lpsat(&["solve", &script, "--proof", &proof]).out, plain);
    }
}

/// Each of 30 triangles has room for one of its corners, which the clauses say and only their rows can count.
#[test]
fn an_optimum_that_rests_on_the_rows_of_clauses_has_a_proof() {
    let corners = |triangle: usize| [0, 1, 2].map(|corner| format!("c{triangle}_{corner}"));
    let (mut script, mut count) = (String::new(), String::new());
    for [a, b, c] in (0..30).map(corners) {
        script +=
            &format!("(declare-const {a} Bool)(declare-const {b} Bool)(declare-const {c} Bool)\n");
        script += &format!("(assert (not (or (and {a} {b}) (and {b} {c}) (and {a} {c}))))\n");
        count += &format!(" (ite {a} 1 0) (ite {b} 1 0) (ite {c} 1 0)");
    }
    let files = Files::new();
    let problem = files.write(
        "corners.smt2",
        format!("{script}(maximize (+{count}))(check-sat)"),
    );
    let proof = files.path("proof");
    lpsat(&["solve", &problem, "--proof", &proof, "--timeout", "60"]).ok();
    assert_eq!(
        lpsat(&["check", &problem, &proof]).ok(),
        "valid\nobjective 1: 30\n"
    );
}
