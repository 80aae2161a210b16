//! Reads a term, with the open parentheses on a stack of its own.

use indexmap::IndexMap;
use lpsat_lcnf::{Mistake, Span, nearest_name};
use lpsat_rational::Rational;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use crate::lexer::{Lexer, Token};
use crate::operators::Operator;
use crate::{MAX_EXPANSION, MAX_NESTING, Sort, Term, TermError, Terms};

/// What a name stands for: a declared constant, or a defined constant or function.
#[derive(Debug)]
pub(crate) struct Symbol {
    pub(crate) parameters: Vec<Sort>,
    pub(crate) body: Term,
    /// Whether it comes from a `:named` annotation.
    pub(crate) is_label: bool,
}

/// The names in scope, oldest first.
pub(crate) type Symbols = IndexMap<Box<str>, Symbol, FxBuildHasher>;

/// Gives a meaning to a name that has none.
pub(crate) fn define(symbols: &mut Symbols, name: &str, span: Span, symbol: Symbol) -> Result<(), Mistake> {
    if Operator::named(name).is_some_and(|operator: Operator| !operator.needs_integers())
        || matches!(name, "true" | "false")
    {
        return Err(Mistake::new(span, format!("`{name}` is built in, and cannot be declared")));
    }
    if symbols.contains_key(name) {
        return Err(Mistake::new(span, format!("`{name}` is already declared")));
    }
    symbols.insert(name.into(), symbol);
    Ok(())
}

#[derive(Clone, Copy)]
enum Callee {
    Operator(Operator),
    /// With its position among the symbols.
    Function(usize),
}

/// What an open parenthesis waits for.
#[derive(Clone, Copy)]
enum Frame {
    /// Arguments, which are the operands from `first` on. `head` is the span of the callee's name.
    Call {
        callee: Callee,
        head: Span,
        first: usize,
    },
    /// The value of the last of the bindings from `first` on.
    Binding {
        first: usize,
    },
    /// The body of a `let`, in which the bindings from `first` on are in force.
    Body {
        first: usize,
    },
    Annotated,
}

pub(crate) struct TermReader<'a, 'r> {
    lexer: &'r mut Lexer<'a>,
    terms: &'r mut Terms,
    symbols: &'r mut Symbols,
    /// Each with the offset of its parenthesis.
    frames: Vec<(Frame, usize)>,
    operands: Vec<Term>,
    /// Until a binding is in force this has its value, and from then on the value that it hides.
    bindings: Vec<(&'a str, Span, Option<Term>)>,
    locals: FxHashMap<&'a str, Term>,
    budget: usize,
    /// The sort of a number without a decimal point, which goes by the logic.
    numerals: Sort,
}

impl<'a, 'r> TermReader<'a, 'r> {
    pub(crate) fn new(
        lexer: &'r mut Lexer<'a>,
        terms: &'r mut Terms,
        symbols: &'r mut Symbols,
        numerals: Sort,
    ) -> TermReader<'a, 'r> {
        TermReader {
            lexer,
            terms,
            symbols,
            frames: Vec::new(),
            operands: Vec::new(),
            bindings: Vec::new(),
            locals: FxHashMap::default(),
            budget: MAX_EXPANSION,
            numerals,
        }
    }

    /// Puts the parameters of a function in scope.
    pub(crate) fn with_locals(self, locals: FxHashMap<&'a str, Term>) -> TermReader<'a, 'r> {
        TermReader { locals, ..self }
    }

    /// Reads one term, which must be of `sort` if one is given. Also gives its span.
    pub(crate) fn read(mut self, sort: Option<Sort>) -> Result<(Term, Span), Mistake> {
        loop {
            let mut finished: Option<(Term, usize)> = self.begin()?;
            while let Some((term, start)) = finished {
                let span: Span = Span { start, end: self.lexer.span.end };
                let Some(frame) = self.frames.pop() else {
                    self.check_sort(term, sort, span)?;
                    return Ok((term, span));
                };
                finished = self.deliver(term, span, frame)?;
            }
        }
    }

    /// Reads a token where a term may start. Gives a term and its start if that completes one.
    fn begin(&mut self) -> Result<Option<(Term, usize)>, Mistake> {
        let token: Token<'a> = self.lexer.next()?;
        let start: usize = self.lexer.span.start;
        match (token, self.frames.last().copied()) {
            (Token::Symbol(name), _) => Ok(Some((self.constant(name)?, start))),
            (Token::Number(text), _) => Ok(Some((self.number(text)?, start))),
            (Token::Open, _) if self.frames.len() == MAX_NESTING => {
                Err(Mistake::new(self.lexer.span, format!("terms may nest at most {MAX_NESTING} deep")))
            }
            (Token::Open, _) => {
                let frame: Frame = self.open()?;
                self.frames.push((frame, start));
                Ok(None)
            }
            (Token::Close, Some((Frame::Call { callee, head, first }, start))) => {
                self.frames.pop();
                let term: Term = self.call(callee, head, first, Span { start, end: self.lexer.span.end })?;
                self.operands.truncate(first);
                Ok(Some((term, start)))
            }
            (_, Some((Frame::Call { .. }, _))) => Err(self.lexer.unexpected("a term or `)`")),
            _ => Err(self.lexer.unexpected("a term")),
        }
    }

    /// Reads what follows an opening parenthesis.
    fn open(&mut self) -> Result<Frame, Mistake> {
        let Token::Symbol(name) = self.lexer.next()? else {
            return Err(self.lexer.unexpected("the name of an operator"));
        };
        let head: Span = self.lexer.span;
        let refuse = |message: String| Err(Mistake::new(head, message));
        let callee: Callee = match (Operator::named(name), self.lexer.slice(head)) {
            (_, "let") => {
                self.lexer.open()?;
                return self.next_binding(self.bindings.len());
            }
            (_, "!") => return Ok(Frame::Annotated),
            (_, "forall" | "exists") => return refuse("quantifiers are not supported".to_owned()),
            (_, "_" | "as" | "match" | "lambda") => return refuse(format!("`{name}` is not supported")),
            _ if self.locals.contains_key(name) => return refuse(format!("`{name}` is not a function")),
            (Some(operator), _) if !operator.needs_integers() || !self.symbols.contains_key(name) => {
                Callee::Operator(operator)
            }
            _ => Callee::Function(self.symbols.get_index_of(name).ok_or_else(|| self.unknown("operator", name))?),
        };
        Ok(Frame::Call { callee, head, first: self.operands.len() })
    }

    /// Starts the next binding of a `let`, or puts its bindings in force, all at once.
    fn next_binding(&mut self, first: usize) -> Result<Frame, Mistake> {
        if !self.lexer.accept_close() {
            self.lexer.open()?;
            self.bindings.push((self.lexer.symbol()?, self.lexer.span, None));
            return Ok(Frame::Binding { first });
        }
        let mut names: FxHashSet<&str> = FxHashSet::default();
        for (name, span, value) in &mut self.bindings[first..] {
            if !names.insert(name) {
                return Err(Mistake::new(*span, format!("`{name}` is bound twice in one `let`")));
            }
            *value = value.and_then(|value: Term| self.locals.insert(name, value));
        }
        Ok(Frame::Body { first })
    }

    /// Hands a finished term to the frame that waited for it. Gives the frame's own term if that completes it.
    fn deliver(
        &mut self,
        term: Term,
        span: Span,
        (frame, start): (Frame, usize),
    ) -> Result<Option<(Term, usize)>, Mistake> {
        let next: Frame = match frame {
            Frame::Call { callee, first, .. } => {
                let earlier: &[Term] = &self.operands[first..];
                let sort: Option<Sort> = match callee {
                    Callee::Operator(operator) => operator.next_sort(earlier, self.terms),
                    Callee::Function(index) => self.symbols[index].parameters.get(earlier.len()).copied(),
                };
                self.check_sort(term, sort, span)?;
                self.operands.push(term);
                frame
            }
            Frame::Binding { first } => {
                self.bindings.last_mut().expect("a binding was started").2 = Some(term);
                self.lexer.close()?;
                self.next_binding(first)?
            }
            Frame::Body { first } => {
                self.lexer.close()?;
                for (name, _, hidden) in self.bindings.drain(first..) {
                    match hidden {
                        Some(hidden) => self.locals.insert(name, hidden),
                        None => self.locals.remove(name),
                    };
                }
                return Ok(Some((term, start)));
            }
            Frame::Annotated => {
                self.attributes(term)?;
                return Ok(Some((term, start)));
            }
        };
        self.frames.push((next, start));
        Ok(None)
    }

    fn attributes(&mut self, term: Term) -> Result<(), Mistake> {
        while !self.lexer.accept_close() {
            if self.lexer.keyword()? != ":named" {
                self.lexer.skip_value()?;
                continue;
            }
            let name: &str = self.lexer.symbol()?;
            if self.terms.has_parameter(term) {
                return Err(Mistake::new(self.lexer.span, "a named term cannot have a parameter"));
            }
            define(self.symbols, name, self.lexer.span, Symbol { parameters: Vec::new(), body: term, is_label: true })?;
        }
        Ok(())
    }

    fn call(&mut self, callee: Callee, head: Span, first: usize, span: Span) -> Result<Term, Mistake> {
        let arguments: &[Term] = &self.operands[first..];
        let (least, most): (usize, usize) = match callee {
            Callee::Operator(operator) => operator.arity(),
            Callee::Function(index) => (self.symbols[index].parameters.len(), self.symbols[index].parameters.len()),
        };
        if !(least..=most).contains(&arguments.len()) {
            let wanted: String = format!(
                "{}{least} argument{}",
                if least < most { "at least " } else { "" },
                if least == 1 { "" } else { "s" }
            );
            return Err(Mistake::new(
                head,
                format!("`{}` takes {wanted}, but has {}", self.lexer.slice(head), arguments.len()),
            ));
        }
        let result: Result<Term, TermError> = match callee {
            Callee::Operator(operator) => operator.apply(arguments, self.terms, &mut self.budget),
            Callee::Function(index) => self.terms.instantiate(self.symbols[index].body, arguments, &mut self.budget),
        };
        result.map_err(|error: TermError| Mistake::new(span, error.to_string()))
    }

    fn constant(&mut self, name: &str) -> Result<Term, Mistake> {
        if let Some(term) = self.locals.get(name) {
            return Ok(*term);
        }
        match (self.symbols.get(name), name.as_bytes()) {
            (Some(symbol), _) if symbol.parameters.is_empty() => Ok(symbol.body),
            (None, b"true" | b"false") => Ok(self.terms.truth(name == "true")),
            // The standard has only `(- 1)`, but many files have `-1`.
            (None, [b'-', b'0'..=b'9', ..]) => self.number(name),
            (None, _) if Operator::named(name).is_none() => Err(self.unknown("name", name)),
            _ => Err(Mistake::new(self.lexer.span, format!("`{name}` needs arguments"))),
        }
    }

    fn number(&mut self, text: &str) -> Result<Term, Mistake> {
        let refuse = |message: String| Mistake::new(self.lexer.span, message);
        if text.contains(',') {
            return Err(refuse("a number has a decimal comma".to_owned()).help("write a decimal point, as in 1.5"));
        }
        match Rational::from_decimal(text) {
            Ok(value) if self.numerals == Sort::Real || text.contains('.') => Ok(self.terms.real(value)),
            Ok(value) => Ok(self.terms.number(value)),
            Err(lpsat_rational::ParseNumberError::Malformed) => {
                Err(self.lexer.unexpected("a number such as 3, 0.25 or (/ 1 3)"))
            }
            Err(error) => Err(refuse(error.to_string())),
        }
    }

    fn check_sort(&self, term: Term, expected: Option<Sort>, span: Span) -> Result<(), Mistake> {
        let found: Sort = self.terms.sort(term);
        let fits = |expected: Sort| {
            expected == found
                || expected == found.widened()
                || (expected == Sort::Int && self.terms.as_number(term).is_some_and(Rational::is_integer))
        };
        match expected.filter(|expected: &Sort| !fits(*expected)) {
            Some(expected) => Err(Mistake::new(
                span,
                format!("expected a term of sort {}, found one of sort {}", expected.name(), found.name()),
            )),
            None => Ok(()),
        }
    }

    fn unknown(&self, kind: &str, name: &str) -> Mistake {
        let known = self.symbols.keys().map(|name| &**name).chain(self.locals.keys().copied());
        Mistake::new(self.lexer.span, format!("unknown {kind} `{name}`")).suggest(nearest_name(name, known))
    }
}
