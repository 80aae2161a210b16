//! The lines that start the sections of an MPS file.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Section {
    Name,
    Sense,
    ObjectiveName,
    Rows,
    Columns,
    RightSides,
    Ranges,
    Bounds,
    Sets,
    Indicators,
    Definitions,
    Costs,
    /// One that states what lpsat cannot solve, which the text describes.
    Unsupported(&'static str),
    End,
}

const QUADRATIC: Section = Section::Unsupported("quadratic terms");

pub(super) const HEADINGS: [(&str, Section); 24] = [
    ("NAME", Section::Name),
    ("OBJSENSE", Section::Sense),
    ("OBJSENS", Section::Sense),
    ("OBJNAME", Section::ObjectiveName),
    ("ROWS", Section::Rows),
    ("LAZYCONS", Section::Rows),
    ("USERCUTS", Section::Rows),
    ("COLUMNS", Section::Columns),
    ("RHS", Section::RightSides),
    ("RANGES", Section::Ranges),
    ("BOUNDS", Section::Bounds),
    ("SOS", Section::Sets),
    ("SETS", Section::Sets),
    ("INDICATORS", Section::Indicators),
    ("QUADOBJ", QUADRATIC),
    ("QMATRIX", QUADRATIC),
    ("QSECTION", QUADRATIC),
    ("QCMATRIX", QUADRATIC),
    ("CSECTION", Section::Unsupported("cones")),
    ("GENCONS", Section::Definitions),
    ("NLCONS", Section::Unsupported("nonlinear constraints")),
    ("PWLOBJ", Section::Costs),
    ("SCENARIOS", Section::Unsupported("scenarios")),
    ("ENDATA", Section::End),
];

impl Section {
    /// The section that `line` starts, if it comes within the section `current`.
    ///
    /// Headings should start in the first column and data should not, but free files break both rules.
    pub fn started_by(line: &str, current: Section) -> Option<Section> {
        let mut words = line.split_whitespace();
        let first = words.next()?;
        let second = words.next();
        let is_alone = second.is_none();
        let is_indented = line.starts_with(char::is_whitespace);
        let is_preamble = matches!(
            current,
            Section::Name | Section::Sense | Section::ObjectiveName
        );
        if is_indented && !is_alone && !is_preamble {
            return None;
        }
        let (_, section) = HEADINGS
            .iter()
            .find(|(heading, _)| heading.eq_ignore_ascii_case(first))?;
        let takes_words = match section {
            Section::Name => is_preamble,
            Section::Sense | Section::ObjectiveName | Section::Unsupported(_) => true,
            // The level of lazy rows is a hint to Gurobi's search.
            Section::Rows => second.is_some_and(|level| level.parse::<i8>().is_ok()),
            _ => false,
        };
        (is_alone || takes_words).then_some(*section)
    }
}
