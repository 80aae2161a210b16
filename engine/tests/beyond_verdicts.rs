//! Integers, optima, cores and proofs, against brute force.

mod common;

use common::Random;
use common::proofs::{options, solve_with_proof};
use lpsat_checker::{check_model, check_proof};
use lpsat_engine::{Best, Limits, Optimum, Options, Outcome, Solver};
use lpsat_lcnf::{
    BoolVar, Condition, Constraint, LinearExpr, Lit, Model, NumVar, Objective, Preference, Problem,
    Relation, Source, Strength, text,
};
use lpsat_rational::Rational;
use rand::{Rng, SeedableRng};

const BOX: i64 = 3;

fn read(text: &str) -> Problem {
    text::read(&Source::new("test", text)).unwrap()
}

/// The first `integers` variables are whole, and lie in the box.
fn random_problem(random: &mut Random, integers: usize, clauses: std::ops::Range<u32>) -> Problem {
    let mut problem = common::empty_problem();
    for var in (0..integers).map(NumVar::from_index) {
        problem.make_integer(var);
        for (relation, bound) in [(Relation::Le, BOX), (Relation::Ge, -BOX)] {
            problem.add_trigger(
                Lit::TRUE,
                Constraint::new(var.into(), relation, Rational::from(bound).into()),
            );
        }
    }
    for line in 1..=random.random_range(clauses) {
        let clause = common::random_clause(random, &mut problem);
        problem.set_line(line);
        problem.add_clause(clause);
    }
    problem
}

fn clauses_of(problem: &Problem) -> Vec<Vec<Lit>> {
    problem
        .clauses()
        .map(|clause| clause.lits.to_vec())
        .collect()
}

/// Tries each point of the box for the integers, and leaves the rest to Fourier-Motzkin.
fn has_model(problem: &Problem, extra: &[Constraint]) -> bool {
    let mut problem = problem.clone();
    extra
        .iter()
        .for_each(|constraint| problem.add_trigger(Lit::TRUE, constraint.clone()));
    let integers: Vec<NumVar> = problem.integers().map(|(var, _)| var).collect();
    (0..(2 * BOX + 1).pow(integers.len() as u32)).any(|point| {
        let mut clauses = Vec::new();
        for (var, power) in integers.iter().zip(0..) {
            let value = Rational::from(point / (2 * BOX + 1).pow(power) % (2 * BOX + 1) - BOX);
            clauses.push(vec![problem.constraint(Constraint::new(
                (*var).into(),
                Relation::Eq,
                value.into(),
            ))]);
        }
        common::is_satisfiable(&problem, &[clauses, clauses_of(&problem)].concat())
    })
}

#[test]
fn verdicts_with_integers_and_their_proofs() {
    let mut refuted = 0;
    for seed in 0..1200 {
        let problem = random_problem(
            &mut Random::seed_from_u64(seed),
            seed as usize / 4 % 4,
            3..16,
        );
        // A model and a proof are both checked, so brute force is a third opinion and needs to see only some.
        let is_refuted = solve_with_proof(&problem, &options(seed)).0 == Outcome::Unsat;
        assert!(
            seed > 150 || is_refuted != has_model(&problem, &[]),
            "seed {seed}"
        );
        refuted += usize::from(is_refuted);
    }
    assert!((300..900).contains(&refuted), "{refuted}");
}

#[test]
fn unbounded_integer_problems_end_quickly() {
    let cases = [
        ("6a - 4b = 1", false, 1),
        ("1 <= 3a - 3b\n3a - 3b <= 2", false, 1),
        (
            "P | Q\nP => a = 2b\nQ => a = 4c + 2\nR | S\nR => a = 2d + 1\nS => a = 6d - 3",
            false,
            30,
        ),
        ("x = 2a\nx = 2b + 1", false, 1),
        ("1000003a + 999983b = 1", true, 30),
        ("6a + 10b + 15c = 1\n3a - 7d >= 1000", true, 100),
        // A tube with no whole point in it.
        ("-3a + 3b + c <= -1\n3a - 3b + c <= 2\nc >= 0", false, 30),
        ("a > x\nx > b\na < b + 1.5\n2x = 2b + 1", true, 30),
    ];
    for (lines, is_satisfiable, most_decisions) in cases {
        let (outcome, _, solver) = solve_with_proof(
            &read(&format!("int a, b, c, d\n{lines}")),
            &Options::default(),
        );
        let stats = solver.stats();
        assert!(
            (outcome != Outcome::Unsat) == is_satisfiable && stats.decisions <= most_decisions,
            "{lines}: {stats:?}"
        );
    }
}

#[test]
fn proofs_cover_the_techniques_of_long_searches() {
    let mut lines = vec![
        "int t0, t1".to_owned(),
        "origin = 2 half\ngap >= 1".to_owned(),
    ];
    for a in 0..6 {
        lines.push(format!("t{a} >= origin\nt{a} <= origin + 4"));
        lines.extend((0..a).map(|b| {
            format!("A{a}{b} | B{a}{b}\n!A{a}{b} | C{a}{b}\nC{a}{b} => t{a} + gap <= t{b}\nB{a}{b} => t{b} + gap <= t{a}")
        }));
    }
    let problem = read(&lines.join("\n"));
    for seed in 0..4 {
        let (outcome, proof, _) = solve_with_proof(&problem, &options(4 * seed));
        assert!(
            outcome == Outcome::Unsat
                && ["\nd ", "\ns ", "\nc "]
                    .iter()
                    .all(|step| proof.contains(step))
        );
    }
}

#[test]
fn no_change_makes_a_proof_fit_a_problem_with_a_model() {
    let mut tried = 0;
    for seed in 0..1500 {
        let mut random = Random::seed_from_u64(seed);
        let problem = random_problem(&mut random, seed as usize % 3, 4..14);
        let (Outcome::Unsat, proof, _) = solve_with_proof(&problem, &options(seed)) else {
            continue;
        };
        assert!(check_proof(&problem, proof.strip_suffix("0\n").unwrap()).is_err());
        // The same variables and as many clauses, but one clause is weaker, or nothing is an integer.
        let (mut relaxed, spared) = (
            problem.vocabulary(),
            random.random_range(0..problem.clause_count() + 3),
        );
        problem
            .integers()
            .filter(|_| spared < problem.clause_count())
            .for_each(|(var, _)| relaxed.make_integer(var));
        let free = BoolVar::from_index(1).positive();
        problem.clauses().zip(0..).for_each(|(clause, index)| {
            relaxed.add_clause(if index == spared {
                vec![free, !free]
            } else {
                clause.lits.to_vec()
            })
        });
        if solve_with_proof(&relaxed, &options(0)).0 == Outcome::Unsat {
            continue;
        }
        let mut words: Vec<&str> = proof.split(' ').collect();
        for _ in 0..30 {
            assert!(
                check_proof(&relaxed, &words.join(" ")).is_err(),
                "seed {seed}"
            );
            let (at, other) = (
                random.random_range(0..words.len()),
                words[random.random_range(0..words.len())],
            );
            words[at] = [
                other,
                other,
                "",
                "0",
                "-1",
                "1/2",
                "99999999999999999999",
                "0\n",
            ][random.random_range(0..8)];
        }
        tried += 1;
    }
    assert!(tried > 60, "{tried}");
}

#[test]
fn each_rule_of_the_checker_refuses_a_false_step() {
    // Variables: 1 is x <= 1, 2 is x >= 1, 3 is y = 2, 4 is A.
    let problem = read("x <= 1\nx >= 1\ny = 2 | A");
    let cases = [
        ("c 1 1 2 1 0", "add up"),
        ("c 1 1 0", "add up"),
        ("c 1 0 0", "above zero"),
        ("c -1 -1 2 1 0", "above zero"),
        ("c 0", "add up"),
        ("f 3 1 0", "no inequality"),
        ("f 4 1 0", "no constraint"),
        ("s 3 2 0", "not known to hold"),
        ("s 1 1 0", "no equality"),
        ("a 4 <= 0 1 1 0", "next variable"),
        ("a 5 <= 0 3 1 0", "numeric variable"),
        ("e 3 1 2 0", "two halves"),
        ("4 0", "unit propagation"),
        ("0", "unit propagation"),
        ("5 0", "known variable"),
        ("1 0", "ends before"),
        ("1", "end in 0"),
    ];
    for (step, expected) in cases {
        let refusal =
            check_proof(&problem, &format!("lpsat-proof 1\np 4 2 3\n{step}")).unwrap_err();
        assert!(
            refusal.line == 3 && refusal.reason.contains(expected),
            "{step}: {refusal}"
        );
    }
}

fn best_of(problem: &Problem, options: &Options) -> Option<Best> {
    let mut solver = Solver::new(problem.clone(), options);
    let Outcome::Sat(model) = solver.solve(&[], &Limits::default()) else {
        return None;
    };
    let costs = lpsat_engine::costs_of(solver.problem_mut());
    let best = lpsat_engine::minimize(
        &mut solver,
        &costs,
        &[],
        model,
        &Limits::default(),
        &mut |progress| check_model(problem, progress.model).unwrap(),
    );
    assert_eq!(best.optima.len(), costs.len());
    Some(best)
}

#[test]
fn ranked_optima_are_exact() {
    let mut kinds = [0; 3];
    for seed in 0..800 {
        let mut random = Random::seed_from_u64(seed);
        let mut problem = random_problem(&mut random, seed as usize / 4 % 2, 3..9);
        problem.objectives = (0..2)
            .map(|_| Objective {
                expr: common::random_expr(&mut random),
                maximize: random.random(),
            })
            .collect();
        let Some(Best { model, optima, .. }) = best_of(&problem, &options(seed)) else {
            continue;
        };
        let mut held = Vec::new();
        for (Objective { expr, maximize }, optimum) in problem.objectives.iter().zip(&optima[3..]) {
            let cost = if *maximize {
                -expr.clone()
            } else {
                expr.clone()
            };
            let compare = |relation, value: Rational| {
                Constraint::new(cost.clone(), relation, LinearExpr::from(value))
            };
            let allows = |relation, value| {
                has_model(&problem, &[&held[..], &[compare(relation, value)]].concat())
            };
            let (kind, is_right) = match optimum.clone() {
                Optimum::Attained(value) => (
                    0,
                    model.evaluate(&cost) == value && !allows(Relation::Lt, value),
                ),
                Optimum::Approached(value) => (
                    1,
                    allows(Relation::Lt, &value + Rational::new(1, 1 << 40))
                        && !allows(Relation::Le, value),
                ),
                Optimum::Unbounded => (2, allows(Relation::Lt, (-1_i64 << 40).into())),
            };
            assert!(is_right, "seed {seed}");
            kinds[kind] += 1;
            if kind != 0 {
                break;
            }
            held.push(compare(Relation::Le, model.evaluate(&cost)));
        }
    }
    assert!(kinds.iter().all(|count| *count > 25), "{kinds:?}");
}

#[test]
fn penalties_are_least_in_order_of_strength() {
    for seed in 0..250 {
        let mut random = Random::seed_from_u64(seed);
        let mut problem = random_problem(&mut random, common::NUMS, 0..4);
        for line in 0..random.random_range(4..16) {
            let constraint = common::random_constraint(&mut random);
            let is_near = constraint.relation.has_distance() && seed % 3 != 0 && random.random();
            let condition = if is_near {
                Condition::Near(constraint)
            } else {
                Condition::Clause(common::random_clause(&mut random, &mut problem)[..1].to_vec())
            };
            let weight = Rational::new(random.random_range(1..9), random.random_range(1..3));
            problem.preferences.push(Preference {
                strength: Strength::ALL[random.random_range(0..3)],
                weight,
                condition,
                line,
            });
        }
        let penalties = |model: &Model| {
            Strength::ALL.map(|strength| {
                problem
                    .preferences
                    .iter()
                    .filter(|own| own.strength == strength)
                    .map(|own| own.penalty(&problem, model))
                    .sum::<Rational>()
            })
        };
        let models = (0..16 * 343_i64).map(|code| {
            Model::new(
                (0..5).map(|bit| (2 * code) >> bit & 1 == 1).collect(),
                [16, 112, 784]
                    .map(|unit| (code / unit % 7 - BOX).into())
                    .into(),
            )
        });
        let least = models
            .filter(|model| check_model(&problem, model).is_ok())
            .map(|model| penalties(&model))
            .min();
        let best = best_of(&problem, &options(seed));
        assert_eq!(
            best.as_ref().map(|best| penalties(&best.model)),
            least,
            "seed {seed}"
        );
        assert_eq!(
            best.map(|best| best.optima),
            least.map(|least| least.map(Optimum::Attained).into()),
            "seed {seed}"
        );
    }
}

#[test]
fn many_separate_conflicts_among_preferences_are_not_combined() {
    let lines: String = (0..200)
        .map(|index| format!("weak 2: A{index}\nweak 3: !A{index}\nweak: x > {index}\n"))
        .collect();
    let best = best_of(
        &read(&format!("{lines}strong 1e-9: x <= 50")),
        &Options::default(),
    )
    .unwrap();
    assert_eq!(
        best.optima,
        [0, 0, 550].map(|penalty| Optimum::Attained(penalty.into()))
    );
}

#[test]
fn cores_are_minimal() {
    let mut sizes = 0;
    for seed in 0..500 {
        let problem = random_problem(&mut Random::seed_from_u64(seed), 0, 8..20);
        if Solver::new(problem.clone(), &options(seed)).solve(&[], &Limits::default())
            != Outcome::Unsat
        {
            continue;
        }
        let core = lpsat_engine::core_lines(&problem, &options(seed), &Limits::default());
        let holds_without = |spared: u32| {
            let kept = problem
                .clauses()
                .filter(|clause| clause.line != spared && core.members.contains(&clause.line));
            common::is_satisfiable(
                &problem,
                &kept.map(|clause| clause.lits.to_vec()).collect::<Vec<_>>(),
            )
        };
        assert!(
            core.is_minimal
                && !holds_without(0)
                && core.members.iter().all(|line| holds_without(*line)),
            "seed {seed}"
        );
        sizes += core.members.len();
    }
    assert!(sizes > 300, "{sizes}");
    let with_integers = read("int a\nint b\nb = 4\n2a = 1\na <= b");
    assert_eq!(
        lpsat_engine::core_lines(&with_integers, &Options::default(), &Limits::default()).members,
        [1, 4]
    );
}
