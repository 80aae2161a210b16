//! Finds a plan, or shows that there is none.
//!
//! No one strategy suits every task, so they take turns. Their shares are counted in work and not in time, which makes a
//! run on one thread repeatable.
//!
//! - `horizons` encodes the whole task with ever more steps, as the LPSAT paper does.
//! - `goals` builds a plan from pieces, a goal at a time.
//! - `counting` solves for how often each action is used, which can show that there is no plan, and orders the uses.
//! - `forward` searches through states, and `routes` reorders the errands of vehicles. Neither uses a formula.
//! - `enumeration` visits every state, which can show that there is no plan.
//!
//! `portfolio` gives out the turns. The plan then goes to `tidy`, and to `improve` if its cost matters. The solver
//! is reached through an `unrolling`. No plan leaves this module before it has been replayed on the PDDL.

mod counting;
mod enumeration;
mod forward;
mod goals;
mod horizons;
mod improve;
mod portfolio;
mod routes;
pub(crate) mod tidy;
pub(crate) mod unrolling;

use lpsat_engine::{Limits, Options, Stats, Stop};
use lpsat_lcnf::Diagnostic;

use crate::alarm::Alarm;
use crate::analysis::Analysis;
use crate::explain::{self, Explanation};
use crate::ground::{Grounding, Wanted, ground_within};
use crate::task::{ActionId, State, Steps, Task};
use crate::timed;
use crate::tuning::work;
use crate::{Encoding, Optimality, Pddl, Semantics, Solution};
pub(crate) use forward::GreedySearch;
pub(crate) use horizons::{longer_than, work_for_horizon};
pub(crate) use improve::{Improvement, Improver};
pub(crate) use portfolio::Portfolio;
pub(crate) use routes::{Rerouting, RouteSearch};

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
    /// For a task with time: the least time between events that interfere. `None` stands for [`crate::default_epsilon`].
    pub epsilon: Option<lpsat_rational::Rational>,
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
    /// How often each action is used, and then in which order.
    Counts,
    /// The searches through states.
    Forward,
    /// Local search on the routes of vehicles.
    Routes,
}

impl Settings {
    /// Whether the number of parallel steps matters, so that only their encoding will do.
    fn is_bounded(&self) -> bool {
        self.shortest || self.max_steps.is_some()
    }

    /// Whether no strategy will do but one that encodes the task.
    fn needs_formula(&self) -> bool {
        self.is_bounded()
            || self.semantics != Semantics::Sequential
            || !matches!(
                self.strategies,
                Strategies::All | Strategies::Forward | Strategies::Routes
            )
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
pub(crate) trait Strategy {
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
pub(crate) enum Turn {
    Found(Steps),
    /// These are all the states that can be reached, and none meets the goal.
    Exhausted(Vec<State>),
    /// No numbers of uses of the actions meet the goal.
    Refuted,
    /// It wants another turn.
    Unfinished,
    /// It has nothing left to try.
    GaveUp,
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
    let analysis = match ground_for(pddl, settings, limits)? {
        Grounding::Done(task) if task.time.is_some() => {
            return Ok(timed::plan(pddl, &task, settings, limits, report));
        }
        Grounding::Done(task) => Analysis::new(*task, settings.semantics, Alarm::new(limits)),
        Grounding::Stopped(stop) => Err(stop),
    };
    let analysis = match analysis {
        Ok(analysis) => analysis,
        Err(stop) => return Ok(Answer::Stopped(stop)),
    };
    if let Some(dead_end) = analysis.dead_end {
        report(Progress::default(), None);
        return Ok(Answer::Impossible(explain::dead_end(
            pddl, &analysis, dead_end, limits,
        )));
    }
    let checked =
        |steps: &Steps| Solution::new(steps, pddl, &analysis).map_err(crate::Flaw::in_own_plan);
    let (turn, mut progress) = portfolio::search(&analysis, settings, limits, report);
    let found = match turn {
        Turn::Found(steps) => steps,
        Turn::Exhausted(states) => {
            return Ok(Answer::Impossible(explain::exhausted(
                pddl, &analysis, &states, limits,
            )));
        }
        Turn::Refuted => {
            let explanation = explain::by_counting(pddl, &analysis, &settings.options, limits);
            return Ok(Answer::Impossible(explanation));
        }
        Turn::Stopped(stop) => return Ok(Answer::Stopped(stop)),
        Turn::Unfinished | Turn::GaveUp => return Ok(Answer::OutOfSteps),
    };
    // The caller gets the plan at once, in case the run is cut short while it is being tidied.
    let untidied = checked(&found)?;
    report(progress, Some(&untidied));

    let mut steps = found.clone();
    // Recounting gives each action a step of its own, which will not do where steps matter.
    if !settings.is_bounded()
        && settings.semantics == Semantics::Sequential
        && analysis.task.is_linear()
    {
        let (shorter, stats) =
            tidy::with_fewer_repetitions(steps, &analysis, &settings.options, limits);
        steps = shorter;
        progress.stats = progress.stats + stats;
    }
    let steps = tidy::without_detours(steps, &analysis.task);

    let solution = match &analysis.task.cost {
        Some(cost) => {
            let improver = Improver::new(&analysis, settings, cost, steps);
            let maximize = pddl.metric.as_ref().is_some_and(|metric| metric.maximize);
            keep_improving(improver, checked, maximize, progress, limits, report)?
        }
        None => {
            report(progress, None);
            if steps == found {
                untidied
            } else {
                checked(&steps)?
            }
        }
    };
    Ok(Answer::Plan(solution))
}

fn ground_for(pddl: &Pddl, settings: &Settings, limits: &Limits) -> Result<Grounding, Diagnostic> {
    let ground = |cost| {
        let products = !settings.needs_formula();
        ground_within(
            pddl,
            Wanted { cost, products },
            limits,
            settings.grounding_memory,
        )
    };
    if settings.optimize || !pddl.has_time() {
        return ground(settings.optimize);
    }
    // Even a first plan with times is polished. If the metric will not do for that, the makespan does.
    ground(true).or_else(|_| {
        let mut grounding = ground(false)?;
        if let Grounding::Done(task) = &mut grounding {
            task.cost = task.time.as_ref().map(|time| time.makespan.into());
        }
        Ok(grounding)
    })
}

/// Runs `improver` until a limit or a proof, and reports each better plan. `earlier` is the search for the first plan.
fn keep_improving(
    mut improver: Improver<'_>,
    checked: impl Fn(&Steps) -> Result<Solution, Diagnostic>,
    maximize: bool,
    earlier: Progress,
    limits: &Limits,
    report: &mut Report<'_>,
) -> Result<Solution, Diagnostic> {
    let progress_of = |improver: &Improver<'_>| Progress {
        stats: earlier.stats + improver.stats(),
        ..earlier
    };
    let note_proofs = |best: &mut Solution, improver: &Improver<'_>| {
        best.optimality = improver.optimality();
        // The cost is the metric, negated if that is maximised.
        best.bound = improver
            .bound()
            .map(|bound| if maximize { -bound } else { bound });
    };
    let mut best = checked(improver.best())?;
    note_proofs(&mut best, &improver);
    report(progress_of(&improver), Some(&best));
    loop {
        let progress = progress_of(&improver);
        report(progress, None);
        let limits = match limits_for_turn(limits, &progress.stats) {
            Ok(limits) if !improver.is_finished() => limits,
            _ => return Ok(best),
        };
        match improver.take_turn(&limits) {
            Improvement::Nothing => continue,
            Improvement::BetterPlan => best = checked(improver.best())?,
            Improvement::StrongerProof => {}
            Improvement::Endless(lasso) => {
                // As with any plan, the task as it was written has the last word.
                let metric_with = |passes| {
                    let actions = lasso.with_passes(passes).into_iter();
                    checked(&actions.map(|id| vec![id]).collect()).ok()?.metric
                };
                let [Some(once), Some(twice)] = [1, 2].map(metric_with) else {
                    continue;
                };
                assert!(
                    twice != once && (twice > once) == maximize,
                    "a bug in lpsat: its cycle gains nothing"
                );
                best.optimality = Some(Optimality::Unbounded);
                report(progress_of(&improver), Some(&best));
                return Ok(best);
            }
        }
        note_proofs(&mut best, &improver);
        report(progress_of(&improver), Some(&best));
    }
}

/// The plan of `actions`, which a search in floating point has found, if they are one in exact arithmetic.
pub(crate) fn confirmed(task: &Task, actions: &[ActionId], spent: &mut u64) -> Option<Steps> {
    let mut state = task.initial.clone();
    for id in actions {
        *spent += work::PER_EXACT_ACTION;
        if !state.holds(&task.actions[*id].precondition) {
            return None;
        }
        task.apply(&mut state, &[*id]);
        if !task.products.is_empty() && state.has_long_number() {
            *spent += work::PER_LONG_ACTION;
            if task.has_outgrown(&state, &[*id]) {
                return None;
            }
        }
    }
    let steps = actions.iter().map(|id| vec![*id]);
    task.is_goal(&state).then(|| steps.collect())
}

/// The counts of a search that uses no solver.
pub(crate) fn stats_of_work(work: u64) -> Stats {
    let mut stats = Stats::default();
    stats.work = work;
    stats
}

/// Shows `stats` as the progress so far, and gives the limits for the next turn.
pub(crate) fn limits_for_turn(limits: &Limits, stats: &Stats) -> Result<Limits, Stop> {
    limits.update_progress(|shown| *shown = *stats);
    let left = limits.remaining(&Stats::default(), stats)?;
    // The limit on work is checked here, between turns. Within a turn, each strategy sets its own.
    Ok(Limits { work: None, ..left })
}
