//! Better plans, until a limit or a proof that there is none.
//!
//! Two searches share the time. One encodes the whole task with ever more steps and asks for less cost, which is what
//! proves optimality. The other rewrites a random stretch of the best plan, which still works where that is too hard.

use lpsat_engine::{Limits, Options, Outcome, Stats};
use lpsat_lcnf::{LinearExpr, Relation};
use lpsat_rational::Rational;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::neighbourhood::Neighbourhood;
use super::unrolling::{Branching, Unrolling, with_work};
use super::{Settings, horizons, tidy};
use crate::analysis::Analysis;
use crate::analysis::interval::End;
use crate::encode::patterns::PatternEncoder;
use crate::task::{Action, Effect, Steps};
use crate::tuning::improving::{
    EARLIER_WORK_DIVISOR, LEAST_GAIN_DIVISOR, REWRITING_SHARE, WORK_PER_TURN,
};
use crate::tuning::memory::MAX_SHARED_LITERALS;
use crate::tuning::work;
use crate::{Encoding, MAX_PLAN_LENGTH, Optimality};

/// What came of a turn.
pub(super) enum Improvement {
    BetterPlan,
    /// The best plan is now known to be the best among more plans.
    StrongerProof,
    Nothing,
}

/// Whether an unrolling has a plan below some cost.
enum Cheaper {
    Plan(Steps),
    Refuted,
    /// A limit came first.
    Unknown,
}

pub(super) struct Improver<'a> {
    analysis: &'a Analysis,
    settings: &'a Settings,
    cost: &'a LinearExpr,
    best: Steps,
    best_cost: Rational,
    whole: Unrolling<'a>,
    /// The horizon of the whole encoding to ask about.
    horizon: usize,
    /// No plan of this many steps or fewer is better.
    proved: Option<usize>,
    /// What each action adds to the cost at least, if none can lower it.
    least_price: Option<Rational>,
    rewriting: Stats,
    random: Xoshiro256PlusPlus,
}

impl<'a> Improver<'a> {
    pub(super) fn new(
        analysis: &'a Analysis,
        settings: &'a Settings,
        cost: &'a LinearExpr,
        best: Steps,
    ) -> Self {
        // A bounded search asks about one horizon only. Otherwise passes are better: each covers a parallel step and more.
        let encoding = if settings.is_bounded() {
            Encoding::Steps
        } else {
            Encoding::Patterns
        };
        let horizon = if settings.shortest {
            best.len()
        } else {
            settings.max_steps.unwrap_or(0)
        };
        Improver {
            analysis,
            settings,
            cost,
            best_cost: tidy::cost_of(&best, &analysis.task, cost),
            best,
            whole: Unrolling::new(
                encoding.encoder(analysis, None),
                &settings.options,
                Branching::ByActivity,
            ),
            horizon,
            proved: None,
            least_price: least_price(analysis, cost),
            rewriting: Stats::default(),
            random: Xoshiro256PlusPlus::seed_from_u64(settings.options.seed),
        }
    }

    pub(super) fn best(&self) -> &Steps {
        &self.best
    }

    pub(super) fn stats(&self) -> Stats {
        self.whole.stats() + self.rewriting
    }

    pub(super) fn optimality(&self) -> Option<Optimality> {
        if let Some(price) = &self.least_price {
            // A plan that the proof does not cover has more actions than the proof has steps, and pays for each.
            let fewest_actions: Rational = self.proved.map_or(0, |steps| steps + 1).into();
            let least_cost =
                price * &fewest_actions + self.analysis.task.initial.evaluate(self.cost);
            if least_cost >= self.best_cost {
                return Some(Optimality::Overall);
            }
        }
        self.proved.map(Optimality::Within)
    }

    /// Whether there is nothing left to try.
    pub(super) fn is_finished(&self) -> bool {
        let is_horizon_done = self.proved.is_some() || self.is_whole_too_large();
        (self.settings.is_bounded() && is_horizon_done)
            || self.optimality() == Some(Optimality::Overall)
    }

    fn is_whole_too_large(&self) -> bool {
        self.whole.horizon() < self.horizon && self.whole.size() > MAX_SHARED_LITERALS
    }

    pub(super) fn take_turn(&mut self, limits: &Limits) -> Improvement {
        let is_whole_due = REWRITING_SHARE * self.whole.stats().work <= self.rewriting.work
            && !self.is_whole_too_large();
        // Rewriting pays no heed to the number of steps, so a bounded search does without it.
        if self.settings.is_bounded() || is_whole_due {
            self.ask_whole(limits)
        } else {
            self.rewrite_a_stretch(limits)
        }
    }

    /// Adds a step to the whole encoding, or asks it for a better plan.
    fn ask_whole(&mut self, limits: &Limits) -> Improvement {
        if self.whole.horizon() < self.horizon {
            self.whole.add_step();
            return Improvement::Nothing;
        }
        let work = WORK_PER_TURN + self.whole.stats().work / EARLIER_WORK_DIVISOR;
        let limits = with_work(limits, (!self.settings.is_bounded()).then_some(work));
        let bound = self.best_cost.clone();
        match find_cheaper(&mut self.whole, self.analysis, self.cost, bound, &limits) {
            Cheaper::Plan(steps) => self.accept(steps),
            Cheaper::Refuted => {
                // The best cost only falls, so this stays true of every later plan.
                self.proved = Some(self.horizon);
                self.horizon = horizons::longer_than(self.horizon);
                Improvement::StrongerProof
            }
            Cheaper::Unknown => Improvement::Nothing,
        }
    }

    fn rewrite_a_stretch(&mut self, limits: &Limits) -> Improvement {
        let task = &self.analysis.task;
        let Neighbourhood {
            prefix,
            start,
            pattern,
        } = Neighbourhood::random(&self.best, task, &mut self.random);
        let options = Options {
            seed: self.random.random(),
            ..self.settings.options.clone()
        };
        let encoder = PatternEncoder::new(self.analysis, &start, pattern);
        let mut unrolling = Unrolling::new(Box::new(encoder), &options, Branching::FromGoals);
        unrolling.add_step();

        let bound = &self.best_cost - self.best_cost.abs() / Rational::from(LEAST_GAIN_DIVISOR);
        let limits = with_work(limits, Some(WORK_PER_TURN));
        let found = find_cheaper(&mut unrolling, self.analysis, self.cost, bound, &limits);

        let setup_items = task.actions.len() + self.best.len() + work::SETUP_ITEMS;
        self.rewriting = self.rewriting + unrolling.stats();
        self.rewriting.work += work::PER_NEIGHBOURHOOD_ACTION * setup_items as u64;
        match found {
            Cheaper::Plan(rest) => self.accept([prefix, rest].concat()),
            // A refutation here says nothing of the plans outside the neighbourhood.
            Cheaper::Refuted | Cheaper::Unknown => Improvement::Nothing,
        }
    }

    fn accept(&mut self, steps: Steps) -> Improvement {
        // One solve may reach the limit by itself, but a series of them must not go on growing.
        if steps.len() > 2 * MAX_PLAN_LENGTH {
            return Improvement::Nothing;
        }
        self.best = tidy::without_detours(steps, &self.analysis.task);
        let cost = tidy::cost_of(&self.best, &self.analysis.task, self.cost);
        debug_assert!(cost < self.best_cost);
        self.best_cost = cost;
        Improvement::BetterPlan
    }
}

/// Looks for a plan of the unrolling that costs less than `bound`.
fn find_cheaper(
    unrolling: &mut Unrolling<'_>,
    analysis: &Analysis,
    cost: &LinearExpr,
    bound: Rational,
    limits: &Limits,
) -> Cheaper {
    let cost = unrolling.value(cost);
    let mut goal = unrolling.goal(analysis.task.goal_parts());
    goal.push(unrolling.bound(&cost, Relation::Lt, bound));
    match unrolling.solve(&goal, &cost, limits) {
        Outcome::Sat(model) => Cheaper::Plan(unrolling.decode(&model)),
        Outcome::Unsat => Cheaper::Refuted,
        Outcome::Unknown(_) => Cheaper::Unknown,
    }
}

/// What every action adds to `cost` at least, unless one may lower it.
fn least_price(analysis: &Analysis, cost: &LinearExpr) -> Option<Rational> {
    let least_of_effect = |Effect { condition, change }: &Effect| {
        let Some((factor, (_, amount))) = change
            .fluent()
            .map(|fluent| cost.coefficient(fluent))
            .filter(|factor| !factor.is_zero())
            .zip(change.increment())
        else {
            return Some(Rational::ZERO);
        };
        let least = analysis
            .graph
            .ranges
            .extreme(&(amount * &factor), End::Low)?;
        // A conditional effect may not fire, and then adds nothing.
        Some(if condition.is(true) {
            least
        } else {
            least.min(Rational::ZERO)
        })
    };
    let least_of_action = |action: &Action| {
        action
            .effects
            .iter()
            .map(least_of_effect)
            .sum::<Option<Rational>>()
    };
    let prices = analysis.task.actions.iter().map(least_of_action);
    // `None` is a price without a lower bound, and sorts first. Without actions, any price will do.
    prices
        .min()
        .unwrap_or(Some(Rational::ONE))
        .filter(|price| !price.is_negative())
}
