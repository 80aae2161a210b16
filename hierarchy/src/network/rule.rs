//! A multi-way constraint: several methods, any one of which makes it hold.

use std::collections::BTreeSet;
use std::fmt;

use lpsat_lcnf::{self as lcnf, Relation};

use crate::variable::{Mentions, Roster};
use crate::{Constraint, Error, Variable};

type Function<T> = Box<dyn Fn(&[&T]) -> Result<Vec<T>, String> + Send + Sync>;

/// A linear equation, and the ways from a value to a number and back.
pub(super) struct Linear<T> {
    pub(super) equation: lcnf::Constraint,
    mentions: Mentions,
    pub(super) read: fn(&T) -> Option<f64>,
    pub(super) write: fn(f64) -> T,
}

/// A constraint on values of any type, given by the methods that make it hold.
pub struct Rule<T> {
    pub(super) variables: Vec<Variable>,
    /// The outputs of each method.
    pub(super) outputs: Vec<Vec<Variable>>,
    /// For each method. A stay has none.
    pub(super) functions: Vec<Function<T>>,
    pub(super) linear: Option<Linear<T>>,
    /// Why the rule could not be built. It is reported when the rule is added.
    fault: Option<Error>,
}

impl<T> fmt::Debug for Rule<T> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Rule")
            .field("variables", &self.variables)
            .field("outputs", &self.outputs)
            .finish_non_exhaustive()
    }
}

impl<T> Rule<T> {
    /// A rule on some variables, with no method yet.
    pub fn on(variables: impl IntoIterator<Item = Variable>) -> Rule<T> {
        Rule {
            variables: variables.into_iter().collect(),
            outputs: Vec::new(),
            functions: Vec::new(),
            linear: None,
            fault: None,
        }
    }

    /// Adds a method. It is given the values of the rule's other variables, in the rule's order, and returns those of
    /// the `outputs` or the reason why it cannot.
    pub fn method(
        mut self,
        outputs: impl IntoIterator<Item = Variable>,
        function: impl Fn(&[&T]) -> Result<Vec<T>, String> + Send + Sync + 'static,
    ) -> Rule<T> {
        self.outputs.push(outputs.into_iter().collect());
        self.functions.push(Box::new(function));
        self
    }

    /// Keeps weaker rules from changing a variable. With a strength above the others it is an edit: the variable is then
    /// changed only by [`Network::set`](crate::Network::set) and plans.
    pub fn stay(var: Variable) -> Rule<T> {
        Rule {
            outputs: vec![vec![var]],
            ..Rule::on([var])
        }
    }

    /// Keeps two variables equal.
    pub fn equal(a: Variable, b: Variable) -> Rule<T>
    where
        T: Clone + 'static,
    {
        let copy = |inputs: &[&T]| Ok(vec![inputs[0].clone()]);
        Rule::on([a, b]).method([b], copy).method([a], copy)
    }

    /// A linear equation, with a method for each of its variables. SkyBlue can solve a cycle of such rules.
    pub fn linear(equation: Constraint) -> Rule<T>
    where
        T: Clone + From<f64> + TryInto<f64> + 'static,
    {
        let mentions = equation.mentions.clone();
        let equation = match equation.closed() {
            Ok(inner) if inner.relation == Relation::Eq => inner,
            other => {
                let fault = other.err().unwrap_or(Error::FaultyRule(
                    "an inequality has no method; make it an assertion",
                ));
                return Rule {
                    fault: Some(fault),
                    ..Rule::on([])
                };
            }
        };
        let read: fn(&T) -> Option<f64> = |value: &T| {
            value
                .clone()
                .try_into()
                .ok()
                .filter(|number| number.is_finite())
        };
        let terms = equation.expr.terms();
        let mut rule = Rule::on(terms.iter().map(|(var, _)| mentions.variable(*var)));
        // Each method solves own·output + rest + constant = 0 for its output.
        for (output, own) in terms {
            let others = terms.iter().filter(|(var, _)| var != output);
            let factors: Vec<f64> = others.map(|(_, factor)| factor.to_f64()).collect();
            let (constant, own) = (equation.expr.constant().to_f64(), own.to_f64());
            rule = rule.method([mentions.variable(*output)], move |inputs| {
                let rest: Option<f64> = inputs
                    .iter()
                    .zip(&factors)
                    .map(|(value, factor)| Some(read(value)? * factor))
                    .sum();
                // Subtracting from 0.0, unlike negating, does not turn a zero into -0.0.
                let result = rest
                    .map(|rest| (0.0 - rest - constant) / own)
                    .filter(|result| result.is_finite());
                Ok(vec![result.ok_or("a value is not a finite number")?.into()])
            });
        }
        Rule {
            linear: Some(Linear {
                equation: equation.clone(),
                mentions,
                read,
                write: T::from,
            }),
            ..rule
        }
    }

    /// Whether the network that made the variables of `roster` can take it.
    pub(super) fn check(&self, roster: &Roster, allows_several_outputs: bool) -> Result<(), Error> {
        if !allows_several_outputs && self.outputs.iter().any(|own| own.len() > 1) {
            return Err(Error::FaultyRule("UltraBlue's methods have one output"));
        }
        // From here on, variables are told apart by their numbers alone.
        roster.check(self.variables.iter().chain(self.outputs.iter().flatten()))?;
        roster.check(
            self.linear
                .iter()
                .flat_map(|linear| linear.mentions.variables()),
        )?;
        let has_repeats = |vars: &[Variable]| BTreeSet::from_iter(vars).len() < vars.len();
        let is_faulty = |outputs: &Vec<Variable>| {
            outputs.is_empty()
                || has_repeats(outputs)
                || !outputs.iter().all(|var| self.variables.contains(var))
        };
        let fault = match &self.fault {
            Some(fault) => return Err(fault.clone()),
            None if has_repeats(&self.variables) => "it names a variable twice",
            None if self.outputs.is_empty() => "it has no method",
            None if !self.is_stay() && self.functions.len() < self.outputs.len() => {
                "a stay takes no method"
            }
            None if self.outputs.iter().any(is_faulty) => {
                "a method's outputs must be distinct variables of the rule"
            }
            None => return Ok(()),
        };
        Err(Error::FaultyRule(fault))
    }

    pub(super) fn is_stay(&self) -> bool {
        self.functions.is_empty()
    }
}
