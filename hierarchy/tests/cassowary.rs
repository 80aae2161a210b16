//! Cassowary: the paper's examples, and random sequences against fresh exact solves.

mod common;

use common::{PREFERRED, Random};
use lpsat_hierarchy::Strength::{Medium, Required, Strong, Weak};
use lpsat_hierarchy::{Cassowary, Constraint, ConstraintId, Error, Strength, Variable};
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};

fn line() -> (Cassowary, [Variable; 3]) {
    let mut solver = Cassowary::new();
    let [left, middle, right] = [30.0, 50.0, 70.0].map(|value| solver.variable_at(value).unwrap());
    for constraint in [
        (2.0 * middle).equals(left + right),
        (left + 10.0).le(right),
        left.ge(-10.0),
        right.le(100.0),
    ] {
        solver.add(constraint, Required).unwrap();
    }
    (solver, [left, middle, right])
}

#[test]
fn the_line_of_section_2_is_dragged_into_the_wall() {
    let (mut solver, vars @ [left, middle, right]) = line();
    // The paper breaks the tie between the stays in favour of the left end.
    solver.add_stay(left, Weak, 2.0).unwrap();
    let stay = solver.add_stay(right, Weak, 1.0).unwrap();
    solver.add_edit(middle, Strong, 1.0).unwrap();
    solver.suggest_value(middle, 60.0).unwrap();
    assert_eq!(vars.map(|var| solver.value(var)), [30.0, 60.0, 90.0]);
    assert_eq!(solver.missed(), [(stay, 20.0)]);
    let mut changes = solver.fetch_changes().to_vec();
    changes.sort_by_key(|change| change.0);
    assert_eq!(changes, [(middle, 60.0), (right, 90.0)]);
    assert_eq!(solver.fetch_changes(), []);
    solver.suggest_value(middle, 90.0).unwrap();
    assert_eq!(vars.map(|var| solver.value(var)), [80.0, 90.0, 100.0]);
}

#[test]
fn the_hierarchy_of_section_1_has_the_papers_errors() {
    let (mut solver, [left, middle, right]) = line();
    solver.add(right.equals(90.0), Strong).unwrap();
    solver.add(left.equals(50.0), Weak).unwrap();
    solver.add(right.equals(middle + 10.0), Weak).unwrap();
    assert_eq!(
        [Strong, Weak].map(|strength| solver.penalty(strength)),
        [0.0, 10.0]
    );
}

#[test]
fn strengths_do_not_leak_and_decimals_add_up() {
    let mut solver = Cassowary::new();
    let [x, a, b] = [(); 3].map(|()| solver.variable());
    solver.add_weighted(x.equals(1.0), Medium, 1e-30).unwrap();
    for _ in 0..50 {
        solver.add_weighted(x.equals(9.0), Weak, 1e30).unwrap();
    }
    assert_eq!(solver.value(x), 1.0);
    for constraint in [
        a.equals(0.1),
        b.equals(0.2),
        (a + b).equals(0.3),
        (a * 10.0 / 3.0).equals(1.0 / 3.0),
    ] {
        solver.add(constraint, Required).unwrap();
    }
    assert!(matches!(
        solver.add((a + b).ge(0.300_000_000_000_001), Required),
        Err(Error::Conflict(_))
    ));
}

#[test]
fn small_coefficients_do_not_widen_the_tolerance() {
    let mut solver = Cassowary::new();
    let x = solver.variable();
    solver.add((x * 1e-15).ge(5e-15), Required).unwrap();
    let missed = solver.add((x * 1e-15).le(0.0), Weak).unwrap();
    assert!(common::is_near(solver.value(x), 5.0) && solver.missed()[0].0 == missed);
}

#[test]
fn bad_calls_are_refused() {
    let (mut solver, [x, y, _]) = line();
    let edit = solver.add_edit(x, Strong, 1.0).unwrap();
    for (result, expected) in [
        (solver.add(x.le(f64::NAN), Weak), Error::NotFinite),
        (solver.add((x / 0.0).le(1.0), Required), Error::NotFinite),
        (
            solver.add((x * 1e300 * 1e300).le(1.0), Required),
            Error::NotFinite,
        ),
        (solver.add(x.lt(y), Required), Error::Strict),
        (
            solver.add((x - x).ge(1.0), Required),
            Error::Conflict(vec![]),
        ),
        (
            solver.add(Variable::from_index(9).le(1.0), Weak),
            Error::UnknownVariable,
        ),
        (solver.add_weighted(x.le(1.0), Weak, 0.0), Error::Weight),
        (solver.add_edit(x, Weak, 1.0), Error::DuplicateEdit),
        (solver.add_stay(y, Required, 1.0), Error::RequiredEdit),
    ] {
        assert_eq!(result, Err(expected));
    }
    assert_eq!(
        solver.suggest_value(x, f64::INFINITY),
        Err(Error::NotFinite)
    );
    assert_eq!(
        solver.suggest_values(&[(x, 1.0), (y, 1.0)]),
        Err(Error::NotEditable)
    );
    assert_eq!(solver.fetch_changes(), []);
    assert_eq!(
        [solver.remove(edit), solver.remove(edit)],
        [Ok(()), Err(Error::UnknownConstraint)]
    );
}

#[test]
fn a_million_edits_neither_drift_nor_grow() {
    let (mut solver, [left, middle, right]) = line();
    let (free, third) = (solver.variable(), solver.variable());
    solver
        .add((3.0 * third).equals(free + middle * 0.7), Required)
        .unwrap();
    _ = [left, right].map(|var| solver.add_stay(var, Weak, 1.0).unwrap());
    _ = [middle, free].map(|var| solver.add_edit(var, Strong, 1.0).unwrap());
    let random = &mut Random::seed_from_u64(1);
    for step in 0..500_000 {
        let far = if step % 1000 == 0 { 1e18 } else { 1.0 };
        solver
            .suggest_value(free, far * random.random::<f64>())
            .unwrap();
        solver
            .suggest_value(middle, 50.0 + 70.0 * (f64::from(step) / 300.0).sin())
            .unwrap();
        if step % 100 == 1 {
            let passing = solver.add(left.le(50.0), Required).unwrap();
            solver.remove(passing).unwrap();
            let [left, middle, right, free, third] =
                [left, middle, right, free, third].map(|var| solver.value(var));
            assert!(
                (2.0 * middle - left - right).abs() < 1e-9
                    && (3.0 * third - free - 0.7 * middle).abs() < 1e-9
            );
        }
    }
    assert!(solver.probe(None) < 25);
}

enum Kept {
    Stated(Constraint),
    Edit(Variable, f64),
    Stay(Variable),
}

fn compare(seed: u64) -> usize {
    let random = &mut Random::seed_from_u64(seed);
    let mut solver = Cassowary::new();
    solver.probe([None, Some(0), Some(1)][seed as usize % 3]);
    let vars: Vec<_> = (0..random.random_range(2..7))
        .map(|_| solver.variable())
        .collect();
    let mut kept: Vec<(ConstraintId, Kept, Strength, f64)> = Vec::new();
    let mut reported = vec![0.0; vars.len()];
    let mut conflicts = 0;
    for _ in 0..60 {
        let before: Vec<_> = vars.iter().map(|var| solver.value(*var)).collect();
        let (var, strength) = (
            *vars.choose(random).unwrap(),
            *PREFERRED.choose(random).unwrap(),
        );
        let weight = *[1.0, 1.0, 0.5, 3.0].choose(random).unwrap();
        match random.random_range(0..10) {
            0..3 if !kept.is_empty() => solver
                .remove(kept.swap_remove(random.random_range(0..kept.len())).0)
                .unwrap(),
            3 => kept.push((
                solver.add_stay(var, strength, weight).unwrap(),
                Kept::Stay(var),
                strength,
                weight,
            )),
            4 | 5 => {
                if let Ok(id) = solver.add_edit(var, strength, weight) {
                    kept.push((id, Kept::Edit(var, before[var.index()]), strength, weight));
                } else if let Some((_, Kept::Edit(_, wanted), ..)) = kept
                    .iter_mut()
                    .find(|own| matches!(own.1, Kept::Edit(edited, _) if edited == var))
                {
                    *wanted = f64::from(random.random_range(-20..20)) / 2.0;
                    solver.suggest_value(var, *wanted).unwrap();
                }
            }
            _ => {
                let constraint = common::random_constraint(random, &vars, false);
                let strength = if random.random() { Required } else { strength };
                match solver.add_weighted(constraint.clone(), strength, weight) {
                    Ok(id) => kept.push((id, Kept::Stated(constraint), strength, weight)),
                    Err(Error::Conflict(ids)) => {
                        let stated = |id| match kept.iter().find(|own| own.0 == id) {
                            Some((_, Kept::Stated(own), Required, _)) => own,
                            _ => panic!("seed {seed}: only required constraints conflict"),
                        };
                        let without = |left_out| {
                            ids.iter()
                                .filter(move |id| Some(*id) != left_out)
                                .map(|id| stated(*id))
                        };
                        assert!(
                            !common::is_feasible(without(None).chain([&constraint])),
                            "seed {seed}"
                        );
                        assert!(
                            ids.iter().all(|id| common::is_feasible(
                                without(Some(id)).chain([&constraint])
                            )),
                            "seed {seed}"
                        );
                        assert_eq!(solver.fetch_changes(), []);
                        conflicts += 1;
                        continue;
                    }
                    Err(other) => panic!("{other}"),
                }
            }
        }
        let constraint_of = |own: &Kept| match own {
            Kept::Stated(constraint) => constraint.clone(),
            Kept::Edit(var, wanted) => var.equals(*wanted),
            Kept::Stay(var) => var.equals(before[var.index()]),
        };
        let all: Vec<_> = kept
            .iter()
            .map(|(_, own, strength, weight)| (constraint_of(own), *strength, *weight))
            .collect();
        for (var, value) in solver.fetch_changes() {
            reported[var.index()] = *value;
        }
        assert!(
            vars.iter()
                .all(|var| solver.value(*var) == reported[var.index()]),
            "seed {seed}"
        );
        let least = [vec![0.0], common::least_penalties(&all)].concat();
        for (strength, least) in [Required, Strong, Medium, Weak].into_iter().zip(least) {
            let own = all.iter().filter(|own| own.1 == strength);
            let penalty: f64 = own
                .map(|(constraint, _, weight)| weight * common::error(constraint, &reported))
                .sum();
            assert!(
                common::is_near(penalty, least),
                "seed {seed}, {strength:?}: {penalty} and {least}"
            );
            assert!(
                common::is_near(penalty, solver.penalty(strength)),
                "seed {seed}"
            );
        }
    }
    conflicts
}

#[test]
fn penalties_equal_those_of_a_fresh_exact_solve() {
    assert!((0..300).map(compare).sum::<usize>() > 200);
}
