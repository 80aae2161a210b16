//! Integer systems on which splits of single variables do not end, against brute force and their own proofs.

mod common;

use common::Random;
use common::proofs::{minimize_checked, solve_with_proof};
use lpsat_checker::check_model;
use lpsat_engine::{Learning, Limits, Optimum, Options, Outcome, Solver};
use lpsat_lcnf::{Problem, Source, text};
use lpsat_rational::Rational;
use rand::{Rng, SeedableRng};

const SIZE: usize = 3;
/// Each coordinate of a hidden box goes from minus this to this.
const BOX: i64 = 5;

type Vector = [i64; SIZE];

fn read(text: &str) -> Problem {
    text::read(&Source::new("test", text)).unwrap()
}

fn options(seed: u64) -> Options {
    let modes = [Learning::Minimal, Learning::Minimal, Learning::Global];
    Options {
        seed,
        learning: modes[seed as usize % modes.len()],
        ..Options::default()
    }
}

fn few_conflicts() -> Limits {
    Limits {
        conflicts: Some(5000),
        ..Limits::default()
    }
}

/// The optimum of the problem's one objective, or `None` if it has no model.
fn optimum_of(problem: &Problem, options: &Options) -> Option<Optimum> {
    let (outcome, _, mut solver) = solve_with_proof(problem, options);
    let Outcome::Sat(model) = outcome else {
        return None;
    };
    let best = minimize_checked(problem, &mut solver, model, &few_conflicts());
    best.optima.last().cloned()
}

fn dot(left: &Vector, right: &Vector) -> i64 {
    left.iter().zip(right).map(|(a, b)| a * b).sum()
}

fn random_vector(random: &mut Random, largest: i64) -> Vector {
    std::array::from_fn(|_| random.random_range(-largest..=largest))
}

/// Writes sums of three hidden integers in terms of four others, `a` to `d`, that are mixed up beyond recognition.
/// Each whole point of the one kind comes from a whole line of the other.
struct Disguise([[i64; SIZE + 1]; SIZE + 1]);

impl Disguise {
    fn new(random: &mut Random) -> Disguise {
        let mut rows =
            std::array::from_fn(|row| std::array::from_fn(|column| i64::from(row == column)));
        for step in 0..12 {
            let (target, multiple) = (step % (SIZE + 1), random.random_range(-4..=4));
            let source: [i64; SIZE + 1] =
                rows[(target + random.random_range(1..=SIZE)) % (SIZE + 1)];
            for (entry, other) in rows[target].iter_mut().zip(source) {
                *entry += multiple * other;
            }
        }
        Disguise(rows)
    }

    fn sum(&self, factors: &Vector) -> String {
        let term = |(column, name): (usize, &str)| {
            let factor = dot(factors, &std::array::from_fn(|row| self.0[row][column]));
            format!(
                " {} {} {name}",
                if factor < 0 { '-' } else { '+' },
                factor.abs()
            )
        };
        let terms: String = ["a", "b", "c", "d"]
            .into_iter()
            .enumerate()
            .map(term)
            .collect();
        format!("0{terms}")
    }
}

#[test]
fn disguised_boxes_get_the_optimum_of_brute_force() {
    let mut with_model = 0;
    for seed in 0..300 {
        let random = &mut Random::seed_from_u64(seed);
        let disguise = Disguise::new(random);
        let mut text = String::from("int a, b, c, d\n");
        let mut points: Vec<Vector> = (0..(2 * BOX + 1).pow(SIZE as u32))
            .map(|code| {
                std::array::from_fn(|at| code / (2 * BOX + 1).pow(at as u32) % (2 * BOX + 1) - BOX)
            })
            .collect();
        for axis in 0..SIZE {
            let sum = disguise.sum(&std::array::from_fn(|at| i64::from(at == axis)));
            text += &format!("{sum} >= -{BOX}\n{sum} <= {BOX}\n");
        }
        // Each sum lies in one of two strips. The second is made by a real.
        for index in 0..2 {
            let factors = random_vector(random, 30);
            let sum = disguise.sum(&factors);
            let (low, other) = (random.random_range(-50..50), random.random_range(-50..50));
            text += &format!("P{index} => {sum} >= {low}\nP{index} => {sum} <= {low} + 3\n");
            text +=
                &format!("!P{index} => {sum} + x{index} = {other}\nx{index} > -1\nx{index} < 1\n");
            points.retain(|point| {
                (low..=low + 3).contains(&dot(&factors, point)) || dot(&factors, point) == other
            });
        }
        let cost = random_vector(random, 9);
        text += &format!("minimize {}", disguise.sum(&cost));

        let least = points.iter().map(|point| dot(&cost, point)).min();
        with_model += u32::from(least.is_some());
        let expected = least.map(|least| Optimum::Attained(least.into()));
        assert_eq!(
            optimum_of(&read(&text), &options(seed)),
            expected,
            "seed {seed}:\n{text}"
        );
    }
    assert!((50..250).contains(&with_model), "{with_model}");
}

#[test]
fn a_long_rhombus_without_a_whole_point_is_refuted_in_a_few_splits() {
    for zeros in [2, 6, 12, 16] {
        let scale = 10_i128.pow(zeros);
        let first = format!("{} a - {} b", 273 * scale, 245 * scale + 1);
        let second = format!("{} a - {} b", 273 * scale + 1, 245 * scale);
        let text =
            format!("int a, b\n{first} >= 0\n{first} < {scale}\n{second} > 0\n{second} <= {scale}");
        let mut solver = Solver::new(read(&text), &Options::default());
        assert_eq!(solver.solve(&[], &few_conflicts()), Outcome::Unsat);
        assert!(solver.stats().conflicts < 100, "{:?}", solver.stats());
    }
}

#[test]
fn a_ray_and_a_model_show_an_unbounded_cost() {
    let strips = "int a, b, c\n31a - 17b + 5c >= 3\n31a - 17b + 5c <= 4\n7a + 23b - 41c = 11\n";
    let optimum = |rest: &str| optimum_of(&read(&format!("{strips}{rest}")), &Options::default());
    assert_eq!(optimum("minimize a + b"), Some(Optimum::Unbounded));
    // The relaxation has a ray here too, but no point of it is whole.
    assert_eq!(optimum("2a + 2b + x = 1\nx > -1\nx < 1\nminimize a"), None);
    // The region has no end, but the cost has.
    let least = Rational::from(3);
    assert_eq!(
        optimum("x > 0\nminimize x + 31a - 17b + 5c"),
        Some(Optimum::Approached(least))
    );
}

/// A model may ignore the bound of a split, but not once a clause has come to need that very atom.
#[test]
fn later_clauses_may_use_the_atoms_of_splits() {
    for seed in 0..100 {
        let random = &mut Random::seed_from_u64(seed);
        let sum = Disguise::new(random).sum(&[1, 1, 1]);
        let text = format!("int a, b, c, d\n{sum} >= 1\n{sum} <= 2\n37a + 41b - 43c + 47d = 5");
        let mut solver = Solver::new(read(&text), &options(seed));
        for _ in 0..8 {
            match solver.solve(&[], &few_conflicts()) {
                Outcome::Sat(model) => check_model(solver.problem(), &model).unwrap(),
                Outcome::Unsat => break,
                Outcome::Unknown(stop) => panic!("seed {seed}: {stop:?}"),
            }
            let atom = random.random_range(1..solver.problem().bool_count());
            let lit = lpsat_lcnf::BoolVar::from_index(atom).lit(random.random());
            if solver.solve(&[lit], &few_conflicts()) != Outcome::Unsat {
                solver.problem_mut().add_clause([lit]);
            }
        }
    }
}
