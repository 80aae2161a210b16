//! Finds the numbers that Booleans choose: `A => w = 5` and `!A => w = 0`, or a larger table of such cases.
//!
//! The tableau knows nothing of such a number until its Booleans are decided. Yet it lies between the least and the
//! greatest entry, and often it is a linear function of the Booleans as 0 and 1. `solver/choices.rs` states that.

use std::collections::BTreeMap;

use lpsat_lcnf::{AtomKind, BoolVar, Lit, NumVar, Problem};
use lpsat_rational::Rational;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::tuning::MAX_TABLE_INPUTS;

/// Literals that together imply that a variable equals a number.
#[derive(Clone, Debug)]
struct Case {
    conditions: Vec<Lit>,
    equality: Lit,
}

/// The value of a variable under each assignment of a few Booleans.
#[derive(Clone, Debug)]
pub(crate) struct Table {
    pub(crate) var: NumVar,
    /// An assumption without which the table need not hold, or [`Lit::TRUE`].
    pub(crate) guard: Lit,
    pub(crate) inputs: Vec<BoolVar>,
    /// The equality that unit propagation gives, and its number. Bit `i` of a row's position is the value of input `i`.
    pub(crate) rows: Vec<(Lit, Rational)>,
}

impl Table {
    /// What each input adds to the first row, if that explains all rows.
    pub(crate) fn weights(&self) -> Option<Vec<Rational>> {
        let value = |row: usize| &self.rows[row].1;
        let weights: Vec<Rational> = (0..self.inputs.len())
            .map(|input| value(1 << input) - value(0))
            .collect();
        let follows = |row: usize| {
            value(row) - value(row & (row - 1)) == weights[row.trailing_zeros() as usize]
        };
        (1..self.rows.len()).all(follows).then_some(weights)
    }
}

/// The tables in the clauses from position `start` on, for the variables that are part of some sum.
pub(crate) fn find_tables(problem: &Problem, start: usize, assumptions: &[Lit]) -> Vec<Table> {
    let clauses = || (start..problem.clause_count()).map(|index| problem.clause(index).lits);
    let mut cases: BTreeMap<NumVar, Vec<Case>> = BTreeMap::new();
    for clause in clauses().filter(|clause| (2..=MAX_TABLE_INPUTS + 2).contains(&clause.len())) {
        let mut assignments = clause
            .iter()
            .filter_map(|lit| Some((*lit, assigned_variable(*lit, problem)?)));
        if let (Some((equality, var)), None) = (assignments.next(), assignments.next()) {
            let conditions = clause
                .iter()
                .filter(|lit| **lit != equality)
                .map(|lit| !*lit)
                .collect();
            cases.entry(var).or_default().push(Case {
                conditions,
                equality,
            });
        }
    }
    cases.retain(|_, own| own.len() > 1);
    if cases.is_empty() {
        return Vec::new();
    }
    // A number that is only copied or compared gains nothing from the tableau.
    let mut is_summed = vec![false; problem.num_count()];
    for form in problem.forms_from(0) {
        let is_difference = matches!(form, [(_, a), (_, b)] if a.is_one() && (-b).is_one());
        for (var, _) in form {
            is_summed[var.index()] |= form.len() > 1 && !is_difference;
        }
    }
    for (var, _) in problem.objectives.iter().flat_map(|own| own.expr.terms()) {
        is_summed[var.index()] = true;
    }
    cases.retain(|var, _| is_summed[var.index()]);
    if cases.is_empty() {
        return Vec::new();
    }
    let definitions = sole_clauses(clauses(), problem);
    let table = |(var, cases): (NumVar, Vec<Case>)| {
        let opened: Vec<Case> = cases
            .iter()
            .filter_map(|case| open_conjunctions(case, &definitions))
            .collect();
        tabulate(var, &cases, assumptions, problem)
            .or_else(|| tabulate(var, &opened, assumptions, problem))
    };
    cases.into_iter().filter_map(table).collect()
}

/// The variables of `tables` that are in a count: a sum of several of them, and at most one other variable as its total.
///
/// Elsewhere an equation would make a large linear program of the problem, whose checks cost more than they prune.
pub(crate) fn counted_variables(tables: &[Table], problem: &Problem) -> FxHashSet<NumVar> {
    let mut counted = FxHashSet::default();
    if tables.is_empty() {
        return counted;
    }
    let chosen: FxHashSet<NumVar> = tables.iter().map(|table| table.var).collect();
    for sum in problem
        .forms_from(0)
        .chain(problem.objectives.iter().map(|own| own.expr.terms()))
    {
        let members = sum
            .iter()
            .map(|(var, _)| *var)
            .filter(|var| chosen.contains(var));
        if members.clone().count() >= 2.max(sum.len().saturating_sub(1)) {
            counted.extend(members);
        }
    }
    counted
}

/// The variable of `lit`, if that says that it equals a number.
fn assigned_variable(lit: Lit, problem: &Problem) -> Option<NumVar> {
    let atom = problem
        .atom(lit.var())
        .filter(|atom| atom.kind == AtomKind::Equal && lit.is_positive())?;
    match problem.form(atom.form) {
        [(var, _)] => Some(*var),
        _ => None,
    }
}

/// For each literal that is in just one clause, that clause if it has no atom. So is a conjunction given a name.
fn sole_clauses<'a>(
    clauses: impl Iterator<Item = &'a [Lit]>,
    problem: &Problem,
) -> FxHashMap<Lit, Option<&'a [Lit]>> {
    let mut found = FxHashMap::default();
    for clause in clauses {
        let is_plain =
            clause.len() > 2 && clause.iter().all(|lit| problem.atom(lit.var()).is_none());
        for lit in clause {
            found
                .entry(*lit)
                .and_modify(|sole| *sole = None)
                .or_insert(is_plain.then_some(clause));
        }
    }
    found
}

/// The same case with the names of conjunctions replaced by their parts, unless those are too many.
fn open_conjunctions(case: &Case, definitions: &FxHashMap<Lit, Option<&[Lit]>>) -> Option<Case> {
    let (mut pending, mut conditions) = (case.conditions.clone(), Vec::new());
    // The limit also ends a cycle of definitions.
    for _ in 0..4 * MAX_TABLE_INPUTS {
        let Some(lit) = pending.pop() else {
            return Some(Case {
                conditions,
                ..*case
            });
        };
        match definitions.get(&lit) {
            Some(Some(clause)) => pending.extend(
                clause
                    .iter()
                    .filter(|other| **other != lit)
                    .map(|other| !*other),
            ),
            _ => conditions.push(lit),
        }
    }
    None
}

/// The table of `cases`, if they have few inputs and leave no assignment of those open.
fn tabulate(var: NumVar, cases: &[Case], assumptions: &[Lit], problem: &Problem) -> Option<Table> {
    let is_guard = |lit: &Lit| {
        cases.iter().all(|case| case.conditions.contains(lit)) && assumptions.contains(lit)
    };
    let guard = cases
        .first()?
        .conditions
        .iter()
        .copied()
        .find(is_guard)
        .unwrap_or(Lit::TRUE);
    let conditions = cases.iter().flat_map(|case| &case.conditions);
    let mut inputs: Vec<BoolVar> = conditions
        .filter(|lit| **lit != guard)
        .map(|lit| lit.var())
        .collect();
    inputs.sort_unstable();
    inputs.dedup();
    if inputs.len() > MAX_TABLE_INPUTS {
        return None;
    }
    let row = |row: usize| {
        let holds = |lit: &Lit| {
            *lit == guard
                || inputs
                    .binary_search(&lit.var())
                    .is_ok_and(|input| (row >> input & 1 == 1) == lit.is_positive())
        };
        let equality = cases
            .iter()
            .find(|case| case.conditions.iter().all(holds))?
            .equality;
        Some((equality, problem.atom(equality.var())?.bound.clone()))
    };
    let rows = (0..1 << inputs.len()).map(row).collect::<Option<_>>()?;
    Some(Table {
        var,
        guard,
        inputs,
        rows,
    })
}
