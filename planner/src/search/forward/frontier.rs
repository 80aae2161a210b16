//! The mechanics that all forward searches share: taking the next node, and making its children.

use super::cells::Cells;
use super::lookahead;
use super::queues::Queues;
use super::space::{NodeId, ROOT, Space};
use crate::alarm::Alarm;
use crate::analysis::Analysis;
use crate::float::{FloatState, FloatTask, Repeated};
use crate::task::ActionId;
use crate::timed::Clock;
use crate::tuning::forward::{CHILDREN_BETWEEN_POLLS, MAX_FORCED_ACTIONS, MAX_REPETITIONS_IN_CELL};
use crate::tuning::memory::MAX_FORWARD_BYTES;
use crate::tuning::work;

pub(super) struct Frontier<'a> {
    pub(super) task: &'a FloatTask,
    pub(super) alarm: &'a Alarm,
    pub(super) space: Space<'a>,
    pub(super) queues: Queues,
    /// With a grid, the states of one cell count as the same.
    pub(super) cells: Option<Cells>,
    /// For a task of moves, the times of the way to the latest child.
    pub(super) clock: Option<Clock<'a>>,
    /// How many actions lead to the node, if there is a clock.
    depth: usize,
    /// The node that is being expanded, and its state.
    pub(super) node: NodeId,
    pub(super) state: FloatState,
    /// The state of its latest child, and the key of that.
    pub(super) child: FloatState,
    pub(super) child_key: u64,
    pub(super) work: u64,
    /// The actions that lead to the child.
    edge: Vec<ActionId>,
    /// The actions that apply in the node and have not been tried.
    untried: Vec<ActionId>,
    next_actions: Vec<ActionId>,
    /// Whether some node has had only one action to take.
    has_forced_moves: bool,
}

impl<'a> Frontier<'a> {
    /// Starts with the initial state in the first of so many `queues`.
    pub(super) fn new(analysis: &'a Analysis, queues: usize, heeds_cost: bool) -> Self {
        let task = analysis.float();
        let mut queues = Queues::new(queues);
        queues.push(0, [0.0; 2], ROOT);
        Frontier {
            task,
            alarm: &analysis.alarm,
            space: Space::new(task, heeds_cost),
            queues,
            cells: None,
            clock: None,
            depth: 0,
            node: ROOT,
            state: task.initial.clone(),
            child: task.initial.clone(),
            child_key: 0,
            work: 0,
            edge: Vec::new(),
            untried: Vec::new(),
            next_actions: Vec::new(),
            has_forced_moves: false,
        }
    }

    pub(super) fn total_work(&self) -> u64 {
        self.work + self.clock.as_ref().map_or(0, Clock::work)
    }

    /// Goes to the next open node. `false` means that there is none, or no room for its children.
    pub(super) fn advance(&mut self) -> bool {
        if self.space.bytes() + self.queues.bytes() > MAX_FORWARD_BYTES {
            return false;
        }
        let (space, work) = (&mut self.space, &mut self.work);
        let Some(node) = self.queues.pop(|node| {
            *work += work::PER_POPPED_NODE;
            space.close(node)
        }) else {
            return false;
        };
        self.go_to(node);
        true
    }

    pub(super) fn go_to(&mut self, node: NodeId) {
        self.node = node;
        let replayed = self.space.load(node, &mut self.state);
        let tried = self.task.find_applicable(&self.state, &mut self.untried);
        self.has_forced_moves |= self.untried.len() == 1;
        if let Some(clock) = &mut self.clock {
            let path = self.space.path(node);
            let has_schedule = clock.follow(&path);
            debug_assert!(has_schedule, "the clock has let each of these moves pass");
            self.depth = path.len();
        }
        // They are taken from the back.
        self.untried.reverse();
        self.work += self.task.work_per_action() * replayed as u64 + tried as u64;
    }

    /// Makes the next child of the node that is not known already. Also gives its first action.
    pub(super) fn next_child(&mut self) -> Option<(NodeId, ActionId)> {
        while let Some(action) = self.untried.pop() {
            if (self.untried.len() + 1).is_multiple_of(CHILDREN_BETWEEN_POLLS) && self.alarm.rings()
            {
                return None;
            }
            self.start_child();
            if !self.take(action) {
                continue;
            }
            self.leave_cell(action);
            // Looking for forced moves doubles the cost of a child, so it waits until the task has shown one.
            if self.has_forced_moves {
                self.take_forced_moves();
            }
            if let Some(child) = self.add_child() {
                return Some((child, action));
            }
        }
        None
    }

    /// Makes the child that a relaxed plan leads to.
    pub(super) fn look_ahead(&mut self, relaxed_plan: &[Repeated]) -> Option<NodeId> {
        self.start_child();
        lookahead::follow(relaxed_plan, self);
        (self.edge.len() > 1).then(|| self.add_child())?
    }

    /// Makes the child that one action leads to, even if a known state is as good.
    pub(super) fn step(&mut self, action: ActionId) -> NodeId {
        self.start_child();
        self.take(action);
        let new = self.add_child();
        new.unwrap_or_else(|| {
            self.space
                .add_again(self.node, &self.edge, &self.child, self.child_cost())
        })
    }

    fn start_child(&mut self) {
        self.child.copy_from(&self.state);
        self.edge.clear();
        if let Some(clock) = &mut self.clock {
            clock.truncate(self.depth);
        }
    }

    /// Extends the way to the child by an action that applies there, unless the clock forbids it.
    pub(super) fn take(&mut self, action: ActionId) -> bool {
        self.work += self.task.work_per_action();
        if let Some(clock) = &mut self.clock {
            if !clock.try_move(action, &mut self.child) {
                return false;
            }
        } else {
            self.task.apply(action, &mut self.child);
        }
        self.edge.push(action);
        true
    }

    /// How many actions lead from the node to the child.
    pub(super) fn edge_len(&self) -> usize {
        self.edge.len()
    }

    fn child_cost(&self) -> f64 {
        match &self.clock {
            Some(clock) => clock.makespan(),
            None => self.task.cost.value(&self.child),
        }
    }

    /// Repeats an action until the child is in another cell than its parent. It would be dropped otherwise.
    fn leave_cell(&mut self, action: ActionId) {
        let Some(cells) = &self.cells else {
            return;
        };
        let (task, child, home) = (self.task, &mut self.child, cells.key(&self.state));
        while self.edge.len() < MAX_REPETITIONS_IN_CELL
            && cells.key(child) == home
            && task.applies(action, child)
            && !task.goal.holds(child)
        {
            task.apply(action, child);
            self.edge.push(action);
            self.work += self.task.work_per_action() + child.words() as u64;
        }
    }

    /// Goes on while only one action applies. Models often spell one move out as such a chain.
    fn take_forced_moves(&mut self) {
        while self.edge.len() < MAX_FORCED_ACTIONS && !self.task.goal.holds(&self.child) {
            let tried = self
                .task
                .find_applicable(&self.child, &mut self.next_actions);
            self.work += tried as u64;
            let [only] = self.next_actions[..] else {
                return;
            };
            if !self.take(only) {
                return;
            }
        }
    }

    fn add_child(&mut self) -> Option<NodeId> {
        self.work += work::PER_CHILD + self.child.words() as u64;
        // Past the range of floats, comparisons mean nothing.
        if !self.child.values.iter().all(|value| value.is_finite()) {
            return None;
        }
        self.child_key = match &self.cells {
            // A state that meets the goal must not give way to another of its cell.
            Some(cells) if !self.task.goal.holds(&self.child) => cells.key(&self.child),
            _ => self.task.roles.key(&self.child),
        };
        let Frontier {
            node, child_key, ..
        } = *self;
        let cost = self.child_cost();
        self.space
            .add(node, &self.edge, &self.child, cost, child_key)
    }
}
