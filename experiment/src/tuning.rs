//! The tuned values of this crate. None of them changes what a finished run measures.

use std::time::Duration;

/// How often a running process is looked at. Less stops it sooner, and takes time from the runs.
pub(crate) const POLL: Duration = Duration::from_millis(20);

/// The wait between looks at a process that has closed its output, and so is about to end.
/// It adds to the measured time of another solver, while less would keep a core busy.
pub(crate) const EXIT_POLL: Duration = Duration::from_micros(100);

/// How long the output of an ended process is awaited. Less may lose its last words; more holds up
/// the runner when a child of that process keeps the pipe open.
pub(crate) const OUTPUT_WAIT: Duration = Duration::from_millis(500);

/// A worker is killed once it has taken its limit twice, for reading and for solving, and this
/// much more. Less may kill one that is about to report; more waits longer for one that hangs.
pub(crate) const KILL_MARGIN: Duration = Duration::from_secs(5);

/// The bytes of a process's output that are kept. More cost memory; fewer may miss a late verdict.
pub(crate) const MAX_OUTPUT: u64 = 1 << 20;

/// The characters of an error message that a run keeps. More make `runs.csv` harder to read.
pub(crate) const MAX_DETAIL: usize = 300;

/// The most plots of one kind on the page. More show more problems, and make the page heavier.
pub(crate) const MAX_PLOTS: usize = 8;

/// The most problems in one plot. More need fewer plots, but crowd the labels.
pub(crate) const PROBLEMS_PER_PLOT: usize = 12;

/// The most problems in the page's table. More make the page slower to open.
pub(crate) const MAX_LISTED: usize = 1000;
