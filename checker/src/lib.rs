//! Verifies lpsat's answers. It shares no code with the search, so an answer that passes does not rest on it.

mod accumulator;
mod approach;
mod arithmetic;
mod clauses;
mod globals;
mod header;
mod model;
mod optimum;
mod pigeonholes;
mod proof;
mod resources;
mod sums;

pub use header::{PROOF_HEADER, Versions, versions_of};
pub use model::{Violation, check_model, check_named_values, costs_in};
pub use optimum::{Claim, check_optimum, claims_optimum, evaluate_solution, values_of};
pub use proof::{Refusal, check_drat, check_proof};
