//! Looks for a plan for the whole task in one formula, with ever more steps.

use lpsat_engine::{Limits, Options, Outcome, Stats, Stop};

use super::unrolling::Unrolling;
use super::{Settings, Strategy, Turn};
use crate::analysis::Analysis;
use crate::{Encoding, MAX_LITERALS};

/// When any plan will do, a horizon is given up for a longer one after this much work, and as much again as all
/// earlier ones had. Horizons just below the shortest plan are by far the hardest (Rintanen, 2004).
const WORK_PER_HORIZON: u64 = 2_000_000;
/// A guess at the work of encoding an action, before there is a step to go by.
const WORK_PER_ACTION: u64 = 200;

pub(super) struct HorizonSearch<'a> {
    analysis: &'a Analysis,
    settings: &'a Settings,
    encoding: Encoding,
    unrolling: Unrolling<'a>,
    /// No model has fewer steps.
    least_steps: usize,
    /// The horizon to try next.
    wanted: usize,
    /// The work of adding the last step.
    step_work: u64,
}

impl<'a> HorizonSearch<'a> {
    pub(super) fn new(
        analysis: &'a Analysis,
        settings: &'a Settings,
        encoding: Encoding,
        options: &Options,
    ) -> Self {
        let least_steps = if encoding == Encoding::Steps {
            analysis.least_steps()
        } else {
            0
        };
        HorizonSearch {
            analysis,
            settings,
            encoding,
            unrolling: Unrolling::new(
                encoding.encoder(analysis, None),
                options,
                !settings.shortest,
            ),
            least_steps,
            wanted: least_steps,
            step_work: WORK_PER_ACTION * analysis.task.actions.len() as u64,
        }
    }

    fn can_grow(&self) -> bool {
        // Beside other strategies, it leaves them memory.
        let most = if self.settings.is_bounded() {
            MAX_LITERALS
        } else {
            MAX_LITERALS / 4
        };
        let horizon = self.unrolling.encoder.horizon();
        self.settings.max_steps.is_none_or(|most| horizon < most)
            && self.unrolling.size() + horizon < most
    }
}

impl Strategy for HorizonSearch<'_> {
    fn stats(&self) -> Stats {
        self.unrolling.stats()
    }

    fn least_steps(&self) -> usize {
        if self.encoding == Encoding::Steps {
            self.least_steps
        } else {
            0
        }
    }

    fn upcoming_work(&self) -> u64 {
        if self.wanted > self.unrolling.encoder.horizon() {
            self.step_work
        } else {
            0
        }
    }

    /// Adds a step, or tries a horizon.
    fn take_turn(&mut self, limits: &Limits) -> Turn {
        let (horizon, before) = (self.unrolling.encoder.horizon(), self.stats().work);
        if horizon < self.wanted && self.can_grow() {
            self.unrolling.add_step();
            self.step_work = self.stats().work - before;
            return Turn::Open;
        }
        if horizon < self.least_steps {
            return Turn::Spent;
        }
        self.wanted = horizon
            + 1
            + if self.settings.shortest {
                0
            } else {
                horizon / 4
            };
        let is_last = self.settings.shortest || (self.settings.is_bounded() && !self.can_grow());
        let work = (!is_last).then_some(WORK_PER_HORIZON + before / 2);
        let goal = self.unrolling.goal(self.analysis.task.goal_parts());
        let length = self.unrolling.encoder.length();
        match self.unrolling.solve(
            &goal,
            &length,
            &Limits {
                work,
                ..limits.clone()
            },
        ) {
            Outcome::Sat(model) => {
                let best = self.unrolling.shorten(
                    model,
                    &goal,
                    &length,
                    self.stats()
                        .work
                        .clamp(WORK_PER_HORIZON / 10, WORK_PER_HORIZON),
                    limits,
                );
                return Turn::Found(self.unrolling.encoder.decode(&best));
            }
            Outcome::Unsat => self.least_steps = horizon + 1,
            // A plan has the fewest steps only if every shorter horizon was refuted, so then none may be passed over.
            Outcome::Unknown(Stop::Conflicts) if !self.settings.shortest => {}
            Outcome::Unknown(stop) => return Turn::Stopped(stop),
        }
        Turn::Open
    }
}
