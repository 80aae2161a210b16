//! The hook through which variables get a meaning beyond the clauses.

use crate::{Lit, Var};

/// The literals that are true at a point of the search.
#[derive(Clone, Copy, Debug)]
pub struct Assignment<'a> {
    /// In the order in which they were assigned.
    pub trail: &'a [Lit],
    /// How many of them have stood since the last check. What the theory saw after those is retracted.
    pub unchanged: usize,
    /// Whether every variable has a value, so that consistency is the answer.
    pub complete: bool,
    /// The search's [work](crate::Stats::work) so far.
    pub work: u64,
}

/// What a theory says of an assignment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Check {
    /// It sees no conflict. For a complete assignment there must be none.
    Consistent,
    /// It has written a conflict set.
    Conflict,
    /// It was told to stop.
    Interrupted,
}

/// Hears of the clauses that a search gains and loses, as a proof must.
pub trait Listener {
    /// The clause follows by unit propagation from the others and the theory's last conflict set.
    fn derived(&mut self, _clause: &[Lit]) {}

    /// A conflict has taught this clause, whose literals are of `glue` levels. It is also [derived](Listener::derived).
    fn learnt(&mut self, _clause: &[Lit], _glue: u32) {}

    /// A clause that was derived is no longer needed.
    fn forgot(&mut self, _clause: &[Lit]) {}
}

/// A decision procedure that follows the search.
pub trait Theory: Listener {
    /// Is called whenever unit propagation is done. On a conflict it writes to the empty `conflict_set` some
    /// true literals that cannot hold together. They may repeat, and may all be of earlier levels.
    fn check(&mut self, assignment: Assignment<'_>, conflict_set: &mut Vec<Lit>) -> Check;

    /// The value to try for `var`, if the theory has a preference. Is called only after a consistent check.
    fn phase(&self, var: Var) -> Option<bool>;
}

/// The theory of plain SAT, in which every assignment is consistent.
#[derive(Clone, Copy, Debug)]
pub struct NoTheory;

impl Listener for NoTheory {}

impl Theory for NoTheory {
    fn check(&mut self, _: Assignment<'_>, _: &mut Vec<Lit>) -> Check {
        Check::Consistent
    }

    fn phase(&self, _: Var) -> Option<bool> {
        None
    }
}
