//! A resource that does one task at a time.
//!
//! Clauses see only pairs of tasks, so they need exponentially many conflicts to learn that ten tasks of an hour do not
//! fit into nine hours. The *overload check* adds up the tasks that must run within a window. *Edge finding* (Carlier and
//! Pinson, 1989) asks the same with one more task, which then has to come after all the others, or stay away if it may.
//!
//! Both are written once, for time running forwards. Negating every variable makes it run backwards, and then the same
//! code finds the tasks that have to come first.

use lpsat_sat::{Assignment, Lit};

use super::explain::Explainer;
use super::network::Network;
use super::node::{Edge, Node};
use super::scale::MAX_PATH_LENGTH;
use crate::proof::{Step, TaskWindow};

#[derive(Clone, Debug)]
pub(super) struct Task {
    /// Its start.
    pub(super) node: Node,
    pub(super) duration: i64,
    /// It needs the resource only while these are all true.
    pub(super) conditions: Vec<Lit>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Direction {
    Forwards,
    Backwards,
}

impl Task {
    #[inline]
    pub(super) fn is_present(&self, assignment: Assignment<'_>) -> bool {
        self.conditions
            .iter()
            .all(|lit| assignment.value(*lit) == Some(true))
    }

    /// The one condition that is still open, if all the others are true.
    fn last_open_condition(&self, assignment: Assignment<'_>) -> Option<Lit> {
        let mut open = self
            .conditions
            .iter()
            .copied()
            .filter(|lit| assignment.value(*lit) != Some(true));
        open.next()
            .filter(|lit| assignment.value(*lit).is_none() && open.next().is_none())
    }

    /// The node that stands for it in a direction, and how far its start is from that node. Backwards, a task starts at
    /// minus its end.
    fn anchor(&self, direction: Direction) -> (Node, i64) {
        match direction {
            Direction::Forwards => (self.node, 0),
            Direction::Backwards => (self.node.negated(), -self.duration),
        }
    }
}

/// The time in which a task must run, in the direction at hand.
#[derive(Clone, Copy, Debug, Default)]
struct Window {
    task: u32,
    is_present: bool,
    release: i64,
    deadline: i64,
    duration: i64,
}

/// What puts one more task into an overloaded window, and so cannot hold.
#[derive(Clone, Copy, Debug)]
enum Supposition {
    /// The task comes before another, by this edge.
    Precedes(u32, Edge),
    /// The task takes place, by this last one of its conditions.
    IsPresent(u32, Lit),
}

/// Tasks that must run from `release` to `deadline`, and take longer than that.
#[derive(Clone, Copy, Debug)]
pub(super) struct Overload {
    pub(super) resource: u32,
    direction: Direction,
    release: i64,
    deadline: i64,
    supposition: Option<Supposition>,
}

impl Overload {
    /// The edge by which `task` is supposed to come before another.
    fn supposed_edge(&self, task: u32) -> Option<Edge> {
        match self.supposition {
            Some(Supposition::Precedes(supposed, edge)) if supposed == task => Some(edge),
            _ => None,
        }
    }

    /// The condition of `task` that is only supposed.
    fn supposed_condition(&self, task: u32) -> Option<Lit> {
        match self.supposition {
            Some(Supposition::IsPresent(supposed, lit)) if supposed == task => Some(lit),
            _ => None,
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Resource {
    pub(super) tasks: Vec<Task>,
    /// At `first * tasks.len() + second`, the edge that puts one task before another. Of two tasks that are present,
    /// one of the two edges holds.
    precedences: Vec<Option<Edge>>,
    /// Its number in the evidence.
    pub(super) evidence_number: usize,
    /// Whether a bound or a condition of a task has changed since the last look.
    pub(super) has_changed: bool,
    /// For each direction, by release. They are kept since they stay nearly sorted.
    windows: [Vec<Window>; 2],
    /// For each position among the windows, the durations from there on that have the deadline at hand.
    loads: Vec<i64>,
}

impl Resource {
    pub(super) fn new(tasks: Vec<Task>, precedences: Vec<Option<Edge>>) -> Resource {
        let windows: Vec<Window> = (0..tasks.len() as u32)
            .map(|task| Window {
                task,
                ..Window::default()
            })
            .collect();
        Resource {
            loads: vec![0; tasks.len()],
            tasks,
            precedences,
            evidence_number: 0,
            has_changed: true,
            windows: [windows.clone(), windows],
        }
    }

    /// The edge that puts one task before another. There is none from a task to itself.
    pub(super) fn precedence(&self, first: usize, second: usize) -> Option<Edge> {
        self.precedences[first * self.tasks.len() + second]
    }

    fn directed_precedence(
        &self,
        first: usize,
        second: usize,
        direction: Direction,
    ) -> Option<Edge> {
        match direction {
            Direction::Forwards => self.precedence(first, second),
            Direction::Backwards => self.precedence(second, first).map(Edge::mirrored),
        }
    }

    /// What a look costs, in ticks.
    pub(super) fn work(&self) -> u64 {
        (self.tasks.len() as u64 + 4).pow(2) / 4
    }

    /// Adds to `found` the literals that would cause an overload, or gives one that there is already.
    pub(super) fn find_overloads(
        &mut self,
        number: u32,
        network: &Network,
        assignment: Assignment<'_>,
        found: &mut Vec<(Lit, Overload)>,
    ) -> Result<(), Overload> {
        for direction in [Direction::Forwards, Direction::Backwards] {
            self.update_windows(direction, network, assignment);
            for position in 0..self.tasks.len() {
                let deadline = self.windows[direction as usize][position].deadline;
                if deadline > MAX_PATH_LENGTH {
                    continue;
                }
                let overload = Overload {
                    resource: number,
                    direction,
                    release: 0,
                    deadline,
                    supposition: None,
                };
                self.add_up_loads(overload)?;
                self.find_excluded_tasks(overload, network, assignment, found);
            }
        }
        Ok(())
    }

    fn update_windows(
        &mut self,
        direction: Direction,
        network: &Network,
        assignment: Assignment<'_>,
    ) {
        let windows = &mut self.windows[direction as usize];
        for window in windows.iter_mut() {
            let task = &self.tasks[window.task as usize];
            let (node, offset) = task.anchor(direction);
            window.is_present = task.is_present(assignment);
            window.release = network.low(node) + offset;
            window.deadline = -network.low(node.negated()) + offset + task.duration;
            window.duration = task.duration;
        }
        windows.sort_by_key(|window| window.release);
    }

    /// The overload check, for the windows that end at the deadline of `overload`.
    #[inline]
    fn add_up_loads(&mut self, overload: Overload) -> Result<(), Overload> {
        let mut load = 0;
        for (window, from_here) in self.windows[overload.direction as usize]
            .iter()
            .zip(&mut self.loads)
            .rev()
        {
            if window.is_present && window.deadline <= overload.deadline {
                load += window.duration;
                if window.release + load > overload.deadline {
                    return Err(Overload {
                        release: window.release,
                        ..overload
                    });
                }
            }
            *from_here = load;
        }
        Ok(())
    }

    /// Edge finding: looks for the tasks that would overload such a window if they were in it too.
    #[inline]
    fn find_excluded_tasks(
        &self,
        overload: Overload,
        network: &Network,
        assignment: Assignment<'_>,
        found: &mut Vec<(Lit, Overload)>,
    ) {
        // Of the releases so far, the one from which the tasks within the deadline end last, and that end.
        let (mut release, mut end) = (0, i64::MIN);
        for (window, load) in self.windows[overload.direction as usize]
            .iter()
            .zip(&self.loads)
        {
            // What is left to find would mostly follow from the bounds alone.
            if *load == 0 {
                break;
            }
            if window.release + load > end {
                (release, end) = (window.release, window.release + load);
            }
            // Being present and ending in time would put it in the window. Where one of them holds, the other cannot.
            let ends_in_time = window.deadline <= overload.deadline;
            if window.is_present == ends_in_time || end + window.duration <= overload.deadline {
                continue;
            }
            let overload = Overload {
                release,
                ..overload
            };
            if window.is_present {
                self.rule_out_precedences(window.task, overload, network, assignment, found);
            } else if let Some(lit) =
                self.tasks[window.task as usize].last_open_condition(assignment)
            {
                found.push((
                    lit,
                    Overload {
                        supposition: Some(Supposition::IsPresent(window.task, lit)),
                        ..overload
                    },
                ));
            }
        }
    }

    /// A task that ends after a window precedes nothing that starts in it.
    fn rule_out_precedences(
        &self,
        number: u32,
        overload: Overload,
        network: &Network,
        assignment: Assignment<'_>,
        found: &mut Vec<(Lit, Overload)>,
    ) {
        let task = &self.tasks[number as usize];
        let (_, offset) = task.anchor(overload.direction);
        for second in 0..self.tasks.len() {
            let Some(edge) = self.directed_precedence(number as usize, second, overload.direction)
            else {
                continue;
            };
            let latest_end =
                -network.low(edge.head.negated()) - edge.length + offset + task.duration;
            if latest_end <= overload.deadline && assignment.value(edge.lit).is_none() {
                found.push((
                    edge.lit,
                    Overload {
                        supposition: Some(Supposition::Precedes(number, edge)),
                        ..overload
                    },
                ));
            }
        }
    }

    /// The tasks of an overload.
    fn members(&self, overload: Overload, why: &Explainer<'_>) -> Vec<u32> {
        let is_member = |number: &u32| {
            let task = &self.tasks[*number as usize];
            let (node, offset) = task.anchor(overload.direction);
            let latest_end = -why.low(node.negated()) + offset + task.duration;
            let held = |lit: &Lit| {
                why.past.holds(*lit) || overload.supposed_condition(*number) == Some(*lit)
            };
            why.low(node) + offset >= overload.release
                && (latest_end <= overload.deadline || overload.supposed_edge(*number).is_some())
                && task.conditions.iter().all(held)
        };
        (0..self.tasks.len() as u32).filter(is_member).collect()
    }

    /// Gives what keeps the tasks of an overload within its window, but for the literal that is only supposed.
    pub(super) fn explain(&self, overload: Overload, why: &mut Explainer<'_>) {
        let Overload {
            direction,
            release,
            deadline,
            ..
        } = overload;
        let members = self.members(overload, why);

        // A wider window is overloaded too, and older bounds may be enough for that.
        let load: i64 = members
            .iter()
            .map(|number| self.tasks[*number as usize].duration)
            .sum();
        let slack = release + load - deadline - 1;
        debug_assert!(slack >= 0);
        let (release, deadline) = (release - slack / 2, deadline + slack - slack / 2);

        let mut windows = Vec::new();
        for number in members {
            let task = &self.tasks[number as usize];
            for condition in &task.conditions {
                if overload.supposed_condition(number) != Some(*condition) {
                    why.blame(*condition);
                }
            }
            let (node, offset) = task.anchor(direction);
            why.need(node, release - offset, 1);
            let opening = why.take_premises();
            // A supposed precedence passes on the deadline of the second task.
            let edge = overload.supposed_edge(number);
            let (last, lead) = edge.map_or((node, 0), |edge| (edge.head, edge.length));
            why.need(last.negated(), offset + task.duration - deadline - lead, 1);
            if why.evidence.is_wanted {
                edge.inspect(|edge| why.suppose(edge.lit, 1));
                let mut paths = [opening, why.take_premises()];
                if direction == Direction::Backwards {
                    paths.reverse();
                }
                windows.push(TaskWindow {
                    task: number as usize,
                    paths,
                });
            }
        }
        let resource = self.evidence_number;
        why.evidence.add(|| Step::Overload { resource, windows });
    }
}
