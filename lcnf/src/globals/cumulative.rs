//! `cumulative`: at no time do the tasks that are running demand more than the capacity.
//!
//! A task runs from its start up to but not including its end, so one of length zero never runs. A task that is absent
//! is not restricted at all. One that is present has no negative length or demand, and the capacity is not negative.
//!
//! Intervals that meet in pairs have a point in common (Helly). So there is an instance for each set of tasks: two of
//! them do not meet, or one does not run, or together they fit.

use std::collections::BTreeSet;

use lpsat_rational::{DeltaRational, Rational};

use super::{InstanceClause, SideCondition, Valuation, are_distinct, constant, sum_of};
use crate::{Constraint, LinearExpr, Lit, Problem, Relation};

/// Something that needs a part of a resource for a time.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Task {
    /// When it starts.
    pub start: LinearExpr,
    /// How long it runs.
    pub length: LinearExpr,
    /// The sum of those two.
    pub end: LinearExpr,
    /// How much it needs while it runs.
    pub demand: LinearExpr,
    /// It takes place only where this holds.
    pub presence: Lit,
}

impl Task {
    /// A task of `problem`, which gets a helper variable for each number that is a longer sum.
    pub fn new(
        [start, length, demand]: [LinearExpr; 3],
        presence: Lit,
        problem: &mut Problem,
    ) -> Task {
        let end = start.clone() + length.clone();
        let [start, length, end, demand] =
            [start, length, end, demand].map(|number| problem.shifted(number));
        Task {
            start,
            length,
            end,
            demand,
            presence,
        }
    }

    /// Whether its demand times its length, or 0 if it is absent, is linear.
    pub fn has_linear_work(&self) -> bool {
        let is_constant = |number: &LinearExpr| number.terms().is_empty();
        is_constant(&self.demand) && (is_constant(&self.length) || self.presence == Lit::TRUE)
    }

    /// The literals that are all true where it runs at `time`.
    fn runs_at(&self, time: &LinearExpr, problem: &mut Problem) -> [Lit; 3] {
        [
            self.presence,
            problem.compare(&self.start, Relation::Le, time),
            problem.compare(&self.end, Relation::Gt, time),
        ]
    }
}

/// Tasks that share a resource.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Cumulative {
    /// The tasks.
    pub tasks: Vec<Task>,
    /// How much there is at any time.
    pub capacity: LinearExpr,
}

/// The values of a task that is present.
pub(crate) struct Load {
    pub(crate) start: DeltaRational,
    pub(crate) end: DeltaRational,
    pub(crate) demand: DeltaRational,
}

/// The definition.
pub(crate) fn fits(loads: &[Load], capacity: &DeltaRational) -> bool {
    let zero = &DeltaRational::ZERO;
    let is_proper = |load: &Load| load.start <= load.end && load.demand >= *zero;
    capacity >= zero && loads.iter().all(is_proper) && overloads(loads, capacity).is_empty()
}

/// Sets of loads that run together and do not fit. Each is minimal, and has a load that no earlier one has.
fn overloads(loads: &[Load], capacity: &DeltaRational) -> Vec<Vec<usize>> {
    let runs = |position: &usize| loads[*position].start < loads[*position].end;
    let mut by_start: Vec<usize> = (0..loads.len()).filter(runs).collect();
    by_start.sort_by_key(|position| &loads[*position].start);
    let (mut running, mut total) = (BTreeSet::new(), DeltaRational::ZERO);
    let mut sets = Vec::new();
    for position in by_start {
        let load = &loads[position];
        while let Some(&(_, ended)) = running.first().filter(|(end, _)| *end <= &load.start) {
            running.pop_first();
            total = &total - &loads[ended as usize].demand;
        }
        running.insert((&load.end, position as u32));
        total += &load.demand;
        while total > *capacity && !running.is_empty() {
            let members = running.iter().map(|(_, member)| *member as usize);
            let set = heaviest_beyond(members.collect(), loads, capacity);
            // The sweep goes on without the oldest member, so that the sets of a crowded time form a chain.
            let oldest = set
                .iter()
                .min_by_key(|member| (&loads[**member].start, **member));
            let oldest = *oldest.expect("a set has a member");
            running.remove(&(&loads[oldest].end, oldest as u32));
            total = &total - &loads[oldest].demand;
            sets.push(set);
        }
    }
    sets
}

/// As few of `members` as demand more than the capacity, in order.
fn heaviest_beyond(
    mut members: Vec<usize>,
    loads: &[Load],
    capacity: &DeltaRational,
) -> Vec<usize> {
    members.sort_by_key(|member| std::cmp::Reverse(&loads[*member].demand));
    let mut total = DeltaRational::ZERO;
    let last = members.iter().position(|member| {
        total += &loads[*member].demand;
        total > *capacity
    });
    members.truncate(1 + last.expect("together they demand more"));
    members.sort_unstable();
    members
}

impl Cumulative {
    /// A resource of `problem`.
    pub fn new(tasks: Vec<Task>, capacity: LinearExpr, problem: &mut Problem) -> Cumulative {
        let capacity = problem.shifted(capacity);
        Cumulative { tasks, capacity }
    }

    /// Whether each demand and the capacity are 1.
    pub fn is_no_overlap(&self) -> bool {
        let mut amounts = self.tasks.iter().map(|task| &task.demand);
        let is_one = |amount: &LinearExpr| amount.as_constant().is_some_and(Rational::is_one);
        is_one(&self.capacity) && amounts.all(is_one)
    }

    /// One of these holds if those `members` that are present all run between two times: their work fits, or the second
    /// time is before the first. `indicator` gives a presence as a number. There are none unless all that is linear.
    pub fn load(
        &self,
        members: &[usize],
        from: &Rational,
        to: &LinearExpr,
        mut indicator: impl FnMut(Lit) -> Option<LinearExpr>,
    ) -> Option<[Constraint; 2]> {
        let capacity = self
            .capacity
            .as_constant()
            .filter(|_| are_distinct(members.iter()))?;
        let work = |member: &usize| {
            let task = self
                .tasks
                .get(*member)
                .filter(|task| task.has_linear_work())?;
            let length = match task.presence {
                Lit::TRUE => task.length.clone(),
                presence => indicator(presence)? * task.length.constant(),
            };
            Some(length * task.demand.constant())
        };
        let works: Vec<LinearExpr> = members.iter().map(work).collect::<Option<_>>()?;
        let window = to.clone() - from.clone().into();
        Some([
            Constraint::new(sum_of(&works), Relation::Le, window.clone() * capacity),
            Constraint::new(window, Relation::Lt, constant(0)),
        ])
    }

    pub(super) fn side_conditions(&self, problem: &mut Problem) -> Vec<SideCondition> {
        let tasks = self.tasks.iter();
        let amounts =
            tasks.flat_map(|task| [(task.presence, &task.length), (task.presence, &task.demand)]);
        let is_not_negative =
            |(premise, amount)| [premise, problem.compare(amount, Relation::Ge, &constant(0))];
        let amounts = amounts.chain([(Lit::TRUE, &self.capacity)]);
        amounts.map(is_not_negative).collect()
    }

    pub(super) fn violations(&self, values: &dyn Valuation) -> Vec<Vec<usize>> {
        let is_present = |position: &usize| values.holds(self.tasks[*position].presence);
        let present: Vec<usize> = (0..self.tasks.len()).filter(is_present).collect();
        let load = |position: &usize| {
            let task = &self.tasks[*position];
            Load {
                start: values.number(&task.start),
                end: values.number(&task.end),
                demand: values.number(&task.demand),
            }
        };
        let loads: Vec<Load> = present.iter().map(load).collect();
        let mut sets = overloads(&loads, &values.number(&self.capacity));
        for member in sets.iter_mut().flatten() {
            *member = present[*member];
        }
        sets
    }

    pub(super) fn clause(&self, members: &[usize]) -> Option<InstanceClause> {
        let tasks = members.iter().map(|member| self.tasks.get(*member));
        let tasks: Vec<&Task> = tasks.collect::<Option<_>>()?;
        let at_most = |left: &LinearExpr, right: &LinearExpr| {
            Constraint::new(left.clone(), Relation::Le, right.clone())
        };
        let mut clause = InstanceClause::default();
        for (position, task) in tasks.iter().enumerate() {
            clause.lits.push(!task.presence);
            clause.constraints.push(at_most(&task.length, &constant(0)));
            for other in &tasks[..position] {
                clause.constraints.push(at_most(&other.end, &task.start));
                clause.constraints.push(at_most(&task.end, &other.start));
            }
        }
        let demand = sum_of(tasks.iter().map(|task| &task.demand));
        clause.constraints.push(at_most(&demand, &self.capacity));
        Some(clause)
    }

    /// An order for each pair without overlap. Otherwise the load at each start, where alone it can rise.
    pub(super) fn decompose(&self, guard: Lit, problem: &mut Problem) {
        let is_no_overlap = self.is_no_overlap();
        for (position, task) in self.tasks.iter().enumerate() {
            if is_no_overlap {
                for other in 0..position {
                    let clause = self.clause(&[other, position]).expect("they are tasks");
                    let lits = clause.into_lits(problem);
                    problem.add_clause(lits.into_iter().chain([!guard]));
                }
                continue;
            }
            let shares = self.tasks.iter();
            let shares = shares.map(|other| share_at_least(other, &task.start, problem));
            let load = sum_of(&shares.collect::<Vec<_>>());
            let fits = problem.compare(&load, Relation::Le, &self.capacity);
            problem.add_clause([!guard, fits]);
        }
    }

    /// A literal which implies that there is a time with too much load.
    pub(super) fn failure(&self, problem: &mut Problem) -> Lit {
        let time = LinearExpr::from(problem.new_real());
        let mut shares = Vec::new();
        for task in &self.tasks {
            let share = LinearExpr::from(problem.new_real());
            let mut counts = task.runs_at(&time, problem).to_vec();
            counts.push(problem.compare(&share, Relation::Le, &task.demand));
            let counts = problem.implicant_of_all(&counts);
            let is_nothing = problem.compare(&share, Relation::Le, &constant(0));
            problem.add_clause([counts, is_nothing]);
            shares.push(share);
        }
        problem.compare(&sum_of(&shares), Relation::Gt, &self.capacity)
    }
}

/// A number that is at least what a task demands at `time`, and that can be just that if the demand is not negative.
fn share_at_least(task: &Task, time: &LinearExpr, problem: &mut Problem) -> LinearExpr {
    let is_idle = task.runs_at(time, problem).map(|lit| !lit);
    // A task with a negative demand must be absent, and may not make room for others.
    let needs_nothing = task
        .demand
        .as_constant()
        .is_some_and(|demand| !demand.is_positive());
    if needs_nothing || is_idle.contains(&Lit::TRUE) {
        return constant(0);
    }
    let (share, is_counted) = match task.demand.as_constant() {
        Some(demand) => {
            let is_counted = problem.new_bool().positive();
            (problem.indicator(is_counted) * demand, is_counted)
        }
        None => {
            let share = LinearExpr::from(problem.new_real());
            let is_not_negative = problem.compare(&share, Relation::Ge, &constant(0));
            problem.add_clause([is_not_negative]);
            let is_counted = problem.compare(&share, Relation::Ge, &task.demand);
            (share, is_counted)
        }
    };
    problem.add_clause(is_idle.into_iter().chain([is_counted]));
    share
}
