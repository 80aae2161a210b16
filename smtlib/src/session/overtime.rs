//! Ends a script at a limit, however quick its commands are.
//!
//! The commands right after a check that was cut short ask for its best model. So a script gets a little overtime, in
//! which it may do anything but search.

use std::time::Instant;

use lpsat_engine::{Limits, Stop};

use crate::tuning::{LATE_COMMANDS, OVERTIME};

/// What a script has done since it passed a limit.
#[derive(Debug, Default)]
pub(super) struct Overtime {
    since: Option<Instant>,
    commands: usize,
}

impl Overtime {
    /// Counts the command that comes next. Gives the limit that was passed, if it is too late to run that command.
    pub(super) fn refusal(&mut self, limits: &Limits) -> Option<Stop> {
        let stop = limits.reached()?;
        let since = self.since.get_or_insert_with(Instant::now);
        self.commands += 1;
        (self.commands > LATE_COMMANDS && since.elapsed() > OVERTIME).then_some(stop)
    }
}
