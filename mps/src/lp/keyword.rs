//! The words that start the sections of an LP file. Their case does not matter.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Section {
    Objective,
    Rows,
    Bounds,
    Generals,
    Binaries,
    SemiContinuous,
    Sets,
    Definitions,
    Costs,
    /// One that states what lpsat cannot solve, which the text describes.
    Unsupported(&'static str),
    End,
}

impl Section {
    /// Whether it holds nothing but names of columns.
    pub fn is_list(self) -> bool {
        matches!(
            self,
            Section::Generals | Section::Binaries | Section::SemiContinuous
        )
    }

    /// Whether nothing in it has a label.
    pub fn is_unlabelled(self) -> bool {
        self.is_list() || matches!(self, Section::Bounds | Section::End)
    }
}

/// The comment by which a written file names the column that stands for the constant of its objective.
pub(super) const CONSTANT_REMARK: &str = "\\ The constant of the objective is the coefficient of ";

/// Where one heading starts with another, the longer comes first.
pub(super) const HEADINGS: [(&[&str], Section); 27] = [
    (&["subject", "to"], Section::Rows),
    (&["such", "that"], Section::Rows),
    (&["st"], Section::Rows),
    (&["st."], Section::Rows),
    (&["s.t."], Section::Rows),
    (&["lazy", "constraints"], Section::Rows),
    (&["user", "cuts"], Section::Rows),
    (&["bounds"], Section::Bounds),
    (&["bound"], Section::Bounds),
    (&["general", "constraints"], Section::Definitions),
    (&["generals"], Section::Generals),
    (&["general"], Section::Generals),
    (&["gen"], Section::Generals),
    (&["integers"], Section::Generals),
    (&["integer"], Section::Generals),
    (&["binaries"], Section::Binaries),
    (&["binary"], Section::Binaries),
    (&["bin"], Section::Binaries),
    (&["semi", "-", "continuous"], Section::SemiContinuous),
    (&["semi-continuous"], Section::SemiContinuous),
    (&["semis"], Section::SemiContinuous),
    (&["semi"], Section::SemiContinuous),
    (&["sos"], Section::Sets),
    (
        &["pwl"],
        Section::Unsupported("the piecewise-linear constraints of CPLEX"),
    ),
    (&["pwlobj"], Section::Costs),
    (
        &["nonlinear", "constraints"],
        Section::Unsupported("nonlinear constraints"),
    ),
    (&["end"], Section::End),
];

/// For the word that starts the objective, whether it says to maximise.
pub(super) fn sense(word: &str) -> Option<bool> {
    let is_one_of = |words: [&str; 4]| words.iter().any(|each| each.eq_ignore_ascii_case(word));
    let maximize = is_one_of(["max", "maximize", "maximise", "maximum"]);
    (maximize || is_one_of(["min", "minimize", "minimise", "minimum"])).then_some(maximize)
}

/// Whether some reader may take this name for a word of the format.
pub(super) fn is_reserved(name: &str) -> bool {
    let mut words = HEADINGS.iter().map(|(words, _)| words[0]).chain(["free"]);
    // Readers that use C's `strtod` find a number in any name that starts like one of these.
    let start = name.get(..3).unwrap_or_default().to_ascii_lowercase();
    matches!(&*start, "inf" | "nan")
        || name.starts_with("__pwl(")
        || sense(name).is_some()
        || words.any(|word| word.eq_ignore_ascii_case(name))
}
