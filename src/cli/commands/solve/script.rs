//! Runs SMT-LIB commands, from a file or as a dialogue.

use std::io::{self, BufRead, IsTerminal};
use std::mem::ManuallyDrop;
use std::ops::ControlFlow;

use lpsat_engine::{self as engine, Core};
use lpsat_lcnf::Source;
use lpsat_smtlib::{CommandStream, Lexer, Reply};

use super::args::Args;
use crate::cli::shared::exit::{Exit, Failure};
use crate::cli::shared::watchdog::Watchdog;
use crate::cli::shared::{input, output};
use crate::problem::report::Style;
use crate::problem::script::Script;
use crate::problem::search::Event;
use crate::problem::standing::Open;
use crate::problem::{Answer, CoreKind, CoreMember, document, rounded};
use crate::support::text::unreadable;
use crate::{Format, Stats};

/// A run of SMT-LIB commands.
pub struct Run<'a> {
    /// The process ends after the last answer, and the system frees memory faster than destructors do.
    script: ManuallyDrop<Script>,
    watchdog: &'a Watchdog,
    args: &'a Args,
    has_commands: bool,
    has_checked: bool,
    has_warned_of_rounding: bool,
    exit: Exit,
}

impl Drop for Run<'_> {
    fn drop(&mut self) {
        self.script.discard_proof();
    }
}

impl<'a> Run<'a> {
    pub fn new(args: &'a Args, watchdog: &'a Watchdog) -> Result<Run<'a>, Failure> {
        let mut script = ManuallyDrop::new(Script::new(args.to_search(Format::Smt2, watchdog)?));
        script.session.set_notation(args.search.decimals.notation());
        Ok(Run {
            script,
            watchdog,
            args,
            has_commands: false,
            has_checked: false,
            has_warned_of_rounding: false,
            exit: Exit::Answered,
        })
    }

    /// A faulty command ends a file, since later answers would be about another problem than was meant.
    pub fn of_file(mut self, source: &Source) -> Result<Exit, Failure> {
        _ = self.run_commands(source)?;
        if !self.has_checked && self.exit == Exit::Answered {
            output::note(format_args!(
                "warning: {} has no (check-sat), so nothing was solved",
                source.name()
            ));
        }
        Ok(self.finish())
    }

    pub fn of_dialogue(mut self, input: Box<dyn BufRead>) -> Result<Exit, Failure> {
        let mut stream: CommandStream<Box<dyn BufRead>> =
            CommandStream::new(input::STDIN_NAME, input);
        let mut is_late = false;
        while let Some(command) = stream
            .next_command()
            .map_err(|error| unreadable(input::STDIN_NAME, &error))?
        {
            if is_late {
                self.watchdog.stand_down();
            }
            if self.run_commands(command?)?.is_break() {
                break;
            }
            // After a limit, the next command may never come. Only a person is waited for.
            is_late = self.watchdog.reason().is_some();
            if is_late && !io::stdin().is_terminal() {
                self.watchdog
                    .set_fallback(super::unknown(self.args.style(None)));
            }
        }
        if !self.has_commands {
            output::warn(&document::emptiness(input::STDIN_NAME));
        }
        Ok(self.finish())
    }

    /// Runs up to the end or a faulty command. Breaks if no more commands are to be run.
    fn run_commands(&mut self, source: &Source) -> Result<ControlFlow<()>, Failure> {
        if !self.has_warned_of_rounding
            && let Some(warning) = rounded::warning_in(source, Format::Smt2)
        {
            self.has_warned_of_rounding = true;
            output::warn(&warning);
        }
        let mut lexer = Lexer::new(source);
        while let Some(reply) = self.step(&mut lexer) {
            let is_unknown = reply == Reply::Checked
                && matches!(
                    self.script.session.answer(),
                    Some(engine::Answer::Unknown(_))
                );
            let is_last = reply == Reply::Exit || (is_unknown && self.watchdog.reason().is_some());
            // After a limit, the commands that ask for the best model so far are still answered.
            if is_last || (reply == Reply::Checked && self.watchdog.reason().is_some()) {
                self.watchdog.stand_down();
            }
            if is_unknown && self.exit == Exit::Answered {
                self.exit = Exit::Stopped;
            }
            self.has_commands = true;
            self.has_checked |= reply == Reply::Checked;
            self.respond(&reply)?;
            super::check_written(&self.script.proof)?;
            if let Reply::Faulty(diagnostic) = reply {
                self.exit = output::report_failure(diagnostic.into());
                break;
            }
            if is_last {
                return Ok(ControlFlow::Break(()));
            }
        }
        Ok(ControlFlow::Continue(()))
    }

    /// Runs one command. While that optimises or proves, the watchdog has the best answer so far.
    fn step(&mut self, lexer: &mut Lexer<'_>) -> Option<Reply> {
        let (watchdog, style) = (self.watchdog, self.args.style(None));
        let mut has_heard = false;
        let mut listen = |event: Event<'_>| {
            has_heard = true;
            super::show(&event, watchdog);
            match event {
                Event::Improved(snapshot) => {
                    watchdog.set_fallback(move |stats| last_words(&snapshot.answer(*stats), style));
                }
                Event::Settled(answer) => {
                    let answer = answer.clone();
                    watchdog.set_fallback(move |stats: &Stats| {
                        last_words(
                            &Answer {
                                stats: *stats,
                                ..answer.clone()
                            },
                            style,
                        )
                    });
                }
                _ => {}
            }
        };
        let reply = self.script.step(lexer, &mut listen);
        // What was left with the watchdog does not answer the next check.
        if has_heard {
            watchdog.set_stage(String::new());
            watchdog.set_fallback(super::unknown(style));
        }
        reply
    }

    /// Says on standard error how near to the optimum a check has got, since `sat` does not.
    fn note_shortfall(&self) {
        if self.args.gap.is_some() && self.script.session.context().has_unranked_costs() {
            output::note("warning: --gap has no effect on objectives that are not ranked");
        }
        if let Some(open) = Open::among(&self.script.session.objectives(), &[]) {
            output::note(open.summary(self.args.search.decimals.notation()));
        }
    }

    fn respond(&mut self, reply: &Reply) -> Result<(), Failure> {
        if !self.args.search.json {
            self.script
                .session
                .response(reply)
                .map_or(Ok(()), output::print_line)?;
        }
        if *reply != Reply::Checked {
            return Ok(());
        }
        if self.args.search.json {
            let answer = self.script.answer(None);
            return output::print(|out| answer.write(Style::Json, out));
        }
        self.note_shortfall();
        // Standard output has only what SMT-LIB prescribes.
        if let Some(core) = self.script.core(None) {
            output::note(core_note(&core));
        }
        Ok(())
    }

    fn finish(self) -> Exit {
        self.watchdog.stand_down();
        self.watchdog.sign_off(
            self.exit == Exit::Stopped,
            &self.script.session.context().stats(),
        );
        self.exit
    }
}

/// What the watchdog prints for a check that does not stop in time.
fn last_words(answer: &Answer, style: Style) -> (String, Exit) {
    match style {
        Style::Plain(notation) if answer.has_solution() => {
            if let Some(open) = answer.open_cost() {
                output::note(open.summary(notation));
            }
            // The commands that would ask for the model are never run, so the script has not been answered.
            ("sat\n".to_owned(), Exit::Stopped)
        }
        _ => (answer.to_text(style), Exit::Answered),
    }
}

fn core_note(core: &Core<CoreMember>) -> String {
    let lines = core.members.iter().filter_map(CoreMember::line);
    let lines: Vec<String> = lines.map(|line| line.to_string()).collect();
    let assumptions = core
        .members
        .iter()
        .filter(|member| member.kind() == CoreKind::Assumption);
    let assumptions: Vec<&str> = assumptions.map(CoreMember::text).collect();
    let mut parts = Vec::new();
    if !lines.is_empty() {
        parts.push(format!("the assertions at lines {}", lines.join(", ")));
    }
    if !assumptions.is_empty() {
        parts.push(format!("the assumptions {}", assumptions.join(", ")));
    }
    let doubt = if core.is_minimal {
        ""
    } else {
        "; it may not be minimal"
    };
    format!("core: {}{doubt}", parts.join(", with "))
}
