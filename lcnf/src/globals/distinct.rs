//! `distinct`: no two of some numbers are equal. There is an instance for each pair: one is less than the other.

use super::{InstanceClause, Valuation};
use crate::{Constraint, LinearExpr, Lit, Problem, Relation};

/// The definition.
pub(crate) fn are_distinct<T: Ord>(values: impl Iterator<Item = T>) -> bool {
    let mut values: Vec<T> = values.collect();
    values.sort_unstable();
    values.windows(2).all(|pair| pair[0] != pair[1])
}

pub(super) fn violations(numbers: &[LinearExpr], values: &dyn Valuation) -> Vec<Vec<usize>> {
    let values = numbers.iter().map(|number| values.number(number));
    let mut values: Vec<_> = values.zip(0..).collect();
    values.sort_unstable();
    let ties = values.windows(2).filter(|pair| pair[0].0 == pair[1].0);
    ties.map(|pair| vec![pair[0].1, pair[1].1]).collect()
}

pub(super) fn clause(numbers: &[LinearExpr], members: &[usize]) -> Option<InstanceClause> {
    let [first, second] = members else {
        return None;
    };
    let difference = numbers.get(*first)?.clone() - numbers.get(*second)?.clone();
    let constraints = [Relation::Lt, Relation::Gt].map(|relation| Constraint {
        expr: difference.clone(),
        relation,
    });
    Some(InstanceClause {
        lits: Vec::new(),
        constraints: constraints.into(),
    })
}

pub(super) fn decompose(numbers: &[LinearExpr], guard: Lit, problem: &mut Problem) {
    for (position, right) in numbers.iter().enumerate() {
        for left in &numbers[..position] {
            let differ = problem.compare(left, Relation::Ne, right);
            problem.add_clause([!guard, differ]);
        }
    }
}

/// A literal which implies that some value comes twice. A chain that remembers the first time keeps that linear in size.
pub(super) fn failure(numbers: &[LinearExpr], problem: &mut Problem) -> Lit {
    let value = LinearExpr::from(problem.new_real());
    let (mut has_come, mut repeats) = (Lit::FALSE, Vec::new());
    for number in numbers {
        let comes = problem.compare(number, Relation::Eq, &value);
        repeats.push(problem.implicant_of_all(&[has_come, comes]));
        has_come = problem.implicant_of_any([has_come, comes]);
    }
    problem.implicant_of_any(repeats)
}
