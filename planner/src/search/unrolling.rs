//! An encoding joined to a solver. One solver serves every horizon, so what it learns carries over.

use lpsat_engine::{Limits, Options, Outcome, Solver, Stats};
use lpsat_lcnf::{Constraint, LinearExpr, Lit, Model, Problem, Relation};
use lpsat_rational::Rational;

use crate::encode::{Encoder, Hint};
use crate::task::Condition;

/// What it takes to emit a literal or an atom, and for the solver to take it in.
const WORK_PER_LITERAL: u64 = 8;
const WORK_PER_ATOM: u64 = 200;
/// A shorter plan is looked for only if it saves at least one part in this many.
const LEAST_SAVING: i64 = 16;

pub(super) struct Unrolling<'a> {
    pub(super) encoder: Box<dyn Encoder<'a> + 'a>,
    solver: Solver,
    /// Whether the solver works back from the goal. That finds plans sooner, and refutes horizons later.
    is_guided: bool,
}

impl<'a> Unrolling<'a> {
    pub(super) fn new(
        encoder: Box<dyn Encoder<'a> + 'a>,
        options: &Options,
        is_guided: bool,
    ) -> Unrolling<'a> {
        let solver = Solver::new(
            Problem::new(),
            &Options {
                one_way: true,
                ..options.clone()
            },
        );
        Unrolling {
            encoder,
            solver,
            is_guided,
        }
    }

    pub(super) fn size(&self) -> usize {
        self.solver.problem().literal_count() + 20 * self.solver.problem().atom_count()
    }

    /// The work includes that of encoding.
    pub(super) fn stats(&self) -> Stats {
        let (mut stats, problem) = (self.solver.stats(), self.solver.problem());
        stats.work += WORK_PER_LITERAL * problem.literal_count() as u64
            + WORK_PER_ATOM * problem.atom_count() as u64;
        stats
    }

    pub(super) fn add_step(&mut self) {
        self.encoder.add_step(self.solver.problem_mut());
        for hint in self
            .encoder
            .builder()
            .hints
            .drain(..)
            .filter(|_| self.is_guided)
        {
            match hint {
                Hint::Causes(fact, earlier, causes) => {
                    self.solver.guide_by_causes(fact, earlier, &causes)
                }
                Hint::Needs(cause, needs) => self.solver.guide_by_needs(cause, &needs),
            }
        }
    }

    /// Assumptions that say that `conditions` hold after the last step.
    pub(super) fn goal<'c>(
        &mut self,
        mut conditions: impl Iterator<Item = &'c Condition>,
    ) -> Vec<Lit> {
        self.encoder
            .goal(&mut conditions, self.solver.problem_mut())
    }

    /// An expression over fluents, after the last step.
    pub(super) fn value(&mut self, expr: &LinearExpr) -> LinearExpr {
        self.encoder.builder().state.evaluate(expr)
    }

    pub(super) fn bound(&mut self, expr: &LinearExpr, relation: Relation, value: Rational) -> Lit {
        self.solver
            .problem_mut()
            .constraint(Constraint::new(expr.clone(), relation, value.into()))
    }

    /// Looks for a model, in which `cost` is then as low as its Boolean choices allow.
    pub(super) fn solve(&mut self, goal: &[Lit], cost: &LinearExpr, limits: &Limits) -> Outcome {
        if goal.contains(&Lit::FALSE) {
            return Outcome::Unsat;
        }
        self.solver.solve_minimizing(cost, goal, limits).0
    }

    /// Looks for models with less `cost` than `model`, which counts actions, for at most `work` in all.
    pub(super) fn shorten(
        &mut self,
        mut model: Model,
        goal: &[Lit],
        cost: &LinearExpr,
        work: u64,
        limits: &Limits,
    ) -> Model {
        let last_work = self.solver.stats().work + work;
        loop {
            let value = model.evaluate(cost);
            let wanted = &value
                - (&value / Rational::from(LEAST_SAVING))
                    .floor()
                    .max(Rational::ONE);
            let goal: Vec<Lit> = goal
                .iter()
                .copied()
                .chain([self.bound(cost, Relation::Le, wanted)])
                .collect();
            let work = Some(last_work.saturating_sub(self.solver.stats().work));
            match self.solve(
                &goal,
                cost,
                &Limits {
                    work,
                    ..limits.clone()
                },
            ) {
                Outcome::Sat(better) => model = better,
                _ => return model,
            }
        }
    }
}
