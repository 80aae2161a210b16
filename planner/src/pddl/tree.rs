//! PDDL's parentheses as a tree, with every word in lower case and in plain characters.
//!
//! A *form* is a list that starts with a word. The `as_` methods of a node test its shape. Their namesakes without the
//! prefix demand that shape, and otherwise give a mistake that says what was expected.

use lpsat_lcnf::{Mistake, Span};
use lpsat_rational::Rational;

use crate::MAX_NESTING;

#[derive(Debug)]
enum Content {
    Word(Box<str>),
    List(Vec<Node>),
}

#[derive(Debug)]
pub(crate) struct Node {
    pub(crate) span: Span,
    content: Content,
}

/// The nodes at the top of a text.
pub(crate) fn parse(text: &str) -> Result<Vec<Node>, Mistake> {
    // For each open list, where it starts and the nodes before it.
    let mut open = Vec::new();
    let mut nodes = Vec::new();
    let mut start = 0;
    while let Some(first) = text[start..].chars().next() {
        let mut span = Span {
            start,
            end: start + first.len_utf8(),
        };
        let end_at = |stop: fn(char) -> bool| {
            text[span.end..]
                .find(stop)
                .map_or(text.len(), |len| span.end + len)
        };
        match first {
            ';' => span.end = end_at(|next| next == '\n'),
            '(' if open.len() == MAX_NESTING => {
                return Err(Mistake::new(
                    span,
                    format!("parentheses nest more than {MAX_NESTING} deep"),
                ));
            }
            '(' => open.push((start, std::mem::take(&mut nodes))),
            ')' => {
                let (start, before) = open
                    .pop()
                    .ok_or_else(|| Mistake::new(span, "this `)` closes nothing"))?;
                let content = Content::List(std::mem::replace(&mut nodes, before));
                nodes.push(Node {
                    span: Span::at(start).to(span),
                    content,
                });
            }
            _ if first.is_whitespace() => {}
            _ => {
                // A `?` starts a variable even without a space before it, as in `(at?x)`.
                span.end =
                    end_at(|next| next.is_whitespace() || matches!(next, '(' | ')' | ';' | '?'));
                let word = plain_word(&text[start..span.end]);
                // A word of invisible characters alone is no word.
                if !word.is_empty() {
                    nodes.push(Node {
                        span,
                        content: Content::Word(word.into()),
                    });
                }
            }
        }
        start = span.end;
    }
    match open.pop() {
        Some((start, _)) => Err(Mistake::new(
            Span::at(start),
            "the file ends before this `(` is closed",
        )),
        None => Ok(nodes),
    }
}

/// The nodes, and all that are inside them, in the order of the text.
pub(super) fn descendants(nodes: &[Node]) -> impl Iterator<Item = &Node> {
    let mut pending: Vec<&Node> = nodes.iter().rev().collect();
    std::iter::from_fn(move || {
        let node = pending.pop()?;
        pending.extend(node.as_list().unwrap_or_default().iter().rev());
        Some(node)
    })
}

/// A word as it looks. Text from a paper or a word processor has other dashes, and characters that do not show.
fn plain_word(written: &str) -> String {
    if written.is_ascii() {
        return written.to_ascii_lowercase();
    }
    let visible = written
        .chars()
        .filter(|character| !is_invisible(*character));
    visible
        .map(|character| if is_dash(character) { '-' } else { character })
        .collect::<String>()
        .to_lowercase()
}

/// Unicode's dashes, and the minus signs and rules that look like them.
fn is_dash(character: char) -> bool {
    const OTHERS: &str = "\u{2d7}\u{58a}\u{5be}\u{1400}\u{1806}\u{2043}\u{2053}\u{207b}\u{208b}\u{2212}\u{2500}\u{2501}\
        \u{2796}\u{2e17}\u{2e1a}\u{2e3a}\u{2e3b}\u{2e40}\u{2e5d}\u{301c}\u{3030}\u{30a0}\u{fe31}\u{fe32}\u{fe58}\u{fe63}\
        \u{ff0d}\u{10d6e}\u{10ead}";
    ('\u{2010}'..='\u{2015}').contains(&character) || OTHERS.contains(character)
}

/// The soft hyphen, spaces and joiners of no width, marks of direction, and variation selectors.
fn is_invisible(character: char) -> bool {
    matches!(
        character,
        '\u{ad}' | '\u{34f}' | '\u{61c}' | '\u{180e}' | '\u{feff}'
    ) || matches!(character, '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2060}'..='\u{206f}')
        || matches!(character, '\u{fe00}'..='\u{fe0f}')
}

impl Node {
    pub(crate) fn as_word(&self) -> Option<&str> {
        if let Content::Word(word) = &self.content {
            Some(word)
        } else {
            None
        }
    }

    pub(crate) fn as_list(&self) -> Option<&[Node]> {
        if let Content::List(items) = &self.content {
            Some(items)
        } else {
            None
        }
    }

    /// The first word of a list, and the nodes after it.
    pub(crate) fn as_form(&self) -> Option<(&str, &[Node])> {
        let (head, rest) = self.as_list()?.split_first()?;
        Some((head.as_word()?, rest))
    }

    /// The first node of a list, or else this one.
    pub(crate) fn head(&self) -> &Node {
        self.as_list().and_then(<[Node]>::first).unwrap_or(self)
    }

    pub(crate) fn mistake(&self, message: impl Into<String>) -> Mistake {
        Mistake::new(self.span, message)
    }

    pub(crate) fn unexpected(&self, expected: &str) -> Mistake {
        match &self.content {
            Content::Word(word) => self.mistake(format!("expected {expected}, found `{word}`")),
            Content::List(_) => self.mistake(format!("expected {expected}")),
        }
    }

    pub(crate) fn word(&self, expected: &str) -> Result<&str, Mistake> {
        self.as_word().ok_or_else(|| self.unexpected(expected))
    }

    pub(crate) fn list(&self, expected: &str) -> Result<&[Node], Mistake> {
        self.as_list().ok_or_else(|| self.unexpected(expected))
    }

    pub(crate) fn form(&self, expected: &str) -> Result<(&str, &[Node]), Mistake> {
        self.as_form().ok_or_else(|| self.unexpected(expected))
    }

    /// The arguments of a form that takes exactly `N`.
    pub(crate) fn arguments<const N: usize>(&self) -> Result<&[Node; N], Mistake> {
        let (name, arguments) = self.form("a list that starts with a name")?;
        arguments
            .try_into()
            .map_err(|_| self.mistake(wrong_count(name, N, arguments.len())))
    }

    /// The number that a word spells, if it starts as one.
    pub(crate) fn number(&self) -> Result<Option<Rational>, Mistake> {
        let Some(word) = self.as_word() else {
            return Ok(None);
        };
        let digits = word.trim_start_matches(['-', '+', '.']);
        if !digits.starts_with(|first: char| first.is_ascii_digit()) {
            return Ok(None);
        }
        if word.contains(',') {
            return Err(self
                .mistake("a number has a decimal comma")
                .help("write a decimal point, as in 1.5"));
        }
        let decimal =
            |text| Rational::from_decimal(text).map_err(|error| self.mistake(error.to_string()));
        let Some((top, bottom)) = word.split_once('/') else {
            return decimal(word).map(Some);
        };
        let (top, bottom) = (decimal(top)?, decimal(bottom)?);
        if bottom.is_zero() {
            return Err(self.mistake(format!("`{word}` is a division by zero")));
        }
        Ok(Some(top / bottom))
    }
}

pub(crate) fn wrong_count(name: &str, expected: usize, found: usize) -> String {
    format!(
        "`{name}` takes {expected} argument{}, not {found}",
        if expected == 1 { "" } else { "s" }
    )
}
