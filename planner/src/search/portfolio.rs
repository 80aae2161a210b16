//! Runs several strategies side by side, until one settles the task.
//!
//! The strategies are dealt out to the threads. On each thread, the next turn goes to the strategy that has had the
//! least work for its share, as in stride scheduling.

use std::sync::{Mutex, PoisonError};

use lpsat_engine::{Limits, Options, Stats};

use super::counting::CountSearch;
use super::enumeration::Enumeration;
use super::forward::{CoarseSearch, GreedySearch, WideSearch};
use super::goals::GoalSearch;
use super::horizons::HorizonSearch;
use super::routes::RouteSearch;
use super::{Progress, Report, Settings, Strategies, Strategy, Turn, limits_for_turn};
use crate::analysis::Analysis;
use crate::counts::Aim;
use crate::tuning::portfolio::{
    COUNTS_SHARE, ENUMERATION_SHARE, GOALS_SHARE, GREEDY_SHARE, LATE_START, ROUTES_SHARE,
    STEPS_HEAD_START, WHOLE_TASK_SHARE, WIDE_SHARE,
};
use crate::{Encoding, Semantics};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    Goals,
    Whole(Encoding),
    Enumeration,
    Counts,
    Greedy,
    Coarse,
    Wide,
    Routes,
}

impl Kind {
    fn start<'a>(
        self,
        analysis: &'a Analysis,
        settings: &'a Settings,
        options: &Options,
    ) -> Box<dyn Strategy + 'a> {
        match self {
            Kind::Goals => Box::new(GoalSearch::new(analysis, options.clone())),
            Kind::Whole(encoding) => {
                Box::new(HorizonSearch::new(analysis, settings, encoding, options))
            }
            Kind::Counts => Box::new(CountSearch::new(analysis, settings, Aim::Length)),
            Kind::Enumeration => Box::new(Enumeration::new(analysis)),
            Kind::Greedy => Box::new(GreedySearch::new(analysis, None)),
            Kind::Coarse => Box::new(CoarseSearch::new(analysis)),
            Kind::Wide => Box::new(WideSearch::new(analysis)),
            Kind::Routes => Box::new(RouteSearch::new(analysis, None, options.seed)),
        }
    }
}

/// A strategy on a thread.
struct Member<'a> {
    kind: Kind,
    /// It is built at its first turn, which a small task never comes to.
    strategy: Option<Box<dyn Strategy + 'a>>,
}

impl Member<'_> {
    /// Its work divided by its share.
    fn virtual_time(&self, head_start: u64) -> u64 {
        // A turn cannot be cut short, so a costly one is paid for in advance.
        let strategy = self.strategy.as_ref();
        let work = strategy.map_or(0, |own| own.stats().work + own.upcoming_work());
        match self.kind {
            Kind::Goals => work / GOALS_SHARE,
            Kind::Whole(Encoding::Steps) => work.saturating_sub(head_start) / WHOLE_TASK_SHARE,
            Kind::Whole(Encoding::Patterns) => work / WHOLE_TASK_SHARE,
            Kind::Counts => work / COUNTS_SHARE,
            Kind::Enumeration => work / ENUMERATION_SHARE,
            Kind::Greedy | Kind::Coarse => LATE_START + work / GREEDY_SHARE,
            Kind::Wide => LATE_START + work / WIDE_SHARE,
            Kind::Routes => LATE_START + work / ROUTES_SHARE,
        }
    }

    fn progress(&self) -> Progress {
        self.strategy
            .as_ref()
            .map_or_else(Progress::default, |strategy| Progress {
                least_steps: strategy.least_steps(),
                stats: strategy.stats(),
            })
    }
}

/// Runs the strategies, and gives the turn that ended the search.
pub(super) fn search(
    analysis: &Analysis,
    settings: &Settings,
    limits: &Limits,
    report: &mut Report<'_>,
) -> (Turn, Progress) {
    let threads = deal_out(analysis, settings);
    let initial = initial_progress(analysis);
    report(initial, None);
    if analysis.task.is_goal(&analysis.task.initial) {
        return (Turn::Found(Vec::new()), initial);
    }

    // Each thread keeps its own progress here, and the caller hears the total.
    let shared = Mutex::new((vec![initial; threads.len()], report));
    let lock = || shared.lock().unwrap_or_else(PoisonError::into_inner);
    let run = |thread: usize, limits: &Limits| {
        let report_own = |own| {
            let (by_thread, report) = &mut *lock();
            by_thread[thread] = own;
            report(total(by_thread.iter().copied()), None);
        };
        let options = Options {
            seed: settings.options.seed.wrapping_add(thread as u64),
            threads: if settings.shortest {
                settings.options.threads
            } else {
                1
            },
            ..settings.options.clone()
        };
        Portfolio::new(&threads[thread], analysis, settings, options).run(limits, report_own)
    };
    let is_answer =
        |turn: &Turn| matches!(turn, Turn::Found(_) | Turn::Exhausted(_) | Turn::Refuted);
    let endings = if threads.len() == 1 {
        vec![run(0, limits)]
    } else {
        lpsat_engine::race(0..threads.len(), limits, run, is_answer)
    };

    // An answer says most. A limit comes next, since without it that thread might have found one.
    let ending = endings
        .into_iter()
        .min_by_key(|turn| (!is_answer(turn), matches!(turn, Turn::GaveUp)));
    let (by_thread, _) = &*lock();
    (
        ending.unwrap_or(Turn::GaveUp),
        total(by_thread.iter().copied()),
    )
}

/// The strategies of each thread.
fn deal_out(analysis: &Analysis, settings: &Settings) -> Vec<Vec<Kind>> {
    // Simultaneous steps reach states that no sequence of actions does, and only their own encoding knows of those.
    let is_sequential =
        settings.semantics == Semantics::Sequential || analysis.task.fluents.is_empty();
    let kinds = match settings.strategies {
        _ if settings.is_bounded() || !is_sequential => vec![Kind::Whole(Encoding::Steps)],
        Strategies::All if !analysis.task.is_linear() => {
            vec![Kind::Greedy, Kind::Coarse, Kind::Wide, Kind::Routes]
        }
        Strategies::All => vec![
            Kind::Whole(Encoding::Steps),
            Kind::Goals,
            Kind::Whole(Encoding::Patterns),
            Kind::Greedy,
            Kind::Coarse,
            Kind::Wide,
            Kind::Routes,
        ],
        Strategies::Forward => vec![Kind::Greedy, Kind::Coarse, Kind::Wide],
        Strategies::Routes => vec![Kind::Routes],
        Strategies::Whole(encoding) => vec![Kind::Whole(encoding)],
        Strategies::Goals => vec![Kind::Goals],
        Strategies::Counts => vec![Kind::Counts],
    };
    // For the fewest steps the horizons must be settled in order, so the threads go to the solver.
    let count = if settings.shortest {
        1
    } else {
        settings.options.threads.max(1)
    };
    let mut threads = vec![Vec::new(); count];
    // With too few threads the strategies share them, and with too many they run again under other seeds.
    for number in 0..count.max(kinds.len()) {
        threads[number % count].push(kinds[number % kinds.len()]);
    }
    if is_sequential && !kinds.contains(&Kind::Counts) {
        threads[0].push(Kind::Enumeration);
    }
    // Counting gains nothing from other seeds, so it runs once.
    if is_sequential && settings.strategies == Strategies::All && analysis.task.is_linear() {
        threads[0].push(Kind::Counts);
    }
    threads
}

/// The strategies of one thread. Together they are a strategy again.
pub(crate) struct Portfolio<'a> {
    analysis: &'a Analysis,
    settings: &'a Settings,
    options: Options,
    members: Vec<Member<'a>>,
    /// The work that parallel steps get before the others start.
    head_start: u64,
    /// A strategy that gives up is dropped to free its memory, but its work and its bound still count.
    retired: Progress,
}

impl<'a> Portfolio<'a> {
    fn new(
        kinds: &[Kind],
        analysis: &'a Analysis,
        settings: &'a Settings,
        options: Options,
    ) -> Self {
        let member = |&kind| Member {
            kind,
            strategy: None,
        };
        Portfolio {
            analysis,
            settings,
            options,
            members: kinds.iter().map(member).collect(),
            head_start: STEPS_HEAD_START,
            retired: initial_progress(analysis),
        }
    }

    /// All strategies that the settings allow and that can find a plan, on one thread.
    pub(crate) fn for_any_plan(
        analysis: &'a Analysis,
        settings: &'a Settings,
        options: &Options,
    ) -> Self {
        let mut kinds = Vec::new();
        for kind in deal_out(analysis, settings).concat() {
            if kind != Kind::Enumeration && !kinds.contains(&kind) {
                kinds.push(kind);
            }
        }
        // The plan is scheduled afterwards, so it gains nothing from having few steps.
        Portfolio {
            head_start: 0,
            ..Portfolio::new(&kinds, analysis, settings, options.clone())
        }
    }

    /// The strategies that can show that there is no plan.
    pub(crate) fn for_no_plan(
        analysis: &'a Analysis,
        settings: &'a Settings,
        options: &Options,
    ) -> Self {
        let kinds: &[Kind] = match analysis.task.is_linear() {
            true => &[Kind::Enumeration, Kind::Counts],
            false => &[Kind::Enumeration],
        };
        Portfolio::new(kinds, analysis, settings, options.clone())
    }

    fn progress(&self) -> Progress {
        total(
            self.members
                .iter()
                .map(Member::progress)
                .chain([self.retired]),
        )
    }

    /// Takes turns until one of them ends the search.
    fn run(&mut self, limits: &Limits, report: impl Fn(Progress)) -> Turn {
        loop {
            let turn = match limits_for_turn(limits, &self.stats()) {
                Ok(limits) => self.take_turn(&limits),
                Err(stop) => Turn::Stopped(stop),
            };
            report(self.progress());
            if !matches!(turn, Turn::Unfinished) {
                return turn;
            }
        }
    }
}

impl Strategy for Portfolio<'_> {
    fn stats(&self) -> Stats {
        self.progress().stats
    }

    fn take_turn(&mut self, limits: &Limits) -> Turn {
        if let Err(stop) = self.analysis.alarm.check() {
            return Turn::Stopped(stop);
        }
        let positions = 0..self.members.len();
        let Some(next) = positions.min_by_key(|at| self.members[*at].virtual_time(self.head_start))
        else {
            return Turn::GaveUp;
        };
        let member = &mut self.members[next];
        let Some(strategy) = &mut member.strategy else {
            member.strategy = Some(
                member
                    .kind
                    .start(self.analysis, self.settings, &self.options),
            );
            return Turn::Unfinished;
        };
        let turn = strategy.take_turn(limits);
        if !matches!(turn, Turn::GaveUp) {
            return turn;
        }
        self.retired = total([self.retired, self.members.remove(next).progress()]);
        if self.members.is_empty() {
            Turn::GaveUp
        } else {
            Turn::Unfinished
        }
    }
}

fn initial_progress(analysis: &Analysis) -> Progress {
    Progress {
        least_steps: analysis.least_steps(),
        stats: Stats::default(),
    }
}

fn total(parts: impl IntoIterator<Item = Progress>) -> Progress {
    parts
        .into_iter()
        .fold(Progress::default(), |sum, part| Progress {
            least_steps: sum.least_steps.max(part.least_steps),
            stats: sum.stats + part.stats,
        })
}
