//! The text of an input file, whatever encoding and line ends it was saved with.

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::{Diagnostic, Mistake, Span};

/// A named text whose lines end in `\n`.
#[derive(Clone, Debug)]
pub struct Source {
    name: String,
    text: String,
    /// The line and column of the first character.
    origin: (usize, usize),
}

impl Source {
    /// Takes a text with any line ends.
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Source {
        let mut text = text.into();
        if text.contains('\r') {
            text = text.replace("\r\n", "\n").replace('\r', "\n");
        }
        // A byte-order mark at the start, and the end-of-file mark of DOS.
        text.drain(..text.len() - text.trim_start_matches('\u{feff}').len());
        text.truncate(text.trim_end_matches('\x1a').len());
        Source {
            name: name.into(),
            text,
            origin: (1, 1),
        }
    }

    /// Decodes UTF-8, UTF-16 or, failing those, Windows-1252.
    pub fn decode(name: impl Into<String>, bytes: Vec<u8>) -> Result<Source, Diagnostic> {
        let Some(encoding) = Source::evident_encoding(&bytes) else {
            let text = String::from_utf8(bytes).unwrap_or_else(|error| {
                WINDOWS_1252
                    .decode_without_bom_handling(error.as_bytes())
                    .0
                    .into_owned()
            });
            return Ok(Source::new(name, text));
        };
        let (text, damaged) = encoding.decode_with_bom_removal(&bytes);
        let source = Source::new(name, text);
        match source
            .text
            .find(char::REPLACEMENT_CHARACTER)
            .filter(|_| damaged)
        {
            Some(start) => Err(source.locate(Mistake::new(
                Span::at(start),
                format!(
                    "the file starts as {} but is damaged or cut off here",
                    encoding.name()
                ),
            ))),
            None => Ok(source),
        }
    }

    /// The encoding that the first bytes give away, by a byte-order mark or by the zeros of UTF-16.
    fn evident_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
        Encoding::for_bom(bytes)
            .map(|(encoding, _)| encoding)
            .or(match bytes {
                [1..=255, 0, ..] => Some(UTF_16LE),
                [0, 1..=255, ..] => Some(UTF_16BE),
                _ => None,
            })
    }

    /// Whether bytes that start like this are UTF-16, which cannot be split at ASCII characters.
    pub fn is_utf16(bytes: &[u8]) -> bool {
        Source::evident_encoding(bytes).is_some_and(|encoding| !encoding.is_ascii_compatible())
    }

    /// Makes this the piece of a stream that comes right after `previous`, so that places are counted on.
    pub fn following(self, previous: &Source) -> Source {
        Source {
            origin: previous.position(previous.text.len()),
            ..self
        }
    }

    /// The name for messages.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The decoded text.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The line and column, from 1, of a byte offset. It takes time in proportion to the offset.
    pub fn position(&self, offset: usize) -> (usize, usize) {
        let before = &self.text[..offset];
        match before.rsplit_once('\n') {
            Some((above, line)) => (
                self.origin.0 + above.matches('\n').count() + 1,
                line.chars().count() + 1,
            ),
            None => (self.origin.0, self.origin.1 + before.chars().count()),
        }
    }

    /// Gives a mistake in this text its place.
    pub fn locate(&self, mut mistake: Mistake) -> Diagnostic {
        // Whatever the format, a text that was copied from a terminal goes wrong at its first colour.
        if self.text.starts_with("\u{1b}[") {
            mistake = mistake.or_help("the text has the colour codes of a terminal".to_owned());
        }
        Diagnostic::new(self, mistake)
    }
}
