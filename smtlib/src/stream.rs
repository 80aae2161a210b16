//! Cuts a stream into commands, so that each is answered before the next one has been written.

use std::io::{self, BufRead};

use lpsat_lcnf::{Diagnostic, Source};

use crate::lexer::ends_word;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Within {
    Code,
    /// Stray text outside any parentheses. The rest of its line goes with it, to be refused once.
    Junk,
    Comment,
    /// A string or a quoted symbol, with the byte that ends it.
    Quotes(u8),
}

/// Finds the end of a command, a byte at a time. It only counts parentheses, and leaves mistakes to the lexer.
struct Scanner {
    within: Within,
    depth: usize,
}

impl Scanner {
    fn ends_at(&mut self, byte: u8) -> bool {
        match (self.within, byte) {
            (Within::Junk, _) => return byte == b'\n',
            (Within::Comment, b'\n' | b'\r') => self.within = Within::Code,
            (Within::Quotes(end), _) if byte == end => self.within = Within::Code,
            (Within::Comment | Within::Quotes(_), _) => {}
            (Within::Code, b';') => self.within = Within::Comment,
            (Within::Code, b'"' | b'|') => self.within = Within::Quotes(byte),
            (Within::Code, b'(') => self.depth += 1,
            (Within::Code, b')') => {
                self.depth = self.depth.saturating_sub(1);
                return self.depth == 0;
            }
            (Within::Code, _) if self.depth == 0 && byte.is_ascii() && !ends_word(byte) => {
                self.within = Within::Junk
            }
            (Within::Code, _) => {}
        }
        false
    }
}

/// The commands of a stream in UTF-8 or Windows-1252, each as a source that knows its place.
#[derive(Debug)]
pub struct CommandStream<R> {
    input: R,
    current: Source,
}

impl<R: BufRead> CommandStream<R> {
    /// `name` is for messages.
    pub fn new(name: &str, input: R) -> CommandStream<R> {
        CommandStream {
            input,
            current: Source::new(name, ""),
        }
    }

    /// Waits for a whole command, or for the end of the stream.
    pub fn next_command(&mut self) -> io::Result<Option<Result<&Source, Diagnostic>>> {
        let mut scanner = Scanner {
            within: Within::Code,
            depth: 0,
        };
        let mut command = Vec::new();
        loop {
            let available = self.input.fill_buf()?;
            let end = available.iter().position(|byte| scanner.ends_at(*byte));
            let taken = end.map_or(available.len(), |end| end + 1);
            command.extend_from_slice(&available[..taken]);
            self.input.consume(taken);
            if end.is_some() || taken == 0 {
                break;
            }
        }
        Ok((!command.is_empty()).then(|| {
            self.current = Source::decode(self.current.name(), command)?.following(&self.current);
            Ok(&self.current)
        }))
    }
}
