//! Splits one line into tokens, and lets the reader walk through them.

use std::borrow::Cow;

use lpsat_rational::Rational;

use super::MAX_NESTING;
use crate::{Mistake, Relation, Span};

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Token<'a> {
    Name(Cow<'a, str>),
    Number(Rational),
    Relation(Relation),
    Not,
    Or,
    Implies,
    Iff,
    Plus,
    Minus,
    Times,
    Over,
    /// With the position of the token that closes it.
    Open(usize),
    Close,
    Comma,
    Colon,
    End,
}

/// A longer spelling comes before any that it starts with.
const SYMBOLS: [(&str, Token<'static>); 38] = [
    ("+", Token::Plus),
    ("*", Token::Times),
    ("(", Token::Open(0)),
    (")", Token::Close),
    ("||", Token::Or),
    ("|", Token::Or),
    ("!=", Token::Relation(Relation::Ne)),
    ("!", Token::Not),
    ("->", Token::Implies),
    ("-", Token::Minus),
    ("/", Token::Over),
    ("<=>", Token::Iff),
    ("<->", Token::Iff),
    ("<=", Token::Relation(Relation::Le)),
    ("<>", Token::Relation(Relation::Ne)),
    ("<", Token::Relation(Relation::Lt)),
    ("=>", Token::Implies),
    ("==", Token::Relation(Relation::Eq)),
    ("=", Token::Relation(Relation::Eq)),
    (">=", Token::Relation(Relation::Ge)),
    (">", Token::Relation(Relation::Gt)),
    (",", Token::Comma),
    (":", Token::Colon),
    ("~", Token::Not),
    ("¬", Token::Not),
    ("∨", Token::Or),
    ("≤", Token::Relation(Relation::Le)),
    ("≥", Token::Relation(Relation::Ge)),
    ("≠", Token::Relation(Relation::Ne)),
    ("⇒", Token::Implies),
    ("→", Token::Implies),
    ("⇔", Token::Iff),
    ("↔", Token::Iff),
    ("−", Token::Minus),
    ("–", Token::Minus),
    ("×", Token::Times),
    ("·", Token::Times),
    ("÷", Token::Over),
];

fn continues_name(character: char) -> bool {
    character == '.' || (unicode_ident::is_xid_continue(character) && character != '·')
}

fn starts_number(text: &str) -> bool {
    text.strip_prefix('.')
        .unwrap_or(text)
        .starts_with(|character: char| character.is_ascii_digit())
}

/// The length of the name without quotes that `text` starts with, or 0.
pub(super) fn bare_name_len(text: &str) -> usize {
    let can_start = |first: char| unicode_ident::is_xid_start(first) || matches!(first, '_' | '.');
    if !text.starts_with(can_start) || starts_number(text) {
        return 0;
    }
    text.find(|character| !continues_name(character))
        .unwrap_or(text.len())
}

fn number_len(text: &str) -> usize {
    let digits_from =
        |start: usize| start + text[start..].bytes().take_while(u8::is_ascii_digit).count();
    let mut end = digits_from(0);
    if text[end..].starts_with('.') {
        end = digits_from(end + 1);
    }
    match text.as_bytes()[end..] {
        [b'e' | b'E', b'0'..=b'9', ..] => digits_from(end + 1),
        [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => digits_from(end + 2),
        _ => end,
    }
}

/// Reads the number that `text`, which lies at `start`, begins with. Also gives its length.
fn number(text: &str, start: usize) -> Result<(Token<'_>, usize), Mistake> {
    let len = number_len(text);
    let next = Span {
        start: start + len,
        end: start + len + 1,
    };
    match text.as_bytes()[len..] {
        [b',', b'0'..=b'9', ..] => {
            return Err(Mistake::new(next, "a number has a decimal comma")
                .help("write a decimal point, as in 1.5, and no separator between thousands"));
        }
        [b'_' | b'.', ..] => {
            return Err(Mistake::new(
                next,
                "a number has a separator between its digits",
            ));
        }
        _ => {}
    }
    match Rational::from_decimal(&text[..len]) {
        Ok(value) => Ok((Token::Number(value), len)),
        Err(error) => Err(Mistake::new(
            Span {
                start,
                end: start + len,
            },
            error.to_string(),
        )),
    }
}

/// Reads a name between straight or typographic quotes. Inside straight ones, `""` stands for a quote.
fn quoted_name(text: &str, start: usize) -> Result<(Token<'_>, usize), Mistake> {
    let quote = if text.starts_with('"') { "\"" } else { "”" };
    let mut end = quote.len();
    loop {
        let unclosed = || {
            Mistake::new(
                Span {
                    start,
                    end: start + text.len(),
                },
                "the quoted name is not closed",
            )
        };
        end += text[end..].find(quote).ok_or_else(unclosed)? + quote.len();
        if !text[end..].starts_with('"') || quote != "\"" {
            break;
        }
        end += 1;
    }
    match &text[quote.len()..end - quote.len()] {
        "" => Err(Mistake::new(
            Span {
                start,
                end: start + end,
            },
            "a name cannot be empty",
        )),
        name if name.contains('"') => Ok((Token::Name(name.replace("\"\"", "\"").into()), end)),
        name => Ok((Token::Name(name.into()), end)),
    }
}

fn token(text: &str, start: usize) -> Result<(Token<'_>, usize), Mistake> {
    let name_len = bare_name_len(text);
    if name_len > 0 {
        return Ok((Token::Name(text[..name_len].into()), name_len));
    }
    if starts_number(text) {
        return number(text, start);
    }
    if text.starts_with(['"', '“']) {
        return quoted_name(text, start);
    }
    static TABLE: [(&str, Token<'static>); SYMBOLS.len()] = SYMBOLS;
    if let Some((spelling, token)) = TABLE
        .iter()
        .find(|(spelling, _)| text.starts_with(spelling))
    {
        return Ok((token.clone(), spelling.len()));
    }
    let character = text.chars().next().unwrap_or_default();
    let span = Span {
        start,
        end: start + character.len_utf8(),
    };
    Err(Mistake::new(
        span,
        format!("unexpected character `{}`", character.escape_debug()),
    )
    .help(match character {
        '&' | '∧' => "put each part of a conjunction on a line of its own",
        '^' | '²' | '³' => "expressions must be linear",
        _ => "a name with such characters goes in double quotes",
    }))
}

/// The tokens of one line, which end in [`Token::End`], and a position among them.
#[derive(Debug)]
pub(super) struct Tokens<'a> {
    text: &'a str,
    tokens: Vec<(Token<'a>, Span)>,
    pub(super) position: usize,
}

impl<'a> Tokens<'a> {
    pub(super) fn new(text: &'a str) -> Tokens<'a> {
        Tokens {
            text,
            tokens: Vec::new(),
            position: 0,
        }
    }

    /// Goes to the start of another line.
    pub(super) fn load(&mut self, line: Span) -> Result<(), Mistake> {
        self.tokens.clear();
        self.position = 0;
        let mut unclosed = Vec::new();
        let mut end = line.start;
        loop {
            let is_blank = |character: char| {
                character.is_whitespace() || matches!(character, '\u{feff}' | '\u{200b}')
            };
            let rest = self.text[end..line.end].trim_start_matches(is_blank);
            if rest.is_empty() || rest.starts_with(['#', ';']) {
                break;
            }
            let start = line.end - rest.len();
            let (token, len) = token(rest, start)?;
            end = start + len;
            let span = Span { start, end };
            match token {
                Token::Open(_) if unclosed.len() == MAX_NESTING => {
                    return Err(Mistake::new(
                        span,
                        format!("parentheses may nest at most {MAX_NESTING} deep"),
                    ));
                }
                Token::Open(_) => unclosed.push(self.tokens.len()),
                Token::Close => {
                    let open = unclosed
                        .pop()
                        .ok_or_else(|| Mistake::new(span, "this `)` closes nothing"))?;
                    self.tokens[open].0 = Token::Open(self.tokens.len());
                }
                _ => {}
            }
            self.tokens.push((token, span));
        }
        self.tokens.push((Token::End, Span::at(end)));
        unclosed.pop().map_or(Ok(()), |open| {
            Err(Mistake::new(
                self.tokens[open].1,
                "this `(` is not closed on its line",
            ))
        })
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

    /// The next token as it is written.
    pub(super) fn spelling(&self) -> &'a str {
        &self.text[self.span().start..self.span().end]
    }

    /// Passes the next token if it is `token`.
    pub(super) fn accept(&mut self, token: &Token<'_>) -> bool {
        let matches = self.peek() == token;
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
