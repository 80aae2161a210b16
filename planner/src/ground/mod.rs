//! From PDDL to a ground task: find the actions that relaxed reachability allows, and then write each one out.

mod instantiate;
mod join;
mod reach;
mod tallies;

use lpsat_lcnf::Diagnostic;

use crate::Pddl;
use crate::task::Task;

/// The task has a cost only if one is wanted, since a metric need not be linear.
pub(crate) fn ground(pddl: &Pddl, with_cost: bool) -> Result<Task, Diagnostic> {
    instantiate::instantiate(pddl, reach::explore(pddl)?, with_cost)
}
