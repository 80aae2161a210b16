//! Optima over Booleans that count as numbers, which the relaxation must see and follow.

use lpsat_engine::{Limits, Optimum, Options, Outcome, Solver};
use lpsat_lcnf::{Problem, Source, text};
use lpsat_rational::Rational;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

fn read(text: &str) -> Problem {
    text::read(&Source::new("test", text)).unwrap()
}

/// The same problem after it has been written and read again, which spells out the numbers of its Booleans.
fn converted(problem: &Problem) -> Problem {
    let mut written = Vec::new();
    text::write(problem, &mut written).unwrap();
    read(&String::from_utf8(written).unwrap())
}

/// The least cost, and the decisions that it took.
fn optimum(problem: Problem) -> (Rational, u64) {
    let (mut solver, limits) = (Solver::new(problem, &Options::default()), Limits::default());
    let Outcome::Sat(model) = solver.solve(&[], &limits) else {
        panic!("there is a solution");
    };
    let costs = lpsat_engine::costs_of(solver.problem_mut());
    let best = lpsat_engine::minimize(&mut solver, &costs, &[], model, &limits, &mut |_| {});
    let Some(Optimum::Attained(cost)) = best.optima.last() else {
        panic!("there is an optimum");
    };
    (cost.clone(), solver.stats().decisions)
}

fn sum(count: usize, term: impl FnMut(usize) -> String) -> String {
    (0..count).map(term).collect::<Vec<_>>().join(" + ")
}

fn declared(count: usize) -> String {
    (0..count).map(|item| format!("bool B{item}\n")).collect()
}

#[test]
fn a_long_knapsack_takes_only_a_few_dives() {
    const ITEMS: usize = 400;
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(1);
    let items: Vec<(usize, i64)> = (0..ITEMS)
        .map(|_| (rng.random_range(1..30), rng.random_range(1..30)))
        .collect();
    let mut best = [0; 501];
    for (weight, value) in &items {
        for room in (*weight..best.len()).rev() {
            best[room] = best[room].max(best[room - weight] + value);
        }
    }
    let problem = read(&format!(
        "{}{} <= 500\nminimize -({})",
        declared(ITEMS),
        sum(ITEMS, |at| format!("{} B{at}", items[at].0)),
        sum(ITEMS, |at| format!("{} B{at}", items[at].1))
    ));
    for problem in [converted(&problem), problem] {
        let (cost, decisions) = optimum(problem);
        assert_eq!(cost, Rational::from(-best[500]));
        assert!(decisions < 8 * ITEMS as u64, "{decisions}");
    }
}

#[test]
fn bounds_that_booleans_switch_give_the_optimum_of_brute_force() {
    const PLANTS: usize = 10;
    for seed in 0..60 {
        let rng = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut text = declared(PLANTS);
        // For each plant: its range when its Boolean is false and when true, and the prices of both.
        let mut plants = Vec::new();
        for at in 0..PLANTS {
            let (least, most) = (rng.random_range(-3..1), rng.random_range(4..9));
            text += &format!("int x{at}\nx{at} >= {least}\nx{at} <= {most}\n");
            let mut ranges = [[least, most]; 2];
            for (range, sign) in ranges.iter_mut().zip(["!", ""]) {
                let value = rng.random_range(1..4);
                let choices = [
                    ("<=", [least, value]),
                    ("<", [least, value - 1]),
                    (">=", [value, most]),
                    (">", [value + 1, most]),
                    ("=", [value, value]),
                ];
                let (relation, narrowed) = choices[rng.random_range(0..5)];
                text += &format!("{sign}B{at} => x{at} {relation} {value}\n");
                *range = narrowed;
            }
            plants.push((
                ranges,
                rng.random_range(1..20_i64),
                rng.random_range(1..6_i64),
            ));
        }
        let demand = plants.iter().map(|own| own.0[0][1]).sum::<i64>() - rng.random_range(0..9);
        text += &format!("{} >= {demand}\n", sum(PLANTS, |at| format!("x{at}")));
        text += &format!(
            "minimize {}",
            sum(PLANTS, |at| format!(
                "{} B{at} + {} x{at}",
                plants[at].1, plants[at].2
            ))
        );

        let mut order: Vec<usize> = (0..PLANTS).collect();
        order.sort_by_key(|at| plants[*at].2);
        let cost_of = |choice: usize| {
            let is_on = |at: usize| choice >> at & 1;
            let range = |at: usize| plants[at].0[is_on(at)];
            let mut missing = demand - (0..PLANTS).map(|at| range(at)[0]).sum::<i64>();
            let mut cost = 0;
            for &at in &order {
                let more = missing.clamp(0, range(at)[1] - range(at)[0]);
                missing -= more;
                cost += plants[at].1 * is_on(at) as i64 + plants[at].2 * (range(at)[0] + more);
            }
            (missing <= 0).then_some(cost)
        };
        let least = (0..1 << PLANTS).filter_map(cost_of).min().unwrap();
        let problem = read(&text);
        for problem in [converted(&problem), problem] {
            assert_eq!(optimum(problem).0, Rational::from(least), "{text}");
        }
    }
}

/// Three shifts a day, each with the same `need`. A nurse works five days in seven at most, with no single day on
/// or off, and no early shift after a late one.
fn roster(nurses: usize, days: usize, need: usize) -> Problem {
    let shift =
        |nurse: usize, day: usize, kind: usize| format!("B{}", (nurse * days + day) * 4 + kind);
    let works = |nurse, day| shift(nurse, day, 3);
    let mut text = declared(nurses * days * 4);
    for day in 0..days {
        for kind in 0..3 {
            text += &format!(
                "{} >= {need}\n",
                sum(nurses, |nurse| shift(nurse, day, kind))
            );
        }
        for nurse in 0..nurses {
            text += &format!(
                "{} = {}\n",
                sum(3, |kind| shift(nurse, day, kind)),
                works(nurse, day)
            );
            if day >= 2 {
                let [before, middle, after] = [2, 1, 0].map(|ago| works(nurse, day - ago));
                text +=
                    &format!("{before} | !{middle} | {after}\n!{before} | {middle} | !{after}\n");
                text += &format!(
                    "!{} | !{}\n",
                    shift(nurse, day - 1, 2),
                    shift(nurse, day, 0)
                );
            }
        }
    }
    for nurse in 0..nurses {
        text += &format!(
            "{} <= {}\n",
            sum(days, |day| works(nurse, day)),
            days * 5 / 7
        );
    }
    read(&text)
}

#[test]
fn a_roster_without_a_cost_is_filled_or_shown_to_be_overbooked() {
    let limits = Limits {
        conflicts: Some(50_000),
        ..Limits::default()
    };
    let solve =
        |problem: &Problem| Solver::new(problem.clone(), &Options::default()).solve(&[], &limits);
    // 60 nurses can do 1,200 shifts in 28 days. With 14 on each they need 1,176, and with 15 they need 1,260.
    let tight = roster(60, 28, 14);
    let Outcome::Sat(model) = solve(&tight) else {
        panic!("there is a roster");
    };
    lpsat_checker::check_model(&tight, &model).unwrap();
    assert_eq!(solve(&roster(60, 28, 15)), Outcome::Unsat);
}
