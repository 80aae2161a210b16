//! Tasks with one slip each, and the chain that must lead to it.

mod common;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use common::{search, task};
use lpsat_engine::Limits;
use lpsat_planner::{Answer, Explanation, LinkKind, Settings};

const VANS: &str = "(:types van place parcel)
    (:predicates (van-at ?v - van ?p - place) (parcel-at ?x - parcel ?p - place) (in ?x - parcel ?v - van)
      (road ?a ?b - place))
    (:functions (fuel ?v - van) (distance ?a ?b - place) (driven))
    (:action drive :parameters (?v - van ?a ?b - place)
      :precondition (and (van-at ?v ?a) (road ?a ?b) (>= (fuel ?v) (distance ?a ?b)))
      :effect (and (not (van-at ?v ?a)) (van-at ?v ?b) (decrease (fuel ?v) (distance ?a ?b)) (increase (driven) 1)))
    (:action load :parameters (?x - parcel ?v - van ?p - place)
      :precondition (and (van-at ?v ?p) (parcel-at ?x ?p)) :effect (and (not (parcel-at ?x ?p)) (in ?x ?v)))
    (:action unload :parameters (?x - parcel ?v - van ?p - place)
      :precondition (and (van-at ?v ?p) (in ?x ?v)) :effect (and (not (in ?x ?v)) (parcel-at ?x ?p)))";

const TRIP: &str = "(:objects v1 - van depot mill shop - place box - parcel)
    (:init (van-at v1 depot) (parcel-at box depot) (road depot mill) (road mill shop)
      (= (distance depot mill) 2.5) (= (distance mill shop) 1) (= (fuel v1) 10) (= (driven) 0))
    (:goal (parcel-at box shop))";

#[track_caller]
fn explain(domain: &str, problem: &str) -> Explanation {
    match search(
        &task(domain, problem),
        &Settings {
            max_steps: Some(8),
            ..Settings::default()
        },
    ) {
        Answer::Impossible(why) => why,
        other => panic!("{other:?}"),
    }
}

fn lines(why: &Explanation) -> Vec<&str> {
    why.chain.iter().map(|link| &*link.text).collect()
}

#[test]
fn a_road_that_runs_the_wrong_way_is_found_behind_the_roads_that_exist() {
    assert_eq!(
        lines(&explain(
            VANS,
            &TRIP.replace("(road depot mill)", "(road mill depot)")
        )),
        [
            "(unload box v1 shop) would add (parcel-at box shop), but it needs (van-at v1 shop)",
            "(drive v1 mill shop) would add (van-at v1 shop), but it needs (van-at v1 mill)",
            "(drive v1 depot mill) would add (van-at v1 mill), but it needs (road depot mill)",
            "(road depot mill) is not in :init, and no action adds it",
        ]
    );
}

#[test]
fn each_slip_in_the_initial_state_is_the_root_cause() {
    for (right, wrong, root) in [
        (
            "(= (fuel v1) 10)",
            "",
            "(fuel v1) has no initial value, and no action assigns it",
        ),
        ("(= (driven) 0)", "", "(driven) has no initial value"),
        (
            "(= (distance mill shop) 1)",
            "",
            "(distance mill shop) has no initial value",
        ),
        (
            "(van-at v1 depot)",
            "",
            ":init has no fact (van-at v1 ?), and each action that adds one needs one first",
        ),
        (
            "(parcel-at box depot)",
            "",
            ":init has no fact (in box ?) or (parcel-at box ?)",
        ),
        (
            "(fuel v1) 10",
            "(fuel v1) 2",
            "(fuel v1) can only be 2 and (distance depot mill) can only be 2.5",
        ),
        (
            "(fuel v1) 10",
            "(fuel v1) 3",
            "(fuel v1) can only be 0.5 and (distance mill shop) can only be 1",
        ),
    ] {
        let why = explain(VANS, &TRIP.replace(right, wrong));
        assert!(why.to_string().contains(root), "{why:#?}");
    }
}

#[test]
fn each_kind_of_condition_is_followed() {
    let header =
        "(:types key) (:predicates (p) (q) (r) (done) (has ?k - key)) (:functions (x) (y) (z))";
    let needing =
        |condition: &str| format!("(:action finish :precondition {condition} :effect (done))");
    for (actions, root) in [
        (
            needing("(not (p))"),
            "(p) is in :init, and no action deletes it",
        ),
        (
            needing("(or (and (q) (r)) (and (p) (r)))"),
            "(r) is not in :init",
        ),
        (
            needing("(exists (?k - key) (has ?k))"),
            "there is no object of type key for ?k",
        ),
        (needing("(> (/ 1 (x)) 0)"), "divides by zero"),
        (
            "(:action open :parameters (?k - key) :effect (done))".to_owned(),
            "there is no object of type key",
        ),
        (
            "(:action try :effect (when (q) (done)))".to_owned(),
            "(q) is not in :init",
        ),
        (
            "(:action pay :effect (and (done) (increase (x) (z))))".to_owned(),
            "(z) has no initial value",
        ),
        (
            needing("(> (x) 5)") + "(:action fill :precondition (q) :effect (increase (x) 1))",
            "(q) is not in :init",
        ),
        (
            needing("(> (x) 5)")
                + "(:action fill :precondition (< (x) 3) :effect (increase (x) 1))",
            "never more than 3",
        ),
        (
            needing("(> (z) 0)") + "(:action set :precondition (r) :effect (assign (z) 1))",
            "(r) is not in :init",
        ),
        (
            needing("(and (p) (q))")
                + "(:action swap :precondition (p) :effect (and (not (p)) (q)))",
            "never hold together",
        ),
        (needing("(done)"), "each action that adds it needs it first"),
    ] {
        let why = explain(
            &format!("{header} {actions}"),
            "(:init (p) (= (x) 0) (= (y) 0)) (:goal (done))",
        );
        assert!(why.to_string().contains(root), "{actions}\n{why:#?}");
    }
}

#[test]
fn an_equality_that_fails_by_a_hair_says_so() {
    let endless = "(:action pour :effect (increase (x) 0.333))";
    let once_each = "(:action pour :parameters (?c) :precondition (not (used ?c))
        :effect (and (used ?c) (increase (x) (size ?c))))";
    let sealing = format!("{endless} (:action seal :precondition (= (x) 1) :effect (sealed))");
    for (actions, last_size, goal) in [
        (endless, "0.333", "(= (x) 1)"),
        (&sealing, "0.333", "(sealed)"),
        (once_each, "0.333", "(>= (x) 1)"),
        // A whole cup would do, but the other goals forbid it.
        (once_each, "1", "(and (= (x) 1) (not (used d)))"),
    ] {
        let domain = format!(
            "(:constants a b c d) (:predicates (used ?c) (sealed)) (:functions (x) (size ?c)) {actions}"
        );
        let spare = if last_size == "1" {
            "(= (size d) 1)"
        } else {
            ""
        };
        let sizes = format!("(= (size a) 0.333) (= (size b) 0.333) (= (size c) 0.333) {spare}");
        let why = explain(
            &domain,
            &format!("(:init (= (x) 0) {sizes}) (:goal {goal})"),
        );
        let root = why.chain.last().unwrap();
        assert_eq!(root.kind, LinkKind::NearMiss, "{why:#?}");
        assert!(
            root.text.contains("0.999") && root.text.contains("by only 0.001"),
            "{why:#?}"
        );
    }
}

#[test]
fn an_equality_on_the_grid_has_a_plan() {
    let domain = "(:functions (x)) (:action up :effect (increase (x) 0.75)) (:action set :effect (assign (x) 0.1))";
    for goal in ["1.6", "2", "0.1"] {
        let pddl = task(
            domain,
            &format!("(:init (= (x) 0.5)) (:goal (= (x) {goal}))"),
        );
        assert!(
            matches!(search(&pddl, &Settings::default()), Answer::Plan(_)),
            "{goal}"
        );
    }
}

#[test]
fn a_limit_cuts_the_chain_short_and_keeps_the_answer() {
    let pddl = task(VANS, &TRIP.replace("(road depot mill)", ""));
    let flag = Arc::new(AtomicBool::new(false));
    let limits = Limits {
        interrupt: Some(Arc::clone(&flag)),
        ..Limits::default()
    };
    // The first report comes between the proof and its explanation.
    let answer = lpsat_planner::plan(&pddl, &Settings::default(), &limits, &mut |_, _| {
        flag.store(true, Ordering::Relaxed)
    })
    .unwrap();
    let Answer::Impossible(why) = answer else {
        panic!("{answer:?}")
    };
    assert_eq!(lines(&why), ["no reachable state has (parcel-at box shop)"]);
}
