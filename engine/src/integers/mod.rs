//! What to do at a point where an integer is not whole: split it off, or round it to a model.
//!
//! A split is `form <= k` or `form >= k + 1`, for a form of integers with whole coefficients. Any such split loses
//! no solution, and the tableau confirms each rounded point. So nothing here can make an answer wrong, and a proof
//! needs no rule for it but rounding.
//!
//! Most problems need only splits on single variables (`local.rs`), with a look at the tight constraints nearby
//! (`hermite.rs`). Where those go on for long, the whole region is surveyed:
//!
//! 1. `region.rs` gathers the bounds that the problem itself has switched on.
//! 2. `ellipsoid.rs` finds their centre and their shape.
//! 3. `basis.rs` finds forms along which that shape is thin.
//! 4. `frame.rs` splits on those forms, and rounds along them.

mod basis;
mod ellipsoid;
mod frame;
mod hermite;
mod local;
mod region;
mod triangle;

use lpsat_lcnf::{Constraint, LinearExpr, NumVar, Relation};
use lpsat_rational::{DeltaRational, Rational};
use lpsat_sat::Lit;
use lpsat_simplex::{Simplex, Tag, Var};
use rustc_hash::FxHashSet;

pub(crate) use region::Region;

use crate::theory::tag_of;
use crate::tuning::{
    FIRST_REACH, FLOPS_PER_TICK, MAX_FRAME_COLUMNS, REACH_GROWTH, REACHES, SPLITS_BEFORE_FRAME,
};
use frame::Frame;
use local::LocalSplits;

/// Unknowns of the tableau, each with a number.
type Form = Vec<(Var, Rational)>;

fn value_of(form: &Form, simplex: &Simplex) -> DeltaRational {
    let mut value = DeltaRational::ZERO;
    for (unknown, coefficient) in form {
        value.add_product(coefficient, &simplex.value(*unknown));
    }
    value
}

/// The unknowns that are integers, in order, each with its variable in the problem.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Integers<'a>(pub(crate) &'a [(Var, NumVar)]);

impl Integers<'_> {
    fn find(self, unknown: Var) -> Option<NumVar> {
        let position = self.0.binary_search_by_key(&unknown, |(own, _)| *own);
        Some(self.0[position.ok()?].1)
    }

    /// Those that are not whole at the tableau's point.
    pub(crate) fn fractional(self, simplex: &Simplex) -> impl Iterator<Item = Var> {
        let unknowns = self.0.iter().map(|(unknown, _)| *unknown);
        unknowns.filter(|unknown| !simplex.value(*unknown).is_integer())
    }
}

/// How to go on from a point where an integer is not whole.
#[derive(Debug)]
pub(crate) struct Advice {
    /// A value for each integer. It is worth asking the tableau whether that is a model.
    pub(crate) guess: Option<Form>,
    /// The side to try first of a split that excludes the point.
    pub(crate) split: Constraint,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Brancher {
    /// The literals that only splits need. No clause or assumption has them.
    pub(crate) branches: FxHashSet<Tag>,
    local: LocalSplits,
    frame: Option<Frame>,
    /// The frames that were tried since the last model.
    fits: u32,
    /// The splits since the last frame was tried.
    splits: u64,
    /// The tableau's work at which the last frame is paid for.
    paid_at: u64,
    /// The tableau's work when the last guess that failed is paid for.
    next_guess_at: u64,
}

impl Brancher {
    /// Notes that a clause or an assumption has `lit`, so that its bound is the problem's own from now on.
    #[inline]
    pub(crate) fn on_needed(&mut self, lit: Lit) {
        if !self.branches.is_empty() {
            self.branches.remove(&tag_of(lit));
        }
    }

    /// Whether splits have gone on for long enough to pay for a new frame. Each frame gets more of them than the last.
    pub(crate) fn wants_frame(&self, simplex: &Simplex) -> bool {
        self.splits >= SPLITS_BEFORE_FRAME << self.fits.min(u32::BITS)
            && simplex.work() >= self.paid_at
    }

    /// Fits a frame to the part of the `region` where integers are not whole, unless that is too large.
    pub(crate) fn fit_frame(
        &mut self,
        region: &Region,
        simplex: &mut Simplex,
        integers: Integers<'_>,
    ) {
        let seeds: Vec<Var> = integers.fractional(simplex).collect();
        let reach = FIRST_REACH * REACH_GROWTH.powi((self.fits % REACHES) as i32);
        let is_integer = |unknown| integers.find(unknown).is_some();
        let mut flops = 0;
        let part = region.part_around(&seeds, simplex, MAX_FRAME_COLUMNS);
        self.frame =
            part.map(|part| Frame::fit(region, &part, simplex, is_integer, reach, &mut flops));
        simplex.count_work(flops / FLOPS_PER_TICK);
        self.paid_at = simplex.work() + flops / FLOPS_PER_TICK;
        self.fits += 1;
        self.splits = 0;
    }

    /// The next search has another region, often with a tighter bound on a cost, so it may soon need another frame.
    pub(crate) fn on_model(&mut self) {
        self.fits = 0;
    }

    /// Holds back further guesses until the search has done as much `work` as this one wasted.
    pub(crate) fn on_wrong_guess(&mut self, work: u64, simplex: &Simplex) {
        self.next_guess_at = simplex.work() + work;
    }

    /// Some integer must be fractional at the tableau's point.
    pub(crate) fn advise(&mut self, simplex: &mut Simplex, integers: Integers<'_>) -> Advice {
        self.splits += 1;
        simplex.count_work(200 + integers.0.len() as u64);
        let (mut guess, mut choice) = (None, None);
        if let Some(frame) = &self.frame {
            let prefix = frame.whole_prefix(simplex);
            choice = frame.next_after(&prefix);
            if choice.is_some() && simplex.work() >= self.next_guess_at {
                let mut flops = 0;
                // The centre itself is worth one try. After that the splits lead to ever new parts of the region.
                let kept = if self.splits == 1 { &[] } else { &prefix[..] };
                guess = frame.round(kept, &mut flops);
                simplex.count_work(flops / FLOPS_PER_TICK);
            }
        }
        // Without a frame, the solutions of an unbounded problem are most likely near zero.
        let (form, aim) = choice.unwrap_or_else(|| {
            let form = self.local.choose(simplex, integers, &self.branches);
            (form, Rational::ZERO)
        });
        Advice {
            guess: guess.map(|rounded| with_other_integers(&rounded, simplex, integers)),
            split: split_towards(aim, form, simplex, integers),
        }
    }
}

/// The `rounded` integers, and the others as near to the tableau's point as they can be.
fn with_other_integers(rounded: &Form, simplex: &Simplex, integers: Integers<'_>) -> Form {
    let value = |unknown: Var| match rounded.binary_search_by_key(&unknown, |(own, _)| *own) {
        Ok(position) => rounded[position].1.clone(),
        Err(_) => simplex.value(unknown).floor(),
    };
    let unknowns = integers.0.iter().map(|(unknown, _)| *unknown);
    unknowns.map(|unknown| (unknown, value(unknown))).collect()
}

/// The side of the split on `form` that is nearer to the value `aim`.
fn split_towards(
    aim: Rational,
    form: Form,
    simplex: &Simplex,
    integers: Integers<'_>,
) -> Constraint {
    let value = value_of(&form, simplex);
    debug_assert!(!value.is_integer(), "a split excludes the current point");
    let below = value.floor();
    let relation = if aim < &below + Rational::new(1, 2) {
        Relation::Le
    } else {
        Relation::Gt
    };
    let in_problem = |(unknown, factor)| {
        (
            integers.find(unknown).expect("a split is on integers"),
            factor,
        )
    };
    Constraint {
        expr: LinearExpr::new(form.into_iter().map(in_problem).collect(), -below),
        relation,
    }
}
