//! Finds a plan for a task with time. As for tasks without it, several strategies take turns.

use std::sync::OnceLock;

use lpsat_engine::{Limits, Options, Stats, Stop};

use super::clock::Clock;
use super::footprint::Timetable;
use super::horizons::HappeningSearch;
use super::improve::Polisher;
use super::moves::{Moves, envelopes};
use super::plans::{Candidate, Checker};
use super::refute::Refuter;
use super::{Events, Occurrence};
use crate::alarm::Alarm;
use crate::analysis::Analysis;
use crate::lasso::Lasso;
use crate::search::{GreedySearch, Portfolio, RouteSearch, Strategy, Turn, limits_for_turn};
use crate::task::{ActionId, Task};
use crate::tuning::timed::{
    ALL_SPLIT_SHARE, COMPRESSED_SHARE, ENVELOPES_SHARE, HAPPENINGS_SHARE, MAX_ENCODED_ACTIONS,
    MAX_SPLIT_ACTIONS, REFUTATION_SHARE, ROUTES_SHARE,
};
use crate::tuning::work::PER_ENCODED_ACTION;
use crate::{Answer, Explanation, Pddl, Progress, Report, Settings, Solution};

/// A way to settle a task with time, which does a little at a time.
pub(super) trait TimedStrategy<'a> {
    fn take_turn(&mut self, limits: &Limits) -> TimedTurn<'a>;

    fn stats(&self) -> Stats;
}

pub(super) enum TimedTurn<'a> {
    /// A plan with exact times. It is dropped if it does not pass the replay.
    Found(Vec<Occurrence>),
    /// The same, where the times are decimals and as early as they can be.
    Scheduled(Vec<Occurrence>),
    /// The same, but the times are still to be worked out.
    Ordered(Candidate<'a>),
    /// Its cycle of moves gains for ever, if the times allow it.
    Endless(&'a Moves, Lasso),
    Impossible(Explanation),
    Unfinished,
    GaveUp,
}

/// A strategy for tasks without time, on a task of moves.
struct OnMoves<'a> {
    moves: &'a Moves,
    strategy: Box<dyn Strategy + 'a>,
    /// Whether it knows of the times, so that it can go on to another plan if one is dropped.
    has_clock: bool,
    is_spent: bool,
}

impl<'a> TimedStrategy<'a> for OnMoves<'a> {
    fn stats(&self) -> Stats {
        self.strategy.stats()
    }

    fn take_turn(&mut self, limits: &Limits) -> TimedTurn<'a> {
        let task = &self.moves.analysis.task;
        let turn = match self.is_spent {
            true => Turn::GaveUp,
            // The searches look for the goal after each move, and not before the first.
            false if task.is_goal(&task.initial) => Turn::Found(Vec::new()),
            false => self.strategy.take_turn(limits),
        };
        match turn {
            Turn::Found(steps) => {
                self.is_spent = !self.has_clock || steps.is_empty();
                TimedTurn::Ordered(Candidate {
                    moves: self.moves,
                    actions: steps.concat(),
                })
            }
            Turn::Unfinished | Turn::Stopped(_) => TimedTurn::Unfinished,
            // That the moves have no plan says nothing of the task.
            Turn::GaveUp | Turn::Exhausted(_) | Turn::Refuted => TimedTurn::GaveUp,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    /// All the strategies for tasks without time, with each action compressed.
    Compressed,
    /// The greedy search with a clock, with the envelopes split.
    Envelopes,
    /// Annealing, until no action misses its window.
    Routes,
    /// The greedy search with a clock, with each action split.
    AllSplit,
    /// One formula for the events and their times.
    Happenings,
    /// The proofs that there is no plan.
    Refutation,
}

impl Kind {
    const ALL: [Kind; 6] = [
        Kind::Compressed,
        Kind::Envelopes,
        Kind::Routes,
        Kind::AllSplit,
        Kind::Refutation,
        Kind::Happenings,
    ];

    fn share(self) -> u64 {
        match self {
            Kind::Compressed => COMPRESSED_SHARE,
            Kind::Envelopes => ENVELOPES_SHARE,
            Kind::Routes => ROUTES_SHARE,
            Kind::AllSplit => ALL_SPLIT_SHARE,
            Kind::Happenings => HAPPENINGS_SHARE,
            Kind::Refutation => REFUTATION_SHARE,
        }
    }
}

/// It is made when it is first needed, unless a limit comes in between.
pub(super) type Prepared<T> = OnceLock<Result<T, Stop>>;

/// What the strategies of all threads share.
struct Shared<'a> {
    settings: &'a Settings,
    table: &'a Timetable<'a>,
    checker: Checker<'a>,
    alarm: Alarm,
    envelopes: Vec<bool>,
    compressed: Prepared<Moves>,
    with_envelopes: Prepared<Moves>,
    all_split: Prepared<Moves>,
    events: Prepared<Events>,
    relaxed: Prepared<Analysis>,
}

struct Member<'a> {
    kind: Kind,
    /// It is built at its first turn.
    strategy: Option<Box<dyn TimedStrategy<'a> + 'a>>,
    /// What it is charged in advance, so that a costly start waits until the others have had their chance.
    entry_fee: u64,
}

impl Member<'_> {
    fn stats(&self) -> Stats {
        let strategy = self.strategy.as_ref();
        strategy.map_or_else(Stats::default, |own| own.stats())
    }
}

/// A plan, and the moves that it was made from if there are any.
type FirstPlan<'a> = (Solution, Option<Candidate<'a>>);

/// How the search for a first plan ended.
enum Ending<'a> {
    Plan(Solution, Option<Candidate<'a>>),
    Impossible(Explanation),
    Stopped(Stop),
    GaveUp,
}

impl<'a> Shared<'a> {
    fn moves(
        &self,
        store: &'a Prepared<Moves>,
        must_split: &dyn Fn(ActionId) -> bool,
    ) -> Option<&'a Moves> {
        let make = || Moves::new(self.table, must_split, &self.alarm);
        store.get_or_init(make).as_ref().ok()
    }

    fn compressed(&'a self) -> Option<&'a Moves> {
        self.moves(&self.compressed, &|_| false)
    }

    fn scheduled(&self, candidate: Candidate<'a>) -> Option<FirstPlan<'a>> {
        let candidate = self.checker.tidied(candidate);
        Some((self.checker.schedule(&candidate)?, Some(candidate)))
    }

    /// The plan of these actions one after another, if that is one. It is far easier to improve than one with overlaps.
    fn as_compressed(&'a self, starts: impl Iterator<Item = ActionId>) -> Option<FirstPlan<'a>> {
        self.scheduled(Candidate::of_whole_actions(self.compressed()?, starts)?)
    }

    /// `None` if the task is too large to encode, or at a limit.
    fn events(&self) -> Option<&Events> {
        let Timetable { task, time, .. } = self.table;
        let make = || Events::new(task, time, &self.checker.epsilon, &self.alarm);
        (task.actions.len() <= MAX_ENCODED_ACTIONS)
            .then(|| self.events.get_or_init(make).as_ref().ok())?
    }

    /// `None` if the strategy has nothing to offer for this task.
    fn start(&'a self, kind: Kind, options: &Options) -> Option<Box<dyn TimedStrategy<'a> + 'a>> {
        Some(match kind {
            Kind::Happenings if !self.table.task.is_linear() => return None,
            Kind::Happenings => Box::new(HappeningSearch::new(self.events()?, options)),
            Kind::Refutation => Box::new(Refuter::new(
                &self.checker,
                &self.relaxed,
                &self.alarm,
                self.settings,
                options,
            )),
            _ => Box::new(self.start_on_moves(kind, options)?),
        })
    }

    fn start_on_moves(&'a self, kind: Kind, options: &Options) -> Option<OnMoves<'a>> {
        let table = self.table;
        let has_envelopes = self.envelopes.contains(&true);
        let moves = match kind {
            Kind::Compressed if table.pinned.is_empty() => self.compressed(),
            Kind::Routes if !table.windows.is_empty() => self.compressed(),
            Kind::Envelopes if has_envelopes => {
                self.moves(&self.with_envelopes, &|id| self.envelopes[id])
            }
            Kind::Envelopes if !table.time.events.is_empty() => self.compressed(),
            Kind::AllSplit if table.task.actions.len() <= MAX_SPLIT_ACTIONS => {
                self.moves(&self.all_split, &|_| true)
            }
            _ => None,
        }?;
        let analysis = &moves.analysis;
        if analysis.dead_end.is_some() {
            return None;
        }
        let strategy: Box<dyn Strategy> = match kind {
            Kind::Compressed => Box::new(Portfolio::for_any_plan(analysis, self.settings, options)),
            Kind::Routes => {
                let clock = Clock::new(table, moves).lenient();
                Box::new(RouteSearch::new(analysis, Some(clock), options.seed))
            }
            _ => Box::new(GreedySearch::new(analysis, Some(Clock::new(table, moves)))),
        };
        Some(OnMoves {
            moves,
            strategy,
            has_clock: kind != Kind::Compressed,
            is_spent: false,
        })
    }

    /// Runs the strategies on one thread. As in stride scheduling, the next turn goes to the one that has had least.
    fn take_turns(&'a self, options: &Options, limits: &Limits) -> (Ending<'a>, Stats) {
        let fee = PER_ENCODED_ACTION * self.table.task.actions.len() as u64;
        let member = |kind| Member {
            kind,
            strategy: None,
            entry_fee: if kind.share() < COMPRESSED_SHARE {
                fee
            } else {
                0
            },
        };
        let mut members = Vec::from(Kind::ALL.map(member));
        let mut retired = Stats::default();
        loop {
            let stats = members.iter().fold(retired, |sum, own| sum + own.stats());
            let virtual_time =
                |own: &Member<'_>| (own.stats().work + own.entry_fee) / own.kind.share();
            let Some(next) = (0..members.len()).min_by_key(|at| virtual_time(&members[*at])) else {
                let ending = self
                    .alarm
                    .check()
                    .map_or_else(Ending::Stopped, |()| Ending::GaveUp);
                return (ending, stats);
            };
            let member = &mut members[next];
            let turn = match (limits_for_turn(limits, &stats), &mut member.strategy) {
                (Err(stop), _) => return (Ending::Stopped(stop), stats),
                (Ok(limits), Some(strategy)) => strategy.take_turn(&limits),
                (Ok(_), unstarted) => {
                    *unstarted = self.start(member.kind, options);
                    unstarted
                        .as_ref()
                        .map_or(TimedTurn::GaveUp, |_| TimedTurn::Unfinished)
                }
            };
            let plan = match turn {
                TimedTurn::Found(mut own) | TimedTurn::Scheduled(mut own) => {
                    own.sort_by(|a, b| a.start.cmp(&b.start));
                    let starts = own.iter().map(|occurrence| occurrence.action);
                    self.as_compressed(starts)
                        .or_else(|| Some((self.checker.tidy(&own).ok()?, None)))
                }
                TimedTurn::Ordered(candidate) if member.kind == Kind::AllSplit => self
                    .as_compressed(candidate.starts())
                    .or_else(|| self.scheduled(candidate)),
                TimedTurn::Ordered(candidate) => self.scheduled(candidate),
                TimedTurn::Impossible(reason) => return (Ending::Impossible(reason), stats),
                TimedTurn::Unfinished | TimedTurn::Endless(..) => None,
                TimedTurn::GaveUp => {
                    retired = retired + members.remove(next).stats();
                    None
                }
            };
            if let Some((solution, candidate)) = plan {
                return (Ending::Plan(solution, candidate), stats);
            }
        }
    }
}

/// Searches within `limits`. The task has a cost, which is the makespan if the metric will not do.
pub(crate) fn plan(
    pddl: &Pddl,
    task: &Task,
    settings: &Settings,
    limits: &Limits,
    report: &mut Report<'_>,
) -> Answer {
    let time = task.time.as_ref().expect("the task has time");
    let epsilon = settings
        .epsilon
        .clone()
        .unwrap_or_else(crate::default_epsilon);
    let table = Timetable::new(task, time, &epsilon);
    let shared = Shared {
        settings,
        table: &table,
        checker: Checker::new(pddl, &table, epsilon),
        alarm: Alarm::new(limits),
        envelopes: envelopes(&table),
        compressed: OnceLock::new(),
        with_envelopes: OnceLock::new(),
        all_split: OnceLock::new(),
        events: OnceLock::new(),
        relaxed: OnceLock::new(),
    };
    let run = |thread: usize, limits: &Limits| {
        let options = Options {
            seed: settings.options.seed.wrapping_add(thread as u64),
            threads: 1,
            ..settings.options.clone()
        };
        shared.take_turns(&options, limits)
    };
    let is_answer =
        |own: &(Ending<'_>, Stats)| matches!(own.0, Ending::Plan(..) | Ending::Impossible(_));
    let endings = match settings.options.threads {
        0 | 1 => vec![run(0, limits)],
        threads => lpsat_engine::race(0..threads, limits, run, is_answer),
    };
    let stats = endings
        .iter()
        .fold(Stats::default(), |sum, own| sum + own.1);
    let progress = Progress {
        stats,
        ..Progress::default()
    };
    report(progress, None);

    // An answer says most. A limit comes next, since without it that thread might have found one.
    let endings = endings.into_iter();
    let ending = endings.min_by_key(|own| (!is_answer(own), matches!(own.0, Ending::GaveUp)));
    match ending.map_or(Ending::GaveUp, |own| own.0) {
        Ending::Plan(first, candidate) => {
            let events = settings.optimize.then(|| shared.events()).flatten();
            let polisher = Polisher::new(&shared.checker, settings, candidate, events, stats);
            Answer::Plan(polisher.run(first, limits, report))
        }
        Ending::Impossible(reason) => Answer::Impossible(reason),
        Ending::Stopped(stop) => Answer::Stopped(stop),
        Ending::GaveUp => Answer::OutOfSteps,
    }
}
