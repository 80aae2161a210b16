//! Neighbourhoods of a schedule: most tasks keep their resources and their order, but not their times.
//!
//! The tasks that are set free are those of a window in time, those of some resources, or any at random (Godard, Laborie
//! and Nuijten, 2005).

use lpsat_lcnf::globals::{Cumulative, Global, Task};
use lpsat_lcnf::{Constraint, LinearExpr, Lit, Model, Problem, Relation};
use lpsat_rational::Rational;
use rand::Rng;
use rand::seq::SliceRandom;
use rustc_hash::FxHashSet;

/// A task that takes place in a model.
struct Placement<'a> {
    task: &'a Task,
    start: Rational,
    end: Rational,
}

/// Whether a problem has tasks that share a resource.
pub(super) fn has_schedule(problem: &Problem) -> bool {
    resources(problem).next().is_some()
}

fn resources(problem: &Problem) -> impl Iterator<Item = &Cumulative> {
    problem
        .records()
        .iter()
        .filter_map(|record| match &*record.global {
            Global::Cumulative(resource) => Some(resource),
            _ => None,
        })
}

/// Literals that hold in `model`, and that leave about this `share` of its tasks free.
pub(super) fn kept_order(
    problem: &mut Problem,
    model: &Model,
    share: f64,
    random: &mut impl Rng,
) -> Vec<Lit> {
    let schedules: Vec<Vec<Placement<'_>>> = resources(problem)
        .map(|resource| placements(resource, problem, model))
        .collect();
    let free = free_starts(&schedules, share, random);
    let (mut lits, mut precedences) = (Vec::new(), Vec::new());
    for schedule in &schedules {
        let kept = schedule
            .iter()
            .filter(|placement| !free.contains(&placement.task.start));
        // The last task of each lane. A task goes into the lane that became free last, so the lanes are the resource's units.
        let mut lanes: Vec<&Placement<'_>> = Vec::new();
        for placement in kept {
            lits.push(placement.task.presence);
            let open = lanes.iter_mut().filter(|last| last.end <= placement.start);
            match open.max_by(|a, b| a.end.cmp(&b.end)) {
                Some(last) => {
                    let (end, start) = (last.task.end.clone(), placement.task.start.clone());
                    precedences.push(Constraint::new(end, Relation::Le, start));
                    *last = placement;
                }
                None => lanes.push(placement),
            }
        }
    }
    lits.extend(
        precedences
            .into_iter()
            .map(|precedence| problem.constraint(precedence)),
    );
    lits
}

/// In the order of their starts.
fn placements<'a>(
    resource: &'a Cumulative,
    problem: &Problem,
    model: &Model,
) -> Vec<Placement<'a>> {
    let present = resource
        .tasks
        .iter()
        .filter(|task| model.holds(problem, task.presence));
    let placement = |task: &'a Task| Placement {
        task,
        start: model.evaluate(&task.start),
        end: model.evaluate(&task.end),
    };
    let mut placements: Vec<_> = present.map(placement).collect();
    placements.sort_by(|a, b| a.start.cmp(&b.start));
    placements
}

/// A task is known by its start, which it has in common with its other resources and with its alternatives.
fn free_starts<'a>(
    schedules: &[Vec<Placement<'a>>],
    share: f64,
    random: &mut impl Rng,
) -> FxHashSet<&'a LinearExpr> {
    let mut schedules: Vec<&Vec<Placement<'a>>> = schedules.iter().collect();
    schedules.shuffle(random);
    let mut tasks: Vec<&Placement<'a>> = schedules.into_iter().flatten().collect();
    // The free tasks are a run of these. As they stand, that is a few whole resources.
    match random.random_range(0..4) {
        0 => {}
        1 => tasks.shuffle(random),
        _ => tasks.sort_by(|a, b| a.start.cmp(&b.start)),
    }
    let mut seen = FxHashSet::default();
    let mut starts: Vec<&LinearExpr> = tasks
        .iter()
        .map(|placement| &placement.task.start)
        .collect();
    starts.retain(|start| seen.insert(*start));
    let count = (starts.len() as f64 * share).ceil() as usize;
    let first = random.random_range(0..=starts.len() - count.min(starts.len()));
    starts.into_iter().skip(first).take(count).collect()
}
