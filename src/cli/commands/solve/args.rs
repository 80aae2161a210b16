//! The options of `lpsat solve`.

use std::path::PathBuf;

use lpsat_engine::Limits;

use crate::cli::shared::exit::Failure;
use crate::cli::shared::input::Input;
use crate::cli::shared::search::SearchArgs;
use crate::cli::shared::tolerance::ToleranceArg;
use crate::cli::shared::watchdog::Watchdog;
use crate::problem::proof::ProofFile;
use crate::problem::report::Style;
use crate::problem::search::Search;
use crate::problem::standing;
use crate::support::result_file::ResultFile;
use crate::{Format, Rational};

const EXAMPLES: &str = "\
Examples:
  lpsat solve problems/truck.lcnf
  lpsat solve problems/gears.smt2 --timeout 10 --stats
  lpsat solve problems/overbooked.lcnf --core --proof overbooked.proof
  echo 'x > 1 | x < -1' | lpsat solve - --json";

/// Solve an LCNF, SMT-LIB, DIMACS, MPS or LP problem
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    pub input: Input,
    /// If there is no solution, print a minimal set of lines, or of rows and bounds, that cannot hold together
    #[arg(long)]
    core: bool,
    /// Write a proof for `lpsat check` that there is no solution, or none better than the optimum; DRAT for DIMACS input
    #[arg(long, value_name = "FILE")]
    proof: Option<PathBuf>,
    /// Stop once the best value is proved to be within this share of the optimum, such as 1% or 0.01
    #[arg(long, value_name = "SHARE", value_parser = parse_gap, allow_hyphen_values = true)]
    pub gap: Option<Rational>,
    #[command(flatten)]
    pub tolerance: ToleranceArg,
    #[command(flatten)]
    pub search: SearchArgs,
}

impl Args {
    pub fn style(&self, format: Option<Format>) -> Style {
        match format {
            _ if self.search.json => Style::Json,
            Some(Format::Cnf) => Style::Dimacs,
            _ => Style::Plain(self.search.decimals.notation()),
        }
    }

    /// The search that they ask for, of a problem in `format`. If a proof is wanted, this opens its file.
    pub fn to_search(&self, format: Format, watchdog: &Watchdog) -> Result<Search, Failure> {
        let open = |path: &PathBuf| {
            let file = ResultFile::new("proof", path);
            file.draft().inspect(|draft| watchdog.guard_proof(draft));
            ProofFile::create(file, format, Some(&self.input.file))
        };
        Ok(Search {
            options: self.search.options(),
            limits: Limits {
                gap: self.gap.clone(),
                ..watchdog.limits()
            },
            wants_core: self.core,
            wants_hair: true,
            proof: self.proof.as_ref().map(open).transpose()?,
            is_last: true,
        })
    }
}

/// Reads the value of `--gap`, exactly.
fn parse_gap(text: &str) -> Result<Rational, &'static str> {
    let (digits, whole) = text.strip_suffix('%').map_or((text, 1), |rest| (rest, 100));
    let share = digits
        .parse()
        .map(|number: Rational| number / Rational::from(whole));
    share
        .ok()
        .filter(standing::is_gap)
        .ok_or("expected a share from 0 to below 100%, such as 1% or 0.01")
}
