//! A handle of one solver is never taken for one of another.

use lpsat_hierarchy::Strength::{Required, Strong, Weak};
use lpsat_hierarchy::{Cassowary, Error, Hierarchy, Network, Rule, Variable, project};

const FOREIGN: Option<Error> = Some(Error::UnknownVariable);

#[test]
fn cassowary_refuses_foreign_handles_and_changes_nothing() {
    let (mut solver, mut other) = (Cassowary::new(), Cassowary::new());
    let (own, foreign) = (solver.variable(), other.variable());
    let (own_id, foreign_id) = (
        solver.add(own.ge(5.0), Required).unwrap(),
        other.add(foreign.ge(1.0), Weak).unwrap(),
    );
    assert_eq!(solver.add(foreign.ge(9.0), Required).err(), FOREIGN);
    // The two have one number, so their terms cancel.
    assert_eq!(solver.add(own.equals(foreign), Required).err(), FOREIGN);
    assert_eq!(solver.add_stay(foreign, Weak, 1.0).err(), FOREIGN);
    assert_eq!(solver.add_edit(foreign, Strong, 1.0).err(), FOREIGN);
    solver.add_edit(own, Strong, 1.0).unwrap();
    assert_eq!(
        solver.suggest_values(&[(own, 7.0), (foreign, 8.0)]).err(),
        FOREIGN
    );
    assert_eq!(solver.remove(foreign_id), Err(Error::UnknownConstraint));
    assert_eq!(solver.value(own), 5.0);
    assert!(!own.equals(foreign).holds(&[0.0]));

    // The handles that a solver gives back are its own too.
    let changed = solver.fetch_changes()[0].0;
    assert_eq!(other.add_stay(changed, Weak, 1.0).err(), FOREIGN);
    let Err(Error::Conflict(conflict)) = solver.add(own.le(0.0), Required) else {
        panic!("it is at least 5")
    };
    assert_eq!(conflict, [own_id]);
    assert_eq!(solver.remove(conflict[0]), Ok(()));
    assert_eq!(solver.remove(own_id), Err(Error::UnknownConstraint));
}

#[test]
#[should_panic(expected = "another solver")]
fn cassowary_has_no_value_for_a_foreign_variable() {
    let mut solver = Cassowary::new();
    solver.variable();
    solver.value(Cassowary::new().variable());
}

#[test]
#[should_panic(expected = "another solver")]
fn a_network_has_no_value_for_a_foreign_variable() {
    let mut network = Network::skyblue();
    network.variable(1);
    network.value(Network::skyblue().variable(2));
}

#[test]
fn a_clone_shares_only_the_handles_from_before_it() {
    let mut solver = Cassowary::new();
    let old = solver.variable();
    let old_id = solver.add(old.ge(1.0), Required).unwrap();
    let mut clone = solver.clone();
    let (later, cloned_later) = (solver.variable(), clone.variable());
    let later_id = solver.add(later.ge(old), Required).unwrap();
    let cloned_id = clone.add(cloned_later.ge(old), Required).unwrap();
    assert_eq!(clone.add(later.ge(0.0), Weak).err(), FOREIGN);
    assert_eq!(solver.add(cloned_later.ge(0.0), Weak).err(), FOREIGN);
    assert_eq!(
        [clone.remove(later_id), solver.remove(cloned_id)],
        [const { Err(Error::UnknownConstraint) }; 2]
    );
    assert_eq!(
        [clone.remove(old_id), solver.remove(old_id)],
        [Ok(()), Ok(())]
    );
}

#[test]
fn a_variable_made_from_a_number_fits_any_solver() {
    let mut solver = Cassowary::new();
    let (own, numbered) = (solver.variable(), Variable::from_index(0));
    assert_eq!((own, own.le(1.0)), (numbered, numbered.le(1.0)));
    solver.add((own + numbered).equals(6.0), Required).unwrap();
    assert_eq!(solver.value(numbered), 3.0);
}

#[test]
fn compilation_and_projection_refuse_foreign_variables() {
    let (mut hierarchy, mut other) = (Hierarchy::new(), Hierarchy::new());
    let ([x, y], [foreign, _]) = (
        ["x", "y"].map(|name| hierarchy.output(name)),
        ["x", "y"].map(|name| other.output(name)),
    );
    assert_eq!(hierarchy.add(foreign.le(1.0), Required).err(), FOREIGN);
    assert_eq!(project(&[x.le(y), foreign.ge(2.0)], &[y]).err(), FOREIGN);
    assert_eq!(project(&[x.le(y), y.le(2.0)], &[foreign]).err(), FOREIGN);
    let projected = project(&[x.le(y), y.le(2.0)], &[x]).unwrap().remove(0);
    assert_eq!(other.add(projected.clone(), Required).err(), FOREIGN);
    assert_eq!(hierarchy.add(projected, Required), Ok(()));
}

#[test]
fn a_network_refuses_foreign_variables_rules_and_plans() {
    let (mut network, mut other) = (Network::skyblue(), Network::skyblue());
    let ([x, y], [foreign, foreign_y]) = (
        [0.0; 2].map(|at| network.variable(at)),
        [0.0; 2].map(|at| other.variable(at)),
    );
    network.add(Rule::stay(y), Weak).unwrap();
    let foreign_id = other.add(Rule::stay(foreign_y), Weak).unwrap();
    for rule in [
        Rule::equal(foreign, y),
        Rule::on([x, y]).method([foreign], |_| Ok(vec![1.0])),
        Rule::linear(foreign.equals(y)),
        Rule::linear((x - foreign).equals(y)),
    ] {
        assert_eq!(network.add(rule, Required).err(), FOREIGN);
    }
    assert_eq!(network.set(foreign, 1.0).err(), FOREIGN);
    assert_eq!(network.assert(foreign, |_| true).err(), FOREIGN);
    assert_eq!(network.status(foreign_id), Err(Error::UnknownConstraint));
    assert_eq!(network.remove(foreign_id), Err(Error::UnknownConstraint));
    assert_eq!(
        network.replay(&other.plan(&[foreign]).unwrap(), [1.0]),
        Err(Error::StalePlan)
    );
    assert_eq!(*network.value(x), 0.0);
}
