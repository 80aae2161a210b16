//! Solves an unrounded problem with as small an allowance as will do.
//!
//! An allowance buys two things. Rounding may have cost all solutions, or the good ones, and a tiny allowance brings
//! them back at a stroke. Beyond that, each further bit improves the objective a little, at the rate of the shadow
//! prices. Only the first is wanted. So the best solution within the whole tolerance is found, its choices are held,
//! and the rate is measured by doubling the tolerance. The allowance is then the least one that gives up no more of the
//! objective than that rate explains.

use std::sync::Arc;
use std::time::Instant;

use lpsat_engine::{Best, Limits, Optimum, Options, Outcome, Progress, Solver, Stats, Stop};
use lpsat_lcnf::{
    Clause, Constraint, LinearExpr, Lit, Model, NumVar, Objective, Problem, Relation, Strength,
};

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
    /// The limit that cut the first search short, which comes a little before that of the caller.
    pub stop: Option<Stop>,
}

/// Sees each step forward, with the problem that it is in.
pub type Watch<'a> = &'a mut dyn FnMut(&Arc<Problem>, Progress<'_>);

/// Runs searches under one set of limits, and adds up their work.
pub struct Searcher<'a> {
    options: &'a Options,
    limits: &'a Limits,
    pub stats: Stats,
}

/// The linear program around a solution: its choices are held, and its rows may be missed by a variable.
struct Surroundings {
    /// It has no objectives.
    problem: Problem,
    miss: NumVar,
    costs: Vec<LinearExpr>,
}

impl Surroundings {
    fn new(unrounded: &Unrounded<'_>, reach: Reach, model: &Model) -> Surroundings {
        let (mut problem, miss) = unrounded.elastic_around(model, reach);
        let costs = lpsat_engine::costs_of(&mut problem)
            .into_iter()
            .map(|cost| cost.expr);
        let costs = costs.filter(|cost| !cost.terms().is_empty()).collect();
        (problem.objectives, problem.preferences) = Default::default();
        Surroundings {
            problem,
            miss,
            costs,
        }
    }

    fn within(&self, allowance: &Rational) -> Problem {
        let mut problem = self.problem.clone();
        problem.add_trigger(Lit::TRUE, at_most(self.miss.into(), allowance));
        problem
    }
}

/// The least miss that keeps the costs of a solution.
struct Need {
    /// If strict rows keep the miss from being this small, it is only approached.
    miss: Optimum,
    /// The numbers of a solution with that miss.
    numbers: Model,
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
        let best = self.minimize(problem, &[miss.into()])?;
        value_of(&best.optima[0])
            .filter(|least| least.is_positive())
            .cloned()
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
        let mut loosest =
            self.solve_with(unrounded, whole, &improving, &mut |problem, progress| {
                let (optima, bound) = as_bound(progress.optima, progress.bound);
                watch(
                    problem,
                    Progress {
                        optima,
                        bound,
                        ..progress
                    },
                );
            });
        let Found::Solution(best) = &mut loosest.found else {
            return loosest;
        };
        let is_open = best.optima.len() < rank_count(&loosest.problem);
        loosest.stop = improving
            .reached()
            .filter(|_| is_open && unrounded.has_costs());
        let around = self
            .limits
            .reached()
            .is_none()
            .then(|| Surroundings::new(unrounded, reach, &best.model));
        let Some((around, need)) = around.and_then(|around| {
            let need = self.find_need(&around, tolerance)?;
            Some((around, need))
        }) else {
            demote(best);
            return loosest;
        };
        let least = value_of(&need.miss).expect("a miss is not negative");
        let size = with_margin(least).min(tolerance.clone());
        // A miss that is wanted however small it is would only blur a strict row, and makes up for no rounding.
        let is_blurred = need.miss == Optimum::Approached(Rational::ZERO);
        if is_blurred || (unrounded.has_costs() && loosest.stop.is_none()) {
            let allowance = Allowance {
                reach,
                size: size.clone(),
            };
            let mut settled = self.solve_with(unrounded, allowance, self.limits, &mut |_, _| {});
            settled.wants_more = need.wants_more && reach == Reach::Long;
            let is_as_far = |last: &Best| {
                last.optima.len() == rank_count(&loosest.problem)
                    || (last.optima.len() >= best.optima.len() && self.limits.reached().is_none())
            };
            if is_blurred || matches!(&settled.found, Found::Solution(last) if is_as_far(last)) {
                return settled;
            }
        }
        let mut numbers = need.numbers;
        if !around.costs.is_empty()
            && let Some(tidy) = self.minimize(around.within(&size), &around.costs)
        {
            numbers = tidy.model;
        }
        demote(best);
        best.model = unrounded.with_numbers(&loosest.problem, &best.model, &numbers);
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
        let mut relay = |progress: Progress<'_>| watch(&problem, progress);
        let found = self.search(Problem::clone(&problem), improving, &mut relay);
        if let Found::Solution(best) = &found {
            confirm(&problem, &best.model);
        }
        Settled {
            found,
            allowance,
            problem,
            wants_more: false,
            stop: None,
        }
    }

    fn search(
        &mut self,
        problem: Problem,
        improving: &Limits,
        watch: &mut dyn FnMut(Progress<'_>),
    ) -> Found {
        let has_costs = problem.has_costs();
        let mut solver = Solver::new(problem, self.options);
        let found = match solver.solve(&[], &self.exact_limits()) {
            Outcome::Sat(model) if has_costs => {
                let costs = lpsat_engine::costs_of(solver.problem_mut());
                Found::Solution(lpsat_engine::minimize(
                    &mut solver,
                    &costs,
                    &[],
                    model,
                    improving,
                    watch,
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
        found
    }

    /// Gives `None` if a limit comes first.
    fn find_need(&mut self, around: &Surroundings, tolerance: &Rational) -> Option<Need> {
        let mut keeping_costs = around.within(tolerance);
        let mut wants_more = false;
        if !around.costs.is_empty() {
            let within = self.minimize(around.within(tolerance), &around.costs)?;
            let beyond = self.minimize(around.within(&(tolerance + tolerance)), &around.costs)?;
            for (cost, optima) in around
                .costs
                .iter()
                .zip(within.optima.iter().zip(&beyond.optima))
            {
                let (Some(near), Some(far)) = (value_of(optima.0), value_of(optima.1)) else {
                    break;
                };
                let gain = (near - far).abs();
                wants_more |= is_unsettled(&gain, near, tolerance);
                // An optimum that is only approached is better than the cost of any model.
                let worst =
                    (near + gain * Rational::from(RATE_MARGIN)).max(within.model.evaluate(cost));
                keeping_costs.add_trigger(Lit::TRUE, at_most(cost.clone(), &worst));
            }
        }
        let mut least = self.minimize(keeping_costs, &[around.miss.into()])?;
        Some(Need {
            miss: least.optima.swap_remove(0),
            numbers: least.model,
            wants_more,
        })
    }

    /// The best model and the optimum of each of the `costs`, unless there is no model or a limit comes first.
    ///
    /// Each such program gets a new solver, since the tableau of the last one is full of long numbers.
    fn minimize(&mut self, mut problem: Problem, costs: &[LinearExpr]) -> Option<Best> {
        let objective = |cost: &LinearExpr| Objective {
            expr: cost.clone(),
            maximize: false,
        };
        problem.objectives = costs.iter().map(objective).collect();
        let ranks = rank_count(&problem);
        match self.search(problem, &self.exact_limits(), &mut |_| {}) {
            Found::Solution(mut best) if best.optima.len() == ranks => {
                best.optima.drain(..Strength::ALL.len());
                Some(best)
            }
            _ => None,
        }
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

/// What the optima and the bound of a looser problem show of a tighter one: which penalties are 0, and a bound after those.
fn as_bound<'a>(
    optima: &'a [Optimum],
    bound: Option<&'a Rational>,
) -> (&'a [Optimum], Option<&'a Rational>) {
    let is_zero = |optimum: &&Optimum| **optimum == Optimum::Attained(Rational::ZERO);
    let free = optima
        .iter()
        .take(Strength::ALL.len())
        .take_while(is_zero)
        .count();
    (&optima[..free], optima.get(free).map_or(bound, value_of))
}

fn demote(best: &mut Best) {
    let (optima, bound) = as_bound(&best.optima, best.bound.as_ref());
    (best.optima, best.bound) = (optima.to_vec(), bound.cloned());
}

fn rank_count(problem: &Problem) -> usize {
    Strength::ALL.len() + problem.objectives.len()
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

/// A short decimal a little above the `least` miss, which wins back the part of the objective that was given up.
fn with_margin(least: &Rational) -> Rational {
    if least.is_zero() {
        return Rational::ZERO;
    }
    let unit = power_of_ten(magnitude(least) - 2);
    (least * Rational::new(101, 100) / &unit).ceil() * unit
}
