//! What can go wrong. A call that fails has changed nothing.

use crate::ConstraintId;

/// Why a call was refused. It has changed nothing.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A required constraint cannot hold with these others. It could with any fewer of them.
    #[error("the required constraint conflicts with {} others", .0.len())]
    Conflict(Vec<ConstraintId>),
    /// The required constraints cannot hold, whatever the inputs are.
    #[error("the required constraints cannot hold together")]
    Unsatisfiable,
    /// A number is NaN or infinite, or a divisor is zero.
    #[error("a number is NaN or infinite")]
    NotFinite,
    /// A weight is not above zero.
    #[error("a weight must be above zero")]
    Weight,
    /// Only [`project`](crate::project) takes strict inequalities, since they leave no best solution.
    #[error("a strict inequality leaves no best solution; use `<=` or `>=`")]
    Strict,
    /// The variable was released, or is not one of this solver's.
    #[error("the variable belongs to another solver, or was released")]
    UnknownVariable,
    /// The constraint was removed, or is not one of this solver's.
    #[error("the constraint is not in the solver")]
    UnknownConstraint,
    /// An edit or a stay must be able to give way.
    #[error("an edit or a stay cannot be required")]
    RequiredEdit,
    /// The variable is being edited already.
    #[error("the variable has an edit constraint already")]
    DuplicateEdit,
    /// The variable has no edit constraint, or in a network, a rule computes it.
    #[error("the variable is not being edited")]
    NotEditable,
    /// There are not as many values as inputs.
    #[error("there must be one value for each input")]
    InputCount,
    /// The required constraints cannot hold with these inputs.
    #[error("the required constraints cannot hold with these inputs")]
    InputsOutOfRange,
    /// Elimination would make more than this many constraints.
    #[error(
        "the elimination grows past {0} constraints; keep more variables, or use fewer inequalities on each"
    )]
    TooLarge(usize),
    /// The rule is not well formed, for this reason.
    #[error("the rule is faulty: {0}")]
    FaultyRule(&'static str),
    /// Rules were added or removed after the plan was made, or another network made it.
    #[error("the plan is older than the last change to the rules, or belongs to another network")]
    StalePlan,
    /// The variable cannot be released while a constraint, an edit or a stay has it.
    #[error("the variable is still in use; remove its constraints, edit and stays first")]
    VariableInUse,
}
