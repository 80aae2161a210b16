//! Reads commands, and carries out those that only declare or assert.
//!
//! A command is read to its end before it takes effect, and what a faulty one has declared is taken back.

mod assertions;
mod declarations;
mod levels;

use lpsat_engine::{Context, Options};
use lpsat_lcnf::terms::{LoweringVersion, Sort, Term};
use lpsat_lcnf::{Mistake, Span, nearest_name};

use crate::goal::Goal;
use crate::lexer::{Lexer, Token};
use crate::options::{Effect, Settings};
use crate::symbols::Symbols;
use crate::term_reader::TermReader;
use crate::words::COMMANDS;

/// What is left to do for a command that has been read.
#[derive(Debug)]
pub(crate) enum Request<'a> {
    /// Nothing, and the last answer still stands.
    Nothing,
    /// Nothing, but the assertions or the variables have changed.
    Changed,
    /// It set an option that we do not have, and that would not change the answers.
    Unsupported,
    CheckSat(Vec<(Term, Span)>),
    GetUnsatCore,
    GetUnsatAssumptions,
    GetObjectives,
    GetModel,
    GetValue(Vec<(Term, Span)>),
    Eval(Term),
    GetAssertions,
    GetProof,
    GetAssignment,
    GetInfo(&'a str),
    GetOption(&'a str),
    Echo(&'a str),
    /// It was `reset`, which still answers `success` if that was switched on before it.
    Reset(bool),
    Exit,
}

/// The names that were in scope at a `push`, and how many levels it opened.
#[derive(Debug)]
struct Level {
    symbols: usize,
    sorts: usize,
    goals: usize,
    assertions: usize,
    count: u64,
}

/// All that the commands so far have declared, asserted and set.
#[derive(Debug)]
pub(crate) struct Script {
    pub(crate) context: Context,
    pub(crate) symbols: Symbols,
    /// The aliases from `define-sort`.
    sorts: Vec<(Box<str>, Sort)>,
    levels: Vec<Level>,
    /// What is optimised, by rank.
    pub(crate) goals: Vec<Goal>,
    /// For each assertion that has a name, its position and that of the name among the symbols.
    pub(crate) labels: Vec<(usize, usize)>,
    pub(crate) settings: Settings,
    /// Each assertion as it was written, if it was made while the settings asked for that.
    pub(crate) texts: Vec<Option<Box<str>>>,
    /// Where the priority of the objectives was last set.
    pub(crate) priority_span: Span,
    /// The seed that `reset` goes back to.
    first_seed: u64,
    /// The sort of a number without a decimal point, which goes by the logic.
    numerals: Sort,
    /// An offset that has been passed and its line, so that lines are counted once.
    counted: (usize, u32),
}

impl Script {
    pub(crate) fn new(options: Options, version: LoweringVersion) -> Script {
        Script {
            first_seed: options.seed,
            context: Context::with_version(options, version),
            settings: Settings::default(),
            texts: Vec::new(),
            priority_span: Span::default(),
            symbols: Symbols::default(),
            sorts: Vec::new(),
            levels: Vec::new(),
            goals: Vec::new(),
            labels: Vec::new(),
            numerals: Sort::Int,
            counted: (0, 1),
        }
    }

    /// The number of levels that are open.
    pub(crate) fn depth(&self) -> u64 {
        self.levels
            .iter()
            .fold(0, |depth, level| depth.saturating_add(level.count))
    }

    /// Reads the next command, if there is one. Also gives the span of its name.
    pub(crate) fn next<'a>(
        &mut self,
        lexer: &mut Lexer<'a>,
    ) -> Result<Option<(Request<'a>, Span)>, Mistake> {
        // In a dialogue each command is a source of its own, which knows the line that it starts on.
        if lexer.span.end == 0 {
            self.counted = (0, lexer.source.position(0).0 as u32);
        }
        match lexer.next()? {
            Token::End => return Ok(None),
            Token::Open => {}
            _ => return Err(lexer.unexpected("`(` and a command")),
        }
        let Token::Symbol(name) = lexer.next()? else {
            return Err(lexer.unexpected("a command"));
        };
        let span = lexer.span;
        let (terms, symbols) = (self.context.terms().count(), self.symbols.len());
        let request = self.command(name, lexer);
        if request.is_err() {
            self.context.forget_terms_from(terms);
            self.symbols.truncate(symbols);
        }
        Ok(Some((request?, span)))
    }

    /// Reads the rest of the command `name`. An arm that returns has read the closing parenthesis itself.
    fn command<'a>(&mut self, name: &str, lexer: &mut Lexer<'a>) -> Result<Request<'a>, Mistake> {
        let request = match name {
            "assert" => return self.assert(lexer),
            "assert-soft" => return self.assert_soft(lexer),
            "minimize" | "maximize" => return self.objective(name == "maximize", lexer),
            "set-logic" => return self.set_logic(lexer),
            "push" | "pop" => return self.push_or_pop(name, lexer),
            "reset" | "reset-assertions" => return self.reset(name, lexer),
            "define-sort" => return self.define_sort(lexer),
            "declare-const" | "declare-fun" => self.declare(name == "declare-fun", lexer)?,
            "define-const" | "define-fun" => self.define(name == "define-fun", lexer)?,
            "set-info" => lexer
                .keyword()
                .and_then(|_| lexer.skip_value())
                .map(|()| Request::Nothing)?,
            "set-option" => return self.set_option(lexer),
            "check-sat" => {
                return Ok(Request::CheckSat(
                    self.terms_until_close(Some(Sort::Bool), lexer)?,
                ));
            }
            // A tactic says how to search, and cannot change the verdict.
            "check-sat-using" => lexer.skip_value().map(|()| Request::CheckSat(Vec::new()))?,
            "eval" => return self.eval(lexer),
            "get-assertions" => Request::GetAssertions,
            "get-proof" => Request::GetProof,
            "check-sat-assuming" => Request::CheckSat(self.term_list(Some(Sort::Bool), lexer)?),
            "get-unsat-core" => Request::GetUnsatCore,
            "get-unsat-assumptions" => Request::GetUnsatAssumptions,
            "get-objectives" => Request::GetObjectives,
            "get-model" => Request::GetModel,
            "get-value" => Request::GetValue(self.term_list(None, lexer)?),
            "get-assignment" => Request::GetAssignment,
            "get-info" => Request::GetInfo(lexer.keyword()?),
            "get-option" => Request::GetOption(lexer.keyword()?),
            "echo" => match lexer.next()? {
                Token::String(text) => Request::Echo(text),
                _ => return Err(lexer.unexpected("a string")),
            },
            "exit" => Request::Exit,
            "declare-sort" | "declare-datatype" | "declare-datatypes" => {
                return Err(Mistake::new(
                    lexer.span,
                    "sorts other than `Bool`, `Int` and `Real` are not supported",
                ));
            }
            _ => {
                let known = COMMANDS.into_iter().chain(["set-logic", "set-option"]);
                return Err(Mistake::new(
                    lexer.span,
                    format!("the command `{name}` is not supported"),
                )
                .suggest(nearest_name(name, known)));
            }
        };
        lexer.close()?;
        Ok(request)
    }

    fn reader<'a, 'r>(&'r mut self, lexer: &'r mut Lexer<'a>) -> TermReader<'a, 'r> {
        TermReader::new(
            lexer,
            self.context.terms_mut(),
            &mut self.symbols,
            self.numerals,
        )
    }

    fn term_list(
        &mut self,
        sort: Option<Sort>,
        lexer: &mut Lexer<'_>,
    ) -> Result<Vec<(Term, Span)>, Mistake> {
        lexer.open()?;
        self.terms_until_close(sort, lexer)
    }

    fn terms_until_close(
        &mut self,
        sort: Option<Sort>,
        lexer: &mut Lexer<'_>,
    ) -> Result<Vec<(Term, Span)>, Mistake> {
        let mut terms = Vec::new();
        while !lexer.accept_close() {
            terms.push(self.reader(lexer).read(sort)?);
        }
        Ok(terms)
    }

    /// Models give every variable a value, so Z3's attribute `:completion` changes nothing.
    fn eval<'a>(&mut self, lexer: &mut Lexer<'a>) -> Result<Request<'a>, Mistake> {
        let (term, _) = self.reader(lexer).read(None)?;
        while !lexer.accept_close() {
            if lexer.keyword()? != ":completion" {
                return Err(lexer.unexpected("`:completion` or `)`"));
            }
            lexer.skip_value()?;
        }
        Ok(Request::Eval(term))
    }

    fn set_option<'a>(&mut self, lexer: &mut Lexer<'a>) -> Result<Request<'a>, Mistake> {
        let option = lexer.keyword()?;
        lexer.skip_value()?;
        let span = lexer.span;
        lexer.close()?;
        match self
            .settings
            .set(option, lexer.slice(span))
            .map_err(|message| Mistake::new(span, message))?
        {
            Effect::Stored => {}
            Effect::Seed(seed) => self.context.set_seed(seed),
            Effect::Priority(priority) => {
                self.priority_span = span;
                self.context.set_priority(priority);
            }
            Effect::Unsupported => return Ok(Request::Unsupported),
        }
        Ok(Request::Nothing)
    }

    /// Any logic is taken, since a script often names a wider one than it needs. It settles only the sort of numerals.
    fn set_logic<'a>(&mut self, lexer: &mut Lexer<'a>) -> Result<Request<'a>, Mistake> {
        let logic = lexer.symbol()?;
        lexer.close()?;
        let has_only_reals = ["LRA", "NRA", "RDL"]
            .iter()
            .any(|arithmetic| logic.ends_with(arithmetic));
        self.numerals = if has_only_reals {
            Sort::Real
        } else {
            Sort::Int
        };
        Ok(Request::Nothing)
    }
}
