//! The replay of plans in which many actions run at once.

mod common;

use common::task;
use lpsat_lcnf::Source;
use lpsat_planner::{Flaw, Pddl, PlanFile, Semantics};
use lpsat_rational::{Notation, Rational};
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

fn replay(pddl: &Pddl, plan: &str, semantics: Semantics) -> Result<Option<Rational>, Flaw> {
    let file = PlanFile::read(&Source::new("plan", plan), pddl).unwrap();
    file.validate(pddl, semantics, Notation::Exact)
}

/// It is given `x`, `y`, the action's `k` and `p`.
type Meaning = fn(i64, i64, i64, bool) -> bool;

const INVARIANTS: [(&str, Meaning); 10] = [
    ("(>= (x) (- (k ?b)))", |x, _, k, _| x >= -k),
    ("(< (* 2 (x)) (k ?b))", |x, _, k, _| 2 * x < k),
    ("(<= (- (x) (/ (y) 2)) (k ?b))", |x, y, k, _| {
        2 * x - y <= 2 * k
    }),
    ("(> (+ (k ?b) (* (y) -3) (x)) (* 0 (x)))", |x, y, k, _| {
        k - 3 * y + x > 0
    }),
    ("(not (= (x) (+ (y) (k ?b))))", |x, y, k, _| x != y + k),
    ("(or (p) (= (x) (y)))", |x, y, _, p| p || x == y),
    ("(<= (* (x) (y)) (k ?b))", |x, y, k, _| x * y <= k),
    (
        "(and (>= (x) -3) (imply (p) (< (y) (k ?b))))",
        |x, y, k, p| x >= -3 && (!p || y < k),
    ),
    ("(exists (?c) (= (k ?c) (+ (x) 3)))", |x, _, _, _| {
        (-2..=2).contains(&x)
    }),
    ("(forall (?c) (< (- (y) (k ?b)) (k ?c)))", |_, y, k, _| {
        y - k < 1
    }),
];

#[test]
fn an_invariant_fails_at_the_first_time_at_which_it_is_false() {
    const CHANGES: [&str; 6] = [
        "(increase (x) 1)",
        "(decrease (x) 1)",
        "(increase (y) 1)",
        "(decrease (y) 1)",
        "(p)",
        "(not (p))",
    ];
    let mut domain = "(:predicates (p)) (:functions (x) (y) (k ?b))".to_owned();
    for (number, (invariant, _)) in INVARIANTS.iter().enumerate() {
        domain += &format!(
            "(:durative-action keep{number} :parameters (?b) :duration (>= ?duration 1) :condition (over all {invariant}))"
        );
    }
    for (number, change) in CHANGES.iter().enumerate() {
        domain += &format!("(:action change{number} :effect {change})");
    }
    let limits: String = (1..=5).map(|k| format!("(= (k b{k}) {k})")).collect();
    let pddl = task(
        &domain,
        &format!(
            "(:objects b1 b2 b3 b4 b5) (:init (p) (= (x) 0) (= (y) 0) {limits}) (:goal (and))"
        ),
    );

    let mut valid = 0;
    for seed in 0..2000 {
        let mut random = Random::seed_from_u64(seed);
        let kinds: [usize; 2] = [0; 2].map(|_| random.random_range(0..INVARIANTS.len()));
        let (mut plan, mut running, mut failure) = (String::new(), Vec::new(), None);
        let (mut x, mut y, mut p) = (0, 0, true);
        for time in 0..30 {
            if random.random_bool(0.2) {
                let kind = *kinds.choose(&mut random).unwrap();
                let (k, duration) = (random.random_range(1..=5), random.random_range(1..20));
                plan += &format!("{time}: (keep{kind} b{k}) [{duration}]\n");
                running.push((INVARIANTS[kind].1, k, time + duration));
            }
            let change = random.random_range(0..CHANGES.len());
            plan += &format!("{time}: (change{change})\n");
            match change {
                0 | 1 => x += 1 - 2 * change as i64,
                2 | 3 => y += 5 - 2 * change as i64,
                _ => p = change == 4,
            }
            running.retain(|(.., end)| *end > time);
            if running.iter().any(|(holds, k, _)| !holds(x, y, *k, p)) {
                failure.get_or_insert(Rational::from(time as i64));
            }
        }
        valid += usize::from(failure.is_none());
        let flaw = replay(&pddl, &plan, Semantics::Sequential).err();
        assert_eq!(flaw.map(|flaw| flaw.time.unwrap()), failure, "{plan}");
    }
    assert!(valid > 100, "{valid}");
}

/// So many that a replay which compared each pair of actions would take minutes.
const MANY: usize = 30_000;

fn with_many_objects(action: &str) -> Pddl {
    let objects: String = (0..MANY).map(|at| format!("b{at} ")).collect();
    let needs: String = (0..MANY)
        .map(|at| format!("(= (need b{at}) {at})"))
        .collect();
    task(
        &format!("(:predicates (done ?b) (open)) (:functions (n) (need ?b)) {action}"),
        &format!("(:objects {objects}) (:init (open) (= (n) 0) {needs}) (:goal (done b0))"),
    )
}

#[test]
fn thousands_of_actions_may_overlap() {
    let pddl = with_many_objects(
        "(:durative-action work :parameters (?b) :duration (= ?duration 100000)
            :condition (over all (and (open) (>= (n) 0) (> (n) (- (need ?b) 50000))))
            :effect (and (at start (increase (n) 1)) (at end (done ?b))))",
    );
    // The plan is one line.
    let plan: String = (0..MANY)
        .map(|at| format!("{at}: (work b{at}) [100000] "))
        .collect();
    assert_eq!(replay(&pddl, &plan, Semantics::Sequential), Ok(None));
}

#[test]
fn thousands_of_actions_may_share_a_step() {
    let pddl = with_many_objects(
        "(:action work :parameters (?b) :precondition (and (open) (not (done ?b)))
            :effect (and (open) (increase (n) 1) (done ?b)))",
    );
    let plan: String = (0..MANY).map(|at| format!("0: (work b{at})\n")).collect();
    for semantics in [Semantics::Sequential, Semantics::Simultaneous] {
        assert_eq!(replay(&pddl, &plan, semantics), Ok(None));
    }
}
