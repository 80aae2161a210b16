//! The offline baseline: varisat solves the clauses fully, the simplex checks its model, the conflict set becomes a
//! clause, and it all repeats. Set beside the engine, it shows what checking during the search is worth.

use lpsat_engine::{Limits, Outcome, Stats, Stop};
use lpsat_lcnf::{Atom, AtomKind, Lit, Model, Problem, Relation, Summand};
use lpsat_rational::DeltaRational;
use lpsat_simplex::{Rigor, Side, Simplex, Var, Verdict};
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_xoshiro::Xoshiro256PlusPlus;
use varisat::ExtendFormula;

use crate::Error;

/// A literal that some clause needs, and the bound that it stands for.
struct Trigger {
    lit: varisat::Lit,
    marker: Var,
    side: Side,
    bound: DeltaRational,
}

/// Solves a problem, and adds the work to `stats`. The limits are looked at between calls of varisat.
pub(crate) fn solve(
    problem: &Problem,
    seed: u64,
    limits: &Limits,
    stats: &mut Stats,
) -> Result<Outcome, Error> {
    let problem = &*problem.as_clauses();
    if problem.integers().next().is_some() || problem.has_costs() {
        return Err(Error::Other(
            "the baseline takes no integers, objectives or preferences".to_owned(),
        ));
    }
    let (problem, needed) = split_equalities(problem);
    // varisat takes no seed, so the seed numbers its variables.
    let mut numbers: Vec<usize> = (0..problem.bool_count()).collect();
    numbers.shuffle(&mut Xoshiro256PlusPlus::seed_from_u64(seed));
    let translate =
        |lit: &Lit| varisat::Lit::from_index(numbers[lit.var().index()], lit.is_positive());
    let mut solver = varisat::Solver::new();
    solver.add_clause(&[translate(&Lit::TRUE)]);
    for clause in problem.clauses() {
        let lits: Vec<_> = clause.lits.iter().map(translate).collect();
        solver.add_clause(&lits);
    }

    let mut simplex = Simplex::new(seed);
    let unknowns: Vec<Var> = (0..problem.num_count())
        .map(|_| simplex.new_unknown())
        .collect();
    let in_tableau = |(var, factor): &Summand| (unknowns[var.index()], factor.clone());
    let markers = problem
        .forms_from(0)
        .map(|form| simplex.new_marker(&form.iter().map(in_tableau).collect::<Vec<_>>()));
    let markers: Vec<Var> = markers.collect();
    let triggers: Vec<Trigger> = needed
        .iter()
        .filter_map(|lit| trigger(*lit, translate(lit), &problem, &markers))
        .collect();

    let earlier_pivots = stats.pivots;
    loop {
        if let Some(stop) = limits.reached() {
            return Ok(Outcome::Unknown(stop));
        }
        if limits.conflicts.is_some_and(|most| stats.conflicts >= most) {
            return Ok(Outcome::Unknown(Stop::Conflicts));
        }
        if !solver
            .solve()
            .map_err(|error| Error::Other(error.to_string()))?
        {
            return Ok(Outcome::Unsat);
        }
        let mut values = vec![false; numbers.len()];
        for lit in solver.model().unwrap_or_default() {
            values[lit.index()] = lit.is_positive();
        }
        let verdict = check(&triggers, &values, &mut simplex, limits);
        stats.pivots = earlier_pivots + simplex.pivots();
        if verdict == Verdict::Feasible {
            let nums = simplex.solution()[..unknowns.len()].to_vec();
            return Ok(Outcome::Sat(Model::new(
                numbers.iter().map(|number| values[*number]).collect(),
                nums,
            )));
        }
        if verdict == Verdict::Infeasible {
            // The clause forbids this conflict set, so no later model has it again.
            let clause: Vec<varisat::Lit> = simplex
                .conflict_set()
                .iter()
                .map(|tag| !triggers[*tag as usize].lit)
                .collect();
            solver.add_clause(&clause);
            stats.count_conflict_set(clause.len());
            limits.update_progress(|shown| *shown = *stats);
        }
    }
}

/// Whether the bounds that a model of the clauses triggers can hold together.
fn check(triggers: &[Trigger], values: &[bool], simplex: &mut Simplex, limits: &Limits) -> Verdict {
    // The basis stays from the last check, which is usually a good start.
    simplex.retract_to(0);
    for (trigger, tag) in triggers.iter().zip(0..) {
        let is_active = values[trigger.lit.index()] == trigger.lit.is_positive();
        if is_active
            && simplex
                .restrict(trigger.marker, trigger.side, &trigger.bound, tag)
                .is_err()
        {
            return Verdict::Infeasible;
        }
    }
    simplex.check(Rigor::Exact, &mut |_| limits.reached().is_some())
}

fn literals(problem: &Problem) -> Vec<Lit> {
    let mut lits: Vec<Lit> = problem
        .clauses()
        .flat_map(|clause| clause.lits)
        .copied()
        .collect();
    lits.sort_unstable();
    lits.dedup();
    lits
}

/// The problem with clauses that state each equality by two inequalities, and the literals that it then has.
fn split_equalities(original: &Problem) -> (Problem, Vec<Lit>) {
    let mut problem = original.clone();
    for lit in literals(original) {
        let Some(atom) = original
            .atom(lit.var())
            .filter(|atom| atom.kind == AtomKind::Equal)
        else {
            continue;
        };
        let halves = [AtomKind::AtMost, AtomKind::AtLeast].map(|kind| {
            problem.atom_var(Atom {
                kind,
                ..atom.clone()
            })
        });
        if lit.is_positive() {
            for half in halves {
                problem.add_clause([!lit, half.positive()]);
            }
        } else {
            problem.add_clause([!lit, halves[0].lit(false), halves[1].lit(false)]);
        }
    }
    let lits = literals(&problem);
    (problem, lits)
}

fn trigger(
    lit: Lit,
    translated: varisat::Lit,
    problem: &Problem,
    markers: &[Var],
) -> Option<Trigger> {
    let Atom { form, kind, bound } = problem.atom(lit.var())?.clone();
    let (side, bound) = match kind.relation(lit.is_positive()) {
        Relation::Le => (Side::Upper, bound.into()),
        Relation::Lt => (Side::Upper, DeltaRational::below(bound)),
        Relation::Ge => (Side::Lower, bound.into()),
        Relation::Gt => (Side::Lower, DeltaRational::above(bound)),
        // Clauses tie an equality to its two inequalities, which have triggers of their own.
        Relation::Eq | Relation::Ne => return None,
    };
    Some(Trigger {
        lit: translated,
        marker: markers[form.index()],
        side,
        bound,
    })
}
