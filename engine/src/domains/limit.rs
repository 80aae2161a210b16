//! A bound on one unknown, which need not have a literal.

use lpsat_lcnf::Relation;
use lpsat_rational::Rational;
use lpsat_simplex::{Side, Var};

use super::Upper;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Limit {
    pub(crate) unknown: Var,
    pub(crate) side: Side,
    pub(crate) value: Rational,
    pub(crate) is_strict: bool,
}

impl Limit {
    pub(crate) fn negated(self) -> Limit {
        Limit {
            side: self.side.opposite(),
            is_strict: !self.is_strict,
            ..self
        }
    }

    /// The same as `sum <= bound` or `sum < bound`.
    pub(crate) fn as_upper(&self) -> (Upper, Relation) {
        let sign = self.side.sign();
        let bound = &self.value * &sign;
        let relation = if self.is_strict {
            Relation::Lt
        } else {
            Relation::Le
        };
        (Upper::new(vec![(self.unknown, sign)], bound), relation)
    }
}
