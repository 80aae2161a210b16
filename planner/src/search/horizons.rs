//! Looks for a plan of parallel steps. One solver serves every horizon, so what it learns carries over.

use lpsat_engine::{Limits, Outcome, Solver, Stats, Stop};
use lpsat_lcnf::{Lit, Problem};

use super::{Settings, Turn};
use crate::MAX_LITERALS;
use crate::analysis::Analysis;
use crate::encode::steps::StepEncoder;

/// When any plan will do, a horizon is given up for a longer one after this many conflicts, and a few more each
/// time. Horizons just below the shortest plan are by far the hardest (Rintanen, 2004).
const CONFLICTS_PER_HORIZON: u64 = 1000;

#[derive(Debug)]
pub(super) struct HorizonSearch<'a> {
    settings: &'a Settings,
    encoder: StepEncoder<'a>,
    solver: Solver,
    /// No plan has fewer steps.
    pub(super) least_steps: usize,
    /// The horizon to try next.
    wanted: usize,
    turns: u64,
}

impl<'a> HorizonSearch<'a> {
    pub(super) fn new(analysis: &'a Analysis, settings: &'a Settings) -> HorizonSearch<'a> {
        HorizonSearch {
            settings,
            encoder: StepEncoder::new(analysis, None),
            solver: Solver::new(Problem::new(), &settings.options),
            least_steps: analysis.least_steps(),
            wanted: analysis.least_steps(),
            turns: 0,
        }
    }

    pub(super) fn stats(&self) -> Stats {
        self.solver.stats()
    }

    fn can_grow(&self) -> bool {
        self.settings.max_steps.is_none_or(|most: usize| self.encoder.horizon() < most)
            && self.solver.problem().literal_count() < MAX_LITERALS
    }

    /// Tries one horizon.
    pub(super) fn take_turn(&mut self, limits: &Limits) -> Turn {
        while self.encoder.horizon() < self.wanted && self.can_grow() {
            if let Some(stop) = limits.reached() {
                return Turn::Stopped(stop);
            }
            self.encoder.add_step(self.solver.problem_mut());
        }
        let horizon: usize = self.encoder.horizon();
        if horizon < self.least_steps {
            return Turn::Spent;
        }
        self.turns += 1;
        self.wanted = horizon + 1 + if self.settings.shortest { 0 } else { horizon / 4 };
        let share: Option<u64> = (!self.settings.shortest).then_some(CONFLICTS_PER_HORIZON * self.turns);
        let conflicts: Option<u64> = share.into_iter().chain(limits.conflicts).min();
        let goal: Vec<Lit> = self.encoder.goal(self.solver.problem_mut());
        match self.solver.solve(&goal, &Limits { conflicts, ..limits.clone() }) {
            Outcome::Sat(model) => Turn::Found(self.encoder.decode(&model)),
            Outcome::Unsat => {
                self.least_steps = horizon + 1;
                Turn::Open
            }
            Outcome::Unknown(Stop::Conflicts) => Turn::Open,
            Outcome::Unknown(stop) => Turn::Stopped(stop),
        }
    }
}
