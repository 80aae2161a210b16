//! One run: what it is given, how it is done, and what is measured.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use lpsat_engine::{Learning, Limits, Options, Restarts, Stats, Stop, Strategy};
use lpsat_lcnf::{Model, Problem, dimacs, text};
use lpsat_planner::{Answer, Compiler, Encoding, Pddl, Semantics, Settings};
use serde::{Deserialize, Serialize};

use crate::tuning::MAX_DETAIL;
use crate::{Error, baseline, read_source};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Format {
    Lcnf,
    Smt2,
    Cnf,
    Mps,
    Lp,
    Pddl {
        domain: PathBuf,
        steps: Option<usize>,
        shortest: bool,
    },
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct ProblemFiles {
    pub(crate) file: PathBuf,
    pub(crate) format: Format,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Solver {
    #[default]
    Lpsat,
    Varisat,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum LearningName {
    None,
    Global,
    #[default]
    Minimal,
}

/// A configuration that runs inside lpsat. Result folders store it, so a new field needs a default.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Search {
    pub(crate) solver: Solver,
    pub(crate) learning: LearningName,
    pub(crate) restarts: String,
    pub(crate) forget: bool,
    pub(crate) noise: f64,
    pub(crate) trigger_bias: f64,
}

impl Default for Search {
    fn default() -> Search {
        let Strategy {
            restarts,
            forget,
            noise,
            trigger_bias,
        } = Strategy::default();
        let restarts = restarts.to_string();
        Search {
            solver: Solver::default(),
            learning: LearningName::default(),
            restarts,
            forget,
            noise,
            trigger_bias,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Method {
    Own(Search),
    /// With the fixed cutoff that would have been best for the runs of another configuration on the same problem.
    Tuned {
        from: String,
        search: Search,
    },
    Command(Vec<String>),
}

/// The limits of each run.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Budget {
    /// In seconds.
    pub(crate) timeout: f64,
    /// In MiB.
    pub(crate) memory: Option<u64>,
    pub(crate) conflicts: Option<u64>,
}

/// How a run ended.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Outcome {
    /// With a model or a plan.
    Sat,
    /// With a proof that there is none.
    Unsat,
    /// The time ran out.
    Timeout,
    /// The conflicts ran out.
    Conflicts,
    /// The memory ran out.
    Memory,
    /// The process died.
    Crash,
    /// The problem was refused, or the solver gave no verdict.
    #[default]
    Error,
}

impl Outcome {
    /// No name starts another, so a cut-off name is never taken for a whole one.
    pub(crate) const NAMES: [(&str, Outcome); 7] = [
        ("sat", Outcome::Sat),
        ("unsat", Outcome::Unsat),
        ("timeout", Outcome::Timeout),
        ("conflicts", Outcome::Conflicts),
        ("memory", Outcome::Memory),
        ("crash", Outcome::Crash),
        ("error", Outcome::Error),
    ];

    pub(crate) fn name(self) -> &'static str {
        Outcome::NAMES[self as usize].0
    }

    pub(crate) fn is_verdict(self) -> bool {
        matches!(self, Outcome::Sat | Outcome::Unsat)
    }

    pub(crate) fn of_stop(stop: Stop) -> Outcome {
        if stop == Stop::Conflicts {
            Outcome::Conflicts
        } else {
            Outcome::Timeout
        }
    }
}

/// The result of a run.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Measurement {
    pub(crate) outcome: Outcome,
    pub(crate) seconds: f64,
    pub(crate) conflicts: u64,
    pub(crate) theory_conflicts: u64,
    pub(crate) mean_conflict_set: f64,
    pub(crate) pivots: u64,
    pub(crate) restarts: u64,
    pub(crate) detail: String,
}

impl Measurement {
    /// A run that ended after `time` with these counts.
    pub fn new(outcome: Outcome, time: Duration, stats: &Stats) -> Measurement {
        Measurement {
            outcome,
            seconds: time.as_micros() as f64 / 1e6,
            conflicts: stats.conflicts,
            theory_conflicts: stats.theory_conflicts,
            mean_conflict_set: (100.0 * stats.mean_conflict_set()).round() / 100.0,
            pivots: stats.pivots,
            restarts: stats.restarts,
            detail: String::new(),
        }
    }

    pub(crate) fn failure(outcome: Outcome, time: Duration, detail: &str) -> Measurement {
        let detail: String = detail
            .trim()
            .lines()
            .take(2)
            .collect::<Vec<&str>>()
            .join(" ")
            .chars()
            .take(MAX_DETAIL)
            .collect();
        Measurement {
            detail,
            ..Measurement::new(outcome, time, &Stats::default())
        }
    }
}

/// All that a process needs for one run. It travels as a line of JSON.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Job {
    pub(crate) problem: ProblemFiles,
    pub(crate) search: Search,
    pub(crate) seed: u64,
    pub(crate) budget: Budget,
}

impl Job {
    /// The time that the search may take.
    pub fn timeout(&self) -> Duration {
        Duration::from_secs_f64(self.budget.timeout)
    }

    /// The MiB that the process may hold.
    pub fn memory(&self) -> Option<u64> {
        self.budget.memory
    }

    /// Does the run. The clock starts once the problem is read and compiled, and `on_start` is told then.
    pub fn execute(&self, limits: &Limits, on_start: &mut dyn FnMut()) -> Measurement {
        let mut start = || {
            on_start();
            let now = Instant::now();
            (
                now,
                Limits {
                    deadline: Some(now + self.timeout()),
                    conflicts: self.budget.conflicts,
                    ..limits.clone()
                },
            )
        };
        let result = self.read_and_solve(&mut start);
        result.unwrap_or_else(|error| {
            Measurement::failure(Outcome::Error, Duration::ZERO, &error.to_string())
        })
    }

    fn options(&self) -> Result<Options, Error> {
        let Search {
            forget,
            noise,
            trigger_bias,
            ..
        } = self.search;
        let learning = match self.search.learning {
            LearningName::None => Learning::None,
            LearningName::Global => Learning::Global,
            LearningName::Minimal => Learning::Minimal,
        };
        let restarts: Restarts = self
            .search
            .restarts
            .parse()
            .map_err(|reason: &str| Error::Other(reason.to_owned()))?;
        Ok(Options {
            seed: self.seed,
            learning,
            strategy: Strategy {
                restarts,
                forget,
                noise,
                trigger_bias,
            },
            // As in the planner.
            one_way: matches!(self.problem.format, Format::Pddl { .. }),
            ..Options::default()
        })
    }

    fn read_and_solve(
        &self,
        start: &mut dyn FnMut() -> (Instant, Limits),
    ) -> Result<Measurement, Error> {
        let source = read_source(&self.problem.file)?;
        let problem = match &self.problem.format {
            Format::Lcnf => text::read(&source)?,
            Format::Cnf => dimacs::read(&source)?,
            Format::Mps => lpsat_mps::mps::read(&source)?.to_problem(),
            Format::Lp => lpsat_mps::lp::read(&source)?.to_problem(),
            Format::Smt2 => lpsat_smtlib::load_problem(&source)?,
            Format::Pddl {
                domain,
                steps,
                shortest,
            } => {
                let pddl = Pddl::read(read_source(domain)?, source)?;
                match (steps, self.search.solver) {
                    (Some(steps), _) => {
                        Compiler::new(&pddl, Semantics::Sequential)?
                            .compile(Encoding::Steps, *steps)?
                            .problem
                    }
                    (None, Solver::Lpsat) => return self.plan(&pddl, *shortest, start()),
                    (None, Solver::Varisat) => return self.plan_offline(&pddl, start()),
                }
            }
        };
        let (started, limits) = start();
        if self.search.solver == Solver::Varisat {
            let mut stats = Stats::default();
            let outcome = baseline::solve(&problem, self.seed, &limits, &mut stats)?;
            return Ok(conclude(&problem, &outcome, started, &stats));
        }
        let mut solver = lpsat_engine::Solver::new(problem, &self.options()?);
        let outcome = solver.solve(&[], &limits);
        let first = conclude(solver.problem(), &outcome, started, &solver.stats());
        let (lpsat_engine::Outcome::Sat(model), true) = (outcome, solver.problem().has_costs())
        else {
            return Ok(first);
        };
        // An optimisation is finished when its optimum is proved.
        let costs = lpsat_engine::costs_of(solver.problem_mut());
        let is_proved =
            lpsat_engine::minimize(&mut solver, &costs, &[], model, &limits, &mut |_| {})
                .optima
                .len()
                == costs.len();
        let outcome = if is_proved {
            Outcome::Sat
        } else {
            Outcome::of_stop(limits.reached().unwrap_or(Stop::Conflicts))
        };
        Ok(Measurement::new(
            outcome,
            started.elapsed(),
            &solver.stats(),
        ))
    }

    fn plan(
        &self,
        pddl: &Pddl,
        shortest: bool,
        (started, limits): (Instant, Limits),
    ) -> Result<Measurement, Error> {
        let settings = Settings {
            options: self.options()?,
            shortest,
            ..Settings::default()
        };
        let mut stats = Stats::default();
        let answer =
            lpsat_planner::plan(pddl, &settings, &limits, &mut |now, _| stats = now.stats)?;
        let (outcome, detail) = match answer {
            Answer::Plan(solution) => {
                (Outcome::Sat, format!("{} steps", solution.plan.steps.len()))
            }
            Answer::Impossible(reason) => (Outcome::Unsat, reason.to_string()),
            Answer::Stopped(stop) => (Outcome::of_stop(stop), String::new()),
            Answer::OutOfSteps => (Outcome::Memory, "the encoding grew too large".to_owned()),
        };
        Ok(Measurement {
            detail,
            ..Measurement::new(outcome, started.elapsed(), &stats)
        })
    }

    /// The baseline is not incremental, so it compiles each horizon anew.
    fn plan_offline(
        &self,
        pddl: &Pddl,
        (started, limits): (Instant, Limits),
    ) -> Result<Measurement, Error> {
        let compiler = Compiler::new(pddl, Semantics::Sequential)?;
        let mut stats = Stats::default();
        let mut steps = 0;
        loop {
            let compiled = compiler.compile(Encoding::Steps, steps)?;
            match baseline::solve(&compiled.problem, self.seed, &limits, &mut stats)? {
                lpsat_engine::Outcome::Unsat => steps += 1,
                outcome => return Ok(conclude(&compiled.problem, &outcome, started, &stats)),
            }
        }
    }
}

/// The measurement of a solve. A model is checked, after the clock has stopped.
fn conclude(
    problem: &Problem,
    outcome: &lpsat_engine::Outcome,
    started: Instant,
    stats: &Stats,
) -> Measurement {
    let time = started.elapsed();
    let check = |model: &Model| {
        lpsat_checker::check_model(problem, model).expect("a bug in lpsat: the model is wrong")
    };
    let outcome = match outcome {
        lpsat_engine::Outcome::Sat(model) => {
            check(model);
            Outcome::Sat
        }
        lpsat_engine::Outcome::Unsat => Outcome::Unsat,
        lpsat_engine::Outcome::Unknown(stop) => Outcome::of_stop(*stop),
    };
    Measurement::new(outcome, time, stats)
}
