//! The tuned values of the engine, each with what it trades off. None of them can change a verdict or an optimum.

// The tableau

/// The limits are looked at after this many steps of the simplex. Each look reads a clock.
pub(crate) const STEPS_BETWEEN_POLLS: u32 = 16;

// Preprocessing

/// Eliminating an equality may add this many terms to the forms and the other definitions. More leaves fewer rows, but
/// denser ones.
pub(crate) const MAX_ELIMINATION_GROWTH: usize = 200;
/// An equality with a longer coefficient is not eliminated, since its length would spread to other forms.
pub(crate) const MAX_ELIMINATION_BITS: usize = 64;

// Integers

/// A variable with fewer values left than this is simply branched on, since that soon runs out of values.
pub(crate) const NARROW: i64 = 16;
/// So is one that has been chosen no more often than this. A lattice is dear, and most variables never need one.
pub(crate) const PLAIN_BRANCHES: u32 = 2;
/// The operations on lattices that each branch earns. More finds better splits, and slows searches that need none.
pub(crate) const LATTICE_WORK_PER_BRANCH: i64 = 2000;
/// How far the work on lattices may run ahead of what was earned.
pub(crate) const MAX_LATTICE_DEBT: i64 = 200_000;
/// Only this much of the tableau around a variable goes into a lattice. Its reduction is cubic.
pub(crate) const MAX_LATTICE_ROWS: usize = 40;
pub(crate) const MAX_LATTICE_COLUMNS: usize = 60;
/// A reduction whose numbers get longer than this is given up.
pub(crate) const MAX_LATTICE_BITS: usize = 1000;
/// A cut with a larger coefficient would slow the tableau more than it helps.
pub(crate) const MAX_CUT_COEFFICIENT: i64 = 1000;

// Optimisation

/// Where a least cost can only be approached, the model that is shown comes within one part in this many of it. A
/// nearer model has longer numbers. The optimum itself is exact.
pub(crate) const NEARNESS: i64 = 1000;
/// The conflicts for each try at shrinking a core of soft literals. Smaller cores make for fewer new literals, but are
/// not worth much search.
pub(crate) const CONFLICTS_TO_SHRINK: u64 = 100;
/// A larger core is not shrunk, since each member takes a search.
pub(crate) const MAX_SHRUNK_CORE: usize = 200;

// Threads

/// A search is left to one thread for this many ticks for each conflict before its first reduction, so that short
/// searches pay nothing for copies.
pub(crate) const SOLO_WORK_PER_CONFLICT: u64 = 2000;
/// Clauses are exchanged this many times between two early reductions. Each exchange is a restart.
pub(crate) const EXCHANGES_PER_REDUCTION: u64 = 3;
/// Only clauses up to this glue and length are shared. Others would slow their receivers more than they prune.
pub(crate) const MAX_SHARED_GLUE: u32 = 15;
pub(crate) const MAX_SHARED_LEN: usize = 80;

/// A context's solver is not rebuilt for less garbage than this, in clauses and variables. Less would keep the search
/// leaner, and rebuild small problems at almost every check.
pub(crate) const TOLERATED_GARBAGE: usize = 200;

/// A rebuild loses what was learnt, so each conflict so far excuses one more piece of garbage, up to this many.
/// More would keep lemmas for longer, and let memory grow further.
pub(crate) const MAX_EXCUSED_GARBAGE: u64 = 20_000;
