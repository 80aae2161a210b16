//! The one step for all global constraints: some premises contradict every constraint in the clause of an instance.
//!
//! What the instances of each constraint are is part of its definition, in `lcnf/src/globals/`. Nothing here knows one
//! constraint from another.

use lpsat_lcnf::globals::{Instance, Record};
use lpsat_lcnf::{Lit, Summand};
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

    // For each sum that a premise is about, the most that it can be.
    let mut known: FxHashMap<Vec<Summand>, DeltaRational> = FxHashMap::default();
    for premise in premises {
        let (sum, most) = arithmetic.add_up(&[*premise])?;
        let tightest = known.entry(sum.terms().to_vec()).or_insert(most.clone());
        *tightest = most.min(tightest.clone());
    }

    // A constraint `sum <= most` is contradicted if minus the sum is at most something that, with `most`, is below zero.
    for constraint in clause.constraints {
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
            return Err("the premises do not contradict a constraint of the instance");
        }
    }
    let denials = premises.iter().chain([&record.guard]).map(|lit| !*lit);
    Ok(denials
        .chain(clause.lits)
        .filter(|lit| *lit != Lit::FALSE)
        .collect())
}
