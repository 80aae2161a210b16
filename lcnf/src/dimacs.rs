//! DIMACS CNF. Variable `n` of the file is Boolean variable `n` of the problem, and has the name `xn`.

use crate::{BoolVar, Diagnostic, Mistake, Problem, Source, Span};

/// A header may declare this many more variables than the file has bytes. Each costs memory, used or not.
pub const MAX_UNUSED_VARIABLES: usize = 1_000_000;

/// Reads a formula. The header must come first, and its counts must hold, so that a cut-off file is noticed.
pub fn read(source: &Source) -> Result<Problem, Diagnostic> {
    read_text(source.text()).map_err(|mistake| source.locate(mistake))
}

/// A run of characters between spaces, with its place and line.
#[derive(Clone, Copy)]
struct Word<'a> {
    text: &'a str,
    span: Span,
    line: u32,
}

fn words(text: &str) -> impl Iterator<Item = Word<'_>> {
    // SATLIB's files end in a line with `%`, followed by a stray 0.
    let lines = text
        .lines()
        .map(str::trim_start)
        .zip(1..)
        .take_while(|(line, _)| !line.starts_with('%'));
    lines
        .filter(|(line, _)| !line.starts_with(['c', 'C']))
        .flat_map(move |(line, number)| {
            line.split_whitespace().map(move |word| {
                // The word is a slice of the text, so their addresses give its offset.
                let start = word.as_ptr().addr() - text.as_ptr().addr();
                Word {
                    text: word,
                    span: Span {
                        start,
                        end: start + word.len(),
                    },
                    line: number,
                }
            })
        })
}

fn read_text(text: &str) -> Result<Problem, Mistake> {
    let end = Span::at(text.trim_end().len());
    let mut words = words(text);
    let mut header = |accept: fn(&str) -> Option<usize>| {
        let word = words.next();
        let span = word.map_or(end, |word| word.span);
        let value = word.and_then(|word| accept(word.text));
        value
            .map(|value| (value, span))
            .ok_or_else(|| Mistake::new(span, "expected the header `p cnf VARIABLES CLAUSES`"))
    };
    header(|word| word.eq_ignore_ascii_case("p").then_some(0))?;
    header(|word| word.eq_ignore_ascii_case("cnf").then_some(0))?;
    let (variables, variables_span) = header(|word| word.parse().ok())?;
    let (clauses, _) = header(|word| word.parse().ok())?;
    if variables > MAX_UNUSED_VARIABLES + text.len() {
        let message = format!(
            "the header declares over {MAX_UNUSED_VARIABLES} more variables than the file can use"
        );
        return Err(Mistake::new(variables_span, message));
    }
    let mut problem = Problem::new();
    for number in 1..=variables {
        problem
            .named_bool(&format!("x{number}"))
            .expect("the numbers are distinct");
    }
    let mut clause = Vec::new();
    for word in words {
        let refuse = |message: String| Err(Mistake::new(word.span, message));
        if problem.clause_count() == clauses {
            return refuse(format!(
                "the header declares {clauses} clauses, but the file goes on"
            ));
        }
        if clause.is_empty() {
            problem.set_line(word.line);
        }
        match word.text.parse::<isize>() {
            Ok(0) => problem.add_clause(clause.drain(..)),
            Ok(lit) if lit.unsigned_abs() <= variables => {
                clause.push(BoolVar::from_index(lit.unsigned_abs()).lit(lit > 0))
            }
            Ok(lit) => {
                return refuse(format!(
                    "the header declares {variables} variables, so there is no literal {lit}"
                ));
            }
            Err(_) => return refuse(format!("expected a literal or 0, found `{}`", word.text)),
        }
    }
    if !clause.is_empty() {
        return Err(
            Mistake::new(end, "the file ends inside a clause").help("each clause ends in 0")
        );
    }
    if problem.clause_count() < clauses {
        return Err(Mistake::new(
            end,
            format!(
                "the file ends after {} of {clauses} clauses",
                problem.clause_count()
            ),
        ));
    }
    Ok(problem)
}
