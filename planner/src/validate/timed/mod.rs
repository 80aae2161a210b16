//! Replays a plan with times, by the semantics of PDDL 2.1 (Fox and Long, 2003).
//!
//! An *event* is the start or the end of a durative action, an instant action, or a timed initial literal. This file
//! lists the events, `replay` runs them instant by instant, `mentions` says what each reads, and `interference` finds
//! those that are too close. `invariants` keeps the `over all` conditions, with the help of `guards`.

mod guards;
mod interference;
mod invariants;
mod mentions;
mod outcome;
mod replay;

use lpsat_rational::Rational;

use super::step::resolve;
use super::world::{Fault, World};
use crate::pddl::{Object, Schema, Vocabulary};
use crate::{Flaw, Pddl, Plan, PlannedAction, Timing};
use replay::Replay;

/// An action of the plan.
struct Run<'a> {
    name: &'a PlannedAction,
    schema: &'a Schema,
    binding: Vec<Object>,
    start: &'a Rational,
    /// That of an instant action is 0.
    duration: Rational,
}

struct Event {
    time: Rational,
    kind: Kind,
}

/// With a position in the plan, or among the timed changes of the problem.
#[derive(Clone, Copy)]
enum Kind {
    /// An instant action has only this.
    Start(usize),
    End(usize),
    Literal(usize),
}

impl Event {
    /// The position of its action in the plan. Timed literals have none.
    fn owner(&self) -> Option<usize> {
        match self.kind {
            Kind::Start(position) | Kind::End(position) => Some(position),
            Kind::Literal(_) => None,
        }
    }
}

/// Replays a plan that has `timings`, and gives the value of the metric.
pub(super) fn replay(
    world: World<'_>,
    plan: &Plan,
    epsilon: &Rational,
) -> Result<Option<Rational>, Flaw> {
    let pddl = world.pddl;
    let mut runs = Vec::new();
    for (position, action) in plan.actions().enumerate() {
        let timing = plan.timings.get(position);
        runs.push(run(pddl, action, timing).map_err(|reason| {
            let step = Some((position + 1, action.to_string()));
            let time = timing.map(|timing| &timing.start);
            Flaw::at(time, step, Fault::Invalid(reason), &pddl.domain)
        })?);
    }
    let events = events(pddl, &runs);
    let mut replay = Replay::new(world, &runs, epsilon);
    for instant in events.chunk_by(|a, b| a.time == b.time) {
        replay.world.advance_to(&instant[0].time);
        replay.pass(instant)?;
    }

    let mut world = replay.world;
    if let Err(fault) = world.require("goal", &pddl.goal, &mut vec![0; pddl.goal_slots]) {
        return Err(Flaw::new(None, fault, &pddl.problem));
    }
    let makespan = runs.iter().map(|run| run.start + &run.duration).max();
    let total_time = [Vocabulary::TOTAL_TIME].into();
    world
        .values
        .insert(total_time, makespan.unwrap_or_default());
    let metric = pddl.metric.as_ref();
    Ok(metric.and_then(|metric| metric.expr.evaluate(&[], &world.values).ok()))
}

fn run<'a>(
    pddl: &'a Pddl,
    name: &'a PlannedAction,
    timing: Option<&'a Timing>,
) -> Result<Run<'a>, String> {
    let (schema, binding) = resolve(pddl, name)?;
    let timing = timing.ok_or("it has no start time")?;
    let duration = match (&schema.durative, &timing.duration) {
        (None, _) => Rational::ZERO,
        (Some(_), Some(duration)) => duration.clone(),
        (Some(_), None) => return Err("it is a durative action, but has no duration".to_owned()),
    };
    if timing.start.is_negative() || duration.is_negative() {
        return Err("its start or its duration is negative".to_owned());
    }
    Ok(Run {
        name,
        schema,
        binding,
        start: &timing.start,
        duration,
    })
}

/// In order of time.
fn events(pddl: &Pddl, runs: &[Run<'_>]) -> Vec<Event> {
    let mut events = Vec::new();
    let mut add = |time, kind| events.push(Event { time, kind });
    for (position, timed) in pddl.timed_changes.iter().enumerate() {
        add(timed.time.clone(), Kind::Literal(position));
    }
    for (position, run) in runs.iter().enumerate() {
        add(run.start.clone(), Kind::Start(position));
        if run.schema.durative.is_some() {
            add(run.start + &run.duration, Kind::End(position));
        }
    }
    events.sort_by(|a, b| a.time.cmp(&b.time));
    events
}
