//! A task without time whose plans are the sequences of events of a task with time.
//!
//! Its actions are called *moves*. Most durative actions never need anything to happen while they run, and are compressed
//! into one move. The others are *split* into a start and an end, with a fact that says that they are running. A timed
//! literal is a move too, unless it only opens or closes a window.
//!
//! Its plans are only candidates: the times may not work out. And it may lack the plans in which an action overlaps itself
//! or two events must share an instant. So it refutes nothing.

use lpsat_engine::Stop;
use lpsat_lcnf::{Constraint, LinearExpr, Relation};
use lpsat_rational::Rational;

use super::Durative;
use super::compress::{compare, compress, conjoin, regress, substitute};
use super::footprint::Timetable;
use super::task::{always, can_last};
use crate::Semantics;
use crate::alarm::Alarm;
use crate::analysis::Analysis;
use crate::float::Form;
use crate::task::{Action, ActionId, Change, Condition, Effect, Fluent, Goal, Read, Task};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Part {
    Whole(ActionId),
    Start(ActionId),
    End(ActionId),
    /// This one of [`Timetable::pinned`].
    Pinned(usize),
}

#[derive(Debug)]
pub(super) struct Move {
    pub(super) part: Part,
    /// The bounds on the duration of the action that it starts.
    pub(super) bounds: Box<[(Relation, Form)]>,
}

#[derive(Debug)]
pub(super) struct Moves {
    /// In its cost, the sum of all durations stands in for the makespan.
    pub(super) analysis: Analysis,
    /// For each action of the analysed task.
    pub(super) moves: Vec<Move>,
}

impl Moves {
    /// Splits the actions that `must_split` names, and those that cannot be compressed.
    pub(super) fn new(
        table: &Timetable<'_>,
        must_split: &dyn Fn(ActionId) -> bool,
        alarm: &Alarm,
    ) -> Result<Moves, Stop> {
        let mut builder = Builder::new(table);
        for (id, durative) in table.time.duratives.iter().enumerate() {
            alarm.check()?;
            let mut start = table.task.actions[id].clone();
            start.precondition = table.without_windows(&start.precondition);
            match durative {
                Some(durative) => builder.add_durative(id, start, durative, must_split(id)),
                None => builder.add(Part::Whole(id), start, &[]),
            }
        }
        builder.add_pinned_events();

        let Builder {
            task, mut moves, ..
        } = builder;
        let analysis = Analysis::new(task, Semantics::Sequential, alarm.clone())?;
        // The analysis drops actions, and the key of each says where it was.
        let kept = analysis.task.actions.iter();
        let moves = kept.filter_map(|action| moves[action.key[0] as usize].take());
        Ok(Moves {
            moves: moves.collect(),
            analysis,
        })
    }
}

/// For each action, whether it is an *envelope*: its start gives something that others need, and its end takes that back.
pub(super) fn envelopes(table: &Timetable<'_>) -> Vec<bool> {
    let (task, duratives) = (table.task, &table.time.duratives);
    // For each slot, whether a condition wants it false or low, and whether true or high.
    let mut is_wanted = vec![[false; 2]; table.count_slots()];
    let later = duratives.iter().flatten();
    let later = later.flat_map(|own| [&own.invariant, &own.end.precondition]);
    let mut pending: Vec<_> = task
        .actions
        .iter()
        .map(|own| &own.precondition)
        .chain(later)
        .collect();
    while let Some(condition) = pending.pop() {
        match condition {
            Condition::Fact(fact, value) => is_wanted[*fact][usize::from(*value)] = true,
            Condition::Join(_, parts) => pending.extend(parts),
            Condition::Compare(constraint) => {
                for (fluent, factor) in constraint.expr.terms() {
                    let wanted = &mut is_wanted[task.facts.len() + fluent.index()];
                    for barred in constraint.relation.barred_signs() {
                        wanted[usize::from((barred * factor).is_negative())] = true;
                    }
                }
            }
        }
    }
    task.rules.for_each_read(&mut |read| match read {
        Read::Fact(fact, _) => is_wanted[fact] = [true; 2],
        Read::Fluent(fluent) => is_wanted[task.facts.len() + fluent.index()] = [true; 2],
    });
    let is_loan = |first: &Effect, second: &Effect| {
        let slot = task.slot_of(&first.change);
        let [given, taken] = [first, second].map(|effect| directions(&effect.change));
        slot == task.slot_of(&second.change)
            && (0..2).any(|way| given[way] && taken[1 - way] && is_wanted[slot][way])
    };
    let is_envelope = |(start, durative): (&Action, &Option<Durative>)| {
        let mut ends = durative.iter().flat_map(|own| &own.end.effects);
        ends.any(|second| start.effects.iter().any(|first| is_loan(first, second)))
    };
    // An action that feeds rules is split anyway, and only a search with a clock guards its invariant.
    let actions = task.actions.iter().zip(duratives).enumerate();
    actions
        .map(|(id, own)| is_envelope(own) || table.start_feeds_rules(id))
        .collect()
}

/// Whether a change may make its slot false or lower, and whether true or higher.
fn directions(change: &Change) -> [bool; 2] {
    match change {
        Change::Set(_, value) => [!value, *value],
        Change::Increase(_, amount) => amount
            .as_constant()
            .map_or([true; 2], |own| [own.is_negative(), own.is_positive()]),
        Change::Assign(..) => [true; 2],
    }
}

type Bounds = Vec<(Relation, LinearExpr)>;

struct Builder<'a> {
    table: &'a Timetable<'a>,
    task: Task,
    moves: Vec<Option<Move>>,
    /// How many split actions are running.
    running: Fluent,
}

impl<'a> Builder<'a> {
    fn new(table: &'a Timetable<'a>) -> Self {
        let mut builder = Builder {
            table,
            task: table.task.without_actions(),
            moves: Vec::new(),
            running: table.time.duration,
        };
        builder.running = builder.task.add_helper_fluent();
        let none_runs =
            Constraint::new(builder.running.into(), Relation::Le, LinearExpr::default());
        builder.add_goal(compare(none_runs));
        builder
    }

    fn add_goal(&mut self, condition: Condition) {
        let text = String::new();
        self.task.goals.push(Goal { condition, text });
    }

    fn add(&mut self, part: Part, mut action: Action, bounds: &[(Relation, LinearExpr)]) {
        if action.precondition.is(false) {
            return;
        }
        if let Some((_, least)) = bounds.iter().find(|bound| bound.0 != Relation::Le) {
            let count = Change::Increase(self.table.time.makespan, least.clone());
            action.effects.push(always(count));
        }
        action.effects.shrink_to_fit();
        action.key = [self.moves.len() as u32].into();
        self.task.actions.push(action);
        let bounds = bounds.iter().map(|(relation, own)| (*relation, own.into()));
        self.moves.push(Some(Move {
            part,
            bounds: bounds.collect(),
        }));
    }

    fn add_durative(&mut self, id: ActionId, start: Action, durative: &Durative, must_split: bool) {
        let table = self.table;
        let invariant = table.without_windows(&durative.invariant);
        let mut end = durative.end.clone();
        end.precondition = conjoin([invariant.clone(), table.without_windows(&end.precondition)]);
        let mut bounds = durative.bounds.clone();
        if bounds.iter().all(|bound| bound.0 == Relation::Le) {
            bounds.push((Relation::Ge, table.scale.time(table.epsilon).into()));
        }

        let (mut reads_duration, mut reads_product) = (false, false);
        for event in [&start, &end] {
            event.for_each_read(&mut |read| {
                if let Read::Fluent(fluent) = read {
                    reads_duration |= fluent == table.time.duration;
                    reads_product |= table.task.products.iter().any(|own| own.fluent == fluent);
                }
            });
        }
        // Where the duration matters to the state, each of its bounds is tried. Otherwise the schedule chooses.
        let variants: Vec<Bounds> = match bounds.iter().find(|bound| bound.0 == Relation::Eq) {
            Some(fixed) => vec![vec![fixed.clone()]],
            None if reads_duration || reads_product => {
                let fixed = |bound: &(Relation, LinearExpr)| vec![(Relation::Eq, bound.1.clone())];
                bounds.iter().map(fixed).collect()
            }
            None => vec![bounds.clone()],
        };
        let feeds_rules = table.start_feeds_rules(id);
        for variant in variants {
            let mut start = start.clone();
            let can_last = can_last(variant.iter().chain(&bounds));
            start.precondition = conjoin([start.precondition, can_last]);
            let duration = &variant[0].1;
            let with_duration = |event: &Action| substitute(event, table.time.duration, duration);
            // A product or a derived fact cannot be regressed, so the end must really come after the start.
            let whole = match (must_split || reads_product || feeds_rules, reads_duration) {
                (true, _) => None,
                (false, true) => compress(&start, &end).as_ref().map(with_duration),
                (false, false) => compress(&start, &end),
            };
            if let Some(whole) = whole {
                self.add(Part::Whole(id), whole, &variant);
                continue;
            }
            let mut end = end.clone();
            let regressed = regress(&invariant, &start.effects).filter(|_| !feeds_rules);
            start.precondition =
                conjoin([start.precondition, regressed.unwrap_or(Condition::TRUE)]);
            if reads_duration || reads_product {
                // The end needs the duration as it was at the start. Products read it from the task's own fluent.
                let memory = self.task.add_helper_fluent();
                start = with_duration(&start);
                end = substitute(&end, table.time.duration, &memory.into());
                for fluent in [memory, table.time.duration] {
                    start
                        .effects
                        .push(always(Change::Assign(fluent, duration.clone())));
                }
            }
            self.add_split(id, [start, end], &variant);
        }
    }

    fn add_split(&mut self, id: ActionId, events: [Action; 2], bounds: &[(Relation, LinearExpr)]) {
        let runs = self.task.add_helper_fact(false);
        let parts = [(Part::Start(id), bounds, true), (Part::End(id), &[], false)];
        for (mut event, (part, bounds, is_start)) in events.into_iter().zip(parts) {
            let step = Rational::from(if is_start { 1 } else { -1 });
            event.precondition = conjoin([event.precondition, Condition::Fact(runs, !is_start)]);
            event.effects.push(always(Change::Set(runs, is_start)));
            event
                .effects
                .push(always(Change::Increase(self.running, step.into())));
            self.add(part, event, bounds);
        }
    }

    /// The events come in their order, and the goal needs them all.
    fn add_pinned_events(&mut self) {
        let effects = self.table.pinned.iter().map(|(_, effects, _)| effects);
        let (events, is_over) = self.task.in_order(effects);
        for (position, event) in events.into_iter().enumerate() {
            self.add(Part::Pinned(position), event, &[]);
        }
        self.add_goal(is_over);
    }
}
