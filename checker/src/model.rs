//! Checks a model by evaluating every clause.

use lpsat_lcnf::text::Writer;
use lpsat_lcnf::{Clause, Lit, Model, Problem};

/// A model makes a clause false.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the model does not satisfy `{text}`")]
pub struct FalseClause {
    /// The clause's source line, or 0.
    pub line: u32,
    /// The clause in LCNF.
    pub text: String,
}

/// Finds the first clause that `model` makes false. Constraints are evaluated on the model's numbers.
pub fn check_model(problem: &Problem, model: &Model) -> Result<(), FalseClause> {
    let mut values: Vec<Option<bool>> = vec![None; 2 * problem.bool_count()];
    let mut holds = |lit: &Lit| *values[lit.index()].get_or_insert_with(|| model.holds(problem, *lit));
    match problem.clauses().find(|clause: &Clause<'_>| !clause.lits.iter().any(&mut holds)) {
        Some(clause) => Err(FalseClause { line: clause.line, text: Writer::new(problem).clause(clause.lits) }),
        None => Ok(()),
    }
}
