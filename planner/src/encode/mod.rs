//! From a ground task to LCNF.

mod builder;
pub(crate) mod steps;
