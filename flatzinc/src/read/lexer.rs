//! The tokens of FlatZinc, with one of lookahead.

use lpsat_lcnf::{Mistake, Span};
use lpsat_rational::Rational;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Word,
    Integer,
    Float,
    Text,
    Symbol,
    End,
}

#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub span: Span,
    pub line: u32,
}

impl Token<'_> {
    pub fn unexpected(&self, wanted: &str) -> Mistake {
        let message = match self.kind {
            Kind::End => format!("expected {wanted}, but the file ends"),
            _ => format!("expected {wanted}, but found `{}`", self.text),
        };
        Mistake::new(self.span, message)
    }

    /// The exact value of a number.
    pub fn number(&self) -> Result<Rational, Mistake> {
        if let Ok(small) = self.text.parse::<i64>() {
            return Ok(small.into());
        }
        let digits = self.text.trim_start_matches('-');
        let radix = match digits.get(..2) {
            Some("0x") => 16,
            Some("0o") => 8,
            _ => {
                return Rational::from_decimal(self.text)
                    .map_err(|error| Mistake::new(self.span, error.to_string()));
            }
        };
        let size = i64::from_str_radix(&digits[2..], radix)
            .map_err(|_| self.unexpected("an integer of 64 bits"))?;
        Ok(if self.text == digits { size } else { -size }.into())
    }
}

#[derive(Clone)]
pub struct Lexer<'a> {
    text: &'a str,
    offset: usize,
    line: u32,
    pub next: Token<'a>,
}

fn is_in_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_'
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str) -> Result<Lexer<'a>, Mistake> {
        let next = Token {
            kind: Kind::End,
            text: "",
            span: Span::at(0),
            line: 1,
        };
        let mut lexer = Lexer {
            text,
            offset: 0,
            line: 1,
            next,
        };
        lexer.take()?;
        Ok(lexer)
    }

    pub fn take(&mut self) -> Result<Token<'a>, Mistake> {
        self.skip_blanks();
        let start = self.offset;
        let kind = self.scan()?;
        let span = Span {
            start,
            end: self.offset,
        };
        let token = Token {
            kind,
            text: &self.text[start..span.end],
            span,
            line: self.line,
        };
        Ok(std::mem::replace(&mut self.next, token))
    }

    /// Takes the next token if it is this keyword or symbol.
    pub fn accept(&mut self, text: &str) -> Result<bool, Mistake> {
        let is_there = self.next.text == text;
        if is_there {
            self.take()?;
        }
        Ok(is_there)
    }

    pub fn expect(&mut self, text: &str) -> Result<(), Mistake> {
        match self.accept(text)? {
            true => Ok(()),
            false => Err(self.next.unexpected(&format!("`{text}`"))),
        }
    }

    pub fn name(&mut self) -> Result<Token<'a>, Mistake> {
        match self.next.kind {
            Kind::Word => self.take(),
            _ => Err(self.next.unexpected("a name")),
        }
    }

    /// Passes over a group in parentheses, if one comes next.
    pub fn skip_group(&mut self) -> Result<(), Mistake> {
        let mut depth = usize::from(self.accept("(")?);
        while depth > 0 {
            let token = self.take()?;
            match token.text {
                "(" => depth += 1,
                ")" => depth -= 1,
                "" | ";" => return Err(token.unexpected("`)`")),
                _ => {}
            }
        }
        Ok(())
    }

    /// The byte that lies this far ahead, or 0 past the end.
    fn byte(&self, ahead: usize) -> u8 {
        *self.text.as_bytes().get(self.offset + ahead).unwrap_or(&0)
    }

    fn skip_while(&mut self, is_skipped: impl Fn(u8) -> bool) {
        let rest = self.text.as_bytes()[self.offset..].iter();
        self.offset += rest.take_while(|byte| is_skipped(**byte)).count();
    }

    fn character(&self) -> Option<char> {
        self.text[self.offset..].chars().next()
    }

    fn skip_blanks(&mut self) {
        loop {
            match self.character() {
                Some('%') => self.skip_while(|byte| byte != b'\n'),
                Some(blank) if blank.is_whitespace() => {
                    self.line += u32::from(blank == '\n');
                    self.offset += blank.len_utf8();
                }
                _ => return,
            }
        }
    }

    fn scan(&mut self) -> Result<Kind, Mistake> {
        let Some(first) = self.character() else {
            return Ok(Kind::End);
        };
        let (kind, length) = match (first, self.byte(1)) {
            ('0'..='9', _) | ('-', b'0'..=b'9') => return self.scan_number(),
            ('"', _) => return self.scan_quoted(b'"').map(|()| Kind::Text),
            // MiniZinc passes the names of a model on as they are, also those in quotes and in other scripts.
            ('\'', _) => return self.scan_quoted(b'\'').map(|()| Kind::Word),
            _ if first == '_' || first.is_alphabetic() => {
                self.skip_while(|byte| is_in_word(byte) || !byte.is_ascii());
                (Kind::Word, 0)
            }
            (':', b':') | ('.', b'.') => (Kind::Symbol, 2),
            (':' | ';' | ',' | '=' | '(' | ')' | '[' | ']' | '{' | '}' | '-', _) => {
                (Kind::Symbol, 1)
            }
            _ => {
                let message = format!("`{}` has no meaning in FlatZinc", first.escape_debug());
                return Err(Mistake::new(Span::at(self.offset), message));
            }
        };
        self.offset += length;
        Ok(kind)
    }

    fn scan_number(&mut self) -> Result<Kind, Mistake> {
        let start = self.offset;
        self.offset += usize::from(self.byte(0) == b'-');
        if self.byte(0) == b'0' && matches!(self.byte(1), b'x' | b'o') {
            self.skip_while(is_in_word);
            return Ok(Kind::Integer);
        }
        self.skip_while(|byte| byte.is_ascii_digit());
        let has_fraction = self.byte(0) == b'.' && self.skip_digits_after(1);
        let sign = usize::from(matches!(self.byte(1), b'+' | b'-'));
        let has_exponent = matches!(self.byte(0), b'e' | b'E') && self.skip_digits_after(1 + sign);
        if is_in_word(self.byte(0)) {
            self.skip_while(is_in_word);
            let message = format!("`{}` is no number", &self.text[start..self.offset]);
            return Err(Mistake::new(
                Span {
                    start,
                    end: self.offset,
                },
                message,
            ));
        }
        Ok(if has_fraction || has_exponent {
            Kind::Float
        } else {
            Kind::Integer
        })
    }

    /// Passes over a prefix of this length and the digits after it, if there are any.
    fn skip_digits_after(&mut self, prefix: usize) -> bool {
        let has_digits = self.byte(prefix).is_ascii_digit();
        if has_digits {
            self.offset += prefix;
            self.skip_while(|byte| byte.is_ascii_digit());
        }
        has_digits
    }

    fn scan_quoted(&mut self, quote: u8) -> Result<(), Mistake> {
        let mut length = 1;
        loop {
            match self.byte(length) {
                0 | b'\n' => {
                    return Err(Mistake::new(
                        Span::at(self.offset),
                        "this quote is not closed on its line",
                    ));
                }
                b'\\' if self.byte(length + 1) != b'\n' => length += 2,
                byte if byte == quote => break,
                _ => length += 1,
            }
        }
        self.offset += length + 1;
        Ok(())
    }
}
