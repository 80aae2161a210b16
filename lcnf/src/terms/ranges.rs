//! The least and the greatest value of a term, by interval arithmetic from the bounds of its variables.

use std::ops::RangeInclusive;

use lpsat_rational::Rational;

use super::error::within_limit;
use super::graph::Node;
use super::walk::Walk;
use super::{Op, Sort, Term, TermError, Terms};
use crate::Relation;

/// A lower and an upper bound, where there are any.
pub type Ends = [Option<Rational>; 2];

/// The bounds that the assertions give to a variable, by its position in [`Terms::variables`]. They may never change.
pub type DeclaredBounds<'a> = &'a dyn Fn(usize) -> Ends;

impl Terms {
    /// The values that a number can take. It may err by having too many.
    pub(super) fn bounded_range(
        &mut self,
        root: Term,
        declared: DeclaredBounds<'_>,
    ) -> Result<RangeInclusive<Rational>, TermError> {
        let mut walk = Walk::from(root);
        while let Some(term) = walk.next(self, |term| {
            self.sort(term) == Sort::Bool || self.ends.contains_key(&term)
        }) {
            let ends = match self.node(term) {
                Node::Number(value, _) => [Some(value.clone()), Some(value.clone())],
                Node::Variable(position) => {
                    // Rounding outwards leaves room for a tolerance, which may take 2.9999999999 for 3.
                    let [low, high] = declared(*position);
                    [low.map(|low| low.floor()), high.map(|high| high.ceil())]
                }
                Node::Parameter(..) => Ends::default(),
                Node::Apply(op, arguments) => self.ends_of(term, *op, arguments),
            };
            let [low, high] = ends.map(|end| end.map(within_limit).transpose());
            self.note_ends(term, [low?, high?]);
        }
        match self.ends[&root].clone() {
            [Some(low), Some(high)] => Ok(low..=high),
            _ => Err(self.blame_for_no_bound(root)),
        }
    }

    /// Remembers bounds on a term.
    pub(super) fn note_ends(&mut self, term: Term, [low, high]: Ends) {
        let ends = match self.sort(term) {
            Sort::Int => [low.map(|low| low.ceil()), high.map(|high| high.floor())],
            _ => [low, high],
        };
        self.ends.insert(term, ends);
    }

    /// The bounds on a term whose arguments have theirs.
    fn ends_of(&self, term: Term, op: Op, arguments: &[Term]) -> Ends {
        let end = |term: &Term, side: usize| self.ends[term][side].clone();
        // Of several terms, the bound on one side that holds for all, and the tightest that holds for one.
        let loosest = |parts: &[Term], side: usize| {
            let ends: Option<Vec<_>> = parts.iter().map(|part| end(part, side)).collect();
            outermost(ends?.into_iter(), side)
        };
        let tightest = |parts: &[Term], side: usize| {
            outermost(parts.iter().filter_map(|part| end(part, side)), 1 - side)
        };
        [0, 1].map(|side| match (op, self.extremes.get(&term)) {
            (_, Some((relation, parts))) if (*relation == Relation::Ge) == (side == 0) => {
                tightest(parts, side)
            }
            (Op::Ite | Op::Element, _) => loosest(&arguments[1..], side),
            (Op::Piecewise, _) => {
                let heights = arguments[2..].iter().step_by(2);
                outermost(heights.filter_map(|height| end(height, side)), side)
            }
            (Op::Add, _) => arguments.iter().map(|part| end(part, side)).sum(),
            (Op::Floor, _) => end(&arguments[0], side).map(|end| end.floor()),
            (Op::Multiply, _) => {
                let factor = self.as_number(arguments[0])?;
                Some(factor * &end(&arguments[1], side ^ usize::from(factor.is_negative()))?)
            }
            (Op::Product, _) => {
                let corner = |[left, right]: [usize; 2]| {
                    Some(self.as_number(arguments[left])? * self.as_number(arguments[right])?)
                };
                let corners = [[2, 4], [2, 5], [3, 4], [3, 5]].into_iter();
                outermost(corners.filter_map(corner), side)
            }
            _ => None,
        })
    }

    /// Follows the parts that lack a bound down to a variable.
    fn blame_for_no_bound(&self, mut term: Term) -> TermError {
        let lacks_bound =
            |part: &&Term| self.ends.get(part).is_some_and(|ends| ends.contains(&None));
        while let Some(part) = self.arguments(term).iter().find(lacks_bound) {
            term = *part;
        }
        match self.node(term) {
            Node::Variable(position) => TermError::Unbounded(*position),
            _ => TermError::Product,
        }
    }
}

/// The least of some values for side 0, and the greatest for side 1.
fn outermost(values: impl Iterator<Item = Rational>, side: usize) -> Option<Rational> {
    if side == 0 {
        values.min()
    } else {
        values.max()
    }
}
