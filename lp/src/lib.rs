//! Linear programs: pivot in floating point, and decide exactly. It knows no clauses.
//!
//! A program has *columns*, which are its unknowns, and *rows*, which are sums of them. Every constraint is a bound on a
//! column or on a row, and the cost is minimised. [`Program`] is the floating-point simplex, whose answers are only
//! guesses. [`exact`] turns a guess into an answer with a certificate, and [`cuts`] derives inequalities that only
//! fractional points violate.

pub mod cuts;
pub mod exact;
mod float;
mod model;

pub use float::{Basis, Program, SolveLimits, Standing, Status};
pub use model::{Bounds, Model, Row};

/// Something that has bounds: a column, or the sum of a row.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Var {
    /// By its position among the columns.
    Column(usize),
    /// By its position among the rows.
    Row(usize),
}
