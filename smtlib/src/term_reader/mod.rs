//! Reads a term into the shared graph.
//!
//! Scripts nest too deeply for recursion, so the open parentheses are frames on a stack. `begin` reads a token, which
//! opens a frame or finishes a term. `deliver` hands a finished term to the frame on top, which may finish in turn.

mod calls;
mod checks;
mod leaves;

use lpsat_lcnf::terms::{MAX_EXPANSION, Sort, Term, Terms};
use lpsat_lcnf::{Mistake, Span};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::indexed::Indexed;
use crate::lacking::theory_of;
use crate::lexer::{Lexer, Token};
use crate::operators::Operator;
use crate::symbols::{Symbol, Symbols, define};
use crate::tuning::MAX_NESTING;

/// What stands at the head of a call.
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
    /// The open parentheses, each with its offset.
    frames: Vec<(Frame, usize)>,
    /// The finished arguments of all open calls.
    operands: Vec<Term>,
    /// The bindings of all open `let`s. Each holds its own value until it is in force, and then the value that it hides.
    bindings: Vec<(&'a str, Span, Option<Term>)>,
    /// The parameters and the bindings in force.
    locals: FxHashMap<&'a str, Term>,
    /// How many more terms functions and `distinct` may expand to.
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

    /// Reads the attributes of a `!`. Only `:named` means anything.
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
}
