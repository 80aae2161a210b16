//! The tokens of SMT-LIB (section 3.1 of the standard).
//!
//! Tokens are slices of the source, read on demand. The lexer is only a position, so looking ahead is a cheap copy.

use lpsat_lcnf::{Mistake, Source, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Token<'a> {
    Open,
    Close,
    /// Without its bars, if it has them.
    Symbol(&'a str),
    /// With its colon.
    Keyword(&'a str),
    /// Anything that starts with a digit or `#`.
    Number(&'a str),
    /// With its quotes.
    String(&'a str),
    End,
}

/// Whether `byte` cannot be part of a symbol without bars, a keyword or a number.
pub(crate) fn ends_word(byte: u8) -> bool {
    byte <= b' ' || matches!(byte, b'(' | b')' | b';' | b'"' | b'|')
}

/// A position in a script.
#[derive(Clone, Debug)]
pub struct Lexer<'a> {
    pub(crate) source: &'a Source,
    /// The place of the token that was read last.
    pub(crate) span: Span,
}

impl<'a> Lexer<'a> {
    /// Starts at the beginning.
    pub fn new(source: &'a Source) -> Lexer<'a> {
        Lexer {
            source,
            span: Span::default(),
        }
    }

    /// The offset of the next token.
    #[inline]
    fn skip_blanks(&self) -> usize {
        let text = self.source.text();
        let mut start = self.span.end;
        loop {
            start += match text.as_bytes()[start..] {
                [b' ' | b'\t'..=b'\r', ..] => 1,
                [b';', ..] => text[start..].find('\n').unwrap_or(text.len() - start),
                // A no-break space, and a byte-order mark where files were joined.
                [0xc2, 0xa0, ..] => 2,
                [0xef, 0xbb, 0xbf, ..] => 3,
                _ => return start,
            };
        }
    }

    pub(crate) fn next(&mut self) -> Result<Token<'a>, Mistake> {
        let start = self.skip_blanks();
        let rest = &self.source.text()[start..];
        let here = Span {
            start,
            end: start + 1,
        };
        let (token, len) = match rest.as_bytes().first() {
            None => {
                self.span = Span::at(self.span.end);
                return Ok(Token::End);
            }
            Some(b'(') => (Token::Open, 1),
            Some(b')') => (Token::Close, 1),
            Some(b'|') => {
                let len = rest[1..]
                    .find('|')
                    .ok_or_else(|| Mistake::new(here, "the quoted symbol is not closed"))?;
                (Token::Symbol(&rest[1..=len]), len + 2)
            }
            Some(b'"') => {
                // A quote inside a string is doubled, which reads as one string right after another.
                let mut len = 0;
                while rest[len..].starts_with('"') {
                    len += rest[len + 1..]
                        .find('"')
                        .ok_or_else(|| Mistake::new(here, "the string is not closed"))?
                        + 2;
                }
                (Token::String(&rest[..len]), len)
            }
            Some(byte @ ..b' ') => {
                return Err(Mistake::new(
                    here,
                    format!("unexpected control character {byte:#04x}"),
                ));
            }
            Some(first) => {
                let mut word = &rest[..rest.bytes().position(ends_word).unwrap_or(rest.len())];
                // A no-break space ends a word too.
                if !word.is_ascii() {
                    word = word.split('\u{a0}').next().unwrap_or(word);
                }
                let token = match first {
                    b':' => Token::Keyword(word),
                    b'0'..=b'9' | b'#' => Token::Number(word),
                    _ => Token::Symbol(word),
                };
                (token, word.len())
            }
        };
        self.span = Span {
            start,
            end: start + len,
        };
        Ok(token)
    }

    pub(crate) fn peek(&self) -> Result<Token<'a>, Mistake> {
        self.clone().next()
    }

    /// Passes the next token if it is `)`.
    pub(crate) fn accept_close(&mut self) -> bool {
        let start = self.skip_blanks();
        let closes = self.source.text()[start..].starts_with(')');
        if closes {
            self.span = Span {
                start,
                end: start + 1,
            };
        }
        closes
    }

    pub(crate) fn slice(&self, span: Span) -> &'a str {
        &self.source.text()[span.start..span.end]
    }

    /// The mistake of having read the last token in place of `expected`.
    pub(crate) fn unexpected(&self, expected: &str) -> Mistake {
        match self.slice(self.span) {
            "" => Mistake::new(
                self.span,
                format!("expected {expected}, but the input ends"),
            )
            .help("is the file cut off, or a `)` missing?"),
            found => Mistake::new(self.span, format!("expected {expected}, found `{found}`")),
        }
    }

    pub(crate) fn open(&mut self) -> Result<(), Mistake> {
        if self.next()? == Token::Open {
            Ok(())
        } else {
            Err(self.unexpected("`(`"))
        }
    }

    pub(crate) fn close(&mut self) -> Result<(), Mistake> {
        if self.next()? == Token::Close {
            Ok(())
        } else {
            Err(self.unexpected("`)`"))
        }
    }

    pub(crate) fn symbol(&mut self) -> Result<&'a str, Mistake> {
        if let Token::Symbol(name) = self.next()? {
            Ok(name)
        } else {
            Err(self.unexpected("a symbol"))
        }
    }

    pub(crate) fn keyword(&mut self) -> Result<&'a str, Mistake> {
        if let Token::Keyword(word) = self.next()? {
            Ok(word)
        } else {
            Err(self.unexpected("a keyword such as `:named`"))
        }
    }

    pub(crate) fn numeral(&mut self) -> Result<u64, Mistake> {
        self.next()?;
        self.slice(self.span)
            .parse()
            .map_err(|_| self.unexpected("a whole number below 2^64"))
    }

    /// Passes the value of an attribute, if it has one.
    pub(crate) fn skip_value(&mut self) -> Result<(), Mistake> {
        if matches!(self.peek()?, Token::Keyword(_) | Token::Close) {
            return Ok(());
        }
        let mut depth = 0;
        loop {
            match self.next()? {
                Token::Open => depth += 1,
                Token::Close => depth -= 1,
                Token::End => return Err(self.unexpected("`)`")),
                _ => {}
            }
            if depth == 0 {
                return Ok(());
            }
        }
    }
}
