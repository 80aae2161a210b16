//! The tuned values of the exact solver. None can change an answer.

/// Rounds of refinement before exact pivots take over. A round costs about as much as one exact pivot, and can do the work
/// of thousands.
pub const MAX_REFINEMENTS: usize = 30;

/// In a magnified program, where the worst violation is 1, bounds and costs are cut off at this size. Larger ones would
/// drown the violations in rounding errors, and smaller ones would mislead the simplex more often.
pub const MAGNIFIED_RANGE: f64 = 1e6;

/// The floating-point simplex gets this many iterations for each variable, in case that it cycles.
pub const ITERATIONS_PER_VARIABLE: u64 = 100;

/// A weight in a floating-point proof of infeasibility is taken for a rounding error below this share of its terms.
pub const NEGLIGIBLE_WEIGHT: f64 = 1e-9;

/// After this many exact pivots in a row that gain nothing, Bland's rule chooses. It cannot cycle, but is slow.
pub const STALLS_BEFORE_BLAND: usize = 20;

/// Random sums of the unknowns from which their common denominator is read. All of them miss a prime factor `q` with the
/// chance `q` to the minus this, and then the lifting runs once more.
pub const PROBES: usize = 4;

/// Between two attempts to read a denominator, the digits grow by one part in this many. An attempt that fails is wasted,
/// and so are the digits beyond those needed.
pub const DIGITS_PER_EXTRA_DIGIT: usize = 5;

/// A quotient of this many bits in Euclid's algorithm marks a fraction as the true one. Chance makes such a quotient once in
/// two to this many steps.
pub const TELLING_QUOTIENT_BITS: usize = 36;

/// The ticks between two questions whether to stop.
pub const TICKS_PER_POLL: u64 = 50_000;

/// Products of machine words that take one tick.
pub const WORD_PRODUCTS_PER_TICK: usize = 6;
