//! The interval relaxed planning graph (after Scala and others, 2016).
//!
//! A fact keeps every value that it has had, and a fluent keeps a range. An increment is taken to be repeated until
//! the action's precondition stops it. Each layer covers all that one more parallel step can reach, so the layer of
//! an action is a lower bound on its step, and the last layer bounds every state.

use lpsat_lcnf::{Constraint, LinearExpr};
use lpsat_rational::Rational;

use super::interval::{End, Ranges};
use crate::Semantics;
use crate::pddl::Junction;
use crate::task::{Action, ActionId, Change, Condition, Fluent, Read, State, Task, factor_of};

/// An end of a range that other fluents have pushed out this often is taken to be infinite.
const PATIENCE: u8 = 8;

/// For each fact and each fluent, the actions that depend on it.
#[derive(Debug)]
pub(crate) struct Readers {
    facts: Vec<Vec<ActionId>>,
    fluents: Vec<Vec<ActionId>>,
}

impl Readers {
    pub(crate) fn new(task: &Task) -> Readers {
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

#[derive(Debug)]
pub(crate) struct RelaxedGraph {
    /// The first layer in which each action may apply.
    pub(crate) action_layers: Vec<Option<usize>>,
    /// The first layer in which each goal may hold.
    pub(crate) goal_layers: Vec<Option<usize>>,
    pub(crate) ranges: Ranges,
    /// For each fact, whether it can be false and whether it can be true.
    facts: Vec<[bool; 2]>,
    pushes: Vec<[u8; 2]>,
}

/// Something that an effect makes possible in the next layer.
enum Gain {
    Fact(usize, bool),
    /// With whether the bound depends on other fluents.
    Bound(Fluent, End, Option<Rational>, bool),
}

impl RelaxedGraph {
    pub(crate) fn new(
        task: &Task,
        readers: &Readers,
        start: &State,
        semantics: Semantics,
    ) -> RelaxedGraph {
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
            let mut gains = Vec::new();
            for id in due.drain(..) {
                if graph.action_layers[id].is_some() || graph.allows(&task.actions[id].precondition)
                {
                    graph.action_layers[id].get_or_insert(layer);
                    graph.collect_gains(&task.actions[id], semantics, &mut gains);
                }
            }
            gains
                .into_iter()
                .for_each(|gain| due.extend(graph.take_in(gain, readers)));
            due.sort_unstable();
            due.dedup();
        }
        graph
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
        for effect in action
            .effects
            .iter()
            .filter(|effect| self.allows(&effect.condition))
        {
            match &effect.change {
                Change::Set(fact, value) => gains.push(Gain::Fact(*fact, *value)),
                Change::Assign(fluent, value) => gains.extend(End::BOTH.map(|end| {
                    Gain::Bound(
                        *fluent,
                        end,
                        self.ranges.extreme(value, end),
                        value.as_constant().is_none(),
                    )
                })),
                Change::Increase(fluent, amount) => {
                    // A precondition limits the result only if nothing else changes the fluent in the same step.
                    let is_alone =
                        semantics == Semantics::Sequential && action.changes_once(*fluent);
                    for end in End::BOTH
                        .into_iter()
                        .filter(|end| self.ranges.can_pass_zero(amount, *end))
                    {
                        let guards = action
                            .precondition
                            .needed_constraints()
                            .filter(|_| is_alone);
                        let limits =
                            guards.filter_map(|guard| self.limit(*fluent, amount, end, guard));
                        gains.push(
                            match limits
                                .reduce(|a, b| if end.is_beyond(&a.0, &b.0) { b } else { a })
                            {
                                Some((bound, varies)) => {
                                    Gain::Bound(*fluent, end, Some(bound), varies)
                                }
                                None => Gain::Bound(*fluent, end, None, false),
                            },
                        );
                    }
                }
            }
        }
    }

    /// How far `fluent + amount` can go towards `end` where `guard` holds, and whether that depends on fluents.
    fn limit(
        &self,
        fluent: Fluent,
        amount: &LinearExpr,
        end: End,
        guard: &Constraint,
    ) -> Option<(Rational, bool)> {
        let factor = factor_of(fluent, &guard.expr)?;
        if !end.times(factor).is_barred_by(guard.relation) || factor_of(fluent, amount).is_some() {
            return None;
        }
        let rest = LinearExpr::from(fluent) + amount.clone()
            - guard.expr.clone() * &(Rational::ONE / factor);
        Some((
            self.ranges.extreme(&rest, end)?,
            rest.as_constant().is_none(),
        ))
    }

    /// Gives the actions to look at again.
    fn take_in<'a>(&mut self, gain: Gain, readers: &'a Readers) -> &'a [ActionId] {
        match gain {
            Gain::Fact(fact, value)
                if !std::mem::replace(&mut self.facts[fact][usize::from(value)], true) =>
            {
                &readers.facts[fact]
            }
            Gain::Fact(..) => &[],
            Gain::Bound(fluent, end, bound, varies) => {
                let old = &mut self.ranges.0[fluent.index()][end as usize];
                if !old
                    .as_ref()
                    .is_some_and(|old| bound.as_ref().is_none_or(|new| end.is_beyond(new, old)))
                {
                    return &[];
                }
                let pushes = &mut self.pushes[fluent.index()][end as usize];
                *pushes += u8::from(varies);
                *old = bound.filter(|_| *pushes < PATIENCE);
                &readers.fluents[fluent.index()]
            }
        }
    }
}
