//! A domain and a problem as they were written, with names resolved and nothing grounded.

mod formulas;
mod initial;
mod names;
mod objects;
mod read;
mod show;
pub(crate) mod tree;
mod typed_list;
mod undeclared;
mod warnings;

use std::ops::ControlFlow;

use indexmap::{IndexMap, IndexSet};
use lpsat_lcnf::{Diagnostic, Relation, Source, Span};
use lpsat_rational::Rational;
use rustc_hash::FxBuildHasher;

pub(crate) use names::Vocabulary;

/// The position of an object in the vocabulary.
pub(crate) type Object = u32;
/// The position of a predicate, function or action, followed by its objects.
pub(crate) type Key = Box<[u32]>;
pub(crate) type KeySet = IndexSet<Key, FxBuildHasher>;
pub(crate) type KeyMap<V> = IndexMap<Key, V, FxBuildHasher>;

/// A parameter or a quantified variable. Each of an action has a slot of its own in a binding.
#[derive(Clone, Debug)]
pub(crate) struct Variable {
    pub(crate) name: Box<str>,
    pub(crate) slot: usize,
    /// Its position among the vocabulary's ranges.
    pub(crate) range: usize,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Argument {
    Object(Object),
    Slot(usize),
}

impl Argument {
    pub(crate) fn object(self, binding: &[Object]) -> Object {
        match self {
            Argument::Object(object) => object,
            Argument::Slot(slot) => binding[slot],
        }
    }
}

/// A predicate or a function with its arguments.
#[derive(Clone, Debug)]
pub(crate) struct Call {
    pub(crate) symbol: u32,
    pub(crate) arguments: Vec<Argument>,
}

impl Call {
    pub(crate) fn key(&self, binding: &[Object]) -> Key {
        let objects = self
            .arguments
            .iter()
            .map(|argument| argument.object(binding));
        std::iter::once(self.symbol).chain(objects).collect()
    }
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

    /// A division by zero has no value.
    pub(crate) fn apply(self, left: Rational, right: Rational) -> Option<Rational> {
        match self {
            Operator::Plus => Some(left + right),
            Operator::Minus => Some(left - right),
            Operator::Times => Some(left * right),
            Operator::Over => (!right.is_zero()).then(|| left / right),
            Operator::Min => Some(left.min(right)),
            Operator::Max => Some(left.max(right)),
            Operator::Power => power(left, &right),
            Operator::Distance => Some((left - right).abs()),
            Operator::Inexact => None,
        }
    }
}

/// Has a value only for a whole exponent of moderate size.
fn power(base: Rational, exponent: &Rational) -> Option<Rational> {
    const MAX_EXPONENT: i64 = 1000;
    let times = (0..=MAX_EXPONENT).find(|times| Rational::from(*times) == exponent.abs())?;
    let product = (0..times).try_fold(Rational::ONE, |product, _| {
        Some(product * &base).filter(|product| !lpsat_rational::big::is_oversized(product))
    })?;
    if *exponent < Rational::ZERO {
        Operator::Over.apply(Rational::ONE, product)
    } else {
        Some(product)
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
    /// The value, unless a part has none or it grows absurdly long.
    pub(crate) fn evaluate(
        &self,
        binding: &[Object],
        values: &KeyMap<Rational>,
    ) -> Option<Rational> {
        match self {
            Expr::Number(value) => Some(value.clone()),
            Expr::Fluent(call) => values.get(&call.key(binding)).cloned(),
            Expr::Apply(operator, operands, _) => operands[1..].iter().try_fold(
                operands[0].evaluate(binding, values)?,
                |left, right| {
                    let result = operator.apply(left, right.evaluate(binding, values)?)?;
                    (!lpsat_rational::big::is_oversized(&result)).then_some(result)
                },
            ),
        }
    }

    pub(crate) fn for_each_fluent<'a>(&'a self, visit: &mut impl FnMut(&'a Call)) {
        match self {
            Expr::Number(_) => {}
            Expr::Fluent(call) => visit(call),
            Expr::Apply(_, operands, _) => operands
                .iter()
                .for_each(|operand| operand.for_each_fluent(visit)),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Junction {
    All,
    Any,
}

/// A condition with its negations pushed to the leaves.
#[derive(Clone, Debug)]
pub(crate) enum Condition {
    /// The atom has this truth value.
    Atom(Call, bool),
    /// Whether the two objects are the same has this truth value.
    Same([Argument; 2], bool),
    /// False if a side has no value.
    Compare(Expr, Relation, Expr),
    /// Over every binding of the variables, if there are any, and every part.
    Join(Junction, Vec<Variable>, Vec<Condition>),
}

impl Condition {
    pub(crate) const TRUE: Condition = Condition::Join(Junction::All, Vec::new(), Vec::new());
}

#[derive(Clone, Debug)]
pub(crate) enum Change {
    /// Gives the atom this truth value.
    Set(Call, bool),
    Increase(Call, Expr),
    Assign(Call, Expr),
}

/// For every binding of the variables under which the condition holds, the changes.
#[derive(Debug)]
pub(crate) struct Effect {
    pub(crate) variables: Vec<Variable>,
    pub(crate) condition: Condition,
    pub(crate) changes: Vec<Change>,
}

/// An action with parameters.
#[derive(Debug)]
pub(crate) struct Schema {
    /// Of its name.
    pub(crate) span: Span,
    /// All of its variables by slot, the parameters first.
    pub(crate) variables: Vec<Variable>,
    pub(crate) arity: usize,
    pub(crate) precondition: Condition,
    pub(crate) effects: Vec<Effect>,
}

impl Schema {
    /// A binding with room for every slot, from the key of a ground action.
    pub(crate) fn binding(&self, key: &[u32]) -> Vec<Object> {
        let mut binding = key[1..].to_vec();
        binding.resize(self.variables.len(), 0);
        binding
    }
}

#[derive(Debug)]
pub(crate) struct Metric {
    pub(crate) expr: Expr,
    pub(crate) maximize: bool,
    pub(crate) span: Span,
}

/// A planning task in PDDL: a domain and a problem.
#[derive(Debug)]
pub struct Pddl {
    pub(crate) domain: Source,
    pub(crate) problem: Source,
    pub(crate) vocabulary: Vocabulary,
    pub(crate) schemas: IndexMap<Box<str>, Schema, FxBuildHasher>,
    pub(crate) initial_facts: KeySet,
    pub(crate) initial_values: KeyMap<Rational>,
    pub(crate) goal: Condition,
    pub(crate) goal_span: Span,
    pub(crate) goal_slots: usize,
    pub(crate) metric: Option<Metric>,
    warnings: Vec<Diagnostic>,
}

impl Pddl {
    /// What is odd about the files, but no reason to refuse them.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// Visits each way to bind `variables`, until `visit` breaks.
    pub(crate) fn for_each_binding<B>(
        &self,
        variables: &[Variable],
        binding: &mut [Object],
        visit: &mut dyn FnMut(&mut [Object]) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        let Some((first, rest)) = variables.split_first() else {
            return visit(binding);
        };
        self.vocabulary.range(first).iter().try_for_each(|object| {
            binding[first.slot] = *object;
            self.for_each_binding(rest, binding, visit)
        })
    }

    /// Whether a condition holds, given what `leaf` says of its atoms and comparisons.
    pub(crate) fn holds(
        &self,
        condition: &Condition,
        binding: &mut [Object],
        leaf: &mut dyn FnMut(&Condition, &[Object]) -> bool,
    ) -> bool {
        match condition {
            Condition::Same([left, right], value) => {
                (left.object(binding) == right.object(binding)) == *value
            }
            Condition::Join(junction, variables, parts) => {
                let decisive = *junction == Junction::Any;
                let search = self.for_each_binding(variables, binding, &mut |binding| {
                    let found = parts
                        .iter()
                        .any(|part| self.holds(part, binding, leaf) == decisive);
                    if found {
                        ControlFlow::Break(())
                    } else {
                        ControlFlow::Continue(())
                    }
                });
                search.is_break() == decisive
            }
            Condition::Atom(..) | Condition::Compare(..) => leaf(condition, binding),
        }
    }

    /// Visits the conditions that `condition` is the conjunction of, until `visit` breaks.
    pub(crate) fn for_each_conjunct<B>(
        &self,
        condition: &Condition,
        binding: &mut [Object],
        visit: &mut dyn FnMut(&Condition, &mut [Object]) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        let Condition::Join(Junction::All, variables, parts) = condition else {
            return visit(condition, binding);
        };
        self.for_each_binding(variables, binding, &mut |binding| {
            parts
                .iter()
                .try_for_each(|part| self.for_each_conjunct(part, binding, visit))
        })
    }
}
