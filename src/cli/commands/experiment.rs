//! `lpsat experiment`: runs a table of problems and configurations, each run in a process of its own.

use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering;

use indicatif::ProgressStyle;
use lpsat_experiment::{Error, Folder, Origin, Schedule, Shard, Spec};

use crate::cli::shared::exit::{Exit, Failure};
use crate::cli::shared::program::own_program;
use crate::cli::shared::{output, watchdog};

const EXAMPLES: &str = "\
Examples:
  lpsat experiment problems/experiments/first.toml --out first --jobs 2
  lpsat experiment problems/experiments/first.toml --out shard-1 --shard 1/2
  lpsat experiment problems/experiments/first.toml --out all --merge shard-*

The same command goes on where an interrupted one stopped.";

/// Run problems × configurations × seeds, and write runs.csv and report.html
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The experiment, in TOML
    spec: PathBuf,
    /// The folder for the results
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// The runs at a time
    #[arg(long, short, value_name = "N", default_value = "1")]
    jobs: NonZero<usize>,
    /// Do only slice K of N of the runs
    #[arg(long, value_name = "K/N", default_value = "1/1")]
    shard: Shard,
    /// Run nothing, but add the results in these folders
    #[arg(long, value_name = "DIR", num_args = 1.., conflicts_with = "shard")]
    merge: Vec<PathBuf>,
    /// Run nothing, but report on the results so far
    #[arg(long)]
    report_only: bool,
}

impl From<Error> for Failure {
    fn from(error: Error) -> Failure {
        Failure::Message(error.to_string())
    }
}

fn origin() -> Origin {
    let processors = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let model = processors
        .lines()
        .find_map(|line| line.strip_prefix("model name")?.split_once(':'))
        .map(|(_, model)| model);
    let host = std::fs::read_to_string("/proc/sys/kernel/hostname").ok();
    let host = host.or_else(|| {
        ["HOSTNAME", "COMPUTERNAME"]
            .into_iter()
            .find_map(|name| std::env::var(name).ok())
    });
    Origin {
        version: env!("CARGO_PKG_VERSION").to_owned(),
        host: host
            .as_deref()
            .map_or("an unnamed host", str::trim)
            .to_owned(),
        machine: format!(
            "{}, {}",
            model.map_or(std::env::consts::ARCH, str::trim),
            std::env::consts::OS
        ),
    }
}

pub fn run(args: &Args, invoked_as: &Path) -> Result<Exit, Failure> {
    let spec = Spec::read(&args.spec)?;
    let mut folder = Folder::open(&args.out, &spec, &|text| {
        output::note(format_args!("note: {text}"))
    })?;
    let interrupt = watchdog::signal_flag();
    for other in &args.merge {
        output::note(format_args!(
            "{} new runs from {}",
            folder.merge(other)?,
            other.display()
        ));
    }
    if args.merge.is_empty() && !args.report_only {
        let schedule = Schedule {
            program: own_program(invoked_as)?,
            origin: origin(),
            jobs: args.jobs.get(),
            shard: args.shard,
        };
        let bar = output::progress();
        bar.set_style(
            ProgressStyle::with_template("{wide_bar} {pos}/{len} runs, {msg}")
                .expect("the template is valid"),
        );
        let result = lpsat_experiment::run_missing(
            &spec,
            &mut folder,
            &schedule,
            &interrupt,
            &|done, total| {
                bar.set_length(total as u64);
                bar.set_position(done as u64);
                // Runs differ widely in length, so the rate is that of all of them and not of the latest.
                let left = (done > 0).then(|| {
                    indicatif::HumanDuration(
                        bar.elapsed().mul_f64((total - done) as f64 / done as f64),
                    )
                });
                bar.set_message(left.map_or("starting".to_owned(), |left| format!("{left} left")));
            },
        );
        output::end_progress();
        result?;
    }
    let summary = lpsat_experiment::write_report(&spec, &folder)?;
    output::print_line(format_args!(
        "{summary}; the report is {}",
        args.out.join("report.html").display()
    ))?;
    if interrupt.load(Ordering::Relaxed) {
        output::note("stopped: interrupted; the same command goes on from here");
        return Ok(Exit::Stopped);
    }
    Ok(Exit::Answered)
}
