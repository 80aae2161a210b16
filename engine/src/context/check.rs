//! One check of a context: bring the solver up to date, search, optimise, and confirm the model on the terms.

use std::sync::Arc;

use lpsat_lcnf::terms::{Term, Value};
use lpsat_lcnf::{Lit, Model};
use lpsat_rational::Rational;
use rustc_hash::FxHashSet;

use super::interim::{Decoder, Watcher};
use super::memory::{Proved, Witness};
use super::{Context, Priority, Series, confirm};
use crate::control::{Limits, Stop};
use crate::cores::Core;
use crate::optimize::{
    Best, Cost, Head, Progress, first_model, minimize_each, minimize_from, solve_and_minimize,
};
use crate::solver::{Optimum, Outcome, Solver};

/// The result of [`Context::check`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Answer {
    /// The assertions and the assumptions hold in a model.
    Sat {
        /// For each variable of the terms.
        values: Arc<Vec<Value>>,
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

/// What a search can take over from the last one.
struct Start {
    /// What the first cost is at least.
    floor: Option<Rational>,
    model: Option<Model>,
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
            self.proved = None;
        }
        let ranks = self.costs.rank_count();
        if self.has_unranked_costs() || (self.priority == Priority::Pareto && ranks > 0) {
            (self.witness, self.proved) = (None, None);
        }
        if let Some(proved) = &mut self.proved {
            proved.keep_attained();
        }
        let is_settled = |proved: &Proved| proved.optima.len() == ranks;
        if self.extend_witness(limits)
            && (ranks == 0 || self.proved.as_ref().is_some_and(is_settled))
        {
            return self.remembered_answer();
        }
        match self.search(limits, watcher) {
            Ok(best) => self.remember(best),
            Err(Outcome::Unknown(_)) if self.witness.is_some() => self.remembered_answer(),
            Err(Outcome::Unknown(stop)) => Answer::Unknown(stop),
            Err(_) if !self.series.front.is_empty() => {
                self.restart_series();
                Answer::FrontUsedUp
            }
            Err(_) => Answer::Unsat,
        }
    }

    /// The best model that the solver finds, or else the outcome of the search that found none.
    fn search(&mut self, limits: &Limits, watcher: Watcher<'_>) -> Result<Best, Outcome> {
        self.collect_garbage();
        self.catch_up(limits).map_err(Outcome::Unknown)?;
        let size_before = self.live_size();
        let assumed = self.lower_assumptions();
        self.settle_assumptions(&assumed);
        let costs = self.costs.lower(
            &self.distances,
            &self.terms,
            &mut self.lowering,
            self.solver.problem_mut(),
        );
        let mut lits = self.guards();
        lits.extend(assumed.iter().filter(|_| self.assumed_facts.is_empty()));
        let start = Start {
            floor: self.proved.as_ref().and_then(Proved::floor),
            model: self.model_to_resume(&lits),
        };
        let decoder = Decoder {
            terms: &self.terms,
            lowering: &self.lowering,
            assertions: &self.assertions,
            assumptions: &self.series.assumptions.clone(),
            costs: &self.costs,
        };
        let best = {
            let watch = &mut decoder.relay(watcher);
            self.series.next_model(
                self.priority,
                &mut self.solver,
                &costs,
                start,
                &lits,
                limits,
                watch,
            )
        };
        // What a solver's first check adds, such as rows and cuts, serves all the others. What those add is garbage.
        if std::mem::replace(&mut self.has_searched, true) {
            self.garbage += self.live_size() - size_before;
        }
        if matches!(best, Err(Outcome::Unsat)) {
            let members = match self.assumed_facts.is_empty() {
                true => positions_of(self.solver.failed_assumptions(), &assumed),
                false => (0..assumed.len()).collect(),
            };
            self.failed = Core {
                is_minimal: members.is_empty(),
                members,
            };
        }
        best
    }

    /// The solver's best model of the last check, if it meets the clauses that have come since and the `assumed` literals.
    fn model_to_resume(&mut self, assumed: &[Lit]) -> Option<Model> {
        let (model, known) = self.proved.as_mut()?.model.take()?;
        let problem = self.solver.problem();
        let holds = |lit: &Lit| model.holds(problem, *lit);
        let mut clauses = (known..problem.clause_count()).map(|index| problem.clause(index).lits);
        let is_witness =
            *self.witness.as_ref()?.values == self.lowering.values(&self.terms, problem, &model);
        let is_model = is_witness
            && assumed.iter().all(holds)
            && clauses.all(|lits| lits.iter().any(holds))
            && problem
                .records()
                .iter()
                .all(|record| record.holds(problem, &model));
        is_model.then_some(model)
    }

    /// Confirms and keeps what a search has found. Where a limit has left that worse than the witness, the witness stays.
    fn remember(
        &mut self,
        Best {
            model,
            optima,
            bound,
        }: Best,
    ) -> Answer {
        self.series.models += 1;
        let values = self
            .lowering
            .values(&self.terms, self.solver.problem(), &model);
        confirm(
            &self.terms,
            &self.assertions,
            &self.series.assumptions,
            &values,
        );
        let are_attained = optima
            .iter()
            .all(|optimum| matches!(optimum, Optimum::Attained(_)));
        let is_cut_short = are_attained && optima.len() < self.costs.rank_count();
        let is_better =
            |witness: &Witness| is_cut_short && self.costs(&witness.values) < self.costs(&values);
        let keeps_witness = self.witness.as_ref().is_some_and(is_better);
        self.proved = (!self.costs.parts.is_empty()).then(|| Proved {
            optima,
            bound,
            assertions: self.assertions.len(),
            model: (!keeps_witness).then(|| (model, self.solver.problem().clause_count())),
        });
        if !keeps_witness {
            self.witness = Some(Witness {
                values: Arc::new(values),
                assertions: self.assertions.len(),
            });
        }
        self.remembered_answer()
    }

    fn remembered_answer(&self) -> Answer {
        let witness = self.witness.as_ref().expect("there is a model");
        Answer::Sat {
            values: Arc::clone(&witness.values),
            optima: self
                .proved
                .iter()
                .flat_map(|proved| proved.optima.clone())
                .collect(),
            bound: self.proved.as_ref().and_then(|proved| proved.bound.clone()),
        }
    }
}

impl Series {
    /// The model that the priority asks for next, or else the outcome of the search that found none.
    #[expect(clippy::too_many_arguments)]
    fn next_model(
        &mut self,
        priority: Priority,
        solver: &mut Solver,
        costs: &[Cost],
        start: Start,
        lits: &[Lit],
        limits: &Limits,
        watch: &mut dyn FnMut(Progress<'_>),
    ) -> Result<Best, Outcome> {
        if priority == Priority::Pareto && !costs.is_empty() {
            return self.front.next_point(solver, costs, lits, limits, watch);
        }
        if priority == Priority::Box && costs.len() > 1 {
            let model = match start.model {
                Some(model) => model,
                None => first_model(solver, costs, lits, limits)?,
            };
            // The checks take turns in whose best model they give.
            let turn = self.models % costs.len();
            return Ok(minimize_each(
                solver, costs, lits, model, turn, limits, watch,
            ));
        }
        if start.model.is_none() && start.floor.is_none() {
            return solve_and_minimize(solver, costs, lits, limits, watch);
        }
        let head = Head {
            is_resumed: start.model.is_some(),
            model: start
                .model
                .map_or_else(|| first_model(solver, costs, lits, limits), Ok)?,
            floor: start.floor,
        };
        Ok(minimize_from(solver, costs, lits, head, limits, watch))
    }
}

/// Where each of `chosen` first occurs in `lits`, in order.
pub(super) fn positions_of(chosen: Vec<Lit>, lits: &[Lit]) -> Vec<usize> {
    let mut chosen: FxHashSet<Lit> = chosen.into_iter().collect();
    (0..lits.len())
        .filter(|position| chosen.remove(&lits[*position]))
        .collect()
}
