//! `--proof` at an optimum, and what `check` makes of such a proof once it is tampered with.

mod common;

use std::fs;

use common::{Files, Run, crowded_schedule, lpsat};

const KNAPSACK: &str =
    "int a, b, c\na >= 0\nb >= 0\nc >= 0\n3a + 5b + 7c <= 11\nmaximize 4a + 7b + 9c\n";

/// Solves with a proof, which goes to `proof`.
fn solve(files: &Files, name: &str, text: &str, options: &[&str]) -> Run {
    let (problem, proof) = (files.write(name, text), files.path("proof"));
    let run = lpsat(&[&["solve", &problem, "--proof", &proof], options].concat());
    assert_eq!(run.code, 0, "{text}\n{}", run.err);
    run
}

fn check(files: &Files, name: &str) -> Run {
    lpsat(&["check", &files.path(name), &files.path("proof")])
}

fn proved(name: &str, text: &str) -> String {
    let files = Files::new();
    solve(&files, name, text, &[]);
    check(&files, name).ok()
}

fn as_script(text: &str) -> String {
    common::lpsat_with(&["convert", "-", "--format", "lcnf", "--to", "smt2"], text).ok()
}

#[test]
fn each_kind_of_cost_is_proved() {
    for (text, shown) in [
        (KNAPSACK, "objective 1: 15"),
        (
            "2x + 2y <= 15\ny >= 0\nmaximize x + y\nminimize y - x",
            "objective 1: 15/2\nobjective 2: -15/2",
        ),
        ("x >= 1\nminimize 4", "objective 1: 4"),
        (
            "x >= 1\nminimize x\nminimize 4",
            "objective 1: 1\nobjective 2: 4",
        ),
        (
            "x <= 5\nstrong 2: x = 8\nweak 3: A | x < 0\nweak 4: !A\ny >= x\nminimize y",
            "strong penalties: 6\nmedium penalties: 0\nweak penalties: 3\nobjective 1: 5",
        ),
    ] {
        assert_eq!(
            proved("p.lcnf", text),
            format!("valid\n{shown}\n"),
            "{text}"
        );
    }
    assert_eq!(proved("p.lcnf", "x > 1\nx < 0\nminimize x"), "valid\n");
}

#[test]
fn scripts_are_proved_with_their_soft_assertions_and_assumptions() {
    let script =
        "(declare-const x Int) (declare-const p Bool) (declare-const q Bool) (assert (<= 0 x 9))
        (assert (=> q (< x 7))) (assert-soft (> x 7) :weight 2) (assert-soft p :weight (- 3))
        (maximize (+ x (ite p 5 1))) (check-sat-assuming (q))";
    assert_eq!(
        proved("p.smt2", script),
        "valid\nobjective 1: -1\nobjective 2: 7\n"
    );
    let refuted = script.replace("(<= 0 x 9)", "(<= 8 x 9)");
    assert_eq!(proved("p.smt2", &refuted), "valid\n");
}

#[test]
fn an_optimum_that_is_approached_is_said_to_be_proved_in_part() {
    let files = Files::new();
    let run = solve(
        &files,
        "p.lcnf",
        "y >= 2\nx < 3\nminimize y\nmaximize x\nminimize x + y",
        &[],
    );
    assert!(run.err.contains("only approached"), "{}", run.err);
    let shown = check(&files, "p.lcnf").ok();
    assert!(
        shown.starts_with("valid\nobjective 1: 2\nobjective 2: always below 3, and "),
        "{shown}"
    );
    assert!(
        shown.ends_with("objective 3: not covered by the proof\n"),
        "{shown}"
    );

    // With `<=` the value is reached, so the same proof must fail.
    files.write(
        "p.lcnf",
        "y >= 2\nx <= 3\nminimize y\nmaximize x\nminimize x + y",
    );
    assert_eq!(check(&files, "p.lcnf").code, 1);
}

#[test]
fn a_proof_of_a_mere_bound_is_refused() {
    for (text, claim) in [
        ("x >= 0\nminimize x", "above -1\nsolution 7\np 1 1 2\n0"),
        ("x >= 0\nminimize x", "0 0 above -1\nsolution 7\np 1 1 2\n0"),
        ("x >= 0\nmaximize x", "above -1\nsolution 7\np 1 1 2\n0"),
        (
            "x >= 0\nminimize 4\nminimize x",
            "0 0 0 above 3\nsolution 7\np 1 1 2\n0",
        ),
        (
            "x >= 0\nminimize x",
            "0 0 0 above -1\nsolution 7\np 2 1 2\nc 1 1 2 1 0\n0",
        ),
        (
            "x > 0\nminimize x",
            "0 0 0 above -1\nsolution 7\np 2 1 2\nc -1 1 2 1 0\n0",
        ),
        (
            "int x\nx > 0\nminimize x",
            "0 0 0 above 0\nsolution 7\np 1 1 2\n0",
        ),
    ] {
        let files = Files::new();
        files.write(
            "proof",
            format!("lpsat-proof 3\nlowering 4\ncosts {claim}\n"),
        );
        files.write("p.lcnf", text);
        let run = check(&files, "p.lcnf");
        assert!(
            run.code == 1 && run.out.contains("comes near"),
            "{text}\n{}",
            run.out
        );
    }
}

#[test]
fn solutions_are_seen_to_come_near_each_kind_of_approached_optimum() {
    for (text, shown) in [
        ("x >= 0\nx != 0\nminimize x", "always above 0"),
        (
            "int n\nn >= 2\nx > n | x > 9\nminimize x + n",
            "always above 4",
        ),
        (
            "x > 1\nx <= 3\nweak 2: x <= 0\nminimize x",
            "always above 2",
        ),
        (
            "A => x < 5\n!A => x < 9\nstrong: A\nmaximize x",
            "always below 5",
        ),
    ] {
        assert!(proved("p.lcnf", text).contains(shown), "{text}");
    }
    let script = "(declare-const x Real) (declare-const p Bool) (assert (< (ite p 1 2) x)) (minimize x) (check-sat)";
    assert!(proved("p.smt2", script).contains("always above 1"));
    let near_at_other_cost = "A => x > 0\n!A => x > 5\nstrong: !A\nminimize x";
    assert!(proved("p.lcnf", near_at_other_cost).contains("always above 5"));
}

#[test]
fn a_proof_holds_only_for_the_reading_that_it_names() {
    let files = Files::new();
    let text = "max\n n\nst\n 0.10000000000000001 n <= 0.29999999999999999\ngen\n n\nend\n";
    solve(&files, "p.lp", text, &[]);
    assert_eq!(check(&files, "p.lp").ok(), "valid\nobjective 1: 3\n");
    let proof = fs::read_to_string(files.path("proof")).unwrap();
    for other in ["", "reading 3\n"] {
        files.write("proof", proof.replace("reading 2\n", other));
        assert_eq!(check(&files, "p.lp").code, 1);
    }
}

#[test]
fn proved_optima_are_those_of_brute_force() {
    let mut state = 7_u64;
    let mut draw = |below: i64| {
        state = state
            .wrapping_mul(6364136223846793005)
            .wrapping_add(1442695040888963407);
        (state >> 33) as i64 % below
    };
    for _ in 0..25 {
        let [row, first, second] = [(); 3].map(|()| [(); 3].map(|()| draw(7) - 3));
        let (room, least, weight) = (draw(6), draw(4), 1 + draw(3));
        let sum = |[a, b, c]: [i64; 3]| format!("({a}) * a + ({b}) * b + ({c}) * c");
        let bounds = ["a", "b", "c"]
            .map(|var| format!("{var} >= 0\n{var} <= 3\n"))
            .concat();
        let text = format!(
            "int a, b, c\n{bounds}{} <= {room}\nweak {weight}: a > {least} | b > 2\nmaximize {}\nminimize {}",
            sum(row),
            sum(first),
            sum(second)
        );
        let dot =
            |left: [i64; 3], right: [i64; 3]| (0..3).map(|at| left[at] * right[at]).sum::<i64>();
        let points = (0..64).map(|code| [code % 4, code / 4 % 4, code / 16]);
        let costs = points
            .filter(|point| dot(row, *point) <= room)
            .map(|point| {
                let is_missed = point[0] <= least && point[1] <= 2;
                (
                    weight * i64::from(is_missed),
                    -dot(first, point),
                    dot(second, point),
                )
            });
        let (weak, loss, last) = costs.min().unwrap();
        let expected = format!(
            "weak penalties: {weak}\nobjective 1: {}\nobjective 2: {last}\n",
            -loss
        );
        let shown = proved("p.lcnf", &text);
        assert!(shown.ends_with(&expected), "{text}\n{shown}");
    }
}

#[test]
fn tampered_proofs_are_refused() {
    // The first has its claim at the end, and the second at the start.
    for (name, text, without_claim) in [
        ("p.lcnf", KNAPSACK.to_owned(), "no claim follows"),
        ("p.smt2", as_script(KNAPSACK), "another problem"),
    ] {
        let files = Files::new();
        solve(&files, name, &text, &[]);
        let proof = fs::read_to_string(files.path("proof")).unwrap();
        let claim = "costs 0 0 0 -15\nsolution 2 1 0\n";
        assert!(proof.contains(claim), "{proof}");
        let refuse = |proof: &str, reason: &str| {
            files.write("proof", proof);
            let run = check(&files, name);
            assert!(
                run.code == 1 && reason.split('|').any(|reason| run.out.contains(reason)),
                "{proof}\n{}{}",
                run.out,
                run.err
            );
        };
        for (forged, reason) in [
            ("costs 0 0 0 -14\nsolution 0 2 0\n", "invalid"),
            ("costs 0 0 0 -15\nsolution 0 2 0\n", "not the costs"),
            ("costs 0 0 0 -16\nsolution 2 1 0\n", "not the costs"),
            ("costs 0 0 0\nsolution 2 1 0\n", "not the costs"),
            ("costs 0 0 0 above -15\nsolution 2 1 0\n", "not the costs"),
            ("costs 0 0 0 -16\nsolution 4 0 0\n", "not a solution"),
            ("costs 0 0 0 -77/5\nsolution 0 11/5 0\n", "not a solution"),
            ("costs 0 0 0 -15\nsolution 2 1\n", "not a solution"),
            ("costs 0 0 0 -15\nsolution 2 1 false\n", "not a solution"),
            ("costs 0 0 0 -15\nsolved 2 1 0\n", "expected `solution`"),
            // Without the claim, it would say that there is no solution at all.
            ("", without_claim),
        ] {
            refuse(&proof.replace(claim, forged), reason);
        }
        let lines: Vec<&str> = proof.lines().collect();
        refuse(
            &proof.replace("\n0\n", "\n"),
            "does not end in 0|ends before the empty clause",
        );
        let last_sum = lines
            .iter()
            .rposition(|line| line.starts_with("c "))
            .unwrap();
        refuse(
            &[&lines[..last_sum], &lines[last_sum + 1..]]
                .concat()
                .join("\n"),
            "does not follow",
        );

        // The solution is still one, at the same cost, but no longer the best.
        files.write(name, text.replace("11", "12"));
        refuse(&proof, "invalid");
    }
}

#[test]
fn sums_bounds_and_cutoffs_are_checked() {
    // The constraints count from 1: `x >= 0`, `y >= 1`, `x - y >= -2`, `x >= 5` and `y >= 3`.
    let text = "x >= 0\ny >= 1\ny - x <= 2\nx >= 5 | y >= 3\nminimize x + y";
    let steps =
        "a 6 >= 4 1 1 2 1 0\nb -6 0\nl 1 -6 1 0\nm 1 4 0\n-4 0\nl 2 -6 1 3 1 0\nm 2 5 0\n0\n";
    let proof = format!("lpsat-proof 4\nlowering 4\np 5 2 4\n{steps}costs 0 0 0 4\nsolution 1 3\n");
    let files = Files::new();
    files.write("p.lcnf", text);
    files.write("proof", &proof);
    assert_eq!(check(&files, "p.lcnf").ok(), "valid\nobjective 1: 4\n");
    for (right, wrong, reason) in [
        ("0 4\nsolution 1 3", "0 6\nsolution 5 1", "need not meet"),
        ("b -6", "b 6", "need not meet"),
        ("b -6", "b -4", "need not meet"),
        ("b -6 0\n", "", "does not follow"),
        ("m 1 4", "m 1", "do not contradict"),
        ("m 1 4", "m 1 5", "do not contradict"),
        ("m 1 4", "m 1 -4", "of no use"),
        ("m 1 4", "m 1 1>=2 1>=2", "of no use"),
        ("m 1 4", "m 1 3", "no bound on a variable"),
        ("m 1 4", "m 2 4", "number of a sum"),
        ("l 1 -6 1", "l 1 -6 -1", "not above zero"),
        ("l 1 -6 1", "l 1 6 1", "of no use"),
    ] {
        files.write("proof", proof.replace(right, wrong));
        let run = check(&files, "p.lcnf");
        assert!(
            run.code == 1 && run.out.contains(reason),
            "{wrong}: {}",
            run.out
        );
    }
    // A second objective would have to be as good too, which the steps do not show.
    files.write("p.lcnf", format!("{text}\nminimize x"));
    files.write("proof", proof.replace("0 4\nsolution", "0 4 1\nsolution"));
    assert!(check(&files, "p.lcnf").out.contains("single objective"));
}

#[test]
fn an_answer_without_a_proof_says_why_and_leaves_no_file() {
    let unranked = |priority| {
        format!(
            "(set-option :opt.priority {priority}) (declare-const x Int) (assert (<= 0 x 3)) (minimize x) (maximize x) (check-sat)"
        )
    };
    let ends: String = (0..14)
        .map(|task| format!("t{task} + 1000 <= end\n"))
        .collect();
    let hard = crowded_schedule(14).replace("<= 12", "<= 99") + &ends + "minimize end";
    for (name, text, options, reason) in [
        (
            "p.lcnf",
            "x > 0\nmaximize x".to_owned(),
            &[][..],
            "unbounded",
        ),
        ("p.smt2", as_script("x > 0\nmaximize x"), &[], "unbounded"),
        ("p.smt2", unranked("box"), &[], "ranked objectives only"),
        ("p.smt2", unranked("pareto"), &[], "ranked objectives only"),
        ("p.lcnf", hard, &["--gap", "5%"], "not known to be optimal"),
    ] {
        let files = Files::new();
        let run = solve(&files, name, &text, options);
        assert!(
            run.err.contains("no proof was written") && run.err.contains(reason),
            "{}",
            run.err
        );
        assert_eq!(fs::read_dir(files.path("")).unwrap().count(), 1);
    }
}

#[test]
fn the_rows_of_switched_bounds_are_proved_too() {
    let each = |text: &str, glue: &str| {
        let parts = (1..=12).map(|plant| text.replace('#', &plant.to_string()));
        parts.collect::<Vec<_>>().join(glue)
    };
    let text = format!(
        "{}\n{} >= 25\nminimize {}",
        each("bool Open#\n0 <= made# <= 10\n!Open# => made# <= 0", "\n"),
        each("made#", " + "),
        each("# Open# + made#", " + ")
    );
    assert_eq!(proved("p.lcnf", &text), "valid\nobjective 1: 31\n");
}

#[test]
fn tasks_far_from_zero_are_proved_not_to_fit() {
    // The last window opens near the others, or so much later that it gets an origin of its own.
    for (length, late) in [("2", "1"), ("2e13", "1e13")] {
        let mut text = String::new();
        for (start, delay) in [("a", "0"), ("b", "0"), ("c", "0"), ("d", late)] {
            text += &format!("1e12 + {delay} <= {start} <= 1e12 + 2.5 * {length}\n");
        }
        let tasks = ["a", "b", "c", "d"].map(|start| format!("interval({start}, {length})"));
        text += &format!("no_overlap({})", tasks.join(", "));
        assert_eq!(proved("p.lcnf", &text), "valid\n", "{text}");
    }
}

#[test]
fn a_distinct_with_one_variable_twice_is_proved() {
    let text = "int x\n0 <= x <= 1\ndistinct(x, x + 1, 1)";
    assert_eq!(proved("p.lcnf", text), "valid\n");
}

#[test]
fn a_resource_without_capacity_leaves_no_atom_out_of_the_proof() {
    let text = "b >= 144116188075855872\na >= 1e12\nreal d, e
        cumulative(0, interval(504405158265495552 - a, 288230376151711744, !P): 144115188075855872, \
            interval(a, 288230376151711744): 216172782113783808, \
            interval(c, 72057594037927936 + f): 216172782113783808)
        cumulative(288230376151711744, interval(a, 288230376151711744): 144115188075855872, \
            interval(504405158265495552 - a, 288230376151711744, !P): 72057594037927936 - f, \
            interval(144115188075855872 + b, 288230376151711744, !P): 216172782113783808)
        288230376151711744 + a <= last
        P | 432345564227567616 + b <= last
        minimize last";
    assert_eq!(proved("p.lcnf", text), "valid\n");
}

#[test]
fn noise_in_estimates_does_not_move_the_best_point() {
    let text = "a >= 1e9 + 1\nb >= 1e9 + 1\nc >= 1e9 + 1\nd >= 1e9 + 0.8\ne >= 1e9 + 0.4\nf >= 1e9 + 0.9\ng >= 1e9
        cumulative(4, interval(a, 2): 1, interval(x, 2): 2.1, interval(y, 1): 2.5, interval(z, 3): 3, \
            interval(g, 3.9, P): 3, interval(b, 1): 1)
        minimize 3a + 2b + 3c + 2d + 3e + 3f + 3g";
    let files = Files::new();
    solve(&files, "p.lcnf", text, &["--timeout", "20"]);
    assert_eq!(
        check(&files, "p.lcnf").ok(),
        "valid\nobjective 1: 38000000027/2\n"
    );
}
