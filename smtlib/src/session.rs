//! Runs commands and words the responses.

use std::io;
use std::time::{Duration, Instant};

use lpsat_engine::{Core, Limits, Optimum, Options, ProofWriter, Stats, Stop};
use lpsat_lcnf::{Diagnostic, Mistake, Source, Span};

use crate::lexer::{Lexer, Token};
use crate::script::{Request, Script};
use crate::writer::symbol;
use crate::{Answer, Context, Evaluator, Sort, Term, Value, Variable};

/// Options that ask for something which is always on.
const ALWAYS_ON: [&str; 6] = [
    ":produce-unsat-cores",
    ":produce-unsat-assumptions",
    ":produce-models",
    ":produce-assignments",
    ":incremental",
    ":interactive-mode",
];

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
    print_success: bool,
    time_per_check: Option<Duration>,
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
            print_success: false,
            time_per_check: None,
        }
    }

    /// Logs a proof of the first check. A second one is then refused, since a proof is about one problem.
    pub fn log_proof(&mut self, proof: ProofWriter) {
        self.proof = Proof::Wanted(proof);
    }

    /// After that check: whether the proof could be written.
    pub fn proof_result(&mut self) -> io::Result<()> {
        if let Proof::Logged(result) = &mut self.proof { std::mem::replace(result, Ok(())) } else { Ok(()) }
    }

    /// Right after a `sat`: the best value of each objective and group of soft assertions, and whether it is proved.
    pub fn objectives(&self) -> Vec<(Optimum, bool)> {
        let Some(Answer::Sat(values, optima)) = &self.answer else { return Vec::new() };
        let goals = self.script.goals.iter().zip(self.context().costs(values)).enumerate();
        let best = goals.map(|(rank, (goal, cost))| {
            let least: Optimum = optima.get(rank).cloned().unwrap_or(Optimum::Attained(cost));
            (if goal.maximize { -least } else { least }, rank < optima.len())
        });
        best.collect()
    }

    /// Right after an `unsat`: the lines of assertions that cannot hold together.
    pub fn core_lines(&self) -> Core<u32> {
        self.context().core(|_, line: u32| Some(line), &self.limits())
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
            (Reply::Success | Reply::Exit, _) => self.print_success.then_some("success")?.to_owned(),
            (Reply::Checked, Some(Answer::Sat(..))) => "sat".to_owned(),
            (Reply::Checked, Some(Answer::Unsat)) => "unsat".to_owned(),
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
        let text: Result<String, &str> = match request {
            Request::Nothing => return Reply::Success,
            Request::Changed => {
                self.answer = None;
                return Reply::Success;
            }
            Request::Reset => {
                let was_printing: bool = std::mem::take(&mut self.print_success);
                (self.answer, self.time_per_check) = (None, None);
                return if was_printing { Reply::Text("success".to_owned()) } else { Reply::Success };
            }
            Request::Exit => return Reply::Exit,
            Request::SetOption(option, value) => {
                return self
                    .set_option(option, value, lexer)
                    .unwrap_or_else(|mistake: Mistake| Reply::Faulty(lexer.source.locate(mistake)));
            }
            Request::CheckSat(_) if matches!(self.proof, Proof::Logged(_)) => {
                return Reply::Faulty(lexer.source.locate(Mistake::new(span, "a proof can cover only one check")));
            }
            Request::CheckSat(assumptions) => return self.check_sat(&assumptions, lexer),
            Request::GetUnsatCore | Request::GetUnsatAssumptions if self.answer != Some(Answer::Unsat) => {
                Err("there is no core, because the last answer was not `unsat`")
            }
            Request::GetUnsatCore => Ok(self.core_text()),
            Request::GetUnsatAssumptions => {
                let failed: Vec<usize> = self.script.context.failed_assumptions(&self.limits()).members;
                Ok(format!(
                    "({})",
                    failed.iter().map(|position| &*self.assumptions[*position]).collect::<Vec<&str>>().join(" ")
                ))
            }
            Request::GetObjectives => self.model().map(|_| self.objectives_text()),
            Request::GetModel => self.model().map(|values: &[Value]| self.model_text(values)),
            Request::GetValue(terms) => {
                self.values_text(terms.iter().map(|(term, span)| (lexer.slice(*span).into(), *term)))
            }
            Request::GetAssignment => self.values_text(self.labelled_formulas()),
            Request::GetInfo(keyword) => self.info(keyword),
            Request::GetOption(":print-success") => Ok(self.print_success.to_string()),
            Request::GetOption(option) => {
                Ok(if ALWAYS_ON.contains(&option) { "true" } else { "unsupported" }.to_owned())
            }
            Request::Echo(text) => Ok(text.to_owned()),
        };
        text.map_or_else(
            |reason: &str| Reply::Unavailable(lexer.source.locate(Mistake::new(span, reason))),
            Reply::Text,
        )
    }

    fn set_option(&mut self, option: &str, value: Span, lexer: &Lexer<'_>) -> Result<Reply, Mistake> {
        let text: &str = lexer.slice(value);
        let expected = |what: &str| Mistake::new(value, format!("expected {what} as the value of `{option}`"));
        match option {
            ":print-success" => self.print_success = text.parse().map_err(|_| expected("`true` or `false`"))?,
            ":timeout" => {
                let milliseconds: u64 = text.parse().map_err(|_| expected("a number of milliseconds"))?;
                self.time_per_check = (milliseconds > 0).then(|| Duration::from_millis(milliseconds));
            }
            ":diagnostic-output-channel" | ":verbosity" => {}
            ":opt.priority" if text == "lex" => {}
            ":regular-output-channel" if text == "\"stdout\"" => {}
            // `false` asks for nothing, whatever the option.
            _ if ALWAYS_ON.contains(&option) || text == "false" => {}
            _ => return Ok(Reply::Text("unsupported".to_owned())),
        }
        Ok(Reply::Success)
    }

    /// For work that starts now.
    fn limits(&self) -> Limits {
        let own_deadline: Option<Instant> =
            self.time_per_check.and_then(|time: Duration| Instant::now().checked_add(time));
        Limits { deadline: own_deadline.into_iter().chain(self.limits.deadline).min(), ..self.limits.clone() }
    }

    fn check_sat(&mut self, assumptions: &[(Term, Span)], lexer: &Lexer<'_>) -> Reply {
        let terms: Vec<Term> = assumptions.iter().map(|(term, _)| *term).collect();
        self.assumptions = assumptions.iter().map(|(_, span)| lexer.slice(*span).to_owned()).collect();
        let limits: Limits = self.limits();
        self.answer = Some(match std::mem::replace(&mut self.proof, Proof::Unwanted) {
            Proof::Wanted(proof) => {
                let (answer, written): (Answer, io::Result<()>) =
                    self.script.context.check_with_proof(&terms, &limits, proof);
                self.proof = Proof::Logged(written);
                answer
            }
            _ => self.script.context.check(&terms, &limits),
        });
        Reply::Checked
    }

    fn core_text(&self) -> String {
        let labels: &[(usize, usize)] = &self.script.labels;
        let label_of = |position: usize, _| {
            labels.binary_search_by_key(&position, |(own, _)| *own).ok().map(|at: usize| labels[at].1)
        };
        let members: Vec<usize> = self.context().core(label_of, &self.limits()).members;
        let names = members.into_iter().filter_map(|label: usize| self.script.symbols.get_index(label));
        format!("({})", names.map(|(name, _)| symbol(name)).collect::<Vec<_>>().join(" "))
    }

    fn objectives_text(&self) -> String {
        let best: Vec<(Optimum, bool)> = self.objectives();
        let proved: usize = best.iter().filter(|(_, is_proved)| *is_proved).count();
        let goals = self.script.goals.iter().zip(&best).enumerate();
        let lines = goals.map(|(rank, (goal, (optimum, _)))| {
            format!(" ({} {})\n", goal.name, goal.text(optimum, rank.cmp(&proved)))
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
                value.text(variable.sort)
            )
        };
        format!("(\n{})", self.context().terms().variables().iter().zip(values).map(definition).collect::<String>())
    }

    fn values_text(&self, terms: impl Iterator<Item = (String, Term)>) -> Result<String, &'static str> {
        let mut evaluator: Evaluator<'_> = Evaluator::new(self.context().terms(), self.model()?);
        let pairs: Vec<String> = terms
            .map(|(text, term)| format!("({text} {})", evaluator.value(term).text(self.context().terms().sort(term))))
            .collect();
        Ok(format!("({})", pairs.join(" ")))
    }

    fn labelled_formulas(&self) -> impl Iterator<Item = (String, Term)> {
        let labels = self.script.symbols.iter().filter(|(_, meaning)| meaning.is_label);
        let formulas = labels.filter(|(_, meaning)| self.context().terms().sort(meaning.body) == Sort::Bool);
        formulas.map(|(name, meaning)| (symbol(name).into_owned(), meaning.body))
    }

    fn info(&self, keyword: &str) -> Result<String, &'static str> {
        let value: String = match (keyword, &self.answer) {
            (":name", _) => "\"lpsat\"".to_owned(),
            (":version", _) => format!("\"{}\"", env!("CARGO_PKG_VERSION")),
            (":authors", _) => "\"the lpsat developers\"".to_owned(),
            (":error-behavior", _) => "continued-execution".to_owned(),
            (":assertion-stack-levels", _) => self.script.depth().to_string(),
            (":reason-unknown", Some(Answer::Unknown(Stop::Time))) => "timeout".to_owned(),
            (":reason-unknown", Some(Answer::Unknown(_))) => "interrupted".to_owned(),
            (":reason-unknown", _) => return Err("the last answer was not `unknown`"),
            (":all-statistics", _) => {
                let Stats { conflicts, decisions, pivots, restarts, .. } = self.context().stats();
                return Ok(format!(
                    "(:conflicts {conflicts} :decisions {decisions} :pivots {pivots} :restarts {restarts})"
                ));
            }
            _ => return Ok("unsupported".to_owned()),
        };
        Ok(format!("({keyword} {value})"))
    }
}

/// Reads a script that poses one problem, and solves nothing. The context is as at `check-sat`, or at the end.
pub fn load(source: &Source) -> Result<Context, Diagnostic> {
    let mut lexer: Lexer<'_> = Lexer::new(source);
    let mut script: Script = Script::new(Options::default());
    while let Some((request, span)) = script.next(&mut lexer).map_err(|mistake: Mistake| source.locate(mistake))? {
        match request {
            Request::Exit => break,
            Request::CheckSat(assumptions) => {
                let line: u32 = source.position(span.start).0 as u32;
                assumptions.into_iter().for_each(|(formula, _)| script.context.assert(formula, line));
                refuse_further_checks(&mut lexer).map_err(|mistake: Mistake| source.locate(mistake))?;
                break;
            }
            _ => {}
        }
    }
    Ok(script.context)
}

fn refuse_further_checks(lexer: &mut Lexer<'_>) -> Result<(), Mistake> {
    while lexer.peek()? != Token::End {
        lexer.open()?;
        match lexer.symbol()? {
            "exit" => break,
            "check-sat" | "check-sat-assuming" => {
                return Err(Mistake::new(
                    lexer.span,
                    "the script poses a second problem here, but only one can be taken",
                ));
            }
            _ => {}
        }
        while !lexer.accept_close() {
            if matches!(lexer.peek()?, Token::Keyword(_)) { lexer.keyword().map(drop)? } else { lexer.skip_value()? }
        }
    }
    Ok(())
}
