//! Asks the solver for one piece: a few passes through one pattern, from one state.

use lpsat_engine::{Limits, Options, Outcome, Stats};

use crate::encode::patterns::PatternEncoder;
use crate::search::tidy;
use crate::search::unrolling::{Branching, Unrolling, with_work};
use crate::task::{Condition, State, Steps, Task};
use crate::tuning::goals::{FIRST_PASSES, PASS_GROWTH_DIVISOR, PASSES_PER_WIDTH, WORK_PER_SOLVE};

/// Whether the passes so far can meet a condition.
enum Reach {
    By(Steps),
    Refuted,
    /// A limit came first.
    Unknown,
}

pub(super) struct PieceSearch<'a> {
    unrolling: Unrolling<'a>,
    /// The goals that must hold at the end of any piece.
    kept: Vec<&'a Condition>,
    max_passes: usize,
    /// For each solve.
    limits: Limits,
}

impl<'a> PieceSearch<'a> {
    pub(super) fn new(
        encoder: PatternEncoder<'a>,
        kept: Vec<&'a Condition>,
        width: u32,
        options: &Options,
        limits: &Limits,
    ) -> PieceSearch<'a> {
        PieceSearch {
            unrolling: Unrolling::new(Box::new(encoder), options, Branching::FromGoals),
            kept,
            max_passes: FIRST_PASSES + PASSES_PER_WIDTH * width as usize,
            limits: with_work(limits, Some(WORK_PER_SOLVE << width)),
        }
    }

    pub(super) fn stats(&self) -> Stats {
        self.unrolling.stats()
    }

    /// A piece that meets `target`, or else the first of `subgoals` that can be met. The encoder starts from `start`.
    pub(super) fn find(
        &mut self,
        target: &Condition,
        subgoals: &[Condition],
        task: &Task,
        start: &State,
    ) -> Option<Steps> {
        if let Some(piece) = self.add_passes_until(target) {
            return Some(self.tidied(piece, target, task, start));
        }
        // The goal is only assumed, so the same formula and its learnt clauses serve each subgoal.
        for subgoal in subgoals {
            if let Reach::By(piece) = self.reach(subgoal) {
                return Some(self.tidied(piece, subgoal, task, start));
            }
        }
        None
    }

    /// Adds passes, in growing batches, until they can meet `target` or there are too many. A pass is one step of the
    /// unrolling, so its horizon counts them.
    fn add_passes_until(&mut self, target: &Condition) -> Option<Steps> {
        while self.unrolling.horizon() < self.max_passes && self.limits.reached().is_none() {
            let new_passes = 1 + self.unrolling.horizon() / PASS_GROWTH_DIVISOR;
            for _ in 0..new_passes {
                self.unrolling.add_step();
            }
            match self.reach(target) {
                Reach::By(piece) => return Some(piece),
                Reach::Refuted => {}
                // A larger formula is unlikely to be settled with the same work.
                Reach::Unknown => break,
            }
        }
        None
    }

    /// Asks for a short piece, within the passes so far, after which `condition` and the kept goals hold.
    fn reach(&mut self, condition: &Condition) -> Reach {
        let goal = self
            .unrolling
            .goal(self.kept.iter().copied().chain([condition]));
        let length = self.unrolling.length();
        match self.unrolling.solve(&goal, &length, &self.limits) {
            Outcome::Sat(model) => {
                Reach::By(
                    self.unrolling
                        .shorten(model, &goal, WORK_PER_SOLVE, &self.limits),
                )
            }
            Outcome::Unsat => Reach::Refuted,
            Outcome::Unknown(_) => Reach::Unknown,
        }
    }

    /// `piece` without its needless actions, which could use up what a later goal needs.
    fn tidied(&self, mut piece: Steps, reached: &Condition, task: &Task, start: &State) -> Steps {
        let is_good =
            |state: &State| state.holds(reached) && self.kept.iter().all(|goal| state.holds(goal));
        tidy::drop_needless_actions(&mut piece, task, start, is_good);
        piece
    }
}
