//! The polyhedron that a complete assignment describes, without the bounds that only splits have added.
//!
//! Every point of it at which the integers are whole is a model, whichever side of a split it lies on.

use lpsat_rational::{DeltaRational, Rational};
use lpsat_simplex::{Rigor, Side, Simplex, Var, Verdict};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Integers;
use crate::tuning::MAX_FRAME_COLUMNS;

/// The tightest bounds of one variable of the tableau, by [`Side`].
pub(super) type Range = [Option<DeltaRational>; 2];

#[derive(Debug, Default)]
pub(crate) struct Region {
    ranges: FxHashMap<Var, Range>,
}

/// Some unknowns of a region, and the markers that bind them.
#[derive(Clone, Debug)]
pub(super) struct Part {
    /// In order.
    pub(super) integers: Vec<Var>,
    /// In order.
    pub(super) reals: Vec<Var>,
    pub(super) markers: Vec<Var>,
}

impl Part {
    pub(super) fn vars(&self) -> impl Iterator<Item = Var> {
        let unknowns = self.integers.iter().chain(&self.reals);
        unknowns.chain(&self.markers).copied()
    }
}

impl Region {
    pub(crate) fn new<'a>(bounds: impl Iterator<Item = (Var, Side, &'a DeltaRational)>) -> Region {
        let mut region = Region::default();
        for (var, side, value) in bounds {
            let tightest = &mut region.ranges.entry(var).or_default()[side as usize];
            if tightest
                .as_ref()
                .is_none_or(|old| side.excludes(value, old))
            {
                *tightest = Some(value.clone());
            }
        }
        region
    }

    pub(super) fn range(&self, var: Var) -> &Range {
        self.ranges.get(&var).unwrap_or(&[None, None])
    }

    pub(crate) fn bound(&self, var: Var, side: Side) -> Option<&DeltaRational> {
        self.range(var)[side as usize].as_ref()
    }

    /// Whether `var` has a bound on each side.
    pub(crate) fn encloses(&self, var: Var) -> bool {
        self.range(var).iter().all(Option::is_some)
    }

    fn fixes(&self, var: Var) -> bool {
        matches!(self.range(var), [Some(lower), Some(upper)] if lower == upper)
    }

    /// The unknowns that can move and that constraints connect to a fractional integer, unless they are too many for a frame.
    pub(super) fn fractional_part(
        &self,
        simplex: &Simplex,
        integers: Integers<'_>,
    ) -> Option<Part> {
        let mut unknowns: Vec<Var> = integers.fractional(simplex).collect();
        let mut seen: FxHashSet<Var> = unknowns.iter().copied().collect();
        let mut markers = Vec::new();
        let mut next = 0;
        while let Some(&unknown) = unknowns.get(next) {
            if unknowns.len() > MAX_FRAME_COLUMNS {
                return None;
            }
            next += 1;
            for marker in simplex.users(unknown) {
                if self.ranges.contains_key(&marker) && seen.insert(marker) {
                    markers.push(marker);
                    let others = simplex.form(marker).into_iter().map(|(other, _)| other);
                    unknowns.extend(others.filter(|var| !self.fixes(*var) && seen.insert(*var)));
                }
            }
        }
        unknowns.sort_unstable();
        let (integers, reals) = unknowns
            .iter()
            .partition(|unknown| integers.contains(**unknown));
        Some(Part {
            integers,
            reals,
            markers,
        })
    }

    /// A copy of the tableau at a point of the region where the `pinned` unknowns have the given values, if it finds one.
    pub(crate) fn tableau(
        &self,
        simplex: &Simplex,
        pinned: &[(Var, Rational)],
        should_stop: &mut dyn FnMut(u64) -> bool,
    ) -> (Simplex, Verdict) {
        let mut copy = simplex.clone();
        copy.retract_to(0);
        copy.count_work(self.ranges.len() as u64);
        let pinned = pinned
            .iter()
            .map(|(var, value)| (*var, [(); 2].map(|()| Some(value.clone().into()))));
        let own = self.ranges.iter().map(|(var, range)| (*var, range.clone()));
        for (var, range) in own.chain(pinned) {
            for (side, bound) in [Side::Lower, Side::Upper].into_iter().zip(range) {
                // No conflict set is read from the copy, so the tag does not matter.
                if bound.is_some_and(|bound| copy.restrict(var, side, &bound, 0).is_err()) {
                    return (copy, Verdict::Infeasible);
                }
            }
        }
        let verdict = copy.check(Rigor::Exact, should_stop);
        (copy, verdict)
    }
}
