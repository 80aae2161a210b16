//! Numbers that are too long to work out, and the limits that a caller puts on grounding.

mod common;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use common::{read_plan, search, solution, task, text, try_task};
use lpsat_engine::{Limits, Stop};
use lpsat_planner::{Answer, Compiler, Pddl, Semantics, Settings, plan, validate};

const TOO_MANY_DIGITS: &str = "this works out to a number with too many digits";

/// A task in which `HUGE` stands for a positive product that is too long to work out.
fn with_huge_product(precondition: &str, effect: &str, goal: &str) -> Pddl {
    let huge = |object: &str| format!("(* {})", format!("(k {object}) ").repeat(20));
    let domain = format!(
        "(:predicates (done) (ready)) (:functions (k ?x) (n) (spent) (unset))
         (:action go :parameters (?x) :precondition {precondition} :effect (and (done) (increase (n) 1) {effect}))"
    );
    let problem = format!(
        "(:objects a) (:init (ready) (= (k a) 1e9000) (= (n) 1) (= (spent) 0)) (:goal {goal})"
    );
    task(
        &domain.replace("HUGE", &huge("?x")),
        &problem.replace("HUGE", &huge("a")),
    )
}

#[test]
fn a_number_that_is_too_large_is_an_error_and_not_a_verdict() {
    for (precondition, effect, goal, file) in [
        ("(> HUGE 0)", "", "(done)", "domain"),
        ("(not (< HUGE 0))", "", "(done)", "domain"),
        ("(exists (?x) (> HUGE 0))", "", "(done)", "domain"),
        (
            "()",
            "(when (> HUGE 0) (not (ready)))",
            "(not (ready))",
            "domain",
        ),
        ("()", "(increase (n) HUGE)", "(> (n) 5)", "domain"),
        // Nothing reads `spent`, so only the replay of the plan meets this product.
        ("()", "(increase (spent) (* (n) HUGE))", "(done)", "domain"),
        ("()", "", "(> HUGE 0)", "problem"),
    ] {
        let pddl = with_huge_product(precondition, effect, goal);
        let planned = plan(
            &pddl,
            &Settings::default(),
            &Limits::default(),
            &mut |_, _| {},
        );
        let replayed = validate(&pddl, &read_plan("(go a)"), Semantics::Sequential);
        for error in [
            planned.unwrap_err(),
            *replayed.unwrap_err().too_large.unwrap(),
        ] {
            let error = error.to_string();
            assert!(
                error.starts_with(file) && error.contains(TOO_MANY_DIGITS),
                "{error}"
            );
        }
    }
}

#[test]
fn a_large_number_that_decides_nothing_is_no_error() {
    let replay = |pddl: &Pddl| validate(pddl, &read_plan("(go a)"), Semantics::Sequential);
    assert_eq!(
        replay(&with_huge_product("(or (> HUGE 0) (ready))", "", "(done)")),
        Ok(None)
    );

    let undefined = with_huge_product("(> (* HUGE (unset)) 0)", "", "(done)");
    assert_eq!(replay(&undefined).unwrap_err().too_large, None);
    assert!(matches!(
        search(&undefined, &Settings::default()),
        Answer::Impossible(_)
    ));
}

#[test]
fn an_initial_value_that_is_too_large_is_called_so() {
    let problem = format!(
        "(:init (= (n) (* {}))) (:goal (> (n) 0))",
        "1e9000 ".repeat(20)
    );
    let error = try_task("(:functions (n))", &problem)
        .unwrap_err()
        .to_string();
    assert!(error.contains(TOO_MANY_DIGITS), "{error}");
}

/// Tasks whose goal is out of reach, so that only grounding can be what stops. The first is large in its joins, and
/// the second only when its one action is written out.
fn large_tasks() -> [Pddl; 2] {
    let objects: String = (0..20).map(|number| format!(" o{number}")).collect();
    [
        "(:action link :parameters (?a ?b ?c) :effect (linked ?a ?b ?c))",
        "(:action mark :parameters (?a) :effect (marked ?a))
         (:action check :precondition (forall (?a ?b ?c) (or (marked ?a) (marked ?b) (marked ?c))) :effect (ok))",
    ]
    .map(|actions| {
        task(
            &format!("(:predicates (linked ?a ?b ?c) (marked ?a) (ok) (never)) {actions}"),
            &format!("(:objects{objects}) (:init) (:goal (never))"),
        )
    })
}

#[test]
fn grounding_stops_at_an_interrupt_or_a_deadline() {
    let interrupted = Limits {
        interrupt: Some(Arc::new(AtomicBool::new(true))),
        ..Limits::default()
    };
    let late = Limits {
        deadline: Some(Instant::now()),
        ..Limits::default()
    };
    for pddl in large_tasks() {
        for (limits, stop) in [(&interrupted, Stop::Interrupt), (&late, Stop::Time)] {
            let answer = plan(&pddl, &Settings::default(), limits, &mut |_, _| {});
            assert_eq!(answer.unwrap(), Answer::Stopped(stop));
            let compiler = Compiler::within(&pddl, Semantics::Sequential, limits, None);
            assert_eq!(compiler.unwrap().err(), Some(stop));
        }
    }
}

#[test]
fn grounding_stops_at_the_memory_limit() {
    let within = |bytes| Settings {
        grounding_memory: Some(bytes),
        ..Settings::default()
    };
    for pddl in large_tasks() {
        assert_eq!(
            search(&pddl, &within(100_000)),
            Answer::Stopped(Stop::Memory)
        );
        assert!(matches!(
            search(&pddl, &within(100_000_000)),
            Answer::Impossible(_)
        ));
    }
    let small = with_huge_product("()", "", "(done)");
    assert_eq!(text(&solution(&small, &within(100_000)).plan), "(go a)");
}

/// The caller may take an interrupt back, so no answer may rest on work that one has cut short.
#[test]
fn an_interrupt_that_comes_and_goes_never_makes_an_answer_wrong() {
    let places: String = (0..12).map(|at| format!("p{at} ")).collect();
    let pddl = task(
        "(:predicates (at ?p) (seen ?p)) (:functions (spent))
         (:action go :parameters (?a ?b) :precondition (at ?a)
            :effect (and (not (at ?a)) (at ?b) (seen ?b) (increase (spent) 1)))",
        &format!(
            "(:objects {places}) (:init (at p0) (= (spent) 0)) (:goal (and (seen p10) (seen p11))) (:metric minimize (spent))"
        ),
    );
    let settings = Settings {
        optimize: true,
        ..Settings::default()
    };
    for pause in (0..60).map(|step| Duration::from_micros(100 * step)) {
        let flag = Arc::new(AtomicBool::new(false));
        let limits = Limits {
            interrupt: Some(Arc::clone(&flag)),
            ..Limits::default()
        };
        let blink = std::thread::spawn(move || {
            for is_set in [true, false] {
                std::thread::sleep(if is_set {
                    pause
                } else {
                    Duration::from_micros(20)
                });
                flag.store(is_set, Ordering::Relaxed);
            }
        });
        match plan(&pddl, &settings, &limits, &mut |_, _| {}).unwrap() {
            Answer::Plan(found) => assert!(found.bound <= Some(2.into())),
            other => assert_eq!(other, Answer::Stopped(Stop::Interrupt)),
        }
        blink.join().unwrap();
    }
}
