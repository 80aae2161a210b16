//! Finds the flags that put one variable strictly before another, as in a tour: `road => place_a + 1 <= place_b`.
//!
//! Those that hold can form no cycle. Big-M rows hardly say so, but `reasoners/relaxation/cycles.rs` does.

use std::collections::BTreeMap;

use lpsat_rational::DeltaRational;
use lpsat_sat::Lit;
use lpsat_simplex::{Side, Var};

use super::flags::{Flag, Groups};
use super::trigger_rows::as_trigger;
use super::view::View;
use crate::domains::as_difference;
use crate::reasoners::Succession;

/// For each variable, some successions of which at most one can hold.
pub(crate) fn find_successions(
    clauses: &[Vec<Lit>],
    groups: &Groups,
    view: View<'_>,
) -> Vec<Succession> {
    let mut leaving: BTreeMap<Var, BTreeMap<Flag, Var>> = BTreeMap::new();
    for (constraint, excuses) in clauses.iter().filter_map(|clause| as_trigger(clause, view)) {
        let [excuse] = excuses[..] else { continue };
        for [earlier, later] in view
            .triggers(constraint)
            .filter_map(|trigger| strict_order(trigger, view))
        {
            leaving.entry(earlier).or_default().insert(!excuse, later);
        }
    }
    let mut successions = Vec::new();
    for (earlier, choices) in leaving {
        let mut sizes: BTreeMap<usize, usize> = BTreeMap::new();
        for group in choices.keys().flat_map(|flag| groups.of(*flag)) {
            *sizes.entry(*group).or_default() += 1;
        }
        let Some((largest, _)) = sizes.into_iter().max_by_key(|(_, size)| *size) else {
            continue;
        };
        let members = choices
            .into_iter()
            .filter(|(flag, _)| groups.of(*flag).contains(&largest));
        successions.extend(members.map(|(flag, later)| Succession {
            earlier,
            later,
            number: flag.number(),
        }));
    }
    successions
}

/// The two unknowns of which a trigger says that the first is less than the second, if it does.
fn strict_order(trigger: Lit, view: View<'_>) -> Option<[Var; 2]> {
    let (marker, side, bound) = view.domains.atoms.bound_of(trigger);
    let [plus, minus] = as_difference(view.domains.forms.of(marker))?;
    let order = if side == Side::Upper {
        [plus, minus]
    } else {
        [minus, plus]
    };
    side.excludes(bound, &DeltaRational::ZERO).then_some(order)
}
