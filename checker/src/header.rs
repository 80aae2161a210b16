//! The first lines of a proof, which say by what rules its problem is to be read.

use std::iter::Peekable;

use lpsat_lcnf::terms::LoweringVersion;

use crate::proof::{Refusal, steps};

/// The first word of a proof. Its version follows.
pub const PROOF_HEADER: &str = "lpsat-proof";

/// The rules by which a file became the clauses that a proof is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Versions {
    /// How formulas became clauses.
    pub lowering: LoweringVersion,
    /// Whether a long number in an MPS or LP file was taken for the short decimal that it prints. That is reading 2.
    pub shortens_numbers: bool,
}

/// How the problem must be read before [`check_proof`](crate::check_proof) is given it.
pub fn versions_of(text: &str) -> Result<Versions, Refusal> {
    read_versions(&mut steps(text))
}

/// Reads the lines that name versions.
pub(crate) fn read_versions<'t>(
    lines: &mut Peekable<impl Iterator<Item = (&'t str, usize)>>,
) -> Result<Versions, Refusal> {
    let lowering = read_lowering(lines)?;
    let reading = lines.next_if(|(text, _)| text.starts_with("reading"));
    if let Some((text, line)) = reading
        && !text.split_whitespace().eq(["reading", "2"])
    {
        let reason = "expected `reading 2`; a later version needs a later lpsat";
        return Err(Refusal { line, reason });
    }
    Ok(Versions {
        lowering,
        shortens_numbers: reading.is_some(),
    })
}

/// Reads the version of the format, and gives that of the lowering.
fn read_lowering<'t>(
    lines: &mut impl Iterator<Item = (&'t str, usize)>,
) -> Result<LoweringVersion, Refusal> {
    let (words, line) = header_line(lines);
    match words[..] {
        // Format 1 names no lowering, since there was only one.
        [PROOF_HEADER, "1"] => return Ok(LoweringVersion::V1),
        [PROOF_HEADER, "2" | "3" | "4"] => {}
        _ => {
            let reason = "expected `lpsat-proof` and a number from 1 to 4; a later version needs a later lpsat";
            return Err(Refusal { line, reason });
        }
    }
    let (words, line) = header_line(lines);
    let number = match words[..] {
        ["lowering", number] => number.parse().ok(),
        _ => None,
    };
    let number = number.ok_or(Refusal {
        line,
        reason: "expected `lowering` and the number of its version",
    })?;
    LoweringVersion::from_number(number).ok_or(Refusal {
        line,
        reason: "this version of the lowering is unknown; a later version needs a later lpsat",
    })
}

/// The words of the next line, and its number. A missing line has no words.
pub(crate) fn header_line<'t>(
    lines: &mut impl Iterator<Item = (&'t str, usize)>,
) -> (Vec<&'t str>, usize) {
    let (text, line) = lines.next().unwrap_or(("", 1));
    (text.split_whitespace().collect(), line)
}
