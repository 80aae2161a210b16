//! LCNF, the one form that every front end of lpsat translates to: clauses over Boolean variables and
//! linear constraints.

mod linear;
mod literal;
mod model;
mod problem;

pub use linear::{Atom, AtomKind, Constraint, FormId, LinearExpr, NumVar, Relation, Term};
pub use literal::{BoolVar, Lit};
pub use model::Model;
pub use problem::{Clause, NameTaken, Problem, Variable};
