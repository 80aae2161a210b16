//! The path by which another process can start lpsat.

use std::path::{Path, PathBuf};

use crate::cli::shared::exit::Failure;

/// Where a script is the `lpsat` command, the running executable is only its interpreter.
pub fn own_program(invoked_as: &Path) -> Result<PathBuf, Failure> {
    // A bare name was looked up by the shell, and is not the file of that name in this folder.
    let is_path = invoked_as.components().count() > 1 && invoked_as.is_file();
    let program = if is_path {
        invoked_as.canonicalize()
    } else {
        std::env::current_exe()
    };
    program.map_err(|error| Failure::Message(format!("cannot find lpsat: {error}")))
}
