//! Metrics that have no best value, and others that only look like it.

mod common;

use std::collections::BTreeMap;

use common::task;
use lpsat_engine::Limits;
use lpsat_planner::{Answer, Optimality, Settings, Solution};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

/// `actions` may use the facts `a`, `b` and `done`, which start false, and the numbers `x`, `y` and `z`, which start at 0.
fn optimised(actions: &str, init: &str, goal: &str, metric: &str, work: u64) -> Solution {
    let pddl = task(
        &format!("(:predicates (a) (b) (done)) (:functions (x) (y) (z)) {actions}"),
        &format!("(:init (= (x) 0) (= (y) 0) (= (z) 0) {init}) (:goal {goal}) (:metric {metric})"),
    );
    let settings = Settings {
        optimize: true,
        ..Settings::default()
    };
    let limits = Limits {
        work: Some(work),
        ..Limits::default()
    };
    match lpsat_planner::plan(&pddl, &settings, &limits, &mut |_, _| {}) {
        Ok(Answer::Plan(solution)) => solution,
        other => panic!("{actions}: {other:?}"),
    }
}

const EARN: &str = "(:action earn :effect (increase (x) 2))";
const SHIFT: &str = "(:durative-action shift :duration (= ?duration (/ 10 3))
    :condition (over all (not (done))) :effect (at end (increase (x) 5)))";
const CLOSE: &str = "(:action close :effect (done))";

#[test]
fn a_cycle_that_gains_each_time_ends_the_search_with_a_short_plan() {
    let trade = "(:action go :precondition (not (a)) :effect (and (a) (decrease (x) 1)))
        (:action back :precondition (a) :effect (and (not (a)) (decrease (x) 1)))
        (:action buy :precondition (and (not (a)) (< (y) 3)) :effect (and (increase (y) 1) (decrease (x) 2)))
        (:action sell :precondition (and (a) (>= (y) 1) (not (done))) :effect (and (decrease (y) 1) (increase (x) 3)))
        (:action close :precondition (not (a)) :effect (done))";
    let craft = "(:action mine :effect (and (increase (y) 1) (decrease (x) 1)))
        (:action craft :precondition (>= (y) 12) :effect (and (decrease (y) 12) (increase (x) 13)))";
    let cash = "(:action gather :precondition (not (done)) :effect (increase (y) 1))
        (:action cash :precondition (not (done)) :effect (and (done) (increase (x) (* 2 (y)))))";
    let drive = "(:action fill :effect (assign (y) 5))
        (:action drive :precondition (>= (y) 4) :effect (and (decrease (y) 4) (increase (x) 1)))";
    let double = "(:action double :effect (assign (x) (+ 1 (* 2 (x)))))";
    let product =
        "(:action price :precondition (not (a)) :effect (and (a) (assign (y) 2) (assign (z) 3)))
        (:action earn :effect (increase (x) (* (y) (z))))";
    let rent = "(:durative-action rent :duration (and (>= ?duration 1) (<= ?duration 4))
        :effect (and (at start (decrease (x) 3)) (at end (increase (x) ?duration))))";
    let shifts = &format!("{SHIFT} {CLOSE}");
    for (actions, init, goal, metric) in [
        (EARN, "", "(>= (x) 4)", "maximize (x)"),
        (EARN, "", "(and)", "minimize (- 7 (x))"),
        (CLOSE, "", "(done)", "maximize (total-time)"),
        (trade, "", "(done)", "maximize (x)"),
        (craft, "", "(and)", "maximize (x)"),
        (cash, "", "(done)", "maximize (x)"),
        (drive, "", "(>= (x) 1)", "maximize (x)"),
        (double, "", "(>= (x) 1)", "maximize (x)"),
        (product, "", "(>= (x) 1)", "maximize (x)"),
        (SHIFT, "", "(and)", "maximize (x)"),
        (shifts, "", "(done)", "minimize (- (total-time) (x))"),
        (shifts, "(at 9 (a))", "(and (a) (done))", "maximize (x)"),
        (rent, "", "(and)", "maximize (x)"),
    ] {
        let found = optimised(actions, init, goal, metric, 100_000_000);
        assert_eq!(
            found.optimality,
            Some(Optimality::Unbounded),
            "{actions} {metric}"
        );
        assert_eq!(found.bound, None);
        let length = found.plan.actions().count();
        assert!(length < 200, "{actions}: {length}");
    }
}

#[test]
fn a_cycle_that_must_end_proves_nothing() {
    let stock = "(:action earn :precondition (< (y) 1000000000) :effect (and (increase (x) 2) (increase (y) 1)))";
    let late =
        "(:action earn :effect (and (increase (y) 1) (when (< (y) 1000000000) (increase (x) 1))))";
    let halve = "(:action near :effect (assign (x) (/ (+ (x) 1) 2)))";
    let tire = "(:action earn :effect (and (increase (x) (- 1000000000 (y))) (increase (y) 1)))";
    let square =
        "(:action earn :precondition (< (* (x) (x)) 1000000000000) :effect (increase (x) 1))";
    for (actions, init, goal, metric) in [
        (stock, "", "(and)", "maximize (x)"),
        (late, "", "(and)", "maximize (x)"),
        (halve, "", "(and)", "maximize (x)"),
        (tire, "", "(and)", "maximize (x)"),
        (square, "", "(and)", "maximize (x)"),
        (EARN, "", "(<= (x) 1000000000)", "maximize (x)"),
        // The shifts may not overlap, and the shop closes.
        (
            &SHIFT
                .replace(
                    "(over all (not (done)))",
                    "(and (over all (not (done))) (at start (not (a))))",
                )
                .replace(
                    "(at end (increase (x) 5))",
                    "(and (at start (a)) (at end (not (a))) (at end (increase (x) 5)))",
                ),
            "(at 1000000 (done))",
            "(and)",
            "maximize (x)",
        ),
    ] {
        let found = optimised(actions, init, goal, metric, 10_000_000);
        assert_ne!(found.optimality, Some(Optimality::Unbounded), "{actions}");
        assert!(found.plan.actions().count() < 101_000, "{actions}");
    }
}

#[test]
fn a_best_plan_may_still_be_long() {
    let earn = "(:action earn :precondition (< (y) 20000) :effect (and (increase (x) 2) (increase (y) 1)))";
    let found = optimised(earn, "", "(and)", "maximize (x)", 100_000_000);
    assert_eq!(found.optimality, Some(Optimality::Overall));
    assert_eq!(found.metric, Some(40_000.into()));
}

/// It needs `y` in a range, moves `y`, and pays into `x`.
struct Deal {
    range: [i64; 2],
    step: i64,
    pay: i64,
}

/// Bellman and Ford's method, on the few values that `y` can have. The goal is that `y` is 0 again.
fn has_no_best_value(deals: &[Deal]) -> bool {
    let mut best = BTreeMap::from([(0, 0)]);
    let mut after_rounds = |rounds: usize| {
        for deal in std::iter::repeat_n(deals, rounds).flatten() {
            for y in deal.range[0]..=deal.range[1] {
                if let Some(x) = best.get(&y).map(|x| x + deal.pay) {
                    let known = best.entry(y + deal.step).or_insert(x);
                    *known = x.max(*known);
                }
            }
        }
        best[&0]
    };
    after_rounds(50) < after_rounds(500)
}

#[test]
fn random_tasks_are_called_unbounded_exactly_when_they_are() {
    let mut endless = 0;
    for seed in 0..60 {
        let mut random = Random::seed_from_u64(seed);
        let deal = |_| Deal {
            range: [random.random_range(-4..=1), random.random_range(0..=4)],
            step: random.random_range(-3..=3),
            pay: random.random_range(-4..=3),
        };
        let deals = [0; 3].map(deal);
        let text = |(
            number,
            Deal {
                range: [low, high],
                step,
                pay,
            },
        ): (usize, &Deal)| {
            format!(
                "(:action deal{number} :precondition (and (>= (y) {low}) (<= (y) {high}))
                    :effect (and (increase (y) {step}) (increase (x) {pay})))"
            )
        };
        let actions: String = deals.iter().enumerate().map(text).collect();
        let found = optimised(&actions, "", "(= (y) 0)", "maximize (x)", 10_000_000);
        let is_unbounded = found.optimality == Some(Optimality::Unbounded);
        assert_eq!(is_unbounded, has_no_best_value(&deals), "{actions}");
        endless += usize::from(is_unbounded);
    }
    assert!((10..50).contains(&endless), "{endless}");
}
