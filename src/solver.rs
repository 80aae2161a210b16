//! The solver that a program talks to.
//!
//! It is a thin layer over the engine's `Context`: it turns handles and formulas into terms, and answers into models.
//! The costs are ranked with the three strengths first, and then the objectives in the order in which they came.

use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::time::{Duration, Instant};

use lpsat_engine::{Answer, Context, CostPart, Limits};
use lpsat_lcnf::terms::{Op, Sort, Term, Value};

use crate::formula::Leaf;
use crate::{
    Bool, Expr, Formula, Id, Learning, Model, Num, Optimum, Rational, Stats, Stop, Strength,
};

/// How a solver searches. Start from [`Options::default`] and set the fields that you need.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The same calls with the same seed give the same answers.
    pub seed: u64,
    /// What is learnt from conflicts.
    pub learning: Learning,
    /// How many threads a long search may use; 0 means 1. With more than one, a seed no longer fixes the answers.
    pub threads: usize,
}

/// The result of [`Solver::solve`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[must_use]
pub enum Outcome {
    /// Everything that is required holds in this model. It has been checked, and is the best that was found.
    Sat(Model),
    /// It cannot all hold.
    Unsat,
    /// A limit came first. Solving again goes on with what was learnt.
    Unknown(Stop),
}

/// Variables, what is required of them, and a search for their values.
///
/// Its methods panic on a variable of another solver.
#[derive(Debug)]
pub struct Solver {
    /// Tells this solver's variables from those of others. It has no effect on the search.
    identity: u64,
    variable_count: u64,
    context: Context,
    /// The variables that the context has, in its order. One gets there when it is first used.
    declared: Vec<Id>,
    terms: HashMap<Id, Term>,
    /// For each objective, whether it is maximised.
    objectives: Vec<bool>,
    /// For each open scope, the numbers of declared variables and of objectives before it.
    scopes: Vec<(usize, usize)>,
    /// Whether the last search found no solution, and nothing has been taken back since.
    is_refuted: bool,
    time_limit: Option<Duration>,
    conflict_limit: Option<u64>,
    interrupt: Arc<AtomicBool>,
}

/// Assumptions that cannot hold together with what is required.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Core {
    /// Their positions in the list that was assumed, in order.
    pub positions: Vec<usize>,
    /// Whether none can be left out. It is false if a limit came before that was shown.
    pub is_minimal: bool,
}

/// Stops a [`Solver`] from another thread.
#[derive(Clone, Debug)]
pub struct Interrupter(Arc<AtomicBool>);

impl Interrupter {
    /// Ends the search that is running, or else the next one. The solver can be used on afterwards.
    pub fn interrupt(&self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

impl Default for Solver {
    fn default() -> Solver {
        Solver::new()
    }
}

impl Solver {
    /// A solver with no variable and the default options.
    pub fn new() -> Solver {
        Solver::with_options(Options::default())
    }

    /// A solver with no variable.
    pub fn with_options(options: Options) -> Solver {
        static SOLVERS: AtomicU64 = AtomicU64::new(0);
        let Options {
            seed,
            learning,
            threads,
        } = options;
        Solver {
            identity: SOLVERS.fetch_add(1, Ordering::Relaxed),
            variable_count: 0,
            context: Context::new(lpsat_engine::Options {
                seed,
                learning,
                threads,
                ..Default::default()
            }),
            declared: Vec::new(),
            terms: HashMap::new(),
            objectives: Vec::new(),
            scopes: Vec::new(),
            is_refuted: false,
            time_limit: None,
            conflict_limit: None,
            interrupt: Arc::default(),
        }
    }

    /// A new Boolean variable.
    pub fn bool(&mut self) -> Bool {
        Bool(self.new_id(false))
    }

    /// A new real variable, which is unbounded until it is constrained.
    pub fn real(&mut self) -> Num {
        Num(self.new_id(false))
    }

    /// A new variable that takes only whole numbers.
    pub fn int(&mut self) -> Num {
        Num(self.new_id(true))
    }

    /// Requires that `formula` holds.
    pub fn require(&mut self, formula: impl Into<Formula>) {
        let term = self.formula_term(&formula.into());
        self.context.assert(term, 0);
    }

    /// Asks that `formula` holds if it can. Missing a single `le`, `ge` or `equals` costs `weight` times the
    /// distance between its sides, and missing any other formula costs `weight`.
    ///
    /// # Panics
    ///
    /// If `weight` is not above zero.
    pub fn prefer(
        &mut self,
        formula: impl Into<Formula>,
        strength: Strength,
        weight: impl Into<Rational>,
    ) {
        let (formula, weight) = (formula.into(), weight.into());
        assert!(
            weight.is_positive(),
            "the weight of a preference must be above zero"
        );
        let part = match formula.as_constraint() {
            Some((expr, relation)) if relation.has_distance() => {
                CostPart::Distance(self.expr_term(expr), relation, weight)
            }
            _ => CostPart::Soft(self.formula_term(&formula), weight),
        };
        self.context.add_cost(strength as usize, part);
    }

    /// Adds an objective. It ranks below the preferences and the earlier objectives.
    pub fn minimize(&mut self, expr: impl Into<Expr>) {
        self.add_objective(&expr.into(), false);
    }

    /// Like [`Solver::minimize`], the other way.
    pub fn maximize(&mut self, expr: impl Into<Expr>) {
        self.add_objective(&expr.into(), true);
    }

    fn add_objective(&mut self, expr: &Expr, maximize: bool) {
        let term = self.expr_term(expr);
        self.context.add_cost(
            Strength::ALL.len() + self.objectives.len(),
            if maximize {
                CostPart::Maximize(term)
            } else {
                CostPart::Minimize(term)
            },
        );
        self.objectives.push(maximize);
    }

    /// Opens a scope. Its requirements, preferences and objectives end with it, but variables stay usable.
    pub fn push(&mut self) {
        self.scopes
            .push((self.declared.len(), self.objectives.len()));
        self.context.push();
    }

    /// Closes the newest scope. Returns false if none is open.
    pub fn pop(&mut self) -> bool {
        let Some((declared, objectives)) = self.scopes.pop() else {
            return false;
        };
        // The context forgets the variables that were first used in the scope. A later use declares them again.
        for id in self.declared.drain(declared..) {
            self.terms.remove(&id);
        }
        self.objectives.truncate(objectives);
        self.is_refuted = false;
        self.context.pop()
    }

    /// Limits the time of each later search.
    pub fn set_time_limit(&mut self, limit: Option<Duration>) {
        self.time_limit = limit;
    }

    /// Limits the conflicts of each later search, which stops it at the same point on every machine. An optimisation
    /// gets as many again after its first solution.
    pub fn set_conflict_limit(&mut self, limit: Option<u64>) {
        self.conflict_limit = limit;
    }

    /// A handle with which another thread can stop a search.
    pub fn interrupter(&self) -> Interrupter {
        Interrupter(Arc::clone(&self.interrupt))
    }

    /// Looks for the best values that meet all that is required. More may be required afterwards.
    pub fn solve(&mut self) -> Outcome {
        self.solve_assuming::<Formula>([])
    }

    /// Like [`Solver::solve`], with the `assumptions` required for this call only.
    pub fn solve_assuming<T: Into<Formula>>(
        &mut self,
        assumptions: impl IntoIterator<Item = T>,
    ) -> Outcome {
        let terms: Vec<Term> = assumptions
            .into_iter()
            .map(|formula| self.formula_term(&formula.into()))
            .collect();
        let answer = self.within_limits(|context, limits| context.check(&terms, limits));
        self.is_refuted = answer == Answer::Unsat;
        match answer {
            Answer::Sat { values, optima, .. } => Outcome::Sat(self.model(values, optima)),
            Answer::Unsat | Answer::FrontUsedUp => Outcome::Unsat,
            Answer::Unknown(stop) => Outcome::Unknown(stop),
        }
    }

    /// After [`Outcome::Unsat`], and until the next search or `pop`: the assumptions that are to blame.
    pub fn core(&mut self) -> Option<Core> {
        let core = self
            .is_refuted
            .then(|| self.within_limits(Context::failed_assumptions))?;
        Some(Core {
            positions: core.members,
            is_minimal: core.is_minimal,
        })
    }

    /// Runs a search under the limits that are set, and uses up any interrupt.
    fn within_limits<T>(&mut self, search: impl FnOnce(&mut Context, &Limits) -> T) -> T {
        let deadline = self
            .time_limit
            .and_then(|limit| Instant::now().checked_add(limit));
        let interrupt = Some(Arc::clone(&self.interrupt));
        let result = search(
            &mut self.context,
            &Limits {
                deadline,
                conflicts: self.conflict_limit,
                interrupt,
                ..Limits::default()
            },
        );
        self.interrupt.store(false, Ordering::Relaxed);
        result
    }

    /// `optima` has the ranks that were proved. Each later rank is given its cost in this model.
    fn model(&self, values: Vec<Value>, optima: Vec<Optimum>) -> Model {
        let costs = self.context.costs(&values);
        let maximized = [false; Strength::ALL.len()]
            .into_iter()
            .chain(self.objectives.iter().copied());
        let best = maximized.enumerate().map(|(rank, maximize)| {
            let own = || Optimum::Attained(costs.get(rank).cloned().unwrap_or_default());
            let least = optima.get(rank).cloned().unwrap_or_else(own);
            if maximize { -least } else { least }
        });
        Model {
            solver: self.identity,
            best: best.collect(),
            is_optimal: optima.len() == costs.len(),
            values: self.declared.iter().copied().zip(values).collect(),
        }
    }

    /// The work done so far.
    pub fn stats(&self) -> Stats {
        self.context.stats()
    }

    fn new_id(&mut self, is_integer: bool) -> Id {
        self.variable_count += 1;
        Id {
            solver: self.identity,
            number: self.variable_count,
            is_integer,
        }
    }

    /// The term of a variable, which is declared at its first use.
    fn variable_term(&mut self, id: Id, sort: Sort) -> Term {
        *self
            .terms
            .entry(id.expect_of(self.identity))
            .or_insert_with(|| {
                self.declared.push(id);
                self.context
                    .terms_mut()
                    .declare("", if id.is_integer { Sort::Int } else { sort })
            })
    }

    fn expr_term(&mut self, expr: &Expr) -> Term {
        let summands: Vec<(Rational, Term)> = expr
            .terms
            .iter()
            .map(|(var, coefficient)| (coefficient.clone(), self.variable_term(var.0, Sort::Real)))
            .collect();
        self.context
            .terms_mut()
            .linear(summands, expr.constant.clone())
    }

    fn formula_term(&mut self, formula: &Formula) -> Term {
        let leaf = |solver: &mut Solver, leaf: &Leaf| match leaf {
            Leaf::Var(var) => solver.variable_term(var.0, Sort::Bool),
            Leaf::Constraint(expr, relation) => {
                let left = solver.expr_term(expr);
                let terms = solver.context.terms_mut();
                let zero = terms.number(Rational::ZERO);
                terms.connect(Op::Compare(*relation), vec![left, zero])
            }
        };
        formula.fold(self, leaf, |solver, connective, parts| {
            solver.context.terms_mut().connect(connective, parts)
        })
    }
}
