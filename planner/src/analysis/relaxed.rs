//! The interval relaxed planning graph (after Scala and others, 2016).
//!
//! A fact keeps every value that it has had, and a fluent keeps a range. An increment is taken to be repeated until
//! the action's precondition stops it. Each layer covers all that one more parallel step can reach, so the layer of
//! an action is a lower bound on its step, and the last layer bounds every state.

use lpsat_engine::Stop;
use lpsat_lcnf::{Constraint, LinearExpr};
use lpsat_rational::Rational;

use super::interval::{End, Ranges};
use crate::Semantics;
use crate::alarm::Alarm;
use crate::pddl::Junction;
use crate::task::{Action, ActionId, Change, Condition, Fluent, Read, Task};
use crate::tuning::analysis::PUSHES_BEFORE_WIDENING;

/// For each fact and each fluent, the actions that depend on it.
#[derive(Debug)]
struct Readers {
    facts: Vec<Vec<ActionId>>,
    fluents: Vec<Vec<ActionId>>,
}

impl Readers {
    fn new(task: &Task) -> Readers {
        let mut readers = Readers {
            facts: vec![Vec::new(); task.facts.len()],
            fluents: vec![Vec::new(); task.fluents.len()],
        };
        for (id, action) in task.actions.iter().enumerate() {
            action.for_each_read(&mut |read| match read {
                Read::Fact(fact, _) => readers.facts[fact].push(id),
                Read::Fluent(fluent) => readers.fluents[fluent.index()].push(id),
            });
        }
        readers
    }
}

#[derive(Clone, Debug)]
pub(crate) struct RelaxedGraph {
    /// The first layer in which each action may apply.
    pub(crate) action_layers: Vec<Option<usize>>,
    /// The first layer in which each goal may hold.
    pub(crate) goal_layers: Vec<Option<usize>>,
    pub(crate) ranges: Ranges,
    /// For each fact, whether it can be false and whether it can be true.
    facts: Vec<[bool; 2]>,
    /// For each end of each range, how often a bound that depends on other fluents has moved it.
    pushes: Vec<[u8; 2]>,
}

/// Something that an effect makes possible in the next layer.
enum Gain {
    Fact(usize, bool),
    Bound(Fluent, End, Bound),
}

/// How far a fluent can go towards one end.
struct Bound {
    /// `None` is infinite.
    value: Option<Rational>,
    /// Whether it depends on fluents, so that it may move again when their ranges grow.
    varies: bool,
}

impl RelaxedGraph {
    pub(crate) fn new(
        task: &Task,
        semantics: Semantics,
        alarm: &Alarm,
    ) -> Result<RelaxedGraph, Stop> {
        let (readers, start) = (Readers::new(task), &task.initial);
        let mut graph = RelaxedGraph {
            action_layers: vec![None; task.actions.len()],
            goal_layers: vec![None; task.goals.len()],
            ranges: Ranges(
                start
                    .values
                    .iter()
                    .map(|value| [Some(value.clone()), Some(value.clone())])
                    .collect(),
            ),
            facts: start.facts.iter().map(|value| [!value, *value]).collect(),
            pushes: vec![[0; 2]; task.fluents.len()],
        };
        for product in &task.products {
            graph.ranges.0[product.fluent.index()] = [None, None];
        }
        for rule in task.rules.all() {
            graph.facts[rule.head] = [true; 2];
        }
        // After the first layer, an action is looked at only when something that it reads has gained a value.
        let mut due: Vec<ActionId> = (0..task.actions.len()).collect();
        for layer in 0.. {
            for (position, goal) in task.goals.iter().enumerate() {
                if graph.goal_layers[position].is_none() && graph.allows(&goal.condition) {
                    graph.goal_layers[position] = Some(layer);
                }
            }
            if due.is_empty() {
                break;
            }
            // Gains take effect only once all are collected, so that a layer stands for exactly one step.
            let mut gains = Vec::new();
            for id in due.drain(..) {
                alarm.check()?;
                if graph.action_layers[id].is_some() || graph.allows(&task.actions[id].precondition)
                {
                    graph.action_layers[id].get_or_insert(layer);
                    graph.collect_gains(&task.actions[id], semantics, &mut gains);
                }
            }
            for gain in gains {
                alarm.check()?;
                due.extend(graph.take_in(gain, &readers));
            }
            due.sort_unstable();
            due.dedup();
        }
        Ok(graph)
    }

    /// Whether a condition may hold in the last layer.
    pub(crate) fn allows(&self, condition: &Condition) -> bool {
        match condition {
            Condition::Fact(fact, value) => self.facts[*fact][usize::from(*value)],
            Condition::Compare(constraint) => self.ranges.allow(constraint),
            Condition::Join(Junction::All, parts) => parts.iter().all(|part| self.allows(part)),
            Condition::Join(Junction::Any, parts) => parts.iter().any(|part| self.allows(part)),
        }
    }

    fn collect_gains(&self, action: &Action, semantics: Semantics, gains: &mut Vec<Gain>) {
        for effect in &action.effects {
            if !self.allows(&effect.condition) {
                continue;
            }
            match &effect.change {
                Change::Set(fact, value) => gains.push(Gain::Fact(*fact, *value)),
                Change::Assign(fluent, value) => {
                    for end in End::BOTH {
                        let bound = Bound {
                            value: self.ranges.extreme(value, end),
                            varies: value.as_constant().is_none(),
                        };
                        gains.push(Gain::Bound(*fluent, end, bound));
                    }
                }
                Change::Increase(fluent, amount) => {
                    // A precondition limits the result only if nothing else changes the fluent in the same step.
                    let is_alone =
                        semantics == Semantics::Sequential && action.changes_once(*fluent);
                    let guards = action
                        .precondition
                        .needed_constraints()
                        .filter(|_| is_alone);
                    for end in End::BOTH {
                        if self.ranges.can_pass_zero(amount, end) {
                            let bound = self.tightest_limit(*fluent, amount, end, guards.clone());
                            gains.push(Gain::Bound(*fluent, end, bound));
                        }
                    }
                }
            }
        }
    }

    /// How far repeating an increment can take `fluent` towards `end`, if all `guards` must hold before each one.
    fn tightest_limit<'a>(
        &self,
        fluent: Fluent,
        amount: &LinearExpr,
        end: End,
        guards: impl Iterator<Item = &'a Constraint>,
    ) -> Bound {
        let mut tightest = Bound {
            value: None,
            varies: false,
        };
        for guard in guards {
            let Some(result) = furthest_result(fluent, amount, end, guard) else {
                continue;
            };
            if let Some(limit) = self.ranges.extreme(&result, end)
                && tightest
                    .value
                    .as_ref()
                    .is_none_or(|old| end.is_beyond(old, &limit))
            {
                tightest = Bound {
                    value: Some(limit),
                    varies: result.as_constant().is_none(),
                };
            }
        }
        tightest
    }

    /// Adds a gain to the graph. Gives the actions to look at again, which are none if it is nothing new.
    fn take_in<'a>(&mut self, gain: Gain, readers: &'a Readers) -> &'a [ActionId] {
        match gain {
            Gain::Fact(fact, value) => {
                let was_known = std::mem::replace(&mut self.facts[fact][usize::from(value)], true);
                if was_known { &[] } else { &readers.facts[fact] }
            }
            Gain::Bound(fluent, end, bound) => {
                let old = &mut self.ranges.0[fluent.index()][end as usize];
                let is_wider = match (&*old, &bound.value) {
                    (None, _) => false,
                    (Some(_), None) => true,
                    (Some(old), Some(new)) => end.is_beyond(new, old),
                };
                if !is_wider {
                    return &[];
                }
                // Two fluents can push each other out for ever. Widening to infinity makes the graph end.
                let pushes = &mut self.pushes[fluent.index()][end as usize];
                *pushes += u8::from(bound.varies);
                *old = bound.value.filter(|_| *pushes < PUSHES_BEFORE_WIDENING);
                &readers.fluents[fluent.index()]
            }
        }
    }
}

/// What `fluent + amount` cannot pass towards `end` where `guard` holds, in terms of the other fluents.
///
/// For `fuel + 5` under the guard `fuel <= tank`, it is `tank + 5`.
fn furthest_result(
    fluent: Fluent,
    amount: &LinearExpr,
    end: End,
    guard: &Constraint,
) -> Option<LinearExpr> {
    let factor = guard.expr.coefficient(fluent);
    let bars_fluent = !factor.is_zero() && end.times(&factor).is_barred_by(guard.relation);
    if !bars_fluent || !amount.coefficient(fluent).is_zero() {
        return None;
    }
    // Solving the guard for the fluent gives the furthest value at which the action still applies.
    let furthest_start = LinearExpr::from(fluent) - guard.expr.clone() * &(Rational::ONE / &factor);
    debug_assert!(furthest_start.coefficient(fluent).is_zero());
    Some(furthest_start + amount.clone())
}
