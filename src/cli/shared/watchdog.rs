//! A thread that watches the time, the memory and Ctrl-C, and shows progress.
//!
//! At a limit it asks the search to stop. Work that cannot be asked, such as reading, gets a moment to finish;
//! then the watchdog prints the answer that was left with it and ends the process.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use lpsat_engine::{Limits, Stats};
use signal_hook::consts::{SIGINT, SIGTERM};

use crate::cli::shared::exit::Exit;
use crate::cli::shared::output;
use crate::cli::shared::search::SearchArgs;
use crate::problem::proof::NoProof;

/// The time between two looks at the limits.
pub const POLL: Duration = Duration::from_millis(10);
/// The time that the main thread gets to stop by itself.
const GRACE: Duration = Duration::from_millis(300);
/// A run that is over sooner shows no progress.
const QUIET_START: Duration = Duration::from_millis(500);

/// What to print, and how to exit, if the main thread does not stop in time.
type Fallback = Box<dyn Fn(&Stats) -> (String, Exit) + Send>;

struct Shared {
    start: Instant,
    deadline: Option<Instant>,
    memory_limit: Option<u64>,
    signalled: Arc<AtomicBool>,
    interrupt: Arc<AtomicBool>,
    progress: Arc<Mutex<Stats>>,
    /// The start of the progress line.
    stage: Mutex<String>,
    reason: OnceLock<&'static str>,
    /// Where the run's one proof is until it is whole. An exit runs no destructor that would remove it.
    proof_draft: OnceLock<PathBuf>,
    /// `None` while the main thread is writing its own answer.
    fallback: Mutex<Option<Fallback>>,
}

pub struct Watchdog {
    shared: Arc<Shared>,
    show_stats: bool,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Whether the process holds more than this many MiB.
pub fn holds_more_than(limit: u64) -> bool {
    memory_stats::memory_stats().is_some_and(|used| used.physical_mem as u64 >> 20 >= limit)
}

/// A flag that Ctrl-C and SIGTERM set.
pub fn signal_flag() -> Arc<AtomicBool> {
    let flag = Arc::default();
    for signal in [SIGINT, SIGTERM] {
        // Without the handler, the signal still ends the process.
        _ = signal_hook::flag::register(signal, Arc::clone(&flag));
    }
    flag
}

impl Watchdog {
    pub fn start(
        args: &SearchArgs,
        fallback: impl Fn(&Stats) -> (String, Exit) + Send + 'static,
    ) -> Watchdog {
        let mut watchdog = Watchdog::with_limits(args.timeout, args.memory, fallback);
        watchdog.show_stats = args.stats;
        watchdog
    }

    /// The limit on memory is in MiB.
    pub fn with_limits(
        timeout: Option<Duration>,
        memory_limit: Option<u64>,
        fallback: impl Fn(&Stats) -> (String, Exit) + Send + 'static,
    ) -> Watchdog {
        let start = Instant::now();
        let shared = Arc::new(Shared {
            start,
            deadline: timeout.and_then(|timeout| start.checked_add(timeout)),
            memory_limit,
            signalled: signal_flag(),
            interrupt: Arc::default(),
            progress: Arc::default(),
            stage: Mutex::default(),
            reason: OnceLock::new(),
            proof_draft: OnceLock::new(),
            fallback: Mutex::new(Some(Box::new(fallback))),
        });
        let watched = Arc::clone(&shared);
        thread::spawn(move || watched.watch());
        Watchdog {
            shared,
            show_stats: false,
        }
    }

    /// The limits to search under.
    pub fn limits(&self) -> Limits {
        Limits {
            deadline: self.shared.deadline,
            interrupt: Some(Arc::clone(&self.shared.interrupt)),
            progress: Some(Arc::clone(&self.shared.progress)),
            ..Limits::default()
        }
    }

    pub fn set_fallback(&self, fallback: impl Fn(&Stats) -> (String, Exit) + Send + 'static) {
        *lock(&self.shared.fallback) = Some(Box::new(fallback));
    }

    pub fn set_stage(&self, stage: String) {
        *lock(&self.shared.stage) = stage;
    }

    /// Has `draft` removed if the process is ended before the proof is whole.
    pub fn guard_proof(&self, draft: &Path) {
        _ = self.shared.proof_draft.set(draft.to_owned());
    }

    /// Leaves the answer to the caller, until it sets another fallback.
    pub fn stand_down(&self) {
        *lock(&self.shared.fallback) = None;
        output::end_progress();
    }

    /// Why the run must stop, if it must.
    pub fn reason(&self) -> Option<&'static str> {
        self.shared.reason()
    }

    /// Says which limit was reached if the run `was_stopped`, and gives the statistics if they were asked for.
    pub fn sign_off(&self, was_stopped: bool, stats: &Stats) {
        if let Some(reason) = self.reason().filter(|_| was_stopped) {
            output::note(format_args!("stopped: {reason}"));
        }
        if self.show_stats {
            output::note(stats_table(stats, self.shared.start.elapsed()));
        }
    }
}

impl Drop for Watchdog {
    fn drop(&mut self) {
        self.stand_down();
    }
}

impl Shared {
    fn is_out_of_memory(&self) -> bool {
        self.memory_limit.is_some_and(holds_more_than)
    }

    fn reason(&self) -> Option<&'static str> {
        // The first reason that is set stays, so that all messages name the same one.
        if self.signalled.load(Ordering::Relaxed) {
            _ = self.reason.set("interrupted");
        } else if self
            .deadline
            .is_some_and(|deadline| Instant::now() >= deadline)
        {
            _ = self.reason.set("the time limit was reached");
        }
        self.reason.get().copied()
    }

    fn watch(self: Arc<Self>) {
        let reason = self.wait_for_limit();
        self.interrupt.store(true, Ordering::Relaxed);
        self.give_grace();
        // Whoever writes the answer may be stuck on a reader that never takes it. Another signal ends that.
        self.signalled.store(false, Ordering::Relaxed);
        let shared = Arc::clone(&self);
        thread::spawn(move || shared.answer_instead(reason));
        while !self.signalled.load(Ordering::Relaxed) {
            thread::sleep(POLL);
        }
        self.abandon_proof();
        std::process::exit(Exit::Stopped as i32);
    }

    /// A process that is short of memory may take much more while we wait, so it gets less time.
    fn give_grace(&self) {
        thread::sleep(if self.is_out_of_memory() { POLL } else { GRACE });
    }

    /// Prints the fallback and ends the process, as soon as the main thread is not answering by itself.
    fn answer_instead(&self, reason: &str) {
        loop {
            // The lock is held until the exit, so the main thread cannot start a second answer.
            if let Some(fallback) = &*lock(&self.fallback) {
                let (text, exit) = fallback(&lock(&self.progress));
                output::end_progress();
                _ = output::print(|out| out.write_all(text.as_bytes()));
                self.abandon_proof();
                output::note(format_args!("stopped: {reason}"));
                std::process::exit(exit as i32);
            }
            while lock(&self.fallback).is_none() {
                thread::sleep(POLL);
            }
            self.give_grace();
        }
    }

    fn abandon_proof(&self) {
        if self
            .proof_draft
            .get()
            .is_some_and(|draft| std::fs::remove_file(draft).is_ok())
        {
            output::note(format_args!("note: {}", NoProof::Stopped.to_error()));
        }
    }

    /// Shows progress until a limit is reached, and says which.
    fn wait_for_limit(&self) -> &'static str {
        let mut shown = Stats::default();
        loop {
            thread::sleep(POLL);
            if self.is_out_of_memory() {
                _ = self.reason.set("the memory limit was reached");
            }
            if let Some(reason) = self.reason() {
                return reason;
            }
            // Counts that stand still mean that the program waits for its user.
            let stats = *lock(&self.progress);
            if output::shows_progress()
                && stats != shown
                && self.start.elapsed() > QUIET_START
                && lock(&self.fallback).is_some()
            {
                shown = stats;
                self.show_progress(&stats);
            }
        }
    }

    fn show_progress(&self, stats: &Stats) {
        let Stats {
            conflicts,
            pivots,
            restarts,
            ..
        } = stats;
        let seconds = self.start.elapsed().as_secs_f64();
        let stage = lock(&self.stage).clone();
        output::progress().set_message(format!(
            "{seconds:.1} s, {stage}{conflicts} conflicts, {pivots} pivots, {restarts} restarts"
        ));
    }
}

fn stats_table(stats: &Stats, time: Duration) -> String {
    let rows = [
        ("seconds", format!("{:.3}", time.as_secs_f64())),
        ("decisions", stats.decisions.to_string()),
        ("propagations", stats.propagations.to_string()),
        ("conflicts", stats.conflicts.to_string()),
        ("theory conflicts", stats.theory_conflicts.to_string()),
        (
            "mean conflict set",
            format!("{:.1}", stats.mean_conflict_set()),
        ),
        ("pivots", stats.pivots.to_string()),
        ("restarts", stats.restarts.to_string()),
    ];
    rows.map(|(label, value)| format!("{label:<18}{value:>12}"))
        .join("\n")
}
