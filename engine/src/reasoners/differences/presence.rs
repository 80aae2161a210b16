//! Which tasks take place.
//!
//! A task may need its resource only under some *conditions*: that it was given to this machine, or that the scope which
//! states it is open. An explanation must name the conditions that were true when it was found, so their places on the
//! trail are kept.

use lpsat_sat::Lit;
use rustc_hash::FxHashMap;

#[derive(Clone, Debug, Default)]
struct Condition {
    /// The resources with a task that has it.
    resources: Vec<u32>,
    /// Its position on the trail, while it is true.
    position: Option<usize>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Presence {
    conditions: FxHashMap<Lit, Condition>,
    /// The conditions that are true, oldest first.
    true_conditions: Vec<Lit>,
}

impl Presence {
    pub(super) fn add(&mut self, lit: Lit, resource: u32) {
        let resources = &mut self.conditions.entry(lit).or_default().resources;
        if resources.last() != Some(&resource) {
            resources.push(resource);
        }
    }

    /// Notes the conditions on the trail from `start` on, and names each resource that one of them concerns.
    pub(super) fn take_in(&mut self, trail: &[Lit], start: usize, mut on_change: impl FnMut(u32)) {
        if self.conditions.is_empty() {
            return;
        }
        for (position, lit) in trail.iter().enumerate().skip(start) {
            let Some(condition) = self.conditions.get_mut(lit) else {
                continue;
            };
            condition.position = Some(position);
            self.true_conditions.push(*lit);
            for resource in &condition.resources {
                on_change(*resource);
            }
        }
    }

    pub(super) fn retract_from(&mut self, position: usize) {
        while let Some(lit) = self
            .true_conditions
            .pop_if(|lit| self.conditions[lit].position >= Some(position))
        {
            self.conditions
                .entry(lit)
                .and_modify(|condition| condition.position = None);
        }
    }

    /// Whether a condition is among the first `seen` literals of the trail.
    pub(super) fn held(&self, lit: Lit, seen: usize) -> bool {
        self.conditions[&lit]
            .position
            .is_some_and(|position| position < seen)
    }
}
