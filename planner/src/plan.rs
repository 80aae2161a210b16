//! A plan as users see it: steps of actions, by name and not by number.

use std::fmt;

use lpsat_lcnf::{Diagnostic, Source};

use crate::PlanFile;

/// How the actions of one step go together.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Semantics {
    /// They can be run in any order.
    #[default]
    Sequential,
    /// They all read the numbers from before the step, as in the LPSAT paper.
    Simultaneous,
}

/// An action with its arguments, by name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PlannedAction(pub(crate) Vec<String>);

impl fmt::Display for PlannedAction {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "({})", self.0.join(" "))
    }
}

/// Steps, each of one or more actions.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Plan {
    /// In order.
    pub steps: Vec<Vec<PlannedAction>>,
}

impl Plan {
    /// The actions, in an order in which they can be run.
    pub fn actions(&self) -> impl Iterator<Item = &PlannedAction> {
        self.steps.iter().flatten()
    }

    /// Reads the steps alone. [`PlanFile`] also has their times, and any warnings.
    pub fn read(source: &Source) -> Result<Plan, Diagnostic> {
        PlanFile::parse(source).map(|file| file.plan)
    }
}
