//! Pairs of facts that are never true together: those that h² cannot reach (Haslum and Geffner, 2000).
//!
//! They let a solver see at once that a package is in one place only, which it would otherwise learn anew at every
//! step. Numbers and disjunctions are ignored, which only makes more pairs reachable.

use super::DeadEnd;
use super::bits::Bits;
use super::relevance::Relevance;
use crate::alarm::Alarm;
use crate::task::{Action, Change, Condition, Fact, Goal, Task};
use crate::tuning::analysis::{MAX_MUTEX_FACTS, MAX_MUTEX_WORK};

/// The pairs of facts that h² reaches. Two reached facts that are no such pair are a mutex.
#[derive(Debug)]
pub(super) struct Pairs {
    reached: Bits,
    /// For each fact, those that can be true with it. The table is symmetric, and a reached fact is its own partner.
    together: Vec<Bits>,
    /// For each fact, the last round in which it gained a partner.
    changed: Vec<usize>,
    round: usize,
    /// The operations on words so far.
    work: usize,
    /// For each action, whether the facts that it needs can be true together.
    pub(super) applicable: Vec<bool>,
}

impl Pairs {
    /// `None` if the task is too large or the alarm rings. A table that is unfinished would show mutexes that are none.
    pub(super) fn new(task: &Task, alarm: &Alarm) -> Option<Pairs> {
        let len = task.facts.len();
        // A derived fact comes and goes with no effect on it, which the table would miss.
        if len > MAX_MUTEX_FACTS || !task.rules.all().is_empty() {
            return None;
        }
        let initial = Bits::of(len, (0..len).filter(|fact| task.initial.facts[*fact]));
        let row = |holds: &bool| {
            if *holds {
                initial.clone()
            } else {
                Bits::of(len, std::iter::empty())
            }
        };
        let mut pairs = Pairs {
            together: task.initial.facts.iter().map(row).collect(),
            reached: initial,
            changed: vec![0; len],
            round: 0,
            work: 0,
            applicable: vec![false; task.actions.len()],
        };
        // Apply all actions in rounds, until a round adds no pair.
        while pairs.round == 0 || pairs.changed.contains(&pairs.round) {
            pairs.round += 1;
            for (id, action) in task.actions.iter().enumerate() {
                if pairs.is_due(action) {
                    alarm.check().ok()?;
                    pairs.applicable[id] |= pairs.apply(action);
                }
            }
            pairs.work += task.actions.len();
            if pairs.work > MAX_MUTEX_WORK {
                return None;
            }
        }
        Some(pairs)
    }

    /// Whether the action may give something that it did not give in the last round.
    fn is_due(&self, action: &Action) -> bool {
        let mut needed = action.precondition.needed_facts().peekable();
        needed.peek().is_none()
            || needed.any(|fact| self.changed[fact] + 1 >= self.round)
            || action
                .effects
                .iter()
                .any(|effect| !effect.condition.is(true))
    }

    /// Keeps in `facts` those that can be true where `condition` holds. Says whether it can hold at all.
    fn narrow(&mut self, facts: &mut Bits, condition: &Condition) -> bool {
        for part in condition.conjuncts() {
            match part {
                Condition::Fact(fact, true) => facts.intersect(&self.together[*fact]),
                Condition::Fact(fact, false) => facts.set(*fact, false),
                _ => {}
            }
        }
        self.work += facts.word_count() * (2 + condition.conjuncts().len());
        condition.needed_facts().all(|fact| facts.has(fact))
    }

    /// Adds the pairs that the action makes. Says whether it can apply.
    fn apply(&mut self, action: &Action) -> bool {
        let mut before = self.reached.clone();
        if !self.narrow(&mut before, &action.precondition) {
            return false;
        }
        // Each fact that it may add, with the facts that can be true where that effect fires.
        let mut additions = Vec::new();
        for effect in &action.effects {
            if let Change::Set(fact, true) = effect.change {
                let mut others = before.clone();
                if self.narrow(&mut others, &effect.condition) {
                    additions.push((fact, &effect.condition, others));
                }
            }
        }
        let added: Vec<Fact> = additions.iter().map(|(fact, ..)| *fact).collect();
        for (fact, condition, mut after) in additions {
            for effect in &action.effects {
                let Change::Set(deleted, false) = effect.change else {
                    continue;
                };
                // A deletion counts only if the fact is sure to be false whenever the addition happens.
                let is_sure = effect.condition.is(true)
                    || effect.condition == *condition
                    || effect.condition == Condition::Fact(deleted, true);
                if is_sure {
                    after.set(deleted, false);
                }
            }
            self.work += action.effects.len();
            // Any two additions may happen together. This also makes the fact its own partner.
            for &other in &added {
                after.set(other, true);
            }
            self.reached.set(fact, true);
            for other in after.without(&self.together[fact]).collect::<Vec<Fact>>() {
                self.together[fact].set(other, true);
                self.together[other].set(fact, true);
                (self.changed[fact], self.changed[other]) = (self.round, self.round);
            }
        }
        true
    }

    /// Says which goals cannot hold together, if there are two.
    pub(super) fn clash(&self, goals: &[Goal]) -> Option<DeadEnd> {
        let facts: Vec<(Fact, usize)> = (0..goals.len())
            .flat_map(|goal| {
                goals[goal]
                    .condition
                    .needed_facts()
                    .map(move |fact| (fact, goal))
            })
            .collect();
        if let Some((_, goal)) = facts.iter().find(|(fact, _)| !self.reached.has(*fact)) {
            return Some(DeadEnd::Unreachable(*goal));
        }
        let all = Bits::of(self.together.len(), facts.iter().map(|(fact, _)| *fact));
        facts.iter().find_map(|(fact, goal)| {
            let rival = all.without(&self.together[*fact]).next()?;
            let (_, other) = facts.iter().find(|(fact, _)| *fact == rival)?;
            // A goal that contradicts itself is unreachable even without the others.
            Some(if goal == other {
                DeadEnd::Unreachable(*goal)
            } else {
                DeadEnd::Exclusive(*goal, *other)
            })
        })
    }

    /// Groups of relevant facts that exclude each other. Each such pair is in exactly one group.
    pub(super) fn into_groups(mut self, relevance: &Relevance) -> Vec<Vec<Fact>> {
        let len = self.together.len();
        let wanted = Bits::of(
            len,
            (0..len).filter(|fact| relevance.has_fact(*fact) && self.reached.has(*fact)),
        );
        let mut groups = Vec::new();
        for first in (0..len).filter(|fact| wanted.has(*fact)) {
            let mut rivals: Vec<Fact> = wanted.without(&self.together[first]).collect();
            // Cover the mutexes of `first` with cliques, each grown greedily.
            while !rivals.is_empty() {
                let mut group = vec![first];
                rivals.retain(|rival| {
                    let joins = group
                        .iter()
                        .all(|member| !self.together[*rival].has(*member));
                    group.extend(joins.then_some(*rival));
                    !joins
                });
                // A pair that has its group is marked as if it were no mutex.
                for &a in &group {
                    for &b in &group {
                        self.together[a].set(b, true);
                    }
                }
                groups.push(group);
            }
        }
        groups
    }
}
