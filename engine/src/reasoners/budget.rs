//! Gives a dear reasoner a share of the work that grows with what it finds.
//!
//! No shape of a problem says whether such a reasoner pays. So it may always spend a small share of what the rest of
//! the search spends, and each conflict that it finds earns it more. The clock is the one that runs the same in every
//! run, so a search stays repeatable.

use crate::tuning::Rates;

#[derive(Clone, Debug)]
pub(crate) struct Budget {
    rates: Rates,
    /// What it may still spend. It is negative after a run that cost more.
    credit: i64,
    /// The work of the rest of the search for which it has been paid, in earned ticks.
    paid: u64,
}

impl Budget {
    pub(crate) fn new(rates: Rates) -> Budget {
        Budget {
            rates,
            credit: rates.savings,
            paid: 0,
        }
    }

    /// What the reasoner may spend now, if anything, when the rest of the search has done `other_work`.
    #[inline]
    pub(crate) fn allowance(&mut self, other_work: u64) -> Option<u64> {
        let due = other_work / self.rates.ticks_per_earned_tick;
        self.earn(due.saturating_sub(self.paid) as i64);
        self.paid = due;
        (self.credit > 0).then_some(self.credit as u64)
    }

    /// Settles a run that took `work`.
    #[inline]
    pub(crate) fn settle(&mut self, work: u64, found_conflict: bool) {
        self.credit -= work as i64;
        if found_conflict {
            self.earn(self.rates.reward);
        }
    }

    #[inline]
    fn earn(&mut self, ticks: i64) {
        self.credit = self.rates.savings.min(self.credit + ticks);
    }
}
