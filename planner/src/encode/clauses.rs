//! Small groups of clauses that the encodings share. They know nothing of states or steps.

use lpsat_lcnf::{Constraint, LinearExpr, Lit, NumVar, Problem, Relation};
use lpsat_rational::Rational;

use crate::analysis::interference::Role;
use crate::analysis::interval::End;
use crate::tuning::encoding::MAX_PAIRED;

/// The relation that keeps its left side from passing its right side towards `end`.
pub(super) fn within(end: End) -> Relation {
    match end {
        End::Low => Relation::Ge,
        End::High => Relation::Le,
    }
}

/// The trigger of `expr RELATION value`.
pub(crate) fn bound(
    expr: LinearExpr,
    relation: Relation,
    value: Rational,
    problem: &mut Problem,
) -> Lit {
    problem.constraint(Constraint::new(expr, relation, value.into()))
}

/// Requires that `left RELATION right` unless one of `exceptions` holds.
pub(super) fn relate_unless(
    exceptions: impl IntoIterator<Item = Lit>,
    left: &LinearExpr,
    relation: Relation,
    right: &LinearExpr,
    problem: &mut Problem,
) {
    let holds = problem.constraint(Constraint::new(left.clone(), relation, right.clone()));
    problem.add_clause(exceptions.into_iter().chain([holds]));
}

/// A number that is 1 if `lit` is true, and else 0.
pub(super) fn indicator(lit: Lit, problem: &mut Problem) -> NumVar {
    let var = problem.new_real();
    let number = LinearExpr::from(var);
    let zero = LinearExpr::default();
    let one = LinearExpr::from(Rational::ONE);
    // The range holds always, so the simplex can use it before `lit` has a value.
    relate_unless([], &number, Relation::Ge, &zero, problem);
    relate_unless([], &number, Relation::Le, &one, problem);
    relate_unless([!lit], &number, Relation::Ge, &one, problem);
    relate_unless([lit], &number, Relation::Le, &zero, problem);
    var
}

/// Forbids that a literal that writes is true with another that reads, in a linear number of clauses.
///
/// The members must be sorted by role. Each that reads then only has to exclude earlier ones.
pub(super) fn exclude(members: impl Iterator<Item = (Lit, Role)> + Clone, problem: &mut Problem) {
    debug_assert!(members.clone().is_sorted_by_key(|(_, role)| role));
    let mut writers = Vec::new();
    let mut reading_writers = Vec::new();
    for (lit, role) in members.filter(|(lit, _)| *lit != Lit::FALSE) {
        if role == Role::Writes {
            writers.push(lit);
            continue;
        }
        for earlier in [&mut writers, &mut reading_writers] {
            // A long list is replaced by one variable that each of its members implies, as in a sequential counter.
            if earlier.len() > MAX_PAIRED {
                let any = problem.new_bool().positive();
                for member in earlier.drain(..) {
                    problem.add_clause([!member, any]);
                }
                earlier.push(any);
            }
            for member in earlier {
                problem.add_clause([!*member, !lit]);
            }
        }
        if role == Role::Both {
            reading_writers.push(lit);
        }
    }
}
