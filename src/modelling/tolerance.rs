//! Solving a model with a tolerance, and warning of its rounded numbers.
//!
//! The context's own solver knows the numbers only as they were given. So each such search lowers the model afresh.

use std::collections::{HashMap, HashSet};
use std::time::Duration;

use lpsat_engine::{Best, Limits, Progress, Standing};
use lpsat_lcnf::terms::{Lowering, Term};
use lpsat_lcnf::{LinearExpr, Lit, Objective, Problem, Relation};

use super::graph::{Operator, Visit};
use super::model::free_standing;
use crate::rounding::warning::{self, Equations};
use crate::rounding::{self, Allowance, Found, Searcher, Unrounded};
use crate::{Core, Error, Model, Outcome, Rational, Solver, Stats, Stop, Strength};

/// What a solver knows of the rounding in its model.
#[derive(Clone, Debug, Default)]
pub(super) struct Rounding {
    pub(super) tolerance: Option<Rational>,
    /// The work of the searches with a tolerance.
    pub(super) stats: Stats,
    /// The assumptions of the last search.
    pub(super) assumptions: Vec<Term>,
    /// If the last search had a tolerance and found no solution, which problem it refuted.
    pub(super) refuted: Option<(Rational, Allowance)>,
}

/// Looks at the numbers that a model is given.
#[derive(Clone, Debug, Default)]
pub(super) struct Lookout {
    warning: Option<String>,
    has_fine_number: bool,
    equations: Equations,
    /// A suspect coefficient of the comparison that is being lowered.
    coefficient: Option<Rational>,
}

impl Lookout {
    /// Sees the parts of a formula from its leaves up.
    pub(super) fn see<T>(&mut self, visit: &Visit<'_, T>) {
        match visit {
            Visit::Constant(value) => self.see_number(value),
            Visit::Apply(Operator::Scale(factor), _) => {
                self.see_number(factor);
                if self.warning.is_none()
                    && self.coefficient.is_none()
                    && Equations::is_suspect(factor)
                {
                    self.coefficient = Some(factor.clone());
                }
            }
            Visit::Apply(Operator::Compare(relation), _) => {
                if let Some(coefficient) = self.coefficient.take()
                    && *relation == Relation::Eq
                    && self.warning.is_none()
                {
                    self.warning = self.equations.add(&coefficient);
                }
            }
            Visit::Variable(_) | Visit::Apply(..) => {}
        }
    }

    pub(super) fn see_number(&mut self, value: &Rational) {
        if warning::is_fine(value) {
            self.has_fine_number = true;
            if self.warning.is_none() {
                self.warning = warning::about_number(&value.abs(), None);
            }
        }
    }

    /// An objective ends with no comparison.
    pub(super) fn end_term(&mut self) {
        self.coefficient = None;
    }
}

impl Solver {
    /// For data that floating point has rounded: each later search gives the answer of the unrounded model.
    ///
    /// A number that is within the tolerance of a simple fraction, and looks like its print, counts as that fraction.
    /// Constraints with other fractional numbers may be missed by as little as will do, and by at most the tolerance.
    /// Such a search does not go on with what earlier ones have learnt. It fails unless the tolerance is from 0 to
    /// below 1.
    pub fn set_tolerance(&mut self, tolerance: Option<Rational>) -> Result<(), Error> {
        tolerance
            .as_ref()
            .map(rounding::check_tolerance)
            .transpose()?;
        self.rounding.tolerance = tolerance;
        Ok(())
    }

    /// If a number that the model was given looks rounded, words that name the first and what it stands for.
    pub fn rounding_warning(&self) -> Option<&str> {
        self.lowering.lookout.warning.as_deref()
    }

    /// After [`Outcome::Unsat`]: if the model has long decimals and is infeasible only by a hair, words that say by how
    /// little. Finding that is another search, under the same limits, which gives up after a second or else `patience`.
    pub fn infeasibility_warning(&mut self, patience: Duration) -> Option<String> {
        let limits = self.limits.starting_now();
        let mut words = None;
        if self.is_refuted && self.lowering.lookout.has_fine_number && limits.reached().is_none() {
            let (_, written) = self.lower_afresh(|_, _| Lit::TRUE);
            words = warning::of_hair(&written, patience, self.context.options(), &limits);
        }
        self.limits.use_up_interrupt();
        words
    }

    /// The assertions and then the last assumptions as clauses, each under the guard that its position gets.
    fn lower_afresh(
        &self,
        mut guard_at: impl FnMut(usize, &mut Problem) -> Lit,
    ) -> (Lowering, Problem) {
        let (mut lowering, mut problem) = (Lowering::default(), Problem::new());
        let formulas = self
            .context
            .assertions()
            .chain(self.rounding.assumptions.iter().copied());
        let guarded: Vec<_> = formulas
            .enumerate()
            .map(|(at, formula)| (guard_at(at, &mut problem), formula))
            .collect();
        for group in guarded.chunk_by(|left, right| left.0 == right.0) {
            let formulas: Vec<_> = group.iter().map(|(_, formula)| (*formula, 0)).collect();
            lowering.require(group[0].0, &formulas, self.context.terms(), &mut problem);
        }
        (lowering, problem)
    }

    pub(super) fn search_within(
        &mut self,
        tolerance: &Rational,
        limits: &Limits,
        mut watch: Option<&mut dyn FnMut(Model)>,
    ) -> Outcome {
        let (mut lowering, mut written) = self.lower_afresh(|_, _| Lit::TRUE);
        self.context.add_objectives(&mut lowering, &mut written);
        // The engine aims at the first objective, so a strength with no preference must not be one.
        let has_cost = |(rank, objective): (usize, &Objective)| {
            rank >= Strength::ALL.len() || objective.expr != LinearExpr::default()
        };
        let is_kept: Vec<bool> = written
            .objectives
            .iter()
            .enumerate()
            .map(has_cost)
            .collect();
        let mut keeps = is_kept.iter();
        written.objectives.retain(|_| keeps.next() == Some(&true));
        let Some(unrounded) = Unrounded::new(&written, tolerance, || limits.reached().is_some())
        else {
            return Outcome::Unknown(limits.reached().unwrap_or(Stop::Time));
        };
        let decode = |problem: &Problem, best: &Best| {
            let values = lowering.values(self.context.terms(), &written, &best.model);
            let values = self.lowering.declared().iter().copied().zip(values);
            let miss = rounding::largest_miss(unrounded.written(), &best.model);
            Model::new(
                &self.variables.lineage,
                values,
                standings_of(problem, best, &is_kept),
                &self.objectives,
            )
            .with_largest_miss(miss)
        };
        let mut searcher = Searcher::new(self.context.options(), limits);
        let settled = searcher.solve(&unrounded, &mut |problem, progress: Progress<'_>| {
            if let Some(watch) = watch.as_mut().filter(|_| progress.is_new_model) {
                let best = Best {
                    model: progress.model.clone(),
                    optima: progress.optima.to_vec(),
                    bound: progress.bound.cloned(),
                };
                watch(decode(problem, &best));
            }
        });
        let stats = searcher.stats;
        let outcome = match &settled.found {
            Found::Solution(best) => {
                Outcome::Sat(decode(&settled.problem, best).with_doubt(settled.wants_more))
            }
            Found::NoSolution => Outcome::Unsat,
            Found::Stopped(stop) => Outcome::Unknown(*stop),
        };
        self.rounding.stats = self.rounding.stats + stats;
        self.rounding.refuted =
            (outcome == Outcome::Unsat).then(|| (tolerance.clone(), settled.allowance));
        outcome
    }

    /// The core of the unrounded model. That of the model as it was given could be a matter of rounding.
    pub(super) fn core_within(
        &self,
        tolerance: &Rational,
        allowance: &Allowance,
        limits: &Limits,
    ) -> Core {
        let assertion_count = self.context.assertion_count();
        let names: HashMap<usize, &str> = self
            .requirement_names
            .iter()
            .map(|(at, name)| (*at, &**name))
            .collect();
        let (mut named, mut assumed) = (Vec::new(), Vec::new());
        let mut guards = HashMap::new();
        let (_, written) = self.lower_afresh(|position, problem| match names.get(&position) {
            Some(name) => *guards.entry(*name).or_insert_with(|| {
                named.push((problem.new_bool().positive(), *name));
                named[named.len() - 1].0
            }),
            None if position >= assertion_count => {
                assumed.push(problem.new_bool().positive());
                assumed[assumed.len() - 1]
            }
            None => Lit::TRUE,
        });
        let members: Vec<Lit> = assumed
            .iter()
            .copied()
            .chain(named.iter().map(|(guard, _)| *guard))
            .collect();
        let core = match Unrounded::new(&written, tolerance, || limits.reached().is_some()) {
            Some(unrounded) => {
                let mut solver =
                    lpsat_engine::Solver::new(unrounded.problem(allowance), self.context.options());
                lpsat_engine::minimal_core(&mut solver, &[], &members, limits)
            }
            None => lpsat_engine::Core {
                members,
                is_minimal: false,
            },
        };
        let blamed: HashSet<Lit> = core.members.into_iter().collect();
        named.retain(|(guard, _)| blamed.contains(guard));
        Core {
            positions: (0..assumed.len())
                .filter(|at| blamed.contains(&assumed[*at]))
                .collect(),
            names: named.into_iter().map(|(_, name)| name.to_owned()).collect(),
            is_minimal: core.is_minimal,
        }
    }
}

/// One for each rank of the context. The problem has an objective for each that `is_kept`, and no preference of its own.
fn standings_of(problem: &Problem, best: &Best, is_kept: &[bool]) -> Vec<Standing> {
    let costs = problem.objectives.iter().map(|objective| {
        let value = best.model.evaluate(&objective.expr);
        if objective.maximize { -value } else { value }
    });
    let free = Strength::ALL.map(|_| Rational::ZERO);
    let costs = free.into_iter().chain(costs).collect();
    let standings = Standing::of_costs(costs, &best.optima, best.bound.as_ref());
    let mut standings = standings.into_iter().skip(Strength::ALL.len());
    let next = |is_kept: &bool| {
        is_kept
            .then(|| standings.next())
            .flatten()
            .unwrap_or_else(free_standing)
    };
    is_kept.iter().map(next).collect()
}
