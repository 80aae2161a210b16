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

mod expr;
mod formula;
mod model;
mod solver;

pub use expr::{Expr, Num};
pub use formula::{Bool, Formula};
pub use lpsat_engine::{Learning, Stats, Stop};
pub use lpsat_rational::{ParseNumberError, Rational};
pub use model::Model;
pub use solver::{Options, Outcome, Solver};

/// Which solver a variable belongs to, and its number there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Id {
    solver: u64,
    number: u64,
}

impl Id {
    fn expect_of(self, solver: u64) -> Id {
        assert!(self.solver == solver, "a variable was used with a solver that it does not belong to");
        self
    }
}

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
