//! When to fit a frame, and which frame to follow.
//!
//! A frame is dear, so it must be earned: by splits that have not ended the search, and by as much other work as the
//! last frame took. Where the search stays in one slice of a frame, that slice gets a frame of its own, a *section*.
//! This is the recursion of Lenstra's algorithm, taken only where it is needed.

use lpsat_rational::Rational;
use lpsat_simplex::Simplex;

use super::frame::{Frame, View};
use super::{Form, Integers, Region};
use crate::tuning::{
    FIRST_REACH, FLOPS_PER_TICK, REACH_GROWTH, REACHES, SPLITS_BEFORE_FRAME, SPLITS_BEFORE_SECTION,
};

/// A form to split on, and the value of it that seems best. There may be a guess for some integers too.
#[derive(Debug)]
pub(super) struct Lead {
    pub(super) form: Form,
    pub(super) aim: Rational,
    pub(super) guess: Option<Form>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Survey {
    /// A frame and its nested sections, each with the prefix of the one before that it is for.
    frames: Vec<(Vec<Rational>, Frame)>,
    /// The whole frames that were tried since the last model.
    fits: u32,
    /// The splits since the last of those, but for the ones that paid for a frame or a section.
    splits: u64,
    /// The prefix of the innermost frame that the latest splits have shared.
    slice: Vec<Rational>,
    /// The number of those splits.
    splits_in_slice: u32,
    /// Whether the innermost frame is yet to round its centre.
    is_fresh: bool,
    /// The tableau's work at which the last frame is paid for.
    next_fit_at: u64,
    /// The tableau's work at which the last wrong guess is paid for.
    next_guess_at: u64,
}

impl Survey {
    /// Whether it is time for [`Survey::fit`].
    pub(crate) fn is_due(&self, simplex: &Simplex) -> bool {
        (self.is_stale() || self.splits_in_slice >= SPLITS_BEFORE_SECTION)
            && simplex.work() >= self.next_fit_at
    }

    /// Each frame gets twice the splits of the last, so that in the end one gets all that it needs.
    fn is_stale(&self) -> bool {
        self.splits >= SPLITS_BEFORE_FRAME << self.fits.min(u32::BITS)
    }

    /// Fits a new frame or a section to the `region`, which the tableau's point is in.
    pub(crate) fn fit(&mut self, region: &Region, simplex: &mut Simplex, integers: Integers<'_>) {
        let reach = FIRST_REACH * REACH_GROWTH.powi((self.fits % REACHES) as i32);
        let view = View {
            region,
            simplex,
            reach,
        };
        let mut flops = 0;
        let fitted = if self.is_stale() {
            (self.fits, self.splits) = (self.fits + 1, 0);
            self.frames.clear();
            let part = region.fractional_part(simplex, integers);
            part.map(|part| (Vec::new(), Frame::new(part, view, &mut flops)))
        } else {
            self.follow(simplex);
            let slice = std::mem::take(&mut self.slice);
            let innermost = self.frames.last().map(|(_, frame)| frame);
            let frame = innermost.filter(|frame| (1..frame.size()).contains(&slice.len()));
            frame
                .map(|frame| frame.section(&slice, view, &mut flops))
                .map(|section| (slice, section))
        };
        self.is_fresh = fitted.is_some();
        self.frames.extend(fitted);
        self.splits_in_slice = 0;
        simplex.count_work(flops / FLOPS_PER_TICK);
        self.next_fit_at = simplex.work() + flops / FLOPS_PER_TICK;
    }

    /// Drops the sections that the tableau's point has left. Gives its whole prefix in the innermost frame that remains.
    fn follow(&mut self, simplex: &Simplex) -> Option<Vec<Rational>> {
        let mut prefix = self.frames.first()?.1.whole_prefix(simplex);
        let mut depth = 1;
        while let Some((slice, section)) = self.frames.get(depth)
            && prefix.starts_with(slice)
        {
            prefix = section.whole_prefix(simplex);
            depth += 1;
        }
        if depth < self.frames.len() {
            self.frames.truncate(depth);
            self.splits_in_slice = 0;
        }
        if self.splits_in_slice == 0 {
            self.slice.clone_from(&prefix);
        }
        let shared = self
            .slice
            .iter()
            .zip(&prefix)
            .take_while(|(old, new)| old == new);
        self.slice.truncate(shared.count());
        self.splits_in_slice = if self.slice.is_empty() {
            0
        } else {
            self.splits_in_slice + 1
        };
        Some(prefix)
    }

    /// The first coordinate that is not whole at the tableau's point, if there is a frame and it has one.
    pub(super) fn lead(&mut self, simplex: &mut Simplex) -> Option<Lead> {
        self.splits += u64::from(simplex.work() >= self.next_fit_at);
        let prefix = self.follow(simplex)?;
        let (_, frame) = self.frames.last()?;
        let (form, aim) = frame.next_after(&prefix)?;
        // The centre itself is worth one try. After that the splits lead to ever new slices of the region.
        let kept = if std::mem::take(&mut self.is_fresh) {
            &[]
        } else {
            &prefix[..]
        };
        let mut flops = 0;
        let may_guess = simplex.work() >= self.next_guess_at;
        let guess = may_guess.then(|| frame.round(kept, &mut flops)).flatten();
        simplex.count_work(flops / FLOPS_PER_TICK);
        Some(Lead { form, aim, guess })
    }

    /// The next search has another region, often with a tighter bound on a cost, so it may soon need another frame.
    pub(crate) fn on_model(&mut self) {
        self.fits = 0;
    }

    /// Holds back further guesses until the search has done as much `work` as this one wasted.
    pub(crate) fn on_wrong_guess(&mut self, work: u64, simplex: &Simplex) {
        self.next_guess_at = simplex.work() + work;
    }
}
