//! Problems in files and strings: reading, solving, proving, checking and converting.
//!
//! ```
//! use lpsat::problem::Settings;
//! use lpsat::{Problem, Status};
//!
//! let problem = Problem::parse("int vans \n 20 vans >= 45 \n minimize vans")?;
//! let answer = problem.solve(&Settings::default())?;
//! assert_eq!(answer.status(), Status::Optimal);
//! assert_eq!(answer.number("vans"), Some(&3.into()));
//! # Ok::<(), lpsat::Error>(())
//! ```

pub(crate) mod answer;
mod check;
mod check_within;
mod clauses;
mod core;
pub(crate) mod document;
pub(crate) mod flatzinc;
mod format;
mod infeasible;
mod json;
pub(crate) mod proof;
pub(crate) mod report;
pub(crate) mod rounded;
mod row_names;
pub(crate) mod saved_model;
pub(crate) mod script;
pub(crate) mod search;
mod solve;
pub(crate) mod standing;
mod tolerance;

use std::io::Write;
use std::path::{Path, PathBuf};

use flate2::Compression;
use flate2::write::GzEncoder;
use lpsat_lcnf::Source;

pub use self::answer::{Answer, Objective, Value};
pub use self::check::Verdict;
pub use self::core::{CoreKind, CoreMember};
use self::document::Document;
pub use self::format::Format;
pub use self::solve::{Settings, Update, run_script};
use crate::support::result_file::ResultFile;
use crate::support::text::{self, bad_input};
use crate::{Error, ErrorKind, Rational, Solver};

/// What messages call a text that came from no file.
const TEXT_NAME: &str = "<text>";

/// A problem in one of the [`Format`]s. It has been read without a mistake, and never changes.
///
/// An SMT-LIB script is the problem that its one `check-sat` poses. [`run_script`] runs a script with several.
#[derive(Clone)]
pub struct Problem {
    document: Document,
    /// A script has none, since it is solved on its terms.
    clauses: Option<lpsat_lcnf::Problem>,
    /// The file that it came from, which a proof must not replace.
    path: Option<PathBuf>,
    /// The one about rounded numbers comes last.
    warnings: Vec<String>,
    looks_rounded: bool,
}

impl Problem {
    /// Reads a file, gzipped or not. The format is told by the extension, or else by how the text starts.
    pub fn read(path: impl AsRef<Path>) -> Result<Problem, Error> {
        Problem::from_file(path.as_ref(), Format::of_path(&path))
    }

    /// Reads a file of a known format, gzipped or not.
    pub fn read_as(path: impl AsRef<Path>, format: Format) -> Result<Problem, Error> {
        Problem::from_file(path.as_ref(), Some(format))
    }

    /// Reads a text. The format is told by how it starts.
    pub fn parse(text: &str) -> Result<Problem, Error> {
        Problem::new(Source::new(TEXT_NAME, text), None)
    }

    /// Reads a text of a known format.
    pub fn parse_as(text: &str, format: Format) -> Result<Problem, Error> {
        Problem::new(Source::new(TEXT_NAME, text), Some(format))
    }

    fn from_file(path: &Path, format: Option<Format>) -> Result<Problem, Error> {
        Ok(Problem {
            path: path.canonicalize().ok(),
            ..Problem::new(text::read(path)?, format)?
        })
    }

    fn new(source: Source, format: Option<Format>) -> Result<Problem, Error> {
        let document = Document::new(source, format);
        let mut warnings = Vec::new();
        let clauses = if document.format == Format::Smt2 {
            lpsat_smtlib::load(&document.source).map_err(bad_input)?;
            if document.source.text().trim().is_empty() {
                warnings.push(document::emptiness(document.source.name()));
            }
            None
        } else {
            Some(document.read_clauses(&mut |warning| warnings.push(warning.to_owned()))?)
        };
        let rounding_warning = document.rounding_warning(clauses.as_ref());
        let looks_rounded = rounding_warning.is_some();
        warnings.extend(rounding_warning);
        Ok(Problem {
            looks_rounded,
            document,
            clauses,
            path: None,
            warnings,
        })
    }

    /// The format that it was read in.
    pub fn format(&self) -> Format {
        self.document.format
    }

    /// The places where the text may not mean what its author thinks.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The one among the [warnings](Problem::warnings) that says that a number looks rounded. A
    /// [tolerance](Settings::tolerance) makes it needless.
    pub fn rounding_warning(&self) -> Option<&str> {
        self.warnings
            .last()
            .filter(|_| self.looks_rounded)
            .map(String::as_str)
    }

    /// The problem in a format. In its own, that is the text as it was read, so that its proofs check against it.
    ///
    /// It fails if the format cannot state the problem: MPS and LP have few clauses, and nothing converts to DIMACS or FlatZinc.
    pub fn to_text(&self, format: Format) -> Result<String, Error> {
        if format == self.format() {
            return Ok(self.document.source.text().to_owned());
        }
        let converted = self.document.convert(format, &mut |_| {})?;
        Ok(text::to_text(converted))
    }

    /// Writes the problem in the format that the extension of `path` names. See [`Problem::write_as`].
    pub fn write(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let format = Format::of_path(&path).ok_or_else(|| {
            let path = path.as_ref().display();
            let message = format!(
                "cannot tell a format from the name {path}: end it in .lcnf, .smt2, .mps or .lp"
            );
            Error::new(ErrorKind::Argument, message)
        })?;
        self.write_as(path, format)
    }

    /// Writes [`Problem::to_text`] to a file, gzipped if its name ends in `.gz`. An old file stays until the new one is whole.
    pub fn write_as(&self, path: impl AsRef<Path>, format: Format) -> Result<(), Error> {
        let (path, text) = (path.as_ref(), self.to_text(format)?);
        let file = ResultFile::new("problem", path);
        if !path
            .extension()
            .is_some_and(|end| end.eq_ignore_ascii_case("gz"))
        {
            return file.write(text.as_bytes());
        }
        let mut packer = GzEncoder::new(file.create()?, Compression::default());
        let written = packer.write_all(text.as_bytes());
        file.commit(written.and_then(|()| packer.finish().map(drop)))
    }

    /// Checks a proof, or a solution in the JSON of [`Answer::to_json`], with none of the solver's code.
    ///
    /// One that is wrong gives [`Verdict::Invalid`]. A text that is neither is an error.
    pub fn check(&self, certificate: &str) -> Result<Verdict, Error> {
        self.document
            .check(&Source::new("<certificate>", certificate), &mut |_| {})
    }

    /// Like [`Problem::check`], for a file, gzipped or not.
    pub fn check_file(&self, path: impl AsRef<Path>) -> Result<Verdict, Error> {
        self.document
            .check(&text::read(path.as_ref())?, &mut |_| {})
    }

    /// Like [`Problem::check`], for what a search with this [tolerance](Settings::tolerance) gives.
    pub fn check_within(&self, tolerance: &Rational, certificate: &str) -> Result<Verdict, Error> {
        let certificate = Source::new("<certificate>", certificate);
        self.document
            .check_within(tolerance, &certificate, &mut |_| {})
    }

    /// Like [`Problem::check_within`], for a file, gzipped or not.
    pub fn check_file_within(
        &self,
        tolerance: &Rational,
        path: impl AsRef<Path>,
    ) -> Result<Verdict, Error> {
        self.document
            .check_within(tolerance, &text::read(path.as_ref())?, &mut |_| {})
    }
}

impl Solver {
    /// The requirements, preferences and objectives as an LCNF problem, which can be written in each format and proved.
    ///
    /// Variables keep their names. The others, and the helpers that formulas need, get fresh ones. The preferences of
    /// each strength become one objective, ahead of the others. The name of a requirement is that of its row in MPS and LP.
    pub fn to_problem(&self) -> Result<Problem, Error> {
        // Reading the text back numbers the variables as a checker will, so a proof holds for the written file.
        let text = row_names::write(&self.to_clauses(), |line| self.requirement_name(line));
        Problem::new(Source::new("<model>", text), Some(Format::Lcnf))
    }
}

impl std::fmt::Debug for Problem {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter
            .debug_struct("Problem")
            .field("name", &self.document.source.name())
            .field("format", &self.format())
            .finish_non_exhaustive()
    }
}
