//! The tuned values, each with what it trades off. None of them can change an optimum.
//!
//! A pair is an amount of work at any size, and how much more for each unit of the program's size.

/// The caller is asked whether to stop after this much work. Each time reads a clock.
pub const WORK_BETWEEN_POLLS: u64 = 50_000;
/// One term of an exact sum takes this many ticks.
pub const TICKS_PER_TERM: usize = 3;

// Presolve

/// The work for the cheap rules, each time that they run. They seldom need it, unless bounds creep along a cycle.
pub const CHEAP_RULES_WORK: (u64, u64) = (100_000, 200);
/// The work for one search for dominated columns, and for all rounds of probing together.
pub const DOMINANCE_WORK: (u64, u64) = (50_000, 10);
pub const PROBING_WORK: (u64, u64) = (200_000, 20);
/// Probing gets this much more work for each thing that it finds.
pub const WORK_PER_PROBING_GAIN: u64 = 1_000;
/// The dear rules run again while they remove at least one part in this many, up to this many times.
pub const LEAST_SHRINKAGE: usize = 30;
pub const MAX_ROUNDS: usize = 6;
/// A substitution may add this many terms. More leaves fewer rows, but denser ones.
pub const MAX_FILL: usize = 4;
/// No rule makes a number longer than this, above or below the bar. The relaxation is fast only while a row fits machine integers.
pub const LARGEST_NUMBER: f64 = 1e12;
/// Within a probe, a bound that fixes nothing must cut off one part in this many of the range. Less would creep.
pub const LEAST_PROBED_GAIN: i64 = 5;

// Symmetry

/// The work for the search for symmetries. Most programs have none, and are done after one refinement.
pub const SYMMETRY_WORK: (u64, u64) = (1_000_000, 50);

// Local search

/// Each step compares the moves of this many violated rows, and at most this many moves of each.
pub const SAMPLED_ROWS: usize = 3;
pub const SAMPLED_MOVES: usize = 20;
/// A move is not undone for this many steps, and up to this many more.
pub const LEAST_TABU_STEPS: u64 = 3;
pub const MORE_TABU_STEPS: u64 = 10;
/// A row counts as met if it is missed by this share of its largest coefficient. The exact check sees the rest.
pub const WALK_TOLERANCE: f64 = 1e-9;
/// Where the cost has no steps, a solution must be better than the last by this share.
pub const LEAST_IMPROVEMENT: f64 = 1e-4;
/// The share of the integers that a shake moves.
pub const SHAKEN_SHARE: f64 = 0.1;
