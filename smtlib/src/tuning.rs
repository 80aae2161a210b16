//! The tuned values of this crate. All are limits that make a script end, at the price of refusing a few.

use std::time::Duration;

/// The deepest that terms may nest. Generated scripts nest a `let` for each definition, and each level takes memory.
pub(crate) const MAX_NESTING: usize = 500_000;
/// The guard of a division is refused if it takes more conflicts than this to prove. Real guards take a few.
pub(crate) const MAX_GUARD_CONFLICTS: u64 = 20_000;
/// The same in time, for a search that pivots or branches for long without a conflict.
pub(crate) const MAX_GUARD_TIME: Duration = Duration::from_secs(10);
/// After a limit, a script may run this many more commands, and further ones for this long. More lets it ask for more
/// of the best model, but ends it later.
pub(crate) const LATE_COMMANDS: usize = 8;
pub(crate) const OVERTIME: Duration = Duration::from_millis(100);
