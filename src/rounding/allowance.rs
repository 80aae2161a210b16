//! Solves an unrounded problem with as small an allowance as will do.
//!
//! An allowance buys two things. Rounding may have cost all solutions, or the good ones, and a tiny allowance brings
//! them back at a stroke. Beyond that, each further bit improves the objective a little, at the rate of the shadow
//! prices. Only the first is wanted. So the best solution within the whole tolerance is found, its choices are held,
//! and the rate is measured by doubling the tolerance. The allowance is then the least one that gives up no more of the
//! objective than that rate explains.

use std::sync::Arc;
use std::time::Instant;

use lpsat_engine::{Best, Cost, Limits, Optimum, Options, Outcome, Progress, Solver, Stats, Stop};
use lpsat_lcnf::{Clause, Constraint, LinearExpr, Lit, Model, NumVar, Problem, Relation};

use super::simple::{magnitude, power_of_ten};
use super::unrounded::{Allowance, Reach, Unrounded};
use crate::Rational;

/// The rate may be this many times as steep near no allowance as it is at the tolerance.
const RATE_MARGIN: i64 = 16;
/// The first search leaves one part in this many of the time, so that even a solution that is cut short is tidied.
const TIDYING_SHARE: u32 = 10;
/// An optimum that moves by one part in this many when the tolerance doubles has not settled.
const UNSETTLED_SHARE: i64 = 100;

/// The result of a search with costs. A problem without any has the model alone.
pub enum Found {
    Solution(Best),
    NoSolution,
    Stopped(Stop),
}

/// What was found, and in which problem.
pub struct Settled {
    pub found: Found,
    pub allowance: Allowance,
    /// The unrounded problem with that allowance.
    pub problem: Arc<Problem>,
    /// Whether a larger tolerance would give a much better optimum.
    pub wants_more: bool,
}

/// Sees each step forward, with the problem that it is in.
pub type Watch<'a> = &'a mut dyn FnMut(&Arc<Problem>, Progress<'_>);

/// Runs searches under one set of limits, and adds up their work.
pub struct Searcher<'a> {
    options: &'a Options,
    limits: &'a Limits,
    pub stats: Stats,
}

/// A solution with the least miss that keeps its costs.
struct Tidied {
    model: Model,
    /// If strict rows keep the miss from being this small, it is only approached.
    miss: Optimum,
    wants_more: bool,
}

impl<'a> Searcher<'a> {
    pub fn new(options: &'a Options, limits: &'a Limits) -> Searcher<'a> {
        Searcher {
            options,
            limits,
            stats: Stats::default(),
        }
    }

    pub fn solve(&mut self, unrounded: &Unrounded<'_>, watch: Watch<'_>) -> Settled {
        let reaches = [Reach::Long, Reach::Fractional].into_iter();
        let mut reaches = reaches
            .filter(|reach| unrounded.has_rows_of(*reach))
            .peekable();
        let mut settled = None;
        // Only long numbers can hide better solutions, so without them or without costs any exact solution will do.
        if reaches.peek() != Some(&Reach::Long) || !unrounded.has_costs() {
            settled = Some(self.solve_with(unrounded, Allowance::NONE, self.limits, watch));
        }
        for reach in reaches {
            if settled
                .as_ref()
                .is_none_or(|so_far| matches!(so_far.found, Found::NoSolution))
            {
                settled = Some(self.solve_within(unrounded, reach, watch));
            }
        }
        settled.expect("there is a search without an allowance, or one with long rows")
    }

    /// The least allowance, up to `most`, with which a problem that has no solution gets one.
    pub fn least_miss(&mut self, unrounded: &Unrounded<'_>, most: &Rational) -> Option<Rational> {
        let (mut problem, miss) = unrounded.elastic(Reach::Fractional);
        problem.add_trigger(Lit::TRUE, at_most(miss.into(), most));
        let mut solver = Solver::new(problem, self.options);
        let best = self.minimize(&mut solver, &[cost_of(miss)], &[]).ok()??;
        match best.optima.into_iter().next()? {
            Optimum::Attained(least) | Optimum::Approached(least) => {
                Some(least).filter(Rational::is_positive)
            }
            Optimum::Unbounded => None,
        }
    }

    fn solve_within(
        &mut self,
        unrounded: &Unrounded<'_>,
        reach: Reach,
        watch: Watch<'_>,
    ) -> Settled {
        let tolerance = unrounded.tolerance();
        let whole = Allowance {
            reach,
            size: tolerance.clone(),
        };
        let improving = self.leaving_time_to_tidy();
        let mut loosest = self.solve_with(unrounded, whole, &improving, watch);
        let Found::Solution(best) = &mut loosest.found else {
            return loosest;
        };
        let is_cut_short =
            improving.reached().is_some() && best.optima.len() < rank_count(&loosest.problem);
        let Some(tidied) = self.tidy(unrounded, reach, &best.model) else {
            demote(best);
            return loosest;
        };
        // A miss that is wanted however small it is would only blur a strict row, and makes up for no rounding.
        let is_blurred = tidied.miss == Optimum::Approached(Rational::ZERO);
        if is_blurred || (unrounded.has_costs() && !is_cut_short) {
            let least = value_of(&tidied.miss).expect("a miss is not negative");
            let size = with_margin(least).min(tolerance.clone());
            let mut settled = self.solve_with(
                unrounded,
                Allowance { reach, size },
                self.limits,
                &mut |_, _| {},
            );
            settled.wants_more = tidied.wants_more;
            let is_as_far = |last: &Best| {
                last.optima.len() == rank_count(&loosest.problem)
                    || (last.optima.len() >= best.optima.len() && self.limits.reached().is_none())
            };
            if is_blurred || matches!(&settled.found, Found::Solution(last) if is_as_far(last)) {
                return settled;
            }
        }
        demote(best);
        best.model = unrounded.with_numbers(&loosest.problem, &best.model, &tidied.model);
        confirm(&loosest.problem, &best.model);
        loosest
    }

    fn leaving_time_to_tidy(&self) -> Limits {
        let earlier =
            |end: Instant| end - end.saturating_duration_since(Instant::now()) / TIDYING_SHARE;
        Limits {
            deadline: self.limits.deadline.map(earlier),
            ..self.limits.clone()
        }
    }

    /// `improving` has the limits for all but the first solution.
    fn solve_with(
        &mut self,
        unrounded: &Unrounded<'_>,
        allowance: Allowance,
        improving: &Limits,
        watch: Watch<'_>,
    ) -> Settled {
        let problem = Arc::new(unrounded.problem(&allowance));
        let mut solver = Solver::new(Problem::clone(&problem), self.options);
        let found = match solver.solve(&[], &self.exact_limits()) {
            Outcome::Sat(model) if problem.has_costs() => {
                let costs = lpsat_engine::costs_of(solver.problem_mut());
                let mut relay = |progress: Progress<'_>| watch(&problem, progress);
                Found::Solution(lpsat_engine::minimize(
                    &mut solver,
                    &costs,
                    &[],
                    model,
                    improving,
                    &mut relay,
                ))
            }
            Outcome::Sat(model) => Found::Solution(Best {
                model,
                optima: Vec::new(),
                bound: None,
            }),
            Outcome::Unsat => Found::NoSolution,
            Outcome::Unknown(stop) => Found::Stopped(stop),
        };
        self.stats = self.stats + solver.stats();
        if let Found::Solution(best) = &found {
            confirm(&problem, &best.model);
        }
        Settled {
            found,
            allowance,
            problem,
            wants_more: false,
        }
    }

    /// Gives `None` if a limit comes first.
    fn tidy(&mut self, unrounded: &Unrounded<'_>, reach: Reach, model: &Model) -> Option<Tidied> {
        self.limits.reached().is_none().then_some(())?;
        let (mut problem, miss) = unrounded.elastic_around(model, reach);
        let costs = lpsat_engine::costs_of(&mut problem);
        let mut solver = Solver::new(problem, self.options);
        let tolerance = unrounded.tolerance();
        let mut kept = vec![
            solver
                .problem_mut()
                .constraint(at_most(miss.into(), tolerance)),
        ];
        let mut wants_more = false;
        if unrounded.has_costs() {
            let doubled = solver
                .problem_mut()
                .constraint(at_most(miss.into(), &(tolerance + tolerance)));
            let within = self.minimize(&mut solver, &costs, &kept).ok()??;
            let beyond = self.minimize(&mut solver, &costs, &[doubled]).ok()??;
            for (cost, optima) in costs.iter().zip(within.optima.iter().zip(&beyond.optima)) {
                let (Some(near), Some(far)) = (value_of(optima.0), value_of(optima.1)) else {
                    break;
                };
                let gain = (near - far).abs();
                wants_more |= reach == Reach::Long && is_unsettled(&gain, near, tolerance);
                // An optimum that is only approached is better than the cost of any model.
                let worst = (near + gain * Rational::from(RATE_MARGIN))
                    .max(within.model.evaluate(&cost.expr));
                kept.push(
                    solver
                        .problem_mut()
                        .constraint(at_most(cost.expr.clone(), &worst)),
                );
            }
        }
        let ranks = [&[cost_of(miss)], &costs[..]].concat();
        let least = self.minimize(&mut solver, &ranks, &kept).ok()??;
        Some(Tidied {
            model: least.model,
            miss: least.optima.into_iter().next()?,
            wants_more,
        })
    }

    /// The best model with the optima of all `costs`, if there is a model.
    fn minimize(
        &mut self,
        solver: &mut Solver,
        costs: &[Cost],
        assumed: &[Lit],
    ) -> Result<Option<Best>, Stop> {
        let (limits, before) = (self.exact_limits(), solver.stats());
        let result = match solver.solve(assumed, &limits) {
            Outcome::Sat(model) => {
                let best =
                    lpsat_engine::minimize(solver, costs, assumed, model, &limits, &mut |_| {});
                let is_whole = best.optima.len() == costs.len();
                is_whole
                    .then_some(Some(best))
                    .ok_or_else(|| limits.reached().unwrap_or(Stop::Conflicts))
            }
            Outcome::Unsat => Ok(None),
            Outcome::Unknown(stop) => Err(stop),
        };
        self.stats.pivots += solver.stats().pivots - before.pivots;
        result
    }

    fn exact_limits(&self) -> Limits {
        Limits {
            gap: None,
            ..self.limits.clone()
        }
    }
}

/// Panics unless the `model` is one. A crash is better than a wrong answer.
fn confirm(problem: &Problem, model: &Model) {
    let is_met = |clause: Clause<'_>| clause.lits.iter().any(|lit| model.holds(problem, *lit));
    assert!(
        problem.clauses().all(is_met)
            && problem
                .integers()
                .all(|(var, _)| model.num(var).is_integer()),
        "a bug in lpsat: the model that it found is wrong"
    );
}

/// Whether the gain from doubling the tolerance is more than shadow prices of any ordinary size explain.
fn is_unsettled(gain: &Rational, optimum: &Rational, tolerance: &Rational) -> bool {
    let share = Rational::from(UNSETTLED_SHARE);
    gain * &share > optimum.abs() && *gain > tolerance * power_of_ten(8)
}

/// Makes the optima of a looser problem into a bound, which is all that they show of a tighter one.
fn demote(best: &mut Best) {
    let is_zero = |optimum: &&Optimum| **optimum == Optimum::Attained(Rational::ZERO);
    let free = best
        .optima
        .iter()
        .take(lpsat_lcnf::Strength::ALL.len())
        .take_while(is_zero)
        .count();
    if let Some(first) = best.optima.get(free) {
        best.bound = value_of(first).cloned();
    }
    best.optima.truncate(free);
}

fn rank_count(problem: &Problem) -> usize {
    lpsat_lcnf::Strength::ALL.len() + problem.objectives.len()
}

fn value_of(optimum: &Optimum) -> Option<&Rational> {
    match optimum {
        Optimum::Attained(value) | Optimum::Approached(value) => Some(value),
        Optimum::Unbounded => None,
    }
}

fn at_most(expr: LinearExpr, most: &Rational) -> Constraint {
    Constraint::new(expr, Relation::Le, most.clone().into())
}

fn cost_of(miss: NumVar) -> Cost {
    Cost {
        expr: miss.into(),
        softs: Vec::new(),
    }
}

/// A short decimal a little above the `least` miss, which wins back the part of the objective that was given up.
fn with_margin(least: &Rational) -> Rational {
    if least.is_zero() {
        return Rational::ZERO;
    }
    let unit = power_of_ten(magnitude(least) - 2);
    (least * Rational::new(101, 100) / &unit).ceil() * unit
}
