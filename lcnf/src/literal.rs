//! Boolean variables and their literals.
//!
//! As in MiniSat, a literal is twice its variable, plus one if it is negative. So negation flips one bit.

use std::ops::Not;

/// A Boolean variable of a [`Problem`](crate::Problem): a free one, or one that stands for an atom.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct BoolVar(u32);

impl BoolVar {
    /// The variable at a position below [`Problem::bool_count`](crate::Problem::bool_count).
    pub fn from_index(index: usize) -> BoolVar {
        BoolVar(index as u32)
    }

    /// The variable's position, counted from 0.
    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// The literal that holds when this variable is true.
    pub fn positive(self) -> Lit {
        self.lit(true)
    }

    /// The literal that holds when this variable has `value`.
    pub fn lit(self, value: bool) -> Lit {
        Lit(2 * self.0 + u32::from(!value))
    }
}

/// A Boolean variable or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Lit(u32);

impl Lit {
    /// Always holds. Variable 0 of every problem is this constant.
    pub const TRUE: Lit = Lit(0);
    /// Never holds.
    pub const FALSE: Lit = Lit(1);

    /// [`Lit::TRUE`] or [`Lit::FALSE`].
    pub fn constant(value: bool) -> Lit {
        if value { Lit::TRUE } else { Lit::FALSE }
    }

    /// The literal's variable.
    pub fn var(self) -> BoolVar {
        BoolVar(self.0 / 2)
    }

    /// Whether the literal holds when its variable is true.
    pub fn is_positive(self) -> bool {
        self.0.is_multiple_of(2)
    }

    /// A position for tables that have two entries a variable.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl Not for Lit {
    type Output = Lit;
    fn not(self) -> Lit {
        Lit(self.0 ^ 1)
    }
}
