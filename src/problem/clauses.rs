//! Solves a problem of any format but SMT-LIB: decides it, then optimises or explains, then proves.

use std::sync::Arc;
use std::time::Instant;

use lpsat_engine::{Core, Limits, Outcome, Progress, Solver};
use lpsat_lcnf::{Model, Problem};

use super::answer::Answer;
use super::document::Document;
use super::proof::{NoProof, ProofFile, Thesis};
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
        // Ranked costs and preferences need a second search for their proof.
        let is_logged = |_: &mut ProofFile| original.is_none() || solver.can_log_optimum();
        let mut logged_proof = self.proof.take_if(is_logged);
        if let Some(file) = &mut logged_proof {
            solver.start_proof(file.take_writer());
        }

        let limits = Limits {
            gap,
            ..self.limits.clone()
        };
        let (mut answer, thesis) = match &original {
            Some(original) => optimize(solver, original, &limits, listen),
            None => conclusion(lpsat_engine::solve_presolving(solver, &self.limits), solver),
        };
        let explains = stated.as_ref().filter(|_| answer.status == Status::Unsat);
        if let Some(stated) = explains {
            answer.core = Some(core::of_lines(all_lines(stated), Some(document)));
        }
        if explains.is_some() || (logged_proof.is_some() && original.is_some()) {
            listen(Event::Settled(&answer));
        }
        if let Some(file) = logged_proof {
            answer.proof = file.conclude(thesis.clone(), solver, &self.limits, listen);
            if let (Err(NoProof::Unwritable(error)), None) = (&answer.proof, &original) {
                return Err(error.clone());
            }
        }
        if let Some(stated) = explains {
            let lines = lpsat_engine::core_lines(stated, &self.options, &self.limits);
            answer.core = Some(core::of_lines(lines, Some(document)));
        }
        if let Some((file, problem)) = self.proof.take().zip(original.as_deref()) {
            listen(Event::Settled(&answer));
            answer.proof = file.prove(thesis, problem.clone(), &self.options, &self.limits, listen);
        }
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

/// An answer, and what a proof of it would show.
type Conclusion = (Answer, Result<Thesis, NoProof>);

/// What follows from a search that has optimised nothing.
fn conclusion(outcome: Outcome, solver: &Solver) -> Conclusion {
    let stats = solver.stats();
    match outcome {
        Outcome::Sat(model) => (
            Answer::of_model(solver.problem(), &model, stats),
            Err(NoProof::Satisfiable),
        ),
        Outcome::Unsat => (Answer::new(Status::Unsat, stats), Ok(Thesis::NoSolution)),
        Outcome::Unknown(stop) => (Answer::stopped(stop, stats), Err(NoProof::Stopped)),
    }
}

fn optimize(
    solver: &mut Solver,
    original: &Arc<Problem>,
    limits: &Limits,
    listen: Listener<'_>,
) -> Conclusion {
    let mut kept = Arc::new(Model::default());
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
    match lpsat_engine::solve_and_minimize(solver, &costs, &[], limits, &mut relay) {
        Ok(best) => {
            let solution = lpsat_checker::values_of(original, &best.model);
            let thesis = Thesis::of_optima(original, solution, &best.optima);
            (Answer::of_best(original, &best, solver.stats()), thesis)
        }
        Err(outcome) => conclusion(outcome, solver),
    }
}
