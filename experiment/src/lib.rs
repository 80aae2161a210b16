//! Experiments on lpsat: problems × configurations × seeds. `docs/experiments.md` is the manual.
//!
//! A [`Spec`] says what to run. A [`Folder`] keeps the results, [`run_missing`] adds those that it lacks, each from
//! a process that does one [`Job`], and [`write_report`] draws them.

mod baseline;
mod folder;
mod job;
mod manifest;
mod process;
mod report;
mod rows;
mod runner;
mod spec;
mod stats;
mod tuning;

use std::io;
use std::path::Path;

pub use folder::Folder;
pub use job::{Job, Measurement, Outcome};
pub use manifest::Origin;
pub use report::write_report;
pub use runner::{Schedule, Shard, run_missing};
pub use spec::Spec;

/// Why an experiment cannot go on.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// A mistake in a file.
    #[error(transparent)]
    Mistake(#[from] lpsat_lcnf::Diagnostic),
    /// Anything else.
    #[error("{0}")]
    Other(String),
}

/// Says what could not be done to which file.
fn cannot<'a>(verb: &'a str, path: &'a Path) -> impl Fn(io::Error) -> Error + 'a {
    move |error| Error::Other(format!("cannot {verb} {}: {error}", path.display()))
}

fn read_source(path: &Path) -> Result<lpsat_lcnf::Source, Error> {
    let bytes = std::fs::read(path)
        .and_then(lpsat_lcnf::gzip::unpack)
        .map_err(cannot("read", path))?;
    Ok(lpsat_lcnf::Source::decode(
        path.display().to_string(),
        bytes,
    )?)
}
