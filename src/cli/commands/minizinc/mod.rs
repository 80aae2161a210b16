//! `lpsat minizinc`: registers lpsat with MiniZinc, and is the solver that MiniZinc then runs.

mod install;
mod protocol;
mod solve;

use std::path::Path;

use crate::cli::shared::exit::{Exit, Failure};

const EXAMPLES: &str = "\
Examples:
  lpsat minizinc install
  minizinc --solver lpsat problems/minizinc/project.mzn";

/// Be a solver for MiniZinc
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(subcommand)]
    command: Command,
}

#[derive(Debug, clap::Subcommand)]
enum Command {
    Install(install::Args),
    Solve(solve::Args),
}

pub fn run(args: &Args, invoked_as: &Path) -> Result<Exit, Failure> {
    match &args.command {
        Command::Install(args) => install::run(args, invoked_as),
        Command::Solve(args) => solve::run(args),
    }
}
