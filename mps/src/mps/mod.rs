//! The MPS format, fixed and free, with the extensions of CPLEX and Gurobi.

mod bounds;
mod definitions;
mod reader;
mod record;
mod section;
mod sets;
mod sides;
mod writer;

use lpsat_lcnf::{Diagnostic, Source};

use self::reader::Reader;
use self::record::Layout;
pub use self::writer::write;
use crate::{Program, Reading, origin};

/// Whether a text starts as an MPS file does: with a `*` comment, or with one of its first sections.
pub fn is_first_line(line: &str) -> bool {
    let is_heading = matches!(
        line.split_whitespace().next(),
        Some("NAME" | "OBJSENSE" | "ROWS")
    );
    line.starts_with('*') || is_heading
}

/// Reads an MPS file of any layout.
pub fn read(source: &Source) -> Result<Program, Diagnostic> {
    read_by(source, Reading::default())
}

/// The same, by this `reading`.
pub fn read_by(source: &Source, reading: Reading) -> Result<Program, Diagnostic> {
    let read_as = |layout| {
        Reader::new(source, layout, reading)
            .read()
            .map_err(|mistake| source.locate(mistake))
    };
    // Nothing in a file tells its layout. A fixed file is also a free one, unless it has spaces in its names.
    let mut furthest = match read_as(Layout::Free) {
        Err(mistake) => mistake,
        program => return program,
    };
    let padded = origin::is_generated(source.text()).then_some(Layout::Padded);
    for layout in [Layout::Fixed].into_iter().chain(padded) {
        match read_as(layout) {
            // The layout that gets furthest is the one that was meant.
            Err(mistake) if mistake.line() > furthest.line() => furthest = mistake,
            Err(_) => {}
            program => return program,
        }
    }
    Err(furthest)
}
