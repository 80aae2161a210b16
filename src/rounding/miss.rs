//! By how much a model misses rows, in the units that they were stated in.

use lpsat_lcnf::{Constraint, Lit, Model, Problem};

use crate::Rational;

/// By how much the `model` misses a literal as it was written. It is `None` for a Boolean variable that is false.
pub fn miss_of(written: &Problem, lit: Lit, model: &Model) -> Option<Rational> {
    miss_by(written.stated_constraint(lit), lit, model)
}

/// The miss of the `row` that `lit` states, if it states one. A strict row that is false has none.
pub(super) fn miss_by(row: Option<Constraint>, lit: Lit, model: &Model) -> Option<Rational> {
    let Some(Constraint { expr, relation }) = row else {
        return (model.bool(lit.var()) == lit.is_positive()).then_some(Rational::ZERO);
    };
    let miss = relation.distance(&model.evaluate(&expr));
    let is_met = || miss.is_zero() && relation.holds(model.evaluate(&expr).sign());
    (relation.has_distance() || is_met()).then_some(miss)
}

/// The most by which the `model` misses a clause as it was written. A clause is missed by as much as its nearest row.
pub fn largest_miss(written: &Problem, model: &Model) -> Rational {
    let miss = |lit: &Lit| match written.stated_constraint(*lit) {
        Some(Constraint { expr, relation }) => {
            let difference = model.evaluate(&expr);
            // A strict row with a rounded number may be false as written. The other rows of its clause come first.
            let is_on_limit = difference.is_zero() && !relation.has_distance();
            (!is_on_limit).then(|| relation.distance(&difference))
        }
        None => miss_by(None, *lit, model),
    };
    let clauses = written.clauses();
    let misses = clauses.filter_map(|clause| clause.lits.iter().filter_map(miss).min());
    misses.max().unwrap_or_default()
}
