//! Constraint hierarchies for interactive programs. The root crate's `hierarchy` module has the guide.
//!
//! Each folder is one solver: `cassowary/` for linear constraints that change, `fourier/` for those
//! that are compiled, and `network/` for local propagation. The files beside them are what they share.

mod cassowary;
mod error;
mod exact;
mod fourier;
mod linear;
mod network;

mod slots;
mod stamp;
mod tuning;
mod variable;

pub use cassowary::Cassowary;
pub use error::Error;
pub use fourier::{Compiled, Hierarchy, Language, project};
pub use linear::{Constraint, Expr};
pub use network::{Network, Plan, Rule, Status};
pub use slots::ConstraintId;
pub use variable::Variable;

/// How much a constraint matters. No weight or number of weaker constraints outweighs a stronger one.
///
/// A stronger strength compares as less.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Strength {
    /// It must hold.
    Required,
    /// It holds as nearly as the required ones allow.
    Strong,
    /// It holds as nearly as the strong ones allow.
    Medium,
    /// It holds as nearly as all others allow.
    Weak,
}
