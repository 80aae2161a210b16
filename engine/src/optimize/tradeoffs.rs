//! Several costs that have no rank: each minimised on its own, or traded against each other.
//!
//! Both are built on [`minimize`], and leave the solver fit for further use. Neither stops at a gap: a [`Best`] has the
//! bound of one cost only, and a point that is nearly on the front may be dominated.

use lpsat_lcnf::{Constraint, LinearExpr, Lit, Model, Relation};
use lpsat_rational::Rational;

use super::{Best, Cost, Progress, minimize};
use crate::control::Limits;
use crate::solver::{Optimum, Outcome, Solver};

/// The least value of each cost whatever the others come to, as far as they were proved before a limit.
///
/// The model is best for the cost at position `shown`. If a limit comes first, it is the best found for the first
/// cost that has no optimum.
pub fn minimize_each(
    solver: &mut Solver,
    costs: &[Cost],
    assumptions: &[Lit],
    model: Model,
    shown: usize,
    limits: &Limits,
    watch: &mut dyn FnMut(Progress<'_>),
) -> Best {
    let limits = &without_gap(limits);
    let mut result = Best {
        model: model.clone(),
        optima: Vec::new(),
        bound: None,
    };
    for (position, cost) in costs.iter().enumerate() {
        let own = minimize(
            solver,
            std::slice::from_ref(cost),
            assumptions,
            model.clone(),
            limits,
            &mut |progress| {
                let optima = &[&result.optima, progress.optima].concat();
                watch(Progress { optima, ..progress });
            },
        );
        let is_proved = !own.optima.is_empty();
        if position == shown || !is_proved {
            result.model = own.model;
        }
        if !is_proved {
            result.bound = own.bound;
            break;
        }
        result.optima.extend(own.optima);
    }
    result
}

fn without_gap(limits: &Limits) -> Limits {
    Limits {
        gap: None,
        ..limits.clone()
    }
}

/// Lists the solutions in which no cost can be lowered without raising another, one for each vector of costs.
#[derive(Clone, Debug, Default)]
pub struct ParetoFront {
    /// For each point so far, and each cost, how a later point may compare with it in order to beat it there.
    points: Vec<Vec<(Relation, Rational)>>,
}

impl ParetoFront {
    /// Whether no point has been found yet.
    pub fn is_empty(&self) -> bool {
        self.points.is_empty()
    }

    /// The next point. Without one, the outcome says whether the front is used up or a limit came.
    ///
    /// A solution that beats each earlier point somewhere is improved in rank order, with no cost allowed to rise.
    /// Whatever dominated the result would meet the same bounds and rank higher, so nothing does.
    pub fn next_point(
        &mut self,
        solver: &mut Solver,
        costs: &[Cost],
        assumptions: &[Lit],
        limits: &Limits,
        watch: &mut dyn FnMut(Progress<'_>),
    ) -> Result<Best, Outcome> {
        let problem = solver.problem_mut();
        let totals: Vec<LinearExpr> = costs
            .iter()
            .map(|cost| cost.clone().into_sum(problem))
            .collect();
        let is_new = problem.new_bool().positive();
        for point in &self.points {
            let mut clause = vec![!is_new];
            for (total, (relation, value)) in totals.iter().zip(point) {
                clause.push(problem.constraint(Constraint::new(
                    total.clone(),
                    *relation,
                    value.clone().into(),
                )));
            }
            problem.add_clause(clause);
        }

        let mut held = [assumptions, &[is_new]].concat();
        let start = match solver.solve(&held, limits) {
            Outcome::Sat(model) => model,
            other => return Err(other),
        };
        for total in &totals {
            let no_worse =
                Constraint::new(total.clone(), Relation::Le, start.evaluate(total).into());
            held.push(solver.problem_mut().constraint(no_worse));
        }
        // A bound holds only among the solutions that dominate `start`, which means nothing to the caller.
        let watch = &mut |progress: Progress<'_>| {
            watch(Progress {
                bound: None,
                ..progress
            })
        };
        let best = Best {
            bound: None,
            ..minimize(solver, costs, &held, start, &without_gap(limits), watch)
        };

        // A point that a limit cut short may be dominated, so it is not counted as found.
        if best.optima.len() == costs.len() {
            let to_beat = |(optimum, total): (&Optimum, &LinearExpr)| match optimum {
                Optimum::Attained(value) => (Relation::Lt, value.clone()),
                Optimum::Approached(value) => (Relation::Le, value.clone()),
                Optimum::Unbounded => (Relation::Lt, best.model.evaluate(total)),
            };
            self.points
                .push(best.optima.iter().zip(&totals).map(to_beat).collect());
        }
        Ok(best)
    }
}
