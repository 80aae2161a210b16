//! A presolved program with a solver of its own.
//!
//! That is how a problem is first presolved, how it is presolved again once much is fixed, and how a neighbourhood is
//! searched. Presolve loses solutions, so the first solver never hears of it. It stays fit for assumptions, cores and
//! further clauses, and is only told of models and bounds.

use lpsat_lcnf::{LinearExpr, Model};
use lpsat_mip::{Clock, Infeasible, Layout, Postsolve, Program, break_symmetry, presolve, tidy};
use lpsat_rational::Rational;

use super::cost::Cost;
use super::descent::Descent;
use super::standing::Progress;
use super::tightening::{Role, Tightening};
use crate::control::{Limits, Options, Stop};
use crate::solver::{Optimum, Solver};

/// Is told of a point if that is new, and of the bound.
type PointWatcher<'a> = &'a mut dyn FnMut(Option<Vec<Rational>>, Option<&Rational>);

pub(super) struct Subproblem {
    pub(super) solver: Solver,
    /// It is the same in a model as the larger program's is where that model lifts to.
    pub(super) cost: LinearExpr,
    pub(super) link: Link,
    role: Role,
}

/// Between the models of a subproblem and the points of the program that it was made from.
pub(super) struct Link {
    layout: Layout,
    postsolve: Postsolve,
}

impl Link {
    pub(super) fn lift(&self, model: &Model) -> Vec<Rational> {
        self.postsolve.lift(&self.layout.point(model))
    }
}

/// A program after presolve.
pub(super) struct Reduced {
    program: Program,
    postsolve: Postsolve,
    role: Role,
    pub(super) had_symmetry: bool,
}

impl Reduced {
    /// There is none if presolve finds that the program has no solution. The work is counted as the `parent`'s.
    pub(super) fn of(
        program: Program,
        role: Role,
        parent: &mut Solver,
        limits: &Limits,
    ) -> Option<Reduced> {
        let should_stop = || limits.reached().is_some();
        let mut clock = Clock::new(&should_stop);
        let reduced = reduce(program, role, &mut clock);
        parent.helpers_stats.work += clock.work();
        reduced.ok()
    }

    pub(super) fn size(&self) -> usize {
        self.program.size()
    }
}

impl Subproblem {
    pub(super) fn new(
        Reduced {
            program,
            postsolve,
            role,
            ..
        }: Reduced,
        parent: &mut Solver,
    ) -> Subproblem {
        parent.helpers_stats.work += crate::tuning::INTAKE_WORK_PER_TERM * program.size() as u64;
        let (problem, cost, layout) = program.into_problem();
        let options = Options {
            threads: if role == Role::Neighbourhood {
                1
            } else {
                parent.options.threads
            },
            ..parent.options.clone()
        };
        let mut solver = Solver::new(problem, &options);
        solver.is_presolved = true;
        solver.expect_cost(&cost);
        Subproblem {
            solver,
            cost,
            link: Link { layout, postsolve },
            role,
        }
    }

    /// Looks near a `guide` for points that cost less than `value`. Gives the least cost, or `value` if there is none below.
    ///
    /// `watch` sees each better point, and each better bound on that result.
    pub(super) fn beat(
        &mut self,
        value: Rational,
        guide: &[Rational],
        limits: &Limits,
        watch: PointWatcher<'_>,
    ) -> Result<Optimum, Stop> {
        let link = &self.link;
        if let Some(work) = limits.work.filter(|_| self.role == Role::Neighbourhood) {
            self.solver.relaxation().horizon = Some(work);
        }
        let guide = link.layout.model(&link.postsolve.project(guide));
        let mut relay = |progress: Progress<'_>| {
            watch(
                progress.is_new_model.then(|| link.lift(progress.model)),
                progress.bound,
            );
        };
        let cost = Cost {
            expr: self.cost.clone(),
            softs: Vec::new(),
        };
        let mut descent = Descent::new(&mut self.solver, &[], guide, limits, &mut relay);
        (descent.value, descent.gap) = (Some(value.clone()), limits.gap.clone());
        let mut sum = Tightening::below(self.cost.clone(), value, self.role);
        descent.tighten_to_the_end(&mut sum, &cost)
    }
}

fn reduce(program: Program, role: Role, clock: &mut Clock<'_>) -> Result<Reduced, Infeasible> {
    let (mut program, mut postsolve) = presolve(program, clock)?;
    // A neighbourhood is searched for models, and has little symmetry left.
    let had_symmetry = role == Role::Whole && break_symmetry(&mut program, clock);
    if had_symmetry {
        let later;
        (program, later) = tidy(program, clock)?;
        postsolve.append(later);
    }
    Ok(Reduced {
        program,
        postsolve,
        role,
        had_symmetry,
    })
}

#[cfg(test)]
mod tests {
    use lpsat_lcnf::{Source, text};
    use lpsat_sat::Intervals;

    use super::*;

    #[test]
    fn a_bound_does_not_pass_a_value_that_the_copy_cannot_have() {
        // Five tasks in a row, which takes the clauses long enough for a bisection. The cost is 1000 times at least 4.
        let mut text =
            "int end, length\nlength >= 1 | length + t0 >= 200\nminimize 1000 end\n".to_owned();
        for a in 0..5 {
            text += &format!("0 <= t{a} <= 9\nt{a} <= end\n");
            text.extend((0..a).map(|b| format!("t{a} + length <= t{b} | t{b} + length <= t{a}\n")));
        }
        let problem = text::read(&Source::new("test", &text)).unwrap();
        let (cost, limits) = (problem.objectives[0].expr.clone(), Limits::default());
        let options = Options {
            intervals: Intervals::SHORT,
            ..Options::default()
        };
        let mut parent = Solver::new(problem, &options);
        let (program, _) = parent.to_program(&cost, &[]);
        let guide = vec![Rational::ZERO; program.columns.len()];
        for value in [1500, 2500, 3500].map(Rational::from) {
            let reduced = Reduced::of(program.clone(), Role::Whole, &mut parent, &limits).unwrap();
            let mut check = |_, bound: Option<&Rational>| assert!(bound <= Some(&value));
            let least = Subproblem::new(reduced, &mut parent).beat(
                value.clone(),
                &guide,
                &limits,
                &mut check,
            );
            assert_eq!(least, Ok(Optimum::Attained(value)));
        }
    }
}
