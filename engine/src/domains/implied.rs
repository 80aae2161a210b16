//! The bounds that rows give to their unknowns: in `x + y <= 5` with `y >= 0`, `x` is at most 5.
//!
//! Big-M rows are made of them, cuts are stronger with them, and the rounding of duals needs them. Floating point
//! finds the candidates, and each is then worked out exactly.

use lpsat_rational::Rational;
use lpsat_simplex::{Side, Var};

use super::{Bound, Domains, Lemma, Upper};
use crate::tuning::{LEAST_BOUND_GAIN, MAX_IMPLIED_BOUND};

/// The active bounds that lemmas may use.
#[derive(Clone, Copy)]
pub(crate) struct Facts<'a> {
    pub(crate) domains: &'a Domains,
    /// How much of the trail always holds.
    pub(crate) fixed: usize,
}

/// One side of a row gives a term at most this, where the term is an unknown or its negation.
#[derive(Clone, Copy)]
struct Candidate {
    most: f64,
    row: Var,
    side: Side,
}

impl<'a> Facts<'a> {
    /// The bound that always holds, or else the one that is assumed. The cutoff is none of them.
    pub(crate) fn bound(self, var: Var, side: Side) -> Option<&'a Bound> {
        let active = self.domains.bound_but_cutoff(var, side)?;
        self.domains.as_of(active, self.fixed).or(Some(active))
    }

    /// One pass over the rows. It gives bounds to the unknowns that have none, and tighter ones to integers and to the
    /// unknowns that `need_tight_bounds`.
    pub(crate) fn implied_bounds(self, needs_tight_bounds: impl Fn(Var) -> bool) -> Vec<Lemma> {
        let forms = &self.domains.forms;
        let mut best: Vec<[Option<Candidate>; 2]> = vec![[None; 2]; forms.len()];
        let rows = forms.vars().filter(|var| !forms.is_unknown(*var));
        for (row, row_side) in rows.flat_map(|row| Side::BOTH.map(|side| (row, side))) {
            for (unknown, side, most) in self.estimate_bounds(row, row_side) {
                let is_useful = self.bound(unknown, side).is_none_or(|known| {
                    let known = sign(side) * known.estimate;
                    match forms.is_integral(unknown) {
                        true => most < known - LEAST_BOUND_GAIN,
                        false if needs_tight_bounds(unknown) => {
                            most.ceil() < known - LEAST_BOUND_GAIN * known.abs()
                        }
                        false => false,
                    }
                });
                let best = &mut best[unknown.index()][side as usize];
                if is_useful
                    && most.abs() < MAX_IMPLIED_BOUND
                    && best.is_none_or(|other| most < other.most)
                {
                    *best = Some(Candidate {
                        most,
                        row,
                        side: row_side,
                    });
                }
            }
        }
        let candidates = forms.vars().zip(best).flat_map(|(unknown, sides)| {
            let sides = sides.into_iter().flatten();
            sides.map(move |candidate| (unknown, candidate))
        });
        candidates
            .filter_map(|(unknown, candidate)| self.derive_bound(unknown, candidate))
            .collect()
    }

    /// Roughly the bounds that one side of a row gives its unknowns. A lower bound is given as minus itself.
    fn estimate_bounds(self, row: Var, side: Side) -> Vec<(Var, Side, f64)> {
        let Some(limit) = self.bound(row, side) else {
            return Vec::new();
        };
        // The row as `terms <= most`, with the least that each term can be.
        let terms = self.domains.forms.of(row).iter().map(|(unknown, factor)| {
            let factor = sign(side) * factor.to_f64();
            let bound = self.bound(*unknown, Side::Lower.flipped_if(factor < 0.0));
            (*unknown, factor, bound.map(|bound| factor * bound.estimate))
        });
        let (mut room, mut unbounded) = (sign(side) * limit.estimate, 0);
        for (_, _, least) in terms.clone() {
            room -= least.unwrap_or(0.0);
            unbounded += usize::from(least.is_none());
        }
        // A term that has no least value leaves the others all the room there is.
        let limited = terms.filter(|(_, _, least)| unbounded == usize::from(least.is_none()));
        let estimate = |(unknown, factor, least): (Var, f64, Option<f64>)| {
            let most = (room + least.unwrap_or(0.0)) / factor.abs();
            (unknown, Side::Upper.flipped_if(factor < 0.0), most)
        };
        limited.map(estimate).collect()
    }

    fn derive_bound(self, unknown: Var, Candidate { row, side, .. }: Candidate) -> Option<Lemma> {
        let limit = self.bound(row, side)?.lit;
        let Upper { form, mut bound } = Upper::of_trigger(limit, self.domains);
        let (mut reasons, mut own_factor) = (vec![(limit, Rational::ONE)], Rational::ZERO);
        for (other, factor) in form {
            if other == unknown {
                own_factor = factor;
                continue;
            }
            let least = self.bound(other, Side::Lower.flipped_if(factor.is_negative()))?;
            bound -= &self.domains.atoms.bound(least.lit).real * &factor;
            reasons.push((least.lit, factor.abs()));
        }
        // A whole bound keeps the sums that use it short.
        let most = bound / own_factor.abs();
        let most = match self.domains.forms.is_integral(unknown) {
            true => most.floor(),
            false => most.ceil(),
        };
        let inequality = Upper {
            bound: most * own_factor.abs(),
            form: vec![(unknown, own_factor)],
        };
        Some(Lemma::under_reasons(inequality, vec![reasons.into()]))
    }
}

/// The factor that makes a bound on `side` an upper bound.
fn sign(side: Side) -> f64 {
    if side == Side::Upper { 1.0 } else { -1.0 }
}
