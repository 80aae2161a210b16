//! Products and quotients of bounded integers. SMT-LIB's linear logics have none, so [`Terms::apply`] refuses them.

use std::ops::RangeInclusive;

use lpsat_rational::Rational;

use super::graph::Node;
use super::{DeclaredBounds, Op, Partial, Sort, Term, TermError, Terms};
use crate::Relation;

impl Terms {
    /// The product of two integers, which the assertions keep within some `ranges`.
    pub fn product(&mut self, factors: [Term; 2], ranges: [RangeInclusive<Rational>; 2]) -> Term {
        let mut arguments = factors.to_vec();
        for (low, high) in ranges.map(RangeInclusive::into_inner) {
            arguments.extend([self.number(low), self.number(high)]);
        }
        self.intern(Node::Apply(Op::Product, arguments.into()), Sort::Int)
    }

    /// The product of any number and a choice among constants, or of two bounded integers.
    pub fn times(
        &mut self,
        mut factors: [Term; 2],
        declared: DeclaredBounds<'_>,
    ) -> Result<Term, TermError> {
        if factors.iter().any(|factor| self.is_choice(*factor)) {
            return self.apply(Op::Multiply, factors.into());
        }
        if self.joint_sort(&factors) != Sort::Int {
            return Err(TermError::Product);
        }
        factors.sort_unstable();
        let [left, right] = factors.map(|factor| self.bounded_range(factor, declared));
        Ok(self.product(factors, [left?, right?]))
    }

    /// For `Op::Quotient`, the quotient rounded down. For `Op::Remainder`, what is left, which has the divisor's sign.
    /// Unless the divisor is a constant, both must be bounded integers.
    pub fn divide_down(
        &mut self,
        op: Op,
        [dividend, divisor]: [Term; 2],
        declared: DeclaredBounds<'_>,
    ) -> Result<Partial, TermError> {
        if let Some(divisor) = self.as_number(divisor).cloned() {
            return Ok(self.divide_down_by_number(op, dividend, divisor)?.into());
        }
        if self.joint_sort(&[dividend, divisor]) != Sort::Int {
            return Err(TermError::VariableDivisor);
        }
        let (low, high) = self.bounded_range(divisor, declared)?.into_inner();
        // Negating both keeps the quotient. With a positive divisor, SMT-LIB's `div` rounds down.
        let flip = |terms: &mut Terms, term: Term| match (low.is_negative(), high.is_positive()) {
            (false, _) => Ok(term),
            (true, false) => terms.negate(term),
            (true, true) => terms.with_sign_of(divisor, term),
        };
        let (dividend, size) = (flip(self, dividend)?, flip(self, divisor)?);
        let least = low.clone().max(-&high).max(Rational::ZERO);
        let (greatest, may_be_zero) = (low.abs().max(high.abs()), least.is_zero());
        self.note_ends(size, [Some(least), Some(greatest)]);
        let [quotient, remainder] = self.long_division(dividend, size, declared)?;
        let term = match op {
            Op::Quotient => quotient,
            _ => flip(self, remainder)?,
        };
        let zero = self.number(Rational::ZERO);
        let domain = may_be_zero.then(|| self.compare(divisor, Relation::Ne, zero));
        Ok(Partial { term, domain })
    }

    fn divide_down_by_number(
        &mut self,
        op: Op,
        dividend: Term,
        divisor: Rational,
    ) -> Result<Term, TermError> {
        if divisor.is_zero() {
            return Err(TermError::ZeroDivisor);
        }
        let inverse = self.number(Rational::ONE / &divisor);
        let exact = self.apply(Op::Multiply, vec![inverse, dividend])?;
        let quotient = self.apply(Op::Floor, vec![exact])?;
        if op == Op::Quotient {
            return Ok(quotient);
        }
        let factor = self.number(-&divisor);
        let taken = self.apply(Op::Multiply, vec![factor, quotient])?;
        let remainder = self.apply(Op::Add, vec![dividend, taken])?;
        let mut ends = [Rational::ZERO, divisor];
        ends.sort_unstable();
        self.note_ends(remainder, ends.map(Some));
        Ok(remainder)
    }

    /// The quotient and the remainder for a divisor that is not negative. The quotient is a new unknown.
    fn long_division(
        &mut self,
        dividend: Term,
        divisor: Term,
        declared: DeclaredBounds<'_>,
    ) -> Result<[Term; 2], TermError> {
        let (low, high) = self.bounded_range(dividend, declared)?.into_inner();
        let (least, greatest) = self.bounded_range(divisor, declared)?.into_inner();
        let ends = [low.min(Rational::ZERO), high.max(Rational::ZERO)];
        let quotient = self.store_division(Op::Quotient, dividend, divisor, least.is_zero());
        self.note_ends(quotient, ends.clone().map(Some));
        let product = self.times([divisor, quotient], declared)?;
        let taken = self.negate(product)?;
        let remainder = self.apply(Op::Add, vec![dividend, taken])?;
        // Where the divisor is 0, the whole dividend is left.
        let remainder_ends = match least.is_zero() {
            true => [ends[0].clone(), greatest.max(ends[1].clone())],
            false => [Rational::ZERO, greatest],
        };
        self.note_ends(remainder, remainder_ends.map(Some));

        // A definition must hold in every scope, whatever the bounds. So each part has a premise.
        let zero = self.number(Rational::ZERO);
        let ends = ends.map(|end| self.number(end));
        let is_positive = self.compare(divisor, Relation::Gt, zero);
        let is_not_positive = self.connect(Op::Not, vec![is_positive]);
        let rules = [
            [is_positive, self.compare(remainder, Relation::Ge, zero)],
            [is_positive, self.compare(remainder, Relation::Lt, divisor)],
            [is_not_positive, self.compare(quotient, Relation::Eq, zero)],
            [dividend, quotient].map(|number| self.between(number, ends)),
        ];
        let rules = rules.map(|[premise, conclusion]| {
            let unless = self.connect(Op::Not, vec![premise]);
            self.connect(Op::Or, vec![unless, conclusion])
        });
        let definition = self.connect(Op::And, rules.into());
        self.define_quotient(quotient, definition);
        Ok([quotient, remainder])
    }
}
