//! What the goal depends on, found by working back from it. No plan needs anything else.

use lpsat_lcnf::LinearExpr;

use crate::task::{ActionId, Change, Effect, Fluent, Read, Task, fluents_of};

#[derive(Debug)]
pub(crate) struct Relevance {
    /// For each fact, whether something needs it to be false, and whether true.
    facts: Vec<[bool; 2]>,
    /// For each fluent, whether a condition or an effect that matters reads it.
    fluents: Vec<bool>,
    /// The fluents of the cost, in order.
    priced: Vec<Fluent>,
    pub(crate) actions: Vec<bool>,
}

impl Relevance {
    pub(crate) fn new(task: &Task) -> Relevance {
        // The effects on each fact, and then those on each fluent.
        let mut effects = vec![Vec::new(); task.facts.len() + task.fluents.len()];
        for (id, action) in task.actions.iter().enumerate() {
            action
                .effects
                .iter()
                .for_each(|effect| effects[task.slot_of(&effect.change)].push((id, effect)));
        }
        let mut this = Relevance {
            facts: vec![[false; 2]; task.facts.len()],
            fluents: vec![false; task.fluents.len()],
            priced: task.cost.iter().flat_map(fluents_of).collect(),
            actions: vec![false; task.actions.len()],
        };
        let mut pending = Vec::new();
        task.goals
            .iter()
            .for_each(|goal| goal.condition.for_each_read(&mut |read| pending.push(read)));
        if let Some(cost) = &task.cost {
            this.take_in_cost(cost, task, &effects, &mut pending);
        }
        while let Some(read) = pending.pop() {
            let (is_known, slot) = match read {
                Read::Fact(fact, value) => (&mut this.facts[fact][usize::from(value)], fact),
                Read::Fluent(fluent) => (
                    &mut this.fluents[fluent.index()],
                    task.facts.len() + fluent.index(),
                ),
            };
            if std::mem::replace(is_known, true) {
                continue;
            }
            for (id, effect) in &effects[slot] {
                // Even an effect that only does harm must be known to fire or not.
                effect.for_each_read(&mut |read| pending.push(read));
                let harms = matches!((read, &effect.change), (Read::Fact(_, wanted), Change::Set(_, set)) if wanted != *set);
                if !harms && !std::mem::replace(&mut this.actions[*id], true) {
                    task.actions[*id]
                        .precondition
                        .for_each_read(&mut |read| pending.push(read));
                }
            }
        }
        this
    }

    /// Every effect on the cost counts, but an action is wanted for its sake only if it may lower the cost.
    fn take_in_cost(
        &mut self,
        cost: &LinearExpr,
        task: &Task,
        effects: &[Vec<(ActionId, &Effect)>],
        pending: &mut Vec<Read>,
    ) {
        for (fluent, factor) in cost.terms() {
            for (id, effect) in &effects[task.facts.len() + fluent.index()] {
                effect.for_each_read(&mut |read| pending.push(read));
                let only_adds = matches!(&effect.change, Change::Increase(_, amount)
                    if amount.as_constant().is_some_and(|amount| !(amount * factor).is_negative()));
                if !only_adds && !std::mem::replace(&mut self.actions[*id], true) {
                    task.actions[*id]
                        .precondition
                        .for_each_read(&mut |read| pending.push(read));
                }
            }
        }
    }

    /// Whether something needs the fact to have this value. If so, every action that gives it is kept.
    pub(crate) fn needs(&self, fact: usize, value: bool) -> bool {
        self.facts[fact][usize::from(value)]
    }

    /// Whether something other than the cost reads the fluent. If so, every action that changes it is kept.
    pub(crate) fn reads(&self, fluent: Fluent) -> bool {
        self.fluents[fluent.index()]
    }

    pub(crate) fn has_fact(&self, fact: usize) -> bool {
        self.facts[fact] != [false; 2]
    }

    /// Whether anything depends on what a change changes.
    pub(crate) fn matters(&self, change: &Change) -> bool {
        match change {
            Change::Set(fact, _) => self.has_fact(*fact),
            Change::Increase(fluent, _) | Change::Assign(fluent, _) => {
                self.reads(*fluent) || self.priced.binary_search(fluent).is_ok()
            }
        }
    }
}
