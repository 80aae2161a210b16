//! What a caller can set.

use crate::Restarts;

/// How a [`Solver`](crate::Solver) searches.
#[derive(Clone, Debug)]
pub struct Options {
    /// Seed 0 first branches on the variables in their order; any other seed shuffles them.
    pub seed: u64,
    /// Without learning the search is plain DPLL: it backtracks chronologically and keeps nothing.
    pub learn: bool,
    /// Restarts and randomness.
    pub strategy: Strategy,
    /// When the periodic techniques run.
    pub intervals: Intervals,
}

impl Default for Options {
    fn default() -> Options {
        Options {
            seed: 0,
            learn: true,
            strategy: Strategy::default(),
            intervals: Intervals::default(),
        }
    }
}

/// The choices that restart experiments vary.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Strategy {
    /// When to restart.
    pub restarts: Restarts,
    /// Whether a restart starts afresh, as in the LPSAT paper. Of what was learnt, only unit clauses then survive.
    pub forget: bool,
    /// The share of decisions that take a random variable and value.
    pub noise: f64,
    /// The factor on the activity of the variables that the theory reads: above 1 prefers them, below 1 avoids them.
    pub trigger_bias: f64,
}

impl Default for Strategy {
    fn default() -> Strategy {
        Strategy {
            restarts: Restarts::default(),
            forget: false,
            noise: 0.0,
            trigger_bias: 1.0,
        }
    }
}

impl Strategy {
    /// Gives `noise` back if it is a valid [`Strategy::noise`].
    pub fn check_noise(noise: f64) -> Result<f64, &'static str> {
        if (0.0..=1.0).contains(&noise) {
            Ok(noise)
        } else {
            Err("expected a share from 0 to 1")
        }
    }

    /// Gives `bias` back if it is a valid [`Strategy::trigger_bias`].
    pub fn check_bias(bias: f64) -> Result<f64, &'static str> {
        if (1e-6..=1e6).contains(&bias) {
            Ok(bias)
        } else {
            Err("expected a factor from 0.000001 to 1000000")
        }
    }
}

/// The conflicts before each periodic technique first runs. Later gaps grow from these.
#[derive(Clone, Copy, Debug)]
pub struct Intervals {
    /// Forgetting learnt clauses.
    pub reduce: u64,
    /// Switching between the focused and the stable mode.
    pub mode: u64,
    /// Resetting the saved phases.
    pub rephase: u64,
    /// Shortening learnt clauses.
    pub vivify: u64,
    /// Eliminating variables.
    pub eliminate: u64,
}

impl Intervals {
    /// So short that small problems reach every technique. For tests.
    pub const SHORT: Intervals = Intervals {
        reduce: 3,
        mode: 5,
        rephase: 7,
        vivify: 4,
        eliminate: 2,
    };
}

impl Default for Intervals {
    fn default() -> Intervals {
        Intervals {
            reduce: 1000,
            mode: 1000,
            rephase: 1000,
            vivify: 2000,
            eliminate: 2000,
        }
    }
}

/// Says when a periodic technique is due. The gaps grow, so that its share of the time falls.
#[derive(Clone, Debug)]
pub(crate) struct Schedule {
    interval: u64,
    growth: f64,
    runs: u32,
    next: u64,
}

impl Schedule {
    /// The gap before run `n` is `interval · n^growth`.
    pub(crate) fn new(interval: u64, growth: f64) -> Schedule {
        Schedule {
            interval,
            growth,
            runs: 1,
            next: interval,
        }
    }

    /// If it is due, says so and sets the next time.
    #[inline]
    pub(crate) fn take_turn(&mut self, conflicts: u64) -> bool {
        if conflicts < self.next {
            return false;
        }
        self.runs += 1;
        self.next =
            conflicts + (self.interval as f64 * f64::from(self.runs).powf(self.growth)) as u64;
        true
    }
}
