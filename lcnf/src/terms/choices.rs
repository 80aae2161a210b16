//! Products with, and divisions by, a choice among constants.
//!
//! A choice is a term whose value depends on formulas alone: a number, an `ite` of choices, or arithmetic on choices.
//! An operation on it is linear, because it can be moved inside until it meets the numbers:
//! `(ite p 2 3)·x` is `ite p (2·x) (3·x)`.

use std::collections::BTreeSet;

use lpsat_rational::Rational;
use rustc_hash::FxHashMap;

use super::error::within_limit;
use super::graph::Node;
use super::walk::Walk;
use super::{Op, Sort, Term, TermError, Terms};
use crate::Relation;
use crate::tuning::{FEW_VALUES, MAX_VALUES};

/// What to make of each part of a choice at which an operation arrives.
type Leaf<'a> = &'a dyn Fn(&mut Terms, Term) -> Result<Term, TermError>;

impl Terms {
    /// The product of `choice` and `other`. It distributes over sums and branches, so it is about as large as `choice`.
    pub(super) fn multiply_by_choice(
        &mut self,
        choice: Term,
        other: Term,
    ) -> Result<Term, TermError> {
        let times_other =
            |terms: &mut Terms, factor: Term| terms.apply(Op::Multiply, vec![factor, other]);
        self.move_inside(choice, &[Op::Ite, Op::Add, Op::Multiply], &|terms, part| {
            terms.for_each_value(part, &times_other)
        })
    }

    /// `dividend` divided by `choice`, where `op` is `Divide`, `Quotient` or `Remainder`.
    pub(super) fn divide_by_choice(
        &mut self,
        op: Op,
        dividend: Term,
        choice: Term,
    ) -> Result<Term, TermError> {
        let divide = |terms: &mut Terms, divisor: Term| terms.apply(op, vec![dividend, divisor]);
        // Cases keep the quotient of two choices a choice, which may then be a factor in its turn.
        let limit = if self.is_choice(dividend) {
            MAX_VALUES
        } else {
            FEW_VALUES
        };
        self.move_inside(
            choice,
            &[Op::Ite],
            &|terms, part| match terms.values(part, limit) {
                Some(values) => terms.split(part, values, &divide),
                None => terms.divide_implicitly(op, dividend, part),
            },
        )
    }

    /// The term that is `leaf` of the number that `choice` comes to.
    pub(super) fn map_choice(&mut self, choice: Term, leaf: Leaf<'_>) -> Result<Term, TermError> {
        self.move_inside(choice, &[Op::Ite], &|terms, part| {
            terms.for_each_value(part, leaf)
        })
    }

    /// Rebuilds `root` as far down as it is made of the operators `through`, with `leaf` applied to what is below.
    fn move_inside(
        &mut self,
        root: Term,
        through: &[Op],
        leaf: Leaf<'_>,
    ) -> Result<Term, TermError> {
        let passes = |terms: &Terms, term| matches!(terms.node(term), Node::Apply(op, _) if through.contains(op));
        if !passes(self, root) {
            return leaf(self, root);
        }
        let mut images = FxHashMap::default();
        let mut walk = Walk::from(root);
        while let Some(term) = walk.next(self, |term| {
            self.sort(term) == Sort::Bool || !passes(self, term) || images.contains_key(&term)
        }) {
            let Node::Apply(op, mut arguments) = self.node(term).clone() else {
                unreachable!("only these pass")
            };
            self.spend(arguments.len())?;
            // The condition of an `ite` and the constant of a product stay as they are.
            for argument in &mut arguments[usize::from(op != Op::Add)..] {
                let image = match images.get(argument) {
                    Some(image) => *image,
                    None => leaf(self, *argument)?,
                };
                images.insert(*argument, image);
                *argument = image;
            }
            images.insert(term, self.apply(op, arguments.into())?);
        }
        Ok(images[&root])
    }

    /// Applies `leaf` to each value of `choice`, and picks among the results by comparing `choice` with those values.
    fn for_each_value(&mut self, choice: Term, leaf: Leaf<'_>) -> Result<Term, TermError> {
        let values = self
            .values(choice, MAX_VALUES)
            .ok_or(TermError::ManyValues)?;
        self.split(choice, values, leaf)
    }

    /// A chain of `ite`s with a case for each of `values`, which must include all that `choice` can take.
    fn split(
        &mut self,
        choice: Term,
        values: BTreeSet<Rational>,
        leaf: Leaf<'_>,
    ) -> Result<Term, TermError> {
        self.spend(values.len())?;
        let mut result = None;
        for value in values.into_iter().rev() {
            let value = self.number_like(value, &[choice]);
            let case = leaf(self, value)?;
            // The greatest value needs no test, unless that would hide a division by zero in the choice.
            if result.is_none() && !self.is_partial(choice) {
                result = Some(case);
                continue;
            }
            let applies = self.connect(Op::Compare(Relation::Le), vec![choice, value]);
            result = Some(self.apply(Op::Ite, vec![applies, case, result.unwrap_or(case)])?);
        }
        Ok(result.expect("a choice has a value"))
    }

    /// Divides by a choice that has too many values for a case each. The quotient is a new unknown `q`, defined by
    /// `dividend = divisor·q + remainder`. That is linear, since the divisor is a choice.
    fn divide_implicitly(
        &mut self,
        op: Op,
        dividend: Term,
        divisor: Term,
    ) -> Result<Term, TermError> {
        let (least, greatest) = self.range(divisor).ok_or(TermError::Oversized)?;
        let may_be_zero = !least.is_positive() && !greatest.is_negative();
        let quotient = self.store_division(
            if op == Op::Divide { op } else { Op::Quotient },
            dividend,
            divisor,
            may_be_zero,
        );
        let product = self.multiply_by_choice(divisor, quotient)?;
        let taken = self.negate(product)?;
        let remainder = self.apply(Op::Add, vec![dividend, taken])?;
        let zero = self.number(Rational::ZERO);
        let fits = if op == Op::Divide {
            self.compare(remainder, Relation::Eq, zero)
        } else {
            let size = self.absolute(divisor)?;
            let bounds = vec![
                self.compare(remainder, Relation::Ge, zero),
                self.compare(remainder, Relation::Lt, size),
            ];
            self.connect(Op::And, bounds)
        };
        // The definition must hold in every model, so it gives the quotient a value where the divisor is 0 too.
        let cases = vec![
            self.compare(divisor, Relation::Eq, zero),
            self.compare(quotient, Relation::Eq, zero),
            fits,
        ];
        let definition = self.connect(Op::Ite, cases);
        self.define_quotient(quotient, definition);
        Ok(if op == Op::Remainder {
            remainder
        } else {
            quotient
        })
    }

    /// The values that a choice would have if its conditions were independent, unless they are more than `limit`.
    fn values(&self, choice: Term, limit: usize) -> Option<BTreeSet<Rational>> {
        let combine = |op, left: &BTreeSet<Rational>, right: &BTreeSet<Rational>| {
            let mut values = BTreeSet::new();
            for a in left {
                for b in right {
                    match op {
                        Op::Ite => values.extend([a.clone(), b.clone()]),
                        Op::Add => _ = values.insert(within_limit(a + b).ok()?),
                        _ => _ = values.insert(within_limit(a * b).ok()?),
                    }
                }
                if values.len() > limit {
                    return None;
                }
            }
            Some(values)
        };
        self.summarise(
            choice,
            |value| [value].into(),
            |values| values.iter().map(Rational::floor).collect(),
            combine,
        )
    }

    /// Bounds on a choice, unless they have too many digits.
    fn range(&self, choice: Term) -> Option<(Rational, Rational)> {
        let combine = |op, (a, b): &(Rational, Rational), (c, d): &(Rational, Rational)| {
            let (one, other) = match op {
                Op::Ite => (a.min(c).clone(), b.max(d).clone()),
                Op::Add => (a + c, b + d),
                // The first factor is a number.
                _ => (a * c, a * d),
            };
            let (one, other) = (within_limit(one).ok()?, within_limit(other).ok()?);
            Some(if one <= other {
                (one, other)
            } else {
                (other, one)
            })
        };
        self.summarise(
            choice,
            |value| (value.clone(), value),
            |(low, high)| (low.floor(), high.floor()),
            combine,
        )
    }

    /// Works out a summary of a choice from its numbers upwards. `combine` gets `Ite`, `Add` or `Multiply`.
    fn summarise<S: Clone>(
        &self,
        choice: Term,
        number: impl Fn(Rational) -> S,
        floor: impl Fn(&S) -> S,
        combine: impl Fn(Op, &S, &S) -> Option<S>,
    ) -> Option<S> {
        let mut known = FxHashMap::default();
        let mut walk = Walk::from(choice);
        while let Some(term) = walk.next(self, |term| {
            !self.is_choice(term) || known.contains_key(&term)
        }) {
            let summary = match self.node(term) {
                Node::Number(value, _) => number(value.clone()),
                Node::Apply(Op::Floor, arguments) => floor(&known[&arguments[0]]),
                Node::Apply(op @ (Op::Ite | Op::Add | Op::Multiply), arguments) => {
                    let mut parts = arguments[usize::from(*op == Op::Ite)..]
                        .iter()
                        .map(|part| &known[part]);
                    let first = parts.next()?.clone();
                    parts.try_fold(first, |so_far, part| combine(*op, &so_far, part))?
                }
                // What is left is a division by zero.
                _ => number(Rational::ZERO),
            };
            known.insert(term, summary);
        }
        known.remove(&choice)
    }
}
