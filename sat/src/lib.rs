//! The CDCL core of lpsat. It knows clauses and nothing of arithmetic, which comes in through [`Theory`].
//!
//! ```
//! use lpsat_sat::{NoTheory, Options, Outcome, Solver};
//!
//! let mut solver = Solver::new(Options::default());
//! let (a, b) = (solver.new_var().lit(true), solver.new_var().lit(true));
//! solver.add_clause(&[a, b]);
//! assert_eq!(solver.solve(&mut NoTheory, &[!a], &mut |_| false), Outcome::Sat);
//! assert!(solver.model()[b.var().index()]);
//! ```

mod analyze;
mod arena;
mod branching;
mod database;
mod eliminate;
mod eliminated;
mod guide;
mod heap;
mod literal;
mod options;
mod policy;
mod reduce;
mod restart;
mod solver;
mod theory;
mod trail;
mod vivify;

pub use literal::{Lit, Var};
pub use options::{Intervals, Options, Strategy};
pub use policy::{Cutoff, Restarts};
pub use solver::{Outcome, Solver, Stats};
pub use theory::{Assignment, Check, Listener, NoTheory, Theory};
