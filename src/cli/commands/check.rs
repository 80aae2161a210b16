//! `lpsat check`: checks a model or a proof against its problem.

use std::path::PathBuf;

use crate::cli::shared::exit::{Exit, Failure};
use crate::cli::shared::input::{self, Input};
use crate::cli::shared::output;
use crate::cli::shared::tolerance::ToleranceArg;

const EXAMPLES: &str = "\
Examples:
  lpsat solve problems/overbooked.lcnf --proof p.proof && lpsat check problems/overbooked.lcnf p.proof
  lpsat solve problems/truck.lcnf --json | lpsat check problems/truck.lcnf -";

/// Verify a model or a proof without the solver
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    input: Input,
    /// The output of `solve --json` or `solve --proof`, or - for standard input
    certificate: PathBuf,
    #[command(flatten)]
    tolerance: ToleranceArg,
}

pub fn run(args: &Args) -> Result<Exit, Failure> {
    input::at_most_one_stdin([&*args.input.file, &*args.certificate])?;
    let document = args.input.read()?;
    let certificate = input::read(&args.certificate)?;
    let verdict = match args.tolerance.get() {
        Some(tolerance) => document.check_within(tolerance, &certificate, &mut output::warn)?,
        None => document.check(&certificate, &mut output::warn)?,
    };
    let printed = output::print_line(&verdict);
    // A refusal must show in the exit code even if nobody reads the reason.
    if verdict.is_valid() {
        printed.map(|()| Exit::Answered)
    } else {
        Ok(Exit::Refused)
    }
}
