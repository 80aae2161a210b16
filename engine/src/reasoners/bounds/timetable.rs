//! Time-tabling for `cumulative`.
//!
//! A task whose latest start is before its earliest end surely runs between the two. These *compulsory parts* add up to a
//! *profile*, and a task cannot run where the profile leaves it no room. Each inference is explained by one point in time,
//! which makes for short clauses that apply again (Schutt, Feydy, Stuckey and Wallace, 2011). With real times, a point is
//! one step of the scale.
//!
//! Negating every time makes it run backwards, and then the same code moves the ends.

use lpsat_lcnf::globals::Instance;
use lpsat_sat::{Assignment, Lit};

use super::explain::{Claim, Explainer};
use super::network::{Clash, Hint, Network, is_real};
use super::node::{Amount, Node};
use super::propagator::{Inferrer, Propagator};
use crate::domains::PlacedTask;
use crate::tuning::MAX_POINTWISE_STEPS;

type Task = PlacedTask<Amount>;

impl Task {
    /// Its start and its end, in the direction at hand.
    #[inline]
    fn ends(&self, is_backwards: bool) -> [Amount; 2] {
        match is_backwards {
            false => [self.start, self.end],
            true => [-self.end, -self.start],
        }
    }
}

/// What follows from a point in time at which the profile leaves no room.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Finding {
    StartsLater,
    EndsEarlier,
    IsAbsent,
    DemandsLess,
    NeedsCapacity,
    GuardFails,
}

impl Finding {
    const ALL: [Finding; 6] = [
        Finding::StartsLater,
        Finding::EndsEarlier,
        Finding::IsAbsent,
        Finding::DemandsLess,
        Finding::NeedsCapacity,
        Finding::GuardFails,
    ];

    /// The detail of a hint. Its point is where the time in question ends.
    fn about(self, task: usize) -> u32 {
        (task * Finding::ALL.len() + self as usize) as u32
    }
}

/// A stretch of the profile. No compulsory part starts or ends within it.
#[derive(Clone, Copy, Debug)]
struct Step {
    start: i64,
    end: i64,
    height: i128,
}

/// The bounds of a task that may run, when the profile was made.
#[derive(Clone, Copy, Debug)]
struct Window {
    task: usize,
    is_present: bool,
    latest_start: i64,
    earliest_end: i64,
    demand: i64,
}

#[derive(Clone, Debug)]
pub(super) struct Timetable {
    record: usize,
    guard: Lit,
    tasks: Vec<Task>,
    capacity: Amount,
    windows: Vec<Window>,
    /// The times at which the profile changes, and by how much.
    events: Vec<(i64, i64)>,
    /// The steps that are high enough to be in some task's way.
    profile: Vec<Step>,
}

impl Timetable {
    pub(super) fn new(record: usize, guard: Lit, tasks: Vec<Task>, capacity: Amount) -> Timetable {
        Timetable {
            record,
            guard,
            tasks,
            capacity,
            windows: Vec::new(),
            events: Vec::new(),
            profile: Vec::new(),
        }
    }

    /// Makes the windows and the profile, and gives its highest step.
    fn build_profile(&mut self, capacity: i128, inferrer: &Inferrer<'_>) -> Option<Step> {
        self.windows.clear();
        self.events.clear();
        self.profile.clear();
        let mut greatest_demand = 0;
        for (position, task) in self.tasks.iter().enumerate() {
            let presence = inferrer.assignment.value(task.presence);
            if presence == Some(false) || inferrer.least(task.length) <= 0 {
                continue;
            }
            let window = Window {
                task: position,
                is_present: presence.is_some(),
                latest_start: -inferrer.least(-task.start),
                earliest_end: inferrer.least(task.end),
                demand: inferrer.least(task.demand).max(0),
            };
            if window.is_present && window.latest_start < window.earliest_end {
                self.events.push((window.latest_start, window.demand));
                self.events.push((window.earliest_end, -window.demand));
            }
            let most = -inferrer.least(-task.demand);
            let is_settled = window.is_present
                && most == window.demand
                && inferrer.least(task.start) == window.latest_start
                && -inferrer.least(-task.end) == window.earliest_end;
            if !is_settled {
                greatest_demand = greatest_demand.max(most);
                self.windows.push(window);
            }
        }
        self.events.sort_unstable_by_key(|(time, _)| *time);
        let (mut height, mut highest) = (0, None::<Step>);
        for pair in self.events.windows(2) {
            height += i128::from(pair[0].1);
            let step = Step {
                start: pair[0].0,
                end: pair[1].0,
                height,
            };
            if step.start < step.end {
                highest = highest
                    .filter(|other| other.height >= height)
                    .or(Some(step));
                self.profile
                    .extend((height + i128::from(greatest_demand) > capacity).then_some(step));
            }
        }
        highest
    }

    /// Looks at the steps where a task would surely run.
    fn check_compulsory_part(
        &self,
        window: Window,
        capacity: i128,
        inferrer: &mut Inferrer<'_>,
    ) -> Result<(), Clash> {
        let task = &self.tasks[window.task];
        let first = self
            .profile
            .partition_point(|step| step.end <= window.latest_start);
        let steps = self.profile[first..]
            .iter()
            .take_while(|step| step.start < window.earliest_end);
        let Some(highest) = steps.max_by_key(|step| step.height) else {
            return Ok(());
        };
        let (room, point) = (
            capacity - highest.height,
            highest.end.min(window.earliest_end),
        );
        if !window.is_present && room < window.demand.into() {
            inferrer.rule_out(task.presence, Finding::IsAbsent.about(window.task), point);
        } else if window.is_present
            && let Ok(most) = i64::try_from(room + i128::from(window.demand))
        {
            inferrer.raise(
                -task.demand,
                -most,
                Finding::DemandsLess.about(window.task),
                point,
            )?;
        }
        Ok(())
    }

    /// Moves the start of a task past the `steps` that leave it no room. They are in the direction of the `finding`.
    #[inline]
    fn sweep(
        &self,
        window: Window,
        finding: Finding,
        steps: impl Iterator<Item = Step>,
        capacity: i128,
        inferrer: &mut Inferrer<'_>,
    ) -> Result<(), Clash> {
        let is_backwards = finding == Finding::EndsEarlier;
        let [start, end] = self.tasks[window.task].ends(is_backwards);
        let own = match is_backwards {
            false => window.latest_start..window.earliest_end,
            true => -window.earliest_end..-window.latest_start,
        };
        for step in steps {
            if step.start >= inferrer.least(end) {
                break;
            }
            inferrer.network.work += 1;
            if step.height + i128::from(window.demand) <= capacity || own.contains(&step.start) {
                continue;
            }
            loop {
                let (release, earliest_end) = (inferrer.least(start), inferrer.least(end));
                let length = (earliest_end - release).saturating_mul(MAX_POINTWISE_STEPS);
                let point = match step.end - release <= length {
                    true => step.end.min(earliest_end),
                    false => step.end,
                };
                if !inferrer.raise(start, point, finding.about(window.task), point)? {
                    break;
                }
            }
        }
        Ok(())
    }

    /// The tasks other than `except` that surely ran from `from` to `to`, and their demands, the greatest first.
    fn running(
        &self,
        [from, to]: [i64; 2],
        is_backwards: bool,
        except: usize,
        why: &Explainer<'_>,
    ) -> Vec<(i64, usize)> {
        let runs = |(position, task): &(usize, &Task)| {
            let [start, end] = task.ends(is_backwards);
            // The bounds of now are cheaper to read, and rule out most tasks.
            let may_run = why.network.low(end.node) + end.offset >= to
                && why.network.high(start.node) + start.offset <= from;
            may_run
                && *position != except
                && why.past.holds(task.presence)
                && why.least(end) >= to
                && -why.least(-start) <= from
                && why.least(task.length) > 0
        };
        let tasks = self.tasks.iter().enumerate().filter(runs);
        let mut running: Vec<_> = tasks
            .map(|(position, task)| (why.least(task.demand), position))
            .collect();
        running.sort_by_key(|(demand, _)| -demand);
        running
    }
}

impl Propagator for Timetable {
    fn watched(&self) -> (Vec<Node>, Vec<Lit>) {
        let amounts = |task: &Task| {
            [
                task.start,
                -task.start,
                task.end,
                -task.end,
                task.length,
                task.demand,
            ]
        };
        let amounts = self.tasks.iter().flat_map(amounts).chain([-self.capacity]);
        let presences = self.tasks.iter().map(|task| task.presence);
        (
            amounts.map(|amount| amount.node).collect(),
            presences.chain([self.guard]).collect(),
        )
    }

    fn is_dear(&self) -> bool {
        true
    }

    fn propagate(&mut self, inferrer: &mut Inferrer<'_>) -> Result<(), Clash> {
        let guard = inferrer.assignment.value(self.guard);
        if guard == Some(false) {
            return Ok(());
        }
        let negated = Some(inferrer.least(-self.capacity)).filter(|negated| is_real(*negated));
        let capacity = negated.map_or(i128::MAX / 2, |negated| -i128::from(negated));
        let highest = self.build_profile(capacity, inferrer);
        inferrer.network.work += (self.tasks.len() + self.events.len()) as u64;
        let Some(highest) = highest.filter(|_| capacity >= 0) else {
            return Ok(());
        };
        if highest.height > capacity {
            // The middle of a step is the least likely to need the newest bounds.
            let scale = inferrer.network.scale;
            let point = highest.end - scale.real_part((highest.end - highest.start) / 2);
            inferrer.rule_out(self.guard, Finding::GuardFails.about(0), point);
            return Ok(());
        }
        if guard.is_none() {
            return Ok(());
        }
        if let Ok(height @ 1..) = i64::try_from(highest.height) {
            inferrer.raise(
                self.capacity,
                height,
                Finding::NeedsCapacity.about(0),
                highest.end,
            )?;
        }
        for &window in self.windows.iter().take_while(|_| !self.profile.is_empty()) {
            let task = &self.tasks[window.task];
            if window.latest_start < window.earliest_end
                && !(window.is_present && task.demand.node.is_origin())
            {
                self.check_compulsory_part(window, capacity, inferrer)?;
            }
            if !window.is_present || highest.height + i128::from(window.demand) <= capacity {
                continue;
            }
            let release = inferrer.least(task.start);
            let later = &self.profile[self.profile.partition_point(|step| step.end <= release)..];
            self.sweep(
                window,
                Finding::StartsLater,
                later.iter().copied(),
                capacity,
                inferrer,
            )?;
            let deadline = -inferrer.least(-task.end);
            let earlier =
                &self.profile[..self.profile.partition_point(|step| step.start < deadline)];
            let mirrored = earlier.iter().rev().map(|step| Step {
                start: -step.end,
                end: -step.start,
                ..*step
            });
            self.sweep(window, Finding::EndsEarlier, mirrored, capacity, inferrer)?;
        }
        Ok(())
    }

    fn explain(&self, hint: Hint, claim: Option<Claim>, why: &mut Explainer<'_>) {
        let (position, finding) = (
            hint.detail as usize / Finding::ALL.len(),
            hint.detail as usize % Finding::ALL.len(),
        );
        let (task, finding) = (&self.tasks[position], Finding::ALL[finding]);
        let (is_backwards, step) = (finding == Finding::EndsEarlier, why.network.scale.step());
        let [start, end] = task.ends(is_backwards);
        let (mut from, to) = (hint.point - step, hint.point);
        // What the denied bound leaves to the amount that it is about, negated if that is a demand.
        let mut denied = 0;
        if let Some(Claim { node, value, .. }) = claim {
            why.deny(node, value, 1);
            denied = value - why.network.gap(node);
        }
        if finding != Finding::GuardFails {
            why.blame(self.guard);
        }
        let mut room = match finding {
            Finding::NeedsCapacity => i128::from(denied + self.capacity.offset),
            _ => {
                let negated = why.least(-self.capacity);
                why.need_amount(-self.capacity, negated);
                -i128::from(negated)
            }
        };
        let mut members = Vec::new();
        if !matches!(finding, Finding::NeedsCapacity | Finding::GuardFails) {
            members.push(position);
            match finding {
                Finding::StartsLater | Finding::EndsEarlier => from = to.min(why.least(end)) - step,
                _ => why.need_amount(-start, -from),
            }
            why.need_amount(end, from + step);
            why.need_amount(task.length, step);
            if finding != Finding::IsAbsent {
                why.blame(task.presence);
            }
            room -= i128::from(match finding {
                Finding::DemandsLess => task.demand.offset - denied,
                _ => {
                    let demand = why.least(task.demand);
                    why.need_amount(task.demand, demand);
                    demand
                }
            });
        }
        let except = members.first().copied().unwrap_or(usize::MAX);
        for (demand, member) in self.running([from, to], is_backwards, except, why) {
            if room < 0 {
                break;
            }
            let task = &self.tasks[member];
            let [start, end] = task.ends(is_backwards);
            for (amount, needed) in [
                (-start, -from),
                (end, to),
                (task.length, step),
                (task.demand, demand),
            ] {
                why.need_amount(amount, needed);
            }
            why.blame(task.presence);
            room -= i128::from(demand);
            members.push(member);
        }
        debug_assert!(room < 0, "the tasks that ran then leave no room");
        why.ledger.work += self.tasks.len() as u64 / 2;
        why.conclude_instance(self.record, || Instance::Members(members));
    }

    /// If the earliest times overload the resource: the task that can start first, and among equals the one that must.
    fn loose_end(&self, network: &Network, assignment: Assignment<'_>) -> Option<([i64; 2], Node)> {
        let holds = |lit: Lit| assignment.value(lit) == Some(true);
        let present = self
            .tasks
            .iter()
            .filter(|task| holds(self.guard) && holds(task.presence));
        let changes = present.clone().flat_map(|task| {
            let demand = network.earliest(task.demand);
            [
                (network.earliest(task.start), demand),
                (network.earliest(task.end), -demand),
            ]
        });
        let mut changes: Vec<(i64, i64)> = changes.collect();
        changes.sort_unstable();
        let (mut load, capacity) = (0, i128::from(network.earliest(self.capacity)));
        changes.into_iter().find(|(_, change)| {
            load += i128::from(*change);
            load > capacity
        })?;
        let window = |task: &Task| {
            let Amount { node, offset } = task.start;
            let (low, high) = (network.low(node), network.high(node));
            (is_real(low) && low < high).then_some(([low + offset, high + offset], node))
        };
        present.filter_map(window).min()
    }

    fn boxed_clone(&self) -> Box<dyn Propagator> {
        Box::new(self.clone())
    }
}
