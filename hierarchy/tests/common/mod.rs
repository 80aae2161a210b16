//! Random constraints, and the engine as the judge of them.

#![allow(dead_code, reason = "each test file uses a part")]

use lpsat_engine::{Limits, Optimum, Options, Outcome, Solver};
use lpsat_hierarchy::{Constraint, Expr, Strength, Variable};
use lpsat_lcnf::{Condition, Lit, Preference, Problem};
use lpsat_rational::Rational;
use rand::Rng;
use rand::seq::IndexedRandom;
pub use rand_xoshiro::Xoshiro256PlusPlus as Random;

pub const PREFERRED: [Strength; 3] = [Strength::Strong, Strength::Medium, Strength::Weak];

pub fn random_constraint(
    random: &mut Random,
    vars: &[Variable],
    may_be_strict: bool,
) -> Constraint {
    let count = random.random_range(1..=3);
    let term = |_| {
        *vars.choose(random).unwrap()
            * *[-2.0, -1.0, -1.0, 0.1, 1.0, 1.0, 3.0]
                .choose(random)
                .unwrap()
    };
    let sum: Expr = (0..count).map(term).sum();
    let bound = f64::from(random.random_range(-4..=4));
    match random.random_range(0..if may_be_strict { 7 } else { 5 }) {
        0 => sum.equals(bound),
        1 | 2 => sum.le(bound),
        3 | 4 => sum.ge(bound),
        5 => sum.lt(bound),
        _ => sum.gt(bound),
    }
}

fn problem<'a>(required: impl IntoIterator<Item = &'a Constraint>) -> Problem {
    let mut problem = Problem::new();
    for _ in 0..12 {
        problem.new_real();
    }
    for own in required {
        problem.add_trigger(Lit::TRUE, own.clone().into_lcnf().unwrap());
    }
    problem
}

pub fn is_feasible<'a>(required: impl IntoIterator<Item = &'a Constraint>) -> bool {
    Solver::new(problem(required), &Options::default()).solve(&[], &Limits::default())
        != Outcome::Unsat
}

/// The least penalty of each strength.
pub fn least_penalties(all: &[(Constraint, Strength, f64)]) -> Vec<f64> {
    let mut problem = problem(
        all.iter()
            .filter(|own| own.1 == Strength::Required)
            .map(|own| &own.0),
    );
    for (constraint, strength, weight) in all.iter().filter(|own| own.1 != Strength::Required) {
        let (strength, weight) = (
            lpsat_lcnf::Strength::ALL[*strength as usize - 1],
            Rational::meant_by(*weight).unwrap(),
        );
        problem.preferences.push(Preference {
            strength,
            weight,
            condition: Condition::Near(constraint.clone().into_lcnf().unwrap()),
            line: 0,
        });
    }
    let costs = lpsat_engine::costs_of(&mut problem);
    let mut solver = Solver::new(problem, &Options::default());
    let Outcome::Sat(model) = solver.solve(&[], &Limits::default()) else {
        panic!("an accepted set has no solution")
    };
    let best = lpsat_engine::minimize(
        &mut solver,
        &costs,
        &[],
        model,
        &Limits::default(),
        &mut |_| {},
    );
    best.optima
        .iter()
        .map(|own| {
            if let Optimum::Attained(value) = own {
                value.to_f64()
            } else {
                panic!()
            }
        })
        .collect()
}

/// How far the `values` are from meeting a constraint.
pub fn error(constraint: &Constraint, values: &[f64]) -> f64 {
    let lpsat_lcnf::Constraint { expr, relation } = constraint.clone().into_lcnf().unwrap();
    let sum = expr
        .terms()
        .iter()
        .fold(expr.constant().to_f64(), |sum, (var, factor)| {
            sum + factor.to_f64() * values[var.index()]
        });
    if relation.holds(sum.total_cmp(&0.0)) {
        0.0
    } else {
        sum.abs()
    }
}

pub fn is_near(a: f64, b: f64) -> bool {
    (a - b).abs() <= 1e-6 * (1.0 + a.abs())
}
