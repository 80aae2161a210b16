//! Lays out a sidebar and a page with Cassowary, and keeps them in step while the window is resized.

use lpsat::hierarchy::{Cassowary, Error, Strength};

fn main() -> Result<(), Error> {
    let mut solver = Cassowary::new();
    let window = solver.variable_at(1000.0)?;
    let sidebar = solver.variable_at(0.0)?;
    let page = solver.variable_at(0.0)?;
    solver.add((sidebar + page).equals(window), Strength::Required)?;
    solver.add(sidebar.ge(100.0), Strength::Required)?;
    // When space is short, the sidebar gives way before the page does.
    solver.add(page.ge(500.0), Strength::Medium)?;
    solver.add(sidebar.equals(250.0), Strength::Weak)?;

    // A new value for an edit variable is solved from the last layout, not from scratch.
    solver.add_edit(window, Strength::Strong, 1.0)?;
    for width in [1000.0, 700.0, 400.0] {
        solver.suggest_value(window, width)?;
        println!(
            "window {width}: sidebar {}, page {}",
            solver.value(sidebar),
            solver.value(page)
        );
    }
    assert_eq!([solver.value(sidebar), solver.value(page)], [100.0, 300.0]);
    Ok(())
}
