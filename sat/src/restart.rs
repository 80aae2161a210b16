//! When to restart.
//!
//! The search alternates between two modes (Oh, 2015). The focused mode restarts as soon as the learnt clauses
//! get worse, which suits refutations. The stable mode restarts rarely, which suits finding a model.

use crate::Options;
use crate::options::Schedule;

/// The unit of the stable mode's Luby sequence, in conflicts.
const STABLE_UNIT: u64 = 512;
/// The focused mode restarts when recent glue is above the long-run glue by this factor.
const GLUE_MARGIN: f64 = 1.1;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mode {
    Focused,
    Stable,
}

/// An exponential moving average that is the plain mean until its window has filled.
#[derive(Debug)]
struct Average {
    value: f64,
    samples: f64,
    window: f64,
}

impl Average {
    fn new(window: f64) -> Average {
        Average { value: 0.0, samples: 0.0, window }
    }

    fn add(&mut self, sample: f64) {
        self.samples = self.window.min(self.samples + 1.0);
        self.value += (sample - self.value) / self.samples;
    }
}

/// Term `index`, counted from 0, of 1 1 2 1 1 2 4 … (Luby, Sinclair and Zuckerman, 1993).
fn luby(index: u64) -> u64 {
    let mut position: u64 = index + 1;
    while !(position + 1).is_power_of_two() {
        position -= (1 << position.ilog2()) - 1;
    }
    position.div_ceil(2)
}

#[derive(Debug)]
pub(crate) struct Restarter {
    mode: Mode,
    switch: Schedule,
    recent_glue: Average,
    long_run_glue: Average,
    conflicts_in_run: u64,
    runs_in_mode: u64,
}

impl Restarter {
    pub(crate) fn new(options: &Options) -> Restarter {
        Restarter {
            mode: Mode::Focused,
            switch: Schedule::new(options.intervals.mode, 1.0),
            recent_glue: Average::new(33.0),
            long_run_glue: Average::new(10_000.0),
            conflicts_in_run: 0,
            runs_in_mode: 0,
        }
    }

    #[inline]
    pub(crate) fn mode(&self) -> Mode {
        self.mode
    }

    pub(crate) fn on_learn(&mut self, glue: u32) {
        self.conflicts_in_run += 1;
        self.recent_glue.add(glue.into());
        self.long_run_glue.add(glue.into());
    }

    /// If a restart is due, says so and starts the next run.
    #[inline]
    pub(crate) fn take_turn(&mut self, conflicts: u64) -> bool {
        let is_over: bool = match self.mode {
            Mode::Focused => {
                self.conflicts_in_run >= 2 && self.recent_glue.value > GLUE_MARGIN * self.long_run_glue.value
            }
            Mode::Stable => self.conflicts_in_run >= STABLE_UNIT * luby(self.runs_in_mode),
        };
        if self.switch.take_turn(conflicts) {
            self.mode = if self.mode == Mode::Focused { Mode::Stable } else { Mode::Focused };
            self.runs_in_mode = 0;
        } else if is_over {
            self.runs_in_mode += 1;
        } else {
            return false;
        }
        self.conflicts_in_run = 0;
        true
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn luby_sequence_starts_as_published() {
        let terms: Vec<u64> = (0..15).map(super::luby).collect();
        assert_eq!(terms, [1, 1, 2, 1, 1, 2, 4, 1, 1, 2, 1, 1, 2, 4, 8]);
    }
}
