//! Products and quotients of two expressions.

use std::ops::Mul;

use lpsat_lcnf::terms::Op;

use super::graph::{Graph, Operator};
use super::solver::or_panic;
use super::{Bool, Expr, Formula, Num};
use crate::{Error, ErrorKind};

impl Expr {
    /// Like `*`, with an error in place of a panic. Either a factor is made of Booleans and constants alone, or both are
    /// integers. In that case the solver will also ask that their variables were made with both bounds.
    pub fn try_mul(self, other: impl Into<Expr>) -> Result<Expr, Error> {
        let other = other.into();
        for (factor, rest) in [(&other, &self), (&self, &other)] {
            if let Some(value) = factor.as_constant() {
                return Ok(rest.clone() * value.clone());
            }
        }
        for (factor, rest) in [(&self, &other), (&other, &self)] {
            if let Some(node) = factor
                .0
                .as_node()
                .filter(|node| node.operator == Operator::Indicator)
            {
                return Ok(Formula(node.operands[0].clone()).if_else(rest, 0));
            }
        }
        if self.0.is_choice() || other.0.is_choice() || (self.is_integer() && other.is_integer()) {
            return Ok(Expr(Graph::apply(Operator::Product, vec![self.0, other.0])));
        }
        let message = "a product with a real variable or a fraction in it is not linear: \
            one factor must be a Boolean, or both must be bounded integers";
        Err(Error::new(ErrorKind::Argument, message))
    }

    /// The quotient, rounded down. Where the divisor is zero it has [no value](Expr#where-there-is-no-value).
    ///
    /// It is an error unless the divisor is a constant other than zero, or both are integers. In that case the solver
    /// will also ask that their variables were made with both bounds.
    pub fn div_floor(self, divisor: impl Into<Expr>) -> Result<Expr, Error> {
        self.divide_down(Op::Quotient, divisor.into())
    }

    /// What [`Expr::div_floor`] leaves over, which has the sign of the divisor.
    pub fn mod_floor(self, divisor: impl Into<Expr>) -> Result<Expr, Error> {
        self.divide_down(Op::Remainder, divisor.into())
    }

    fn divide_down(self, op: Op, divisor: Expr) -> Result<Expr, Error> {
        let refuse = |message| Err(Error::new(ErrorKind::Argument, message));
        match (self.as_constant(), divisor.as_constant()) {
            (_, Some(divisor)) if divisor.is_zero() => refuse("division by zero"),
            (Some(dividend), Some(divisor)) => {
                Ok(super::evaluate::divide_down(op, dividend, divisor).into())
            }
            (_, None) if !self.is_integer() || !divisor.is_integer() => refuse(
                "a division by a variable is not linear: both sides must be bounded integers",
            ),
            _ => Ok(Expr(Graph::apply(
                Operator::DivideDown(op),
                vec![self.0, divisor.0],
            ))),
        }
    }
}

impl Num {
    /// As [`Expr::div_floor`].
    pub fn div_floor(self, divisor: impl Into<Expr>) -> Result<Expr, Error> {
        Expr::from(self).div_floor(divisor)
    }

    /// As [`Expr::mod_floor`].
    pub fn mod_floor(self, divisor: impl Into<Expr>) -> Result<Expr, Error> {
        Expr::from(self).mod_floor(divisor)
    }
}

macro_rules! products {
    ($($left:ty),*) => {$(products!(@with $left: Num, Expr, Bool, Formula);)*};
    (@with $left:ty: $($right:ty),*) => {$(
        impl Mul<$right> for $left {
            type Output = Expr;
            #[track_caller]
            fn mul(self, other: $right) -> Expr {
                or_panic(Expr::from(self).try_mul(other))
            }
        }
    )*};
}
products!(Num, Expr, Bool, Formula);
