//! The `lpsat` command. It parses the command line and hands over to one of `commands`, which build on `shared`.

mod commands;
mod shared;

use std::ffi::OsString;

use clap::{CommandFactory, Parser, Subcommand};

use crate::cli::commands::{
    check, codegen, compile, convert, decode, experiment, generate, minizinc, plan, project, solve,
    validate, worker,
};
use crate::cli::shared::exit::{Exit, Failure};
use crate::cli::shared::output;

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
    Minizinc(minizinc::Args),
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

/// Runs a command line, and gives its exit code. `args` starts with the path of the program, as `std::env::args_os` does.
///
/// It is the whole of a process, which must end afterwards: it takes over Ctrl-C, frees little, and may exit at a limit.
pub fn main(args: impl IntoIterator<Item = impl Into<OsString>>) -> u8 {
    let args: Vec<OsString> = args.into_iter().map(Into::into).collect();
    let command = match Cli::try_parse_from(&args) {
        Ok(cli) => cli.command,
        // This is also how `--help` and `--version` end.
        Err(error) => {
            _ = error.print();
            return error.exit_code() as u8;
        }
    };
    let invoked_as = args.into_iter().next().unwrap_or_default();
    let result = match command {
        Command::Solve(args) => solve::run(&args),
        Command::Convert(args) => convert::run(&args),
        Command::Check(args) => check::run(&args),
        Command::Minizinc(args) => minizinc::run(&args, invoked_as.as_ref()),
        Command::Plan(args) => plan::run(&args),
        Command::Compile(args) => compile::run(&args),
        Command::Decode(args) => decode::run(&args),
        Command::Validate(args) => validate::run(&args),
        Command::Generate(args) => generate::run(&args),
        Command::Experiment(args) => experiment::run(&args, invoked_as.as_ref()),
        Command::Project(args) => project::run(&args),
        Command::Codegen(args) => codegen::run(&args),
        Command::Worker => worker::run(),
        Command::Completions { shell } => completions(shell),
    };
    result.unwrap_or_else(output::report_failure) as u8
}
