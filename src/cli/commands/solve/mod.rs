//! `lpsat solve`: decides or optimises a problem. SMT-LIB is run in `script`, and the other formats here.

mod args;
mod infeasible;
mod script;

use std::mem::ManuallyDrop;
use std::sync::Arc;
use std::time::Instant;

use lpsat_engine::{Best, Core, Outcome, Progress, ProofFormat, Solver, Stats};
use lpsat_lcnf::{Model, Problem, Source, Strength};

pub use self::args::Args;
use self::script::Script;
use crate::shared::exit::{Exit, Failure};
use crate::shared::input::{Format, Opened};
use crate::shared::output;
use crate::shared::report::{Report, Status, Style};
use crate::shared::standing::{self, Open};
use crate::shared::watchdog::Watchdog;

fn unknown(style: Style) -> impl Fn(&Stats) -> (String, Exit) {
    move |stats| {
        (
            output::to_text(|out| Report::new(Status::Unknown, stats).write(style, out)),
            Exit::Stopped,
        )
    }
}

pub fn run(args: &Args) -> Result<Exit, Failure> {
    let watchdog = Watchdog::start(
        &args.search,
        unknown(args.style(args.input.stated_format())),
    );
    match args.input.open()? {
        Opened::Dialogue(stream) => Script::new(args, &watchdog)?.run_dialogue(stream),
        Opened::Whole(source, Format::Smt2) => Script::new(args, &watchdog)?.run_file(&source),
        Opened::Whole(source, format) => solve_clauses(&source, format, args, &watchdog),
    }
}

fn solve_clauses(
    source: &Source,
    format: Format,
    args: &Args,
    watchdog: &Watchdog,
) -> Result<Exit, Failure> {
    let started = Instant::now();
    let style = args.style(Some(format));
    watchdog.set_fallback(unknown(style));
    // The process ends after the answer, and the system frees memory faster than destructors do.
    let mut solver = ManuallyDrop::new(Solver::new(
        format.read_clauses(source)?,
        &args.search.options(),
    ));
    let proof_format = if format == Format::Cnf {
        ProofFormat::Drat
    } else {
        ProofFormat::Lpsat
    };
    let proof = args.start_proof(proof_format, |writer| solver.start_proof(writer))?;
    let outcome = solver.solve(&[], &watchdog.limits());
    let refuted = if format == Format::Cnf {
        Exit::Unsatisfiable
    } else {
        Exit::Answered
    };
    if outcome == Outcome::Unsat && args.core && !format.is_program() {
        let mut members: Vec<u32> = solver
            .problem()
            .clauses()
            .map(|clause| clause.line)
            .collect();
        members.extend(solver.problem().integers().map(|(_, line)| line));
        members.sort_unstable();
        members.dedup();
        let report = Report::new(Status::Unsat, &solver.stats()).with_core(
            Some(Core {
                members,
                is_minimal: false,
            }),
            Some(source),
        );
        let text = output::to_text(|out| report.write(style, out));
        watchdog.set_fallback(move |_| (text.clone(), refuted));
    }
    proof.map_or(Ok(()), |file| {
        file.finish(solver.finish_proof(), outcome == Outcome::Unsat)
    })?;
    let original: Arc<Problem>;
    let (report, exit) = match outcome {
        Outcome::Sat(model) if solver.problem().has_costs() => {
            original = Arc::new(solver.problem().clone());
            let best = optimize(&mut solver, model, &original, style, args, watchdog);
            (
                Report::of_best(&original, &best, &solver.stats()),
                Exit::Answered,
            )
        }
        Outcome::Sat(model) => {
            let exit = if format == Format::Cnf {
                Exit::Satisfiable
            } else {
                Exit::Answered
            };
            (
                Report::of_model(solver.problem(), &model, &solver.stats()),
                exit,
            )
        }
        Outcome::Unsat if format.is_program() => {
            return infeasible::report(source, format, started, &solver.stats(), args, watchdog);
        }
        Outcome::Unsat => {
            let explain = || {
                lpsat_engine::core_lines(
                    solver.problem(),
                    &args.search.options(),
                    &watchdog.limits(),
                )
            };
            (
                Report::new(Status::Unsat, &solver.stats())
                    .with_core(args.core.then(explain), Some(source)),
                refuted,
            )
        }
        Outcome::Unknown(_) => (Report::new(Status::Unknown, &solver.stats()), Exit::Stopped),
    };
    watchdog.stand_down();
    output::print(|out| report.write(style, out))?;
    watchdog.sign_off(report.was_cut_short(), &solver.stats());
    Ok(exit)
}

/// The watchdog always has the best model so far, in case the search does not stop in time.
fn optimize(
    solver: &mut Solver,
    model: Model,
    original: &Arc<Problem>,
    style: Style,
    args: &Args,
    watchdog: &Watchdog,
) -> Best {
    let mut kept = Arc::new(model.clone());
    let mut keep = |progress: Progress<'_>| {
        if progress.is_new_model {
            kept = Arc::new(progress.model.clone());
        }
        if output::shows_progress() {
            let standings = standing::of_problem(original, &kept, progress.optima, progress.bound);
            watchdog.set_stage(Open::stage_among(&standings, &Strength::ALL));
        }
        let (problem, model) = (Arc::clone(original), Arc::clone(&kept));
        let (optima, bound) = (progress.optima.to_vec(), progress.bound.cloned());
        watchdog.set_fallback(move |stats| {
            let best = Best {
                model: Model::clone(&model),
                optima: optima.clone(),
                bound: bound.clone(),
            };
            let report = Report::of_best(&problem, &best, stats);
            (
                output::to_text(|out| report.write(style, out)),
                Exit::Answered,
            )
        });
    };
    let costs = lpsat_engine::costs_of(solver.problem_mut());
    lpsat_engine::minimize(
        solver,
        &costs,
        &[],
        model,
        &args.limits(watchdog),
        &mut keep,
    )
}
