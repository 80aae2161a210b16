//! What one check leaves to the next: its model and its bound, for as long as they hold.
//!
//! Most checks of a long script only add a little. Then the old model often holds still, or does once the new variables
//! have values, and finding those takes time in proportion to what was added.

use std::sync::Arc;

use lpsat_lcnf::terms::{Evaluator, Lowering, Sort, Term, Value};
use lpsat_lcnf::{Lit, Model, Problem};
use lpsat_rational::Rational;

use super::{Context, fractional_integer};
use crate::control::{Limits, Options};
use crate::solver::{Optimum, Outcome, Solver};
use crate::tuning::{ASSERTIONS_PER_EXTENSION, EXTENSION_CONFLICTS};

/// The last model.
#[derive(Clone, Debug)]
pub(super) struct Witness {
    /// For the first variables. They meet this many of the assertions, which has been checked.
    pub(super) values: Arc<Vec<Value>>,
    pub(super) assertions: usize,
}

/// What is proved of the costs. More assertions only take models away, so it holds until the costs or the assumptions
/// change, or until a scope is closed that it rests on.
#[derive(Clone, Debug)]
pub(super) struct Proved {
    pub(super) optima: Vec<Optimum>,
    pub(super) bound: Option<Rational>,
    /// It rests on this many of the assertions.
    pub(super) assertions: usize,
    /// The best model as the solver has it, and the number of clauses that it is known to meet.
    pub(super) model: Option<(Model, usize)>,
}

impl Proved {
    /// Keeps only what a model that attains it shows to hold still. More assertions may have put the rest out of reach.
    pub(super) fn keep_attained(&mut self) {
        let is_attained = |optimum: &&Optimum| matches!(optimum, Optimum::Attained(_));
        let attained = self.optima.iter().take_while(is_attained).count();
        if let Some(next) = self.optima.split_off(attained).into_iter().next() {
            self.bound = next.value();
        }
    }

    /// What the first cost is at least.
    pub(super) fn floor(&self) -> Option<Rational> {
        match self.optima.first() {
            Some(optimum) => optimum.clone().value(),
            None => self.bound.clone(),
        }
    }
}

impl Context {
    /// Brings the witness up to date without changing any of its values, or else drops it. Says whether it is kept.
    pub(super) fn extend_witness(&mut self, limits: &Limits) -> bool {
        let Some(mut witness) = self.witness.take() else {
            return false;
        };
        let added = self.assertions[witness.assertions..]
            .iter()
            .map(|assertion| assertion.formula);
        let formulas: Vec<Term> = added
            .chain(self.series.assumptions.iter().copied())
            .collect();
        // Where much has been added, a failure would cost nearly as much as the check itself.
        let is_little = formulas.len() * ASSERTIONS_PER_EXTENSION <= witness.assertions;
        let new_variables = &self.terms.variables()[witness.values.len()..];
        let mut values: Vec<Value> = new_variables
            .iter()
            .map(|variable| default_value(variable.sort))
            .collect();
        if is_little && !values.is_empty() {
            for (position, value) in self.solve_residue(&formulas, &witness.values, limits) {
                values[position - witness.values.len()] = value;
            }
        }
        if fractional_integer(&self.terms.variables()[witness.values.len()..], &values).is_some() {
            return false;
        }
        if !values.is_empty() {
            Arc::make_mut(&mut witness.values).extend(values);
        }
        let mut evaluator = Evaluator::new(&self.terms, &witness.values);
        if formulas.iter().all(|formula| evaluator.holds(*formula)) {
            witness.assertions = self.assertions.len();
            self.witness = Some(witness);
        }
        self.witness.is_some()
    }

    /// Values for the variables of `formulas` that have no `known` one, each with its position, if they come easily.
    fn solve_residue(
        &mut self,
        formulas: &[Term],
        known: &[Value],
        limits: &Limits,
    ) -> Vec<(usize, Value)> {
        let Some(residue) = self.terms.residue(formulas, known) else {
            return Vec::new();
        };
        let (mut lowering, mut problem) = (Lowering::default(), Problem::new());
        let required: Vec<(Term, u32)> = residue
            .formulas
            .iter()
            .map(|formula| (*formula, 0))
            .collect();
        lowering.require(Lit::TRUE, &required, &residue.terms, &mut problem);
        let mut solver = Solver::new(problem, &Options::default());
        let limits = Limits {
            conflicts: Some(EXTENSION_CONFLICTS),
            progress: None,
            ..limits.clone()
        };
        let outcome = solver.solve(&[], &limits);
        self.earlier_stats = self.earlier_stats + solver.stats();
        let Outcome::Sat(model) = outcome else {
            return Vec::new();
        };
        let values = lowering.values(&residue.terms, solver.problem(), &model);
        residue.origins.into_iter().zip(values).collect()
    }

    /// Follows the loss of the newest assertions or variables.
    pub(super) fn truncate_memory(&mut self) {
        let (assertions, variables) = (self.assertions.len(), self.terms.variables().len());
        self.proved.take_if(|proved| proved.assertions > assertions);
        if let Some(witness) = &mut self.witness {
            witness.assertions = witness.assertions.min(assertions);
            if witness.values.len() > variables {
                Arc::make_mut(&mut witness.values).truncate(variables);
            }
        }
    }
}

fn default_value(sort: Sort) -> Value {
    match sort {
        Sort::Bool => Value::Bool(false),
        Sort::Int | Sort::Real => Value::Number(Rational::ZERO),
    }
}
