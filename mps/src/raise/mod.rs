//! Turns an LCNF problem into a program, where that takes no big-M and no new variable.
//!
//! A Boolean variable becomes a binary column. A clause may have any number of those, or one constraint and at most
//! one of them, which makes it an indicator constraint.
//!
//! Global constraints are the exception. Their decompositions are choices between constraints, so in a problem that has
//! one, each way of a choice gets a new binary column.

mod binaries;
mod choices;

use lpsat_lcnf::{
    BoolVar, Constraint, LinearExpr, Lit, Names, NumVar, Problem, Relation, Summand, Variable,
};
use lpsat_rational::Rational;
use rustc_hash::{FxHashMap, FxHashSet};

use self::binaries::{Binaries, follows_from};
use self::choices::Facts;
use crate::number;
use crate::program::{Program, Row, Trigger};

/// HiGHS refuses a coefficient of 1e15, and loses accuracy long before that.
const HUGE_COEFFICIENT: i64 = 1_000_000_000;

/// Why a problem is no linear or mixed-integer program.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct NotAProgram {
    /// The source line of the cause, or 0.
    pub line: u32,
    /// What the problem has that a program cannot.
    pub cause: &'static str,
}

impl Program {
    /// The program with the same solutions and the same objective as `problem`.
    pub fn from_problem(problem: &Problem) -> Result<Program, NotAProgram> {
        Program::from_problem_with_names(problem, |_| None)
    }

    /// The same, where `name_of` gives the name for the rows of a source line, if it has one.
    pub fn from_problem_with_names<'a>(
        problem: &Problem,
        name_of: impl Fn(u32) -> Option<&'a str>,
    ) -> Result<Program, NotAProgram> {
        let refuse = |line, cause| NotAProgram { line, cause };
        if let Some(preference) = problem.preferences.first() {
            return Err(refuse(preference.line, "a preference"));
        }
        let facts = problem.has_global().then(|| Facts::of(problem));
        let problem = &*problem.as_clauses();
        let mut raiser = Raiser::new(problem);
        for clause in problem.clauses() {
            let name = name_of(clause.line);
            let added = match &facts {
                Some(facts) => raiser.add_choice(clause.lits, facts, name),
                None => raiser.add_clause(clause.lits, name),
            };
            added.map_err(|cause| refuse(clause.line, cause))?;
        }
        raiser.name_other_rows();
        let objective = match &problem.objectives[..] {
            [] => return Ok(raiser.program),
            [objective] => objective,
            _ => return Err(refuse(0, "more than one objective")),
        };
        if !is_decimal(&objective.expr) {
            return Err(refuse(
                0,
                "an objective with a fraction that no decimal equals",
            ));
        }
        raiser.program.objective = Some(objective.clone());
        Ok(raiser.program)
    }
}

fn is_decimal(expr: &LinearExpr) -> bool {
    let mut numbers = expr
        .terms()
        .iter()
        .map(|term| &term.1)
        .chain([expr.constant()]);
    numbers.all(|value| number::decimal(value).is_some())
}

/// Divides a row by a power of ten, if it needs that to stay within what other solvers take.
///
/// Where a row is scaled to whole coefficients, one number with many digits after the point makes them all huge.
fn scale_down(terms: &mut [Summand], value: &mut Rational) {
    let sizes = || terms.iter().map(|(_, coefficient)| coefficient.abs());
    if sizes().all(|size| size < Rational::from(HUGE_COEFFICIENT)) {
        return;
    }
    let places = sizes().min().map_or(0, |least| least.to_string().len() - 1);
    let scale = Rational::from_decimal(&format!("1e-{places}")).unwrap_or(Rational::ONE);
    for number in terms
        .iter_mut()
        .map(|(_, coefficient)| coefficient)
        .chain([value])
    {
        *number *= &scale;
    }
}

fn at_least_one(values: &[Trigger]) -> Constraint {
    let term = |one: &Trigger| {
        (
            one.column,
            Rational::from(if one.value { 1_i64 } else { -1 }),
        )
    };
    // A column that is to be 0 counts as 1 minus itself.
    let negated = values.iter().filter(|one| !one.value).count();
    Constraint {
        expr: LinearExpr::new(
            values.iter().map(term).collect(),
            Rational::from(negated as i64 - 1),
        ),
        relation: Relation::Ge,
    }
}

fn add_binary(program: &mut Program, name: &str) -> NumVar {
    let var = program.add_column(name, 0);
    let column = &mut program.columns[var.index()];
    column.upper.value = Some(Rational::ONE);
    column.integer_line = Some(0);
    var
}

struct Raiser<'a> {
    problem: &'a Problem,
    program: Program,
    binaries: Binaries<'a>,
}

impl<'a> Raiser<'a> {
    fn new(problem: &'a Problem) -> Raiser<'a> {
        let names = Names::new(problem, |_| true);
        let mut program = Program::default();
        // A Boolean variable that is also used as a number has one column for both.
        let mut binaries = Binaries::new(problem);
        let counted: FxHashMap<NumVar, BoolVar> = binaries
            .columns
            .iter()
            .map(|(boolean, var)| (*var, *boolean))
            .collect();
        for var in (0..problem.num_count()).map(NumVar::from_index) {
            let has_name = |variable: &Variable| problem.name(*variable).is_some();
            let boolean = counted.get(&var).map(|boolean| Variable::Bool(*boolean));
            let owner = boolean
                .filter(|boolean| has_name(boolean) || !has_name(&Variable::Num(var)))
                .unwrap_or(Variable::Num(var));
            program.add_column(&names.of(owner), 0);
            let column = &mut program.columns[var.index()];
            column.lower.value = None;
            column.integer_line = problem.is_integer(var).then_some(0);
        }
        let booleans = (0..problem.bool_count()).map(BoolVar::from_index);
        for boolean in
            booleans.filter(|var| *var != Lit::TRUE.var() && problem.atom(*var).is_none())
        {
            if binaries.columns.contains_key(&boolean) {
                continue;
            }
            let var = add_binary(&mut program, &names.of(Variable::Bool(boolean)));
            binaries.columns.insert(boolean, var);
        }
        Raiser {
            problem,
            program,
            binaries,
        }
    }

    /// The literals of a clause, as values of binary columns and as constraints.
    fn ways_of(&self, lits: &[Lit], name: Option<&str>) -> (Vec<Trigger>, Vec<Constraint>) {
        // A lone constraint stays as it is. Among several, those on a binary column count as Booleans.
        let is_atom = |lit: &&Lit| self.problem.atom(lit.var()).is_some();
        let has_choice = lits.iter().filter(is_atom).count() > 1;
        let (mut values, mut constraints) = (Vec::new(), Vec::new());
        for lit in lits {
            match self
                .binaries
                .value_of(*lit)
                .filter(|_| has_choice || !is_atom(&lit))
            {
                Some(value) => values.push(value),
                None => constraints.extend(self.as_row(*lit, name.is_some())),
            }
        }
        (values, constraints)
    }

    fn add_clause(&mut self, lits: &[Lit], name: Option<&str>) -> Result<(), &'static str> {
        let (values, constraints) = self.ways_of(lits, name);
        match (&values[..], &constraints[..]) {
            (_, []) => self.add_constraint(&at_least_one(&values), None, name),
            ([], [constraint]) => self.add_constraint(constraint, None, name),
            (&[Trigger { column, value }], [constraint]) => {
                let trigger = Trigger {
                    column,
                    value: !value,
                };
                if follows_from(trigger, constraint) {
                    return Ok(());
                }
                self.add_constraint(constraint, Some(trigger), name)
            }
            (_, [_]) => Err("a constraint that depends on more than one Boolean variable"),
            _ => Err("a choice between constraints"),
        }
    }

    /// The constraint of `lit` in the numbers that it was stated in, if a file can hold those and it is no mere bound.
    fn as_row(&self, lit: Lit, has_name: bool) -> Option<Constraint> {
        let (normal, stated) = (
            self.problem.constraint_of(lit)?,
            self.problem.stated_constraint(lit)?,
        );
        let is_bound = normal.expr.terms().len() == 1 && !has_name && is_decimal(&normal.expr);
        let is_strict = matches!(normal.relation, Relation::Lt | Relation::Gt);
        let fits = is_decimal(&stated.expr) && !number::counts_as_infinite(stated.expr.constant());
        Some(if fits && !is_bound && !is_strict {
            stated
        } else {
            normal
        })
    }

    /// Calls each row without a name `c` and its number, but takes no name from another.
    fn name_other_rows(&mut self) {
        let rows = &mut self.program.rows;
        let taken: FxHashSet<String> = rows.iter().map(|row| row.name.clone()).collect();
        for (row, number) in rows
            .iter_mut()
            .zip(1..)
            .filter(|(row, _)| row.name.is_empty())
        {
            row.name = format!("c{number}");
            while taken.contains(&row.name) {
                row.name.insert(0, '_');
            }
        }
    }

    /// The coefficients of `constraint` are integers, unless it can be written as it is.
    fn add_constraint(
        &mut self,
        constraint: &Constraint,
        trigger: Option<Trigger>,
        name: Option<&str>,
    ) -> Result<(), &'static str> {
        let mut terms = constraint.expr.terms().to_vec();
        let value = -constraint.expr.constant();
        let is_whole = terms
            .iter()
            .all(|term| self.program.columns[term.0.index()].integer_line.is_some());
        let (relation, mut value) = match constraint.relation {
            Relation::Lt if is_whole => (Relation::Le, value.ceil() - Rational::ONE),
            Relation::Gt if is_whole => (Relation::Ge, value.floor() + Rational::ONE),
            Relation::Lt | Relation::Gt => return Err("a strict inequality between real numbers"),
            Relation::Ne => return Err("a disequality"),
            relation => (relation, value),
        };
        if number::decimal(&value).is_none() {
            let scale = value.denominator();
            for (_, coefficient) in &mut terms {
                *coefficient *= &scale;
            }
            value *= &scale;
        }
        if terms
            .iter()
            .all(|(_, coefficient)| coefficient.is_integer())
        {
            scale_down(&mut terms, &mut value);
        }
        if number::counts_as_infinite(&value) {
            return Err("a number of 1e20 or more, which would be read as infinity");
        }
        let lower = (relation != Relation::Le).then(|| value.clone());
        let upper = (relation != Relation::Ge).then_some(value);
        match &terms[..] {
            [(var, coefficient)] if coefficient.is_one() && trigger.is_none() && name.is_none() => {
                let column = &mut self.program.columns[var.index()];
                column.lower.value = column.lower.value.take().into_iter().chain(lower).max();
                column.upper.value = column.upper.value.take().into_iter().chain(upper).min();
            }
            _ => {
                self.program.rows.push(Row {
                    name: name.unwrap_or_default().to_owned(),
                    terms,
                    lower,
                    upper,
                    trigger,
                    line: 0,
                });
            }
        }
        Ok(())
    }
}
