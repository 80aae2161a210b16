//! The ratio test of the primal simplex: how far a parametric variable can move before some bound
//! stops it. It is exact.

use lpsat_rational::{DeltaRational, Rational};
use rustc_hash::FxHashMap;

use super::primal::Move;
use crate::tuning::work;
use crate::{Side, Simplex, Var};

/// The variable that reaches a bound first.
#[derive(Clone, Copy, Debug)]
pub(super) struct Blocker {
    pub(super) var: Var,
    pub(super) side: Side,
    /// Whether it is at that bound already.
    pub(super) is_degenerate: bool,
}

/// How far the moving variable can go before `var` is at its bound on `side`.
struct Limit {
    step: DeltaRational,
    var: Var,
    side: Side,
}

impl Simplex {
    /// What stops a move first, if anything does.
    pub(super) fn first_blocker(&mut self, moving: Move) -> Option<Blocker> {
        self.tableau.load_column(moving.var, &mut self.column);
        let rates = self.rates_of_bounded(moving.var);
        self.values.work += work::RATIO * rates.len() as u64;

        let limits = rates
            .iter()
            .filter_map(|(var, rate)| self.limit(*var, rate, moving.direction));
        // Ties go to the least variable, as Bland's rule needs.
        let first = limits.min_by(|a, b| a.step.cmp(&b.step).then(a.var.cmp(&b.var)))?;
        Some(Blocker {
            var: first.var,
            side: first.side,
            is_degenerate: first.step == DeltaRational::ZERO,
        })
    }

    /// The limit that `var` sets, if it has a bound on the side that it is carried towards.
    fn limit(&self, var: Var, rate: &Rational, direction: Side) -> Option<Limit> {
        let side = direction.flipped_if(rate.is_negative());
        let gap = &self.bounds.get(var, side)?.value - &self.value(var);
        let step = &gap * &(side.sign() / rate.abs());
        debug_assert!(step >= DeltaRational::ZERO, "the point is feasible");
        Some(Limit { step, var, side })
    }

    /// How fast each variable that has a bound changes as `entering` grows. Its column is loaded.
    fn rates_of_bounded(&self, entering: Var) -> Vec<(Var, Rational)> {
        // The rates of the basic unknowns stand in the column.
        let mut rates = Vec::with_capacity(self.column.len() + 1);
        for cell in &self.column {
            let row = self.tableau.stored_row(cell.owner);
            rates.push((cell.owner, row.coefficient(cell.position as usize)));
        }
        rates.push((entering, Rational::ONE));

        // Basic markers have no stored row, so their rates come from those of their unknowns.
        let mut markers: Vec<Var> = rates
            .iter()
            .flat_map(|(var, _)| self.forms.users(*var))
            .map(|user| user.marker)
            .filter(|&marker| self.values.is_basic(marker) && self.bounds.is_bounded(marker))
            .collect();
        markers.sort_unstable();
        markers.dedup();
        let rate_of: FxHashMap<Var, Rational> = rates.iter().cloned().collect();
        for marker in markers {
            let form = self.forms.of(marker).expect("a marker has a form");
            let mut sum = Rational::ZERO;
            for (position, unknown) in form.vars().iter().enumerate() {
                if let Some(rate) = rate_of.get(unknown) {
                    sum += rate * form.numerator(position);
                }
            }
            rates.push((marker, sum / form.denominator()));
        }

        rates.retain(|(var, rate)| !rate.is_zero() && self.bounds.is_bounded(*var));
        rates
    }
}
