//! An exact solver for Boolean logic mixed with linear arithmetic.
//!
//! Ask a [`Solver`] for variables, combine them with ordinary operators, and require what must hold. This is
//! the truck of the LPSAT paper (Wolfman and Weld, 1999), which is too small for the whole load:
//!
//! ```
//! use lpsat::{Outcome, Solver};
//!
//! let mut solver = Solver::new();
//! let (load, fuel) = (solver.real(), solver.real());
//! let (moves, all_loaded) = (solver.bool(), solver.bool());
//! solver.require(load.le(30) & fuel.le(15));
//! solver.require(moves.implies(fuel.ge(7 + load / 2)));
//! solver.require(all_loaded.implies(load.equals(45)));
//! solver.require(moves & (all_loaded | load.ge(16)));
//!
//! let Outcome::Sat(model) = solver.solve() else { panic!("there is a solution") };
//! assert!(!model.holds(all_loaded));
//! assert_eq!(model.value(load), 16.into());
//! ```
//!
//! Numbers are [`Rational`]s of any size, and nothing is rounded. Write a fraction as `x / 3`, as
//! `Rational::new(1, 3)`, or as `"0.1".parse()`.
//!
//! # The best solution
//!
//! Preferences are met in order of [`Strength`], and objectives after them:
//!
//! ```
//! use lpsat::{Optimum, Outcome, Solver, Strength};
//!
//! let mut solver = Solver::new();
//! let (tables, chairs) = (solver.int(), solver.int());
//! solver.require(tables.ge(0) & (7 * tables + 3 * chairs).le(50));
//! solver.prefer(chairs.ge(2 * tables), Strength::Strong, 1);
//! solver.maximize(9 * tables + 2 * chairs);
//!
//! let Outcome::Sat(model) = solver.solve() else { panic!("there is a solution") };
//! assert!(model.is_optimal());
//! assert_eq!(model.objectives(), [Optimum::Attained(45.into())]);
//! ```
//!
//! # Counting and choosing
//!
//! Variables may have names and bounds. A Boolean counts as 0 or 1, and [`Formula::if_else`], [`Expr::max_of`],
//! [`Expr::abs`] and [`Formula::distinct`] say the rest. When there is no solution, [`Solver::core`] names the
//! requirements that are to blame:
//!
//! ```
//! use lpsat::{Outcome, Solver};
//!
//! let mut solver = Solver::new();
//! let (vans, rush) = (solver.new_int("vans", 0..=2)?, solver.new_bool("rush")?);
//! let load = solver.new_real("load", 0..)?;
//! solver.require_named("order", load.ge(45))?;
//! solver.require_named("room", load.le(20 * vans + rush.if_else(10, 0)))?;
//! solver.require_named("drivers", vans.ge(1))?;
//! solver.require_named("budget", (40 * vans + 100 * rush).le(150))?;
//!
//! assert_eq!(solver.solve(), Outcome::Unsat);
//! assert_eq!(solver.core().unwrap().names, ["order", "room", "budget"]);
//! # Ok::<(), lpsat::Error>(())
//! ```
//!
//! # Schedules and tours
//!
//! An [`Interval`] is a task, and [`Formula::no_overlap`] and [`Formula::cumulative`] share a resource among tasks.
//! [`Formula::circuit`] and [`Formula::routes`] make tours, and [`Formula::table`], [`Expr::element`] and
//! [`Expr::piecewise`] look things up. Bounded integers can be multiplied, and [divided](Expr::div_floor).
//!
//! ```
//! use lpsat::{Formula, Interval, Outcome, Solver};
//!
//! let mut solver = Solver::new();
//! let wash = Interval::new(solver.new_int("wash", 1..)?, 3)?;
//! let rinse = Interval::new(solver.new_int("rinse", 0..)?, 2)?;
//! solver.require(Formula::no_overlap([&wash, &rinse]));
//! solver.minimize(wash.end() + rinse.end());
//!
//! let Outcome::Sat(model) = solver.solve() else { panic!("there is a solution") };
//! assert_eq!(model.value(wash.start()), 2.into());
//! # Ok::<(), lpsat::Error>(())
//! ```
//!
//! # Trying things out
//!
//! What is required after [`Solver::push`] ends at [`Solver::pop`], and an assumption lasts for one call. What the
//! solver has learnt stays. When assumptions fail, [`Solver::core`] says which are to blame:
//!
//! ```
//! use lpsat::{Outcome, Solver};
//!
//! let mut solver = Solver::new();
//! let (x, y) = (solver.real(), solver.real());
//! solver.push();
//! solver.require((x + y).le(10));
//! assert_eq!(solver.solve_assuming([x.ge(6), x.le(100), y.ge(6)]), Outcome::Unsat);
//! assert_eq!(solver.core().unwrap().positions, [0, 2]);
//! solver.pop();
//! assert!(matches!(solver.solve_assuming([x.ge(6), y.ge(6)]), Outcome::Sat(_)));
//! ```

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod error;
pub mod hierarchy;
mod modelling;
#[cfg(feature = "files")]
#[cfg_attr(not(feature = "cli"), allow(dead_code))]
pub mod planning;
#[cfg(feature = "files")]
#[cfg_attr(not(feature = "cli"), allow(dead_code))]
pub mod problem;
#[cfg_attr(not(feature = "files"), allow(dead_code, unused_imports))]
mod rounding;
#[cfg(feature = "files")]
#[cfg_attr(not(feature = "cli"), allow(dead_code))]
mod support;

pub use error::{Error, ErrorKind};
pub use lpsat_engine::{Learning, Optimum, Stats, Stop};
pub use lpsat_lcnf::Strength;
pub use lpsat_rational::{ParseNumberError, Rational};
pub use modelling::{
    Bool, Bounds, Core, Expr, Formula, Interrupter, Interval, Model, Num, Options, Outcome,
    Progress, Solver,
};
#[cfg(feature = "files")]
pub use {problem::Format, problem::Problem, support::status::Status};

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;

#[cfg(all(doctest, feature = "files"))]
#[doc = include_str!("../docs/rust.md")]
struct RustPage;

#[cfg(doctest)]
#[doc = include_str!("../docs/global-constraints.md")]
struct GlobalConstraintsPage;
