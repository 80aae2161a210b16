//! The incremental simplex tableau of lpsat. It knows bounds and rows, and nothing of clauses.
//!
//! Each linear form gets one *marker* variable, once. A constraint is a bound on a marker or on an
//! *unknown* (a variable of the problem), so activating and retracting one changes no row.
//! [`Simplex::check`] pivots until every bound holds, or until a row shows a minimal set of bounds that
//! cannot hold together. [`Optimizer`] uses the same tableau for constraints that may be missed at a price.
//!
//! The variables are split in two. The *parametric* ones (also called nonbasic) are independent, and
//! each *basic* one is a sum of them, its *row*. A pivot exchanges one of each kind. The words are
//! those of the LPSAT paper (Wolfman and Weld, 1999).
//!
//! To follow one pivot, start at `simplex/check.rs`. Then read `pivot` in `simplex/mod.rs`, `tableau.rs` and `row/`.
//!
//! ```
//! use lpsat_rational::Rational;
//! use lpsat_simplex::{Rigor, Side, Simplex, Verdict};
//!
//! let mut simplex = Simplex::new(0);
//! let (x, y) = (simplex.new_unknown(), simplex.new_unknown());
//! let sum = simplex.new_marker(&[(x, Rational::ONE), (y, Rational::ONE)]);
//! for (var, side, value, tag) in [(x, Side::Upper, 1, 10), (y, Side::Upper, 2, 11), (sum, Side::Lower, 4, 12)] {
//!     simplex.restrict(var, side, &Rational::from(value).into(), tag).unwrap();
//! }
//! assert_eq!(simplex.check(Rigor::Exact, &mut |_| false), Verdict::Infeasible);
//! assert_eq!(simplex.conflict_set(), [10, 11, 12]);
//! ```

mod forms;
mod optimizer;
mod row;
mod simplex;
mod tableau;
mod tuning;

pub use optimizer::{Level, Optimizer, Price};
pub use simplex::{Conflict, Extreme, Rigor, Side, Simplex, Tag, Verdict};

/// A variable of the tableau: an unknown or a marker.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Var(u32);

impl Var {
    /// The variable at a position in the order of creation.
    pub fn from_index(index: usize) -> Var {
        Var(index as u32)
    }

    /// The variable's position in the order of creation.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}
