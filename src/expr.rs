//! Numeric variables and linear expressions. A product of variables does not compile.

use std::iter::Sum;
use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub, SubAssign};

use lpsat_lcnf::Relation;

use crate::{Formula, Id, Rational};

/// A numeric variable of a [`Solver`](crate::Solver).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Num(pub(crate) Id);

/// A linear expression, made of variables and numbers with `+`, `-`, `*` and `/`.
///
/// Dividing by zero panics, as it does for integers.
#[derive(Clone, Debug, Default)]
pub struct Expr {
    /// A variable may repeat, so that adding is cheap.
    pub(crate) terms: Vec<(Num, Rational)>,
    pub(crate) constant: Rational,
}

impl From<Num> for Expr {
    fn from(var: Num) -> Expr {
        Expr {
            terms: vec![(var, Rational::ONE)],
            constant: Rational::ZERO,
        }
    }
}

impl<T: Clone + Into<Expr>> From<&T> for Expr {
    fn from(value: &T) -> Expr {
        value.clone().into()
    }
}

impl<T: Into<Expr>> AddAssign<T> for Expr {
    fn add_assign(&mut self, other: T) {
        let mut other: Expr = other.into();
        // Appending the shorter to the longer keeps a long sum cheap to build from either end.
        if other.terms.len() > self.terms.len() {
            std::mem::swap(self, &mut other);
        }
        self.terms.extend(other.terms);
        self.constant += other.constant;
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
            Formula::constraint(self - other, Relation::$relation)
        }
    };
}

macro_rules! linear {
    ($($left:ty),*) => {$(
        impl $left {
            comparison!(le, Le, "<=");
            comparison!(lt, Lt, "<");
            comparison!(ge, Ge, ">=");
            comparison!(gt, Gt, ">");
            comparison!(equals, Eq, "=");
            comparison!(differs_from, Ne, "!=");
        }

        impl<T: Into<Expr>> Add<T> for $left {
            type Output = Expr;
            fn add(self, other: T) -> Expr {
                let mut sum: Expr = self.into();
                sum += other;
                sum
            }
        }

        impl<T: Into<Expr>> Sub<T> for $left {
            type Output = Expr;
            fn sub(self, other: T) -> Expr {
                let mut difference: Expr = self.into();
                difference -= other;
                difference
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
                let (mut product, factor): (Expr, Rational) = (self.into(), factor.into());
                for (_, coefficient) in &mut product.terms {
                    *coefficient *= &factor;
                }
                product.constant *= factor;
                product
            }
        }

        impl<T: Into<Rational>> Div<T> for $left {
            type Output = Expr;
            fn div(self, divisor: T) -> Expr {
                self.mul(Rational::ONE / divisor.into())
            }
        }
    )*};
}
linear!(Num, Expr);

macro_rules! constants {
    ($($number:ty),*) => {$(
        impl From<$number> for Expr {
            fn from(value: $number) -> Expr {
                Expr { terms: Vec::new(), constant: value.into() }
            }
        }
    )*};
}
constants!(i32, u32, i64, u64, usize, Rational);

macro_rules! number_first {
    ($(($number:ty, $right:ty)),*) => {$(
        impl Add<$right> for $number {
            type Output = Expr;
            fn add(self, other: $right) -> Expr {
                other + self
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
    )*};
}
// With a second integer type, the compiler could not tell the type of `3 * x` in `(3 * x).le(5)`.
number_first!((i64, Num), (i64, Expr), (Rational, Num), (Rational, Expr));
