//! Looks for a cycle that can be put into the best plan any number of times, and gains each time.
//!
//! Where the cost has no least value, the better plans repeat such a cycle. So the candidates at a point of the plan
//! are the stretches that end there, and random walks that start there.

use std::cell::Cell;

use lpsat_engine::{Limits, Stats};
use rand::seq::IteratorRandom;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{Best, Finding, Optimiser};
use crate::lasso::{Lasso, gains_for_ever};
use crate::search::stats_of_work;
use crate::task::{ActionId, State, Steps, Task};
use crate::tuning::improving::{CYCLE_TURNS, CYCLE_WORK_PER_TURN, MAX_CYCLE, MAX_WALK};
use crate::tuning::work::{PER_EXACT_ACTION, PER_TRIED_ACTION};

pub(super) struct Cycles<'a> {
    task: &'a Task,
    random: Xoshiro256PlusPlus,
    turns: u64,
    /// The work of this turn.
    work: u64,
    /// Each turn is charged more than the one before, since most costs do have a least value.
    charged: u64,
}

impl<'a> Cycles<'a> {
    pub(super) fn new(task: &'a Task, seed: u64) -> Self {
        Cycles {
            task,
            random: Xoshiro256PlusPlus::seed_from_u64(seed),
            turns: 0,
            work: 0,
            charged: 0,
        }
    }

    /// Tries points of a plan, for the work of one turn.
    pub(super) fn search(&mut self, steps: &Steps) -> Option<Lasso> {
        self.work = 0;
        let plan = steps.concat();
        // Between two kinds of action, a stretch has most to offer.
        let is_border = |point: &usize| plan[point - 1] != plan[*point];
        let borders = (1..plan.len()).filter(is_border).chain([0, plan.len()]);
        let borders = Vec::from_iter(borders);
        while self.work < CYCLE_WORK_PER_TURN {
            let border = borders[self.random.random_range(0..borders.len())];
            let point = plan.len().min(border + self.random.random_range(0..3));
            if let Some(lasso) = self.lasso_at(&plan, point) {
                return Some(lasso);
            }
        }
        None
    }

    fn lasso_at(&mut self, plan: &[ActionId], point: usize) -> Option<Lasso> {
        let (stem, tail) = plan.split_at(point);
        let start = self.task.run(&self.task.initial, stem);
        self.work += PER_EXACT_ACTION * (1 + point as u64);
        let walk = self.walk(&start);
        let stretches = (1..=MAX_CYCLE.min(point)).map(|len| &stem[point - len..]);
        let walks = (1..=walk.len()).map(|len| &walk[..len]);
        let mut cycles = walks.chain(stretches);
        let cycle = cycles.find(|cycle| self.is_endless(&start, cycle, tail))?;
        Some(Lasso {
            stem: [stem, cycle].concat(),
            cycle: cycle.to_vec(),
            tail: tail.to_vec(),
        })
    }

    fn walk(&mut self, start: &State) -> Vec<ActionId> {
        let actions = &self.task.actions;
        let mut state = start.clone();
        let step = |_| {
            self.work += PER_TRIED_ACTION * actions.len() as u64;
            let applicable =
                (0..actions.len()).filter(|id| state.holds(&actions[*id].precondition));
            let id = applicable.choose(&mut self.random)?;
            self.task.apply(&mut state, &[id]);
            (!self.task.has_outgrown(&state, &[id])).then_some(id)
        };
        (0..MAX_WALK).map_while(step).collect()
    }

    /// The first pass may differ from the others, as when it fills a tank. So the proof starts after it.
    fn is_endless(&mut self, start: &State, cycle: &[ActionId], tail: &[ActionId]) -> bool {
        let task = self.task;
        let action = |id: &ActionId| &task.actions[*id];
        if self.work > CYCLE_WORK_PER_TURN || !start.holds(&action(&cycle[0]).precondition) {
            return false;
        }
        self.work += task.fluents.len() as u64;
        let mut state = start.clone();
        for id in cycle {
            self.work += PER_EXACT_ACTION;
            if !state.holds(&action(id).precondition) || state.has_long_number() {
                return false;
            }
            task.apply(&mut state, &[*id]);
        }
        let tried = Cell::new(0);
        let [cycle, tail] = [cycle, tail].map(|ids| {
            ids.iter()
                .map(action)
                .inspect(|_| tried.set(tried.get() + 1))
        });
        let is_endless = gains_for_ever(task, &state, cycle, tail);
        self.work += PER_EXACT_ACTION * tried.get();
        is_endless
    }
}

impl Optimiser for Cycles<'_> {
    fn stats(&self) -> Stats {
        stats_of_work(self.charged)
    }

    fn take_turn(&mut self, best: &Best<'_>, _: &Limits) -> Finding {
        if self.turns == CYCLE_TURNS {
            return Finding::GaveUp;
        }
        self.turns += 1;
        self.charged += CYCLE_WORK_PER_TURN * self.turns;
        self.search(&best.steps)
            .map_or(Finding::Nothing, Finding::Lasso)
    }
}
