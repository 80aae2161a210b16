//! The tuned values of the cuts, with what each trades off. None can make a cut invalid.

/// A limit that grows with the problem: a base, and a share of some size.
pub fn allowance((base, share): (usize, f64), size: usize) -> usize {
    base + (share * size as f64) as usize
}

/// A value this near to a bound or to a whole number counts as being there.
pub const TOLERANCE: f64 = 1e-6;
/// A float sum this much smaller than its last addend is taken for an exact zero.
pub const CANCELLATION: f64 = 1e-10;

/// The least distance of a rounded right side from a whole number. Less gives more cuts, with wilder coefficients.
pub const MIN_FRACTION: f64 = 5e-4;
/// The divisors tried on one sum of rows. Each costs a pass over the sum.
pub const MAX_DIVISORS: usize = 8;
/// The integers of one sum that are tried at their other bound. Each costs a pass too.
pub const MAX_FLIPS: usize = 12;
/// The integers that are tried so when no divisor gives a cut. Each costs a pass for every divisor.
pub const MAX_BLIND_FLIPS: usize = 3;
/// The greatest coefficient in a split. Larger ones cut thin slices and lose digits.
pub const MAX_SPLIT_COEFFICIENT: f64 = 1e6;

/// The rows in one aggregation. Longer paths find more, at a cost that grows with the square.
pub const MAX_AGGREGATED_ROWS: usize = 6;
/// How much a column at a fractional variable bound counts, beside a loose one, when a path picks a column to cancel.
pub const ROUNDABLE_HARM: f64 = 0.1;
/// A row is no use to a sum when its slack is more than this many times its largest coefficient.
pub const MAX_RELATIVE_SLACK: f64 = 0.5;
/// The rows of the basis inverse that a round looks at.
pub const MAX_GOMORY_ROWS: usize = 100;
/// The least distance of such a row's integer from a whole number. Nearer ones give shallow cuts.
pub const MIN_GOMORY_FRACTION: f64 = 0.01;
/// The search gives up after this many such rows in turn give no new cut. Mostly they are all too dense.
pub const MAX_FAILURES: usize = 20;
/// The rows that zero-half cuts combine. Elimination takes cubic time in them.
pub const MAX_PARITY_ROWS: usize = 1000;
/// The zero-half sums that a round tries. They are long, so each is dear.
pub const MAX_PARITY_SUMS: usize = 50;
/// A zero-half sum whose slacks add up to more than this gives a cut that is barely violated.
pub const MAX_PARITY_LOSS: f64 = 0.9;
/// The cliques that a round tries to grow.
pub const MAX_GROWN_CLIQUES: usize = 200;
/// A grown clique must be violated by this much to be worth a try.
pub const MIN_CLIQUE_VIOLATION: f64 = 0.02;
/// The ticks that a separator may spend in a round, and how many more for each nonzero of the model.
pub const SEPARATOR_WORK: (usize, f64) = (200_000, 50.0);

/// The least distance by which a cut must miss the point.
pub const MIN_EFFICACY: f64 = 1e-5;
/// The cuts in one round, and what share of the problem's rows more. More need fewer rounds, and slow each solve.
pub const MAX_CUTS: (usize, f64) = (150, 0.2);
/// The greatest cosine between two cuts of a round.
pub const MAX_PARALLELISM: f64 = 0.9;
/// The terms that a cut may have, and what share of the columns more. Dense cuts are strong, and slow every pivot.
pub const MAX_TERMS: (usize, f64) = (40, 0.05);
/// The same, if at least this many of the problem's own rows are longer than that.
pub const MAX_DENSE_TERMS: (usize, f64) = (100, 0.15);
pub const MIN_LONG_ROWS: usize = 3;
/// The nonzeros that a round may add, and what share of the problem's own more.
pub const ROUND_NONZEROS: (usize, f64) = (1000, 0.5);

/// Multipliers that are no short fractions are rounded so that coefficients are right to this many binary places.
pub const MULTIPLIER_BITS: i32 = 34;
/// The length of a cut's greatest coefficient. More loses less to rounding, and makes later exact sums longer.
pub const COEFFICIENT_BITS: i32 = 24;
/// A cut is made longer than that if its least coefficient would have fewer bits than this.
pub const LEAST_COEFFICIENT_BITS: i32 = 12;
/// A coefficient this much smaller than the greatest is removed where a bound allows, as it harms the simplex.
pub const NEGLIGIBLE_COEFFICIENT: f64 = 1e-7;
/// How many rows deep an implied bound may be. Each level lengthens the certificates that use it.
pub const IMPLIED_BOUND_DEPTH: usize = 3;
