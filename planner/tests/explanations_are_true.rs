//! Every claim of an explanation is checked against all states of a random task, by an interpreter of its own.

mod common;

use std::collections::{BTreeMap, BTreeSet};

use lpsat_engine::Limits;
use lpsat_planner::{Answer, Link, LinkKind, Settings};
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

const OBJECTS: [&str; 2] = ["a", "b"];
const MAX_STATES: usize = 150;

#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
struct State {
    facts: BTreeSet<String>,
    values: BTreeMap<String, i64>,
}

/// The first word of a list, and its other items.
fn split(text: &str) -> (&str, Vec<&str>) {
    let inner = &text[1..text.len() - 1];
    let mut depth = 0;
    let mut items = inner.split(|letter| {
        depth += i32::from(letter == '(') - i32::from(letter == ')');
        letter == ' ' && depth == 0
    });
    (items.next().unwrap(), items.collect())
}

impl State {
    fn value(&self, text: &str) -> Option<i64> {
        match text.strip_prefix("(- ") {
            Some(_) => Some(self.value(split(text).1[0])? - self.value(split(text).1[1])?),
            None => text.parse().ok().or_else(|| self.values.get(text).copied()),
        }
    }

    fn holds(&self, text: &str) -> bool {
        if let Some(function) = text.strip_prefix("a value for ") {
            return self.values.contains_key(function);
        }
        let (head, parts) = split(text);
        let cases = || OBJECTS.iter().map(|object| parts[1].replace("?z", object));
        match head {
            "and" => parts.iter().all(|part| self.holds(part)),
            "or" => parts.iter().any(|part| self.holds(part)),
            "not" => !self.holds(parts[0]),
            "exists" => cases().any(|case| self.holds(&case)),
            "forall" => cases().all(|case| self.holds(&case)),
            "<" | "<=" | "=" | ">=" | ">" => (self.value(parts[0]).zip(self.value(parts[1])))
                .is_some_and(|(a, b)| {
                    head.contains(["<", "=", ">"][(a.cmp(&b) as i8 + 1) as usize])
                }),
            _ => self.facts.contains(text),
        }
    }
}

#[derive(Clone)]
struct Action {
    name: String,
    precondition: String,
    /// Each with its condition. At most one is on a number.
    effects: Vec<(String, String)>,
}

fn atom(random: &mut Random, terms: &[&str]) -> String {
    let [first, second] = [(); 2].map(|()| terms.choose(random).unwrap());
    let atoms = [
        format!("(p {first})"),
        format!("(q {first})"),
        format!("(r {first} {second})"),
        "(s)".to_owned(),
    ];
    atoms.choose(random).unwrap().clone()
}

fn number(random: &mut Random, terms: &[&str], is_function: bool) -> String {
    match random.random_range(0..if is_function { 2 } else { 7 }) {
        0 => format!("(f {})", terms.choose(random).unwrap()),
        1 => "(g)".to_owned(),
        _ => random.random_range(0..4).to_string(),
    }
}

fn condition(random: &mut Random, terms: &[&str]) -> String {
    match random.random_range(0..14) {
        0..7 => atom(random, terms),
        7 => format!("(not {})", atom(random, terms)),
        8..11 => {
            let relation = ["<", "<=", "=", ">=", ">"].choose(random).unwrap();
            format!(
                "({relation} {} {})",
                number(random, terms, true),
                number(random, terms, false)
            )
        }
        11 => format!(
            "(or {} {})",
            condition(random, terms),
            condition(random, terms)
        ),
        12 => format!("(exists (?z) {})", atom(random, &["?z", terms[0]])),
        _ => format!("(forall (?z) {})", atom(random, &["?z", terms[0]])),
    }
}

fn conjunction(random: &mut Random, terms: &[&str]) -> String {
    let parts: Vec<_> = (0..random.random_range(1..3))
        .map(|_| condition(random, terms))
        .collect();
    format!("(and {})", parts.join(" "))
}

impl Action {
    fn random(random: &mut Random, position: usize) -> Action {
        let terms = ["?x", "?x", "?y", "?y", "a"];
        let mut changes = vec![
            atom(random, &terms),
            format!("(not {})", atom(random, &terms)),
        ];
        if random.random() {
            let kind = ["increase", "decrease", "assign"].choose(random).unwrap();
            changes.push(format!(
                "({kind} {} {})",
                number(random, &terms, true),
                number(random, &terms, false)
            ));
        }
        let precondition = conjunction(random, &terms);
        let mut when = || {
            if random.random_ratio(1, 5) {
                condition(random, &terms)
            } else {
                "(and)".to_owned()
            }
        };
        Action {
            name: format!("do{position}"),
            precondition,
            effects: changes.into_iter().map(|c| (when(), c)).collect(),
        }
    }

    fn text(&self) -> String {
        let effects: String = self
            .effects
            .iter()
            .map(|(when, change)| format!("(when {when} {change})"))
            .collect();
        format!(
            "(:action {} :parameters (?x ?y) :precondition {} :effect (and {effects}))\n",
            self.name, self.precondition
        )
    }

    fn ground(&self, x: &str, y: &str) -> Action {
        let bind = |text: &String| text.replace("?x", x).replace("?y", y);
        let effects = self
            .effects
            .iter()
            .map(|(when, change)| (bind(when), bind(change)))
            .collect();
        Action {
            name: format!("({} {x} {y})", self.name),
            precondition: bind(&self.precondition),
            effects,
        }
    }

    fn apply(&self, state: &State) -> Option<State> {
        let mut next = state.holds(&self.precondition).then(|| state.clone())?;
        // Backwards, so that the addition beats the deletion.
        for (_, change) in self
            .effects
            .iter()
            .rev()
            .filter(|(when, _)| state.holds(when))
        {
            let (head, parts) = split(change);
            let value = match head {
                "increase" => state.value(parts[0])? + state.value(parts[1])?,
                "decrease" => state.value(parts[0])? - state.value(parts[1])?,
                "assign" => state.value(parts[1])?,
                _ => {
                    _ = if head == "not" {
                        next.facts.remove(parts[0])
                    } else {
                        next.facts.insert(change.clone())
                    };
                    continue;
                }
            };
            next.values.insert(parts[0].to_owned(), value);
        }
        Some(next)
    }
}

/// The first is the initial state. An endless task gets those that are nearest to it.
fn reachable(initial: State, actions: &[Action]) -> Vec<State> {
    let (mut seen, mut states, mut done) = (BTreeSet::from([initial.clone()]), vec![initial], 0);
    while done < states.len() && states.len() < MAX_STATES {
        let next: Vec<_> = actions
            .iter()
            .filter_map(|action| action.apply(&states[done]))
            .collect();
        let is_small = |state: &State| state.values.values().all(|value| value.abs() < 1 << 40);
        states.extend(
            next.into_iter()
                .filter(|state| is_small(state) && seen.insert(state.clone())),
        );
        done += 1;
    }
    states
}

fn is_true(link: &Link, actions: &[Action], states: &[State]) -> bool {
    let never = |text: &str| !states.iter().any(|state| state.holds(text));
    let is_achieved_by = |action: &Action| {
        action
            .effects
            .iter()
            .any(|(_, change)| *change == link.condition)
    };
    let is_true_of_its_kind = match link.kind {
        LinkKind::MissingFact | LinkKind::PermanentFact => !actions.iter().any(is_achieved_by),
        LinkKind::Action => {
            let action = actions
                .iter()
                .find(|action| Some(&action.name) == link.action.as_ref())
                .unwrap();
            let is_about_a_fact =
                link.text.contains("would add") || link.text.contains("would delete");
            let is_given = |state: &State| {
                action
                    .apply(state)
                    .is_some_and(|next| next.holds(&link.condition))
            };
            (!is_about_a_fact || is_achieved_by(action)) && !states.iter().any(is_given)
        }
        _ => true,
    };
    is_true_of_its_kind
        && never(&link.condition)
        && link.needs.as_deref().is_none_or(never)
        && has_true_numbers(link, states)
}

fn has_true_numbers(link: &Link, states: &[State]) -> bool {
    let Some((_, clauses)) = link
        .text
        .split_once(" never holds, as ")
        .filter(|_| !link.text.contains("where the"))
    else {
        return true;
    };
    let claims = [
        (" is never more than ", ">"),
        (" is never less than ", "<"),
        (" can only be ", "<>"),
    ];
    clauses
        .split(';')
        .next()
        .unwrap()
        .split(" and ")
        .all(|clause| {
            claims.iter().all(|(words, denied)| {
                clause.split_once(words).is_none_or(|(subject, bound)| {
                    !states
                        .iter()
                        .any(|state| state.holds(&format!("({} {subject} {bound})", &denied[..1])))
                        && !states.iter().any(|state| {
                            state.holds(&format!(
                                "({} {subject} {bound})",
                                &denied[denied.len() - 1..]
                            ))
                        })
                })
            })
        })
}

#[test]
fn every_link_is_true_of_every_state() {
    let mut counts = BTreeMap::<&str, usize>::new();
    for seed in 0..1500 {
        let random = &mut Random::seed_from_u64(seed);
        let schemas: Vec<_> = (0..random.random_range(2..5))
            .map(|position| Action::random(random, position))
            .collect();
        let mut initial = State {
            facts: (0..3).map(|_| atom(random, &OBJECTS)).collect(),
            ..State::default()
        };
        for function in ["(f a)", "(f b)", "(g)"] {
            initial.values.extend(
                random
                    .random_ratio(4, 5)
                    .then(|| (function.to_owned(), random.random_range(0..3))),
            );
        }
        let goal = conjunction(random, &OBJECTS);
        let domain =
            "(:constants a b) (:predicates (p ?x) (q ?x) (r ?x ?y) (s)) (:functions (f ?x) (g))\n"
                .to_owned()
                + &schemas.iter().map(Action::text).collect::<String>();
        let values = initial
            .values
            .iter()
            .map(|(function, value)| format!("(= {function} {value})"));
        let problem = format!(
            "(:init {}) (:goal {goal})",
            initial
                .facts
                .iter()
                .cloned()
                .chain(values)
                .collect::<String>()
        );

        let limits = Limits {
            work: Some(300_000),
            ..Limits::default()
        };
        let settings = Settings {
            max_steps: Some(1),
            ..Settings::default()
        };
        let answer = lpsat_planner::plan(
            &common::task(&domain, &problem),
            &settings,
            &limits,
            &mut |_, _| {},
        );
        let Answer::Impossible(why) = answer.unwrap() else {
            continue;
        };
        let context = format!("seed {seed}\n{domain}{problem}\n{why:#?}");
        let pairs = [("a", "a"), ("a", "b"), ("b", "a"), ("b", "b")];
        let actions: Vec<_> = schemas
            .iter()
            .flat_map(|schema| pairs.map(|(x, y)| schema.ground(x, y)))
            .collect();
        let states = reachable(initial, &actions);
        assert!(!states.iter().any(|state| state.holds(&goal)), "{context}");
        for (position, link) in why.chain.iter().enumerate() {
            assert!(is_true(link, &actions, &states), "{}\n{context}", link.text);
            if let Some(needs) = &link.needs {
                assert_eq!(*needs, why.chain[position + 1].condition, "{context}");
                assert!(
                    why.chain[..=position]
                        .iter()
                        .all(|earlier| earlier.condition != *needs),
                    "{context}"
                );
            }
            *counts.entry(link.kind.name()).or_default() += 1;
        }
    }
    for kind in [
        "action",
        "alternative",
        "missing_fact",
        "permanent_fact",
        "undefined",
        "number",
        "circle",
    ] {
        assert!(
            counts.get(kind).is_some_and(|count| *count >= 5),
            "{kind}: {counts:?}"
        );
    }
}
