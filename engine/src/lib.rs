//! LPSAT (Wolfman and Weld, 1999): a CDCL search whose triggers switch constraints on in a simplex tableau,
//! and which learns from the tableau's minimal conflict sets.
//!
//! Each part imports only those above it.
//!
//! | Part | Its job |
//! |---|---|
//! | `proof/` | The evidence for an inference, and the proof that is made of it |
//! | `domains/` | The one store of bounds: markers, the triggers that bound them, and the bounds that are active |
//! | `reasoners/` | Draw conclusions from the triggers during the search. Start reading here. |
//! | `presolve/` | Finds the normal form of a problem |
//! | `integers/` | Splits a point at which an integer is not whole |
//! | `solver/` | Takes in a problem, and runs the search |
//! | `cores.rs` | The parts of a problem that are to blame |
//! | `optimize/` | Finds the best model, by asking for better and better ones. It presolves by the crate `lpsat-mip`. |
//! | `context/` | A stack of assertions over terms |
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
mod cores;
mod domains;
mod integers;
mod literals;
mod optimize;
mod presolve;
mod proof;
mod reasoners;
mod solver;
mod tuning;

pub use context::{Answer, Context, CostPart, Interim, Priority, Watcher};
pub use control::{Learning, Limits, Options, Stats, Stop};
pub use cores::{Core, core_lines, minimal_core};
pub use lpsat_sat::{Cutoff, Intervals, Restarts, Strategy};
pub use optimize::{
    Best, Cost, ParetoFront, Progress, Standing, costs_of, minimize, minimize_each,
    solve_and_minimize, solve_presolving,
};
pub use proof::{ProofFormat, ProofWriter};
pub use solver::{Optimum, Outcome, Solver, race};
