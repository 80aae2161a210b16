//! Finds out why a budget cannot be met. The core names the demands that clash, and leaves out the innocent ones.

use lpsat::{Outcome, Solver};

fn main() {
    let mut solver = Solver::new();
    let [rent, food, travel, savings] = [(); 4].map(|()| solver.real());
    for amount in [rent, food, travel, savings] {
        solver.require(amount.ge(0));
    }

    let demands = [
        (
            "spend at most 2000",
            (rent + food + travel + savings).le(2000),
        ),
        ("the rent is 1200", rent.equals(1200)),
        ("travel costs less than food", travel.lt(food)),
        ("food takes at least 400", food.ge(400)),
        ("save half as much as the rent", savings.ge(rent / 2)),
    ];
    // A core is made of assumptions, so the demands are assumed and not required.
    let outcome = solver.solve_assuming(demands.iter().map(|(_, formula)| formula.clone()));
    assert_eq!(outcome, Outcome::Unsat);

    let core = solver.core().expect("the last answer was unsat");
    println!("These cannot all hold:");
    for &position in &core.positions {
        println!("  {}", demands[position].0);
    }
    assert_eq!(core.positions, [0, 1, 3, 4]);
}
