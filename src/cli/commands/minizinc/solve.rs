//! `lpsat minizinc solve`: the search behind the standard flags of a FlatZinc solver.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use lpsat_engine::{Outcome, Progress, Solver};
use lpsat_flatzinc::{Goal, Image, Images, Model};
use lpsat_lcnf::{Constraint, Lit, Problem, Relation};

use super::protocol::{Ending, Report, solution_text};
use crate::cli::shared::exit::{Exit, Failure};
use crate::cli::shared::watchdog::Watchdog;
use crate::cli::shared::{input, output};
use crate::support::limits;
use crate::{Optimum, Rational, Stats};

/// Solve a FlatZinc file and answer in FlatZinc's own form. This is what MiniZinc runs
#[derive(Debug, clap::Args)]
pub struct Args {
    /// A .fzn file, gzipped or not, or - for standard input
    file: PathBuf,
    /// Print all solutions, or with an objective each better one
    #[arg(short, long)]
    all_solutions: bool,
    /// With an objective, print each better solution as it is found
    #[arg(short, long)]
    intermediate: bool,
    /// Without an objective, stop after this many solutions; 0 means all
    #[arg(short, long, value_name = "N")]
    num_solutions: Option<u64>,
    /// Search freely. It changes nothing, since annotations are only ever advice
    #[arg(short, long)]
    free_search: bool,
    /// Vary the search; the same seed gives the same output
    #[arg(
        short,
        long,
        value_name = "N",
        default_value_t = 0,
        allow_negative_numbers = true
    )]
    random_seed: i128,
    /// Search on this many threads
    #[arg(short, long, value_name = "N", default_value_t = 1)]
    parallel: usize,
    /// Give up after this long, reading included; 0 means never
    #[arg(short, long, value_name = "MILLISECONDS", default_value_t = 0)]
    time_limit: u64,
    /// Print counts and times after the solutions
    #[arg(short, long)]
    statistics: bool,
    /// Print the size of the problem to standard error
    #[arg(short, long)]
    verbose: bool,
}

struct Run<'a> {
    args: &'a Args,
    watchdog: &'a Watchdog,
    model: Arc<Model>,
    images: Images,
    report: Report,
}

pub fn run(args: &Args) -> Result<Exit, Failure> {
    let mut report = Report::new(args.statistics);
    let timeout = (args.time_limit > 0).then(|| Duration::from_millis(args.time_limit));
    let watchdog = Watchdog::with_limits(timeout, None, fallback(&report));
    let options = limits::options(args.random_seed as u64, args.parallel)?;

    let source = input::read(&args.file)?;
    let model = lpsat_flatzinc::read(&source)?;
    let (problem, images) = model.lower().map_err(|mistake| source.locate(mistake))?;
    drop(source);
    if args.verbose {
        output::note(size_of(&problem));
    }
    report.preparation = Some(report.start.elapsed());

    let mut run = Run {
        args,
        watchdog: &watchdog,
        model: Arc::new(model),
        images,
        report,
    };
    run.leave_report();
    let mut solver = Solver::new(problem, &options);
    let ending = match run.model.goal {
        Goal::Satisfy => run.enumerate(&mut solver)?,
        Goal::Minimize(_) | Goal::Maximize(_) => run.optimize(&mut solver)?,
    };
    watchdog.stand_down();
    let text = run.report.last_words(&ending, &solver.stats());
    // The system frees memory faster than destructors do.
    std::mem::forget((solver, run));
    output::print(|out| out.write_all(text.as_bytes()))?;
    Ok(Exit::Answered)
}

/// MiniZinc takes any exit code but 0 for a crash, also after a limit.
fn fallback(report: &Report) -> impl Fn(&Stats) -> (String, Exit) + use<> {
    let report = report.clone();
    move |stats| (report.last_words(&Ending::Stopped, stats), Exit::Answered)
}

fn size_of(problem: &Problem) -> String {
    format!(
        "% {} numbers, {} Booleans with {} atoms among them, {} clauses, {} globals",
        problem.num_count(),
        problem.bool_count() - 1,
        problem.atom_count(),
        problem.clause_count(),
        problem.records().len(),
    )
}

impl Run<'_> {
    fn leave_report(&self) {
        self.watchdog.set_fallback(fallback(&self.report));
    }

    /// Counts a solution, and prints it now or keeps it for the end.
    fn take(&mut self, values: Vec<Rational>, is_printed: bool) -> Result<(), Failure> {
        self.report.solution_count += 1;
        if is_printed {
            let text = solution_text(&self.model, values);
            self.watchdog.stand_down();
            output::print(|out| out.write_all(text.as_bytes()))?;
        } else {
            self.report.pending = Some((Arc::clone(&self.model), values.into()));
        }
        self.leave_report();
        Ok(())
    }

    fn enumerate(&mut self, solver: &mut Solver) -> Result<Ending, Failure> {
        let wanted = self
            .args
            .num_solutions
            .unwrap_or(u64::from(!self.args.all_solutions));
        let outputs: Vec<Image> = self
            .model
            .output_cells()
            .map(|(_, cell)| self.images.of(cell))
            .collect();
        while self.watchdog.reason().is_none() {
            let found = match solver.solve(&[], &self.watchdog.limits()) {
                Outcome::Sat(found) => found,
                Outcome::Unsat => return Ok(Ending::Exhausted),
                Outcome::Unknown(_) => break,
            };
            self.take(self.images.values(solver.problem(), &found), true)?;
            if self.report.solution_count == wanted {
                break;
            }
            exclude(&outputs, &found, solver.problem_mut());
        }
        Ok(Ending::Stopped)
    }

    fn optimize(&mut self, solver: &mut Solver) -> Result<Ending, Failure> {
        let limits = self.watchdog.limits();
        let costs = lpsat_engine::costs_of(solver.problem_mut());
        let mut printed = Ok(());
        let best = lpsat_engine::solve_and_minimize(
            solver,
            &costs,
            &[],
            &limits,
            &mut |progress: Progress<'_>| {
                if progress.optima.len() + 1 == costs.len() {
                    self.report.bound = progress.bound.map(|cost| self.as_objective(cost));
                }
                if progress.is_new_model && printed.is_ok() {
                    printed = self.offer(progress.problem, progress.model);
                }
                // Nobody reads what a further search would find.
                if let (Err(_), Some(interrupt)) = (&printed, &limits.interrupt) {
                    interrupt.store(true, Ordering::Relaxed);
                }
            },
        );
        printed?;
        let best = match best {
            Ok(best) => best,
            Err(Outcome::Unsat) => return Ok(Ending::Exhausted),
            Err(_) => return Ok(Ending::Stopped),
        };
        self.offer(solver.problem(), &best.model)?;
        Ok(match best.optima.get(costs.len() - 1) {
            None => Ending::Stopped,
            Some(Optimum::Unbounded) => Ending::Unbounded,
            Some(Optimum::Approached(cost)) => Ending::Approached(self.as_objective(cost)),
            Some(Optimum::Attained(cost)) => {
                self.report.bound = Some(self.as_objective(cost));
                assert_eq!(
                    self.report.objective, self.report.bound,
                    "a bug in lpsat: its best solution misses the optimum"
                );
                Ending::Exhausted
            }
        })
    }

    /// The engine minimises, so the cost of a maximised objective is its negation.
    fn as_objective(&self, cost: &Rational) -> Rational {
        match self.model.goal {
            Goal::Maximize(_) => -cost,
            Goal::Minimize(_) | Goal::Satisfy => cost.clone(),
        }
    }

    /// Takes a solution if it is better than the last.
    fn offer(&mut self, problem: &Problem, found: &lpsat_lcnf::Model) -> Result<(), Failure> {
        let objective = &problem.objectives[0];
        let value = found.evaluate(&objective.expr);
        let is_better = |last: &Rational| {
            if objective.maximize {
                value > *last
            } else {
                value < *last
            }
        };
        if !self.report.objective.as_ref().is_none_or(is_better) {
            return Ok(());
        }
        self.report.objective = Some(value);
        let is_printed = self.args.all_solutions || self.args.intermediate;
        self.take(self.images.values(problem, found), is_printed)
    }
}

/// Requires that some output differs from what it is in `found`.
fn exclude(outputs: &[Image], found: &lpsat_lcnf::Model, problem: &mut Problem) {
    let differs = |output: &Image| match output {
        Image::Bool(lit) if found.holds(problem, *lit) => !*lit,
        Image::Bool(lit) => *lit,
        Image::Number(number) => problem.constraint(Constraint::new(
            number.clone(),
            Relation::Ne,
            found.evaluate(number).into(),
        )),
    };
    let clause: Vec<Lit> = outputs.iter().map(differs).collect();
    problem.add_clause(clause);
}
