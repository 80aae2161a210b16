//! Checks a model by evaluating every clause.

use lpsat_lcnf::text::Writer;
use lpsat_lcnf::{Lit, Model, Problem, Strength, Variable};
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
        .find(|clause| !clause.lits.iter().any(&mut holds))
    {
        Some(clause) => Err(Violation {
            line: clause.line,
            text: Writer::new(problem).clause(clause.lits),
        }),
        None => Ok(()),
    }
}
