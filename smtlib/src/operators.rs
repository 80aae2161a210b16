//! The operators of the Core, Reals and Ints theories, and those that solvers add: their sorts, and how they reduce to [`Op`].

use lpsat_lcnf::Relation;
use lpsat_lcnf::terms::{Op, Sort, Term, TermError, Terms};
use lpsat_rational::Rational;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operator {
    Not,
    And,
    Or,
    Implies,
    Xor,
    Ite,
    /// A relation between each argument and the next. `=` also takes formulas.
    Chain(Relation),
    Distinct,
    Plus,
    Minus,
    Times,
    Over,
    ToReal,
    ToInt,
    IsInt,
    Abs,
    Div,
    Mod,
    Rem,
    Power,
    Iff,
}

impl Operator {
    /// The operator that has this name in the standard, or in Z3 or cvc5.
    pub(crate) fn named(name: &str) -> Option<Operator> {
        Some(match name {
            "implies" => Operator::Implies,
            "iff" | "equiv" => Operator::Iff,
            "equals" => Operator::Chain(Relation::Eq),
            "if" | "if_then_else" => Operator::Ite,
            "rem" => Operator::Rem,
            "^" | "**" | "pow" => Operator::Power,
            _ => return Operator::standard(name),
        })
    }

    /// The operator that has this name in SMT-LIB 2.6.
    pub(crate) fn standard(name: &str) -> Option<Operator> {
        Some(match name {
            "not" => Operator::Not,
            "and" => Operator::And,
            "or" => Operator::Or,
            "=>" => Operator::Implies,
            "xor" => Operator::Xor,
            "ite" => Operator::Ite,
            "=" => Operator::Chain(Relation::Eq),
            "<=" => Operator::Chain(Relation::Le),
            "<" => Operator::Chain(Relation::Lt),
            ">=" => Operator::Chain(Relation::Ge),
            ">" => Operator::Chain(Relation::Gt),
            "distinct" => Operator::Distinct,
            "+" => Operator::Plus,
            "-" => Operator::Minus,
            "*" => Operator::Times,
            "/" => Operator::Over,
            "to_real" => Operator::ToReal,
            "to_int" => Operator::ToInt,
            "is_int" => Operator::IsInt,
            "abs" => Operator::Abs,
            "div" => Operator::Div,
            "mod" => Operator::Mod,
            _ => return None,
        })
    }

    /// Whether a script cannot give the name a meaning of its own. Those of the integers are free in other logics.
    pub(crate) fn is_reserved(name: &str) -> bool {
        use Operator::{Abs, Div, IsInt, Mod, ToInt, ToReal};
        !matches!(
            Operator::standard(name),
            None | Some(ToReal | ToInt | IsInt | Abs | Div | Mod)
        )
    }

    /// The least and the most arguments. Generators write `(and)` and `(+ x)`, which have a clear meaning.
    pub(crate) fn arity(self) -> (usize, usize) {
        match self {
            Operator::Not
            | Operator::ToReal
            | Operator::ToInt
            | Operator::IsInt
            | Operator::Abs => (1, 1),
            Operator::Mod | Operator::Rem | Operator::Power => (2, 2),
            Operator::Ite => (3, 3),
            Operator::And | Operator::Or => (0, usize::MAX),
            Operator::Xor
            | Operator::Distinct
            | Operator::Plus
            | Operator::Minus
            | Operator::Times => (1, usize::MAX),
            Operator::Implies
            | Operator::Iff
            | Operator::Chain(_)
            | Operator::Over
            | Operator::Div => (2, usize::MAX),
        }
    }

    /// Whether the argument at `position` must be a formula. Any other may be of any sort.
    pub(crate) fn needs_formula(self, position: usize) -> bool {
        match self {
            Operator::Not
            | Operator::And
            | Operator::Or
            | Operator::Implies
            | Operator::Xor
            | Operator::Iff => true,
            Operator::Ite => position == 0,
            _ => false,
        }
    }

    /// Converts arguments as Z3 does: a formula among numbers is 0 or 1, and a real among integers is rounded down.
    pub(crate) fn coerce(self, arguments: &mut [Term], terms: &mut Terms) -> Result<(), TermError> {
        // A connective has only formulas for arguments.
        if self.needs_formula(1) {
            return Ok(());
        }
        let values = &mut arguments[usize::from(self == Operator::Ite)..];
        let takes_formulas = matches!(
            self,
            Operator::Ite | Operator::Chain(Relation::Eq) | Operator::Distinct
        );
        if takes_formulas && values.iter().all(|value| terms.sort(*value) == Sort::Bool) {
            return Ok(());
        }
        let takes_integers = matches!(self, Operator::Div | Operator::Mod | Operator::Rem);
        for value in values {
            if terms.sort(*value) == Sort::Bool {
                *value = terms.indicator(*value)?;
            } else if takes_integers && !terms.as_number(*value).is_some_and(Rational::is_integer) {
                *value = terms.apply(Op::Floor, vec![*value])?;
            }
        }
        Ok(())
    }

    /// Builds the term, from arguments of the right number and sorts.
    pub(crate) fn apply(
        self,
        arguments: &[Term],
        terms: &mut Terms,
        budget: &mut usize,
    ) -> Result<Term, TermError> {
        match (self, arguments) {
            (Operator::Not, _) => terms.apply(Op::Not, arguments.to_vec()),
            (Operator::Ite, _) => terms.apply(Op::Ite, arguments.to_vec()),
            (Operator::Minus, [only]) => terms.negate(*only),
            (Operator::Distinct, _) => terms.distinct(arguments, budget),
            (Operator::ToReal, _) => Ok(terms.widen(arguments[0])),
            (Operator::ToInt, _) => terms.apply(Op::Floor, arguments.to_vec()),
            (Operator::IsInt, _) => terms.is_whole(arguments[0]),
            (Operator::Abs, _) => terms.absolute(arguments[0]),
            (Operator::Mod, _) => terms.apply(Op::Remainder, arguments.to_vec()),
            (Operator::Rem, _) => terms.signed_remainder(arguments[0], arguments[1]),
            (Operator::Power, _) => terms.apply(Op::Power, arguments.to_vec()),
            (Operator::Iff, _) => Operator::Chain(Relation::Eq).apply(arguments, terms, budget),
            (Operator::Div, _) => fold(arguments, |left, right| {
                terms.apply(Op::Quotient, vec![left, right])
            }),
            // The operators below give back a lone argument as it is.
            (_, [only]) => Ok(*only),
            (Operator::And, _) => terms.apply(Op::And, arguments.to_vec()),
            (Operator::Or, _) => terms.apply(Op::Or, arguments.to_vec()),
            (Operator::Plus, _) => terms.apply(Op::Add, arguments.to_vec()),
            (Operator::Implies, _) => {
                let mut alternatives = arguments.to_vec();
                for premise in &mut alternatives[..arguments.len() - 1] {
                    *premise = terms.connect(Op::Not, vec![*premise]);
                }
                terms.apply(Op::Or, alternatives)
            }
            (Operator::Minus, _) => {
                let mut summands = arguments.to_vec();
                for subtrahend in &mut summands[1..] {
                    *subtrahend = terms.negate(*subtrahend)?;
                }
                terms.apply(Op::Add, summands)
            }
            (Operator::Chain(relation), [left, right]) => {
                Ok(terms.compare(*left, relation, *right))
            }
            (Operator::Chain(relation), _) => {
                let links: Vec<Term> = arguments
                    .windows(2)
                    .map(|pair| terms.compare(pair[0], relation, pair[1]))
                    .collect();
                terms.apply(Op::And, links)
            }
            (Operator::Xor, _) => fold(arguments, |left, right| {
                Ok(terms.compare(left, Relation::Ne, right))
            }),
            (Operator::Times, _) => fold(arguments, |left, right| {
                terms.apply(Op::Multiply, vec![left, right])
            }),
            (Operator::Over, _) => fold(arguments, |left, right| {
                terms.apply(Op::Divide, vec![left, right])
            }),
        }
    }
}

/// Combines the arguments from the left.
fn fold(
    arguments: &[Term],
    combine: impl FnMut(Term, Term) -> Result<Term, TermError>,
) -> Result<Term, TermError> {
    arguments[1..]
        .iter()
        .copied()
        .try_fold(arguments[0], combine)
}
