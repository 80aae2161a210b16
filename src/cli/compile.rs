//! `lpsat compile`

use std::io::Write;

use lpsat_lcnf::text;
use lpsat_planner::{Compiled, Compiler, Pddl};

use crate::exit::{Exit, Failure};
use crate::output;
use crate::task::TaskArgs;

const EXAMPLES: &str = "\
Example:
  lpsat compile problems/logistics/domain.pddl problems/logistics/easy-1.pddl --steps 12 | lpsat solve -";

/// Print the LCNF whose models are the plans of a PDDL task
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    pub task: TaskArgs,
    /// The most parallel steps that a plan may have
    #[arg(long, value_name = "N")]
    pub steps: usize,
}

pub fn run(args: &Args) -> Result<Exit, Failure> {
    let pddl: Pddl = args.task.read(None)?;
    let compiler: Compiler<'_> = Compiler::new(&pddl, args.task.semantics())?;
    let compiled: Compiled<'_> = compiler.compile(args.steps)?;
    output::print(|out: &mut dyn Write| text::write(&compiled.problem, out))?;
    Ok(Exit::Answered)
}
