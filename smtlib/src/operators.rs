//! The operators of the Core, Reals and Ints theories: their sorts, and how they reduce to [`Op`].

use lpsat_lcnf::Relation;
use lpsat_rational::Rational;

use crate::{Op, Sort, Term, TermError, Terms};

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
}

impl Operator {
    pub(crate) fn named(name: &str) -> Option<Operator> {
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

    /// Whether the name is free in the logics without integers, where a script may give it a meaning of its own.
    pub(crate) fn needs_integers(self) -> bool {
        matches!(
            self,
            Operator::ToReal | Operator::ToInt | Operator::IsInt | Operator::Abs | Operator::Div | Operator::Mod
        )
    }

    /// The least and the most arguments. Generators write `(and)` and `(+ x)`, which have a clear meaning.
    pub(crate) fn arity(self) -> (usize, usize) {
        match self {
            Operator::Not | Operator::ToReal | Operator::ToInt | Operator::IsInt | Operator::Abs => (1, 1),
            Operator::Mod => (2, 2),
            Operator::Ite => (3, 3),
            Operator::And | Operator::Or => (0, usize::MAX),
            Operator::Xor | Operator::Distinct | Operator::Plus | Operator::Minus | Operator::Times => (1, usize::MAX),
            Operator::Implies | Operator::Chain(_) | Operator::Over | Operator::Div => (2, usize::MAX),
        }
    }

    /// The sort that the next argument must have after `earlier` ones, if they settle it.
    pub(crate) fn next_sort(self, earlier: &[Term], terms: &Terms) -> Option<Sort> {
        match self {
            Operator::Not | Operator::And | Operator::Or | Operator::Implies | Operator::Xor => Some(Sort::Bool),
            Operator::Ite if earlier.is_empty() => Some(Sort::Bool),
            Operator::Ite => earlier.get(1).map(|then: &Term| terms.sort(*then).widened()),
            Operator::Chain(Relation::Eq) | Operator::Distinct => {
                earlier.first().map(|first: &Term| terms.sort(*first).widened())
            }
            Operator::Div | Operator::Mod => Some(Sort::Int),
            _ => Some(Sort::Real),
        }
    }

    /// Builds the term, from arguments of the right number and sorts.
    pub(crate) fn apply(self, arguments: &[Term], terms: &mut Terms, budget: &mut usize) -> Result<Term, TermError> {
        match (self, arguments) {
            (Operator::Not, _) => terms.apply(Op::Not, arguments.to_vec()),
            (Operator::Ite, _) => terms.apply(Op::Ite, arguments.to_vec()),
            (Operator::Minus, [only]) => negate(*only, terms),
            (Operator::Distinct, _) => distinct(arguments, terms, budget),
            (Operator::ToReal, _) => Ok(terms.widen(arguments[0])),
            (Operator::ToInt, _) => terms.apply(Op::Floor, arguments.to_vec()),
            (Operator::IsInt, _) => {
                let floor: Term = terms.apply(Op::Floor, arguments.to_vec())?;
                Ok(compare(arguments[0], Relation::Le, floor, terms))
            }
            (Operator::Abs, _) => absolute(arguments[0], terms),
            (Operator::Mod, _) => terms.apply(Op::Remainder, arguments.to_vec()),
            (Operator::Div, _) => {
                fold(arguments, |left: Term, right: Term| terms.apply(Op::Quotient, vec![left, right]))
            }
            (_, [only]) => Ok(*only),
            (Operator::And, _) => terms.apply(Op::And, arguments.to_vec()),
            (Operator::Or, _) => terms.apply(Op::Or, arguments.to_vec()),
            (Operator::Plus, _) => terms.apply(Op::Add, arguments.to_vec()),
            (Operator::Implies, _) => {
                let mut alternatives: Vec<Term> = arguments.to_vec();
                for premise in &mut alternatives[..arguments.len() - 1] {
                    *premise = terms.connect(Op::Not, vec![*premise]);
                }
                terms.apply(Op::Or, alternatives)
            }
            (Operator::Minus, _) => {
                let mut summands: Vec<Term> = arguments.to_vec();
                for subtrahend in &mut summands[1..] {
                    *subtrahend = negate(*subtrahend, terms)?;
                }
                terms.apply(Op::Add, summands)
            }
            (Operator::Chain(relation), [left, right]) => Ok(compare(*left, relation, *right, terms)),
            (Operator::Chain(relation), _) => {
                let links: Vec<Term> =
                    arguments.windows(2).map(|pair: &[Term]| compare(pair[0], relation, pair[1], terms)).collect();
                terms.apply(Op::And, links)
            }
            (Operator::Xor, _) => {
                fold(arguments, |left: Term, right: Term| Ok(compare(left, Relation::Ne, right, terms)))
            }
            (Operator::Times, _) => {
                fold(arguments, |left: Term, right: Term| terms.apply(Op::Multiply, vec![left, right]))
            }
            (Operator::Over, _) => {
                fold(arguments, |left: Term, right: Term| terms.apply(Op::Divide, vec![left, right]))
            }
        }
    }
}

fn fold(arguments: &[Term], combine: impl FnMut(Term, Term) -> Result<Term, TermError>) -> Result<Term, TermError> {
    arguments[1..].iter().copied().try_fold(arguments[0], combine)
}

fn negate(term: Term, terms: &mut Terms) -> Result<Term, TermError> {
    let minus_one: Term = terms.number(-Rational::ONE);
    terms.apply(Op::Multiply, vec![minus_one, term])
}

fn absolute(term: Term, terms: &mut Terms) -> Result<Term, TermError> {
    let (negation, zero): (Term, Term) = (negate(term, terms)?, terms.number(Rational::ZERO));
    if let Some(value) = terms.as_number(term) {
        return Ok(if value.is_negative() { negation } else { term });
    }
    let is_negative: Term = compare(term, Relation::Lt, zero, terms);
    terms.apply(Op::Ite, vec![is_negative, negation, term])
}

fn compare(left: Term, relation: Relation, right: Term, terms: &mut Terms) -> Term {
    if terms.sort(left) != Sort::Bool {
        return terms.connect(Op::Compare(relation), vec![left, right]);
    }
    let same: Term = terms.connect(Op::Iff, vec![left, right]);
    if relation == Relation::Eq { same } else { terms.connect(Op::Not, vec![same]) }
}

fn distinct(arguments: &[Term], terms: &mut Terms, budget: &mut usize) -> Result<Term, TermError> {
    *budget = budget.checked_sub(arguments.len() * (arguments.len() - 1) / 2).ok_or(TermError::Expansion)?;
    let mut pairs: Vec<Term> = Vec::new();
    for (position, right) in arguments.iter().enumerate() {
        pairs.extend(arguments[..position].iter().map(|left: &Term| compare(*left, Relation::Ne, *right, terms)));
    }
    terms.apply(Op::And, pairs)
}
