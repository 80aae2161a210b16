//! Why a term cannot be built.

use lpsat_rational::{MAX_DIGITS, Rational, big};

use crate::tuning::{MAX_EXPANSION, MAX_VALUES};

/// A term is not linear, or is too large.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[allow(missing_docs, reason = "each message says it")]
pub enum TermError {
    #[error("a product of variables is not linear")]
    Product,
    #[error("division by a variable is not linear")]
    VariableDivisor,
    /// With the position of a variable that lacks a bound.
    #[error("a product or a quotient of variables needs a lower and an upper bound on each")]
    Unbounded(usize),
    #[error("division by zero")]
    ZeroDivisor,
    #[error("a power with a variable in it is not linear")]
    Power,
    #[error("a root must be a rational number, and of a number that is not negative")]
    Root,
    #[error(
        "this needs a case for each value of a term that has more than {}",
        MAX_VALUES
    )]
    ManyValues,
    #[error("this works out to a number of more than {MAX_DIGITS} digits")]
    Oversized,
    #[error("this command expands to more than {} terms", MAX_EXPANSION)]
    Expansion,
}

/// Refuses a huge number. A few nested products would otherwise fill the memory.
pub(super) fn within_limit(value: Rational) -> Result<Rational, TermError> {
    if big::is_oversized(&value) {
        Err(TermError::Oversized)
    } else {
        Ok(value)
    }
}
