//! The value of each operator, straight from its definition. A formula is 1 or 0.

use std::collections::BTreeSet;

use lpsat_lcnf::terms::{GlobalOp, Op, interpolate, position};

use super::graph::Operator;
use crate::Rational;

/// A number, or why there is none.
pub(super) type Evaluated = Result<Rational, &'static str>;

pub(super) fn number_of(truth: bool) -> Rational {
    i64::from(truth).into()
}

pub(super) fn apply(operator: &Operator, mut operands: Vec<Evaluated>) -> Evaluated {
    // Nothing needs the branch that is not taken, or the numbers of an absent task.
    match operator {
        Operator::IfElse => {
            let holds = operands[0] == Ok(Rational::ONE);
            return operands.swap_remove(if holds { 1 } else { 2 });
        }
        Operator::Global(GlobalOp::Cumulative) => {
            let tasks = operands[1..].chunks_mut(4);
            for absent in tasks.filter(|task| task[3] == Ok(Rational::ZERO)) {
                absent.fill(Ok(Rational::ZERO));
            }
        }
        _ => {}
    }
    match (operands.into_iter().collect(), operator) {
        (Ok(values), _) => apply_to_values(operator, values),
        (Err(_), Operator::Compare(_) | Operator::Distinct | Operator::Global(_)) => {
            Ok(number_of(false))
        }
        (Err(cause), _) => Err(cause),
    }
}

fn apply_to_values(operator: &Operator, mut operands: Vec<Rational>) -> Evaluated {
    Ok(match operator {
        Operator::Sum => operands.into_iter().sum(),
        Operator::Scale(factor) => factor * &operands[0],
        Operator::Product => &operands[0] * &operands[1],
        Operator::DivideDown(_) if operands[1].is_zero() => return Err("a divisor is zero"),
        Operator::DivideDown(op) => divide_down(*op, &operands[0], &operands[1]),
        Operator::Min => operands.into_iter().min().unwrap_or_default(),
        Operator::Max => operands.into_iter().max().unwrap_or_default(),
        Operator::Abs => operands[0].abs(),
        Operator::IfElse => unreachable!("it needs only one branch"),
        Operator::Indicator => operands.swap_remove(0),
        Operator::Element => {
            let position = position(&operands[0], operands.len() - 1);
            operands.swap_remove(1 + position.ok_or("the index of `element` is outside its list")?)
        }
        Operator::Piecewise => {
            let coordinates = Vec::from_iter(&operands[1..]);
            interpolate(&operands[0], coordinates.as_chunks().0)
                .ok_or("the x of `piecewise` is outside its points")?
        }
        Operator::Compare(relation) => number_of(relation.holds(operands[0].cmp(&operands[1]))),
        Operator::Distinct => number_of(BTreeSet::from_iter(&operands).len() == operands.len()),
        Operator::Global(op) => number_of(op.holds(&Vec::from_iter(&operands))),
        Operator::Connect(connective) => {
            number_of(connective.holds(operands.iter().map(Rational::is_one)))
        }
    })
}

/// The quotient rounded down, or what that leaves over.
pub(super) fn divide_down(op: Op, dividend: &Rational, divisor: &Rational) -> Rational {
    let quotient = (dividend / divisor).floor();
    match op {
        Op::Quotient => quotient,
        _ => dividend - &(divisor * &quotient),
    }
}
