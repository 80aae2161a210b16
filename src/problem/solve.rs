//! The calls that solve, with their settings and their callback.

use std::ops::ControlFlow;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use lpsat_engine::Limits;
use lpsat_lcnf::Source;
use lpsat_smtlib::{Lexer, Reply};

use super::answer::Answer;
use super::proof::{NoProof, ProofFile};
use super::script::Script;
use super::search::{Event, Search, Snapshot};
use super::{Problem, TEXT_NAME, standing};
use crate::rounding;
use crate::support::limits::{self, Call};
use crate::support::result_file::ResultFile;
use crate::support::text::bad_input;
use crate::{Error, ErrorKind, Interrupter, Rational};

/// How a [`Problem`] is solved. Start from [`Settings::default`] and set the fields that you need.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Settings {
    /// When to give up, with the best that has been found. It covers the core and the proof too.
    pub time_limit: Option<Duration>,
    /// The same seed gives the same answer.
    pub seed: u64,
    /// How many threads a long search may use, up to 256; 0 means 1. With more than one, a seed no longer fixes the answer.
    pub threads: usize,
    /// Stop once the best value is proved to be within this share of the optimum. It is from 0 to below 1.
    pub gap: Option<Rational>,
    /// For data that floating point has rounded: give the answer of the unrounded problem, as
    /// [`Solver::set_tolerance`](crate::Solver::set_tolerance) describes. It is from 0 to below 1.
    pub tolerance: Option<Rational>,
    /// With it, another thread can stop the search.
    pub interrupter: Option<Interrupter>,
    /// If there is no solution, whether to find out which parts of the problem are to blame.
    pub core: bool,
    /// Where to write a proof that there is no solution, or none better than the optimum. It is DRAT for DIMACS.
    /// An old file stays unless there is a whole proof, which [`Answer::proof`] tells.
    pub proof: Option<PathBuf>,
}

impl Settings {
    fn start(&self) -> Call {
        Call::start(self.time_limit, self.interrupter.as_ref())
    }

    /// The search that they ask for, without its proof.
    fn search(&self, call: &Call) -> Result<Search, Error> {
        if let Some(gap) = self.gap.as_ref().filter(|gap| !standing::is_gap(gap)) {
            let message = format!("the gap must be a share from 0 to below 1, not {gap}");
            return Err(Error::new(ErrorKind::Argument, message));
        }
        self.tolerance
            .as_ref()
            .map(rounding::check_tolerance)
            .transpose()?;
        Ok(Search {
            options: limits::options(self.seed, self.threads)?,
            limits: Limits {
                gap: self.gap.clone(),
                ..call.limits.clone()
            },
            wants_core: self.core,
            wants_hair: self.core,
            proof: None,
            is_last: false,
        })
    }
}

/// A step forward in an optimisation.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Update<'a> {
    /// What the search would answer if it were stopped now.
    pub answer: &'a Answer,
    /// Whether the solution has changed. If not, a bound has.
    pub is_new_solution: bool,
}

impl Problem {
    /// Looks for the best solution. It fails if a setting is out of range, or the proof's file cannot be written.
    pub fn solve(&self, settings: &Settings) -> Result<Answer, Error> {
        self.search(settings, &settings.start(), &mut |_| {})
    }

    /// Like [`Problem::solve`]. While it optimises, `watch` sees better solutions and bounds, and stops it by breaking.
    pub fn solve_watching(
        &self,
        settings: &Settings,
        mut watch: impl FnMut(&Update<'_>) -> ControlFlow<()>,
    ) -> Result<Answer, Error> {
        let call = settings.start();
        let mut latest: Option<Answer> = None;
        self.search(settings, &call, &mut |snapshot| {
            if call.is_stopped() {
                return;
            }
            // A better bound leaves the values as they are, and they may be many.
            let same_solution = latest.take().filter(|_| !snapshot.is_new);
            let is_new_solution = same_solution.is_none();
            let answer =
                latest.insert(same_solution.unwrap_or_else(|| snapshot.answer(call.stats())));
            answer.set_costs(snapshot.standings(), snapshot.strengths());
            answer.stats = call.stats();
            if watch(&Update {
                answer,
                is_new_solution,
            })
            .is_break()
            {
                call.stop();
            }
        })
    }

    fn search(
        &self,
        settings: &Settings,
        call: &Call,
        watch: &mut dyn FnMut(Snapshot),
    ) -> Result<Answer, Error> {
        let started = Instant::now();
        let mut search = settings.search(call)?;
        if let Some(path) = &settings.proof {
            let file = ResultFile::new("proof", path);
            search.proof = Some(ProofFile::create(
                file,
                self.format(),
                self.path.as_deref(),
            )?);
        }
        let mut listen = |event: Event<'_>| {
            if let Event::Improved(snapshot) = event {
                watch(snapshot);
            }
        };
        let mut answer = match (&self.clauses, &settings.tolerance) {
            (Some(clauses), tolerance) => search.solve_as_asked(
                tolerance.as_ref(),
                &self.document,
                clauses.clone(),
                started,
                &mut listen,
            )?,
            (None, Some(tolerance)) => {
                let clauses = self.document.read_clauses(&mut |_| {})?;
                search.solve_as_asked(
                    Some(tolerance),
                    &self.document,
                    clauses,
                    started,
                    &mut listen,
                )?
            }
            (None, None) => Script::new(search).solve(&self.document, &mut listen)?,
        };
        if answer.was_cut_short() || answer.proof == Err(NoProof::Stopped) {
            answer.stop = answer.stop.or(call.limits.reached());
        }
        Ok(answer)
    }
}

/// Runs a whole SMT-LIB script, with any number of checks, and gives the response of each command that has one.
///
/// The time limit is for all of it, and the first check that a limit leaves `unknown` is the last command to be run.
/// A faulty command is an error. So is asking for a proof or a tolerance, which are about one [`Problem`].
///
/// ```
/// use lpsat::problem::{Settings, run_script};
///
/// let script = "(declare-const n Int) (assert (< 2 n 4)) (check-sat) (get-value (n)) (assert (> n 3)) (check-sat)";
/// assert_eq!(run_script(script, &Settings::default())?, ["sat", "((n 3))", "unsat"]);
/// # Ok::<(), lpsat::Error>(())
/// ```
pub fn run_script(script: &str, settings: &Settings) -> Result<Vec<String>, Error> {
    let call = settings.start();
    if settings.proof.is_some() {
        let message = "a proof is about one problem, so solve the script as a `Problem`";
        return Err(Error::new(ErrorKind::Argument, message));
    }
    if settings.tolerance.is_some() {
        let message = "a tolerance is for one problem, so solve the script as a `Problem`";
        return Err(Error::new(ErrorKind::Argument, message));
    }
    let source = Source::new(TEXT_NAME, script);
    let mut lexer = Lexer::new(&source);
    let mut session = Script::new(settings.search(&call)?).session;
    let mut responses = Vec::new();
    while let Some(reply) = session.step(&mut lexer) {
        responses.extend(session.response(&reply));
        let is_unknown = matches!(session.answer(), Some(lpsat_engine::Answer::Unknown(_)));
        match reply {
            Reply::Faulty(diagnostic) => return Err(bad_input(diagnostic)),
            Reply::Checked if is_unknown && call.limits.reached().is_some() => break,
            Reply::Exit => break,
            _ => {}
        }
    }
    Ok(responses)
}
