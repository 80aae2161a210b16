//! One check of a context: bring the solver up to date, search, optimise, and confirm the model on the terms.

use lpsat_lcnf::Lit;
use lpsat_lcnf::terms::{Evaluator, Term, Terms, Value};
use lpsat_rational::Rational;
use rustc_hash::FxHashSet;

use super::interim::{Decoder, Watcher};
use super::{Assertion, Context, CostPart, Priority, Series, fractional_integer, with_lines};
use crate::tuning::{MAX_EXCUSED_GARBAGE, TOLERATED_GARBAGE};
use crate::{
    Best, Core, Cost, Limits, Optimum, Outcome, Progress, Solver, Stop, minimize, minimize_each,
};

/// The result of [`Context::check`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Answer {
    /// The assertions and the assumptions hold in a model.
    Sat {
        /// For each variable of the terms.
        values: Vec<Value>,
        /// The least cost of each rank, as far as it was proved.
        optima: Vec<Optimum>,
        /// What the cost of the next rank is known to be at least.
        bound: Option<Rational>,
    },
    /// The assertions and the assumptions cannot hold together.
    Unsat,
    /// They can, but every point of the Pareto front has been given. The next check starts it again.
    FrontUsedUp,
    /// A limit came first.
    Unknown(Stop),
}

impl Context {
    /// Looks for the best model of the assertions and the `assumptions`. A model is checked against their terms.
    pub fn check(&mut self, assumptions: &[Term], limits: &Limits) -> Answer {
        self.check_watched(assumptions, limits, None)
    }

    /// Like [`Context::check`], but the `watcher` sees the best model so far while costs are minimised.
    pub fn check_watched(
        &mut self,
        assumptions: &[Term],
        limits: &Limits,
        watcher: Watcher<'_>,
    ) -> Answer {
        if self.series.assumptions != assumptions {
            self.series = Series {
                assumptions: assumptions.to_vec(),
                ..Series::default()
            };
        }
        self.collect_garbage();
        self.catch_up();
        // What is added from here on serves this check alone, so it counts as garbage afterwards.
        let size_before = self.live_size();
        let assumed = self.lower_assumptions();
        let costs = self.costs.lower(
            &self.distances,
            &self.terms,
            &mut self.lowering,
            self.solver.problem_mut(),
        );
        let lits = [self.guards(), assumed.clone()].concat();
        let decoder = Decoder {
            terms: &self.terms,
            lowering: &self.lowering,
            assertions: &self.assertions,
            assumptions,
            costs: &self.costs,
        };
        let best = self.series.next_model(
            self.priority,
            &mut self.solver,
            &costs,
            &lits,
            limits,
            &mut decoder.relay(watcher),
        );
        self.garbage += self.live_size() - size_before;
        match best {
            Ok(Best {
                model,
                optima,
                bound,
            }) => {
                self.series.models += 1;
                let values = self
                    .lowering
                    .values(&self.terms, self.solver.problem(), &model);
                confirm(&self.terms, &self.assertions, assumptions, &values);
                Answer::Sat {
                    values,
                    optima,
                    bound,
                }
            }
            Err(Outcome::Unknown(stop)) => Answer::Unknown(stop),
            Err(_) if !self.series.front.is_empty() => {
                self.restart_series();
                Answer::FrontUsedUp
            }
            Err(_) => {
                let members = positions_of(self.solver.failed_assumptions(), &assumed);
                self.failed = Core {
                    is_minimal: members.is_empty(),
                    members,
                };
                Answer::Unsat
            }
        }
    }

    /// Starts again with an empty solver if that saves more than it loses.
    fn collect_garbage(&mut self) {
        let excused = self.solver.stats().conflicts.min(MAX_EXCUSED_GARBAGE) as usize;
        if self.garbage > TOLERATED_GARBAGE + self.live_size() + excused {
            self.renew_solver();
        }
    }

    /// Gives the solver the assertions and the distances that it lacks, scope by scope.
    pub(super) fn catch_up(&mut self) {
        let pending = self.assertions[self.lowered_count..].to_vec();
        self.lowered_count = self.assertions.len();
        for group in pending.chunk_by(|a, b| a.depth == b.depth) {
            let guard = self.guard_at(group[0].depth);
            self.lowering.require(
                guard,
                &with_lines(group),
                &self.terms,
                self.solver.problem_mut(),
            );
        }
        for position in self.distances.len()..self.costs.parts.len() {
            let own = self.costs.parts[position].clone();
            let distance = match own.part {
                CostPart::Distance(..) => {
                    let guard = self.guard_at(own.depth);
                    own.part.define_distance(
                        guard,
                        &self.terms,
                        &mut self.lowering,
                        self.solver.problem_mut(),
                    )
                }
                _ => None,
            };
            self.distances.push(distance);
        }
    }

    /// The guard for clauses that are about to be added to the scope at `depth`. Depth 0 is outside all scopes.
    fn guard_at(&mut self, depth: usize) -> Lit {
        if depth == 0 {
            return Lit::TRUE;
        }
        let live_size = self.live_size();
        let scope = &mut self.scopes[depth - 1];
        scope.live_size = scope.live_size.min(live_size);
        *scope
            .guard
            .get_or_insert_with(|| self.solver.problem_mut().new_bool().positive())
    }

    /// The literals to assume for the open scopes.
    pub(super) fn guards(&self) -> Vec<Lit> {
        self.scopes.iter().filter_map(|scope| scope.guard).collect()
    }

    /// A literal for each assumption of the last check.
    pub(super) fn lower_assumptions(&mut self) -> Vec<Lit> {
        let problem = self.solver.problem_mut();
        let assumptions = self.series.assumptions.iter();
        assumptions
            .map(|formula| {
                self.lowering
                    .implicant(*formula, true, &self.terms, problem)
            })
            .collect()
    }
}

/// Panics unless `values` meet the `assertions` and the `assumptions`. A crash is better than a wrong answer.
pub(super) fn confirm(
    terms: &Terms,
    assertions: &[Assertion],
    assumptions: &[Term],
    values: &[Value],
) {
    let mut evaluator = Evaluator::new(terms, values);
    let asserted = assertions.iter().map(|assertion| &assertion.formula);
    assert!(
        fractional_integer(terms, values).is_none()
            && asserted
                .chain(assumptions)
                .all(|formula| evaluator.holds(*formula)),
        "a bug in lpsat: the model that it found is wrong"
    );
}

impl Series {
    /// The model that the priority asks for next, or else the outcome of the search that found none.
    pub(super) fn next_model(
        &mut self,
        priority: Priority,
        solver: &mut Solver,
        costs: &[Cost],
        lits: &[Lit],
        limits: &Limits,
        watch: &mut dyn FnMut(Progress<'_>),
    ) -> Result<Best, Outcome> {
        if priority == Priority::Pareto && !costs.is_empty() {
            return self.front.next_point(solver, costs, lits, limits, watch);
        }
        if let Some(first) = costs
            .iter()
            .find(|cost| !cost.softs.is_empty() || !cost.expr.terms().is_empty())
        {
            solver.expect_cost(&first.expr);
        }
        let model = match solver.solve(lits, limits) {
            Outcome::Sat(model) => model,
            other => return Err(other),
        };
        Ok(if priority == Priority::Box && costs.len() > 1 {
            // The checks take turns in whose best model they give.
            let turn = self.models % costs.len();
            minimize_each(solver, costs, lits, model, turn, limits, watch)
        } else {
            minimize(solver, costs, lits, model, limits, watch)
        })
    }
}

/// Where each of `chosen` first occurs in `lits`, in order.
pub(super) fn positions_of(chosen: Vec<Lit>, lits: &[Lit]) -> Vec<usize> {
    let mut chosen: FxHashSet<Lit> = chosen.into_iter().collect();
    (0..lits.len())
        .filter(|position| chosen.remove(&lits[*position]))
        .collect()
}
