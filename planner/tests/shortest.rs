//! A plan is called shortest only once every shorter horizon is refuted, however hard that is.

mod common;

use lpsat_engine::{Limits, Stop};
use lpsat_planner::{Answer, Pddl, Progress, Settings};

/// Nine jobs for four machines, each of which does one job in a step. That takes three steps, and refuting two is the
/// pigeonhole problem.
fn jobs() -> Pddl {
    let goals: String = (1..=9).map(|job| format!("(done j{job})")).collect();
    common::task(
        "(:types job machine) (:predicates (done ?j - job)) (:functions (wear ?m - machine))
         (:action run :parameters (?j - job ?m - machine)
          :precondition (< (wear ?m) 100) :effect (and (done ?j) (increase (wear ?m) 1)))",
        &format!(
            "(:objects j1 j2 j3 j4 j5 j6 j7 j8 j9 - job a b c d - machine)
             (:init (= (wear a) 0) (= (wear b) 0) (= (wear c) 0) (= (wear d) 0))
             (:goal (and {goals}))"
        ),
    )
}

/// The answer, and the last report of progress.
fn search(settings: &Settings, limits: &Limits) -> (Answer, Progress) {
    let mut last = Progress::default();
    let answer = lpsat_planner::plan(&jobs(), settings, limits, &mut |progress, _| {
        last = progress
    });
    (answer.unwrap(), last)
}

#[test]
fn a_hard_horizon_is_refuted_and_not_skipped() {
    // The task is hard enough: where any plan will do, the horizon of two steps is left open.
    let any_plan = Settings {
        shortest: false,
        ..common::shortest()
    };
    let (answer, progress) = search(&any_plan, &Limits::default());
    assert!(matches!(answer, Answer::Plan(_)));
    assert_eq!(progress.least_steps, 2);

    let (answer, progress) = search(&common::shortest(), &Limits::default());
    let Answer::Plan(solution) = answer else {
        panic!("{answer:?}")
    };
    assert_eq!(solution.plan.steps.len(), 3);
    assert_eq!(progress.least_steps, 3);
}

#[test]
fn a_limit_within_a_hard_horizon_gives_no_plan() {
    let limits = Limits {
        conflicts: Some(200),
        ..Limits::default()
    };
    let (answer, progress) = search(&common::shortest(), &limits);
    assert_eq!(answer, Answer::Stopped(Stop::Conflicts));
    assert_eq!(progress.least_steps, 2);
}
