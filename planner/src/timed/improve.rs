//! Better plans for a task with time, by annealing the sequence of moves with its schedule as the judge.
//!
//! A first plan takes no heed of time, and often gives all work to one vehicle. So every plan gets a little of this. With
//! `optimize` it goes on until a limit or until the plan meets the bound, and further optimisers take turns with it.

use lpsat_engine::{Limits, Stats};
use lpsat_lcnf::LinearExpr;
use lpsat_rational::Rational;

use super::Events;
use super::clock::Clock;
use super::earliest::Earliest;
use super::horizons::HappeningSearch;
use super::moves::Moves;
use super::plans::{Candidate, Checker};
use super::repack::Repacking;
use super::search::{TimedStrategy, TimedTurn};
use crate::analysis::interval::{End, Ranges};
use crate::search::{Improvement, Improver, Rerouting, limits_for_turn, stats_of_work};
use crate::task::ActionId;
use crate::tuning::timed::{
    ANNEALING_SHARE, FORMULA_SHARE, MAX_POLISHING_WORK, POLISHING_WORK_PER_PAIR, SHORTENING_SHARE,
};
use crate::{Optimality, Progress, Report, Settings, Solution};

enum Optimiser<'a> {
    /// With the work that it may do.
    Annealing(&'a Moves, Box<Rerouting<'a>>, u64),
    /// The optimisers for tasks without time, on the sum of the durations. They find what no reordering of errands can.
    Shortening(&'a Moves, Box<Improver<'a>>),
    /// With the work that it may do.
    Repacking(Box<Repacking<'a>>, u64),
    Formula(Box<HappeningSearch<'a>>),
}

impl<'a> Optimiser<'a> {
    fn stats(&self) -> Stats {
        match self {
            Optimiser::Annealing(_, own, _) => stats_of_work(own.work()),
            Optimiser::Repacking(own, _) => stats_of_work(own.work()),
            Optimiser::Shortening(_, own) => own.stats(),
            Optimiser::Formula(own) => own.stats(),
        }
    }

    fn virtual_time(&self) -> u64 {
        let share = match self {
            Optimiser::Annealing(..) | Optimiser::Repacking(..) => ANNEALING_SHARE,
            Optimiser::Shortening(..) => SHORTENING_SHARE,
            Optimiser::Formula(_) => FORMULA_SHARE,
        };
        self.stats().work / share
    }

    /// `actions` are the best moves so far, and `cost` is that of the best plan.
    fn take_turn(
        &mut self,
        actions: &[ActionId],
        cost: Option<Rational>,
        limits: &Limits,
    ) -> TimedTurn<'a> {
        let (moves, found) = match self {
            Optimiser::Annealing(_, own, budget) if own.work() >= *budget => {
                return TimedTurn::GaveUp;
            }
            Optimiser::Shortening(_, own) if own.is_finished() => return TimedTurn::GaveUp,
            Optimiser::Annealing(moves, own, _) => (*moves, own.anneal(actions)),
            Optimiser::Shortening(moves, improver) => match improver.take_turn(limits) {
                Improvement::BetterPlan => (*moves, Some(improver.best().concat())),
                Improvement::Endless(lasso) => return TimedTurn::Endless(moves, lasso),
                Improvement::StrongerProof | Improvement::Nothing => (*moves, None),
            },
            Optimiser::Repacking(own, budget) if own.work() >= *budget => return TimedTurn::GaveUp,
            Optimiser::Repacking(own, _) => {
                return own
                    .take_turn(actions)
                    .map_or(TimedTurn::Unfinished, TimedTurn::Scheduled);
            }
            Optimiser::Formula(own) => {
                if let Some(cost) = cost {
                    own.beat(cost);
                }
                return own.take_turn(limits);
            }
        };
        let ordered = |actions| TimedTurn::Ordered(Candidate { moves, actions });
        found.map_or(TimedTurn::Unfinished, ordered)
    }
}

pub(super) struct Polisher<'a> {
    checker: &'a Checker<'a>,
    settings: &'a Settings,
    optimisers: Vec<Optimiser<'a>>,
    /// The moves of the best plan that has any.
    actions: Vec<ActionId>,
    /// No plan costs less.
    least_cost: Option<Rational>,
    /// The work on the first plan, and that of the optimisers that have given up.
    retired: Stats,
}

impl<'a> Polisher<'a> {
    /// `first` is what the first plan was made from. `events` are there when optimising a task that is small enough.
    pub(super) fn new(
        checker: &'a Checker<'a>,
        settings: &'a Settings,
        first: Option<Candidate<'a>>,
        events: Option<&'a Events>,
        earlier: Stats,
    ) -> Self {
        let mut this = Polisher {
            checker,
            settings,
            optimisers: Vec::new(),
            actions: Vec::new(),
            least_cost: None,
            retired: earlier,
        };
        if let Some(candidate) = first {
            this.add_optimisers_of(candidate);
        }
        if let Some(events) = events.filter(|_| checker.table.task.is_linear()) {
            let search = HappeningSearch::new(events, &settings.options);
            this.optimisers.push(Optimiser::Formula(Box::new(search)));
        }
        if settings.optimize {
            let unknown = Ranges::infinite(checker.table.task.fluents.len());
            let ranges = events.map_or(&unknown, |own| &own.analysis.graph.ranges);
            this.least_cost = least_cost(checker, ranges);
        }
        this
    }

    fn add_optimisers_of(&mut self, Candidate { moves, actions }: Candidate<'a>) {
        let (analysis, settings) = (&moves.analysis, self.settings);
        if !actions.is_empty() {
            self.add_reordering(moves, &actions);
        }
        if let Some(cost) = analysis.task.cost.as_ref().filter(|_| settings.optimize) {
            let steps = actions.iter().map(|action| vec![*action]).collect();
            let improver = Box::new(Improver::new(analysis, settings, cost, steps));
            self.optimisers.push(Optimiser::Shortening(moves, improver));
        }
        self.actions = actions;
    }

    fn add_reordering(&mut self, moves: &'a Moves, actions: &[ActionId]) {
        let (analysis, settings) = (&moves.analysis, self.settings);
        let clock = Clock::new(self.checker.table, moves).lenient();
        let mut rerouting = Rerouting::new(analysis, Some(clock), actions, settings.options.seed);
        let mut budget = u64::MAX;
        if !settings.optimize {
            budget = MAX_POLISHING_WORK.min(POLISHING_WORK_PER_PAIR * actions.len().pow(2) as u64);
            rerouting.cool_within(budget);
        }
        let annealing = Optimiser::Annealing(moves, Box::new(rerouting), budget);
        self.optimisers.push(annealing);
        if let Some(own) = Repacking::new(self.checker.table, moves, actions, settings.options.seed)
        {
            self.optimisers
                .push(Optimiser::Repacking(Box::new(own), budget));
        }
    }

    /// Improves `best`, and reports each better plan.
    pub(super) fn run(
        mut self,
        mut best: Solution,
        limits: &Limits,
        report: &mut Report<'_>,
    ) -> Solution {
        self.note_bound(&mut best);
        report(self.progress(), Some(&best));
        while best.optimality.is_none() {
            let progress = self.progress();
            report(progress, None);
            let positions = 0..self.optimisers.len();
            let next = positions.min_by_key(|at| self.optimisers[*at].virtual_time());
            let (Some(next), Ok(limits)) = (next, limits_for_turn(limits, &progress.stats)) else {
                break;
            };
            let [cost, _] = self.checker.cost(&best);
            let turn = self.optimisers[next].take_turn(&self.actions, cost, &limits);
            let (found, actions) = match turn {
                TimedTurn::Found(occurrences) => (self.checker.tidy(&occurrences).ok(), None),
                TimedTurn::Scheduled(own) => (self.checker.replay(own).ok(), None),
                TimedTurn::Ordered(own) => (self.checker.schedule(&own), Some(own.actions)),
                TimedTurn::Endless(moves, lasso) if self.checker.is_endless(moves, &lasso) => {
                    debug_assert!(self.least_cost.is_none());
                    best.optimality = Some(Optimality::Unbounded);
                    report(progress, Some(&best));
                    break;
                }
                TimedTurn::Unfinished | TimedTurn::Endless(..) => continue,
                TimedTurn::GaveUp | TimedTurn::Impossible(_) => {
                    self.retired = self.retired + self.optimisers.remove(next).stats();
                    continue;
                }
            };
            let is_better = |own: &Solution| self.checker.cost(own) < self.checker.cost(&best);
            if let Some(better) = found.filter(is_better) {
                best = better;
                self.actions = actions.unwrap_or(self.actions);
                self.note_bound(&mut best);
                report(progress, Some(&best));
            }
        }
        best
    }

    fn progress(&self) -> Progress {
        let optimisers = self.optimisers.iter();
        Progress {
            stats: optimisers.fold(self.retired, |sum, own| sum + own.stats()),
            ..Progress::default()
        }
    }

    fn note_bound(&self, solution: &mut Solution) {
        let ([Some(cost), _], Some(least)) = (self.checker.cost(solution), &self.least_cost) else {
            return;
        };
        // A duration that is rounded down can take a plan just below the bound.
        let least = least.min(&cost);
        solution.optimality = (*least == cost).then_some(Optimality::Overall);
        solution.bound = Some(self.checker.signed(least.clone()));
    }
}

/// What the cost is at least, by the earliest times of the goals and the ranges of the fluents.
fn least_cost(checker: &Checker<'_>, ranges: &Ranges) -> Option<Rational> {
    let (task, time) = (checker.table.task, checker.table.time);
    let cost = task.cost.as_ref()?;
    let price = cost.coefficient(time.makespan);
    if price.is_negative() {
        return None;
    }
    let rest = cost.clone() - LinearExpr::from(time.makespan) * &price;
    let rest = ranges.extreme(&rest, End::Low)?;
    Some(rest + price * Earliest::new(task, time, ranges, &checker.epsilon).least_makespan())
}
