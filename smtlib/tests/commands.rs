//! Options, priorities of objectives, and cores together with assumptions.

use std::collections::BTreeSet;

use lpsat_engine::{Limits, Options};
use lpsat_lcnf::Source;
use lpsat_smtlib::{Lexer, Session};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

/// The responses, each on one line.
fn run(script: &str) -> Vec<String> {
    let source = Source::new("f", script);
    let (mut session, mut lexer) = (
        Session::new(Options::default(), Limits::default()),
        Lexer::new(&source),
    );
    let mut responses = Vec::new();
    while let Some(reply) = session.step(&mut lexer) {
        responses.extend(session.response(&reply).map(|text| text.replace('\n', "")));
    }
    responses
}

#[test]
fn options_read_back_as_the_standard_has_them() {
    let defaults = [
        (":random-seed", "0"),
        (":verbosity", "0"),
        (":global-declarations", "false"),
        (":produce-assertions", "false"),
        (":produce-proofs", "false"),
        (":reproducible-resource-limit", "0"),
        (":regular-output-channel", "\"stdout\""),
        (":diagnostic-output-channel", "\"stderr\""),
        (":colour", "unsupported"),
    ];
    for (option, value) in defaults {
        assert_eq!(run(&format!("(get-option {option})")), [value]);
    }
    let script =
        "(set-option :random-seed 7)(set-option :opt.priority |box|)(set-option :verbosity 3)";
    let queries = "(get-option :random-seed)(get-option :opt.priority)(get-option :verbosity)";
    assert_eq!(
        run(&format!("{script}{queries}(reset){queries}")),
        ["7", "box", "3", "0", "lex", "0"]
    );
}

#[test]
fn global_declarations_outlive_their_scope_and_assertions_do_not() {
    let script = "(set-option :global-declarations true)(set-option :produce-assertions true)
        (push 1)(define-sort N () Int)(declare-const n N)(define-fun twice () Int (* 2 n))
        (assert (! (> (ite (> n 0) n 0) 9) :named big))(check-sat)(pop 1)
        (assert (= twice 8))(check-sat)(eval n)(eval big)(get-assertions)
        (reset-assertions)(declare-const m N)(assert (! (< m twice m) :named odd))(check-sat)(get-unsat-core)";
    assert_eq!(
        run(script),
        [
            "sat",
            "sat",
            "4",
            "false",
            "((= twice 8))",
            "unsat",
            "(odd)"
        ]
    );
}

/// A problem over two integers from 0 to 4, with each solution's costs.
fn random_tradeoff(random: &mut Random) -> (String, Vec<[i64; 3]>) {
    let mut draw = || [(); 3].map(|()| random.random_range(-3..=3_i64));
    let (limit, other, gain, loss, soft) = (draw(), draw(), draw(), draw(), draw());
    let text = |[a, b, c]: [i64; 3]| format!("(+ (* {a} x) (* {b} y) {c})");
    let script = format!(
        "(declare-const x Int)(declare-const y Int)(assert (and (<= 0 x 4) (<= 0 y 4)))
         (assert (or (<= {} 0) (= {} 0)))(define-const a Int {})(define-const b Int {})(maximize a)(minimize b)
         (assert-soft (> x y) :weight {} :id g)(assert-soft (> {} 0) :weight 2 :id |g|)",
        text(limit),
        text(other),
        text(gain),
        text(loss),
        soft[2],
        text(soft),
    );
    let costs = (0..25).filter_map(|point| {
        let (x, y) = (point / 5, point % 5);
        let value = |[a, b, c]: [i64; 3]| a * x + b * y + c;
        let missed = i64::from(x <= y) * soft[2] + i64::from(value(soft) <= 0) * 2;
        (value(limit) <= 0 || value(other) == 0).then_some([-value(gain), value(loss), missed])
    });
    (script, costs.collect())
}

fn objectives([loss_of_a, b, g]: [i64; 3]) -> String {
    let text = |value: i64| {
        if value < 0 {
            format!("(- {})", -value)
        } else {
            value.to_string()
        }
    };
    format!(
        "(objectives (a {}) (b {}) (g {}))",
        text(-loss_of_a),
        text(b),
        text(g)
    )
}

#[test]
fn each_priority_agrees_with_brute_force() {
    let mut longest_front = 0;
    for seed in 0..150 {
        let (script, costs) = random_tradeoff(&mut Random::seed_from_u64(seed));
        let Some(ranked) = costs.iter().copied().min() else {
            continue;
        };
        let ask = |priority: &str, times: usize| {
            run(&format!(
                "(set-option :opt.priority {priority}){script}{}",
                "(check-sat)(get-objectives)".repeat(times)
            ))
        };
        assert_eq!(ask("lex", 1)[1], objectives(ranked), "seed {seed}");
        let each = [0, 1, 2].map(|rank| costs.iter().map(|own| own[rank]).min().unwrap());
        assert_eq!(ask("box", 1)[1], objectives(each), "seed {seed}");

        let dominates = |a: &[i64; 3], b: &[i64; 3]| a != b && a.iter().zip(b).all(|(a, b)| a <= b);
        let front = costs
            .iter()
            .filter(|own| !costs.iter().any(|other| dominates(other, own)));
        let front: BTreeSet<String> = front.map(|point| objectives(*point)).collect();
        let answers = ask("pareto", front.len() + 1);
        let listed: BTreeSet<String> = answers
            .chunks(2)
            .take(front.len())
            .map(|pair| pair[1].clone())
            .collect();
        assert!(
            listed == front && answers[2 * front.len()] == "unsat",
            "seed {seed}"
        );
        longest_front = longest_front.max(front.len());
    }
    assert!(longest_front > 5);
}

#[test]
fn box_shows_a_model_for_each_objective_in_turn() {
    let script = "(set-option :opt.priority box)(declare-const a Real)(declare-const b Real)
        (assert (and (>= a 0) (>= b 0) (<= (+ a b) 8)))(maximize a)(maximize b)";
    let answers = run(&format!(
        "{script}{}",
        "(check-sat)(eval (- a b))".repeat(3)
    ));
    assert_eq!(answers, ["sat", "8.0", "sat", "(- 8.0)", "sat", "8.0"]);
    assert!(
        lpsat_smtlib::load_problem(&Source::new("f", script))
            .unwrap_err()
            .to_string()
            .contains("not ranked")
    );
}

#[test]
fn a_core_and_the_failed_assumptions_are_one_minimal_explanation() {
    let mut with_both = 0;
    for seed in 0..400 {
        let mut random = Random::seed_from_u64(seed);
        // Each member is a clause over four variables, as a truth table. The first six are assertions.
        let members: Vec<(String, u16)> = (0..9)
            .map(|position| {
                let lits = (0..if position < 6 {
                    random.random_range(1..=2)
                } else {
                    1
                })
                    .map(|_| {
                        let (var, sign) = (random.random_range(0..4), random.random_range(0..2));
                        let table = (0..16)
                            .filter(|row| row >> var & 1 == sign)
                            .map(|row| 1 << row)
                            .sum::<u16>();
                        (
                            if sign == 1 {
                                format!("p{var}")
                            } else {
                                format!("(not p{var})")
                            },
                            table,
                        )
                    });
                let (texts, tables): (Vec<_>, Vec<_>) = lits.unzip();
                (
                    format!("(or {})", texts.join(" ")),
                    tables.into_iter().fold(0, |all, own| all | own),
                )
            })
            .collect();
        let mut script: String = (0..4)
            .map(|var| format!("(declare-const p{var} Bool)"))
            .collect();
        for (position, (text, _)) in members.iter().enumerate() {
            script += &match position {
                ..6 => format!("(assert (! {text} :named m{position}))"),
                _ => format!("(define-const m{position} Bool {text})"),
            };
        }
        let queries = [
            "(get-unsat-core)(get-unsat-assumptions)",
            "(get-unsat-assumptions)(get-unsat-core)",
        ];
        let answers = run(&format!(
            "{script}(check-sat m6 m7 m8){}",
            queries[seed as usize % 2]
        ));
        if answers[0] == "sat" {
            continue;
        }
        let named: Vec<usize> = (0..9)
            .filter(|position| answers.concat().contains(&format!("m{position}")))
            .collect();
        let holds_without = |spared| {
            named
                .iter()
                .filter(|own| **own != spared)
                .fold(!0, |all, own| all & members[*own].1)
                != 0
        };
        assert!(
            !holds_without(9) && named.iter().all(|own| holds_without(*own)),
            "seed {seed}"
        );
        with_both += usize::from(answers[1] != "()" && answers[2] != "()");
    }
    assert!(with_both > 30, "{with_both}");
}
