//! What one call leaves to the next must never change an answer: a kept model, a kept bound, or a scope taken as facts.

use std::time::Duration;

use lpsat::{Bool, Expr, Formula, Optimum, Outcome, Solver};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

const ITEMS: usize = 11;

/// A sum over some of the items, with its value for each set of them.
fn random_sum(random: &mut Random, items: &[Bool], share: f64) -> (Expr, Vec<i64>) {
    let weights =
        [(); ITEMS].map(|()| i64::from(random.random_bool(share)) * random.random_range(-6..=9));
    let terms = items
        .iter()
        .zip(weights)
        .map(|(item, weight)| item.if_else(weight, 0));
    let value = |set: usize| {
        (0..ITEMS)
            .filter(|item| set >> item & 1 == 1)
            .map(|item| weights[item])
            .sum()
    };
    (terms.sum(), (0..1 << ITEMS).map(value).collect())
}

/// A limit on a sum, perhaps under a trigger, with whether each set of items meets it.
fn random_formula(random: &mut Random, items: &[Bool]) -> (Formula, Vec<bool>) {
    let ((sum, values), most) = (random_sum(random, items, 0.4), random.random_range(3..18));
    let (item, is_triggered) = (random.random_range(0..ITEMS), random.random());
    let holds =
        |(set, value): (usize, &i64)| *value <= most || (is_triggered && set >> item & 1 == 0);
    let formula = if is_triggered {
        items[item].implies(sum.le(most))
    } else {
        sum.le(most)
    };
    (formula, values.iter().enumerate().map(holds).collect())
}

#[test]
fn each_call_of_a_dialogue_gets_the_answer_of_brute_force() {
    for seed in 0..60 {
        let random = &mut Random::seed_from_u64(seed);
        let mut solver = Solver::new();
        let items = [(); ITEMS].map(|()| solver.bool());
        let (gain, gains) = random_sum(random, &items, 1.0);
        let is_optimizing = seed % 3 != 0;
        if is_optimizing {
            solver.maximize(gain);
        }
        // For each open scope, the sets of items that are allowed in it.
        let mut allowed = vec![vec![true; 1 << ITEMS]];
        for step in 0..16 {
            match random.random_range(0..4) {
                0 if solver.pop() => _ = allowed.pop(),
                0 | 1 => {
                    solver.push();
                    allowed.push(allowed.last().unwrap().clone());
                }
                _ => {}
            }
            let sets = allowed.last_mut().unwrap();
            let most = if random.random_bool(0.15) { 40 } else { 2 };
            for number in 0..random.random_range(0..=most) {
                let (formula, holds) = random_formula(random, &items);
                match random.random() {
                    true => solver.require(formula),
                    false => solver
                        .require_named(&format!("r{step}_{number}"), formula)
                        .unwrap(),
                }
                sets.iter_mut()
                    .zip(holds)
                    .for_each(|(set, holds)| *set &= holds);
            }
            let assumed: Vec<_> = (0..random.random_range(0..2))
                .map(|_| random_formula(random, &items))
                .collect();
            let is_allowed =
                |set: &usize| sets[*set] && assumed.iter().all(|(_, holds)| holds[*set]);
            let best = (0..1 << ITEMS)
                .filter(is_allowed)
                .map(|set| gains[set])
                .max();
            match (
                solver.solve_assuming(assumed.iter().map(|(formula, _)| formula.clone())),
                best,
            ) {
                (Outcome::Sat(model), Some(best)) => {
                    let set = (0..ITEMS)
                        .map(|item| usize::from(model.holds(items[item])) << item)
                        .sum();
                    assert!(is_allowed(&set), "seed {seed}, step {step}");
                    if is_optimizing {
                        assert_eq!(
                            model.objectives(),
                            [Optimum::Attained(best.into())],
                            "seed {seed}, step {step}"
                        );
                        assert_eq!(gains[set], best);
                    }
                }
                (Outcome::Unsat, None) => {}
                other => panic!("seed {seed}, step {step}: {other:?}"),
            }
        }
    }
}

#[test]
fn a_maximum_means_the_same_when_it_comes_back_nested() {
    let mut solver = Solver::new();
    let [a, b, c] = [(); 3].map(|()| Expr::from(solver.real()));
    solver.require(
        Expr::max_of([a.clone(), b.clone(), c.clone()])
            .unwrap()
            .ge(5),
    );
    assert!(matches!(solver.solve(), Outcome::Sat(_)));
    solver.require(
        Expr::max_of([Expr::max_of([a, b]).unwrap(), c])
            .unwrap()
            .le(4),
    );
    assert!(matches!(solver.solve(), Outcome::Unsat));
}

#[test]
fn a_second_call_without_a_change_searches_no_more() {
    let random = &mut Random::seed_from_u64(1);
    let mut solver = Solver::new();
    let items = [(); ITEMS].map(|()| solver.bool());
    for _ in 0..12 {
        solver.require(random_formula(random, &items).0);
    }
    solver.maximize(random_sum(random, &items, 1.0).0);
    let mut solve = || match solver.solve() {
        Outcome::Sat(model) => (model.objectives().to_vec(), solver.stats().work),
        other => panic!("{other:?}"),
    };
    let first = solve();
    assert!(first.1 > 0);
    assert_eq!(solve(), first);
}

/// A limit may come at any stage of taking a model in. Where it comes differs from run to run, but the answer must not.
#[test]
fn calls_that_are_cut_short_add_up_to_the_optimum() {
    for seed in 0..30 {
        let random = &mut Random::seed_from_u64(seed);
        let mut solver = Solver::new();
        let items = [(); ITEMS].map(|()| solver.bool());
        let (gain, gains) = random_sum(random, &items, 1.0);
        solver.maximize(gain);
        let mut sets: Vec<usize> = (0..1 << ITEMS).collect();
        for _ in 0..20 {
            let (formula, holds) = random_formula(random, &items);
            solver.require(formula);
            sets.retain(|set| holds[*set]);
        }
        let best = sets
            .iter()
            .map(|set| gains[*set])
            .max()
            .expect("no item at all is allowed");
        let mut limit = Duration::from_micros(5);
        let model = loop {
            limit += limit / 4;
            solver.set_time_limit(Some(limit));
            match solver.solve() {
                Outcome::Sat(model) if model.is_optimal() => break model,
                Outcome::Unsat => panic!("seed {seed}"),
                _ => {}
            }
        };
        assert_eq!(
            model.objectives(),
            [Optimum::Attained(best.into())],
            "seed {seed}"
        );
    }
}
