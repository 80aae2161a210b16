//! Terms, as a graph in which equal terms are one node. A node comes after its arguments.

use std::collections::BTreeMap;

use indexmap::IndexSet;
use lpsat_lcnf::Relation;
use lpsat_rational::{MAX_DIGITS, Rational, big};
use rustc_hash::{FxBuildHasher, FxHashMap};

/// A node of [`Terms`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Term(u32);

impl Term {
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

/// The type of a term.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sort {
    /// True or false.
    Bool,
    /// A rational number.
    Real,
    /// A whole number. It may stand wherever a real may.
    Int,
}

impl Sort {
    /// As SMT-LIB writes it.
    pub fn name(self) -> &'static str {
        match self {
            Sort::Bool => "Bool",
            Sort::Real => "Real",
            Sort::Int => "Int",
        }
    }

    /// The widest sort that a term of this one may be compared with.
    pub(crate) fn widened(self) -> Sort {
        if self == Sort::Int { Sort::Real } else { self }
    }
}

/// The operators that the others are reduced to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    /// Of one formula.
    Not,
    /// Of any number of formulas. With none it is the constant true.
    And,
    /// Of any number of formulas. With none it is the constant false.
    Or,
    /// Of two formulas.
    Iff,
    /// Of a formula and two terms of one sort.
    Ite,
    /// Of two numbers.
    Compare(Relation),
    /// Of any number of numbers.
    Add,
    /// Of two numbers. Outside the body of a function, a stored product has its constant first.
    Multiply,
    /// Of two numbers. Outside the body of a function, it is stored only if the divisor is zero or has many values.
    Divide,
    /// Of one number: the greatest integer that is not above it.
    Floor,
    /// `div`, of two integers. It is stored where `Divide` is.
    Quotient,
    /// `mod`. Outside the body of a function, it is stored only if the divisor is zero.
    Remainder,
    /// Of a base and an exponent. It is stored only in the body of a function.
    Power,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Node {
    Number(Rational, Sort),
    /// With its position among the variables.
    Variable(usize),
    /// With its position in its function's list.
    Parameter(usize, Sort),
    Apply(Op, Box<[Term]>),
}

/// A declared constant.
#[derive(Clone, Debug)]
pub struct Variable {
    /// Its name, which need not be unique.
    pub name: Box<str>,
    /// Its type.
    pub sort: Sort,
    /// The term that stands for it.
    pub term: Term,
}

/// Why a term is not linear arithmetic.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[allow(missing_docs, reason = "each message says it")]
pub enum TermError {
    #[error("a product of variables is not linear")]
    Product,
    #[error("division by a variable is not linear")]
    VariableDivisor,
    #[error("division by zero")]
    ZeroDivisor,
    #[error("a power with a variable in it is not linear")]
    Power,
    #[error("a root must be a rational number, and of a number that is not negative")]
    Root,
    #[error(
        "this needs a case for each value of a term that has more than {}",
        crate::choices::MAX_VALUES
    )]
    ManyValues,
    #[error("this works out to a number of more than {MAX_DIGITS} digits")]
    Oversized,
    #[error("this command expands to more than {} terms", crate::MAX_EXPANSION)]
    Expansion,
}

#[derive(Clone, Copy, Debug)]
struct Facts {
    sort: Sort,
    has_parameter: bool,
    /// Whether a divisor in it may be zero.
    is_partial: bool,
    /// If it is a choice among constants, its size as a tree, as far as that fits. Otherwise 0.
    choice_size: u16,
    /// How often other nodes use it, up to 2.
    uses: u8,
}

/// A stack of terms and variables.
#[derive(Debug, Default)]
pub struct Terms {
    nodes: IndexSet<Node, FxBuildHasher>,
    facts: Vec<Facts>,
    variables: Vec<Variable>,
    /// For each stored quotient whose divisor is not a number, the formula that fixes its value.
    quotients: BTreeMap<Term, Term>,
    /// The work that has gone into choices since [`Terms::renew_budget`].
    spent: usize,
}

impl Terms {
    /// Adds a variable.
    pub fn declare(&mut self, name: &str, sort: Sort) -> Term {
        let term = self.intern(Node::Variable(self.variables.len()), sort);
        self.variables.push(Variable {
            name: name.into(),
            sort,
            term,
        });
        term
    }

    /// The variables, oldest first.
    pub fn variables(&self) -> &[Variable] {
        &self.variables
    }

    /// A numeric constant. It is an integer if it is whole.
    pub fn number(&mut self, value: Rational) -> Term {
        self.number_like(value, &[])
    }

    /// A constant of the sort that arithmetic on `operands` has.
    pub(crate) fn number_like(&mut self, value: Rational, operands: &[Term]) -> Term {
        let sort = if value.is_integer() {
            self.joint_sort(operands)
        } else {
            Sort::Real
        };
        self.intern(Node::Number(value, sort), sort)
    }

    /// A constant of sort `Real`.
    pub(crate) fn real(&mut self, value: Rational) -> Term {
        self.intern(Node::Number(value, Sort::Real), Sort::Real)
    }

    /// The same number, of sort `Real`.
    pub(crate) fn widen(&mut self, term: Term) -> Term {
        match self.as_number(term) {
            _ if self.sort(term) != Sort::Int => term,
            Some(value) => self.real(value.clone()),
            None => {
                let zero = self.real(Rational::ZERO);
                self.intern(Node::Apply(Op::Add, [term, zero].into()), Sort::Real)
            }
        }
    }

    /// `Int` if all `terms` are, and otherwise the sort of the others.
    fn joint_sort(&self, terms: &[Term]) -> Sort {
        terms
            .iter()
            .map(|term| self.sort(*term))
            .find(|sort| *sort != Sort::Int)
            .unwrap_or(Sort::Int)
    }

    /// A Boolean constant.
    pub fn truth(&mut self, value: bool) -> Term {
        self.connect(if value { Op::And } else { Op::Or }, Vec::new())
    }

    pub(crate) fn parameter(&mut self, position: usize, sort: Sort) -> Term {
        self.intern(Node::Parameter(position, sort), sort)
    }

    /// Applies an operator that gives a formula. The arguments must be as [`Op`] says.
    pub fn connect(&mut self, op: Op, arguments: Vec<Term>) -> Term {
        self.intern(Node::Apply(op, arguments.into()), Sort::Bool)
    }

    /// Applies any operator, and works out arithmetic on constants. The arguments must be as [`Op`] says.
    pub fn apply(&mut self, op: Op, arguments: Vec<Term>) -> Result<Term, TermError> {
        let sort = match op {
            Op::Not | Op::And | Op::Or | Op::Iff | Op::Compare(_) => Sort::Bool,
            Op::Ite => self.joint_sort(&arguments[1..]),
            Op::Add if arguments.iter().all(|term| self.as_number(*term).is_some()) => {
                let mut numbers = arguments.iter().filter_map(|term| self.as_number(*term));
                let sum = numbers.try_fold(Rational::ZERO, |sum, next| within_limit(sum + next))?;
                return Ok(self.number_like(sum, &arguments));
            }
            Op::Add => self.joint_sort(&arguments),
            Op::Floor if self.sort(arguments[0]) == Sort::Int => return Ok(arguments[0]),
            Op::Floor => match self.as_number(arguments[0]) {
                Some(value) => return Ok(self.number(value.floor())),
                None => Sort::Int,
            },
            Op::Power if arguments.iter().any(|term| self.has_parameter(*term)) => {
                self.joint_sort(&arguments)
            }
            Op::Power => return self.power(arguments[0], arguments[1]),
            Op::Quotient | Op::Remainder if self.has_parameter(arguments[1]) => Sort::Int,
            Op::Quotient | Op::Remainder => {
                return self.divide_whole(op, arguments[0], arguments[1]);
            }
            Op::Multiply => return self.multiply(arguments[0], arguments[1]),
            Op::Divide => return self.divide(arguments[0], arguments[1]),
        };
        Ok(self.intern(Node::Apply(op, arguments.into()), sort))
    }

    /// The sum of `constant` and of variables times their coefficients.
    pub fn linear(&mut self, summands: Vec<(Rational, Term)>, constant: Rational) -> Term {
        let mut parts = vec![self.number(constant)];
        for (coefficient, variable) in summands {
            let factor = self.number(coefficient);
            parts.push(self.intern(
                Node::Apply(Op::Multiply, [factor, variable].into()),
                Sort::Real,
            ));
        }
        self.intern(Node::Apply(Op::Add, parts.into()), Sort::Real)
    }

    fn multiply(&mut self, left: Term, right: Term) -> Result<Term, TermError> {
        match (self.as_number(left), self.as_number(right)) {
            (Some(a), Some(b)) => Ok(self.number_like(within_limit(a * b)?, &[left, right])),
            (Some(factor), None)
                if factor.is_one() && self.joint_sort(&[left, right]) == self.sort(right) =>
            {
                Ok(right)
            }
            (None, Some(_)) => self.multiply(right, left),
            (None, None) if !self.has_parameter(left) && !self.has_parameter(right) => {
                // The result is a copy of the factor that is taken apart, so that is the smaller one.
                let choices = [right, left]
                    .into_iter()
                    .filter(|factor| self.is_choice(*factor));
                let choice = choices.min_by_key(|factor| self.facts[factor.index()].choice_size);
                let choice = choice.ok_or(TermError::Product)?;
                self.multiply_by_choice(choice, if choice == left { right } else { left })
            }
            _ => Ok(self.intern(
                Node::Apply(Op::Multiply, [left, right].into()),
                self.joint_sort(&[left, right]),
            )),
        }
    }

    fn divide(&mut self, dividend: Term, divisor: Term) -> Result<Term, TermError> {
        match self.as_number(divisor) {
            Some(value) if value.is_zero() => {
                Ok(self.store_division(Op::Divide, dividend, divisor, true))
            }
            Some(value) => {
                let inverse = self.real(Rational::ONE / value);
                self.multiply(inverse, dividend)
            }
            None if self.has_parameter(divisor) => Ok(self.intern(
                Node::Apply(Op::Divide, [dividend, divisor].into()),
                Sort::Real,
            )),
            None if self.is_choice(divisor) => self.divide_by_choice(Op::Divide, dividend, divisor),
            None => Err(TermError::VariableDivisor),
        }
    }

    /// The remainder is never negative, whatever the signs.
    fn divide_whole(&mut self, op: Op, dividend: Term, divisor: Term) -> Result<Term, TermError> {
        let divisor = match self.as_number(divisor) {
            Some(value) if value.is_zero() => {
                return Ok(self.store_division(op, dividend, divisor, true));
            }
            Some(value) => value.clone(),
            None if self.is_choice(divisor) => return self.divide_by_choice(op, dividend, divisor),
            None => return Err(TermError::VariableDivisor),
        };
        let size = self.number(divisor.abs());
        let exact = self.divide(dividend, size)?;
        let times = self.apply(Op::Floor, vec![exact])?;
        let factor = self.number(if op == Op::Quotient {
            divisor.abs() / divisor
        } else {
            -divisor.abs()
        });
        let product = self.multiply(factor, times)?;
        if op == Op::Quotient {
            Ok(product)
        } else {
            self.apply(Op::Add, vec![dividend, product])
        }
    }

    /// A division that is not reduced. Its value is 0 where the divisor is, which a reader must show not to matter.
    pub(crate) fn store_division(
        &mut self,
        op: Op,
        dividend: Term,
        divisor: Term,
        may_be_zero: bool,
    ) -> Term {
        let sort = if op == Op::Divide {
            Sort::Real
        } else {
            Sort::Int
        };
        let division = self.intern(Node::Apply(op, [dividend, divisor].into()), sort);
        self.facts[division.index()].is_partial |= may_be_zero;
        division
    }

    pub(crate) fn define_quotient(&mut self, quotient: Term, definition: Term) {
        self.quotients.insert(quotient, definition);
    }

    /// The formula that fixes the value of a stored division, unless its divisor is the number 0.
    pub(crate) fn quotient_definition(&self, quotient: Term) -> Option<Term> {
        self.quotients.get(&quotient).copied()
    }

    /// Allows choices to expand to [`crate::MAX_EXPANSION`] more terms.
    pub(crate) fn renew_budget(&mut self) {
        self.spent = 0;
    }

    pub(crate) fn spend(&mut self, terms: usize) -> Result<(), TermError> {
        self.spent += terms;
        if self.spent > crate::MAX_EXPANSION {
            Err(TermError::Expansion)
        } else {
            Ok(())
        }
    }

    /// The body of a function with `arguments` for its parameters. Each term that it visits costs one of `budget`.
    pub(crate) fn instantiate(
        &mut self,
        body: Term,
        arguments: &[Term],
        budget: &mut usize,
    ) -> Result<Term, TermError> {
        let mut images = FxHashMap::default();
        let mut walk = Walk::from(body);
        while let Some(term) = walk.next(self, |term| {
            !self.has_parameter(term) || images.contains_key(&term)
        }) {
            let image = match self.node(term) {
                Node::Parameter(position, Sort::Real) => self.widen(arguments[*position]),
                Node::Parameter(position, _) => arguments[*position],
                Node::Apply(op, inner) => {
                    *budget = budget
                        .checked_sub(inner.len())
                        .ok_or(TermError::Expansion)?;
                    self.apply(
                        *op,
                        inner
                            .iter()
                            .map(|inner| *images.get(inner).unwrap_or(inner))
                            .collect(),
                    )?
                }
                Node::Number(..) | Node::Variable(_) => term,
            };
            images.insert(term, image);
        }
        Ok(*images.get(&body).unwrap_or(&body))
    }

    pub(crate) fn intern(&mut self, node: Node, sort: Sort) -> Term {
        let mut has_parameter = matches!(node, Node::Parameter(..));
        let (index, is_new) = self.nodes.insert_full(node);
        if is_new {
            let mut is_partial = false;
            if let Node::Apply(_, arguments) = &self.nodes[index] {
                for argument in arguments {
                    let facts = &mut self.facts[argument.index()];
                    facts.uses = 2.min(facts.uses + 1);
                    has_parameter |= facts.has_parameter;
                    is_partial |= facts.is_partial;
                }
            }
            let choice_size = if sort == Sort::Bool {
                0
            } else {
                self.choice_size(&self.nodes[index])
            };
            self.facts.push(Facts {
                sort,
                has_parameter,
                is_partial,
                choice_size,
                uses: 0,
            });
        }
        Term(index as u32)
    }

    fn choice_size(&self, node: &Node) -> u16 {
        let parts = match node {
            Node::Number(..) => return 1,
            Node::Apply(Op::Ite, arguments) => &arguments[1..],
            Node::Apply(Op::Add | Op::Floor, arguments) => arguments,
            Node::Apply(Op::Multiply, arguments) if self.as_number(arguments[0]).is_some() => {
                arguments
            }
            Node::Apply(Op::Divide | Op::Quotient | Op::Remainder, arguments) => {
                return self
                    .as_number(arguments[1])
                    .is_some_and(Rational::is_zero)
                    .into();
            }
            _ => return 0,
        };
        let mut sizes = parts
            .iter()
            .map(|part| self.facts[part.index()].choice_size);
        sizes
            .try_fold(1u16, |total, size| {
                (size > 0).then(|| total.saturating_add(size))
            })
            .unwrap_or(0)
    }

    pub(crate) fn node(&self, term: Term) -> &Node {
        &self.nodes[term.index()]
    }

    pub(crate) fn arguments(&self, term: Term) -> &[Term] {
        if let Node::Apply(_, arguments) = self.node(term) {
            arguments
        } else {
            &[]
        }
    }

    pub(crate) fn as_number(&self, term: Term) -> Option<&Rational> {
        if let Node::Number(value, _) = self.node(term) {
            Some(value)
        } else {
            None
        }
    }

    /// The type of a term.
    pub fn sort(&self, term: Term) -> Sort {
        self.facts[term.index()].sort
    }

    pub(crate) fn has_parameter(&self, term: Term) -> bool {
        self.facts[term.index()].has_parameter
    }

    /// Whether a divisor in it may be zero.
    pub(crate) fn is_partial(&self, term: Term) -> bool {
        self.facts[term.index()].is_partial
    }

    /// Whether it is a choice among constants, which a single number is too.
    pub(crate) fn is_choice(&self, term: Term) -> bool {
        self.facts[term.index()].choice_size > 0
    }

    pub(crate) fn is_shared(&self, term: Term) -> bool {
        self.facts[term.index()].uses > 1
    }

    pub(crate) fn len(&self) -> usize {
        self.nodes.len()
    }

    /// Forgets the newest terms and variables until `len` terms are left.
    pub(crate) fn truncate(&mut self, len: usize) {
        while self.nodes.len() > len {
            self.nodes.pop();
        }
        self.facts.truncate(len);
        self.quotients.split_off(&Term(len as u32));
        while self
            .variables
            .pop_if(|variable| variable.term.index() >= len)
            .is_some()
        {}
    }
}

pub(crate) fn within_limit(value: Rational) -> Result<Rational, TermError> {
    if big::is_oversized(&value) {
        Err(TermError::Oversized)
    } else {
        Ok(value)
    }
}

/// Visits the parts of a term, arguments first, with a stack on the heap.
pub(crate) struct Walk {
    /// Each term with the number of its arguments that have been entered.
    path: Vec<(Term, usize)>,
}

impl From<Term> for Walk {
    fn from(root: Term) -> Walk {
        Walk {
            path: vec![(root, 0)],
        }
    }
}

impl Walk {
    /// The next term that is not done although its arguments are. The caller must then make it done.
    pub(crate) fn next(&mut self, terms: &Terms, is_done: impl Fn(Term) -> bool) -> Option<Term> {
        loop {
            let (term, entered) = self.path.pop()?;
            if entered == 0 && is_done(term) {
                continue;
            }
            let Some(argument) = terms.arguments(term).get(entered) else {
                return Some(term);
            };
            self.path.extend([(term, entered + 1), (*argument, 0)]);
        }
    }
}
