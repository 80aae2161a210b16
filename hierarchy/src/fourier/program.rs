//! A compiled hierarchy, and how it is run.
//!
//! Each variable has a *register*, which is written once. An assignment reads only inputs and the
//! registers of earlier assignments.

use crate::Error;
use crate::tuning::INPUT_TOLERANCE;

/// An input or an output.
#[derive(Clone, Debug)]
pub(super) struct Port {
    pub(super) name: String,
    pub(super) register: usize,
}

/// A sum of registers, in floating point.
#[derive(Clone, Debug)]
pub(super) struct Sum {
    pub(super) terms: Vec<(usize, f64)>,
    pub(super) constant: f64,
}

/// A register gets the wanted value, raised to the lower bounds and then cut to the upper ones.
#[derive(Clone, Debug)]
pub(super) struct Assignment {
    pub(super) register: usize,
    pub(super) wanted: Sum,
    pub(super) lower: Vec<Sum>,
    pub(super) upper: Vec<Sum>,
}

/// A hierarchy as straight-line code, which can be run or written out.
///
/// Its result is *locally-error-better*: no other solution is nearer to one preference without being further from
/// another of the same or a greater strength. Within a strength, a greater weight goes first, but errors are not summed.
#[derive(Clone, Debug)]
pub struct Compiled {
    pub(super) inputs: Vec<Port>,
    pub(super) outputs: Vec<Port>,
    /// The required constraints can hold where none of these is above zero.
    pub(super) guards: Vec<Sum>,
    pub(super) assignments: Vec<Assignment>,
    pub(super) registers: usize,
}

impl Sum {
    /// In the order of the generated code, so that both round alike.
    #[inline]
    fn value(&self, registers: &[f64]) -> f64 {
        self.terms
            .iter()
            .fold(self.constant, |sum, (register, factor)| {
                sum + factor * registers[*register]
            })
    }

    /// The sum of the terms' magnitudes, which the rounding error is in proportion to.
    fn size(&self, registers: &[f64]) -> f64 {
        self.terms
            .iter()
            .fold(self.constant.abs(), |sum, (register, factor)| {
                sum + (factor * registers[*register]).abs()
            })
    }
}

impl Compiled {
    /// The outputs for some values of the inputs, both in the order in which the variables were made.
    pub fn run(&self, inputs: &[f64]) -> Result<Vec<f64>, Error> {
        if inputs.len() != self.inputs.len() {
            return Err(Error::InputCount);
        }
        if !inputs.iter().all(|value| value.is_finite()) {
            return Err(Error::NotFinite);
        }
        let mut registers = vec![0.0; self.registers];
        for (input, value) in self.inputs.iter().zip(inputs) {
            registers[input.register] = *value;
        }
        let passes =
            |guard: &Sum| guard.value(&registers) <= INPUT_TOLERANCE * guard.size(&registers);
        if !self.guards.iter().all(passes) {
            return Err(Error::InputsOutOfRange);
        }
        for assignment in &self.assignments {
            let mut value = assignment.wanted.value(&registers);
            for bound in &assignment.lower {
                value = value.max(bound.value(&registers));
            }
            for bound in &assignment.upper {
                value = value.min(bound.value(&registers));
            }
            registers[assignment.register] = value;
        }
        let outputs: Vec<f64> = self
            .outputs
            .iter()
            .map(|output| registers[output.register])
            .collect();
        // Finite inputs can still overflow.
        if !outputs.iter().all(|value| value.is_finite()) {
            return Err(Error::NotFinite);
        }
        Ok(outputs)
    }
}
