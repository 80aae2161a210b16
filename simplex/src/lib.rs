//! The incremental simplex tableau of lpsat. It knows bounds and rows, and nothing of clauses.
//!
//! Each linear form gets one *marker* variable, once. A constraint is a bound on a marker or on an
//! *unknown* (a variable of the problem), so activating and retracting one changes no row.
//! [`Simplex::check`] pivots until every bound holds, or until a row shows a minimal set of bounds that
//! cannot hold together. [`Optimizer`] uses the same tableau for constraints that may be missed at a price.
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

mod bounds;
mod estimate;
mod forms;
mod integer;
mod optimizer;
mod pivot_rule;
mod point;
mod prices;
mod primal;
mod row;
mod simplex;
mod tableau;
mod values;

pub use bounds::{Side, Tag};
pub use optimizer::Optimizer;
pub use point::Level;
pub use prices::Price;
pub use simplex::{Conflict, Extreme, Rigor, Simplex, Verdict};

/// A variable of the tableau: an unknown or a marker.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Var(u32);

impl Var {
    /// The variable's position in the order of creation.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}
