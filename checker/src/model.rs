//! Checks a model by evaluating every clause, and the terms of each statement whose clauses have helper variables.

use std::collections::HashSet;

use lpsat_lcnf::text::{Compound, Writer};
use lpsat_lcnf::{BoolVar, Lit, Model, NumVar, Problem, Strength, Variable};
use lpsat_rational::Rational;

/// A model makes a statement false.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the model does not satisfy `{text}`")]
pub struct Violation {
    /// The statement's source line, or 0.
    pub line: u32,
    /// The statement in LCNF.
    pub text: String,
}

/// What a model costs, by rank: the penalties of each strength, and then each objective, negated if it is maximised.
pub fn costs_in(problem: &Problem, model: &Model) -> Vec<Rational> {
    let mut costs = vec![Rational::ZERO; Strength::ALL.len()];
    for preference in &problem.preferences {
        costs[preference.strength as usize] += preference.penalty(problem, model);
    }
    for objective in &problem.objectives {
        let value = model.evaluate(&objective.expr);
        costs.push(if objective.maximize { -value } else { value });
    }
    costs
}

/// Finds a statement that `model` makes false. Constraints are evaluated on the model's numbers.
pub fn check_model(problem: &Problem, model: &Model) -> Result<(), Violation> {
    check_clauses(problem, model, |_| true)?;
    check_compounds(problem, model)?;
    let mut records = problem.records().iter();
    match records.find(|record| !record.holds(problem, model)) {
        Some(record) => Err(Violation {
            line: record.line,
            text: format!("{}(...)", record.global.name()),
        }),
        None => Ok(()),
    }
}

/// Like [`check_model`], for a model that has values only for the variables with names, as a saved one does.
pub fn check_named_values(problem: &Problem, model: &Model) -> Result<(), Violation> {
    let bools = (0..problem.bool_count()).map(|at| model.bool(BoolVar::from_index(at)));
    let nums = (0..problem.num_count()).map(|at| model.num(NumVar::from_index(at)).clone());
    let mut nums: Vec<Rational> = nums.collect();
    for (boolean, var) in problem.indicators() {
        nums[var.index()] = i64::from(model.holds(problem, boolean.positive())).into();
    }
    let model = Model::new(bools.collect(), nums);

    // Any other helper serves one statement, whose terms are evaluated in place of its clauses.
    let with_helpers: HashSet<u32> = problem.compounds().map(Compound::line).collect();
    check_clauses(problem, &model, |line| !with_helpers.contains(&line))?;
    check_compounds(problem, &model)
}

fn check_compounds(problem: &Problem, model: &Model) -> Result<(), Violation> {
    match problem.compounds().find(|own| !own.holds(problem, model)) {
        Some(compound) => Err(Violation {
            line: compound.line(),
            text: compound.text().to_owned(),
        }),
        None => Ok(()),
    }
}

/// Checks the integers, and the clauses of the lines that `is_checked` picks.
fn check_clauses(
    problem: &Problem,
    model: &Model,
    is_checked: impl Fn(u32) -> bool,
) -> Result<(), Violation> {
    if let Some((var, line)) = problem
        .integers()
        .find(|(var, _)| !model.num(*var).is_integer())
    {
        return Err(Violation {
            line,
            text: format!("int {}", problem.name(Variable::Num(var)).unwrap_or("_")),
        });
    }
    let mut values = vec![None; 2 * problem.bool_count()];
    let mut holds =
        |lit: &Lit| *values[lit.index()].get_or_insert_with(|| model.holds(problem, *lit));
    match problem
        .clauses()
        .find(|clause| !clause.lits.iter().any(&mut holds) && is_checked(clause.line))
    {
        Some(clause) => Err(Violation {
            line: clause.line,
            text: Writer::new(problem).clause(clause.lits),
        }),
        None => Ok(()),
    }
}
