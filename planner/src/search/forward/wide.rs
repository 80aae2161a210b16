//! A search that knows only the goal's own conditions, and makes up for it by visiting millions of states.
//!
//! One of its queues takes the states that have used least of the resources. Alone, that is Dijkstra's algorithm, which
//! finds a plan however tight the resources are.

use lpsat_engine::{Limits, Stats};

use super::distance::GoalDistance;
use super::frontier::Frontier;
use super::novelty::Novelty;
use crate::analysis::Analysis;
use crate::search::{Strategy, Turn, confirmed, stats_of_work};
use crate::task::{Steps, Task};
use crate::tuning::forward::WORK_PER_TURN;

const NEAREST: usize = 0;
const NOVEL: usize = 1;
const THRIFTIEST: usize = 2;

pub(in crate::search) struct WideSearch<'a> {
    task: &'a Task,
    frontier: Frontier<'a>,
    distance: GoalDistance<'a>,
    novelty: Novelty,
}

impl<'a> WideSearch<'a> {
    pub(in crate::search) fn new(analysis: &'a Analysis) -> Self {
        WideSearch {
            task: &analysis.task,
            frontier: Frontier::new(analysis, THRIFTIEST + 1, false),
            distance: GoalDistance::new(analysis.float()),
            novelty: Novelty::new(),
        }
    }

    fn expand(&mut self) -> Option<Steps> {
        while let Some((node, _)) = self.frontier.next_child() {
            let Frontier {
                task,
                space,
                queues,
                state,
                child,
                work,
                ..
            } = &mut self.frontier;
            let (open, gaps) = self.distance.of(child);
            if open == 0
                && let Some(plan) = confirmed(self.task, &space.path(node), work)
            {
                return Some(plan);
            }
            let distance = open as f32 + gaps;
            let used = task.roles.consumption(&task.initial, child) as f32;
            let seen = self.novelty.visit(task, state, child, open as u64);
            queues.push(NEAREST, [distance, used], node);
            queues.push(NOVEL, [seen, distance], node);
            // Without resources, all ranks tie and this is breadth first.
            queues.push(THRIFTIEST, [used, 0.0], node);
        }
        None
    }
}

impl Strategy for WideSearch<'_> {
    fn stats(&self) -> Stats {
        stats_of_work(self.frontier.work)
    }

    fn take_turn(&mut self, _: &Limits) -> Turn {
        let end = self.frontier.work + WORK_PER_TURN;
        while self.frontier.work < end {
            if !self.frontier.advance() {
                return Turn::GaveUp;
            }
            if let Some(plan) = self.expand() {
                return Turn::Found(plan);
            }
        }
        Turn::Unfinished
    }
}
