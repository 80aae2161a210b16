//! The hook through which variables get a meaning beyond the clauses (DPLL(T): Nieuwenhuis, Oliveras and Tinelli, 2006).
//!
//! Whenever unit propagation is done, the theory sees the assignment. It may report a conflict, imply literals, or
//! pause the search so that its owner can add atoms and lemmas. It may also suggest the next decision.
//!
//! Few implied literals ever take part in a conflict. So the theory gives only a [`Cause`] with each, and is asked for
//! the explanation if the analysis needs it.

use crate::trail::Origin;
use crate::{Lit, Var};

/// The literals that are true at a point of the search.
#[derive(Clone, Copy, Debug)]
pub struct Assignment<'a> {
    /// In the order in which they were assigned.
    pub trail: &'a [Lit],
    /// How many of them have stood since the last check. What the theory saw after those is retracted.
    pub unchanged: usize,
    /// How many of them hold whatever is decided.
    pub fixed: usize,
    /// How many of them a learnt clause need not name: the fixed ones, and what a premise implies.
    pub given: usize,
    /// The number of decisions beyond the assumptions. There is none while assumptions are still to be made.
    pub depth: Option<u32>,
    /// Whether every variable has a value, so that consistency is the answer.
    pub complete: bool,
    /// The search's [work](crate::Stats::work) so far.
    pub work: u64,
    pub(crate) values: &'a [Option<bool>],
    pub(crate) origins: &'a [Origin],
}

impl<'a> Assignment<'a> {
    /// All of it, as what may explain a conflict.
    #[inline]
    pub fn past(&self) -> Past<'a> {
        self.up_to(self.trail.len())
    }

    #[inline]
    pub(crate) fn up_to(&self, len: usize) -> Past<'a> {
        Past {
            premise: (self.fixed < self.given && self.given < len).then(|| self.trail[self.fixed]),
            len: len as u32,
            values: self.values,
            origins: self.origins,
        }
    }

    /// The value of a literal, if it has one.
    #[inline]
    pub fn value(&self, lit: Lit) -> Option<bool> {
        self.values[lit.index()]
    }
}

/// The literals that came before an implied one, and so may explain it.
#[derive(Clone, Copy, Debug)]
pub struct Past<'a> {
    /// The premise, if it may stand for all that it implies.
    pub premise: Option<Lit>,
    len: u32,
    values: &'a [Option<bool>],
    origins: &'a [Origin],
}

impl Past<'_> {
    /// Whether `lit` is one of them.
    #[inline]
    pub fn holds(&self, lit: Lit) -> bool {
        self.values[lit.index()] == Some(true)
            && self.origins[lit.var().index()].position < self.len
    }
}

/// The theory's own note of why it implied a literal. It is handed back if the explanation is needed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cause(pub u32);

/// Where a check writes what it has found. Both lists are empty when it starts.
#[derive(Clone, Debug, Default)]
pub struct Inferences {
    /// Literals that follow from the assignment. One may repeat, or contradict another.
    pub implied: Vec<(Lit, Cause)>,
    /// True literals that cannot hold together. They may repeat, and may all be of earlier levels.
    pub conflict_set: Vec<Lit>,
}

/// What a theory says of an assignment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Check {
    /// It sees no conflict. For a complete assignment there must be none.
    Consistent,
    /// It has implied a literal that had no value, and will be asked again once that is propagated.
    Implied,
    /// It has written a conflict set.
    Conflict,
    /// It has atoms or lemmas to add. The search returns, and [resumes](crate::Solver::resume) from where it is.
    Paused,
    /// It was told to stop.
    Interrupted,
}

/// Hears of the clauses that a search gains and loses, as a proof must.
pub trait Listener {
    /// The clause follows by unit propagation from the others, the theory's last conflict set, and the explanations
    /// that were asked for since the last such clause.
    fn derived(&mut self, _clause: &[Lit]) {}

    /// A conflict has taught this clause, whose literals are of `glue` levels. It is also [derived](Listener::derived).
    fn learnt(&mut self, _clause: &[Lit], _glue: u32) {}

    /// A clause that was derived is no longer needed.
    fn forgot(&mut self, _clause: &[Lit]) {}

    /// Whether a proof is being logged. If so, explanations are asked for even where the search needs none.
    fn logs_proof(&self) -> bool {
        false
    }
}

/// A decision procedure that follows the search.
pub trait Theory: Listener {
    /// Is called whenever unit propagation is done.
    fn check(&mut self, assignment: Assignment<'_>, inferences: &mut Inferences) -> Check;

    /// Adds to `reasons` some literals of the `past` from which the literal of `cause` follows. A theory
    /// that implies nothing is never asked.
    fn explain(&mut self, _cause: Cause, _past: Past<'_>, _reasons: &mut Vec<Lit>) {}

    /// A literal without a value to decide next. Is called only after a consistent check.
    fn suggest(&mut self, _assignment: Assignment<'_>) -> Option<Lit> {
        None
    }

    /// The fewest conflicts between restarts. A theory that chooses the decisions may lose much by each.
    fn least_run(&self) -> u64 {
        0
    }

    /// The value to try for `var`, if the theory has a preference. Is called only after a consistent check.
    fn phase(&self, _var: Var) -> Option<bool> {
        None
    }
}

/// The theory of plain SAT, in which every assignment is consistent.
#[derive(Clone, Copy, Debug)]
pub struct NoTheory;

impl Listener for NoTheory {}

impl Theory for NoTheory {
    fn check(&mut self, _: Assignment<'_>, _: &mut Inferences) -> Check {
        Check::Consistent
    }
}
