//! Optimisation by the primal simplex: from a feasible point, move one parametric variable at a
//! time in a direction that improves the goal, until a bound stops it.
//!
//! The point stays feasible throughout, and every comparison is exact.

use lpsat_rational::DeltaRational;

use super::pivot_rule::PivotRule;
use super::ratio_test::Blocker;
use super::values::Violation;
use crate::{Side, Simplex, Var};

/// How far a variable can go.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Extreme {
    /// This far, and the point is there now.
    Reached(DeltaRational),
    /// Without end.
    Unbounded,
    /// The caller asked to stop.
    Interrupted,
}

/// A parametric variable and the way that it is to go.
#[derive(Clone, Copy, Debug)]
pub(super) struct Move {
    pub(super) var: Var,
    pub(super) direction: Side,
}

impl Simplex {
    /// Right after a feasible [exact](crate::Rigor::Exact) check: moves `goal` as far `towards` a
    /// side as the bounds let it. However that ends, the state is again as after such a check.
    pub fn push_to_extreme(
        &mut self,
        goal: Var,
        towards: Side,
        should_stop: &mut dyn FnMut(u64) -> bool,
    ) -> Extreme {
        let mut degenerate_steps = 0;
        loop {
            // Only steps that go nowhere can form a cycle, so only a run of those calls for Bland.
            let follow_bland = degenerate_steps >= 2 * self.steps_before_bland;
            let Some(improving) = self.improving_move(goal, towards, follow_bland) else {
                return Extreme::Reached(self.value(goal));
            };
            if should_stop(self.work()) {
                return Extreme::Interrupted;
            }
            let Some(blocker) = self.first_blocker(improving) else {
                return Extreme::Unbounded;
            };
            degenerate_steps = if blocker.is_degenerate {
                degenerate_steps + 1
            } else {
                0
            };
            self.advance(improving.var, blocker);

            // Release builds need this call too: it updates the exact values for the next step.
            let violation = self.exact_violation();
            debug_assert!(violation.is_none(), "the ratio test keeps every bound");
            self.debug_assert_invariants();
        }
    }

    /// A move that takes `goal` towards a side. There is none at an optimum.
    fn improving_move(&mut self, goal: Var, towards: Side, follow_bland: bool) -> Option<Move> {
        if !self.values.is_basic(goal) {
            let own_move = Move {
                var: goal,
                direction: towards,
            };
            return self.values.can_move(goal, towards).then_some(own_move);
        }
        self.load_objective_row(goal);
        let row = &self.objective_row;
        // Going up is the same task as repairing a violated lower bound.
        let violated = towards.opposite();
        let position = if follow_bland {
            PivotRule::least_entering(row, violated, &self.values)?
        } else {
            PivotRule::steepest_entering(row, violated, &self.values)?
        };
        Some(Move {
            var: row.vars()[position],
            direction: row.repairing_direction(position, violated),
        })
    }

    /// Moves `entering` until the blocker is at its bound.
    fn advance(&mut self, entering: Var, Blocker { var, side, .. }: Blocker) {
        if var == entering {
            // It reaches its own bound first, so it can stay parametric.
            self.move_to_bound(var, side);
        } else {
            self.load_objective_row(var);
            let position = self
                .objective_row
                .position(entering)
                .expect("its rate is not zero");
            self.pivot(Violation { var, side }, position);
        }
    }
}
