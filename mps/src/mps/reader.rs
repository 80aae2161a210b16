//! Reads the sections of an MPS file, in one pass over its lines.
//!
//! Every name and field is a slice of the source, so it also tells the place of a mistake.

use lpsat_lcnf::{LinearExpr, Mistake, NumVar, Objective, Source, Span, nearest_name};
use lpsat_rational::Rational;
use rustc_hash::FxHashMap;

use super::bounds::{BoundType, Repetition, Stated};
use super::definitions::Opening;
use super::record::Layout;
use super::section::{HEADINGS, Section};
use super::sides::{RowType, Sides};
use crate::definition::Drafts;
use crate::number::{self, Extended, Reading};
use crate::origin;
use crate::program::{Program, Row, Trigger};

/// A name may start with `*`, so an indented one starts a comment only if it stands alone.
fn is_comment(line: &str) -> bool {
    line.starts_with('*') || line.split_whitespace().next() == Some("*")
}

pub(super) struct Reader<'a> {
    source: &'a Source,
    layout: Layout,
    reading: Reading,
    /// It has the free rows too, until the end.
    pub program: Program,
    rows: FxHashMap<&'a str, usize>,
    pub columns: FxHashMap<&'a str, NumVar>,
    /// One for each row.
    sides: Vec<Sides<'a>>,
    /// One for each column.
    stated: Vec<Stated>,
    /// For each set, the field that starts it.
    pub set_starts: Vec<&'a str>,
    /// The columns that trigger a row, each with the field that says so.
    triggers: Vec<(NumVar, &'a str)>,
    pub drafts: Drafts<&'a str>,
    pub opening: Option<Opening<'a>>,
    /// For each column with a piecewise-linear cost, where that is among the drafts.
    pub cost_positions: FxHashMap<NumVar, usize>,
    /// Whether a known program wrote the file.
    is_generated: bool,
    maximize: Option<bool>,
    objective_name: Option<&'a str>,
    section: Section,
    /// The first vector of this section, and the last one that was passed over.
    vector: Option<&'a str>,
    ignored_vector: Option<&'a str>,
    is_between_markers: bool,
    pub line: u32,
}

impl<'a> Reader<'a> {
    pub fn new(source: &'a Source, layout: Layout, reading: Reading) -> Reader<'a> {
        Reader {
            source,
            layout,
            reading,
            program: Program::default(),
            rows: FxHashMap::default(),
            columns: FxHashMap::default(),
            sides: Vec::new(),
            stated: Vec::new(),
            set_starts: Vec::new(),
            triggers: Vec::new(),
            drafts: Drafts::new(),
            opening: None,
            cost_positions: FxHashMap::default(),
            is_generated: origin::is_generated(source.text()),
            maximize: None,
            objective_name: None,
            section: Section::Name,
            vector: None,
            ignored_vector: None,
            is_between_markers: false,
            line: 0,
        }
    }

    pub fn read(mut self) -> Result<Program, Mistake> {
        let text = self.source.text();
        let mut fields = Vec::new();
        for line in text.split('\n') {
            self.line += 1;
            let content = line.trim();
            if content.is_empty() || is_comment(line) {
                continue;
            }
            // An argument has a line to itself, and its column may be called `RHS`.
            let is_argument = self.section == Section::Definitions
                && line.starts_with(char::is_whitespace)
                && self.columns.contains_key(content);
            if let Some(section) = Section::started_by(line, self.section).filter(|_| !is_argument)
            {
                self.start_section(section, content, &mut fields)?;
            } else if self.section != Section::End {
                self.read_record(line, &mut fields)?;
            }
        }
        if self.section != Section::End {
            let message = "the file ends without `ENDATA`, so it may be cut off";
            return Err(Mistake::new(Span::at(text.trim_end().len()), message));
        }
        self.finish()
    }

    pub(super) fn mistake(&self, field: &str, message: impl Into<String>) -> Mistake {
        let start = field.as_ptr().addr() - self.source.text().as_ptr().addr();
        let end = start + field.len();
        Mistake::new(Span { start, end }, message)
    }

    fn start_section(
        &mut self,
        section: Section,
        heading: &'a str,
        fields: &mut Vec<&'a str>,
    ) -> Result<(), Mistake> {
        if let Section::Unsupported(what) = section {
            let message = format!("this section has {what}, but lpsat solves only linear models");
            return Err(self.mistake(heading, message));
        }
        if let Some(opening) = &self.opening {
            return Err(self.mistake(opening.field, "this function has no result"));
        }
        // Old files have notes after the end. Some have a quadratic part there, which must not go unnoticed.
        if self.section == Section::End {
            return match section {
                Section::Name => Ok(()),
                _ => Err(self.mistake(heading, "this section comes after `ENDATA`")),
            };
        }
        (self.section, self.vector) = (section, None);
        fields.clear();
        fields.extend(heading.split_whitespace().skip(1));
        match section {
            Section::Sense | Section::ObjectiveName if !fields.is_empty() => {
                self.read_fields(fields)
            }
            _ => Ok(()),
        }
    }

    fn read_record(&mut self, line: &'a str, fields: &mut Vec<&'a str>) -> Result<(), Mistake> {
        let is_preamble = matches!(self.section, Section::Sense | Section::ObjectiveName);
        let content = line.trim_end();
        if !is_preamble && !content.contains(char::is_whitespace) && !content.contains(':') {
            let headings = HEADINGS.iter().map(|(heading, _)| *heading);
            return Err(self
                .mistake(
                    content,
                    format!("`{content}` is not a section of an MPS file"),
                )
                .suggest(nearest_name(content, headings)));
        }
        let is_loose = matches!(
            self.section,
            Section::Sense | Section::Definitions | Section::Costs
        ) || line.contains("'MARKER'");
        let layout = if is_loose { Layout::Free } else { self.layout };
        layout
            .split(line, fields)
            .map_err(|stray| self.mistake(stray, "this lies outside the fields of fixed MPS"))?;
        // A `$` starts a comment, unless it starts a name.
        let is_remark = |field: &&str| {
            field.starts_with('$')
                && !self.rows.contains_key(field)
                && !self.columns.contains_key(field)
        };
        if let Some(position) = fields.iter().skip(2).position(is_remark) {
            fields.truncate(position + 2);
        }
        if fields.is_empty() {
            Ok(())
        } else {
            self.read_fields(fields)
        }
    }

    fn read_fields(&mut self, fields: &[&'a str]) -> Result<(), Mistake> {
        match self.section {
            Section::Sense => self.read_sense(fields),
            Section::ObjectiveName => {
                self.objective_name = Some(fields[0]);
                Ok(())
            }
            Section::Rows => self.read_row(fields),
            Section::Columns => self.read_entries(fields),
            Section::RightSides | Section::Ranges => self.read_sides(fields),
            Section::Bounds => self.read_bound(fields),
            Section::Sets => self.read_set(fields),
            Section::Indicators => self.read_indicator(fields),
            Section::Definitions => self.read_definition(fields),
            Section::Costs => self.read_cost(fields),
            Section::Name | Section::Unsupported(_) | Section::End => {
                Err(self.expected(fields, "a section of an MPS file, such as `ROWS`"))
            }
        }
    }

    pub(super) fn expected(&self, fields: &[&str], what: &str) -> Mistake {
        let is_last_line = self.source.text().trim_end().split('\n').count() == self.line as usize;
        let doubt = if is_last_line {
            "; the file may be cut off"
        } else {
            ""
        };
        self.mistake(fields[0], format!("expected {what}{doubt}"))
    }

    fn row(&self, name: &str) -> Result<usize, Mistake> {
        self.rows.get(name).copied().ok_or_else(|| {
            self.mistake(name, format!("there is no row `{name}` in `ROWS`"))
                .suggest(nearest_name(name, self.rows.keys().copied()))
        })
    }

    pub(super) fn column(&self, name: &str) -> Result<NumVar, Mistake> {
        self.columns.get(name).copied().ok_or_else(|| {
            self.mistake(name, format!("there is no column `{name}` in `COLUMNS`"))
                .suggest(nearest_name(name, self.columns.keys().copied()))
        })
    }

    pub(super) fn number(&self, field: &str) -> Result<Rational, Mistake> {
        number::parse(field, self.reading).map_err(|message| self.mistake(field, message))
    }

    fn extended(&self, field: &str) -> Result<Extended, Mistake> {
        Extended::parse(field, self.reading).map_err(|message| self.mistake(field, message))
    }

    fn read_sense(&mut self, fields: &[&'a str]) -> Result<(), Mistake> {
        self.maximize = Some(match &*fields.join(" ").to_ascii_uppercase() {
            "MAX" | "MAXIMIZE" | "MAXIMISE" => true,
            "MIN" | "MINIMIZE" | "MINIMISE" => false,
            _ => return Err(self.expected(fields, "`MAX` or `MIN`")),
        });
        Ok(())
    }

    fn read_row(&mut self, fields: &[&'a str]) -> Result<(), Mistake> {
        if let ["N", _, priority, _, _, _] = fields
            && number::parse_literally(priority).is_ok()
        {
            let message =
                "this is one of several objectives, but lpsat reads only one from an MPS file";
            return Err(self
                .mistake(fields[1], message)
                .help("LCNF can rank several"));
        }
        let &[kind, name] = fields else {
            return Err(self.expected(fields, "a row's type and its name"));
        };
        let kind = match kind {
            "N" | "n" => RowType::Free,
            "L" | "l" => RowType::AtMost,
            "G" | "g" => RowType::AtLeast,
            "E" | "e" => RowType::Equal,
            _ => return Err(self.expected(fields, "a row's type: N, L, G or E")),
        };
        if let Some(earlier) = self.rows.insert(name, self.program.rows.len()) {
            let line = self.program.rows[earlier].line;
            return Err(self.mistake(
                name,
                format!("there is already a row `{name}`, on line {line}"),
            ).help("it is ambiguous which of them a coefficient is in; rename one, or write an LP file"));
        }
        self.program.rows.push(Row {
            name: name.to_owned(),
            line: self.line,
            ..Row::default()
        });
        self.sides.push(Sides {
            kind,
            right: None,
            range: None,
        });
        Ok(())
    }

    fn read_entries(&mut self, fields: &[&'a str]) -> Result<(), Mistake> {
        if let [.., "'MARKER'", marker] = fields {
            self.is_between_markers = match *marker {
                "'INTORG'" => true,
                "'INTEND'" => false,
                _ => return Err(self.mistake(marker, "expected `'INTORG'` or `'INTEND'`")),
            };
            return Ok(());
        }
        if !matches!(fields.len(), 3 | 5) {
            return Err(self.expected(fields, "a column, and one or two rows with a number each"));
        }
        let var = self.current_column(fields[0])?;
        for pair in fields[1..].chunks(2) {
            let (row, coefficient) = (self.row(pair[0])?, self.number(pair[1])?);
            let terms = &mut self.program.rows[row].terms;
            // The entries of a column come together, so an earlier one would be the row's last.
            if terms.last().is_some_and(|term| term.0 == var) {
                let message = format!("`{}` already has a coefficient in this row", fields[0]);
                return Err(self.mistake(pair[0], message));
            }
            terms.push((var, coefficient));
        }
        Ok(())
    }

    /// The column of the line before, or a new one.
    fn current_column(&mut self, name: &'a str) -> Result<NumVar, Mistake> {
        let columns = &self.program.columns;
        if columns.last().is_some_and(|last| last.name == name) {
            return Ok(NumVar::from_index(columns.len() - 1));
        }
        let var = self.add_column(name);
        if let Some(earlier) = self.columns.insert(name, var) {
            let line = self.program.columns[earlier.index()].lower.line;
            return Err(self
                .mistake(
                    name,
                    format!("there is already a column `{name}`, on line {line}"),
                )
                .help("the lines of a column must follow each other"));
        }
        self.program.columns[var.index()].integer_line =
            self.is_between_markers.then_some(self.line);
        Ok(var)
    }

    pub(super) fn add_column(&mut self, name: &str) -> NumVar {
        self.stated.push(Stated::default());
        self.program.add_column(name, self.line)
    }

    /// The column of a bound. OR-Tools names a column that is in no row only there.
    fn bounded_column(&mut self, name: &'a str) -> NumVar {
        if let Some(var) = self.columns.get(name) {
            return *var;
        }
        if !self.is_generated {
            self.program
                .warn_of_unused(self.source.name(), self.line, name);
        }
        let var = self.add_column(name);
        self.columns.insert(name, var);
        var
    }

    /// A section may hold several named vectors, as alternatives. Only the first counts.
    fn is_first_vector(&mut self, name: &'a str) -> bool {
        let first = *self.vector.get_or_insert(name);
        if name != first && self.ignored_vector.replace(name) != Some(name) {
            self.program.warn(self.source.name(), self.line, || {
                format!(
                    "`{name}` is ignored, since only the section's first vector counts: `{first}`"
                )
            });
        }
        name == first
    }

    /// A line of `RHS` or `RANGES`.
    fn read_sides(&mut self, fields: &[&'a str]) -> Result<(), Mistake> {
        let pairs = match fields.len() {
            2 | 4 => fields,
            3 | 5 if self.is_first_vector(fields[0]) => &fields[1..],
            3 | 5 => return Ok(()),
            _ => {
                return Err(self.expected(fields, "a name, and one or two rows with a number each"));
            }
        };
        for pair in pairs.chunks(2) {
            let (row, value) = (self.row(pair[0])?, self.extended(pair[1])?);
            let sides = &mut self.sides[row];
            let (what, is_second) = match self.section {
                Section::Ranges => ("range", sides.range.replace(value).is_some()),
                _ => (
                    "right-hand side",
                    sides.right.replace((value, pair[1])).is_some(),
                ),
            };
            if is_second {
                return Err(self.mistake(pair[0], format!("this row already has a {what}")));
            }
        }
        Ok(())
    }

    fn read_bound(&mut self, fields: &[&'a str]) -> Result<(), Mistake> {
        let Some(kind) = BoundType::of(fields[0]) else {
            return Err(self.expected(
                fields,
                "a type of bound: LO, UP, FX, FR, MI, PL, BV, LI, UI, SC or SI",
            ));
        };
        let is_column = |name: &str| self.columns.contains_key(name);
        // The vector's name may be left out, and so may the number of some types.
        let (vector, name, value) = match fields[1..] {
            [vector, name, value] => (Some(vector), name, Some(value)),
            [vector, name] if !kind.needs_value() && (is_column(name) || !is_column(vector)) => {
                (Some(vector), name, None)
            }
            [name, value] if is_column(name) || !is_column(value) => (None, name, Some(value)),
            [name] if !kind.needs_value() => (None, name, None),
            _ => {
                return Err(self.expected(fields, "a type of bound, a name, a column and a number"));
            }
        };
        if vector.is_some_and(|vector| !self.is_first_vector(vector)) {
            return Ok(());
        }
        let value = value.map_or(Ok(Extended::PlusInfinity), |value| self.extended(value))?;
        let index = self.bounded_column(name).index();
        let repetition = self.stated[index]
            .apply(&mut self.program.columns[index], kind, value, self.line)
            .map_err(|message| self.mistake(name, message))?;
        if repetition == Repetition::Doubtful {
            self.program.warn(self.source.name(), self.line, || {
                format!("`{name}` has this bound twice, which is ambiguous; the tighter one counts")
            });
        }
        Ok(())
    }

    fn read_indicator(&mut self, fields: &[&'a str]) -> Result<(), Mistake> {
        let &["IF" | "if", row_name, name, value] = fields else {
            return Err(self.expected(fields, "`IF`, a row, a binary column, and 0 or 1"));
        };
        let (row, column) = (self.row(row_name)?, self.column(name)?);
        let value = match self.number(value)? {
            number if number.is_zero() || number.is_one() => number.is_one(),
            _ => return Err(self.mistake(value, "expected 0 or 1")),
        };
        if self.program.rows[row]
            .trigger
            .replace(Trigger { column, value })
            .is_some()
        {
            return Err(self.mistake(row_name, "this row already has an indicator"));
        }
        self.triggers.push((column, name));
        Ok(())
    }

    fn finish(mut self) -> Result<Program, Mistake> {
        self.take_objective()?;
        self.apply_default_bounds();
        let drafts = std::mem::replace(&mut self.drafts, Drafts::new());
        let added = drafts.add_to(&mut self.program, self.source.name());
        added.map_err(|(start, cause)| self.mistake(start, cause))?;
        for (index, sides) in self.sides.iter().enumerate() {
            let (lower, upper) = sides.ends().map_err(|message| {
                let (_, field) = sides.right.as_ref().expect("the default of 0 is finite");
                self.mistake(field, message)
            })?;
            let row = &mut self.program.rows[index];
            (row.lower, row.upper) = (lower, upper);
        }
        self.program.rows.retain(Row::has_side);
        for (index, start) in self.set_starts.iter().enumerate() {
            self.program.sets[index]
                .sort(&self.program.columns)
                .map_err(|message| self.mistake(start, message))?;
        }
        for (column, name) in &self.triggers {
            if !self.program.columns[column.index()].is_binary() {
                return Err(self.mistake(
                    name,
                    format!("the indicator `{name}` is not a binary column"),
                ));
            }
        }
        Ok(self.program)
    }

    fn take_objective(&mut self) -> Result<(), Mistake> {
        let is_free = |sides: &Sides<'_>| sides.kind == RowType::Free;
        let row = match self.objective_name {
            Some(name) if !is_free(&self.sides[self.row(name)?]) => {
                return Err(self.mistake(name, "the objective must be a row of type N"));
            }
            Some(name) => Some(self.row(name)?),
            None => self.sides.iter().position(is_free),
        };
        let Some(row) = row else {
            return Ok(());
        };
        // The constant was moved to the right-hand side, so it has the other sign.
        let constant = match self.sides[row].right {
            Some((_, field)) => -self.number(field)?,
            None => Rational::ZERO,
        };
        let terms = std::mem::take(&mut self.program.rows[row].terms);
        self.program.objective = Some(Objective {
            expr: LinearExpr::new(terms, constant),
            maximize: self
                .maximize
                .unwrap_or_else(|| self.has_comment_to_maximize()),
        });
        Ok(())
    }

    /// PuLP states the sense only in a comment on the first line.
    fn has_comment_to_maximize(&mut self) -> bool {
        let has_comment = self
            .source
            .text()
            .trim_start()
            .starts_with("*SENSE:Maximize");
        if has_comment {
            self.program.warn(self.source.name(), 1, || {
                "maximising, as this comment says; other solvers need `OBJSENSE` for that"
                    .to_owned()
            });
        }
        has_comment
    }

    fn apply_default_bounds(&mut self) {
        for (index, stated) in self.stated.iter().enumerate() {
            let column = &mut self.program.columns[index];
            if let Some(line) = stated.binary_line {
                column.make_binary(line);
            } else if stated.implies_binary(column) {
                column.upper.value = Some(Rational::ONE);
            } else if stated.implies_no_lower(column) {
                column.lower.value = None;
                let (name, line) = (column.name.clone(), column.upper.line);
                self.program.warn(self.source.name(), line, || {
                    format!("`{name}` has a negative upper bound, so its lower bound is taken to be minus infinity, not 0")
                });
            }
        }
    }
}
