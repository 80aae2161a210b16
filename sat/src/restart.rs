//! When to restart.
//!
//! The adaptive policy alternates between two modes (Oh, 2015). The focused mode restarts as soon as the learnt clauses
//! get worse, which suits refutations. The stable mode restarts rarely, which suits finding a model.

use std::time::Instant;

use crate::options::Schedule;
use crate::tuning::{
    GLUE_MARGIN, LONG_RUN_GLUE_WINDOW, MODE_GROWTH, RECENT_GLUE_WINDOW, SHORTEST_RUN, STABLE_UNIT,
};
use crate::{Cutoff, Options, Restarts};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mode {
    Focused,
    Stable,
}

/// An exponential moving average that is the plain mean until its window has filled.
#[derive(Clone, Debug)]
struct Average {
    value: f64,
    samples: f64,
    window: f64,
}

impl Average {
    fn new(window: f64) -> Average {
        Average {
            value: 0.0,
            samples: 0.0,
            window,
        }
    }

    fn add(&mut self, sample: f64) {
        self.samples = self.window.min(self.samples + 1.0);
        self.value += (sample - self.value) / self.samples;
    }
}

/// Term `index`, counted from 0, of 1 1 2 1 1 2 4 … (Luby, Sinclair and Zuckerman, 1993).
fn luby(index: u64) -> u64 {
    let mut position = index + 1;
    // The sequence repeats itself before each new power of two, so whole blocks can be taken off the front.
    while !(position + 1).is_power_of_two() {
        position -= (1 << position.ilog2()) - 1;
    }
    position.div_ceil(2)
}

#[derive(Clone, Debug)]
pub(crate) struct Restarter {
    policy: Restarts,
    mode: Mode,
    switch: Schedule,
    recent_glue: Average,
    long_run_glue: Average,
    /// The conflicts before the current run.
    earlier_conflicts: u64,
    /// When the current run first looked at the clock.
    started: Option<Instant>,
    /// The runs since the mode last changed.
    runs: u64,
}

impl Restarter {
    pub(crate) fn new(options: &Options) -> Restarter {
        Restarter {
            policy: match options.strategy.restarts {
                // The adaptive policy judges by the learnt clauses, and there are none.
                Restarts::Adaptive if !options.learn => Restarts::Never,
                policy => policy,
            },
            mode: Mode::Focused,
            switch: Schedule::new(options.intervals.mode, MODE_GROWTH),
            recent_glue: Average::new(RECENT_GLUE_WINDOW),
            long_run_glue: Average::new(LONG_RUN_GLUE_WINDOW),
            earlier_conflicts: 0,
            started: None,
            runs: 0,
        }
    }

    #[inline]
    pub(crate) fn mode(&self) -> Mode {
        self.mode
    }

    pub(crate) fn switch_mode(&mut self) {
        if self.policy == Restarts::Adaptive {
            self.mode = if self.mode == Mode::Focused {
                Mode::Stable
            } else {
                Mode::Focused
            };
            self.runs = 0;
        }
    }

    pub(crate) fn on_learn(&mut self, glue: u32) {
        self.recent_glue.add(glue.into());
        self.long_run_glue.add(glue.into());
    }

    /// Whether the current run has lasted `cutoff` times `scale`. Every run gets at least one conflict.
    fn has_lasted(&mut self, conflicts: u64, cutoff: Cutoff, scale: f64) -> bool {
        match cutoff {
            Cutoff::Conflicts(most) => conflicts as f64 >= most as f64 * scale,
            Cutoff::Time(most) => {
                let elapsed = self
                    .started
                    .get_or_insert_with(Instant::now)
                    .elapsed()
                    .as_secs_f64();
                conflicts > 0 && elapsed >= most.as_secs_f64() * scale
            }
        }
    }

    /// If a restart is due, says so and starts the next run. An adaptive run has at least `least_run` conflicts.
    #[inline]
    pub(crate) fn take_turn(&mut self, all_conflicts: u64, least_run: u64) -> bool {
        let conflicts = all_conflicts - self.earlier_conflicts;
        if self.policy == Restarts::Adaptive && conflicts < least_run {
            return false;
        }
        let is_over = match (self.policy, self.mode) {
            (Restarts::Adaptive, Mode::Focused) => {
                conflicts >= SHORTEST_RUN
                    && self.recent_glue.value > GLUE_MARGIN * self.long_run_glue.value
            }
            (Restarts::Adaptive, Mode::Stable) => conflicts >= STABLE_UNIT * luby(self.runs),
            (Restarts::Never, _) => false,
            (Restarts::Geometric(cutoff, factor), _) => {
                self.has_lasted(conflicts, cutoff, factor.powi(self.runs as i32))
            }
            (Restarts::Luby(cutoff), _) => {
                self.has_lasted(conflicts, cutoff, luby(self.runs) as f64)
            }
        };
        if self.policy == Restarts::Adaptive && self.switch.take_turn(all_conflicts) {
            self.switch_mode();
        } else if is_over {
            self.runs += 1;
        } else {
            return false;
        }
        (self.earlier_conflicts, self.started) = (all_conflicts, None);
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_policy_gives_its_published_run_lengths() {
        let cases = [
            ("none", vec![]),
            ("fixed:40", vec![40, 40, 40]),
            ("doubling:10", vec![10, 20, 40]),
            ("geometric:16:1.5", vec![16, 24, 36, 54]),
            (
                "luby:5",
                vec![5, 5, 10, 5, 5, 10, 20, 5, 5, 10, 5, 5, 10, 20],
            ),
        ];
        for (text, expected) in cases {
            let mut options = Options::default();
            options.strategy.restarts = text.parse().unwrap();
            assert_eq!(options.strategy.restarts.to_string(), text);
            let mut restarter = Restarter::new(&options);
            let ends: Vec<u64> = (0..=130)
                .filter(|conflicts| *conflicts == 0 || restarter.take_turn(*conflicts, 0))
                .collect();
            assert_eq!(
                ends.windows(2)
                    .map(|pair| pair[1] - pair[0])
                    .collect::<Vec<_>>(),
                expected,
                "{text}"
            );
        }
    }

    #[test]
    fn senseless_policies_are_refused() {
        for text in [
            "",
            "fixed:0",
            "fixed:-1s",
            "luby:nans",
            "geometric:5:0.5",
            "none:3",
            "doubling:1:2",
        ] {
            assert!(text.parse::<Restarts>().is_err(), "{text}");
        }
    }
}
