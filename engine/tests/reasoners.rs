//! Counting and schedules: verdicts, optima, proofs and each single explanation, against brute force.

mod common;

use common::Random;
use common::proofs::{options, solve_with_proof};
use lpsat_checker::{check_model, check_proof};
use lpsat_engine::{Best, Limits, Optimum, Options, Outcome, Solver};
use lpsat_lcnf::{BoolVar, Lit, Model, NumVar, Problem, Relation, Source, text};
use lpsat_rational::Rational;
use rand::{Rng, SeedableRng};

fn read(text: &str) -> Problem {
    text::read(&Source::new("test", text)).unwrap()
}

/// Every way to give the numeric variables one of `values`.
fn points(count: usize, values: &[Rational]) -> Vec<Model> {
    let point = |code: usize| {
        let digit =
            |place: usize| values[code / values.len().pow(place as u32) % values.len()].clone();
        Model::new(Vec::new(), (0..count).map(digit).collect())
    };
    (0..values.len().pow(count as u32)).map(point).collect()
}

/// For each step of a `kind` in a proof, the words of the premises that it says cannot hold together.
fn explanations<'a>(proof: &'a str, kind: &str) -> Vec<Vec<&'a str>> {
    let steps = proof
        .lines()
        .filter_map(|line| line.strip_prefix(kind)?.strip_suffix(" 0"));
    let premises = |step: &'a str| match kind {
        "s " | "t " | "c " => step.split(' ').step_by(2).collect(),
        _ => {
            let words = step
                .split(" ; ")
                .skip(1)
                .flat_map(|task| task.split(' ').skip(1));
            words.filter(|word| *word != "/").collect()
        }
    };
    steps.map(premises).collect()
}

/// Whether a premise holds: a literal's number, or a bound that is written out.
fn holds(premise: &str, problem: &Problem, point: &Model) -> bool {
    for relation in [Relation::Le, Relation::Ge, Relation::Lt, Relation::Gt] {
        if let Some((var, bound)) = premise.split_once(relation.symbol()) {
            let value = point.num(NumVar::from_index(var.parse::<usize>().unwrap() - 1));
            return relation.holds(value.cmp(&bound.parse().unwrap()));
        }
    }
    let number: i64 = premise.parse().unwrap();
    point.holds(
        problem,
        BoolVar::from_index(number.unsigned_abs() as usize).lit(number > 0),
    )
}

/// Checks that none of the `points` has all the premises of an explanation, and gives the number of explanations.
fn check_explanations(proof: &str, kind: &str, problem: &Problem, points: &[Model]) -> usize {
    // An explanation may rest on the equalities that have been substituted.
    let substituted = explanations(proof, "s ").concat();
    let all = explanations(proof, kind);
    for premises in all.iter().rev().take(30) {
        let meets = |point| {
            premises
                .iter()
                .chain(&substituted)
                .all(|premise| holds(premise, problem, point))
        };
        assert!(!points.iter().any(meets), "{premises:?}");
    }
    all.len()
}

fn best_of(problem: &Problem, options: &Options) -> Option<Best> {
    let mut solver = Solver::new(problem.clone(), options);
    let Outcome::Sat(model) = solver.solve(&[], &Limits::default()) else {
        return None;
    };
    let costs = lpsat_engine::costs_of(solver.problem_mut());
    let mut check =
        |progress: lpsat_engine::Progress<'_>| check_model(problem, progress.model).unwrap();
    Some(lpsat_engine::minimize(
        &mut solver,
        &costs,
        &[],
        model,
        &Limits::default(),
        &mut check,
    ))
}

const COUNTED: usize = 8;

fn random_count(random: &mut Random, low: i64) -> String {
    let factors: Vec<i64> = (0..COUNTED)
        .map(|_| [0, 0, 0, 1, 1, -1, 2, 3, -5][random.random_range(0..9)])
        .collect();
    let terms: Vec<String> = (0..COUNTED)
        .map(|index| format!("({}) * n{index}", factors[index]))
        .collect();
    let middle = factors.iter().sum::<i64>() * (2 * low + 1) / 2;
    let relation = ["<=", ">=", "<", ">", "=", "!="][random.random_range(0..6)];
    format!(
        "{} {relation} {}",
        terms.join(" + "),
        middle + random.random_range(-2..=2)
    )
}

#[test]
fn counting_agrees_with_brute_force() {
    let (mut explained, mut refuted) = (0, 0);
    for seed in 0..400 {
        let mut random = Random::seed_from_u64(seed);
        let low = [0, 0, -1, 3][random.random_range(0..4)];
        let bounds = |index| format!("int n{index}\nn{index} >= {low}\nn{index} <= {}\n", low + 1);
        let mut text: String = (0..COUNTED).map(bounds).collect();
        for _ in 0..random.random_range(4..12) {
            let clause: Vec<String> = (0..random.random_range(1..=2))
                .map(|_| random_count(&mut random, low))
                .collect();
            text += &format!("{}\n", clause.join(" | "));
        }
        let problem = read(&format!("{text}minimize 3 n0 - 2 n1 + n2 - 4 n5 + n7"));
        let points = points(COUNTED, &[low.into(), (low + 1).into()]);
        let solutions = points
            .iter()
            .filter(|point| check_model(&problem, point).is_ok());
        let least = solutions
            .map(|point| point.evaluate(&problem.objectives[0].expr))
            .min();

        let (outcome, proof, solver) = solve_with_proof(&problem, &options(seed));
        assert_eq!(outcome == Outcome::Unsat, least.is_none(), "seed {seed}");
        explained += check_explanations(&proof, "t ", solver.problem(), &points);
        refuted += usize::from(least.is_none());
        let best = best_of(&problem, &options(seed)).map(|best| best.optima[3].clone());
        assert_eq!(best, least.map(Optimum::Attained), "seed {seed}");
    }
    assert!(
        explained > 1000 && (50..350).contains(&refuted),
        "{explained} {refuted}"
    );
}

/// Tasks on one machine, each with a release, a duration and the time that must follow it.
struct Shop {
    tasks: Vec<[i64; 3]>,
    /// How many units make one, so that the numbers can be fractions.
    unit: i64,
}

impl Shop {
    fn random(random: &mut Random, count: usize, unit: i64) -> Shop {
        let task = |_| {
            [
                random.random_range(0..4),
                random.random_range(1..3),
                random.random_range(0..4),
            ]
        };
        Shop {
            tasks: (0..count).map(task).collect(),
            unit,
        }
    }

    /// The exclusions are written in one of three `styles`.
    fn text(&self, style: u64) -> String {
        let time = |units: i64| format!("{units}/{}", self.unit);
        let mut lines: Vec<String> = (0..self.tasks.len())
            .map(|a| format!("s{a} >= {}", time(self.tasks[a][0])))
            .collect();
        for (a, [_, duration, tail]) in self.tasks.iter().enumerate() {
            lines.push(format!("s{a} + {} <= end", time(duration + tail)));
            for b in 0..a {
                let there = format!("s{a} + {} <= s{b}", time(*duration));
                let back = format!("s{b} + {} <= s{a}", time(self.tasks[b][1]));
                lines.push(match style {
                    0 => format!("{there} | {back}"),
                    1 => format!("P{a}_{b} => {there}\n!P{a}_{b} => {back}"),
                    _ => format!("P{a}_{b} | Q{a}_{b}\nP{a}_{b} => {there}\nQ{a}_{b} => {back}"),
                });
            }
        }
        lines.join("\n") + "\n"
    }

    /// The least end over all orders of the `left` tasks, when the machine is `free` from a time on.
    fn least_end(&self, left: u32, free: i64) -> i64 {
        let next = (0..self.tasks.len())
            .filter(|task| left >> task & 1 == 1)
            .map(|task| {
                let [release, duration, tail] = self.tasks[task];
                let done = free.max(release) + duration;
                (done + tail).max(self.least_end(left ^ 1 << task, done))
            });
        next.min().unwrap_or(0)
    }

    fn optimum(&self) -> Rational {
        Rational::new(self.least_end((1 << self.tasks.len()) - 1, 0), self.unit)
    }
}

#[test]
fn schedules_agree_with_brute_force() {
    let mut overloads = 0;
    for seed in 0..300 {
        let mut random = Random::seed_from_u64(seed);
        let (count, unit) = (
            random.random_range(4..=6),
            [1, 1, 3, 10][random.random_range(0..4)],
        );
        let shop = Shop::random(&mut random, count, unit);
        let mut text = shop.text(seed % 3);
        if unit == 1 && random.random() {
            text.extend((0..count).map(|task| format!("int s{task}\n")));
        }
        let optimum = shop.optimum();
        for (relation, is_feasible) in [("<=", true), ("<", false)] {
            let (outcome, proof, _) = solve_with_proof(
                &read(&format!("{text}end {relation} {optimum}")),
                &options(seed),
            );
            assert_eq!(outcome != Outcome::Unsat, is_feasible, "seed {seed}");
            overloads += explanations(&proof, "o ").len();
        }
        let best = best_of(&read(&format!("{text}minimize end")), &options(seed)).unwrap();
        assert_eq!(best.optima[3], Optimum::Attained(optimum), "seed {seed}");
    }
    assert!(overloads > 200, "{overloads}");
}

#[test]
fn tasks_with_a_choice_of_machine_agree_with_brute_force() {
    let mut overloads = 0;
    for seed in 0..120 {
        let mut random = Random::seed_from_u64(seed);
        let shop = Shop::random(&mut random, 6, 1);
        let mut lines = Vec::new();
        for line in shop.text(0).lines() {
            // An exclusion starts `sA + DURATION <= sB |`.
            match line.split(' ').collect::<Vec<_>>()[..] {
                [a, _, _, _, b, "|", ..] => {
                    lines.extend(["", "!"].map(|not| format!("{not}On_{a} | {not}On_{b} | {line}")))
                }
                _ => lines.push(line.to_owned()),
            }
        }
        let text = lines.join("\n") + "\n";
        let optimum = (0..64)
            .map(|first| shop.least_end(first, 0).max(shop.least_end(63 ^ first, 0)))
            .min()
            .unwrap();
        for (relation, is_feasible) in [("<=", true), ("<", false)] {
            let (outcome, proof, _) = solve_with_proof(
                &read(&format!("{text}end {relation} {optimum}")),
                &options(seed),
            );
            assert_eq!(outcome != Outcome::Unsat, is_feasible, "seed {seed}");
            overloads += explanations(&proof, "o ").len();
        }
        let best = best_of(&read(&format!("{text}minimize end")), &options(seed)).unwrap();
        assert_eq!(
            best.optima[3],
            Optimum::Attained(optimum.into()),
            "seed {seed}"
        );
    }
    assert!(overloads > 50, "{overloads}");
}

#[test]
fn weighted_sums_of_starts_agree_with_brute_force() {
    let grid = points(
        5,
        &(0..4)
            .map(|step| Rational::from(2 * step))
            .collect::<Vec<_>>(),
    );
    for seed in 0..60 {
        let mut random = Random::seed_from_u64(seed);
        // Two machines share the middle task. Even data keep an optimum on the grid.
        let mut text: String = (0..5)
            .map(|a| format!("s{a} >= {}\ns{a} <= 6\n", 2 * random.random_range(0..2)))
            .collect();
        for (a, b) in [(0, 1), (0, 2), (1, 2), (2, 3), (2, 4), (3, 4)] {
            text += &format!(
                "s{a} + 2 <= s{b} | s{b} + {} <= s{a}\n",
                2 * random.random_range(1..3)
            );
        }
        let terms: Vec<String> = (0..5)
            .map(|a| format!("{} s{a}", random.random_range(1..6)))
            .collect();
        let (sum, problem) = (
            terms.join(" + "),
            read(&format!("{text}minimize {}", terms.join(" + "))),
        );
        let solutions = grid
            .iter()
            .filter(|point| check_model(&problem, point).is_ok());
        let Some(least) = solutions
            .map(|point| point.evaluate(&problem.objectives[0].expr))
            .min()
        else {
            continue;
        };
        assert_eq!(
            best_of(&problem, &options(seed)).unwrap().optima[3],
            Optimum::Attained(least.clone())
        );
        let (outcome, proof, solver) =
            solve_with_proof(&read(&format!("{text}{sum} < {least}")), &options(seed));
        assert!(
            outcome == Outcome::Unsat && solver.stats().pivots == 0,
            "seed {seed}"
        );
        assert!(check_explanations(&proof, "t ", solver.problem(), &grid) > 0);
    }
}

#[test]
fn no_schedule_meets_an_explanation() {
    let (mut cycles, mut overloads) = (0, 0);
    let grid = points(4, &(0..8).map(Rational::from).collect::<Vec<_>>());
    for seed in 0..60 {
        let shop = Shop::random(&mut Random::seed_from_u64(seed), 4, 1);
        let end = shop.optimum() - Rational::from(seed as i64 / 4 % 2);
        let problem = read(&shop.text(0).replace("end", &end.to_string()));
        let (_, proof, solver) = solve_with_proof(&problem, &options(seed));
        cycles += check_explanations(&proof, "t ", solver.problem(), &grid);
        let is_apart = |point: &&Model| {
            let mut exclusions = problem.clauses().filter(|clause| clause.lits.len() == 2);
            exclusions.all(|clause| clause.lits.iter().any(|lit| point.holds(&problem, *lit)))
        };
        let apart: Vec<Model> = grid.iter().filter(is_apart).cloned().collect();
        overloads += check_explanations(&proof, "o ", solver.problem(), &apart);
    }
    assert!(cycles > 50 && overloads > 20, "{cycles} {overloads}");
}

#[test]
fn differences_without_bounds_agree_with_fourier_motzkin() {
    let mut refuted = 0;
    for seed in 0..400 {
        let mut random = Random::seed_from_u64(seed);
        let mut atom = || {
            let (a, step) = (random.random_range(0..4), random.random_range(1..4));
            let relation = ["<=", "<", "<", "="][random.random_range(0..4)];
            let other = if random.random_range(0..6) == 0 {
                "0".to_owned()
            } else {
                format!("x{}", (a + step) % 4)
            };
            format!("x{a} - {other} {relation} {}/2", random.random_range(-3..2))
        };
        let text: String = (0..11)
            .map(|_| format!("{} | {}\n", atom(), atom()))
            .collect();
        let problem = read(&text);
        let clauses: Vec<Vec<Lit>> = problem
            .clauses()
            .map(|clause| clause.lits.to_vec())
            .collect();
        let is_refuted = solve_with_proof(&problem, &options(seed)).0 == Outcome::Unsat;
        // A model and a proof are both checked, so brute force is a third opinion and needs to see only some.
        assert!(
            seed > 40 || is_refuted != common::is_satisfiable(&problem, &clauses),
            "seed {seed}"
        );
        refuted += usize::from(is_refuted);
    }
    assert!((40..360).contains(&refuted), "{refuted}");
}

#[test]
fn a_crowded_resource_is_refuted_without_search() {
    let shop = Shop {
        tasks: vec![[0, 1, 0]; 30],
        unit: 2,
    };
    for style in 0..3 {
        let (outcome, _, solver) =
            solve_with_proof(&read(&(shop.text(style) + "end < 15")), &Options::default());
        assert!(outcome == Outcome::Unsat && solver.stats().conflicts == 1);
    }
}

#[test]
fn a_long_chain_takes_linear_work_in_any_order() {
    const LINKS: u64 = 3000;
    let links: Vec<String> = (0..LINKS)
        .map(|a| format!("x{a} >= -{a}\nx{a} <= {LINKS} - {a}\nx{a} < x{}\n", a + 1))
        .collect();
    for text in [links.concat(), links.iter().rev().cloned().collect()] {
        let (outcome, _, solver) = solve_with_proof(&read(&text), &Options::default());
        assert!(
            outcome != Outcome::Unsat && solver.stats().work < 100 * LINKS,
            "{:?}",
            solver.stats()
        );
    }
}

#[test]
fn the_bound_at_a_limit_is_never_above_the_optimum() {
    let mut bounds = 0;
    for seed in 0..150 {
        let mut random = Random::seed_from_u64(seed);
        let shop = Shop::random(&mut random, 7, 1 + seed as i64 % 3);
        // A variable in each duration hides the resource, so that the optimum takes some search.
        let text = shop.text(0).replace(" <= s", " + idle <= s") + "idle >= 0\nminimize end";
        let mut solver = Solver::new(read(&text), &Options { seed, ..options(0) });
        let Outcome::Sat(model) = solver.solve(&[], &Limits::default()) else {
            panic!("there is a schedule")
        };
        let costs = lpsat_engine::costs_of(solver.problem_mut());
        let limits = Limits {
            conflicts: Some(random.random_range(20..200)),
            ..Limits::default()
        };
        let best = lpsat_engine::minimize(&mut solver, &costs, &[], model, &limits, &mut |_| {});
        match (best.optima.get(3), best.bound) {
            (Some(optimum), _) => {
                assert_eq!(*optimum, Optimum::Attained(shop.optimum()), "seed {seed}")
            }
            (None, bound) => {
                assert!(bound <= Some(shop.optimum()), "seed {seed}");
                bounds += usize::from(bound.is_some());
            }
        }
    }
    assert!(bounds > 20, "{bounds}");
}

#[test]
fn the_checker_refuses_a_false_overload() {
    let shop = Shop {
        tasks: vec![[0, 2, 0]; 4],
        unit: 1,
    };
    let (tight, ample) = (
        read(&(shop.text(0) + "end <= 7")),
        read(&(shop.text(0) + "end <= 8")),
    );
    let (_, proof, _) = solve_with_proof(&tight, &Options::default());
    let overload = proof.lines().find(|line| line.starts_with("o ")).unwrap();
    let first_task = overload.split(" ; ").nth(1).unwrap();
    let cases = [
        (&ample, proof.clone(), "do not add up"),
        (&tight, proof.replace("r 2 ;", "r 3 ;"), "after the end"),
        (
            &tight,
            proof.replace("o 1 ; ", &format!("o 1 ; {first_task} ; ")),
            "rising order",
        ),
        (
            &tight,
            proof.replace(&format!("o 1 ; {first_task} ; "), "o 1 ; "),
            "fit into their window",
        ),
        (
            &tight,
            proof.replace("o 1 ; 1 ", "o 1 ; 1 2 "),
            "add up to a bound",
        ),
        (&tight, proof.replace("o 1 ", "o 2 "), "expected a resource"),
        (
            &read(&(shop.text(0).replacen(" | ", " | s0 >= 0 | ", 1) + "end <= 7")),
            proof.clone(),
            "unit propagation",
        ),
    ];
    for (problem, proof, expected) in cases {
        let refusal = check_proof(problem, &proof).unwrap_err();
        assert!(refusal.reason.contains(expected), "{expected}: {refusal}");
    }
}

/// The first half of each clause holds at the earliest times. The second halves would close many cycles.
#[test]
fn a_loose_temporal_network_takes_few_conflicts() {
    let mut text = String::new();
    for first in 0..40 {
        for second in 0..first {
            let gap = first * second % 7 + 1;
            let [early, late] = [0, 1 + second % 7].map(|step| (3 * first + second + step) % 40);
            text += &format!("t{first} - {gap} <= t{second} | t{early} + 9 <= t{late}\n");
        }
    }
    let (outcome, _, solver) = solve_with_proof(&read(&text), &Options::default());
    assert!(matches!(outcome, Outcome::Sat(_)));
    assert_eq!(solver.stats().conflicts, 0);
}
