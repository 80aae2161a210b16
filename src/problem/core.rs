//! The parts of a problem that cannot hold together, in the words of its own text.

use std::fmt;

use lpsat_engine::Core;
use lpsat_lcnf::text;
use lpsat_mps::{Requirement, Role};

use super::document::Document;
use crate::{Format, Rational};

/// What kind of thing a [`CoreMember`] is. It displays as one lower-case word.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum CoreKind {
    /// A line of LCNF or DIMACS, or the assertions that start on a line of SMT-LIB.
    Line,
    /// An assumption of `check-sat-assuming`.
    Assumption,
    /// In MPS or LP, one side of a row, or an equation.
    Row,
    /// In MPS or LP, one bound of a column, or its fixed value.
    Bound,
    /// In MPS or LP, that a column is a whole number.
    Integer,
    /// In MPS or LP, a special ordered set.
    Set,
}

impl fmt::Display for CoreKind {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            CoreKind::Line => "line",
            CoreKind::Assumption => "assumption",
            CoreKind::Row => Role::Row.word(),
            CoreKind::Bound => Role::Bound.word(),
            CoreKind::Integer => Role::Integer.word(),
            CoreKind::Set => Role::Set.word(),
        })
    }
}

/// One of the things that cannot hold together. It displays as its line number and its text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CoreMember {
    kind: CoreKind,
    line: Option<u32>,
    name: Option<String>,
    text: String,
    /// For a row or a bound, the symbol and the number that it is compared with.
    pub(crate) comparison: Option<(&'static str, Rational)>,
}

impl CoreMember {
    /// What kind of thing it is.
    pub fn kind(&self) -> CoreKind {
        self.kind
    }

    /// The line that states it, counted from 1. An assumption has none.
    pub fn line(&self) -> Option<u32> {
        self.line
    }

    /// In MPS or LP, the name of its row, column or set.
    pub fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }

    /// The line or the assumption as it was written, or words such as `row supply <= 30`.
    pub fn text(&self) -> &str {
        &self.text
    }

    fn unnamed(kind: CoreKind, line: Option<u32>, text: &str) -> CoreMember {
        CoreMember {
            kind,
            line,
            name: None,
            text: text.to_owned(),
            comparison: None,
        }
    }

    pub(crate) fn assumption(text: &str) -> CoreMember {
        CoreMember::unnamed(CoreKind::Assumption, None, text)
    }
}

impl fmt::Display for CoreMember {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.line {
            Some(line) => write!(formatter, "{line}: {}", self.text),
            None => formatter.write_str(&self.text),
        }
    }
}

/// With the `document`, the lines get their texts.
pub fn of_lines(core: Core<u32>, document: Option<&Document>) -> Core<CoreMember> {
    let texts = document.map_or_else(Vec::new, |document| texts_on(&core.members, document));
    let mut texts = texts.into_iter();
    let member = |line: &u32| {
        CoreMember::unnamed(
            CoreKind::Line,
            Some(*line),
            &texts.next().unwrap_or_default(),
        )
    };
    Core {
        members: core.members.iter().map(member).collect(),
        is_minimal: core.is_minimal,
    }
}

/// What starts on each of `lines`, which ascend.
fn texts_on(lines: &[u32], Document { source, format, .. }: &Document) -> Vec<String> {
    if *format == Format::Lcnf {
        return text::statements_on(lines, source);
    }
    let numbered = source.text().split('\n').zip(1..);
    let wanted = numbered.filter(|(_, number)| lines.binary_search(number).is_ok());
    wanted.map(|(text, _)| text.trim().to_owned()).collect()
}

/// The members come in the order of their lines.
pub fn of_requirements(core: Core<Requirement<'_>>) -> Core<CoreMember> {
    let member = |each: &Requirement<'_>| CoreMember {
        kind: match each.role() {
            Role::Row => CoreKind::Row,
            Role::Bound => CoreKind::Bound,
            Role::Integer => CoreKind::Integer,
            Role::Set => CoreKind::Set,
        },
        line: Some(each.line()),
        name: Some(each.name().to_owned()),
        text: each.to_string(),
        comparison: each
            .comparison()
            .map(|(relation, value)| (relation.symbol(), value.clone())),
    };
    let mut members: Vec<CoreMember> = core.members.iter().map(member).collect();
    members.sort_by_key(CoreMember::line);
    Core {
        members,
        is_minimal: core.is_minimal,
    }
}
