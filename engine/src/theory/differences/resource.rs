//! A resource that does one task at a time.
//!
//! Clauses see only pairs of tasks, so they need exponentially many conflicts to learn that ten tasks of an hour do not
//! fit into nine hours. The *overload check* adds up the tasks that must run within a window. *Edge finding* (Carlier and
//! Pinson, 1989) asks the same with one more task, which then has to come after all the others.
//!
//! Both are written once, for time running forwards. Negating every variable makes it run backwards, and then the same
//! code finds the tasks that have to come first.

use lpsat_sat::{Assignment, Lit};

use super::network::{Edge, MAX_PATH_LENGTH, Network, Node, Snapshot};
use crate::ProofWriter;
use crate::evidence::proof::TaskWindow;

#[derive(Clone, Copy, Debug)]
pub(super) struct Task {
    /// Its start.
    pub(super) node: Node,
    pub(super) duration: i64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Direction {
    Forwards,
    Backwards,
}

impl Task {
    /// The node that stands for it in a direction, and how far its start is from that node. Backwards, a task starts at
    /// minus its end.
    fn anchor(self, direction: Direction) -> (Node, i64) {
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
    release: i64,
    deadline: i64,
    duration: i64,
}

/// Tasks that must run from `release` to `deadline`, and take longer than that.
#[derive(Clone, Copy, Debug)]
pub(super) struct Overload {
    pub(super) resource: u32,
    direction: Direction,
    release: i64,
    deadline: i64,
    /// A task that is among them only if it comes before a second one, and that second task.
    supposed: Option<(u32, u32)>,
    /// The bounds that it was found with.
    snapshot: Snapshot,
}

#[derive(Clone, Debug)]
pub(super) struct Resource {
    pub(super) tasks: Vec<Task>,
    /// At `first * tasks.len() + second`, the edge that puts one task before another. One of each two holds.
    precedences: Vec<Option<Edge>>,
    /// If there is one, the tasks exclude each other only while it is true.
    pub(super) guard: Option<Lit>,
    /// Its number in the proof, if one is logged.
    pub(super) proof_number: usize,
    /// Whether a bound of a task has changed since the last look.
    pub(super) has_changed: bool,
    /// For each direction, by release. They are kept since they stay nearly sorted.
    windows: [Vec<Window>; 2],
    /// For each position among the windows, the durations from there on that have the deadline at hand.
    loads: Vec<i64>,
}

impl Resource {
    pub(super) fn new(
        tasks: Vec<Task>,
        precedences: Vec<Option<Edge>>,
        guard: Option<Lit>,
    ) -> Resource {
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
            guard,
            proof_number: 0,
            has_changed: true,
            windows: [windows.clone(), windows],
        }
    }

    /// The edge that puts one task before another. There is none from a task to itself.
    pub(super) fn precedence(&self, first: usize, second: usize) -> Option<Edge> {
        self.precedences[first * self.tasks.len() + second]
    }

    fn directed_precedence(&self, first: u32, second: u32, direction: Direction) -> Option<Edge> {
        match direction {
            Direction::Forwards => self.precedence(first as usize, second as usize),
            Direction::Backwards => self
                .precedence(second as usize, first as usize)
                .map(Edge::mirrored),
        }
    }

    /// What a look costs, in ticks.
    pub(super) fn work(&self) -> u64 {
        (self.tasks.len() as u64 + 4).pow(2) / 4
    }

    /// Adds to `found` the precedences that would cause an overload, or gives one that there is already.
    pub(super) fn find_overloads(
        &mut self,
        number: u32,
        network: &Network,
        assignment: Assignment<'_>,
        found: &mut Vec<(Lit, Overload)>,
    ) -> Result<(), Overload> {
        for direction in [Direction::Forwards, Direction::Backwards] {
            self.update_windows(direction, network);
            for position in 0..self.tasks.len() {
                let deadline = self.windows[direction as usize][position].deadline;
                if deadline > MAX_PATH_LENGTH {
                    continue;
                }
                let snapshot = network.snapshot();
                let overload = Overload {
                    resource: number,
                    direction,
                    release: 0,
                    deadline,
                    supposed: None,
                    snapshot,
                };
                self.add_up_loads(overload)?;
                self.find_last_tasks(overload, network, assignment, found);
            }
        }
        Ok(())
    }

    fn update_windows(&mut self, direction: Direction, network: &Network) {
        let windows = &mut self.windows[direction as usize];
        for window in windows.iter_mut() {
            let task = self.tasks[window.task as usize];
            let (node, offset) = task.anchor(direction);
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
            if window.deadline <= overload.deadline {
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

    /// Edge finding: a task that would overload such a window ends after it, so it precedes nothing that starts in it.
    #[inline]
    fn find_last_tasks(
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
            if *load == 0 {
                break;
            }
            if window.release + load > end {
                (release, end) = (window.release, window.release + load);
            }
            if window.deadline <= overload.deadline || end + window.duration <= overload.deadline {
                continue;
            }
            for second in 0..self.tasks.len() as u32 {
                let Some(edge) = self.directed_precedence(window.task, second, overload.direction)
                else {
                    continue;
                };
                let (_, offset) = self.tasks[window.task as usize].anchor(overload.direction);
                let latest_end =
                    -network.low(edge.head.negated()) - edge.length + offset + window.duration;
                if latest_end <= overload.deadline && assignment.value(edge.lit).is_none() {
                    found.push((
                        edge.lit,
                        Overload {
                            release,
                            supposed: Some((window.task, second)),
                            ..overload
                        },
                    ));
                }
            }
        }
    }

    /// Adds the triggers that keep the tasks of an overload within its window, but for the supposed precedence.
    pub(super) fn explain(
        &self,
        overload: Overload,
        network: &mut Network,
        reasons: &mut Vec<Lit>,
        proof: Option<&mut ProofWriter>,
    ) {
        let Overload {
            direction,
            release,
            deadline,
            supposed,
            snapshot,
            ..
        } = overload;
        let supposed_edge = |task: u32| {
            let (first, second) = supposed.filter(|(first, _)| *first == task)?;
            self.directed_precedence(first, second, direction)
        };
        let is_within = |number: &u32| {
            let task = self.tasks[*number as usize];
            let (node, offset) = task.anchor(direction);
            let latest_end = -network.bound_at(node.negated(), snapshot).1 + offset + task.duration;
            network.bound_at(node, snapshot).1 + offset >= release
                && (latest_end <= deadline || supposed_edge(*number).is_some())
        };
        let members: Vec<u32> = (0..self.tasks.len() as u32).filter(is_within).collect();

        // A wider window is overloaded too, and older bounds may be enough for that.
        let load: i64 = members
            .iter()
            .map(|number| self.tasks[*number as usize].duration)
            .sum();
        let slack = release + load - deadline - 1;
        debug_assert!(slack >= 0);
        let (release, deadline) = (release - slack / 2, deadline + slack - slack / 2);

        reasons.extend(self.guard);
        let mut windows = Vec::new();
        for number in members {
            let task = self.tasks[number as usize];
            let (node, offset) = task.anchor(direction);
            let start = reasons.len();
            network.explain_bound(
                network.bound_at(node, snapshot).0,
                release - offset,
                reasons,
            );
            let middle = reasons.len();
            // A supposed precedence passes on the deadline of the second task.
            let edge = supposed_edge(number);
            let (last, lead) = edge.map_or((node, 0), |edge| (edge.head, edge.length));
            let latest = deadline - offset - task.duration + lead;
            network.explain_bound(
                network.bound_at(last.negated(), snapshot).0,
                -latest,
                reasons,
            );
            if proof.is_some() {
                let closing = reasons[middle..]
                    .iter()
                    .copied()
                    .chain(edge.map(|edge| edge.lit));
                let mut paths = [reasons[start..middle].to_vec(), closing.collect()];
                if direction == Direction::Backwards {
                    paths.reverse();
                }
                windows.push(TaskWindow {
                    task: number as usize,
                    paths,
                });
            }
        }
        if let Some(proof) = proof {
            proof.overload(self.proof_number, &windows);
        }
    }
}
