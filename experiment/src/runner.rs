//! Does the runs that a folder lacks, several at a time.

use std::path::PathBuf;
use std::str::FromStr;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Duration;

use crate::job::{Job, Measurement, Method, ProblemFiles, Search};
use crate::rows::{self, RunId};
use crate::stats::Survival;
use crate::{Error, Folder, Origin, Spec, process};

/// Is added to the seed of a tuned run, so that it does not repeat a run that its cutoff was tuned on.
const FRESH_SEEDS: u64 = 1 << 32;

/// Slice `number` of `count`, counted from 1.
#[derive(Clone, Copy, Debug)]
pub struct Shard {
    number: usize,
    count: usize,
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Shard, &'static str> {
        let (number, count) = text.split_once('/').unwrap_or_default();
        match (number.parse(), count.parse()) {
            (Ok(number), Ok(count)) if (1..=count).contains(&number) => Ok(Shard { number, count }),
            _ => Err("expected K/N with K from 1 to N, such as 2/8"),
        }
    }
}

/// Which runs to do, and how.
#[derive(Debug)]
pub struct Schedule {
    /// The lpsat binary.
    pub program: PathBuf,
    /// Is recorded if there is anything to run.
    pub origin: Origin,
    /// The runs at a time.
    pub jobs: usize,
    /// The slice to do.
    pub shard: Shard,
}

struct Run<'a> {
    id: RunId,
    name: &'a str,
    problem: &'a ProblemFiles,
    method: &'a Method,
}

impl Spec {
    pub(crate) fn has_tuning(&self) -> bool {
        self.configurations
            .values()
            .any(|method| matches!(method, Method::Tuned { .. }))
    }

    /// Seed by seed, so that an experiment that is cut short has about as many runs of everything.
    fn missing_runs(&self, folder: &Folder, shard: Shard) -> Vec<Run<'_>> {
        let mut runs = Vec::new();
        let has_tuning = self.has_tuning();
        for (round, seed) in self.seeds.iter().enumerate() {
            for (position, (name, problem)) in self.problems.iter().enumerate() {
                for (offset, (configuration, method)) in self.configurations.iter().enumerate() {
                    // A tuned run needs the other runs of its problem, so then a shard gets whole
                    // problems. Otherwise the seeds of each cell are dealt out, to even the load.
                    let cell = position * self.configurations.len() + offset;
                    let slice = if has_tuning {
                        position
                    } else {
                        cell * self.seeds.len() + round
                    } % shard.count;
                    let id = folder.id(name, configuration, *seed);
                    if slice + 1 == shard.number && folder.get(id).is_none() {
                        runs.push(Run {
                            id,
                            name,
                            problem,
                            method,
                        });
                    }
                }
            }
        }
        runs
    }
}

/// What the runner's threads share.
struct Progress<'a> {
    folder: &'a mut Folder,
    done: usize,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Runs what is missing until `interrupt` is set. `report` hears how many runs are done, and of how many.
pub fn run_missing(
    spec: &Spec,
    folder: &mut Folder,
    schedule: &Schedule,
    interrupt: &AtomicBool,
    report: &(dyn Fn(usize, usize) + Sync),
) -> Result<(), Error> {
    let runs = spec.missing_runs(folder, schedule.shard);
    let total = runs.len();
    if total > 0 {
        folder.sign_in(&schedule.origin)?;
    }
    report(0, total);
    let shared = Mutex::new(Progress { folder, done: 0 });
    let (tuned, plain): (Vec<Run<'_>>, Vec<Run<'_>>) = runs
        .into_iter()
        .partition(|run| matches!(run.method, Method::Tuned { .. }));
    // A tuned run takes its cutoff from plain runs, so those must all be done first.
    for phase in [plain, tuned] {
        let queue = Mutex::new(phase.iter());
        let work = || -> Result<(), Error> {
            while !interrupt.load(Ordering::Relaxed) {
                let Some(run) = lock(&queue).next() else {
                    break;
                };
                let Some(measurement) = execute(run, spec, &shared, schedule, interrupt)? else {
                    break;
                };
                let Progress { folder, done } = &mut *lock(&shared);
                *done += folder.append(vec![(run.id, rows::with_safe_detail(measurement))])?;
                report(*done, total);
            }
            Ok(())
        };
        let work_or_stop_all = || work().inspect_err(|_| interrupt.store(true, Ordering::Relaxed));
        thread::scope(|scope| {
            let threads: Vec<_> = (0..schedule.jobs.min(phase.len()))
                .map(|_| scope.spawn(work_or_stop_all))
                .collect();
            for thread in threads {
                thread
                    .join()
                    .unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
            }
            Ok::<(), Error>(())
        })?;
    }
    Ok(())
}

/// Does one run in a process of its own. Gives `None` if it was interrupted.
fn execute(
    run: &Run<'_>,
    spec: &Spec,
    shared: &Mutex<Progress<'_>>,
    schedule: &Schedule,
    interrupt: &AtomicBool,
) -> Result<Option<Measurement>, Error> {
    let seed: u64 = run.id.seed.into();
    let work = |search: Search, seed: u64| {
        process::run_worker(
            &schedule.program,
            &Job {
                problem: run.problem.clone(),
                search,
                seed,
                budget: spec.budget,
            },
            interrupt,
        )
    };
    match run.method {
        Method::Own(search) => work(search.clone(), seed),
        Method::Command(words) => process::run_command(
            words,
            run.problem,
            seed,
            Duration::from_secs_f64(spec.budget.timeout),
            interrupt,
        ),
        Method::Tuned { from, search } => {
            let best = Survival::of_conflicts(&lock(shared).folder.cell(spec, run.name, from))
                .best_cutoff();
            let restarts = best.map_or("none".to_owned(), |(cutoff, _)| format!("fixed:{cutoff}"));
            let measurement = work(
                Search {
                    restarts: restarts.clone(),
                    ..search.clone()
                },
                seed + FRESH_SEEDS,
            )?;
            Ok(measurement.map(|old| Measurement {
                detail: format!("{restarts} {}", old.detail),
                ..old
            }))
        }
    }
}
