//! Names, bounds, counting and choices in the library, against brute force where there is a choice of answers.

use std::ops::ControlFlow;

use lpsat::{
    Bool, ErrorKind, Expr, Formula, Model, Num, Optimum, Outcome, Rational, Solver, Strength,
};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

fn model_of(solver: &mut Solver) -> Model {
    match solver.solve() {
        Outcome::Sat(model) => model,
        other => panic!("{other:?}"),
    }
}

/// Every value of three integers from -2 to 2 and two Booleans.
fn points() -> Vec<([i64; 3], [bool; 2])> {
    let point = |n: i64| {
        (
            [n % 5 - 2, n / 5 % 5 - 2, n / 25 % 5 - 2],
            [n / 125 % 2 == 1, n / 250 == 1],
        )
    };
    (0..500).map(point).collect()
}

/// Makes random terms, each with its value at every point, in plain integer arithmetic.
struct Maker {
    rng: Xoshiro256PlusPlus,
    numbers: [Num; 3],
    flags: [Bool; 2],
}

fn zip<A: Copy, B: Copy, C>(a: &[A], b: &[B], combine: impl Fn(A, B) -> C) -> Vec<C> {
    a.iter().zip(b).map(|(a, b)| combine(*a, *b)).collect()
}

impl Maker {
    fn number(&mut self, depth: u32) -> (Expr, Vec<i64>) {
        let (pick, small) = (self.rng.random_range(0..3), self.rng.random_range(-3..=3));
        if depth == 0 {
            return match self.rng.random_range(0..4) {
                0 => (small.into(), vec![small; 500]),
                _ => (
                    self.numbers[pick].into(),
                    points().iter().map(|point| point.0[pick]).collect(),
                ),
            };
        }
        let ((a, left), (b, right)) = (self.number(depth - 1), self.number(depth - 1));
        let (condition, truths) = self.formula(depth - 1);
        match self.rng.random_range(0..7) {
            0 => (a.clone() + &b + a, zip(&left, &right, |a, b| 2 * a + b)),
            1 => (a - small * b, zip(&left, &right, |a, b| a - small * b)),
            2 => (Expr::min_of([a, b]).unwrap(), zip(&left, &right, i64::min)),
            3 => (
                Expr::max_of([a, b, 1.into()]).unwrap(),
                zip(&left, &right, |a, b| a.max(b).max(1)),
            ),
            4 => (a.abs(), left.iter().map(|a| a.abs()).collect()),
            5 => (
                small * condition + a,
                zip(&left, &truths, |a, truth| a + small * i64::from(truth)),
            ),
            _ => (
                condition.if_else(a, b),
                (0..500)
                    .map(|n| if truths[n] { left[n] } else { right[n] })
                    .collect(),
            ),
        }
    }

    fn formula(&mut self, depth: u32) -> (Formula, Vec<bool>) {
        if depth == 0 {
            let pick = self.rng.random_range(0..2);
            return (
                self.flags[pick].into(),
                points().iter().map(|point| point.1[pick]).collect(),
            );
        }
        let ((a, left), (b, right)) = (self.number(depth - 1), self.number(depth - 1));
        let (other, truths) = self.formula(depth - 1);
        match self.rng.random_range(0..4) {
            0 => (a.lt(b), zip(&left, &right, |a, b| a < b)),
            1 => (
                Formula::distinct([a, b, 0.into()]),
                zip(&left, &right, |a, b| a != b && a * b != 0),
            ),
            2 => (
                a.equals(b) | !other,
                (0..500)
                    .map(|n| left[n] == right[n] || !truths[n])
                    .collect(),
            ),
            _ => (
                a.ge(b) & other,
                (0..500).map(|n| left[n] >= right[n] && truths[n]).collect(),
            ),
        }
    }
}

#[test]
fn optima_and_named_cores_agree_with_brute_force() {
    let (mut optima, mut cores) = (0, 0);
    for seed in 0..120 {
        let mut solver = Solver::new();
        let mut maker = Maker {
            rng: Xoshiro256PlusPlus::seed_from_u64(seed),
            numbers: ["x", "y", "z"].map(|name| solver.new_int(name, -2..=2).unwrap()),
            flags: ["A", "B"].map(|name| solver.new_bool(name).unwrap()),
        };
        let requirements: Vec<_> = (0..5).map(|_| maker.formula(2)).collect();
        for (index, (formula, _)) in requirements.iter().enumerate() {
            solver.require_named(&index.to_string(), formula).unwrap();
        }
        let (objective, values) = maker.number(3);
        solver.maximize(&objective);
        let best = |kept: &[usize]| {
            let feasible = (0..500).filter(|n| kept.iter().all(|index| requirements[*index].1[*n]));
            feasible.map(|n| values[n]).max()
        };
        if let Some(best) = best(&[0, 1, 2, 3, 4]) {
            let model = model_of(&mut solver);
            assert_eq!(
                model.objectives(),
                [Optimum::Attained(best.into())],
                "seed {seed}"
            );
            assert_eq!(model.value(objective), best.into());
            assert_eq!(model.bounds(), [Some(best.into())]);
            assert_eq!(model.gaps(), [Some(Rational::ZERO)]);
            assert!(requirements.iter().all(|(formula, _)| model.holds(formula)));
            optima += 1;
            continue;
        }
        assert_eq!(solver.solve(), Outcome::Unsat, "seed {seed}");
        let names = solver.core().unwrap().names;
        let core: Vec<usize> = names.iter().map(|name| name.parse().unwrap()).collect();
        assert_eq!(best(&core), None);
        assert!(
            (0..core.len()).all(|out| best(&[&core[..out], &core[out + 1..]].concat()).is_some())
        );
        cores += 1;
    }
    assert!(optima > 20 && cores > 20, "{optima} {cores}");
}

#[test]
fn bounds_outlast_their_scope_and_names_of_requirements_do_not() {
    let mut solver = Solver::new();
    solver.push();
    let x = solver.new_real("x", 3..=4).unwrap();
    let shared = Expr::max_of([x + 1, 2 * x]).unwrap();
    solver.require_named("inner", shared.clone().le(7)).unwrap();
    solver.pop();
    assert!(model_of(&mut solver).holds(x.ge(3)));
    solver.require_named("both", shared.ge(8)).unwrap();
    solver.require_named("both", x.le(100)).unwrap();
    assert_eq!(solver.solve_assuming([x.ge(0), x.lt(4)]), Outcome::Unsat);
    let core = solver.core().unwrap();
    assert_eq!(
        (core.positions, core.names),
        (vec![1], vec!["both".to_owned()])
    );
}

#[test]
fn misuse_is_an_error_and_changes_nothing() {
    let mut solver = Solver::new();
    let (own, foreign) = (solver.new_int("own", 0..).unwrap(), Solver::new().real());
    let errors = [
        solver.new_bool("own").unwrap_err(),
        solver
            .new_int("half", Rational::new(1, 3)..=Rational::new(2, 3))
            .unwrap_err(),
        solver.try_require((own + foreign).le(-1)).unwrap_err(),
        solver.try_maximize(foreign).unwrap_err(),
        solver.try_prefer(own.ge(1), Strength::Weak, 0).unwrap_err(),
        solver
            .try_require(Formula::distinct(vec![own.ge(1); 10_000]))
            .unwrap_err(),
        Expr::min_of::<Expr>([]).unwrap_err(),
        model_of(&mut solver).try_value(foreign).unwrap_err(),
    ];
    assert!(
        errors
            .iter()
            .all(|error| error.kind() == ErrorKind::Argument)
    );
    assert_eq!(
        errors[1].to_string(),
        "the bounds 1/3 and 2/3 leave half no value"
    );
    assert!(solver.new_int("half", ..).is_ok());
}

#[test]
fn deep_and_shared_graphs_need_neither_stack_nor_exponential_time() {
    let mut solver = Solver::new();
    let (x, flag) = (solver.new_real("x", 1..=1).unwrap(), solver.bool());
    let (mut sum, mut formula, mut doubled) = (Expr::from(x), Formula::from(flag), Expr::from(x));
    for _ in 0..100_000 {
        (sum, formula) = (x + sum, !formula);
    }
    for _ in 0..60 {
        doubled = doubled.clone() + doubled;
    }
    solver.require(sum.clone().ge(doubled.clone() - (1i64 << 60)) & formula);
    let model = model_of(&mut solver);
    assert_eq!(
        (model.value(&sum), model.value(&doubled)),
        (100_001.into(), (1i64 << 60).into())
    );
    assert!(model.holds(flag));
    assert!(solver.show(doubled).ends_with(" ..."));
}

#[test]
fn terms_are_shown_with_their_names() {
    let mut solver = Solver::new();
    let (x, rush) = (
        solver.new_real("x", ..).unwrap(),
        solver.new_bool("rush").unwrap(),
    );
    assert_eq!(
        solver.show(3 * (x - 2) - (x + rush)),
        "3 * (x - 2) - (x + rush)"
    );
    let formula = (x.abs().le(1) | rush) & !x.ge(0);
    assert_eq!(
        solver.show_formula(formula),
        "(abs(x) <= 1 | rush) & !(x >= 0)"
    );
}

/// Splits thirty numbers as evenly as possible, which takes long to prove.
fn partition() -> (Solver, Expr) {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut solver = Solver::new();
    let parts = (0..30).map(|_| solver.bool().if_else(1, -1) * rng.random_range(1..1i64 << 50));
    let imbalance = parts.sum::<Expr>().abs();
    solver.minimize(&imbalance);
    (solver, imbalance)
}

#[test]
fn a_watcher_sees_better_models_and_can_stop_the_search() {
    let (mut solver, imbalance) = partition();
    let mut seen = Vec::new();
    let outcome = solver.solve_watching::<Formula>([], |progress| {
        seen.extend(
            progress
                .better
                .as_ref()
                .map(|model| model.value(&imbalance)),
        );
        if seen.len() < 2 {
            ControlFlow::Continue(())
        } else {
            ControlFlow::Break(())
        }
    });
    let Ok(Outcome::Sat(model)) = outcome else {
        panic!("{outcome:?}")
    };
    assert!(seen[1] < seen[0] && model.value(&imbalance) <= seen[1]);
    assert!(!model.is_optimal());
}

#[test]
fn a_watcher_that_panics_ends_the_search() {
    let watched = || {
        partition()
            .0
            .solve_watching::<Formula>([], |_| panic!("in the watcher"))
    };
    assert!(std::panic::catch_unwind(watched).is_err());
}

#[test]
fn a_long_sum_takes_no_pivot_for_each_summand() {
    let mut solver = Solver::new();
    let shares = (0..2000).map(|_| solver.new_real("", 0..=1).unwrap());
    // A binding for another language builds a sum like this, from clones.
    let total = shares.fold(Expr::default(), |sum, share| sum.clone() + share);
    solver.require(total.equals(Rational::new(2001, 2)));
    model_of(&mut solver);
    assert!(solver.stats().pivots < 10);
}

#[test]
fn the_median_minimises_absolute_errors_without_trying_their_cases() {
    let mut solver = Solver::new();
    let x = solver.real();
    solver.minimize(
        (0..=100)
            .map(|point| (x - point * point).abs())
            .sum::<Expr>(),
    );
    assert_eq!(model_of(&mut solver).value(x), 2500.into());
    assert!(solver.stats().conflicts < 200);
}
