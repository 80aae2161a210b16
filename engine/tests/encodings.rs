//! Integers that must differ, and numbers that Booleans choose: verdicts, optima and proofs, against brute force.

mod common;

use common::Random;
use common::proofs::{options, solve_with_proof};
use lpsat_checker::{check_model, check_proof};
use lpsat_engine::{Limits, Optimum, Options, Outcome, Solver};
use lpsat_lcnf::{Constraint, Model, NumVar, Problem, Relation, Source, text};
use lpsat_rational::Rational;
use rand::{Rng, SeedableRng};

fn read(text: &str) -> Problem {
    text::read(&Source::new("test", text)).unwrap()
}

/// Checks the verdict with its proof, and that `least` is the optimum. Gives the proof if there is no model.
fn compare(text: &str, least: Option<Rational>, seed: u64) -> Option<String> {
    let problem = read(text);
    let (outcome, proof, mut solver) = solve_with_proof(&problem, &options(seed));
    let Outcome::Sat(model) = outcome else {
        assert_eq!(least, None, "{text}");
        return Some(proof);
    };
    let costs = lpsat_engine::costs_of(solver.problem_mut());
    let mut check =
        |progress: lpsat_engine::Progress<'_>| check_model(&problem, progress.model).unwrap();
    let best = lpsat_engine::minimize(
        &mut solver,
        &costs,
        &[],
        model,
        &Limits::default(),
        &mut check,
    );
    assert_eq!(
        best.optima.last(),
        least.map(Optimum::Attained).as_ref(),
        "{text}"
    );
    None
}

const SEATS: usize = 5;

#[test]
fn integers_that_must_differ_agree_with_brute_force() {
    let (mut refuted, mut by_pigeonholes) = (0, 0);
    for seed in 0..300 {
        let mut random = Random::seed_from_u64(seed);
        let mut text = String::new();
        for seat in 0..SEATS {
            let lower = [">= -1", ">= -1", "> -1.5", "> -1"][random.random_range(0..4)];
            let upper = ["<= 3", "<= 3", "< 3", "<= 2.5", "<= 1", "= 1"][random.random_range(0..6)];
            text += &format!("int n{seat}\nn{seat} {lower}\nn{seat} {upper}\n");
        }
        for (x, y) in (0..SEATS).flat_map(|y| (0..y).map(move |x| (x, y))) {
            if random.random_ratio(9, 10) {
                text += &format!("n{x} != n{y}\n");
            }
            if random.random_ratio(1, 2) {
                let [a, b] = [(); 2].map(|()| [1, 1, -1, 2, -3][random.random_range(0..5)]);
                text += &format!(
                    "({a}) * n{x} + ({b}) * n{y} != {}\n",
                    random.random_range(-2..=2)
                );
            }
        }
        text += ["", "n0 + n1 = n2 + n3\n", "n0 + 2 n4 <= 2 | n1 = n2 + 1\n"]
            [random.random_range(0..3)];
        text += "minimize n0 - 2 n1 + 3 n4";
        let problem = read(&text);
        let point = |code: i64| {
            (0..SEATS as u32)
                .map(|seat| (code / 5_i64.pow(seat) % 5 - 1).into())
                .collect()
        };
        let points = (0..5_i64.pow(SEATS as u32)).map(|code| Model::new(Vec::new(), point(code)));
        let meets = |model: &Model| {
            problem
                .clauses()
                .all(|clause| clause.lits.iter().any(|lit| model.holds(&problem, *lit)))
        };
        let least = points
            .filter(meets)
            .map(|model| model.evaluate(&problem.objectives[0].expr))
            .min();
        if let Some(proof) = compare(&text, least, seed) {
            refuted += 1;
            by_pigeonholes += usize::from(proof.contains("\nh "));
        }
    }
    assert!(
        (50..250).contains(&refuted) && by_pigeonholes > 20,
        "{refuted} {by_pigeonholes}"
    );
}

fn pigeons(count: usize, holes: usize) -> Problem {
    let mut text = String::new();
    for one in 0..count {
        text += &format!("int n{one}\nn{one} >= 1\nn{one} <= {holes}\n");
        text.extend((0..one).map(|other| format!("n{other} != n{one}\n")));
    }
    read(&text)
}

#[test]
fn pigeons_are_counted_and_the_checker_counts_them_too() {
    let problem = pigeons(15, 14);
    let (outcome, proof, solver) = solve_with_proof(&problem, &Options::default());
    assert_eq!((outcome, solver.stats().decisions), (Outcome::Unsat, 0));
    let step = proof.lines().find(|line| line.starts_with("h ")).unwrap();
    let rows: Vec<&str> = step.strip_suffix('0').unwrap().split(';').skip(1).collect();
    let without_a_hole = format!(" - {}", rows[0].trim_start().split_once(' ').unwrap().1);
    let forgeries = [
        rows[1..].to_vec(),
        rows[2..].to_vec(),
        [&rows[1..], &rows[1..2]].concat(),
        [&rows[1..], &[&without_a_hole]].concat(),
    ];
    for forged in forgeries {
        let forged = proof.replace(step, &format!("h ;{}0\n0", forged.join(";")));
        assert!(check_proof(&problem, &forged).is_err());
    }
}

#[test]
fn a_disequality_outlives_the_assumption_that_bounded_its_variables() {
    let mut problem =
        read("int x\nint y\nx != y\nx >= 0\ny >= 0\nx + y = 14\nx >= 7 | x <= 1\ny >= 7 | y <= 1");
    let [small, middling] = [(); 2].map(|()| problem.new_bool().positive());
    for var in [0, 1].map(NumVar::from_index) {
        for (guard, most) in [(small, 3), (middling, 12)] {
            problem.add_trigger(
                guard,
                Constraint::new(var.into(), Relation::Le, Rational::from(most).into()),
            );
        }
    }
    let mut solver = Solver::new(problem, &Options::default());
    for guard in [small, middling] {
        assert_eq!(solver.solve(&[guard], &Limits::default()), Outcome::Unsat);
    }
    assert!(matches!(
        solver.solve(&[], &Limits::default()),
        Outcome::Sat(_)
    ));
}

const FLAGS: usize = 6;
const PRICES: usize = 5;

/// Appends the cases of a number, and gives its value in halves under each assignment of the flags.
fn random_table(price: usize, random: &mut Random, text: &mut String) -> Vec<i64> {
    let (first, count) = (
        random.random_range(0..FLAGS - 2),
        random.random_range(1..=3),
    );
    let scale = random.random_range(1..=2);
    let weights = [(); 3].map(|()| random.random_range(-3..=4));
    let mut entries = Vec::new();
    if scale == 2 && random.random() {
        *text += &format!("int w{price}\n");
    }
    for row in 0..1 << count {
        let linear: i64 = (0..count).map(|bit| weights[bit] * (row >> bit & 1)).sum();
        entries.push(scale * (linear + i64::from(random.random_ratio(1, 10))));
        let unless = |bit: usize| {
            format!(
                "{}B{} | ",
                if row >> bit & 1 == 1 { "!" } else { "" },
                first + bit
            )
        };
        *text += &format!(
            "{}2 w{price} = {}\n",
            (0..count).map(unless).collect::<String>(),
            entries[row as usize]
        );
    }
    (0..1 << FLAGS)
        .map(|flags| entries[(flags >> first) % (1 << count)])
        .collect()
}

#[test]
fn numbers_that_booleans_choose_agree_with_brute_force() {
    let (mut refuted, mut by_indicators) = (0, 0);
    for seed in 0..300 {
        let mut random = Random::seed_from_u64(seed);
        let mut text = String::new();
        let tables: Vec<Vec<i64>> = (0..PRICES)
            .map(|price| random_table(price, &mut random, &mut text))
            .collect();
        let mut allowed: Vec<usize> = (0..1 << FLAGS).collect();
        for _ in 0..random.random_range(2..6) {
            let factors = [(); PRICES].map(|()| random.random_range(-2..=2));
            let sum: Vec<String> = (0..PRICES)
                .map(|price| format!("({}) * w{price}", 2 * factors[price]))
                .collect();
            let (most, is_equality) = (random.random_range(-8..=4), random.random_ratio(1, 6));
            text += &format!(
                "{} {} {most}\n",
                sum.join(" + "),
                if is_equality { "=" } else { "<=" }
            );
            allowed.retain(|flags| {
                let total: i64 = (0..PRICES)
                    .map(|price| factors[price] * tables[price][*flags])
                    .sum();
                total == most || (total < most && !is_equality)
            });
        }
        text += "minimize 2 w0 - 4 w1";
        let least = allowed
            .iter()
            .map(|flags| tables[0][*flags] - 2 * tables[1][*flags])
            .min();
        if let Some(proof) = compare(&text, least.map(Rational::from), seed) {
            refuted += 1;
            by_indicators += usize::from(proof.contains("\ni "));
        }
    }
    assert!(
        (50..250).contains(&refuted) && by_indicators > 40,
        "{refuted} {by_indicators}"
    );
}

#[test]
fn triggers_that_count_are_refuted_without_search() {
    let cases = |flag| {
        format!(
            "B{flag} => w{flag} = 5\n!B{flag} => w{flag} = 0\nB{flag} => v{flag} = 0\n!B{flag} => v{flag} = 1\n"
        )
    };
    let sum = |name: &str| {
        (0..60)
            .map(|flag| format!("{name}{flag}"))
            .collect::<Vec<_>>()
            .join(" + ")
    };
    let text = format!(
        "{}{} > 150\n{} >= 30",
        (0..60).map(cases).collect::<String>(),
        sum("w"),
        sum("v")
    );
    let (outcome, _, solver) = solve_with_proof(&read(&text), &Options::default());
    assert_eq!((outcome, solver.stats().decisions), (Outcome::Unsat, 0));
}
