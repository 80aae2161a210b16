//! Builds arithmetic terms, and keeps them linear.
//!
//! Arithmetic on numbers is worked out at once. A division by a number becomes a product, and `div` and `mod` become
//! `Floor`. So outside the body of a function, a stored product is always a number times a term.

use lpsat_rational::Rational;

use super::error::within_limit;
use super::graph::Node;
use super::{LoweringVersion, Op, Sort, Term, TermError, Terms};

impl Terms {
    /// Applies any operator, and works out arithmetic on constants. The arguments must be as [`Op`] says.
    pub fn apply(&mut self, op: Op, arguments: Vec<Term>) -> Result<Term, TermError> {
        let sort = match op {
            Op::Not | Op::And | Op::Or | Op::Iff | Op::Compare(_) | Op::Global(_) => Sort::Bool,
            Op::Product => Sort::Int,
            Op::Piecewise => Sort::Real,
            Op::Ite | Op::Element => self.joint_sort(&arguments[1..]),
            Op::Add if arguments.iter().all(|term| self.as_number(*term).is_some()) => {
                let mut numbers = arguments.iter().filter_map(|term| self.as_number(*term));
                let sum = numbers.try_fold(Rational::ZERO, |sum, next| within_limit(sum + next))?;
                return Ok(self.number_like(sum, &arguments));
            }
            Op::Add => match self.sole_summand(&arguments) {
                Some(summand) => return Ok(summand),
                None => self.joint_sort(&arguments),
            },
            Op::Floor if self.sort(arguments[0]) == Sort::Int => return Ok(arguments[0]),
            Op::Floor => match self.as_number(arguments[0]) {
                Some(value) => return Ok(self.number(value.floor())),
                None => Sort::Int,
            },
            Op::Power if arguments.iter().any(|term| self.has_parameter(*term)) => {
                self.joint_sort(&arguments)
            }
            Op::Power => return self.power(arguments[0], arguments[1]),
            Op::Quotient | Op::Remainder if self.has_parameter(arguments[1]) => Sort::Int,
            Op::Quotient | Op::Remainder => {
                return self.divide_whole(op, arguments[0], arguments[1]);
            }
            Op::Multiply => return self.multiply(arguments[0], arguments[1]),
            Op::Divide => return self.divide(arguments[0], arguments[1]),
        };
        Ok(self.intern(Node::Apply(op, arguments.into()), sort))
    }

    /// The summand that a sum equals, sort and all, because the others are 0.
    fn sole_summand(&self, summands: &[Term]) -> Option<Term> {
        let mut others = summands
            .iter()
            .filter(|term| !self.as_number(**term).is_some_and(Rational::is_zero));
        let sole = *others
            .next()
            .filter(|_| self.version() >= LoweringVersion::V2)?;
        (others.next().is_none() && self.sort(sole) == self.joint_sort(summands)).then_some(sole)
    }

    /// The sum of `constant` and of variables times their coefficients.
    pub fn linear(&mut self, summands: Vec<(Rational, Term)>, constant: Rational) -> Term {
        let mut parts = vec![self.number(constant)];
        for (coefficient, variable) in summands {
            let factor = self.number(coefficient);
            parts.push(self.intern(
                Node::Apply(Op::Multiply, [factor, variable].into()),
                Sort::Real,
            ));
        }
        self.intern(Node::Apply(Op::Add, parts.into()), Sort::Real)
    }

    /// The same number, of sort `Real`.
    pub fn widen(&mut self, term: Term) -> Term {
        match self.as_number(term) {
            _ if self.sort(term) != Sort::Int => term,
            Some(value) => self.real(value.clone()),
            None => {
                // There is no operator for a conversion, so adding a real 0 stands for one.
                let zero = self.real(Rational::ZERO);
                self.intern(Node::Apply(Op::Add, [term, zero].into()), Sort::Real)
            }
        }
    }

    fn multiply(&mut self, left: Term, right: Term) -> Result<Term, TermError> {
        match (self.as_number(left), self.as_number(right)) {
            (Some(a), Some(b)) => Ok(self.number_like(within_limit(a * b)?, &[left, right])),
            (Some(factor), None)
                if factor.is_one() && self.joint_sort(&[left, right]) == self.sort(right) =>
            {
                Ok(right)
            }
            (None, Some(_)) => self.multiply(right, left),
            (None, None) if !self.has_parameter(left) && !self.has_parameter(right) => {
                // The result is a copy of the factor that is taken apart, so that is the smaller one.
                let choices = [right, left]
                    .into_iter()
                    .filter(|factor| self.is_choice(*factor));
                let choice = choices.min_by_key(|factor| self.choice_size(*factor));
                let Some(choice) = choice else {
                    let has_finite_factor = self.is_finite(left) || self.is_finite(right);
                    return Err(if has_finite_factor {
                        TermError::ManyValues
                    } else {
                        TermError::Product
                    });
                };
                self.multiply_by_choice(choice, if choice == left { right } else { left })
            }
            _ => Ok(self.intern(
                Node::Apply(Op::Multiply, [left, right].into()),
                self.joint_sort(&[left, right]),
            )),
        }
    }

    fn divide(&mut self, dividend: Term, divisor: Term) -> Result<Term, TermError> {
        match self.as_number(divisor) {
            Some(value) if value.is_zero() => {
                Ok(self.store_division(Op::Divide, dividend, divisor, true))
            }
            Some(value) => {
                let inverse = self.real(Rational::ONE / value);
                self.multiply(inverse, dividend)
            }
            None if self.has_parameter(divisor) => Ok(self.intern(
                Node::Apply(Op::Divide, [dividend, divisor].into()),
                Sort::Real,
            )),
            None if self.is_choice(divisor) => self.divide_by_choice(Op::Divide, dividend, divisor),
            None => Err(self.refuse_divisor(divisor)),
        }
    }

    /// `div` or `mod`, as SMT-LIB defines them: the remainder is never negative, whatever the signs.
    fn divide_whole(&mut self, op: Op, dividend: Term, divisor: Term) -> Result<Term, TermError> {
        let divisor = match self.as_number(divisor) {
            Some(value) if value.is_zero() => {
                return Ok(self.store_division(op, dividend, divisor, true));
            }
            Some(value) => value.clone(),
            None if self.is_choice(divisor) => return self.divide_by_choice(op, dividend, divisor),
            None => return Err(self.refuse_divisor(divisor)),
        };
        // With k = floor(a / |d|), the quotient is k times the sign of d, and the remainder is a - |d|·k.
        let size = self.number(divisor.abs());
        let exact = self.divide(dividend, size)?;
        let times = self.apply(Op::Floor, vec![exact])?;
        let factor = self.number(if op == Op::Quotient {
            divisor.abs() / divisor
        } else {
            -divisor.abs()
        });
        let product = self.multiply(factor, times)?;
        if op == Op::Quotient {
            Ok(product)
        } else {
            self.apply(Op::Add, vec![dividend, product])
        }
    }

    /// Why nothing can be divided by `divisor`, which is no choice.
    fn refuse_divisor(&self, divisor: Term) -> TermError {
        if self.is_finite(divisor) {
            TermError::ManyValues
        } else {
            TermError::VariableDivisor
        }
    }
}
