//! What is known of the least value of one sum. `rounds.rs` has the search for it.

use lpsat_lcnf::{LinearExpr, Lit, NumVar, Problem};
use lpsat_mip::Range;
use lpsat_rational::{Rational, big};

use super::board::Seat;
use super::bracket::Bracket;
use super::improvers::Improvers;
use crate::reasoners::Lead;
use crate::solver::{Optimum, Shares};
use crate::tuning::POOR_MODEL_GAP;

/// What a sum is minimised for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    /// It is the current cost, so a bound on one is a bound on the other.
    Whole,
    /// The same, in a neighbourhood. That gets no help from improvers, and no restart.
    Neighbourhood,
    /// Models are judged by another cost.
    StandIn,
}

/// The state of the search for the least value of one sum.
pub(super) struct Tightening {
    pub(super) total: LinearExpr,
    pub(super) role: Role,
    pub(super) best: Option<Optimum>,
    pub(super) bracket: Bracket,
    /// The premise of the last attempt to beat the best model. Each later premise implies it.
    pub(super) premise: Option<Lit>,
    /// Bounds that hold in every model that beats the best.
    pub(super) given_ranges: Vec<(NumVar, Range)>,
    pub(super) improvers: Improvers,
    /// Its place among the threads that work on the sum, if there are several.
    pub(super) seat: Option<Seat>,
    /// Whether it goes on until the optimum is known. Otherwise it takes turns with cores.
    pub(super) runs_to_the_end: bool,
    /// How the work is split between the leads, and which of them has proved the best bound.
    pub(super) shares: Option<Shares>,
    pub(super) bound_holder: Option<Lead>,
}

impl Tightening {
    pub(super) fn new(total: LinearExpr, role: Role) -> Tightening {
        Tightening {
            total,
            role,
            best: None,
            bracket: Bracket::default(),
            premise: None,
            given_ranges: Vec::new(),
            improvers: Improvers::default(),
            seat: None,
            runs_to_the_end: false,
            shares: None,
            bound_holder: None,
        }
    }

    /// One that wants only what is less than a `value`, which no model need have.
    pub(super) fn below(total: LinearExpr, value: Rational, role: Role) -> Tightening {
        Tightening {
            best: Some(Optimum::Attained(value)),
            ..Tightening::new(total, role)
        }
    }

    /// A copy for another thread, which works on a copy of the solver.
    pub(super) fn for_helper(&self, seat: Seat) -> Tightening {
        Tightening {
            best: self.best.clone(),
            bracket: self.bracket.clone(),
            premise: self.premise,
            shares: self.shares,
            seat: Some(seat),
            ..Tightening::new(self.total.clone(), self.role)
        }
    }

    pub(super) fn is_cost(&self) -> bool {
        self.role != Role::StandIn
    }

    /// The value to beat, unless the sum is unbounded or the search has not begun.
    pub(super) fn value(&self) -> Option<Rational> {
        self.best.clone()?.value()
    }

    /// Whether the relaxation is the leader.
    pub(super) fn is_relaxed(&self) -> bool {
        self.shares
            .is_some_and(|shares| shares.leader == Lead::Relaxation)
    }

    /// Whether it is plain that no model is better than the best.
    pub(super) fn is_settled(&self) -> bool {
        self.value() <= self.bracket.bound || self.value().is_none()
    }

    /// Roughly how far the bound is from the best model.
    pub(super) fn gap(&self) -> f64 {
        let ends = self.value().zip(self.bracket.bound.as_ref());
        ends.map_or(f64::INFINITY, |(best, bound)| (best - bound).to_f64())
    }

    /// Whether the best model is far from the bound.
    pub(super) fn is_poor(&self) -> bool {
        self.value()
            .is_some_and(|best| self.gap() > POOR_MODEL_GAP * best.to_f64().abs())
    }

    /// The sum changes by whole multiples of this, or by any amount if it is zero.
    pub(super) fn step(&self, problem: &Problem) -> Rational {
        let terms = self.total.terms();
        match terms.iter().all(|(var, _)| problem.is_integer(*var)) {
            true => big::common_measure(terms.iter().map(|(_, factor)| factor)),
            false => Rational::ZERO,
        }
    }

    /// The least value that the sum can have from `bound` on.
    pub(super) fn next_from(&self, bound: Rational, problem: &Problem) -> Rational {
        let (step, constant) = (self.step(problem), self.total.constant());
        if step.is_zero() {
            return bound;
        }
        ((bound - constant) / &step).ceil() * step + constant
    }

    /// The least value that is left to the sum when it cannot be at most `target`.
    pub(super) fn next_above(&self, target: Rational, problem: &Problem) -> Rational {
        let (step, constant) = (self.step(problem), self.total.constant());
        if step.is_zero() {
            return target;
        }
        (((target - constant) / &step).floor() + Rational::ONE) * step + constant
    }
}
