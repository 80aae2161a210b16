//! Tells the headings of an LP file from names that are spelt like them.
//!
//! The format forbids such names, but modelling tools write them all the same. So the layout of the file decides.

use super::keyword::{HEADINGS, Section};
use super::lexer::{Kind, Token};
use super::reader::Reader;
use crate::Reading;
use crate::program::Column;

impl<'a> Reader<'a> {
    /// The section that starts here, and the token after its heading.
    pub(super) fn next_section(&self) -> Option<(Section, Token<'a>)> {
        let (section, after) = self.spelt_heading()?;
        let is_in_formula = after.continues_line()
            && match after.kind {
                Kind::Colon | Kind::Relation(_) => true,
                // The first row may follow its heading on the same line.
                Kind::Plus | Kind::Minus => {
                    (self.section, section) != (Section::Objective, Section::Rows)
                }
                _ => after.is_word("free"),
            };
        let is_name = is_in_formula || self.is_name(section, after);
        (!is_name).then_some((section, after))
    }

    /// The section whose heading has the words that start a line here.
    fn spelt_heading(&self) -> Option<(Section, Token<'a>)> {
        self.token.indent?;
        HEADINGS.iter().find_map(|(words, section)| {
            let step = |token: Token<'a>, word: &&str| token.is_word(word).then(|| token.next());
            Some((*section, words.iter().try_fold(self.token, step)?))
        })
    }

    /// Whether what is spelt like the heading of `section` is a name, or starts one.
    fn is_name(&self, section: Section, after: Token<'a>) -> bool {
        let is_column = self.columns.contains_key(self.token.text);
        // The headings of one file are alike in their indent and their case.
        let is_capital = |token: Token<'_>| token.text.starts_with(char::is_uppercase);
        let is_flush = self.token.indent <= self.heading.indent;
        let by_looks = is_column
            && match section {
                Section::End => after.kind != Kind::EndOfFile,
                _ => !is_flush || is_capital(self.token) != is_capital(self.heading),
            };
        if self.reading == Reading::Literal {
            return by_looks;
        }
        let is_alone = !self.token.next().continues_line();
        let is_phrase = after != self.token.next();
        match self.section {
            Section::Objective => {
                by_looks || (!is_flush && !is_phrase && self.token.is_above_line("subject to"))
            }
            Section::Rows if section.is_unlabelled() && self.token.line_label().is_some() => true,
            // A word by itself is no row and no bound.
            Section::Rows | Section::Bounds => {
                by_looks
                    && !is_phrase
                    && (!is_alone || after.is_sign() || matches!(after.kind, Kind::Relation(_)))
            }
            _ if is_phrase && is_flush && !after.continues_line() => false,
            _ if self.section.is_list() && is_column && is_alone && section != Section::End => {
                by_looks || self.is_entry_of_flush_list(section, after)
            }
            _ => by_looks,
        }
    }

    /// Says so if the name that comes next in a list might as well start a new section.
    pub(super) fn warn_of_heading_as_name(&mut self) {
        let Token { text, line, .. } = self.token;
        let could_follow =
            |section: Section| section.is_list() && !self.sections_read.contains(&section);
        if self
            .spelt_heading()
            .is_some_and(|(section, _)| could_follow(section))
        {
            self.program.warn(self.file, line, || {
                format!("`{text}` is ambiguous: it is read as the variable of that name, not as a heading")
            });
        }
    }

    /// PuLP and JuMP indent nothing, so in their lists a column looks just like the heading of `section`.
    fn is_entry_of_flush_list(&self, section: Section, after: Token<'a>) -> bool {
        let column =
            |token: Token<'_>| Some(&self.program.columns[self.columns.get(token.text)?.index()]);
        let is_listed = column(self.token).is_some_and(|column| column.integer_line.is_some());
        if self.has_indents || after.indent > self.token.indent || is_listed {
            return false;
        }
        if self.sections_read.contains(&section) {
            return true;
        }
        match (self.section, section) {
            // These writers give bounds to each general integer. Few give any to a binary one.
            (Section::Generals, Section::Binaries) if self.token.text.len() > "bin".len() => {
                let has_bounds = column(self.token).is_some_and(Column::has_bounds);
                has_bounds && column(after).is_none_or(Column::has_bounds)
            }
            (_, Section::Sets) => !after.is_label(),
            _ => true,
        }
    }
}
