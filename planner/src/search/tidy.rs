//! Takes out of a plan what it does not need. A solver has no reason to avoid detours.

use lpsat_engine::{Limits, Options, Outcome, Stats};
use lpsat_lcnf::Relation;

use super::unrolling::Unrolling;
use crate::analysis::Analysis;
use crate::encode::patterns::PatternEncoder;
use crate::task::{ActionId, State, Steps, Task};

/// Leaving out actions stops after it has tried this many.
const MAX_TRIES: usize = 2_000_000;
/// The work that a solver gets for lowering the counts, and the most runs of one action that it is given.
const WORK: u64 = 5_000_000;
const MAX_RUNS: usize = 5000;

/// A plan without actions that neither the goal nor the cost needs.
pub(crate) fn without_detours(mut steps: Steps, task: &Task) -> Steps {
    let cost = |state: &State| task.cost.as_ref().map(|cost| state.evaluate(cost));
    let mut least = task
        .cost
        .as_ref()
        .and_then(|_| cost(&task.run(&task.initial, steps.iter().flatten())));
    drop_needless_actions(&mut steps, task, &task.initial, |state| {
        let is_good = task.is_goal(state) && cost(state) <= least;
        least = if is_good { cost(state) } else { least.take() };
        is_good
    });
    steps
}

/// Leaves out each action in turn, with those that then no longer apply, if the last state `is_good` still (Nakhost
/// and Müller, 2010).
pub(super) fn drop_needless_actions(
    steps: &mut Steps,
    task: &Task,
    start: &State,
    mut is_good: impl FnMut(&State) -> bool,
) {
    let mut tries = 0;
    let mut before = start.clone();
    let mut kept = Vec::new();
    for first in 0..steps.len() {
        // It makes no difference which of several repetitions is left out.
        let mut position = if first > 0 && steps[first] == steps[first - 1] {
            usize::MAX
        } else {
            0
        };
        while position < steps[first].len() && tries < MAX_TRIES {
            let mut dropped = Vec::new();
            let mut state = before.clone();
            for (number, step) in steps.iter().enumerate().skip(first) {
                tries += 1 + step.len();
                for (place, id) in step.iter().enumerate() {
                    let stays = (number, place) != (first, position)
                        && state.holds(&task.actions[*id].precondition);
                    if stays {
                        kept.push(&task.actions[*id])
                    } else {
                        dropped.push((number, place))
                    }
                }
                state.apply(kept.drain(..));
            }
            if is_good(&state) {
                dropped
                    .into_iter()
                    .rev()
                    .for_each(|(number, place)| _ = steps[number].remove(place));
            } else {
                position += 1;
            }
        }
        before.apply(steps[first].iter().map(|id| &task.actions[*id]));
    }
    steps.retain(|step| !step.is_empty());
}

/// The actions of a plan with each run of repetitions as one. The plan is a model of this pattern.
pub(super) fn pattern_of(steps: &[Vec<ActionId>]) -> Vec<ActionId> {
    let mut pattern = steps.concat();
    pattern.dedup();
    pattern
}

/// Lowers the numbers of repetitions together, which cancels moves that undo each other.
pub(super) fn with_fewer_repetitions(
    steps: Steps,
    analysis: &Analysis,
    options: &Options,
    limits: &Limits,
) -> (Steps, Stats) {
    let pattern = pattern_of(&steps);
    let len: usize = steps.iter().map(Vec::len).sum();
    if pattern.len() == len || pattern.len() > MAX_RUNS {
        return (steps, Stats::default());
    }
    let encoder = PatternEncoder::new(analysis, &analysis.task.initial, pattern);
    let mut unrolling = Unrolling::new(Box::new(encoder), options, true);
    unrolling.add_step();
    let length = unrolling.encoder.length();
    let mut goal = unrolling.goal(analysis.task.goal_parts());
    goal.push(unrolling.bound(&length, Relation::Le, len.into()));
    let Outcome::Sat(model) = unrolling.solve(
        &goal,
        &length,
        &Limits {
            work: Some(WORK),
            ..limits.clone()
        },
    ) else {
        return (steps, unrolling.stats());
    };
    let best = unrolling.shorten(model, &goal, &length, WORK, limits);
    let other = unrolling.encoder.decode(&best);
    (
        if other.len() < len { other } else { steps },
        unrolling.stats(),
    )
}
