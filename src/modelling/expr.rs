//! Numeric variables and expressions, with the linear operators.

use std::iter::Sum;
use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub, SubAssign};

use lpsat_lcnf::Relation;

use super::graph::{Graph, Id, Operator};
use super::{Bool, Formula};
use crate::{Error, ErrorKind, Rational};

/// A numeric variable of a [`Solver`](crate::Solver).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Num(pub(super) Id);

/// A number that depends on variables. It is made with `+`, `-`, `*` and `/`, and with [`Expr::min_of`],
/// [`Expr::max_of`], [`Expr::abs`] and [`Formula::if_else`]. A Boolean counts as 0 or 1.
///
/// Its parts are shared, so a clone is cheap. Dividing by zero panics, as it does for integers. So does a product
/// that [`Expr::try_mul`] refuses.
///
/// # Where there is no value
///
/// [`Expr::element`] and [`Expr::piecewise`] have no value outside their range, nor has a quotient where its divisor is
/// zero. A constraint on such an expression is false there. An objective, or a distance that a preference measures,
/// must have a value.
#[derive(Clone, Debug, Default)]
pub struct Expr(pub(super) Graph);

impl Expr {
    /// The least of `parts`. It is an error if there is none.
    pub fn min_of<T: Into<Expr>>(parts: impl IntoIterator<Item = T>) -> Result<Expr, Error> {
        Expr::extreme(Operator::Min, parts)
    }

    /// The greatest of `parts`. It is an error if there is none.
    pub fn max_of<T: Into<Expr>>(parts: impl IntoIterator<Item = T>) -> Result<Expr, Error> {
        Expr::extreme(Operator::Max, parts)
    }

    fn extreme<T: Into<Expr>>(
        operator: Operator,
        parts: impl IntoIterator<Item = T>,
    ) -> Result<Expr, Error> {
        let parts: Vec<Expr> = parts.into_iter().map(Into::into).collect();
        if parts.iter().any(|part| part.as_constant().is_none()) {
            let operands = parts.into_iter().map(|part| part.0).collect();
            return Ok(Expr(Graph::apply(operator, operands)));
        }
        let constants = parts.iter().filter_map(Expr::as_constant);
        let (extreme, word) = match operator {
            Operator::Min => (constants.min(), "least"),
            _ => (constants.max(), "greatest"),
        };
        extreme.map(Expr::from).ok_or_else(|| {
            let message = format!("an empty list has no {word} value");
            Error::new(ErrorKind::Argument, message)
        })
    }

    /// The absolute value.
    pub fn abs(self) -> Expr {
        match self.as_constant() {
            Some(value) => value.abs().into(),
            None => Expr(Graph::apply(Operator::Abs, vec![self.0])),
        }
    }

    /// Its value, if it was made of numbers alone.
    pub fn as_constant(&self) -> Option<&Rational> {
        match &self.0 {
            Graph::Constant(value) => Some(value),
            _ => None,
        }
    }

    /// Whether it is whole in every model, because it has only integers, Booleans and whole numbers.
    pub fn is_integer(&self) -> bool {
        self.0.is_integer()
    }

    fn plus(self, other: Expr) -> Expr {
        match (self.as_constant(), other.as_constant()) {
            (Some(left), Some(right)) => (left + right).into(),
            (Some(left), None) if left.is_zero() => other,
            (None, Some(right)) if right.is_zero() => self,
            _ => Expr(self.0.join(Operator::Sum, other.0)),
        }
    }

    fn times(self, factor: Rational) -> Expr {
        match self.as_constant() {
            Some(value) => (value * factor).into(),
            None if factor.is_one() => self,
            None => Expr(Graph::apply(Operator::Scale(factor), vec![self.0])),
        }
    }
}

impl Num {
    /// The absolute value.
    pub fn abs(self) -> Expr {
        Expr::from(self).abs()
    }
}

impl From<Num> for Expr {
    fn from(var: Num) -> Expr {
        Expr(Graph::Variable(var.0))
    }
}

impl From<Formula> for Expr {
    fn from(formula: Formula) -> Expr {
        Expr(Graph::apply(Operator::Indicator, vec![formula.0]))
    }
}

impl From<Bool> for Expr {
    fn from(var: Bool) -> Expr {
        Formula::from(var).into()
    }
}

impl<T: Clone + Into<Expr>> From<&T> for Expr {
    fn from(value: &T) -> Expr {
        value.clone().into()
    }
}

impl<T: Into<Expr>> AddAssign<T> for Expr {
    fn add_assign(&mut self, other: T) {
        *self = std::mem::take(self).plus(other.into());
    }
}

impl<T: Into<Expr>> SubAssign<T> for Expr {
    fn sub_assign(&mut self, other: T) {
        *self += -other.into();
    }
}

impl<T: Into<Expr>> Sum<T> for Expr {
    fn sum<I: Iterator<Item = T>>(parts: I) -> Expr {
        parts.fold(Expr::default(), |sum, part| sum + part)
    }
}

macro_rules! comparison {
    ($name:ident, $relation:ident, $symbol:literal) => {
        #[doc = concat!("The constraint `self ", $symbol, " other`.")]
        pub fn $name(self, other: impl Into<Expr>) -> Formula {
            let sides = vec![Expr::from(self).0, other.into().0];
            Formula(Graph::apply(Operator::Compare(Relation::$relation), sides))
        }
    };
}

macro_rules! comparisons {
    ($($left:ty),*) => {$(
        impl $left {
            comparison!(le, Le, "<=");
            comparison!(lt, Lt, "<");
            comparison!(ge, Ge, ">=");
            comparison!(gt, Gt, ">");
            comparison!(equals, Eq, "=");
            comparison!(differs_from, Ne, "!=");
        }
    )*};
}
comparisons!(Num, Expr);

macro_rules! linear {
    ($($left:ty),*) => {$(
        impl<T: Into<Expr>> Add<T> for $left {
            type Output = Expr;
            fn add(self, other: T) -> Expr {
                Expr::from(self).plus(other.into())
            }
        }

        impl<T: Into<Expr>> Sub<T> for $left {
            type Output = Expr;
            fn sub(self, other: T) -> Expr {
                Expr::from(self).plus(other.into().neg())
            }
        }

        impl Neg for $left {
            type Output = Expr;
            fn neg(self) -> Expr {
                self * -1
            }
        }

        impl<T: Into<Rational>> Mul<T> for $left {
            type Output = Expr;
            fn mul(self, factor: T) -> Expr {
                Expr::from(self).times(factor.into())
            }
        }

        impl<T: Into<Rational>> Div<T> for $left {
            type Output = Expr;
            fn div(self, divisor: T) -> Expr {
                self.mul(Rational::ONE / divisor.into())
            }
        }

        // With a second integer type, the compiler could not tell the type of `3 * x` in `(3 * x).le(5)`.
        number_first!(i64, $left);
        number_first!(Rational, $left);
    )*};
}

macro_rules! number_first {
    ($number:ty, $right:ty) => {
        impl Add<$right> for $number {
            type Output = Expr;
            fn add(self, other: $right) -> Expr {
                Expr::from(self) + other
            }
        }

        impl Sub<$right> for $number {
            type Output = Expr;
            fn sub(self, other: $right) -> Expr {
                Expr::from(self) - other
            }
        }

        impl Mul<$right> for $number {
            type Output = Expr;
            fn mul(self, other: $right) -> Expr {
                other * self
            }
        }
    };
}
linear!(Num, Expr, Bool, Formula);

macro_rules! constants {
    ($($number:ty),*) => {$(
        impl From<$number> for Expr {
            fn from(value: $number) -> Expr {
                Expr(Graph::Constant(value.into()))
            }
        }
    )*};
}
constants!(i32, u32, i64, u64, usize, Rational);
