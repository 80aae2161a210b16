//! Evaluates a model at given values, straight from the definitions of its predicates.
//!
//! This is what makes a printed solution right, so it shares nothing with the lowering.

mod globals;

use std::fmt;

use lpsat_rational::Rational;

use crate::model::{Constraint, Form};
use crate::predicates::Predicate;
use crate::{Model, Operand, Solution, Sort};

/// A declaration or a constraint that some values break.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Violation {
    /// Its line.
    pub line: u32,
    /// The variable that is outside its domain, if that is the cause.
    pub variable: Option<Box<str>>,
}

impl fmt::Display for Violation {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.variable {
            Some(name) => write!(out, "the model puts `{name}` outside its domain"),
            None => write!(out, "the model breaks this constraint"),
        }
    }
}

impl Model {
    /// Takes a value for each variable, in the order of the declarations, if together they are a solution.
    pub fn check(&self, values: Vec<Rational>) -> Result<Solution<'_>, Violation> {
        for (position, variable) in self.variables.iter().enumerate() {
            let is_allowed = |value: &Rational| {
                variable.domain.contains(value)
                    && (variable.sort == Sort::Float || value.is_integer())
            };
            if !values.get(position).is_some_and(is_allowed) {
                return Err(Violation {
                    line: variable.line,
                    variable: Some(variable.name.clone()),
                });
            }
        }
        let is_broken = |constraint: &&Constraint| {
            !Call {
                constraint,
                values: &values,
            }
            .is_met()
        };
        match self.constraints.iter().find(is_broken) {
            Some(broken) => Err(Violation {
                line: broken.line,
                variable: None,
            }),
            None => Ok(Solution {
                model: self,
                values,
            }),
        }
    }
}

/// A constraint with values for its arguments.
struct Call<'a> {
    constraint: &'a Constraint,
    values: &'a [Rational],
}

impl<'a> Call<'a> {
    fn value(&self, operand: &'a Operand) -> &'a Rational {
        match operand {
            Operand::Variable(position) => &self.values[*position as usize],
            Operand::Constant(_, value) => value,
        }
    }

    fn scalar(&self, position: usize) -> &'a Rational {
        self.value(self.constraint.scalar(position))
    }

    fn array(&self, position: usize) -> impl Iterator<Item = &'a Rational> {
        let operands = self.constraint.array(position).iter();
        operands.map(|operand| self.value(operand))
    }

    /// The item at `index` of an array that counts from `first`.
    fn item(&self, position: usize, index: &Rational, first: &Rational) -> Option<&'a Rational> {
        let offset = usize::try_from((index - first).to_i64()?).ok()?;
        Some(self.value(self.constraint.array(position).get(offset)?))
    }

    fn is_met(&self) -> bool {
        match &self.constraint.form {
            Form::Plain => self.holds(),
            Form::Reified(control) => self.value(control).is_one() == self.holds(),
            Form::Implied(control) => self.value(control).is_zero() || self.holds(),
        }
    }

    fn holds(&self) -> bool {
        let at = |position| self.scalar(position);
        let mut truths = self
            .constraint
            .operands()
            .map(|operand| self.value(operand).is_one());
        match self.constraint.predicate {
            Predicate::Compare(relation) => relation.holds(at(0).cmp(at(1))),
            Predicate::Linear(relation) => {
                let terms = self.array(0).zip(self.array(1));
                let sum: Rational = terms.map(|(coefficient, value)| coefficient * value).sum();
                relation.holds(sum.cmp(at(2)))
            }
            Predicate::Member => self.constraint.set(1).contains(at(0)),
            Predicate::Between => at(1) <= at(0) && at(0) <= at(2),
            Predicate::All => truths.all(|is_true| is_true),
            Predicate::Any => truths.any(|is_true| is_true),
            Predicate::Clause => {
                self.array(0).any(Rational::is_one) || self.array(1).any(Rational::is_zero)
            }
            Predicate::Odd => truths.filter(|is_true| *is_true).count() % 2 == 1,
            Predicate::Plus => at(0) + at(1) == *at(2),
            Predicate::Times => at(0) * at(1) == *at(2),
            Predicate::Quotient => quotient(at(0), at(1)).as_ref() == Some(at(2)),
            Predicate::Remainder => {
                quotient(at(0), at(1)).is_some_and(|whole| at(0) - &(&whole * at(1)) == *at(2))
            }
            Predicate::FloatQuotient => !at(1).is_zero() && at(0) / at(1) == *at(2),
            Predicate::Power => is_power(at(0), at(1), at(2)),
            Predicate::Abs => at(0).abs() == *at(1),
            Predicate::Min => at(0).min(at(1)) == at(2),
            Predicate::Max => at(0).max(at(1)) == at(2),
            Predicate::ArrayMin => self.array(1).min() == Some(at(0)),
            Predicate::ArrayMax => self.array(1).max() == Some(at(0)),
            Predicate::Element => self.item(1, at(0), &Rational::ONE) == Some(at(2)),
            Predicate::AllDifferent => self.are_different(),
            Predicate::Cumulative => self.is_within_capacity(),
            Predicate::Disjunctive => self.are_disjoint(false),
            Predicate::StrictDisjunctive => self.are_disjoint(true),
            Predicate::Circuit => self.is_circuit(false),
            Predicate::Subcircuit => self.is_circuit(true),
            Predicate::Table => self.is_in_table(),
            Predicate::Inverse => self.is_undone(0, 2) && self.is_undone(2, 0),
            Predicate::Regular => self.is_accepted(),
        }
    }
}

/// Rounded towards zero.
fn quotient(dividend: &Rational, divisor: &Rational) -> Option<Rational> {
    let exact = (!divisor.is_zero()).then(|| dividend / divisor)?;
    Some(if exact.is_negative() {
        exact.ceil()
    } else {
        exact.floor()
    })
}

/// With a negative exponent, the power is `1 div` the one with the positive exponent.
fn is_power(base: &Rational, exponent: &Rational, result: &Rational) -> bool {
    let mut factors = exponent.abs();
    if base.abs() <= Rational::ONE && factors.is_positive() {
        // The powers of -1, 0 and 1 repeat after two.
        let is_even = (&factors / &Rational::from(2)).is_integer();
        factors = if is_even { 2.into() } else { Rational::ONE };
    }
    // Any other base only grows, so there is no need to go on past the result.
    let (mut power, limit) = (Rational::ONE, result.abs() + Rational::ONE);
    while factors.is_positive() && power.abs() <= limit {
        power *= base;
        factors -= Rational::ONE;
    }
    match exponent.is_negative() {
        true => quotient(&Rational::ONE, &power).as_ref() == Some(result),
        false => power == *result,
    }
}
