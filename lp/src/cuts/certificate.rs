//! The gate that every cut passes: both cases are added up exactly, from the model itself.
//!
//! The cut's bound is the weaker of the two that the sums prove. So no mistake in an earlier step can make a cut invalid.

use lpsat_rational::Rational;

use super::Cut;
use super::snapshot::{Side, Snapshot};
use super::sparse_sum::SparseSum;

/// Multiples of variables, in the numbering of the snapshot.
pub type Terms = Vec<(usize, Rational)>;

/// A bound with a greater denominator is rounded up.
const MAX_BOUND_DENOMINATOR: f64 = 1e4;

/// Why a cut holds on one side of its split. A variable may occur more than once.
pub struct Case {
    pub factor: Rational,
    pub multipliers: Terms,
}

/// A positive multiple of a [`Cut`], unchecked and as yet without a bound.
pub struct Draft {
    pub terms: Terms,
    pub split: Terms,
    pub k: Rational,
    pub cases: [Case; 2],
}

impl Draft {
    /// The cut divided by `unit`, if both cases add up. `sum` is working space, empty before and after.
    pub fn certify(
        mut self,
        snapshot: &Snapshot,
        unit: &Rational,
        sum: &mut SparseSum<Rational>,
    ) -> Option<Cut> {
        let is_whole = |(column, factor): &(usize, Rational)| {
            snapshot.is_integer_column[*column] && factor.is_integer()
        };
        if !(self.split.iter().all(is_whole) && self.k.is_integer() && unit.is_positive()) {
            return None;
        }
        // Merging a variable's multipliers only strengthens a sum, as its lower bound is not above its upper bound.
        for case in &mut self.cases {
            for (variable, factor) in case.multipliers.drain(..) {
                sum.add(variable, factor);
            }
            case.multipliers = sum.take();
            case.multipliers.sort_unstable_by_key(|term| term.0);
        }
        let [below, above] = &self.cases;
        let bound_below = self.proved_bound(snapshot, below, Side::Upper, sum)?;
        let bound_above = self.proved_bound(snapshot, above, Side::Lower, sum)?;
        let bound = shorten_bound(bound_below.max(bound_above) / unit);

        for (_, coefficient) in &mut self.terms {
            *coefficient /= unit;
            coefficient.to_i64()?;
        }
        self.terms.sort_unstable_by_key(|term| term.0);
        self.split.sort_unstable_by_key(|term| term.0);
        let cases = self.cases.map(|case| {
            snapshot.charge(15 * case.multipliers.len());
            let multipliers = (case.multipliers.into_iter())
                .map(|(variable, factor)| (snapshot.var(variable), factor / unit));
            (case.factor / unit, multipliers.collect())
        });
        Some(Cut {
            terms: self.terms,
            bound,
            split: (self.split, self.k),
            cases,
        })
    }

    /// The bound on the terms that a case proves, when the split's sum is bounded on this side.
    fn proved_bound(
        &self,
        snapshot: &Snapshot,
        case: &Case,
        side: Side,
        sum: &mut SparseSum<Rational>,
    ) -> Option<Rational> {
        if case.factor.is_negative() {
            return None;
        }
        let (factor, limit) = match side {
            Side::Upper => (-&case.factor, self.k.clone()),
            Side::Lower => (case.factor.clone(), &self.k + Rational::ONE),
        };
        let mut least = &factor * limit;
        for (variable, multiplier) in &case.multipliers {
            let bound =
                snapshot.exact_bound(*variable, Side::leaned_on(multiplier.is_positive()))?;
            if !bound.is_zero() {
                least += multiplier * bound;
            }
        }

        sum.add_multiple(&factor, &self.split);
        sum.add_multiple(&Rational::ONE, &self.terms);
        for (variable, multiplier) in &case.multipliers {
            match variable.checked_sub(snapshot.columns) {
                Some(row) => {
                    let terms = &snapshot.model.rows[row].terms;
                    sum.add_multiple(multiplier, terms);
                    snapshot.charge(3 * terms.len());
                }
                None => sum.add(*variable, multiplier.clone()),
            }
        }
        let cancels = sum.terms().next().is_none();
        sum.clear();
        debug_assert!(cancels, "a case of a cut does not add up to its terms");
        cancels.then(|| -least)
    }
}

/// A number with a short denominator that is not below the bound.
fn shorten_bound(bound: Rational) -> Rational {
    if bound.denominator().to_f64() <= MAX_BOUND_DENOMINATOR {
        return bound;
    }
    let grid = Rational::from(1 << 12);
    (bound * &grid).ceil() / grid
}
