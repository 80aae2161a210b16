//! Simulated annealing over lists of errands (Kirkpatrick, Gelatt and Vecchi, 1983).
//!
//! A change is kept if it lowers the *energy*, and by chance if it raises it a little. The energy is the cost, in units of
//! a typical action, and a penalty for borrowed fuel. Each *cycle* cools from hot to cold, and is longer than the last.

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::rebuild::Rebuilder;
use super::reorder;
use super::roads::Roads;
use super::tour::{Driver, Tour};
use crate::analysis::Analysis;
use crate::task::ActionId;
use crate::timed::Clock;
use crate::tuning::routes::{
    BUSY_WEIGHT, CYCLE_GROWTH_DIVISOR, ERRAND_WEIGHT, FIRST_CYCLE_WORK, FIRST_PLAN_TEMPERATURES,
    IMPROVING_TEMPERATURES, LEAST_LOAN, MEAN_END_WEIGHT, MILEAGE_WEIGHT, PENALTY_RANGE,
    PENALTY_STEP, TWIN_ODDS,
};

pub(super) struct Annealing<'a> {
    pub(super) driver: Driver<'a>,
    pub(super) current: Tour,
    /// For a task of moves, it judges each tour by its schedule.
    clock: Option<Clock<'a>>,
    rebuilder: Rebuilder,
    /// The cost of a typical action. Without one, only the mileage counts.
    unit: Option<f64>,
    /// The energy of a borrowed move. It rises while the tour is in debt, and falls while it is not.
    penalty: f64,
    /// The work at which the cycle began, and how much it takes.
    cycle_start: u64,
    cycle_work: u64,
    /// The part of the work that went into the small changes. They get half of it.
    reordering_work: u64,
    errands: Vec<ActionId>,
    candidate: Tour,
    random: Xoshiro256PlusPlus,
}

impl<'a> Annealing<'a> {
    pub(super) fn new(
        analysis: &'a Analysis,
        clock: Option<Clock<'a>>,
        unit: Option<f64>,
        seed: u64,
    ) -> Self {
        let (task, float) = (&analysis.task, analysis.float());
        let in_units = |price: f64| unit.map_or(0.0, |unit| price / unit);
        let prices: Vec<f64> = float.prices().into_iter().map(in_units).collect();
        let driver = Driver::new(task, float, Roads::new(task, float, &prices));
        let mut annealing = Annealing {
            rebuilder: Rebuilder::new(analysis, &driver, &prices),
            driver,
            clock,
            current: Tour::default(),
            unit,
            penalty: *PENALTY_RANGE.start(),
            cycle_start: 0,
            cycle_work: FIRST_CYCLE_WORK,
            reordering_work: 0,
            errands: Vec::new(),
            candidate: Tour::default(),
            random: Xoshiro256PlusPlus::seed_from_u64(seed),
        };
        annealing.start_from(&[]);
        annealing
    }

    pub(super) fn work(&self) -> u64 {
        self.driver.work + self.rebuilder.work()
    }

    /// Goes on from the errands of a plan.
    pub(super) fn start_from(&mut self, plan: &[ActionId]) {
        let roads = &self.driver.roads;
        let mut errands = plan.to_vec();
        errands.retain(|action| roads.arrival(*action).is_none());
        self.errands = errands;
        self.evaluate();
        std::mem::swap(&mut self.current, &mut self.candidate);
    }

    /// Makes the candidate from the errands.
    fn evaluate(&mut self) {
        let tour = &mut self.candidate;
        self.driver.drive(&self.errands, tour);
        let Some(clock) = &mut self.clock else {
            return;
        };
        let start = clock.work();
        if clock.follow(&tour.actions) {
            let assessment = clock.assessment();
            tour.cost = assessment.cost;
            tour.sluggishness =
                MEAN_END_WEIGHT * assessment.mean_end + BUSY_WEIGHT * assessment.busy_time;
            if assessment.lateness > 0.0 {
                tour.debt += LEAST_LOAN + assessment.lateness;
            }
        } else {
            tour.open_goals = usize::MAX;
        }
        self.driver.work += clock.work() - start;
    }

    /// The work at which a turn of at most `most` ends. It does not go past the end of the cycle.
    pub(super) fn turn_end(&self, most: u64) -> u64 {
        (self.work() + most).min(self.cycle_start + self.cycle_work)
    }

    /// Makes this cycle take so much work.
    pub(super) fn cool_within(&mut self, work: u64) {
        (self.cycle_start, self.cycle_work) = (self.work(), work.max(1));
    }

    pub(super) fn has_deadlines(&self) -> bool {
        self.clock.as_ref().is_some_and(Clock::has_deadlines)
    }

    /// Starts the next cycle if this one is over, and says whether it was.
    pub(super) fn reheat_if_cold(&mut self) -> bool {
        let is_over = self.work() >= self.cycle_start + self.cycle_work;
        if is_over {
            self.cycle_start = self.work();
            self.cycle_work += self.cycle_work / CYCLE_GROWTH_DIVISOR;
        }
        is_over
    }

    /// Tries one change, and says whether it was kept.
    pub(super) fn step(&mut self) -> bool {
        let (driver, errands, random) = (&mut self.driver, &mut self.errands, &mut self.random);
        let start = driver.work;
        errands.clone_from(&self.current.errands);
        let is_whole = self.current.open_goals == 0;
        let is_small = is_whole && 2 * self.reordering_work <= start + self.rebuilder.work();
        if is_small {
            let tries_twin = random.random_ratio(1, TWIN_ODDS);
            if !(tries_twin && self.rebuilder.substitute(errands, driver, random)) {
                reorder::change(errands, &self.current, driver, random);
            }
        } else {
            if is_whole || random.random() {
                self.rebuilder.ruin(errands, driver, random);
            }
            self.rebuilder.recreate(errands, driver, random);
        }
        self.evaluate();
        if is_small {
            self.reordering_work += self.driver.work - start;
        }

        let is_kept = self.accepts_candidate();
        if is_kept {
            std::mem::swap(&mut self.current, &mut self.candidate);
        }
        let is_in_debt = self.current.debt > 0.0;
        self.penalty *= PENALTY_STEP.powi(if is_in_debt { 1 } else { -1 });
        self.penalty = self
            .penalty
            .clamp(*PENALTY_RANGE.start(), *PENALTY_RANGE.end());
        is_kept
    }

    fn accepts_candidate(&mut self) -> bool {
        let (old, new) = (&self.current, &self.candidate);
        if new.open_goals != old.open_goals {
            return new.open_goals < old.open_goals;
        }
        let [hot, cold] = match self.unit {
            Some(_) => IMPROVING_TEMPERATURES,
            None => FIRST_PLAN_TEMPERATURES,
        };
        let progress = (self.work() - self.cycle_start) as f64 / self.cycle_work as f64;
        let temperature = hot * (cold / hot).powf(progress);
        let rise = self.energy(new) - self.energy(old);
        rise <= -temperature * self.random.random::<f64>().ln()
    }

    fn energy(&self, tour: &Tour) -> f64 {
        let cost = match self.unit {
            Some(unit) => (tour.cost + tour.sluggishness) / unit,
            None => MILEAGE_WEIGHT * tour.mileage,
        };
        cost + self.penalty * tour.debt + ERRAND_WEIGHT * tour.errands.len() as f64
    }
}
