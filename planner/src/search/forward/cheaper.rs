//! Forward searches for a plan that costs less than the best one.
//!
//! Both keep the cheapest way to each state. A state of the best plan that is reached for less ends a search early, since
//! the rest of that plan may still do from there.

use lpsat_engine::{Limits, Stats};
use rustc_hash::FxHashMap;

use super::frontier::Frontier;
use super::space::{NodeId, ROOT};
use crate::analysis::Analysis;
use crate::float::{FloatTask, RelaxedPlanner};
use crate::search::improve::{Best, Finding, Optimiser};
use crate::search::{confirmed, stats_of_work};
use crate::task::{ActionId, Steps};
use crate::tuning::forward::{FREE_ACTION_PRICE, WEIGHTS, WORK_PER_TURN};
use crate::tuning::improving::LEAST_GAIN_DIVISOR;

/// The plan to beat.
struct Incumbent {
    actions: Vec<ActionId>,
    cost: f64,
    /// For the key of each of its states: how many actions lead there, and the cost so far.
    visits: FxHashMap<u64, (usize, f64)>,
    /// Whether no action of it lowers the cost. Then a state that already costs as much is not worth a look.
    only_rises: bool,
}

impl Incumbent {
    fn new(task: &FloatTask, best: &Best<'_>) -> Incumbent {
        let actions = best.steps.concat();
        let (mut visits, mut only_rises) = (FxHashMap::default(), true);
        let mut state = task.initial.clone();
        for (action, done) in actions.iter().zip(1..) {
            only_rises &= task.gain(*action, &task.cost, &state) >= 0.0;
            task.apply(*action, &mut state);
            visits.insert(task.roles.key(&state), (done, task.cost.value(&state)));
        }
        Incumbent {
            actions,
            cost: best.cost.to_f64(),
            visits,
            only_rises,
        }
    }

    /// Whether `cost` is less than `old` by enough to matter.
    fn is_gain(&self, cost: f64, old: f64) -> bool {
        old - cost > self.cost.abs() / LEAST_GAIN_DIVISOR as f64
    }

    fn rules_out(&self, cost: f64) -> bool {
        self.only_rises && !self.is_gain(cost, self.cost)
    }

    /// A better plan through the latest child of `frontier`, which is `node`.
    fn beaten_at(
        &self,
        node: NodeId,
        frontier: &mut Frontier<'_>,
        analysis: &Analysis,
    ) -> Option<Steps> {
        let (task, child) = (frontier.task, &frontier.child);
        let cost = task.cost.value(child);
        let rest = match self.visits.get(&frontier.child_key) {
            _ if self.is_gain(cost, self.cost) && task.goal.holds(child) => &[],
            Some(&(done, old)) if self.is_gain(cost, old) => &self.actions[done..],
            _ => return None,
        };
        frontier.work += analysis.float().work_per_action() * rest.len() as u64;
        let last = task.run(child, rest)?;
        if !task.goal.holds(&last) || !self.is_gain(task.cost.value(&last), self.cost) {
            return None;
        }
        let actions = [&frontier.space.path(node), rest].concat();
        confirmed(&analysis.task, &actions, &mut frontier.work)
    }
}

/// Searches all round the best plan, as in plan neighbourhood graph search (Nakhost and Müller, 2010), and by turns
/// from the initial state in order of cost.
pub(in crate::search) struct Shortcuts<'a> {
    analysis: &'a Analysis,
    frontier: Frontier<'a>,
    incumbent: Incumbent,
    /// For each node, how many edges it is from a state of a best plan.
    detours: Vec<u16>,
    /// The work of earlier frontiers.
    spent: u64,
    /// Whether a better plan has turned up since the frontier was new.
    is_stale: bool,
}

const NEAR_THE_PLAN: usize = 0;
const CHEAPEST: usize = 1;

impl<'a> Shortcuts<'a> {
    pub(in crate::search) fn new(analysis: &'a Analysis, best: &Best<'_>) -> Self {
        let mut search = Shortcuts {
            analysis,
            frontier: Frontier::new(analysis, CHEAPEST + 1, true),
            incumbent: Incumbent::new(analysis.float(), best),
            detours: vec![0],
            spent: 0,
            is_stale: false,
        };
        search.seed();
        search
    }

    /// Opens the states of the best plan.
    fn seed(&mut self) {
        let frontier = &mut self.frontier;
        frontier.go_to(ROOT);
        let actions = self.incumbent.actions.iter();
        for action in actions.take_while(|_| !self.analysis.alarm.rings()) {
            let node = frontier.step(*action);
            frontier.queues.push(NEAR_THE_PLAN, [0.0; 2], node);
            frontier.go_to(node);
            self.detours.push(0);
        }
    }

    fn expand(&mut self) -> Option<Steps> {
        let detour = self.detours[self.frontier.node as usize].saturating_add(1);
        let mut found = None;
        while let Some((node, _)) = self.frontier.next_child() {
            debug_assert_eq!(node as usize, self.detours.len());
            self.detours.push(detour);
            let frontier = &mut self.frontier;
            found = found.or_else(|| self.incumbent.beaten_at(node, frontier, self.analysis));
            let cost = frontier.task.cost.value(&frontier.child);
            if !self.incumbent.rules_out(cost) {
                let queues = &mut frontier.queues;
                queues.push(NEAR_THE_PLAN, [detour.into(), 0.0], node);
                queues.push(CHEAPEST, [cost as f32, 0.0], node);
            }
        }
        found
    }
}

impl Optimiser for Shortcuts<'_> {
    fn stats(&self) -> Stats {
        stats_of_work(self.spent + self.frontier.work)
    }

    fn take_turn(&mut self, best: &Best<'_>, _: &Limits) -> Finding {
        let end = self.stats().work + WORK_PER_TURN;
        if best.cost.to_f64() < self.incumbent.cost {
            self.incumbent = Incumbent::new(self.analysis.float(), best);
            self.is_stale = true;
            self.seed();
        }
        while self.stats().work < end {
            if self.frontier.advance() {
                if let Some(plan) = self.expand() {
                    return Finding::Plan(plan);
                }
            } else if self.is_stale {
                // The room went to the surroundings of worse plans.
                let spent = self.stats().work;
                *self = Shortcuts::new(self.analysis, best);
                self.spent = spent;
            } else {
                return Finding::GaveUp;
            }
        }
        Finding::Nothing
    }
}

/// Weighted A* by the prices of relaxed plans, which starts anew with a lower weight after each of its plans (Richter,
/// Thayer and Ruml, 2010).
pub(in crate::search) struct Weighted<'a> {
    analysis: &'a Analysis,
    frontier: Frontier<'a>,
    planner: RelaxedPlanner,
    incumbent: Incumbent,
    /// How often it has started anew.
    round: usize,
    /// The work of earlier rounds.
    spent: u64,
}

const PREFERRED: usize = 0;
const ALL: usize = 1;

impl<'a> Weighted<'a> {
    pub(in crate::search) fn new(analysis: &'a Analysis, best: &Best<'_>) -> Self {
        let task = analysis.float();
        let prices = task.prices();
        let mean = prices.iter().sum::<f64>() / prices.len() as f64;
        let extra = if mean > 0.0 {
            FREE_ACTION_PRICE * mean
        } else {
            1.0
        };
        let prices = prices.iter().map(|price| (price + extra) as f32);
        Weighted {
            analysis,
            frontier: Frontier::new(analysis, ALL + 1, true),
            planner: RelaxedPlanner::new(analysis.relaxed(), prices.collect()),
            incumbent: Incumbent::new(task, best),
            round: 0,
            spent: 0,
        }
    }

    fn restart(&mut self) {
        self.round += 1;
        self.spent += self.frontier.work;
        self.frontier = Frontier::new(self.analysis, ALL + 1, true);
    }

    fn expand(&mut self) -> Option<Steps> {
        let weight = WEIGHTS[self.round.min(WEIGHTS.len() - 1)];
        let estimate = self.planner.solve(&self.frontier.state)?;
        // The cost of the node stands for its children too, to match the estimate.
        let cost = self.frontier.task.cost.value(&self.frontier.state) as f32;
        let rank = [cost + weight * estimate, estimate];
        while let Some((node, action)) = self.frontier.next_child() {
            let frontier = &mut self.frontier;
            if let Some(plan) = self.incumbent.beaten_at(node, frontier, self.analysis) {
                return Some(plan);
            }
            if self
                .incumbent
                .rules_out(frontier.task.cost.value(&frontier.child))
            {
                continue;
            }
            if self.planner.plan.iter().any(|own| own.action == action) {
                frontier.queues.push(PREFERRED, rank, node);
            }
            frontier.queues.push(ALL, rank, node);
        }
        None
    }
}

impl Optimiser for Weighted<'_> {
    fn stats(&self) -> Stats {
        stats_of_work(self.spent + self.frontier.work + self.planner.work)
    }

    fn take_turn(&mut self, best: &Best<'_>, _: &Limits) -> Finding {
        let end = self.stats().work + WORK_PER_TURN;
        if best.cost.to_f64() < self.incumbent.cost {
            self.incumbent = Incumbent::new(self.analysis.float(), best);
        }
        while self.stats().work < end {
            if !self.frontier.advance() {
                return Finding::GaveUp;
            }
            if let Some(plan) = self.expand() {
                // A shortcut is a small gain, and worth no new start.
                if self.frontier.task.goal.holds(&self.frontier.child) {
                    self.restart();
                }
                return Finding::Plan(plan);
            }
        }
        Finding::Nothing
    }
}
