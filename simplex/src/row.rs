//! A row: integers over one denominator, so that an update costs one gcd a row and not one an entry.
//!
//! Entries are in no order, none is zero, and they share no factor with the positive denominator. A row is
//! held in `i64` whenever it fits. Each operation first bounds the size of its result, and goes through big
//! integers unless the bound rules out overflow.

use std::borrow::Cow;

use lpsat_rational::Rational;
use lpsat_rational::big::{self, BigInt};

use crate::Var;
use crate::integer::Integer;

/// Small rows stay below this in magnitude.
const SMALL_LIMIT: u128 = 1 << 62;
const ABSENT: u32 = u32::MAX;

#[derive(Clone, Debug, Default)]
struct Fractions<C> {
    numerators: Vec<C>,
    denominator: C,
}

#[derive(Clone, Debug)]
enum Coefficients {
    /// With an upper bound on the magnitude of the numerators and the denominator.
    Small(Fractions<i64>, u64),
    Big(Box<Fractions<BigInt>>),
}

/// A linear combination of variables.
#[derive(Clone, Debug)]
pub(crate) struct Row {
    vars: Vec<Var>,
    coefficients: Coefficients,
}

/// Hears which variables a row gains and loses.
pub(crate) trait RowObserver {
    fn gained(&mut self, var: Var, position: usize);
    fn lost(&mut self, var: Var);
}

/// Scratch space that finds a variable's entry in one row in constant time.
#[derive(Clone, Debug, Default)]
pub(crate) struct Scatter {
    positions: Vec<u32>,
    /// For each entry of that row, whether the current substitution has met it.
    met: Vec<bool>,
}

impl Scatter {
    pub(crate) fn add_var(&mut self) {
        self.positions.push(ABSENT);
    }

    pub(crate) fn load(&mut self, row: &Row) {
        for (position, var) in row.vars.iter().enumerate() {
            self.positions[var.index()] = position as u32;
        }
        self.met.clear();
        self.met.resize(row.vars.len(), false);
    }

    pub(crate) fn unload(&mut self, vars: &[Var]) {
        vars.iter()
            .for_each(|var| self.positions[var.index()] = ABSENT);
    }
}

impl Default for Row {
    fn default() -> Row {
        let empty = Fractions {
            numerators: Vec::new(),
            denominator: 1,
        };
        Row {
            vars: Vec::new(),
            coefficients: Coefficients::Small(empty, 1),
        }
    }
}

impl Row {
    /// The variables must be distinct, and the coefficients other than zero.
    pub(crate) fn new(terms: &[(Var, Rational)]) -> Row {
        let denominator = big::common_measure(terms.iter().map(|term| &term.1)).denominator();
        let numerators: Vec<BigInt> = terms
            .iter()
            .map(|term| big::numerator(&(&term.1 * &denominator)))
            .collect();
        let fractions = Fractions {
            numerators,
            denominator: big::numerator(&denominator),
        };
        Row {
            vars: terms.iter().map(|term| term.0).collect(),
            coefficients: narrowest(Box::new(fractions)),
        }
    }

    pub(crate) fn vars(&self) -> &[Var] {
        &self.vars
    }

    /// Roughly what it costs to go over the entries.
    #[inline]
    pub(crate) fn weight(&self) -> u64 {
        (4 + self.vars.len() as u64) * if self.as_small().is_some() { 1 } else { 25 }
    }

    #[inline]
    pub(crate) fn position(&self, var: Var) -> Option<usize> {
        // Whole blocks are compared without a branch, which the compiler turns into vector instructions.
        let lacks_it = |block: &&[Var; 16]| {
            !block
                .iter()
                .fold(false, |found, other| found | (*other == var))
        };
        let start = 16 * self.vars.as_chunks().0.iter().take_while(lacks_it).count();
        self.vars[start..]
            .iter()
            .position(|other| *other == var)
            .map(|offset| start + offset)
    }

    #[inline]
    pub(crate) fn is_negative(&self, position: usize) -> bool {
        match &self.coefficients {
            Coefficients::Small(small, _) => small.numerators[position] < 0,
            Coefficients::Big(big) => big.numerators[position].is_negative(),
        }
    }

    /// Roughly the coefficient at `position`.
    #[inline]
    pub(crate) fn estimate(&self, position: usize) -> f64 {
        match &self.coefficients {
            Coefficients::Small(small, _) => small.numerators[position].ratio(&small.denominator),
            Coefficients::Big(big) => big.numerators[position].ratio(&big.denominator),
        }
    }

    /// The coefficient at `position`, times the denominator.
    #[inline]
    pub(crate) fn numerator(&self, position: usize) -> Rational {
        match &self.coefficients {
            Coefficients::Small(small, _) => Rational::from(small.numerators[position]),
            Coefficients::Big(big) => big::ratio(big.numerators[position].clone(), BigInt::ONE),
        }
    }

    #[inline]
    pub(crate) fn denominator(&self) -> Rational {
        match &self.coefficients {
            Coefficients::Small(small, _) => Rational::from(small.denominator),
            Coefficients::Big(big) => big::ratio(big.denominator.clone(), BigInt::ONE),
        }
    }

    /// Turns the row of `basic` into the row of the variable at `position`.
    pub(crate) fn solve_for(&mut self, position: usize, basic: Var) {
        self.vars[position] = basic;
        match &mut self.coefficients {
            Coefficients::Small(small, _) => small.solve_for(position),
            Coefficients::Big(big) => big.solve_for(position),
        }
    }

    /// Replaces the variable at `position` by `source`, which `scatter` has loaded.
    #[inline]
    pub(crate) fn substitute(
        &mut self,
        position: usize,
        source: &Row,
        scatter: &mut Scatter,
        observer: &mut impl RowObserver,
    ) {
        self.vars.swap_remove(position);
        if let (Coefficients::Small(target, size), Coefficients::Small(from, from_size)) =
            (&mut self.coefficients, &source.coefficients)
        {
            let bound = u128::from(*size) * from.denominator as u128
                + u128::from(*from_size) * u128::from(target.numerators[position].unsigned_abs());
            if bound < SMALL_LIMIT {
                target.substitute(
                    &mut self.vars,
                    position,
                    (&source.vars, from),
                    scatter,
                    observer,
                );
                // The bound only ever grows, so now and then it is measured again.
                *size = if bound < 1 << 24 {
                    bound as u64
                } else {
                    target.size()
                };
                return;
            }
        }
        let mut target = self.take_big();
        target.substitute(
            &mut self.vars,
            position,
            (&source.vars, &source.to_big()),
            scatter,
            observer,
        );
        self.coefficients = narrowest(target);
    }

    /// Becomes `form` with each variable that has a row replaced by that row.
    pub(crate) fn expand<'a>(
        &mut self,
        form: &Row,
        row_of: impl Fn(Var) -> Option<&'a Row>,
        scatter: &mut Scatter,
    ) {
        self.vars.clear();
        if let Some((small_form, multiple)) = form.small_expansion(&row_of) {
            let mut sum = match &mut self.coefficients {
                Coefficients::Small(reused, _) => std::mem::take(reused),
                Coefficients::Big(_) => Fractions::default(),
            };
            let rows = form.vars.iter().map(|var| {
                (
                    *var,
                    row_of(*var).and_then(|row| Some((&row.vars[..], row.as_small()?.0))),
                )
            });
            sum.expand(&mut self.vars, small_form, multiple, rows, scatter);
            let size = sum.size();
            self.coefficients = Coefficients::Small(sum, size);
            return;
        }
        let widened: Vec<Option<Cow<'_, Fractions<BigInt>>>> = form
            .vars
            .iter()
            .map(|var| row_of(*var).map(Row::to_big))
            .collect();
        let multiple = widened.iter().flatten().fold(BigInt::ONE, |multiple, row| {
            multiple.over(&multiple.gcd(&row.denominator)) * &row.denominator
        });
        let rows =
            form.vars.iter().zip(&widened).map(|(var, fractions)| {
                (*var, row_of(*var).map(Row::vars).zip(fractions.as_deref()))
            });
        let mut sum: Box<Fractions<BigInt>> = Box::default();
        sum.expand(&mut self.vars, &form.to_big(), multiple, rows, scatter);
        self.coefficients = narrowest(sum);
    }

    /// If this form can be expanded without overflow: its coefficients, and a common denominator of the rows.
    fn small_expansion<'a>(
        &self,
        row_of: &impl Fn(Var) -> Option<&'a Row>,
    ) -> Option<(&Fractions<i64>, i64)> {
        let (form, form_size) = self.as_small()?;
        let mut multiple: i64 = 1;
        let mut sizes: u128 = 0;
        for var in &self.vars {
            let (denominator, size) = match row_of(*var) {
                Some(row) => row
                    .as_small()
                    .map(|(small, size)| (small.denominator, size))?,
                None => (1, 1),
            };
            multiple = multiple.checked_mul(denominator.over(&denominator.gcd(&multiple)))?;
            sizes += u128::from(size / denominator as u64 + 1);
        }
        let bound = sizes.checked_mul(u128::from(form_size) * multiple as u128)?;
        (bound < SMALL_LIMIT).then_some((form, multiple))
    }

    fn as_small(&self) -> Option<(&Fractions<i64>, u64)> {
        match &self.coefficients {
            Coefficients::Small(small, size) => Some((small, *size)),
            Coefficients::Big(_) => None,
        }
    }

    fn to_big(&self) -> Cow<'_, Fractions<BigInt>> {
        match &self.coefficients {
            Coefficients::Small(small, _) => Cow::Owned(Fractions {
                numerators: small
                    .numerators
                    .iter()
                    .map(|numerator| BigInt::from(*numerator))
                    .collect(),
                denominator: BigInt::from(small.denominator),
            }),
            Coefficients::Big(big) => Cow::Borrowed(big),
        }
    }

    fn take_big(&mut self) -> Box<Fractions<BigInt>> {
        match &mut self.coefficients {
            Coefficients::Big(big) => std::mem::take(big),
            Coefficients::Small(..) => Box::new(self.to_big().into_owned()),
        }
    }
}

fn narrowest(big: Box<Fractions<BigInt>>) -> Coefficients {
    let narrow = |value: &BigInt| {
        i64::try_from(value)
            .ok()
            .filter(|small| u128::from(small.unsigned_abs()) < SMALL_LIMIT)
    };
    let small = narrow(&big.denominator).and_then(|denominator| {
        Some(Fractions {
            numerators: big.numerators.iter().map(narrow).collect::<Option<_>>()?,
            denominator,
        })
    });
    match small {
        Some(small) => {
            let size = small.size();
            Coefficients::Small(small, size)
        }
        None => Coefficients::Big(big),
    }
}

impl Fractions<i64> {
    /// At least the greatest magnitude, and less than twice it.
    fn size(&self) -> u64 {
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
    fn solve_for(&mut self, position: usize) {
        // From d·b = a·x + rest to a·x = d·b - rest, with both sides negated if a is negative.
        std::mem::swap(&mut self.denominator, &mut self.numerators[position]);
        self.numerators[position].negate();
        if self.denominator.is_negative() {
            self.denominator.negate();
        } else {
            self.numerators.iter_mut().for_each(C::negate);
        }
    }

    /// `vars` has already lost the entry at `position`.
    #[inline]
    fn substitute(
        &mut self,
        vars: &mut Vec<Var>,
        position: usize,
        (source_vars, source): Entries<'_, C>,
        scatter: &mut Scatter,
        observer: &mut impl RowObserver,
    ) {
        let mut factor = self.numerators.swap_remove(position);
        if !source.denominator.is_one() {
            let shared = factor.gcd(&source.denominator);
            factor = factor.over(&shared);
            self.scale(&source.denominator.over(&shared));
        }
        // Backwards, so that an entry which fills the place of a cancelled one has been dealt with.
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

    /// `multiple` is a common multiple of the denominators of `rows`, which go with the entries of `form`.
    fn expand<'a>(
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
            let factor = coefficient.times(&multiple.over(&row.denominator));
            row_vars
                .iter()
                .zip(&row.numerators)
                .for_each(|(var, numerator)| add(*var, &factor, numerator));
        }
        scatter.unload(vars);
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
            self.numerators
                .iter_mut()
                .for_each(|numerator| *numerator = numerator.times(factor));
        }
    }

    fn reduce(&mut self) {
        if !self.denominator.is_one() {
            C::reduce(&mut self.denominator, &mut self.numerators);
        }
    }
}
