//! Carries the names of requirements through LCNF, which has none, to the rows of an MPS or LP file.
//!
//! A name is a comment at the end of a line: `2 a + 3 b <= 4  # row: room`.

use lpsat_lcnf::Problem;

use crate::support::text;

const MARK: &str = "# row: ";

/// The problem as LCNF. `name_of` gives the name for the clauses that have a line number, if there is one.
pub fn write<'a>(problem: &Problem, name_of: impl Fn(u32) -> Option<&'a str>) -> String {
    let plain = text::to_text(|out| lpsat_lcnf::text::write(problem, out));
    debug_assert!(problem.comments().is_empty());
    let mut clauses = problem.clauses();
    let mut named = String::with_capacity(plain.len());
    for line in plain.lines() {
        named += line;
        // After the declarations of integers comes one line for each clause.
        if !line.starts_with("int ")
            && let Some(name) = clauses.next().and_then(|clause| name_of(clause.line))
        {
            named += &format!("  {MARK}{}", name.replace(char::is_control, " "));
        }
        named.push('\n');
    }
    named
}

/// The name on each line of an LCNF text.
pub fn read(text: &str) -> Vec<Option<&str>> {
    let names = text
        .lines()
        .map(|line| Some(line.split_once(MARK)?.1.trim()));
    names.collect()
}
