//! Finds the literals of a problem that say no more than that a column is 0, or that it is 1.

use lpsat_lcnf::{BoolVar, Constraint, Lit, NumVar, Problem, Relation, Variable};
use lpsat_rational::Rational;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::program::Trigger;

pub(super) struct Binaries<'a> {
    problem: &'a Problem,
    /// The integers that unit clauses keep from 0 to 1.
    integers: FxHashSet<NumVar>,
    /// The column of each Boolean variable that has one so far.
    pub columns: FxHashMap<BoolVar, NumVar>,
}

impl<'a> Binaries<'a> {
    /// A Boolean variable that is also used as a number gets the column of that number.
    pub fn new(problem: &'a Problem) -> Binaries<'a> {
        let indicators = problem.indicators();
        let mut binaries = Binaries {
            problem,
            integers: binary_integers(problem),
            columns: indicators
                .filter(|(boolean, _)| problem.atom(*boolean).is_none())
                .collect(),
        };
        binaries.pair_with_helpers();
        binaries
    }

    /// What holds exactly when `lit` does, if that is one value of a binary column.
    pub fn value_of(&self, lit: Lit) -> Option<Trigger> {
        if let Some(&column) = self.columns.get(&lit.var()) {
            return Some(Trigger {
                column,
                value: lit.is_positive(),
            });
        }
        let constraint = self.problem.constraint_of(lit)?;
        let column = constraint.expr.terms()[0].0;
        let [at_zero, at_one] =
            [false, true].map(|value| follows_from(Trigger { column, value }, &constraint));
        (self.integers.contains(&column) && at_zero != at_one).then_some(Trigger {
            column,
            value: at_one,
        })
    }

    /// In LCNF that lpsat wrote, such a number is a helper with a made-up name, and two clauses tie it to its Boolean.
    fn pair_with_helpers(&mut self) {
        let problem = self.problem;
        let mut taken: FxHashSet<NumVar> = self.columns.values().copied().collect();
        let mut ties = FxHashSet::default();
        for clause in problem.clauses() {
            let (boolean, atom) = match *clause.lits {
                [boolean, atom] | [atom, boolean] if problem.atom(boolean.var()).is_none() => {
                    (boolean, atom)
                }
                _ => continue,
            };
            let Some(Trigger { column, value }) = self.value_of(atom) else {
                continue;
            };
            if value == boolean.is_positive() || !is_helper(problem, column) {
                continue;
            }
            ties.insert((boolean, column));
            if ties.contains(&(!boolean, column))
                && !self.columns.contains_key(&boolean.var())
                && taken.insert(column)
            {
                self.columns.insert(boolean.var(), column);
            }
        }
    }
}

/// Whether `constraint` is on the trigger's own column, and holds at the trigger's value.
pub(super) fn follows_from(trigger: Trigger, Constraint { expr, relation }: &Constraint) -> bool {
    let [(column, coefficient)] = expr.terms() else {
        return false;
    };
    let value = coefficient * &Rational::from(i64::from(trigger.value)) + expr.constant();
    *column == trigger.column && relation.holds(value.sign())
}

fn binary_integers(problem: &Problem) -> FxHashSet<NumVar> {
    let (mut from_zero, mut up_to_one) = (FxHashSet::default(), FxHashSet::default());
    for clause in problem.clauses().filter(|clause| clause.lits.len() == 1) {
        let Some(Constraint { expr, relation }) = problem.constraint_of(clause.lits[0]) else {
            continue;
        };
        let limit = -expr.constant();
        match (expr.terms(), relation) {
            ([(var, factor)], _) if !factor.is_one() || !problem.is_integer(*var) => {}
            ([(var, _)], Relation::Ge) if limit.is_zero() => _ = from_zero.insert(*var),
            ([(var, _)], Relation::Le) if limit.is_one() => _ = up_to_one.insert(*var),
            _ => {}
        }
    }
    &from_zero & &up_to_one
}

/// Whether it has no name, or one such as `_n7`, which a writer made up.
fn is_helper(problem: &Problem, var: NumVar) -> bool {
    problem.name(Variable::Num(var)).is_none_or(|name| {
        let number = name
            .strip_prefix('_')
            .and_then(|rest| rest.trim_start_matches('_').strip_prefix('n'));
        number.is_some_and(|number| number.parse::<usize>().is_ok())
    })
}
