//! LPSAT (Wolfman and Weld, 1999): a CDCL search whose triggers switch constraints on in a simplex tableau,
//! and which learns from the tableau's minimal conflict sets.
//!
//! ```
//! use lpsat_engine::{Limits, Options, Outcome, Solver};
//! use lpsat_lcnf::{Source, text};
//!
//! let problem = text::read(&Source::new("example", "Big => x > 5\nx < 3\nBig")).unwrap();
//! let mut solver = Solver::new(problem, &Options::default());
//! assert_eq!(solver.solve(&[], &Limits::default()), Outcome::Unsat);
//! ```

mod arithmetic;
mod control;
mod cores;
mod equalities;
mod integers;
mod ladder;
mod lattice;
mod markers;
mod optimize;
mod portfolio;
mod proof;
mod soft;
mod solver;
mod tradeoffs;

pub use control::{Learning, Limits, Options, Stats, Stop};
pub use cores::{Core, core_lines, minimal_core};
pub use lpsat_sat::{Cutoff, Intervals, Restarts, Strategy};
pub use optimize::{Best, Cost, Optimum, costs_of, minimize};
pub use portfolio::race;
pub use proof::{ProofFormat, ProofWriter};
pub use solver::{Outcome, Solver};
pub use tradeoffs::{ParetoFront, minimize_each};

use lpsat_lcnf::{BoolVar, Lit};

/// The search numbers its variables as the problem does.
#[inline]
fn to_sat(lit: Lit) -> lpsat_sat::Lit {
    lpsat_sat::Lit::from_index(lit.index())
}

#[inline]
fn from_sat(lit: lpsat_sat::Lit) -> Lit {
    BoolVar::from_index(lit.var().index()).lit(lit.is_positive())
}
