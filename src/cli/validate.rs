//! `lpsat validate`

use std::io::Write;
use std::path::PathBuf;

use lpsat_planner::{Flaw, Pddl, Plan};
use lpsat_rational::Rational;
use serde_json::{Value, json};

use crate::decimals::DecimalsArg;
use crate::exit::{Exit, Failure};
use crate::task::TaskArgs;
use crate::{input, output};

const EXAMPLES: &str = "\
Example:
  task='problems/logistics/domain.pddl problems/logistics/easy-1.pddl'
  lpsat plan $task | lpsat validate $task -";

/// Replay a plan exactly, and name the first step and condition that fail
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    task: TaskArgs,
    /// The plan, one action in parentheses a line, or - for standard input
    plan: PathBuf,
    /// Print the verdict as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    decimals: DecimalsArg,
}

pub fn run(args: &Args) -> Result<Exit, Failure> {
    let pddl: Pddl = args.task.read(Some(&args.plan))?;
    let plan: Plan = Plan::read(&input::read(&args.plan)?)?;
    let verdict: Result<Option<Rational>, Flaw> = lpsat_planner::validate(&pddl, &plan, args.task.semantics());
    let length: usize = plan.actions().count();
    let (text, fields): (String, Value) = match &verdict {
        Ok(metric) => (
            format!(
                "valid\nlength: {length}{}",
                metric
                    .as_ref()
                    .map_or(String::new(), |value| format!("\nmetric: {}", args.decimals.notation().show(value)))
            ),
            json!({"status": "valid", "length": length, "metric": metric.as_ref().map(Rational::to_string)}),
        ),
        Err(flaw) => {
            let (step, action): (Option<usize>, Option<String>) = flaw.step.clone().unzip();
            (
                format!("invalid\n{flaw}"),
                json!({"status": "invalid", "step": step, "action": action, "reason": flaw.reason}),
            )
        }
    };
    let printed: Result<(), Failure> =
        output::print(
            |out: &mut dyn Write| if args.json { output::write_json(&fields, out) } else { writeln!(out, "{text}") },
        );
    // A refusal must show in the exit code even if nobody reads the reason.
    if verdict.is_ok() { printed.map(|()| Exit::Answered) } else { Ok(Exit::Refused) }
}
