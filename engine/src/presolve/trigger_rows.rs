//! Triggers as rows, so that the relaxation sees them before their flags are decided.
//!
//! If `made` is never above 500, then `!open => made <= 0` implies the row `made <= 500 open`. That is the "big M" which
//! a modeller would otherwise have to write, and it is the least that the bounds allow.

use lpsat_rational::Rational;
use lpsat_sat::Lit;

use super::flags::Flag;
use super::view::View;
use crate::domains::{Lemma, Upper};
use crate::tuning::MAX_IMPLIED_BOUND;

/// A clause as its one literal that is no flag, and the flags that excuse that from holding.
pub(crate) fn as_trigger(clause: &[Lit], view: View<'_>) -> Option<(Lit, Vec<Flag>)> {
    let (mut constraint, mut excuses) = (None, Vec::new());
    for lit in clause {
        match view.flag(*lit) {
            Some(flag) => excuses.push(flag),
            None if constraint.is_none() => constraint = Some(*lit),
            None => return None,
        }
    }
    // The clauses that tie a counted constraint to its number have two names for one flag.
    if let ([first, second], [a, b]) = (clause, &excuses[..])
        && a.unknown == b.unknown
    {
        return Some(if *first == a.lit {
            (*second, vec![*a])
        } else {
            (*first, vec![*b])
        });
    }
    Some((constraint?, excuses))
}

/// The rows of those `clauses` that are triggers.
pub(crate) fn trigger_rows(clauses: &[Vec<Lit>], view: View<'_>) -> Vec<Lemma> {
    let mut rows = Vec::new();
    for (constraint, excuses) in clauses.iter().filter_map(|clause| as_trigger(clause, view)) {
        rows.extend(
            view.triggers(constraint)
                .filter_map(|trigger| row(trigger, &excuses, view)),
        );
    }
    rows
}

/// The row which says that a trigger holds unless one of the `excuses` does.
fn row(trigger: Lit, excuses: &[Flag], view: View<'_>) -> Option<Lemma> {
    let Upper {
        mut form,
        mut bound,
    } = Upper::of_trigger(trigger, view.domains);
    let (marker, side, _) = view.domains.atoms.bound_of(trigger);
    // The sum may have a bound of its own, which is tighter than those of its unknowns make it.
    let by_marker = view.domains.bound(marker, side).map(|fixed| {
        let most = &view.domains.atoms.bound(fixed.lit).real * side.sign();
        (most, Some((fixed.lit, Rational::ONE)))
    });
    let by_unknowns = view.most(&form).map(|most| (most, None));
    let (most, limit) = by_unknowns
        .into_iter()
        .chain(by_marker)
        .min_by(|a, b| a.0.cmp(&b.0))?;
    let big_m = most - &bound;
    let largest = form.iter().map(|(_, factor)| factor.abs()).max()?;
    if !big_m.is_positive() || (&big_m / largest).to_f64() > MAX_IMPLIED_BOUND {
        return None;
    }
    for excuse in excuses {
        excuse.add_to(&-&big_m, &mut form, &mut bound);
    }
    let inequality = Upper::new(form, bound);
    let excused = |excuse: &Flag| view.case(&inequality, limit.as_slice(), &[excuse.lit]);
    let held = view.case(&inequality, &[(trigger, Rational::ONE)], &[]);
    let cases = excuses.iter().filter_map(excused).chain(held).collect();
    Some(Lemma::new(inequality, cases))
}
