//! The one layer of terms that front ends share: formulas, `ite`, sums, `abs`, counting, `div`, `mod` and global constraints.
//!
//! A front end builds its terms in a [`Terms`] graph. A [`Lowering`] turns them into the clauses of a
//! [`Problem`](crate::Problem), and an [`Evaluator`] works out their values straight from their definitions. The two
//! share no logic, so evaluating a model checks the lowering too.
//!
//! ```
//! use lpsat_lcnf::terms::{Evaluator, Lowering, Sort, Terms, Value};
//! use lpsat_lcnf::{Lit, Problem, Relation};
//!
//! let mut terms = Terms::default();
//! let x = terms.declare("x", Sort::Int);
//! let (size, three) = (terms.absolute(x)?, terms.number(3.into()));
//! let is_far = terms.compare(size, Relation::Gt, three);
//! assert!(Evaluator::new(&terms, &[Value::Number((-4).into())]).holds(is_far));
//!
//! let mut problem = Problem::new();
//! Lowering::default().require(Lit::TRUE, &[(is_far, 0)], &terms, &mut problem);
//! assert_eq!(problem.clause_count(), 1);
//! # Ok::<(), lpsat_lcnf::terms::TermError>(())
//! ```
//!
//! A stored proof is about the clauses that its problem was lowered to. So whatever changes those clauses, in
//! building terms or in lowering them, needs a new [`LoweringVersion`].
//!
//! Nothing here recurses on the depth of a term, since generated input nests very deeply.

mod arithmetic;
mod choices;
mod definedness;
mod derived;
mod error;
mod evaluate;
mod functions;
mod globals;
mod graph;
mod lookups;
mod lowering;
mod partial;
mod powers;
mod products;
mod ranges;
mod residue;
mod version;
mod walk;

pub use definedness::Definedness;
pub use error::TermError;
pub use evaluate::{Evaluator, Value};
pub use globals::GlobalOp;
pub use graph::{Op, Sort, Term, Terms, Variable};
pub use lookups::{interpolate, position};
pub use lowering::{Lowering, propositional};
pub use partial::Partial;
pub use ranges::{DeclaredBounds, Ends};
pub use residue::Residue;
pub use version::LoweringVersion;

pub use crate::tuning::MAX_EXPANSION;
