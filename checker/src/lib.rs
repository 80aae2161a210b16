//! Verifies lpsat's answers. It shares no code with the search, so an answer that passes does not rest on it.

mod model;

pub use model::{FalseClause, check_model};
