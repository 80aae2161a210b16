//! Reads the actions of a plan. Any text that is neither an action nor a comment is an error.
//!
//! | Form | Who prints it |
//! |---|---|
//! | `(load box van)` | lpsat, Fast Downward's plan files |
//! | `0.5: (load box van) [1]` | ENHSP, and LPG, whose brackets may also be `[D:1.00; C:2.50]` |
//! | `0.500: (load box van) [2.000]` | lpsat and other planners, for a task with time |
//! | `step 0: LOAD BOX VAN`, then `1: ...` | Metric-FF |
//! | `load box van (1)` | Fast Downward's logs |

use lpsat_lcnf::{Mistake, Span};
use lpsat_rational::Rational;

use crate::PlannedAction;

/// A time stamp.
pub(super) struct Time {
    value: Rational,
    pub(super) text: String,
}

/// An action where the file has it.
pub(super) struct Entry {
    pub(super) action: PlannedAction,
    pub(super) span: Span,
    pub(super) time: Option<Time>,
    pub(super) duration: Option<Rational>,
    /// The number of `; step N` lines above it.
    pub(super) marks_before: usize,
}

impl Entry {
    pub(super) fn instant(&self) -> Option<&Rational> {
        self.time.as_ref().map(|time| &time.value)
    }
}

/// The actions in some parts of a text.
pub(super) fn read(text: &str, parts: &[Span]) -> Result<Vec<Entry>, Mistake> {
    let mut entries = Vec::new();
    for part in parts {
        let mut scanner = Scanner {
            text: &text[..part.end],
            at: part.start,
            marks: 0,
        };
        while scanner.skip_comments() {
            entries.push(scanner.entry()?);
        }
    }
    Ok(entries)
}

/// Whether a line starts with an action in parentheses, with or without a time.
pub(super) fn is_action(line: &str) -> bool {
    let mut scanner = Scanner {
        text: line,
        at: 0,
        marks: 0,
    };
    scanner.time().is_ok()
        && scanner.skip_comments()
        && scanner.rest().starts_with('(')
        && scanner.in_parentheses().is_ok()
}

struct Scanner<'a> {
    text: &'a str,
    at: usize,
    /// The number of `; step N` lines passed.
    marks: usize,
}

impl<'a> Scanner<'a> {
    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    /// The rest of the line, up to any comment.
    fn line(&self) -> &'a str {
        self.rest()
            .split(['\n', ';'])
            .next()
            .unwrap_or_default()
            .trim_end()
    }

    fn word(&self) -> &'a str {
        self.rest()
            .split(|next: char| next.is_whitespace() || "();".contains(next))
            .next()
            .unwrap_or_default()
    }

    fn span(&self, len: usize) -> Span {
        Span {
            start: self.at,
            end: self.at + len,
        }
    }

    /// Moves past white space and comments, and says whether anything is left.
    fn skip_comments(&mut self) -> bool {
        loop {
            self.at = self.text.len() - self.rest().trim_start().len();
            if !self.rest().starts_with(';') {
                return !self.rest().is_empty();
            }
            let comment = self.rest().lines().next().unwrap_or_default();
            self.marks += usize::from(is_step_mark(comment));
            self.at += comment.len();
        }
    }

    fn entry(&mut self) -> Result<Entry, Mistake> {
        let start = self.at;
        let time = self.time()?;
        // The line may hold the whole plan, so only its next word is looked at.
        let is_blank = |next: char| next.is_whitespace() && next != '\n';
        let next_word = self.rest().trim_start_matches(is_blank);
        let has_bare_name = time.is_some() && next_word.starts_with(char::is_alphabetic);
        if !self.skip_comments() {
            return Err(Mistake::new(
                Span::at(start),
                "this time stamp has no action after it",
            ));
        }
        let words = if self.rest().starts_with('(') {
            self.in_parentheses()?
        } else {
            self.bare(has_bare_name)?
        };
        let action = PlannedAction(words.into_iter().map(str::to_lowercase).collect());
        let span = Span {
            start,
            end: self.at,
        };
        let marks_before = self.marks;
        Ok(Entry {
            action,
            span,
            time,
            duration: self.duration()?,
            marks_before,
        })
    }

    /// Reads `TIME:` or `step TIME:`, if one comes next.
    fn time(&mut self) -> Result<Option<Time>, Mistake> {
        let rest = self.rest();
        let number = if self.word().eq_ignore_ascii_case("step") {
            rest["step".len()..].trim_start()
        } else {
            rest
        };
        let is_numeric = |next: char| next.is_ascii_digit() || ".,+-eE".contains(next);
        let (text, after) = number.split_at(
            number
                .find(|next| !is_numeric(next))
                .unwrap_or(number.len()),
        );
        let Some(after) = after
            .trim_start()
            .strip_prefix(':')
            .filter(|_| !text.is_empty())
        else {
            return Ok(None);
        };

        self.at = self.text.len() - number.len();
        let mistake = |message: &str| Mistake::new(self.span(text.len()), message);
        let value = match Rational::from_decimal(text) {
            Ok(value) if value.is_negative() => return Err(mistake("a time cannot be negative")),
            Ok(value) => value,
            Err(_) if text.contains(',') => {
                return Err(
                    mistake("a time has a decimal comma").help("write a decimal point, as in 1.5")
                );
            }
            Err(_) => return Err(mistake("expected a time such as 3 or 0.5")),
        };
        self.at = self.text.len() - after.len();
        Ok(Some(Time {
            value,
            text: text.to_owned(),
        }))
    }

    fn in_parentheses(&mut self) -> Result<Vec<&'a str>, Mistake> {
        let opening = self.span(1);
        self.at += 1;
        let mut words = Vec::new();
        while self.skip_comments() && !self.word().is_empty() {
            words.push(self.word());
            self.at += self.word().len();
        }
        if !self.rest().starts_with(')') {
            return Err(Mistake::new(
                opening,
                "this `(` is not closed after the action and its objects",
            ));
        }
        self.at += 1;
        if words.is_empty() {
            Err(Mistake::new(opening, "expected the name of an action"))
        } else {
            Ok(words)
        }
    }

    /// Reads an action without parentheses. Only a time before it or a cost after it tells it from other text.
    fn bare(&mut self, is_timed: bool) -> Result<Vec<&'a str>, Mistake> {
        let line = self.line();
        let before_cost = line
            .strip_suffix(')')
            .and_then(|line| line.rsplit_once('('))
            .filter(|(_, cost)| is_number(cost));
        let names = before_cost
            .map(|(names, _)| names)
            .or(is_timed.then_some(line));
        match names.filter(|names| !names.contains(['(', ')', '[', ']', ':'])) {
            Some(names) => {
                self.at += line.len();
                Ok(names.split_whitespace().collect())
            }
            None => Err(Mistake::new(
                self.span(line.len()),
                format!("expected an action in parentheses, found `{line}`"),
            )),
        }
    }

    /// Reads a duration in brackets, if one comes next. A cost beside it is passed over, since the task knows that.
    fn duration(&mut self) -> Result<Option<Rational>, Mistake> {
        if !self.skip_comments() || !self.rest().starts_with('[') {
            return Ok(None);
        }
        let is_figure =
            |part: &str| is_number(part.trim().trim_start_matches(['D', 'd', 'C', 'c', ':']));
        match self.rest()[1..].split_once(']') {
            Some((inside, after)) if inside.split(';').all(is_figure) => {
                // Some versions of LPG print a stray parenthesis here.
                self.at = self.text.len() - after.strip_prefix(')').unwrap_or(after).len();
                let mut figures = inside
                    .split(';')
                    .map(|part| part.trim().trim_start_matches(['D', 'd', ':']));
                Ok(figures.find_map(|figure| Rational::from_decimal(figure.trim()).ok()))
            }
            _ => Err(Mistake::new(
                self.span(1),
                "expected a duration such as [1.0] or [D:1.00; C:2.50]",
            )),
        }
    }
}

fn is_number(text: &str) -> bool {
    Rational::from_decimal(text.trim()).is_ok()
}

fn is_step_mark(comment: &str) -> bool {
    let words: Vec<&str> = comment.trim_start_matches(';').split_whitespace().collect();
    matches!(words[..], [word, number] if word.eq_ignore_ascii_case("step") && number.parse::<u64>().is_ok())
}
