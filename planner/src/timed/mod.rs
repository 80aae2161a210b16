//! Tasks with time: durative actions and timed initial literals, by the semantics of Fox and Long (2003).
//!
//! The start and the end of an action are *events*, as are an instant action and a timed literal. Events that interfere
//! must be at least epsilon apart. An invariant holds from just after its action's start until just before its end. The
//! goal must hold after all events, the timed literals included.
//!
//! A plan is found as a sequence of `moves`, which is a task without time. Most actions are one move (`compress`). A
//! `schedule` then gives each event its earliest time, by its `footprint` and its `windows`. Where the times can make a
//! sequence fail, a `clock` keeps them during the `search`. `pack` lets actions share counted resources.
//! `plans` replays the result, `improve` makes it better, and `endless` confirms that no plan is the best.
//!
//! Beside that, `horizons` has the solver choose the `events` and their times in one formula, and `tidy` makes a plan of
//! its model. `refute` shows that there is no plan, by the `earliest` times or by a `relaxation`.

mod clock;
mod compress;
mod earliest;
mod endless;
mod events;
mod footprint;
mod horizons;
mod improve;
mod moves;
mod pack;
mod plans;
mod profile;
mod refute;
mod relaxation;
mod repack;
mod schedule;
mod search;
mod task;
mod tidy;
mod windows;

use lpsat_rational::Rational;

use crate::task::{ActionId, Task};
use crate::{Flaw, Pddl, Solution};
pub(crate) use clock::Clock;
pub(crate) use earliest::Miss;
pub(crate) use events::{Duration, Events, Length, Run};
pub(crate) use search::plan;
pub(crate) use task::{Durative, Time, TimedEvent, constant_duration};

/// An action of a plan with times.
#[derive(Clone, Debug)]
pub(crate) struct Occurrence {
    pub(crate) action: ActionId,
    pub(crate) start: Rational,
    /// An instant action has none.
    pub(crate) duration: Option<Rational>,
}

/// The plan of the occurrences in a model.
pub(crate) fn decode(
    pddl: &Pddl,
    task: &Task,
    epsilon: &Rational,
    occurrences: &[Occurrence],
) -> Result<Solution, Flaw> {
    let time = task.time.as_ref().expect("the task has time");
    let table = footprint::Timetable::new(task, time, epsilon);
    plans::Checker::new(pddl, &table, epsilon.clone()).tidy(occurrences)
}
