//! `lpsat plan` prints the chain from a goal to its root cause, as comments and as JSON.

mod common;

use common::{Files, lpsat};

#[test]
fn the_text_shortens_a_long_chain_and_the_json_has_all_of_it() {
    let files = Files::new();
    let domain = files.write(
        "domain.pddl",
        "(define (domain d) (:predicates (at ?p) (road ?a ?b))
           (:action go :parameters (?a ?b) :precondition (and (at ?a) (road ?a ?b)) :effect (and (not (at ?a)) (at ?b))))",
    );
    let places: String = (0..13).map(|place| format!(" p{place}")).collect();
    let roads: String = (1..12)
        .map(|place| format!("(road p{place} p{})", place + 1))
        .collect();
    let problem = files.write(
        "problem.pddl",
        format!(
            "(define (problem p) (:domain d) (:objects{places}) (:init (at p0) (road p1 p0) {roads}) (:goal (at p12)))"
        ),
    );
    let root = "(road p0 p1) is not in :init, and no action adds it";
    let text = lpsat(&["plan", &domain, &problem]).ok();
    assert!(
        text.lines().all(|line| line.starts_with(';')) && text.lines().count() == 10,
        "{text}"
    );
    assert!(
        text.contains("5 more steps") && text.ends_with(&format!(";   {root}\n")),
        "{text}"
    );

    let json = lpsat(&["plan", &domain, &problem, "--json"]).json();
    assert_eq!(
        json["reason"],
        format!("the goal (at p12) cannot be reached: {root}")
    );
    assert_eq!(json["chain"].as_array().unwrap().len(), 13);
    assert_eq!(json["chain"][0]["action"], "(go p11 p12)");
    assert_eq!(json["chain"][0]["needs"], "(at p11)");
    assert_eq!(json["chain"][12]["kind"], "missing_fact");
}
