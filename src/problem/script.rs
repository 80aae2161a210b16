//! Runs SMT-LIB commands one at a time, and gives each check its answer and its proof.

use std::path::PathBuf;
use std::sync::Arc;

use lpsat_engine::{self as engine, Interim, Options};
use lpsat_lcnf::Source;
use lpsat_lcnf::terms::Value;
use lpsat_smtlib::{Lexer, Reply, Session};

use super::answer::Answer;
use super::core::{self, CoreMember};
use super::document::Document;
use super::proof::{NoProof, ProofFile, Thesis};
use super::search::{Event, Listener, Search, Snapshot, State};
use crate::support::text::bad_input;
use crate::{Error, Optimum, Rational, Status, Strength};

pub struct Script {
    pub session: Session,
    options: Options,
    wants_core: bool,
    /// It waits for the first check.
    proof_file: Option<ProofFile>,
    /// What came of that.
    pub proof: Result<PathBuf, NoProof>,
}

impl Script {
    pub fn new(mut search: Search) -> Script {
        let mut session = Session::new(search.options.clone(), search.limits);
        if let Some(file) = &mut search.proof {
            session.log_proof(file.take_writer());
        }
        Script {
            session,
            options: search.options,
            wants_core: search.wants_core,
            proof_file: search.proof,
            proof: Err(NoProof::Unwanted),
        }
    }

    /// Runs the next command, if there is one.
    pub fn step(&mut self, lexer: &mut Lexer<'_>, listen: Listener<'_>) -> Option<Reply> {
        let (mut variables, mut last): (_, Option<Arc<[Value]>>) = (None, None);
        let mut relay = |interim: Interim<'_>| {
            let variables = variables.get_or_insert_with(|| Arc::from(interim.terms.variables()));
            let is_new = last.as_deref() != Some(&interim.values);
            let state = State::Script {
                variables: Arc::clone(variables),
                values: Arc::clone(last.insert(interim.values.into())),
                standings: interim.standings,
            };
            listen(Event::Improved(Snapshot { is_new, state }));
        };
        let reply = self.session.step_watched(lexer, Some(&mut relay))?;
        if let Some(file) = self.proof_file.take_if(|_| reply == Reply::Checked) {
            self.proof = self.finish_proof(file, listen);
        }
        Some(reply)
    }

    /// Removes the draft of a proof that no check has come for.
    pub fn discard_proof(&mut self) {
        self.proof_file = None;
    }

    /// Answers the one problem that `document` poses: that of its check, or else that at its end.
    pub fn solve(mut self, document: &Document, listen: Listener<'_>) -> Result<Answer, Error> {
        let source = &document.source;
        for commands in [source, &Source::new(source.name(), "(check-sat)")] {
            let mut lexer = Lexer::new(commands);
            while let Some(reply) = self.step(&mut lexer, listen) {
                match reply {
                    Reply::Checked => return Ok(self.answer(Some(document))),
                    Reply::Faulty(diagnostic) => return Err(bad_input(diagnostic)),
                    Reply::Exit => break,
                    Reply::Success | Reply::Text(_) | Reply::Unavailable(_) => {}
                }
            }
        }
        unreachable!("the last command is a check")
    }

    /// Right after a check: its answer. With the `document`, the lines of a core get their texts.
    pub fn answer(&mut self, document: Option<&Document>) -> Answer {
        let core = self.core(document);
        let context = self.session.context();
        let stats = context.stats();
        let answer = match self.session.answer().expect("the last command was a check") {
            engine::Answer::Sat { values, .. } => Answer::of_values(
                context.terms().variables(),
                values,
                self.session.objectives(),
                stats,
            ),
            engine::Answer::Unsat | engine::Answer::FrontUsedUp => {
                Answer::new(Status::Unsat, stats)
            }
            engine::Answer::Unknown(stop) => Answer::stopped(*stop, stats),
        };
        Answer {
            core,
            proof: self.proof.clone(),
            ..answer
        }
    }

    /// Right after a check: the lines and then the assumptions that cannot hold together, if a core is wanted.
    pub fn core(&mut self, document: Option<&Document>) -> Option<engine::Core<CoreMember>> {
        if !self.wants_core || self.session.answer() != Some(&engine::Answer::Unsat) {
            return None;
        }
        let mut core = core::of_lines(self.session.core_lines(), document);
        let assumptions = self.session.failed_assumptions();
        core.members
            .extend(assumptions.iter().map(|text| CoreMember::assumption(text)));
        Some(core)
    }

    /// Right after the check: puts its proof in place. With costs, that takes a search of its own.
    fn finish_proof(
        &mut self,
        mut file: ProofFile,
        listen: Listener<'_>,
    ) -> Result<PathBuf, NoProof> {
        let Some(writer) = self.session.take_deferred_proof() else {
            let logged = match self.session.answer() {
                Some(engine::Answer::Unsat) => Ok(self.session.proof_result()),
                Some(engine::Answer::Sat { .. }) => Err(NoProof::Satisfiable),
                _ => Err(NoProof::Stopped),
            };
            return file.finish(logged, listen);
        };
        file.return_writer(writer);
        let context = self.session.context();
        let (thesis, problem) = match self.session.answer() {
            Some(engine::Answer::Sat { .. }) if context.has_unranked_costs() => {
                return file.finish(Err(NoProof::Unranked), listen);
            }
            Some(engine::Answer::Sat { values, optima, .. }) => {
                let variables = context.terms().variables();
                let answer = Answer::of_values(
                    variables,
                    values,
                    self.session.objectives(),
                    context.stats(),
                );
                listen(Event::Settled(&answer));
                // Soft assertions are lowered to objectives, so the strengths cost nothing.
                let penalties = Strength::ALL.map(|_| Optimum::Attained(Rational::ZERO));
                let optima = [&penalties[..], optima].concat();
                let problem = context.lowered_with_costs();
                (
                    Thesis::of_optima(&problem, values.to_vec(), &optima),
                    problem,
                )
            }
            Some(engine::Answer::Unsat) => {
                listen(Event::Settled(&Answer::new(Status::Unsat, context.stats())));
                (Ok(Thesis::NoSolution), context.lowered())
            }
            _ => return file.finish(Err(NoProof::Stopped), listen),
        };
        file.prove(
            thesis,
            problem,
            &self.options,
            &self.session.limits(),
            listen,
        )
    }
}
