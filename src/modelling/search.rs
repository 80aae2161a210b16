//! Running a [`Solver`]: its limits, the search, reports on the way, and the core when there is no solution.

use std::collections::HashMap;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};
use std::{panic, thread};

use lpsat_engine::{Answer, Interim, Limits, Standing};
use lpsat_lcnf::terms::Term;

use super::solver::or_panic;
use crate::{Error, ErrorKind, Formula, Model, Rational, Solver, Stats, Stop};

/// A watcher hears of a search at least this often.
const REPORT_INTERVAL: Duration = Duration::from_millis(50);
/// The stack of a search's own thread, which is as large as that of a main thread.
const STACK_BYTES: usize = 8 << 20;

/// The result of [`Solver::solve`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[must_use]
pub enum Outcome {
    /// Everything that is required holds in this model. It has been checked, and is the best that was found.
    Sat(Model),
    /// It cannot all hold.
    Unsat,
    /// A limit came first. Solving again goes on with what was learnt.
    Unknown(Stop),
}

/// Assumptions and named requirements that cannot hold together with the other requirements.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Core {
    /// The positions of the assumptions in the list that was assumed, in order.
    pub positions: Vec<usize>,
    /// The names of the requirements, in the order in which they came.
    pub names: Vec<String>,
    /// Whether none can be left out. It is false if a limit came before that was shown.
    pub is_minimal: bool,
}

/// How a search is going. See [`Solver::solve_watching`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// A model that is better than those of the earlier reports, if one was found since the last.
    pub better: Option<Model>,
    /// For each objective, as [`Model::bounds`].
    pub bounds: Vec<Option<Rational>>,
    /// The work done so far.
    pub stats: Stats,
    /// The time since the search began.
    pub elapsed: Duration,
}

/// Stops a search from another thread.
#[derive(Clone, Debug, Default)]
pub struct Interrupter(pub(crate) Arc<AtomicBool>);

impl Interrupter {
    /// Ends the search that is running, or else the next one. The solver can be used on afterwards.
    pub fn interrupt(&self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

/// What ends each search of a solver.
#[derive(Debug, Default)]
pub(super) struct SearchLimits {
    time: Option<Duration>,
    conflicts: Option<u64>,
    gap: Option<Rational>,
    interrupter: Interrupter,
}

impl SearchLimits {
    /// The same limits, with an interrupter of their own.
    pub(super) fn fork(&self) -> SearchLimits {
        SearchLimits {
            gap: self.gap.clone(),
            interrupter: Interrupter::default(),
            ..*self
        }
    }

    pub(super) fn starting_now(&self) -> Limits {
        Limits {
            deadline: self.time.and_then(|time| Instant::now().checked_add(time)),
            conflicts: self.conflicts,
            gap: self.gap.clone(),
            interrupt: Some(Arc::clone(&self.interrupter.0)),
            ..Limits::default()
        }
    }

    /// An interrupt ends one search only.
    pub(super) fn use_up_interrupt(&self) {
        self.interrupter.0.store(false, Ordering::Relaxed);
    }
}

impl Solver {
    /// Limits the time of each later search.
    pub fn set_time_limit(&mut self, limit: Option<Duration>) {
        self.limits.time = limit;
    }

    /// Limits the conflicts of each later search, which stops it at the same point on every machine. An optimisation
    /// gets as many again after its first solution.
    pub fn set_conflict_limit(&mut self, limit: Option<u64>) {
        self.limits.conflicts = limit;
    }

    /// Ends each later search once the [gap](Model::gaps) of its last objective is at most this share.
    pub fn set_gap_limit(&mut self, limit: Option<Rational>) {
        self.limits.gap = limit;
    }

    /// Changes [`Options::threads`](crate::Options::threads). After a change, what was learnt is lost.
    pub fn set_threads(&mut self, threads: usize) {
        self.context.set_threads(threads);
    }

    /// Changes [`Options::seed`](crate::Options::seed). After a change, what was learnt is lost.
    pub fn set_seed(&mut self, seed: u64) {
        self.context.set_seed(seed);
    }

    /// A handle with which another thread can stop a search.
    pub fn interrupter(&self) -> Interrupter {
        self.limits.interrupter.clone()
    }

    /// The work done so far.
    pub fn stats(&self) -> Stats {
        self.context.stats() + self.rounding.stats
    }

    /// Looks for the best values that meet all that is required. More may be required afterwards.
    pub fn solve(&mut self) -> Outcome {
        self.solve_assuming::<Formula>([])
    }

    /// Like [`Solver::solve`], with the `assumptions` required for this call only.
    pub fn solve_assuming<T: Into<Formula>>(
        &mut self,
        assumptions: impl IntoIterator<Item = T>,
    ) -> Outcome {
        let assumptions = or_panic(self.terms_of(assumptions));
        let outcome = self.search(assumptions, &self.limits.starting_now(), None);
        self.limits.use_up_interrupt();
        outcome
    }

    /// Like [`Solver::solve_assuming`], but `watch` is told of better models, and otherwise how the search is going,
    /// about twenty times a second. It can stop the search, which then gives the best model so far.
    ///
    /// The search runs on a thread of its own, and `watch` on this one. Where models come faster than they can be
    /// checked, some are left out, but never the last.
    ///
    /// ```
    /// use std::ops::ControlFlow;
    ///
    /// let mut solver = lpsat::Solver::new();
    /// let vans = solver.new_int("vans", 0..=9)?;
    /// solver.require((20 * vans).ge(45));
    /// solver.minimize(vans);
    /// let mut best = None;
    /// let outcome = solver.solve_watching::<lpsat::Formula>([], |progress| {
    ///     if let Some(model) = &progress.better {
    ///         best = Some(model.value(vans));
    ///     }
    ///     ControlFlow::Continue(())
    /// })?;
    /// assert_eq!(best, Some(3.into()));
    /// # Ok::<(), lpsat::Error>(())
    /// ```
    pub fn solve_watching<T: Into<Formula>>(
        &mut self,
        assumptions: impl IntoIterator<Item = T>,
        watch: impl FnMut(&Progress) -> ControlFlow<()>,
    ) -> Result<Outcome, Error> {
        let assumptions = self.terms_of(assumptions)?;
        let mut reporter = Reporter {
            watch,
            started: Instant::now(),
            stats: Arc::new(Mutex::new(self.stats())),
            best: None,
            objective_count: self.objectives.len(),
            interrupter: self.interrupter(),
            has_stopped: false,
        };
        let limits = Limits {
            progress: Some(Arc::clone(&reporter.stats)),
            ..self.limits.starting_now()
        };
        let (sender, models) = mpsc::channel();
        let solver = &mut *self;
        let search = move || {
            // Nobody listens if the watcher has panicked.
            solver.search(
                assumptions,
                &limits,
                Some(&mut |model| _ = sender.send(model)),
            )
        };
        let outcome = thread::scope(|scope| {
            let builder = thread::Builder::new().stack_size(STACK_BYTES);
            let searching = builder.spawn_scoped(scope, search).map_err(|error| {
                Error::new(ErrorKind::Io, format!("cannot start the search: {error}"))
            })?;
            reporter.follow(&models);
            Ok(searching
                .join()
                .unwrap_or_else(|cause| panic::resume_unwind(cause)))
        })?;
        self.limits.use_up_interrupt();
        if let Outcome::Sat(model) = &outcome {
            reporter.report_last(model);
        }
        Ok(outcome)
    }

    /// After [`Outcome::Unsat`], and until the next search or `pop`: the assumptions and the named requirements that
    /// are to blame. Finding them is another search, under the same limits.
    pub fn core(&mut self) -> Option<Core> {
        if !self.is_refuted {
            return None;
        }
        let limits = self.limits.starting_now();
        if let Some((tolerance, allowance)) = &self.rounding.refuted {
            let core = self.core_within(tolerance, allowance, &limits);
            self.limits.use_up_interrupt();
            return Some(core);
        }
        let failed = self.context.failed_assumptions(&limits);
        let mut core = Core {
            positions: failed.members,
            names: Vec::new(),
            is_minimal: failed.is_minimal,
        };
        if !self.requirement_names.is_empty() {
            // A name's group is known by the first requirement that has the name.
            let (mut first_uses, mut groups) = (HashMap::new(), HashMap::new());
            for (index, (position, name)) in self.requirement_names.iter().enumerate() {
                groups.insert(*position, *first_uses.entry(name).or_insert(index));
            }
            let group_of = |position, _| groups.get(&position).copied();
            let blamed = self.context.core(&core.positions, group_of, &limits);
            let name_of = |group: usize| self.requirement_names[group].1.clone();
            core.names = blamed.members.into_iter().map(name_of).collect();
            core.is_minimal &= blamed.is_minimal;
        }
        self.limits.use_up_interrupt();
        Some(core)
    }

    fn terms_of<T: Into<Formula>>(
        &mut self,
        formulas: impl IntoIterator<Item = T>,
    ) -> Result<Vec<Term>, Error> {
        let terms = formulas
            .into_iter()
            .map(|formula| self.term(&formula.into().0));
        terms.collect()
    }

    /// `watch` sees the best model so far while costs are minimised.
    fn search(
        &mut self,
        assumptions: Vec<Term>,
        limits: &Limits,
        watch: Option<&mut dyn FnMut(Model)>,
    ) -> Outcome {
        (self.rounding.assumptions, self.rounding.refuted) = (assumptions, None);
        let outcome = match self.rounding.tolerance.clone() {
            Some(tolerance) => self.search_within(&tolerance, limits, watch),
            None => self.search_exactly(limits, watch),
        };
        self.is_refuted = outcome == Outcome::Unsat;
        outcome
    }

    fn search_exactly(&mut self, limits: &Limits, watch: Option<&mut dyn FnMut(Model)>) -> Outcome {
        let (lineage, declared, objectives) = (
            &self.variables.lineage,
            self.lowering.declared(),
            &self.objectives,
        );
        let assumptions = &self.rounding.assumptions;
        let answer = match watch {
            Some(watch) => {
                let mut relay = |interim: Interim<'_>| {
                    let values = declared.iter().copied().zip(interim.values);
                    watch(Model::new(lineage, values, interim.standings, objectives));
                };
                self.context
                    .check_watched(assumptions, limits, Some(&mut relay))
            }
            None => self.context.check(assumptions, limits),
        };
        match answer {
            Answer::Sat {
                values,
                optima,
                bound,
            } => {
                let costs = self.context.costs(&values);
                Outcome::Sat(Model::new(
                    lineage,
                    declared.iter().copied().zip(values.iter().cloned()),
                    Standing::of_costs(costs, &optima, bound.as_ref()),
                    objectives,
                ))
            }
            Answer::Unsat | Answer::FrontUsedUp => Outcome::Unsat,
            Answer::Unknown(stop) => Outcome::Unknown(stop),
        }
    }
}

/// Tells a watcher of a search that runs on another thread.
struct Reporter<W> {
    watch: W,
    started: Instant,
    stats: Arc<Mutex<Stats>>,
    best: Option<Model>,
    objective_count: usize,
    interrupter: Interrupter,
    /// Whether the watcher has asked to stop. It hears no more after that.
    has_stopped: bool,
}

impl<W: FnMut(&Progress) -> ControlFlow<()>> Reporter<W> {
    /// Returns when the search has ended.
    fn follow(&mut self, models: &Receiver<Model>) {
        let _guard = InterruptOnPanic(self.interrupter.clone());
        loop {
            let flow = match models.recv_timeout(REPORT_INTERVAL) {
                Ok(model) => self.report(Some(model)),
                Err(RecvTimeoutError::Timeout) => self.report(None),
                Err(RecvTimeoutError::Disconnected) => return,
            };
            if flow.is_break() {
                self.has_stopped = true;
                return self.interrupter.interrupt();
            }
        }
    }

    fn report_last(&mut self, model: &Model) {
        if !self.has_stopped && self.is_new(model) {
            // There is nothing left to stop.
            let _ = self.report(Some(model.clone()));
        }
    }

    fn is_new(&self, model: &Model) -> bool {
        !self
            .best
            .as_ref()
            .is_some_and(|best| best.has_values_of(model))
    }

    /// `latest` may be the best model again, with a better bound.
    fn report(&mut self, latest: Option<Model>) -> ControlFlow<()> {
        let better = latest.as_ref().filter(|model| self.is_new(model)).cloned();
        self.best = latest.or(self.best.take());
        let bounds = match &self.best {
            Some(best) => best.bounds().to_vec(),
            None => vec![None; self.objective_count],
        };
        let stats = self.stats.lock().map(|stats| *stats).unwrap_or_default();
        (self.watch)(&Progress {
            better,
            bounds,
            stats,
            elapsed: self.started.elapsed(),
        })
    }
}

/// A panic of the watcher can only go on once the search has ended.
struct InterruptOnPanic(Interrupter);

impl Drop for InterruptOnPanic {
    fn drop(&mut self) {
        if thread::panicking() {
            self.0.interrupt();
        }
    }
}
