//! Decides exactly whether a required constraint can join the others, apart from the tableau that moves the values.
//!
//! So rounding has no say in it, and a refusal cannot disturb anything.

use std::collections::BTreeMap;

use lpsat_lcnf::{Constraint, Relation, Summand};
use lpsat_rational::{DeltaRational, Rational};
use lpsat_simplex::{Rigor, Side, Simplex, Tag, Var, Verdict};

use crate::ConstraintId;

/// The tableau is built anew when it has this many more markers of removed constraints than of others.
const TOLERATED_GARBAGE: usize = 64;

#[derive(Clone, Debug, Default)]
pub(crate) struct Required {
    /// Each with its marker, once it has one.
    constraints: BTreeMap<ConstraintId, (Constraint, Option<Var>)>,
    /// For each variable, the number of constraints that have it.
    uses: Vec<u32>,
    exact: Exact,
    /// The oldest constraints, whose bounds are active, each with the number of bounds before it.
    active: Vec<(ConstraintId, usize)>,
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
        terms
            .iter()
            .for_each(|(var, _)| self.uses[var.index()] += 1);
        self.constraints.insert(id, (constraint.clone(), None));
        if !needs_check || self.is_feasible() {
            return Ok(());
        }
        let members = self
            .exact
            .simplex
            .conflict_set()
            .iter()
            .map(|tag| self.active[*tag as usize].0);
        let mut conflict: Vec<ConstraintId> = members.filter(|member| *member != id).collect();
        conflict.sort_unstable();
        self.remove(id);
        Err(conflict)
    }

    pub(crate) fn remove(&mut self, id: ConstraintId) {
        let Some((constraint, marker)) = self.constraints.remove(&id) else {
            return;
        };
        constraint
            .expr
            .terms()
            .iter()
            .for_each(|(var, _)| self.uses[var.index()] -= 1);
        self.garbage += usize::from(marker.is_some());
        if let Ok(position) = self.active.binary_search_by_key(&id, |(own, _)| *own) {
            self.exact.simplex.retract_to(self.active[position].1);
            self.active.truncate(position);
        }
    }

    fn is_feasible(&mut self) -> bool {
        if self.garbage > TOLERATED_GARBAGE + self.constraints.len() {
            (self.exact, self.active, self.garbage) = Default::default();
            self.constraints
                .values_mut()
                .for_each(|(_, marker)| *marker = None);
        }
        let after = self
            .active
            .last()
            .map_or(std::ops::Bound::Unbounded, |(id, _)| {
                std::ops::Bound::Excluded(*id)
            });
        for (id, (constraint, marker)) in self
            .constraints
            .range_mut((after, std::ops::Bound::Unbounded))
        {
            let marker = *marker.get_or_insert_with(|| self.exact.marker(constraint.expr.terms()));
            self.active.push((*id, self.exact.simplex.bound_count()));
            self.exact.restrict(
                marker,
                constraint.relation,
                &-constraint.expr.constant(),
                self.active.len() as Tag - 1,
            );
        }
        self.exact.is_feasible()
    }
}

/// An exact tableau over numbered variables, in which each constraint has a marker of its own.
#[derive(Clone, Debug)]
pub(crate) struct Exact {
    pub(crate) simplex: Simplex,
    unknowns: Vec<Option<Var>>,
}

impl Default for Exact {
    fn default() -> Exact {
        Exact {
            simplex: Simplex::new(0),
            unknowns: Vec::new(),
        }
    }
}

impl Exact {
    pub(crate) fn marker(&mut self, terms: &[Summand]) -> Var {
        let in_tableau = |(var, factor): &Summand| {
            self.unknowns
                .resize(self.unknowns.len().max(var.index() + 1), None);
            (
                *self.unknowns[var.index()].get_or_insert_with(|| self.simplex.new_unknown()),
                factor.clone(),
            )
        };
        let terms: Vec<(Var, Rational)> = terms.iter().map(in_tableau).collect();
        self.simplex.new_marker(&terms)
    }

    /// Activates `marker RELATION bound`, for a marker that has no bound now.
    pub(crate) fn restrict(&mut self, marker: Var, relation: Relation, bound: &Rational, tag: Tag) {
        for sign in relation.barred_signs() {
            let side = Side::Lower.flipped_if(sign.is_positive());
            let delta = if relation.has_distance() {
                Rational::ZERO
            } else {
                -sign
            };
            let value = DeltaRational {
                real: bound.clone(),
                delta,
            };
            self.simplex
                .restrict(marker, side, &value, tag)
                .expect("the marker has no other bound");
        }
    }

    pub(crate) fn is_feasible(&mut self) -> bool {
        self.simplex.check(Rigor::Exact, &mut |_| false) == Verdict::Feasible
    }
}
