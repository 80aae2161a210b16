//! Lowers `min`, `max` and `abs` straight from their arguments. Versions 1 and 2 lower the chain of `ite`s that defines them.
//!
//! A `max` is at least each of its arguments, and at most one of them. That is one variable and one clause however many
//! they are, and no argument is compared with another. One that is only compared needs no variable either.

use super::formulas::Formula;
use super::{Image, Lowering, new_variable};
use crate::terms::{LoweringVersion, Term, Terms};
use crate::{Constraint, LinearExpr, Problem, Relation};

/// If a term is lowered this way: how it compares with each of its arguments, and those.
pub(super) fn as_extreme(term: Term, terms: &Terms) -> Option<(Relation, &[Term])> {
    let (relation, arguments) = terms.extremes.get(&term)?;
    // A choice among constants is better left to its cases, which never reach the arithmetic.
    let is_native = terms.version() >= LoweringVersion::V3 && !terms.is_finite(term);
    is_native.then_some((*relation, arguments))
}

impl Lowering {
    fn is_extreme(&self, term: Term) -> bool {
        matches!(self.images[term.index()], Image::Extreme)
    }

    /// Gives a variable to a term if it is an extreme that has none yet.
    pub(super) fn define_extreme(&mut self, term: Term, terms: &Terms, problem: &mut Problem) {
        let Some((relation, arguments)) = as_extreme(term, terms).filter(|_| self.is_extreme(term))
        else {
            return;
        };
        let result = new_variable(terms.sort(term), problem);
        let bounds = self.compare_with_each(&result, relation, arguments, terms, problem);
        self.definitions.extend(bounds);
        let attained =
            self.compare_with_each(&result, relation.mirrored(), arguments, terms, problem);
        self.definitions.push(self.formulas.or(attained));
        self.images[term.index()] = Image::Sum(result);
    }

    /// The formula for `left RELATION right`, if that is an inequality whose right side is an extreme without a variable.
    /// Otherwise that side has a sum afterwards, if it is an extreme at all.
    pub(super) fn compare_with_extreme(
        &mut self,
        left: Term,
        relation: Relation,
        right: Term,
        terms: &Terms,
        problem: &mut Problem,
    ) -> Option<Formula> {
        if matches!(relation, Relation::Eq | Relation::Ne) {
            self.define_extreme(right, terms, problem);
        }
        let (kind, arguments) = as_extreme(right, terms).filter(|_| self.is_extreme(right))?;
        let left = self.make_short(left, terms, problem).clone();
        let parts = self.compare_with_each(&left, relation, arguments, terms, problem);
        // To be above a `max` is to be above all its arguments. To be below it is to be below one.
        let is_above = matches!(relation, Relation::Ge | Relation::Gt);
        Some(match is_above == (kind == Relation::Ge) {
            true => self.formulas.and(parts),
            false => self.formulas.or(parts),
        })
    }

    fn compare_with_each(
        &mut self,
        left: &LinearExpr,
        relation: Relation,
        arguments: &[Term],
        terms: &Terms,
        problem: &mut Problem,
    ) -> Vec<Formula> {
        let mut formulas = Vec::new();
        for argument in arguments {
            let right = self.make_short(*argument, terms, problem).clone();
            let constraint = Constraint::new(left.clone(), relation, right);
            formulas.push(problem.constraint(constraint).into());
        }
        formulas
    }
}
