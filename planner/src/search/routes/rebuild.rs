//! The large change to a list of errands: ruin and recreate (Schrimpf and others, 2000).
//!
//! All that serves a few goals is taken out. A relaxed plan with random prices then says how else to reach them, perhaps
//! with another vehicle, and its errands go where they cause the least detour.

use std::sync::Arc;

use rand::Rng;
use rand::seq::{IndexedRandom, IteratorRandom, SliceRandom};
use rustc_hash::FxHashMap;

use super::insert::insert_chain;
use super::tour::{Driver, Tour};
use crate::analysis::Analysis;
use crate::analysis::graph::Graph;
use crate::float::{FloatTask, RelaxedPlanner, RelaxedTask};
use crate::task::{ActionId, Fact};
use crate::tuning::routes::{MAX_NEW_ERRANDS, MAX_RUINED, NEARBY_ERRANDS, PRICE_SPREAD};

pub(super) struct Rebuilder {
    planner: RelaxedPlanner,
    /// Each errand, with what it costs in a relaxed plan before chance has its say.
    prices: Vec<(ActionId, f32)>,
    /// The errands by what they do to the facts. Those of one list can stand in for each other.
    twins: FxHashMap<Box<[(Fact, bool)]>, Vec<ActionId>>,
    /// For each action, whether it gives a fact of the goal or changes one of its numbers.
    serves_goal: Vec<bool>,
    /// For each fact, the value that a later errand or the goal needs it to have.
    wanted: Vec<Option<bool>>,
    scratch: Tour,
}

impl Rebuilder {
    /// `prices` are those of the task, in units of a typical action.
    pub(super) fn new(analysis: &Analysis, driver: &Driver<'_>, prices: &[f64]) -> Self {
        let (exact, task) = (&analysis.task, driver.task);
        // Most actions are moves. Relaxed plans do without them, by taking each vehicle to be everywhere.
        let is_errand = |action| driver.roads.arrival(action).is_none();
        let relaxed = RelaxedTask::new(&Graph::of_some_actions(analysis, &is_errand));
        let errands = (0..prices.len()).filter(|action| is_errand(*action));
        let mut wanted = vec![None; exact.facts.len()];
        for &(fact, value) in &task.goal.facts {
            wanted[fact] = Some(value);
        }
        let mut is_in_goal = vec![false; task.initial.values.len()];
        for (fluent, _) in task.goal.comparisons.iter().flat_map(|own| &own.form.terms) {
            is_in_goal[*fluent] = true;
        }
        let serves_goal = task.actions.iter().map(|action| {
            let mut sets = action.sets.iter();
            sets.any(|&(fact, value)| wanted[fact] == Some(value))
                || action.changed_fluents().any(|fluent| is_in_goal[fluent])
        });
        Rebuilder {
            planner: RelaxedPlanner::new(Arc::new(relaxed), vec![1.0; prices.len()]),
            prices: errands
                .map(|action| (action, 1.0 + prices[action] as f32))
                .collect(),
            twins: twins(task, &is_errand),
            serves_goal: serves_goal.collect(),
            wanted,
            scratch: Tour::default(),
        }
    }

    pub(super) fn work(&self) -> u64 {
        self.planner.work
    }

    /// Replaces an errand by one with the same result, such as on another machine. Says whether it had a twin.
    pub(super) fn substitute(
        &self,
        errands: &mut Vec<ActionId>,
        driver: &mut Driver<'_>,
        random: &mut impl Rng,
    ) -> bool {
        let Some(at) = (0..errands.len()).choose(random) else {
            return false;
        };
        let twins = self.twins.get(&driver.task.actions[errands[at]].sets);
        let Some(&twin) = twins.and_then(|twins| twins.choose(random)) else {
            return false;
        };
        if driver.stop_of(twin) == driver.stop_of(errands[at]) {
            errands[at] = twin;
        } else {
            errands.remove(at);
            insert_chain(errands, &[twin], driver, random);
        }
        true
    }

    /// Takes out a few errands, with those that they needed and those that needed them.
    pub(super) fn ruin(
        &mut self,
        errands: &mut Vec<ActionId>,
        driver: &mut Driver<'_>,
        random: &mut impl Rng,
    ) {
        let mut victims = self.choose_victims(errands, driver, random);
        victims.sort_unstable();
        for at in victims.into_iter().rev() {
            errands.remove(at);
        }
        self.drop_needless(errands, driver.task);
        // The list orders the errands of different vehicles more than it must, which would bar good gaps to the new ones.
        if random.random() {
            let ranks: Vec<u32> = driver
                .roads
                .starts
                .iter()
                .map(|_| random.random())
                .collect();
            errands.sort_by_cached_key(|id| driver.stop_of(*id).map(|stop| ranks[stop.vehicle]));
        }
        driver.drive(errands, &mut self.scratch);
        errands.clone_from(&self.scratch.errands);
        self.drop_needless(errands, driver.task);
    }

    /// The positions of some errands that are likely to gain from being planned anew together.
    fn choose_victims(
        &self,
        errands: &[ActionId],
        driver: &Driver<'_>,
        random: &mut impl Rng,
    ) -> Vec<usize> {
        let any_will_do = random.random();
        let mut candidates: Vec<usize> = (0..errands.len())
            .filter(|at| any_will_do || self.serves_goal[errands[*at]])
            .collect();
        let Some(&seed) = candidates.choose(random) else {
            return candidates;
        };
        let stop = |at: usize| driver.stop_of(errands[at]);
        let mut most = random.random_range(1..=MAX_RUINED);
        match random.random_range(0..3) {
            0 => candidates.retain(|at| at.abs_diff(seed) < NEARBY_ERRANDS),
            // A vehicle saves a stop only if all errands there go.
            1 => {
                candidates.retain(|at| stop(*at) == stop(seed));
                most += MAX_RUINED;
            }
            _ => {}
        }
        candidates.shuffle(random);
        candidates.truncate(most);
        candidates
    }

    /// Draws the prices for a relaxed plan. An errand is cheaper at a place that its vehicle goes to anyway.
    fn draw_prices(&mut self, errands: &[ActionId], driver: &Driver<'_>, random: &mut impl Rng) {
        let mut draw = || PRICE_SPREAD * random.random::<f32>();
        let by_vehicle: Vec<f32> = driver.roads.starts.iter().map(|_| draw()).collect();
        let for_new_place = 2.0 * draw();
        let mut is_visited = vec![false; self.wanted.len()];
        let places = errands
            .iter()
            .filter_map(|id| Some(driver.stop_of(*id)?.place));
        for place in places.chain(driver.roads.starts.iter().copied()) {
            is_visited[place] = true;
        }
        for &(action, price) in &self.prices {
            let extra = driver.stop_of(action).map_or(0.0, |stop| {
                by_vehicle[stop.vehicle]
                    + if is_visited[stop.place] {
                        0.0
                    } else {
                        for_new_place
                    }
            });
            self.planner.prices[action] = price * (1.0 + extra + draw());
        }
        self.planner.work += self.prices.len() as u64 / 2;
    }

    /// Keeps the errands that give a fact which is needed later, and those whose use the facts do not show.
    fn drop_needless(&mut self, errands: &mut Vec<ActionId>, task: &FloatTask) {
        self.wanted.fill(None);
        for &(fact, value) in &task.goal.facts {
            self.wanted[fact] = Some(value);
        }
        errands.reverse();
        errands.retain(|&id| {
            let action = &task.actions[id];
            let is_wanted = |&(fact, value): &(Fact, bool)| self.wanted[fact] == Some(value);
            let is_needed =
                action.sets.is_empty() || self.serves_goal[id] || action.sets.iter().any(is_wanted);
            if is_needed {
                for &(fact, _) in &action.sets {
                    self.wanted[fact] = None;
                }
                for &(fact, value) in &action.precondition.facts {
                    self.wanted[fact] = Some(value);
                }
            }
            is_needed
        });
        errands.reverse();
    }

    /// Adds errands for the goals that `errands` leave open.
    pub(super) fn recreate(
        &mut self,
        errands: &mut Vec<ActionId>,
        driver: &mut Driver<'_>,
        random: &mut impl Rng,
    ) {
        driver.drive(errands, &mut self.scratch);
        errands.clone_from(&self.scratch.errands);
        if self.scratch.open_goals == 0 {
            return;
        }
        // The new errands may go anywhere in the tour, so they can count on the fuel of the start.
        let task = driver.task;
        for (fluent, unit) in driver.roads.fuel_units.iter().enumerate() {
            if *unit > 0.0 {
                driver.state.values[fluent] = task.initial.values[fluent];
            }
        }
        for place in driver.roads.all_places() {
            driver.state.set(place, true);
        }
        self.draw_prices(errands, driver, random);
        self.planner.solve(&driver.state);

        let plan = self.planner.plan.iter();
        let new = plan.flat_map(|own| std::iter::repeat_n(own.action, own.times.ceil() as usize));
        let mut chains = chains(new.take(MAX_NEW_ERRANDS), task);
        chains.shuffle(random);
        for chain in chains {
            insert_chain(errands, &chain, driver, random);
        }
    }
}

/// Splits the errands of a relaxed plan into groups that do not need each other. Each keeps their order.
fn chains(errands: impl Iterator<Item = ActionId>, task: &FloatTask) -> Vec<Vec<ActionId>> {
    let mut chains: Vec<Vec<ActionId>> = Vec::new();
    for errand in errands {
        let needs = &task.actions[errand].precondition;
        let enables = |earlier: &ActionId| {
            let action = &task.actions[*earlier];
            let is_read = |fluent| {
                needs
                    .comparisons
                    .iter()
                    .any(|own| own.form.factor(fluent) != 0.0)
            };
            *earlier == errand
                || action.sets.iter().any(|set| needs.facts.contains(set))
                || action.sets.is_empty() && action.changed_fluents().any(is_read)
        };
        let earlier = chains.extract_if(.., |chain| chain.iter().any(enables));
        let joined = earlier.flatten().chain([errand]).collect();
        chains.push(joined);
    }
    chains
}

fn twins(
    task: &FloatTask,
    is_errand: &dyn Fn(ActionId) -> bool,
) -> FxHashMap<Box<[(Fact, bool)]>, Vec<ActionId>> {
    let mut twins: FxHashMap<_, Vec<_>> = FxHashMap::default();
    for (id, action) in task.actions.iter().enumerate() {
        if is_errand(id) && !action.sets.is_empty() {
            twins.entry(action.sets.clone()).or_default().push(id);
        }
    }
    twins.retain(|_, list| list.len() > 1);
    twins
}
