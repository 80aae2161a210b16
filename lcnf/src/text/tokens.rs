//! Finds where a statement ends, and lets the reader walk through its tokens.
//!
//! A statement goes on past its line only where it could not end: after an operator, or inside parentheses.

use super::lexer::{Token, token};
use super::{Function, MAX_NESTING};
use crate::{Mistake, Source, Span};

pub(super) fn is_blank(character: char) -> bool {
    character.is_whitespace() || matches!(character, '\u{feff}' | '\u{200b}')
}

/// What starts on each of `lines`, which ascend. A statement that goes on is put on one line, without its comments.
pub fn statements_on(lines: &[u32], source: &Source) -> Vec<String> {
    let mut tokens = Tokens::new(source.text());
    let mut statements = Vec::new();
    while let Some(rest) = tokens.rest() {
        let is_wanted = lines.binary_search(&tokens.next_line).is_ok();
        let line = tokens.pass_line();
        if is_wanted {
            let mut own = Tokens::new(rest);
            let goes_on = own.load_next().is_ok() && own.next_line > 2;
            statements.push(match goes_on {
                true => own.on_one_line(),
                false => source.text()[line.start..line.end].trim().to_owned(),
            });
        }
    }
    statements
}

/// What is in a pair of parentheses. That says whether a comma between two digits is a decimal one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Contents {
    One,
    List,
    ListOfLists,
}

/// The tokens of one statement, which end in [`Token::End`], and a position among them.
#[derive(Debug)]
pub(super) struct Tokens<'a> {
    text: &'a str,
    tokens: Vec<(Token<'a>, Span)>,
    pub(super) position: usize,
    /// The position of each `(` that is still open, and what it holds.
    unclosed: Vec<(usize, Contents)>,
    /// The offset and the number of the first line that has not been read.
    next_start: usize,
    pub(super) next_line: u32,
}

impl<'a> Tokens<'a> {
    pub(super) fn new(text: &'a str) -> Tokens<'a> {
        Tokens {
            text,
            tokens: Vec::new(),
            position: 0,
            unclosed: Vec::new(),
            next_start: 0,
            next_line: 1,
        }
    }

    /// The text that has not been read, or `None` after the last line.
    pub(super) fn rest(&self) -> Option<&'a str> {
        self.text.get(self.next_start..)
    }

    /// Passes a line, and gives its span.
    pub(super) fn pass_line(&mut self) -> Span {
        let start = self.next_start;
        let rest = &self.text[start..];
        let end = start + rest.find('\n').unwrap_or(rest.len());
        self.next_start = end + 1;
        self.next_line += 1;
        Span { start, end }
    }

    /// Goes to the start of the next statement, which is empty on a blank line. There must be a line left.
    pub(super) fn load_next(&mut self) -> Result<(), Mistake> {
        self.tokens.clear();
        self.unclosed.clear();
        self.position = 0;
        let start = self.next_start;
        loop {
            self.load_line()?;
            if !self.goes_on() || self.rest().is_none() {
                break;
            }
        }
        if let Some((open, _)) = self.unclosed.pop() {
            return Err(Mistake::new(self.tokens[open].1, "this `(` is not closed"));
        }
        let end = self.tokens.last().map_or(start, |(_, span)| span.end);
        self.tokens.push((Token::End, Span::at(end)));
        Ok(())
    }

    fn goes_on(&self) -> bool {
        let can_end =
            |token: &Token<'_>| matches!(token, Token::Name(_) | Token::Number(_) | Token::Close);
        !self.unclosed.is_empty() || self.tokens.last().is_some_and(|(last, _)| !can_end(last))
    }

    fn load_line(&mut self) -> Result<(), Mistake> {
        let line = self.pass_line();
        let mut end = line.start;
        loop {
            let mut rest = self.text[end..line.end].trim_ascii_start();
            if rest
                .as_bytes()
                .first()
                .is_some_and(|byte| !byte.is_ascii_graphic())
            {
                rest = rest.trim_start_matches(is_blank);
            }
            if matches!(rest.as_bytes(), [] | [b'#' | b';', ..]) {
                return Ok(());
            }
            let start = line.end - rest.len();
            let is_in_list = self.contents() != Contents::One;
            let (token, len) = token(rest, start, is_in_list)?;
            end = start + len;
            let span = Span { start, end };
            match token {
                Token::Open(_) => self.open(span)?,
                Token::Close => self.close(span)?,
                _ => {}
            }
            self.tokens.push((token, span));
        }
    }

    fn contents(&self) -> Contents {
        self.unclosed
            .last()
            .map_or(Contents::One, |(_, contents)| *contents)
    }

    fn open(&mut self, span: Span) -> Result<(), Mistake> {
        if self.unclosed.len() == MAX_NESTING {
            let message = format!("parentheses may nest at most {MAX_NESTING} deep");
            return Err(Mistake::new(span, message));
        }
        let before = self
            .tokens
            .last()
            .map(|(_, span)| &self.text[span.start..span.end]);
        let starts_item = matches!(before, Some("(" | ","));
        let contents = match before.and_then(Function::named) {
            Some(function) if function.takes_tuples() => Contents::ListOfLists,
            Some(function) if function != Function::Abs => Contents::List,
            None if starts_item && self.contents() == Contents::ListOfLists => Contents::List,
            _ => Contents::One,
        };
        self.unclosed.push((self.tokens.len(), contents));
        Ok(())
    }

    fn close(&mut self, span: Span) -> Result<(), Mistake> {
        let Some((open, _)) = self.unclosed.pop() else {
            return Err(Mistake::new(span, "this `)` closes nothing"));
        };
        self.tokens[open].0 = Token::Open(self.tokens.len());
        Ok(())
    }

    /// The statement as it is written, with a space in place of each line break and its comment.
    pub(super) fn on_one_line(&self) -> String {
        let mut line = String::new();
        let mut end = self.tokens[0].1.start;
        for (_, span) in &self.tokens {
            let gap = &self.text[end..span.start];
            line += if gap.contains('\n') { " " } else { gap };
            line += &self.text[span.start..span.end];
            end = span.end;
        }
        line
    }

    /// The function that is called here. Without a `(` after it, its name is a variable's.
    pub(super) fn function(&self) -> Option<Function> {
        matches!(self.at(self.position + 1), Token::Open(_))
            .then(|| Function::named(self.spelling()))
            .flatten()
    }

    /// The characters on either side of the next token.
    pub(super) fn neighbours(&self) -> [Option<char>; 2] {
        let Span { start, end } = self.span();
        [
            self.text[..start].chars().next_back(),
            self.text[end..].chars().next(),
        ]
    }

    pub(super) fn at(&self, position: usize) -> &Token<'a> {
        &self.tokens[position.min(self.tokens.len() - 1)].0
    }

    pub(super) fn peek(&self) -> &Token<'a> {
        self.at(self.position)
    }

    pub(super) fn span(&self) -> Span {
        self.tokens[self.position].1
    }

    /// From `start` to the last token that was passed.
    pub(super) fn span_from(&self, start: Span) -> Span {
        start.to(self.tokens[self.position - 1].1)
    }

    /// From the next token to the one at `position`.
    pub(super) fn span_up_to(&self, position: usize) -> Span {
        self.span().to(self.tokens[position].1)
    }

    /// The next token as it is written.
    pub(super) fn spelling(&self) -> &'a str {
        &self.text[self.span().start..self.span().end]
    }

    /// Passes the next token if it is of the kind of `token`.
    pub(super) fn accept(&mut self, token: &Token<'_>) -> bool {
        let matches = self.peek().is(token);
        self.position += usize::from(matches);
        matches
    }

    /// The mistake of finding the next token in place of `expected`.
    pub(super) fn unexpected(&self, expected: &str) -> Mistake {
        let found = match self.peek() {
            Token::End => "the end of the line".to_owned(),
            _ => format!("`{}`", self.spelling()),
        };
        Mistake::new(self.span(), format!("expected {expected}, found {found}"))
    }
}
