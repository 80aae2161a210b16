//! `lpsat plan`

use std::io::Write;

use lpsat_engine::Stats;
use lpsat_planner::{Answer, Pddl, Progress, Semantics, Settings};

use crate::exit::{Exit, Failure};
use crate::output;
use crate::report::Status;
use crate::search::SearchArgs;
use crate::task::{PlanReport, TaskArgs};
use crate::watchdog::Watchdog;

const EXAMPLES: &str = "\
Examples:
  lpsat plan problems/logistics/domain.pddl problems/logistics/easy-1.pddl
  lpsat plan problems/logistics/domain.pddl problems/logistics/log-a.pddl --shortest --timeout 10";

/// Find a plan for a PDDL task
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    task: TaskArgs,
    /// Find a plan with the fewest parallel steps
    #[arg(long)]
    shortest: bool,
    /// Give up if no plan has this many parallel steps or fewer
    #[arg(long, visible_alias = "steps", value_name = "N")]
    max_steps: Option<usize>,
    #[command(flatten)]
    search: SearchArgs,
}

pub fn run(args: &Args) -> Result<Exit, Failure> {
    let settings: Settings = Settings {
        options: args.search.options(),
        semantics: args.task.semantics(),
        shortest: args.shortest,
        max_steps: args.max_steps,
    };
    let (json, semantics): (bool, Semantics) = (args.search.json, settings.semantics);
    let last_words = |progress: Progress| {
        move |stats: &Stats| {
            let report: PlanReport = PlanReport::unknown(&Progress { stats: *stats, ..progress });
            (output::to_text(|out: &mut dyn Write| report.write(json, semantics, out)), Exit::Stopped)
        }
    };
    let mut progress: Progress = Progress::default();
    let watchdog: Watchdog = Watchdog::start(&args.search, last_words(progress));
    let pddl: Pddl = args.task.read(None)?;
    let answer: Answer = lpsat_planner::plan(&pddl, &settings, &watchdog.limits(), &mut |latest: Progress| {
        progress = latest;
        watchdog.set_last_words(last_words(latest));
        watchdog.set_stage(format!("at least {} steps, ", latest.least_steps));
    })?;
    watchdog.stand_down();
    let report: PlanReport = match &answer {
        Answer::Plan(solution) => PlanReport::found(solution, &progress),
        Answer::Impossible(reason) => PlanReport::impossible(reason.clone(), &progress),
        Answer::Stopped(_) | Answer::OutOfSteps => PlanReport::unknown(&progress),
    };
    output::print(|out: &mut dyn Write| report.write(json, semantics, out))?;
    if answer == Answer::OutOfSteps {
        let was_asked: bool = args.max_steps.is_some_and(|most: usize| progress.least_steps > most);
        output::note(if was_asked {
            "stopped: the step limit was reached"
        } else {
            "stopped: the encoding grew too large"
        });
    }
    watchdog.sign_off(matches!(answer, Answer::Stopped(_)), &progress.stats);
    Ok(if report.status == Status::Unknown { Exit::Stopped } else { Exit::Answered })
}
