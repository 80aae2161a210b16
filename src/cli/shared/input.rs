//! Opens a file or standard input, and tells its format.

use std::io::{self, BufRead, Read};
use std::path::{Path, PathBuf};

use clap::ValueEnum;
use lpsat_lcnf::{Source, gzip};

use crate::Format;
use crate::cli::shared::exit::Failure;
use crate::problem::document::Document;
use crate::support::text::{self, unreadable};

#[derive(Clone, Copy, Debug, ValueEnum)]
enum FormatArg {
    Lcnf,
    #[value(alias = "smtlib")]
    Smt2,
    #[value(alias = "dimacs")]
    Cnf,
    Mps,
    Lp,
    #[value(alias = "flatzinc")]
    Fzn,
}

impl From<FormatArg> for Format {
    fn from(format: FormatArg) -> Format {
        match format {
            FormatArg::Lcnf => Format::Lcnf,
            FormatArg::Smt2 => Format::Smt2,
            FormatArg::Cnf => Format::Cnf,
            FormatArg::Mps => Format::Mps,
            FormatArg::Lp => Format::Lp,
            FormatArg::Fzn => Format::Fzn,
        }
    }
}

#[derive(Debug, clap::Args)]
pub struct Input {
    /// The problem: a .lcnf, .smt2, .cnf, .mps, .lp or .fzn file, gzipped or not, or - for standard input
    pub file: PathBuf,
    /// The format of the problem [default: by the file's extension, or else by its start]
    #[arg(long, value_enum, ignore_case = true)]
    format: Option<FormatArg>,
}

pub enum Opened {
    Whole(Document),
    /// SMT-LIB on standard input, whose writer may be waiting for answers.
    Dialogue(Box<dyn BufRead>),
}

pub const STDIN_NAME: &str = "<stdin>";

fn is_stdin(path: &Path) -> bool {
    path == Path::new("-")
}

pub fn at_most_one_stdin<'a>(paths: impl IntoIterator<Item = &'a Path>) -> Result<(), Failure> {
    match paths.into_iter().filter(|path| is_stdin(path)).nth(1) {
        Some(_) => Err(Failure::Message(
            "two files cannot both be standard input".to_owned(),
        )),
        None => Ok(()),
    }
}

/// Reads and decodes all of a file, or of standard input for `-`.
pub fn read(path: &Path) -> Result<Source, Failure> {
    if is_stdin(path) {
        return read_rest(Vec::new());
    }
    Ok(text::read(path)?)
}

fn read_rest(mut bytes: Vec<u8>) -> Result<Source, Failure> {
    io::stdin()
        .read_to_end(&mut bytes)
        .map_err(|error| unreadable(STDIN_NAME, &error))?;
    Ok(text::decode(STDIN_NAME, bytes)?)
}

impl Input {
    /// The format, if the command line tells it.
    pub fn stated_format(&self) -> Option<Format> {
        self.format
            .map(Format::from)
            .or_else(|| Format::of_path(&self.file))
    }

    pub fn read(&self) -> Result<Document, Failure> {
        Ok(Document::new(read(&self.file)?, self.stated_format()))
    }

    /// Like [`Input::read`], but takes no more of standard input than has been written if it is SMT-LIB.
    pub fn open(&self) -> Result<Opened, Failure> {
        const LONGEST_PREAMBLE: usize = 1 << 20;
        if !is_stdin(&self.file) {
            return self.read().map(Opened::Whole);
        }
        let mut start = Vec::new();
        let mut chunk: Vec<u8> = vec![0; 1 << 16];
        while start.len() < LONGEST_PREAMBLE {
            let len = io::stdin()
                .read(&mut chunk)
                .map_err(|error| unreadable(STDIN_NAME, &error))?;
            start.extend_from_slice(&chunk[..len]);
            if len == 0 || gzip::is_packed(&start) || Source::is_utf16(&start) {
                break;
            }
            match self
                .stated_format()
                .or_else(|| Format::guess(Source::new("", String::from_utf8_lossy(&start)).text()))
            {
                Some(Format::Smt2) if start.len() > 1 => {
                    return Ok(Opened::Dialogue(Box::new(
                        io::Cursor::new(start).chain(io::stdin().lock()),
                    )));
                }
                Some(Format::Lcnf | Format::Cnf | Format::Mps | Format::Lp | Format::Fzn) => break,
                _ => {}
            }
        }
        Ok(Opened::Whole(Document::new(
            read_rest(start)?,
            self.stated_format(),
        )))
    }
}
