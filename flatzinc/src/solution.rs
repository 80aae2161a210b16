//! A solution, and how FlatZinc prints it.

use std::fmt;

use lpsat_rational::Rational;

use crate::{Goal, Model, Operand, Sort};

/// Values that [`Model::check`] has accepted. It displays as the assignments that MiniZinc reads back, in which a float
/// is the nearest one to the exact value.
#[derive(Clone, Debug)]
pub struct Solution<'a> {
    pub(crate) model: &'a Model,
    pub(crate) values: Vec<Rational>,
}

impl Solution<'_> {
    /// The value of an operand. That of a Boolean is 0 or 1.
    pub fn value<'a>(&'a self, operand: &'a Operand) -> &'a Rational {
        match operand {
            Operand::Variable(position) => &self.values[*position as usize],
            Operand::Constant(_, value) => value,
        }
    }

    /// The value of the objective, if there is one.
    pub fn objective(&self) -> Option<&Rational> {
        match &self.model.goal {
            Goal::Satisfy => None,
            Goal::Minimize(objective) | Goal::Maximize(objective) => Some(self.value(objective)),
        }
    }

    fn write_value(&self, operand: &Operand, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let value = self.value(operand);
        match self.model.sort(operand) {
            Sort::Bool => write!(out, "{}", value.is_one()),
            Sort::Int => write!(out, "{value}"),
            Sort::Float => write!(out, "{:?}", value.to_f64().clamp(f64::MIN, f64::MAX)),
        }
    }
}

impl fmt::Display for Solution<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        for output in &self.model.outputs {
            write!(out, "{} = ", output.name)?;
            let is_array = !output.dimensions.is_empty();
            if is_array {
                write!(out, "array{}d(", output.dimensions.len())?;
                for [first, last] in &output.dimensions {
                    write!(out, "{first}..{last}, ")?;
                }
                out.write_str("[")?;
            }
            for (position, cell) in output.cells.iter().enumerate() {
                out.write_str(if position == 0 { "" } else { ", " })?;
                self.write_value(cell, out)?;
            }
            out.write_str(if is_array { "]);\n" } else { ";\n" })?;
        }
        Ok(())
    }
}
