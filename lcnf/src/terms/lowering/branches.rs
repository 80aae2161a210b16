//! Keeps track of the values that each numeric `ite` can take, and pushes comparisons with numbers down to its branches.
//!
//! That goes through shared terms too. So a choice among constants that is only compared, like the program counter of
//! a verified program, never reaches the arithmetic. Version 1 of the lowering does none of this.

use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};
use lpsat_rational::Rational;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::formulas::Formula;
use super::{Image, Lowering};
use crate::terms::{Term, Terms};
use crate::tuning::PUSHED_COMPARISONS_PER_TERM;
use crate::{Constraint, LinearExpr, Lit, NumVar, Problem, Relation};

/// The least and the greatest value.
type Range = (Rational, Rational);

/// A set of numbers that may err by having too many. Each number has one bit, which it may share with others.
#[derive(Clone, Copy, Debug)]
struct Signature([u64; 8]);

impl Signature {
    const ANY: Signature = Signature([u64::MAX; 8]);

    fn of(number: usize) -> Signature {
        let mut words = [0; 8];
        words[number / 64 % 8] = 1 << (number % 64);
        Signature(words)
    }

    fn union(self, other: Signature) -> Signature {
        Signature(std::array::from_fn(|word| self.0[word] | other.0[word]))
    }

    fn may_have(&self, number: usize) -> bool {
        self.0[number / 64 % 8] >> (number % 64) & 1 == 1
    }
}

/// The leaves of a tree of `ite`s, each with the formula under which it is taken. Exactly one of those holds.
///
/// All comparisons of the tree share them. So comparing a chain of n cases with n numbers takes linear size.
#[derive(Debug, Default)]
struct Arms {
    numbers: IndexMap<usize, Formula, FxBuildHasher>,
    others: IndexMap<Term, Formula, FxBuildHasher>,
}

/// What is known of one `ite`.
#[derive(Debug)]
pub(super) struct Summary {
    pub(super) range: Option<Range>,
    values: Signature,
    /// Whether it has only `ite`s and numbers below it.
    pub(super) has_constant_leaves: bool,
    /// It has them once it has been compared with a number.
    arms: Option<Arc<Arms>>,
    /// Its comparisons with numbers so far.
    comparisons: FxHashMap<(Relation, usize), Formula>,
}

/// What the lowering knows of the `ite`s, and of the variables that it has made for them.
#[derive(Debug, Default)]
pub(super) struct Branches {
    /// By the position of the term.
    summaries: Vec<Option<Box<Summary>>>,
    /// Signatures and comparisons name a number by its position here.
    numbers: IndexSet<Rational, FxBuildHasher>,
    /// Of the variables that stand for an `ite` or a formula.
    pub(super) ranges: FxHashMap<NumVar, Range>,
    /// The literals that are equivalent to compound formulas.
    pub(super) names: FxHashMap<Formula, Lit>,
    comparison_count: usize,
}

impl Branches {
    pub(super) fn truncate(&mut self, len: usize) {
        self.summaries.truncate(len);
    }

    pub(super) fn summary(&self, term: Term) -> Option<&Summary> {
        self.summaries.get(term.index())?.as_deref()
    }

    fn summary_mut(&mut self, ite: Term) -> &mut Summary {
        self.summaries[ite.index()]
            .as_mut()
            .expect("each `ite` has a summary")
    }

    fn range_of_sum(&self, sum: &LinearExpr) -> Option<Range> {
        let (mut low, mut high) = (sum.constant().clone(), sum.constant().clone());
        for (var, factor) in sum.terms() {
            let (least, greatest) = self.ranges.get(var)?;
            let (one, other) = (least * factor, greatest * factor);
            low += (&one).min(&other);
            high += (&one).max(&other);
        }
        Some((low, high))
    }

    /// The value of `ite RELATION number`, if it is known. The relation is `=`, `<=` or `<`.
    fn known_comparison(&self, ite: Term, relation: Relation, number: usize) -> Option<Formula> {
        let (summary, value) = (self.summary(ite)?, &self.numbers[number]);
        if relation == Relation::Eq {
            if !summary.values.may_have(number) {
                return Some(Formula::FALSE);
            }
        } else if let Some((low, high)) = &summary.range {
            if relation.holds(high.cmp(value)) {
                return Some(Formula::TRUE);
            } else if !relation.holds(low.cmp(value)) {
                return Some(Formula::FALSE);
            }
        }
        summary.comparisons.get(&(relation, number)).copied()
    }
}

impl Lowering {
    /// The image of an `ite` whose arguments have theirs.
    pub(super) fn choice(&mut self, ite: Term, terms: &Terms, problem: &mut Problem) -> Image {
        let &[condition, then, otherwise] = terms.arguments(ite) else {
            unreachable!("an `ite` has three arguments")
        };
        for branch in [then, otherwise] {
            self.define_extreme(branch, terms, problem);
        }
        // A step of a running count stays a count, so that even its comparisons are about one sum.
        if !self.is_cases(then) && !self.is_cases(otherwise) {
            let (high, low) = (self.sum(then), self.sum(otherwise));
            let is_count = low.as_constant().is_none() && self.branches.range_of_sum(low).is_some();
            if is_count && high.terms() == low.terms() {
                let step = high.constant() - low.constant();
                let rest = self.make_short(otherwise, terms, problem).clone();
                return Image::Sum(
                    rest + self.indicator(self.formula_image(condition), problem) * &step,
                );
            }
        }
        let [then, otherwise] = [then, otherwise].map(|branch| self.summarise_branch(branch));
        let ranges = then.range.zip(otherwise.range);
        let summary = Summary {
            range: ranges.map(|(one, other)| (one.0.min(other.0), one.1.max(other.1))),
            values: then.values.union(otherwise.values),
            has_constant_leaves: then.has_constant_leaves && otherwise.has_constant_leaves,
            arms: None,
            comparisons: FxHashMap::default(),
        };
        self.branches.summaries.resize_with(terms.count(), || None);
        self.branches.summaries[ite.index()] = Some(Box::new(summary));
        Image::Cases
    }

    fn summarise_branch(&mut self, branch: Term) -> Summary {
        let comparisons = FxHashMap::default();
        if let Some(known) = self.branches.summary(branch) {
            return Summary {
                range: known.range.clone(),
                arms: None,
                comparisons,
                ..*known
            };
        }
        let range = self.branches.range_of_sum(self.sum(branch));
        let constant = self.sum(branch).as_constant().cloned();
        let number = constant.map(|value| self.branches.numbers.insert_full(value).0);
        Summary {
            range,
            values: number.map_or(Signature::ANY, Signature::of),
            has_constant_leaves: number.is_some(),
            arms: None,
            comparisons,
        }
    }

    /// Whether a comparison with a number goes on into the branches of `term`.
    fn is_transparent(&self, term: Term) -> bool {
        let summary = self.branches.summary(term);
        summary.is_some_and(|summary| summary.has_constant_leaves || self.is_cases(term))
    }

    /// The formula for `ite RELATION number`, unless the terms are of other kinds or the formulas have grown too much.
    pub(super) fn push_comparison(
        &mut self,
        ite: Term,
        relation: Relation,
        number: Term,
        terms: &Terms,
        problem: &mut Problem,
    ) -> Option<Formula> {
        let value = terms.as_number(number)?;
        if !self.is_transparent(ite)
            || self.branches.comparison_count > PUSHED_COMPARISONS_PER_TERM * terms.count()
        {
            return None;
        }
        let is_negated = matches!(relation, Relation::Ne | Relation::Gt | Relation::Ge);
        let relation = if is_negated {
            relation.negated()
        } else {
            relation
        };
        let number = self.branches.numbers.insert_full(value.clone()).0;
        let mut pending = vec![ite];
        while let Some(&term) = pending.last() {
            if self
                .branches
                .known_comparison(term, relation, number)
                .is_some()
            {
                pending.pop();
                continue;
            }
            let arms = self.arms(term, terms);
            let is_open = |leaf: &Term| {
                self.is_transparent(*leaf)
                    && self
                        .branches
                        .known_comparison(*leaf, relation, number)
                        .is_none()
            };
            pending.extend(arms.others.keys().copied().filter(is_open));
            if pending.last() == Some(&term) {
                let formula = self.compare_arms(&arms, relation, number, problem);
                self.branches
                    .summary_mut(term)
                    .comparisons
                    .insert((relation, number), formula);
            }
        }
        Some(
            self.branches
                .known_comparison(ite, relation, number)?
                .negated_if(is_negated),
        )
    }

    /// The formula for "the leaf that is taken `RELATION number`". The transparent leaves have theirs already.
    fn compare_arms(
        &mut self,
        arms: &Arms,
        relation: Relation,
        number: usize,
        problem: &mut Problem,
    ) -> Formula {
        let value = self.branches.numbers[number].clone();
        let mut cases = Vec::new();
        if relation == Relation::Eq {
            cases.extend(arms.numbers.get(&number));
        } else {
            let fits = |(own, _): &(&usize, &Formula)| {
                relation.holds(self.branches.numbers[**own].cmp(&value))
            };
            cases.extend(arms.numbers.iter().filter(fits).map(|(_, guard)| *guard));
        }
        self.branches.comparison_count += cases.len() + arms.others.len();
        let mut tests = Vec::new();
        for leaf in arms.others.keys() {
            tests.push(
                self.branches
                    .known_comparison(*leaf, relation, number)
                    .unwrap_or_else(|| {
                        let constraint = Constraint::new(
                            self.sum(*leaf).clone(),
                            relation,
                            value.clone().into(),
                        );
                        problem.constraint(constraint).into()
                    }),
            );
        }
        // With two ways to go, an `ite` propagates more than a disjunction.
        if let ([then, otherwise], true) = (&tests[..], arms.numbers.is_empty()) {
            return self.formulas.ite(arms.others[0], *then, *otherwise);
        }
        for (guard, test) in arms.others.values().zip(tests) {
            cases.push(self.formulas.and([*guard, test]));
        }
        self.formulas.or(cases)
    }

    /// The arms of the tree of `ite`s from `root` down to those that are shared.
    fn arms(&mut self, root: Term, terms: &Terms) -> Arc<Arms> {
        if let Some(arms) = &self.branches.summary_mut(root).arms {
            return arms.clone();
        }
        let mut paths: IndexMap<Term, Vec<Formula>, FxBuildHasher> = IndexMap::default();
        let mut pending = vec![(root, Formula::TRUE)];
        while let Some((term, path)) = pending.pop() {
            if term != root && (terms.is_shared(term) || !self.is_transparent(term)) {
                paths.entry(term).or_default().push(path);
                continue;
            }
            let arguments = terms.arguments(term);
            let condition = self.formula_image(arguments[0]);
            for (case, branch) in [(!condition, arguments[2]), (condition, arguments[1])] {
                pending.push((branch, self.formulas.and([path, case])));
            }
        }
        let mut arms = Arms::default();
        for (leaf, paths) in paths {
            let guard = self.formulas.or(paths);
            if let Some(value) = terms.as_number(leaf) {
                // An integer and a real are two terms for one number.
                let number = self.branches.numbers.insert_full(value.clone()).0;
                let known = arms.numbers.entry(number).or_insert(Formula::FALSE);
                *known = self.formulas.or([*known, guard]);
            } else {
                arms.others.insert(leaf, guard);
            }
        }
        self.branches
            .summary_mut(root)
            .arms
            .insert(Arc::new(arms))
            .clone()
    }
}
