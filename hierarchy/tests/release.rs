//! Cassowary gives a released variable's memory to a later one, and never confuses the two.

mod common;

use common::Random;
use lpsat_hierarchy::Strength::{Medium, Required, Strong, Weak};
use lpsat_hierarchy::{Cassowary, Error, Variable};
use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};

#[test]
fn a_variable_in_use_is_not_released() {
    let mut solver = Cassowary::new();
    let var = solver.variable();
    for kind in 0..3 {
        let id = match kind {
            0 => solver.add(var.ge(1.0), Weak),
            1 => solver.add_edit(var, Strong, 1.0),
            _ => solver.add_stay(var, Weak, 1.0),
        };
        assert_eq!(solver.release(var), Err(Error::VariableInUse));
        solver.remove(id.unwrap()).unwrap();
    }
    assert_eq!(solver.release(var), Ok(()));
}

#[test]
fn a_released_handle_is_refused_even_after_its_number_is_reused() {
    const REFUSED: Option<Error> = Some(Error::UnknownVariable);
    let mut solver = Cassowary::new();
    let (old, other) = (solver.variable(), solver.variable());
    let id = solver.add(old.ge(5.0), Required).unwrap();
    solver.remove(id).unwrap();
    solver.release(old).unwrap();
    assert_eq!(solver.clone().fetch_changes(), []);
    let by_number = Variable::from_index(old.index());
    assert_eq!(solver.add(by_number.le(other), Weak).err(), REFUSED);

    let new = solver.variable_at(7.0).unwrap();
    assert_eq!(new.index(), old.index());
    assert_eq!(solver.release(old).err(), REFUSED);
    assert_eq!(solver.add(old.equals(new), Weak).err(), REFUSED);
    assert_eq!(solver.add_stay(old, Weak, 1.0).err(), REFUSED);
    solver.add_edit(new, Strong, 1.0).unwrap();
    assert_eq!(solver.suggest_value(old, 1.0).err(), REFUSED);
    assert_eq!(solver.value(new), 7.0);

    solver.suggest_value(new, 9.0).unwrap();
    let changes = solver.fetch_changes().to_vec();
    assert_eq!(changes, [(new, 9.0)]);
    assert_eq!(solver.value(changes[0].0), 9.0);
}

#[test]
fn storage_stays_flat_and_values_stay_best_over_many_rounds() {
    let mut random = Random::seed_from_u64(1);
    let mut solver = Cassowary::new();
    let mut vars: Vec<Variable> = (0..5).map(|_| solver.variable()).collect();
    for round in 0..1000 {
        // One variable is replaced. The constraints of the others stay in the solver meanwhile.
        vars.shuffle(&mut random);
        let mut stated = Vec::new();
        let mut passing = Vec::new();
        let mut lasting = Vec::new();
        for strength in [Required, Strong, Medium, Medium, Weak, Weak] {
            let first = random.random_range(0..4);
            let sum = vars[first] - 2.0 * vars[random.random_range(first + 1..5)];
            let level = f64::from(random.random_range(-9..9));
            let constraint = if random.random() {
                sum.ge(level)
            } else {
                sum.equals(level)
            };
            let id = solver.add(constraint.clone(), strength).unwrap();
            if first == 0 {
                passing.push(id);
            } else {
                lasting.push(id);
                stated.push((constraint, strength, 1.0));
            }
        }
        for id in passing {
            solver.remove(id).unwrap();
        }
        let before: Vec<f64> = vars[1..].iter().map(|var| solver.value(*var)).collect();
        solver.release(vars[0]).unwrap();
        vars[0] = solver.variable();
        // The new variable is tied to nothing, so dragging it moves no other.
        lasting.push(solver.add_edit(vars[0], Strong, 1.0).unwrap());
        solver.suggest_value(vars[0], 50.0).unwrap();
        assert_eq!(solver.value(vars[0]), 50.0);
        for (var, old) in vars[1..].iter().zip(before) {
            assert!(common::is_near(solver.value(*var), old), "round {round}");
        }
        for (strength, least) in common::PREFERRED
            .into_iter()
            .zip(common::least_penalties(&stated))
        {
            assert!(
                common::is_near(solver.penalty(strength), least),
                "round {round}"
            );
        }
        for id in lasting {
            solver.remove(id).unwrap();
        }
        // Five unknowns, seven markers in use, and at most five removed ones that are parametric.
        assert!(
            vars[0].index() < 5 && solver.probe(None) <= 17,
            "round {round}"
        );
    }
}
