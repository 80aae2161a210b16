//! The solver that a program talks to: its variables, requirements, costs and scopes. `search` has the rest.
//!
//! It is a thin layer over the engine's `Context`. The costs are ranked with the three strengths first, and then the
//! objectives in the order in which they came.

use std::sync::atomic::{AtomicU64, Ordering};

use lpsat_engine::{Context, CostPart};
use lpsat_lcnf::terms::Term;

use super::graph::{Graph, Id, Kind};
use super::lowering::Lowering;
use super::search::SearchLimits;
use super::show::show;
use super::tolerance::Rounding;
use super::variables::Variables;
use super::{Bool, Bounds, Expr, Formula, Num};
use crate::{Error, ErrorKind, Learning, Rational, Strength};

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

/// Variables, what is required of them, and a search for their values.
///
/// A method that gives no `Result` panics on a variable of another solver. It has a twin that gives an [`Error`], such
/// as [`Solver::try_require`].
#[derive(Debug)]
pub struct Solver {
    pub(super) variables: Variables,
    pub(super) context: Context,
    pub(super) lowering: Lowering,
    /// For each objective, whether it is maximised.
    pub(super) objectives: Vec<bool>,
    /// The names of requirements, each with the position of its assertion in the context.
    pub(super) requirement_names: Vec<(usize, String)>,
    /// For each open scope, the numbers of objectives and of named requirements before it.
    scopes: Vec<(usize, usize)>,
    /// Whether the last search found no solution, and nothing has been taken back since.
    pub(super) is_refuted: bool,
    pub(super) limits: SearchLimits,
    pub(super) rounding: Rounding,
}

/// An independent solver with the same model, scopes and limits, which has learnt nothing yet. The variables that there
/// are work in both, and later ones only in the solver that made them.
impl Clone for Solver {
    fn clone(&self) -> Solver {
        Solver {
            variables: self.variables.fork(),
            context: self.context.fork(),
            lowering: self.lowering.clone(),
            objectives: self.objectives.clone(),
            requirement_names: self.requirement_names.clone(),
            scopes: self.scopes.clone(),
            is_refuted: false,
            limits: self.limits.fork(),
            rounding: Rounding {
                tolerance: self.rounding.tolerance.clone(),
                ..Rounding::default()
            },
        }
    }
}

impl Default for Solver {
    fn default() -> Solver {
        Solver::new()
    }
}

/// For the methods that cannot return an error.
#[track_caller]
pub(super) fn or_panic<T>(result: Result<T, Error>) -> T {
    match result {
        Ok(value) => value,
        Err(error) => panic!("{error}"),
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
            variables: Variables::new(SOLVERS.fetch_add(1, Ordering::Relaxed)),
            context: Context::new(lpsat_engine::Options {
                seed,
                learning,
                threads,
                ..Default::default()
            }),
            lowering: Lowering::default(),
            objectives: Vec::new(),
            requirement_names: Vec::new(),
            scopes: Vec::new(),
            is_refuted: false,
            limits: SearchLimits::default(),
            rounding: Rounding::default(),
        }
    }

    /// A new Boolean variable.
    pub fn bool(&mut self) -> Bool {
        Bool(self.variables.add_plain(Kind::Bool))
    }

    /// A new real variable, which is unbounded until it is constrained.
    pub fn real(&mut self) -> Num {
        Num(self.variables.add_plain(Kind::Real))
    }

    /// A new variable that takes only whole numbers.
    pub fn int(&mut self) -> Num {
        Num(self.variables.add_plain(Kind::Int))
    }

    /// A new Boolean variable with a name, which no other variable may have. The empty name stands for none.
    pub fn new_bool(&mut self, name: &str) -> Result<Bool, Error> {
        self.add_variable(Kind::Bool, name, Bounds::default())
            .map(Bool)
    }

    /// A new real variable with a name, as for [`Solver::new_bool`], and bounds. These hold in every scope, and a core
    /// takes them for granted.
    pub fn new_real(&mut self, name: &str, bounds: impl Into<Bounds>) -> Result<Num, Error> {
        self.add_variable(Kind::Real, name, bounds.into()).map(Num)
    }

    /// Like [`Solver::new_real`], for whole numbers.
    pub fn new_int(&mut self, name: &str, bounds: impl Into<Bounds>) -> Result<Num, Error> {
        self.add_variable(Kind::Int, name, bounds.into()).map(Num)
    }

    fn add_variable(&mut self, kind: Kind, name: &str, bounds: Bounds) -> Result<Id, Error> {
        let id = self.variables.add(kind, name, bounds.clone())?;
        for bound in bounds.lower.iter().chain(&bounds.upper) {
            self.lowering.lookout.see_number(bound);
        }
        self.lowering
            .declare(id, &self.variables, &mut self.context);
        Ok(id)
    }

    /// Requires that `formula` holds.
    pub fn require(&mut self, formula: impl Into<Formula>) {
        or_panic(self.try_require(formula));
    }

    /// Like [`Solver::require`], with an error in place of a panic.
    pub fn try_require(&mut self, formula: impl Into<Formula>) -> Result<(), Error> {
        let term = self.term(&formula.into().0)?;
        self.context.assert(term, 0);
        Ok(())
    }

    /// Requires that `formula` holds, under a name that a [core](Solver::core) can give. Requirements may share a
    /// name, and then count as one. A name costs the search nothing.
    pub fn require_named(&mut self, name: &str, formula: impl Into<Formula>) -> Result<(), Error> {
        let term = self.term(&formula.into().0)?;
        // The clauses that define helpers get the line of the first assertion, so that must be one without a name.
        if self.context.assertion_count() == 0 {
            self.try_require(true)?;
        }
        self.context
            .assert(term, self.requirement_names.len() as u32 + 1);
        let position = self.context.assertion_count() - 1;
        self.requirement_names.push((position, name.to_owned()));
        Ok(())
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
        or_panic(self.try_prefer(formula, strength, weight));
    }

    /// Like [`Solver::prefer`], with an error in place of a panic.
    pub fn try_prefer(
        &mut self,
        formula: impl Into<Formula>,
        strength: Strength,
        weight: impl Into<Rational>,
    ) -> Result<(), Error> {
        let (formula, weight) = (formula.into(), weight.into());
        if !weight.is_positive() {
            let message = "the weight of a preference must be above zero";
            return Err(Error::new(ErrorKind::Argument, message));
        }
        let part = match formula.as_constraint() {
            Some((difference, relation)) if relation.has_distance() => {
                CostPart::Distance(self.cost_term(&difference.0)?, relation, weight)
            }
            _ => CostPart::Soft(self.term(&formula.0)?, weight),
        };
        self.context.add_cost(strength as usize, part);
        Ok(())
    }

    /// Adds an objective. It ranks below the preferences and the earlier objectives.
    pub fn minimize(&mut self, expr: impl Into<Expr>) {
        or_panic(self.try_minimize(expr));
    }

    /// Like [`Solver::minimize`], with an error in place of a panic.
    pub fn try_minimize(&mut self, expr: impl Into<Expr>) -> Result<(), Error> {
        self.add_objective(&expr.into(), false)
    }

    /// Like [`Solver::minimize`], the other way.
    pub fn maximize(&mut self, expr: impl Into<Expr>) {
        or_panic(self.try_maximize(expr));
    }

    /// Like [`Solver::maximize`], with an error in place of a panic.
    pub fn try_maximize(&mut self, expr: impl Into<Expr>) -> Result<(), Error> {
        self.add_objective(&expr.into(), true)
    }

    fn add_objective(&mut self, expr: &Expr, maximize: bool) -> Result<(), Error> {
        let term = self.cost_term(&expr.0)?;
        let part = if maximize {
            CostPart::Maximize(term)
        } else {
            CostPart::Minimize(term)
        };
        self.context
            .add_cost(Strength::ALL.len() + self.objectives.len(), part);
        self.objectives.push(maximize);
        Ok(())
    }

    /// Opens a scope. Its requirements, preferences and objectives end with it, but variables stay usable.
    pub fn push(&mut self) {
        self.scopes
            .push((self.objectives.len(), self.requirement_names.len()));
        self.context.push();
        self.lowering.push();
    }

    /// Closes the newest scope. Returns false if none is open.
    pub fn pop(&mut self) -> bool {
        let Some((objectives, named)) = self.scopes.pop() else {
            return false;
        };
        self.objectives.truncate(objectives);
        self.requirement_names.truncate(named);
        self.is_refuted = false;
        self.context.pop();
        self.lowering.pop(&self.variables, &mut self.context);
        true
    }

    /// An expression for people to read, with this solver's names. A long one is cut short.
    pub fn show(&self, expr: impl Into<Expr>) -> String {
        show(&expr.into().0, |id| self.variables.name(id))
    }

    /// Like [`Solver::show`], for a formula.
    pub fn show_formula(&self, formula: impl Into<Formula>) -> String {
        show(&formula.into().0, |id| self.variables.name(id))
    }

    /// The requirements and the costs as clauses. The preferences of each strength become one objective.
    #[cfg(feature = "files")]
    pub(crate) fn to_clauses(&self) -> lpsat_lcnf::Problem {
        let mut problem = self.context.to_problem();
        // The context has a cost for every rank up to the last, and so also for a strength with no preference.
        let mut ranks = 0..;
        problem.objectives.retain(|objective| {
            ranks.next() >= Some(Strength::ALL.len()) || objective.expr.as_constant().is_none()
        });
        problem
    }

    /// The name of the requirement whose clauses have this line. The named ones count from 1.
    #[cfg(feature = "files")]
    pub(crate) fn requirement_name(&self, line: u32) -> Option<&str> {
        let (_, name) = self
            .requirement_names
            .get((line as usize).checked_sub(1)?)?;
        Some(name)
    }

    /// The term of a formula.
    pub(super) fn term(&mut self, graph: &Graph) -> Result<Term, Error> {
        let formula = self
            .lowering
            .term(graph, &self.variables, &mut self.context)?;
        Ok(formula.term)
    }

    /// The term of a number that is a cost. It is required to have a value, for as long as the cost lasts.
    fn cost_term(&mut self, graph: &Graph) -> Result<Term, Error> {
        let cost = self
            .lowering
            .term(graph, &self.variables, &mut self.context)?;
        if let Some(domain) = cost.domain {
            self.context.assert(domain, 0);
        }
        Ok(cost.term)
    }
}
