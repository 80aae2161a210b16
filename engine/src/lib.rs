//! LPSAT (Wolfman and Weld, 1999): a CDCL search whose triggers switch constraints on in a simplex tableau,
//! and which learns from the tableau's minimal conflict sets.
//!
//! | Folder | Its job |
//! |---|---|
//! | `solver/` | Takes in a problem, and runs the search |
//! | `theory/` | Gives triggers their meaning during the search. Start reading here. |
//! | `preprocess/` | Simplifies what is taken in |
//! | `integers/` | Splits a point at which an integer is not whole |
//! | `optimize/` | Finds the best model, by asking for better and better ones |
//! | `evidence/` | Cores and proofs |
//!
//! ```
//! use lpsat_engine::{Limits, Options, Outcome, Solver};
//! use lpsat_lcnf::{Source, text};
//!
//! let problem = text::read(&Source::new("example", "Big => x > 5\nx < 3\nBig")).unwrap();
//! let mut solver = Solver::new(problem, &Options::default());
//! assert_eq!(solver.solve(&[], &Limits::default()), Outcome::Unsat);
//! ```

mod context;
mod control;
mod evidence;
mod integers;
mod optimize;
mod portfolio;
mod preprocess;
mod solver;
mod theory;
mod tuning;

pub use context::{Answer, Context, CostPart, Interim, Priority, Watcher};
pub use control::{Learning, Limits, Options, Stats, Stop};
pub use evidence::cores::{Core, core_lines, minimal_core};
pub use evidence::proof::{ProofFormat, ProofWriter};
pub use lpsat_sat::{Cutoff, Intervals, Restarts, Strategy};
pub use optimize::{
    Best, Cost, Optimum, ParetoFront, Progress, Standing, costs_of, minimize, minimize_each,
};
pub use portfolio::race;
pub use solver::{Outcome, Solver};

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
