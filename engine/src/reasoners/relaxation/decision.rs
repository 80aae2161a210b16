//! Turns the branch that `branching.rs` chooses into the search's next decision.

use lpsat_lp as lp;
use lpsat_sat::{Assignment, Lit};
use lpsat_simplex::Var;

use super::branching::{Branch, Choice};
use super::{Relaxation, cutoff};
use crate::domains::Domains;
use crate::reasoners::interface::Request;
use crate::tuning::{
    CUTOFF_TOLERANCE, FREE_STRONG_BRANCHING_WORK, INTEGRALITY_TOLERANCE, MAX_SPLITS_OF_UNBOUNDED,
};

/// How a *dive* rounds. That is a search which heads straight for a solution, with no cuts and no strong branching.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Dive {
    /// The column that is nearest below a whole number goes up. Choosing an item settles many others, where ruling one out
    /// settles none.
    Upwards,
    /// The column that is nearest to a whole number goes there.
    Nearest,
    /// The same, but only towards the best solution.
    Guided,
    /// The column whose pseudo-costs favour one side the most goes there.
    Cheapest,
}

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
        let is_first_dive = self.conflicts < self.last_dive_conflict;
        let branch = match self.dive.or(is_first_dive.then_some(Dive::Upwards)) {
            Some(dive) => self.next_in_dive(dive, &candidates),
            None => {
                let free_work = self.horizon.map_or(FREE_STRONG_BRANCHING_WORK, |_| 0);
                let choice = self.pseudo_costs.choose(
                    &candidates,
                    &mut self.mirror.program,
                    cutoff,
                    free_work,
                );
                choice.map(|choice| match choice {
                    Choice::DeadEnd(branch) => branch,
                    Choice::Split(branch) => self.towards_incumbent(branch),
                })
            }
        };
        let Some(branch) = branch else {
            self.needs_branch = false;
            return None;
        };
        self.branch = Some((branch, objective));
        let (unknown, value) = self.threshold_of(branch);
        if domains.threshold(unknown, value).is_some() {
            return None;
        }
        *self.threshold_counts.entry(unknown).or_default() += 1;
        Some(Request::Thresholds(vec![(unknown, value)]))
    }

    /// Going towards the best solution finds better ones sooner (guided dives: Danna, Rothberg and Le Pape, 2005).
    fn towards_incumbent(&self, branch: Branch) -> Branch {
        let best = self.incumbent.get(&self.mirror.columns[branch.column]);
        Branch {
            is_up: best.map_or(branch.is_up, |best| *best > branch.value),
            ..branch
        }
    }

    /// The rounding that a dive likes best among those of the `fractional` columns.
    fn next_in_dive(&self, dive: Dive, fractional: &[(usize, f64)]) -> Option<Branch> {
        let scored = |&(column, value): &(usize, f64)| {
            let [down, up] = [false, true].map(|is_up| Branch {
                column,
                value,
                is_up,
            });
            let nearest = if up.distance() < down.distance() {
                up
            } else {
                down
            };
            match dive {
                Dive::Upwards => (up.distance(), up),
                Dive::Nearest => (nearest.distance(), nearest),
                Dive::Guided => {
                    let branch = self.towards_incumbent(nearest);
                    (branch.distance(), branch)
                }
                Dive::Cheapest => {
                    let loss = |branch: Branch| {
                        self.pseudo_costs.expected_gain(branch) + 1e-9 * branch.distance()
                    };
                    match loss(up) < loss(down) {
                        true => (loss(up) / loss(down), up),
                        false => (loss(down) / loss(up), down),
                    }
                }
            }
        };
        let best = fractional
            .iter()
            .map(scored)
            .min_by(|a, b| a.0.total_cmp(&b.0));
        best.map(|(_, branch)| branch)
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
