//! The arithmetic of a pivot, written once for machine words and for big integers.
//!
//! Each operation leaves the denominator positive, no numerator zero, and no factor common to all.

use super::integer::Integer;
use super::scatter::{ABSENT, Scatter};
use crate::Var;

/// Hears which variables a row gains and loses.
pub(crate) trait RowObserver {
    fn gained(&mut self, var: Var, position: usize);
    fn lost(&mut self, var: Var);
}

/// The coefficients of a row, in the order of its variables.
#[derive(Clone, Debug, Default)]
pub(super) struct Fractions<C> {
    pub(super) numerators: Vec<C>,
    pub(super) denominator: C,
}

impl Fractions<i64> {
    /// At least the greatest magnitude, and less than twice it.
    pub(super) fn size(&self) -> u64 {
        // A bitwise or is cheaper than a maximum, and has the same highest bit.
        self.numerators
            .iter()
            .fold(self.denominator as u64, |size, value| {
                size | value.unsigned_abs()
            })
    }
}

/// A row's variables beside its coefficients.
type Entries<'a, C> = (&'a [Var], &'a Fractions<C>);

impl<C: Integer> Fractions<C> {
    /// Exchanges the basic variable b with the variable x at `position`.
    pub(super) fn solve_for(&mut self, position: usize) {
        // From d·b = a·x + rest to a·x = d·b - rest, with both sides negated if a is negative.
        std::mem::swap(&mut self.denominator, &mut self.numerators[position]);
        self.numerators[position].negate();
        if self.denominator.is_negative() {
            self.denominator.negate();
        } else {
            for numerator in &mut self.numerators {
                numerator.negate();
            }
        }
    }

    /// Replaces the entry at `position` by that multiple of the source row, which `scatter` has
    /// loaded. The caller has already taken the entry out of `vars`, by `swap_remove`.
    #[inline]
    pub(super) fn substitute(
        &mut self,
        vars: &mut Vec<Var>,
        position: usize,
        (source_vars, source): Entries<'_, C>,
        scatter: &mut Scatter,
        observer: &mut impl RowObserver,
    ) {
        let mut factor = self.numerators.swap_remove(position);
        // Bring both rows over one denominator, scaling this one as little as possible.
        if !source.denominator.is_one() {
            let shared = factor.gcd(&source.denominator);
            factor = factor.exact_div(&shared);
            self.scale(&source.denominator.exact_div(&shared));
        }
        // First the variables that both rows have. An entry that cancels is replaced by the last
        // one, so going backwards visits each just once.
        for index in (0..vars.len()).rev() {
            let from = scatter.positions[vars[index].index()];
            if from == ABSENT {
                continue;
            }
            scatter.met[from as usize] = true;
            self.numerators[index].add_product(&factor, &source.numerators[from as usize]);
            if self.numerators[index].is_zero() {
                self.numerators.swap_remove(index);
                observer.lost(vars.swap_remove(index));
            }
        }
        // Then the fill-in: those that only the source has. This also clears `met` for the next row.
        for ((var, numerator), met) in source_vars
            .iter()
            .zip(&source.numerators)
            .zip(&mut scatter.met)
        {
            if !std::mem::take(met) {
                observer.gained(*var, vars.len());
                vars.push(*var);
                self.numerators.push(numerator.times(&factor));
            }
        }
        self.reduce();
    }

    /// Becomes `form` with `rows` put in, one for each of its entries; a variable without a row
    /// stands for itself. `multiple` is a common multiple of the denominators of those rows.
    pub(super) fn expand<'a>(
        &mut self,
        vars: &mut Vec<Var>,
        form: &Fractions<C>,
        multiple: C,
        rows: impl Iterator<Item = (Var, Option<Entries<'a, C>>)>,
        scatter: &mut Scatter,
    ) where
        C: 'a,
    {
        self.numerators.clear();
        let mut add = |var: Var, a: &C, b: &C| match scatter.positions[var.index()] {
            ABSENT => {
                scatter.positions[var.index()] = vars.len() as u32;
                vars.push(var);
                self.numerators.push(a.times(b));
            }
            position => self.numerators[position as usize].add_product(a, b),
        };
        for ((var, row), coefficient) in rows.zip(&form.numerators) {
            let Some((row_vars, row)) = row else {
                add(var, coefficient, &multiple);
                continue;
            };
            let factor = coefficient.times(&multiple.exact_div(&row.denominator));
            for (var, numerator) in row_vars.iter().zip(&row.numerators) {
                add(*var, &factor, numerator);
            }
        }
        scatter.unload(vars);
        // Cancelled entries go only now, as removing one earlier would upset the positions.
        for index in (0..vars.len()).rev() {
            if self.numerators[index].is_zero() {
                self.numerators.swap_remove(index);
                vars.swap_remove(index);
            }
        }
        self.denominator = multiple.times(&form.denominator);
        self.reduce();
    }

    fn scale(&mut self, factor: &C) {
        if !factor.is_one() {
            self.denominator = self.denominator.times(factor);
            for numerator in &mut self.numerators {
                *numerator = numerator.times(factor);
            }
        }
    }

    fn reduce(&mut self) {
        if !self.denominator.is_one() {
            C::reduce(&mut self.denominator, &mut self.numerators);
        }
    }
}
