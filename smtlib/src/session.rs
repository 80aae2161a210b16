//! Runs commands and words the responses.

use std::time::{Duration, Instant};

use lpsat_engine::{Limits, Options, Stats, Stop};
use lpsat_lcnf::{Diagnostic, Mistake, Source, Span};

use crate::lexer::{Lexer, Token};
use crate::script::{Request, Script};
use crate::writer::symbol;
use crate::{Answer, Context, Evaluator, Sort, Term, Value, Variable};

/// Options that ask for something which is always on.
const ALWAYS_ON: [&str; 4] = [":produce-models", ":produce-assignments", ":incremental", ":interactive-mode"];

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

/// The state of a script or a dialogue.
#[derive(Debug)]
pub struct Session {
    script: Script,
    limits: Limits,
    /// Of the last `check-sat`, until the assertions change.
    answer: Option<Answer>,
    print_success: bool,
    time_per_check: Option<Duration>,
}

impl Session {
    /// A session whose every check is under `limits`.
    pub fn new(options: Options, limits: Limits) -> Session {
        Session { script: Script::new(options), limits, answer: None, print_success: false, time_per_check: None }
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
            (Reply::Checked, Some(Answer::Sat(_))) => "sat".to_owned(),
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
            Request::CheckSat(assumptions) => return self.check_sat(&assumptions),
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
            ":regular-output-channel" if text == "\"stdout\"" => {}
            // `false` asks for nothing, whatever the option.
            _ if ALWAYS_ON.contains(&option) || text == "false" => {}
            _ => return Ok(Reply::Text("unsupported".to_owned())),
        }
        Ok(Reply::Success)
    }

    fn check_sat(&mut self, assumptions: &[Term]) -> Reply {
        let own_deadline: Option<Instant> =
            self.time_per_check.and_then(|time: Duration| Instant::now().checked_add(time));
        let limits: Limits =
            Limits { deadline: own_deadline.into_iter().chain(self.limits.deadline).min(), ..self.limits.clone() };
        self.answer = Some(self.script.context.check(assumptions, &limits));
        Reply::Checked
    }

    fn model(&self) -> Result<&[Value], &'static str> {
        match &self.answer {
            Some(Answer::Sat(values)) => Ok(values),
            Some(_) => Err("there is no model, because the answer was not `sat`"),
            None => Err("there is no model until `check-sat` has run on the current assertions"),
        }
    }

    fn model_text(&self, values: &[Value]) -> String {
        let definition = |(variable, value): (&Variable, &Value)| {
            format!("  (define-fun {} () {} {value})\n", symbol(&variable.name), variable.sort.name())
        };
        format!("(\n{})", self.context().terms().variables().iter().zip(values).map(definition).collect::<String>())
    }

    fn values_text(&self, terms: impl Iterator<Item = (String, Term)>) -> Result<String, &'static str> {
        let mut evaluator: Evaluator<'_> = Evaluator::new(self.context().terms(), self.model()?);
        let pairs: Vec<String> = terms.map(|(text, term)| format!("({text} {})", evaluator.value(term))).collect();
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
                assumptions.into_iter().for_each(|formula: Term| script.context.assert(formula, line));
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
