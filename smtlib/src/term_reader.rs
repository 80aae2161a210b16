//! Reads a term, with the open parentheses on a stack of its own.

use indexmap::IndexMap;
use lpsat_lcnf::{Mistake, Span, nearest_name};
use lpsat_rational::Rational;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use crate::indexed::Indexed;
use crate::lacking::theory_of;
use crate::lexer::{Lexer, Token};
use crate::operators::Operator;
use crate::zero_division::{Reach, reach};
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
pub(crate) fn define(
    symbols: &mut Symbols,
    name: &str,
    span: Span,
    symbol: Symbol,
) -> Result<(), Mistake> {
    if Operator::is_reserved(name) || matches!(name, "true" | "false") {
        return Err(Mistake::new(
            span,
            format!("`{name}` is built in, and cannot be declared"),
        ));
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
    /// With the number of its indices, which are the operands before the arguments.
    Indexed(Indexed, usize),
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
    /// The term of an `as`.
    Ascribed,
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
    /// Whether this is the body of a definition, whose divisions are judged where it is used.
    is_definition: bool,
    /// Where each term in which a divisor may be zero was written.
    partial_spans: FxHashMap<Term, Vec<Span>>,
}

impl<'a, 'r> TermReader<'a, 'r> {
    pub(crate) fn new(
        lexer: &'r mut Lexer<'a>,
        terms: &'r mut Terms,
        symbols: &'r mut Symbols,
        numerals: Sort,
    ) -> TermReader<'a, 'r> {
        terms.renew_budget();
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
            is_definition: false,
            partial_spans: FxHashMap::default(),
        }
    }

    /// Prepares to read the body of a definition, with its parameters in scope.
    pub(crate) fn with_locals(self, locals: FxHashMap<&'a str, Term>) -> TermReader<'a, 'r> {
        TermReader {
            locals,
            is_definition: true,
            ..self
        }
    }

    /// Reads one term, which must be of `sort` if one is given. Also gives its span.
    pub(crate) fn read(mut self, sort: Option<Sort>) -> Result<(Term, Span), Mistake> {
        loop {
            let mut finished = self.begin()?;
            while let Some((term, start)) = finished {
                let span = Span {
                    start,
                    end: self.lexer.span.end,
                };
                if self.terms.is_partial(term) {
                    self.partial_spans.entry(term).or_default().push(span);
                }
                let Some(frame) = self.frames.pop() else {
                    self.check_sort(term, sort, span)?;
                    self.check_divisions(term, span)?;
                    return Ok((term, span));
                };
                finished = self.deliver(term, span, frame)?;
            }
        }
    }

    /// Reads a token where a term may start. Gives a term and its start if that completes one.
    fn begin(&mut self) -> Result<Option<(Term, usize)>, Mistake> {
        let token = self.lexer.next()?;
        let start = self.lexer.span.start;
        match (token, self.frames.last().copied()) {
            (Token::Symbol(name), _) => Ok(Some((self.constant(name)?, start))),
            (Token::Number(text), _) => Ok(Some((self.number(text)?, start))),
            (Token::String(_), _) => {
                Err(Mistake::new(self.lexer.span, "strings are not supported"))
            }
            (Token::Open, _) if self.frames.len() == MAX_NESTING => Err(Mistake::new(
                self.lexer.span,
                format!("terms may nest at most {MAX_NESTING} deep"),
            )),
            (Token::Open, _) => {
                let frame = self.open()?;
                self.frames.push((frame, start));
                Ok(None)
            }
            (
                Token::Close,
                Some((
                    Frame::Call {
                        callee,
                        head,
                        first,
                    },
                    start,
                )),
            ) => {
                self.frames.pop();
                let term = self.call(
                    callee,
                    head,
                    first,
                    Span {
                        start,
                        end: self.lexer.span.end,
                    },
                )?;
                self.operands.truncate(first);
                Ok(Some((term, start)))
            }
            (_, Some((Frame::Call { .. }, _))) => Err(self.lexer.unexpected("a term or `)`")),
            _ => Err(self.lexer.unexpected("a term")),
        }
    }

    /// Reads what follows an opening parenthesis.
    fn open(&mut self) -> Result<Frame, Mistake> {
        let name = match self.lexer.next()? {
            Token::Symbol(name) => name,
            Token::Open => return self.compound_operator(),
            _ => return Err(self.lexer.unexpected("the name of an operator")),
        };
        let head = self.lexer.span;
        // Between bars, these words are ordinary symbols.
        match self.lexer.slice(head) {
            "let" => {
                self.lexer.open()?;
                self.next_binding(self.bindings.len())
            }
            "!" => Ok(Frame::Annotated),
            "as" => Ok(Frame::Ascribed),
            "_" => {
                let name = self.lexer.symbol()?;
                Err(match Indexed::named(name) {
                    Some(_) => Mistake::new(self.lexer.span, format!("`{name}` needs arguments"))
                        .help(format!("write `((_ {name} INDEX ...) ARGUMENT ...)`")),
                    None => self.unknown("operator", name),
                })
            }
            "forall" | "exists" => Err(Mistake::new(head, "quantifiers are not supported")),
            "match" | "lambda" => Err(Mistake::new(head, format!("`{name}` is not supported"))),
            _ => Ok(Frame::Call {
                callee: self.callee(name)?,
                head,
                first: self.operands.len(),
            }),
        }
    }

    /// The meaning of the name that was just read, at the head of a call.
    fn callee(&self, name: &str) -> Result<Callee, Mistake> {
        let operator = Operator::named(name);
        let is_local = self.locals.contains_key(name);
        if let Some(operator) = operator.filter(|_| !is_local && Operator::is_reserved(name)) {
            return Ok(Callee::Operator(operator));
        }
        // A script's own function hides an operator. Its constant does not, since that takes no arguments.
        match (self.symbols.get_full(name).filter(|_| !is_local), operator) {
            (Some((index, _, own)), Some(_))
                if !own.parameters.is_empty() || self.lexer.peek()? == Token::Close =>
            {
                Ok(Callee::Function(index))
            }
            (_, Some(operator)) => Ok(Callee::Operator(operator)),
            (Some((index, ..)), None) => Ok(Callee::Function(index)),
            (None, None) if is_local => Err(Mistake::new(
                self.lexer.span,
                format!("`{name}` is not a function"),
            )),
            (None, None) => Err(self.unknown("operator", name)),
        }
    }

    /// Reads the rest of `(_ NAME INDEX ...)` or `(as NAME SORT)` at the head of a call.
    fn compound_operator(&mut self) -> Result<Frame, Mistake> {
        self.lexer.next()?;
        let form = self.lexer.slice(self.lexer.span);
        if !matches!(form, "_" | "as") {
            return Err(self
                .lexer
                .unexpected("`_` or `as`")
                .help("is there a `(` too many?"));
        }
        let (name, head) = (self.lexer.symbol()?, self.lexer.span);
        if form == "as" {
            let callee = self.callee(name)?;
            self.ascribed_sort()?;
            return Ok(Frame::Call {
                callee,
                head,
                first: self.operands.len(),
            });
        }
        let operator = Indexed::named(name).ok_or_else(|| self.unknown("operator", name))?;
        let mut indices = Vec::new();
        while !self.lexer.accept_close() {
            self.lexer.next()?;
            let index = Rational::from_decimal(self.lexer.slice(self.lexer.span));
            indices.push(index.map_err(|_| self.lexer.unexpected("a number such as 3 or -2"))?);
        }
        operator
            .check(&indices)
            .map_err(|wanted| Mistake::new(head, format!("`{name}` takes {wanted}")))?;
        let (callee, first) = (
            Callee::Indexed(operator, indices.len()),
            self.operands.len(),
        );
        self.operands
            .extend(indices.into_iter().map(|index| self.terms.number(index)));
        Ok(Frame::Call {
            callee,
            head,
            first,
        })
    }

    /// Reads the end of an `as`. Gives no sort for an alias: no name has two sorts, so `as` never has to pick one.
    fn ascribed_sort(&mut self) -> Result<Option<Sort>, Mistake> {
        let name = match self.lexer.next()? {
            Token::Symbol(name) if theory_of(name).is_none() => name,
            _ => return Err(self.lexer.unexpected("the sort `Bool`, `Int` or `Real`")),
        };
        self.lexer.close()?;
        Ok([Sort::Bool, Sort::Int, Sort::Real]
            .into_iter()
            .find(|sort| sort.name() == name))
    }

    /// Starts the next binding of a `let`, or puts its bindings in force, all at once.
    fn next_binding(&mut self, first: usize) -> Result<Frame, Mistake> {
        if !self.lexer.accept_close() {
            self.lexer.open()?;
            self.bindings
                .push((self.lexer.symbol()?, self.lexer.span, None));
            return Ok(Frame::Binding { first });
        }
        let mut names: FxHashSet<&str> = FxHashSet::default();
        for (name, span, value) in &mut self.bindings[first..] {
            if !names.insert(name) {
                return Err(Mistake::new(
                    *span,
                    format!("`{name}` is bound twice in one `let`"),
                ));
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
        let next = match frame {
            Frame::Call { callee, first, .. } => {
                let earlier = &self.operands[first..];
                let sort = match callee {
                    Callee::Operator(operator) => {
                        operator.needs_formula(earlier.len()).then_some(Sort::Bool)
                    }
                    Callee::Indexed(operator, _) => Some(operator.argument_sort()),
                    Callee::Function(index) => {
                        self.symbols[index].parameters.get(earlier.len()).copied()
                    }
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
            Frame::Ascribed => {
                let sort = self.ascribed_sort()?;
                self.check_sort(term, sort, span)?;
                return Ok(Some((
                    if sort == Some(Sort::Real) {
                        self.terms.widen(term)
                    } else {
                        term
                    },
                    start,
                )));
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
            let name = self.lexer.symbol()?;
            if self.terms.has_parameter(term) {
                return Err(Mistake::new(
                    self.lexer.span,
                    "a named term cannot have a parameter",
                ));
            }
            define(
                self.symbols,
                name,
                self.lexer.span,
                Symbol {
                    parameters: Vec::new(),
                    body: term,
                    is_label: true,
                },
            )?;
        }
        Ok(())
    }

    fn call(
        &mut self,
        callee: Callee,
        head: Span,
        first: usize,
        span: Span,
    ) -> Result<Term, Mistake> {
        let index_count = if let Callee::Indexed(_, count) = callee {
            count
        } else {
            0
        };
        let (indices, arguments) = self.operands[first..].split_at_mut(index_count);
        let (least, most) = match callee {
            Callee::Operator(operator) => operator.arity(),
            Callee::Indexed(operator, count) => operator.arity(count),
            Callee::Function(index) => (
                self.symbols[index].parameters.len(),
                self.symbols[index].parameters.len(),
            ),
        };
        if !(least..=most).contains(&arguments.len()) {
            let wanted = format!(
                "{}{least} argument{}",
                if least < most { "at least " } else { "" },
                if least == 1 { "" } else { "s" }
            );
            return Err(Mistake::new(
                head,
                format!(
                    "`{}` takes {wanted}, but has {}",
                    self.lexer.slice(head),
                    arguments.len()
                ),
            ));
        }
        let result = match callee {
            Callee::Operator(operator) => operator
                .coerce(arguments, self.terms)
                .and_then(|()| operator.apply(arguments, self.terms, &mut self.budget)),
            Callee::Indexed(operator, _) => operator.apply(indices, arguments, self.terms),
            Callee::Function(index) => {
                self.terms
                    .instantiate(self.symbols[index].body, arguments, &mut self.budget)
            }
        };
        result.map_err(|error| Mistake::new(span, error.to_string()))
    }

    fn constant(&mut self, name: &str) -> Result<Term, Mistake> {
        if let Some(term) = self.locals.get(name) {
            return Ok(*term);
        }
        match (self.symbols.get(name), name.as_bytes()) {
            (Some(symbol), _) if symbol.parameters.is_empty() => Ok(symbol.body),
            (None, b"true" | b"false") => Ok(self.terms.truth(name == "true")),
            // Z3 prints an empty conjunction or disjunction without parentheses.
            (None, b"and" | b"or") => Ok(self.terms.truth(name == "and")),
            // The standard has only `(- 1)`, but many files have `-1`.
            (None, [b'-', b'0'..=b'9', ..]) => self.number(name),
            (None, _) if Operator::standard(name).is_none() => Err(self.unknown("name", name)),
            _ => Err(Mistake::new(
                self.lexer.span,
                format!("`{name}` needs arguments"),
            )),
        }
    }

    fn number(&mut self, text: &str) -> Result<Term, Mistake> {
        let refuse = |message: String| Mistake::new(self.lexer.span, message);
        if let Some(theory) = theory_of(text) {
            return Err(refuse(format!("{theory} are not supported")));
        }
        if text.contains(',') {
            return Err(refuse("a number has a decimal comma".to_owned())
                .help("write a decimal point, as in 1.5"));
        }
        match Rational::from_decimal(text) {
            Ok(value) if self.numerals == Sort::Real || text.contains('.') => {
                Ok(self.terms.real(value))
            }
            Ok(value) => Ok(self.terms.number(value)),
            Err(lpsat_rational::ParseNumberError::Malformed) => {
                Err(self.lexer.unexpected("a number such as 3, 0.25 or (/ 1 3)"))
            }
            Err(error) => Err(refuse(error.to_string())),
        }
    }

    fn check_sort(&self, term: Term, expected: Option<Sort>, span: Span) -> Result<(), Mistake> {
        let found = self.terms.sort(term);
        let fits = |expected: Sort| {
            expected == found
                || expected == found.widened()
                || (expected == Sort::Int
                    && self.terms.as_number(term).is_some_and(Rational::is_integer))
        };
        match expected.filter(|expected| !fits(*expected)) {
            Some(expected) => Err(Mistake::new(
                span,
                format!(
                    "expected a term of sort {}, found one of sort {}",
                    expected.name(),
                    found.name()
                ),
            )),
            None => Ok(()),
        }
    }

    /// Refuses a term whose value can hang on a division by zero.
    fn check_divisions(&self, term: Term, whole: Span) -> Result<(), Mistake> {
        if self.is_definition || !self.terms.is_partial(term) {
            return Ok(());
        }
        let path = match reach(term, self.terms) {
            Reach::Never => return Ok(()),
            Reach::Through(path) => path,
            Reach::Undecided => {
                return Err(Mistake::new(
                    whole,
                    "a division by zero in this could not be ruled out",
                ));
            }
        };
        // A term may be written in several places, so each step stays inside the last if it can.
        let place = path
            .iter()
            .filter_map(|step| self.partial_spans.get(step))
            .fold(whole, |outer, spans| {
                *spans
                    .iter()
                    .find(|span| outer.start <= span.start && span.end <= outer.end)
                    .unwrap_or(&spans[0])
            });
        Err(Mistake::new(place, TermError::ZeroDivisor.to_string())
            .help("guard it in the same term, as in `(ite (= d 0) 0 (/ x d))`"))
    }

    fn unknown(&self, kind: &str, name: &str) -> Mistake {
        // A name that stands alone is more likely a misspelt variable, unless it has the dot of a theory's name.
        if let Some(theory) = theory_of(name).filter(|_| kind == "operator" || name.contains('.')) {
            return Mistake::new(
                self.lexer.span,
                format!("{theory} are not supported, and so neither is `{name}`"),
            );
        }
        let known = self
            .symbols
            .keys()
            .map(|name| &**name)
            .chain(self.locals.keys().copied());
        Mistake::new(self.lexer.span, format!("unknown {kind} `{name}`"))
            .suggest(nearest_name(name, known))
    }
}
