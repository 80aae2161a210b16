//! The types of bound in the `BOUNDS` section, and the bounds of a column that has none there.

use std::cmp::Ordering;

use lpsat_rational::Rational;

use crate::number::Extended;
use crate::program::{Bound, Column};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum BoundType {
    Lower,
    Upper,
    Fixed,
    Free,
    NoLower,
    NoUpper,
    Binary,
    IntegerLower,
    IntegerUpper,
    SemiContinuous,
    SemiInteger,
}

impl BoundType {
    pub fn of(word: &str) -> Option<BoundType> {
        Some(match &*word.to_ascii_uppercase() {
            "LO" => BoundType::Lower,
            "UP" => BoundType::Upper,
            "FX" => BoundType::Fixed,
            "FR" => BoundType::Free,
            "MI" => BoundType::NoLower,
            "PL" => BoundType::NoUpper,
            "BV" => BoundType::Binary,
            "LI" => BoundType::IntegerLower,
            "UI" => BoundType::IntegerUpper,
            "SC" => BoundType::SemiContinuous,
            "SI" => BoundType::SemiInteger,
            _ => return None,
        })
    }

    pub fn needs_value(self) -> bool {
        use BoundType::*;
        matches!(self, Lower | Upper | Fixed | IntegerLower | IntegerUpper)
    }
}

/// Which bounds of a column the file has stated.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Stated {
    lower: bool,
    upper: bool,
    /// The line of its `BV`, which adds to its other bounds whatever their order.
    pub binary_line: Option<u32>,
}

/// Readers differ on a bound that is given twice: some take the first, and some the last.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Repetition {
    /// It is given once, or only one way to take it makes sense.
    Harmless,
    /// The tighter bound counts, though another reader might take the looser.
    Doubtful,
}

/// Puts `new` in the place of `bound`. A bound that has been stated can only move to the `tighter` side.
fn restate(
    bound: &mut Bound,
    is_stated: &mut bool,
    new: Bound,
    tighter: Ordering,
) -> Result<Repetition, u32> {
    let repetition = match (&bound.value, &new.value) {
        (old, new) if !*is_stated || old.is_none() || old == new => Repetition::Harmless,
        (Some(old), Some(new)) if new.cmp(old) == tighter => Repetition::Doubtful,
        _ => return Err(bound.line),
    };
    (*bound, *is_stated) = (new, true);
    Ok(repetition)
}

impl Stated {
    /// Applies one line of `BOUNDS`. A line without a number has infinity as its `value`.
    pub fn apply(
        &mut self,
        column: &mut Column,
        kind: BoundType,
        value: Extended,
        line: u32,
    ) -> Result<Repetition, String> {
        use BoundType::*;
        let (lower, upper) = match kind {
            Lower | IntegerLower => (Some(value), None),
            Upper | IntegerUpper | SemiContinuous | SemiInteger => (None, Some(value)),
            Fixed => (Some(value.clone()), Some(value)),
            Free => (Some(Extended::MinusInfinity), Some(Extended::PlusInfinity)),
            NoLower => (Some(Extended::MinusInfinity), None),
            NoUpper => (None, Some(Extended::PlusInfinity)),
            Binary => (None, None),
        };
        let clash = |end: &str, earlier: u32| {
            format!(
                "`{}` already has another {end} bound, from line {earlier}; that is ambiguous, since solvers \
                 differ on which one counts",
                column.name
            )
        };
        let mut repetition = Repetition::Harmless;
        if let Some(lower) = lower {
            let lower = Bound::new(lower.into_lower()?, line);
            repetition = restate(&mut column.lower, &mut self.lower, lower, Ordering::Greater)
                .map_err(|earlier| clash("lower", earlier))?;
        }
        if let Some(upper) = upper {
            let upper = Bound::new(upper.into_upper()?, line);
            let is_above_one = upper
                .value
                .as_ref()
                .is_some_and(|upper| *upper > Rational::ONE);
            let second = restate(&mut column.upper, &mut self.upper, upper, Ordering::Less)
                .map_err(|earlier| clash("upper", earlier))?;
            if second == Repetition::Doubtful || (is_above_one && self.binary_line.is_some()) {
                repetition = Repetition::Doubtful;
            }
        }
        if kind == Binary {
            self.binary_line = Some(line);
            if !self.lower {
                column.lower.line = line;
            }
        }
        if matches!(kind, Binary | IntegerLower | IntegerUpper | SemiInteger) {
            column.integer_line.get_or_insert(line);
        }
        column.is_semi_continuous |= matches!(kind, SemiContinuous | SemiInteger);
        Ok(repetition)
    }

    /// An integer column without any bound is binary, as in CPLEX, Gurobi and HiGHS.
    pub fn implies_binary(self, column: &Column) -> bool {
        column.integer_line.is_some() && !self.lower && !self.upper
    }

    /// A negative upper bound takes away the default lower bound of 0, as in CPLEX.
    pub fn implies_no_lower(self, column: &Column) -> bool {
        !self.lower
            && column
                .upper
                .value
                .as_ref()
                .is_some_and(Rational::is_negative)
    }
}
