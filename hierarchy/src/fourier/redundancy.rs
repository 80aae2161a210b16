//! Finds the constraints that follow from the others. One does if the others cannot hold with its
//! negation, which the simplex decides exactly.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use lpsat_lcnf::{Constraint, Relation};
use lpsat_simplex::Var;

use crate::exact::Exact;

/// A constraint and its marker.
#[derive(Clone, Copy)]
struct Marked<'a> {
    id: usize,
    constraint: &'a Constraint,
    marker: Var,
}

impl Marked<'_> {
    fn activate(&self, exact: &mut Exact) {
        self.activate_as(self.constraint.relation, exact);
    }

    fn activate_as(&self, relation: Relation, exact: &mut Exact) {
        exact.restrict(self.marker, relation, &-self.constraint.expr.constant(), 0);
    }

    /// Whether the active bounds allow a point that breaks the constraint.
    fn can_fail(&self, exact: &mut Exact) -> bool {
        let base = exact.simplex.bound_count();
        let mut can_be = |relation| {
            self.activate_as(relation, exact);
            let is_feasible = exact.is_feasible();
            exact.simplex.retract_to(base);
            is_feasible
        };
        match self.constraint.relation {
            Relation::Eq => can_be(Relation::Lt) || can_be(Relation::Gt),
            inequality => can_be(inequality.negated()),
        }
    }
}

/// Those of the sorted `candidates` that can all be dropped from `constraints` with no loss.
pub(super) fn redundant(
    constraints: &BTreeMap<usize, Constraint>,
    candidates: &[usize],
) -> Vec<usize> {
    debug_assert!(candidates.is_sorted());
    let mut exact = Exact::default();
    let mut tested = Vec::new();
    for (&id, constraint) in constraints {
        let marker = exact.marker(constraint.expr.terms());
        let marked = Marked {
            id,
            constraint,
            marker,
        };
        if candidates.binary_search(&id).is_ok() {
            tested.push(marked);
        } else {
            marked.activate(&mut exact);
        }
    }
    // Long constraints are tried first, so that of two equivalent ones the short one stays.
    tested.sort_by_key(|marked| Reverse(marked.constraint.expr.terms().len()));
    let kept: BTreeSet<usize> = needed(&tested, &[], &mut exact)
        .iter()
        .map(|marked| marked.id)
        .collect();
    candidates
        .iter()
        .copied()
        .filter(|id| !kept.contains(id))
        .collect()
}

/// Those of `tested` that do not follow from the active bounds, `given`, and the others that are kept.
fn needed<'a>(tested: &[Marked<'a>], given: &[Marked<'a>], exact: &mut Exact) -> Vec<Marked<'a>> {
    let base = exact.simplex.bound_count();
    for marked in given {
        marked.activate(exact);
    }
    let kept = match tested {
        [] => Vec::new(),
        [only] if only.can_fail(exact) => vec![*only],
        [_] => Vec::new(),
        // Bounds are a stack, so one cannot be lifted from the middle. Halving takes n log n
        // activations to test each against all others, where starting afresh would take n².
        _ => {
            let (first, second) = tested.split_at(tested.len() / 2);
            let mut kept = needed(first, second, exact);
            // Only what is kept may vouch for the rest, or two equivalent constraints would both go.
            kept.extend(needed(second, &kept, exact));
            kept
        }
    };
    exact.simplex.retract_to(base);
    kept
}
