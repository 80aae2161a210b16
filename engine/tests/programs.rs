//! Presolve, restarts, improvers and threads on random mixed-integer programs. What they find is compared with the optimum
//! of a run that has no presolve and no threads, and whose proof the checker has confirmed.

mod common;

use common::Random;
use common::proofs::{optimize_checked, optimize_with_proof};
use lpsat_checker::check_model;
use lpsat_engine::{Intervals, Limits, Optimum, Options, Outcome, Solver, solve_presolving};
use lpsat_lcnf::{Problem, Source, text};
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};

fn read(text: &str) -> Problem {
    text::read(&Source::new("test", text)).unwrap()
}

fn options(seed: u64, threads: usize) -> Options {
    Options {
        seed,
        threads,
        intervals: Intervals::SHORT,
        ..Options::default()
    }
}

fn optimum(problem: &Problem, options: &Options) -> Option<Optimum> {
    optimize_checked(problem, &mut Solver::new(problem.clone(), options))
        .map(|(optimum, _)| optimum)
}

fn sum(terms: impl IntoIterator<Item = (i64, String)>) -> String {
    let terms: Vec<String> = terms
        .into_iter()
        .map(|(factor, name)| format!("({factor}) * {name}"))
        .collect();
    terms.join(" + ")
}

/// Sparse, with many equations and loose ends, so that each rule of presolve finds something.
fn sparse_program(random: &mut Random) -> String {
    let (mut text, count) = (String::new(), random.random_range(10..20));
    let mut point = Vec::new();
    for column in 0..count {
        let kinds = [
            "bool #",
            "int #\n0 <= # <= 1",
            "int #\n0 <= # <= 1",
            "int #\n-1 <= # <= 4",
            "0 <= # <= 5/2",
            "0 <= # <= 9",
            "# >= 0",
            "real #",
        ];
        text += &(kinds
            .choose(random)
            .unwrap()
            .replace('#', &format!("x{column}"))
            + "\n");
        point.push(random.random_range(0..2));
    }
    let constraint = |relations: &[&str], random: &mut Random| {
        let term = |_| {
            (
                *[1, 1, 1, -1, -1, 2, -3, 8].choose(random).unwrap(),
                random.random_range(0..count),
            )
        };
        let terms: Vec<(i64, usize)> = (0..3).map(term).collect();
        let terms = &terms[..random.random_range(2..=3)];
        let value: i64 = terms
            .iter()
            .map(|(factor, column)| factor * point[*column])
            .sum();
        let relation = relations.choose(random).unwrap();
        let room = if *relation == "=" {
            0
        } else {
            random.random_range(0..3)
        };
        format!(
            "{} {relation} {}",
            sum(terms
                .iter()
                .map(|(factor, column)| (*factor, format!("x{column}")))),
            value + room
        )
    };
    for _ in 0..random.random_range(count..2 * count) {
        text += &match random.random_range(0..12) {
            0 => [(); 2]
                .map(|()| constraint(&["<=", "<", "=", ">", "!="], random))
                .join(" | "),
            1 => constraint(&["<=", "<=", "<"], random),
            _ => constraint(&["<=", "<=", "<=", "="], random),
        };
        text += "\n";
    }
    let costs = (0..count).map(|column| {
        (
            *[0, 1, 2, 5, -1, -3].choose(random).unwrap() + i64::from(column == 0) * 4,
            format!("x{column}"),
        )
    });
    text + "minimize " + &sum(costs)
}

#[test]
fn presolve_keeps_each_kind_of_optimum() {
    let mut kinds = [0; 4];
    for seed in 0..400 {
        let text = sparse_program(&mut Random::seed_from_u64(seed));
        let (problem, options) = (read(&text), options(seed, 1));
        let expected = optimize_with_proof(&problem, &options);
        assert_eq!(optimum(&problem, &options), expected, "seed {seed}\n{text}");
        kinds[match expected {
            Some(Optimum::Attained(_)) => 0,
            Some(Optimum::Approached(_)) => 1,
            Some(Optimum::Unbounded) => 2,
            None => 3,
        }] += 1;
    }
    assert!(kinds.iter().all(|count| *count > 3), "{kinds:?}");
}

/// Knapsacks whose items are worth about what they weigh, which takes a tree. One can be enlarged at a price.
fn knapsacks(items: usize, random: &mut Random) -> String {
    let mut text: String = (0..items)
        .map(|item| format!("int x{item}\n0 <= x{item} <= {}\n", 1 + item % 7 / 6))
        .collect();
    let mut worths = vec![0; items];
    for extra in ["", "", " + more"] {
        let weights: Vec<i64> = (0..items).map(|_| random.random_range(1..100)).collect();
        worths
            .iter_mut()
            .zip(&weights)
            .for_each(|(worth, weight)| *worth += weight + random.random_range(0..20));
        let load = sum(weights
            .iter()
            .zip(0..)
            .map(|(weight, item)| (*weight, format!("x{item}"))));
        text += &format!("{load} <= {}{extra}\n", weights.iter().sum::<i64>() / 2);
    }
    text + "more >= 0\nmaximize -7/2 more + "
        + &sum(worths
            .into_iter()
            .zip(0..)
            .map(|(worth, item)| (worth, format!("x{item}"))))
}

#[test]
fn restarts_and_threads_keep_the_optimum() {
    for seed in 0..4 {
        let problem = read(&knapsacks(22, &mut Random::seed_from_u64(seed)));
        let expected = optimize_with_proof(&problem, &options(seed, 1));
        for threads in 1..4 {
            assert_eq!(
                optimum(&problem, &options(seed, threads)),
                expected,
                "seed {seed}, {threads} threads"
            );
        }
    }
}

/// Items of over a third of a bin. There is one more than fits, though their sizes add up to less than the bins.
fn bins(count: usize, has_cost: bool) -> String {
    let (items, bins) = (0..=2 * count, 0..count + usize::from(has_cost));
    let mut text = String::new();
    for bin in bins.clone() {
        text += &items
            .clone()
            .map(|item| format!("bool x{item}_{bin}\n"))
            .collect::<String>();
        let load = sum(items
            .clone()
            .map(|item| (340 + 5 * item as i64, format!("x{item}_{bin}"))));
        text += &format!("bool y{bin}\n{load} <= 1000 y{bin}\n");
    }
    for item in items {
        text += &(sum(bins.clone().map(|bin| (1, format!("x{item}_{bin}")))) + " = 1\n");
    }
    text + &if has_cost {
        format!("minimize {}", sum(bins.map(|bin| (1, format!("y{bin}")))))
    } else {
        String::new()
    }
}

#[test]
fn identical_bins_are_counted() {
    assert_eq!(
        optimum(&read(&bins(7, true)), &Options::default()),
        Some(Optimum::Attained(8.into()))
    );
    let decide = |problem: &Problem| {
        solve_presolving(
            &mut Solver::new(problem.clone(), &Options::default()),
            &Limits::default(),
        )
    };
    assert_eq!(decide(&read(&bins(6, false))), Outcome::Unsat);
    let roomy = read(&bins(6, false).replace("1000 y", "1100 y"));
    let Outcome::Sat(model) = decide(&roomy) else {
        panic!("the three smallest fit into one")
    };
    check_model(&roomy, &model).unwrap();
}
