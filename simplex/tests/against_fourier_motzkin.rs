//! Random sequences of activating and retracting bounds, with Fourier-Motzkin elimination as the oracle.

use lpsat_rational::{DeltaRational, Rational};
use lpsat_simplex::{Rigor, Side, Simplex, Var, Verdict};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

/// `coefficients · x <= bound`, or `<` if strict.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Inequality {
    coefficients: Vec<Rational>,
    bound: Rational,
    strict: bool,
}

impl Inequality {
    fn combine(parts: &[(&Inequality, Rational)]) -> Inequality {
        let coefficient = |index: usize| {
            parts
                .iter()
                .map(|(part, weight)| &part.coefficients[index] * weight)
                .sum()
        };
        Inequality {
            coefficients: (0..parts[0].0.coefficients.len())
                .map(coefficient)
                .collect(),
            bound: parts
                .iter()
                .map(|(part, weight)| &part.bound * weight)
                .sum(),
            strict: parts.iter().any(|(part, _)| part.strict),
        }
    }

    fn holds_at(&self, point: &[Rational]) -> bool {
        let value: Rational = self
            .coefficients
            .iter()
            .zip(point)
            .map(|(a, b)| a * b)
            .sum();
        value < self.bound || (value == self.bound && !self.strict)
    }
}

fn is_feasible(mut system: Vec<Inequality>, unknowns: usize) -> bool {
    for index in 0..unknowns {
        let with_sign = |sign| {
            system
                .iter()
                .filter(move |row| row.coefficients[index].sign() == sign)
        };
        let mut next: Vec<_> = with_sign(std::cmp::Ordering::Equal).cloned().collect();
        for upper in with_sign(std::cmp::Ordering::Greater) {
            for lower in with_sign(std::cmp::Ordering::Less) {
                next.push(Inequality::combine(&[
                    (upper, -&lower.coefficients[index]),
                    (lower, upper.coefficients[index].clone()),
                ]));
            }
        }
        next.sort();
        next.dedup();
        system = next;
    }
    system.iter().all(|row| row.holds_at(&[]))
}

fn check_conflict(simplex: &Simplex, active: &[Inequality], unknowns: usize) {
    let set: Vec<_> = simplex
        .conflict_set()
        .iter()
        .map(|tag| active[*tag as usize].clone())
        .collect();
    assert!(!is_feasible(set.clone(), unknowns));
    for left_out in 0..set.len() {
        assert!(
            is_feasible([&set[..left_out], &set[left_out + 1..]].concat(), unknowns),
            "the set is not minimal"
        );
    }
    let weights = simplex.farkas_coefficients();
    assert!(weights.len() == set.len() && weights.iter().all(Rational::is_positive));
    let sum = Inequality::combine(&set.iter().zip(weights).collect::<Vec<_>>());
    assert!(sum.coefficients.iter().all(Rational::is_zero) && !sum.holds_at(&[]));
}

fn drive(seed: u64, number: fn(&mut Random) -> Rational, answers: &mut [u32; 2]) {
    let mut random = Random::seed_from_u64(seed);
    let unknowns = random.random_range(1..=4);
    let mut simplex = Simplex::new(seed);
    simplex.set_steps_before_bland(if seed.is_multiple_of(3) { 0 } else { 20 });
    let unit = |index| {
        (0..unknowns)
            .map(|other| Rational::from(i32::from(index == other)))
            .collect()
    };
    let mut forms: Vec<(Var, Vec<Rational>)> = (0..unknowns)
        .map(|index| (simplex.new_unknown(), unit(index)))
        .collect();
    let (mut active, mut counts) = (Vec::new(), Vec::new());
    for _ in 0..40 {
        let coefficients: Vec<_> = (0..unknowns).map(|_| number(&mut random)).collect();
        let terms: Vec<_> = forms
            .iter()
            .map(|form| form.0)
            .zip(coefficients.clone())
            .filter(|term| !term.1.is_zero())
            .collect();
        if !terms.is_empty() && random.random_ratio(1, 3) {
            forms.push((simplex.new_marker(&terms), coefficients));
        }
        let (var, form) = &forms[random.random_range(0..forms.len())];
        let (side, strict, value) = (
            Side::Lower.flipped_if(random.random()),
            random.random(),
            number(&mut random),
        );
        let sign = Rational::from(if side == Side::Upper { 1 } else { -1 });
        let bound = DeltaRational {
            real: value.clone(),
            delta: if strict { -&sign } else { Rational::ZERO },
        };
        counts.push(simplex.bound_count());
        active.push(Inequality {
            coefficients: form.iter().map(|c| c * &sign).collect(),
            bound: value * &sign,
            strict,
        });
        let rigor = if random.random() {
            Rigor::Exact
        } else {
            Rigor::Estimated
        };
        let feasible = simplex
            .restrict(*var, side, &bound, active.len() as u32 - 1)
            .is_ok()
            && simplex.check(rigor, &mut |_| false) == Verdict::Feasible;
        answers[usize::from(feasible)] += 1;
        if !feasible {
            check_conflict(&simplex, &active, unknowns);
        } else if rigor == Rigor::Exact {
            let solution = simplex.solution();
            assert!(
                active.iter().all(|row| row.holds_at(&solution[..unknowns])),
                "seed {seed}"
            );
        }
        if !feasible || random.random_ratio(1, 12) {
            let kept = random.random_range(active.len() / 2..active.len());
            simplex.retract_to(counts[kept]);
            active.truncate(kept);
            counts.truncate(kept);
        }
    }
}

fn drive_many(seeds: u64, number: fn(&mut Random) -> Rational) {
    let mut answers = [0; 2];
    for seed in 0..seeds {
        drive(seed, number, &mut answers);
    }
    assert!(answers.iter().all(|count| *count > 300), "{answers:?}");
}

#[test]
fn small_and_degenerate_numbers() {
    drive_many(600, |random| Rational::from(random.random_range(-2..=2)));
}

#[test]
fn fractions() {
    drive_many(300, |random| {
        Rational::new(random.random_range(-9..=9), random.random_range(1..=7))
    });
}

#[test]
fn numbers_that_overflow_a_word() {
    drive_many(200, |random| {
        Rational::new(
            random.random::<i64>() >> random.random_range(0..64),
            random.random_range(1..=3),
        )
    });
}

#[test]
fn numbers_that_floats_cannot_tell_apart_or_hold() {
    drive_many(200, |random| {
        let odd = Rational::from_decimal(
            ["0", "0", "1e-30", "-1e-30", "1e-400", "1e400"][random.random_range(0..6)],
        )
        .unwrap();
        Rational::from(random.random_range(-1..=1)) + odd
    });
}

#[test]
fn an_interrupted_check_can_go_on() {
    let mut simplex = Simplex::new(0);
    let (x, y) = (simplex.new_unknown(), simplex.new_unknown());
    let sum = simplex.new_marker(&[(x, Rational::ONE), (y, Rational::ONE)]);
    simplex
        .restrict(sum, Side::Lower, &Rational::from(4).into(), 0)
        .unwrap();
    assert_eq!(
        simplex.check(Rigor::Exact, &mut |_| true),
        Verdict::Interrupted
    );
    assert_eq!(
        simplex.check(Rigor::Exact, &mut |_| false),
        Verdict::Feasible
    );
    assert_eq!(simplex.solution()[sum.index()], Rational::from(4));
}
