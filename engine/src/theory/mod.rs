//! The theory: a true trigger activates its bound in the tableau, and the tableau is checked at every step.
//!
//! This is where LPSAT joins its two halves. The tableau names each bound by its trigger, so a conflict set of the
//! tableau is a set of literals, and the search can learn from it.
//!
//! Invariant: the tableau has the bounds of the triggers among the first `activated` literals of the trail.

pub(crate) mod bound_order;
pub(crate) mod markers;

use lpsat_sat::{Assignment, Check, Listener, Lit, Theory, Var};
use lpsat_simplex::{Rigor, Side, Simplex, Tag, Verdict};

use crate::evidence::proof::ProofSlot;
use crate::portfolio::Outbox;
use crate::tuning::STEPS_BETWEEN_POLLS;
use crate::{Learning, Limits, Options};
use markers::AtomBounds;

#[derive(Clone, Debug)]
pub(crate) struct Arithmetic {
    pub(crate) simplex: Simplex,
    pub(crate) limits: Limits,
    /// The work, of the search and the tableau together, at which to stop.
    pub(crate) last_work: u64,
    pub(crate) proof: ProofSlot,
    pub(crate) outbox: Outbox,
    /// The side of the newest integer branch to try first.
    pub(crate) preferred: Option<Lit>,
    learning: Learning,
    /// For each Boolean variable that stands for an inequality.
    atoms: Vec<Option<Box<AtomBounds>>>,
    /// For each literal.
    is_trigger: Vec<bool>,
    /// How much of the trail has been activated.
    activated: usize,
    /// For each bound in the tableau, the position of its trigger on the trail.
    trail_positions: Vec<u32>,
    /// The steps of the simplex, so that only some of them look at the clock.
    steps: u32,
}

impl Arithmetic {
    pub(crate) fn new(options: &Options) -> Arithmetic {
        Arithmetic {
            simplex: Simplex::new(options.seed),
            limits: Limits::default(),
            last_work: u64::MAX,
            proof: ProofSlot::default(),
            outbox: Outbox::default(),
            preferred: None,
            learning: options.learning,
            atoms: Vec::new(),
            is_trigger: Vec::new(),
            activated: 0,
            trail_positions: Vec::new(),
            steps: 0,
        }
    }

    pub(crate) fn add_var(&mut self) {
        self.atoms.push(None);
        self.is_trigger.extend([false; 2]);
    }

    pub(crate) fn has_bounds(&self, var: Var) -> bool {
        self.atoms[var.index()].is_some()
    }

    pub(crate) fn set_bounds(&mut self, atom: AtomBounds) {
        let var = atom.upper_lit.var();
        self.atoms[var.index()] = Some(Box::new(atom));
    }

    /// From now on `lit` activates its bound.
    pub(crate) fn make_trigger(&mut self, lit: Lit) {
        debug_assert!(self.has_bounds(lit.var()));
        self.is_trigger[lit.index()] = true;
    }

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

    /// Activates the bounds of the new triggers. Returns false if one contradicts the opposite bound of its marker.
    #[inline]
    fn activate(&mut self, trail: &[Lit]) -> bool {
        while let Some(&lit) = trail.get(self.activated) {
            if self.is_trigger[lit.index()] {
                let atom = self.atoms[lit.var().index()]
                    .as_ref()
                    .expect("a trigger has bounds");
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

    /// Pivots until the active bounds hold, or cannot.
    #[inline]
    fn check_tableau(&mut self, assignment: Assignment<'_>) -> Verdict {
        if assignment.work + self.simplex.work() > self.last_work {
            return Verdict::Interrupted;
        }
        // An overlooked violation only delays a conflict, unless this check is the last word.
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
            assignment.work + work > self.last_work || self.limits.reached().is_some()
        })
    }

    /// Hands the tableau's conflict set to the search and the proof.
    fn report_conflict(&mut self, trail: &[Lit], conflict_set: &mut Vec<Lit>) {
        let minimal = self.simplex.conflict_set().iter().copied().map(lit_of);
        if let Some(proof) = &mut self.proof.0 {
            proof.conflict(minimal.clone().zip(self.simplex.farkas_coefficients()));
        }
        if self.learning == Learning::Minimal {
            conflict_set.extend(minimal);
        } else {
            // The paper's weaker modes blame every active constraint.
            conflict_set.extend(trail.iter().filter(|lit| self.is_trigger[lit.index()]));
        }
    }
}

/// The tableau's name for the bound of a trigger.
pub(crate) fn tag_of(lit: Lit) -> Tag {
    lit.index() as Tag
}

fn lit_of(tag: Tag) -> Lit {
    Lit::from_index(tag as usize)
}

impl Listener for Arithmetic {
    #[inline]
    fn derived(&mut self, clause: &[Lit]) {
        // After a conflict the tableau's point is a better guide than the side that was chosen before it.
        self.preferred = None;
        if let Some(proof) = &mut self.proof.0 {
            proof.derived(clause);
        }
    }

    #[inline]
    fn learnt(&mut self, clause: &[Lit], glue: u32) {
        self.outbox.offer(clause, glue);
    }

    #[inline]
    fn forgot(&mut self, clause: &[Lit]) {
        if let Some(proof) = &mut self.proof.0 {
            proof.forgot(clause);
        }
    }
}

impl Theory for Arithmetic {
    #[inline]
    fn check(&mut self, assignment: Assignment<'_>, conflict_set: &mut Vec<Lit>) -> Check {
        self.retract_from(assignment.unchanged);
        let verdict = match self.activate(assignment.trail) {
            true => self.check_tableau(assignment),
            false => Verdict::Infeasible,
        };
        match verdict {
            Verdict::Feasible => Check::Consistent,
            Verdict::Interrupted => Check::Interrupted,
            Verdict::Infeasible => {
                self.report_conflict(assignment.trail, conflict_set);
                Check::Conflict
            }
        }
    }

    /// The value that the atom has at the tableau's current point, which costs no pivot.
    #[inline]
    fn phase(&self, var: Var) -> Option<bool> {
        let atom = self.atoms[var.index()].as_ref()?;
        if let Some(lit) = self.preferred.filter(|lit| lit.var() == var) {
            return Some(lit.is_positive());
        }
        let is_at_most = self
            .simplex
            .seems_to_meet(atom.marker, Side::Upper, atom.on(Side::Upper));
        Some(is_at_most == atom.upper_lit.is_positive())
    }
}
