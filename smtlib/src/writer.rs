//! Writes an LCNF problem as an SMT-LIB script that other solvers take.
//!
//! SMT-LIB has no strengths, so the preferences of each become one `minimize` of the sum of their penalties.

use std::io::{self, Write};

use lpsat_lcnf::{
    Atom, BoolVar, Condition, Constraint, LinearExpr, Lit, Names, NumVar, Objective, Preference,
    Problem, Strength, Summand, Variable,
};
use lpsat_rational::Rational;

use crate::operators::Operator;
use crate::values::number;
use crate::words::symbol;

/// Whether a script may declare the name. Bars do not make a built-in name a new one.
fn is_declarable(name: &str) -> bool {
    let is_built_in = Operator::standard(name).is_some() || matches!(name, "true" | "false");
    !is_built_in && !name.contains(['|', '\\']) && !name.starts_with(['@', '.'])
}

/// Writes the declarations, an assertion for each clause, an objective for each strength and objective, and `check-sat`.
/// A global constraint is written as its decomposition.
pub fn write(problem: &Problem, out: &mut dyn Write) -> io::Result<()> {
    let problem = &*problem.as_clauses();
    let writer = Writer {
        problem,
        names: Names::new(problem, is_declarable),
    };
    let integers = problem.integers().count();
    let logic = match integers {
        0 => "QF_LRA",
        _ if integers == problem.num_count() && !problem.has_costs() => "QF_LIA",
        _ => "QF_LIRA",
    };
    writeln!(out, "(set-logic {logic})")?;
    for var in (1..problem.bool_count())
        .map(BoolVar::from_index)
        .filter(|var| problem.atom(*var).is_none())
    {
        writeln!(
            out,
            "(declare-fun {} () Bool)",
            writer.name(Variable::Bool(var))
        )?;
    }
    for var in (0..problem.num_count()).map(NumVar::from_index) {
        writeln!(
            out,
            "(declare-fun {} () {})",
            writer.name(Variable::Num(var)),
            if problem.is_integer(var) {
                "Int"
            } else {
                "Real"
            }
        )?;
    }
    for clause in problem.clauses() {
        writeln!(out, "(assert {})", writer.clause(clause.lits))?;
    }
    for strength in Strength::ALL {
        let mut preferences = problem
            .preferences
            .iter()
            .filter(|own| own.strength == strength)
            .peekable();
        if preferences.peek().is_some() {
            writeln!(
                out,
                "(minimize {})",
                application("+", "0", preferences.map(|own| writer.penalty(own)))
            )?;
        }
    }
    for Objective { expr, maximize } in &problem.objectives {
        writeln!(
            out,
            "({} {})",
            if *maximize { "maximize" } else { "minimize" },
            writer.expr(expr)
        )?;
    }
    writeln!(
        out,
        "(check-sat){}",
        if problem.has_costs() {
            "\n(get-objectives)"
        } else {
            ""
        }
    )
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

struct Writer<'a> {
    problem: &'a Problem,
    names: Names<'a>,
}

impl Writer<'_> {
    fn name(&self, variable: Variable) -> String {
        symbol(&self.names.of(variable)).into_owned()
    }

    fn clause(&self, lits: &[Lit]) -> String {
        application("or", "false", lits.iter().map(|lit| self.literal(*lit)))
    }

    fn literal(&self, lit: Lit) -> String {
        let positive = match self.problem.atom(lit.var()) {
            Some(Atom { form, kind, bound }) => {
                let (terms, symbol) = (self.problem.form(*form), kind.relation(true).symbol());
                if terms.iter().all(|(var, _)| self.problem.is_integer(*var)) {
                    // QF_LIA has no fractions, so both sides are multiplied by the denominator of the bound.
                    let whole = terms.iter().map(|(var, factor)| {
                        product(
                            &(factor * bound.denominator()),
                            self.name(Variable::Num(*var)),
                        )
                    });
                    format!(
                        "({symbol} {} {})",
                        application("+", "0", whole),
                        number(&bound.numerator())
                    )
                } else if let Some(stated) = self.problem.long_constraint(lit.var().positive()) {
                    format!("({symbol} {} 0)", self.expr(&stated.expr))
                } else {
                    format!(
                        "({symbol} {} {})",
                        application("+", "0", self.real_terms(terms)),
                        number(bound)
                    )
                }
            }
            None if lit.var() == Lit::TRUE.var() => "true".to_owned(),
            None => self.name(Variable::Bool(lit.var())),
        };
        if lit.is_positive() {
            positive
        } else {
            format!("(not {positive})")
        }
    }

    /// The summands of a sum of reals, in which an integer must be converted.
    fn real_terms(&self, terms: &[Summand]) -> impl Iterator<Item = String> {
        terms.iter().map(|(var, factor)| {
            let name = self.name(Variable::Num(*var));
            product(
                factor,
                if self.problem.is_integer(*var) {
                    format!("(to_real {name})")
                } else {
                    name
                },
            )
        })
    }

    fn expr(&self, expr: &LinearExpr) -> String {
        let constant = (!expr.constant().is_zero()).then(|| number(expr.constant()));
        application("+", "0", self.real_terms(expr.terms()).chain(constant))
    }

    /// The term for what a preference costs.
    fn penalty(
        &self,
        Preference {
            weight, condition, ..
        }: &Preference,
    ) -> String {
        match condition {
            Condition::Clause(lits) => format!("(ite {} 0 {})", self.clause(lits), number(weight)),
            Condition::Near(Constraint { expr, relation }) => {
                let excesses = relation
                    .barred_signs()
                    .map(|sign| self.expr(&(expr.clone() * &(sign * weight))));
                application(
                    "+",
                    "0",
                    excesses.map(|excess| format!("(ite (> {excess} 0) {excess} 0)")),
                )
            }
        }
    }
}

fn product(factor: &Rational, term: String) -> String {
    if factor.is_one() {
        term
    } else {
        format!("(* {} {term})", number(factor))
    }
}
