//! Seeded random models. Each certificate is checked in plain fractions, and each answer against the exact tableau.

use lpsat_rational::{DeltaRational, Rational};
use lpsat_simplex::{Extreme, Rigor, Side, Simplex, Verdict};
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

use super::guess::Guess;
use super::linear::Prime;
use super::{Answer, Multipliers, solve, solve_with};
use crate::{Bounds, Model, Row, Standing, Status, Var};

#[derive(Debug, PartialEq)]
enum Outcome {
    Least(DeltaRational),
    Infeasible,
    Unbounded,
}

/// A whole number other than zero, of up to `digits` digits.
fn coefficient(random: &mut Random, digits: u32) -> Rational {
    let sign = if random.random() { "-" } else { "" };
    let exponent = random.random_range(0..digits);
    let round: Rational = format!("{sign}{}e{exponent}", random.random_range(2..6))
        .parse()
        .unwrap();
    round + Rational::from(random.random_range(-1..=1))
}

/// Bounds that are mostly around `centre`, and often touch it or miss it by a hair.
fn bounds_near(random: &mut Random, centre: &Rational, digits: u32) -> Bounds {
    let mut distance = || match random.random_range(0..12) {
        0..4 => Rational::ZERO,
        4 => Rational::ONE / coefficient(random, digits),
        _ => coefficient(random, digits).abs() / Rational::from(3),
    };
    let (lower, upper) = (centre - distance(), centre + distance());
    if lower >= upper {
        let value = Some(DeltaRational::from(lower));
        return Bounds {
            lower: value.clone(),
            upper: value,
        };
    }
    let mut bound =
        |value: Rational, strict: fn(Rational) -> DeltaRational| match random.random_range(0..8) {
            0..3 => None,
            3 => Some(strict(value)),
            _ => Some(value.into()),
        };
    Bounds {
        lower: bound(lower, DeltaRational::above),
        upper: bound(upper, DeltaRational::below),
    }
}

fn random_terms(random: &mut Random, columns: usize, digits: u32) -> Vec<(usize, Rational)> {
    let mut terms: Vec<_> = (0..columns)
        .map(|column| (column, coefficient(random, digits)))
        .collect();
    terms.retain(|_| random.random_bool(0.6));
    terms
}

fn random_model(random: &mut Random, size: usize, digits: u32) -> Model {
    let centre: Vec<Rational> = (0..random.random_range(1..=size))
        .map(|_| Rational::new(random.random_range(-3..4), random.random_range(1..4)))
        .collect();
    let mut model = Model {
        columns: centre
            .iter()
            .map(|value| bounds_near(random, value, digits))
            .collect(),
        rows: Vec::new(),
        costs: random_terms(random, centre.len(), digits),
    };
    for _ in 0..random.random_range(0..=size) {
        let terms = random_terms(random, centre.len(), digits);
        let sum = terms
            .iter()
            .map(|(column, factor)| factor * &centre[*column])
            .sum();
        let bounds = bounds_near(random, &sum, digits);
        model.rows.push(Row { terms, bounds });
    }
    model
}

fn by_tableau(model: &Model) -> Outcome {
    let mut simplex = Simplex::new(0);
    let mut vars: Vec<_> = model
        .columns
        .iter()
        .map(|_| simplex.new_unknown())
        .collect();
    // An unknown that is held at zero keeps each form from being empty.
    let zero = simplex.new_unknown();
    let unknowns = vars.clone();
    let mut marker = |terms: &[(usize, Rational)]| {
        let terms = terms
            .iter()
            .map(|(column, factor)| (unknowns[*column], factor.clone()));
        simplex.new_marker(&terms.chain([(zero, Rational::ONE)]).collect::<Vec<_>>())
    };
    vars.extend(model.rows.iter().map(|row| marker(&row.terms)));
    let objective = marker(&model.costs);
    for side in [Side::Lower, Side::Upper] {
        simplex
            .restrict(zero, side, &DeltaRational::ZERO, 0)
            .unwrap();
    }
    let all_bounds = model
        .columns
        .iter()
        .chain(model.rows.iter().map(|row| &row.bounds));
    for (var, bounds) in vars.into_iter().zip(all_bounds) {
        for (side, bound) in [(Side::Lower, &bounds.lower), (Side::Upper, &bounds.upper)] {
            if bound
                .as_ref()
                .is_some_and(|bound| simplex.restrict(var, side, bound, 0).is_err())
            {
                return Outcome::Infeasible;
            }
        }
    }
    if simplex.check(Rigor::Exact, &mut |_| false) == Verdict::Infeasible {
        return Outcome::Infeasible;
    }
    match simplex.push_to_extreme(objective, Side::Lower, &mut |_| false) {
        Extreme::Reached(least) => Outcome::Least(least),
        Extreme::Unbounded => Outcome::Unbounded,
        Extreme::Interrupted => unreachable!("nothing stops it"),
    }
}

fn value_at(terms: &[(usize, Rational)], point: &[DeltaRational]) -> DeltaRational {
    let mut sum = DeltaRational::ZERO;
    for (column, factor) in terms {
        sum.add_product(factor, &point[*column]);
    }
    sum
}

fn assert_feasible(model: &Model, point: &[DeltaRational]) {
    assert_eq!(point.len(), model.columns.len());
    let rows = model
        .rows
        .iter()
        .map(|row| (value_at(&row.terms, point), &row.bounds));
    for (value, bounds) in point.iter().cloned().zip(&model.columns).chain(rows) {
        assert!(bounds.lower.as_ref().is_none_or(|lower| *lower <= value));
        assert!(bounds.upper.as_ref().is_none_or(|upper| *upper >= value));
    }
}

/// The bound that multipliers prove, which must add up to `terms`.
fn proved_bound(
    model: &Model,
    multipliers: &Multipliers,
    terms: &[(usize, Rational)],
) -> DeltaRational {
    let mut sums = vec![Rational::ZERO; model.columns.len()];
    let mut least = DeltaRational::ZERO;
    for (var, multiplier) in multipliers {
        assert!(!multiplier.is_zero());
        let Bounds { lower, upper } = model.bounds(*var);
        let bound = if multiplier.is_positive() {
            lower
        } else {
            upper
        };
        least.add_product(multiplier, bound.as_ref().unwrap());
        match *var {
            Var::Column(column) => sums[column] += multiplier,
            Var::Row(row) => {
                for (column, factor) in &model.rows[row].terms {
                    sums[*column] += multiplier * factor;
                }
            }
        }
    }
    for (column, factor) in terms {
        sums[*column] -= factor;
    }
    assert!(sums.iter().all(Rational::is_zero));
    least
}

fn checked(model: &Model, answer: Answer) -> Outcome {
    match answer {
        Answer::Optimal {
            point,
            cost,
            multipliers,
            weight,
        } => {
            let multipliers = multipliers
                .into_iter()
                .map(|(var, factor)| (var, factor / &weight));
            let multipliers: Multipliers = multipliers.collect();
            assert_feasible(model, &point);
            assert_eq!(value_at(&model.costs, &point), cost);
            assert_eq!(proved_bound(model, &multipliers, &model.costs), cost);
            Outcome::Least(cost)
        }
        Answer::Infeasible { multipliers } => {
            assert!(proved_bound(model, &multipliers, &[]) > DeltaRational::ZERO);
            Outcome::Infeasible
        }
        Answer::Unbounded { point } => {
            assert_feasible(model, &point);
            Outcome::Unbounded
        }
        Answer::Interrupted => panic!("nothing stops it"),
    }
}

fn agrees_with_tableau(seeds: u64, size: usize, digits: u32, tamper: fn(&mut Guess, &mut Random)) {
    let mut seen = [false; 3];
    for seed in 0..seeds {
        let mut random = Random::seed_from_u64(seed);
        let model = random_model(&mut random, size, digits);
        let solution = solve_with(&model, None, &mut |_| false, &mut |guess| {
            tamper(guess, &mut random)
        });
        let outcome = checked(&model, solution.answer);
        assert_eq!(outcome, by_tableau(&model), "seed {seed}");
        seen[match outcome {
            Outcome::Least(_) => 0,
            Outcome::Infeasible => 1,
            Outcome::Unbounded => 2,
        }] = true;

        let again = solve(&model, Some(&solution.basis), &mut |_| false);
        assert_eq!(checked(&model, again.answer), outcome, "seed {seed}");
    }
    assert_eq!(seen, [true; 3]);
}

fn corrupt(guess: &mut Guess, random: &mut Random) {
    use Standing::{AtLower, AtUpper, Basic, Free};
    use Status::{Failed, Infeasible, Optimal, Stopped, Unbounded};
    let share = *[0.0, 0.1, 1.0].choose(random).unwrap();
    guess.status = *[
        guess.status,
        Optimal,
        Infeasible,
        Unbounded,
        Stopped,
        Failed,
    ]
    .choose(random)
    .unwrap();
    for (var, standing) in guess.standings.iter_mut().enumerate() {
        if random.random_bool(share) {
            *standing = *[Basic, Basic, AtLower, AtUpper, Free]
                .choose(random)
                .unwrap();
        }
        if random.random_bool(share) {
            guess.culprits.push((var, coefficient(random, 2)));
        }
    }
}

/// Leaves all to the exact pivots, from the basis of rows.
fn discard(guess: &mut Guess, _: &mut Random) {
    *guess = Guess::failed(&vec![Standing::Basic; guess.standings.len()]);
}

#[test]
fn degenerate_models() {
    agrees_with_tableau(600, 9, 1, |_, _| {});
}

#[test]
fn coefficients_over_twenty_orders_of_magnitude() {
    agrees_with_tableau(400, 9, 21, |_, _| {});
}

#[test]
fn numbers_that_overflow_a_float() {
    agrees_with_tableau(100, 5, 420, |_, _| {});
}

#[test]
fn corrupted_guesses() {
    agrees_with_tableau(300, 8, 1, corrupt);
    agrees_with_tableau(150, 8, 21, corrupt);
}

#[test]
fn exact_pivots_alone() {
    agrees_with_tableau(400, 12, 1, discard);
    agrees_with_tableau(100, 10, 21, discard);
}

/// Equations in free columns, with no costs.
fn equations(rows: Vec<(Vec<Rational>, Rational)>) -> Model {
    let row = |(factors, side): (Vec<Rational>, Rational)| Row {
        terms: factors.into_iter().enumerate().collect(),
        bounds: Bounds {
            lower: Some(side.clone().into()),
            upper: Some(side.into()),
        },
    };
    Model {
        columns: vec![Bounds::default(); rows.len()],
        rows: rows.into_iter().map(row).collect(),
        costs: Vec::new(),
    }
}

fn dense_equations(size: usize) -> Model {
    let mut random = Random::seed_from_u64(1);
    let row = |_| {
        (
            (0..size).map(|_| coefficient(&mut random, 12)).collect(),
            Rational::ONE,
        )
    };
    equations((0..size).map(row).collect())
}

#[test]
fn a_dense_system_with_a_long_solution() {
    let model = dense_equations(40);
    let answer = solve(&model, None, &mut |_| false).answer;
    assert_eq!(checked(&model, answer), Outcome::Least(DeltaRational::ZERO));
}

#[test]
fn a_determinant_that_the_first_primes_divide() {
    let determinant =
        Rational::from(Prime::FIRST.get()) * Rational::from(Prime::FIRST.next().get());
    let model = equations(vec![
        (vec![Rational::ONE, Rational::ONE], Rational::ONE),
        (
            vec![Rational::ONE, determinant + Rational::ONE],
            Rational::from(2),
        ),
    ]);
    let answer = solve(&model, None, &mut |_| false).answer;
    assert_eq!(checked(&model, answer), Outcome::Least(DeltaRational::ZERO));
}

#[test]
fn the_empty_model_costs_nothing() {
    let model = Model::default();
    let answer = solve(&model, None, &mut |_| false).answer;
    assert_eq!(checked(&model, answer), Outcome::Least(DeltaRational::ZERO));
}

#[test]
fn a_stopped_solve_can_go_on_from_its_basis() {
    let model = dense_equations(20);
    let stopped = solve(&model, None, &mut |_| true);
    assert_eq!(stopped.answer, Answer::Interrupted);
    let answer = solve(&model, Some(&stopped.basis), &mut |_| false).answer;
    assert_eq!(checked(&model, answer), Outcome::Least(DeltaRational::ZERO));
}
