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

use super::basis::Basis;
use super::ellipsoid::{Ellipsoid, Slab};
use super::region::{Part, Region};
use super::triangle::dot;
use super::{Form, value_of};
use crate::tuning::{BOUND_MARGIN, MAX_REDUCTIONS};

/// The coordinates are those of the basis, followed by one for each real.
#[derive(Clone, Debug)]
pub(super) struct Frame {
    part: Part,
    basis: Basis,
    /// The integers where all coordinates are zero. Only a section has other values than zero here.
    base: Vec<Rational>,
    /// The coordinates of the basis at the point from which the slabs and the ellipsoid are measured.
    origin: Vec<Rational>,
    slabs: Vec<Slab>,
    ellipsoid: Ellipsoid,
}

/// What a frame is fitted to: a region, as far as `reach` from the tableau's point, which is in it.
#[derive(Clone, Copy)]
pub(super) struct View<'a> {
    pub(super) region: &'a Region,
    pub(super) simplex: &'a Simplex,
    pub(super) reach: f64,
}

impl Frame {
    pub(super) fn new(part: Part, view: View<'_>, work: &mut u64) -> Frame {
        let size = part.integers.len();
        Frame::fit(
            part,
            Basis::identity(size),
            vec![Rational::ZERO; size],
            view,
            work,
        )
    }

    /// A frame for the slice in which the first coordinates keep the values of a `prefix`, as they do at the tableau's
    /// point. Near the edge of a region, a slice may have quite another shape than the whole.
    pub(super) fn section(&self, prefix: &[Rational], view: View<'_>, work: &mut u64) -> Frame {
        let basis = self.basis.without_first(prefix.len());
        Frame::fit(self.part.clone(), basis, self.point_at(prefix), view, work)
    }

    fn fit(part: Part, basis: Basis, base: Vec<Rational>, view: View<'_>, work: &mut u64) -> Frame {
        let mut frame = Frame {
            slabs: part.vars().map(|var| slab_of(var, &part, view)).collect(),
            part,
            basis,
            base,
            origin: Vec::new(),
            ellipsoid: Ellipsoid::default(),
        };
        // A skewed basis blurs the ellipsoid, so each reduction lets the next one see more sharply.
        frame.measure(view.simplex, work);
        for _ in 0..MAX_REDUCTIONS {
            let vectors = frame.ellipsoid.norm.inverse(frame.size());
            let has_changed = frame.basis.reduce(vectors, work);
            frame.measure(view.simplex, work);
            if !has_changed {
                break;
            }
        }
        frame.origin = (0..frame.size())
            .map(|coordinate| value_of(&frame.form(coordinate), view.simplex).real)
            .collect();
        frame
    }

    /// The number of whole coordinates.
    pub(super) fn size(&self) -> usize {
        self.basis.forms.len()
    }

    /// Finds the ellipsoid in the current coordinates. Large terms cancel in the rates, so those are worked out exactly.
    fn measure(&mut self, simplex: &Simplex, work: &mut u64) {
        let all = self.size() + self.part.reals.len();
        let rates_of = |var| self.rates_of(&simplex.form(var), work);
        let mut rates: Vec<Vec<Rational>> = self.part.vars().map(rates_of).collect();
        for real in (self.size()..all).rev() {
            absorb(real, &mut rates, &self.slabs, work);
        }
        for (slab, exact) in self.slabs.iter_mut().zip(rates) {
            slab.rates = exact.iter().map(Rational::to_f64).collect();
        }
        self.ellipsoid = Ellipsoid::inside(&mut self.slabs, all, work);
    }

    /// What a unit of each coordinate adds to a form.
    fn rates_of(&self, form: &Form, work: &mut u64) -> Vec<Rational> {
        let mut rates = vec![Rational::ZERO; self.size() + self.part.reals.len()];
        *work += 4 * (rates.len() * form.len()) as u64;
        for (unknown, factor) in form {
            if let Ok(column) = self.part.integers.binary_search(unknown) {
                let steps = self.basis.steps.iter().map(|step| step[column]);
                for (rate, step) in rates.iter_mut().zip(steps).filter(|(_, step)| *step != 0) {
                    *rate += factor * Rational::from(step);
                }
            } else if let Ok(real) = self.part.reals.binary_search(unknown) {
                rates[self.size() + real] = factor.clone();
            }
        }
        rates
    }

    /// The integers where the first coordinates have these values, and any others are zero.
    fn point_at(&self, coordinates: &[Rational]) -> Vec<Rational> {
        let mut point = self.base.clone();
        for (step, coordinate) in self.basis.steps.iter().zip(coordinates) {
            for (value, change) in point.iter_mut().zip(step) {
                *value += coordinate * Rational::from(*change);
            }
        }
        point
    }

    fn form(&self, coordinate: usize) -> Form {
        let terms = self.part.integers.iter().zip(&self.basis.forms[coordinate]);
        terms
            .filter(|(_, factor)| **factor != 0)
            .map(|(var, factor)| (*var, Rational::from(*factor)))
            .collect()
    }

    /// The values of the first coordinates at the tableau's point, for as long as they are whole.
    pub(super) fn whole_prefix(&self, simplex: &Simplex) -> Vec<Rational> {
        (0..self.size())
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
        let size = self.size();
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
        let integers = self.part.integers.iter().copied();
        Some(integers.zip(self.point_at(&coordinates)).collect())
    }
}

/// Has a `real` coordinate move along with each earlier one, so that the slab which holds it tightest does not change.
/// This does for the reals what reduction does for the integers. Their own values are left to the tableau.
fn absorb(real: usize, rates: &mut [Vec<Rational>], slabs: &[Slab], work: &mut u64) {
    let grip = |index: &usize| (rates[*index][real].to_f64() * slabs[*index].weight()).abs();
    let holders = (0..rates.len()).filter(|index| !rates[*index][real].is_zero());
    let Some(tightest) = holders.max_by(|a, b| grip(a).total_cmp(&grip(b))) else {
        return;
    };
    let pivot = rates[tightest].clone();
    for row in rates.iter_mut().filter(|row| !row[real].is_zero()) {
        let ratio = &row[real] / &pivot[real];
        for (rate, other) in row.iter_mut().zip(&pivot[..real]) {
            if !other.is_zero() {
                *rate -= &ratio * other;
                *work += 64;
            }
        }
    }
}

/// The bounds of `var`, moved out a little so that the tableau's point is strictly inside, even for an equality.
fn slab_of(var: Var, part: &Part, view: View<'_>) -> Slab {
    let value = view.simplex.value(var).real;
    let range = view.region.range(var).each_ref();
    let [lower, upper] = range.map(|bound| Some((&bound.as_ref()?.real - &value).to_f64()));
    let needs_spring = !view.region.encloses(var) && !part.markers.contains(&var);
    Slab {
        rates: Vec::new(),
        lower: lower.unwrap_or(f64::NEG_INFINITY) - BOUND_MARGIN,
        upper: upper.unwrap_or(f64::INFINITY) + BOUND_MARGIN,
        stiffness: if needs_spring {
            view.reach.powi(-2)
        } else {
            0.0
        },
        value: 0.0,
    }
}
