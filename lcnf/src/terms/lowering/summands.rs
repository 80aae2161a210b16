//! Gives a sum to an `ite` that needs one. Version 1 of the lowering does none of this.
//!
//! If its branches differ by constants it becomes a sum of indicators, which the engine can count. Any other gets a
//! variable, with the bounds that its branches give.

use std::collections::BTreeSet;

use lpsat_rational::Rational;
use rustc_hash::FxHashSet;

use super::formulas::Formula;
use super::{Image, Lowering};
use crate::terms::walk::Walk;
use crate::terms::{Term, Terms};
use crate::tuning::{MAX_COPIED_CHOICE, MAX_COUNTED_VALUES};
use crate::{Constraint, LinearExpr, Lit, Problem, Relation, Variable};

impl Lowering {
    /// Whether each user of an `ite` may have its own copy of the cases.
    pub(super) fn may_copy_cases(&self, ite: Term, terms: &Terms) -> bool {
        let has_constant_leaves = self
            .branches
            .summary(ite)
            .is_some_and(|own| own.has_constant_leaves);
        !terms.is_shared(ite)
            || (has_constant_leaves && terms.choice_size(ite) <= MAX_COPIED_CHOICE)
    }

    /// Gives a sum to each `ite` from `root` down whose cases may not be copied. What is left is a tree.
    pub(super) fn sum_up_shared_cases(&mut self, root: Term, terms: &Terms, problem: &mut Problem) {
        let mut visited = FxHashSet::default();
        let mut walk = Walk::from(root);
        while let Some(ite) = walk.next(terms, |term| {
            !self.is_cases(term) || visited.contains(&term)
        }) {
            visited.insert(ite);
            if !self.may_copy_cases(ite, terms) {
                self.bound_by_branches(ite, terms, problem);
            }
        }
    }

    /// Gives a sum to an `ite` that is a summand.
    pub(super) fn sum_up_cases(&mut self, ite: Term, terms: &Terms, problem: &mut Problem) {
        if let Some(count) = self.as_count(ite, terms, problem) {
            self.images[ite.index()] = Image::Sum(count);
            return;
        }
        self.sum_up_shared_cases(ite, terms, problem);
        if self.is_cases(ite) {
            self.bound_by_branches(ite, terms, problem);
        }
    }

    /// Gives an `ite` a variable, and that the bounds of the branches. They hold before any condition is decided.
    fn bound_by_branches(&mut self, ite: Term, terms: &Terms, problem: &mut Problem) {
        let helper = self.define_variable(ite, terms, problem);
        if let Some((relation, arguments)) = terms.extremes.get(&ite) {
            for argument in arguments {
                let bound =
                    self.compare_with_cases(&helper.into(), *relation, *argument, terms, problem);
                self.definitions.push(bound);
            }
        }
        let Some((low, high)) = self.branches.summary(ite).and_then(|own| own.range.clone()) else {
            return;
        };
        for (relation, limit) in [(Relation::Ge, &low), (Relation::Le, &high)] {
            let bound = Constraint::new(helper.into(), relation, limit.clone().into());
            self.definitions.push(problem.constraint(bound).into());
        }
        self.branches.ranges.insert(helper, (low, high));
    }

    /// An `ite` as its least branch, and an indicator for each step up to the next value (the order encoding).
    fn as_count(&mut self, ite: Term, terms: &Terms, problem: &mut Problem) -> Option<LinearExpr> {
        let (base, offsets) = self.base_and_offsets(ite, terms)?;
        let offsets = Vec::from_iter(offsets);
        let mut count = base.clone() + offsets[0].clone().into();
        for step in offsets.windows(2) {
            let level = base.clone() + step[1].clone().into();
            let is_reached = self.compare_with_cases(&level, Relation::Le, ite, terms, problem);
            count = count + self.indicator(is_reached, problem) * &(&step[1] - &step[0]);
        }
        Some(count)
    }

    /// The sum that all branches of an `ite` share and the constants that they add to it, if those are few.
    fn base_and_offsets(
        &self,
        ite: Term,
        terms: &Terms,
    ) -> Option<(LinearExpr, BTreeSet<Rational>)> {
        let (mut base, mut offsets) = (None, BTreeSet::new());
        let mut pending = vec![ite];
        // The cases are counted as a tree, so this is quick however much they share.
        for _ in 0..4 * MAX_COUNTED_VALUES {
            let Some(term) = pending.pop() else {
                return Some((
                    LinearExpr::new(<[_]>::to_vec(base?), Rational::ZERO),
                    offsets,
                ));
            };
            if self.is_cases(term) {
                pending.extend(&terms.arguments(term)[1..]);
                continue;
            }
            let sum = self.sum(term);
            offsets.insert(sum.constant().clone());
            if *base.get_or_insert(sum.terms()) != sum.terms() || offsets.len() > MAX_COUNTED_VALUES
            {
                break;
            }
        }
        None
    }

    /// A literal that equals `formula`.
    pub(super) fn name(&mut self, formula: Formula, problem: &mut Problem) -> Lit {
        formula
            .as_lit()
            .unwrap_or_else(|| self.new_name(formula, problem))
    }

    fn new_name(&mut self, formula: Formula, problem: &mut Problem) -> Lit {
        let is_negated = !formula.is_positive();
        let node = formula.negated_if(is_negated);
        let name = *self.branches.names.entry(node).or_insert_with(|| {
            let name = problem.new_bool().positive();
            self.definitions.push(self.formulas.iff(name.into(), node));
            name
        });
        if is_negated { !name } else { name }
    }

    /// A literal that equals `formula`, and whose indicator this lowering may use.
    pub(super) fn countable_name(&mut self, formula: Formula, problem: &mut Problem) -> Lit {
        let is_declared = |lit: &Lit| {
            problem.name(Variable::Bool(lit.var())).is_some()
                && problem.indicator_of(lit.var()).is_some()
        };
        let is_ready =
            |lit: &Lit| !self.stands_alone || lit.var() == Lit::TRUE.var() || is_declared(lit);
        if let Some(lit) = formula.as_lit().filter(is_ready) {
            return lit;
        }
        let name = self.new_name(formula, problem);
        if self.stands_alone {
            self.own_integers.push(problem.indicator(name).terms()[0].0);
        }
        name
    }

    /// 1 where `formula` holds, and 0 elsewhere.
    pub(super) fn indicator(&mut self, formula: Formula, problem: &mut Problem) -> LinearExpr {
        let lit = self.countable_name(formula, problem);
        let number = problem.indicator(lit);
        for (var, _) in number.terms() {
            self.branches
                .ranges
                .insert(*var, (Rational::ZERO, Rational::ONE));
        }
        number
    }
}
