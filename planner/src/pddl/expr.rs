//! Numeric expressions as they were written, and their exact values.

use lpsat_lcnf::{Mistake, Span};
use lpsat_rational::{Rational, big};

use super::{Call, KeyMap, Object};

/// The largest exponent whose power is worked out.
const MAX_EXPONENT: i64 = 1000;

/// Why an expression gives no number. Only `Undefined` makes a comparison false.
#[derive(Clone, Copy, Debug)]
pub(crate) enum NoValue {
    /// It reads a fluent that has no value, or divides by zero.
    Undefined,
    /// The operation at this place has a value, but one that is too long to work with.
    TooLarge(Span),
    /// Its value need not be rational. Only a metric can be like this.
    Inexact,
}

/// What the user is told of [`NoValue::TooLarge`].
pub(crate) fn too_many_digits(span: Span) -> Mistake {
    Mistake::new(span, "this works out to a number with too many digits")
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operator {
    Plus,
    Minus,
    Times,
    Over,
    // Only a metric has the operators from here on.
    Min,
    Max,
    Power,
    /// The absolute value of the difference.
    Distance,
    /// A function such as a root or a logarithm, whose value is not worked out because it need not be rational.
    Inexact,
}

impl Operator {
    /// Those that any expression may have.
    pub(crate) const ALL: [(&str, Operator); 4] = [
        ("+", Operator::Plus),
        ("-", Operator::Minus),
        ("*", Operator::Times),
        ("/", Operator::Over),
    ];

    /// Applies the operator that is written at `span`.
    pub(crate) fn apply(
        self,
        left: Rational,
        right: Rational,
        span: Span,
    ) -> Result<Rational, NoValue> {
        let result = match self {
            Operator::Plus => left + right,
            Operator::Minus => left - right,
            Operator::Times => left * right,
            Operator::Over if right.is_zero() => return Err(NoValue::Undefined),
            Operator::Over => left / right,
            Operator::Min => left.min(right),
            Operator::Max => left.max(right),
            Operator::Power => power(&left, &right, span)?,
            Operator::Distance => (left - right).abs(),
            Operator::Inexact => return Err(NoValue::Inexact),
        };
        // Without a limit, a short text could ask for a number that fills the memory.
        if big::is_oversized(&result) {
            Err(NoValue::TooLarge(span))
        } else {
            Ok(result)
        }
    }
}

fn power(base: &Rational, exponent: &Rational, span: Span) -> Result<Rational, NoValue> {
    if !exponent.is_integer() {
        return Err(NoValue::Inexact);
    }
    let times = (0..=MAX_EXPONENT).find(|times| Rational::from(*times) == exponent.abs());
    let mut product = Rational::ONE;
    for _ in 0..times.ok_or(NoValue::TooLarge(span))? {
        product = Operator::Times.apply(product, base.clone(), span)?;
    }
    if exponent.is_negative() {
        Operator::Over.apply(Rational::ONE, product, span)
    } else {
        Ok(product)
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Expr {
    Number(Rational),
    Fluent(Call),
    /// The operator goes between the operands, of which there is at least one, from left to right.
    Apply(Operator, Vec<Expr>, Span),
}

impl Expr {
    /// The value where the fluents have these `values`.
    pub(crate) fn evaluate(
        &self,
        binding: &[Object],
        values: &KeyMap<Rational>,
    ) -> Result<Rational, NoValue> {
        match self {
            Expr::Number(value) => Ok(value.clone()),
            Expr::Fluent(call) => values
                .get(&call.key(binding))
                .cloned()
                .ok_or(NoValue::Undefined),
            Expr::Apply(operator, operands, span) => {
                let mut result = operands[0].evaluate(binding, values);
                for operand in &operands[1..] {
                    let right = operand.evaluate(binding, values);
                    result = both(result, right)
                        .and_then(|[left, right]| operator.apply(left, right, *span));
                }
                result
            }
        }
    }

    /// The values of the two sides of a comparison.
    pub(crate) fn evaluate_both(
        [left, right]: [&Expr; 2],
        binding: &[Object],
        values: &KeyMap<Rational>,
    ) -> Result<[Rational; 2], NoValue> {
        both(
            left.evaluate(binding, values),
            right.evaluate(binding, values),
        )
    }

    pub(crate) fn for_each_fluent<'a>(&'a self, visit: &mut impl FnMut(&'a Call)) {
        match self {
            Expr::Number(_) => {}
            Expr::Fluent(call) => visit(call),
            Expr::Apply(_, operands, _) => {
                for operand in operands {
                    operand.for_each_fluent(visit);
                }
            }
        }
    }
}

fn both(
    left: Result<Rational, NoValue>,
    right: Result<Rational, NoValue>,
) -> Result<[Rational; 2], NoValue> {
    match (left, right) {
        (Ok(left), Ok(right)) => Ok([left, right]),
        // One undefined part makes the whole undefined, however large the other part is.
        (Err(NoValue::Undefined), _) | (_, Err(NoValue::Undefined)) => Err(NoValue::Undefined),
        (Err(cause), _) | (_, Err(cause)) => Err(cause),
    }
}
