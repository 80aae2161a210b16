//! Resources that do one task at a time, and the windows that are too short for their tasks.

use lpsat_lcnf::{Lit, NumVar};
use lpsat_rational::{DeltaRational, Rational};

use crate::arithmetic::Arithmetic;

/// Tasks of which no two overlap in any model where the conditions of both hold.
#[derive(Debug)]
pub(crate) struct Resource {
    /// For each task, the variable that is its start.
    starts: Vec<Option<NumVar>>,
    durations: Vec<Rational>,
    pub(crate) conditions: Vec<Vec<Lit>>,
}

impl Resource {
    pub(crate) fn new(
        durations: Vec<Rational>,
        conditions: Vec<Vec<Lit>>,
    ) -> Result<Resource, &'static str> {
        if !durations.iter().all(Rational::is_positive) {
            return Err("a duration is not above zero");
        }
        Ok(Resource {
            starts: vec![None; durations.len()],
            durations,
            conditions,
        })
    }

    /// Checks that `lit` has the task `first` end before `second` starts. That says which variables they are.
    pub(crate) fn check_precedence(
        &mut self,
        first: usize,
        second: usize,
        lit: Lit,
        arithmetic: &Arithmetic,
    ) -> Result<(), &'static str> {
        let (sum, most) = arithmetic.add_up(&[lit])?;
        let has_start = |task: usize, factor: Rational, starts: &mut [Option<NumVar>]| {
            let var = sum
                .terms()
                .iter()
                .find(|term| term.1 == factor)
                .map(|term| term.0);
            var.is_some_and(|var| *starts[task].get_or_insert(var) == var)
        };
        let fits = sum.terms().len() == 2
            && has_start(first, Rational::ONE, &mut self.starts)
            && has_start(second, -Rational::ONE, &mut self.starts)
            && most.real <= -&self.durations[first];
        fits.then_some(())
            .ok_or("a literal does not put one task after the end of the other")
    }

    /// Checks that some tasks take longer than the time in which they must all run. Each comes with literals that add
    /// up to a lower bound on its start, and literals that add up to an upper bound.
    pub(crate) fn check_overload(
        &self,
        tasks: &[(usize, [Vec<Lit>; 2])],
        arithmetic: &Arithmetic,
    ) -> Result<(), &'static str> {
        if !tasks.is_sorted_by(|a, b| a.0 < b.0) {
            return Err("the tasks are not in rising order");
        }
        let (mut releases, mut deadlines, mut load) = (Vec::new(), Vec::new(), Rational::ZERO);
        for (task, [below, above]) in tasks {
            let start = self
                .starts
                .get(*task)
                .copied()
                .flatten()
                .ok_or("expected a task of the resource")?;
            let most_of = |factor: Rational, lits: &[Lit]| match arithmetic.add_up(lits)? {
                (sum, most) if sum.terms() == [(start, factor)] => Ok(most),
                _ => Err("the literals do not add up to a bound on the task's start"),
            };
            releases.push(-&most_of(-Rational::ONE, below)?);
            deadlines.push(&most_of(Rational::ONE, above)? + &self.durations[*task].clone().into());
            load += &self.durations[*task];
        }
        let window = releases.iter().min().zip(deadlines.iter().max());
        let is_overloaded = window
            .is_some_and(|(release, deadline)| deadline - release < DeltaRational::from(load));
        is_overloaded
            .then_some(())
            .ok_or("the tasks fit into their window")
    }
}
