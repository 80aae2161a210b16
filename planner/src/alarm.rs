//! The limits of a whole search, for the work that prepares its turns and grows with the task.
//!
//! Such work may be left half done when the alarm rings. So an alarm that has rung goes on ringing, even if the caller
//! takes its interrupt back, and whatever would rely on that work can ask it first.

use std::sync::OnceLock;

use lpsat_engine::{Limits, Stop};

/// The default never rings.
#[derive(Clone, Debug, Default)]
pub(crate) struct Alarm {
    limits: Limits,
    rung: OnceLock<Stop>,
}

impl Alarm {
    pub(crate) fn new(limits: &Limits) -> Alarm {
        Alarm {
            limits: limits.clone(),
            rung: OnceLock::new(),
        }
    }

    pub(crate) fn check(&self) -> Result<(), Stop> {
        match self.rung.get().copied().or_else(|| self.limits.reached()) {
            Some(stop) => Err(*self.rung.get_or_init(|| stop)),
            None => Ok(()),
        }
    }

    pub(crate) fn rings(&self) -> bool {
        self.check().is_err()
    }
}
