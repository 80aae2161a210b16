//! `runs.csv`: one line a run. It is written in one form, and read in any that a spreadsheet may save it in.

use csv::{ReaderBuilder, StringRecord};
use lpsat_lcnf::{Mistake, Span};
use rustc_hash::FxHashMap;

use crate::job::{Measurement, Outcome};

/// The outcome comes last, so that a line which ends in one is whole.
const COLUMNS: [&str; 11] = [
    "problem",
    "configuration",
    "seed",
    "seconds",
    "conflicts",
    "theory_conflicts",
    "mean_conflict_set",
    "pivots",
    "restarts",
    "detail",
    "outcome",
];

/// The position of a column in [`COLUMNS`].
fn column(title: &str) -> usize {
    COLUMNS
        .iter()
        .position(|known| *known == title)
        .expect("it is a column")
}

/// Which run: the positions of a problem and a configuration in the folder's manifest, and a seed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct RunId {
    pub(crate) problem: usize,
    pub(crate) configuration: usize,
    pub(crate) seed: u32,
}

pub(crate) type Runs = Vec<(RunId, Measurement)>;

/// The names of the problems and of the configurations.
pub(crate) struct Names<'a> {
    pub(crate) problems: Vec<&'a str>,
    pub(crate) configurations: Vec<&'a str>,
}

/// A text as a cell that stays on one line, and that no spreadsheet takes for a formula, a number or a date.
fn cell(text: &str) -> String {
    const MONTHS_AND_TRUTHS: [&str; 14] = [
        "jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec", "tru",
        "fal",
    ];
    let is_risky: bool = text.starts_with(|first: char| !first.is_alphabetic())
        || text
            .get(..3)
            .is_some_and(|start| MONTHS_AND_TRUTHS.contains(&&*start.to_ascii_lowercase()));
    let mut cell = String::from(if is_risky { "'" } else { "" });
    for character in text.chars() {
        if character.is_control() || character == '\\' {
            cell.extend(character.escape_default())
        } else {
            cell.push(character)
        }
    }
    cell
}

fn quoted(cell: String) -> String {
    if cell.contains([',', ';', '"']) {
        format!("\"{}\"", cell.replace('"', "\"\""))
    } else {
        cell
    }
}

pub(crate) fn header() -> String {
    COLUMNS.join(",") + "\n"
}

/// Makes the detail of a new measurement fit for [`line`]. One that was read already is.
pub(crate) fn with_safe_detail(measurement: Measurement) -> Measurement {
    Measurement {
        detail: cell(measurement.detail.trim()),
        ..measurement
    }
}

pub(crate) fn line(id: RunId, measurement: &Measurement, names: &Names<'_>) -> String {
    let Measurement {
        outcome,
        seconds,
        conflicts,
        theory_conflicts,
        mean_conflict_set,
        pivots,
        restarts,
        detail,
    } = measurement;
    format!(
        "{},{},{},{seconds},{conflicts},{theory_conflicts},{mean_conflict_set},{pivots},{restarts},{},{}\n",
        quoted(cell(names.problems[id.problem])),
        quoted(cell(names.configurations[id.configuration])),
        id.seed,
        quoted(detail.clone()),
        outcome.name()
    )
}

/// Where each column is, if `line` is the header with this delimiter.
fn layout(line: &str, delimiter: u8) -> Option<Vec<usize>> {
    let titles: Vec<&str> = line
        .split(char::from(delimiter))
        .map(|title| title.trim().trim_matches('"').trim())
        .collect();
    let is =
        |title: &str, column: &str| title.replace([' ', '-'], "_").eq_ignore_ascii_case(column);
    COLUMNS
        .iter()
        .map(|column| titles.iter().position(|title| is(title, column)))
        .collect()
}

/// The runs in a text. A last line that was cut off is left out.
pub(crate) fn parse(text: &str, names: &Names<'_>) -> Result<Runs, Mistake> {
    let mut start = 0;
    // A spreadsheet may put lines above the header, and choose another delimiter.
    let found = text.split_inclusive('\n').find_map(|line| {
        start += line.len();
        b",;\t|"
            .iter()
            .find_map(|delimiter| Some((*delimiter, layout(line, *delimiter)?)))
    });
    let Some((delimiter, layout)) = found else {
        let mistake = Mistake::new(
            Span::at(0),
            format!("expected a header with the columns {}", COLUMNS.join(", ")),
        );
        // A file that was cut off inside its header has no runs yet.
        return if header().starts_with(text.trim_end()) {
            Ok(Vec::new())
        } else {
            Err(mistake)
        };
    };
    let reader = RowReader {
        layout,
        positions: [spellings(&names.problems), spellings(&names.configurations)],
    };
    let mut builder = ReaderBuilder::new();
    builder
        .has_headers(false)
        .flexible(true)
        .delimiter(delimiter)
        .trim(csv::Trim::All);
    let mut runs = Vec::new();
    for record in builder.from_reader(&text.as_bytes()[start..]).records() {
        let record = record.map_err(|error| Mistake::new(Span::at(start), error.to_string()))?;
        let rest = text[start + record.position().map_or(0, |at| at.byte() as usize)..]
            .trim_start_matches('\n');
        match reader.read(&record) {
            _ if record.iter().all(str::is_empty) => {}
            Ok(run) => runs.push(run),
            // A last line with no whole outcome was cut off as it was written.
            Err(_) if !rest.contains('\n') && reader.outcome(&record).is_err() => {}
            Err(reason) => return Err(Mistake::new(Span::at(text.len() - rest.len()), reason)),
        }
    }
    Ok(runs)
}

/// The position of each name by its cell, which a spreadsheet may have saved without the apostrophe.
fn spellings(names: &[&str]) -> FxHashMap<String, usize> {
    let mut positions = FxHashMap::default();
    for (position, name) in names.iter().enumerate() {
        positions.insert(
            cell(name).trim_start_matches('\'').trim().to_owned(),
            position,
        );
    }
    // The exact spellings come last, so that they win over another name's bare one.
    for (position, name) in names.iter().enumerate() {
        positions.insert(cell(name).trim().to_owned(), position);
    }
    positions
}

struct RowReader {
    /// For each of [`COLUMNS`], where it is in the file.
    layout: Vec<usize>,
    /// For the first two columns, the position in the manifest of each name.
    positions: [FxHashMap<String, usize>; 2],
}

impl RowReader {
    fn field<'a>(&self, record: &'a StringRecord, column: usize) -> &'a str {
        record.get(self.layout[column]).unwrap_or_default()
    }

    fn outcome(&self, record: &StringRecord) -> Result<Outcome, String> {
        let text = self.field(record, column("outcome"));
        let known = Outcome::NAMES
            .iter()
            .find(|(name, _)| name.eq_ignore_ascii_case(text));
        known
            .map(|(_, outcome)| *outcome)
            .ok_or_else(|| format!("`{text}` is not an outcome"))
    }

    fn read(&self, record: &StringRecord) -> Result<(RunId, Measurement), String> {
        let bad = |column: usize, expected: &str| {
            format!(
                "`{}` in the column `{}` is not {expected}",
                self.field(record, column),
                COLUMNS[column]
            )
        };
        let position = |column: usize| {
            self.positions[column]
                .get(self.field(record, column))
                .copied()
                .ok_or_else(|| bad(column, "of this experiment"))
        };
        let number = |column: usize| {
            // Some locales write a decimal comma.
            let value: Option<f64> = self
                .field(record, column)
                .replacen(',', ".", 1)
                .parse()
                .ok();
            value
                .filter(|value| value.is_finite() && *value >= 0.0)
                .ok_or_else(|| bad(column, "a number"))
        };
        // In `1,000` the comma may separate thousands, so only one or two zeros may follow it.
        let count = |column: usize| {
            let text = self.field(record, column);
            let whole = [".0", ",0", ".00", ",00"]
                .iter()
                .find_map(|zeros| text.strip_suffix(zeros));
            whole
                .unwrap_or(text)
                .parse::<u64>()
                .map_err(|_| bad(column, "a whole number without separators"))
        };
        let seed: u32 = count(column("seed"))?
            .try_into()
            .map_err(|_| bad(column("seed"), "a seed"))?;
        let measurement = Measurement {
            outcome: self.outcome(record)?,
            seconds: number(column("seconds"))?,
            conflicts: count(column("conflicts"))?,
            theory_conflicts: count(column("theory_conflicts"))?,
            mean_conflict_set: number(column("mean_conflict_set"))?,
            pivots: count(column("pivots"))?,
            restarts: count(column("restarts"))?,
            detail: self.field(record, column("detail")).replace('\n', " "),
        };
        Ok((
            RunId {
                problem: position(column("problem"))?,
                configuration: position(column("configuration"))?,
                seed,
            },
            measurement,
        ))
    }
}
