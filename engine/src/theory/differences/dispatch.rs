//! Suggests decisions that build a first schedule from left to right, as a dispatcher on a shop floor would.
//!
//! The task that can start first goes before all that share a resource with it, and among equals the one with the most
//! work after it (the rule "most work remaining"). That gives a schedule in which no
//! resource idles while a task waits for it, and so a far better start than decisions in any other order. It knows
//! nothing of deadlines, so it gives way to the search once it has run into some conflicts.

use lpsat_sat::{Assignment, Lit};

use super::network::Network;
use super::resource::Resource;
use crate::tuning::DISPATCH_CONFLICTS;

#[derive(Clone, Debug, Default)]
pub(super) struct Dispatcher {
    conflicts: u32,
    /// The tasks that may still have an open precedence, each as its resource and its position there. The last is the
    /// one being placed. It is `None` until it has been worked out for the current trail.
    waiting: Option<Vec<(usize, usize)>>,
    /// The tasks before this one have their order with the one being placed.
    next_other: usize,
    /// For each node, the work that had to follow it when the dispatcher began.
    tails: Vec<i64>,
}

impl Dispatcher {
    pub(super) fn start_over(&mut self) {
        (self.waiting, self.next_other) = (None, 0);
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

    pub(super) fn next_precedence(
        &mut self,
        resources: &[Resource],
        network: &Network,
        assignment: Assignment<'_>,
    ) -> Option<Lit> {
        if !self.is_active() {
            return None;
        }
        if self.waiting.is_none() && !resources.is_empty() {
            self.tails = network.tails();
        }
        let tasks_of = |resource: usize| {
            (0..resources[resource].tasks.len()).map(move |task| (resource, task))
        };
        let waiting = self
            .waiting
            .get_or_insert_with(|| (0..resources.len()).flat_map(tasks_of).collect());
        loop {
            let last = waiting.len().checked_sub(1)?;
            if self.next_other == 0 {
                let priority = |(resource, task): (usize, usize)| {
                    let node = resources[resource].tasks[task].node;
                    (network.low(node), -self.tails[node.index()])
                };
                let earliest = (0..=last).min_by_key(|position| priority(waiting[*position]))?;
                waiting.swap(earliest, last);
            }
            let (resource, task) = waiting[last];
            while self.next_other < resources[resource].tasks.len() {
                let other = self.next_other;
                self.next_other += 1;
                let are_present = [task, other]
                    .iter()
                    .all(|own| resources[resource].tasks[*own].is_present(assignment));
                let edge = resources[resource]
                    .precedence(task, other)
                    .filter(|_| are_present);
                if let Some(edge) = edge.filter(|edge| assignment.value(edge.lit).is_none()) {
                    return Some(edge.lit);
                }
            }
            waiting.pop();
            self.next_other = 0;
        }
    }
}
