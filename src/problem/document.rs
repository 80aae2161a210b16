//! A text with its format, and the ways to read it.
//!
//! The command line works on this and not on a [`Problem`](super::Problem), so that it holds a large problem only once.

use std::io::{self, Write};
use std::sync::{Arc, OnceLock};

use lpsat_lcnf::{Problem, Source, dimacs, text};
use lpsat_mps::{NotAProgram, Program, Reading, lp, mps};

use super::flatzinc::Translation;
use super::row_names;
use crate::support::text::bad_input;
use crate::{Error, ErrorKind, Format};

/// Hears each warning about a text.
pub type Warn<'a> = &'a mut dyn FnMut(&str);

/// Writes a problem that has been converted.
pub type Converted = Box<dyn FnOnce(&mut dyn Write) -> io::Result<()>>;

#[derive(Clone, Debug)]
pub struct Document {
    pub source: Source,
    pub format: Format,
    /// FlatZinc has one once it has been read as clauses.
    pub translation: OnceLock<Arc<Translation>>,
}

impl Document {
    /// Without a `stated` format, it goes by how the text starts.
    pub fn new(source: Source, stated: Option<Format>) -> Document {
        // LCNF may start like a program, with a variable that is called `NAME` or `max`.
        let is_credible = |guess: &Format| {
            !(guess.is_program() || *guess == Format::Fzn) || text::read(&source).is_err()
        };
        let format = stated
            .or_else(|| Format::guess(source.text()).filter(is_credible))
            .unwrap_or(Format::Lcnf);
        Document {
            source,
            format,
            translation: OnceLock::new(),
        }
    }

    /// Reads any format as LCNF.
    pub fn read_clauses(&self, warn: Warn<'_>) -> Result<Problem, Error> {
        let problem = match self.format {
            Format::Lcnf => text::read(&self.source).map_err(bad_input)?,
            Format::Smt2 => lpsat_smtlib::load_problem(&self.source).map_err(bad_input)?,
            Format::Cnf => dimacs::read(&self.source).map_err(bad_input)?,
            Format::Mps | Format::Lp => self.read_program(warn)?.to_problem(),
            Format::Fzn => self.read_flatzinc()?,
        };
        let has_variables = problem.bool_count() > 1 || problem.num_count() > 0;
        let has_statements =
            problem.clause_count() > 0 || problem.has_global() || problem.has_costs();
        if !has_variables && !has_statements {
            warn(&emptiness(self.source.name()));
        }
        Ok(problem)
    }

    /// Reads any format as rows and columns, if it can be stated so.
    ///
    /// A model that is a program already does not go through LCNF, which would lose its sets and the names of its rows.
    pub fn read_program(&self, warn: Warn<'_>) -> Result<Program, Error> {
        self.read_program_by(Reading::default(), warn)
    }

    /// The same, with an MPS or LP file taken by this `reading`.
    pub fn read_program_by(&self, reading: Reading, warn: Warn<'_>) -> Result<Program, Error> {
        let program = match self.format {
            Format::Mps => mps::read_by(&self.source, reading).map_err(bad_input)?,
            Format::Lp => lp::read_by(&self.source, reading).map_err(bad_input)?,
            _ => {
                let names = row_names::read(self.source.text());
                let name_of = |line: u32| *names.get((line as usize).checked_sub(1)?)?;
                let mut problem = self.read_clauses(warn)?;
                if row_names::has_global(self.source.text()) {
                    problem.note_global();
                }
                return Program::from_problem_with_names(&problem, name_of)
                    .map_err(|refusal| self.not_a_program(refusal));
            }
        };
        for warning in program.warnings() {
            warn(warning);
        }
        Ok(program)
    }

    fn not_a_program(&self, NotAProgram { line, cause }: NotAProgram) -> Error {
        let place = match line {
            0 => self.source.name().to_owned(),
            _ => format!("{}:{line}", self.source.name()),
        };
        Error::new(
            ErrorKind::Input,
            format!("{place}: MPS and LP files cannot state {cause}"),
        )
    }

    /// Does all of a conversion that can fail for the problem's sake, so that no half of a file is written.
    pub fn convert(&self, target: Format, warn: Warn<'_>) -> Result<Converted, Error> {
        fn writing<T: 'static>(
            read: T,
            write: fn(&T, &mut dyn Write) -> io::Result<()>,
        ) -> Converted {
            Box::new(move |out| write(&read, out))
        }
        Ok(match target {
            Format::Lcnf => writing(self.read_clauses(warn)?, text::write),
            Format::Smt2 => writing(self.read_clauses(warn)?, lpsat_smtlib::write),
            Format::Mps => writing(self.read_program(warn)?, mps::write),
            Format::Lp => writing(self.read_program(warn)?, lp::write),
            Format::Cnf | Format::Fzn => {
                let message = "a problem can be converted to LCNF, SMT-LIB, MPS or LP, but not to DIMACS or FlatZinc";
                return Err(Error::new(ErrorKind::Argument, message));
            }
        })
    }
}

/// An empty problem is satisfiable, but is more likely the work of a step that failed before this one.
pub fn emptiness(name: &str) -> String {
    format!("{name} is empty: it has no variable and no statement")
}
