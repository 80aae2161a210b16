//! Turns a program into clauses.
//!
//! A row or a bound is a unit clause. Indicator constraints, semi-continuous columns and special ordered sets become
//! triggers, so none needs a big-M. Stored proofs count on the order in which variables and clauses are made here.

mod curves;
mod definitions;

use lpsat_lcnf::{Constraint, LinearExpr, Lit, NumVar, Problem, Relation};
use lpsat_rational::Rational;

use self::definitions::add_definition;
use crate::program::{OrderedSet, Program, Row};
use crate::requirement::{Demand, Requirement, Side};

impl Program {
    /// The program as LCNF. Each clause has the line of its requirement.
    pub fn to_problem(&self) -> Problem {
        let mut problem = self.problem_of(self.requirements().map(|each| (each, each.line())));
        problem.objectives.extend(self.objective.clone());
        problem
    }

    /// A problem with all the columns, no objective, and only these requirements. Each comes with a number, which its
    /// clauses get as their line.
    pub fn problem_of<'a>(
        &self,
        requirements: impl IntoIterator<Item = (Requirement<'a>, u32)>,
    ) -> Problem {
        let mut problem = Problem::new();
        for column in &self.columns {
            problem
                .named_real(&column.name)
                .expect("columns have distinct names");
        }
        for (requirement, line) in requirements {
            problem.set_line(line);
            match requirement.demand {
                Demand::Row(row, side) => add_row(&mut problem, row, side),
                Demand::Bound(index, side) if self.columns[index].is_semi_continuous => {
                    add_bound_or_zero(&mut problem, NumVar::from_index(index), side);
                }
                Demand::Bound(index, side) => {
                    add_bound(&mut problem, NumVar::from_index(index), side)
                }
                Demand::Integer(index) => problem.make_integer(NumVar::from_index(index)),
                Demand::Set(set) => add_set(&mut problem, set),
                Demand::Definition(definition) => {
                    add_definition(&mut problem, definition, &self.columns)
                }
            }
        }
        problem
    }
}

fn compare(problem: &mut Problem, var: NumVar, relation: Relation, value: &Rational) -> Lit {
    let expr = LinearExpr::new(vec![(var, Rational::ONE)], -value);
    problem.constraint(Constraint { expr, relation })
}

fn add_row(problem: &mut Problem, row: &Row, side: Side<'_>) {
    let trigger = row.trigger.map_or(Lit::TRUE, |trigger| {
        let is_one = compare(problem, trigger.column, Relation::Ge, &Rational::ONE);
        if trigger.value { is_one } else { !is_one }
    });
    let constraint = Constraint {
        expr: LinearExpr::new(row.terms.clone(), -side.value),
        relation: side.relation,
    };
    problem.add_trigger(trigger, constraint);
}

fn add_bound(problem: &mut Problem, var: NumVar, side: Side<'_>) {
    let holds = compare(problem, var, side.relation, side.value);
    problem.add_clause([holds]);
}

/// A bound of a semi-continuous column.
fn add_bound_or_zero(problem: &mut Problem, var: NumVar, side: Side<'_>) {
    if side.relation == Relation::Eq {
        for relation in [Relation::Ge, Relation::Le] {
            add_bound_or_zero(problem, var, Side { relation, ..side });
        }
    } else if side.admits(&Rational::ZERO) {
        add_bound(problem, var, side);
    } else {
        // Zero is the outer bound, and a column that leaves it must jump the gap.
        let value = &Rational::ZERO;
        add_bound(problem, var, Side { value, ..side });
        let stays = compare(problem, var, side.relation.mirrored(), value);
        let jumps = compare(problem, var, side.relation, side.value);
        problem.add_clause([stays, jumps]);
    }
}

/// The sequential encoding of Sinz (2005), which is linear in the size of the set.
fn add_set(problem: &mut Problem, set: &OrderedSet) {
    // It holds if a member up to the current one is not zero.
    let mut started = Lit::FALSE;
    for (member, too_far) in set.members.iter().zip(set.members.iter().skip(set.width)) {
        let started_before = started;
        started = problem.new_bool().positive();
        problem.add_clause([!started_before, started]);
        for relation in [Relation::Ge, Relation::Le] {
            let member_is_zero = compare(problem, member.0, relation, &Rational::ZERO);
            problem.add_clause([member_is_zero, started]);
            let too_far_is_zero = compare(problem, too_far.0, relation, &Rational::ZERO);
            problem.add_clause([!started, too_far_is_zero]);
        }
    }
}
