//! Finds the clauses that bound one variable whichever way they are met.
//!
//! `element` says `index = i => result = item_i` for each `i`, and that the index has one of its values. `max` says that it
//! is at most one of its arguments. If-then-else says something for a condition and for its negation. In each, the literals
//! of a clause are, or trigger, bounds on the same variable. `reasoners/bounds/alternatives.rs` draws the weakest.

use std::collections::BTreeMap;

use lpsat_sat::Lit;
use lpsat_simplex::{Side, Var};
use rustc_hash::FxHashMap;

use super::view::{View, implied_triggers};
use crate::domains::{Cases, Role, as_difference};

/// The unknowns and sides that a literal bounds, each with the trigger that does it.
type Effects = BTreeMap<(Var, Side), Lit>;

pub(crate) fn find_alternatives(clauses: &[Vec<Lit>], view: View<'_>) -> Vec<Cases> {
    let mut effects: FxHashMap<Lit, Effects> = FxHashMap::default();
    let implied = implied_triggers(clauses, view);
    let own = clauses
        .iter()
        .flatten()
        .flat_map(|lit| view.triggers(*lit).map(move |trigger| (*lit, trigger)));
    let implied = implied
        .iter()
        .flat_map(|(lit, triggers)| triggers.iter().map(move |trigger| (*lit, *trigger)));
    for (cause, trigger) in implied.chain(own) {
        for bounded in bounded_by(trigger, view) {
            effects
                .entry(cause)
                .or_default()
                .entry(bounded)
                .or_insert(trigger);
        }
    }
    // A Boolean is true or false, which is a clause that nobody writes.
    let mut both_ways: Vec<[Lit; 2]> = effects
        .keys()
        .filter(|lit| lit.is_positive())
        .map(|lit| [*lit, !*lit])
        .collect();
    both_ways.sort_unstable();
    let all = clauses
        .iter()
        .map(Vec::as_slice)
        .chain(both_ways.iter().map(|pair| &pair[..]));
    all.flat_map(|clause| common_effects(clause, &effects, view).unwrap_or_default())
        .collect()
}

/// What a trigger bounds, if it is stated. A flag is left to the clauses.
fn bounded_by(trigger: Lit, view: View<'_>) -> impl Iterator<Item = (Var, Side)> {
    let domains = view.domains;
    let (marker, side, _) = domains.atoms.bound_of(trigger);
    let ends = match as_difference(domains.forms.of(marker)) {
        _ if domains.atoms.role(trigger) != Role::Stated => [None; 2],
        Some([plus, minus]) => [Some((plus, side)), Some((minus, side.opposite()))],
        None => [
            domains.forms.is_unknown(marker).then_some((marker, side)),
            None,
        ],
    };
    ends.into_iter()
        .flatten()
        .filter(|(unknown, _)| domains.higher_of_two_values(*unknown).is_none())
}

fn common_effects(
    clause: &[Lit],
    effects: &FxHashMap<Lit, Effects>,
    view: View<'_>,
) -> Option<Vec<Cases>> {
    let effects: Vec<&Effects> = clause
        .iter()
        .map(|lit| effects.get(lit))
        .collect::<Option<_>>()?;
    let fewest = effects.iter().min_by_key(|effects| effects.len())?;
    let cases = |&(unknown, side): &(Var, Side)| {
        let case =
            |(lit, effects): (&Lit, &&Effects)| Some((*lit, *effects.get(&(unknown, side))?));
        let cases: Vec<(Lit, Lit)> = clause
            .iter()
            .zip(&effects)
            .map(case)
            .collect::<Option<_>>()?;
        // The order of a variable's own bounds says as much as a clause over its own values.
        let is_own = |(lit, trigger): &(Lit, Lit)| {
            view.domains.atoms.bound_of(*trigger).0 == unknown
                && view.triggers(*lit).any(|own| own == *trigger)
        };
        (!cases.iter().all(is_own)).then_some(Cases {
            unknown,
            side,
            cases,
        })
    };
    Some(fewest.keys().filter_map(cases).collect())
}
