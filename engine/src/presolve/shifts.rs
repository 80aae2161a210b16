//! Moves the origin of each variable whose values are all far from zero, such as a time in nanoseconds since 1970.
//!
//! Floating point cannot tell such values apart, and the network has no room for them. Their differences are small,
//! so the reasoners get each variable less its *shift*. No sum changes but for its constant.

use std::collections::BTreeSet;

use lpsat_lcnf::{LinearExpr, NumVar, Relation};
use lpsat_rational::Rational;
use rustc_hash::FxHashMap;

use crate::tuning::FAR_FROM_ZERO;

pub(super) fn is_far(value: &Rational) -> bool {
    value.to_f64().abs() >= FAR_FROM_ZERO
}

/// A constraint without eliminated variables: `expr RELATION 0`.
pub(super) struct Clue {
    pub(super) expr: LinearExpr,
    pub(super) relation: Relation,
    pub(super) always_holds: bool,
}

/// The shifts in use. Variables share one where they can, so that the differences between them stay as they are.
struct Origins(BTreeSet<Rational>);

impl Origins {
    /// A whole number that is not far from `value`.
    fn near(&mut self, value: Rational) -> Rational {
        let below = self.0.range(..&value).next_back();
        let above = self.0.range(&value..).next();
        let known = below
            .into_iter()
            .chain(above)
            .find(|origin| !is_far(&(*origin - &value)));
        let origin = known.cloned().unwrap_or_else(|| value.floor());
        self.0.insert(origin.clone());
        origin
    }
}

/// Adds to `shifts` those of the variables that are still `movable`.
pub(super) fn find_shifts(
    clues: &[Clue],
    is_movable: impl Fn(NumVar) -> bool,
    shifts: &mut FxHashMap<NumVar, Rational>,
) {
    let mut origins = Origins(shifts.values().cloned().collect());
    // For each variable that has one, the number of its bounds that are near zero.
    let mut near_bounds: FxHashMap<NumVar, u32> = FxHashMap::default();
    let mut uses: FxHashMap<NumVar, Vec<usize>> = FxHashMap::default();
    for (position, clue) in clues.iter().enumerate() {
        match clue.expr.terms() {
            [(var, factor)] if clue.always_holds && is_movable(*var) => {
                let bound = -(clue.expr.constant() / factor);
                if !is_far(&bound) {
                    *near_bounds.entry(*var).or_default() += 1;
                } else if excludes_zero(clue) {
                    shifts.entry(*var).or_insert_with(|| origins.near(bound));
                }
            }
            [_] => {}
            terms => {
                for (var, _) in terms {
                    uses.entry(*var).or_default().push(position);
                }
            }
        }
    }

    // A variable that is compared with a shifted one is likely to be near it.
    let mut pending: Vec<NumVar> = shifts
        .keys()
        .copied()
        .filter(|var| uses.contains_key(var))
        .collect();
    pending.sort_unstable();
    let mut is_used = vec![false; clues.len()];
    while let Some(var) = pending.pop() {
        for position in &uses[&var] {
            if std::mem::replace(&mut is_used[*position], true) {
                continue;
            }
            let clue = &clues[*position];
            let terms = clue.expr.terms().iter();
            let shifted = terms
                .clone()
                .filter_map(|(var, factor)| Some(factor * shifts.get(var)?));
            let rest = shifted.sum::<Rational>() + clue.expr.constant();
            let open = terms.filter(|(var, _)| is_movable(*var) && !shifts.contains_key(var));
            let near = |var: &NumVar| near_bounds.get(var).copied().unwrap_or(0);
            let freest = open.min_by_key(|(var, _)| near(var));
            if let Some((other, factor)) =
                freest.filter(|(other, _)| is_far(&rest) && near(other) < 2)
            {
                shifts.insert(*other, origins.near(-(rest / factor)));
                pending.push(*other);
            }
        }
    }
}

fn excludes_zero(clue: &Clue) -> bool {
    !clue.relation.holds(clue.expr.constant().sign())
}
