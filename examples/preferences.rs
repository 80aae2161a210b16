//! Picks the hour of a meeting when not everyone can have their way.

use lpsat::{Outcome, Solver, Strength};

fn main() {
    let mut solver = Solver::new();
    let hour = solver.int();
    let online = solver.bool();
    solver.require(hour.ge(9) & hour.le(16));
    // The room is free only from two o'clock.
    solver.require(online | hour.ge(14));

    // A preference outranks any number of weaker ones.
    solver.prefer(!online, Strength::Strong, 1);
    solver.prefer(hour.ge(15), Strength::Medium, 1);
    solver.prefer(hour.le(11), Strength::Weak, 1);
    solver.minimize(hour);

    let Outcome::Sat(model) = solver.solve() else {
        panic!("an online meeting is always possible")
    };
    let place = if model.holds(online) {
        "online"
    } else {
        "in the room"
    };
    println!("Meet at {}:00, {place}.", model.value(hour));
    assert!(!model.holds(online));
    assert_eq!(model.value(hour), 15.into());
}
