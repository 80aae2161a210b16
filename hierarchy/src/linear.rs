//! Linear expressions and constraints. Callers write `f64`, and the numbers are exact from then on.

use std::ops::{Add, Div, Mul, Neg, Sub};

use lpsat_lcnf::{self as lcnf, LinearExpr, Relation, Summand};
use lpsat_rational::Rational;

use crate::variable::{Mentions, Roster};
use crate::{Error, Variable};

/// A linear expression, made of variables and `f64`s with `+`, `-`, `*` and `/`.
///
/// A float stands for the simple fraction that rounds to it, so `0.1` is 1/10 and `1.0 / 3.0` is 1/3. NaN, an infinity or a
/// division by zero makes an expression that solvers refuse.
#[derive(Clone, Debug, Default)]
pub struct Expr {
    /// A variable may repeat, so that adding is cheap.
    terms: Vec<(Variable, Rational)>,
    constant: Rational,
    /// Whether a number was not finite. Operators cannot fail, so the error waits for a solver.
    is_broken: bool,
}

/// A comparison of two linear expressions.
#[derive(Clone, Debug)]
pub struct Constraint {
    /// There is none if a number was not finite.
    stated: Option<lcnf::Constraint>,
    pub(crate) mentions: Mentions,
}

impl PartialEq for Constraint {
    fn eq(&self, other: &Constraint) -> bool {
        self.stated == other.stated
    }
}

impl Eq for Constraint {}

impl Constraint {
    /// What it says.
    pub(crate) fn stated(&self) -> Result<&lcnf::Constraint, Error> {
        self.stated.as_ref().ok_or(Error::NotFinite)
    }

    /// What it says, if it is fit for the solver that made the variables of `roster`.
    pub(crate) fn into_checked(self, roster: &Roster) -> Result<lcnf::Constraint, Error> {
        roster.check(self.mentions.variables())?;
        // Variables that were made from numbers are not among the mentions.
        for (var, _) in self.stated()?.expr.terms() {
            roster.index_of(Variable::from_index(var.index()))?;
        }
        self.closed()?;
        self.stated.ok_or(Error::NotFinite)
    }

    /// What it says, if it is fit for a solver that computes with floats and looks for a best solution.
    pub(crate) fn closed(&self) -> Result<&lcnf::Constraint, Error> {
        let inner = self.stated()?;
        let mut numbers = inner
            .expr
            .terms()
            .iter()
            .map(|term| &term.1)
            .chain([inner.expr.constant()]);
        if !numbers.all(|number| number.to_f64().is_finite()) {
            return Err(Error::NotFinite);
        }
        if inner.relation.has_distance() {
            Ok(inner)
        } else {
            Err(Error::Strict)
        }
    }

    /// Whether it holds, exactly, when each variable has the value at its [index](Variable::index). Values are read as
    /// in an [`Expr`]; one that is missing or not finite makes it false, and so do variables of two solvers that
    /// have one index.
    pub fn holds(&self, values: &[f64]) -> bool {
        let Some(lcnf::Constraint { expr, relation }) = &self.stated else {
            return false;
        };
        if self.mentions.is_ambiguous() {
            return false;
        }
        let product = |(var, coefficient): &Summand| {
            let value = Rational::meant_by(*values.get(var.index())?)?;
            Some(value * coefficient)
        };
        let sum: Option<Rational> = expr.terms().iter().map(product).sum();
        sum.is_some_and(|sum| relation.holds((sum + expr.constant()).sign()))
    }

    #[doc(hidden)]
    pub fn from_lcnf(constraint: lcnf::Constraint) -> Constraint {
        assert!(constraint.relation != Relation::Ne, "`!=` is a disjunction");
        Constraint {
            stated: Some(constraint),
            mentions: Mentions::default(),
        }
    }

    #[doc(hidden)]
    pub fn into_lcnf(self) -> Option<lcnf::Constraint> {
        self.stated
    }
}

impl From<Variable> for Expr {
    fn from(var: Variable) -> Expr {
        Expr {
            terms: vec![(var, Rational::ONE)],
            ..Expr::default()
        }
    }
}

impl From<f64> for Expr {
    fn from(value: f64) -> Expr {
        let constant = Rational::meant_by(value);
        Expr {
            terms: Vec::new(),
            is_broken: constant.is_none(),
            constant: constant.unwrap_or_default(),
        }
    }
}

impl<T: Into<Expr>> std::iter::Sum<T> for Expr {
    fn sum<I: Iterator<Item = T>>(parts: I) -> Expr {
        parts.fold(Expr::default(), Expr::add)
    }
}

impl Expr {
    fn scaled(mut self, factor: Option<Rational>) -> Expr {
        self.is_broken |= factor.is_none();
        let factor = factor.unwrap_or_default();
        for (_, coefficient) in &mut self.terms {
            *coefficient *= &factor;
        }
        self.constant *= &factor;
        self
    }

    fn compared(self, relation: Relation) -> Constraint {
        let mentions = Mentions::new(self.terms.iter().map(|(var, _)| *var));
        let terms: Vec<Summand> = self
            .terms
            .into_iter()
            .map(|(var, factor)| (var.0, factor))
            .collect();
        let stated = (!self.is_broken).then(|| lcnf::Constraint {
            expr: LinearExpr::new(terms, self.constant),
            relation,
        });
        Constraint { stated, mentions }
    }
}

/// Gives a type the comparisons and the arithmetic that build constraints.
macro_rules! operators {
    ($left:ty: $($name:ident $relation:ident $symbol:literal),*) => {
        impl $left {$(
            #[doc = concat!("The constraint `self ", $symbol, " other`.")]
            pub fn $name(self, other: impl Into<Expr>) -> Constraint {
                (self - other).compared(Relation::$relation)
            }
        )*}

        impl<T: Into<Expr>> Add<T> for $left {
            type Output = Expr;
            fn add(self, other: T) -> Expr {
                let (mut sum, other): (Expr, Expr) = (self.into(), other.into());
                sum.terms.extend(other.terms);
                sum.constant += other.constant;
                sum.is_broken |= other.is_broken;
                sum
            }
        }

        impl<T: Into<Expr>> Sub<T> for $left {
            type Output = Expr;
            fn sub(self, other: T) -> Expr {
                self.add(other.into().neg())
            }
        }

        impl Neg for $left {
            type Output = Expr;
            fn neg(self) -> Expr {
                Expr::from(self).scaled(Some(-Rational::ONE))
            }
        }

        impl Mul<f64> for $left {
            type Output = Expr;
            fn mul(self, factor: f64) -> Expr {
                Expr::from(self).scaled(Rational::meant_by(factor))
            }
        }

        impl Div<f64> for $left {
            type Output = Expr;
            fn div(self, divisor: f64) -> Expr {
                let divisor = Rational::meant_by(divisor).filter(|divisor| !divisor.is_zero());
                Expr::from(self).scaled(divisor.map(|divisor| Rational::ONE / divisor))
            }
        }

        impl Add<$left> for f64 {
            type Output = Expr;
            fn add(self, other: $left) -> Expr {
                Expr::from(self).add(other)
            }
        }

        impl Sub<$left> for f64 {
            type Output = Expr;
            fn sub(self, other: $left) -> Expr {
                Expr::from(self).sub(other)
            }
        }

        impl Mul<$left> for f64 {
            type Output = Expr;
            fn mul(self, other: $left) -> Expr {
                other.mul(self)
            }
        }
    };
    ($($left:ty),*) => {$(operators!($left: le Le "<=", lt Lt "<", ge Ge ">=", gt Gt ">", equals Eq "=");)*};
}
operators!(Variable, Expr);

/// The exact value of a weight, which must be finite and above zero.
pub(crate) fn checked_weight(weight: f64) -> Result<Rational, Error> {
    match Rational::meant_by(weight) {
        Some(exact) if exact.is_positive() => Ok(exact),
        Some(_) => Err(Error::Weight),
        None => Err(Error::NotFinite),
    }
}
