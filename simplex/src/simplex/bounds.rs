//! The active bounds, as a stack that follows the search's trail.
//!
//! A bound is pushed only if it is tighter than the one in force, and it remembers which one it
//! hides. So reading the tightest bound and lifting the newest both take constant time.

use lpsat_rational::{DeltaRational, Rational};

use crate::Var;

/// The caller's name for a bound. Conflict sets are given in tags.
pub type Tag = u32;

/// Which end of a variable's range a bound restricts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Side {
    /// The variable is at least the bound.
    Lower,
    /// The variable is at most the bound.
    Upper,
}

impl Side {
    /// Both ends, in the order in which they index an array.
    pub const BOTH: [Side; 2] = [Side::Lower, Side::Upper];

    /// The sign of a move towards this end.
    #[inline]
    pub fn sign(self) -> Rational {
        match self {
            Side::Lower => -Rational::ONE,
            Side::Upper => Rational::ONE,
        }
    }

    /// The other end.
    #[inline]
    pub fn opposite(self) -> Side {
        self.flipped_if(true)
    }

    /// The other end if `flip` holds, as when a bound is multiplied by a negative number.
    #[inline]
    pub fn flipped_if(self, flip: bool) -> Side {
        if (self == Side::Lower) == flip {
            Side::Upper
        } else {
            Side::Lower
        }
    }

    /// Whether `bound`, on this side, excludes `value`.
    #[inline]
    pub fn excludes(self, bound: &DeltaRational, value: &DeltaRational) -> bool {
        match self {
            Side::Lower => value < bound,
            Side::Upper => value > bound,
        }
    }
}

/// The position of a bound that is absent. It lies beyond any stack, so one range check finds out.
const NONE: u32 = u32::MAX;

#[derive(Clone, Debug)]
pub(crate) struct Bound {
    pub(crate) var: Var,
    pub(crate) side: Side,
    pub(crate) value: DeltaRational,
    pub(crate) tag: Tag,
    /// The position of the looser bound that this one hides.
    hidden: u32,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Bounds {
    stack: Vec<Bound>,
    /// For each variable and side, the position of the tightest bound.
    tightest: Vec<[u32; 2]>,
}

impl Bounds {
    pub(crate) fn add_var(&mut self) {
        self.tightest.push([NONE; 2]);
    }

    pub(crate) fn all(&self) -> &[Bound] {
        &self.stack
    }

    /// The tightest bound of `var` on `side`.
    #[inline]
    pub(crate) fn get(&self, var: Var, side: Side) -> Option<&Bound> {
        self.stack
            .get(self.tightest[var.index()][side as usize] as usize)
    }

    #[inline]
    pub(crate) fn is_bounded(&self, var: Var) -> bool {
        self.get(var, Side::Lower).is_some() || self.get(var, Side::Upper).is_some()
    }

    /// Panics unless each bound is tighter than the one it hides, and no range is empty.
    pub(crate) fn assert_invariants(&self) {
        for bound in &self.stack {
            if let Some(hidden) = self.stack.get(bound.hidden as usize) {
                assert_eq!((hidden.var, hidden.side), (bound.var, bound.side));
                assert!(bound.side.excludes(&bound.value, &hidden.value));
            }
            if let Some(opposite) = self.get(bound.var, bound.side.opposite()) {
                assert!(!bound.side.excludes(&bound.value, &opposite.value));
            }
        }
    }

    /// The side on which `value` is out of the range of `var`.
    pub(crate) fn violated_side(&self, var: Var, value: &DeltaRational) -> Option<Side> {
        let violated = |side: &Side| {
            self.get(var, *side)
                .is_some_and(|bound| side.excludes(&bound.value, value))
        };
        Side::BOTH.into_iter().find(violated)
    }

    #[inline]
    pub(crate) fn push(&mut self, var: Var, side: Side, value: DeltaRational, tag: Tag) {
        let hidden = std::mem::replace(
            &mut self.tightest[var.index()][side as usize],
            self.stack.len() as u32,
        );
        self.stack.push(Bound {
            var,
            side,
            value,
            tag,
            hidden,
        });
    }

    /// Lifts the newest bound, and says what it restricted.
    #[inline]
    pub(crate) fn pop(&mut self) -> Option<(Var, Side)> {
        let bound = self.stack.pop()?;
        self.tightest[bound.var.index()][bound.side as usize] = bound.hidden;
        Some((bound.var, bound.side))
    }
}
