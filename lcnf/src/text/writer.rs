//! Writes a problem so that reading it again gives the same variables, clauses and global constraints.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::io::{self, Write};

use lpsat_rational::Rational;

use super::lexer::is_bare_name;
use super::records::counted_arcs;
use super::{KEYWORDS, as_written};
use crate::{
    BoolVar, Condition, Constraint, LinearExpr, Lit, Names, NumVar, Objective, Preference, Problem,
    Summand, Variable,
};

/// A declaration moves on to a new line once it is this long.
const LINE_WIDTH: usize = 90;

/// A name as the language needs it: in double quotes unless it is plain.
pub fn quoted(name: &str) -> Cow<'_, str> {
    if is_bare_name(name) && !KEYWORDS.iter().any(|word| word.eq_ignore_ascii_case(name)) {
        Cow::Borrowed(name)
    } else {
        Cow::Owned(format!("\"{}\"", name.replace('"', "\"\"")))
    }
}

/// Writes the whole problem. A variable without a name that fits on a line gets a fresh one.
pub fn write(problem: &Problem, out: &mut dyn Write) -> io::Result<()> {
    let problem = &*as_written(problem);
    let writer = Writer {
        arcs: counted_arcs(problem),
        ..Writer::new(problem)
    };
    let integers = problem.integers().map(|(var, _)| var);
    let integers = integers.filter(|var| !writer.arcs.contains_key(var));
    writer.declare("int", integers.map(Variable::Num), out)?;
    let mut comments = problem.comments().iter().peekable();
    for (index, clause) in problem.clauses().enumerate() {
        while let Some((_, comment)) = comments.next_if(|(position, _)| *position == index) {
            write_comment(comment, index == 0, out)?;
        }
        writeln!(out, "{}", writer.clause(clause.lits))?;
    }
    for record in problem.records() {
        writeln!(out, "{}", writer.record(record))?;
    }
    for (_, comment) in comments {
        write_comment(comment, false, out)?;
    }
    for Preference {
        strength,
        weight,
        condition,
        ..
    } in &problem.preferences
    {
        let weight = if weight.is_one() {
            String::new()
        } else {
            format!(" {weight}")
        };
        writeln!(
            out,
            "{}{weight}: {}",
            strength.name(),
            writer.condition(condition)
        )?;
    }
    for Objective { expr, maximize } in &problem.objectives {
        writeln!(
            out,
            "{} {}",
            if *maximize { "maximize" } else { "minimize" },
            writer.expression(expr)
        )?;
    }
    writer.declare(
        "bool",
        writer.arcs.values().copied().map(Variable::Bool),
        out,
    )?;
    writer.declare_unused(out)
}

fn write_comment(comment: &str, is_at_top: bool, out: &mut dyn Write) -> io::Result<()> {
    if !is_at_top {
        writeln!(out)?;
    }
    for line in comment.split(['\n', '\r']) {
        writeln!(out, "{}", format!("# {line}").trim_end())?;
    }
    Ok(())
}

/// Puts the parts of a problem into words.
#[derive(Debug)]
pub struct Writer<'a> {
    problem: &'a Problem,
    names: Names<'a>,
    /// The integers that are written as the Booleans that they count.
    arcs: BTreeMap<NumVar, BoolVar>,
}

impl<'a> Writer<'a> {
    /// A writer for the parts of `problem`.
    pub fn new(problem: &'a Problem) -> Writer<'a> {
        Writer {
            problem,
            names: Names::new(problem, |name| {
                !name.is_empty() && !name.contains(['\n', '\r'])
            }),
            arcs: BTreeMap::new(),
        }
    }

    fn name(&self, variable: Variable) -> String {
        let variable = match variable {
            Variable::Num(var) => self
                .arcs
                .get(&var)
                .copied()
                .map_or(variable, Variable::Bool),
            Variable::Bool(_) => variable,
        };
        quoted(&self.names.of(variable)).into_owned()
    }

    /// A clause, as a trigger if it is one.
    pub fn clause(&self, lits: &[Lit]) -> String {
        let is_constraint = |lit: Lit| self.problem.atom(lit.var()).is_some();
        match *lits {
            [] => "0 = 1".to_owned(),
            [trigger, constraint] | [constraint, trigger]
                if !is_constraint(trigger) && is_constraint(constraint) =>
            {
                format!("{} => {}", self.item(!trigger), self.item(constraint))
            }
            _ => lits
                .iter()
                .map(|lit| self.item(*lit))
                .collect::<Vec<String>>()
                .join(" | "),
        }
    }

    fn condition(&self, condition: &Condition) -> String {
        match condition {
            Condition::Near(constraint) => self.constraint(constraint),
            Condition::Clause(lits) => {
                // A constraint by itself would be read back as one with a distance.
                let has_distance = |lit: Lit| {
                    self.problem
                        .constraint_of(lit)
                        .is_some_and(|own| own.relation.has_distance())
                };
                let padding = (lits.is_empty() || matches!(lits[..], [lit] if has_distance(lit)))
                    .then_some(Lit::FALSE);
                lits.iter()
                    .copied()
                    .chain(padding)
                    .map(|lit| self.item(lit))
                    .collect::<Vec<String>>()
                    .join(" | ")
            }
        }
    }

    fn constraint(&self, Constraint { expr, relation }: &Constraint) -> String {
        let left = self.expression(&LinearExpr::new(expr.terms().to_vec(), Rational::ZERO));
        format!("{left} {} {}", relation.symbol(), -expr.constant())
    }

    pub(super) fn expression(&self, expr: &LinearExpr) -> String {
        match (expr.terms(), expr.constant()) {
            ([], constant) => constant.to_string(),
            (terms, constant) if constant.is_zero() => self.sum(terms),
            (terms, constant) => {
                format!(
                    "{} {} {}",
                    self.sum(terms),
                    if constant.is_negative() { '-' } else { '+' },
                    constant.abs()
                )
            }
        }
    }

    pub(super) fn item(&self, lit: Lit) -> String {
        if let Some(stated) = self.problem.long_constraint(lit) {
            return self.constraint(&stated);
        }
        match self.problem.atom(lit.var()) {
            _ if lit.var() == Lit::TRUE.var() => format!("0 < {}", u8::from(lit.is_positive())),
            Some(atom) => {
                let relation = atom.kind.relation(lit.is_positive()).symbol();
                format!(
                    "{} {relation} {}",
                    self.sum(self.problem.form(atom.form)),
                    atom.bound
                )
            }
            None if lit.is_positive() => self.name(Variable::Bool(lit.var())),
            None => format!("!{}", self.name(Variable::Bool(lit.var()))),
        }
    }

    fn sum(&self, terms: &[Summand]) -> String {
        let mut text = String::new();
        for (var, coefficient) in terms {
            text += match (text.is_empty(), coefficient.is_negative()) {
                (true, true) => "-",
                (true, false) => "",
                (false, true) => " - ",
                (false, false) => " + ",
            };
            let size = coefficient.abs();
            if !size.is_one() {
                text += &format!("{size} * ");
            }
            text += &self.name(Variable::Num(*var));
        }
        text
    }

    /// Declares the named variables that no clause shows, so that they stay in the model.
    fn declare_unused(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut bools = vec![false; self.problem.bool_count()];
        let mut nums = vec![false; self.problem.num_count()];
        for lit in self.problem.clauses().flat_map(|clause| clause.lits) {
            if !std::mem::replace(&mut bools[lit.var().index()], true)
                && let Some(atom) = self.problem.atom(lit.var())
            {
                for (var, _) in self.problem.form(atom.form) {
                    nums[var.index()] = true;
                }
            }
        }
        // Integers have been declared at the top.
        for (var, _) in self.problem.integers() {
            nums[var.index()] = true;
        }
        let unused = |used: Vec<bool>| (0..used.len()).filter(move |index| !used[*index]);
        let is_named = |variable: &Variable| self.problem.name(*variable).is_some();
        self.declare(
            "bool",
            unused(bools)
                .map(BoolVar::from_index)
                .map(Variable::Bool)
                .filter(is_named),
            out,
        )?;
        self.declare(
            "real",
            unused(nums)
                .map(NumVar::from_index)
                .map(Variable::Num)
                .filter(is_named),
            out,
        )
    }

    fn declare(
        &self,
        keyword: &str,
        variables: impl Iterator<Item = Variable>,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        let mut variables = variables.peekable();
        while let Some(first) = variables.next() {
            let mut line = format!("{keyword} {}", self.name(first));
            while let Some(variable) = variables.next_if(|_| line.len() < LINE_WIDTH) {
                line += &format!(", {}", self.name(variable));
            }
            writeln!(out, "{line}")?;
        }
        Ok(())
    }
}
