//! The functions of numbers: sums, extrema, products, and what is built on products.

use lpsat_lcnf::Relation::{self, Eq, Ge, Gt, Le, Lt, Ne};
use lpsat_lcnf::{LinearExpr, Lit, Mistake, Span, Summand};
use lpsat_rational::Rational;

use super::conditions::Condition;
use super::{Lowering, constant};
use crate::Sort;
use crate::domain::Domain;
use crate::model::Constraint;
use crate::predicates::Predicate;

/// A power takes a product for each unit of its exponent.
const MAX_EXPONENT: i64 = 1024;

/// Why a constraint cannot be lowered.
pub enum Refusal {
    Nonlinear,
    Unbounded,
    LargeExponent,
}

impl Refusal {
    pub fn at(self, span: Span) -> Mistake {
        match self {
            Refusal::Nonlinear => Mistake::new(
                span,
                "this is not linear, and lpsat takes only linear constraints on floats",
            ),
            Refusal::Unbounded => Mistake::new(
                span,
                "this multiplies or divides two variables, so both need bounds",
            )
            .help("declare them with ranges, as in `var 0..1000: x`"),
            Refusal::LargeExponent => Mistake::new(
                span,
                format!("an exponent needs bounds from -{MAX_EXPONENT} to {MAX_EXPONENT}"),
            ),
        }
    }
}

impl Lowering<'_> {
    pub(super) fn function(&mut self, constraint: &Constraint) -> Result<(), Refusal> {
        if constraint.predicate == Predicate::Times
            && let Some([one, other, both]) =
                self.as_flags([0, 1, 2].map(|position| constraint.scalar(position)))
        {
            let condition = Condition::all([one, other]);
            self.impose(both, &condition);
            self.forbid(!both, &condition);
            return Ok(());
        }
        let numbers: Vec<LinearExpr> = constraint
            .operands()
            .map(|operand| self.number(operand))
            .collect();
        match (constraint.predicate, &numbers[..]) {
            (Predicate::Plus, [left, right, sum]) => {
                self.require(&(left.clone() + right.clone()), Eq, sum)
            }
            (Predicate::Min, [items @ .., least]) | (Predicate::ArrayMin, [least, items @ ..]) => {
                self.extremum(least, Le, items)
            }
            (Predicate::Max, [items @ .., most]) | (Predicate::ArrayMax, [most, items @ ..]) => {
                self.extremum(most, Ge, items)
            }
            (Predicate::Abs, [number, size]) => {
                self.require(size, Ge, &constant(0));
                self.extremum(size, Ge, &[number.clone(), -number.clone()]);
            }
            (Predicate::Times, [left, right, product]) => self.multiply(left, right, product)?,
            (Predicate::FloatQuotient, [dividend, divisor, quotient]) => {
                self.require(divisor, Ne, &constant(0));
                self.multiply(divisor, quotient, dividend)?;
            }
            (Predicate::Quotient, [dividend, divisor, quotient]) => {
                self.divide(dividend, divisor, quotient)?
            }
            (Predicate::Remainder, [dividend, divisor, remainder]) => {
                self.check_division(dividend, divisor)?;
                let quotient = self.new_quotient(dividend, divisor);
                self.multiply(divisor, &quotient, &(dividend.clone() - remainder.clone()))?;
                self.limit_remainder(dividend, divisor, remainder);
            }
            (Predicate::Power, [base, exponent, power]) => self.raise(base, exponent, power)?,
            _ => unreachable!("the other predicates are no functions of numbers"),
        }
        Ok(())
    }

    /// `result` stands in the `relation` to each item, and does not pass them all.
    fn extremum(&mut self, result: &LinearExpr, relation: Relation, items: &[LinearExpr]) {
        for item in items {
            self.require(result, relation, item);
        }
        let is_reached = |item| self.compare(item, relation, result);
        let clause: Vec<Lit> = items.iter().map(is_reached).collect();
        self.clause(clause);
    }

    /// The values of a number that has at most two.
    fn two_values(&self, number: &LinearExpr) -> Option<[Rational; 2]> {
        let has_few = |(var, _): &Summand| {
            self.problem.is_integer(*var) && self.domains[var.index()].integers(2).is_some()
        };
        let range = self.range(number);
        let has_two = number.terms().len() <= 1 && number.terms().iter().all(has_few);
        has_two.then_some([range.low?, range.high?])
    }

    fn multiply(
        &mut self,
        left: &LinearExpr,
        right: &LinearExpr,
        product: &LinearExpr,
    ) -> Result<(), Refusal> {
        if self.range(product).ends().is_none() {
            self.require_member(product, &self.range_of_product(left, right));
        }
        let mut orders = [[left, right], [right, left]];
        orders.sort_by_key(|[factor, _]| factor.terms().len());
        for [factor, other] in orders {
            let Some([low, high]) = self.two_values(factor) else {
                continue;
            };
            let is_low = self.compare(factor, Le, &low.clone().into());
            for (case, value) in [(is_low, low), (!is_low, high)] {
                let is_multiple = self.compare(product, Eq, &(other.clone() * &value));
                self.clause([!case, is_multiple]);
            }
            return Ok(());
        }
        if !self.is_whole(left) || !self.is_whole(right) {
            return Err(Refusal::Nonlinear);
        }
        let range = |factor| match self.range(factor) {
            Domain {
                low: Some(low),
                high: Some(high),
                ..
            } => Ok(low..=high),
            _ => Err(Refusal::Unbounded),
        };
        let ranges = [range(left)?, range(right)?];
        self.problem
            .require_product([left.clone(), right.clone()], ranges, product.clone());
        Ok(())
    }

    fn range_of_product(&self, left: &LinearExpr, right: &LinearExpr) -> Domain {
        let (first, second) = (self.range(left), self.range(right));
        let ends = first.ends().zip(second.ends());
        let corners = ends.map(|((a, b), (c, d))| [a * c, a * d, b * c, b * d]);
        Domain {
            low: corners.iter().flatten().min().cloned(),
            high: corners.iter().flatten().max().cloned(),
            holes: Vec::new(),
        }
    }

    /// The product of two integers, as a new one unless a factor is constant.
    fn product(&mut self, left: &LinearExpr, right: &LinearExpr) -> Result<LinearExpr, Refusal> {
        for [factor, other] in [[left, right], [right, left]] {
            if let Some(factor) = factor.as_constant() {
                return Ok(other.clone() * factor);
            }
        }
        let product = self.new_number(Sort::Int, &self.range_of_product(left, right), None);
        self.multiply(left, right, &product)?;
        Ok(product)
    }

    /// This comes before any helper is made, since a constraint that is refused may be tried again.
    fn check_division(&self, dividend: &LinearExpr, divisor: &LinearExpr) -> Result<(), Refusal> {
        let are_bounded = [dividend, divisor]
            .iter()
            .all(|number| self.range(number).ends().is_some());
        match are_bounded || self.two_values(divisor).is_some() {
            true => Ok(()),
            false => Err(Refusal::Unbounded),
        }
    }

    /// An integer with the bounds that a quotient of these two has.
    fn new_quotient(&mut self, dividend: &LinearExpr, divisor: &LinearExpr) -> LinearExpr {
        let (above, below) = (self.range(dividend), self.range(divisor));
        let least_divisor = below.low.filter(Rational::is_positive);
        let range = match (above.ends(), least_divisor) {
            (None, _) => Domain::default(),
            (Some((low, high)), Some(least)) => Domain::between(
                (low / &least).ceil().min(Rational::ZERO),
                (high / &least).floor().max(Rational::ZERO),
            ),
            (Some((low, high)), None) => {
                let size = low.abs().max(high.abs());
                Domain::between(-&size, size)
            }
        };
        self.new_number(Sort::Int, &range, None)
    }

    fn divide(
        &mut self,
        dividend: &LinearExpr,
        divisor: &LinearExpr,
        quotient: &LinearExpr,
    ) -> Result<(), Refusal> {
        self.check_division(dividend, divisor)?;
        let mut bounded = quotient.clone();
        if self.range(quotient).ends().is_none() && divisor.as_constant().is_none() {
            bounded = self.new_quotient(dividend, divisor);
            self.require(&bounded, Eq, quotient);
        }
        let remainder = dividend.clone() - self.product(divisor, &bounded)?;
        self.limit_remainder(dividend, divisor, &remainder);
        Ok(())
    }

    /// Division truncates, so a remainder has the sign of its dividend. It is smaller in size than the divisor.
    fn limit_remainder(
        &mut self,
        dividend: &LinearExpr,
        divisor: &LinearExpr,
        remainder: &LinearExpr,
    ) {
        let (zero, opposite) = (constant(0), -divisor.clone());
        for (number, sign, relation, limit) in [
            (dividend, Ge, Ge, &zero),
            (dividend, Lt, Le, &zero),
            (divisor, Ge, Lt, divisor),
            (divisor, Ge, Gt, &opposite),
            (divisor, Lt, Gt, divisor),
            (divisor, Lt, Lt, &opposite),
        ] {
            let case = self.compare(number, sign, &zero);
            if case != Lit::FALSE {
                let holds = self.compare(remainder, relation, limit);
                self.clause([!case, holds]);
            }
        }
    }

    /// A case for each value of the exponent.
    fn raise(
        &mut self,
        base: &LinearExpr,
        exponent: &LinearExpr,
        result: &LinearExpr,
    ) -> Result<(), Refusal> {
        let small = |end: Option<Rational>| {
            let end = end.and_then(|end| end.to_i64());
            end.filter(|end| (-MAX_EXPONENT..=MAX_EXPONENT).contains(end))
                .ok_or(Refusal::LargeExponent)
        };
        let range = self.range(exponent);
        let (least, greatest) = (small(range.low)?, small(range.high)?);
        if greatest > 1 && self.range(base).ends().is_none() {
            return Err(Refusal::Unbounded);
        }
        let mut power = constant(1);
        for value in least.min(0)..=greatest {
            if value > 0 {
                power = self.product(&power, base)?;
            }
            let case = self.compare(exponent, Eq, &constant(value));
            if value < 0 {
                self.invert(case, base, value % 2 == 0, result);
            } else if case != Lit::FALSE {
                let is_power = self.compare(result, Eq, &power);
                self.clause([!case, is_power]);
            }
        }
        Ok(())
    }

    /// In this `case`, `result` is 1 divided by a positive power of `base`, which is 0 unless the base is 1 or -1.
    fn invert(&mut self, case: Lit, base: &LinearExpr, is_even: bool, result: &LinearExpr) {
        let [is_minus_one, is_zero, is_one] =
            [-1, 0, 1].map(|value| self.compare(base, Eq, &constant(value)));
        let values = [0, 1, if is_even { 1 } else { -1 }];
        let [gives_zero, gives_one, gives_sign] =
            values.map(|value| self.compare(result, Eq, &constant(value)));
        self.clause([!case, !is_zero]);
        self.clause([!case, !is_one, gives_one]);
        self.clause([!case, !is_minus_one, gives_sign]);
        self.clause([!case, is_one, is_minus_one, gives_zero]);
    }
}
