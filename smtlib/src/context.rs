//! A stack of assertions, and the solver that follows it.
//!
//! The assertions of a scope are guarded by a literal, which is assumed while the scope is open and made false
//! when it is closed. So what was learnt stays valid. Once closed scopes outweigh the rest, the solver is built
//! anew, which keeps memory flat.

use lpsat_engine::{Limits, Options, Outcome, Solver, Stats, Stop};
use lpsat_lcnf::{Formula, Lit, Model, Problem};

use crate::translate::Translation;
use crate::{Evaluator, Term, Terms, Value, Variable};

/// The solver is not rebuilt for less garbage than this, in clauses and variables.
const TOLERATED_GARBAGE: usize = 200;

/// The result of [`Context::check`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Answer {
    /// With a value for each of [`Terms::variables`].
    Sat(Vec<Value>),
    /// The assertions and the assumptions cannot hold together.
    Unsat,
    /// A limit came first.
    Unknown(Stop),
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
    guard: Option<Lit>,
    /// The size of the problem when it was opened, less the garbage.
    live_size: usize,
}

/// Terms, the ones among them that are asserted, and a solver for those.
#[derive(Debug)]
pub struct Context {
    terms: Terms,
    assertions: Vec<Assertion>,
    scopes: Vec<Scope>,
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
            scopes: Vec::new(),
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
        self.assertions.push(Assertion { formula, line, depth: self.scopes.len() });
    }

    /// Opens a scope.
    pub fn push(&mut self) {
        self.scopes.push(Scope {
            terms: self.terms.len(),
            assertions: self.assertions.len(),
            guard: None,
            live_size: usize::MAX,
        });
    }

    /// Closes the newest scope. Returns false if none is open.
    pub fn pop(&mut self) -> bool {
        let Some(scope) = self.scopes.pop() else { return false };
        self.forget_terms_from(scope.terms);
        self.assertions.truncate(scope.assertions);
        self.translated = self.translated.min(scope.assertions);
        if let Some(guard) = scope.guard {
            self.solver.problem_mut().add_clause([!guard]);
        }
        self.garbage += self.live_size().saturating_sub(scope.live_size);
        true
    }

    /// Forgets every term, assertion and scope.
    pub fn clear(&mut self) {
        *self = Context { earlier_stats: self.stats(), ..Context::new(self.options.clone()) };
    }

    /// Forgets the newest terms, which must not be asserted.
    pub(crate) fn forget_terms_from(&mut self, len: usize) {
        self.terms.truncate(len);
        self.translation.truncate(len);
    }

    fn live_size(&self) -> usize {
        let problem: &Problem = self.solver.problem();
        problem.clause_count() + problem.bool_count() + problem.num_count() - self.garbage
    }

    /// Starts again with an empty solver if that saves more than it loses.
    fn collect_garbage(&mut self) {
        let learnt_worth: usize = self.solver.stats().conflicts.min(100 * TOLERATED_GARBAGE as u64) as usize;
        if self.garbage > TOLERATED_GARBAGE + self.live_size() + learnt_worth {
            self.earlier_stats = self.stats();
            self.solver = Solver::new(Problem::new(), &self.options);
            self.translation = Translation::default();
            (self.translated, self.garbage) = (0, 0);
            self.scopes.iter_mut().for_each(|scope: &mut Scope| (scope.guard, scope.live_size) = (None, usize::MAX));
        }
    }

    /// Gives the solver the assertions that it lacks, scope by scope.
    fn translate_assertions(&mut self) {
        let pending: Vec<Assertion> = self.assertions[self.translated..].to_vec();
        self.translated = self.assertions.len();
        for group in pending.chunk_by(|a: &Assertion, b: &Assertion| a.depth == b.depth) {
            let live_size: usize = self.live_size();
            let problem: &mut Problem = self.solver.problem_mut();
            let guard: Lit = group[0].depth.checked_sub(1).map_or(Lit::TRUE, |index: usize| {
                let scope: &mut Scope = &mut self.scopes[index];
                scope.live_size = scope.live_size.min(live_size);
                *scope.guard.get_or_insert_with(|| problem.new_bool().positive())
            });
            translate(group, guard, &self.terms, &mut self.translation, problem);
        }
    }

    /// Looks for a model of the assertions and the `assumptions`. A model is checked against their terms.
    pub fn check(&mut self, assumptions: &[Term], limits: &Limits) -> Answer {
        self.collect_garbage();
        self.translate_assertions();
        let mut lits: Vec<Lit> = self.scopes.iter().filter_map(|scope: &Scope| scope.guard).collect();
        let size_before: usize = self.live_size();
        for assumption in assumptions {
            let formula: Formula = self.translation.formula(*assumption, &self.terms, self.solver.problem_mut());
            lits.push(self.translation.implicant(formula, self.solver.problem_mut()));
        }
        self.garbage += self.live_size() - size_before;
        match self.solver.solve(&lits, limits) {
            Outcome::Sat(model) => Answer::Sat(self.checked_values(&model, assumptions)),
            Outcome::Unsat => Answer::Unsat,
            Outcome::Unknown(stop) => Answer::Unknown(stop),
        }
    }

    fn checked_values(&self, model: &Model, assumptions: &[Term]) -> Vec<Value> {
        let value = |variable: &Variable| self.translation.value(variable, model, self.solver.problem());
        let values: Vec<Value> = self.terms.variables().iter().map(value).collect();
        let mut evaluator: Evaluator<'_> = Evaluator::new(&self.terms, &values);
        let mut formulas = self.assertions.iter().map(|assertion: &Assertion| &assertion.formula).chain(assumptions);
        assert!(
            formulas.all(|formula: &Term| evaluator.holds(*formula)),
            "a bug in lpsat: the model that it found is wrong"
        );
        values
    }

    /// The line of the first assertion that is false when the variables have `values`.
    pub fn first_false_assertion(&self, values: &[Value]) -> Option<u32> {
        let mut evaluator: Evaluator<'_> = Evaluator::new(&self.terms, values);
        self.assertions
            .iter()
            .find(|assertion: &&Assertion| !evaluator.holds(assertion.formula))
            .map(|assertion: &Assertion| assertion.line)
    }

    /// The assertions as an LCNF problem of their own, in which the variables have their names.
    pub fn to_problem(&self) -> Problem {
        let mut problem: Problem = Problem::new();
        let mut translation: Translation = Translation::default();
        self.terms
            .variables()
            .iter()
            .for_each(|variable: &Variable| translation.name(variable, &self.terms, &mut problem));
        translate(&self.assertions, Lit::TRUE, &self.terms, &mut translation, &mut problem);
        problem
    }

    /// The work done in all checks so far.
    pub fn stats(&self) -> Stats {
        self.earlier_stats + self.solver.stats()
    }
}

fn translate(
    assertions: &[Assertion],
    guard: Lit,
    terms: &Terms,
    translation: &mut Translation,
    problem: &mut Problem,
) {
    let formulas: Vec<Formula> =
        assertions.iter().map(|assertion: &Assertion| translation.formula(assertion.formula, terms, problem)).collect();
    for (assertion, formula) in assertions.iter().zip(formulas) {
        problem.set_line(assertion.line);
        translation.require(guard, formula, problem);
    }
}
