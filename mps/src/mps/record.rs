//! Splits a line of data into its fields.

use std::ops::Range;

/// The fields of the fixed layout, as positions in a line from 0.
const FIXED_FIELDS: [Range<usize>; 6] = [1..3, 4..12, 14..22, 24..36, 39..47, 49..61];
/// Punched cards had their serial number from this position on.
const CARD_NUMBER: usize = 72;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Layout {
    /// White space separates the fields.
    Free,
    /// Each field has its place, so a name may have spaces in it.
    Fixed,
    /// Two spaces or more separate the fields. SCIP widens its fields to the longest name, and keeps spaces in names.
    Padded,
}

impl Layout {
    /// Puts the fields that are not blank in `fields`. Fails with the text that lies outside of any field.
    pub fn split<'a>(self, line: &'a str, fields: &mut Vec<&'a str>) -> Result<(), &'a str> {
        fields.clear();
        if self == Layout::Free {
            fields.extend(line.split_whitespace());
            return Ok(());
        }
        if self == Layout::Padded {
            // Only one space may follow the type of a row or a bound.
            let (kind, rest) = line
                .split_at_checked(FIXED_FIELDS[1].start)
                .unwrap_or((line, ""));
            let parts = [kind].into_iter().chain(rest.split("  "));
            fields.extend(parts.map(str::trim).filter(|field| !field.is_empty()));
            return Ok(());
        }
        let offset = |position| {
            line.char_indices()
                .nth(position)
                .map_or(line.len(), |found| found.0)
        };
        let part = |range: Range<usize>| line[offset(range.start)..offset(range.end)].trim();
        let expect_blank = |gap: &'a str| if gap.is_empty() { Ok(()) } else { Err(gap) };
        let mut end = 0;
        for range in FIXED_FIELDS {
            expect_blank(part(end..range.start))?;
            end = range.end;
            let field = part(range);
            if field.starts_with('$') && fields.len() >= 2 {
                // The rest of the line is a comment.
                return Ok(());
            }
            fields.extend(Some(field).filter(|field| !field.is_empty()));
        }
        expect_blank(part(end..CARD_NUMBER))
    }
}
