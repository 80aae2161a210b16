//! A row: integers over one denominator, so that an update costs one gcd a row and not one an entry.
//!
//! Entries are in no order, none is zero, and they share no factor with the positive denominator. A row is
//! held in `i64` whenever it fits. Each operation first bounds the size of its result, and goes through big
//! integers unless the bound rules out overflow.

mod fractions;
mod integer;
mod scatter;

use std::borrow::Cow;

use lpsat_rational::Rational;
use lpsat_rational::big::{self, BigInt};

use self::fractions::Fractions;
pub(crate) use self::fractions::RowObserver;
use self::integer::Integer;
pub(crate) use self::scatter::Scatter;
use crate::tuning::{REMEASURED_ROW_SIZE, work};
use crate::{Side, Var};

/// The numbers of a small row stay below this in magnitude, so negating one cannot overflow.
const SMALL_LIMIT: u128 = 1 << 62;
/// A search in a row compares this many variables at once.
const BLOCK: usize = 16;

#[derive(Clone, Debug)]
enum Coefficients {
    /// With its *size*: an upper bound on the magnitude of the numerators and the denominator.
    Small(Fractions<i64>, u64),
    Big(Box<Fractions<BigInt>>),
}

/// A linear combination of variables.
#[derive(Clone, Debug)]
pub(crate) struct Row {
    vars: Vec<Var>,
    coefficients: Coefficients,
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
        let factor = if self.as_small().is_some() {
            1
        } else {
            work::BIG_FACTOR
        };
        (work::ROW + self.vars.len() as u64) * factor
    }

    #[inline]
    pub(crate) fn position(&self, var: Var) -> Option<usize> {
        // Whole blocks are compared without a branch, which the compiler turns into vector instructions.
        let lacks_it = |block: &&[Var; BLOCK]| {
            !block
                .iter()
                .fold(false, |found, other| found | (*other == var))
        };
        let start = BLOCK * self.vars.as_chunks().0.iter().take_while(lacks_it).count();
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

    /// Which way the variable at `position` must go to bring the row's value back from beyond a
    /// bound on the side `violated`.
    #[inline]
    pub(crate) fn repairing_direction(&self, position: usize, violated: Side) -> Side {
        // A value below its lower bound must rise, and so must a variable with a positive coefficient.
        violated.flipped_if(!self.is_negative(position))
    }

    pub(crate) fn coefficient(&self, position: usize) -> Rational {
        self.numerator(position) / self.denominator()
    }

    /// Each variable with its coefficient.
    pub(crate) fn terms(&self) -> impl Iterator<Item = (Var, Rational)> {
        self.vars
            .iter()
            .enumerate()
            .map(|(position, var)| (*var, self.coefficient(position)))
    }

    /// Panics unless the entries are distinct and not zero, and a small row's size bounds them.
    pub(crate) fn assert_invariants(&self) {
        assert!(self.denominator().is_positive());
        for (position, var) in self.vars.iter().enumerate() {
            assert_eq!(self.position(*var), Some(position));
            assert!(!self.numerator(position).is_zero());
        }
        if let Some((small, size)) = self.as_small() {
            assert_eq!(small.numerators.len(), self.vars.len());
            let mut numbers = small.numerators.iter().chain([&small.denominator]);
            assert!(numbers.all(|number| number.unsigned_abs() <= size));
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
            // A new entry is an old one times the source's denominator, plus one of the source's
            // times the replaced numerator.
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
                *size = if bound < REMEASURED_ROW_SIZE {
                    bound as u64
                } else {
                    target.size()
                };
                return;
            }
        }
        // The result might overflow. It becomes small again if it turns out to fit.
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
            // Nearly every step of a check comes here, so the old numerators lend their memory.
            let mut sum = match &mut self.coefficients {
                Coefficients::Small(reused, _) => std::mem::take(reused),
                Coefficients::Big(_) => Fractions::default(),
            };
            let small_entries = |var| {
                let row = row_of(var)?;
                let (fractions, _) = row.as_small()?;
                Some((row.vars(), fractions))
            };
            let rows = form.vars.iter().map(|&var| (var, small_entries(var)));
            sum.expand(&mut self.vars, small_form, multiple, rows, scatter);
            let size = sum.size();
            self.coefficients = Coefficients::Small(sum, size);
        } else {
            self.expand_big(form, row_of, scatter);
        }
    }

    /// [`Row::expand`] where the result might not fit in machine words.
    fn expand_big<'a>(
        &mut self,
        form: &Row,
        row_of: impl Fn(Var) -> Option<&'a Row>,
        scatter: &mut Scatter,
    ) {
        let widened: Vec<Option<Cow<'_, Fractions<BigInt>>>> = form
            .vars
            .iter()
            .map(|var| row_of(*var).map(Row::to_big))
            .collect();
        // The least common multiple of the rows' denominators.
        let multiple = widened.iter().flatten().fold(BigInt::ONE, |multiple, row| {
            multiple.exact_div(&multiple.gcd(&row.denominator)) * &row.denominator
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
            multiple = multiple.checked_mul(denominator.exact_div(&denominator.gcd(&multiple)))?;
            // No coefficient of this row exceeds size / denominator, rounded up.
            sizes += u128::from(size / denominator as u64 + 1);
        }
        // At worst one variable is in every row, and all its coefficients add up.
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

/// The same coefficients in machine words, if they all fit.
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
