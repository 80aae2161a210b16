//! The theory: a true trigger activates its bound in the tableau, and the tableau is checked at every step.

pub(crate) mod bound_order;
pub(crate) mod markers;

use lpsat_rational::DeltaRational;
use lpsat_sat::{Assignment, Check, Listener, Lit, Theory, Var};
use lpsat_simplex::{Rigor, Side, Simplex, Tag, Verdict};

use crate::evidence::proof::ProofSlot;
use crate::portfolio::Outbox;
use crate::{Learning, Limits, Options};

/// The limits are looked at after this many steps of the simplex.
const STEPS_BETWEEN_POLLS: u32 = 16;

/// What the literals of an inequality mean in the tableau.
#[derive(Clone, Debug)]
pub(crate) struct Cut {
    pub(crate) marker: lpsat_simplex::Var,
    /// The literal that says "at most". Its negation says "at least".
    pub(crate) upper_lit: Lit,
    /// The bounds of those two, by [`Side`].
    pub(crate) bounds: [DeltaRational; 2],
}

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
    cuts: Vec<Option<Box<Cut>>>,
    /// For each literal.
    is_trigger: Vec<bool>,
    /// How much of the trail has been activated.
    activated: usize,
    /// For each bound in the tableau, the position of its trigger on the trail.
    trail_positions: Vec<u32>,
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
            cuts: Vec::new(),
            is_trigger: Vec::new(),
            activated: 0,
            trail_positions: Vec::new(),
            steps: 0,
        }
    }

    pub(crate) fn add_var(&mut self) {
        self.cuts.push(None);
        self.is_trigger.extend([false; 2]);
    }

    pub(crate) fn has_cut(&self, var: Var) -> bool {
        self.cuts[var.index()].is_some()
    }

    pub(crate) fn set_cut(&mut self, cut: Cut) {
        let var = cut.upper_lit.var();
        self.cuts[var.index()] = Some(Box::new(cut));
    }

    /// From now on `lit`, whose variable has a cut, activates its bound.
    pub(crate) fn make_trigger(&mut self, lit: Lit) {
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

    /// Activates the bounds of the new triggers, and pivots until they hold or cannot.
    #[inline]
    fn activate_and_check(&mut self, assignment: Assignment<'_>) -> Verdict {
        while let Some(&lit) = assignment.trail.get(self.activated) {
            if self.is_trigger[lit.index()] {
                let cut = self.cuts[lit.var().index()]
                    .as_ref()
                    .expect("a trigger has a cut");
                let side = Side::Lower.flipped_if(lit == cut.upper_lit);
                if self
                    .simplex
                    .restrict(
                        cut.marker,
                        side,
                        &cut.bounds[side as usize],
                        lit.index() as Tag,
                    )
                    .is_err()
                {
                    return Verdict::Infeasible;
                }
                if self.simplex.bound_count() > self.trail_positions.len() {
                    self.trail_positions.push(self.activated as u32);
                }
            }
            self.activated += 1;
        }
        let rigor = if assignment.complete {
            Rigor::Exact
        } else {
            Rigor::Estimated
        };
        let pivots = self.simplex.pivots();
        if assignment.work + self.simplex.work() > self.last_work {
            return Verdict::Interrupted;
        }
        self.simplex.check(rigor, &mut |work| {
            self.steps = self.steps.wrapping_add(1);
            self.steps.is_multiple_of(STEPS_BETWEEN_POLLS) && {
                self.limits.update_progress(|stats| stats.pivots = pivots);
                assignment.work + work > self.last_work || self.limits.reached().is_some()
            }
        })
    }
}

impl Listener for Arithmetic {
    #[inline]
    fn derived(&mut self, clause: &[Lit]) {
        self.preferred = None;
        self.proof
            .0
            .iter_mut()
            .for_each(|proof| proof.derived(clause));
    }

    #[inline]
    fn learnt(&mut self, clause: &[Lit], glue: u32) {
        self.outbox.offer(clause, glue);
    }

    #[inline]
    fn forgot(&mut self, clause: &[Lit]) {
        self.proof
            .0
            .iter_mut()
            .for_each(|proof| proof.forgot(clause));
    }
}

impl Theory for Arithmetic {
    #[inline]
    fn check(&mut self, assignment: Assignment<'_>, conflict_set: &mut Vec<Lit>) -> Check {
        self.retract_from(assignment.unchanged);
        let verdict = self.activate_and_check(assignment);
        if let Some(proof) = self
            .proof
            .0
            .as_mut()
            .filter(|_| verdict == Verdict::Infeasible)
        {
            let lits = self
                .simplex
                .conflict_set()
                .iter()
                .map(|tag| Lit::from_index(*tag as usize));
            proof.conflict(lits.zip(self.simplex.farkas_coefficients()));
        }
        match verdict {
            Verdict::Feasible => return Check::Consistent,
            Verdict::Interrupted => return Check::Interrupted,
            Verdict::Infeasible if self.learning == Learning::Minimal => {
                conflict_set.extend(
                    self.simplex
                        .conflict_set()
                        .iter()
                        .map(|tag| Lit::from_index(*tag as usize)),
                );
            }
            Verdict::Infeasible => conflict_set.extend(
                assignment
                    .trail
                    .iter()
                    .filter(|lit| self.is_trigger[lit.index()]),
            ),
        }
        Check::Conflict
    }

    /// The value that the atom has at the tableau's current point, which costs no pivot.
    #[inline]
    fn phase(&self, var: Var) -> Option<bool> {
        let cut = self.cuts[var.index()].as_ref()?;
        if let Some(lit) = self.preferred.filter(|lit| lit.var() == var) {
            return Some(lit.is_positive());
        }
        let is_at_most =
            self.simplex
                .seems_to_meet(cut.marker, Side::Upper, &cut.bounds[Side::Upper as usize]);
        Some(is_at_most == cut.upper_lit.is_positive())
    }
}
