//! `validate` on the plans that people and other planners write, and `plan --output`.

mod common;

use std::fs;

use common::{Files, Run, lpsat, lpsat_with};

const DOMAIN: &str =
    "(define (domain d) (:predicates (open) (lit) (seen) (at ?x)) (:functions (x) (y))
    (:action open :effect (open)) (:action close :effect (not (open))) (:action light :effect (lit))
    (:action enter :parameters (?x) :precondition (open) :effect (at ?x))
    (:action look :effect (when (lit) (seen)))
    (:action pour :effect (increase (x) 0.333)) (:action copy :effect (assign (y) (x)))
    (:action sip :precondition (>= (x) 0) :effect (increase (y) 1)))";

fn task(files: &Files, goal: &str) -> [String; 2] {
    let problem = format!(
        "(define (problem p) (:domain d) (:objects hall) (:init (= (x) 0) (= (y) 0)) (:goal {goal}) (:metric minimize (y)))"
    );
    [
        files.write("d.pddl", DOMAIN),
        files.write("p.pddl", problem),
    ]
}

fn validate(goal: &str, plan: &str, options: &[&str]) -> Run {
    let files = Files::new();
    let [domain, problem] = task(&files, goal);
    lpsat_with(
        &[&["validate", &domain, &problem, "-"], options].concat(),
        plan,
    )
}

#[test]
fn actions_run_in_the_order_of_their_times() {
    for plan in [
        "10: (enter hall)\n9: (open)",
        "1.00000000000000000001: (enter hall)\n1:(open)[1]",
    ] {
        assert_eq!(validate("(at hall)", plan, &[]).code, 0, "{plan}");
    }
    let run = validate("(at hall)", "1.0: (open)\n0.5: (enter hall)", &[]);
    assert_eq!(
        run.out,
        "invalid\nstep 1, (enter hall): the precondition (open) does not hold\ntime: 0.5\n"
    );
}

#[test]
fn actions_at_one_time_must_not_interfere() {
    // With whether the plan is valid under the sequential and the simultaneous semantics.
    for (plan, expected) in [
        ("0: (open)\n0: (light)", [true, true]),
        ("0: (open)\n0.0: (enter hall)", [false, false]),
        ("0: (open)\n1: (enter hall)\n1: (close)", [false, false]),
        ("0: (open)\n1: (enter hall)\n1: (open)", [true, true]),
        ("0: (open)\n1: (light)\n0: (close)", [false, false]),
        ("0: (look)\n0: (light)", [false, true]),
        ("0: (pour)\n0: (copy)", [false, true]),
        ("0: (sip)\n0: (pour)", [false, true]),
        ("0: (pour)\n0: (pour)", [true, false]),
    ] {
        let codes = ["sequential", "simultaneous"]
            .map(|name| validate("(and)", plan, &["--semantics", name]).code);
        assert_eq!(
            codes,
            expected.map(|is_valid| i32::from(!is_valid)),
            "{plan}"
        );
    }
}

const LOGS: [&str; 4] = [
    "ff: parsing domain file\nmetric is ((1.00*[RF0](Y)) - () + 0.00)\n\nff: found legal plan as follows\n\n\
     step    0: OPEN\n        1: ENTER HALL\n        2: REACH-GOAL\nplan cost: 0.000000\n\ntime spent: 0.00 seconds\n",
    "Parsing domain file:  domain 'D' defined ... done.\nPlan computed:\n   Time: (ACTION) [action Duration; action Cost]\n \
     0.0000: (OPEN) [D:1.00; C:0.10]\n 1.0000: (ENTER HALL) [1])\n\nSolution number: 1\nActions:         2\n",
    "Domain parsed\n g(n)= 2.5 h(n)=0.0\nProblem Solved\n\nFound Plan:\n0.0: (OPEN)\n1.0: (ENTER HALL)\n\n\
     Plan-Length:2\nMetric (Search):2.0\nProblem unsolvable\n",
    "[t=0.1s, 9 KB] reading input...\n[t=0.1s, 9 KB] Solution found!\n[t=0.1s, 9 KB] Actual search time: 0.1s\n\
     OPEN  (1)\nENTER HALL (1)\n[t=0.1s, 9 KB] Plan length: 2 step(s).\nSolution found.\n",
];

#[test]
fn the_last_plan_of_a_log_is_read() {
    for log in LOGS {
        for text in [
            log.to_owned(),
            log.replace(' ', "\u{a0}"),
            log.replace("OPEN", "CLOSE") + log,
        ] {
            let run = validate("(at hall)", &text, &[]);
            assert_eq!(
                (&*run.out, &*run.err),
                ("valid\nlength: 2\nmetric: 0\n", ""),
                "{text}"
            );
        }
    }
    for log in [
        "ff: goal can be simplified to TRUE. The empty plan solves it",
        "Found Plan:\n\nPlan-Length:0",
        "; steps: 0",
    ] {
        let run = validate("(and)", log, &[]);
        assert_eq!((run.code, &*run.err), (0, ""), "{log}");
    }
}

#[test]
fn a_damaged_log_is_never_a_shorter_plan_in_silence() {
    for log in LOGS {
        let line = log.lines().find(|line| line.contains("OPEN")).unwrap();
        let mistyped = validate("(and)", &log.replace(line, "open)"), &[]);
        assert!(
            mistyped.code == 2 && mistyped.err.contains("expected an action"),
            "{}",
            mistyped.err
        );
        let without_plan = validate("(and)", log.lines().next().unwrap(), &[]);
        assert!(
            without_plan.code == 2 && without_plan.err.contains("has no plan"),
            "{}",
            without_plan.err
        );
        let (before, _) = log.split_once(line).unwrap();
        assert_eq!(validate("(and)", before, &[]).code, 2, "{before}");
        for shorter in [
            log.replace(line, ""),
            format!("{before}{line}"),
            format!("{log}(close)"),
        ] {
            assert!(
                validate("(and)", &shorter, &[])
                    .err
                    .starts_with("warning: "),
                "{shorter}"
            );
        }
    }
}

#[test]
fn a_faulty_plan_file_names_the_place() {
    for (plan, expected) in [
        (
            "0: (open)\n(enter hall)",
            "2:1: this action has no time stamp",
        ),
        (
            "(open)\n0: (enter hall)",
            "1:1: this action has no time stamp",
        ),
        ("(open\n(enter hall)", "1:1: this `(` is not closed"),
        ("(open)\nenter hall", "2:1: expected an action"),
        ("0: (open)\n1:", "2:1: this time stamp has no action"),
        ("0,5: (open)", "decimal comma"),
        ("-1: (open)", "negative"),
        ("(open) [enter hall]", "1:8: expected a duration"),
        ("(open) ()", "1:8: expected the name"),
        ("; Version LPG-td-1.4\n\nno solution", "has no plan"),
    ] {
        let run = validate("(and)", plan, &[]);
        assert!(
            run.code == 2 && run.err.contains(expected),
            "{plan}\n{}",
            run.err
        );
    }
    for empty in ["", "; unknown\n"] {
        assert!(
            validate("(and)", empty, &[])
                .err
                .contains("the file has no action")
        );
    }
}

#[test]
fn a_miss_by_a_hair_is_called_so_and_is_not_rounded_away() {
    let out = validate("(= (x) 1)", "(pour) (pour) (pour)", &["--decimals", "2"]).out;
    assert!(
        out.contains("(x) is 999/1000; it fails by a hair, as the sides differ by only 1/1000"),
        "{out}"
    );
    assert!(
        validate("(= (x) 1)", "(pour) (pour)", &["--decimals", "2"])
            .out
            .ends_with("(x) is 0.67\n")
    );
}

#[test]
fn the_output_file_gets_whole_plans_and_nothing_else() {
    let files = Files::new();
    let output = files.write("out.plan", "earlier");
    let plan = |goal: &str, output: &str, options: &[&str]| {
        let [domain, problem] = task(&files, goal);
        lpsat(
            &[
                &[
                    "plan",
                    &domain,
                    &problem,
                    "--timeout",
                    "20",
                    "--output",
                    output,
                ],
                options,
            ]
            .concat(),
        )
    };
    assert!(
        plan("(< (x) 0)", &output, &[])
            .err
            .contains("no plan was written")
    );
    assert_eq!(fs::read_to_string(&output).unwrap(), "earlier");

    let printed = plan("(at hall)", &output, &["--optimize", "--shortest"]).ok();
    assert_eq!(fs::read_to_string(&output).unwrap(), printed);
    assert_eq!(plan("(lit)", &output, &["--json"]).json()["status"], "sat");
    assert!(
        fs::read_to_string(&output)
            .unwrap()
            .starts_with("(light)\n")
    );

    for place in [
        files.path("missing/out.plan"),
        files.path(""),
        files.path("p.pddl"),
    ] {
        let run = plan("(lit)", &place, &[]);
        assert_eq!((run.code, &*run.out), (2, ""), "{place}");
    }
    assert_eq!(fs::read_dir(files.path("")).unwrap().count(), 3);
}
