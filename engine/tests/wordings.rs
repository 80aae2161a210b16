//! One model has one optimum, in logic and in rows. Random models of each kind are worded in several ways, and compared
//! with brute force. They are just large enough for the relaxation, the neighbourhoods and the threads to run.

mod common;

use common::Random;
use common::proofs::{minimize_checked, solve_with_proof};
use lpsat_engine::{Intervals, Limits, Optimum, Options, Outcome, Solver};
use lpsat_lcnf::{Problem, Source, text};
use rand::{Rng, SeedableRng};

/// More than any sum of these models can be.
const BIG: i64 = 500;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Wording {
    Logic,
    Sums,
    Integers,
}

/// A flag by its number, and whether it is to hold.
type Literal = (usize, bool);

/// Writes a model in one wording.
struct Writer {
    wording: Wording,
    text: String,
    flags: usize,
    helpers: usize,
}

impl Writer {
    fn line(&mut self, line: String) {
        self.text += &(line + "\n");
    }

    fn flag(&mut self) -> usize {
        let flag = self.flags;
        self.flags += 1;
        self.line(match self.wording {
            Wording::Integers => format!("int f{flag}\n0 <= f{flag} <= 1"),
            _ => format!("bool f{flag}"),
        });
        flag
    }

    /// If all the `literals` hold, one of the `sums` is at most 0. Without sums, they do not all hold.
    fn when(&mut self, literals: &[Literal], sums: &[String]) {
        if self.wording == Wording::Logic {
            let misses = literals
                .iter()
                .map(|(flag, holds)| format!("{}f{flag}", if *holds { "!" } else { "" }));
            let cases: Vec<_> = misses
                .chain(sums.iter().map(|sum| format!("{sum} <= 0")))
                .collect();
            return self.line(cases.join(" | "));
        }
        let misses = total(literals.iter().map(|(flag, holds)| match holds {
            true => format!("(1 - f{flag})"),
            false => format!("f{flag}"),
        }));
        match sums {
            [] => self.line(format!("{misses} >= 1")),
            [sum] => self.line(format!("{sum} <= {BIG} * {misses}")),
            [first, rest @ ..] => {
                let pick = self.flag();
                self.when(
                    &[literals, &[(pick, true)]].concat(),
                    std::slice::from_ref(first),
                );
                self.when(&[literals, &[(pick, false)]].concat(), rest);
            }
        }
    }

    /// The least or the greatest of some sums, for a cost that grows with it.
    fn extreme(&mut self, function: &str, sums: &[String]) -> String {
        if self.wording == Wording::Logic {
            return format!("{function}({})", sums.join(", "));
        }
        self.helpers += 1;
        let helper = format!("h{}", self.helpers);
        let excesses: Vec<_> = sums.iter().map(|sum| format!("{sum} - {helper}")).collect();
        self.line(format!("{helper} >= -{}", BIG / 4));
        for cases in excesses.chunks(if function == "min" { sums.len() } else { 1 }) {
            self.when(&[], cases);
        }
        helper
    }
}

fn total(terms: impl Iterator<Item = String>) -> String {
    terms.fold(String::from("(0"), |sum, term| sum + " + " + &term) + ")"
}

fn optimum(problem: &Problem, options: &Options) -> Option<Optimum> {
    let limits = Limits {
        conflicts: Some(1_000_000),
        ..Limits::default()
    };
    let mut solver = Solver::new(problem.clone(), options);
    let model = match solver.solve(&[], &limits) {
        Outcome::Sat(model) => model,
        Outcome::Unsat => return None,
        Outcome::Unknown(stop) => panic!("{stop:?}"),
    };
    let best = minimize_checked(problem, &mut solver, model, &limits);
    best.optima.last().cloned()
}

/// `write` makes a random model, and gives its cost and the least value of that.
fn compare(seeds: u64, write: impl Fn(&mut Random, &mut Writer) -> (String, Option<i64>)) {
    let mut with_model = 0;
    for seed in 0..seeds {
        for wording in [Wording::Logic, Wording::Sums, Wording::Integers] {
            let mut writer = Writer {
                wording,
                text: String::new(),
                flags: 0,
                helpers: 0,
            };
            let (cost, least) = write(&mut Random::seed_from_u64(seed), &mut writer);
            let read = |last: String| {
                text::read(&Source::new("test", &(writer.text.clone() + &last))).unwrap()
            };
            let options = Options {
                seed,
                threads: [1, 1, 3][seed as usize % 3],
                intervals: if seed % 2 == 0 {
                    Intervals::SHORT
                } else {
                    Intervals::default()
                },
                ..Options::default()
            };
            assert_eq!(
                optimum(&read(format!("minimize {cost}")), &options),
                least.map(|least| Optimum::Attained(least.into())),
                "seed {seed}:\n{}minimize {cost}",
                writer.text
            );
            let better = read(format!("{cost} < {}", least.unwrap_or(BIG)));
            let (outcome, ..) = solve_with_proof(
                &better,
                &Options {
                    threads: 1,
                    ..options
                },
            );
            assert!(
                matches!(outcome, Outcome::Unsat),
                "seed {seed}, {wording:?}"
            );
            with_model += u64::from(least.is_some());
        }
    }
    assert!(with_model > seeds, "{with_model}");
}

const FLAGS: usize = 10;
const AMOUNTS: usize = 3;

/// A sum over the flags and then the amounts.
struct Sum {
    terms: Vec<(usize, i64)>,
    constant: i64,
}

impl Sum {
    fn random(random: &mut Random, from: std::ops::Range<usize>, length: usize) -> Sum {
        let mut term = |_| {
            (
                random.random_range(from.clone()),
                random.random_range(-4..=5),
            )
        };
        let terms = (0..length).map(&mut term).collect();
        Sum {
            terms,
            constant: random.random_range(-8..=3),
        }
    }

    fn at(&self, point: &[i64]) -> i64 {
        self.constant
            + self
                .terms
                .iter()
                .map(|(var, factor)| factor * point[*var])
                .sum::<i64>()
    }

    fn text(&self) -> String {
        let name = |var| {
            if var < FLAGS {
                format!("f{var}")
            } else {
                format!("x{var}")
            }
        };
        let terms = self
            .terms
            .iter()
            .map(|(var, factor)| format!("({factor}) * {}", name(*var)));
        total(terms.chain([format!("({})", self.constant)]))
    }
}

fn texts(sums: &[Sum]) -> Vec<String> {
    sums.iter().map(Sum::text).collect()
}

#[test]
fn triggers_choices_and_extremes() {
    compare(90, |random, writer| {
        let (all, amounts) = (0..FLAGS + AMOUNTS, FLAGS..FLAGS + AMOUNTS);
        (0..FLAGS).for_each(|_| _ = writer.flag());
        amounts
            .clone()
            .for_each(|var| writer.line(format!("int x{var}\n0 <= x{var} <= 3")));
        let value = |code: i64, var| {
            if var < FLAGS {
                code >> var & 1
            } else {
                code >> (2 * var - FLAGS) & 3
            }
        };
        let mut points: Vec<[i64; FLAGS + AMOUNTS]> = (0..1 << (FLAGS + 2 * AMOUNTS))
            .map(|code| std::array::from_fn(|var| value(code, var)))
            .collect();
        writer.line("f0 + f1 + f2 = 1".into());
        points.retain(|point| point[0] + point[1] + point[2] == 1);
        for _ in 0..18 {
            let cases = [0, 1, 1, 1, 2, 3][random.random_range(0..6)];
            let guards = if cases == 0 {
                3
            } else {
                random.random_range(usize::from(cases == 1)..=2)
            };
            let literals: Vec<Literal> = (0..guards)
                .map(|_| (random.random_range(0..FLAGS), random.random()))
                .collect();
            let from = if random.random_bool(0.7) {
                &amounts
            } else {
                &all
            };
            let length = random.random_range(1..=3);
            let sums: Vec<_> = (0..cases)
                .map(|_| Sum::random(random, from.clone(), length))
                .collect();
            writer.when(&literals, &texts(&sums));
            let is_off = |point: &[i64]| {
                literals
                    .iter()
                    .any(|(flag, holds)| point[*flag] != i64::from(*holds))
            };
            points.retain(|point| is_off(point) || sums.iter().any(|sum| sum.at(point) <= 0));
        }
        let linear = Sum::random(random, all, 12);
        let [lows, highs] =
            [(); 2].map(|()| [(); 3].map(|()| Sum::random(random, amounts.clone(), 2)));
        let extremes = [
            writer.extreme("min", &texts(&lows)),
            writer.extreme("max", &texts(&highs)),
        ];
        let cost = |point: &[i64]| {
            let [lows, highs] = [&lows, &highs]
                .map(|sums| sums.iter().map(|sum| sum.at(point)).collect::<Vec<_>>());
            linear.at(point) + lows.iter().min().unwrap() + highs.iter().max().unwrap()
        };
        (
            total(extremes.into_iter().chain([linear.text()])),
            points.iter().map(|point| cost(point)).min(),
        )
    });
}

/// The least `cost` of any order of the `rest` after those that are `placed`.
fn best_order(placed: &[usize], rest: &[usize], cost: &impl Fn(&[usize]) -> i64) -> i64 {
    let with_next = |at| {
        best_order(
            &[placed, &[rest[at]]].concat(),
            &[&rest[..at], &rest[at + 1..]].concat(),
            cost,
        )
    };
    (0..rest.len())
        .map(with_next)
        .min()
        .unwrap_or_else(|| cost(placed))
}

#[test]
fn round_trips() {
    const CITIES: usize = 7;
    compare(24, |random, writer| {
        let lengths = [(); CITIES].map(|()| [(); CITIES].map(|()| random.random_range(1..30)));
        let pairs = (0..CITIES).flat_map(|from| (0..CITIES).map(move |to| (from, to)));
        let roads: Vec<_> = pairs
            .filter(|(from, to)| from != to)
            .map(|(from, to)| (from, to, writer.flag()))
            .collect();
        for city in 0..CITIES {
            let out = roads
                .iter()
                .filter(|road| road.0 == city)
                .map(|road| format!("f{}", road.2));
            let into = roads
                .iter()
                .filter(|road| road.1 == city)
                .map(|road| format!("f{}", road.2));
            writer.line(format!(
                "{} = 1\n{} = 1\n0 <= p{city} <= {CITIES}",
                total(out),
                total(into)
            ));
        }
        for (from, to, flag) in roads.iter().filter(|road| road.1 != 0) {
            writer.when(&[(*flag, true)], &[format!("p{from} + 1 - p{to}")]);
        }
        let cost = total(
            roads
                .iter()
                .map(|(from, to, flag)| format!("{} f{flag}", lengths[*from][*to])),
        );
        let length = |order: &[usize]| {
            (0..CITIES)
                .map(|at| lengths[order[at]][order[(at + 1) % CITIES]])
                .sum()
        };
        (
            cost,
            Some(best_order(&[0], &Vec::from_iter(1..CITIES), &length)),
        )
    });
}

#[test]
fn tasks_on_a_choice_of_two_machines() {
    const TASKS: usize = 5;
    compare(24, |random, writer| {
        let durations = [(); TASKS].map(|()| [(); 2].map(|()| random.random_range(1..12)));
        let releases = [(); TASKS].map(|()| random.random_range(0..10));
        let on = [(); TASKS].map(|()| [(); 2].map(|()| writer.flag()));
        for task in 0..TASKS {
            writer.line(format!(
                "f{} + f{} = 1\n{} <= s{task} <= 80\nend >= 0",
                on[task][0], on[task][1], releases[task]
            ));
            for machine in 0..2 {
                let before = |first: usize, then| {
                    format!("s{first} + {} - s{then}", durations[first][machine])
                };
                let here = (on[task][machine], true);
                writer.when(
                    &[here],
                    &[format!("s{task} + {} - end", durations[task][machine])],
                );
                for (other, flags) in on[..task].iter().enumerate() {
                    writer.when(
                        &[here, (flags[machine], true)],
                        &[before(task, other), before(other, task)],
                    );
                }
            }
        }
        let makespan = |order: &[usize], machines: usize| {
            let mut ends = [0; 2];
            for task in order {
                let machine = machines >> task & 1;
                ends[machine] = ends[machine].max(releases[*task]) + durations[*task][machine];
            }
            ends[0].max(ends[1])
        };
        let least = |order: &[usize]| {
            (0..1 << TASKS)
                .map(|machines| makespan(order, machines))
                .min()
                .unwrap()
        };
        (
            "end".into(),
            Some(best_order(&[], &Vec::from_iter(0..TASKS), &least)),
        )
    });
}
