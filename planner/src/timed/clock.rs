//! Keeps the times of a sequence of moves while a search extends it and takes it back.

use std::cell::OnceCell;

use lpsat_lcnf::Relation;

use super::Occurrence;
use super::footprint::Timetable;
use super::moves::{Move, Moves, Part};
use super::schedule::{Schedule, Span, Step, Tick};
use super::windows::NEVER;
use crate::float::{FloatState, TimeLimit};
use crate::task::{ActionId, Change, Fact};
use crate::tuning::timed::{DEADLINE_NOISE, MAX_PROBED_EVENTS, TICK_NOISE};
use crate::tuning::work;

/// Which way a duration goes that is no whole number of ticks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Rounding {
    Up,
    Down,
}

#[derive(Debug)]
pub(crate) struct Clock<'a> {
    table: &'a Timetable<'a>,
    moves: &'a Moves,
    pub(super) schedule: Schedule<'a>,
    pub(super) rounding: Rounding,
    is_lenient: bool,
    /// The sequence, with a move for each entry of the schedule.
    path: Vec<ActionId>,
    /// The positions of the starts whose ends have not come. They are in order, so an end always finds the same start.
    running: Vec<usize>,
    /// How many of the pinned events have come.
    pinned: usize,
    /// The state after a path that was just followed, or before a move that is being tried.
    state: FloatState,
    /// The factor of the makespan in the cost.
    time_price: f64,
    time_limits: OnceCell<Vec<TimeLimit>>,
}

impl<'a> Clock<'a> {
    pub(super) fn new(table: &'a Timetable<'a>, moves: &'a Moves) -> Self {
        let task = moves.analysis.float();
        Clock {
            table,
            moves,
            schedule: Schedule::new(table),
            rounding: Rounding::Up,
            is_lenient: false,
            path: Vec::new(),
            running: Vec::new(),
            pinned: 0,
            state: task.initial.clone(),
            time_limits: OnceCell::new(),
            time_price: task.cost.factor(table.time.makespan.index()),
        }
    }

    /// Lets actions miss their windows. The lateness is then for the caller to bring down.
    pub(super) fn lenient(mut self) -> Self {
        self.is_lenient = true;
        self
    }

    pub(crate) fn work(&self) -> u64 {
        self.schedule.work
    }

    pub(crate) fn len(&self) -> usize {
        self.path.len()
    }

    /// Whether a sequence can fail by being too slow.
    pub(crate) fn has_deadlines(&self) -> bool {
        !self.table.time.events.is_empty()
    }

    /// The time at which a fact got its value.
    pub(crate) fn since(&self, fact: Fact) -> f32 {
        let is_own = fact < self.table.task.facts.len();
        let ticks = if is_own {
            self.schedule.last_change(fact)
        } else {
            0
        };
        ticks as f32 / self.table.scale.0 as f32
    }

    /// For each move, with its duration in the initial state.
    pub(crate) fn time_limits(&self) -> &[TimeLimit] {
        let limit = |own: &Move| {
            let [least, _] = self.span(own, &self.moves.analysis.float().initial);
            let (duration, latest_start) = match own.part {
                // Footprints take long to make, and the search is about to stop.
                _ if self.moves.analysis.alarm.rings() => (0, NEVER),
                Part::Whole(action) => (least, self.table.of(action).latest_start(least)),
                Part::Start(action) => (0, self.table.of(action).latest_start(least)),
                Part::End(_) | Part::Pinned(_) => (0, NEVER),
            };
            let scale = self.table.scale.0 as f32;
            TimeLimit {
                duration: duration as f32 / scale,
                // A schedule may meet a deadline exactly, and rounding must not make that a miss.
                latest_start: latest_start as f32 / scale * (1.0 + DEADLINE_NOISE),
            }
        };
        self.time_limits
            .get_or_init(|| self.moves.moves.iter().map(limit).collect())
    }

    /// Makes `path` the sequence. Says whether it has a schedule.
    pub(crate) fn follow(&mut self, path: &[ActionId]) -> bool {
        let task = self.moves.analysis.float();
        let shared = self
            .path
            .iter()
            .zip(path)
            .take_while(|(a, b)| a == b)
            .count();
        self.truncate(shared);
        let mut state = std::mem::take(&mut self.state);
        state.copy_from(&task.initial);
        for action in &path[..shared] {
            task.apply(*action, &mut state);
        }
        self.schedule.work += work::PER_APPLIED_ACTION * path.len() as u64;
        let has_schedule = path[shared..]
            .iter()
            .all(|action| self.run(*action, &mut state));
        self.state = state;
        has_schedule
    }

    /// Appends a move and applies it to `state`, unless the times or an invariant forbid it.
    ///
    /// It also looks ahead, so that a search does not go on from a sequence that can never be finished.
    pub(crate) fn try_move(&mut self, action: ActionId, state: &mut FloatState) -> bool {
        let len = self.len();
        self.state.copy_from(state);
        self.schedule.work += (state.words() / work::COPIED_WORDS) as u64;
        let is_good = self.run(action, state) && self.can_finish();
        if !is_good {
            self.truncate(len);
            state.copy_from(&self.state);
        }
        is_good
    }

    fn run(&mut self, action: ActionId, state: &mut FloatState) -> bool {
        let own = &self.moves.moves[action];
        let step = match own.part {
            Part::Whole(id) if self.disturbs_running(id) => return false,
            Part::Whole(id) => Step::Whole(id, self.span(own, state)),
            Part::Start(id) => Step::Start(id, self.span(own, state)),
            Part::End(id) => match self.running.iter().find(|at| self.started_at(**at) == id) {
                Some(start) => Step::End(*start),
                None => return false,
            },
            Part::Pinned(event) => Step::Pinned(event),
        };
        if !self.append(step) {
            return false;
        }
        match step {
            Step::Whole(..) => {}
            Step::Start(..) => self.running.push(self.path.len()),
            Step::End(start) => self.running.retain(|at| *at != start),
            Step::Pinned(_) => self.pinned += 1,
        }
        self.path.push(action);
        self.moves.analysis.float().apply(action, state);
        let mut running = self.running.iter();
        let holds = running.all(|at| self.table.of(self.started_at(*at)).guard.holds(state));
        if !holds {
            self.truncate(self.len() - 1);
        }
        holds
    }

    fn append(&mut self, step: Step) -> bool {
        if !self.schedule.append(step, 0) {
            return false;
        }
        let is_in_time = self.is_lenient || self.schedule.totals().lateness == 0.0;
        if !is_in_time {
            self.schedule.truncate(self.len());
        }
        is_in_time
    }

    /// Whether each running action could still end, and the next timed literals could still come.
    fn can_finish(&mut self) -> bool {
        let pending = (self.pinned..self.table.pinned.len()).take(MAX_PROBED_EVENTS);
        let ends = self.running.clone().into_iter().map(Step::End);
        ends.chain(pending.map(Step::Pinned)).all(|step| {
            let fits = self.append(step);
            self.schedule.truncate(self.len());
            fits
        })
    }

    /// Whether the start of an action breaks an invariant. Its end may mend that, and then no state of the search shows it.
    fn disturbs_running(&self, action: ActionId) -> bool {
        let effects = &self.table.task.actions[action].effects;
        self.running.iter().any(|at| {
            let guard = &self.table.of(self.started_at(*at)).guard;
            effects.iter().any(|effect| match effect.change {
                Change::Set(fact, value) => {
                    effect.condition.is(true) && guard.facts.contains(&(fact, !value))
                }
                _ => false,
            })
        })
    }

    fn started_at(&self, position: usize) -> ActionId {
        let Step::Start(action, _) = self.schedule.entries[position].step else {
            unreachable!("a running action has started");
        };
        action
    }

    /// Takes back all moves but the first `len`.
    pub(crate) fn truncate(&mut self, len: usize) {
        for position in (len..self.len()).rev() {
            match self.schedule.entries[position].step {
                Step::Whole(..) => {}
                Step::Start(..) => self.running.retain(|at| *at != position),
                Step::End(start) => {
                    let place = self.running.partition_point(|at| *at < start);
                    self.running.insert(place, start);
                }
                Step::Pinned(_) => self.pinned -= 1,
            }
        }
        self.path.truncate(len);
        self.schedule.truncate(len);
    }

    fn span(&self, own: &Move, state: &FloatState) -> Span {
        let mut span = [0, if own.bounds.is_empty() { 0 } else { NEVER }];
        for (relation, bound) in &own.bounds {
            let ticks = bound.value(state) * self.table.scale.0 as f64;
            let rounded = match (relation, self.rounding) {
                (Relation::Ge, _) | (Relation::Eq, Rounding::Up) => (ticks - TICK_NOISE).ceil(),
                _ => (ticks + TICK_NOISE).floor(),
            };
            let rounded = (rounded as Tick).clamp(0, NEVER);
            if *relation != Relation::Le {
                span[0] = span[0].max(rounded);
            }
            if *relation != Relation::Ge {
                span[1] = span[1].min(rounded);
            }
        }
        // Rounding may have made the bounds cross.
        [span[0], span[1].max(span[0])]
    }

    /// The makespan of the sequence, in the task's units.
    pub(crate) fn makespan(&self) -> f64 {
        self.schedule.totals().makespan as f64 / self.table.scale.0 as f64
    }

    /// The makespan in actions of the mean duration in the sequence.
    pub(crate) fn elapsed_moves(&self) -> f64 {
        self.makespan() / self.mean_duration()
    }

    /// The mean time at which its moves end. Unlike the makespan, it shows each step towards a better schedule.
    pub(crate) fn mean_end(&self) -> f64 {
        let ticks = self.schedule.totals().sum_of_ends / self.len().max(1) as f64;
        ticks / self.table.scale.0 as f64
    }

    /// How the last path that was followed does, in terms of the task's cost.
    pub(crate) fn assessment(&self) -> Assessment {
        let task = self.moves.analysis.float();
        let busy_time = self.state.values[self.table.time.makespan.index()];
        let lateness = self.schedule.totals().lateness / self.table.scale.0 as f64;
        Assessment {
            cost: task.cost.value(&self.state) + self.time_price * (self.makespan() - busy_time),
            mean_end: self.time_price.abs() * self.mean_end(),
            busy_time: self.time_price.abs() * busy_time,
            lateness: lateness / self.mean_duration(),
        }
    }

    /// It is never zero.
    fn mean_duration(&self) -> f64 {
        let ticks = (1.0 + self.schedule.totals().busy) / self.len().max(1) as f64;
        ticks / self.table.scale.0 as f64
    }
}

pub(crate) struct Assessment {
    pub(crate) cost: f64,
    /// What the mean end and the sum of all durations would cost as makespans.
    pub(crate) mean_end: f64,
    pub(crate) busy_time: f64,
    /// By how much windows are missed, in actions of mean duration.
    pub(crate) lateness: f64,
}

/// The actions of a schedule in which each start has its end.
pub(super) fn occurrences(schedule: &Schedule<'_>, table: &Timetable<'_>) -> Vec<Occurrence> {
    let entries = &schedule.entries;
    let spans = entries.iter().filter_map(|entry| match entry.step {
        Step::Whole(action, _) => Some((action, entry.start, entry.end)),
        Step::End(first) => match entries[first].step {
            Step::Start(action, _) => Some((action, entries[first].start, entry.end)),
            _ => unreachable!("an end belongs to a start"),
        },
        Step::Start(..) | Step::Pinned(_) => None,
    });
    let occurrence = |(action, start, end): (ActionId, Tick, Tick)| {
        let durative = table.time.duratives[action].as_ref();
        Occurrence {
            action,
            start: table.scale.time(start),
            duration: durative.map(|_| table.scale.time(end - start)),
        }
    };
    spans.map(occurrence).collect()
}
