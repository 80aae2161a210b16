//! The types of bound in the `BOUNDS` section, and the bounds of a column that has none there.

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
}

impl Stated {
    /// Applies one line of `BOUNDS`. A line without a number has infinity as its `value`.
    pub fn apply(
        &mut self,
        column: &mut Column,
        kind: BoundType,
        value: Extended,
        line: u32,
    ) -> Result<(), String> {
        use BoundType::*;
        let (lower, upper) = match kind {
            Lower | IntegerLower => (Some(value), None),
            Upper | IntegerUpper | SemiContinuous | SemiInteger => (None, Some(value)),
            Fixed => (Some(value.clone()), Some(value)),
            Free => (Some(Extended::MinusInfinity), Some(Extended::PlusInfinity)),
            NoLower => (Some(Extended::MinusInfinity), None),
            NoUpper => (None, Some(Extended::PlusInfinity)),
            Binary => (Some(Rational::ZERO.into()), Some(Rational::ONE.into())),
        };
        let clash = |end: &str, earlier: u32| {
            format!(
                "`{}` already has another {end} bound, from line {earlier}",
                column.name
            )
        };
        if let Some(lower) = lower {
            let lower = Bound::new(lower.into_lower()?, line);
            if self.lower && lower.value != column.lower.value {
                return Err(clash("lower", column.lower.line));
            }
            (column.lower, self.lower) = (lower, true);
        }
        if let Some(upper) = upper {
            let upper = Bound::new(upper.into_upper()?, line);
            if self.upper && upper.value != column.upper.value {
                return Err(clash("upper", column.upper.line));
            }
            (column.upper, self.upper) = (upper, true);
        }
        if matches!(kind, Binary | IntegerLower | IntegerUpper | SemiInteger) {
            column.integer_line.get_or_insert(line);
        }
        column.is_semi_continuous |= matches!(kind, SemiContinuous | SemiInteger);
        Ok(())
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
