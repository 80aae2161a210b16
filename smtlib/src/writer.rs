//! Writes an LCNF problem as an SMT-LIB script.

use std::borrow::Cow;
use std::io::{self, Write};

use lpsat_lcnf::{Atom, BoolVar, Lit, Names, NumVar, Problem, Term, Variable};
use lpsat_rational::Rational;

use crate::operators::Operator;
use crate::script::is_command;

const RESERVED: [&str; 14] = [
    "!",
    "_",
    "as",
    "BINARY",
    "DECIMAL",
    "exists",
    "forall",
    "HEXADECIMAL",
    "lambda",
    "let",
    "match",
    "NUMERAL",
    "par",
    "STRING",
];

/// A name as a symbol: between bars unless it is plain.
pub(crate) fn symbol(name: &str) -> Cow<'_, str> {
    let is_plain = |character: char| character.is_ascii_alphanumeric() || "~!@$%^&*_-+=<>.?/".contains(character);
    let starts_well: bool = name.starts_with(|first: char| !first.is_ascii_digit() && first != '-');
    if starts_well && name.chars().all(is_plain) && !RESERVED.contains(&name) && !is_command(name) {
        Cow::Borrowed(name)
    } else {
        Cow::Owned(format!("|{name}|"))
    }
}

/// Whether a script may declare the name. Bars do not make a built-in name a new one.
fn is_declarable(name: &str) -> bool {
    let is_built_in: bool = Operator::named(name).is_some()
        || matches!(name, "true" | "false" | "div" | "mod" | "abs" | "to_int" | "is_int");
    !is_built_in && !name.contains(['|', '\\']) && !name.starts_with(['@', '.'])
}

/// Writes the declarations, an assertion for each clause, and `check-sat`.
pub fn write(problem: &Problem, out: &mut dyn Write) -> io::Result<()> {
    let writer: Writer<'_> = Writer { problem, names: Names::new(problem, is_declarable) };
    writeln!(out, "(set-logic QF_LRA)")?;
    for var in (1..problem.bool_count()).map(BoolVar::from_index).filter(|var: &BoolVar| problem.atom(*var).is_none()) {
        writeln!(out, "(declare-fun {} () Bool)", writer.name(Variable::Bool(var)))?;
    }
    for var in (0..problem.num_count()).map(NumVar::from_index) {
        writeln!(out, "(declare-fun {} () Real)", writer.name(Variable::Num(var)))?;
    }
    for clause in problem.clauses() {
        writeln!(out, "(assert {})", writer.clause(clause.lits))?;
    }
    writeln!(out, "(check-sat)")
}

/// `operator` applied to `parts`; or the only part; or `unit` if there is none.
fn application(operator: &str, unit: &str, parts: impl Iterator<Item = String>) -> String {
    let mut parts: Vec<String> = parts.collect();
    match parts.len() {
        0 => unit.to_owned(),
        1 => parts.remove(0),
        _ => format!("({operator} {})", parts.join(" ")),
    }
}

fn number(value: &Rational) -> String {
    match value {
        _ if !value.is_integer() => format!("(/ {} {})", number(&value.numerator()), value.denominator()),
        _ if value.is_negative() => format!("(- {})", -value),
        _ => value.to_string(),
    }
}

struct Writer<'a> {
    problem: &'a Problem,
    names: Names<'a>,
}

impl Writer<'_> {
    fn name(&self, variable: Variable) -> String {
        symbol(&self.names.of(variable)).into_owned()
    }

    fn clause(&self, lits: &[Lit]) -> String {
        application("or", "false", lits.iter().map(|lit: &Lit| self.literal(*lit)))
    }

    fn literal(&self, lit: Lit) -> String {
        let positive: String = match self.problem.atom(lit.var()) {
            Some(Atom { form, kind, bound }) => {
                format!("({} {} {})", kind.relation(true).symbol(), self.sum(self.problem.form(*form)), number(bound))
            }
            None => self.name(Variable::Bool(lit.var())),
        };
        if lit.is_positive() { positive } else { format!("(not {positive})") }
    }

    fn sum(&self, terms: &[Term]) -> String {
        let product = |(var, coefficient): &Term| match self.name(Variable::Num(*var)) {
            name if coefficient.is_one() => name,
            name => format!("(* {} {name})", number(coefficient)),
        };
        application("+", "0", terms.iter().map(product))
    }
}
