//! Turns the branch that `branching.rs` chooses into the search's next decision.

use lpsat_lp as lp;
use lpsat_sat::{Assignment, Lit};
use lpsat_simplex::Var;

use super::branching::{Branch, Choice};
use super::{Relaxation, Request};
use crate::tuning::{CUTOFF_TOLERANCE, INTEGRALITY_TOLERANCE, MAX_SPLITS_OF_UNBOUNDED};

impl Relaxation {
    /// The integer columns that are not whole, with their values.
    pub(super) fn fractional(&self) -> Vec<(usize, f64)> {
        let integers = (0..self.is_integer.len()).filter(|column| self.is_integer[*column]);
        let values =
            integers.map(|column| (column, self.mirror.program.value(lp::Var::Column(column))));
        values
            .filter(|(_, value)| (value - value.round()).abs() > INTEGRALITY_TOLERANCE)
            .collect()
    }

    /// Settles the next decision. Its literal may have to be asked for.
    pub(super) fn choose_branch(&mut self) -> Option<Request> {
        if self.branch.is_some() || !self.needs_branch {
            return None;
        }
        // Splits on an integer without bounds may go on for ever. `integers/` knows how to make them end.
        let is_tame = |(column, value): &(usize, f64)| {
            let (lower, upper) = self.mirror.program.bounds(lp::Var::Column(*column));
            let splits = self.threshold_counts.get(&self.mirror.columns[*column]);
            let is_within = lower <= value.floor() && value.ceil() <= upper;
            is_within
                && ((upper - lower).is_finite()
                    || splits.is_none_or(|splits| *splits < MAX_SPLITS_OF_UNBOUNDED))
        };
        let candidates: Vec<(usize, f64)> = self.fractional().into_iter().filter(is_tame).collect();
        let cutoff = self.cutoff(CUTOFF_TOLERANCE);
        let objective = self.mirror.program.objective();
        let choice = if self.dives {
            nearest_to_whole(&candidates).map(Choice::Split)
        } else {
            self.pseudo_costs
                .choose(&candidates, &mut self.mirror.program, cutoff)
        };
        let branch = match choice {
            Some(Choice::DeadEnd(branch)) => branch,
            // Going towards the best solution finds better ones sooner (guided dives: Danna, Rothberg and Le Pape, 2005).
            Some(Choice::Split(branch)) => match self.incumbent.get(branch.column) {
                Some(best) => Branch {
                    is_up: *best > branch.value,
                    ..branch
                },
                None => branch,
            },
            None => {
                self.needs_branch = false;
                return None;
            }
        };
        self.branch = Some((branch, objective));
        let threshold = self.threshold_of(branch);
        (!self.thresholds.contains_key(&threshold)).then(|| Request::Thresholds(vec![threshold]))
    }

    fn threshold_of(&self, branch: Branch) -> (Var, i64) {
        (
            self.mirror.columns[branch.column],
            branch.value.ceil() as i64,
        )
    }

    /// The decision that [`Relaxation::examine`] has settled on.
    pub(in crate::theory) fn suggest(&self, assignment: Assignment<'_>) -> Option<Lit> {
        let (branch, _) = self.branch?;
        let is_up = *self.thresholds.get(&self.threshold_of(branch))?;
        Some(if branch.is_up { is_up } else { !is_up })
            .filter(|lit| assignment.value(*lit).is_none())
    }
}

/// The rounding that moves a column least, and so is likeliest to leave a solution (fractional diving).
fn nearest_to_whole(fractional: &[(usize, f64)]) -> Option<Branch> {
    let rounding = |&(column, value): &(usize, f64)| Branch {
        column,
        value,
        is_up: value.round() > value,
    };
    fractional
        .iter()
        .map(rounding)
        .min_by(|a, b| a.distance().total_cmp(&b.distance()))
}
