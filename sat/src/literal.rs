//! Variables and literals, as typed indices.

use std::ops::Not;

/// A Boolean variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Var(u32);

impl Var {
    /// The variable at a position in the order of creation.
    #[inline]
    pub fn from_index(index: usize) -> Var {
        Var(index as u32)
    }

    /// The variable's position in the order of creation.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// The literal that holds when this variable has `value`.
    #[inline]
    pub fn lit(self, value: bool) -> Lit {
        Lit(2 * self.0 + u32::from(!value))
    }
}

/// A variable or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Lit(pub(crate) u32);

impl Lit {
    /// The inverse of [`Lit::index`].
    #[inline]
    pub fn from_index(index: usize) -> Lit {
        Lit(index as u32)
    }

    /// A position for tables that have two entries a variable.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// The literal's variable.
    #[inline]
    pub fn var(self) -> Var {
        Var(self.0 / 2)
    }

    /// Whether the literal holds when its variable is true.
    #[inline]
    pub fn is_positive(self) -> bool {
        self.0.is_multiple_of(2)
    }
}

impl Not for Lit {
    type Output = Lit;
    #[inline]
    fn not(self) -> Lit {
        Lit(self.0 ^ 1)
    }
}
