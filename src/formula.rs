//! Boolean variables and formulas.
//!
//! A [`Formula`] only records how it was written, so that operators can build one without a solver at hand. Its
//! connectives are those of the shared term graph, which gives them their meaning and their clauses.

use std::ops::{BitAnd, BitOr, BitXor, Not};

use lpsat_lcnf::Relation;
use lpsat_lcnf::terms::Op;

use crate::{Expr, Id};

/// A Boolean variable of a [`Solver`](crate::Solver).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Bool(pub(crate) Id);

/// A statement, made of Boolean variables and constraints with `!`, `&`, `|` and `^`.
#[derive(Clone, Debug)]
pub struct Formula {
    /// In postfix order, so that no depth of nesting needs recursion.
    steps: Vec<Step>,
}

#[derive(Clone, Debug)]
enum Step {
    Leaf(Leaf),
    /// `Not`, `And`, `Or` or `Iff`, with its number of operands.
    Connect(Op, usize),
}

#[derive(Clone, Debug)]
pub(crate) enum Leaf {
    Var(Bool),
    /// `expr RELATION 0`
    Constraint(Expr, Relation),
}

impl Formula {
    /// Holds when all `parts` do, and so when there is none.
    pub fn all<T: Into<Formula>>(parts: impl IntoIterator<Item = T>) -> Formula {
        Formula::connect(Op::And, parts)
    }

    /// Holds when at least one of `parts` does.
    pub fn any<T: Into<Formula>>(parts: impl IntoIterator<Item = T>) -> Formula {
        Formula::connect(Op::Or, parts)
    }

    pub(crate) fn constraint(expr: Expr, relation: Relation) -> Formula {
        Formula {
            steps: vec![Step::Leaf(Leaf::Constraint(expr, relation))],
        }
    }

    /// The constraint that this is, negations included, if it is just one.
    pub(crate) fn as_constraint(&self) -> Option<(&Expr, Relation)> {
        let [Step::Leaf(Leaf::Constraint(expr, relation)), rest @ ..] = &self.steps[..] else {
            return None;
        };
        let negated = |relation: Relation, step: &Step| {
            matches!(step, Step::Connect(Op::Not, _)).then(|| relation.negated())
        };
        Some((expr, rest.iter().try_fold(*relation, negated)?))
    }

    fn connect<T: Into<Formula>>(connective: Op, parts: impl IntoIterator<Item = T>) -> Formula {
        let mut steps = Vec::new();
        let mut count = 0;
        for part in parts {
            let mut more = part.into().steps;
            // Appending the shorter to the longer keeps a deep formula cheap to build. It reorders the operands,
            // which matters to none of the connectives.
            if more.len() > steps.len() {
                std::mem::swap(&mut steps, &mut more);
            }
            steps.extend(more);
            count += 1;
        }
        steps.push(Step::Connect(connective, count));
        Formula { steps }
    }

    /// Works out a result for the whole formula from its leaves up. Both functions may change `context`.
    pub(crate) fn fold<C, T>(
        &self,
        context: &mut C,
        leaf: impl Fn(&mut C, &Leaf) -> T,
        connect: impl Fn(&mut C, Op, Vec<T>) -> T,
    ) -> T {
        let mut results = Vec::new();
        for step in &self.steps {
            let result = match step {
                Step::Leaf(inner) => leaf(context, inner),
                Step::Connect(connective, count) => connect(
                    context,
                    *connective,
                    results.split_off(results.len() - count),
                ),
            };
            results.push(result);
        }
        results.pop().expect("a formula has a step")
    }
}

impl From<Bool> for Formula {
    fn from(var: Bool) -> Formula {
        Formula {
            steps: vec![Step::Leaf(Leaf::Var(var))],
        }
    }
}

impl From<bool> for Formula {
    fn from(value: bool) -> Formula {
        Formula {
            steps: vec![Step::Connect(if value { Op::And } else { Op::Or }, 0)],
        }
    }
}

impl<T: Clone + Into<Formula>> From<&T> for Formula {
    fn from(value: &T) -> Formula {
        value.clone().into()
    }
}

macro_rules! logical {
    ($($left:ty),*) => {$(
        impl $left {
            /// Holds unless this does and `consequence` does not. With a constraint, it is a trigger.
            pub fn implies(self, consequence: impl Into<Formula>) -> Formula {
                !self | consequence
            }

            /// Holds when this and `other` are both true or both false.
            pub fn iff(self, other: impl Into<Formula>) -> Formula {
                Formula::connect::<Formula>(Op::Iff, [self.into(), other.into()])
            }
        }

        impl Not for $left {
            type Output = Formula;
            fn not(self) -> Formula {
                Formula::connect(Op::Not, [self])
            }
        }

        impl<T: Into<Formula>> BitAnd<T> for $left {
            type Output = Formula;
            fn bitand(self, other: T) -> Formula {
                Formula::all::<Formula>([self.into(), other.into()])
            }
        }

        impl<T: Into<Formula>> BitOr<T> for $left {
            type Output = Formula;
            fn bitor(self, other: T) -> Formula {
                Formula::any::<Formula>([self.into(), other.into()])
            }
        }

        impl<T: Into<Formula>> BitXor<T> for $left {
            type Output = Formula;
            fn bitxor(self, other: T) -> Formula {
                !self.iff(other)
            }
        }
    )*};
}
logical!(Bool, Formula);
