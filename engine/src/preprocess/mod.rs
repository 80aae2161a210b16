//! Simplifications that are made as the solver takes in a problem, before the search sees it.

pub(crate) mod equalities;
