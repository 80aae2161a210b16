//! What backs an inference, and the proof that is made of it.

mod evidence;
mod limit;
mod writer;

pub(crate) use evidence::{Evidence, Premise, Reasons, ResourceTask, Step, TaskWindow};
pub(crate) use limit::Limit;
pub use writer::{ProofFormat, ProofWriter};
