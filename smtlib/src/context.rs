//! A stack of assertions, and the solver that follows it.
//!
//! The assertions of a scope are guarded by a literal, which is assumed while the scope is open and made false
//! when it is closed. So what was learnt stays valid. Once closed scopes outweigh the rest, the solver is built
//! anew, which keeps memory flat.

use std::collections::BTreeMap;
use std::io;

use lpsat_engine::{
    Best, Core, Cost, Limits, Optimum, Options, Outcome, ParetoFront, ProofWriter, Solver, Stats,
    Stop,
};
use lpsat_lcnf::{Formula, Lit, Model, Problem};
use lpsat_rational::Rational;
use rustc_hash::FxHashSet;

use crate::translate::Translation;
use crate::{Evaluator, Priority, Sort, Term, Terms, Value, Variable, Wish, wishes};

/// The solver is not rebuilt for less garbage than this, in clauses and variables.
const TOLERATED_GARBAGE: usize = 200;

/// The result of [`Context::check`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Answer {
    /// With a value for each of [`Terms::variables`], and the least cost of each rank as far as it was proved.
    Sat(Vec<Value>, Vec<Optimum>),
    /// The assertions and the assumptions cannot hold together.
    Unsat,
    /// They can, but every point of the Pareto front has been given. The next check starts it again.
    FrontUsedUp,
    /// A limit came first.
    Unknown(Stop),
}

/// What the checks of one problem have given so far. Under `box` and `pareto`, each gives another model.
#[derive(Debug, Default)]
struct Series {
    assumptions: Vec<Term>,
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

#[derive(Debug)]
struct Scope {
    terms: usize,
    assertions: usize,
    wishes: usize,
    guard: Option<Lit>,
    /// The size of the problem when it was opened, less the garbage.
    live_size: usize,
}

/// Terms, the ones among them that are asserted, and a solver for those.
#[derive(Debug)]
pub struct Context {
    terms: Terms,
    assertions: Vec<Assertion>,
    /// Each with its rank.
    wishes: Vec<(usize, Wish)>,
    scopes: Vec<Scope>,
    priority: Priority,
    series: Series,
    /// The positions of assumptions of the last check that could not hold together.
    failed: Core<usize>,
    options: Options,
    solver: Solver,
    translation: Translation,
    /// How many of the assertions the solver has.
    translated: usize,
    garbage: usize,
    /// The work of the solvers before this one.
    earlier_stats: Stats,
}

impl Context {
    /// A context with no term.
    pub fn new(options: Options) -> Context {
        Context {
            terms: Terms::default(),
            assertions: Vec::new(),
            wishes: Vec::new(),
            scopes: Vec::new(),
            priority: Priority::default(),
            series: Series::default(),
            failed: Core {
                members: Vec::new(),
                is_minimal: true,
            },
            solver: Solver::new(Problem::new(), &options),
            options,
            translation: Translation::default(),
            translated: 0,
            garbage: 0,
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
    pub fn wish(&mut self, rank: usize, wish: Wish) {
        self.wishes.push((rank, wish));
        self.restart_series();
    }

    /// How several costs go together.
    pub fn priority(&self) -> Priority {
        self.priority
    }

    /// Sets how several costs go together.
    pub fn set_priority(&mut self, priority: Priority) {
        self.priority = priority;
        self.restart_series();
    }

    /// Whether there are several costs that are not ranked, which LCNF cannot say.
    pub fn has_unranked_costs(&self) -> bool {
        self.priority != Priority::Lex && wishes::rank_count(&self.wishes) > 1
    }

    /// The least that the soft assertions of a rank can cost.
    pub(crate) fn sum_of_gains(&self, rank: usize) -> Rational {
        wishes::sum_of_gains(&self.wishes, rank)
    }

    fn restart_series(&mut self) {
        (self.series.models, self.series.front) = Default::default();
    }

    /// Searches with another seed from now on.
    pub(crate) fn set_seed(&mut self, seed: u64) {
        if std::mem::replace(&mut self.options.seed, seed) != seed {
            self.renew_solver();
        }
    }

    /// The seed of the search.
    pub(crate) fn seed(&self) -> u64 {
        self.options.seed
    }

    /// The cost of each rank when the variables have `values`.
    pub fn costs(&self, values: &[Value]) -> Vec<Rational> {
        wishes::evaluate(&self.wishes, &mut Evaluator::new(&self.terms, values))
    }

    /// Opens a scope.
    pub fn push(&mut self) {
        self.scopes.push(Scope {
            terms: self.terms.len(),
            assertions: self.assertions.len(),
            wishes: self.wishes.len(),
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
    pub(crate) fn pop_keeping_terms(&mut self) -> bool {
        let Some(scope) = self.scopes.pop() else {
            return false;
        };
        self.series = Series::default();
        self.assertions.truncate(scope.assertions);
        self.wishes.truncate(scope.wishes);
        self.translated = self.translated.min(scope.assertions);
        if let Some(guard) = scope.guard {
            self.solver.problem_mut().add_clause([!guard]);
        }
        self.garbage += self.live_size().saturating_sub(scope.live_size);
        true
    }

    /// Forgets every assertion, wish and scope. The terms and the options stay.
    pub(crate) fn clear_assertions(&mut self) {
        *self = Context {
            terms: std::mem::take(&mut self.terms),
            priority: self.priority,
            earlier_stats: self.stats(),
            ..Context::new(self.options.clone())
        };
    }

    /// Forgets the newest terms, which must not be asserted.
    pub(crate) fn forget_terms_from(&mut self, len: usize) {
        self.terms.truncate(len);
        self.translation.truncate(len);
    }

    fn live_size(&self) -> usize {
        let problem = self.solver.problem();
        problem.clause_count() + problem.bool_count() + problem.num_count() - self.garbage
    }

    /// Starts again with an empty solver if that saves more than it loses.
    fn collect_garbage(&mut self) {
        let learnt_worth = self
            .solver
            .stats()
            .conflicts
            .min(100 * TOLERATED_GARBAGE as u64) as usize;
        if self.garbage > TOLERATED_GARBAGE + self.live_size() + learnt_worth {
            self.renew_solver();
        }
    }

    fn renew_solver(&mut self) {
        self.earlier_stats = self.stats();
        self.solver = Solver::new(Problem::new(), &self.options);
        self.translation = Translation::default();
        (self.translated, self.garbage) = (0, 0);
        for scope in &mut self.scopes {
            (scope.guard, scope.live_size) = (None, usize::MAX);
        }
    }

    /// Gives the solver the assertions that it lacks, scope by scope.
    fn translate_assertions(&mut self) {
        let pending = self.assertions[self.translated..].to_vec();
        self.translated = self.assertions.len();
        for group in pending.chunk_by(|a, b| a.depth == b.depth) {
            let live_size = self.live_size();
            let problem = self.solver.problem_mut();
            let guard = group[0].depth.checked_sub(1).map_or(Lit::TRUE, |index| {
                let scope = &mut self.scopes[index];
                scope.live_size = scope.live_size.min(live_size);
                *scope
                    .guard
                    .get_or_insert_with(|| problem.new_bool().positive())
            });
            translate(group, guard, &self.terms, &mut self.translation, problem);
        }
    }

    fn guards(&self) -> Vec<Lit> {
        self.scopes.iter().filter_map(|scope| scope.guard).collect()
    }

    /// Looks for the best model of the assertions and the `assumptions`. A model is checked against their terms.
    pub fn check(&mut self, assumptions: &[Term], limits: &Limits) -> Answer {
        if self.series.assumptions != assumptions {
            self.series = Series {
                assumptions: assumptions.to_vec(),
                ..Series::default()
            };
        }
        self.collect_garbage();
        self.translate_assertions();
        let size_before = self.live_size();
        let assumed = self.translate_assumptions();
        let costs = wishes::translate(
            &self.wishes,
            &self.terms,
            &mut self.translation,
            self.solver.problem_mut(),
        );
        let lits = [self.guards(), assumed.clone()].concat();
        let best = self.best_model(&costs, &lits, limits);
        self.garbage += self.live_size() - size_before;
        match best {
            Ok(Best { model, optima }) => {
                self.series.models += 1;
                Answer::Sat(self.checked_values(&model, assumptions), optima)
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

    /// A literal for each assumption of the last check.
    fn translate_assumptions(&mut self) -> Vec<Lit> {
        let problem = self.solver.problem_mut();
        let implicant = |assumption: &Term| {
            let formula = self.translation.formula(*assumption, &self.terms, problem);
            self.translation.implicant(formula, problem)
        };
        self.series.assumptions.iter().map(implicant).collect()
    }

    /// The model that the priority asks for, or else the outcome of the search that found none.
    fn best_model(
        &mut self,
        costs: &[Cost],
        lits: &[Lit],
        limits: &Limits,
    ) -> Result<Best, Outcome> {
        let solver = &mut self.solver;
        if self.priority == Priority::Pareto && !costs.is_empty() {
            return self.series.front.next_point(solver, costs, lits, limits);
        }
        match solver.solve(lits, limits) {
            Outcome::Sat(model) if self.priority == Priority::Box && !costs.is_empty() => {
                Ok(lpsat_engine::minimize_each(
                    solver,
                    costs,
                    lits,
                    model,
                    self.series.models % costs.len(),
                    limits,
                ))
            }
            Outcome::Sat(model) => Ok(lpsat_engine::minimize(
                solver,
                costs,
                lits,
                model,
                limits,
                &mut |_| {},
            )),
            other => Err(other),
        }
    }

    /// Like [`Context::check`], but logs a proof about [`Context::lowered`]. Also says whether it could be written.
    pub fn check_with_proof(
        &mut self,
        assumptions: &[Term],
        limits: &Limits,
        proof: ProofWriter,
    ) -> (Answer, io::Result<()>) {
        let mut solver = Solver::new(self.lower(assumptions, false).1, &self.options);
        solver.start_proof(proof);
        let outcome = solver.solve(&[], limits);
        self.earlier_stats = self.earlier_stats + solver.stats();
        self.series = Series {
            assumptions: assumptions.to_vec(),
            ..Series::default()
        };
        self.failed = Core {
            members: (0..assumptions.len()).collect(),
            is_minimal: assumptions.is_empty(),
        };
        let answer = match outcome {
            Outcome::Sat(_) => self.check(assumptions, limits),
            Outcome::Unsat => Answer::Unsat,
            Outcome::Unknown(stop) => Answer::Unknown(stop),
        };
        (answer, solver.finish_proof())
    }

    /// Right after [`Answer::Unsat`]: the positions of assumptions that cannot hold with the assertions.
    pub fn failed_assumptions(&mut self, limits: &Limits) -> Core<usize> {
        if !self.failed.is_minimal {
            self.translate_assertions();
            let (guards, assumed) = (self.guards(), self.translate_assumptions());
            let suspects: Vec<Lit> = self
                .failed
                .members
                .iter()
                .map(|position| assumed[*position])
                .collect();
            let Core {
                members,
                is_minimal,
            } = lpsat_engine::minimal_core(&mut self.solver, &guards, &suspects, limits);
            self.failed = Core {
                members: positions_of(members, &assumed),
                is_minimal,
            };
        }
        self.failed.clone()
    }

    /// Right after [`Answer::Unsat`]: groups of assertions that cannot hold with the assertions of no group and the
    /// given `assumptions`, which are [`Context::failed_assumptions`]. `group_of` is given the position and the line of
    /// each assertion.
    pub fn core<G: Copy + Ord>(
        &self,
        assumptions: &[usize],
        group_of: impl Fn(usize, u32) -> Option<G>,
        limits: &Limits,
    ) -> Core<G> {
        let (mut translation, mut problem): (Translation, Problem) = Default::default();
        let mut selectors = BTreeMap::new();
        let asserted = self
            .assertions
            .iter()
            .enumerate()
            .map(|(position, own)| (own.formula, group_of(position, own.line)));
        let assumed = assumptions
            .iter()
            .map(|position| (self.series.assumptions[*position], None));
        for (term, group) in asserted.chain(assumed) {
            let guard = group.map_or(Lit::TRUE, |group| {
                *selectors
                    .entry(group)
                    .or_insert_with(|| problem.new_bool().positive())
            });
            let formula = translation.formula(term, &self.terms, &mut problem);
            translation.require(guard, formula, &mut problem);
        }
        let all: Vec<Lit> = selectors.values().copied().collect();
        let Core {
            members,
            is_minimal,
        } = lpsat_engine::minimal_core(&mut Solver::new(problem, &self.options), &[], &all, limits);
        let members: FxHashSet<Lit> = members.into_iter().collect();
        Core {
            members: selectors
                .into_iter()
                .filter(|(_, lit)| members.contains(lit))
                .map(|(group, _)| group)
                .collect(),
            is_minimal,
        }
    }

    fn checked_values(&self, model: &Model, assumptions: &[Term]) -> Vec<Value> {
        let value = |variable: &Variable| {
            self.translation
                .value(variable, model, self.solver.problem())
        };
        let values: Vec<Value> = self.terms.variables().iter().map(value).collect();
        let mut evaluator = Evaluator::new(&self.terms, &values);
        let mut formulas = self
            .assertions
            .iter()
            .map(|assertion| &assertion.formula)
            .chain(assumptions);
        assert!(
            self.fractional_integer(&values).is_none()
                && formulas.all(|formula| evaluator.holds(*formula)),
            "a bug in lpsat: the model that it found is wrong"
        );
        values
    }

    /// An integer variable whose value in `values` is not whole.
    pub fn fractional_integer(&self, values: &[Value]) -> Option<&Variable> {
        let is_fractional =
            |value: &Value| matches!(value, Value::Number(number) if !number.is_integer());
        self.terms
            .variables()
            .iter()
            .zip(values)
            .find(|(own, value)| own.sort == Sort::Int && is_fractional(value))
            .map(|(own, _)| own)
    }

    /// The line of the first assertion that is false when the variables have `values`.
    pub fn first_false_assertion(&self, values: &[Value]) -> Option<u32> {
        let mut evaluator = Evaluator::new(&self.terms, values);
        self.assertions
            .iter()
            .find(|assertion| !evaluator.holds(assertion.formula))
            .map(|assertion| assertion.line)
    }

    /// The assertions and the wishes as an LCNF problem of their own, in which the variables have their names.
    pub fn to_problem(&self) -> Problem {
        let (mut translation, mut problem) = self.lower(&[], true);
        wishes::add_objectives(&self.wishes, &self.terms, &mut translation, &mut problem);
        problem
    }

    /// The clauses that a proof is about. Stored proofs rely on how their variables are numbered.
    pub fn lowered(&self) -> Problem {
        self.lower(&[], false).1
    }

    fn lower(&self, assumptions: &[Term], with_names: bool) -> (Translation, Problem) {
        let (mut translation, mut problem): (Translation, Problem) = Default::default();
        for variable in self.terms.variables().iter().filter(|_| with_names) {
            translation.name(variable, &self.terms, &mut problem);
        }
        let assumed = assumptions.iter().map(|formula| Assertion {
            formula: *formula,
            line: 0,
            depth: 0,
        });
        let all: Vec<Assertion> = self.assertions.iter().copied().chain(assumed).collect();
        translate(&all, Lit::TRUE, &self.terms, &mut translation, &mut problem);
        (translation, problem)
    }

    /// The work done in all checks so far.
    pub fn stats(&self) -> Stats {
        self.earlier_stats + self.solver.stats()
    }
}

/// Where each of `chosen` first occurs in `lits`, in order.
fn positions_of(chosen: Vec<Lit>, lits: &[Lit]) -> Vec<usize> {
    let mut chosen: FxHashSet<Lit> = chosen.into_iter().collect();
    (0..lits.len())
        .filter(|position| chosen.remove(&lits[*position]))
        .collect()
}

fn translate(
    assertions: &[Assertion],
    guard: Lit,
    terms: &Terms,
    translation: &mut Translation,
    problem: &mut Problem,
) {
    let formulas: Vec<Formula> = assertions
        .iter()
        .map(|assertion| translation.formula(assertion.formula, terms, problem))
        .collect();
    for (assertion, formula) in assertions.iter().zip(formulas) {
        problem.set_line(assertion.line);
        translation.require(guard, formula, problem);
    }
}
