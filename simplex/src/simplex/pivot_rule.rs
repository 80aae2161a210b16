//! Which variables a pivot exchanges: a violated basic one *leaves* the basis, and a parametric one
//! of its row *enters*.
//!
//! Any choice is sound. The usual rules keep the tableau sparse but may cycle, so a long check ends
//! with Bland's rule, which is slow and cannot.

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::values::{Values, Violation};
use crate::forms::Forms;
use crate::row::Row;
use crate::tableau::Tableau;
use crate::tuning::SHORTEST_ROW_STEPS;
use crate::{Side, Var};

#[derive(Clone, Debug)]
pub(crate) struct PivotRule {
    random: Xoshiro256PlusPlus,
}

/// The positions in `row` of the variables that can move its basic variable off its violated `side`.
fn candidates<'a>(
    row: &'a Row,
    side: Side,
    values: &'a Values,
) -> impl Iterator<Item = (usize, Var)> + 'a {
    let helps = move |(position, var): &(usize, Var)| {
        values.can_move(*var, row.repairing_direction(*position, side))
    };
    row.vars().iter().copied().enumerate().filter(helps)
}

impl PivotRule {
    pub(crate) fn new(seed: u64) -> PivotRule {
        PivotRule {
            random: Xoshiro256PlusPlus::seed_from_u64(seed),
        }
    }

    /// The violated variable with the shortest row, which makes the least fill-in and the smallest conflict set. That
    /// can wander, so a check that has taken many `steps` goes for the oldest one.
    pub(crate) fn leaving(
        values: &mut Values,
        tableau: &Tableau,
        forms: &Forms,
        steps: usize,
    ) -> Option<Violation> {
        if steps > SHORTEST_ROW_STEPS {
            return values.estimated_violation(|var| var);
        }
        // A parametric unknown has no row, and stands for itself.
        let stored_len = |var: &Var| tableau.stored_row(*var).vars().len().max(1);
        // A marker's row is not stored. It is at most as long as those of its unknowns together.
        let row_len = |var| match forms.of(var) {
            Some(form) => form.vars().iter().map(stored_len).sum(),
            None => stored_len(&var),
        };
        values.estimated_violation(|var| (row_len(var), var))
    }

    /// The candidate with the shortest column, which makes the cheapest pivot and disturbs the least.
    pub(crate) fn entering(
        &mut self,
        row: &Row,
        side: Side,
        values: &Values,
        tableau: &Tableau,
        forms: &Forms,
    ) -> Option<usize> {
        let mut best = None;
        let mut least = u32::MAX;
        let mut ties: u32 = 0;
        for (position, var) in candidates(row, side, values) {
            // Each row in the column is rewritten, and an unknown that enters adds a stored row.
            let cost = tableau.column_len(var) + u32::from(forms.is_unknown(var));
            if cost < least {
                (best, least, ties) = (Some(position), cost, 1);
            } else if cost == least {
                // Reservoir sampling: each of the tied candidates is equally likely to be kept.
                ties += 1;
                if self.random.random_range(0..ties) == 0 {
                    best = Some(position);
                }
            }
        }
        best
    }

    /// The candidate that changes the row's value fastest (Dantzig's rule).
    pub(crate) fn steepest_entering(row: &Row, side: Side, values: &Values) -> Option<usize> {
        let positions = candidates(row, side, values).map(|(position, _)| position);
        positions.max_by(|a, b| row.estimate(*a).abs().total_cmp(&row.estimate(*b).abs()))
    }

    /// The least candidate. With the least violated variable leaving, this is Bland's rule: it cannot cycle.
    pub(crate) fn least_entering(row: &Row, side: Side, values: &Values) -> Option<usize> {
        candidates(row, side, values)
            .min_by_key(|(_, var)| *var)
            .map(|(position, _)| position)
    }
}
