//! What a FlatZinc solver prints: solutions, a line for how the search ended, and statistics.

use std::sync::Arc;
use std::time::{Duration, Instant};

use lpsat_flatzinc::Model;

use crate::problem::flatzinc::checked;
use crate::{Rational, Stats};

/// How a search has ended.
#[derive(Clone, Debug)]
pub enum Ending {
    /// By a limit, on time or on the number of solutions.
    Stopped,
    /// There is no further solution, or no better one.
    Exhausted,
    Unbounded,
    /// Solutions come as close to this value as one likes, but none has it.
    Approached(Rational),
}

/// All that is needed to end the output. The watchdog has a copy, in case the search does not stop in time.
#[derive(Clone)]
pub struct Report {
    pub shows_stats: bool,
    pub start: Instant,
    /// The time that it took to read and lower the model.
    pub preparation: Option<Duration>,
    pub solution_count: u64,
    /// The best solution, if it has not been printed.
    pub pending: Option<(Arc<Model>, Arc<[Rational]>)>,
    pub objective: Option<Rational>,
    pub bound: Option<Rational>,
}

pub fn solution_text(model: &Model, values: Vec<Rational>) -> String {
    format!("{}----------\n", checked(model, values))
}

impl Report {
    pub fn new(shows_stats: bool) -> Report {
        Report {
            shows_stats,
            start: Instant::now(),
            preparation: None,
            solution_count: 0,
            pending: None,
            objective: None,
            bound: None,
        }
    }

    pub fn last_words(&self, ending: &Ending, stats: &Stats) -> String {
        let pending = self
            .pending
            .iter()
            .filter(|_| !matches!(ending, Ending::Unbounded));
        let mut text: String = pending
            .map(|(model, values)| solution_text(model, values.to_vec()))
            .collect();
        match (ending, self.solution_count) {
            (Ending::Stopped, 0) => text += "=====UNKNOWN=====\n",
            (Ending::Stopped, _) => {}
            (Ending::Exhausted, 0) => text += "=====UNSATISFIABLE=====\n",
            (Ending::Exhausted, _) => text += "==========\n",
            (Ending::Unbounded, _) => text += "=====UNBOUNDED=====\n",
            (Ending::Approached(limit), _) => {
                text += &format!(
                    "% The objective can come as close to {limit} as one likes, but cannot reach it.\n"
                )
            }
        }
        if self.shows_stats {
            text += &self.statistics(stats);
        }
        text
    }

    fn statistics(&self, stats: &Stats) -> String {
        let elapsed = self.start.elapsed();
        let preparation = self.preparation.unwrap_or(elapsed);
        let seconds = |time: Duration| Some(format!("{:.3}", time.as_secs_f64()));
        let count = |count: u64| Some(count.to_string());
        let number = |value: &Rational| match value.is_integer() {
            true => value.to_string(),
            false => value.to_f64().to_string(),
        };
        let rows = [
            ("initTime", seconds(preparation)),
            ("solveTime", seconds(elapsed - preparation)),
            ("solutions", count(self.solution_count)),
            ("objective", self.objective.as_ref().map(number)),
            ("objectiveBound", self.bound.as_ref().map(number)),
            ("nodes", count(stats.decisions)),
            ("failures", count(stats.conflicts)),
            ("propagations", count(stats.propagations)),
            ("restarts", count(stats.restarts)),
            ("pivots", count(stats.pivots)),
        ];
        let line = |(name, value): (&str, Option<String>)| {
            Some(format!("%%%mzn-stat: {name}={}\n", value?))
        };
        rows.into_iter().filter_map(line).collect::<String>() + "%%%mzn-stat-end\n"
    }
}
