//! A stack of assertions, and the solver that follows it.
//!
//! The assertions of a scope are guarded by a literal, which is assumed while the scope is open and made false
//! when it is closed. So what was learnt stays valid. Once closed scopes outweigh the rest, the solver is built
//! anew, which keeps memory flat.

use std::collections::BTreeMap;
use std::io;

use lpsat_engine::{Best, Core, Cost, Limits, Optimum, Options, Outcome, ProofWriter, Solver, Stats, Stop};
use lpsat_lcnf::{Formula, Lit, Model, Problem};
use lpsat_rational::Rational;
use rustc_hash::FxHashSet;

use crate::translate::Translation;
use crate::{Evaluator, Sort, Term, Terms, Value, Variable, Wish, wishes};

/// The solver is not rebuilt for less garbage than this, in clauses and variables.
const TOLERATED_GARBAGE: usize = 200;

/// The result of [`Context::check`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Answer {
    /// With a value for each of [`Terms::variables`], and the least cost of each rank as far as it was proved.
    Sat(Vec<Value>, Vec<Optimum>),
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
    /// Of the last check: the terms that it assumed, and their literals.
    assumed: (Vec<Term>, Vec<Lit>),
    /// The literals among those that could not hold together.
    failed: Vec<Lit>,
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
            assumed: Default::default(),
            failed: Vec::new(),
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

    /// The number of assertions.
    pub fn assertion_count(&self) -> usize {
        self.assertions.len()
    }

    /// Adds to the cost of a rank until the current scope is closed. Lower ranks are minimised first.
    pub fn wish(&mut self, rank: usize, wish: Wish) {
        self.wishes.push((rank, wish));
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
        let Some(scope) = self.scopes.pop() else { return false };
        self.forget_terms_from(scope.terms);
        self.assertions.truncate(scope.assertions);
        self.wishes.truncate(scope.wishes);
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

    fn guards(&self) -> Vec<Lit> {
        self.scopes.iter().filter_map(|scope: &Scope| scope.guard).collect()
    }

    /// Looks for the best model of the assertions and the `assumptions`. A model is checked against their terms.
    pub fn check(&mut self, assumptions: &[Term], limits: &Limits) -> Answer {
        self.collect_garbage();
        self.translate_assertions();
        let size_before: usize = self.live_size();
        let problem: &mut Problem = self.solver.problem_mut();
        let implicant = |assumption: &Term| {
            let formula: Formula = self.translation.formula(*assumption, &self.terms, problem);
            self.translation.implicant(formula, problem)
        };
        self.assumed = (assumptions.to_vec(), assumptions.iter().map(implicant).collect());
        let costs: Vec<Cost> = wishes::translate(&self.wishes, &self.terms, &mut self.translation, problem);
        self.garbage += self.live_size() - size_before;
        let lits: Vec<Lit> = [self.guards(), self.assumed.1.clone()].concat();
        match self.solver.solve(&lits, limits) {
            Outcome::Sat(model) => {
                let size_before: usize = self.live_size();
                let Best { model, optima }: Best =
                    lpsat_engine::minimize(&mut self.solver, &costs, &lits, model, limits, &mut |_| {});
                self.garbage += self.live_size() - size_before;
                Answer::Sat(self.checked_values(&model, assumptions), optima)
            }
            Outcome::Unsat => {
                self.failed = self.solver.failed_assumptions();
                Answer::Unsat
            }
            Outcome::Unknown(stop) => Answer::Unknown(stop),
        }
    }

    /// Like [`Context::check`], but logs a proof about [`Context::lowered`]. Also says whether it could be written.
    pub fn check_with_proof(
        &mut self,
        assumptions: &[Term],
        limits: &Limits,
        proof: ProofWriter,
    ) -> (Answer, io::Result<()>) {
        let mut solver: Solver = Solver::new(self.lower(assumptions, false).1, &self.options);
        solver.start_proof(proof);
        let outcome: Outcome = solver.solve(&[], limits);
        self.earlier_stats = self.earlier_stats + solver.stats();
        self.assumed = (assumptions.to_vec(), Vec::new());
        let answer: Answer = match outcome {
            Outcome::Sat(_) => self.check(assumptions, limits),
            Outcome::Unsat => Answer::Unsat,
            Outcome::Unknown(stop) => Answer::Unknown(stop),
        };
        (answer, solver.finish_proof())
    }

    /// Right after [`Answer::Unsat`]: the positions of assumptions that cannot hold with the assertions.
    pub fn failed_assumptions(&mut self, limits: &Limits) -> Core<usize> {
        let (terms, lits): &(Vec<Term>, Vec<Lit>) = &self.assumed;
        if lits.len() < terms.len() {
            // The check was one with a proof, on a solver of its own.
            return Core { members: (0..terms.len()).collect(), is_minimal: false };
        }
        let guards: Vec<Lit> = self.guards();
        let Core { members, is_minimal }: Core<Lit> =
            lpsat_engine::minimal_core(&mut self.solver, &guards, &self.failed, limits);
        let mut members: FxHashSet<Lit> = members.into_iter().collect();
        Core {
            members: (0..lits.len()).filter(|position: &usize| members.remove(&lits[*position])).collect(),
            is_minimal,
        }
    }

    /// Right after [`Answer::Unsat`]: groups of assertions that cannot hold with the assumptions and the assertions
    /// of no group. `group_of` is given the position and the line of each.
    pub fn core<G: Copy + Ord>(&self, group_of: impl Fn(usize, u32) -> Option<G>, limits: &Limits) -> Core<G> {
        let (mut translation, mut problem): (Translation, Problem) = Default::default();
        let mut selectors: BTreeMap<G, Lit> = BTreeMap::new();
        let asserted =
            self.assertions.iter().enumerate().map(|(position, own)| (own.formula, group_of(position, own.line)));
        for (term, group) in asserted.chain(self.assumed.0.iter().map(|term: &Term| (*term, None))) {
            let guard: Lit = group
                .map_or(Lit::TRUE, |group: G| *selectors.entry(group).or_insert_with(|| problem.new_bool().positive()));
            let formula: Formula = translation.formula(term, &self.terms, &mut problem);
            translation.require(guard, formula, &mut problem);
        }
        let all: Vec<Lit> = selectors.values().copied().collect();
        let Core { members, is_minimal }: Core<Lit> =
            lpsat_engine::minimal_core(&mut Solver::new(problem, &self.options), &[], &all, limits);
        let members: FxHashSet<Lit> = members.into_iter().collect();
        Core {
            members: selectors.into_iter().filter(|(_, lit)| members.contains(lit)).map(|(group, _)| group).collect(),
            is_minimal,
        }
    }

    fn checked_values(&self, model: &Model, assumptions: &[Term]) -> Vec<Value> {
        let value = |variable: &Variable| self.translation.value(variable, model, self.solver.problem());
        let values: Vec<Value> = self.terms.variables().iter().map(value).collect();
        let mut evaluator: Evaluator<'_> = Evaluator::new(&self.terms, &values);
        let mut formulas = self.assertions.iter().map(|assertion: &Assertion| &assertion.formula).chain(assumptions);
        assert!(
            self.fractional_integer(&values).is_none() && formulas.all(|formula: &Term| evaluator.holds(*formula)),
            "a bug in lpsat: the model that it found is wrong"
        );
        values
    }

    /// An integer variable whose value in `values` is not whole.
    pub fn fractional_integer(&self, values: &[Value]) -> Option<&Variable> {
        let is_fractional = |value: &Value| matches!(value, Value::Number(number) if !number.is_integer());
        self.terms
            .variables()
            .iter()
            .zip(values)
            .find(|(own, value)| own.sort == Sort::Int && is_fractional(value))
            .map(|(own, _)| own)
    }

    /// The line of the first assertion that is false when the variables have `values`.
    pub fn first_false_assertion(&self, values: &[Value]) -> Option<u32> {
        let mut evaluator: Evaluator<'_> = Evaluator::new(&self.terms, values);
        self.assertions
            .iter()
            .find(|assertion: &&Assertion| !evaluator.holds(assertion.formula))
            .map(|assertion: &Assertion| assertion.line)
    }

    /// The assertions and the wishes as an LCNF problem of their own, in which the variables have their names.
    pub fn to_problem(&self) -> Problem {
        let (mut translation, mut problem): (Translation, Problem) = self.lower(&[], true);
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
        let assumed = assumptions.iter().map(|formula: &Term| Assertion { formula: *formula, line: 0, depth: 0 });
        let all: Vec<Assertion> = self.assertions.iter().copied().chain(assumed).collect();
        translate(&all, Lit::TRUE, &self.terms, &mut translation, &mut problem);
        (translation, problem)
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
