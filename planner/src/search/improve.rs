//! Better plans, until a limit or a proof that there is none.
//!
//! Two searches share the time. One encodes the whole task with ever more steps and asks for less cost, which is what
//! proves optimality. The other rewrites a random stretch of the best plan, which still works where that is too hard.

use lpsat_engine::{Limits, Options, Outcome, Stats, Stop};
use lpsat_lcnf::{LinearExpr, Relation};
use lpsat_rational::Rational;
use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::unrolling::Unrolling;
use super::{Settings, tidy};
use crate::analysis::Analysis;
use crate::encode::order;
use crate::encode::patterns::PatternEncoder;
use crate::task::{ActionId, Change, Effect, State, Steps, Task};
use crate::{Encoding, MAX_LITERALS, Optimality};

/// The work of one turn.
const WORK: u64 = 3_000_000;
/// A stretch has at most this many runs of one action, and is rewritten with at most this many other actions.
const MAX_STRETCH: usize = 40;
const MAX_NEW_ACTIONS: usize = 150;
/// Where a better plan need only beat the best by any amount, gains could shrink for ever. So rewriting asks for one
/// part in this many.
const LEAST_GAIN: i64 = 100_000;

pub(super) struct Improver<'a> {
    analysis: &'a Analysis,
    settings: &'a Settings,
    cost: &'a LinearExpr,
    pub(super) best: Steps,
    best_cost: Rational,
    whole: Unrolling<'a>,
    /// The horizon of the whole encoding to ask about.
    wanted: usize,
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
        let encoding = if settings.is_bounded() {
            Encoding::Steps
        } else {
            Encoding::Patterns
        };
        let wanted = if settings.shortest {
            best.len()
        } else {
            settings.max_steps.unwrap_or(0)
        };
        Improver {
            analysis,
            settings,
            cost,
            best_cost: cost_of(&best, &analysis.task, cost),
            best,
            whole: Unrolling::new(encoding.encoder(analysis, None), &settings.options, false),
            wanted,
            proved: None,
            least_price: least_price(analysis, cost),
            rewriting: Stats::default(),
            random: Xoshiro256PlusPlus::seed_from_u64(settings.options.seed),
        }
    }

    pub(super) fn stats(&self) -> Stats {
        self.whole.stats() + self.rewriting
    }

    pub(super) fn optimality(&self) -> Option<Optimality> {
        // A plan that the proof does not cover has more actions than the proof has steps.
        let fewest: Rational = self.proved.map_or(0, |steps| steps + 1).into();
        let floor =
            |price: &Rational| price * &fewest + self.analysis.task.initial.evaluate(self.cost);
        if self
            .least_price
            .as_ref()
            .is_some_and(|price| floor(price) >= self.best_cost)
        {
            return Some(Optimality::Overall);
        }
        self.proved.map(Optimality::Within)
    }

    /// Whether there is anything left to try.
    pub(super) fn is_open(&self) -> bool {
        let is_done =
            self.settings.is_bounded() && (self.proved.is_some() || self.is_whole_too_large());
        !is_done && self.optimality() != Some(Optimality::Overall)
    }

    fn is_whole_too_large(&self) -> bool {
        let horizon = self.whole.encoder.horizon();
        horizon < self.wanted && self.whole.size() + horizon > MAX_LITERALS / 4
    }

    /// Says whether the best plan, or what is proved of it, has changed.
    pub(super) fn take_turn(&mut self, limits: &Limits) -> bool {
        let is_behind =
            2 * self.whole.stats().work <= self.rewriting.work && !self.is_whole_too_large();
        if self.settings.is_bounded() || is_behind {
            self.ask_whole(limits)
        } else {
            self.rewrite_a_stretch(limits)
        }
    }

    fn ask_whole(&mut self, limits: &Limits) -> bool {
        if self.whole.encoder.horizon() < self.wanted {
            self.whole.add_step();
            return false;
        }
        let work = (!self.settings.is_bounded()).then_some(WORK + self.whole.stats().work / 4);
        let limits = Limits {
            work,
            ..limits.clone()
        };
        match beat(
            &mut self.whole,
            self.analysis,
            self.cost,
            self.best_cost.clone(),
            &limits,
        ) {
            Ok(Some(steps)) => self.accept(steps),
            Ok(None) => {
                self.proved = Some(self.wanted);
                self.wanted += 1 + self.wanted / 4;
                true
            }
            Err(_) => false,
        }
    }

    fn rewrite_a_stretch(&mut self, limits: &Limits) -> bool {
        let task = &self.analysis.task;
        let runs: Vec<&[Vec<ActionId>]> = self.best.chunk_by(|a, b| a == b).collect();
        let len = self.random.random_range(1..=MAX_STRETCH).min(runs.len());
        let first = self.random.random_range(0..=runs.len() - len);
        let [before, stretch, after] = [
            &runs[..first],
            &runs[first..first + len],
            &runs[first + len..],
        ]
        .map(<[&[Vec<ActionId>]]>::concat);
        let start = task.run(&task.initial, before.iter().flatten());
        let others = self.actions_near(&start, &stretch);
        // The old actions stay on offer, with the others before, amid and after them.
        let (early, late) = stretch.split_at(self.random.random_range(0..=stretch.len()));
        let parts = [&[][..], early, late]
            .into_iter()
            .flat_map(|part| [tidy::pattern_of(part), others.clone()]);
        let pattern: Vec<ActionId> = parts.flatten().chain(tidy::pattern_of(&after)).collect();
        let options: Options = Options {
            seed: self.random.random(),
            ..self.settings.options.clone()
        };
        let mut unrolling = Unrolling::new(
            Box::new(PatternEncoder::new(self.analysis, &start, pattern)),
            &options,
            true,
        );
        unrolling.add_step();
        let bound = &self.best_cost - self.best_cost.abs() / Rational::from(LEAST_GAIN);
        let found = beat(
            &mut unrolling,
            self.analysis,
            self.cost,
            bound,
            &Limits {
                work: Some(WORK),
                ..limits.clone()
            },
        );
        self.rewriting = self.rewriting + unrolling.stats();
        self.rewriting.work += 20 * (task.actions.len() + self.best.len() + 100) as u64;
        found
            .ok()
            .flatten()
            .is_some_and(|rest| self.accept([before, rest].concat()))
    }

    /// Some actions whose facts hold during `stretch`, or are given by others of them.
    fn actions_near(&mut self, start: &State, stretch: &Steps) -> Vec<ActionId> {
        let task = &self.analysis.task;
        // For each fact, the first point at which it may hold.
        let mut times: Vec<Option<u64>> =
            start.facts.iter().map(|holds| holds.then_some(0)).collect();
        let give = |id: ActionId, time: u64, times: &mut [Option<u64>]| {
            for effect in &task.actions[id].effects {
                if let Change::Set(fact, true) = effect.change {
                    times[fact].get_or_insert(time + 1);
                }
            }
        };
        stretch
            .iter()
            .flatten()
            .zip(0..)
            .for_each(|(id, time)| give(*id, time, &mut times));
        let mut all: Vec<ActionId> = (0..task.actions.len()).collect();
        all.shuffle(&mut self.random);
        let mut near = Vec::new();
        for most in [MAX_NEW_ACTIONS * 2 / 3, MAX_NEW_ACTIONS] {
            let known = near.len();
            all.retain(|id| {
                let time = task.actions[*id]
                    .precondition
                    .needed_facts()
                    .try_fold(0, |latest, fact| Some(latest.max(times[fact]?)));
                time.filter(|_| near.len() < most)
                    .map(|time| near.push((time, *id)))
                    .is_none()
            });
            near[known..]
                .iter()
                .for_each(|(time, id)| give(*id, *time, &mut times));
        }
        order::by_layers(task, near)
    }

    fn accept(&mut self, steps: Steps) -> bool {
        // One solve may reach the limit by itself, but a series of them must not go on growing.
        if steps.len() > 2 * crate::MAX_PLAN_LENGTH {
            return false;
        }
        self.best = tidy::without_detours(steps, &self.analysis.task);
        self.best_cost = cost_of(&self.best, &self.analysis.task, self.cost);
        true
    }
}

fn cost_of(steps: &Steps, task: &Task, cost: &LinearExpr) -> Rational {
    task.run(&task.initial, steps.iter().flatten())
        .evaluate(cost)
}

/// A plan of the unrolling that costs less than `bound`, if it has one.
fn beat(
    unrolling: &mut Unrolling<'_>,
    analysis: &Analysis,
    cost: &LinearExpr,
    bound: Rational,
    limits: &Limits,
) -> Result<Option<Steps>, Stop> {
    let cost = unrolling.value(cost);
    let mut goal = unrolling.goal(analysis.task.goal_parts());
    goal.push(unrolling.bound(&cost, Relation::Lt, bound));
    match unrolling.solve(&goal, &cost, limits) {
        Outcome::Sat(model) => Ok(Some(unrolling.encoder.decode(&model))),
        Outcome::Unsat => Ok(None),
        Outcome::Unknown(stop) => Err(stop),
    }
}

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
            .extreme(&(amount * &factor), crate::analysis::interval::End::Low)?;
        Some(if condition.is(true) {
            least
        } else {
            least.min(Rational::ZERO)
        })
    };
    let prices = analysis.task.actions.iter().map(|action| {
        action
            .effects
            .iter()
            .map(least_of_effect)
            .sum::<Option<Rational>>()
    });
    // A price that is unknown comes before all others.
    prices
        .min()
        .unwrap_or(Some(Rational::ONE))
        .filter(|price| !price.is_negative())
}
