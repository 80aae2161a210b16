//! Which value of a cost to ask for next.
//!
//! Asking only to beat the best model wastes nothing: all that is learnt still holds for the next model. But it may take
//! thousands of tiny steps from a poor start, and it says nothing of how far the optimum is. So two other kinds of
//! target get a small share of the conflicts. A *leap* goes ahead while models come easily. A *bisection* goes between
//! the best model and the proved bound, and where it is refuted it raises that bound.

use lpsat_rational::Rational;

use crate::tuning::EASY_MODELS_BEFORE_LEAP;

/// What is known of the least value of a cost, and of how hard each value is to reach.
#[derive(Clone, Debug, Default)]
pub(super) struct Bracket {
    /// No model has a lower cost.
    pub(super) bound: Option<Rational>,
    /// The least target that was too hard to settle with the conflicts of the current round.
    too_hard: Option<Rational>,
    /// How much the last model gained, and how many in a row have come easily.
    gain: Rational,
    easy_models: u32,
}

impl Bracket {
    pub(super) fn on_model(&mut self, gain: Rational, was_easy: bool) {
        self.gain = gain;
        self.easy_models = if was_easy { self.easy_models + 1 } else { 0 };
    }

    pub(super) fn on_refuted(&mut self, target: Rational) {
        self.easy_models = 0;
        self.bound = self.bound.take().max(Some(target));
    }

    pub(super) fn on_too_hard(&mut self, target: Rational) {
        self.easy_models = 0;
        self.too_hard = Some(target);
    }

    /// Forgets what was too hard, since there are more conflicts for it now.
    pub(super) fn start_round(&mut self) {
        self.too_hard = None;
    }

    /// While models come easily, a target twice as far below the `best` as the last step went.
    pub(super) fn leap(&self, best: &Rational) -> Option<Rational> {
        let far = best - &self.gain - &self.gain;
        // Whole numbers keep the bounds short, where the steps are large enough for them.
        let target = if self.gain >= Rational::ONE {
            far.floor()
        } else {
            far
        };
        let is_open = target < *best && self.bound.as_ref().is_none_or(|bound| target > *bound);
        (self.easy_models >= EASY_MODELS_BEFORE_LEAP && is_open).then_some(target)
    }

    /// A target halfway from the bound to the `best` model, or to what was too hard. The cost changes by whole multiples
    /// of `step`, or by any amount if that is zero.
    pub(super) fn bisection(&self, best: &Rational, step: &Rational) -> Option<Rational> {
        let ceiling = self
            .too_hard
            .as_ref()
            .map_or(best, |too_hard| too_hard.min(best));
        let Some(bound) = &self.bound else {
            return Some((ceiling - ceiling.abs() - Rational::ONE).floor());
        };
        let middle = (bound + ceiling) / Rational::from(2);
        let target = Some(middle.floor())
            .filter(|whole| whole > bound)
            .unwrap_or(middle);
        (ceiling - bound > *step && ceiling > bound).then_some(target)
    }
}
