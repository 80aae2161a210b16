//! Runs the commands of a script or a dialogue, one at a time.
//!
//! The `Script` reads a command and carries out what only declares or asserts. What needs the solver or has a response
//! comes back as a `Request`, and is served here. An answer is kept only until the assertions change.

mod overtime;
mod queries;

use std::io;
use std::time::Instant;

use lpsat_engine::{
    Answer, Context, Core, Interim, Limits, Options, ProofWriter, Standing, Stop, Watcher,
};
use lpsat_lcnf::terms::{Evaluator, LoweringVersion, Term};
use lpsat_lcnf::{Diagnostic, Mistake, Span};
use lpsat_rational::{Notation, Rational};

use crate::goal::Goal;
use crate::lexer::{Lexer, Token};
use crate::script::{Request, Script};
use overtime::Overtime;

/// What a command gives back.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Reply {
    /// It was carried out.
    Success,
    /// It was `check-sat`, or it came too long after a limit to be run. [`Session::answer`] has the result.
    Checked,
    /// Its response, without a final newline.
    Text(String),
    /// It asked for something that the last answer does not have. Later answers are not affected.
    Unavailable(Diagnostic),
    /// It was faulty, and has changed nothing.
    Faulty(Diagnostic),
    /// It was `exit`.
    Exit,
}

/// How far the one proof of a session has got.
#[derive(Debug)]
enum Proof {
    Unwanted,
    Wanted(ProofWriter),
    Logged(io::Result<()>),
    /// The check had costs, so it logged nothing.
    Deferred(ProofWriter),
}

/// The state of a script or a dialogue.
#[derive(Debug)]
pub struct Session {
    script: Script,
    limits: Limits,
    overtime: Overtime,
    /// The answer to the last `check-sat`, until the assertions change.
    answer: Option<Answer>,
    /// The text of each assumption of the last check.
    assumptions: Vec<String>,
    proof: Proof,
    /// The assumptions to blame for the last `unsat`, once asked for. A core is built on these same ones, so that
    /// the two together cannot hold.
    failed: Option<Core<usize>>,
    notation: Notation,
}

impl Session {
    /// A session that is under `limits` as a whole. Past those, the caller should stop at the first `unknown`.
    pub fn new(options: Options, limits: Limits) -> Session {
        Session {
            script: Script::new(options, LoweringVersion::CURRENT),
            limits,
            overtime: Overtime::default(),
            answer: None,
            assumptions: Vec::new(),
            proof: Proof::Unwanted,
            failed: None,
            notation: Notation::Exact,
        }
    }

    /// Sets how the numbers in models and optima are written.
    pub fn set_notation(&mut self, notation: Notation) {
        self.notation = notation;
    }

    /// Logs a proof of the first check. A second one is then refused, since a proof is about one problem.
    pub fn log_proof(&mut self, proof: ProofWriter) {
        self.proof = Proof::Wanted(proof);
    }

    /// After that check, if it had costs: the writer, which it has left to the caller to use.
    pub fn take_deferred_proof(&mut self) -> Option<ProofWriter> {
        match std::mem::replace(&mut self.proof, Proof::Logged(Ok(()))) {
            Proof::Deferred(writer) => Some(writer),
            other => {
                self.proof = other;
                None
            }
        }
    }

    /// After that check: whether the proof could be written.
    pub fn proof_result(&mut self) -> io::Result<()> {
        if let Proof::Logged(result) = &mut self.proof {
            std::mem::replace(result, Ok(()))
        } else {
            Ok(())
        }
    }

    /// Right after a `sat`: what is known of each objective and group of soft assertions.
    pub fn objectives(&self) -> Vec<Standing> {
        let Some(Answer::Sat {
            values,
            optima,
            bound,
        }) = &self.answer
        else {
            return Vec::new();
        };
        let context = self.context();
        let costs = Standing::of_costs(context.costs(values), optima, bound.as_ref());
        as_stated(costs, &self.script.goals, &self.floors())
    }

    /// For each goal that is a group of soft assertions, its gains. It costs at least those.
    fn floors(&self) -> Vec<Option<Rational>> {
        let goals = self.script.goals.iter().enumerate();
        goals
            .map(|(rank, goal)| goal.is_soft.then(|| self.context().sum_of_gains(rank)))
            .collect()
    }

    /// Right after an `unsat`: the lines of assertions that cannot hold with [`Session::failed_assumptions`].
    pub fn core_lines(&mut self) -> Core<u32> {
        self.core(|_, _, line| Some(line))
    }

    /// Right after an `unsat`: the assumptions that are to blame, as they were written.
    pub fn failed_assumptions(&mut self) -> Vec<String> {
        self.failed()
            .members
            .iter()
            .map(|position| self.assumptions[*position].clone())
            .collect()
    }

    fn failed(&mut self) -> Core<usize> {
        let limits = self.limits();
        self.failed
            .get_or_insert_with(|| self.script.context.failed_assumptions(&limits))
            .clone()
    }

    /// `group_of` is given the position and the line of each assertion.
    fn core<G: Copy + Ord>(
        &mut self,
        group_of: impl Fn(&Script, usize, u32) -> Option<G>,
    ) -> Core<G> {
        let failed = self.failed();
        let group_of = |position, line| group_of(&self.script, position, line);
        let core = self
            .context()
            .core(&failed.members, group_of, &self.limits());
        Core {
            is_minimal: core.is_minimal && failed.is_minimal,
            ..core
        }
    }

    /// Runs the next command, if there is one. After a faulty one, the lexer is of no more use.
    pub fn step(&mut self, lexer: &mut Lexer<'_>) -> Option<Reply> {
        self.step_watched(lexer, None)
    }

    /// Like [`Session::step`]. While a check optimises, the `watcher` sees its [objectives](Session::objectives) so far.
    pub fn step_watched(&mut self, lexer: &mut Lexer<'_>, watcher: Watcher<'_>) -> Option<Reply> {
        if let Some(stop) = self.overtime.refusal(&self.limits)
            && !matches!(lexer.peek(), Ok(Token::End))
        {
            return Some(self.give_up(stop));
        }
        Some(match self.script.next(lexer) {
            Ok(None) => return None,
            Ok(Some((request, span))) => self.serve(request, span, lexer, watcher),
            Err(mistake) => Reply::Faulty(lexer.source.locate(mistake)),
        })
    }

    /// What SMT-LIB prescribes as the output for the reply that was just given.
    pub fn response(&self, reply: &Reply) -> Option<String> {
        Some(match (reply, &self.answer) {
            (Reply::Success | Reply::Exit, _) => self
                .script
                .settings
                .print_success
                .then_some("success")?
                .to_owned(),
            (Reply::Checked, Some(Answer::Sat { .. })) => "sat".to_owned(),
            (Reply::Checked, Some(Answer::Unsat | Answer::FrontUsedUp)) => "unsat".to_owned(),
            (Reply::Checked, _) => "unknown".to_owned(),
            (Reply::Text(text), _) => text.clone(),
            (Reply::Unavailable(error) | Reply::Faulty(error), _) => {
                format!("(error \"{}\")", error.summary().replace('"', "\"\""))
            }
        })
    }

    /// The answer to the last `check-sat`, unless the assertions have changed since.
    pub fn answer(&self) -> Option<&Answer> {
        self.answer.as_ref()
    }

    /// The terms and assertions.
    pub fn context(&self) -> &Context {
        &self.script.context
    }

    /// Does what is left to do for a command that has been read. `span` is that of its name.
    fn serve(
        &mut self,
        request: Request<'_>,
        span: Span,
        lexer: &Lexer<'_>,
        watcher: Watcher<'_>,
    ) -> Reply {
        let text = match request {
            Request::Nothing => return Reply::Success,
            Request::Changed => {
                self.answer = None;
                return Reply::Success;
            }
            Request::Reset(was_printing) => {
                self.answer = None;
                return if was_printing {
                    Reply::Text("success".to_owned())
                } else {
                    Reply::Success
                };
            }
            Request::Exit => return Reply::Exit,
            Request::Unsupported => Ok("unsupported".to_owned()),
            Request::CheckSat(_) if matches!(self.proof, Proof::Logged(_) | Proof::Deferred(_)) => {
                return Reply::Faulty(
                    lexer
                        .source
                        .locate(Mistake::new(span, "a proof can cover only one check")),
                );
            }
            Request::CheckSat(assumptions) => return self.check_sat(&assumptions, lexer, watcher),
            Request::GetUnsatCore | Request::GetUnsatAssumptions
                if self.answer == Some(Answer::FrontUsedUp) =>
            {
                Err(
                    "there is no core, because `unsat` only said that the Pareto front has no more points",
                )
            }
            Request::GetUnsatCore | Request::GetUnsatAssumptions
                if self.answer != Some(Answer::Unsat) =>
            {
                Err("there is no core, because the last answer was not `unsat`")
            }
            Request::GetUnsatCore => Ok(self.core_text()),
            Request::GetUnsatAssumptions => {
                Ok(format!("({})", self.failed_assumptions().join(" ")))
            }
            Request::GetAssertions => self.assertions_text(),
            Request::GetProof => Err("proofs go to a file: run `lpsat solve --proof FILE`"),
            Request::Eval(term) => self.model().map(|values| {
                self.value_text(term, &mut Evaluator::new(self.context().terms(), values))
            }),
            Request::GetObjectives => self.model().map(|_| self.objectives_text()),
            Request::GetModel => self.model().map(|values| self.model_text(values)),
            Request::GetValue(terms) => self.values_text(
                terms
                    .iter()
                    .map(|(term, span)| (lexer.slice(*span).into(), *term)),
            ),
            Request::GetAssignment => self.values_text(self.labelled_formulas()),
            Request::GetInfo(keyword) => self.info(keyword),
            Request::GetOption(option) => Ok(self
                .script
                .settings
                .get(option, self.context())
                .unwrap_or_else(|| "unsupported".to_owned())),
            Request::Echo(text) => Ok(text.to_owned()),
        };
        text.map_or_else(
            |reason| Reply::Unavailable(lexer.source.locate(Mistake::new(span, reason))),
            Reply::Text,
        )
    }

    /// The limits for work that starts now: the session's own, and the script's `:timeout`.
    pub fn limits(&self) -> Limits {
        let own_deadline = self
            .script
            .settings
            .time_per_check
            .and_then(|time| Instant::now().checked_add(time));
        Limits {
            deadline: own_deadline.into_iter().chain(self.limits.deadline).min(),
            ..self.limits.clone()
        }
    }

    fn give_up(&mut self, stop: Stop) -> Reply {
        self.answer = Some(Answer::Unknown(stop));
        Reply::Checked
    }

    fn check_sat(
        &mut self,
        assumptions: &[(Term, Span)],
        lexer: &Lexer<'_>,
        mut watcher: Watcher<'_>,
    ) -> Reply {
        // An easy check can be over before the search has looked at the limits.
        if let Some(stop) = self.limits.reached() {
            return self.give_up(stop);
        }
        let terms: Vec<Term> = assumptions.iter().map(|(term, _)| *term).collect();
        self.assumptions = assumptions
            .iter()
            .map(|(_, span)| lexer.slice(*span).to_owned())
            .collect();
        self.failed = None;
        let limits = self.limits();
        let (goals, floors) = (&self.script.goals, self.floors());
        let is_watched = watcher.is_some() && !goals.is_empty();
        let mut relay = |interim: Interim<'_>| {
            if let Some(watcher) = &mut watcher {
                let standings = as_stated(interim.standings, goals, &floors);
                watcher(Interim {
                    standings,
                    ..interim
                });
            }
        };
        let relay: Watcher<'_> = if is_watched { Some(&mut relay) } else { None };
        self.answer = Some(match std::mem::replace(&mut self.proof, Proof::Unwanted) {
            Proof::Wanted(proof) if !goals.is_empty() => {
                self.proof = Proof::Deferred(proof);
                self.script.context.check_watched(&terms, &limits, relay)
            }
            Proof::Wanted(proof) => {
                let (answer, written) =
                    self.script.context.check_with_proof(&terms, &limits, proof);
                self.proof = Proof::Logged(written);
                answer
            }
            _ => self.script.context.check_watched(&terms, &limits, relay),
        });
        Reply::Checked
    }
}

/// Turns what is known of the costs into what is known of the `goals`, some of which are maximised.
fn as_stated(costs: Vec<Standing>, goals: &[Goal], floors: &[Option<Rational>]) -> Vec<Standing> {
    let stated = |(cost, (goal, floor)): (Standing, (&Goal, &Option<Rational>))| match floor {
        Some(floor) => cost.at_least(floor.clone()),
        None if goal.maximize => -cost,
        None => cost,
    };
    costs
        .into_iter()
        .zip(goals.iter().zip(floors))
        .map(stated)
        .collect()
}
