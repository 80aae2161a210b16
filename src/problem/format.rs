//! The formats of problems, and how to tell them apart.

use std::fmt;
use std::path::Path;
use std::str::FromStr;

use lpsat_lcnf::gzip;
use lpsat_mps::{lp, mps};

use crate::{Error, ErrorKind};

/// The language of a problem's text. It displays as its file extension, and parses from that in any case.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// lpsat's own language.
    Lcnf,
    /// SMT-LIB 2, which also parses from `smtlib`.
    Smt2,
    /// DIMACS, which also parses from `dimacs`.
    Cnf,
    /// MPS, fixed or free.
    Mps,
    /// The LP format of CPLEX.
    Lp,
    /// FlatZinc, which also parses from `flatzinc`.
    Fzn,
}

impl Format {
    /// The format that a file's extension names, before any `.gz`.
    pub fn of_path(path: impl AsRef<Path>) -> Option<Format> {
        gzip::inner_extension(path.as_ref())?.parse().ok()
    }

    /// Goes by the first words that are no comment. Gives `None` if more of the text is needed.
    pub(crate) fn guess(start: &str) -> Option<Format> {
        let is_dimacs_comment = |line: &str| line.split_whitespace().next() == Some("c");
        let mut lines = start.split_inclusive('\n').map(str::trim_start);
        let first = lines
            .find(|line| !line.is_empty() && !line.starts_with(';') && !is_dimacs_comment(line))?;
        if let Some(rest) = first.strip_prefix('(') {
            let rest: String = std::iter::once(rest)
                .chain(lines)
                .filter(|line| !line.trim().is_empty())
                .take(1)
                .collect();
            let (word, _) = rest
                .trim_start()
                .split_once(|c: char| c.is_whitespace() || "()".contains(c))?;
            return Some(if lpsat_smtlib::is_command(word) {
                Format::Smt2
            } else {
                Format::Lcnf
            });
        }
        let is_header = first
            .split_whitespace()
            .take(2)
            .map(str::to_ascii_lowercase)
            .eq(["p", "cnf"]);
        if is_header {
            Some(Format::Cnf)
        } else if mps::is_first_line(first) {
            Some(Format::Mps)
        } else if lp::is_first_line(first) {
            Some(Format::Lp)
        } else if lpsat_flatzinc::is_first_line(first) {
            Some(Format::Fzn)
        } else {
            first.ends_with('\n').then_some(Format::Lcnf)
        }
    }

    /// Whether it states a linear or mixed-integer program, by rows and columns.
    pub(crate) fn is_program(self) -> bool {
        matches!(self, Format::Mps | Format::Lp)
    }
}

impl FromStr for Format {
    type Err = Error;

    fn from_str(name: &str) -> Result<Format, Error> {
        match &*name.to_ascii_lowercase() {
            "lcnf" => Ok(Format::Lcnf),
            "smt2" | "smtlib" => Ok(Format::Smt2),
            "cnf" | "dimacs" => Ok(Format::Cnf),
            "mps" => Ok(Format::Mps),
            "lp" => Ok(Format::Lp),
            "fzn" | "flatzinc" => Ok(Format::Fzn),
            _ => Err(Error::new(
                ErrorKind::Argument,
                format!("`{name}` is no format: expected lcnf, smt2, cnf, mps, lp or fzn"),
            )),
        }
    }
}

impl fmt::Display for Format {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Format::Lcnf => "lcnf",
            Format::Smt2 => "smt2",
            Format::Cnf => "cnf",
            Format::Mps => "mps",
            Format::Lp => "lp",
            Format::Fzn => "fzn",
        })
    }
}
