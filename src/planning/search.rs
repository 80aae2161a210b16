//! The calls that plan, with their settings and their callback.

use std::ops::ControlFlow;
use std::time::Duration;

use lpsat_engine::Limits;
use lpsat_planner::{self as planner, Progress, Report, Solution};

use super::{Answer, Plan, Task};
use crate::support::limits::{self, Call};
use crate::support::text::bad_input;
use crate::{Error, ErrorKind, Interrupter};

/// What kind of plan is wanted. Start from [`Settings::default`] and set the fields that you need.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Settings {
    /// When to give up, with the best plan that has been found. Without it, a search may never end.
    pub time_limit: Option<Duration>,
    /// Whether to improve the metric, or else the makespan or the length, until a limit or a proof. It needs the
    /// sequential semantics.
    pub optimize: bool,
    /// Whether the plan must have the fewest parallel steps.
    pub shortest: bool,
    /// Give up if no plan has this many parallel steps or fewer.
    pub max_steps: Option<usize>,
    /// The same seed gives the same plan.
    pub seed: u64,
    /// How many threads a long search may use, up to 256; 0 means 1. With more than one, a seed no longer fixes the plan.
    pub threads: usize,
    /// With it, another thread can stop the search.
    pub interrupter: Option<Interrupter>,
}

impl Task {
    /// Searches for a plan. It fails if the settings do not go together, or the task is too large to ground.
    pub fn plan(&self, settings: &Settings) -> Result<Answer, Error> {
        self.plan_watching(settings, |_| ControlFlow::Continue(()))
    }

    /// Like [`Task::plan`]. `watch` sees the first plan and each that replaces it, and stops the search by breaking.
    ///
    /// The plan of the answer may have been tidied once more.
    pub fn plan_watching(
        &self,
        settings: &Settings,
        mut watch: impl FnMut(&Plan) -> ControlFlow<()> + Send,
    ) -> Result<Answer, Error> {
        let call = Call::start(settings.time_limit, settings.interrupter.as_ref());
        if settings.optimize && self.semantics != planner::Semantics::Sequential {
            return Err(Error::new(
                ErrorKind::Argument,
                "optimising needs the sequential semantics",
            ));
        }
        let settings = planner::Settings {
            options: limits::options(settings.seed, settings.threads)?,
            semantics: self.semantics,
            shortest: settings.shortest,
            max_steps: settings.max_steps,
            optimize: settings.optimize,
            epsilon: Some(self.epsilon.clone()),
            ..Default::default()
        };
        let mut seen: Option<Plan> = None;
        let mut hear = |_, best: Option<&Solution>| {
            // The planner also reports an old plan when it has proved more of it.
            let is_new = |best: &&Solution| {
                seen.as_ref()
                    .is_none_or(|seen| seen.solution.plan != best.plan)
            };
            if let Some(best) = best.filter(is_new)
                && !call.is_stopped()
                && watch(seen.insert(Plan::found(best.clone(), &settings))).is_break()
            {
                call.stop();
            }
        };
        self.search(&settings, &call.limits, &mut hear)
    }

    /// The search itself, with the settings that only the command line offers.
    pub(crate) fn search(
        &self,
        settings: &planner::Settings,
        limits: &Limits,
        report: &mut Report<'_>,
    ) -> Result<Answer, Error> {
        debug_assert_eq!(settings.semantics, self.semantics);
        self.check_semantics()?;
        self.refuse_with_time(settings.shortest, "the search for the shortest plan")?;
        self.refuse_with_time(settings.max_steps.is_some(), "a step limit")?;
        let mut progress = Progress::default();
        let mut hear = |latest, best: Option<&Solution>| {
            progress = latest;
            report(latest, best);
        };
        let outcome = planner::plan(&self.pddl, settings, limits, &mut hear).map_err(bad_input)?;
        let mut answer = Answer::new(None, progress);
        match outcome {
            planner::Answer::Plan(solution) => {
                let plan = answer.plan.insert(Plan::found(solution, settings));
                answer.stop = limits
                    .reached()
                    .filter(|_| settings.optimize && !plan.is_optimal() && !plan.is_unbounded());
            }
            planner::Answer::Impossible(explanation) => answer.explanation = Some(explanation),
            planner::Answer::Stopped(stop) => answer.stop = Some(stop),
            planner::Answer::OutOfSteps => {}
        }
        Ok(answer)
    }
}
