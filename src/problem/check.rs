//! Checks a saved solution or a proof against its problem.

use std::fmt;

use lpsat_checker::{Claim, PROOF_HEADER, Refusal, Versions};
use lpsat_engine::{Context, Limits, Options, Outcome, Solver};
use lpsat_lcnf::terms::{LoweringVersion, Sort, Value, Variable};
use lpsat_lcnf::{Model, Problem, Source, Strength, text};
use lpsat_mps::{Program, Reading};

use super::check_within::tolerance_line;
use super::document::{Document, Warn};
use super::saved_model::SavedModel;
use crate::support::text::bad_input;
use crate::{Error, Format, Rational};

/// What a proof or a saved solution shows. It displays as `lpsat check` prints it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[must_use]
pub enum Verdict {
    /// The values are a solution.
    Solution,
    /// The problem has no solution.
    NoSolution,
    /// The proof has a solution, and shows how good a solution can be.
    #[non_exhaustive]
    Optimum {
        /// The optima of the objectives, in order, up to the first that is only approached.
        objectives: Vec<Rational>,
        /// All that is shown, in a line for each objective and each strength of preferences.
        findings: Vec<String>,
    },
    /// It shows nothing, for this reason.
    Invalid(String),
}

impl Verdict {
    /// Whether it shows what it claims to.
    pub fn is_valid(&self) -> bool {
        !matches!(self, Verdict::Invalid(_))
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Verdict::Solution | Verdict::NoSolution => formatter.write_str("valid"),
            Verdict::Optimum { findings, .. } => {
                formatter.write_str("valid")?;
                findings
                    .iter()
                    .try_for_each(|line| write!(formatter, "\n{line}"))
            }
            Verdict::Invalid(reason) => write!(formatter, "invalid\n{reason}"),
        }
    }
}

impl Document {
    /// It fails only if the problem or a saved solution cannot be read.
    pub fn check(&self, certificate: &Source, warn: Warn<'_>) -> Result<Verdict, Error> {
        let text = certificate.text();
        let (start, is_of_optimum) = (text.trim_start(), lpsat_checker::claims_optimum(text));
        if start.starts_with(PROOF_HEADER)
            && let Some((_, line)) = tolerance_line(text)
        {
            let reason = "the proof was made with a tolerance, so give `check` the same one";
            return Ok(refused(certificate, &Refusal { line, reason }));
        }
        let verdict = if is_of_optimum || start.starts_with(PROOF_HEADER) {
            // The problem is read and lowered by the versions that the proof names.
            match lpsat_checker::versions_of(text) {
                Ok(versions) if is_of_optimum => self.check_optimum(text, versions, warn)?,
                Ok(versions) => self.check_refutation(text, versions, warn)?,
                Err(refusal) => Err(refusal),
            }
        } else if self.format == Format::Cnf && !start.starts_with('{') {
            lpsat_checker::check_drat(&self.read_clauses(warn)?, text).map(|()| Verdict::NoSolution)
        } else {
            return self.check_solution(certificate, warn);
        };
        Ok(verdict.unwrap_or_else(|refusal| refused(certificate, &refusal)))
    }

    fn check_solution(&self, certificate: &Source, warn: Warn<'_>) -> Result<Verdict, Error> {
        let saved = || SavedModel::read(certificate).map_err(bad_input);
        let file = self.source.name();
        let verdict = match self.format {
            Format::Smt2 => check_assertions(
                &lpsat_smtlib::load(&self.source).map_err(bad_input)?,
                &saved()?,
                file,
            ),
            Format::Mps | Format::Lp => {
                let (program, saved) = (self.read_program(&mut |_| {})?, saved()?);
                let verdict = check_requirements(&program, &saved, file);
                // A saved solution does not say by which reading it was found.
                let is_literal = verdict.is_err()
                    && check_requirements(&self.read_literally(&mut |_| {})?, &saved, file).is_ok();
                if is_literal {
                    warn(&literal_remark(file));
                }
                if is_literal { Ok(()) } else { verdict }
            }
            Format::Fzn => self.check_outputs(&saved()?)?,
            Format::Lcnf | Format::Cnf => check_clauses(&self.read_clauses(warn)?, &saved()?, file),
        };
        Ok(verdict.map_or_else(Verdict::Invalid, |()| Verdict::Solution))
    }

    pub(super) fn load_script(&self, version: LoweringVersion) -> Result<Context, Error> {
        lpsat_smtlib::load_with_version(&self.source, version).map_err(bad_input)
    }

    fn read_literally(&self, warn: Warn<'_>) -> Result<Program, Error> {
        self.read_program_by(Reading::Literal, warn)
    }

    /// The clauses of any format but SMT-LIB, of which only LCNF has formulas to lower.
    pub(super) fn read_lowered_by(
        &self,
        versions: Versions,
        warn: Warn<'_>,
    ) -> Result<Problem, Error> {
        match self.format {
            Format::Lcnf => {
                text::read_with_version(&self.source, versions.lowering).map_err(bad_input)
            }
            Format::Mps | Format::Lp if !versions.shortens_numbers => {
                let program = self.read_literally(warn)?;
                if program != self.read_program(&mut |_| {})? {
                    warn(&literal_remark(self.source.name()));
                }
                Ok(program.to_problem())
            }
            _ => self.read_clauses(warn),
        }
    }

    fn check_refutation(
        &self,
        proof: &str,
        versions: Versions,
        warn: Warn<'_>,
    ) -> Result<Result<Verdict, Refusal>, Error> {
        let problem = match self.format {
            Format::Smt2 => self.load_script(versions.lowering)?.lowered(),
            _ => self.read_lowered_by(versions, warn)?,
        };
        Ok(lpsat_checker::check_proof(&problem, proof).map(|()| Verdict::NoSolution))
    }

    fn check_optimum(
        &self,
        proof: &str,
        versions: Versions,
        warn: Warn<'_>,
    ) -> Result<Result<Verdict, Refusal>, Error> {
        let (problem, script) = if self.format == Format::Smt2 {
            let context = self.load_script(versions.lowering)?;
            (context.lowered_with_costs(), Some(context))
        } else {
            (self.read_lowered_by(versions, warn)?, None)
        };
        if script.as_ref().is_some_and(Context::has_unranked_costs) {
            let reason =
                "the proof is of ranked objectives, but those of the script are not ranked";
            return Ok(Err(Refusal { line: 1, reason }));
        }
        let evaluate = |values: &[Value]| match &script {
            Some(context) => evaluate_on_terms(context, values),
            None => lpsat_checker::evaluate_solution(&problem, values),
        };
        let verdict = lpsat_checker::check_optimum(&problem, proof, evaluate, find_model);
        Ok(verdict.map(|(claim, costs)| describe_optimum(&problem, &claim, &costs)))
    }
}

pub(super) fn refused(certificate: &Source, refusal: &Refusal) -> Verdict {
    Verdict::Invalid(format!(
        "{}:{}: {refusal}",
        certificate.name(),
        refusal.line
    ))
}

fn literal_remark(file: &str) -> String {
    format!(
        "this is about {file} with every digit taken as written, and names read by the earlier rules. `solve` reads a \
         number such as 0.10000000000000001 as 0.1, and `x[a-b]` as one name, so its answer may differ"
    )
}

/// The checker verifies the model, so nothing rests on this search.
pub(super) fn find_model(problem: &Problem) -> Option<Model> {
    match Solver::new(problem.clone(), &Options::default()).solve(&[], &Limits::default()) {
        Outcome::Sat(model) => Some(model),
        Outcome::Unsat | Outcome::Unknown(_) => None,
    }
}

/// The costs of a solution of a script, if it is one. A script has no preferences, so the strengths cost nothing.
fn evaluate_on_terms(context: &Context, values: &[Value]) -> Option<Vec<Rational>> {
    let variables = context.terms().variables();
    let has_sort = |(variable, value): (&Variable, &Value)| {
        (variable.sort == Sort::Bool) == matches!(value, Value::Bool(_))
    };
    let is_solution = variables.len() == values.len()
        && variables.iter().zip(values).all(has_sort)
        && context.fractional_integer(values).is_none()
        && context.first_false_assertion(values).is_none();
    is_solution.then(|| {
        [
            vec![Rational::ZERO; Strength::ALL.len()],
            context.costs(values),
        ]
        .concat()
    })
}

pub(super) fn describe_optimum(problem: &Problem, claim: &Claim, costs: &[Rational]) -> Verdict {
    let strengths = Strength::ALL.map(|strength| (format!("{} penalties", strength.name()), false));
    let objectives = problem.objectives.iter().zip(1..);
    let objectives =
        objectives.map(|(objective, number)| (format!("objective {number}"), objective.maximize));
    let describe = |(rank, (name, maximize)): (usize, (String, bool))| {
        let stated = |cost: &Rational| if maximize { -cost } else { cost.clone() };
        let (value, side) = (
            stated(&costs[rank]),
            if maximize { "below" } else { "above" },
        );
        match &claim.floor {
            _ if rank < claim.optima.len() => format!("{name}: {value}"),
            Some(floor) if rank == claim.optima.len() => {
                format!(
                    "{name}: always {side} {}, and {value} in the solution",
                    stated(floor)
                )
            }
            _ => format!("{name}: not covered by the proof"),
        }
    };
    let unstated = if problem.preferences.is_empty() {
        Strength::ALL.len()
    } else {
        0
    };
    let ranks = strengths.into_iter().chain(objectives).enumerate();
    let optima = claim
        .optima
        .iter()
        .skip(Strength::ALL.len())
        .zip(&problem.objectives);
    Verdict::Optimum {
        objectives: optima
            .map(|(cost, objective)| {
                if objective.maximize {
                    -cost
                } else {
                    cost.clone()
                }
            })
            .collect(),
        findings: ranks.skip(unstated).map(describe).collect(),
    }
}

fn check_clauses(problem: &Problem, saved: &SavedModel, file: &str) -> Result<(), String> {
    lpsat_checker::check_named_values(problem, &saved.for_problem(problem)?)
        .map_err(|clause| format!("{file}:{}: {clause}", clause.line))
}

fn check_requirements(program: &Program, saved: &SavedModel, file: &str) -> Result<(), String> {
    let values: Vec<_> = program
        .column_names()
        .map(|name| saved.number(name))
        .collect::<Result<_, _>>()?;
    match program.requirements().find(|each| !each.holds(&values)) {
        Some(broken) => Err(format!(
            "{file}:{}: the model breaks {broken}",
            broken.line()
        )),
        None => Ok(()),
    }
}

fn check_assertions(context: &Context, saved: &SavedModel, file: &str) -> Result<(), String> {
    let value = |variable: &Variable| match variable.sort {
        Sort::Bool => saved.bool(&variable.name).map(Value::Bool),
        Sort::Real | Sort::Int => saved.number(&variable.name).map(Value::Number),
    };
    let values: Vec<Value> = context
        .terms()
        .variables()
        .iter()
        .map(value)
        .collect::<Result<_, _>>()?;
    if let Some(variable) = context.fractional_integer(&values) {
        return Err(format!(
            "the model does not make `{}` a whole number",
            variable.name
        ));
    }
    context
        .first_false_assertion(&values)
        .map_or(Ok(()), |line| {
            Err(format!(
                "{file}:{line}: the model makes this assertion false"
            ))
        })
}
