//! Splits an LP file into tokens. Each token leads to the next, so a reader can look ahead as far as it needs.

use lpsat_lcnf::{Mistake, Relation, Span};

/// The most bytes that are searched for the end of an index. No writer allows a name that is nearly as long.
const LONGEST_INDEX: usize = 1024;

/// What ends a name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Dialect {
    /// A space or any operator.
    Plain,
    /// The same, but not between the brackets of an index, as in `x[2031-05-04]`.
    Indexed,
    /// Only a space. A name may also start with a digit.
    Spaced,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Name,
    /// It has no sign.
    Number,
    Plus,
    Minus,
    /// `<` and `>` mean `<=` and `>=`.
    Relation(Relation),
    Colon,
    /// The `->` of an indicator constraint.
    Arrow,
    /// Something that no linear model has.
    Other,
    EndOfFile,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub line: u32,
    /// For the first token of a line, the bytes before it there.
    pub indent: Option<usize>,
    file: &'a str,
    start: usize,
    dialect: Dialect,
}

/// Tokens of one file are the same if they start at the same place.
impl PartialEq for Token<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.start == other.start
    }
}

/// Whether a name may have this character, if not as its first.
pub(super) fn is_in_name(character: char) -> bool {
    match character {
        '+' | '-' | '*' | '^' | '<' | '>' | '=' | ':' | '\\' => false,
        // A typeset sign must not hide in a name.
        '≤' | '≥' | '≠' | '−' | '–' | '—' | '×' | '·' | '²' => false,
        _ => !character.is_whitespace() && !character.is_control(),
    }
}

/// The length of the number that starts `text`. In `2e3` the `e` is an exponent, but in `2ex` it starts a name.
fn number_len(text: &str) -> usize {
    let end_of = |start: usize, is_part: fn(&u8) -> bool| {
        start
            + text.as_bytes()[start..]
                .iter()
                .take_while(|byte| is_part(byte))
                .count()
    };
    let mantissa = end_of(0, |byte| byte.is_ascii_digit() || *byte == b'.');
    match text.as_bytes()[mantissa..] {
        [b'e' | b'E', b'0'..=b'9', ..] | [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => {
            end_of(mantissa + 2, u8::is_ascii_digit)
        }
        _ => mantissa,
    }
}

/// The length of the name that starts `text`, where operators count as letters within brackets that close.
fn indexed_name_len(text: &str) -> usize {
    let (mut depth, mut plain_len) = (0_usize, None);
    for (position, character) in text.char_indices() {
        match character {
            '[' | '(' | '{' if position > 0 => depth += 1,
            ']' | ')' | '}' => {
                depth = depth.saturating_sub(1);
                plain_len = plain_len.filter(|_| depth > 0);
            }
            _ if is_in_name(character) => {}
            _ => {
                let plain_len = *plain_len.get_or_insert(position);
                if depth == 0
                    || character.is_whitespace()
                    || character == '\\'
                    || position > LONGEST_INDEX
                {
                    return plain_len;
                }
            }
        }
    }
    plain_len.unwrap_or(text.len())
}

/// The kind and the length of the token that starts `text`.
fn classify(text: &str, dialect: Dialect) -> (Kind, usize) {
    match (dialect, classify_plain(text)) {
        (Dialect::Indexed, (Kind::Name, _)) => (Kind::Name, indexed_name_len(text)),
        (Dialect::Spaced, (kind @ (Kind::Name | Kind::Number), len)) => {
            let is_end = |character: char| character.is_whitespace() || character.is_control();
            let word = text[..text.find(is_end).unwrap_or(text.len())].trim_end_matches(':');
            (
                if word.len() == len { kind } else { Kind::Name },
                word.len(),
            )
        }
        (_, token) => token,
    }
}

fn classify_plain(text: &str) -> (Kind, usize) {
    let Some(first) = text.chars().next() else {
        return (Kind::EndOfFile, 0);
    };
    match text.as_bytes() {
        [b'<', b'-', b'>', ..] => (Kind::Other, 3),
        [b'-', b'>', ..] => (Kind::Arrow, 2),
        [b'<', b'=', ..] | [b'=', b'<', ..] => (Kind::Relation(Relation::Le), 2),
        [b'>', b'=', ..] | [b'=', b'>', ..] => (Kind::Relation(Relation::Ge), 2),
        [b'=', b'=', ..] => (Kind::Relation(Relation::Eq), 2),
        [b'<', ..] => (Kind::Relation(Relation::Le), 1),
        [b'>', ..] => (Kind::Relation(Relation::Ge), 1),
        [b'=', ..] => (Kind::Relation(Relation::Eq), 1),
        [b'+', ..] => (Kind::Plus, 1),
        [b'-', ..] => (Kind::Minus, 1),
        [b':', ..] => (Kind::Colon, 1),
        [b'0'..=b'9' | b'.', ..] => (Kind::Number, number_len(text)),
        // As the start of a name, these would turn `1,5x` or `1/2x` into something else.
        [b'[' | b']' | b',' | b'/' | b';', ..] => (Kind::Other, 1),
        _ if is_in_name(first) => (
            Kind::Name,
            text.find(|c| !is_in_name(c)).unwrap_or(text.len()),
        ),
        _ => (Kind::Other, first.len_utf8()),
    }
}

impl<'a> Token<'a> {
    pub fn first(file: &'a str, dialect: Dialect) -> Token<'a> {
        Token::at(file, dialect, 0, 1, Some(0))
    }

    pub fn next(&self) -> Token<'a> {
        Token::at(
            self.file,
            self.dialect,
            self.start + self.text.len(),
            self.line,
            None,
        )
    }

    /// The first token from `offset` on. `line_start` is where the line starts, if it has had no token yet.
    fn at(
        file: &'a str,
        dialect: Dialect,
        offset: usize,
        mut line: u32,
        mut line_start: Option<usize>,
    ) -> Token<'a> {
        let mut start = file.len();
        let mut is_in_comment = false;
        for (distance, character) in file[offset..].char_indices() {
            match character {
                '\n' => {
                    line += 1;
                    line_start = Some(offset + distance + 1);
                    is_in_comment = false;
                }
                '\\' => is_in_comment = true,
                _ if is_in_comment || character.is_whitespace() => {}
                _ => {
                    start = offset + distance;
                    break;
                }
            }
        }
        let (kind, len) = classify(&file[start..], dialect);
        Token {
            kind,
            text: &file[start..start + len],
            line,
            indent: line_start.map(|line_start| start - line_start),
            file,
            start,
            dialect,
        }
    }

    /// This token and all after it.
    pub fn onwards(self) -> impl Iterator<Item = Token<'a>> {
        std::iter::successors(Some(self), |token| Some(token.next()))
            .take_while(|token| token.kind != Kind::EndOfFile)
    }

    /// The token that starts here in another dialect. Those after it are in its own again.
    pub fn lexed_in(self, dialect: Dialect) -> Token<'a> {
        let (kind, len) = classify(&self.file[self.start..], dialect);
        Token {
            kind,
            text: &self.file[self.start..][..len],
            ..self
        }
    }

    /// Its first `len` bytes, as a token that the rest follows.
    pub fn cut(self, len: usize) -> Token<'a> {
        let text = &self.text[..len];
        let kind = if text.is_empty() {
            Kind::Other
        } else {
            classify(text, self.dialect).0
        };
        Token { kind, text, ..self }
    }

    /// The label that starts a line here. Its colon marks its end, so it may be any word, or a few plain ones.
    pub fn line_label(self) -> Option<Token<'a>> {
        self.indent?;
        let line = self.file[self.start..].lines().next()?;
        let mut colons = line.match_indices(':').map(|(position, _)| position);
        let end = colons.find(|end| {
            line[end + 1..]
                .chars()
                .next()
                .is_none_or(char::is_whitespace)
        })?;
        let text = line[..end].trim_end();
        let is_label = match text.contains(char::is_whitespace) {
            true => !text.contains(['<', '>', '=', '+', ':', '\\']) && !text.contains(" - "),
            false => {
                !text.is_empty()
                    && !text.ends_with(':')
                    && (self.dialect == Dialect::Spaced || !text.contains('\\'))
            }
        };
        is_label.then_some(Token {
            kind: Kind::Name,
            text,
            ..self
        })
    }

    /// Whether a later line has just these `words`.
    pub fn is_above_line(&self, words: &str) -> bool {
        let mut lines = self.file[self.start..].lines().skip(1);
        lines.any(|line| line.trim().eq_ignore_ascii_case(words))
    }

    pub fn is_word(&self, word: &str) -> bool {
        self.text.eq_ignore_ascii_case(word)
    }

    pub fn is_sign(&self) -> bool {
        matches!(self.kind, Kind::Plus | Kind::Minus)
    }

    /// Whether it shares its line with the token before it.
    pub fn continues_line(&self) -> bool {
        self.indent.is_none() && self.kind != Kind::EndOfFile
    }

    /// Whether it names what follows, as in `supply:`.
    pub fn is_label(&self) -> bool {
        matches!(self.kind, Kind::Name | Kind::Number) && self.next().kind == Kind::Colon
    }

    pub fn mistake(&self, message: impl Into<String>) -> Mistake {
        let span = match self.kind {
            Kind::EndOfFile => Span::at(self.file.trim_end().len()),
            _ => Span {
                start: self.start,
                end: self.start + self.text.len(),
            },
        };
        Mistake::new(span, message)
    }

    /// The mistake of finding this token in place of `what`.
    pub fn expected(&self, what: &str) -> Mistake {
        let mistake = self.mistake(format!("expected {what}, but found `{}`", self.text));
        match self.text {
            _ if self.kind == Kind::Number && what.contains("name") => {
                mistake.help("in an LP file, a name that is a number is ambiguous; rename it, or write an MPS file")
            }
            "" if self.kind == Kind::EndOfFile => self.mistake(format!(
                "expected {what}, but the file ends here, so it may be cut off"
            )),
            "[" | "^" => {
                self.mistake("this is a quadratic term, but lpsat solves only linear models")
            }
            "*" => mistake.help("write `3 x` for a multiple; products of variables are not linear"),
            "<->" => mistake.help("write an indicator constraint with `->` for each direction"),
            ";" | "/" => mistake.help("lpsat reads the LP format of CPLEX, not that of lp_solve"),
            _ => mistake,
        }
    }
}
