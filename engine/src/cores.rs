//! Why there is no solution: a set of assumptions or of source lines that cannot hold together, though any fewer can.
//!
//! A core is shrunk by deletion: leave out one member, and keep it only if the rest then have a model. Each refutation
//! also names the members that it used, and the others are dropped at once (clause-set refinement: Marques-Silva and
//! Lynce, 2011). The members cannot hold together at any point, so a limit leaves a true core, if a larger one.

use std::collections::{BTreeMap, BTreeSet};

use lpsat_lcnf::globals::{Global, Record};
use lpsat_lcnf::{Lit, Problem};
use rustc_hash::FxHashSet;

use crate::control::{Limits, Options, Stop};
use crate::solver::{Outcome, Solver};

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
        let others = [given, &core.members[..next], &core.members[next + 1..]].concat();
        match solver.solve(&others, limits) {
            // The member is not needed, and neither is any other that this refutation did without.
            Outcome::Unsat => {
                let failed: FxHashSet<Lit> = solver.failed_assumptions().into_iter().collect();
                next = core.members[..next]
                    .iter()
                    .filter(|lit| failed.contains(lit))
                    .count();
                core.members.retain(|lit| failed.contains(lit));
            }
            Outcome::Sat(_) => next += 1,
            // A limit on conflicts starts anew with the next try. Any other limit would end that too.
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

/// A literal for each group of clauses, such as those of a line. Assuming it switches the group on.
pub(crate) struct Selectors<G>(BTreeMap<G, Lit>);

impl<G: Copy + Ord> Selectors<G> {
    pub(crate) fn new() -> Selectors<G> {
        Selectors(BTreeMap::new())
    }

    /// The literal that must guard the clauses of `group`.
    pub(crate) fn of(&mut self, group: G, problem: &mut Problem) -> Lit {
        *self
            .0
            .entry(group)
            .or_insert_with(|| problem.new_bool().positive())
    }

    /// The groups to blame, in order. `problem` must have no model when all are switched on.
    pub(crate) fn minimal_core(
        self,
        problem: Problem,
        options: &Options,
        limits: &Limits,
    ) -> Core<G> {
        let all: Vec<Lit> = self.0.values().copied().collect();
        let core = minimal_core(&mut Solver::new(problem, options), &[], &all, limits);
        let needed: FxHashSet<Lit> = core.members.into_iter().collect();
        let groups = self.0.into_iter().filter(|(_, lit)| needed.contains(lit));
        Core {
            members: groups.map(|(group, _)| group).collect(),
            is_minimal: core.is_minimal,
        }
    }
}

/// For a problem without a solution, the source lines to blame. A declaration of integers is one if it is needed.
pub fn core_lines(problem: &Problem, options: &Options, limits: &Limits) -> Core<u32> {
    let mut guarded = problem.vocabulary();
    for (var, _) in problem.integers() {
        guarded.make_integer(var);
    }
    let declarations: BTreeSet<u32> = problem.declared_integers().map(|(_, line)| line).collect();
    let mut selectors = Selectors::new();
    for clause in problem.clauses() {
        // A declaration stays whole for now. Half of one would make lines seem needed that the other half replaces.
        let selector = if declarations.contains(&clause.line) {
            Lit::TRUE
        } else {
            selectors.of(clause.line, &mut guarded)
        };
        guarded.add_clause(clause.lits.iter().copied().chain([!selector]));
    }
    for record in problem.records() {
        let (selector, guard) = (
            selectors.of(record.line, &mut guarded),
            guarded.new_bool().positive(),
        );
        guarded.add_clause([!selector, !record.guard, guard]);
        guarded.add_record(Record {
            guard,
            ..record.clone()
        });
    }
    for lines in problem.prerequisites() {
        let [line, earlier] = lines.map(|line| match declarations.contains(&line) {
            true => Lit::TRUE,
            false => selectors.of(line, &mut guarded),
        });
        guarded.add_clause([!line, earlier]);
    }
    let Core {
        members,
        mut is_minimal,
    } = selectors.minimal_core(guarded, options, limits);

    // No literal can switch integrality off, so each declaration is left out in a solver of its own.
    let mut lines: BTreeSet<u32> = members.into_iter().collect();
    lines.extend(&declarations);
    for declaration in declarations {
        lines.remove(&declaration);
        let outcome = match limits.reached() {
            Some(stop) => Outcome::Unknown(stop),
            None => Solver::new(only_lines(problem, &lines), options).solve(&[], limits),
        };
        is_minimal &= !matches!(outcome, Outcome::Unknown(_));
        if outcome != Outcome::Unsat {
            lines.insert(declaration);
        }
    }
    Core {
        members: with_prerequisites(problem, &lines).into_iter().collect(),
        is_minimal,
    }
}

fn with_prerequisites(problem: &Problem, lines: &BTreeSet<u32>) -> BTreeSet<u32> {
    let mut lines = lines.clone();
    for [line, earlier] in problem.prerequisites().iter().rev() {
        if lines.contains(line) {
            lines.insert(*earlier);
        }
    }
    lines
}

/// The clauses, the global constraints and the `int` declarations that stand on `lines` and their prerequisites.
fn only_lines(problem: &Problem, lines: &BTreeSet<u32>) -> Problem {
    let lines = with_prerequisites(problem, lines);
    let mut part = problem.vocabulary();
    for (var, line) in problem.declared_integers() {
        if lines.contains(&line) {
            part.make_integer(var);
        }
    }
    for clause in problem.clauses() {
        if lines.contains(&clause.line) {
            part.add_clause(clause.lits.iter().copied());
        }
    }
    for record in problem.records() {
        if lines.contains(&record.line) {
            // A factor may be a helper that is whole only by implication, but a product is defined for integers alone.
            if let Global::Product(product) = &*record.global {
                let summands = product.factors.iter().flat_map(|factor| factor.terms());
                summands.for_each(|(var, _)| part.make_integer(*var));
            }
            part.add_record(record.clone());
        }
    }
    part
}
