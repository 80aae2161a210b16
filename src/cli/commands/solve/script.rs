//! Runs SMT-LIB commands, from a file or as a dialogue.

use std::io::BufRead;
use std::mem::ManuallyDrop;
use std::ops::ControlFlow;

use lpsat_engine::{Answer, Core, Optimum, ProofFormat};
use lpsat_lcnf::Source;
use lpsat_smtlib::{CommandStream, Lexer, Reply, Session};

use super::args::Args;
use crate::shared::exit::{Exit, Failure};
use crate::shared::proof_file::ProofFile;
use crate::shared::report::{Exact, Report, Status, Style};
use crate::shared::watchdog::Watchdog;
use crate::shared::{input, output};

/// A run of SMT-LIB commands.
pub struct Script<'a> {
    session: ManuallyDrop<Session>,
    watchdog: &'a Watchdog,
    args: &'a Args,
    proof: Option<ProofFile>,
    has_commands: bool,
    has_checked: bool,
    exit: Exit,
}

impl<'a> Script<'a> {
    pub fn new(args: &'a Args, watchdog: &'a Watchdog) -> Result<Script<'a>, Failure> {
        let mut session = ManuallyDrop::new(Session::new(args.search.options(), watchdog.limits()));
        session.set_notation(args.search.decimals.notation());
        let proof = args.start_proof(ProofFormat::Lpsat, |writer| session.log_proof(writer))?;
        Ok(Script {
            session,
            watchdog,
            args,
            proof,
            has_commands: false,
            has_checked: false,
            exit: Exit::Answered,
        })
    }

    /// A faulty command ends a file, since later answers would be about another problem than was meant.
    pub fn run_file(mut self, source: &Source) -> Result<Exit, Failure> {
        _ = self.run_commands(source)?;
        if !self.has_checked && self.exit == Exit::Answered {
            output::note(format_args!(
                "warning: {} has no (check-sat), so nothing was solved",
                source.name()
            ));
        }
        Ok(self.finish())
    }

    pub fn run_dialogue(mut self, input: Box<dyn BufRead>) -> Result<Exit, Failure> {
        let mut stream: CommandStream<Box<dyn BufRead>> =
            CommandStream::new(input::STDIN_NAME, input);
        while let Some(command) = stream
            .next_command()
            .map_err(|error| input::unreadable(input::STDIN_NAME, &error))?
        {
            if self.run_commands(command?)?.is_break() {
                break;
            }
        }
        if !self.has_commands {
            input::warn_of_emptiness(input::STDIN_NAME);
        }
        Ok(self.finish())
    }

    /// Runs up to the end or a faulty command. Breaks if no more commands are to be run.
    fn run_commands(&mut self, source: &Source) -> Result<ControlFlow<()>, Failure> {
        let mut lexer = Lexer::new(source);
        while let Some(reply) = self.session.step(&mut lexer) {
            let is_unknown = reply == Reply::Checked
                && matches!(self.session.answer(), Some(Answer::Unknown(_)));
            let is_last = reply == Reply::Exit || (is_unknown && self.watchdog.reason().is_some());
            // After a limit, the commands that ask for the best model so far are still answered.
            if is_last || (reply == Reply::Checked && self.watchdog.reason().is_some()) {
                self.watchdog.stand_down();
            }
            if let Some(proof) = self.proof.take_if(|_| reply == Reply::Checked) {
                proof.finish(
                    self.session.proof_result(),
                    self.session.answer() == Some(&Answer::Unsat),
                )?;
            }
            if is_unknown && self.exit == Exit::Answered {
                self.exit = Exit::Stopped;
            }
            self.has_commands = true;
            self.has_checked |= reply == Reply::Checked;
            self.respond(&reply)?;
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

    fn respond(&mut self, reply: &Reply) -> Result<(), Failure> {
        if !self.args.search.json {
            self.session
                .response(reply)
                .map_or(Ok(()), output::print_line)?;
        }
        if *reply != Reply::Checked {
            return Ok(());
        }
        let wants_core = self.args.core && self.session.answer() == Some(&Answer::Unsat);
        let core = wants_core.then(|| self.session.core_lines());
        let assumptions = if wants_core {
            self.session.failed_assumptions()
        } else {
            Vec::new()
        };
        if !self.args.search.json {
            // Standard output has only what SMT-LIB prescribes.
            if let Some(core) = core {
                output::note(core_note(&core, &assumptions));
            }
            return Ok(());
        }
        let Some(answer) = self.session.answer() else {
            return Ok(());
        };
        let stats = self.session.context().stats();
        let report = match answer {
            Answer::Sat { values, .. } => {
                let names = self
                    .session
                    .context()
                    .terms()
                    .variables()
                    .iter()
                    .map(|variable| &*variable.name);
                let (best, proved): (Vec<Optimum>, Vec<bool>) =
                    self.session.objectives().into_iter().unzip();
                let mut report = Report::new(Status::Sat, &stats);
                report.model = Some(names.zip(values.iter().cloned().map(Exact)).collect());
                if !best.is_empty() {
                    report.set_objectives(&best, !proved.contains(&false));
                }
                report
            }
            Answer::Unsat => Report::new(Status::Unsat, &stats)
                .with_core(core, None)
                .with_assumptions(assumptions),
            Answer::FrontUsedUp => Report::new(Status::Unsat, &stats),
            Answer::Unknown(_) => Report::new(Status::Unknown, &stats),
        };
        output::print(|out| report.write(Style::Json, out))
    }

    fn finish(self) -> Exit {
        self.watchdog.stand_down();
        self.watchdog
            .sign_off(self.exit == Exit::Stopped, &self.session.context().stats());
        self.exit
    }
}

fn core_note(core: &Core<u32>, assumptions: &[String]) -> String {
    let lines: Vec<String> = core.members.iter().map(u32::to_string).collect();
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
