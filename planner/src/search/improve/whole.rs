//! Asks the encoding of the whole task for a cheaper plan, with ever more steps.
//!
//! A refutation shows that no plan of so many steps is better. Where each action has a price, that also bounds the cost
//! of all longer plans.

use lpsat_engine::{Limits, Outcome, Stats};
use lpsat_lcnf::{LinearExpr, Relation};
use lpsat_rational::Rational;

use super::{Best, Finding, Optimiser};
use crate::Encoding;
use crate::analysis::Analysis;
use crate::analysis::interval::End;
use crate::search::unrolling::{Branching, Unrolling, with_work};
use crate::search::{Settings, horizons};
use crate::task::{Action, Effect, Steps};
use crate::tuning::improving::{EARLIER_WORK_DIVISOR, WORK_PER_TURN};
use crate::tuning::memory::MAX_SHARED_LITERALS;

/// Whether an unrolling has a plan below some cost.
pub(super) enum Cheaper {
    Plan(Steps),
    Refuted,
    /// A limit came first.
    Unknown,
}

pub(super) struct WholeTask<'a> {
    analysis: &'a Analysis,
    /// Whether only one horizon is of interest.
    is_bounded: bool,
    unrolling: Unrolling<'a>,
    /// The horizon to ask about.
    horizon: usize,
}

impl<'a> WholeTask<'a> {
    pub(super) fn new(analysis: &'a Analysis, settings: &Settings, best: &Best<'_>) -> Self {
        // A bounded search asks about one horizon only. Otherwise passes are better: each covers a parallel step and more.
        let encoding = if settings.is_bounded() {
            Encoding::Steps
        } else {
            Encoding::Patterns
        };
        let horizon = if settings.shortest {
            best.steps.len()
        } else {
            settings.max_steps.unwrap_or(0)
        };
        let encoder = encoding.encoder(analysis, None);
        WholeTask {
            analysis,
            is_bounded: settings.is_bounded(),
            unrolling: Unrolling::new(encoder, &settings.options, Branching::ByActivity),
            horizon,
        }
    }
}

impl Optimiser for WholeTask<'_> {
    fn stats(&self) -> Stats {
        self.unrolling.stats()
    }

    /// Adds a step, or asks for a better plan.
    fn take_turn(&mut self, best: &Best<'_>, limits: &Limits) -> Finding {
        if self.unrolling.horizon() < self.horizon {
            if self.unrolling.size() > MAX_SHARED_LITERALS {
                return Finding::GaveUp;
            }
            self.unrolling.add_step();
            return Finding::Nothing;
        }
        let work = WORK_PER_TURN + self.stats().work / EARLIER_WORK_DIVISOR;
        let limits = with_work(limits, (!self.is_bounded).then_some(work));
        let bound = best.cost.clone();
        // A refutation must cover all plans of so many parallel steps.
        let in_steps = self.horizon * self.analysis.task.actions.len();
        match find_cheaper(
            &mut self.unrolling,
            self.analysis,
            best.metric,
            bound,
            best.max_length.map(|most| most.max(in_steps)),
            &limits,
        ) {
            Cheaper::Plan(steps) => Finding::Plan(steps),
            Cheaper::Refuted => {
                let refuted = self.horizon;
                self.horizon = horizons::longer_than(refuted);
                Finding::NoneBetterWithin(refuted)
            }
            Cheaper::Unknown => Finding::Nothing,
        }
    }
}

/// Looks for a plan of the unrolling that costs less than `bound`.
pub(super) fn find_cheaper(
    unrolling: &mut Unrolling<'_>,
    analysis: &Analysis,
    cost: &LinearExpr,
    bound: Rational,
    max_length: Option<usize>,
    limits: &Limits,
) -> Cheaper {
    let cost = unrolling.value(cost);
    let mut goal = unrolling.goal(analysis.task.goal_parts());
    goal.push(unrolling.bound(&cost, Relation::Lt, bound));
    if let Some(most) = max_length {
        goal.push(unrolling.bound(&unrolling.length(), Relation::Le, most.into()));
    }
    match unrolling.solve(&goal, &cost, limits) {
        Outcome::Sat(model) => Cheaper::Plan(unrolling.decode(&model)),
        Outcome::Unsat => Cheaper::Refuted,
        Outcome::Unknown(_) => Cheaper::Unknown,
    }
}

/// What every action adds to `cost` at least, unless one may lower it.
pub(super) fn least_price(analysis: &Analysis, cost: &LinearExpr) -> Option<Rational> {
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
