//! Coordinates that are fitted to a region: the thinnest first, and the unbounded ones last.
//!
//! A region without a whole point is thin along some form of integers (the flatness theorem), so a few splits on that
//! form cut through it, where splits on single variables would creep along it (Lenstra, 1983). The forms of equalities
//! have no width at all and come first, which solves the equalities.
//!
//! A region that is thin nowhere has a whole point near its centre, which rounding finds. That is also why branching
//! ends on unbounded regions: the bounded coordinates have only so many values, and once they are whole, the region is
//! as wide as one likes in all others (Bromberger, 2018).

use lpsat_rational::{DeltaRational, Rational};
use lpsat_simplex::{Simplex, Var};
use rustc_hash::FxHashMap;

use super::basis::Basis;
use super::ellipsoid::{Ellipsoid, Slab};
use super::region::{Part, Region};
use super::triangle::dot;
use super::{Form, value_of};
use crate::tuning::{BOUND_MARGIN, MAX_REDUCTIONS};

/// The coordinates are those of the basis, followed by the reals as they are.
#[derive(Clone, Debug)]
pub(super) struct Frame {
    integers: Vec<Var>,
    basis: Basis,
    /// The coordinates of the basis at the point from which the slabs and the ellipsoid are measured.
    origin: Vec<Rational>,
    slabs: Vec<Slab>,
    ellipsoid: Ellipsoid,
}

impl Frame {
    /// Fits a frame to a part of the region that the tableau's point is in, as far as `reach` from that point.
    pub(super) fn fit(
        region: &Region,
        part: &Part,
        simplex: &Simplex,
        is_integer: impl Fn(Var) -> bool,
        reach: f64,
        work: &mut u64,
    ) -> Frame {
        let (integers, reals): (Vec<Var>, Vec<Var>) =
            part.unknowns.iter().partition(|var| is_integer(**var));
        let columns: FxHashMap<Var, usize> =
            integers.iter().chain(&reals).copied().zip(0..).collect();
        let vars = part.unknowns.iter().chain(&part.markers).copied();
        let in_columns = |var: Var| {
            let terms = simplex.form(var).into_iter();
            terms
                .filter_map(|(unknown, factor)| Some((*columns.get(&unknown)?, factor)))
                .collect()
        };
        let rows: Vec<Vec<(usize, Rational)>> = vars.clone().map(in_columns).collect();
        let spring = |var: Var| columns.contains_key(&var) && !region.encloses(var);
        let slab = |var: Var| {
            let stiffness = if spring(var) { reach.powi(-2) } else { 0.0 };
            slab_of(var, stiffness, region, simplex)
        };
        let mut frame = Frame {
            basis: Basis::identity(integers.len()),
            integers,
            origin: Vec::new(),
            slabs: vars.map(slab).collect(),
            ellipsoid: Ellipsoid::default(),
        };

        // A skewed basis blurs the ellipsoid, so each reduction lets the next one see more sharply.
        frame.measure(&rows, columns.len(), work);
        for _ in 0..MAX_REDUCTIONS {
            let vectors = frame.ellipsoid.norm.inverse(frame.integers.len());
            let has_changed = frame.basis.reduce(vectors, work);
            frame.measure(&rows, columns.len(), work);
            if !has_changed {
                break;
            }
        }
        frame.origin = (0..frame.integers.len())
            .map(|coordinate| value_of(&frame.form(coordinate), simplex).real)
            .collect();
        frame
    }

    /// Finds the ellipsoid in the current coordinates. Large terms cancel in the rates, so those are summed exactly.
    fn measure(&mut self, rows: &[Vec<(usize, Rational)>], size: usize, work: &mut u64) {
        let integers = self.integers.len();
        for (slab, row) in self.slabs.iter_mut().zip(rows) {
            let mut rates = vec![Rational::ZERO; size];
            for (column, factor) in row {
                if *column >= integers {
                    rates[*column] = factor.clone();
                    continue;
                }
                for (rate, step) in rates.iter_mut().zip(&self.basis.steps) {
                    if step[*column] != 0 {
                        *rate += factor * Rational::from(step[*column]);
                    }
                }
            }
            *work += 4 * (size * row.len()) as u64;
            slab.rates = rates.iter().map(Rational::to_f64).collect();
        }
        self.ellipsoid = Ellipsoid::inside(&mut self.slabs, size, work);
    }

    fn form(&self, coordinate: usize) -> Form {
        let terms = self.integers.iter().zip(&self.basis.forms[coordinate]);
        terms
            .filter(|(_, factor)| **factor != 0)
            .map(|(var, factor)| (*var, Rational::from(*factor)))
            .collect()
    }

    /// The values of the first coordinates at the tableau's point, for as long as they are whole.
    pub(super) fn whole_prefix(&self, simplex: &Simplex) -> Vec<Rational> {
        (0..self.integers.len())
            .map(|coordinate| value_of(&self.form(coordinate), simplex))
            .take_while(DeltaRational::is_integer)
            .map(|value| value.real)
            .collect()
    }

    /// How far each coordinate of a `prefix` is from the centre.
    fn offsets(&self, prefix: &[Rational]) -> Vec<f64> {
        let moves = prefix.iter().zip(&self.origin);
        moves
            .zip(&self.ellipsoid.centre)
            .map(|((value, origin), centre)| (value - origin).to_f64() - centre)
            .collect()
    }

    /// The coordinate after a `prefix`, if there is one, and its value where the region has the most room.
    pub(super) fn next_after(&self, prefix: &[Rational]) -> Option<(Form, Rational)> {
        let origin = self.origin.get(prefix.len())?;
        let middle = self.ellipsoid.middle_after(&self.offsets(prefix));
        let middle = origin + Rational::from_f64(middle).unwrap_or_default();
        Some((self.form(prefix.len()), middle))
    }

    /// Completes a `prefix` to values for the integers, unless those seem to miss the region.
    ///
    /// Each coordinate is rounded in turn, and the later ones make up for it (Babai's nearest plane, 1986). This is the
    /// cube test of Bromberger and Weidenbach (2016), with a box that is fitted to the region in place of the cube.
    pub(super) fn round(&self, prefix: &[Rational], work: &mut u64) -> Option<Form> {
        let size = self.integers.len();
        *work += (size * (size + self.slabs.len())) as u64;
        let mut coordinates = prefix.to_vec();
        let mut offsets = self.offsets(prefix);
        for (origin, centre) in self
            .origin
            .iter()
            .zip(&self.ellipsoid.centre)
            .skip(prefix.len())
        {
            let whole = origin.floor();
            let fraction = (origin - &whole).to_f64();
            let rounded = (fraction + self.ellipsoid.middle_after(&offsets)).round();
            coordinates.push(whole + Rational::from_f64(rounded)?);
            offsets.push(rounded - fraction - centre);
        }

        // Only the tableau can say whether the reals can follow.
        let is_missed = |slab: &Slab| {
            let value = slab.value + dot(&slab.rates, &offsets);
            let has_real = slab.rates[size..].iter().any(|rate| *rate != 0.0);
            !has_real && !(slab.lower - 0.5..slab.upper + 0.5).contains(&value)
        };
        if self.slabs.iter().any(is_missed) {
            return None;
        }
        let value = |column: usize| {
            let terms = self.basis.steps.iter().zip(&coordinates);
            terms
                .map(|(step, coordinate)| coordinate * Rational::from(step[column]))
                .sum()
        };
        Some(
            self.integers
                .iter()
                .copied()
                .zip((0..size).map(value))
                .collect(),
        )
    }
}

/// The bounds of `var`, moved out a little so that the tableau's point is strictly inside, even for an equality.
fn slab_of(var: Var, stiffness: f64, region: &Region, simplex: &Simplex) -> Slab {
    let value = simplex.value(var).real;
    let [lower, upper] = region
        .range(var)
        .each_ref()
        .map(|bound| Some((&bound.as_ref()?.real - &value).to_f64()));
    Slab {
        rates: Vec::new(),
        lower: lower.unwrap_or(f64::NEG_INFINITY) - BOUND_MARGIN,
        upper: upper.unwrap_or(f64::INFINITY) + BOUND_MARGIN,
        stiffness,
        value: 0.0,
    }
}
