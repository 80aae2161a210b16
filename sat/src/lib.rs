//! The CDCL core of lpsat. It knows clauses and nothing of arithmetic, which comes in through [`Theory`].
//!
//! Start reading at `solver/search.rs`, which has the loop. It propagates the clauses (`database.rs`) over a partial
//! assignment (`trail.rs`), learns from each conflict (`analyze.rs`), and otherwise decides (`branching.rs`). Each
//! other technique has a file of its own, and `tuning.rs` has their tuned values.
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
mod tuning;
mod vivify;

pub use literal::{Lit, Var};
pub use options::{Intervals, Options, Strategy};
pub use policy::{Cutoff, Restarts};
pub use solver::{Outcome, Solver, Stats};
pub use theory::{Assignment, Cause, Check, Inferences, Listener, NoTheory, Past, Theory};
