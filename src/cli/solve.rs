//! `lpsat solve`

use std::io::{BufRead, Write};
use std::mem::ManuallyDrop;
use std::ops::ControlFlow;

use lpsat_engine::{Outcome, Solver, Stats};
use lpsat_lcnf::Source;
use lpsat_smtlib::{Answer, CommandStream, Lexer, Reply, Session};

use crate::exit::{Exit, Failure};
use crate::input::{self, Format, Input, Opened};
use crate::output;
use crate::report::{self, Exact, Report, Status, Style};
use crate::search::SearchArgs;
use crate::watchdog::Watchdog;

const EXAMPLES: &str = "\
Examples:
  lpsat solve problems/truck.lcnf
  lpsat solve problems/gears.smt2 --timeout 10 --stats
  echo 'x > 1 | x < -1' | lpsat solve - --json";

/// Solve an LCNF, SMT-LIB or DIMACS problem
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    search: SearchArgs,
}

impl Args {
    fn style(&self, format: Option<Format>) -> Style {
        match format {
            _ if self.search.json => Style::Json,
            Some(Format::Cnf) => Style::Dimacs,
            _ => Style::Plain,
        }
    }
}

fn unknown(style: Style) -> impl Fn(&Stats) -> (String, Exit) {
    move |stats: &Stats| (output::to_text(|out| Report::new(Status::Unknown, stats).write(style, out)), Exit::Stopped)
}

pub fn run(args: &Args) -> Result<Exit, Failure> {
    let watchdog: Watchdog = Watchdog::start(&args.search, unknown(args.style(args.input.stated_format())));
    match args.input.open()? {
        Opened::Dialogue(stream) => Script::new(args, &watchdog).run_dialogue(stream),
        Opened::Whole(source, Format::Smt2) => Script::new(args, &watchdog).run_file(&source),
        Opened::Whole(source, format) => solve_clauses(&source, format, args, &watchdog),
    }
}

fn solve_clauses(source: &Source, format: Format, args: &Args, watchdog: &Watchdog) -> Result<Exit, Failure> {
    let style: Style = args.style(Some(format));
    watchdog.set_last_words(unknown(style));
    // The process ends after the answer, and the system frees memory faster than destructors do.
    let mut solver: ManuallyDrop<Solver> =
        ManuallyDrop::new(Solver::new(format.read_clauses(source)?, &args.search.options()));
    let outcome: Outcome = solver.solve(&[], &watchdog.limits());
    watchdog.stand_down();
    let stats: Stats = solver.stats();
    let report: Report<'_> = match outcome {
        Outcome::Sat(model) => {
            lpsat_checker::check_model(solver.problem(), &model)
                .expect("a bug in lpsat: the model that it found is wrong");
            Report { model: Some(report::named_values(solver.problem(), &model)), ..Report::new(Status::Sat, &stats) }
        }
        Outcome::Unsat => Report::new(Status::Unsat, &stats),
        Outcome::Unknown(_) => Report::new(Status::Unknown, &stats),
    };
    output::print(|out: &mut dyn Write| report.write(style, out))?;
    watchdog.sign_off(report.status == Status::Unknown, &stats);
    Ok(match (report.status, format) {
        (Status::Unknown, _) => Exit::Stopped,
        (Status::Unsat, Format::Cnf) => Exit::Unsatisfiable,
        (_, Format::Cnf) => Exit::Satisfiable,
        _ => Exit::Answered,
    })
}

/// A run of SMT-LIB commands.
struct Script<'a> {
    session: ManuallyDrop<Session>,
    watchdog: &'a Watchdog,
    json: bool,
    has_checked: bool,
    exit: Exit,
}

impl<'a> Script<'a> {
    fn new(args: &Args, watchdog: &'a Watchdog) -> Script<'a> {
        let session: ManuallyDrop<Session> = ManuallyDrop::new(Session::new(args.search.options(), watchdog.limits()));
        Script { session, watchdog, json: args.search.json, has_checked: false, exit: Exit::Answered }
    }

    /// A faulty command ends a file, since later answers would be about another problem than was meant.
    fn run_file(mut self, source: &Source) -> Result<Exit, Failure> {
        _ = self.run_commands(source)?;
        if !self.has_checked && self.exit == Exit::Answered {
            output::note(format_args!("warning: {} has no (check-sat), so nothing was solved", source.name()));
        }
        Ok(self.finish())
    }

    fn run_dialogue(mut self, input: Box<dyn BufRead>) -> Result<Exit, Failure> {
        let mut stream: CommandStream<Box<dyn BufRead>> = CommandStream::new(input::STDIN_NAME, input);
        while let Some(command) = stream.next_command().map_err(|error| input::unreadable(input::STDIN_NAME, &error))? {
            if self.run_commands(command?)?.is_break() {
                break;
            }
        }
        Ok(self.finish())
    }

    /// Runs up to the end or a faulty command. Breaks if no more commands are to be run.
    fn run_commands(&mut self, source: &Source) -> Result<ControlFlow<()>, Failure> {
        let mut lexer: Lexer<'_> = Lexer::new(source);
        while let Some(reply) = self.session.step(&mut lexer) {
            let is_unknown: bool = reply == Reply::Checked && matches!(self.session.answer(), Some(Answer::Unknown(_)));
            let is_last: bool = reply == Reply::Exit || (is_unknown && self.watchdog.reason().is_some());
            if is_last {
                self.watchdog.stand_down();
            }
            if is_unknown && self.exit == Exit::Answered {
                self.exit = Exit::Stopped;
            }
            self.has_checked |= reply == Reply::Checked;
            self.respond(&reply)?;
            if let Reply::Faulty(diagnostic) = reply {
                self.exit = Failure::from(diagnostic).report();
                break;
            }
            if is_last {
                return Ok(ControlFlow::Break(()));
            }
        }
        Ok(ControlFlow::Continue(()))
    }

    fn respond(&self, reply: &Reply) -> Result<(), Failure> {
        if !self.json {
            return self.session.response(reply).map_or(Ok(()), output::print_line);
        }
        let Some(answer) = self.session.answer().filter(|_| *reply == Reply::Checked) else { return Ok(()) };
        let stats: Stats = self.session.context().stats();
        let report: Report<'_> = match answer {
            Answer::Sat(values) => {
                let names = self.session.context().terms().variables().iter().map(|variable| &*variable.name);
                Report {
                    model: Some(names.zip(values.iter().cloned().map(Exact)).collect()),
                    ..Report::new(Status::Sat, &stats)
                }
            }
            Answer::Unsat => Report::new(Status::Unsat, &stats),
            Answer::Unknown(_) => Report::new(Status::Unknown, &stats),
        };
        output::print(|out: &mut dyn Write| report.write(Style::Json, out))
    }

    fn finish(self) -> Exit {
        self.watchdog.stand_down();
        self.watchdog.sign_off(self.exit == Exit::Stopped, &self.session.context().stats());
        self.exit
    }
}
