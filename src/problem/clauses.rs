//! Solves a problem of any format but SMT-LIB: decides it, then optimises or explains, then proves.

use std::sync::Arc;
use std::time::Instant;

use lpsat_engine::{Best, Core, Limits, Outcome, Progress, Solver};
use lpsat_lcnf::{Model, Problem};

use super::answer::Answer;
use super::document::Document;
use super::proof::{NoProof, Thesis};
use super::search::{Event, Listener, Search, SharedBest, Snapshot, State};
use super::{core, infeasible};
use crate::{Error, Status};

impl Search {
    /// Solves the `problem` that was read from `document`, at the time `started`.
    pub fn solve(
        mut self,
        document: &Document,
        problem: Problem,
        started: Instant,
        listen: Listener<'_>,
    ) -> Result<Answer, Error> {
        let mut solver = Solver::new(problem, &self.options);
        let answer = self.solve_with(&mut solver, document, started, listen);
        if self.is_last {
            std::mem::forget(solver);
        }
        answer
    }

    fn solve_with(
        &mut self,
        solver: &mut Solver,
        document: &Document,
        started: Instant,
        listen: Listener<'_>,
    ) -> Result<Answer, Error> {
        let gap = self.limits.gap.take();
        // The search adds to its problem, but answers and proofs are about the one that was read.
        let original = solver
            .problem()
            .has_costs()
            .then(|| Arc::new(solver.problem().clone()));
        // So is a core: a clause that the search derives rests on other lines than the one that it is given.
        let is_program = document.format.is_program();
        let stated = (self.wants_core && !is_program).then(|| solver.problem().clone());
        // Without costs, the one search logs its own proof.
        let mut logged_proof = self.proof.take_if(|_| original.is_none());
        if let Some(file) = &mut logged_proof {
            solver.start_proof(file.take_writer());
        }
        let outcome = solver.solve(&[], &self.limits);

        let refuted = |lines, solver: &Solver| Answer {
            core: Some(core::of_lines(lines, Some(document))),
            ..Answer::new(Status::Unsat, solver.stats())
        };
        if let (Outcome::Unsat, Some(stated)) = (&outcome, &stated) {
            listen(Event::Settled(&refuted(all_lines(stated), solver)));
        }
        let mut thesis = match outcome {
            Outcome::Sat(_) => Err(NoProof::Satisfiable),
            Outcome::Unsat => Ok(Thesis::NoSolution),
            Outcome::Unknown(_) => Err(NoProof::Stopped),
        };
        let mut proof = Err(NoProof::Unwanted);
        if let Some(file) = logged_proof {
            let refutation = thesis.as_ref().map_err(NoProof::clone);
            proof = file.finish(refutation.map(|_| solver.finish_proof()), listen);
            if let Err(NoProof::Unwritable(error)) = proof {
                return Err(error);
            }
        }

        let mut answer = match (outcome, &original) {
            (Outcome::Sat(model), Some(original)) => {
                let limits = Limits {
                    gap,
                    ..self.limits.clone()
                };
                let best = optimize(solver, model, original, &limits, listen);
                let solution = lpsat_checker::values_of(original, &best.model);
                thesis = Thesis::of_optima(original, solution, &best.optima);
                Answer::of_best(original, &best, solver.stats())
            }
            (Outcome::Sat(model), None) => {
                Answer::of_model(solver.problem(), &model, solver.stats())
            }
            (Outcome::Unsat, _) => match &stated {
                Some(stated) => refuted(
                    lpsat_engine::core_lines(stated, &self.options, &self.limits),
                    solver,
                ),
                None => Answer::new(Status::Unsat, solver.stats()),
            },
            (Outcome::Unknown(stop), _) => Answer::stopped(stop, solver.stats()),
        };
        if let Some((file, problem)) = self.proof.take().zip(original.as_deref()) {
            listen(Event::Settled(&answer));
            proof = file.prove(thesis, problem.clone(), &self.options, &self.limits, listen);
        }
        answer.proof = proof;
        if answer.status == Status::Unsat && is_program {
            infeasible::explain(&mut answer, document, started, self, listen)?;
        }
        if self.is_last {
            std::mem::forget((original, stated));
        }
        Ok(answer)
    }
}

/// The core that needs no search.
fn all_lines(problem: &Problem) -> Core<u32> {
    let mut members: Vec<u32> = problem.clauses().map(|clause| clause.line).collect();
    members.extend(problem.records().iter().map(|record| record.line));
    members.extend(problem.integers().map(|(_, line)| line));
    members.sort_unstable();
    members.dedup();
    Core {
        members,
        is_minimal: false,
    }
}

fn optimize(
    solver: &mut Solver,
    model: Model,
    original: &Arc<Problem>,
    limits: &Limits,
    listen: Listener<'_>,
) -> Best {
    let mut kept = Arc::new(model.clone());
    let mut relay = |progress: Progress<'_>| {
        if progress.is_new_model {
            kept = Arc::new(progress.model.clone());
        }
        let state = State::Clauses(SharedBest {
            problem: Arc::clone(original),
            model: Arc::clone(&kept),
            optima: progress.optima.to_vec(),
            bound: progress.bound.cloned(),
        });
        listen(Event::Improved(Snapshot {
            is_new: progress.is_new_model,
            state,
        }));
    };
    let costs = lpsat_engine::costs_of(solver.problem_mut());
    lpsat_engine::minimize(solver, &costs, &[], model, limits, &mut relay)
}
