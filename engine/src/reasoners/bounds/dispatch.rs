//! Suggests decisions that build a first schedule from left to right, as a dispatcher on a shop floor would.
//!
//! The task that can start first goes before all that share a resource with it, and among equals the one with the most
//! work after it (the rule "most work remaining"). If it has a choice of resources, it takes the one on which it ends
//! first. That gives a far better start than decisions in any other order. It knows nothing of deadlines, so it gives way
//! to the search once it has run into some conflicts.

use lpsat_sat::{Assignment, Lit};

use super::network::Network;
use super::resource::{Resource, Task};
use crate::tuning::DISPATCH_CONFLICTS;

/// A resource, and the position of a task there.
type Slot = (usize, usize);

#[derive(Clone, Debug, Default)]
pub(super) struct Dispatcher {
    conflicts: u32,
    /// It is `None` until it has been set up for the current trail.
    floor: Option<Floor>,
}

/// How far a schedule has got.
#[derive(Clone, Debug)]
struct Floor {
    /// The tasks that have no place yet.
    waiting: Vec<Slot>,
    /// The task that is being placed, and the first of its resource with which it may have no order yet.
    current: Option<(Slot, usize)>,
    /// For each resource, which of its tasks have their place, and the last to have got one.
    is_placed: Vec<Vec<bool>>,
    last: Vec<Option<usize>>,
    /// For each node, the work that had to follow it at the start.
    tails: Vec<i64>,
}

impl Dispatcher {
    pub(super) fn start_over(&mut self) {
        self.floor = None;
    }

    pub(super) fn on_conflict(&mut self) {
        self.conflicts = self.conflicts.saturating_add(1);
    }

    pub(super) fn retire(&mut self) {
        self.conflicts = u32::MAX;
    }

    #[inline]
    pub(super) fn is_active(&self) -> bool {
        self.conflicts < DISPATCH_CONFLICTS
    }

    pub(super) fn next_decision(
        &mut self,
        resources: &[Resource],
        network: &Network,
        assignment: Assignment<'_>,
    ) -> Option<Lit> {
        if !self.is_active() || resources.is_empty() {
            return None;
        }
        let floor = self
            .floor
            .get_or_insert_with(|| Floor::new(resources, network));
        loop {
            if floor.current.is_none() {
                floor.current = Some((floor.take_next(resources, network, assignment)?, 0));
            }
            if let Some(decision) = floor.place_current(resources, assignment) {
                return Some(decision);
            }
        }
    }
}

impl Floor {
    fn new(resources: &[Resource], network: &Network) -> Floor {
        let slots = |resource: usize| {
            (0..resources[resource].tasks.len()).map(move |task| (resource, task))
        };
        Floor {
            waiting: (0..resources.len()).flat_map(slots).collect(),
            current: None,
            is_placed: resources
                .iter()
                .map(|resource| vec![false; resource.tasks.len()])
                .collect(),
            last: vec![None; resources.len()],
            tails: network.tails(),
        }
    }

    /// Takes the next task out of those that are waiting.
    fn take_next(
        &mut self,
        resources: &[Resource],
        network: &Network,
        assignment: Assignment<'_>,
    ) -> Option<Slot> {
        let task = |(resource, task): Slot| -> &Task { &resources[resource].tasks[task] };
        let is_absent = |slot: &Slot| {
            task(*slot)
                .conditions
                .iter()
                .any(|lit| assignment.value(*lit) == Some(false))
        };
        self.waiting.retain(|slot| !is_absent(slot));
        let priority = |position: &usize| {
            let slot @ (resource, _) = self.waiting[*position];
            let Task { node, duration, .. } = *task(slot);
            let last = self.last[resource].map(|last| task((resource, last)));
            let free = last.map_or(i64::MIN, |last| network.low(last.node) + last.duration);
            let start = network.low(node);
            (
                start,
                -self.tails[node.index()],
                node,
                start.max(free) + duration,
            )
        };
        let first = (0..self.waiting.len()).min_by_key(priority)?;
        Some(self.waiting.swap_remove(first))
    }

    /// The next decision that the current task needs. Once it needs none, it has its place.
    fn place_current(&mut self, resources: &[Resource], assignment: Assignment<'_>) -> Option<Lit> {
        let ((number, task), next_other) = self.current.as_mut()?;
        let (resource, is_open) = (&resources[*number], |lit: &Lit| {
            assignment.value(*lit).is_none()
        });
        if let Some(condition) = resource.tasks[*task]
            .conditions
            .iter()
            .copied()
            .find(is_open)
        {
            return Some(condition);
        }
        if resource.tasks[*task].is_present(assignment) {
            for other in *next_other..resource.tasks.len() {
                *next_other = other + 1;
                let edge = match self.is_placed[*number][other] {
                    true => resource.precedence(other, *task),
                    false => resource.precedence(*task, other),
                };
                let decision = edge.map(|edge| edge.lit).filter(is_open);
                if decision.is_some() && resource.tasks[other].is_present(assignment) {
                    return decision;
                }
            }
            self.is_placed[*number][*task] = true;
            self.last[*number] = Some(*task);
        }
        self.current = None;
        None
    }
}
