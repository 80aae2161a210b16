//! Models that are built in code: variables, expressions and formulas, the solver that takes them, and its answers.
//!
//! Expressions and formulas are nodes of one shared `graph`, which needs no solver. A solver turns them into the
//! engine's terms in `lowering`, and a model evaluates them without those.

mod evaluate;
mod expr;
mod formula;
mod globals;
mod graph;
mod lowering;
mod model;
mod products;
mod search;
mod show;
mod solver;
mod tolerance;
mod variables;

pub use self::expr::{Expr, Num};
pub use self::formula::{Bool, Formula};
pub use self::globals::Interval;
pub use self::model::Model;
pub use self::search::{Core, Interrupter, Outcome, Progress};
pub use self::solver::{Options, Solver};
pub use self::variables::Bounds;
