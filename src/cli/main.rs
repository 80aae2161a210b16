//! The `lpsat` binary. It parses the command line and hands over to one of `commands`, which build on `shared`.

mod commands;
mod shared;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use crate::commands::{
    check, codegen, compile, convert, decode, experiment, generate, plan, project, solve, validate,
    worker,
};
use crate::shared::exit::{Exit, Failure};
use crate::shared::output;

const EXAMPLES: &str = "\
Examples:
  lpsat solve problems/truck.lcnf
  lpsat solve problems/gears.smt2 --timeout 10 --stats
  lpsat solve problems/truck.lcnf --json | lpsat check problems/truck.lcnf -
  lpsat plan problems/logistics/domain.pddl problems/logistics/log-a.pddl

Exit codes:
  0       an answer was reached, unsat included
  1       `check` or `validate` said no
  2       bad input or usage
  3       a limit or Ctrl-C came before any answer
  10, 20  satisfiable, unsatisfiable (DIMACS input only)";

/// An exact solver for Boolean logic mixed with linear arithmetic
#[derive(Debug, Parser)]
#[command(name = "lpsat", version, after_help = EXAMPLES, max_term_width = 100)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Debug, Subcommand)]
enum Command {
    Solve(solve::Args),
    Convert(convert::Args),
    Check(check::Args),
    Plan(plan::Args),
    Compile(compile::Args),
    Decode(decode::Args),
    Validate(validate::Args),
    Generate(generate::Args),
    Experiment(experiment::Args),
    Project(project::Args),
    Codegen(codegen::Args),
    /// Do one run of an experiment. This is how `experiment` starts its processes
    #[command(hide = true)]
    Worker,
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  source <(lpsat completions bash)")]
    Completions {
        shell: clap_complete::Shell,
    },
}

fn completions(shell: clap_complete::Shell) -> Result<Exit, Failure> {
    // The generator panics when a write fails, so it gets a buffer.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "lpsat", &mut script);
    output::print(|out| out.write_all(&script))?;
    Ok(Exit::Answered)
}

fn main() -> ExitCode {
    let result = match Cli::parse().command {
        Command::Solve(args) => solve::run(&args),
        Command::Convert(args) => convert::run(&args),
        Command::Check(args) => check::run(&args),
        Command::Plan(args) => plan::run(&args),
        Command::Compile(args) => compile::run(&args),
        Command::Decode(args) => decode::run(&args),
        Command::Validate(args) => validate::run(&args),
        Command::Generate(args) => generate::run(&args),
        Command::Experiment(args) => experiment::run(&args),
        Command::Project(args) => project::run(&args),
        Command::Codegen(args) => codegen::run(&args),
        Command::Worker => worker::run(),
        Command::Completions { shell } => completions(shell),
    };
    ExitCode::from(result.unwrap_or_else(output::report_failure) as u8)
}
