//! Why there is no solution: a set of assumptions or of source lines that cannot hold together, though any fewer can.

use std::collections::{BTreeMap, BTreeSet};

use lpsat_lcnf::{Lit, Problem};
use rustc_hash::FxHashSet;

use crate::{Limits, Options, Outcome, Solver, Stop};

/// Some members that cannot hold together.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Core<T> {
    /// In their original order.
    pub members: Vec<T>,
    /// Whether every member was shown to be needed. A limit may come first.
    pub is_minimal: bool,
}

/// Shrinks `members`, which cannot hold together with `given`, by leaving out one at a time. A limit on conflicts
/// applies to each try.
pub fn minimal_core(
    solver: &mut Solver,
    given: &[Lit],
    members: &[Lit],
    limits: &Limits,
) -> Core<Lit> {
    let mut seen: FxHashSet<Lit> = given.iter().copied().collect();
    let mut core = Core {
        members: members
            .iter()
            .copied()
            .filter(|lit| seen.insert(*lit))
            .collect(),
        is_minimal: true,
    };
    // The members before this one have been tried.
    let mut next = 0;
    while next < core.members.len() {
        match solver.solve(
            &[given, &core.members[..next], &core.members[next + 1..]].concat(),
            limits,
        ) {
            Outcome::Unsat => {
                let failed: FxHashSet<Lit> = solver.failed_assumptions().into_iter().collect();
                next = core.members[..next]
                    .iter()
                    .filter(|lit| failed.contains(lit))
                    .count();
                core.members.retain(|lit| failed.contains(lit));
            }
            Outcome::Sat(_) => next += 1,
            Outcome::Unknown(stop) => {
                core.is_minimal = false;
                next = if stop == Stop::Conflicts {
                    next + 1
                } else {
                    core.members.len()
                };
            }
        }
    }
    core
}

/// For a problem without a solution, the source lines to blame. An `int` declaration is one if it is needed.
pub fn core_lines(problem: &Problem, options: &Options, limits: &Limits) -> Core<u32> {
    let mut guarded = problem.vocabulary();
    problem
        .integers()
        .for_each(|(var, _)| guarded.make_integer(var));
    let mut selectors = BTreeMap::new();
    for clause in problem.clauses() {
        let selector = *selectors
            .entry(clause.line)
            .or_insert_with(|| guarded.new_bool().positive());
        guarded.add_clause(clause.lits.iter().copied().chain([!selector]));
    }
    let all: Vec<Lit> = selectors.values().copied().collect();
    let core = minimal_core(&mut Solver::new(guarded, options), &[], &all, limits);
    let needed: FxHashSet<Lit> = core.members.into_iter().collect();
    let mut lines: BTreeSet<u32> = selectors
        .into_iter()
        .filter(|(_, lit)| needed.contains(lit))
        .map(|(line, _)| line)
        .collect();

    let declarations: BTreeSet<u32> = problem.integers().map(|(_, line)| line).collect();
    lines.extend(&declarations);
    let mut is_minimal = core.is_minimal;
    for declaration in declarations {
        lines.remove(&declaration);
        let outcome = match limits.reached() {
            Some(stop) => Outcome::Unknown(stop),
            None => Solver::new(only_lines(problem, &lines), options).solve(&[], limits),
        };
        is_minimal &= !matches!(outcome, Outcome::Unknown(_));
        lines.extend((outcome != Outcome::Unsat).then_some(declaration));
    }
    Core {
        members: lines.into_iter().collect(),
        is_minimal,
    }
}

fn only_lines(problem: &Problem, lines: &BTreeSet<u32>) -> Problem {
    let mut part = problem.vocabulary();
    problem
        .integers()
        .filter(|(_, line)| lines.contains(line))
        .for_each(|(var, _)| part.make_integer(var));
    problem
        .clauses()
        .filter(|clause| lines.contains(&clause.line))
        .for_each(|clause| part.add_clause(clause.lits.iter().copied()));
    part
}
