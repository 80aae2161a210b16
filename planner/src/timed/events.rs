//! The events of a task with time as the actions of a task without it, which is what the encoding needs.
//!
//! That task knows what each event needs and does, and which events interfere. What ties an end to its start is kept
//! beside it, in a [`Run`].

use lpsat_engine::Stop;
use lpsat_lcnf::{LinearExpr, Relation};
use lpsat_rational::Rational;

use super::compress::{compress, conjoin, substitute};
use super::relaxation::relaxation;
use super::schedule::Scale;
use super::task::{always, helper_key};
use super::{Durative, Time};
use crate::Semantics;
use crate::alarm::Alarm;
use crate::analysis::Analysis;
use crate::analysis::interference::event_exclusions;
use crate::analysis::interval::Ranges;
use crate::analysis::relaxed::RelaxedGraph;
use crate::task::{Action, ActionId, Change, Condition, Fluent, Task, fluents_of};

/// Each event is an action of the analysed task. A start, or an instant action, keeps its position.
#[derive(Debug)]
pub(crate) struct Events {
    pub(crate) analysis: Analysis,
    /// For each action of the task with time.
    pub(crate) lengths: Vec<Length>,
    /// The event of each group of timed literals, and its time.
    pub(crate) literals: Vec<(ActionId, Rational)>,
    /// Stands for `?duration` in the invariants.
    pub(crate) duration: Fluent,
    pub(crate) makespan: Fluent,
    pub(crate) epsilon: Rational,
    /// The least time between two happenings, which keeps them apart in decimals.
    pub(crate) tick: Rational,
}

#[derive(Debug)]
pub(crate) enum Length {
    Instant,
    /// A durative action that takes no time is one event.
    Zero,
    Positive(Box<Run>),
}

#[derive(Debug)]
pub(crate) struct Run {
    pub(crate) end: ActionId,
    pub(crate) invariant: Condition,
    pub(crate) duration: Duration,
}

#[derive(Debug)]
pub(crate) enum Duration {
    Constant(Rational),
    Variable {
        bounds: Vec<(Relation, LinearExpr)>,
        /// They stand for `?duration` in the start and in the end, since one run may end just as the next starts.
        fluents: [Fluent; 2],
    },
}

impl Events {
    pub(crate) fn new(
        timed: &Task,
        time: &Time,
        epsilon: &Rational,
        alarm: &Alarm,
    ) -> Result<Events, Stop> {
        let mut task = timed.without_actions();
        task.actions.clone_from(&timed.actions);
        let mut lengths = Vec::new();
        for (start, durative) in time.duratives.iter().enumerate() {
            lengths.push(match durative {
                None => Length::Instant,
                Some(durative) => add_end(&mut task, start, durative, time.duration),
            });
        }
        let mut literals = Vec::new();
        for event in &time.events {
            literals.push((task.actions.len(), event.time.clone()));
            task.actions.push(Action {
                key: helper_key(),
                precondition: Condition::TRUE,
                effects: event.effects.clone(),
            });
        }
        task.let_vary(time.duration);

        // A start also reads what its duration depends on.
        let further_reads = |event: ActionId| {
            let durative = time.duratives.get(event).into_iter().flatten();
            let bounds = durative.flat_map(|own| &own.bounds);
            bounds.flat_map(|(_, bound)| fluents_of(bound)).collect()
        };
        let exclusions = event_exclusions(&task, further_reads);
        let mut graph = graph_of(task.clone(), &lengths, alarm)?;
        cover_all_plans(&mut graph.ranges, timed, time, alarm)?;
        Ok(Events {
            analysis: Analysis::without_pruning(task, graph, exclusions, alarm.clone()),
            lengths,
            literals,
            duration: time.duration,
            makespan: time.makespan,
            epsilon: epsilon.clone(),
            tick: Scale::for_epsilon(epsilon).time(1),
        })
    }

    /// Each action that takes time, with the position of its start.
    pub(crate) fn runs(&self) -> impl Iterator<Item = (ActionId, &Run)> {
        let lengths = self.lengths.iter().enumerate();
        lengths.filter_map(|(start, length)| match length {
            Length::Positive(run) => Some((start, &**run)),
            Length::Instant | Length::Zero => None,
        })
    }
}

/// The relaxed planning graph of the events, in which each end comes after its start.
fn graph_of(mut task: Task, lengths: &[Length], alarm: &Alarm) -> Result<RelaxedGraph, Stop> {
    for (start, length) in lengths.iter().enumerate() {
        if let Length::Positive(run) = length {
            let has_started = task.add_helper_fact(false);
            task.actions[start]
                .effects
                .push(always(Change::Set(has_started, true)));
            // A comparison would be taken to limit the end's increments. It does not, as many ends may share an instant.
            let kept = run.invariant.conjuncts().iter();
            let kept = kept.filter(|part| !matches!(part, Condition::Compare(_)));
            let needs = &mut task.actions[run.end].precondition;
            let own = [needs.clone(), Condition::Fact(has_started, true)];
            *needs = conjoin(own.into_iter().chain(kept.cloned()));
        }
    }
    RelaxedGraph::new(&task, Semantics::Sequential, alarm)
}

/// Widens `ranges` to hold for the plans that the events lack too, since the bound on the cost rests on them.
fn cover_all_plans(
    ranges: &mut Ranges,
    timed: &Task,
    time: &Time,
    alarm: &Alarm,
) -> Result<(), Stop> {
    let relaxed = RelaxedGraph::new(&relaxation(timed, time), Semantics::Sequential, alarm)?.ranges;
    // The helper fluents of the two tasks come after those that they share.
    let shared = ranges.0.iter_mut().zip(relaxed.0).take(timed.fluents.len());
    for ([low, high], [lowest, highest]) in shared {
        *low = low.take().zip(lowest).map(|(own, other)| own.min(other));
        *high = high.take().zip(highest).map(|(own, other)| own.max(other));
    }
    Ok(())
}

/// Adds the end of a durative action to `task`, in which `shared` stands for the durations of all actions.
fn add_end(task: &mut Task, start: ActionId, durative: &Durative, shared: Fluent) -> Length {
    let mut end = durative.end.clone();
    let duration = match durative.constant_duration() {
        Some(constant) => {
            // Grounding has checked the bounds that are constants, but not the others.
            let first = &mut task.actions[start];
            first.precondition = conjoin([first.precondition.clone(), durative.can_last()]);
            if constant.is_zero() {
                end.precondition = conjoin([durative.invariant.clone(), end.precondition]);
                match compress(first, &end) {
                    Some(whole) => *first = whole,
                    None => first.precondition = Condition::FALSE,
                }
                return Length::Zero;
            }
            Duration::Constant(constant.clone())
        }
        None => {
            let fluents = [(); 2].map(|()| task.add_helper_fluent());
            for (event, own) in [&mut task.actions[start], &mut end]
                .into_iter()
                .zip(fluents)
            {
                *event = substitute(event, shared, &own.into());
            }
            for fluent in fluents {
                task.let_vary(fluent);
            }
            let bounds = durative.bounds.clone();
            Duration::Variable { bounds, fluents }
        }
    };
    task.actions.push(end);
    Length::Positive(Box::new(Run {
        end: task.actions.len() - 1,
        invariant: durative.invariant.clone(),
        duration,
    }))
}
