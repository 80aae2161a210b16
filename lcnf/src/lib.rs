//! LCNF, the one form that every front end of lpsat translates to: clauses over Boolean variables and
//! linear constraints.
//!
//! A [`Problem`] is read from [`text`] or [`dimacs`], or built up through [`Formulas`]. [`Source`] and
//! [`Diagnostic`] serve every reader of the project.

mod diagnostic;
pub mod dimacs;
mod formula;
mod linear;
mod literal;
mod lower;
mod model;
mod names;
mod preferences;
mod problem;
mod source;
pub mod text;

pub use diagnostic::{Diagnostic, Mistake, Span};
pub use formula::{Formula, Formulas};
pub use linear::{Atom, AtomKind, Constraint, FormId, LinearExpr, NumVar, Relation, Summand};
pub use literal::{BoolVar, Lit};
pub use lower::Lowering;
pub use model::Model;
pub use names::{Names, nearest_name};
pub use preferences::{Condition, Objective, Preference, Strength};
pub use problem::{Clause, NameTaken, Problem, Variable};
pub use source::Source;
