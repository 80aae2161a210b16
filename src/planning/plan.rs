//! A plan, its actions and its text.

use std::fmt;
use std::io::{self, Write};

use lpsat_planner::{Optimality, Semantics, Settings, Solution, Timing, show_time};
use lpsat_rational::Notation;

use crate::Rational;
use crate::problem::standing;
use crate::support::text;

/// An action with its arguments. It displays as in `(drive truck depot)`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Action {
    text: String,
    step: usize,
    timing: Option<Timing>,
}

impl Action {
    /// The name of the action in the domain, in lower case.
    pub fn name(&self) -> &str {
        self.words().next().unwrap_or_default()
    }

    /// The objects that its parameters stand for, in lower case.
    pub fn arguments(&self) -> impl Iterator<Item = &str> {
        self.words().skip(1)
    }

    /// The parallel step that it belongs to, counted from 1. In a plan with times, each action has a step to itself.
    pub fn step(&self) -> usize {
        self.step
    }

    /// When it starts, if the task has time.
    pub fn start(&self) -> Option<&Rational> {
        self.timing.as_ref().map(|timing| &timing.start)
    }

    /// How long it takes, if it is a durative action.
    pub fn duration(&self) -> Option<&Rational> {
        self.timing.as_ref()?.duration.as_ref()
    }

    /// A name in PDDL has neither spaces nor parentheses.
    fn words(&self) -> impl Iterator<Item = &str> {
        self.text.trim_matches(['(', ')']).split(' ')
    }
}

impl fmt::Display for Action {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(&self.text)
    }
}

/// A plan that has been replayed on its task. It displays as `lpsat plan` prints it, which validators read.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Plan {
    pub(crate) solution: Solution,
    semantics: Semantics,
    /// Whether a better plan was looked for.
    pub(super) is_optimized: bool,
}

impl Plan {
    pub(crate) fn new(solution: Solution, semantics: Semantics) -> Plan {
        Plan {
            solution,
            semantics,
            is_optimized: false,
        }
    }

    /// A plan that a search with these settings has found.
    pub(crate) fn found(solution: Solution, settings: &Settings) -> Plan {
        Plan {
            solution,
            semantics: settings.semantics,
            is_optimized: settings.optimize,
        }
    }

    /// The actions, in an order in which they can be run, or in order of their starts.
    pub fn actions(&self) -> impl Iterator<Item = Action> {
        let steps = self.solution.plan.steps.iter().zip(1..);
        steps.flat_map(move |(actions, step)| {
            actions.iter().map(move |action| Action {
                text: action.to_string(),
                step,
                timing: self.solution.plan.timings.get(step - 1).cloned(),
            })
        })
    }

    /// The number of actions.
    pub fn len(&self) -> usize {
        self.solution.plan.steps.iter().map(Vec::len).sum()
    }

    /// Whether it has no action, since the goal holds from the start.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The number of parallel steps.
    pub fn steps(&self) -> usize {
        self.solution.plan.steps.len()
    }

    /// The value of the metric, if the task has one and it is defined.
    pub fn metric(&self) -> Option<&Rational> {
        self.solution.metric.as_ref()
    }

    /// When the last action ends, if the task has time.
    pub fn makespan(&self) -> Option<&Rational> {
        self.solution.makespan.as_ref()
    }

    /// Whether no plan has a better metric, or fewer actions where there is no metric.
    pub fn is_optimal(&self) -> bool {
        self.solution.optimality == Some(Optimality::Overall)
    }

    /// After optimising: whether it is proved that the metric has no best value, so that no plan is optimal.
    pub fn is_unbounded(&self) -> bool {
        self.solution.optimality == Some(Optimality::Unbounded)
    }

    /// After optimising: no plan of any length has a better metric than this, or fewer actions where there is no metric.
    pub fn bound(&self) -> Option<&Rational> {
        self.solution.bound.as_ref()
    }

    /// The distance from the metric, or the length, to the [bound](Plan::bound), as a share of the former. `None` stands
    /// for infinity.
    pub fn gap(&self) -> Option<Rational> {
        self.solution.gap()
    }

    /// For a plan that is not known to be optimal: no plan of this many parallel steps or fewer is better.
    pub fn optimal_within(&self) -> Option<usize> {
        match self.solution.optimality? {
            Optimality::Within(steps) => Some(steps),
            Optimality::Overall | Optimality::Unbounded => None,
        }
    }

    /// Times are exact in any notation, since rounded ones would make another plan.
    fn write_times(&self, makespan: &Rational, out: &mut dyn Write) -> io::Result<()> {
        let plan = &self.solution.plan;
        for (action, Timing { start, duration }) in plan.actions().zip(&plan.timings) {
            write!(out, "{}: {action}", show_time(start))?;
            match duration {
                Some(duration) => writeln!(out, " [{}]", show_time(duration))?,
                None => writeln!(out)?,
            }
        }
        writeln!(out, "; makespan: {}", show_time(makespan))
    }

    fn write_steps(&self, out: &mut dyn Write) -> io::Result<()> {
        for (actions, number) in self.solution.plan.steps.iter().zip(1..) {
            if self.semantics == Semantics::Simultaneous {
                writeln!(out, "; step {number}")?;
            }
            for action in actions {
                writeln!(out, "{action}")?;
            }
        }
        writeln!(out, "; steps: {}", self.steps())
    }

    pub(crate) fn write(&self, notation: Notation, out: &mut dyn Write) -> io::Result<()> {
        match self.makespan() {
            Some(makespan) => self.write_times(makespan, out)?,
            None => self.write_steps(out)?,
        }
        let show = |value| show_value(value, notation, self.makespan().is_some());
        if let Some(bound) = self.bound().filter(|_| !self.is_optimal()) {
            let gap = self
                .gap()
                .map_or("infinite".to_owned(), |gap| standing::percent(&gap));
            writeln!(out, "; bound: {} (gap {gap})", show(bound))?;
        }
        if let Some(metric) = self.metric() {
            writeln!(out, "; metric: {}", show(metric))?;
        }
        match self.optimal_within() {
            _ if self.is_optimal() => writeln!(out, "; optimal"),
            _ if self.is_unbounded() => writeln!(
                out,
                "; unbounded: the metric has no best value, since a cycle of actions improves it without end"
            ),
            Some(steps @ 1..) => writeln!(
                out,
                "; no plan of {} or fewer is better",
                count_steps(steps)
            ),
            _ => Ok(()),
        }
    }
}

impl fmt::Display for Plan {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(text::to_text(|out| self.write(Notation::Exact, out)).trim_end())
    }
}

/// A metric or a bound. Beside times, one that is a decimal is written as they are.
pub(crate) fn show_value(value: &Rational, notation: Notation, has_time: bool) -> String {
    if has_time && notation == Notation::Exact {
        show_time(value)
    } else {
        notation.show(value)
    }
}

/// As in `1 step` or `2 steps`.
pub fn count_steps(count: usize) -> String {
    format!("{count} step{}", if count == 1 { "" } else { "s" })
}
