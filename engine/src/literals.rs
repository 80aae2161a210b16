//! The search numbers its variables as the problem does, so a literal of one is a literal of the other.

use lpsat_lcnf::{BoolVar, Lit};

#[inline]
pub(crate) fn to_sat(lit: Lit) -> lpsat_sat::Lit {
    lpsat_sat::Lit::from_index(lit.index())
}

#[inline]
pub(crate) fn from_sat(lit: lpsat_sat::Lit) -> Lit {
    BoolVar::from_index(lit.var().index()).lit(lit.is_positive())
}
