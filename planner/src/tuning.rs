//! The planner's tuned values, each with what it trades off.
//!
//! They decide how soon a plan is found, and which one. None can make an answer wrong. The limits past which a task is
//! refused are in the crate's root.
//!
//! *Work* is the solver's count of its elementary steps. It stands in for time, so that a run can be repeated.

/// What is worked out before the search.
pub(crate) mod analysis {
    /// An end of a range that other fluents have pushed out this often is taken to be infinite. More finds more finite
    /// bounds, but adds layers to the relaxed graph.
    pub(crate) const PUSHES_BEFORE_WIDENING: u8 = 8;
    /// A task with more facts goes without mutexes, whose table grows with the square of the facts.
    pub(crate) const MAX_MUTEX_FACTS: usize = 12_000;
    /// The operations on words after which the search for mutexes gives up. More delays the first solve.
    pub(crate) const MAX_MUTEX_WORK: usize = 300_000_000;
}

/// From PDDL to a ground task.
pub(crate) mod grounding {
    /// A precondition is split into at most this many rules, and disjunctions beyond that are ignored. More rules leave
    /// fewer unreachable actions to write out, but each is a join of its own.
    pub(crate) const MAX_RULES: usize = 32;
    /// The small pieces of work between two looks at the clock. Fewer stop sooner after a limit, but cost more.
    pub(crate) const TICKS_BETWEEN_POLLS: u32 = 1024;
}

/// The shape of the formulas.
pub(crate) mod encoding {
    /// A member of an exclusion gets a binary clause with each of at most this many earlier ones, and beyond that one
    /// auxiliary variable stands for them all. More propagates faster, but the clauses grow quadratically.
    pub(crate) const MAX_PAIRED: usize = 6;
    /// In a pattern, a value that is a longer sum than this gets a variable. More saves rows, but makes them denser.
    pub(crate) const MAX_TERMS: usize = 12;
    /// The repetitions that the copies of an action stand for, where its increment varies. Each further copy doubles
    /// what one pass can do, and costs a Boolean choice.
    pub(crate) const SCALES: [i64; 7] = [1, 2, 4, 8, 16, 32, 64];
}
