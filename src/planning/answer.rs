//! What a search has found out about a task.

use std::fmt;

use lpsat_planner::{Explanation, Progress};
use lpsat_rational::Notation;

use super::Plan;
use crate::support::text;
use crate::{Stats, Status, Stop};

/// The result of [`Task::plan`](super::Task::plan). It displays as `lpsat plan` prints it.
#[derive(Clone, Debug)]
#[must_use]
pub struct Answer {
    pub(crate) plan: Option<Plan>,
    pub(crate) explanation: Option<Explanation>,
    pub(crate) stop: Option<Stop>,
    pub(crate) progress: Progress,
}

impl Answer {
    /// The answer of a search that has not shown the task to be impossible.
    pub(crate) fn new(plan: Option<Plan>, progress: Progress) -> Answer {
        Answer {
            plan,
            explanation: None,
            stop: None,
            progress,
        }
    }

    /// What is known, in one word. [`Status::Unsat`] means that no plan of any length exists.
    pub fn status(&self) -> Status {
        match &self.plan {
            Some(plan) if plan.is_optimal() => Status::Optimal,
            Some(plan) if plan.is_unbounded() => Status::Unbounded,
            Some(_) => Status::Sat,
            None if self.explanation.is_some() => Status::Unsat,
            None => Status::Unknown,
        }
    }

    /// The best plan that was found.
    pub fn plan(&self) -> Option<&Plan> {
        self.plan.as_ref()
    }

    /// If no plan exists: which goals are out of reach, and the root cause.
    pub fn reason(&self) -> Option<String> {
        self.explanation.as_ref().map(ToString::to_string)
    }

    /// If no plan exists: a sentence for each step from the goal down to the root cause.
    pub fn chain(&self) -> impl Iterator<Item = &str> {
        self.explanation
            .iter()
            .flat_map(|own| &own.chain)
            .map(|link| &*link.text)
    }

    /// No plan has this many parallel steps or fewer. It is `None` where no plan exists at all.
    pub fn ruled_out(&self) -> Option<usize> {
        let steps = self.progress.least_steps.checked_sub(1);
        steps.filter(|_| self.explanation.is_none())
    }

    /// The limit that ended the search, if one did. Without one, [`Status::Unknown`] means that the steps ran out.
    pub fn stop(&self) -> Option<Stop> {
        self.stop
    }

    /// The work done.
    pub fn stats(&self) -> Stats {
        self.progress.stats
    }

    /// What `lpsat plan --json` prints.
    pub fn to_json(&self) -> String {
        text::to_text(|out| self.write_json(out))
    }
}

impl fmt::Display for Answer {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(text::to_text(|out| self.write(Notation::Exact, out)).trim_end())
    }
}
