//! An encoding joined to a solver. One solver serves every horizon, so what it learns carries over.
//!
//! The clauses say only how a step follows from the one before. Goals and bounds on the cost are assumptions, so no
//! learnt clause depends on them.

use lpsat_engine::{Limits, Options, Outcome, Solver, Stats};
use lpsat_lcnf::{LinearExpr, Lit, Model, Problem, Relation};
use lpsat_rational::Rational;

use crate::encode::{Encoder, Hint, clauses};
use crate::task::{Condition, Steps};
use crate::timed::Occurrence;
use crate::tuning::memory::LITERALS_PER_ATOM;
use crate::tuning::tidying::LEAST_SAVING_DIVISOR;
use crate::tuning::work;

/// How the solver picks its decisions.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Branching {
    /// Backwards from the open goals (Rintanen, 2012). It finds plans sooner.
    FromGoals,
    /// By its usual activities. It refutes horizons sooner.
    ByActivity,
}

pub(crate) struct Unrolling<'a> {
    encoder: Box<dyn Encoder<'a> + 'a>,
    solver: Solver,
    branching: Branching,
}

/// `limits`, with this much work for one solve.
pub(crate) fn with_work(limits: &Limits, work: Option<u64>) -> Limits {
    Limits {
        work,
        ..limits.clone()
    }
}

impl<'a> Unrolling<'a> {
    pub(crate) fn new(
        encoder: Box<dyn Encoder<'a> + 'a>,
        options: &Options,
        branching: Branching,
    ) -> Unrolling<'a> {
        // The encodings only need a true trigger to enforce its constraint, so a false one can leave the simplex alone.
        let options = Options {
            one_way: true,
            ..options.clone()
        };
        Unrolling {
            encoder,
            solver: Solver::new(Problem::new(), &options),
            branching,
        }
    }

    /// The number of steps so far.
    pub(crate) fn horizon(&self) -> usize {
        self.encoder.horizon()
    }

    /// The number of actions in a model, as far as the encoding counts them.
    pub(crate) fn length(&self) -> LinearExpr {
        self.encoder.length()
    }

    pub(crate) fn decode(&self, model: &Model) -> Steps {
        self.encoder.decode(model)
    }

    pub(crate) fn occurrences(&self, model: &Model) -> Vec<Occurrence> {
        self.encoder.occurrences(model)
    }

    /// The room that the formula takes, in literals.
    pub(crate) fn size(&self) -> usize {
        let problem = self.solver.problem();
        // Each step counts too, so that even steps without clauses come to an end.
        problem.literal_count() + LITERALS_PER_ATOM * problem.atom_count() + self.horizon()
    }

    /// The work includes that of encoding.
    pub(crate) fn stats(&self) -> Stats {
        let problem = self.solver.problem();
        let mut stats = self.solver.stats();
        stats.work += work::PER_LITERAL * problem.literal_count() as u64
            + work::PER_ATOM * problem.atom_count() as u64;
        stats
    }

    pub(crate) fn add_step(&mut self) {
        self.encoder.add_step(self.solver.problem_mut());
        let hints = std::mem::take(&mut self.encoder.builder_mut().hints);
        if self.branching == Branching::ByActivity {
            return;
        }
        for hint in hints {
            match hint {
                Hint::Causes {
                    fact,
                    earlier,
                    causes,
                } => self.solver.guide_by_causes(fact, earlier, &causes),
                Hint::Needs { cause, needs } => self.solver.guide_by_needs(cause, &needs),
            }
        }
    }

    /// Assumptions that say that `conditions` hold after the last step.
    pub(crate) fn goal<'c>(
        &mut self,
        mut conditions: impl Iterator<Item = &'c Condition>,
    ) -> Vec<Lit> {
        self.encoder
            .goal(&mut conditions, self.solver.problem_mut())
    }

    /// An expression over fluents, after the last step.
    pub(crate) fn value(&self, expr: &LinearExpr) -> LinearExpr {
        self.encoder.builder().state.evaluate(expr)
    }

    /// An assumption that says `expr RELATION value`.
    pub(crate) fn bound(&mut self, expr: &LinearExpr, relation: Relation, value: Rational) -> Lit {
        clauses::bound(expr.clone(), relation, value, self.solver.problem_mut())
    }

    /// Looks for a model, in which `cost` is then as low as its Boolean choices allow.
    pub(crate) fn solve(&mut self, goal: &[Lit], cost: &LinearExpr, limits: &Limits) -> Outcome {
        // The last step may be unfinished.
        if let Err(stop) = self.encoder.builder().analysis.alarm.check() {
            return Outcome::Unknown(stop);
        }
        if goal.contains(&Lit::FALSE) {
            return Outcome::Unsat;
        }
        self.solver.solve_minimizing(cost, goal, limits).0
    }

    /// The plan of `model`, or a shorter one for the same `goal` if `work` is enough to find it.
    pub(crate) fn shorten(
        &mut self,
        mut model: Model,
        goal: &[Lit],
        work: u64,
        limits: &Limits,
    ) -> Steps {
        let length = self.length();
        let work_limit = self.solver.stats().work + work;
        loop {
            // Asking for one action less each time would take too many solves on a long plan.
            let current = model.evaluate(&length);
            let saving = (&current / Rational::from(LEAST_SAVING_DIVISOR))
                .floor()
                .max(Rational::ONE);
            let is_shorter = self.bound(&length, Relation::Le, &current - saving);
            let assumptions = [goal, &[is_shorter]].concat();
            let work_left = work_limit.saturating_sub(self.solver.stats().work);
            match self.solve(&assumptions, &length, &with_work(limits, Some(work_left))) {
                Outcome::Sat(shorter) => model = shorter,
                Outcome::Unsat | Outcome::Unknown(_) => return self.decode(&model),
            }
        }
    }
}
