//! From PDDL to a ground task: find the actions that relaxed reachability allows, and then write each one out.

mod instantiate;
mod join;
mod reach;

use lpsat_lcnf::Diagnostic;

use crate::Pddl;
use crate::task::Task;

pub(crate) fn ground(pddl: &Pddl) -> Result<Task, Diagnostic> {
    instantiate::instantiate(pddl, reach::explore(pddl)?)
}
