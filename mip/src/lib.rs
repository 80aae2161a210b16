//! A problem as a mixed-integer program, and all that is best done on its columns and rows. It has no search tree.
//!
//! | Part | Its job |
//! |---|---|
//! | `program.rs`, `range.rs` | Columns, rows and choices, in exact numbers |
//! | `layout.rs` | From LCNF to a program, and back |
//! | `presolve/` | A smaller program with the same optimum, and the way back from its solutions |
//! | `symmetry/` | Rules out all but some of the solutions that differ only by a renaming |
//! | `neighbourhoods.rs` | Which columns to set free around a solution |
//! | `walk/` | Local search in floating point, which only proposes |
//!
//! ```
//! use lpsat_lcnf::{Source, text};
//! use lpsat_mip::{Clock, Program, presolve};
//!
//! let source = Source::new("example", "x >= 0\ny >= 0\nx + y = 4\nminimize 2 x + y");
//! let problem = text::read(&source).unwrap();
//! let clauses = problem.clauses().map(|clause| clause.lits);
//! let (program, _) = Program::of_clauses(&problem, clauses, &problem.objectives[0].expr);
//! let (smaller, way_back) = presolve(program, &mut Clock::new(&|| false)).unwrap();
//! assert!(smaller.columns.is_empty());
//! assert_eq!(way_back.lift(&[]), [0.into(), 4.into()]);
//! ```

mod clock;
mod layout;
mod neighbourhoods;
mod presolve;
mod program;
mod range;
mod symmetry;
mod tuning;
mod walk;

pub use clock::Clock;
pub use layout::{Layout, Place};
pub use neighbourhoods::Graph;
pub use presolve::{Infeasible, Postsolve, presolve, tidy};
pub use program::{Column, Condition, Program, Row, Term};
pub use range::Range;
pub use symmetry::break_symmetry;
pub use walk::Walk;
