//! Confirms with times that a lasso of moves gains for ever.
//!
//! The stem gets its schedule. The cycle and the tail come after all of that and after the last timed literal, with one
//! action at a time and epsilon between them. So nothing interferes, and each pass is the one before it, shifted.

use lpsat_lcnf::{Constraint, Relation};
use lpsat_rational::Rational;

use super::Occurrence;
use super::clock::{Clock, occurrences};
use super::compress::{compare, conjoin};
use super::moves::Moves;
use super::plans::{Candidate, Checker};
use super::task::{always, helper_key};
use crate::analysis::interval::End;
use crate::lasso::{Lasso, gains_for_ever};
use crate::task::{Action, ActionId, Change, Condition, Effect, State};

/// Actions that run one after another, from time 0.
#[derive(Default)]
struct Series {
    occurrences: Vec<Occurrence>,
    /// The same, as actions without time.
    events: Vec<Action>,
    /// When the next action may start.
    end: Rational,
}

impl Checker<'_> {
    pub(super) fn is_endless(&self, moves: &Moves, lasso: &Lasso) -> bool {
        let mut clock = Clock::new(self.table, moves);
        if !clock.follow(&lasso.stem) {
            return false;
        }
        let stem = occurrences(&clock.schedule, self.table);
        let (start, now) = self.state_after(&stem);
        End::BOTH.into_iter().any(|side| {
            let series = |actions: &Vec<ActionId>| {
                let actions = actions.clone();
                self.series(Candidate { moves, actions }.starts(), &start, side)
            };
            let (Some(cycle), Some(tail)) = (series(&lasso.cycle), series(&lasso.tail)) else {
                return false;
            };
            // As with any plan, the task as it was written has the last word.
            let cost_with = |passes: usize| {
                let (mut plan, mut now) = (stem.clone(), &now + &self.epsilon);
                for part in std::iter::repeat_n(&cycle, passes).chain([&tail]) {
                    plan.extend(part.occurrences.iter().map(|occurrence| Occurrence {
                        start: &occurrence.start + &now,
                        ..occurrence.clone()
                    }));
                    now += &part.end;
                }
                Some(self.cost(&self.replay(plan).ok()?))
            };
            gains_for_ever(
                self.table.task,
                &start,
                cycle.events.iter(),
                tail.events.iter(),
            ) && matches!([1, 2].map(cost_with), [Some(once), Some(twice)] if twice < once)
        })
    }

    /// The state after a valid schedule and all timed literals, and the time of the last event.
    fn state_after(&self, plan: &[Occurrence]) -> (State, Rational) {
        let (task, time) = (self.table.task, self.table.time);
        let mut events = Vec::new();
        for literals in &time.events {
            let action = helper(Condition::TRUE, literals.effects.clone());
            events.push((literals.time.clone(), vec![action]));
        }
        for occurrence in plan {
            let duration = occurrence.duration.clone().unwrap_or_default();
            let with_duration = |event: &Action| vec![self.set_duration(&duration), event.clone()];
            let start = with_duration(&task.actions[occurrence.action]);
            events.push((occurrence.start.clone(), start));
            if let Some(durative) = &time.duratives[occurrence.action] {
                events.push((&occurrence.start + &duration, with_duration(&durative.end)));
            }
        }
        // The events of one instant do not interfere, so any order will do in which a start comes before its end.
        events.sort_by(|a, b| a.0.cmp(&b.0));
        let mut state = task.initial.clone();
        for event in events.iter().flat_map(|(_, actions)| actions) {
            task.apply_all(&mut state, [event]);
        }
        task.apply_all(&mut state, [&self.set_duration(&Rational::ZERO)]);
        (state, events.pop().unwrap_or_default().0)
    }

    /// Each action takes the duration at one `side` of what it may take. `None` if one of them does not apply.
    fn series(
        &self,
        actions: impl Iterator<Item = ActionId>,
        start: &State,
        side: End,
    ) -> Option<Series> {
        let (task, time) = (self.table.task, self.table.time);
        let (mut series, mut state) = (Series::default(), start.clone());
        for action in actions {
            let mut events = vec![task.actions[action].clone()];
            let mut duration = None;
            if let Some(durative) = &time.duratives[action] {
                let all_but = |other: Relation| {
                    let bounds = durative.bounds.iter().filter(move |bound| bound.0 != other);
                    bounds.map(|(_, bound)| state.evaluate(bound))
                };
                let least = all_but(Relation::Le).fold(Rational::ZERO, Rational::max);
                let most = all_but(Relation::Ge).min().filter(|_| side == End::High);
                let took = duration.insert(most.unwrap_or_default().max(least));
                let fits = durative.bounds.iter().map(|(relation, bound)| {
                    compare(Constraint::new(
                        took.clone().into(),
                        *relation,
                        bound.clone(),
                    ))
                });
                let opening = [self.set_duration(took), helper(conjoin(fits), Vec::new())];
                events.splice(..0, opening);
                events.push(helper(durative.invariant.clone(), Vec::new()));
                events.extend([durative.end.clone(), self.set_duration(&Rational::ZERO)]);
            }
            let span = duration.clone().unwrap_or_default() + &self.epsilon;
            let wait = Change::Increase(time.makespan, span.clone().into());
            events.push(helper(Condition::TRUE, vec![always(wait)]));
            for event in &events {
                state.holds(&event.precondition).then_some(())?;
                task.apply_all(&mut state, [event]);
            }
            series.events.extend(events);
            series.occurrences.push(Occurrence {
                action,
                start: series.end.clone(),
                duration,
            });
            series.end += span;
        }
        Some(series)
    }

    fn set_duration(&self, duration: &Rational) -> Action {
        let change = Change::Assign(self.table.time.duration, duration.clone().into());
        helper(Condition::TRUE, vec![always(change)])
    }
}

fn helper(precondition: Condition, effects: Vec<Effect>) -> Action {
    Action {
        key: helper_key(),
        precondition,
        effects,
    }
}
