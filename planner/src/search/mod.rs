//! Finds a plan, or shows that there is none.
//!
//! No one strategy suits every task, so they take turns. Their shares are counted in work and not in time, which makes a
//! run on one thread repeatable.

mod agenda;
mod distances;
mod exhaust;
mod goals;
mod horizons;
mod improve;
mod lanes;
mod selection;
pub(crate) mod tidy;
mod unrolling;

use lpsat_engine::{Limits, Options, Stats, Stop};
use lpsat_lcnf::Diagnostic;

use crate::analysis::Analysis;
use crate::explain::{self, Explanation};
use crate::ground::{Grounding, ground_within};
use crate::task::{State, Steps};
use crate::{Encoding, Pddl, Semantics, Solution};
use improve::Improver;

/// What kind of plan is wanted.
#[derive(Clone, Debug, Default)]
pub struct Settings {
    /// For the solver.
    pub options: Options,
    /// Which actions may share a step.
    pub semantics: Semantics,
    /// Whether the plan must have the fewest parallel steps.
    pub shortest: bool,
    /// The most parallel steps to try.
    pub max_steps: Option<usize>,
    /// Whether to go on to better plans. It needs the sequential semantics.
    pub optimize: bool,
    /// How to look for a plan where its steps do not matter.
    pub strategies: Strategies,
    /// Grounding stops with [`Stop::Memory`] once it has built this many bytes, by its own estimate.
    pub grounding_memory: Option<usize>,
}

/// The ways to look for a plan.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Strategies {
    /// All of them by turns.
    #[default]
    All,
    /// One formula for the whole task.
    Whole(Encoding),
    /// A piece for each goal.
    Goals,
}

impl Settings {
    /// Whether the number of parallel steps matters, so that only their encoding will do.
    fn is_bounded(&self) -> bool {
        self.shortest || self.max_steps.is_some()
    }
}

/// How a search ended.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Answer {
    /// There is this plan.
    Plan(Solution),
    /// It is proved that there is none, for this reason.
    Impossible(Explanation),
    /// A limit came first.
    Stopped(Stop),
    /// Every horizon was ruled out, up to the most steps allowed or the largest encoding.
    OutOfSteps,
}

/// How far a search has come.
#[derive(Clone, Copy, Debug, Default)]
pub struct Progress {
    /// No plan has fewer steps.
    pub least_steps: usize,
    /// The solver's work.
    pub stats: Stats,
}

/// A way to settle the task, which does a little at a time.
trait Strategy {
    fn take_turn(&mut self, limits: &Limits) -> Turn;

    fn stats(&self) -> Stats;

    /// The work that it must do before it can have any result.
    fn upcoming_work(&self) -> u64 {
        0
    }

    /// It has shown that no plan has fewer parallel steps.
    fn least_steps(&self) -> usize {
        0
    }
}

/// What came of a strategy's turn.
enum Turn {
    Found(Steps),
    /// These are all the states that can be reached, and none meets the goal.
    Exhausted(Vec<State>),
    Open,
    /// It has nothing left to try.
    Spent,
    Stopped(Stop),
}

/// Hears how far a search has come, and of each plan that it may go on to improve.
pub type Report<'a> = dyn FnMut(Progress, Option<&Solution>) + Send + 'a;

/// Searches within `limits`.
pub fn plan(
    pddl: &Pddl,
    settings: &Settings,
    limits: &Limits,
    report: &mut Report<'_>,
) -> Result<Answer, Diagnostic> {
    let analysis = match ground_within(pddl, settings.optimize, limits, settings.grounding_memory)?
    {
        Grounding::Done(task) => Analysis::new(task, settings.semantics),
        Grounding::Stopped(stop) => return Ok(Answer::Stopped(stop)),
    };
    if let Some(dead_end) = analysis.dead_end {
        return Ok(Answer::Impossible(explain::dead_end(
            pddl, &analysis, dead_end, limits,
        )));
    }
    let checked =
        |steps: &Steps| Solution::new(steps, pddl, &analysis).map_err(crate::Flaw::in_own_plan);
    let (turn, mut progress) = lanes::search(&analysis, settings, limits, report);
    let mut steps = match turn {
        Turn::Found(steps) => steps,
        Turn::Exhausted(states) => {
            return Ok(Answer::Impossible(explain::exhausted(
                pddl, &analysis, &states, limits,
            )));
        }
        Turn::Stopped(stop) => return Ok(Answer::Stopped(stop)),
        Turn::Open | Turn::Spent => return Ok(Answer::OutOfSteps),
    };
    report(progress, Some(&checked(&steps)?));
    if !settings.is_bounded() && settings.semantics == Semantics::Sequential {
        let (shorter, stats) =
            tidy::with_fewer_repetitions(steps, &analysis, &settings.options, limits);
        (steps, progress.stats) = (shorter, progress.stats + stats);
    }
    let steps = tidy::without_detours(steps, &analysis.task);
    let Some(cost) = &analysis.task.cost else {
        report(progress, None);
        return Ok(Answer::Plan(checked(&steps)?));
    };
    let mut improver = Improver::new(&analysis, settings, cost, steps);
    loop {
        let best = Solution {
            optimality: improver.optimality(),
            ..checked(&improver.best)?
        };
        let mut has_news = false;
        report(
            Progress {
                stats: progress.stats + improver.stats(),
                ..progress
            },
            Some(&best),
        );
        while !has_news {
            let stats = progress.stats + improver.stats();
            report(Progress { stats, ..progress }, None);
            let Ok(limits) = remaining(limits, &stats) else {
                return Ok(Answer::Plan(best));
            };
            if !improver.is_open() {
                return Ok(Answer::Plan(best));
            }
            has_news = improver.take_turn(&limits);
        }
    }
}

/// What is left of `limits` after the work in `stats`.
fn remaining(limits: &Limits, stats: &Stats) -> Result<Limits, Stop> {
    let conflicts = limits
        .conflicts
        .map(|most| most.saturating_sub(stats.conflicts));
    limits.update_progress(|shown| *shown = *stats);
    match limits.reached() {
        Some(stop) => Err(stop),
        None if conflicts == Some(0) || limits.work.is_some_and(|most| stats.work > most) => {
            Err(Stop::Conflicts)
        }
        None => Ok(Limits {
            conflicts,
            work: None,
            ..limits.clone()
        }),
    }
}
