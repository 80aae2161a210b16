//! Sets of numbers, as bounds and the holes between them.

use lpsat_rational::Rational;

/// A set of integers or of reals; its user knows which. By default it has them all.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Domain {
    pub low: Option<Rational>,
    pub high: Option<Rational>,
    /// Open intervals that are left out, in ascending order.
    pub holes: Vec<[Rational; 2]>,
}

impl Domain {
    pub fn between(low: impl Into<Rational>, high: impl Into<Rational>) -> Domain {
        Domain {
            low: Some(low.into()),
            high: Some(high.into()),
            holes: Vec::new(),
        }
    }

    /// Just these values. Among integers, there is no hole between neighbours.
    pub fn of_values(mut values: Vec<Rational>, is_integer: bool) -> Domain {
        values.sort_unstable();
        values.dedup();
        let (Some(low), Some(high)) = (values.first(), values.last()) else {
            return Domain::between(1, 0);
        };
        let gaps = values.windows(2);
        let holes = gaps.filter(|gap| !is_integer || !(&gap[1] - &gap[0]).is_one());
        Domain {
            holes: holes.map(|gap| [gap[0].clone(), gap[1].clone()]).collect(),
            ..Domain::between(low.clone(), high.clone())
        }
    }

    /// The least and the greatest value, if it has both.
    pub fn ends(&self) -> Option<(&Rational, &Rational)> {
        self.low.as_ref().zip(self.high.as_ref())
    }

    /// Whether its ends and those of its holes are whole.
    pub fn is_of_integers(&self) -> bool {
        let ends = self.low.iter().chain(&self.high);
        ends.chain(self.holes.iter().flatten())
            .all(Rational::is_integer)
    }

    pub fn hole_around(&self, value: &Rational) -> Option<&[Rational; 2]> {
        let passed = self.holes.partition_point(|[_, end]| end <= value);
        self.holes.get(passed).filter(|[start, _]| start < value)
    }

    pub fn contains(&self, value: &Rational) -> bool {
        self.low.as_ref().is_none_or(|low| low <= value)
            && self.high.as_ref().is_none_or(|high| value <= high)
            && self.hole_around(value).is_none()
    }

    /// The members of a set of integers, unless there are more than `limit`.
    pub fn integers(&self, limit: usize) -> Option<Vec<Rational>> {
        let (low, high) = self.ends()?;
        let (mut members, mut value) = (Vec::new(), low.clone());
        loop {
            if let Some([_, end]) = self.hole_around(&value) {
                value = end.clone();
            }
            if value > *high {
                return Some(members);
            }
            if members.len() == limit {
                return None;
            }
            members.push(value.clone());
            value += &Rational::ONE;
        }
    }
}
