//! The planning commands, end to end.

mod common;

use common::{Files, lpsat, lpsat_with};

const DOMAIN: &str = "problems/logistics/domain.pddl";
const EASY: &str = "problems/logistics/easy-1.pddl";
const TASKS: [&str; 8] = [
    "easy-1", "easy-2", "easy-3", "easy-4", "log-a", "log-b", "log-c", "log-d",
];

#[test]
fn the_logistics_tasks_are_what_the_generator_writes_and_get_valid_plans() {
    assert_eq!(
        lpsat(&["generate", "logistics", "--domain"]).ok(),
        std::fs::read_to_string(DOMAIN).unwrap()
    );
    for name in TASKS {
        let path = format!("problems/logistics/{name}.pddl");
        let text = std::fs::read_to_string(&path).unwrap();
        let command: Vec<&str> = text.lines().next().unwrap().split(' ').skip(2).collect();
        assert_eq!(lpsat(&command).ok(), text);
        let plan = lpsat(&["plan", DOMAIN, &path]).ok();
        let metric = plan
            .lines()
            .find_map(|line| line.strip_prefix("; metric: "))
            .unwrap();
        assert!(
            lpsat_with(&["validate", DOMAIN, &path, "-"], &plan)
                .ok()
                .ends_with(&format!("metric: {metric}\n"))
        );
    }
}

#[test]
fn the_tight_tasks_are_what_the_generator_writes() {
    for name in ["a-0", "a-10", "a-25", "a-50", "a-100", "c-10"] {
        let text =
            std::fs::read_to_string(format!("problems/logistics/tight/{name}.pddl")).unwrap();
        let command: Vec<&str> = text.lines().next().unwrap().split(' ').skip(2).collect();
        assert_eq!(lpsat(&command).ok(), text);
    }
}

#[test]
fn spare_fuel_that_cannot_be_given_is_refused() {
    for options in [
        &["-5"][..],
        &["ten"],
        &["10", "--cities", "61"],
        &["10", "--offices", "61"],
    ] {
        let run = lpsat(&[&["generate", "logistics", "--spare-fuel"], options].concat());
        assert_eq!((run.code, run.out.as_str()), (2, ""));
        assert!(run.err.contains("--spare-fuel"), "{}", run.err);
    }
}

#[test]
fn compile_solve_decode_and_validate_work_as_a_chain() {
    let fewest = lpsat(&["plan", DOMAIN, EASY, "--shortest", "--json"]).json()["steps"]
        .as_u64()
        .unwrap();
    let [steps, too_few] = [fewest, fewest - 1].map(|steps| steps.to_string());
    assert_eq!(
        lpsat_with(
            &["solve", "-"],
            lpsat(&["compile", DOMAIN, EASY, "--steps", &too_few]).ok()
        )
        .ok(),
        "unsat\n"
    );
    let lcnf = lpsat(&["compile", DOMAIN, EASY, "--steps", &steps]).ok();
    assert!(
        lcnf.contains("# Step 2: actions that interfere")
            && lcnf.contains("\"do:refuel(truck1,airport1)@3\" => ")
    );
    let model = lpsat_with(&["solve", "-", "--json"], lcnf).ok();
    let plan = lpsat_with(&["decode", DOMAIN, EASY, "--steps", &steps, "-"], &model).ok();
    assert!(plan.contains(&format!("; steps: {steps}\n")));
    assert_eq!(
        lpsat_with(&["validate", DOMAIN, EASY, "-", "--json"], &plan).json()["status"],
        "valid"
    );

    let cut_short = lpsat_with(
        &["validate", DOMAIN, EASY, "-"],
        plan.split_once('\n').unwrap().1,
    );
    assert!(
        cut_short.code == 1 && cut_short.out.starts_with("invalid\nstep "),
        "{}",
        cut_short.out
    );
    for other in [too_few, (fewest + 1).to_string()] {
        let run = lpsat_with(&["decode", DOMAIN, EASY, "--steps", &other, "-"], &model);
        assert!(
            run.code == 2 && run.err.contains("no model of this task"),
            "{}",
            run.err
        );
    }
}

#[test]
fn answers_without_a_plan_are_honest() {
    let files = Files::new();
    let domain = files.write(
        "d.pddl",
        "(define (domain d) (:predicates (p)) (:functions (x)) (:action a :effect (increase (x) 2))
           (:action b :precondition (= (x) 5) :effect (p)))",
    );
    let plan = |goal: &str, options: &[&str]| {
        let problem = format!("(define (problem p) (:domain d) (:init (= (x) 0)) (:goal {goal}))");
        let run = lpsat_with(&[&["plan", &domain, "-"], options].concat(), problem);
        (run.code, run.out)
    };
    assert_eq!(plan("(= (x) 0)", &[]), (0, "; steps: 0\n".to_owned()));
    let why = "the goal (< (x) 0) cannot be reached\n;   (< (x) 0) never holds, as (x) is never less than 0\n";
    assert_eq!(
        plan("(< (x) 0)", &[]),
        (0, format!("; no plan exists: {why}"))
    );
    let why = "however often each action is used, the goals are not all met\n";
    assert_eq!(
        plan("(= (x) 5)", &[]),
        (0, format!("; no plan exists: {why}"))
    );
    assert_eq!(
        plan("(p)", &["--max-steps", "9"]),
        (3, "; unknown: no plan has 9 steps or fewer\n".to_owned())
    );
    let (code, out) = plan("(p)", &["--shortest", "--timeout", "0.3", "--json"]);
    assert!(
        code == 3 && out.starts_with("{\"status\":\"unknown\""),
        "{out}"
    );
    let marked = plan("(= (x) 4)", &["--semantics", "simultaneous", "--shortest"]);
    assert_eq!(
        marked,
        (0, "; step 1\n(a)\n; step 2\n(a)\n; steps: 2\n".to_owned())
    );
}

#[test]
fn files_in_the_wrong_order_or_another_encoding() {
    let swapped = lpsat(&["plan", EASY, DOMAIN]);
    assert!(
        swapped.code == 2
            && swapped.err.contains("easy-1.pddl:2:9")
            && swapped.err.contains("wrong order")
    );
    let shouted = format!(
        "\u{feff}{}",
        std::fs::read_to_string(EASY)
            .unwrap()
            .to_uppercase()
            .replace('\n', "\r")
    );
    let utf16: Vec<u8> = shouted.encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(
        lpsat_with(&["plan", DOMAIN, "-"], utf16).ok(),
        lpsat(&["plan", DOMAIN, EASY]).ok()
    );
}

#[test]
fn repetitions_are_one_pass_and_optimising_says_what_it_proved() {
    let files = Files::new();
    let domain = files.write(
        "domain.pddl",
        "(define (domain d) (:functions (x) (cost))
           (:action walk :effect (and (increase (x) 1) (increase (cost) 1)))
           (:action fly :effect (and (increase (x) 100) (increase (cost) 150))))",
    );
    let problem = |metric: &str| {
        files.write(
            "p.pddl",
            format!("(define (problem p) (:domain d) (:init (= (x) 0) (= (cost) 0)) (:goal (= (x) 203)) {metric})"),
        )
    };
    let task = [
        &*domain,
        &problem(""),
        "--encoding",
        "patterns",
        "--steps",
        "1",
    ];
    let lcnf = lpsat(&[&["compile"], &task[..]].concat()).ok();
    let model = lpsat_with(&["solve", "-", "--json"], lcnf).ok();
    let plan = lpsat_with(&[&["decode"], &task[..], &["-"]].concat(), model).ok();
    assert!(
        lpsat_with(&["validate", &domain, task[1], "-"], plan)
            .ok()
            .starts_with("valid")
    );
    let fewest = lpsat(&["plan", &domain, &problem(""), "--optimize"]).ok();
    assert!(
        fewest.matches('(').count() == 5 && fewest.ends_with("; optimal\n"),
        "{fewest}"
    );

    let cheapest = lpsat(&[
        "plan",
        &domain,
        &problem("(:metric minimize (cost))"),
        "--optimize",
        "--timeout",
        "1",
        "--json",
    ]);
    assert_eq!(
        (cheapest.code, cheapest.json()["metric"].as_str()),
        (0, Some("203"))
    );
    let proof = ["status", "bound", "gap"].map(|field| cheapest.json()[field].clone());
    assert_eq!(proof, ["optimal", "203", "0"]);
    let any = lpsat(&["plan", &domain, task[1], "--json"]).json();
    assert!(any.get("bound").is_none() && any.get("gap").is_none());

    // The bound is about plans of any length, even where only short ones are wanted.
    let bounded = lpsat(&["plan", &domain, task[1], "--optimize", "--shortest"]).ok();
    assert!(bounded.contains("; bound: 203 (gap 33.01%)\n"), "{bounded}");
    assert!(
        bounded.ends_with("; metric: 303\n; no plan of 3 steps or fewer is better\n"),
        "{bounded}"
    );
}

#[test]
fn a_metric_without_a_best_value_is_named_beside_a_short_plan() {
    let files = Files::new();
    let domain = "(define (domain d) (:functions (x)) (:action earn :effect (increase (x) 2)))";
    let problem = "(define (problem p) (:domain d) (:init (= (x) 0)) (:goal (>= (x) 4)) (:metric maximize (x)))";
    let (domain, problem) = (
        files.write("d.pddl", domain),
        files.write("p.pddl", problem),
    );
    let plan = lpsat(&["plan", &domain, &problem, "--optimize"]).ok();
    assert!(plan.starts_with(
        "(earn)\n(earn)\n; steps: 2\n; metric: 4\n; unbounded: the metric has no best value"
    ));
    lpsat_with(&["validate", &domain, &problem, "-"], &plan).ok();
    let json = lpsat(&["plan", &domain, &problem, "--optimize", "--json"]).json();
    assert_eq!(json["status"], "unbounded");
    assert!(json["bound"].is_null());
}
