//! Proposes an order for the tasks of a very large resource.
//!
//! Placing tasks one at a time moves all the others each time, which is quadratic. A list schedule is not: the tasks go in
//! the order of their heads, and each takes the units of the resource that are free first. It only proposes.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use lpsat_lcnf::globals::{Cumulative, Global, Task};
use lpsat_lcnf::{Constraint, Relation};
use lpsat_rational::Rational;

use super::loads::Distances;
use super::view::View;
use crate::tuning::MIN_SEQUENCED_TASKS;

/// Precedences under which the tasks of each such resource fit, as far as their demands are constants.
pub(crate) fn sequences(view: View<'_>) -> Vec<Constraint> {
    let records = view.problem.records().iter();
    let large = records.filter_map(|record| match &*record.global {
        Global::Cumulative(resource) if resource.tasks.len() >= MIN_SEQUENCED_TASKS => {
            Some(resource)
        }
        _ => None,
    });
    let large: Vec<&Cumulative> = large.collect();
    let Some(heads) = large.first().and_then(|_| Distances::find(None, view)) else {
        return Vec::new();
    };
    let lists = large
        .into_iter()
        .filter_map(|resource| list_schedule(resource, &heads));
    lists.flatten().collect()
}

fn list_schedule(resource: &Cumulative, heads: &Distances<'_>) -> Option<Vec<Constraint>> {
    let with_head = |task: &'_ Task| {
        heads
            .of(&task.start, &[])
            .map(|path| path.length)
            .unwrap_or_default()
    };
    let mut tasks: Vec<(Rational, &Task)> = resource
        .tasks
        .iter()
        .map(|task| (with_head(task), task))
        .collect();
    // All resources break ties alike, so that their orders make no cycle together.
    tasks.sort_by_cached_key(|(head, task)| {
        (
            head.clone(),
            task.start.terms().first().map(|(var, _)| *var),
        )
    });

    // When some units become free, the task that has them until then, and how many they are.
    let all_units = (
        None::<Rational>,
        None::<usize>,
        resource.capacity.as_constant()?.clone(),
    );
    let (mut free, mut precedences) = (BinaryHeap::from([Reverse(all_units)]), Vec::new());
    for (position, (head, task)) in tasks.iter().enumerate() {
        let demand = task.demand.as_constant()?;
        let (mut start, mut missing) = (head.clone(), demand.clone());
        while missing.is_positive() {
            let Reverse((time, holder, units)) = free.pop()?;
            start = start.max(time.clone().unwrap_or(head.clone()));
            let end = holder.map(|holder| tasks[holder].1.end.clone());
            precedences
                .extend(end.map(|end| Constraint::new(end, Relation::Le, task.start.clone())));
            missing -= units;
            free.extend(
                missing
                    .is_negative()
                    .then(|| Reverse((time, holder, -&missing))),
            );
        }
        let end = start + task.length.constant();
        free.extend(
            demand
                .is_positive()
                .then(|| Reverse((Some(end), Some(position), demand.clone()))),
        );
    }
    Some(precedences)
}
