//! Closed intervals, whose ends may be absent.

use lpsat_rational::Rational;

/// One end of a range, or the direction towards it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Side {
    Lower,
    Upper,
}

impl Side {
    pub(crate) const BOTH: [Side; 2] = [Side::Lower, Side::Upper];

    pub(crate) fn opposite(self) -> Side {
        match self {
            Side::Lower => Side::Upper,
            Side::Upper => Side::Lower,
        }
    }

    /// The side towards which a product moves, when one `factor` is fixed and the other moves towards this side.
    #[inline]
    pub(crate) fn times(self, factor: &Rational) -> Side {
        match factor.is_negative() {
            true => self.opposite(),
            false => self,
        }
    }

    /// Whether `value` is further towards this side than `other`.
    #[inline]
    pub(crate) fn is_beyond(self, value: &Rational, other: &Rational) -> bool {
        match self {
            Side::Lower => value < other,
            Side::Upper => value > other,
        }
    }

    /// The nearest whole number that is not further towards this side.
    pub(crate) fn round_inwards(self, value: &Rational) -> Rational {
        match self {
            Side::Lower => value.ceil(),
            Side::Upper => value.floor(),
        }
    }
}

/// The values from one number to another, both included.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Range {
    /// The least value, if there is one.
    pub lower: Option<Rational>,
    /// The greatest value, if there is one.
    pub upper: Option<Rational>,
}

impl Range {
    /// With both ends.
    pub fn between(lower: Rational, upper: Rational) -> Range {
        Range {
            lower: Some(lower),
            upper: Some(upper),
        }
    }

    /// With one value.
    pub fn only(value: Rational) -> Range {
        Range::between(value.clone(), value)
    }

    /// With one end.
    pub(crate) fn up_to(side: Side, end: Rational) -> Range {
        let mut range = Range::default();
        *range.end_mut(side) = Some(end);
        range
    }

    #[inline]
    pub(crate) fn end(&self, side: Side) -> Option<&Rational> {
        match side {
            Side::Lower => self.lower.as_ref(),
            Side::Upper => self.upper.as_ref(),
        }
    }

    #[inline]
    pub(crate) fn end_mut(&mut self, side: Side) -> &mut Option<Rational> {
        match side {
            Side::Lower => &mut self.lower,
            Side::Upper => &mut self.upper,
        }
    }

    /// Its value, if it has exactly one.
    #[inline]
    pub fn value(&self) -> Option<&Rational> {
        self.lower.as_ref().filter(|_| self.lower == self.upper)
    }

    pub(crate) fn width(&self) -> Option<Rational> {
        Some(self.upper.as_ref()? - self.lower.as_ref()?)
    }

    pub(crate) fn is_empty(&self) -> bool {
        matches!((&self.lower, &self.upper), (Some(lower), Some(upper)) if lower > upper)
    }

    /// Whether it goes no further towards one `side` than `other` does.
    #[inline]
    pub(crate) fn stays_within(&self, other: &Range, side: Side) -> bool {
        other.end(side).is_none_or(|limit| {
            self.end(side)
                .is_some_and(|end| !side.is_beyond(end, limit))
        })
    }

    /// Whether a number lies in it.
    pub fn contains(&self, value: &Rational) -> bool {
        let admits = |side: Side| self.end(side).is_none_or(|end| !side.is_beyond(value, end));
        Side::BOTH.into_iter().all(admits)
    }

    /// Keeps only what `other` has too. Says whether that is less.
    pub fn intersect(&mut self, other: &Range) -> bool {
        let mut has_changed = false;
        for side in Side::BOTH {
            if !self.stays_within(other, side) {
                *self.end_mut(side) = other.end(side).cloned();
                has_changed = true;
            }
        }
        has_changed
    }

    /// The least range that has both.
    pub(crate) fn hull(&self, other: &Range) -> Range {
        let [lower, upper] = Side::BOTH.map(|side| match self.stays_within(other, side) {
            true => other.end(side).cloned(),
            false => self.end(side).cloned(),
        });
        Range { lower, upper }
    }

    pub(crate) fn rounded_inwards(&self) -> Range {
        let [lower, upper] = Side::BOTH.map(|side| Some(side.round_inwards(self.end(side)?)));
        Range { lower, upper }
    }

    /// The `factor` is not zero.
    pub(crate) fn times(&self, factor: &Rational) -> Range {
        let [lower, upper] = Side::BOTH.map(|side| Some(self.end(side.times(factor))? * factor));
        Range { lower, upper }
    }

    pub(crate) fn plus(&self, amount: &Rational) -> Range {
        let [lower, upper] = Side::BOTH.map(|side| Some(self.end(side)? + amount));
        Range { lower, upper }
    }

    /// The two ends as floats, infinite where there is none.
    pub(crate) fn estimates(&self) -> (f64, f64) {
        (
            self.lower
                .as_ref()
                .map_or(f64::NEG_INFINITY, Rational::to_f64),
            self.upper.as_ref().map_or(f64::INFINITY, Rational::to_f64),
        )
    }
}
