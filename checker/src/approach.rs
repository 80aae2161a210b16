//! Shows that solutions come arbitrarily near to a value that none of them reaches.
//!
//! A refutation shows only that no solution reaches a floor, and that is as true of any lower one. The floor is the
//! optimum if some solution lies on a straight line to a *limit point*, which has that cost, and all the points near
//! the end of the line are solutions too. They are, if each clause has a literal that holds in the solution and *nearly*
//! holds at the limit point: with `<=` in place of `<`. Booleans and integers stay as they are along the line.

use std::collections::HashMap;

use lpsat_lcnf::{Constraint, LinearExpr, Lit, NumVar, Problem, Relation};
use lpsat_rational::Rational;

/// A problem that has a model only if solutions of `problem` bring `cost` down to `floor`, or arbitrarily near it.
///
/// The variables of `problem` are the solution. Each real one gets a twin, and those are the limit point.
pub(crate) fn approach(problem: &Problem, cost: &LinearExpr, floor: &Rational) -> Problem {
    let problem = &problem.decomposed();
    let mut line = problem.clone();
    let twins: Vec<NumVar> = (0..problem.num_count())
        .map(NumVar::from_index)
        .map(|var| match problem.is_integer(var) {
            true => var,
            false => line.new_real(),
        })
        .collect();
    let at_limit = |expr: &LinearExpr| {
        let terms = expr.terms().iter();
        let terms = terms.map(|(var, factor)| (twins[var.index()], factor.clone()));
        LinearExpr::new(terms.collect(), expr.constant().clone())
    };
    // For each constraint, a Boolean that can be true only if the constraint holds along the line.
    let mut lasting: HashMap<Lit, Lit> = HashMap::new();
    for clause in problem.clauses() {
        let mut lits = Vec::new();
        for &lit in clause.lits {
            let nearly = problem.constraint_of(lit).and_then(|constraint| {
                let (expr, relation) = (at_limit(&constraint.expr), closure(constraint.relation)?);
                Some(Constraint { expr, relation })
            });
            lits.push(nearly.map_or(lit, |nearly| {
                *lasting.entry(lit).or_insert_with(|| {
                    let lasts = line.new_bool().positive();
                    line.add_clause([!lasts, lit]);
                    line.add_trigger(lasts, nearly);
                    lasts
                })
            }));
        }
        line.add_clause(lits);
    }
    let reaches = Constraint::new(at_limit(cost), Relation::Le, floor.clone().into());
    line.add_trigger(Lit::TRUE, reaches);
    line
}

/// What the limit point must meet. `!=` asks nothing of it, since it fails at one point of the line at most.
fn closure(relation: Relation) -> Option<Relation> {
    match relation {
        Relation::Le | Relation::Lt => Some(Relation::Le),
        Relation::Ge | Relation::Gt => Some(Relation::Ge),
        Relation::Eq => Some(Relation::Eq),
        Relation::Ne => None,
    }
}
