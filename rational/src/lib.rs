//! Exact numbers for lpsat.
//!
//! A [`Rational`] lives in two machine words while it is small and moves to the heap when it is not, so no
//! operation overflows or rounds. A [`DeltaRational`] adds an infinitesimal, which turns a strict bound into
//! a weak one.

pub mod big;
mod delta;
mod gcd;
mod notation;
mod ops;
mod rational;
mod text;

pub use delta::DeltaRational;
pub use gcd::gcd;
pub use notation::Notation;
pub use rational::Rational;
pub use text::{MAX_DIGITS, MAX_EXPONENT, ParseNumberError};
