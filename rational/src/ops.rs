//! Arithmetic on rationals. Inline operands are combined in 128 bits, where nothing can overflow.

use std::iter::Sum;
use std::ops::{Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Sub, SubAssign};

use crate::gcd;
use crate::rational::{Rational, Repr};

/// `a/b + c/d`, with common factors removed early (Knuth, TAOCP volume 2, section 4.5.1).
#[inline]
fn add_small(a: i64, b: i64, c: i64, d: i64) -> Rational {
    if b == 1 && d == 1 {
        return Rational::from_reduced(i128::from(a) + i128::from(c), 1);
    }
    let shared = gcd(b as u64, d as u64) as i64;
    let top = i128::from(a) * i128::from(d / shared) + i128::from(c) * i128::from(b / shared);
    if shared == 1 {
        return Rational::from_reduced(top, i128::from(b) * i128::from(d));
    }
    // Both operands are in lowest terms, so only a factor of `shared` can still cancel.
    let divisor = gcd((top.unsigned_abs() % shared as u128) as u64, shared as u64) as i64;
    Rational::from_reduced(
        top / i128::from(divisor),
        i128::from(b / shared) * i128::from(d / divisor),
    )
}

/// `a/b * c/d`.
#[inline]
fn multiply_small(a: i64, b: i64, c: i64, d: i64) -> Rational {
    if b == 1 && d == 1 {
        return Rational::from_reduced(i128::from(a) * i128::from(c), 1);
    }
    // Cancelling crosswise first leaves the product in lowest terms.
    let left = gcd(a.unsigned_abs(), d as u64) as i64;
    let right = gcd(c.unsigned_abs(), b as u64) as i64;
    Rational::from_reduced(
        i128::from(a / left) * i128::from(c / right),
        i128::from(b / right) * i128::from(d / left),
    )
}

#[inline]
fn add(left: &Rational, right: &Rational) -> Rational {
    match (&left.0, &right.0) {
        (Repr::Small(a, b), Repr::Small(c, d)) => add_small(*a, b.get(), *c, d.get()),
        _ => Rational::from_big(&*left.to_big() + &*right.to_big()),
    }
}

#[inline]
fn sub(left: &Rational, right: &Rational) -> Rational {
    match (&left.0, &right.0) {
        (Repr::Small(a, b), Repr::Small(c, d)) => add_small(*a, b.get(), -*c, d.get()),
        _ => Rational::from_big(&*left.to_big() - &*right.to_big()),
    }
}

#[inline]
fn mul(left: &Rational, right: &Rational) -> Rational {
    match (&left.0, &right.0) {
        (Repr::Small(a, b), Repr::Small(c, d)) => multiply_small(*a, b.get(), *c, d.get()),
        _ => Rational::from_big(&*left.to_big() * &*right.to_big()),
    }
}

#[inline]
fn div(left: &Rational, right: &Rational) -> Rational {
    assert!(!right.is_zero(), "division by zero");
    match (&left.0, &right.0) {
        (Repr::Small(a, b), Repr::Small(c, d)) => {
            // Multiply by the reciprocal, with its sign moved to the numerator.
            multiply_small(*a, b.get(), d.get() * c.signum(), c.abs())
        }
        _ => Rational::from_big(&*left.to_big() / &*right.to_big()),
    }
}

/// Implements an operator and its assignment, for owned and borrowed operands, by the function above
/// that has its name.
macro_rules! operator {
    ($binary:ident, $method:ident, $assign:ident, $assign_method:ident) => {
        operator!(@binary $binary, $method, Rational, Rational);
        operator!(@binary $binary, $method, Rational, &Rational);
        operator!(@binary $binary, $method, &Rational, Rational);
        operator!(@binary $binary, $method, &Rational, &Rational);
        operator!(@assign $assign, $assign_method, $method, Rational);
        operator!(@assign $assign, $assign_method, $method, &Rational);
    };
    (@binary $binary:ident, $method:ident, $left:ty, $right:ty) => {
        impl $binary<$right> for $left {
            type Output = Rational;
            #[inline]
            fn $method(self, other: $right) -> Rational {
                $method(&self, &other)
            }
        }
    };
    (@assign $assign:ident, $assign_method:ident, $method:ident, $right:ty) => {
        impl $assign<$right> for Rational {
            #[inline]
            fn $assign_method(&mut self, other: $right) {
                *self = $method(self, &other);
            }
        }
    };
}
operator!(Add, add, AddAssign, add_assign);
operator!(Sub, sub, SubAssign, sub_assign);
operator!(Mul, mul, MulAssign, mul_assign);
operator!(Div, div, DivAssign, div_assign);

impl Neg for &Rational {
    type Output = Rational;
    #[inline]
    fn neg(self) -> Rational {
        match &self.0 {
            // Both representations are symmetric about zero, so the result keeps its own.
            Repr::Small(top, bottom) => Rational(Repr::Small(-top, *bottom)),
            Repr::Big(value) => Rational(Repr::Big(Box::new(-&**value))),
        }
    }
}

impl Neg for Rational {
    type Output = Rational;
    #[inline]
    fn neg(self) -> Rational {
        -&self
    }
}

impl Sum for Rational {
    fn sum<I: Iterator<Item = Rational>>(terms: I) -> Rational {
        terms.fold(Rational::ZERO, |total, term| total + term)
    }
}
