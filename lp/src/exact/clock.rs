//! Counts work, and asks the caller now and then whether to stop.

use super::tuning::TICKS_PER_POLL;
use crate::{Program, SolveLimits, Status};

/// The caller asked to stop.
#[derive(Clone, Copy, Debug)]
pub struct Interrupted;

pub struct Clock<'a> {
    should_stop: &'a mut dyn FnMut(u64) -> bool,
    /// Once the caller has asked to stop, it is not asked again.
    is_stopped: bool,
    work: u64,
    next_poll: u64,
    /// The pivots so far.
    pub iterations: u64,
}

impl<'a> Clock<'a> {
    pub fn new(should_stop: &'a mut dyn FnMut(u64) -> bool) -> Clock<'a> {
        Clock {
            should_stop,
            is_stopped: false,
            work: 0,
            next_poll: TICKS_PER_POLL,
            iterations: 0,
        }
    }

    pub fn work(&self) -> u64 {
        self.work
    }

    /// Adds work, and polls if it is time.
    pub fn spend(&mut self, ticks: usize) -> Result<(), Interrupted> {
        self.work += ticks as u64;
        if self.work < self.next_poll {
            return Ok(());
        }
        self.poll()
    }

    /// Asks whether to stop.
    pub fn poll(&mut self) -> Result<(), Interrupted> {
        self.next_poll = self.work + TICKS_PER_POLL;
        self.is_stopped = self.is_stopped || (self.should_stop)(self.work);
        if self.is_stopped {
            Err(Interrupted)
        } else {
            Ok(())
        }
    }

    /// Solves a new program on this clock. If the caller stops it, the next poll says so.
    pub fn run(&mut self, program: &mut Program, limits: SolveLimits) -> Status {
        let status = program.solve(limits, &mut |own| {
            self.is_stopped = self.is_stopped || (self.should_stop)(self.work + own);
            self.is_stopped
        });
        self.work += program.work();
        self.iterations += program.iterations();
        status
    }
}
