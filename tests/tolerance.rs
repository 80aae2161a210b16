//! Numbers that floating point has rounded: the warning, and the answers, cores and proofs with a tolerance.

mod common;

use common::{Files, Run, lpsat, lpsat_with};
use lpsat::problem::Settings;
use lpsat::{Expr, Format, Optimum, Outcome, Problem, Rational, Solver, Status};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

const SHARES: &str = "a = 0.333333333333 total\nb = 0.333333333333 total\nc = 0.333333333333 total
a + b + c = total\n0 <= total <= 100\nmaximize total";
const HOURS: &str =
    "Maximize\nOBJ: visits\nSubject To\n_C1: 0.666666666667 visits <= 8\nGenerals\nvisits\nEnd\n";
/// Supply and demand differ by 1e-14.
const BALANCE: &str = "x >= 0\ny >= 0\nx = 17.70849337149198\ny = 28.94484052768798
x + y = 46.65333389917997";

fn number(text: &str) -> Rational {
    text.parse().unwrap()
}

fn within(tolerance: &str, problem: &str, options: &[&str]) -> Run {
    lpsat_with(
        &[&["solve", "-", "--tolerance", tolerance], options].concat(),
        problem,
    )
}

fn check(problem: &str, certificate: &str, options: &[&str]) -> Run {
    let files = Files::new();
    let certificate = files.write("certificate", certificate);
    lpsat_with(&[&["check", "-", &certificate], options].concat(), problem)
}

fn proof_within(tolerance: &str, problem: &str) -> String {
    let files = Files::new();
    within(tolerance, problem, &["--proof", &files.path("proof")]).ok();
    std::fs::read_to_string(files.path("proof")).unwrap()
}

fn settings() -> Settings {
    let mut settings = Settings::default();
    settings.tolerance = Some(number("1e-9"));
    settings
}

/// A chain with random chances as `digits` print them, in which each state is entered as often as it is left.
fn markov_chain(seed: u64, digits: usize, total: &str) -> String {
    const STATES: usize = 5;
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut balances: Vec<String> = (0..STATES)
        .map(|state| format!("0 <= p{state}\np{state} = 0"))
        .collect();
    for state in 0..STATES {
        let weights = [(); STATES].map(|()| random.random::<f64>());
        for (balance, weight) in balances.iter_mut().zip(weights) {
            *balance += &format!(
                " + {:.*e} p{state}",
                digits - 1,
                weight / weights.iter().sum::<f64>()
            );
        }
    }
    format!(
        "{}\ntotal = p0 + p1 + p2 + p3 + p4\n{total}\nmaximize total",
        balances.join("\n")
    )
}

#[test]
fn each_format_warns_once_with_the_number_and_its_place() {
    let mps = "NAME\nROWS\n N cost\n L row\nCOLUMNS\n x row 6.666666666667e-01\n y row 0.3333333333333333\nENDATA\n";
    let script = "(declare-const x Real)\n(assert (= x 0.30000000000000004))\n(assert (< x 0.333333333333))\n(check-sat)";
    for (name, text, words) in [
        (
            "a.lcnf",
            SHARES,
            "a.lcnf:1:5: 0.333333333333 looks like 1/3",
        ),
        ("a.lp", HOURS, "a.lp:4:6: 0.666666666667 looks like 2/3"),
        ("a.mps", mps, "a.mps:6:8: 6.666666666667e-01 looks like 2/3"),
        (
            "a.smt2",
            script,
            "a.smt2:2:14: 0.30000000000000004 looks like 0.3",
        ),
    ] {
        let files = Files::new();
        let path = files.write(name, text);
        let warning = lpsat(&["solve", &path]).err;
        assert!(
            warning.contains(words) && warning.contains("--tolerance 1e-9"),
            "{warning}"
        );
        assert_eq!(warning.lines().count(), 1);
        assert_eq!(
            lpsat_with(&["solve", "-"], text).err.lines().count(),
            1,
            "{name}"
        );
        assert_eq!(lpsat(&["solve", &path, "--tolerance", "1e-9"]).err, "");
        assert!(Problem::read(&path).unwrap().warnings()[0].contains(words));
    }
}

#[test]
fn clean_data_comments_and_names_get_no_warning() {
    for text in [
        "19.99 x + 0.123456 y <= 1234567.891\nx >= 0.000001\ny >= 1000000.000001 - x",
        "x = 1/3 # 0.333333333333\n\"0.333333333333\" >= 0\ny[0.333333333333] + z0.333333333333 >= 0",
        "0.5488135039273248 x + 0.7151893663724195 y <= 1\nmaximize 0.6027633760716439 x\ny >= 0",
        "Maximize\nn\nSubject To\n0.10000000000000001 n <= 0.29999999999999999 \\ 0.333333333333\nEnd",
    ] {
        assert_eq!(lpsat_with(&["solve", "-"], text).err, "", "{text}");
    }
}

#[test]
fn simple_fractions_come_back_clean() {
    for third in [
        "0.333333333333",
        "0.333333333333333",
        "0.3333333333333333",
        "0.33333333333333331",
    ] {
        let answer = within(
            "1e-9",
            &SHARES.replace("0.333333333333", third),
            &["--json"],
        )
        .json();
        assert_eq!(answer["status"], "optimal");
        assert_eq!(answer["model"]["a"], "100/3");
        let miss = number("100/3") - number(third) * number("100");
        assert_eq!(answer["largest_miss"], miss.to_string());
    }
    let hours = within("1e-9", HOURS, &[]).ok();
    assert_eq!(
        hours,
        "optimal\nvisits = 12\n# objective 1: 12\n# largest miss: 4.00e-12\n"
    );
    let script = "(declare-const n Int) (assert (<= (* 0.666666666667 (to_real n)) 8.0)) (maximize n) (check-sat)";
    assert_eq!(
        within("1e-9", script, &["--json"]).json()["model"]["n"],
        "12"
    );
}

#[test]
fn a_balance_is_missed_by_as_little_as_will_do() {
    let exact = lpsat_with(&["solve", "-"], BALANCE);
    assert!(
        exact.out == "unsat\n" && exact.err.contains("about 3.33e-15"),
        "{}",
        exact.err
    );
    let answer = within("1e-9", BALANCE, &["--json"]).json();
    assert_eq!(answer["largest_miss"], number("1e-14/3").to_string());
    assert_eq!(within("1e-15", BALANCE, &[]).ok(), "unsat\n");
}

#[test]
fn a_markov_chain_gets_its_optimum_back() {
    for (seed, digits) in (0..4).zip([12, 15, 16, 17]) {
        for total in ["total <= 100", "total = 100"] {
            let problem = Problem::parse(&markov_chain(seed, digits, total)).unwrap();
            assert!(problem.rounding_warning().is_some());
            let answer = problem.solve(&settings()).unwrap();
            assert_eq!(answer.status(), Status::Optimal);
            assert_eq!(answer.number("total"), Some(&100.into()));
            assert!(
                *answer.largest_miss().unwrap() < number(&format!("1e-{}", digits.min(16) - 2))
            );
            assert!(
                problem
                    .check_within(&number("1e-9"), &answer.to_json())
                    .unwrap()
                    .is_valid()
            );
        }
    }
}

#[test]
fn a_tolerance_that_is_too_small_to_settle_is_called_so() {
    let run = within("1e-9", &markov_chain(0, 12, "total <= 1e9"), &[]);
    assert!(
        run.err.contains("Try a larger tolerance"),
        "{}{}",
        run.out,
        run.err
    );
}

#[test]
fn the_objective_does_not_exploit_the_tolerance() {
    for problem in [
        "0.5488135039273248 x + 0.7151893663724195 y <= 1.9636627605010293\nx >= 0\ny >= 0\nmaximize 1e6 x + y",
        "int n\n0.5488135039273248 n + x <= 7.917250380826646\nx >= 0\nmaximize 2 n + x",
        "A => x <= 0.5488135039273248\nB => x > 0.5488135039273248\nbool A, B\nmaximize A + B",
        "x >= 0\n0.25 x <= 0.74\nweak: x >= 3.123456789012345\nstrong: x <= 1 | x >= 4.123456789012345",
        "x < y\ny <= 0.5488135039273248 + z\nz + 0.5488135039273248 <= x",
        "x >= 1\nx < 1",
    ] {
        let (exact, loose) = (
            lpsat_with(&["solve", "-", "--json"], problem).json(),
            within("1e-6", problem, &["--json"]).json(),
        );
        for field in ["status", "objectives", "penalties"] {
            assert_eq!(loose[field], exact[field], "{problem}");
        }
        assert!(loose["largest_miss"].is_null() || loose["largest_miss"] == "0");
    }
}

#[test]
fn rows_under_triggers_and_functions_are_loosened_too() {
    let problem = BALANCE.replace("x + y =", "x >= 99 | max(x, 3) + y =");
    let answer = within("1e-9", &problem, &["--json"]).ok();
    assert_eq!(
        check(&problem, &answer, &["--tolerance", "1e-9"]).ok(),
        "valid\n"
    );
    assert_eq!(check(&problem, &answer, &[]).code, 1);
    assert_eq!(check(&problem, &answer, &["--tolerance", "1e-20"]).code, 1);
}

#[test]
fn a_proof_checks_only_with_its_tolerance() {
    let refuted = format!("{BALANCE}\nx >= y");
    for problem in [
        SHARES,
        HOURS,
        &refuted,
        &markov_chain(1, 15, "total <= 100"),
    ] {
        let proof = proof_within("1e-9", problem);
        assert!(
            check(problem, &proof, &["--tolerance", "1e-9"])
                .ok()
                .starts_with("valid\n")
        );
        assert_eq!(check(problem, &proof, &[]).code, 1);
        assert_eq!(check(problem, &proof, &["--tolerance", "1e-6"]).code, 1);
    }
}

#[test]
fn an_exact_refutation_does_not_pass_for_one_within_a_tolerance() {
    let files = Files::new();
    lpsat_with(&["solve", "-", "--proof", &files.path("proof")], BALANCE).ok();
    let exact = std::fs::read_to_string(files.path("proof")).unwrap();
    let relabelled = exact.replacen("\np ", "\ntolerance 1 1e-9 long 0\np ", 1);
    for proof in [exact, relabelled] {
        assert_eq!(check(BALANCE, &proof, &["--tolerance", "1e-9"]).code, 1);
    }
}

#[test]
fn a_core_blames_the_real_conflict_and_not_the_rounding() {
    let answer = within(
        "1e-9",
        &format!("{BALANCE}\nz >= 2\nz <= 1"),
        &["--core", "--json"],
    )
    .json();
    assert_eq!(answer["core"], serde_json::json!([6, 7]));
    let program = "Minimize\nx\nSubject To\na: x = 0.333333333333\nb: 3 x = 1\nc: y <= -1\nEnd";
    let answer = within("1e-9", program, &["--core", "--json"]).json();
    assert_eq!(answer["core_members"].as_array().unwrap().len(), 2);
    assert_eq!(answer["core_members"][0]["name"], "y");
}

#[test]
fn a_tolerance_out_of_range_is_an_error() {
    for tolerance in ["-1e-9", "1", "nan", ""] {
        assert_eq!(within(tolerance, SHARES, &[]).code, 2);
    }
    assert!(Solver::new().set_tolerance(Some((-1).into())).is_err());
}

#[test]
fn the_library_warns_and_takes_a_tolerance() {
    let mut solver = Solver::new();
    let total = solver.new_real("total", 0..=100).unwrap();
    let parts = [(); 3].map(|()| solver.real());
    for part in parts {
        solver
            .require_named("share", part.equals(total * number("0.3333333333333333")))
            .unwrap();
    }
    solver
        .require_named("sum", parts.iter().sum::<Expr>().equals(total))
        .unwrap();
    solver.maximize(total);
    assert!(solver.rounding_warning().unwrap().contains("1/3"));
    assert_eq!(solver.solve_assuming([total.ge(1)]), Outcome::Unsat);
    assert!(
        solver
            .infeasibility_warning(std::time::Duration::MAX)
            .unwrap()
            .contains("by a hair")
    );

    solver.set_tolerance(Some(number("1e-9"))).unwrap();
    let Outcome::Sat(model) = solver.solve() else {
        panic!("there is a solution")
    };
    assert_eq!(model.objectives(), [Optimum::Attained(100.into())]);
    assert!(model.is_optimal() && model.largest_miss().is_positive());
    assert_eq!(model.value(parts[0]), number("100/3"));
    assert_eq!(
        solver.solve_assuming([total.ge(1), parts[0].ge(40)]),
        Outcome::Unsat
    );
    let core = solver.core().unwrap();
    assert_eq!(
        (core.positions, core.names),
        (vec![1], vec!["share".to_owned()])
    );

    let text = solver.to_problem().unwrap().to_text(Format::Lcnf).unwrap();
    let answer = Problem::parse(&text).unwrap().solve(&settings()).unwrap();
    assert_eq!(answer.number("total"), Some(&100.into()));
}

#[test]
fn a_clone_of_a_solver_is_independent() {
    let mut solver = Solver::new();
    let x = solver.new_int("x", 0..=10).unwrap();
    solver.maximize(x);
    solver.push();
    solver.require(x.le(7));
    let best = |solver: &mut Solver| match solver.solve() {
        Outcome::Sat(model) => model,
        other => panic!("{other:?}"),
    };
    assert_eq!(best(&mut solver).value(x), 7.into());
    let mut clone = solver.clone();
    clone.require(x.le(3));
    assert_eq!(best(&mut clone).value(x), 3.into());
    assert!(clone.pop());
    assert_eq!(
        (best(&mut solver).value(x), best(&mut clone).value(x)),
        (7.into(), 10.into())
    );

    let (of_solver, of_clone) = (solver.real(), clone.real());
    assert!(
        solver.try_require(of_clone.le(1)).is_err() && clone.try_require(of_solver.le(1)).is_err()
    );
    assert!(best(&mut clone).try_value(of_solver).is_err());
    assert!(clone.clone().try_require((x + of_clone).le(1)).is_ok());
}

#[test]
fn a_stored_proof_still_checks() {
    let [problem, proof] =
        ["lcnf", "proof"].map(|end| format!("tests/stored/tolerance-1/rounded.{end}"));
    lpsat(&["check", &problem, &proof, "--tolerance", "1e-9"]).ok();
}
