//! Carries the names of requirements through LCNF, which has none, to the rows of an MPS or LP file.
//!
//! A name is a comment at the end of a line: `2 a + 3 b <= 4  # row: room`. A last comment says if some clauses come
//! from a global constraint, whose choices such a file may state with new columns.

use lpsat_lcnf::Problem;

use crate::support::text;

const MARK: &str = "# row: ";
const GLOBAL_MARK: &str = "# It has global constraints.\n";

/// The problem as LCNF. `name_of` gives the name for the clauses that have a line number, if there is one.
pub fn write<'a>(problem: &Problem, name_of: impl Fn(u32) -> Option<&'a str>) -> String {
    let problem = &*lpsat_lcnf::text::as_written(problem);
    let plain = text::to_text(|out| lpsat_lcnf::text::write(problem, out));
    debug_assert!(problem.comments().is_empty());
    let of_records = problem.records().iter().map(|record| record.line);
    let mut lines = problem
        .clauses()
        .map(|clause| clause.line)
        .chain(of_records);
    let mut named = String::with_capacity(plain.len());
    for line in plain.lines() {
        named += line;
        // After the declarations of integers comes one line for each clause, and then for each global constraint.
        if !line.starts_with("int ")
            && let Some(name) = lines.next().and_then(&name_of)
        {
            named += &format!("  {MARK}{}", name.replace(char::is_control, " "));
        }
        named.push('\n');
    }
    if problem.has_global() {
        named += GLOBAL_MARK;
    }
    named
}

/// Whether [`write`] made this text of a problem with a global constraint.
pub fn has_global(text: &str) -> bool {
    text.ends_with(GLOBAL_MARK)
}

/// The name on each line of an LCNF text.
pub fn read(text: &str) -> Vec<Option<&str>> {
    let names = text
        .lines()
        .map(|line| Some(line.split_once(MARK)?.1.trim()));
    names.collect()
}
