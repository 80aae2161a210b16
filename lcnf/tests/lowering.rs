//! Formulas against their truth tables.

use lpsat_lcnf::terms::propositional::{Clausifier, Formula, Formulas};
use lpsat_lcnf::{Lit, Problem};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

const INPUTS: usize = 4;

fn is_satisfiable(problem: &Problem, chosen: &mut [Lit]) -> bool {
    let open = problem
        .clauses()
        .filter(|clause| !clause.lits.iter().any(|lit| chosen.contains(lit)));
    let choices = open.map(|clause| {
        clause
            .lits
            .iter()
            .copied()
            .filter(|lit| !chosen.contains(&!*lit))
            .collect::<Vec<_>>()
    });
    let Some(shortest) = choices.min_by_key(Vec::len) else {
        return true;
    };
    shortest
        .into_iter()
        .any(|lit| is_satisfiable(problem, &mut [&chosen[..], &[lit]].concat()))
}

#[test]
fn clauses_admit_exactly_the_rows_that_the_formula_does() {
    for seed in 0..1500 {
        let mut random = Random::seed_from_u64(seed);
        let (mut problem, mut formulas, mut lowering) =
            (Problem::new(), Formulas::default(), Clausifier::default());
        let inputs = [(); INPUTS].map(|()| problem.new_bool());
        let mut pool: Vec<(Formula, u16)> = inputs
            .iter()
            .map(|var| var.positive().into())
            .zip([0xaaaa, 0xcccc, 0xf0f0, 0xff00])
            .collect();
        pool.push((Formula::TRUE, 0xffff));
        let mut guarded = Vec::new();
        for _ in 0..3 {
            for _ in 0..6 {
                let [a, b, c] = [(); 3].map(|()| {
                    let (formula, table) = pool[random.random_range(0..pool.len())];
                    if random.random_ratio(1, 3) {
                        (!formula, !table)
                    } else {
                        (formula, table)
                    }
                });
                pool.push(match random.random_range(0..5) {
                    0 => (formulas.and([a.0, b.0]), a.1 & b.1),
                    1 => (formulas.or([a.0, b.0, c.0]), a.1 | b.1 | c.1),
                    2 => (formulas.iff(a.0, b.0), !(a.1 ^ b.1)),
                    3 => (formulas.ite(a.0, b.0, c.0), (a.1 & b.1) | (!a.1 & c.1)),
                    _ => {
                        let parts = [formulas.and([a.0, b.0]), formulas.and([a.0, c.0])];
                        (formulas.or(parts), a.1 & (b.1 | c.1))
                    }
                });
            }
            let (formula, table) = pool[pool.len() - 1];
            let guard = match random.random_range(0..3) {
                0 => lowering.implicant(formula, &formulas, &mut problem),
                kind => {
                    let guard = if kind == 1 {
                        Lit::TRUE
                    } else {
                        problem.new_bool().positive()
                    };
                    lowering.require(guard, formula, &formulas, &mut problem);
                    guard
                }
            };
            guarded.push((guard, table));
        }
        for row in 0..1 << INPUTS {
            let mut chosen: Vec<_> = inputs
                .iter()
                .enumerate()
                .map(|(bit, var)| var.lit(row >> bit & 1 == 1))
                .collect();
            chosen.extend(guarded.iter().map(|(guard, _)| *guard).chain([Lit::TRUE]));
            let is_consistent = chosen.iter().all(|lit| !chosen.contains(&!*lit));
            let expected = guarded.iter().all(|(_, table)| table >> row & 1 == 1);
            assert_eq!(
                is_consistent && is_satisfiable(&problem, &mut chosen),
                expected,
                "seed {seed}"
            );
        }
    }
}

#[test]
fn a_deep_shared_formula_lowers_in_linear_size() {
    let (mut problem, mut formulas) = (Problem::new(), Formulas::default());
    let mut formula: Formula = problem.new_bool().positive().into();
    for _ in 0..50_000 {
        let [a, b] = [(); 2].map(|()| problem.new_bool().positive().into());
        let parts = [formulas.and([formula, a]), formulas.and([!formula, b])];
        formula = formulas.or(parts);
    }
    Clausifier::default().require(Lit::TRUE, formula, &formulas, &mut problem);
    assert!(
        problem
            .clauses()
            .map(|clause| clause.lits.len())
            .sum::<usize>()
            < 50_000 * 30
    );
}
