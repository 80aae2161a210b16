//! `lpsat solve`: decides or optimises a problem. SMT-LIB is run in `script`, and the other formats here.
//!
//! The library searches. What it finds on the way is left with the watchdog, in case it does not stop in time.

mod args;
mod script;

use std::time::Instant;

pub use self::args::Args;
use self::script::Run;
use crate::cli::shared::exit::{Exit, Failure};
use crate::cli::shared::input::Opened;
use crate::cli::shared::output;
use crate::cli::shared::watchdog::Watchdog;
use crate::problem::Answer;
use crate::problem::document::Document;
use crate::problem::proof::NoProof;
use crate::problem::report::Style;
use crate::problem::search::Event;
use crate::problem::standing::Open;
use crate::{Format, Stats, Status};

pub fn run(args: &Args) -> Result<Exit, Failure> {
    let watchdog = Watchdog::start(
        &args.search,
        unknown(args.style(args.input.stated_format())),
    );
    // A tolerance is for one problem, so a script is then read whole and answered like any other format.
    if args.tolerance.get().is_some() {
        return solve_clauses(&args.input.read()?, args, &watchdog);
    }
    match args.input.open()? {
        Opened::Dialogue(stream) => Run::new(args, &watchdog)?.of_dialogue(stream),
        Opened::Whole(Document {
            source,
            format: Format::Smt2,
            ..
        }) => Run::new(args, &watchdog)?.of_file(&source),
        Opened::Whole(document) => solve_clauses(&document, args, &watchdog),
    }
}

fn solve_clauses(document: &Document, args: &Args, watchdog: &Watchdog) -> Result<Exit, Failure> {
    let started = Instant::now();
    let (format, style) = (document.format, args.style(Some(document.format)));
    watchdog.set_fallback(unknown(style));
    let problem = document.read_clauses(&mut output::warn)?;
    if args.tolerance.get().is_none()
        && let Some(warning) = document.rounding_warning(Some(&problem))
    {
        output::warn(&warning);
    }
    let leave = |answer: &Answer| {
        let (text, exit) = (answer.to_text(style), exit_of(answer, format));
        watchdog.set_fallback(move |_| (text.clone(), exit));
    };
    let mut listen = |event: Event<'_>| {
        show(&event, watchdog);
        match event {
            Event::Improved(snapshot) => {
                watchdog.set_fallback(move |stats| {
                    (snapshot.answer(*stats).to_text(style), Exit::Answered)
                });
            }
            Event::Settled(answer) => leave(answer),
            _ => {}
        }
    };
    let answer = args.to_search(format, watchdog)?.solve_as_asked(
        args.tolerance.get(),
        document,
        problem,
        started,
        &mut listen,
    )?;

    watchdog.stand_down();
    output::print(|out| answer.write(style, out))?;
    if let Some(words) = answer.rounding_warning() {
        output::note(format_args!("note: {words}"));
    }
    check_written(&answer.proof)?;
    watchdog.sign_off(answer.was_cut_short(), &answer.stats);
    Ok(exit_of(&answer, format))
}

/// Puts an event on the progress line or on standard error.
fn show(event: &Event<'_>, watchdog: &Watchdog) {
    match event {
        Event::Improved(snapshot) if output::shows_progress() => {
            watchdog.set_stage(Open::stage_among(
                &snapshot.standings(),
                snapshot.strengths(),
            ));
        }
        Event::Proving => watchdog.set_stage("writing the proof, ".to_owned()),
        Event::DoneProving => watchdog.set_stage(String::new()),
        Event::Note(text) => output::note(format_args!("note: {text}")),
        Event::Improved(_) | Event::Settled(_) => {}
    }
}

/// A proof that cannot be written does not cost the user the answer, so this comes after that is printed.
fn check_written<T>(proof: &Result<T, NoProof>) -> Result<(), Failure> {
    match proof {
        Err(NoProof::Unwritable(error)) => Err(error.clone().into()),
        _ => Ok(()),
    }
}

fn unknown(style: Style) -> impl Fn(&Stats) -> (String, Exit) {
    move |stats| {
        (
            Answer::new(Status::Unknown, *stats).to_text(style),
            Exit::Stopped,
        )
    }
}

fn exit_of(answer: &Answer, format: Format) -> Exit {
    match (answer.status, format) {
        (Status::Unknown, _) => Exit::Stopped,
        (Status::Unsat, Format::Cnf) => Exit::Unsatisfiable,
        (_, Format::Cnf) => Exit::Satisfiable,
        _ => Exit::Answered,
    }
}
