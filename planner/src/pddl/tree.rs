//! PDDL's parentheses as a tree, with every word in lower case.

use lpsat_lcnf::{Mistake, Span};
use lpsat_rational::{ParseNumberError, Rational};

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
    let mut open: Vec<(usize, Vec<Node>)> = Vec::new();
    let mut nodes: Vec<Node> = Vec::new();
    let mut start: usize = 0;
    while let Some(first) = text[start..].chars().next() {
        let mut span: Span = Span { start, end: start + first.len_utf8() };
        let end_at = |stop: fn(char) -> bool| text[span.end..].find(stop).map_or(text.len(), |len| span.end + len);
        match first {
            ';' => span.end = end_at(|next: char| next == '\n'),
            '(' if open.len() == MAX_NESTING => {
                return Err(Mistake::new(span, format!("parentheses nest more than {MAX_NESTING} deep")));
            }
            '(' => open.push((start, std::mem::take(&mut nodes))),
            ')' => {
                let (start, before): (usize, Vec<Node>) =
                    open.pop().ok_or_else(|| Mistake::new(span, "this `)` closes nothing"))?;
                let content: Content = Content::List(std::mem::replace(&mut nodes, before));
                nodes.push(Node { span: Span::at(start).to(span), content });
            }
            _ if first.is_whitespace() => {}
            _ => {
                span.end = end_at(|next: char| next.is_whitespace() || matches!(next, '(' | ')' | ';' | '?'));
                nodes.push(Node { span, content: Content::Word(text[start..span.end].to_lowercase().into()) });
            }
        }
        start = span.end;
    }
    match open.pop() {
        Some((start, _)) => Err(Mistake::new(Span::at(start), "the file ends before this `(` is closed")),
        None => Ok(nodes),
    }
}

impl Node {
    pub(crate) fn as_word(&self) -> Option<&str> {
        if let Content::Word(word) = &self.content { Some(word) } else { None }
    }

    pub(crate) fn as_list(&self) -> Option<&[Node]> {
        if let Content::List(items) = &self.content { Some(items) } else { None }
    }

    /// The first word of a list, and the nodes after it.
    pub(crate) fn as_form(&self) -> Option<(&str, &[Node])> {
        let (head, rest): (&Node, &[Node]) = self.as_list()?.split_first()?;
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
        let (name, arguments): (&str, &[Node]) = self.form("a list that starts with a name")?;
        arguments.try_into().map_err(|_| self.mistake(wrong_count(name, N, arguments.len())))
    }

    /// The number that a word spells, if it starts as one.
    pub(crate) fn number(&self) -> Result<Option<Rational>, Mistake> {
        let Some(word) = self.as_word() else { return Ok(None) };
        if !word.trim_start_matches(['-', '+', '.']).starts_with(|first: char| first.is_ascii_digit()) {
            return Ok(None);
        }
        if word.contains(',') {
            return Err(self.mistake("a number has a decimal comma").help("write a decimal point, as in 1.5"));
        }
        Rational::from_decimal(word).map(Some).map_err(|error: ParseNumberError| self.mistake(error.to_string()))
    }
}

pub(crate) fn wrong_count(name: &str, expected: usize, found: usize) -> String {
    format!("`{name}` takes {expected} argument{}, not {found}", if expected == 1 { "" } else { "s" })
}
