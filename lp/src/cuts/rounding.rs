//! Mixed-integer rounding in floating point, and the search for the best way to round an equation.
//!
//! A sum of rows, less the same sum of the rows' variables, is zero. Write each variable in it as its distance `t >= 0`
//! from a bound, and divide by some number. That gives `Σ a·t = k + f`, with `k` whole and `0 < f < 1`.
//!
//! Round each integer's coefficient, down if its fraction is at most `f` and up otherwise, and call the sum of those
//! terms `T`. What is left over has a positive part `P` and a negative part `-N`, so `T + P - N = k + f`. Then
//!
//! ```text
//! (1 - f)·(k - T) + N  =  f·(T - k - 1) + P.
//! ```
//!
//! The left side is not negative if `T <= k`, and the right side is not if `T >= k + 1`. The cut says that they never
//! are. The search for a divisor and for the bounds follows Marchand and Wolsey's complemented mixed-integer rounding.

use super::fractions::floor;
use super::snapshot::{Side, Snapshot};
use super::tuning::{
    MAX_BLIND_FLIPS, MAX_DIVISORS, MAX_FLIPS, MAX_SPLIT_COEFFICIENT, MIN_FRACTION, TOLERANCE,
};

/// A multiple of a variable's distance from one of its bounds.
#[derive(Clone, Copy, Debug)]
pub struct Term {
    pub variable: usize,
    pub side: Side,
    pub coefficient: f64,
    /// The distance at the point.
    pub distance: f64,
    /// The distance between the bounds.
    pub range: f64,
    /// What a unit of the coefficient adds to the length of a cut, roughly.
    pub norm: f64,
}

/// How to round an equation, and by what distance the cut then misses the point.
#[derive(Clone, Copy, Debug)]
pub struct Rounding {
    /// A negative divisor gives the same cut up to multiples of equality rows, in its other form.
    pub divisor: f64,
    pub efficacy: f64,
}

/// `Σ a·t = right_side`, where the continuous terms are only kept as totals.
#[derive(Default)]
pub struct Equation {
    pub integers: Vec<Term>,
    /// The greatest magnitude among their coefficients.
    greatest: f64,
    right_side: f64,
    /// The continuous terms with positive coefficients, and those with negative ones.
    continuous: [Totals; 2],
}

#[derive(Clone, Copy, Default)]
struct Totals {
    magnitude: f64,
    squared_norm: f64,
}

/// An integer's coefficient in the split.
#[inline]
pub fn round_coefficient(coefficient: f64, fraction: f64) -> f64 {
    -floor(fraction + 1e-9 - coefficient)
}

impl Equation {
    pub fn clear(&mut self) {
        self.integers.clear();
        self.greatest = 0.0;
        self.right_side = 0.0;
        self.continuous = Default::default();
    }

    /// Adds a multiple of a variable, measured from its nearer bound. Fails if it has no bound.
    pub fn add(&mut self, snapshot: &Snapshot, variable: usize, factor: f64, norm: f64) -> bool {
        let own = &snapshot.variables[variable];
        let side = own.side;
        if own.bound(side).is_infinite() {
            // A free integer is harmless if its coefficient is not rounded, which the candidate checks.
            return own.is_integer;
        }
        self.right_side -= factor * own.bound(side);
        if own.is_fixed() {
            return true;
        }
        let (coefficient, distance) = (side.sign() * factor, own.slack);
        if own.is_integer {
            self.greatest = self.greatest.max(factor.abs());
            self.integers.push(Term {
                variable,
                side,
                coefficient,
                distance,
                range: own.upper - own.lower,
                norm,
            });
        } else {
            let totals = &mut self.continuous[usize::from(coefficient < 0.0)];
            totals.magnitude += coefficient.abs() * distance;
            totals.squared_norm += (coefficient * norm).powi(2);
        }
        true
    }

    /// Measures an integer from its other bound.
    fn flip(&mut self, position: usize) {
        let term = &mut self.integers[position];
        self.right_side -= term.coefficient * term.range;
        term.side = term.side.opposite();
        term.coefficient = -term.coefficient;
        term.distance = term.range - term.distance;
    }

    /// The better form of the cut that a positive divisor gives, if it is violated.
    pub fn round(&self, snapshot: &Snapshot, divisor: f64) -> Option<Rounding> {
        let scale = divisor.recip();
        let right_side = self.right_side * scale;
        let fraction = right_side - floor(right_side);
        if !(MIN_FRACTION..=1.0 - MIN_FRACTION).contains(&fraction) {
            return None;
        }
        // Without `T`, the cut is `(1 - f)·P + f·N >= f·(1 - f)`.
        let [positive, negative] = self.continuous;
        let mut violation = fraction * (1.0 - fraction)
            - scale * ((1.0 - fraction) * positive.magnitude + fraction * negative.magnitude);
        let mut left_squares = negative.squared_norm * scale * scale;
        let mut right_squares = positive.squared_norm * scale * scale;
        for (seen, term) in self.integers.iter().enumerate() {
            let coefficient = term.coefficient * scale;
            if violation <= TOLERANCE || coefficient.abs() > MAX_SPLIT_COEFFICIENT {
                snapshot.charge(1 + seen / 2);
                return None;
            }
            let whole = round_coefficient(coefficient, fraction);
            let (over, under) = (
                (coefficient - whole).max(0.0),
                (whole - coefficient).max(0.0),
            );
            violation -= term.distance * ((1.0 - fraction) * over + fraction * under);
            left_squares += (term.norm * ((1.0 - fraction) * whole - under)).powi(2);
            right_squares += (term.norm * (fraction * whole + over)).powi(2);
        }
        snapshot.charge(2 + self.integers.len() / 2);
        (violation > TOLERANCE).then(|| Rounding {
            divisor: divisor.copysign(right_squares - left_squares),
            efficacy: violation / left_squares.min(right_squares).sqrt().max(TOLERANCE),
        })
    }

    /// Searches for a divisor, and for integers to measure from their farther bound, which it leaves so.
    pub fn best_rounding(&mut self, snapshot: &Snapshot, hint: Option<f64>) -> Option<Rounding> {
        // The integers that are off their bounds decide the violation, so they come first, the farthest at the front.
        let mut inner = 0;
        for position in 0..self.integers.len() {
            if self.integers[position].distance > TOLERANCE {
                self.integers.swap(inner, position);
                inner += 1;
            }
        }
        self.integers[..inner].sort_by(|a, b| b.distance.total_cmp(&a.distance));

        if inner == 0 {
            return None;
        }
        let mut best = self.best_divisor(snapshot, inner, hint);
        // A cover may need an integer at its farther bound before any divisor gives a cut.
        for position in 0..inner.min(MAX_BLIND_FLIPS) {
            if best.is_none() && self.integers[position].range.is_finite() {
                self.flip(position);
                best = self.best_divisor(snapshot, inner, hint);
                if best.is_none() {
                    self.flip(position);
                }
            }
        }
        let divisor = best?.divisor.abs();
        for parts in [2.0, 4.0, 8.0] {
            improve(&mut best, self.round(snapshot, divisor / parts));
        }
        let divisor = best?.divisor.abs();
        for position in 0..inner.min(MAX_FLIPS) {
            if self.integers[position].range.is_finite() {
                self.flip(position);
                if !improve(&mut best, self.round(snapshot, divisor)) {
                    self.flip(position);
                }
            }
        }
        best
    }

    /// Tries the coefficients of the first `inner` integers, since dividing by one makes it whole, and the greatest of all.
    fn best_divisor(
        &self,
        snapshot: &Snapshot,
        inner: usize,
        hint: Option<f64>,
    ) -> Option<Rounding> {
        let magnitude = |term: &Term| term.coefficient.abs();
        let own = self.integers[..inner].iter().map(magnitude);
        let mut tried = [0.0; MAX_DIVISORS];
        let mut count = 0;
        let mut best = None;
        for divisor in hint.into_iter().chain([self.greatest]).chain(own) {
            let is_new = |known: &f64| (known - divisor).abs() > TOLERANCE * divisor;
            if tried[..count].iter().all(is_new) {
                improve(&mut best, self.round(snapshot, divisor));
                tried[count] = divisor;
                count += 1;
                if count == MAX_DIVISORS {
                    break;
                }
            }
        }
        best
    }
}

/// Keeps the better of two roundings, and tells whether that is the new one.
fn improve(best: &mut Option<Rounding>, new: Option<Rounding>) -> bool {
    let efficacy = |rounding: Option<Rounding>| rounding.map_or(0.0, |own| own.efficacy);
    let is_better = efficacy(new) > efficacy(*best) * (1.0 + TOLERANCE);
    if is_better {
        *best = new;
    }
    is_better
}
