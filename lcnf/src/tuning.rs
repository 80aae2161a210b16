//! The tuned values of this crate, each with what it trades off.
//!
//! Those of the first group shape the clauses, and stored proofs rely on that. To change one, add a
//! [`LoweringVersion`](crate::terms::LoweringVersion) and keep the old value for the old versions.

// The shape of the clauses.

/// A sum with more summands gets a variable of its own before it is copied. Copying saves a row of the tableau, but
/// nested copies of a long sum take quadratic space.
pub(crate) const MAX_COPIED_SUMMANDS: usize = 64;
/// A longer sum of integers is copied all the same, since it may be a count, until the copies have this many summands
/// in all. More lets counting see through longer chains of partial sums, whose copies take quadratic space.
pub(crate) const FREE_COPIES: usize = 1 << 20;
/// That budget grows by this much with each term, so that a large model has room for its counts.
pub(crate) const COPIES_PER_TERM: usize = 8;
/// An `ite` with up to this many values becomes a sum of indicators. Each value costs an indicator and a copy of the cases.
pub(crate) const MAX_COUNTED_VALUES: usize = 16;
/// A shared choice among constants with up to this many nodes is copied into each comparison. A larger one gets a
/// variable, which costs rows of the tableau but keeps the clauses linear in size.
pub(crate) const MAX_COPIED_CHOICE: u16 = 7;
/// Comparisons with numbers are pushed through `ite`s until there are this many for each term. They keep the `ite`s
/// out of the tableau, but there can be one for each pair of an `ite` and a number.
pub(crate) const PUSHED_COMPARISONS_PER_TERM: usize = 32;
/// Like [`MAX_COPIED_SUMMANDS`], for the length of a sum's numbers, which grows with each nested product.
pub(crate) const MAX_COPIED_BITS: usize = 4096;
/// Up to this many literals are repeated in each clause of a conjunction. That saves a helper variable, and makes
/// the clauses longer.
pub(crate) const MAX_REPEATED_LITERALS: usize = 2;
/// A shared conjunction with more parts is not searched for parts that it has in common with others. The search
/// finds facts that propagation would miss, but is repeated for each user of the conjunction.
pub(crate) const MAX_SEARCHED_CONJUNCTS: usize = 64;
/// A variable is divided by a choice case by case up to this many values. Cases need no new unknown, but their
/// number can be exponential in the size of the choice.
pub(crate) const FEW_VALUES: usize = 64;
/// The most cases for an operation that has no other way to be linear. More would admit more input, at a cost in
/// memory for each such operation.
pub(crate) const MAX_VALUES: usize = 4096;

// Limits that keep a short input from taking unbounded time or memory.

/// The most terms that functions, `distinct` or choices may expand to, in one statement.
pub const MAX_EXPANSION: usize = 2_000_000;
/// Roots are looked for only in numbers of up to this many bits, since the search takes a step for each.
pub(crate) const MAX_ROOT_BITS: usize = 4096;
/// A longer name gets no spelling suggestion, since comparing two names takes quadratic time.
pub(crate) const MAX_SUGGESTED_NAME: usize = 200;
