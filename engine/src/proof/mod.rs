//! What backs an inference, and the proof that is made of it.

mod evidence;
mod limit;
mod sums;
mod writer;

pub(crate) use evidence::{AUDITS, Evidence, Premise, Reasons, ResourceTask, Step, TaskWindow};
pub(crate) use limit::Limit;
pub(crate) use sums::Subject;
pub use writer::{ProofFormat, ProofWriter};
