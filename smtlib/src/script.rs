//! Reads commands, and carries out those that only declare or assert.
//!
//! A command is read to its end before it takes effect, and what a faulty one has declared is taken back.

use lpsat_engine::Options;
use lpsat_lcnf::{Mistake, Span, nearest_name};
use rustc_hash::FxHashMap;

use crate::lexer::{Lexer, Token};
use crate::term_reader::{Symbol, Symbols, TermReader, define};
use crate::{Context, Sort, Term};

const LOGICS: [&str; 3] = ["QF_LRA", "QF_RDL", "ALL"];

const COMMANDS: [&str; 20] = [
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
        || ["set-", "get-", "declare-", "define-"].iter().any(|prefix: &&str| word.starts_with(prefix))
}

/// What is left to do for a command that has been read.
#[derive(Debug)]
pub(crate) enum Request<'a> {
    /// Nothing, and the last answer still stands.
    Nothing,
    /// Nothing, but the assertions or the variables have changed.
    Changed,
    SetOption(&'a str, Span),
    CheckSat(Vec<Term>),
    GetModel,
    GetValue(Vec<(Term, Span)>),
    GetAssignment,
    GetInfo(&'a str),
    GetOption(&'a str),
    Echo(&'a str),
    Reset,
    Exit,
}

/// The names that were in scope at a `push`, and how many levels it opened.
#[derive(Debug)]
struct Level {
    symbols: usize,
    sorts: usize,
    count: u64,
}

#[derive(Debug)]
pub(crate) struct Script {
    pub(crate) context: Context,
    pub(crate) symbols: Symbols,
    sorts: Vec<(Box<str>, Sort)>,
    levels: Vec<Level>,
    /// An offset that has been passed and its line, so that lines are counted once.
    counted: (usize, u32),
}

impl Script {
    pub(crate) fn new(options: Options) -> Script {
        Script {
            context: Context::new(options),
            symbols: Symbols::default(),
            sorts: Vec::new(),
            levels: Vec::new(),
            counted: (0, 1),
        }
    }

    /// The number of levels that are open.
    pub(crate) fn depth(&self) -> u64 {
        self.levels.iter().fold(0, |depth: u64, level: &Level| depth.saturating_add(level.count))
    }

    /// Reads the next command, if there is one. Also gives the span of its name.
    pub(crate) fn next<'a>(&mut self, lexer: &mut Lexer<'a>) -> Result<Option<(Request<'a>, Span)>, Mistake> {
        if lexer.span.end == 0 {
            self.counted = (0, lexer.source.position(0).0 as u32);
        }
        match lexer.next()? {
            Token::End => return Ok(None),
            Token::Open => {}
            _ => return Err(lexer.unexpected("`(` and a command")),
        }
        let Token::Symbol(name) = lexer.next()? else { return Err(lexer.unexpected("a command")) };
        let span: Span = lexer.span;
        let (terms, symbols): (usize, usize) = (self.context.terms().len(), self.symbols.len());
        let request: Result<Request<'a>, Mistake> = self.command(name, lexer);
        if request.is_err() {
            self.context.forget_terms_from(terms);
            self.symbols.truncate(symbols);
        }
        Ok(Some((request?, span)))
    }

    fn command<'a>(&mut self, name: &str, lexer: &mut Lexer<'a>) -> Result<Request<'a>, Mistake> {
        let request: Request<'a> = match name {
            "assert" => return self.assert(lexer),
            "push" | "pop" => return self.push_or_pop(name, lexer),
            "reset" | "reset-assertions" => return self.reset(name, lexer),
            "define-sort" => return self.define_sort(lexer),
            "declare-const" | "declare-fun" => self.declare(name == "declare-fun", lexer)?,
            "define-const" | "define-fun" => self.define(name == "define-fun", lexer)?,
            "set-logic" => set_logic(lexer)?,
            "set-info" => lexer.keyword().and_then(|_| lexer.skip_value()).map(|()| Request::Nothing)?,
            "set-option" => {
                let option: &str = lexer.keyword()?;
                lexer.skip_value()?;
                Request::SetOption(option, lexer.span)
            }
            "check-sat" => Request::CheckSat(Vec::new()),
            "check-sat-assuming" => {
                Request::CheckSat(self.term_list(Some(Sort::Bool), lexer)?.into_iter().map(|(term, _)| term).collect())
            }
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
            _ => {
                let known = COMMANDS.into_iter().chain(["set-logic", "set-option"]);
                return Err(Mistake::new(lexer.span, format!("the command `{name}` is not supported"))
                    .suggest(nearest_name(name, known)));
            }
        };
        lexer.close()?;
        Ok(request)
    }

    fn reader<'a, 'r>(&'r mut self, lexer: &'r mut Lexer<'a>) -> TermReader<'a, 'r> {
        TermReader::new(lexer, self.context.terms_mut(), &mut self.symbols)
    }

    fn term_list(&mut self, sort: Option<Sort>, lexer: &mut Lexer<'_>) -> Result<Vec<(Term, Span)>, Mistake> {
        lexer.open()?;
        let mut terms: Vec<(Term, Span)> = Vec::new();
        while !lexer.accept_close() {
            terms.push(self.reader(lexer).read(sort)?);
        }
        Ok(terms)
    }

    /// The line of the token that was read last.
    fn line(&mut self, lexer: &Lexer<'_>) -> u32 {
        let passed: &str = lexer.slice(Span { start: self.counted.0, end: lexer.span.start });
        self.counted =
            (lexer.span.start, self.counted.1 + passed.bytes().filter(|byte: &u8| *byte == b'\n').count() as u32);
        self.counted.1
    }

    fn assert<'a>(&mut self, lexer: &mut Lexer<'a>) -> Result<Request<'a>, Mistake> {
        let line: u32 = self.line(lexer);
        let (formula, _): (Term, Span) = self.reader(lexer).read(Some(Sort::Bool))?;
        lexer.close()?;
        self.context.assert(formula, line);
        Ok(Request::Changed)
    }

    fn sort(&self, lexer: &mut Lexer<'_>) -> Result<Sort, Mistake> {
        lexer.next()?;
        self.sort_named(lexer.slice(lexer.span).trim_matches('|'))
            .ok_or_else(|| lexer.unexpected("the sort `Bool` or `Real`"))
    }

    fn sort_named(&self, name: &str) -> Option<Sort> {
        let built_in: Option<Sort> = [Sort::Bool, Sort::Real].into_iter().find(|sort: &Sort| sort.name() == name);
        built_in.or_else(|| self.sorts.iter().find(|(alias, _)| **alias == *name).map(|(_, sort)| *sort))
    }

    fn define_sort<'a>(&mut self, lexer: &mut Lexer<'a>) -> Result<Request<'a>, Mistake> {
        let name: &str = lexer.symbol()?;
        if self.sort_named(name).is_some() {
            return Err(Mistake::new(lexer.span, format!("the sort `{name}` is already defined")));
        }
        no_parameters(lexer, "sorts with parameters are not supported")?;
        let sort: Sort = self.sort(lexer)?;
        lexer.close()?;
        self.sorts.push((name.into(), sort));
        Ok(Request::Nothing)
    }

    fn declare<'a>(&mut self, has_list: bool, lexer: &mut Lexer<'a>) -> Result<Request<'a>, Mistake> {
        let (name, span): (&str, Span) = (lexer.symbol()?, lexer.span);
        if has_list {
            no_parameters(lexer, "uninterpreted functions are not supported")?;
        }
        let sort: Sort = self.sort(lexer)?;
        let body: Term = self.context.terms_mut().declare(name, sort);
        define(&mut self.symbols, name, span, Symbol { parameters: Vec::new(), body, is_label: false })?;
        Ok(Request::Changed)
    }

    fn define<'a>(&mut self, has_list: bool, lexer: &mut Lexer<'a>) -> Result<Request<'a>, Mistake> {
        let (name, span): (&str, Span) = (lexer.symbol()?, lexer.span);
        let mut parameters: Vec<Sort> = Vec::new();
        let mut locals: FxHashMap<&'a str, Term> = FxHashMap::default();
        if has_list {
            lexer.open()?;
        }
        while has_list && !lexer.accept_close() {
            lexer.open()?;
            let (parameter, span): (&str, Span) = (lexer.symbol()?, lexer.span);
            let sort: Sort = self.sort(lexer)?;
            lexer.close()?;
            if locals.insert(parameter, self.context.terms_mut().parameter(parameters.len(), sort)).is_some() {
                return Err(Mistake::new(span, format!("there are two parameters named `{parameter}`")));
            }
            parameters.push(sort);
        }
        let sort: Sort = self.sort(lexer)?;
        let (body, _): (Term, Span) = self.reader(lexer).with_locals(locals).read(Some(sort))?;
        define(&mut self.symbols, name, span, Symbol { parameters, body, is_label: false })?;
        Ok(Request::Nothing)
    }

    /// Levels that are pushed together share one scope of the context, since all but the last stay empty.
    fn push_or_pop<'a>(&mut self, name: &str, lexer: &mut Lexer<'a>) -> Result<Request<'a>, Mistake> {
        let mut count: u64 = if lexer.peek()? == Token::Close { 1 } else { lexer.numeral()? };
        let span: Span = lexer.span;
        lexer.close()?;
        if name == "push" {
            self.open_levels(count);
            return Ok(Request::Changed);
        }
        // Each entry has at least one level, so most pops need no sum.
        if count > self.levels.len() as u64 && count > self.depth() {
            return Err(Mistake::new(span, format!("cannot pop {count} with {} pushed", self.depth())));
        }
        while let Some(level) = self.levels.pop_if(|_| count > 0) {
            self.context.pop();
            self.symbols.truncate(level.symbols);
            self.sorts.truncate(level.sorts);
            self.open_levels(level.count.saturating_sub(count));
            count = count.saturating_sub(level.count);
        }
        Ok(Request::Changed)
    }

    fn open_levels(&mut self, count: u64) {
        if count > 0 {
            self.context.push();
            self.levels.push(Level { symbols: self.symbols.len(), sorts: self.sorts.len(), count });
        }
    }

    fn reset<'a>(&mut self, name: &str, lexer: &mut Lexer<'a>) -> Result<Request<'a>, Mistake> {
        lexer.close()?;
        self.context.clear();
        self.symbols.clear();
        self.sorts.clear();
        self.levels.clear();
        Ok(if name == "reset" { Request::Reset } else { Request::Changed })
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

fn set_logic<'a>(lexer: &mut Lexer<'a>) -> Result<Request<'a>, Mistake> {
    let logic: &str = lexer.symbol()?;
    if !LOGICS.contains(&logic) {
        let supported: String = format!("the supported logics are {}", LOGICS.join(", "));
        return Err(Mistake::new(lexer.span, format!("the logic `{logic}` is not supported")).help(supported));
    }
    Ok(Request::Nothing)
}
