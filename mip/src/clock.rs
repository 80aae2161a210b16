//! Counts work, and says when to stop.

use crate::tuning::WORK_BETWEEN_POLLS;

/// A clock that runs the same in every run, in ticks of about ten nanoseconds.
pub struct Clock<'a> {
    work: u64,
    /// The work at which the current task is to end.
    end: u64,
    next_poll: u64,
    is_interrupted: bool,
    should_stop: &'a dyn Fn() -> bool,
}

impl<'a> Clock<'a> {
    /// `should_stop` is asked now and then. A task that it stops gives what it has found so far.
    pub fn new(should_stop: &'a dyn Fn() -> bool) -> Clock<'a> {
        Clock {
            work: 0,
            end: u64::MAX,
            next_poll: 0,
            is_interrupted: false,
            should_stop,
        }
    }

    /// The work so far.
    pub fn work(&self) -> u64 {
        self.work
    }

    /// Starts a task that may take this much `work`.
    pub fn allow(&mut self, work: u64) {
        self.end = self.work.saturating_add(work);
    }

    /// Starts a task that may take some work at any size, and some more for each unit of `size`.
    pub(crate) fn allow_for(&mut self, (base, rate): (u64, u64), size: usize) {
        self.allow(base + rate * size as u64);
    }

    pub(crate) fn work_left(&self) -> u64 {
        self.end.saturating_sub(self.work)
    }

    /// Gives the current task more `work`.
    pub(crate) fn extend(&mut self, work: u64) {
        self.end = self.end.saturating_add(work);
    }

    #[inline]
    pub(crate) fn charge(&mut self, work: usize) {
        self.work += work as u64;
    }

    #[inline]
    pub(crate) fn is_up(&mut self) -> bool {
        if self.work >= self.next_poll {
            self.next_poll = self.work + WORK_BETWEEN_POLLS;
            self.is_interrupted |= (self.should_stop)();
        }
        self.is_interrupted || self.work >= self.end
    }
}
