//! A stack of assertions over shared terms, and the solver that follows it. SMT-LIB and the library both run on it.
//!
//! The assertions are the truth, and the solver is a cache of them: it is told of new ones only at the next check.
//!
//! This file keeps the stack, and `cache` the solver. `check` searches, `memory` has what one check leaves to the next,
//! `interim` reports on the way, `explain` gives cores and proofs, and `costs` has what is minimised.

mod cache;
mod check;
mod costs;
mod explain;
mod interim;
mod memory;

use lpsat_lcnf::terms::{Evaluator, Lowering, LoweringVersion, Sort, Term, Terms, Value, Variable};
use lpsat_lcnf::{Lit, NumVar, Problem};
use lpsat_rational::Rational;

pub use self::check::Answer;
pub use self::costs::{CostPart, Priority};
use self::costs::{Costs, RankedPart};
pub use self::interim::{Interim, Watcher};
use self::memory::{Proved, Witness};
use crate::control::{Options, Stats};
use crate::cores::Core;
use crate::optimize::ParetoFront;
use crate::solver::Solver;

/// What the checks of one problem have given so far. Under `box` and `pareto`, each gives another model.
#[derive(Debug, Default)]
struct Series {
    assumptions: Vec<Term>,
    /// How many models they have given.
    models: usize,
    front: ParetoFront,
}

#[derive(Clone, Copy, Debug)]
struct Assertion {
    formula: Term,
    line: u32,
    /// The number of scopes that were open.
    depth: usize,
}

/// An open scope, with the sizes that closing it goes back to.
#[derive(Clone, Debug)]
struct Scope {
    terms: usize,
    assertions: usize,
    cost_parts: usize,
    /// Switches its clauses on. It has none until the solver gets the first of them, and is [`Lit::TRUE`] if they are facts.
    guard: Option<Lit>,
    /// The live size of the problem before the solver got the first of them, or `usize::MAX` until then.
    live_size: usize,
}

/// Terms, the ones among them that are asserted, and a solver for those.
#[derive(Debug)]
pub struct Context {
    terms: Terms,
    assertions: Vec<Assertion>,
    costs: Costs,
    scopes: Vec<Scope>,
    priority: Priority,
    series: Series,
    /// The positions of assumptions of the last check that could not hold together.
    failed: Core<usize>,
    options: Options,
    solver: Solver,
    lowering: Lowering,
    /// How many of the assertions the solver has.
    lowered_count: usize,
    /// For each part of a cost that the solver has seen, its variable if it is a distance.
    distances: Vec<Option<NumVar>>,
    /// How many of the solver's clauses and variables belong to closed scopes and past checks.
    garbage: usize,
    has_searched: bool,
    /// The assumptions that the solver has as facts.
    assumed_facts: Vec<Term>,
    witness: Option<Witness>,
    proved: Option<Proved>,
    /// The work of the solvers before this one.
    earlier_stats: Stats,
}

impl Context {
    /// A context with no term.
    pub fn new(options: Options) -> Context {
        Context::with_version(options, LoweringVersion::CURRENT)
    }

    /// A context that lowers its terms as `version` prescribes, as the check of a stored proof needs.
    pub fn with_version(options: Options, version: LoweringVersion) -> Context {
        Context {
            terms: Terms::new(version),
            assertions: Vec::new(),
            costs: Costs::default(),
            scopes: Vec::new(),
            priority: Priority::default(),
            series: Series::default(),
            failed: Core {
                members: Vec::new(),
                is_minimal: true,
            },
            solver: Solver::new(Problem::new(), &options),
            options,
            lowering: Lowering::default(),
            lowered_count: 0,
            distances: Vec::new(),
            garbage: 0,
            has_searched: false,
            assumed_facts: Vec::new(),
            witness: None,
            proved: None,
            earlier_stats: Stats::default(),
        }
    }

    /// The terms of the open scopes.
    pub fn terms(&self) -> &Terms {
        &self.terms
    }

    /// The terms, to add to. Those made in a scope end with it.
    pub fn terms_mut(&mut self) -> &mut Terms {
        &mut self.terms
    }

    /// Requires `formula` until the current scope is closed. `line` is its place in a file, or 0.
    pub fn assert(&mut self, formula: Term, line: u32) {
        self.assertions.push(Assertion {
            formula,
            line,
            depth: self.scopes.len(),
        });
        self.restart_series();
    }

    /// The number of assertions.
    pub fn assertion_count(&self) -> usize {
        self.assertions.len()
    }

    /// Adds to the cost of a rank until the current scope is closed. Lower ranks are minimised first.
    pub fn add_cost(&mut self, rank: usize, part: CostPart) {
        self.costs.parts.push(RankedPart {
            part,
            rank,
            depth: self.scopes.len(),
        });
        self.proved = None;
        self.restart_series();
    }

    /// How several costs go together.
    pub fn priority(&self) -> Priority {
        self.priority
    }

    /// Sets how several costs go together.
    pub fn set_priority(&mut self, priority: Priority) {
        (self.priority, self.proved) = (priority, None);
        self.restart_series();
    }

    /// Whether there are several costs that are not ranked, which LCNF cannot say.
    pub fn has_unranked_costs(&self) -> bool {
        self.priority != Priority::Lex && self.costs.rank_count() > 1
    }

    /// The least that the soft assertions of a rank can cost.
    pub fn sum_of_gains(&self, rank: usize) -> Rational {
        self.costs.sum_of_gains(rank)
    }

    fn restart_series(&mut self) {
        (self.series.models, self.series.front) = Default::default();
    }

    /// Searches with another seed from now on.
    pub fn set_seed(&mut self, seed: u64) {
        if std::mem::replace(&mut self.options.seed, seed) != seed {
            // Another seed is a wish for another search.
            (self.witness, self.proved) = (None, None);
            self.renew_solver();
        }
    }

    /// Searches on this many threads from now on.
    pub fn set_threads(&mut self, threads: usize) {
        if std::mem::replace(&mut self.options.threads, threads) != threads {
            self.renew_solver();
        }
    }

    /// The seed of the search.
    pub fn seed(&self) -> u64 {
        self.options.seed
    }

    /// The cost of each rank when the variables have `values`.
    pub fn costs(&self, values: &[Value]) -> Vec<Rational> {
        self.costs
            .evaluate(&mut Evaluator::new(&self.terms, values))
    }

    /// Opens a scope.
    pub fn push(&mut self) {
        self.scopes.push(Scope {
            terms: self.terms.count(),
            assertions: self.assertions.len(),
            cost_parts: self.costs.parts.len(),
            guard: None,
            live_size: usize::MAX,
        });
    }

    /// Closes the newest scope. Returns false if none is open.
    pub fn pop(&mut self) -> bool {
        let Some(scope) = self.scopes.last() else {
            return false;
        };
        self.forget_terms_from(scope.terms);
        self.pop_keeping_terms()
    }

    /// Like [`Context::pop`], but the scope's terms and variables stay.
    pub fn pop_keeping_terms(&mut self) -> bool {
        let Some(scope) = self.scopes.pop() else {
            return false;
        };
        if scope.cost_parts < self.costs.parts.len() || !self.series.assumptions.is_empty() {
            self.proved = None;
        }
        self.series = Series::default();
        self.assertions.truncate(scope.assertions);
        self.costs.parts.truncate(scope.cost_parts);
        self.distances.truncate(scope.cost_parts);
        self.lowered_count = self.lowered_count.min(scope.assertions);
        self.truncate_memory();
        self.retire_guard(scope.guard, scope.live_size);
        true
    }

    /// Forgets every assertion, cost and scope. The terms and the options stay.
    pub fn clear_assertions(&mut self) {
        *self = Context {
            terms: std::mem::take(&mut self.terms),
            priority: self.priority,
            earlier_stats: self.stats(),
            ..Context::new(self.options.clone())
        };
    }

    /// Forgets the newest terms, which must not be asserted.
    pub fn forget_terms_from(&mut self, len: usize) {
        self.terms.truncate(len);
        self.lowering.truncate(len);
        self.truncate_memory();
    }

    /// An integer variable whose value in `values` is not whole.
    pub fn fractional_integer(&self, values: &[Value]) -> Option<&Variable> {
        fractional_integer(self.terms.variables(), values)
    }

    /// The line of the first assertion that is false when the variables have `values`.
    pub fn first_false_assertion(&self, values: &[Value]) -> Option<u32> {
        let mut evaluator = Evaluator::new(&self.terms, values);
        self.assertions
            .iter()
            .find(|assertion| !evaluator.holds(assertion.formula))
            .map(|assertion| assertion.line)
    }

    /// The assertions and the costs as an LCNF problem of their own, in which the variables have their names.
    pub fn to_problem(&self) -> Problem {
        let (mut lowering, mut problem) = (Lowering::default(), Problem::new());
        lowering.name_variables(&self.terms, &mut problem);
        lowering.require(
            Lit::TRUE,
            &with_lines(&self.assertions),
            &self.terms,
            &mut problem,
        );
        self.costs
            .add_objectives(&self.terms, &mut lowering, &mut problem);
        problem
    }

    /// The formulas of the assertions, oldest first.
    pub fn assertions(&self) -> impl Iterator<Item = Term> {
        self.assertions.iter().map(|assertion| assertion.formula)
    }

    /// Gives a problem that the caller is lowering the assertions to an objective for each rank.
    pub fn add_objectives(&self, lowering: &mut Lowering, problem: &mut Problem) {
        self.costs.add_objectives(&self.terms, lowering, problem);
    }

    /// A context with the same terms, assertions, costs and scopes, which has learnt nothing yet.
    pub fn fork(&self) -> Context {
        let mut fork = Context {
            terms: self.terms.clone(),
            assertions: self.assertions.clone(),
            costs: self.costs.clone(),
            scopes: self.scopes.clone(),
            priority: self.priority,
            ..Context::new(self.options.clone())
        };
        fork.renew_solver();
        fork
    }

    /// How its searches go.
    pub fn options(&self) -> &Options {
        &self.options
    }

    /// The work done in all checks so far.
    pub fn stats(&self) -> Stats {
        self.earlier_stats + self.solver.stats()
    }
}

fn fractional_integer<'a>(variables: &'a [Variable], values: &[Value]) -> Option<&'a Variable> {
    let is_fractional =
        |value: &Value| matches!(value, Value::Number(number) if !number.is_integer());
    let mut variables = variables.iter().zip(values);
    variables
        .find(|(variable, value)| variable.sort == Sort::Int && is_fractional(value))
        .map(|(variable, _)| variable)
}

/// The formulas of `assertions`, each with its line, as the lowering takes them.
fn with_lines(assertions: &[Assertion]) -> Vec<(Term, u32)> {
    assertions
        .iter()
        .map(|assertion| (assertion.formula, assertion.line))
        .collect()
}

/// Panics unless `values` meet the `assertions` and the `assumptions`. A crash is better than a wrong answer.
fn confirm(terms: &Terms, assertions: &[Assertion], assumptions: &[Term], values: &[Value]) {
    let mut evaluator = Evaluator::new(terms, values);
    let asserted = assertions.iter().map(|assertion| &assertion.formula);
    assert!(
        fractional_integer(terms.variables(), values).is_none()
            && asserted
                .chain(assumptions)
                .all(|formula| evaluator.holds(*formula)),
        "a bug in lpsat: the model that it found is wrong"
    );
}
