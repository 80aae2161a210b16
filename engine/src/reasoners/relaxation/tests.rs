//! Optima and their proofs against brute force, also when the floating-point results are corrupted at random.

use std::cell::RefCell;
use std::fs::File;

use lpsat_checker::{check_model, check_proof};
use lpsat_lcnf::{Constraint, Problem, Relation, Source, text};
use lpsat_lp::Status;
use lpsat_rational::Rational;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

use crate::{Intervals, Limits, Optimum, Options, Outcome, ProofFormat, ProofWriter, Solver};

thread_local! {
    /// While there is one, some results are corrupted.
    static SABOTEUR: RefCell<Option<Random>> = const { RefCell::new(None) };
}

fn now_and_then<T>(mut value: T, corrupt: impl FnOnce(&mut T, &mut Random)) -> T {
    SABOTEUR.with_borrow_mut(|saboteur| {
        if let Some(random) = saboteur
            && random.random_bool(0.2)
        {
            corrupt(&mut value, random);
        }
    });
    value
}

pub(super) fn corrupt_status(status: Status) -> Status {
    use Status::{CutOff, Failed, Infeasible, Optimal, Unbounded};
    now_and_then(status, |status, random| {
        *status = [Optimal, CutOff, Infeasible, Unbounded, Failed][random.random_range(0..5)];
    })
}

pub(super) fn corrupt_multipliers(multipliers: Vec<(usize, f64)>) -> Vec<(usize, f64)> {
    now_and_then(multipliers, |multipliers, random| {
        let factors = [
            1.0,
            1.0,
            1.001,
            0.5,
            3.0,
            -1.0,
            0.0,
            1e30,
            1e-30,
            f64::INFINITY,
            f64::NAN,
        ];
        for (_, multiplier) in multipliers {
            *multiplier *= factors[random.random_range(0..factors.len())];
        }
    })
}

const INTEGERS: usize = 11;

/// `factors · n <= most`. Any excess is paid for at `price`, if there is one.
struct Row {
    factors: Vec<i64>,
    most: i64,
    price: Option<i64>,
    /// The row need not hold where this integer is at least 1.
    unless: Option<usize>,
}

/// A mixed-integer program whose real variables follow from its integers, so that it can be enumerated.
struct Program {
    highest: Vec<i64>,
    costs: Vec<i64>,
    rows: Vec<Row>,
}

fn dot(factors: &[i64], point: &[i64]) -> i64 {
    factors.iter().zip(point).map(|(a, b)| a * b).sum()
}

fn sum_text(factors: &[i64]) -> String {
    let term = |(index, factor)| format!("({factor}) * n{index}");
    let terms: Vec<String> = factors.iter().enumerate().map(term).collect();
    terms.join(" + ")
}

impl Program {
    fn random(random: &mut Random) -> Program {
        let highest: Vec<i64> = (0..INTEGERS)
            .map(|index| {
                if index < 2 {
                    random.random_range(1..4)
                } else {
                    1
                }
            })
            .collect();
        let size = [3, 20, 1_000_000_000][random.random_range(0..3)];
        let numbers = |random: &mut Random, low| -> Vec<i64> {
            (0..INTEGERS)
                .map(|_| random.random_range(low..=size) * i64::from(random.random_bool(0.8)))
                .collect()
        };
        let row = |random: &mut Random| {
            let sign = [1, 1, -1][random.random_range(0..3)];
            let factors: Vec<i64> = numbers(random, -size / 3)
                .iter()
                .map(|factor| sign * factor)
                .collect();
            Row {
                most: dot(&factors, &highest) / 2 + random.random_range(-size..=size) / 2,
                factors,
                price: random.random_bool(0.3).then(|| random.random_range(1..4)),
                unless: random
                    .random_bool(0.2)
                    .then(|| random.random_range(0..INTEGERS)),
            }
        };
        let rows = (0..random.random_range(2..9))
            .map(|_| row(random))
            .collect();
        let costs = numbers(random, -size / 3)
            .iter()
            .map(|cost| -cost)
            .collect();
        Program {
            highest,
            costs,
            rows,
        }
    }

    fn to_problem(&self) -> Problem {
        let bounds = |(index, high)| format!("int n{index}\nn{index} >= 0\nn{index} <= {high}\n");
        let mut lines: String = self.highest.iter().enumerate().map(bounds).collect();
        let mut cost = sum_text(&self.costs);
        for (index, row) in self.rows.iter().enumerate() {
            let mut sum = sum_text(&row.factors);
            if let Some(price) = row.price {
                lines += &format!("excess{index} >= 0\n");
                sum += &format!(" - 7 * excess{index}");
                cost += &format!(" + {} * excess{index}", 7 * price);
            }
            let unless = row
                .unless
                .map_or(String::new(), |integer| format!(" | n{integer} >= 1"));
            lines += &format!("{sum} <= {}{unless}\n", row.most);
        }
        text::read(&Source::new("test", format!("{lines}minimize {cost}"))).unwrap()
    }

    fn cost_at(&self, point: &[i64]) -> Option<i64> {
        let active = self
            .rows
            .iter()
            .filter(|row| row.unless.is_none_or(|integer| point[integer] == 0));
        let paid = active.map(|row| match dot(&row.factors, point) - row.most {
            ..=0 => Some(0),
            excess => Some(excess * row.price?),
        });
        Some(dot(&self.costs, point) + paid.sum::<Option<i64>>()?)
    }

    fn least_cost(&self) -> Option<i64> {
        let point = |mut code: i64| -> Vec<i64> {
            let digit = |high: &i64| {
                let value = code % (high + 1);
                code /= high + 1;
                value
            };
            self.highest.iter().map(digit).collect()
        };
        let count = self.highest.iter().map(|high| high + 1).product();
        (0..count)
            .filter_map(|code| self.cost_at(&point(code)))
            .min()
    }
}

fn has_relaxed(solver: &Solver) -> bool {
    solver.arithmetic.reasoners.relaxation.iterations() > 0
}

/// The optimum, and whether the relaxation had a part in it.
fn optimum_of(problem: &Problem, options: &Options) -> (Option<Optimum>, bool) {
    let mut solver = Solver::new(problem.clone(), options);
    let Outcome::Sat(model) = solver.solve(&[], &Limits::default()) else {
        return (None, has_relaxed(&solver));
    };
    let costs = crate::costs_of(solver.problem_mut());
    let mut check = |progress: crate::Progress<'_>| check_model(problem, progress.model).unwrap();
    let mut best = crate::minimize(
        &mut solver,
        &costs,
        &[],
        model,
        &Limits::default(),
        &mut check,
    );
    (best.optima.pop(), has_relaxed(&solver))
}

fn check_refutation(problem: &Problem) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("proof");
    let mut solver = Solver::new(problem.clone(), &Options::default());
    solver.start_proof(ProofWriter::new(
        ProofFormat::Lpsat,
        Box::new(File::create(&path).unwrap()),
    ));
    assert_eq!(solver.solve(&[], &Limits::default()), Outcome::Unsat);
    solver.finish_proof().unwrap();
    check_proof(problem, &std::fs::read_to_string(path).unwrap()).unwrap();
}

fn agrees_with_brute_force(seeds: std::ops::Range<u64>, options: &Options) {
    let (mut relaxed, count) = (0, seeds.end - seeds.start);
    for seed in seeds {
        let program = Program::random(&mut Random::seed_from_u64(seed));
        let (mut problem, least) = (
            program.to_problem(),
            program.least_cost().map(Rational::from),
        );
        let (optimum, was_relaxed) = optimum_of(&problem, options);
        assert_eq!(optimum, least.clone().map(Optimum::Attained), "seed {seed}");
        relaxed += u64::from(was_relaxed);

        if let Some(least) = least {
            let cost = problem.objectives[0].expr.clone();
            let better = problem.constraint(Constraint::new(cost, Relation::Lt, least.into()));
            problem.add_clause([better]);
        }
        check_refutation(&problem);
    }
    assert!(2 * relaxed > count, "{relaxed}");
}

#[test]
fn optima_and_their_proofs_agree_with_brute_force() {
    agrees_with_brute_force(0..300, &Options::default());
}

#[test]
fn corrupted_floating_point_changes_no_answer() {
    SABOTEUR.set(Some(Random::seed_from_u64(0)));
    agrees_with_brute_force(300..600, &Options::default());
}

#[test]
fn threads_that_dive_change_no_answer() {
    let options = Options {
        threads: 2,
        intervals: Intervals::SHORT,
        ..Options::default()
    };
    agrees_with_brute_force(600..700, &options);
}
