//! The tuned values of the search, each with what it trades off. None of them can change an answer.

// Branching

/// How much of its activity a variable keeps after a conflict in the focused mode. A low value follows the newest
/// conflicts closely, and a high one keeps the order of the variables steady.
pub(crate) const FOCUSED_DECAY: f64 = 0.92;
/// The same in the stable mode.
pub(crate) const STABLE_DECAY: f64 = 0.95;
/// A random decision looks at this many variables for one without a value. More would keep the share of noise exact
/// near the end of a search, at the price of a long scan.
pub(crate) const RANDOM_TRIES: usize = 20;
/// Every so many resets of the phases go back to the initial ones, and the others to the best ones. The initial ones
/// leave a barren region, but throw progress away.
pub(crate) const REPHASINGS_PER_CYCLE: u32 = 3;

// Conflict analysis

/// Minimisation follows no longer chain of reasons. Longer ones rarely drop a literal, and this bounds the recursion.
pub(crate) const MAX_MINIMIZE_DEPTH: u32 = 200;

// Restarts

/// The unit of the stable mode's Luby sequence, in conflicts. Long runs find models, and short ones refutations.
pub(crate) const STABLE_UNIT: u64 = 512;
/// The fewest conflicts in a focused run. Shorter runs spend most of their time on getting back to where they were.
pub(crate) const SHORTEST_RUN: u64 = 12;
/// The focused mode restarts when recent glue is above the long-run glue by this factor. Nearer to 1 restarts sooner.
pub(crate) const GLUE_MARGIN: f64 = 1.1;
/// The conflicts that the average of recent glue spans. Fewer react sooner, and to more noise.
pub(crate) const RECENT_GLUE_WINDOW: f64 = 33.0;
/// The conflicts that the long-run average spans.
pub(crate) const LONG_RUN_GLUE_WINDOW: f64 = 10_000.0;

// Forgetting learnt clauses

/// Clauses up to this glue are kept for good. A higher value proves more from memory, and slows propagation.
pub(crate) const CORE_GLUE: u8 = 2;
/// Clauses up to this glue survive one more reduction without being used, and are vivified.
pub(crate) const MIDDLE_GLUE: u8 = 6;
/// The percentage of the idle clauses that a reduction drops.
pub(crate) const IDLE_PERCENT_DROPPED: usize = 75;

// Variable elimination

/// A variable with more pairs of clauses than this is not tried. Such a variable seldom goes, and the try is quadratic.
pub(crate) const MAX_RESOLVED_PAIRS: usize = 400;
/// A longer resolvent would propagate too late to be worth the variable.
pub(crate) const MAX_RESOLVENT_LEN: usize = 30;
/// A clause is not compared with more clauses than this for subsumption.
pub(crate) const MAX_COMPARISONS: usize = 1000;
/// The literals that a round may look at, for each literal of the problem. More eliminates more, and delays the search.
pub(crate) const ELIMINATION_EFFORT: i64 = 200;

// The shares of the periodic techniques. The gap before run `n` is the first gap times `n` to the power given here, so
// a higher power gives a technique less of a long search.

pub(crate) const REDUCE_GROWTH: f64 = 0.4;
pub(crate) const REPHASE_GROWTH: f64 = 1.0;
pub(crate) const VIVIFY_GROWTH: f64 = 0.5;
pub(crate) const ELIMINATE_GROWTH: f64 = 2.0;
pub(crate) const MODE_GROWTH: f64 = 1.0;
/// Vivification gets one tick for this many of the search.
pub(crate) const SEARCH_TICKS_PER_VIVIFY_TICK: u64 = 5;

// Stopping

/// Between conflicts, the caller is asked whether to stop after this many decisions. Each time costs a look at a clock.
pub(crate) const DECISIONS_BETWEEN_POLLS: u64 = 1024;
/// What each step counts for in the clock that runs the same in every run, in ticks of about one cache miss.
pub(crate) const TICKS_PER_PROPAGATION: u64 = 2;
pub(crate) const TICKS_PER_DECISION: u64 = 10;
pub(crate) const TICKS_PER_CONFLICT: u64 = 200;
