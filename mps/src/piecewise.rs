//! A piecewise-linear curve, as Gurobi defines it.
//!
//! Straight pieces join its points, and the first and the last piece go on without end. Two points at one `x` are a
//! jump: both are on the curve, but nothing between them is.

use lpsat_rational::Rational;

use crate::program::Column;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Point {
    pub x: Rational,
    pub y: Rational,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Curve {
    /// Once it is checked, there are two or more, and `x` never falls.
    pub points: Vec<Point>,
}

/// The straight line between two points.
#[derive(Clone, Copy)]
pub(crate) struct Piece<'a> {
    pub start: &'a Point,
    pub end: &'a Point,
}

impl Piece<'_> {
    /// A jump has none.
    pub fn slope(&self) -> Option<Rational> {
        let width = &self.end.x - &self.start.x;
        (!width.is_zero()).then(|| (&self.end.y - &self.start.y) / width)
    }
}

impl Curve {
    pub fn pieces(&self) -> impl DoubleEndedIterator<Item = Piece<'_>> + ExactSizeIterator {
        self.points.windows(2).map(|pair| Piece {
            start: &pair[0],
            end: &pair[1],
        })
    }

    /// Says why it is no function of `argument`, if it is none.
    pub fn check(&self, argument: &Column) -> Result<(), String> {
        let (Some(first), Some(last)) = (self.pieces().next(), self.pieces().next_back()) else {
            return Err("a piecewise-linear function needs two points or more".to_owned());
        };
        if self.pieces().any(|piece| piece.end.x < piece.start.x) {
            return Err("the points of this function are not in order of their x".to_owned());
        }
        let goes_below = argument
            .lower
            .value
            .as_ref()
            .is_none_or(|lower| *lower < first.start.x);
        let goes_above = argument
            .upper
            .value
            .as_ref()
            .is_none_or(|upper| *upper > last.end.x);
        if (goes_below && first.slope().is_none()) || (goes_above && last.slope().is_none()) {
            return Err(format!(
                "this function ends in a jump, so it has no value beyond it, where the bounds of `{}` reach",
                argument.name
            ));
        }
        Ok(())
    }

    pub fn contains(&self, x: &Rational, y: &Rational) -> bool {
        let last = self.points.len() - 2;
        self.pieces().enumerate().any(|(position, piece)| {
            let Piece { start, end } = piece;
            let Some(slope) = piece.slope() else {
                return *x == start.x && (*y == start.y || *y == end.y);
            };
            (position == 0 || *x >= start.x)
                && (position == last || *x <= end.x)
                && y - &start.y == slope * (x - &start.x)
        })
    }
}
