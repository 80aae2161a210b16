//! The tableau as a reasoner: a true trigger activates its bound, and the simplex checks that the bounds can hold.
//!
//! This is where LPSAT joins its two halves. The tableau names each bound by its trigger, so a conflict set of the
//! tableau is a set of literals, and the search can learn from it.
//!
//! Invariant: the tableau has the bounds of the triggers among the first `activated` literals of the trail.

use lpsat_rational::DeltaRational;
use lpsat_sat::{Assignment, Lit};
use lpsat_simplex::{Rigor, Side, Tag, Var, Verdict};

use super::Arithmetic;
use crate::tuning::STEPS_BETWEEN_POLLS;

/// The tableau's name for the bound of a trigger.
pub(crate) fn tag_of(lit: Lit) -> Tag {
    lit.index() as Tag
}

/// The inverse of [`tag_of`].
pub(crate) fn lit_of(tag: Tag) -> Lit {
    Lit::from_index(tag as usize)
}

impl Arithmetic {
    /// Lifts the bounds of the triggers from `position` on, so that the next check goes over them again.
    #[inline]
    pub(crate) fn retract_from(&mut self, position: usize) {
        if position < self.activated {
            self.activated = position;
            while self
                .trail_positions
                .pop_if(|at| *at as usize >= position)
                .is_some()
            {}
            self.simplex.retract_to(self.trail_positions.len());
        }
    }

    /// Activates the bounds of the new triggers. Returns false if one contradicts the opposite bound of its marker,
    /// and the tableau then has those two as its conflict set.
    #[inline]
    pub(super) fn activate(&mut self, trail: &[Lit]) -> bool {
        while let Some(&lit) = trail.get(self.activated) {
            if let Some(atom) = self.atoms.of_trigger(lit) {
                let side = atom.side_of(lit);
                if self
                    .simplex
                    .restrict(atom.marker, side, atom.on(side), tag_of(lit))
                    .is_err()
                {
                    return false;
                }
                // The tableau keeps a bound only if it is tighter than the one in force.
                if self.simplex.bound_count() > self.trail_positions.len() {
                    self.trail_positions.push(self.activated as u32);
                }
            }
            self.activated += 1;
        }
        debug_assert_eq!(self.trail_positions.len(), self.simplex.bound_count());
        true
    }

    /// Pivots until the bounds of the true triggers hold, or cannot, or the tableau's work passes `last_work`.
    #[inline]
    pub(super) fn check_tableau(&mut self, assignment: Assignment<'_>, last_work: u64) -> Verdict {
        if !self.activate(assignment.trail) {
            return Verdict::Infeasible;
        }
        if self.simplex.work() > last_work {
            return Verdict::Interrupted;
        }
        // An overlooked violation only delays a conflict, unless the assignment is complete.
        let rigor = if assignment.complete {
            Rigor::Exact
        } else {
            Rigor::Estimated
        };
        let pivots = self.simplex.pivots();
        self.simplex.check(rigor, &mut |work| {
            self.steps = self.steps.wrapping_add(1);
            if !self.steps.is_multiple_of(STEPS_BETWEEN_POLLS) {
                return false;
            }
            self.limits.update_progress(|stats| stats.pivots = pivots);
            work > last_work || self.limits.reached().is_some()
        })
    }

    /// The bound that `lit` activates, if it is a trigger.
    pub(crate) fn bound_of(&self, lit: Lit) -> Option<(Var, Side, &DeltaRational)> {
        self.atoms.is_trigger(lit).then(|| self.atoms.bound_of(lit))
    }

    /// Hands the tableau's conflict set to the search and the proof.
    pub(super) fn report_tableau_conflict(&mut self, conflict_set: &mut Vec<Lit>) {
        conflict_set.extend(self.simplex.conflict_set().iter().copied().map(lit_of));
        if let Some(proof) = &mut self.proof.0 {
            proof.conflict(
                conflict_set
                    .iter()
                    .copied()
                    .zip(self.simplex.farkas_coefficients()),
            );
        }
    }
}
