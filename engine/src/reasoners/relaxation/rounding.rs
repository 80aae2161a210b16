//! From floating-point duals to an exact inequality (Neumaier and Shcherbina, 2004).
//!
//! Any multipliers of the rows give a true inequality, as long as what is left of each column is charged to that column's
//! bound. So the duals are scaled and rounded to whole numbers, and everything after that is exact. Bad duals can only
//! make the inequality weak. It is the paper's objective row, found by other means.

use lpsat_lp as lp;
use lpsat_rational::Rational;
use lpsat_sat::Lit;
use lpsat_simplex::{Side, Var};

use super::mirror::{Mirror, Terms};
use crate::domains::Domains;
use crate::proof::AUDITS;

/// The largest product of a multiplier and a coefficient has about this many bits. That leaves room in 128 bits for long
/// sums, times a whole bound.
const PRODUCT_BITS: i32 = 72;
/// When the cost's multiplier is nudged, it is by one part in two to this power.
const NUDGE_BITS: i32 = 30;

/// One bound of an [`Inequality`].
#[derive(Clone, Copy, Debug)]
pub(super) struct Part {
    pub(super) var: Var,
    pub(super) lit: Lit,
    /// It is positive for a lower bound, and negative for an upper bound.
    pub(super) factor: i128,
    /// Whether it is a bound on a column that always holds. Neither a learnt clause nor a proof needs to name it.
    is_fixed: bool,
    /// A looser bound that is given in this search, so that it costs a learnt clause nothing, and what the inequality would lose by using that.
    looser: Option<(Lit, i128)>,
}

/// `weight · cost >= least`, as a sum of active bounds.
#[derive(Clone, Debug)]
pub(super) struct Inequality {
    pub(super) parts: Vec<Part>,
    pub(super) weight: i128,
    pub(super) least: Rational,
}

/// How many literals of the trail always hold, and how many cost a learnt clause nothing.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Prefix {
    pub(super) fixed: usize,
    pub(super) given: usize,
}

/// What the multipliers were found for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Source {
    /// They are duals, and add up to the cost.
    Duals,
    /// They are a Farkas ray, and add up to nothing.
    Ray,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Rounder {
    /// For each column, its cost less what the rows contribute.
    residuals: Vec<i128>,
    /// Whether the last sum needed a nudge, so that the next one tries that first.
    needs_nudge: bool,
    pub(super) work: u64,
}

impl Rounder {
    /// The inequality that some multipliers of the rows give.
    ///
    /// Rounding leaves a basic column a tiny residual of either sign, which spoils the sum if the column has no bound on
    /// that side. Most such columns are positive and have a price. So a little more of the cost often mends the signs.
    pub(super) fn round(
        &mut self,
        multipliers: &[(usize, f64)],
        source: Source,
        mirror: &Mirror,
        domains: &Domains,
        prefix: Prefix,
    ) -> Option<Inequality> {
        let can_nudge = source == Source::Duals || domains.cutoff().is_some();
        for nudge in [self.needs_nudge, !self.needs_nudge] {
            if nudge && !can_nudge {
                continue;
            }
            if let Some(inequality) =
                self.add_up(multipliers, source, nudge, mirror, domains, prefix)
            {
                self.needs_nudge = nudge;
                return Some(inequality);
            }
        }
        None
    }

    fn add_up(
        &mut self,
        multipliers: &[(usize, f64)],
        source: Source,
        nudge: bool,
        mirror: &Mirror,
        domains: &Domains,
        prefix: Prefix,
    ) -> Option<Inequality> {
        let products = multipliers
            .iter()
            .map(|(row, multiplier)| multiplier.abs() * mirror.rows[*row].1.largest);
        let largest = products.fold(
            if source == Source::Duals {
                mirror.costs.largest
            } else {
                0.0
            },
            f64::max,
        );
        if !largest.is_normal() {
            return None;
        }
        let scale = 2_f64.powi(PRODUCT_BITS - largest.log2().ceil() as i32);
        let nudged = if nudge { 2_f64.powi(-NUDGE_BITS) } else { 0.0 };
        let weight = match source {
            Source::Duals => scale * (1.0 + nudged),
            Source::Ray if !nudge => 0.0,
            Source::Ray => scale * nudged * largest / mirror.costs.largest,
        } as i128;

        self.residuals.clear();
        self.residuals.resize(mirror.columns.len(), 0);
        self.add(&mirror.costs, weight)?;
        let mut sum = Sum {
            parts: Vec::new(),
            whole: 0,
            rest: Rational::ZERO,
            domains,
            prefix,
        };
        for (row, multiplier) in multipliers {
            let ((marker, terms), factor) =
                (&mirror.rows[*row], (multiplier * scale).round() as i128);
            // A multiplier whose row has no bound on its side is noise, and is left out.
            if sum.lean_on(*marker, factor).is_some() {
                self.add(terms, factor.checked_neg()?)?;
            }
        }
        for (column, residual) in self.residuals.iter().enumerate() {
            sum.lean_on(mirror.var(lp::Var::Column(column)), *residual)?;
        }
        self.work += (self.residuals.len() + 2 * sum.parts.len()) as u64 / 2;
        Some(Inequality {
            least: sum.rest + Rational::from(sum.whole),
            parts: sum.parts,
            weight,
        })
    }

    /// Adds a multiple of a form to the residuals, unless its numbers are too long.
    fn add(&mut self, terms: &Terms, factor: i128) -> Option<()> {
        if factor == 0 {
            return Some(());
        }
        // Products of this size cannot overflow, even when billions of them are added.
        let is_small = (factor as f64 * terms.largest).abs() < 2_f64.powi(PRODUCT_BITS + 8);
        if terms.whole.is_empty() || !is_small {
            return None;
        }
        for (column, coefficient) in &terms.whole {
            self.residuals[*column as usize] += factor * i128::from(*coefficient);
        }
        self.work += terms.whole.len() as u64 / 4;
        Some(())
    }
}

/// Bounds that are being added up.
struct Sum<'a> {
    parts: Vec<Part>,
    /// Their total is the sum of these two. The first is much the faster.
    whole: i128,
    rest: Rational,
    domains: &'a Domains,
    prefix: Prefix,
}

impl Sum<'_> {
    /// Adds the bound that `factor · var` is at least, if there is one. A strict bound counts as a weak one.
    #[inline]
    fn lean_on(&mut self, var: Var, factor: i128) -> Option<()> {
        if factor == 0 {
            return Some(());
        }
        let bound = self
            .domains
            .bound(var, Side::Lower.flipped_if(factor < 0))?;
        match bound
            .whole()
            .and_then(|whole| factor.checked_mul(whole.into())?.checked_add(self.whole))
        {
            Some(total) => self.whole = total,
            None => self.rest += Rational::from(factor) * &self.domains.atoms.bound(bound.lit).real,
        }
        let is_given = bound.is_within(self.prefix.given);
        let looser = self
            .domains
            .as_of(bound, self.prefix.given)
            .filter(|_| !is_given)
            .and_then(|looser| {
                let loss = factor.checked_mul((bound.whole()? - looser.whole()?).into())?;
                Some((looser.lit, loss))
            });
        self.parts.push(Part {
            var,
            lit: bound.lit,
            factor,
            is_fixed: !AUDITS
                && bound.is_within(self.prefix.fixed)
                && self.domains.forms.is_unknown(var),
            looser,
        });
        Some(())
    }
}

/// An inequality together with the cutoff: a sum of bounds that comes to zero, so what it is at least must not be positive.
#[derive(Clone, Debug)]
pub(super) struct Tally {
    pub(super) parts: Vec<Part>,
    /// The positions of those that must be named.
    named: Vec<u32>,
    cutoff: Option<(Lit, i128)>,
    /// By how much the bounds are past the most that they may come to.
    excess: Rational,
    /// Whether they may not come to exactly that either.
    is_strict: bool,
}

impl Tally {
    /// There is none if the inequality is about the cost and the cost has no cutoff.
    pub(super) fn new(inequality: Inequality, domains: &Domains) -> Option<Tally> {
        let Inequality {
            parts,
            weight,
            least,
        } = inequality;
        let named = (0..parts.len() as u32)
            .filter(|position| !parts[*position as usize].is_fixed)
            .collect();
        if weight == 0 {
            return Some(Tally {
                parts,
                named,
                cutoff: None,
                excess: least,
                is_strict: false,
            });
        }
        let lit = domains.cutoff()?.lit;
        let most = domains.goal?.as_cost(domains.atoms.bound(lit));
        let excess = least - Rational::from(weight) * &most.real;
        Some(Tally {
            parts,
            named,
            cutoff: Some((lit, weight)),
            excess,
            is_strict: !most.delta.is_zero(),
        })
    }

    /// If the bounds conflict once they come to `more`: how much they could then lose, and still conflict.
    pub(super) fn slack_with(&self, more: i128) -> Option<Rational> {
        let excess = &self.excess + Rational::from(more);
        match self.is_strict {
            true => (!excess.is_negative()).then_some(excess),
            false => excess.is_positive().then(|| excess.ceil() - Rational::ONE),
        }
    }

    /// Roughly how much more the bounds may come to.
    pub(super) fn room(&self) -> f64 {
        -self.excess.to_f64()
    }

    /// The triggers that conflict, each with its factor. Bounds that the `slack` can do without
    /// are replaced by given ones, the cheapest first. The bound of the `spared` variable is left out.
    pub(super) fn triggers(&self, slack: Rational, spared: Option<Var>) -> Vec<(Lit, i128)> {
        let named = self
            .named
            .iter()
            .map(|position| &self.parts[*position as usize]);
        let parts = named.filter(|part| Some(part.var) != spared);
        let (mut optional, kept): (Vec<&Part>, Vec<&Part>) =
            parts.partition(|part| part.looser.is_some());
        optional.sort_unstable_by_key(|part| part.looser.map(|(_, loss)| loss));

        let mut triggers: Vec<_> = kept
            .iter()
            .map(|part| (part.lit, part.factor.abs()))
            .collect();
        triggers.extend(self.cutoff);
        let mut slack = slack.floor().to_i128().unwrap_or(i128::MAX);
        for part in optional {
            let (looser, loss) = part.looser.expect("it is optional");
            let lit = if loss <= slack { looser } else { part.lit };
            slack -= if loss <= slack { loss } else { 0 };
            triggers.push((lit, part.factor.abs()));
        }
        triggers
    }
}
