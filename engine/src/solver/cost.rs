//! A cost in the tableau, where the primal simplex can minimise it, and what that comes to.

use lpsat_rational::{DeltaRational, Rational};
use lpsat_simplex::{Extreme, Side, Simplex, Var};

use crate::domains::Goal;

/// The best value that something can have.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Optimum {
    /// A solution has this value, and none has a better one.
    Attained(Rational),
    /// Solutions come as close to this value as one likes, but none reaches it.
    Approached(Rational),
    /// Every value can be beaten.
    Unbounded,
}

impl Optimum {
    /// Whether it is the lower cost. To approach a value is worse than to attain it.
    pub(crate) fn is_better_than(&self, other: &Optimum) -> bool {
        let rank = |optimum: &Optimum| {
            (
                optimum.clone().value(),
                matches!(optimum, Optimum::Approached(_)),
            )
        };
        rank(self) < rank(other)
    }

    pub(crate) fn value(self) -> Option<Rational> {
        if let Optimum::Attained(value) | Optimum::Approached(value) = self {
            Some(value)
        } else {
            None
        }
    }
}

impl std::ops::Neg for Optimum {
    type Output = Optimum;
    fn neg(self) -> Optimum {
        match self {
            Optimum::Attained(value) => Optimum::Attained(-value),
            Optimum::Approached(value) => Optimum::Approached(-value),
            Optimum::Unbounded => Optimum::Unbounded,
        }
    }
}

/// A cost as `scale · marker + offset`. Without a marker it is constant.
pub(crate) struct PlacedCost {
    pub(crate) marker: Option<Var>,
    pub(crate) scale: Rational,
    pub(crate) offset: Rational,
}

impl PlacedCost {
    pub(crate) fn constant(value: Rational) -> PlacedCost {
        PlacedCost {
            marker: None,
            scale: Rational::ZERO,
            offset: value,
        }
    }

    /// Moves a feasible tableau to the least cost, unless a limit comes first.
    pub(crate) fn minimize(
        &self,
        simplex: &mut Simplex,
        should_stop: &mut dyn FnMut(u64) -> bool,
    ) -> Option<Optimum> {
        let Some(Goal { marker, towards }) = self.goal() else {
            return Some(Optimum::Attained(self.offset.clone()));
        };
        self.optimum(simplex.push_to_extreme(marker, towards, should_stop))
    }

    /// The way that its marker must go, unless it is constant.
    pub(crate) fn goal(&self) -> Option<Goal> {
        Some(Goal {
            marker: self.marker?,
            towards: Side::Lower.flipped_if(self.scale.is_negative()),
        })
    }

    /// The cost where its marker has gone as far as it can, unless that was interrupted.
    pub(crate) fn optimum(&self, extreme: Extreme) -> Option<Optimum> {
        match extreme {
            Extreme::Reached(DeltaRational { real, delta }) => {
                let value = real * &self.scale + &self.offset;
                // An infinitesimal part means that a strict bound is in the way.
                Some(if delta.is_zero() {
                    Optimum::Attained(value)
                } else {
                    Optimum::Approached(value)
                })
            }
            Extreme::Unbounded => Some(Optimum::Unbounded),
            Extreme::Interrupted => None,
        }
    }
}
