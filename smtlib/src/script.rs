//! Reads commands, and carries out those that only declare or assert.
//!
//! A command is read to its end before it takes effect, and what a faulty one has declared is taken back.

use lpsat_engine::Options;
use lpsat_lcnf::{Mistake, Span, nearest_name};
use lpsat_rational::Rational;
use rustc_hash::FxHashMap;

use crate::lexer::{Lexer, Token};
use crate::options::{Effect, Settings};
use crate::term_reader::{Symbol, Symbols, TermReader, define};
use crate::wishes::Goal;
use crate::writer::symbol;
use crate::{Context, Priority, Sort, Term, Wish};

const COMMANDS: [&str; 29] = [
    "check-sat-using",
    "eval",
    "get-assertions",
    "assert-soft",
    "get-objectives",
    "get-unsat-assumptions",
    "get-unsat-core",
    "maximize",
    "minimize",
    "assert",
    "check-sat",
    "check-sat-assuming",
    "declare-const",
    "declare-fun",
    "define-const",
    "define-fun",
    "define-sort",
    "echo",
    "exit",
    "get-assignment",
    "get-info",
    "get-model",
    "get-option",
    "get-value",
    "pop",
    "push",
    "reset",
    "reset-assertions",
    "set-info",
];

/// Whether `word` names a command, which tells a script from a file of another format.
pub fn is_command(word: &str) -> bool {
    COMMANDS.contains(&word)
        || ["set-", "get-", "declare-", "define-"]
            .iter()
            .any(|prefix| word.starts_with(prefix))
}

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
    /// With whether `success` was printed until now.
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

#[derive(Debug)]
pub(crate) struct Script {
    pub(crate) context: Context,
    pub(crate) symbols: Symbols,
    sorts: Vec<(Box<str>, Sort)>,
    levels: Vec<Level>,
    /// By rank.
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
    numerals: Sort,
    /// An offset that has been passed and its line, so that lines are counted once.
    counted: (usize, u32),
}

impl Script {
    pub(crate) fn new(options: Options) -> Script {
        Script {
            first_seed: options.seed,
            context: Context::new(options),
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
        let (terms, symbols) = (self.context.terms().len(), self.symbols.len());
        let request = self.command(name, lexer);
        if request.is_err() {
            self.context.forget_terms_from(terms);
            self.symbols.truncate(symbols);
        }
        Ok(Some((request?, span)))
    }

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

    /// The line of the token that was read last.
    fn line(&mut self, lexer: &Lexer<'_>) -> u32 {
        let passed = lexer.slice(Span {
            start: self.counted.0,
            end: lexer.span.start,
        });
        self.counted = (
            lexer.span.start,
            self.counted.1 + passed.bytes().filter(|byte| *byte == b'\n').count() as u32,
        );
        self.counted.1
    }

    fn assert<'a>(&mut self, lexer: &mut Lexer<'a>) -> Result<Request<'a>, Mistake> {
        let (line, known) = (self.line(lexer), self.symbols.len());
        let (formula, span) = self.reader(lexer).read(Some(Sort::Bool))?;
        lexer.close()?;
        self.texts.push(
            self.settings
                .keeps_assertions
                .then(|| lexer.slice(span).into()),
        );
        let label =
            (known..self.symbols.len()).rfind(|position| self.symbols[*position].body == formula);
        self.labels
            .extend(label.map(|label| (self.context.assertion_count(), label)));
        self.context.assert(formula, line);
        Ok(Request::Changed)
    }

    fn objective<'a>(
        &mut self,
        maximize: bool,
        lexer: &mut Lexer<'a>,
    ) -> Result<Request<'a>, Mistake> {
        let (term, span) = self.reader(lexer).read(Some(Sort::Real))?;
        lexer.close()?;
        self.context.wish(
            self.goals.len(),
            if maximize {
                Wish::Large(term)
            } else {
                Wish::Small(term)
            },
        );
        self.goals.push(Goal {
            name: lexer.slice(span).to_owned(),
            is_soft: false,
            maximize,
        });
        Ok(Request::Changed)
    }

    /// The soft assertions of one `:id` share the rank of the first.
    fn assert_soft<'a>(&mut self, lexer: &mut Lexer<'a>) -> Result<Request<'a>, Mistake> {
        let (formula, _) = self.reader(lexer).read(Some(Sort::Bool))?;
        let (mut weight, mut name) = (Rational::ONE, String::new());
        while !lexer.accept_close() {
            match lexer.keyword()? {
                ":id" => name = symbol(lexer.symbol()?).into_owned(),
                ":weight" | ":dweight" => {
                    let (term, span) = self.reader(lexer).read(Some(Sort::Real))?;
                    let value = self.context.terms().as_number(term);
                    weight = value
                        .ok_or_else(|| Mistake::new(span, "a weight must be a number"))?
                        .clone();
                }
                _ => return Err(lexer.unexpected("`:weight` or `:id`")),
            }
        }
        let rank = self
            .goals
            .iter()
            .position(|goal| goal.is_soft && goal.name == name)
            .unwrap_or(self.goals.len());
        if rank == self.goals.len() {
            self.goals.push(Goal {
                name,
                is_soft: true,
                maximize: false,
            });
        }
        self.context.wish(rank, Wish::Soft(formula, weight));
        Ok(Request::Changed)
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

    fn sort(&self, lexer: &mut Lexer<'_>) -> Result<Sort, Mistake> {
        let token = lexer.next()?;
        if let Token::Symbol(name) = token
            && let Some(sort) = self.sort_named(name)
        {
            return Ok(sort);
        }
        if token == Token::Open {
            // In `(Array Int Int)` or `(_ BitVec 8)`, the name is what the reader needs to see.
            while matches!(lexer.next()?, Token::Symbol("_")) {}
        }
        Err(lexer.unexpected("the sort `Bool`, `Int` or `Real`"))
    }

    fn sort_named(&self, name: &str) -> Option<Sort> {
        let built_in = [Sort::Bool, Sort::Int, Sort::Real]
            .into_iter()
            .find(|sort| sort.name() == name);
        built_in.or_else(|| {
            self.sorts
                .iter()
                .find(|(alias, _)| **alias == *name)
                .map(|(_, sort)| *sort)
        })
    }

    fn define_sort<'a>(&mut self, lexer: &mut Lexer<'a>) -> Result<Request<'a>, Mistake> {
        let name = lexer.symbol()?;
        if self.sort_named(name).is_some() {
            return Err(Mistake::new(
                lexer.span,
                format!("the sort `{name}` is already defined"),
            ));
        }
        no_parameters(lexer, "sorts with parameters are not supported")?;
        let sort = self.sort(lexer)?;
        lexer.close()?;
        self.sorts.push((name.into(), sort));
        Ok(Request::Nothing)
    }

    fn declare<'a>(
        &mut self,
        has_list: bool,
        lexer: &mut Lexer<'a>,
    ) -> Result<Request<'a>, Mistake> {
        let (name, span) = (lexer.symbol()?, lexer.span);
        if has_list {
            no_parameters(lexer, "uninterpreted functions are not supported")?;
        }
        let sort = self.sort(lexer)?;
        let body = self.context.terms_mut().declare(name, sort);
        define(
            &mut self.symbols,
            name,
            span,
            Symbol {
                parameters: Vec::new(),
                body,
                is_label: false,
            },
        )?;
        Ok(Request::Changed)
    }

    fn define<'a>(
        &mut self,
        has_list: bool,
        lexer: &mut Lexer<'a>,
    ) -> Result<Request<'a>, Mistake> {
        let (name, span) = (lexer.symbol()?, lexer.span);
        let mut parameters = Vec::new();
        let mut locals = FxHashMap::default();
        if has_list {
            lexer.open()?;
        }
        while has_list && !lexer.accept_close() {
            lexer.open()?;
            let (parameter, span) = (lexer.symbol()?, lexer.span);
            let sort = self.sort(lexer)?;
            lexer.close()?;
            if locals
                .insert(
                    parameter,
                    self.context.terms_mut().parameter(parameters.len(), sort),
                )
                .is_some()
            {
                return Err(Mistake::new(
                    span,
                    format!("there are two parameters named `{parameter}`"),
                ));
            }
            parameters.push(sort);
        }
        let sort = self.sort(lexer)?;
        let (body, _) = self.reader(lexer).with_locals(locals).read(Some(sort))?;
        let body = if sort == Sort::Real {
            self.context.terms_mut().widen(body)
        } else {
            body
        };
        define(
            &mut self.symbols,
            name,
            span,
            Symbol {
                parameters,
                body,
                is_label: false,
            },
        )?;
        Ok(Request::Nothing)
    }

    /// Levels that are pushed together share one scope of the context, since all but the last stay empty.
    fn push_or_pop<'a>(
        &mut self,
        name: &str,
        lexer: &mut Lexer<'a>,
    ) -> Result<Request<'a>, Mistake> {
        let mut count: u64 = if lexer.peek()? == Token::Close {
            1
        } else {
            lexer.numeral()?
        };
        let span = lexer.span;
        lexer.close()?;
        if name == "push" {
            self.open_levels(count);
            return Ok(Request::Changed);
        }
        // Each entry has at least one level, so most pops need no sum.
        if count > self.levels.len() as u64 && count > self.depth() {
            return Err(Mistake::new(
                span,
                format!("cannot pop {count} with {} pushed", self.depth()),
            ));
        }
        while let Some(level) = self.levels.pop_if(|_| count > 0) {
            if self.settings.global_declarations {
                self.context.pop_keeping_terms();
            } else {
                self.context.pop();
                self.symbols.truncate(level.symbols);
                self.sorts.truncate(level.sorts);
            }
            self.goals.truncate(level.goals);
            self.texts.truncate(level.assertions);
            while self
                .labels
                .pop_if(|(position, _)| *position >= level.assertions)
                .is_some()
            {}
            self.open_levels(level.count.saturating_sub(count));
            count = count.saturating_sub(level.count);
        }
        Ok(Request::Changed)
    }

    fn open_levels(&mut self, count: u64) {
        if count > 0 {
            self.context.push();
            self.levels.push(Level {
                symbols: self.symbols.len(),
                sorts: self.sorts.len(),
                goals: self.goals.len(),
                assertions: self.context.assertion_count(),
                count,
            });
        }
    }

    fn reset<'a>(&mut self, name: &str, lexer: &mut Lexer<'a>) -> Result<Request<'a>, Mistake> {
        lexer.close()?;
        self.context.clear_assertions();
        self.levels.clear();
        self.goals.clear();
        self.labels.clear();
        self.texts.clear();
        if name == "reset" || !self.settings.global_declarations {
            self.context.forget_terms_from(0);
            self.symbols.clear();
            self.sorts.clear();
        }
        if name != "reset" {
            return Ok(Request::Changed);
        }
        self.numerals = Sort::Int;
        self.context.set_priority(Priority::default());
        self.context.set_seed(self.first_seed);
        Ok(Request::Reset(
            std::mem::take(&mut self.settings).print_success,
        ))
    }
}

fn no_parameters(lexer: &mut Lexer<'_>, refusal: &str) -> Result<(), Mistake> {
    lexer.open()?;
    match lexer.next()? {
        Token::Close => Ok(()),
        Token::End => Err(lexer.unexpected("`)`")),
        _ => Err(Mistake::new(lexer.span, refusal)),
    }
}
