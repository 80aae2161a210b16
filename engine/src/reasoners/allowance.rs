//! When a reasoner must stop.

use crate::control::Limits;

#[derive(Clone, Copy)]
pub(crate) struct Allowance<'a> {
    pub(crate) limits: &'a Limits,
    /// The work of the search and of all reasoners so far, and how much more they may do.
    pub(crate) spent: u64,
    pub(crate) left: u64,
}

impl<'a> Allowance<'a> {
    #[inline]
    pub(super) fn new(limits: &'a Limits, spent: u64, last_work: u64) -> Allowance<'a> {
        Allowance {
            limits,
            spent,
            left: last_work.saturating_sub(spent),
        }
    }

    /// Whether to stop after this much more `work`.
    #[inline]
    pub(crate) fn is_used_up(self, work: u64) -> bool {
        work > self.left || self.limits.reached().is_some()
    }
}
