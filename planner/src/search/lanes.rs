//! Shares the threads among the strategies, and the time of a thread among those that are on it.

use std::sync::{Mutex, MutexGuard, PoisonError};

use lpsat_engine::{Limits, Options, Stats};

use super::exhaust::Enumeration;
use super::goals::GoalSearch;
use super::horizons::HorizonSearch;
use super::{Progress, Report, Settings, Strategies, Strategy, Turn, remaining};
use crate::analysis::Analysis;
use crate::{Encoding, Semantics};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    Goals,
    Whole(Encoding),
    Enumeration,
}

impl Kind {
    /// Its share of a thread.
    fn weight(self) -> u64 {
        match self {
            Kind::Goals => 32,
            Kind::Whole(_) => 8,
            Kind::Enumeration => 1,
        }
    }

    /// The work that it gets before the others start. A small task is done within it, with a plan of few steps.
    fn head_start(self) -> u64 {
        if self == Kind::Whole(Encoding::Steps) {
            2_000_000
        } else {
            0
        }
    }
}

/// The strategies of each thread.
fn lanes(analysis: &Analysis, settings: &Settings) -> Vec<Vec<Kind>> {
    // Simultaneous steps reach states that no sequence of actions does.
    let is_sequential =
        settings.semantics == Semantics::Sequential || analysis.task.fluents.is_empty();
    let kinds = match settings.strategies {
        _ if settings.is_bounded() || !is_sequential => vec![Kind::Whole(Encoding::Steps)],
        Strategies::All => vec![
            Kind::Whole(Encoding::Steps),
            Kind::Goals,
            Kind::Whole(Encoding::Patterns),
        ],
        Strategies::Whole(encoding) => vec![Kind::Whole(encoding)],
        Strategies::Goals => vec![Kind::Goals],
    };
    // For the fewest steps, the threads go to the solver.
    let count = if settings.shortest {
        1
    } else {
        settings.options.threads.max(1)
    };
    let mut lanes = vec![Vec::new(); count];
    (0..count.max(kinds.len()))
        .for_each(|number| lanes[number % count].push(kinds[number % kinds.len()]));
    lanes[0].extend(is_sequential.then_some(Kind::Enumeration));
    lanes
}

/// Runs the strategies until one settles the task.
pub(super) fn search(
    analysis: &Analysis,
    settings: &Settings,
    limits: &Limits,
    report: &mut Report<'_>,
) -> (Turn, Progress) {
    let lanes = lanes(analysis, settings);
    let first = Progress {
        least_steps: analysis.least_steps(),
        stats: Stats::default(),
    };
    report(first, None);
    let shared = Mutex::new((vec![first; lanes.len()], report));
    let lock = || -> MutexGuard<'_, _> { shared.lock().unwrap_or_else(PoisonError::into_inner) };
    let run = |number: usize, limits: &Limits| {
        let seed = settings.options.seed.wrapping_add(number as u64);
        let threads = if settings.shortest {
            settings.options.threads
        } else {
            1
        };
        let options = Options {
            seed,
            threads,
            ..settings.options.clone()
        };
        take_turns(
            &lanes[number],
            analysis,
            settings,
            &options,
            limits,
            |own| {
                let (all, report) = &mut *lock();
                all[number] = own;
                report(total(all.iter().copied()), None);
            },
        )
    };
    let is_final = |turn: &Turn| matches!(turn, Turn::Found(_) | Turn::Exhausted(_));
    let turns = if lanes.len() == 1 {
        vec![run(0, limits)]
    } else {
        lpsat_engine::race(0..lanes.len(), limits, run, is_final)
    };
    let turn = turns
        .into_iter()
        .min_by_key(|turn| (!is_final(turn), matches!(turn, Turn::Spent)));
    (turn.unwrap_or(Turn::Spent), total(lock().0.iter().copied()))
}

fn total(parts: impl Iterator<Item = Progress>) -> Progress {
    parts.fold(Progress::default(), |sum, part| Progress {
        least_steps: sum.least_steps.max(part.least_steps),
        stats: sum.stats + part.stats,
    })
}

/// Gives each turn to the strategy that has had the least of its share.
fn take_turns<'a>(
    kinds: &[Kind],
    analysis: &'a Analysis,
    settings: &'a Settings,
    options: &Options,
    limits: &Limits,
    report: impl Fn(Progress),
) -> Turn {
    let start = |kind: &Kind| -> (Kind, Box<dyn Strategy + 'a>) {
        match *kind {
            Kind::Goals => (*kind, Box::new(GoalSearch::new(analysis, options.clone()))),
            Kind::Whole(encoding) => (
                *kind,
                Box::new(HorizonSearch::new(analysis, settings, encoding, options)),
            ),
            Kind::Enumeration => (*kind, Box::new(Enumeration::new(&analysis.task))),
        }
    };
    let mut running: Vec<(Kind, Box<dyn Strategy + 'a>)> = kinds.iter().map(start).collect();
    let mut spent = Progress {
        least_steps: analysis.least_steps(),
        stats: Stats::default(),
    };
    let progress_of = |strategy: &dyn Strategy| Progress {
        least_steps: strategy.least_steps(),
        stats: strategy.stats(),
    };
    let mut progress = spent;
    loop {
        let debt = |position: &usize| {
            let (kind, strategy) = &running[*position];
            (strategy.stats().work + strategy.upcoming_work()).saturating_sub(kind.head_start())
                / kind.weight()
        };
        let Some(next) = (0..running.len()).min_by_key(debt) else {
            return Turn::Spent;
        };
        let turn = remaining(limits, &progress.stats)
            .map_or_else(Turn::Stopped, |limits| running[next].1.take_turn(&limits));
        progress = total(
            running
                .iter()
                .map(|(_, strategy)| progress_of(&**strategy))
                .chain([spent]),
        );
        report(progress);
        match turn {
            Turn::Open => {}
            Turn::Spent => {
                spent = total([spent, progress_of(&*running.remove(next).1)].into_iter())
            }
            _ => return turn,
        }
    }
}
