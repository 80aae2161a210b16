//! The steps for global constraints: some premises contradict every constraint in a clause that follows from one.
//!
//! What those clauses are is part of its definition, in `lcnf/src/globals/`.

use lpsat_lcnf::globals::{Global, Instance, Record};
use lpsat_lcnf::{Constraint, LinearExpr, Lit, Relation, Summand};
use lpsat_rational::{DeltaRational, Rational};
use rustc_hash::FxHashMap;

use crate::arithmetic::Arithmetic;

/// The clause that follows: a premise is false, or the guard is, or a literal of the instance is true.
pub(crate) fn conclusion(
    record: &Record,
    instance: &Instance,
    premises: &[Lit],
    arithmetic: &Arithmetic<'_>,
) -> Result<Vec<Lit>, &'static str> {
    let clause = record
        .global
        .clause(instance)
        .ok_or("the global constraint has no such instance")?;
    check_contradicted(clause.constraints, premises, arithmetic)?;
    Ok(denial(record, premises)
        .chain(clause.lits)
        .filter(|lit| *lit != Lit::FALSE)
        .collect())
}

/// The same for the work of some `tasks` between two times. Each has a literal that keeps it from starting before the
/// first, and one that keeps it from ending after the second. Gives the clauses by which those hold where it is present,
/// which the caller must confirm, and then the conclusion.
pub(crate) fn load(
    record: &Record,
    (from, to): (Rational, LinearExpr),
    tasks: &[(usize, [Lit; 2])],
    premises: &[Lit],
    arithmetic: &Arithmetic<'_>,
) -> Result<(Vec<Vec<Lit>>, Vec<Lit>), &'static str> {
    let Global::Cumulative(resource) = &*record.global else {
        return Err("the global constraint has no tasks");
    };
    let members: Vec<usize> = tasks.iter().map(|(task, _)| *task).collect();
    let constraints = resource.load(&members, &from, &to, |presence| {
        arithmetic.indicator(presence)
    });
    check_contradicted(
        constraints.ok_or("the work of these tasks is not linear")?,
        premises,
        arithmetic,
    )?;
    let mut assumed = Vec::new();
    for (task, [after, before]) in tasks {
        let task = &resource.tasks[*task];
        let is_early = Constraint::new(task.start.clone(), Relation::Lt, from.clone().into());
        let is_late = Constraint::new(task.end.clone(), Relation::Gt, to.clone());
        for (outside, lit) in [(is_early, *after), (is_late, *before)] {
            check_contradicted([outside], &[lit], arithmetic)?;
            assumed.push(
                [!task.presence, lit]
                    .into_iter()
                    .filter(|lit| *lit != Lit::FALSE)
                    .collect(),
            );
        }
    }
    Ok((
        assumed,
        denial(record, premises)
            .filter(|lit| *lit != Lit::FALSE)
            .collect(),
    ))
}

fn denial<'a>(record: &'a Record, premises: &'a [Lit]) -> impl Iterator<Item = Lit> {
    premises.iter().chain([&record.guard]).map(|lit| !*lit)
}

/// Checks that each constraint is false where the `premises` hold: by one about the same sum, or by bounds on its variables.
fn check_contradicted(
    constraints: impl IntoIterator<Item = Constraint>,
    premises: &[Lit],
    arithmetic: &Arithmetic<'_>,
) -> Result<(), &'static str> {
    // For each sum that a premise is about, the most that it can be.
    let mut known: FxHashMap<Vec<Summand>, DeltaRational> = FxHashMap::default();
    for premise in premises {
        let (sum, most) = arithmetic.add_up(&[*premise])?;
        let tightest = known.entry(sum.terms().to_vec()).or_insert(most.clone());
        *tightest = most.min(tightest.clone());
    }

    // A constraint `sum <= most` is contradicted if minus the sum is at most something that, with `most`, is below zero.
    for constraint in constraints {
        let (sum, most) = arithmetic.upper_bound(constraint)?;
        let negated = (-sum).terms().to_vec();
        let by_terms = negated
            .iter()
            .try_fold(DeltaRational::ZERO, |mut total, (var, factor)| {
                let sign = factor / factor.abs();
                // An indicator is 0 or 1 in every model.
                let usual = arithmetic
                    .is_indicator(*var)
                    .then(|| sign.clone().max(Rational::ZERO).into());
                let bound = known
                    .get(&[(*var, sign)][..])
                    .into_iter()
                    .chain(&usual)
                    .min()?;
                total.add_product(&factor.abs(), bound);
                Some(total)
            });
        let mut bounds = known.get(&negated).into_iter().chain(&by_terms);
        if !bounds.any(|bound| bound + &most < DeltaRational::ZERO) {
            return Err("the premises do not contradict a constraint of the clause");
        }
    }
    Ok(())
}
