//! A bound on one unknown, which need not have a literal.

use lpsat_rational::Rational;
use lpsat_simplex::{Side, Var};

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
}
