//! What a search has found out about a problem.

use std::fmt;
use std::path::{Path, PathBuf};

use indexmap::IndexMap;
use lpsat_engine::{Best, Core, Standing};
use lpsat_lcnf::terms::{self, Sort};
use lpsat_lcnf::{Model, Problem, Variable};
use lpsat_rational::Notation;

use super::core::CoreMember;
use super::infeasible::Hair;
use super::proof::NoProof;
use super::report::Style;
use super::standing;
use crate::{Error, Optimum, Rational, Stats, Status, Stop, Strength};

/// The value of a variable.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Value {
    /// Of a Boolean.
    Bool(bool),
    /// Of a variable that takes only whole numbers.
    Int(Rational),
    /// Of a real variable.
    Real(Rational),
}

impl Value {
    /// The truth value, if it is one.
    pub fn as_bool(&self) -> Option<bool> {
        match self {
            Value::Bool(value) => Some(*value),
            Value::Int(_) | Value::Real(_) => None,
        }
    }

    /// The number, if it is one.
    pub fn as_number(&self) -> Option<&Rational> {
        match self {
            Value::Bool(_) => None,
            Value::Int(value) | Value::Real(value) => Some(value),
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Value::Bool(value) => value.fmt(formatter),
            Value::Int(value) | Value::Real(value) => value.fmt(formatter),
        }
    }
}

/// What is known of an objective, or of the sum of the penalties of one strength.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Objective(pub(crate) Standing);

impl Objective {
    /// The optimum if that [is proved](Objective::is_proved), and otherwise the value in the solution.
    pub fn value(&self) -> &Optimum {
        &self.0.best
    }

    /// The best value that is not ruled out while the earlier objectives are at their optima, if one is known.
    pub fn bound(&self) -> Option<&Rational> {
        self.0.bound.as_ref()
    }

    /// The distance from the value to the bound, as a share of the value. `None` stands for infinity.
    pub fn gap(&self) -> Option<Rational> {
        self.0.gap()
    }

    /// Whether no solution is better.
    pub fn is_proved(&self) -> bool {
        self.0.is_proved
    }
}

/// The result of [`Problem::solve`](super::Problem::solve). Its solution has been checked against the problem.
///
/// It displays as `lpsat solve` prints the answer to an LCNF problem.
#[derive(Clone, Debug)]
#[must_use]
pub struct Answer {
    pub(crate) status: Status,
    pub(crate) values: Option<IndexMap<Box<str>, Value>>,
    /// The solution of a problem in clauses, with its helpers.
    pub(crate) model: Option<Model>,
    /// One for each strength, or none if the problem has no costs or is a script.
    pub(crate) penalties: Vec<Objective>,
    pub(crate) objectives: Vec<Objective>,
    /// The lines of the preferences that are missed, if the problem has preferences.
    pub(crate) missed: Option<Vec<u32>>,
    pub(crate) core: Option<Core<CoreMember>>,
    /// Whether the core is of rows and bounds.
    pub(crate) is_of_program: bool,
    pub(crate) hair: Option<Hair>,
    pub(crate) largest_miss: Option<Rational>,
    pub(crate) rounding_warning: Option<String>,
    pub(crate) proof: Result<PathBuf, NoProof>,
    pub(crate) stop: Option<Stop>,
    pub(crate) stats: Stats,
}

impl Answer {
    /// What is known, in one word.
    pub fn status(&self) -> Status {
        self.status
    }

    /// Whether there are values for the variables.
    pub fn has_solution(&self) -> bool {
        self.values.is_some()
    }

    /// Each variable's name and value, in the problem's order. There are none without a solution.
    pub fn values(&self) -> impl Iterator<Item = (&str, &Value)> {
        self.values
            .iter()
            .flatten()
            .map(|(name, value)| (&**name, value))
    }

    /// The value of a variable, if there is a solution and a variable of that name.
    pub fn value(&self, name: &str) -> Option<&Value> {
        self.values.as_ref()?.get(name)
    }

    /// Like [`Answer::value`], for a numeric variable.
    pub fn number(&self, name: &str) -> Option<&Rational> {
        self.value(name)?.as_number()
    }

    /// Like [`Answer::value`], for a Boolean variable.
    pub fn holds(&self, name: &str) -> Option<bool> {
        self.value(name)?.as_bool()
    }

    /// With a solution, the objectives in order. In SMT-LIB, each group of soft assertions is one.
    pub fn objectives(&self) -> &[Objective] {
        &self.objectives
    }

    /// With a solution to a problem that has preferences, the sum of the penalties of one strength.
    pub fn penalty(&self, strength: Strength) -> Option<&Objective> {
        self.missed
            .as_ref()
            .and(self.penalties.get(strength as usize))
    }

    /// The lines of the preferences that the solution misses.
    pub fn missed_lines(&self) -> &[u32] {
        self.missed.as_deref().unwrap_or_default()
    }

    /// If there is no solution and [`Settings::core`](super::Settings::core) was set, what cannot hold together.
    pub fn core(&self) -> Option<&[CoreMember]> {
        self.core.as_ref().map(|core| &*core.members)
    }

    /// Whether there is a core of which nothing can be left out. It is false if a limit came before that was shown.
    pub fn core_is_minimal(&self) -> bool {
        self.core.as_ref().is_some_and(|core| core.is_minimal)
    }

    /// With the core of an MPS or LP model that is infeasible only by a hair, as rounded numbers can make it: there is
    /// a solution if each row and bound may be missed by this much.
    pub fn infeasible_by(&self) -> Option<&Rational> {
        self.hair.as_ref().map(|hair| &hair.size)
    }

    /// With a solution and a [tolerance](super::Settings::tolerance): the most by which it misses a constraint as that
    /// is written.
    pub fn largest_miss(&self) -> Option<&Rational> {
        self.largest_miss.as_ref()
    }

    /// Words for the user if rounding seems to have decided the answer: there is no solution only by a hair, or the
    /// tolerance is too small for the optimum to settle.
    pub fn rounding_warning(&self) -> Option<&str> {
        self.rounding_warning.as_deref()
    }

    /// The file that the proof was written to, or else why there is none.
    pub fn proof(&self) -> Result<&Path, Error> {
        self.proof.as_deref().map_err(NoProof::to_error)
    }

    /// The limit that kept this from being all that was asked for, if one did.
    pub fn stop(&self) -> Option<Stop> {
        self.stop
    }

    /// The work done.
    pub fn stats(&self) -> Stats {
        self.stats
    }

    /// What `lpsat solve --json` prints. [`Problem::check`](super::Problem::check) takes it as a saved solution.
    pub fn to_json(&self) -> String {
        self.to_text(Style::Json)
    }
}

impl fmt::Display for Answer {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.to_text(Style::Plain(Notation::Exact)).trim_end())
    }
}

impl Answer {
    /// An answer with no solution.
    pub(crate) fn new(status: Status, stats: Stats) -> Answer {
        Answer {
            status,
            values: None,
            model: None,
            penalties: Vec::new(),
            objectives: Vec::new(),
            missed: None,
            core: None,
            is_of_program: false,
            hair: None,
            largest_miss: None,
            rounding_warning: None,
            proof: Err(NoProof::Unwanted),
            stop: None,
            stats,
        }
    }

    pub(crate) fn stopped(stop: Stop, stats: Stats) -> Answer {
        Answer {
            stop: Some(stop),
            ..Answer::new(Status::Unknown, stats)
        }
    }

    /// Checks a model, and takes the values of the variables that have a name.
    pub(crate) fn of_model(problem: &Problem, model: &Model, stats: Stats) -> Answer {
        lpsat_checker::check_model(problem, model)
            .expect("a bug in lpsat: the model that it found is wrong");
        let value = |variable| match variable {
            Variable::Bool(var) => Value::Bool(model.bool(var)),
            Variable::Num(var) if problem.is_integer(var) => Value::Int(model.num(var).clone()),
            Variable::Num(var) => Value::Real(model.num(var).clone()),
        };
        let values = problem
            .named_variables()
            .map(|(name, variable)| (name.into(), value(variable)));
        Answer {
            values: Some(values.collect()),
            model: Some(model.clone()),
            ..Answer::new(Status::Sat, stats)
        }
    }

    /// Like [`Answer::of_model`], for a problem with costs.
    pub(crate) fn of_best(problem: &Problem, best: &Best, stats: Stats) -> Answer {
        let Best {
            model,
            optima,
            bound,
        } = best;
        let mut answer = Answer::of_model(problem, model, stats);
        answer.set_costs(
            standing::of_problem(problem, model, optima, bound.as_ref()),
            &Strength::ALL,
        );
        let preferences = problem.preferences.iter();
        let missed = preferences.filter(|own| own.penalty(problem, model).is_positive());
        answer.missed =
            (!problem.preferences.is_empty()).then(|| missed.map(|own| own.line).collect());
        answer
    }

    /// Of a model of a script, which has been checked.
    pub(crate) fn of_values(
        variables: &[terms::Variable],
        values: &[terms::Value],
        objectives: Vec<Standing>,
        stats: Stats,
    ) -> Answer {
        let entry = |(variable, value): (&terms::Variable, &terms::Value)| {
            let value = match (value.clone(), variable.sort) {
                (terms::Value::Bool(value), _) => Value::Bool(value),
                (terms::Value::Number(value), Sort::Int) => Value::Int(value),
                (terms::Value::Number(value), _) => Value::Real(value),
            };
            (Box::from(&*variable.name), value)
        };
        let mut answer = Answer::new(Status::Sat, stats);
        answer.values = Some(variables.iter().zip(values).map(entry).collect());
        if !objectives.is_empty() {
            answer.set_costs(objectives, &[]);
        }
        answer
    }

    /// `standings` has those of the `strengths`, and then those of the objectives.
    pub(crate) fn set_costs(&mut self, standings: Vec<Standing>, strengths: &[Strength]) {
        let is_proved = standings.iter().all(|own| own.is_proved);
        self.penalties = standings.into_iter().map(Objective).collect();
        self.objectives = self.penalties.split_off(strengths.len());
        self.status = if self
            .objectives
            .iter()
            .any(|own| *own.value() == Optimum::Unbounded)
        {
            Status::Unbounded
        } else if is_proved {
            Status::Optimal
        } else {
            Status::Sat
        };
    }

    /// Whether there is a solution, and something to optimise.
    pub(crate) fn has_costs(&self) -> bool {
        !self.penalties.is_empty() || !self.objectives.is_empty()
    }

    /// Whether a limit kept this from being all that was asked for, the proof aside.
    pub(crate) fn was_cut_short(&self) -> bool {
        self.status == Status::Unknown
            || (self.status == Status::Sat && self.has_costs())
            || self.core.as_ref().is_some_and(|core| !core.is_minimal)
    }
}
