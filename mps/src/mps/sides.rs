//! The sides of a row, which follow from its type, its right-hand side and its range.

use lpsat_rational::Rational;

use crate::number::Extended;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum RowType {
    Free,
    AtMost,
    AtLeast,
    Equal,
}

/// What decides the sides of a row, once all sections are read.
pub(super) struct Sides<'a> {
    pub kind: RowType,
    /// The number, and the field that it was read from.
    pub right: Option<(Extended, &'a str)>,
    pub range: Option<Extended>,
}

impl Sides<'_> {
    /// The lower and the upper side, where `None` is infinite.
    pub fn ends(&self) -> Result<(Option<Rational>, Option<Rational>), &'static str> {
        let right = self
            .right
            .as_ref()
            .map_or(Rational::ZERO.into(), |right| right.0.clone());
        let (mut lower, mut upper) = match self.kind {
            RowType::Free => return Ok((None, None)),
            RowType::AtMost => (None, right.into_upper()?),
            RowType::AtLeast => (right.into_lower()?, None),
            RowType::Equal => (right.clone().into_lower()?, right.into_upper()?),
        };
        let (width, is_negative) = match &self.range {
            None => return Ok((lower, upper)),
            Some(Extended::Finite(range)) => (Some(range.abs()), range.is_negative()),
            Some(infinite) => (None, *infinite == Extended::MinusInfinity),
        };
        // The sign of a range matters only to an equation.
        if self.kind == RowType::AtMost || (self.kind == RowType::Equal && is_negative) {
            lower = upper.clone().zip(width).map(|(upper, width)| upper - width);
        } else {
            upper = lower.clone().zip(width).map(|(lower, width)| lower + width);
        }
        Ok((lower, upper))
    }
}
