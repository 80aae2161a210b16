//! Shows that a task with time has no plan: by the earliest times, or by its relaxation without time.

use lpsat_engine::{Limits, Options, Stats};

use super::earliest::Earliest;
use super::plans::Checker;
use super::relaxation::relaxation;
use super::search::{Prepared, TimedStrategy, TimedTurn};
use crate::alarm::Alarm;
use crate::analysis::Analysis;
use crate::analysis::interval::Ranges;
use crate::search::{Portfolio, Strategy, Turn, stats_of_work};
use crate::tuning::timed::MAX_RELAXED_ACTIONS;
use crate::tuning::work::PER_ENCODED_ACTION;
use crate::{Explanation, Semantics, Settings, explain};

pub(super) struct Refuter<'a> {
    checker: &'a Checker<'a>,
    /// The analysed relaxation, unless the task is too large.
    relaxed: Option<&'a Analysis>,
    /// Counts the actions of the relaxation, and visits its states.
    portfolio: Option<Portfolio<'a>>,
    options: Options,
    is_started: bool,
}

impl<'a> Refuter<'a> {
    /// The relaxation is kept in `store`, which threads share.
    pub(super) fn new(
        checker: &'a Checker<'a>,
        store: &'a Prepared<Analysis>,
        alarm: &Alarm,
        settings: &'a Settings,
        options: &Options,
    ) -> Self {
        let (task, time) = (checker.table.task, checker.table.time);
        let analyse =
            || Analysis::new(relaxation(task, time), Semantics::Sequential, alarm.clone());
        let is_small = task.actions.len() <= MAX_RELAXED_ACTIONS;
        let relaxed = is_small
            .then(|| store.get_or_init(analyse).as_ref().ok())
            .flatten();
        // Neither can try each duration that an action may have.
        let searchable = relaxed.filter(|_| !time.is_duration_read(task));
        Refuter {
            checker,
            relaxed,
            portfolio: searchable.map(|own| Portfolio::for_no_plan(own, settings, options)),
            options: options.clone(),
            is_started: false,
        }
    }

    /// The proofs that take no search.
    fn refute_at_once(&self, limits: &Limits) -> Option<Explanation> {
        let Checker { pddl, table, .. } = self.checker;
        if let Some(analysis) = self.relaxed
            && let Some(dead_end) = analysis.dead_end
        {
            return Some(explain::dead_end(pddl, analysis, dead_end, limits));
        }
        let unknown = Ranges::infinite(table.task.fluents.len());
        let ranges = self.relaxed.map_or(&unknown, |own| &own.unpruned.ranges);
        let earliest = Earliest::new(table.task, table.time, ranges, &self.checker.epsilon);
        let goal = &table.task.goals[earliest.missed_goal()?];
        let miss = earliest.nearest_miss(&goal.condition);
        Some(explain::too_late(pddl, table.task, goal, miss))
    }
}

impl<'a> TimedStrategy<'a> for Refuter<'a> {
    fn stats(&self) -> Stats {
        let actions = self.checker.table.task.actions.len() as u64;
        let setup = stats_of_work(PER_ENCODED_ACTION * actions * u64::from(self.is_started));
        let portfolio = self.portfolio.as_ref();
        portfolio.map_or(setup, |own| setup + own.stats())
    }

    fn take_turn(&mut self, limits: &Limits) -> TimedTurn<'a> {
        if !std::mem::replace(&mut self.is_started, true) {
            let reason = self.refute_at_once(limits);
            return reason.map_or(TimedTurn::Unfinished, TimedTurn::Impossible);
        }
        let (Some(analysis), Some(portfolio)) = (self.relaxed, &mut self.portfolio) else {
            return TimedTurn::GaveUp;
        };
        let pddl = self.checker.pddl;
        match portfolio.take_turn(limits) {
            Turn::Exhausted(states) => {
                TimedTurn::Impossible(explain::exhausted(pddl, analysis, &states, limits))
            }
            Turn::Refuted => {
                TimedTurn::Impossible(explain::by_counting(pddl, analysis, &self.options, limits))
            }
            Turn::Unfinished | Turn::Stopped(_) => TimedTurn::Unfinished,
            // A plan of the relaxation says nothing of the task.
            Turn::Found(_) | Turn::GaveUp => TimedTurn::GaveUp,
        }
    }
}
