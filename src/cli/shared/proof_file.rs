//! The file that `--proof` names. It is replaced only by a whole proof.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use lpsat_engine::{ProofFormat, ProofWriter};

use crate::shared::exit::Failure;
use crate::shared::output;

pub struct ProofFile {
    path: PathBuf,
    /// Where the proof is until it is whole. A pipe or a device is written to directly.
    draft: Option<PathBuf>,
}

impl ProofFile {
    pub fn create(path: &Path, format: ProofFormat) -> Result<(ProofFile, ProofWriter), Failure> {
        // `/dev/stdout` may lead to an ordinary file, which has other output too.
        let is_special = ["/dev/stdout", "/dev/stderr", "/dev/fd"]
            .iter()
            .any(|stream| path.starts_with(stream))
            || fs::metadata(path).is_ok_and(|found| !found.is_file());
        let path = path
            .canonicalize()
            .ok()
            .filter(|_| !is_special)
            .unwrap_or_else(|| path.to_owned());
        let mut draft = path.clone();
        draft
            .as_mut_os_string()
            .push(format!(".{}.part", std::process::id()));
        let this = ProofFile {
            path,
            draft: (!is_special).then_some(draft),
        };
        let file = this.draft.as_ref().map_or_else(
            || File::options().append(true).open(&this.path),
            File::create,
        );
        let file = file.map_err(|error| this.failure(&error))?;
        Ok((this, ProofWriter::new(format, Box::new(file))))
    }

    fn failure(&self, error: &io::Error) -> Failure {
        Failure::Message(format!(
            "cannot write the proof to {}: {error}",
            self.path.display()
        ))
    }

    pub fn finish(self, written: io::Result<()>, is_refuted: bool) -> Result<(), Failure> {
        if !is_refuted {
            output::note(
                "note: no proof was written, since a proof shows only that there is no solution",
            );
            return Ok(());
        }
        let moved = |()| {
            self.draft
                .as_ref()
                .map_or(Ok(()), |draft| fs::rename(draft, &self.path))
        };
        written
            .and_then(moved)
            .map_err(|error| self.failure(&error))
    }
}

impl Drop for ProofFile {
    fn drop(&mut self) {
        _ = self.draft.as_ref().map(fs::remove_file);
    }
}
