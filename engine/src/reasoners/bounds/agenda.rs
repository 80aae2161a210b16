//! Which propagators have something to look at.

use std::collections::VecDeque;

use super::network::{Author, Clash};
use super::propagator::{Inferrer, Propagator};
use super::resource::Resource;

/// Who is woken by a raise or by a literal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Watcher {
    Propagator(u32),
    Resource(u32),
}

/// The propagators, and those of them that are awake.
#[derive(Clone, Debug, Default)]
pub(super) struct Agenda {
    pub(super) propagators: Vec<Box<dyn Propagator>>,
    /// For each, whether it is dear and whether it is in its queue.
    states: Vec<(bool, bool)>,
    /// The cheap ones, and the dear ones.
    queues: [VecDeque<u32>; 2],
    pub(super) resources: Vec<Resource>,
}

impl Agenda {
    pub(super) fn add(&mut self, propagator: Box<dyn Propagator>) -> u32 {
        self.states.push((propagator.is_dear(), false));
        self.propagators.push(propagator);
        let number = self.propagators.len() as u32 - 1;
        self.wake(&[Watcher::Propagator(number)]);
        number
    }

    #[inline]
    pub(super) fn wake(&mut self, watchers: &[Watcher]) {
        for watcher in watchers {
            match *watcher {
                Watcher::Resource(number) => self.resources[number as usize].has_changed = true,
                Watcher::Propagator(number) => {
                    let (is_dear, is_queued) = &mut self.states[number as usize];
                    if !std::mem::replace(is_queued, true) {
                        self.queues[usize::from(*is_dear)].push_back(number);
                    }
                }
            }
        }
    }

    /// Runs the next one. Returns false if none is awake.
    #[inline]
    pub(super) fn propagate_next(&mut self, inferrer: &mut Inferrer<'_>) -> Result<bool, Clash> {
        let Some(number) = self.queues.iter_mut().find_map(VecDeque::pop_front) else {
            return Ok(false);
        };
        self.states[number as usize].1 = false;
        inferrer.author = Author::Propagator(number);
        self.propagators[number as usize]
            .propagate(inferrer)
            .map(|()| true)
    }
}
