//! `table`, `element` and `piecewise` as terms, and their definitions. Each looks something up in a list.

use lpsat_rational::Rational;

use super::graph::Node;
use super::{GlobalOp, Op, Partial, Sort, Term, Terms};
use crate::Relation;

impl Terms {
    /// Holds when some `numbers`, at least one, equal a tuple. The `entries` are constants, one tuple after another.
    pub fn table(&mut self, numbers: &[Term], entries: &[Term]) -> Term {
        debug_assert!(entries.len().is_multiple_of(numbers.len()));
        let op = GlobalOp::Table(numbers.len() as u32);
        self.connect(Op::Global(op), [numbers, entries].concat())
    }

    /// The one of `items`, at least one, that an integer picks. The first has the index 0.
    pub fn element(&mut self, index: Term, items: &[Term]) -> Partial {
        let node = Node::Apply(Op::Element, [&[index], items].concat().into());
        let term = self.intern(node, self.joint_sort(items));
        let ends = [0, items.len() - 1].map(|end| self.number(end.into()));
        let domain = Some(self.between(index, ends));
        Partial { term, domain }
    }

    /// The height at `x` of the line through two or more `points`. Those are constants, from left to right.
    pub fn piecewise(&mut self, x: Term, points: &[[Term; 2]]) -> Partial {
        let node = Node::Apply(Op::Piecewise, [&[x], points.as_flattened()].concat().into());
        let term = self.intern(node, Sort::Real);
        let domain = Some(self.between(x, [points[0][0], points[points.len() - 1][0]]));
        Partial { term, domain }
    }

    /// Holds when `low <= number <= high`.
    pub(super) fn between(&mut self, number: Term, [low, high]: [Term; 2]) -> Term {
        let bounds = [(Relation::Ge, low), (Relation::Le, high)];
        let bounds = bounds.map(|(relation, bound)| self.compare(number, relation, bound));
        self.connect(Op::And, bounds.into())
    }
}

/// The definition of `element`: the position that `index` picks among `count` items, if any.
pub fn position(index: &Rational, count: usize) -> Option<usize> {
    let position = usize::try_from(index.to_i64()?).ok()?;
    (position < count).then_some(position)
}

/// The definition of `piecewise`: the height at `x`, unless that lies outside the points.
pub fn interpolate(x: &Rational, points: &[[&Rational; 2]]) -> Option<Rational> {
    let spans_x = |ends: &&[[&Rational; 2]]| ends[0][0] <= x && x <= ends[1][0];
    let ends = points.windows(2).find(spans_x)?;
    let ([left, from], [right, to]) = (ends[0], ends[1]);
    Some(from + &((to - from) * (x - left) / (right - left)))
}
