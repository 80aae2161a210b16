//! Restart policies, and how they are spelt.

use std::fmt;
use std::str::FromStr;
use std::time::Duration;

/// How long the first run is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cutoff {
    /// In conflicts, so that a search repeats exactly.
    Conflicts(u64),
    /// By the clock, as in the LPSAT paper.
    Time(Duration),
}

/// When the search restarts.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Restarts {
    /// By the quality of the learnt clauses, in two modes that take turns.
    #[default]
    Adaptive,
    /// Never.
    Never,
    /// Each run is this factor longer than the last: 1 is a fixed cutoff, and 2 is the paper's cutoff doubling.
    Geometric(Cutoff, f64),
    /// The runs are 1, 1, 2, 1, 1, 2, 4, … times the cutoff.
    Luby(Cutoff),
}

impl FromStr for Cutoff {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Cutoff, &'static str> {
        let cutoff = match text.strip_suffix('s') {
            Some(seconds) => seconds
                .parse()
                .ok()
                .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
                .map(Cutoff::Time),
            None => text.parse().ok().map(Cutoff::Conflicts),
        };
        let is_positive = |cutoff: &Cutoff| {
            !matches!(cutoff, Cutoff::Conflicts(0) | Cutoff::Time(Duration::ZERO))
        };
        cutoff
            .filter(is_positive)
            .ok_or("expected a cutoff above zero: conflicts such as 100, or seconds such as 0.5s")
    }
}

impl FromStr for Restarts {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Restarts, &'static str> {
        let lower = text.to_ascii_lowercase();
        let parts: Vec<&str> = lower.split(':').map(str::trim).collect();
        let cutoff = || {
            parts
                .get(1)
                .map_or(Ok(Cutoff::Conflicts(100)), |text| text.parse())
        };
        match parts[..] {
            ["adaptive"] => Ok(Restarts::Adaptive),
            ["none"] => Ok(Restarts::Never),
            ["fixed"] | ["fixed", _] => Ok(Restarts::Geometric(cutoff()?, 1.0)),
            ["doubling"] | ["doubling", _] => Ok(Restarts::Geometric(cutoff()?, 2.0)),
            ["geometric"] | ["geometric", _] => Ok(Restarts::Geometric(cutoff()?, 1.5)),
            ["geometric", _, factor] => match factor.parse::<f64>() {
                Ok(factor) if factor >= 1.0 && factor.is_finite() => {
                    Ok(Restarts::Geometric(cutoff()?, factor))
                }
                _ => Err("expected a factor of at least 1"),
            },
            ["luby"] | ["luby", _] => Ok(Restarts::Luby(cutoff()?)),
            _ => Err(
                "expected adaptive, none, fixed:CUTOFF, doubling:CUTOFF, geometric:CUTOFF:FACTOR or luby:CUTOFF",
            ),
        }
    }
}

impl fmt::Display for Cutoff {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Cutoff::Conflicts(conflicts) => conflicts.fmt(out),
            Cutoff::Time(time) => write!(out, "{}s", time.as_secs_f64()),
        }
    }
}

impl fmt::Display for Restarts {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Restarts::Adaptive => out.write_str("adaptive"),
            Restarts::Never => out.write_str("none"),
            Restarts::Geometric(cutoff, 1.0) => write!(out, "fixed:{cutoff}"),
            Restarts::Geometric(cutoff, 2.0) => write!(out, "doubling:{cutoff}"),
            Restarts::Geometric(cutoff, factor) => write!(out, "geometric:{cutoff}:{factor}"),
            Restarts::Luby(cutoff) => write!(out, "luby:{cutoff}"),
        }
    }
}
