//! Solves with a proof, and has the checker confirm the answer.

use std::io::Write;
use std::sync::{Arc, Mutex};

use lpsat_checker::{
    Claim, check_model, check_optimum, check_proof, costs_in, evaluate_solution, values_of,
};
use lpsat_engine::{
    Best, Intervals, Learning, Limits, Optimum, Options, Outcome, Progress, ProofFormat,
    ProofWriter, Solver,
};
use lpsat_lcnf::{Model, Problem};

#[derive(Clone, Default)]
struct Shared(Arc<Mutex<Vec<u8>>>);

impl Write for Shared {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        self.0.lock().unwrap().write(bytes)
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}

/// Each way of learning in turn, with intervals short enough for a small problem to reach them.
pub fn options(seed: u64) -> Options {
    let learning = [
        Learning::Minimal,
        Learning::Minimal,
        Learning::Global,
        Learning::None,
    ][seed as usize % 4];
    Options {
        seed,
        learning,
        intervals: Intervals::SHORT,
        ..Options::default()
    }
}

/// Checks the model or the proof.
pub fn solve_with_proof(problem: &Problem, options: &Options) -> (Outcome, String, Solver) {
    let (mut solver, bytes) = (Solver::new(problem.clone(), options), Shared::default());
    solver.start_proof(ProofWriter::new(
        ProofFormat::Lpsat,
        Box::new(bytes.clone()),
    ));
    let outcome = solver.solve(
        &[],
        &Limits {
            conflicts: Some(100_000),
            ..Limits::default()
        },
    );
    solver.finish_proof().unwrap();
    let proof = String::from_utf8(bytes.0.lock().unwrap().clone()).unwrap();
    match &outcome {
        Outcome::Sat(model) => check_model(problem, model).unwrap(),
        Outcome::Unsat => {
            check_proof(problem, &proof).unwrap_or_else(|refusal| panic!("{refusal:?}\n{proof}"))
        }
        Outcome::Unknown(_) => panic!("no verdict"),
    }
    (outcome, proof, solver)
}

/// Minimises the costs of `problem` from a first `model` to the end, and checks each model on the way.
pub fn minimize_checked(
    problem: &Problem,
    solver: &mut Solver,
    model: Model,
    limits: &Limits,
) -> Best {
    let costs = lpsat_engine::costs_of(solver.problem_mut());
    let mut check = |progress: Progress<'_>| check_model(problem, progress.model).unwrap();
    let best = lpsat_engine::minimize(solver, &costs, &[], model, limits, &mut check);
    assert_eq!(best.optima.len(), costs.len(), "the search ends");
    best
}

/// Solves a problem that has a single objective, and checks each model on the way. Gives its least cost, if it has a model.
pub fn optimize_checked(problem: &Problem, solver: &mut Solver) -> Option<(Optimum, Model)> {
    let costs = lpsat_engine::costs_of(solver.problem_mut());
    let mut check = |progress: Progress<'_>| check_model(problem, progress.model).unwrap();
    let best =
        match lpsat_engine::solve_and_minimize(solver, &costs, &[], &Limits::default(), &mut check)
        {
            Ok(best) => best,
            Err(outcome) => {
                assert_eq!(outcome, Outcome::Unsat);
                return None;
            }
        };
    check_model(problem, &best.model).unwrap();
    let optimum = best.optima[costs.len() - 1].clone();
    if let Optimum::Attained(value) = &optimum {
        assert_eq!(costs_in(problem, &best.model).last(), Some(value));
    }
    Some((optimum, best.model))
}

/// Like [`optimize_checked`], and has the checker confirm the answer by the proof of that very run.
pub fn optimize_with_proof(problem: &Problem, options: &Options) -> Option<Optimum> {
    let (mut solver, bytes) = (Solver::new(problem.clone(), options), Shared::default());
    assert!(solver.can_log_optimum());
    solver.start_proof(ProofWriter::new(
        ProofFormat::Lpsat,
        Box::new(bytes.clone()),
    ));
    let text = || String::from_utf8(bytes.0.lock().unwrap().clone()).unwrap();
    let Some((optimum, model)) = optimize_checked(problem, &mut solver) else {
        solver.finish_proof().unwrap();
        check_proof(problem, &text()).unwrap();
        return None;
    };
    let (mut optima, mut floor) = (costs_in(problem, &model), None);
    match &optimum {
        Optimum::Attained(_) => {}
        Optimum::Approached(value) => floor = optima.pop().and(Some(value.clone())),
        Optimum::Unbounded => return Some(optimum),
    }
    let claim = Claim {
        solution: values_of(problem, &model),
        optima,
        floor,
    };
    let better = claim.better(problem).unwrap();
    solver
        .finish_proof_of_optimum(better, &claim.to_string(), &Limits::default())
        .unwrap()
        .unwrap();
    let search =
        |near: &Problem| match Solver::new(near.clone(), options).solve(&[], &Limits::default()) {
            Outcome::Sat(model) => Some(model),
            _ => None,
        };
    check_optimum(
        problem,
        &text(),
        |values| evaluate_solution(problem, values),
        search,
    )
    .unwrap();
    Some(optimum)
}
