//! Better plans, until a limit or a proof that there is none.
//!
//! Several *optimisers* take turns, as the strategies for a first plan do. One that has just found a better plan gets
//! most of its work back, so the time goes to what suits the task.
//!
//! - `counting` bounds the cost of all plans by counting actions, and orders the cheapest counts.
//! - `whole` encodes the whole task with ever more steps, and asks for less cost.
//! - `stretches` has the solver rewrite a part of the best plan.
//! - `search/routes` reorders errands, and moves them between vehicles.
//! - `search/forward` looks for cheaper ways through the states.
//! - `cycles` looks for the proof that no plan is the best.

mod counting;
mod cycles;
mod neighbourhood;
mod stretches;
mod whole;

use lpsat_engine::{Limits, Stats};
use lpsat_lcnf::LinearExpr;
use lpsat_rational::Rational;

use super::forward::{Shortcuts, Weighted};
use super::routes::Rerouting;
use super::{Settings, Strategies, tidy};
use crate::analysis::Analysis;
use crate::analysis::interval::End;
use crate::lasso::Lasso;
use crate::task::{Steps, Task};
use crate::tuning::improving::{
    COUNTING_SHARE, CYCLES_SHARE, FIRST_GROWTH, FORWARD_SHARE, GROWTH_FACTOR, MAX_GROWTH,
    MAX_GROWTH_WITHOUT_BOUND, REFUND_PERCENT, ROUTES_SHARE, STRETCHES_SHARE, WHOLE_TASK_SHARE,
};
use crate::{MAX_PLAN_LENGTH, Optimality};
use counting::Counting;
use cycles::Cycles;
use stretches::Stretches;
use whole::WholeTask;

/// The best plan so far.
pub(super) struct Best<'a> {
    /// What is minimised, in the last state.
    pub(super) metric: &'a LinearExpr,
    pub(super) steps: Steps,
    pub(super) cost: Rational,
    /// The most actions to ask a solver for. Where actions gain, it would take as many as it may.
    pub(super) max_length: Option<usize>,
}

/// A way to find better plans or to rule them out, which does a little at a time.
pub(super) trait Optimiser {
    fn take_turn(&mut self, best: &Best<'_>, limits: &Limits) -> Finding;

    fn stats(&self) -> Stats;
}

/// What came of an optimiser's turn.
pub(super) enum Finding {
    /// A plan that applies and meets the goal. It is dropped unless it costs less than the best.
    Plan(Steps),
    /// No plan of this many parallel steps or fewer costs less than the best.
    NoneBetterWithin(usize),
    /// No plan of any length costs less than both this and the best.
    Bound(Rational),
    /// Its cycle gains for ever.
    Lasso(Lasso),
    Nothing,
    /// It has nothing left to try.
    GaveUp,
}

/// What a turn has changed.
pub(crate) enum Improvement {
    BetterPlan,
    /// The best plan is now known to be the best among more plans, or nearer to the optimum.
    StrongerProof,
    /// No plan of the task is the best, since this cycle gains for ever.
    Endless(Lasso),
    Nothing,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Cycles,
    Counting,
    WholeTask,
    Stretches,
    Routes,
    Shortcuts,
    Weighted,
}

impl Kind {
    /// The optimisers that can work on `plan`, among those that the settings allow.
    fn all_for(settings: &Settings, task: &Task, plan: &Steps) -> Vec<Kind> {
        let mut kinds = match settings.strategies {
            // Only the whole encoding heeds the number of steps. Counting still gives a bound.
            Strategies::All if settings.is_bounded() => {
                return vec![Kind::Counting, Kind::WholeTask];
            }
            _ if settings.is_bounded() => return vec![Kind::WholeTask],
            Strategies::All => vec![
                Kind::Counting,
                Kind::WholeTask,
                Kind::Routes,
                Kind::Stretches,
                Kind::Shortcuts,
                Kind::Weighted,
            ],
            Strategies::Whole(_) | Strategies::Goals => vec![Kind::WholeTask, Kind::Stretches],
            Strategies::Counts => vec![Kind::Counting],
            Strategies::Forward => vec![Kind::Shortcuts, Kind::Weighted],
            Strategies::Routes => vec![Kind::Routes],
        };
        if !task.is_linear() || tidy::has_long_numbers(plan, task) {
            kinds.retain(|kind| matches!(kind, Kind::Routes | Kind::Shortcuts | Kind::Weighted));
        }
        kinds
    }

    fn share(self) -> u64 {
        match self {
            Kind::Cycles => CYCLES_SHARE,
            Kind::Counting => COUNTING_SHARE,
            Kind::WholeTask => WHOLE_TASK_SHARE,
            Kind::Stretches => STRETCHES_SHARE,
            Kind::Routes => ROUTES_SHARE,
            Kind::Shortcuts | Kind::Weighted => FORWARD_SHARE,
        }
    }

    fn start<'a>(
        self,
        analysis: &'a Analysis,
        settings: &'a Settings,
        best: &Best<'a>,
    ) -> Box<dyn Optimiser + 'a> {
        match self {
            Kind::Cycles => Box::new(Cycles::new(&analysis.task, settings.options.seed)),
            Kind::Counting => Box::new(Counting::new(analysis, settings, best)),
            Kind::WholeTask => Box::new(WholeTask::new(analysis, settings, best)),
            Kind::Stretches => Box::new(Stretches::new(analysis, &settings.options)),
            Kind::Routes => {
                let plan = best.steps.concat();
                Box::new(Rerouting::new(analysis, None, &plan, settings.options.seed))
            }
            Kind::Shortcuts => Box::new(Shortcuts::new(analysis, best)),
            Kind::Weighted => Box::new(Weighted::new(analysis, best)),
        }
    }
}

/// An optimiser, and what it has been charged.
struct Member<'a> {
    kind: Kind,
    /// It is built at its first turn.
    optimiser: Option<Box<dyn Optimiser + 'a>>,
    /// The work that it has got back for better plans.
    refunded: u64,
    /// Its work up to its last better plan.
    rewarded: u64,
}

impl Member<'_> {
    fn stats(&self) -> Stats {
        let optimiser = self.optimiser.as_ref();
        optimiser.map_or_else(Stats::default, |optimiser| optimiser.stats())
    }

    /// The work that it is charged for, divided by its share.
    fn virtual_time(&self) -> u64 {
        (self.stats().work - self.refunded) / self.kind.share()
    }

    fn is_for_cycles(&self) -> bool {
        self.kind == Kind::Cycles
    }

    fn reward(&mut self) {
        let work = self.stats().work;
        self.refunded += (work - self.rewarded) / 100 * REFUND_PERCENT;
        self.rewarded = work;
    }
}

pub(crate) struct Improver<'a> {
    analysis: &'a Analysis,
    settings: &'a Settings,
    best: Best<'a>,
    members: Vec<Member<'a>>,
    /// The work of the optimisers that have given up.
    retired: Stats,
    /// No plan of this many steps or fewer is better. The best cost only falls, so that stays true of later plans.
    proved: Option<usize>,
    /// What each action adds to the cost at least, if none can lower it.
    least_price: Option<Rational>,
    /// The highest [`Finding::Bound`].
    found_bound: Option<Rational>,
    /// Whether the ranges of the fluents bound the cost.
    has_range: bool,
    first_length: usize,
    /// That of the last plan that was searched for a lasso because it was long.
    searched_length: usize,
    /// How far the solvers may lengthen the plan while the cost may have no least value.
    growth: usize,
}

impl<'a> Improver<'a> {
    pub(crate) fn new(
        analysis: &'a Analysis,
        settings: &'a Settings,
        metric: &'a LinearExpr,
        steps: Steps,
    ) -> Self {
        let mut kinds = Kind::all_for(settings, &analysis.task, &steps);
        if !settings.is_bounded() {
            kinds.insert(0, Kind::Cycles);
        }
        let member = |kind| Member {
            kind,
            optimiser: None,
            refunded: 0,
            rewarded: 0,
        };
        Improver {
            analysis,
            settings,
            has_range: analysis.graph.ranges.extreme(metric, End::Low).is_some(),
            first_length: length(&steps),
            searched_length: length(&steps),
            growth: FIRST_GROWTH,
            best: Best {
                metric,
                cost: tidy::cost_of(&steps, &analysis.task, metric),
                steps,
                max_length: None,
            },
            members: kinds.into_iter().map(member).collect(),
            retired: Stats::default(),
            proved: None,
            least_price: whole::least_price(analysis, metric),
            found_bound: None,
        }
    }

    pub(crate) fn best(&self) -> &Steps {
        &self.best.steps
    }

    pub(crate) fn stats(&self) -> Stats {
        let members = self.members.iter().map(Member::stats);
        members.fold(self.retired, |sum, stats| sum + stats)
    }

    /// No plan of any length costs less.
    pub(super) fn bound(&self) -> Option<Rational> {
        let by_length = self.least_price.as_ref().map(|price| {
            // A plan that the proof does not cover has more actions than the proof has steps, and pays for each.
            let fewest_actions: Rational = self.proved.map_or(0, |steps| steps + 1).into();
            let initial_cost = self.analysis.task.initial.evaluate(self.best.metric);
            price * &fewest_actions + initial_cost
        });
        // Either argument is only about the plans that are better than the best.
        let bound = by_length.max(self.found_bound.clone())?;
        Some(bound.min(self.best.cost.clone()))
    }

    pub(super) fn optimality(&self) -> Option<Optimality> {
        if self.bound().as_ref() == Some(&self.best.cost) {
            return Some(Optimality::Overall);
        }
        self.proved.map(Optimality::Within)
    }

    /// Whether there is nothing left to try.
    pub(crate) fn is_finished(&self) -> bool {
        self.members.is_empty()
            || self.analysis.alarm.rings()
            || (self.settings.is_bounded() && self.proved.is_some())
            || self.optimality() == Some(Optimality::Overall)
    }

    fn may_be_endless(&self) -> bool {
        !self.has_range && self.least_price.is_none() && self.found_bound.is_none()
    }

    /// The most actions in a better plan, with this `growth` for a cost that may have no least value.
    fn max_length(&self, growth: usize) -> Option<usize> {
        let growth = if self.may_be_endless() {
            growth
        } else {
            MAX_GROWTH
        };
        let can_gain = self.least_price.is_none() && !self.settings.is_bounded();
        can_gain.then_some(2 * self.first_length + growth)
    }

    fn retire(&mut self, position: usize) {
        self.retired = self.retired + self.members.remove(position).stats();
    }

    pub(crate) fn take_turn(&mut self, limits: &Limits) -> Improvement {
        if !self.may_be_endless() && self.members.first().is_some_and(Member::is_for_cycles) {
            self.retire(0);
        }
        let max_length = self.max_length(self.growth);
        self.best.max_length = max_length.map(|most| most.max(length(&self.best.steps)));
        let positions = 0..self.members.len();
        let Some(next) = positions.min_by_key(|at| self.members[*at].virtual_time()) else {
            return Improvement::Nothing;
        };
        let Member {
            kind, optimiser, ..
        } = &mut self.members[next];
        let optimiser =
            optimiser.get_or_insert_with(|| kind.start(self.analysis, self.settings, &self.best));
        if self.analysis.alarm.rings() {
            return Improvement::Nothing;
        }
        if *kind == Kind::Cycles {
            self.growth = MAX_GROWTH_WITHOUT_BOUND.min(GROWTH_FACTOR * self.growth);
        }
        match optimiser.take_turn(&self.best, limits) {
            Finding::Plan(steps) => {
                if let Some(lasso) = self.lasso_in_long_plan(&steps) {
                    return Improvement::Endless(lasso);
                }
                if !self.accept(steps) {
                    return Improvement::Nothing;
                }
                self.members[next].reward();
                Improvement::BetterPlan
            }
            Finding::NoneBetterWithin(steps) => {
                self.proved = Some(steps);
                Improvement::StrongerProof
            }
            Finding::Bound(bound) => {
                self.found_bound = self.found_bound.take().max(Some(bound));
                Improvement::StrongerProof
            }
            Finding::Lasso(lasso) => Improvement::Endless(lasso),
            Finding::Nothing => Improvement::Nothing,
            Finding::GaveUp => {
                self.retire(next);
                Improvement::Nothing
            }
        }
    }

    /// Plans can grow fast between two turns for cycles, so each doubling is searched at once. If it has a lasso, the
    /// shorter plan is the better answer.
    fn lasso_in_long_plan(&mut self, steps: &Steps) -> Option<Lasso> {
        let is_wanted = self.members.first().is_some_and(Member::is_for_cycles);
        if !is_wanted || length(steps) <= 2 * self.searched_length + FIRST_GROWTH {
            return None;
        }
        self.searched_length = length(steps);
        Cycles::new(&self.analysis.task, self.settings.options.seed).search(steps)
    }

    /// Makes a plan the best one, if it is better.
    fn accept(&mut self, steps: Steps) -> bool {
        // One solve may reach the limit by itself, but a series of them must not go on growing.
        if steps.len() > 2 * MAX_PLAN_LENGTH {
            return false;
        }
        let task = &self.analysis.task;
        // Only a plan that ends the search is worth any length.
        let max_length = self.max_length(MAX_GROWTH_WITHOUT_BOUND);
        if max_length.is_some_and(|most| length(&steps) > most)
            && Some(tidy::cost_of(&steps, task, self.best.metric)) != self.found_bound
        {
            return false;
        }
        let steps = tidy::without_detours(steps, task);
        let cost = tidy::cost_of(&steps, task, self.best.metric);
        let is_better = cost < self.best.cost;
        if is_better {
            (self.best.steps, self.best.cost) = (steps, cost);
        }
        is_better
    }
}

fn length(steps: &Steps) -> usize {
    steps.iter().map(Vec::len).sum()
}
