//! Decides exactly whether a required constraint can join the others, apart from the tableau that moves the values.
//!
//! So rounding has no say in it, and a refusal cannot disturb anything.

use std::collections::BTreeMap;
use std::ops::Bound::{Excluded, Unbounded};

use lpsat_lcnf::Constraint;
use lpsat_simplex::{Tag, Var};

use crate::ConstraintId;
use crate::exact::Exact;
use crate::tuning::TOLERATED_GARBAGE;

#[derive(Clone, Debug)]
struct Member {
    constraint: Constraint,
    /// It gets one when a check first needs it.
    marker: Option<Var>,
}

/// A constraint whose bounds are on the tableau's stack. Their tag is its position among these.
#[derive(Clone, Copy, Debug)]
struct Active {
    id: ConstraintId,
    bounds_before: usize,
}

/// The required constraints. Between calls they can always hold together.
#[derive(Clone, Debug, Default)]
pub(crate) struct Required {
    constraints: BTreeMap<ConstraintId, Member>,
    /// For each variable, the number of constraints that have it.
    uses: Vec<u32>,
    exact: Exact,
    /// The oldest constraints, in order. The newer ones wait until a check is needed.
    active: Vec<Active>,
    /// The number of markers that belonged to removed constraints.
    garbage: usize,
}

impl Required {
    /// Adds a constraint that is newer than all others, or gives a minimal set of those that it conflicts with.
    pub(crate) fn add(
        &mut self,
        id: ConstraintId,
        constraint: &Constraint,
    ) -> Result<(), Vec<ConstraintId>> {
        let terms = constraint.expr.terms();
        let Some((last, _)) = terms.last() else {
            return if constraint.relation.holds(constraint.expr.constant().sign()) {
                Ok(())
            } else {
                Err(Vec::new())
            };
        };
        self.uses.resize(self.uses.len().max(last.index() + 1), 0);
        // A variable that nothing else requires anything of can always make up the difference.
        let needs_check = terms.iter().all(|(var, _)| self.uses[var.index()] > 0);
        for (var, _) in terms {
            self.uses[var.index()] += 1;
        }
        let member = Member {
            constraint: constraint.clone(),
            marker: None,
        };
        self.constraints.insert(id, member);
        if !needs_check || self.is_feasible() {
            return Ok(());
        }
        // The others held together before, so the conflict set has the new constraint.
        let tags = self.exact.simplex.conflict_set();
        let members = tags.iter().map(|tag| self.active[*tag as usize].id);
        let mut conflict: Vec<ConstraintId> = members.filter(|member| *member != id).collect();
        conflict.sort_unstable();
        self.remove(id);
        Err(conflict)
    }

    /// Does nothing if the constraint is not a required one.
    pub(crate) fn remove(&mut self, id: ConstraintId) {
        let Some(member) = self.constraints.remove(&id) else {
            return;
        };
        for (var, _) in member.constraint.expr.terms() {
            self.uses[var.index()] -= 1;
        }
        self.garbage += usize::from(member.marker.is_some());
        // Bounds are a stack, so those of newer constraints go too. The next check puts them back.
        if let Ok(position) = self.active.binary_search_by_key(&id, |active| active.id) {
            self.exact
                .simplex
                .retract_to(self.active[position].bounds_before);
            self.active.truncate(position);
        }
    }

    /// Activates the constraints that are waiting, and checks them all.
    fn is_feasible(&mut self) -> bool {
        // This tableau cannot drop a marker, so it starts afresh once most of them are garbage.
        if self.garbage > TOLERATED_GARBAGE + self.constraints.len() {
            self.exact = Exact::default();
            self.active.clear();
            self.garbage = 0;
            for member in self.constraints.values_mut() {
                member.marker = None;
            }
        }
        let first_waiting = self
            .active
            .last()
            .map_or(Unbounded, |newest| Excluded(newest.id));
        for (&id, member) in self.constraints.range_mut((first_waiting, Unbounded)) {
            let Constraint { expr, relation } = &member.constraint;
            let marker = *member
                .marker
                .get_or_insert_with(|| self.exact.marker(expr.terms()));
            let tag = self.active.len() as Tag;
            let bounds_before = self.exact.simplex.bound_count();
            self.active.push(Active { id, bounds_before });
            self.exact
                .restrict(marker, *relation, &-expr.constant(), tag);
        }
        debug_assert_eq!(self.active.len(), self.constraints.len());
        self.exact.is_feasible()
    }
}
