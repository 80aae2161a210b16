//! Runs commands and words the responses.

use std::io;
use std::time::Instant;

use lpsat_engine::{Core, Limits, Optimum, Options, ProofWriter, Stats, Stop};
use lpsat_lcnf::{Diagnostic, Mistake, Span};
use lpsat_rational::Notation;

use crate::lexer::Lexer;
use crate::script::{Request, Script};
use crate::writer::symbol;
use crate::{Answer, Context, Evaluator, Sort, Term, Value, Variable};

/// What a command gives back.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Reply {
    /// It was carried out.
    Success,
    /// It was `check-sat`, and [`Session::answer`] has the result.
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

#[derive(Debug)]
enum Proof {
    Unwanted,
    Wanted(ProofWriter),
    Logged(io::Result<()>),
}

/// The state of a script or a dialogue.
#[derive(Debug)]
pub struct Session {
    script: Script,
    limits: Limits,
    /// Of the last `check-sat`, until the assertions change.
    answer: Option<Answer>,
    /// The text of each assumption of the last check.
    assumptions: Vec<String>,
    proof: Proof,
    /// Of the last `unsat`, once asked for. Cores are built on these, so that the two are one explanation.
    failed: Option<Core<usize>>,
    notation: Notation,
}

impl Session {
    /// A session whose every check is under `limits`.
    pub fn new(options: Options, limits: Limits) -> Session {
        Session {
            script: Script::new(options),
            limits,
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

    /// After that check: whether the proof could be written.
    pub fn proof_result(&mut self) -> io::Result<()> {
        if let Proof::Logged(result) = &mut self.proof {
            std::mem::replace(result, Ok(()))
        } else {
            Ok(())
        }
    }

    /// Right after a `sat`: the best value of each objective and group of soft assertions, and whether it is proved.
    pub fn objectives(&self) -> Vec<(Optimum, bool)> {
        let Some(Answer::Sat(values, optima)) = &self.answer else {
            return Vec::new();
        };
        let goals = self
            .script
            .goals
            .iter()
            .zip(self.context().costs(values))
            .enumerate();
        let best = goals.map(|(rank, (goal, cost))| {
            let least = optima.get(rank).cloned().unwrap_or(Optimum::Attained(cost));
            (
                if goal.maximize { -least } else { least },
                rank < optima.len(),
            )
        });
        best.collect()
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
        Some(match self.script.next(lexer) {
            Ok(None) => return None,
            Ok(Some((request, span))) => self.serve(request, span, lexer),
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
            (Reply::Checked, Some(Answer::Sat(..))) => "sat".to_owned(),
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

    fn serve(&mut self, request: Request<'_>, span: Span, lexer: &Lexer<'_>) -> Reply {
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
            Request::CheckSat(_) if matches!(self.proof, Proof::Logged(_)) => {
                return Reply::Faulty(
                    lexer
                        .source
                        .locate(Mistake::new(span, "a proof can cover only one check")),
                );
            }
            Request::CheckSat(assumptions) => return self.check_sat(&assumptions, lexer),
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

    /// For work that starts now.
    fn limits(&self) -> Limits {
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

    fn check_sat(&mut self, assumptions: &[(Term, Span)], lexer: &Lexer<'_>) -> Reply {
        let terms: Vec<Term> = assumptions.iter().map(|(term, _)| *term).collect();
        self.assumptions = assumptions
            .iter()
            .map(|(_, span)| lexer.slice(*span).to_owned())
            .collect();
        self.failed = None;
        let limits = self.limits();
        self.answer = Some(match std::mem::replace(&mut self.proof, Proof::Unwanted) {
            Proof::Wanted(proof) => {
                let (answer, written) =
                    self.script.context.check_with_proof(&terms, &limits, proof);
                self.proof = Proof::Logged(written);
                answer
            }
            _ => self.script.context.check(&terms, &limits),
        });
        Reply::Checked
    }

    fn assertions_text(&self) -> Result<String, &'static str> {
        let texts: Option<Vec<&str>> = self.script.texts.iter().map(Option::as_deref).collect();
        let texts =
            texts.ok_or("assertions are kept only after (set-option :produce-assertions true)")?;
        Ok(format!("({})", texts.join("\n ")))
    }

    fn core_text(&mut self) -> String {
        let label_of = |script: &Script, position, _| {
            script
                .labels
                .binary_search_by_key(&position, |(own, _)| *own)
                .ok()
                .map(|at| script.labels[at].1)
        };
        let members = self.core(label_of).members;
        let names = members
            .into_iter()
            .filter_map(|label| self.script.symbols.get_index(label));
        format!(
            "({})",
            names
                .map(|(name, _)| symbol(name))
                .collect::<Vec<_>>()
                .join(" ")
        )
    }

    fn objectives_text(&self) -> String {
        let best = self.objectives();
        let proved = best.iter().filter(|(_, is_proved)| *is_proved).count();
        let goals = self.script.goals.iter().zip(&best).enumerate();
        let lines = goals.map(|(rank, (goal, (optimum, _)))| {
            let gains = self.context().sum_of_gains(rank);
            format!(
                " ({} {})\n",
                goal.name,
                goal.text(optimum, rank.cmp(&proved), &gains, self.notation)
            )
        });
        format!("(objectives\n{})", lines.collect::<String>())
    }

    fn model(&self) -> Result<&[Value], &'static str> {
        match &self.answer {
            Some(Answer::Sat(values, _)) => Ok(values),
            Some(_) => Err("there is no model, because the answer was not `sat`"),
            None => Err("there is no model until `check-sat` has run on the current assertions"),
        }
    }

    fn model_text(&self, values: &[Value]) -> String {
        let definition = |(variable, value): (&Variable, &Value)| {
            format!(
                "  (define-fun {} () {} {})\n",
                symbol(&variable.name),
                variable.sort.name(),
                value.shown(variable.sort, self.notation)
            )
        };
        format!(
            "(\n{})",
            self.context()
                .terms()
                .variables()
                .iter()
                .zip(values)
                .map(definition)
                .collect::<String>()
        )
    }

    fn values_text(
        &self,
        terms: impl Iterator<Item = (String, Term)>,
    ) -> Result<String, &'static str> {
        let mut evaluator = Evaluator::new(self.context().terms(), self.model()?);
        let pairs: Vec<String> = terms
            .map(|(text, term)| format!("({text} {})", self.value_text(term, &mut evaluator)))
            .collect();
        Ok(format!("({})", pairs.join(" ")))
    }

    fn value_text(&self, term: Term, evaluator: &mut Evaluator<'_>) -> String {
        evaluator
            .value(term)
            .shown(self.context().terms().sort(term), self.notation)
    }

    fn labelled_formulas(&self) -> impl Iterator<Item = (String, Term)> {
        let labels = self
            .script
            .symbols
            .iter()
            .filter(|(_, meaning)| meaning.is_label);
        let formulas =
            labels.filter(|(_, meaning)| self.context().terms().sort(meaning.body) == Sort::Bool);
        formulas.map(|(name, meaning)| (symbol(name).into_owned(), meaning.body))
    }

    fn info(&self, keyword: &str) -> Result<String, &'static str> {
        let value = match (keyword, &self.answer) {
            (":name", _) => "\"lpsat\"".to_owned(),
            (":version", _) => format!("\"{}\"", env!("CARGO_PKG_VERSION")),
            (":authors", _) => "\"the lpsat developers\"".to_owned(),
            (":error-behavior", _) => "continued-execution".to_owned(),
            (":assertion-stack-levels", _) => self.script.depth().to_string(),
            (":reason-unknown", Some(Answer::Unknown(Stop::Time))) => "timeout".to_owned(),
            (":reason-unknown", Some(Answer::Unknown(_))) => "interrupted".to_owned(),
            (":reason-unknown", _) => return Err("the last answer was not `unknown`"),
            (":all-statistics", _) => {
                let Stats {
                    conflicts,
                    decisions,
                    pivots,
                    restarts,
                    ..
                } = self.context().stats();
                return Ok(format!(
                    "(:conflicts {conflicts} :decisions {decisions} :pivots {pivots} :restarts {restarts})"
                ));
            }
            _ => return Ok("unsupported".to_owned()),
        };
        Ok(format!("({keyword} {value})"))
    }
}
