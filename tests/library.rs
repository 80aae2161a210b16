//! The public API.

use std::time::Duration;

use lpsat::{Expr, Formula, Num, Optimum, Outcome, Rational, Solver, Stop};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

#[test]
fn operators_build_what_they_say() {
    let mut solver = Solver::new();
    let (x, y, unused, p, q) = (
        solver.real(),
        solver.real(),
        solver.real(),
        solver.bool(),
        solver.bool(),
    );
    solver.require((3 * x - y / 2).equals(1) & (10 - x).equals(-y * Rational::new(1, 3)));
    solver.require((p ^ q) & q.iff(x.gt(y)) & Formula::any([x.differs_from(0), false.into()]));
    let Outcome::Sat(model) = solver.solve() else {
        panic!()
    };
    assert_eq!(
        [x, y, unused].map(|var| model.value(var).to_string()),
        ["-28/3", "-58", "0"]
    );
    assert_eq!(
        model.value([x, x, x].iter().sum::<Expr>() + 28),
        Rational::ZERO
    );
    assert!(model.holds(q & !p & y.lt(x)));
    solver.require(p);
    assert_eq!(solver.solve(), Outcome::Unsat);
}

#[test]
fn a_formula_may_be_very_deep() {
    let mut solver = Solver::new();
    let x = solver.real();
    let deep = (0..50_000).fold(x.lt(0), |formula, step| {
        if step % 2 == 0 {
            solver.bool() & formula
        } else {
            formula | x.equals(step)
        }
    });
    solver.require(&deep);
    assert!(matches!(solver.solve(), Outcome::Sat(model) if model.holds(&deep)));
}

/// Some of 40 random weights add up to half of all. They are so large that few sums are alike, so learning does not help.
fn hard_partition(solver: &mut Solver) -> Formula {
    let mut random = Random::seed_from_u64(1);
    let (mut taken, mut total) = (Vec::new(), 0);
    for _ in 0..40 {
        let weight = random.random_range(1..1_i64 << 50);
        let part = solver.real();
        solver.require(part.ge(0) & part.le(weight) & (part.le(0) | part.ge(weight)));
        taken.push(part);
        total += weight;
    }
    taken.iter().sum::<Expr>().equals(total / 2)
}

#[test]
fn a_time_limit_stops_a_hard_search() {
    let mut solver = Solver::new();
    let partition = hard_partition(&mut solver);
    solver.require(partition);
    solver.set_time_limit(Some(Duration::from_millis(20)));
    assert_eq!(solver.solve(), Outcome::Unknown(Stop::Time));
}

#[test]
#[should_panic(expected = "does not belong")]
fn a_variable_of_another_solver_is_noticed() {
    let foreign = Solver::new().bool();
    Solver::new().require(foreign);
}

#[test]
fn an_interrupted_or_limited_search_can_go_on() {
    let mut solver = Solver::new();
    let (hard, partition) = (solver.bool(), hard_partition(&mut solver));
    solver.require(hard.implies(partition));
    let interrupter = solver.interrupter();
    let thread = std::thread::spawn(move || interrupter.interrupt());
    assert_eq!(
        solver.solve_assuming([hard]),
        Outcome::Unknown(Stop::Interrupt)
    );
    thread.join().unwrap();
    solver.set_conflict_limit(Some(50));
    assert_eq!(
        solver.solve_assuming([hard]),
        Outcome::Unknown(Stop::Conflicts)
    );
    solver.set_conflict_limit(None);
    assert!(matches!(solver.solve_assuming([!hard]), Outcome::Sat(_)));
}

/// A clause of two constraints `a·v[i] + b·v[j] <= c`, over two reals and two integers.
type Clause = [(i64, usize, i64, usize, i64); 2];

fn boxed_solver() -> (Solver, [Num; 4]) {
    let mut solver = Solver::new();
    let vars = [solver.real(), solver.real(), solver.int(), solver.int()];
    solver.require(Formula::all(vars.map(|var| var.ge(-5) & var.le(5))));
    solver.minimize(vars.iter().sum::<Expr>());
    (solver, vars)
}

fn formula(clause: &Clause, vars: &[Num; 4]) -> Formula {
    Formula::any(clause.map(|(a, i, b, j, c)| (a * vars[i] + b * vars[j]).le(c)))
}

fn best(outcome: Outcome) -> Option<Vec<Optimum>> {
    if let Outcome::Sat(model) = outcome {
        Some(model.objectives().to_vec())
    } else {
        None
    }
}

#[test]
fn pushing_and_popping_agrees_with_fresh_solves() {
    let mut refutations = 0;
    for seed in 0..12 {
        let random = &mut Random::seed_from_u64(seed);
        let (mut solver, vars) = boxed_solver();
        let mut scopes = vec![vec![]];
        for _ in 0..150 {
            let clause = [(); 2].map(|()| {
                let [a, b] = [(); 2].map(|()| random.random_range(-3..=3));
                (
                    a,
                    random.random_range(0..4),
                    b,
                    random.random_range(0..4),
                    random.random_range(-14..3),
                )
            });
            match random.random_range(0..7) {
                0 | 1 if scopes.len() > 1 => assert!(solver.pop() && scopes.pop().is_some()),
                step if step <= 2 || scopes.len() == 1 => {
                    solver.push();
                    scopes.push(vec![]);
                }
                _ => {
                    solver.require(formula(&clause, &vars));
                    scopes.last_mut().unwrap().push(clause);
                }
            }
            let (mut fresh, own) = boxed_solver();
            for clause in scopes.iter().flatten() {
                fresh.require(formula(clause, &own));
            }
            let expected = best(fresh.solve());
            refutations += usize::from(expected.is_none());
            assert_eq!(best(solver.solve()), expected, "seed {seed}");
        }
    }
    assert!((200..1600).contains(&refutations), "{refutations}");
}
