//! `lpsat convert`: writes a problem in another format.

use clap::ValueEnum;
use lpsat_lcnf::text;

use crate::shared::exit::{Exit, Failure};
use crate::shared::input::Input;
use crate::shared::output;

const EXAMPLES: &str = "\
Examples:
  lpsat convert problems/truck.lcnf --to smt2
  lpsat convert problems/gears.smt2 --to lcnf";

#[derive(Clone, Copy, Debug, ValueEnum)]
enum Target {
    Lcnf,
    Smt2,
}

/// Translate a problem to LCNF or SMT-LIB
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    input: Input,
    /// The format to print
    #[arg(long, value_enum, ignore_case = true, value_name = "FORMAT")]
    to: Target,
}

pub fn run(args: &Args) -> Result<Exit, Failure> {
    let (_, problem) = args.input.read_problem()?;
    output::print(|out| match args.to {
        Target::Lcnf => text::write(&problem, out),
        Target::Smt2 => lpsat_smtlib::write(&problem, out),
    })?;
    Ok(Exit::Answered)
}
