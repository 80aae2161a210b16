//! Turns the branch that `branching.rs` chooses into the search's next decision.

use lpsat_lp as lp;
use lpsat_sat::{Assignment, Lit};
use lpsat_simplex::Var;

use super::branching::{Branch, Choice};
use super::{Relaxation, cutoff};
use crate::domains::Domains;
use crate::reasoners::interface::Request;
use crate::tuning::{
    CUTOFF_TOLERANCE, FIRST_DIVE_CONFLICTS, INTEGRALITY_TOLERANCE, MAX_SPLITS_OF_UNBOUNDED,
};

impl Relaxation {
    /// The integer columns that are not whole, with their values.
    pub(super) fn fractional(&self) -> Vec<(usize, f64)> {
        let integers =
            (0..self.mirror.is_integer.len()).filter(|column| self.mirror.is_integer[*column]);
        let values =
            integers.map(|column| (column, self.mirror.program.value(lp::Var::Column(column))));
        values
            .filter(|(_, value)| (value - value.round()).abs() > INTEGRALITY_TOLERANCE)
            .collect()
    }

    /// Settles the next decision. Its literal may have to be asked for.
    pub(super) fn choose_branch(&mut self, domains: &Domains) -> Option<Request> {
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
        let mut candidates: Vec<(usize, f64)> =
            self.fractional().into_iter().filter(is_tame).collect();
        // Once the successions are settled, the variables that they order are whole by themselves.
        let is_choice =
            |(column, _): &(usize, f64)| !self.cycles.orders(self.mirror.columns[*column]);
        if candidates.iter().any(is_choice) {
            candidates.retain(is_choice);
        }
        let cutoff = cutoff(domains, CUTOFF_TOLERANCE);
        let objective = self.mirror.program.objective();
        // Strong branching pays in the proof that nothing is better, which needs a good solution first.
        let is_first_dive = self.incumbent.is_empty() && self.conflicts < FIRST_DIVE_CONFLICTS;
        let choice = if self.dives || is_first_dive {
            nearest_below_whole(&candidates).map(Choice::Split)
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
        let (unknown, value) = self.threshold_of(branch);
        if domains.threshold(unknown, value).is_some() {
            return None;
        }
        *self.threshold_counts.entry(unknown).or_default() += 1;
        Some(Request::Thresholds(vec![(unknown, value)]))
    }

    fn threshold_of(&self, branch: Branch) -> (Var, i64) {
        (
            self.mirror.columns[branch.column],
            branch.value.ceil() as i64,
        )
    }

    /// The decision that [`Relaxation::choose_branch`] has settled on.
    pub(super) fn decision(&self, assignment: Assignment<'_>, domains: &Domains) -> Option<Lit> {
        let (branch, _) = self.branch?;
        let (unknown, value) = self.threshold_of(branch);
        let is_up = domains.threshold(unknown, value)?;
        Some(if branch.is_up { is_up } else { !is_up })
            .filter(|lit| assignment.value(*lit).is_none())
    }
}

/// The rounding up that moves a column least. Choosing an item settles many others, where ruling one out settles none.
fn nearest_below_whole(fractional: &[(usize, f64)]) -> Option<Branch> {
    let rounding = |&(column, value): &(usize, f64)| Branch {
        column,
        value,
        is_up: true,
    };
    fractional
        .iter()
        .map(rounding)
        .min_by(|a, b| a.distance().total_cmp(&b.distance()))
}
