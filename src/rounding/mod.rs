//! Numbers that floating point has rounded: how to spot them, and how to solve the model that they stand for.
//!
//! All of it is a transformation of clauses, so files and models that are built in code share it, and the engine stays
//! exact. `simple` finds the fraction that a number stands for. `unrounded` puts those in, and loosens the rows that
//! may still be off. `allowance` finds by how little they need to be, and `warning` has the words for the user.
//! `docs/tolerance.md` states the rules.

mod allowance;
mod draft;
mod miss;
mod simple;
mod unrounded;
pub mod warning;

pub use self::allowance::{Found, Searcher, Settled};
pub use self::miss::{largest_miss, miss_of};
pub use self::unrounded::{Allowance, Reach, Unrounded};
use crate::{Error, ErrorKind, Rational};

/// A whole number that misses a whole bound does so by 1 or more, which no tolerance should excuse.
pub fn check_tolerance(tolerance: &Rational) -> Result<(), Error> {
    if !tolerance.is_negative() && *tolerance < Rational::ONE {
        return Ok(());
    }
    let message = format!("a tolerance must be from 0 to below 1, such as 1e-9, not {tolerance}");
    Err(Error::new(ErrorKind::Argument, message))
}
