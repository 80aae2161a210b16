//! Constraint hierarchies for layout engines and drawing editors.
//!
//! All solvers here share [`Variable`], [`Constraint`], [`Strength`] and [`Error`].
//!
//! | You have | Use |
//! |---|---|
//! | Linear equations and inequalities that change as the program runs | [`Cassowary`] |
//! | The same, fixed when the program is built | [`Hierarchy`], which compiles them |
//! | Values of any type, and functions between them | [`Network::skyblue`] |
//! | The same, where users draw the constraints and may close a loop | [`Network::ultrablue`] |
//!
//! This drags the middle of a line against a wall, as in the Cassowary paper:
//!
//! ```
//! use lpsat::hierarchy::{Cassowary, Strength};
//!
//! let mut solver = Cassowary::new();
//! let (left, middle, right) = (solver.variable_at(30.0)?, solver.variable_at(50.0)?, solver.variable_at(70.0)?);
//! solver.add((2.0 * middle).equals(left + right), Strength::Required)?;
//! solver.add((left + 10.0).le(right), Strength::Required)?;
//! solver.add(right.le(100.0), Strength::Required)?;
//! solver.add_stay(left, Strength::Weak, 1.0)?;
//! solver.add_stay(right, Strength::Weak, 1.0)?;
//!
//! solver.add_edit(middle, Strength::Strong, 1.0)?;
//! solver.suggest_value(middle, 200.0)?;
//! assert_eq!([left, middle, right].map(|var| solver.value(var)), [90.0, 95.0, 100.0]);
//! # Ok::<(), lpsat::hierarchy::Error>(())
//! ```

pub use lpsat_hierarchy::{
    Cassowary, Compiled, Constraint, ConstraintId, Error, Expr, Hierarchy, Language, Network, Plan,
    Rule, Status, Strength, Variable, project,
};

#[cfg(doctest)]
#[doc = include_str!("../docs/hierarchies.md")]
struct Manual;
