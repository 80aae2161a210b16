//! Hands a whole search to a presolved copy of its problem: at the start, or as a *restart* once much is fixed.

use lpsat_lcnf::{LinearExpr, Lit, Model};
use lpsat_rational::Rational;

use super::cost::Cost;
use super::descent::Descent;
use super::improvers::Improvers;
use super::standing::Progress;
use super::subproblem::{Reduced, Subproblem};
use super::tightening::{Role, Tightening};
use super::{Best, solve_and_minimize};
use crate::control::{Limits, Stop};
use crate::solver::{Optimum, Outcome, Solver};
use crate::tuning::WORK_PER_TERM_BEFORE_PRESOLVE;

/// Like [`solve_and_minimize`], on a presolved copy. There is no result if the problem is not one for that.
pub(super) fn on_presolved_copy(
    solver: &mut Solver,
    costs: &[Cost],
    assumptions: &[Lit],
    limits: &Limits,
    watch: &mut dyn FnMut(Progress<'_>),
) -> Option<Result<Best, Outcome>> {
    // Presolve keeps the optimum of one sum, and may lose those of any other.
    let mut varying = costs
        .iter()
        .enumerate()
        .filter(|(_, cost)| !cost.is_constant());
    let (Some((rank, cost)), None) = (varying.next(), varying.next()) else {
        return None;
    };
    if !cost.softs.is_empty() || !solver.may_be_presolved() {
        return None;
    }
    let (program, layout) = solver.to_program(&cost.expr, assumptions);
    let result = match Reduced::of(program, Role::Whole, solver, limits) {
        Some(reduced) => {
            let mut copy = Subproblem::new(reduced, solver);
            let mut costs = costs.to_vec();
            costs[rank].expr = copy.cost.clone();
            let mut model = Model::default();
            let mut relay = |progress: Progress<'_>| {
                if progress.is_new_model {
                    model = layout.model(&copy.link.lift(progress.model));
                }
                watch(Progress {
                    problem: solver.problem(),
                    model: &model,
                    ..progress
                });
            };
            let result = solve_and_minimize(&mut copy.solver, &costs, &[], limits, &mut relay);
            solver.helpers_stats = solver.helpers_stats + copy.solver.stats();
            result.map(|best| Best { model, ..best })
        }
        None => Err(Outcome::Unsat),
    };
    // Only the solver itself can say which assumptions are to blame.
    Some(result).filter(|result| assumptions.is_empty() || !matches!(result, Err(Outcome::Unsat)))
}

/// Like [`Solver::solve`]. If that takes long on a problem of flags that has symmetry, a presolved copy takes over.
pub fn solve_presolving(solver: &mut Solver, limits: &Limits) -> Outcome {
    let is_counted = limits.work.is_some() || limits.conflicts.is_some();
    if is_counted || !solver.may_be_presolved() || !solver.has_mostly_flags() {
        return solver.solve(&[], limits);
    }
    // To break symmetry shortens a refutation, but it leaves fewer models to find.
    let size = solver.problem().literal_count()
        + solver
            .problem()
            .forms_from(0)
            .map(<[_]>::len)
            .sum::<usize>();
    let at_first = Limits {
        work: Some(WORK_PER_TERM_BEFORE_PRESOLVE * size as u64),
        ..limits.clone()
    };
    let outcome = solver.solve(&[], &at_first);
    if outcome != Outcome::Unknown(Stop::Conflicts) {
        return outcome;
    }
    let (program, layout) = solver.to_program(&LinearExpr::default(), &[]);
    let mut copy = match Reduced::of(program, Role::Whole, solver, limits) {
        None => return Outcome::Unsat,
        Some(reduced) if reduced.had_symmetry => Subproblem::new(reduced, solver),
        Some(_) => return solver.solve(&[], limits),
    };
    let outcome = copy.solver.solve(&[], limits);
    solver.helpers_stats = solver.helpers_stats + copy.solver.stats();
    match outcome {
        Outcome::Sat(model) => Outcome::Sat(layout.model(&copy.link.lift(&model))),
        other => other,
    }
}

impl Descent<'_> {
    /// Gives the optimum of the sum, as a presolved copy finds it.
    pub(super) fn restart(&mut self, sum: &mut Tightening) -> Result<Optimum, Stop> {
        let value = sum.value().expect("a restart has a value to beat");
        // That frees their memory.
        sum.improvers = Improvers::default();
        let (mut program, layout) = self.solver.to_program(&sum.total, &self.held);
        for (var, range) in &sum.given_ranges {
            program.columns[var.index()].restrict(range);
        }
        let Some(reduced) = Reduced::of(program, Role::Whole, self.solver, self.limits) else {
            return Ok(Optimum::Attained(value));
        };
        let mut copy = Subproblem::new(reduced, self.solver);
        let limits = Limits {
            gap: self.gap.clone(),
            ..self.limits_left()?
        };
        let guide = layout.point(&self.model);
        let optimum = copy.beat(value, &guide, &limits, &mut |point, bound| {
            if let Some(point) = point {
                let model = layout.model(&point);
                let value = model.evaluate(&sum.total);
                self.keep_if_best(model, value);
            }
            if let Some(bound) = bound {
                // The copy sees to the gap.
                _ = self.raise_bound_to(Rational::clone(bound));
            }
        });
        self.solver.helpers_stats = self.solver.helpers_stats + copy.solver.stats();
        // The search for a later cost starts from there.
        self.solver.stay_near(&self.model);
        optimum
    }

    pub(super) fn may_restart(&self, sum: &Tightening) -> bool {
        sum.role == Role::Whole
            && sum.runs_to_the_end
            && sum.is_relaxed()
            && matches!(sum.best, Some(Optimum::Attained(_)))
            && self.solver.fits_a_program()
    }

    pub(super) fn is_restart_due(&self, sum: &Tightening) -> bool {
        self.may_restart(sum)
            && match self.solver.is_presolved {
                true => !sum.given_ranges.is_empty(),
                // By now presolve costs little beside the search.
                false => self.work_so_far() > WORK_PER_TERM_BEFORE_PRESOLVE * self.solver.size(),
            }
    }
}
