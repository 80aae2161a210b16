//! LCNF, the one form that every front end of lpsat translates to: clauses over Boolean variables and
//! linear constraints, and a few [`globals`].
//!
//! A [`Problem`] is read from [`text`] or [`dimacs`], or lowered from [`terms`]. [`Source`] and
//! [`Diagnostic`] serve every reader of the project.

mod advice;
mod diagnostic;
pub mod dimacs;
pub mod globals;
#[cfg(feature = "gzip")]
pub mod gzip;
mod linear;
mod literal;
mod model;
mod names;
mod preferences;
mod problem;
mod source;
pub mod terms;
pub mod text;
mod tuning;

pub use advice::{Branching, Decision, Pick, Target};
pub use diagnostic::{Diagnostic, Mistake, Span};
pub use linear::{
    Atom, AtomKind, Constraint, FormId, LinearExpr, NumVar, Relation, Summand, collect_terms,
};
pub use literal::{BoolVar, Lit};
pub use model::Model;
pub use names::{Names, nearest_name};
pub use preferences::{Condition, Objective, Preference, Strength};
pub use problem::{Clause, NameTaken, Problem, Variable};
pub use source::Source;
