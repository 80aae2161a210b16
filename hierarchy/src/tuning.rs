//! The tuned values of this crate. The manual states the tolerances and the limits.

/// A preference counts as missed if it is off by this share of the numbers in it.
/// Less reports rounding errors as misses; more hides real ones.
pub(crate) const MISS_TOLERANCE: f64 = 1e-9;

/// The inputs of compiled code may miss a required constraint by this share of the numbers in it.
/// Less refuses inputs on the boundary, whose sums are rounded; more accepts ones beyond it.
pub(crate) const INPUT_TOLERANCE: f64 = 1e-12;

/// The exact tableau is rebuilt when its markers of removed constraints outnumber the required
/// constraints by this many. Fewer save memory; more make rebuilding rarer.
pub(crate) const TOLERATED_GARBAGE: usize = 64;

/// One elimination may make this many constraints, and a system may grow by this many.
/// More compile denser hierarchies, but take longer to refuse a hopeless one.
pub(crate) const MAX_NEW_CONSTRAINTS: usize = 2000;

/// How many cycles one vine may fail to break before its rule is left unenforced.
/// More enforce more rules, in a search that can take exponential time.
pub(crate) const MAX_FAILED_CYCLES: usize = 100;

/// Debug builds check the invariants of a whole structure only up to this many items.
/// More find faults in larger tests, at the cost of a pass over everything for each change.
pub(crate) const MAX_ITEMS_FOR_INVARIANTS: usize = 64;
