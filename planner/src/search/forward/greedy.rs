//! Greedy best-first search by the length of relaxed plans, as in LAMA (Richter and Westphal, 2010).
//!
//! The heuristic is deferred: a node is ranked by its parent's relaxed plan, and gets its own only when it is expanded.

use lpsat_engine::{Limits, Stats};

use super::distance::GoalDistance;
use super::frontier::Frontier;
use super::novelty::Novelty;
use super::space::NodeId;
use crate::analysis::Analysis;
use crate::float::{FloatState, RelaxedPlanner};
use crate::search::{Strategy, Turn, confirmed, stats_of_work};
use crate::task::{Steps, Task};
use crate::timed::Clock;
use crate::tuning::forward::{BOOST, ELAPSED_WEIGHT, WORK_PER_TURN};

/// The children by actions of the relaxed plan.
const PREFERRED: usize = 0;
const ALL: usize = 1;
const NOVEL: usize = 2;
/// By the open goals and then the nearest of them. Between two goals, the whole estimate is the same everywhere.
const GOAL_BY_GOAL: usize = 3;
/// By the estimate and the time that has passed, where there are deadlines.
const EARLIEST: usize = 4;

/// How many actions the goal is away.
#[derive(Clone, Copy)]
struct Estimate {
    whole: f32,
    nearest_goal: f32,
}

impl Estimate {
    /// `None` at a dead end.
    fn of(
        state: &FloatState,
        clock: Option<&Clock<'_>>,
        planner: &mut RelaxedPlanner,
    ) -> Option<Estimate> {
        if let Some(clock) = clock.filter(|clock| clock.has_deadlines()) {
            planner.mind_deadlines(state, |fact| clock.since(fact), clock.time_limits());
        }
        Some(Estimate {
            whole: planner.solve(state)?,
            nearest_goal: planner.nearest_goal(),
        })
    }
}

pub(crate) struct GreedySearch<'a> {
    task: &'a Task,
    pub(super) frontier: Frontier<'a>,
    planner: RelaxedPlanner,
    distance: GoalDistance<'a>,
    novelty: Novelty,
    least_estimate: f32,
    /// The child of the last lookahead, which is expanded next.
    ahead: Option<NodeId>,
}

impl<'a> GreedySearch<'a> {
    /// With a `clock`, the task is one of moves, and only sequences that have a schedule are searched.
    pub(crate) fn new(analysis: &'a Analysis, clock: Option<Clock<'a>>) -> Self {
        let float = analysis.float();
        // Before a deadline, an earlier way to a state is a better one.
        let heeds_time = clock.as_ref().is_some_and(Clock::has_deadlines);
        let mut frontier = Frontier::new(analysis, EARLIEST + 1, heeds_time);
        frontier.clock = clock;
        GreedySearch {
            task: &analysis.task,
            frontier,
            planner: RelaxedPlanner::new(analysis.relaxed(), vec![1.0; float.actions.len()]),
            distance: GoalDistance::new(float),
            novelty: Novelty::new(),
            least_estimate: f32::INFINITY,
            ahead: None,
        }
    }

    fn expand(&mut self) -> Option<Steps> {
        let estimate = Estimate::of(
            &self.frontier.state,
            self.frontier.clock.as_ref(),
            &mut self.planner,
        )?;
        if estimate.whole < self.least_estimate {
            self.least_estimate = estimate.whole;
            self.frontier.queues.boost(PREFERRED, BOOST);
        }
        let relaxed_plan = self.planner.plan.clone();
        // On a grid, a lookahead would claim cells with states that the relaxed plan has blundered into.
        if self.frontier.cells.is_none()
            && let Some(child) = self.frontier.look_ahead(&relaxed_plan)
        {
            if let Some(plan) = self.plan_to(child) {
                return Some(plan);
            }
            // It may be far better or far worse than its parent, so it gets an estimate of its own.
            if let Some(own) = Estimate::of(
                &self.frontier.child,
                self.frontier.clock.as_ref(),
                &mut self.planner,
            ) {
                self.enqueue(child, own, true);
                self.ahead = (own.whole < estimate.whole).then_some(child);
            }
        }
        while let Some((child, action)) = self.frontier.next_child() {
            if let Some(plan) = self.plan_to(child) {
                return Some(plan);
            }
            let is_preferred = relaxed_plan.iter().any(|own| own.action == action);
            self.enqueue(child, estimate, is_preferred);
        }
        None
    }

    fn plan_to(&mut self, child: NodeId) -> Option<Steps> {
        let frontier = &mut self.frontier;
        let is_goal = frontier.task.goal.holds(&frontier.child);
        is_goal.then(|| confirmed(self.task, &frontier.space.path(child), &mut frontier.work))?
    }

    fn enqueue(&mut self, node: NodeId, estimate: Estimate, is_preferred: bool) {
        let Frontier {
            task,
            state,
            child,
            queues,
            clock,
            ..
        } = &mut self.frontier;
        let (open, gaps) = self.distance.of(child);
        let rank = [estimate.whole, open as f32 + gaps];
        if is_preferred {
            queues.push(PREFERRED, rank, node);
        }
        queues.push(ALL, rank, node);
        let seen = self
            .novelty
            .visit(task, state, child, estimate.whole as u64);
        queues.push(NOVEL, [seen, estimate.whole], node);
        queues.push(GOAL_BY_GOAL, [open as f32, estimate.nearest_goal], node);
        if let Some(clock) = clock.as_ref().filter(|clock| clock.has_deadlines()) {
            let elapsed = clock.elapsed_moves() as f32;
            queues.push(
                EARLIEST,
                [estimate.whole + ELAPSED_WEIGHT * elapsed, elapsed],
                node,
            );
        }
    }
}

impl Strategy for GreedySearch<'_> {
    fn stats(&self) -> Stats {
        stats_of_work(self.frontier.total_work() + self.planner.work)
    }

    fn take_turn(&mut self, _: &Limits) -> Turn {
        let end = self.stats().work + WORK_PER_TURN;
        while self.stats().work < end {
            match self.ahead.take() {
                Some(node) if self.frontier.space.close(node) => self.frontier.go_to(node),
                _ if self.frontier.advance() => {}
                _ => return Turn::GaveUp,
            }
            if let Some(plan) = self.expand() {
                return Turn::Found(plan);
            }
        }
        Turn::Unfinished
    }
}
