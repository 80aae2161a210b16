//! Turns a count that is only a clause, such as `a + b + (1 - c) >= 1`, into that clause.
//!
//! Unit propagation is much faster than counting, and the tableau is spared a row.

use lpsat_rational::Rational;
use lpsat_sat::Lit;
use lpsat_simplex::Side;

use super::view::View;
use crate::domains::{Role, Upper};
use crate::proof::Reasons;

/// If a stated trigger is a count that fails only when all its unknowns are at their worse values: those unknowns,
/// each with its factor. One side of an equality is left as it is, since the other needs the row anyway.
fn terms_of_clause(trigger: Lit, view: View<'_>) -> Option<Upper> {
    let domains = view.domains;
    let atom = domains.atoms.of_var(trigger.var())?;
    let is_one_sided = || {
        domains
            .bound(atom.marker, atom.side_of(trigger).opposite())
            .is_none()
    };
    if domains.atoms.role(trigger) != Role::Stated
        || !domains.is_count(atom.marker)
        || !is_one_sided()
    {
        return None;
    }
    let row = Upper::of_trigger(trigger, domains);
    let excess = view.most(&row.form)? - &row.bound;
    let mut open = row
        .form
        .iter()
        .filter(|(unknown, _)| !view.is_fixed(*unknown));
    (excess.is_positive() && open.all(|(_, factor)| factor.abs() >= excess)).then_some(row)
}

/// If a true literal is such a count: bounds that add up to a contradiction with it. The clause negates those that are open.
pub(crate) fn as_clause(trigger: Lit, view: View<'_>) -> Option<Reasons> {
    let mut reasons = vec![(trigger, Rational::ONE)];
    for (unknown, factor) in terms_of_clause(trigger, view)?.form {
        let worse = match view.is_fixed(unknown) {
            true => {
                view.domains
                    .bound(unknown, Side::Lower.flipped_if(factor.is_negative()))?
                    .lit
            }
            false if factor.is_positive() => view.high_flag(unknown)?.lit,
            false => !view.high_flag(unknown)?.lit,
        };
        reasons.push((worse, factor.abs()));
    }
    Some(reasons)
}
