//! `lpsat minizinc install`: writes the solver configuration and the library of globals.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

use lpsat_flatzinc::LIBRARY;
use serde_json::json;

use crate::cli::shared::exit::{Exit, Failure};
use crate::cli::shared::output;
use crate::cli::shared::program::own_program;
use crate::support::result_file::ResultFile;

/// It lies beside the configuration, which names it by a relative path.
const LIBRARY_FOLDER: &str = "lpsat-mznlib";

/// Register lpsat with MiniZinc, so that `minizinc --solver lpsat` works
#[derive(Debug, clap::Args)]
pub struct Args {
    /// Where to put the configuration [default: where MiniZinc looks for the user's solvers]
    folder: Option<PathBuf>,
}

pub fn run(args: &Args, invoked_as: &Path) -> Result<Exit, Failure> {
    let folder = args.folder.clone().or_else(user_folder);
    let folder = folder.ok_or_else(|| {
        Failure::Message("cannot find your home folder, so name a folder".to_owned())
    })?;
    let program = own_program(invoked_as)?;
    let program = program.to_str().ok_or_else(|| {
        Failure::Message(format!(
            "MiniZinc cannot run {}, since that path is not UTF-8",
            program.display()
        ))
    })?;

    let library = folder.join(LIBRARY_FOLDER);
    let unwritable = |error| {
        Failure::Message(format!(
            "cannot write the library to {}: {error}",
            library.display()
        ))
    };
    fs::create_dir_all(&library).map_err(unwritable)?;
    for (name, text) in LIBRARY {
        ResultFile::new("library", &library.join(name)).write(text.as_bytes())?;
    }
    remove_obsolete(&library).map_err(unwritable)?;
    // This comes last, so that MiniZinc never finds a solver without its library.
    let path = folder.join("lpsat.msc");
    ResultFile::new("configuration", &path).write(configuration(program).as_bytes())?;

    output::print_line(format_args!("wrote {}", path.display()))?;
    if Some(&folder) != user_folder().as_ref() {
        output::note("note: MiniZinc finds it if that folder is on MZN_SOLVER_PATH");
    }
    Ok(Exit::Answered)
}

fn user_folder() -> Option<PathBuf> {
    let settings = match cfg!(windows) {
        true => PathBuf::from(env::var_os("APPDATA")?).join("MiniZinc"),
        false => env::home_dir()?.join(".minizinc"),
    };
    Some(settings.join("solvers"))
}

/// MiniZinc would prefer a file that another version has left to its own decomposition.
fn remove_obsolete(library: &Path) -> io::Result<()> {
    for entry in fs::read_dir(library)? {
        let path = entry?.path();
        let is_current = LIBRARY.iter().any(|(name, _)| path.ends_with(name));
        if !is_current && path.extension().is_some_and(|end| end == "mzn") {
            fs::remove_file(path)?;
        }
    }
    Ok(())
}

fn configuration(program: &str) -> String {
    let fields = json!({
        "id": "org.lpsat.lpsat",
        "name": "lpsat",
        "description": env!("CARGO_PKG_DESCRIPTION"),
        "version": env!("CARGO_PKG_VERSION"),
        "executable": [program, "minizinc", "solve"],
        "mznlib": LIBRARY_FOLDER,
        "tags": ["lcg", "int", "float"],
        "stdFlags": ["-a", "-i", "-n", "-f", "-r", "-p", "-t", "-s", "-v"],
        "supportsMzn": false,
        "supportsFzn": true,
        "needsSolns2Out": true,
    });
    format!("{fields:#}\n")
}
