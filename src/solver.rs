//! The solver that a program talks to.

use std::collections::HashMap;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use lpsat_engine::Limits;
use lpsat_smtlib::{Answer, Context, Op, Sort, Term, Terms};

use crate::formula::{Connective, Leaf};
use crate::{Bool, Expr, Formula, Id, Learning, Model, Num, Rational, Stats, Stop};

/// How a solver searches. Start from [`Options::default`] and set the fields that you need.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The same calls with the same seed give the same answers.
    pub seed: u64,
    /// What is learnt from conflicts.
    pub learning: Learning,
}

/// The result of [`Solver::solve`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[must_use]
pub enum Outcome {
    /// Everything that is required holds in this model. It has been checked.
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
    time_limit: Option<Duration>,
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
        let Options { seed, learning } = options;
        Solver {
            identity: SOLVERS.fetch_add(1, Ordering::Relaxed),
            variable_count: 0,
            context: Context::new(lpsat_engine::Options { seed, learning, ..Default::default() }),
            declared: Vec::new(),
            terms: HashMap::new(),
            time_limit: None,
        }
    }

    /// A new Boolean variable.
    pub fn bool(&mut self) -> Bool {
        Bool(self.new_id())
    }

    /// A new real variable, which is unbounded until it is constrained.
    pub fn real(&mut self) -> Num {
        Num(self.new_id())
    }

    /// Requires that `formula` holds.
    pub fn require(&mut self, formula: impl Into<Formula>) {
        let term: Term = self.formula_term(&formula.into());
        self.context.assert(term, 0);
    }

    /// Limits the time of each later call of [`Solver::solve`].
    pub fn set_time_limit(&mut self, limit: Option<Duration>) {
        self.time_limit = limit;
    }

    /// Looks for values that meet all that is required. More may be required afterwards.
    pub fn solve(&mut self) -> Outcome {
        let deadline: Option<Instant> = self.time_limit.and_then(|limit: Duration| Instant::now().checked_add(limit));
        match self.context.check(&[], &Limits { deadline, ..Limits::default() }) {
            Answer::Sat(values) => Outcome::Sat(Model {
                solver: self.identity,
                values: self.declared.iter().copied().zip(values).collect(),
            }),
            Answer::Unsat => Outcome::Unsat,
            Answer::Unknown(stop) => Outcome::Unknown(stop),
        }
    }

    /// The work done so far.
    pub fn stats(&self) -> Stats {
        self.context.stats()
    }

    fn new_id(&mut self) -> Id {
        self.variable_count += 1;
        Id { solver: self.identity, number: self.variable_count }
    }

    fn variable_term(&mut self, id: Id, sort: Sort) -> Term {
        *self.terms.entry(id.expect_of(self.identity)).or_insert_with(|| {
            self.declared.push(id);
            self.context.terms_mut().declare("", sort)
        })
    }

    fn expr_term(&mut self, expr: &Expr) -> Term {
        let summands: Vec<(Rational, Term)> = expr
            .terms
            .iter()
            .map(|(var, coefficient)| (coefficient.clone(), self.variable_term(var.0, Sort::Real)))
            .collect();
        self.context.terms_mut().linear(summands, expr.constant.clone())
    }

    fn formula_term(&mut self, formula: &Formula) -> Term {
        let leaf = |solver: &mut Solver, leaf: &Leaf| match leaf {
            Leaf::Var(var) => solver.variable_term(var.0, Sort::Bool),
            Leaf::Constraint(expr, relation) => {
                let left: Term = solver.expr_term(expr);
                let terms: &mut Terms = solver.context.terms_mut();
                let zero: Term = terms.number(Rational::ZERO);
                terms.connect(Op::Compare(*relation), vec![left, zero])
            }
        };
        formula.fold(self, leaf, |solver: &mut Solver, connective: Connective, parts: Vec<Term>| {
            let op: Op = match connective {
                Connective::Not => Op::Not,
                Connective::And => Op::And,
                Connective::Or => Op::Or,
                Connective::Iff => Op::Iff,
            };
            solver.context.terms_mut().connect(op, parts)
        })
    }
}
