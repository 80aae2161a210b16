//! The graph of terms, in which equal terms are one node (hash consing).
//!
//! A node comes after its arguments. So the graph has no cycle, and dropping the newest nodes closes a scope.
//! What is known of a node, such as its sort, is worked out once from its arguments when it is made.

use std::collections::BTreeMap;

use indexmap::IndexSet;
use lpsat_rational::Rational;
use rustc_hash::FxBuildHasher;

use super::{Ends, GlobalOp, LoweringVersion, TermError};
use crate::Relation;
use crate::tuning::MAX_EXPANSION;

/// A node of [`Terms`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Term(u32);

impl Term {
    pub(super) fn index(self) -> usize {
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
    pub fn widened(self) -> Sort {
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
    /// Of two integers, and then the least and the greatest value of each as numbers.
    Product,
    /// Of an integer and one or more numbers: the one at that position, or else the nearest.
    Element,
    /// Of a number, and then both coordinates of each point as numbers. Beyond the points it is level.
    Piecewise,
    /// A global constraint, which is a formula.
    Global(GlobalOp),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Node {
    Number(Rational, Sort),
    /// A variable, by its position in [`Terms::variables`].
    Variable(usize),
    /// A parameter of a function, by its position in the function's list.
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

/// What is known of a node without a walk over it.
#[derive(Clone, Copy, Debug)]
struct Facts {
    sort: Sort,
    has_parameter: bool,
    /// Whether a divisor in it may be zero.
    is_partial: bool,
    /// Whether its value depends on formulas alone, and on no numeric variable. Every choice is finite. So is a
    /// quotient of choices with too many values to list, which is no choice.
    is_finite: bool,
    /// If it is a choice among constants, its size as a tree, up to `u16::MAX`. Otherwise 0.
    choice_size: u16,
    /// How often other nodes use it, up to 2.
    uses: u8,
}

/// Terms and their variables. The default graph has the current [`LoweringVersion`].
#[derive(Clone, Debug, Default)]
pub struct Terms {
    version: LoweringVersion,
    nodes: IndexSet<Node, FxBuildHasher>,
    facts: Vec<Facts>,
    variables: Vec<Variable>,
    /// For each stored quotient whose divisor is not a number, the formula that fixes its value.
    quotients: BTreeMap<Term, Term>,
    /// For each `ite` that [`Terms::extreme`] made, how it compares with each of its arguments.
    pub(super) extremes: BTreeMap<Term, (Relation, Box<[Term]>)>,
    /// The bounds on the terms that a product has asked about.
    pub(super) ends: BTreeMap<Term, Ends>,
    /// How many terms choices have expanded to since [`Terms::renew_budget`].
    spent: usize,
}

impl Terms {
    /// An empty graph whose terms are built and lowered as `version` prescribes.
    pub fn new(version: LoweringVersion) -> Terms {
        Terms {
            version,
            ..Terms::default()
        }
    }

    /// How its terms are built and lowered.
    pub fn version(&self) -> LoweringVersion {
        self.version
    }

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
    pub(super) fn number_like(&mut self, value: Rational, operands: &[Term]) -> Term {
        let sort = if value.is_integer() {
            self.joint_sort(operands)
        } else {
            Sort::Real
        };
        self.intern(Node::Number(value, sort), sort)
    }

    /// A constant of sort `Real`.
    pub fn real(&mut self, value: Rational) -> Term {
        self.intern(Node::Number(value, Sort::Real), Sort::Real)
    }

    /// `Int` if all `terms` are, and otherwise the sort of the others.
    pub(super) fn joint_sort(&self, terms: &[Term]) -> Sort {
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

    /// Applies an operator that gives a formula. The arguments must be as [`Op`] says.
    pub fn connect(&mut self, op: Op, arguments: Vec<Term>) -> Term {
        self.intern(Node::Apply(op, arguments.into()), Sort::Bool)
    }

    /// A division that stays a node of its own. Where its divisor is 0 its value is 0, and the front end must
    /// show with [`Definedness`](super::Definedness) that this never matters.
    pub(super) fn store_division(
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

    pub(super) fn define_quotient(&mut self, quotient: Term, definition: Term) {
        self.quotients.insert(quotient, definition);
    }

    /// The formula that fixes the value of a stored division, unless its divisor is the number 0.
    pub(super) fn quotient_definition(&self, quotient: Term) -> Option<Term> {
        self.quotients.get(&quotient).copied()
    }

    /// Allows choices to expand to [`MAX_EXPANSION`] more terms.
    pub fn renew_budget(&mut self) {
        self.spent = 0;
    }

    /// Counts `terms` against the budget for choices.
    pub(super) fn spend(&mut self, terms: usize) -> Result<(), TermError> {
        self.spent += terms;
        if self.spent > MAX_EXPANSION {
            Err(TermError::Expansion)
        } else {
            Ok(())
        }
    }

    /// The term of `node`, which is added if it is new.
    pub(super) fn intern(&mut self, node: Node, sort: Sort) -> Term {
        let mut has_parameter = matches!(node, Node::Parameter(..));
        let (index, is_new) = self.nodes.insert_full(node);
        if is_new {
            let mut is_partial = false;
            if let Node::Apply(_, arguments) = &self.nodes[index] {
                for argument in arguments {
                    debug_assert!(argument.index() < index, "a node comes after its arguments");
                    let facts = &mut self.facts[argument.index()];
                    facts.uses = 2.min(facts.uses + 1);
                    has_parameter |= facts.has_parameter;
                    is_partial |= facts.is_partial;
                }
            }
            let choice_size = if sort == Sort::Bool {
                0
            } else {
                self.measure_choice(&self.nodes[index])
            };
            self.facts.push(Facts {
                sort,
                has_parameter,
                is_partial,
                is_finite: sort != Sort::Bool && self.has_finite_value(&self.nodes[index]),
                choice_size,
                uses: 0,
            });
        }
        Term(index as u32)
    }

    /// The `choice_size` of a new numeric node.
    fn measure_choice(&self, node: &Node) -> u16 {
        let parts = match node {
            Node::Number(..) => return 1,
            Node::Apply(Op::Ite, arguments) => &arguments[1..],
            Node::Apply(Op::Add | Op::Floor, arguments) => arguments,
            Node::Apply(Op::Multiply, arguments) if self.as_number(arguments[0]).is_some() => {
                arguments
            }
            // A division by zero counts as the number 0. Any other stored division is an unknown.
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

    /// The `is_finite` of a new numeric node.
    fn has_finite_value(&self, node: &Node) -> bool {
        let parts = match node {
            Node::Number(..) => return true,
            Node::Variable(_) | Node::Parameter(..) => return false,
            Node::Apply(Op::Ite, arguments) => &arguments[1..],
            Node::Apply(_, arguments) => arguments,
        };
        parts.iter().all(|part| self.is_finite(*part))
    }

    pub(super) fn node(&self, term: Term) -> &Node {
        &self.nodes[term.index()]
    }

    pub(super) fn arguments(&self, term: Term) -> &[Term] {
        if let Node::Apply(_, arguments) = self.node(term) {
            arguments
        } else {
            &[]
        }
    }

    /// The value of a term that is a number.
    pub fn as_number(&self, term: Term) -> Option<&Rational> {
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

    /// Whether it has a function's parameter in it.
    pub fn has_parameter(&self, term: Term) -> bool {
        self.facts[term.index()].has_parameter
    }

    /// Whether a divisor in it may be zero.
    pub fn is_partial(&self, term: Term) -> bool {
        self.facts[term.index()].is_partial
    }

    /// Whether it is a choice among constants, which a single number is too.
    pub(super) fn is_choice(&self, term: Term) -> bool {
        self.facts[term.index()].choice_size > 0
    }

    pub(super) fn choice_size(&self, term: Term) -> u16 {
        self.facts[term.index()].choice_size
    }

    /// Whether its value depends on formulas alone.
    pub(super) fn is_finite(&self, term: Term) -> bool {
        self.facts[term.index()].is_finite
    }

    /// Whether it is an argument more than once.
    pub(super) fn is_shared(&self, term: Term) -> bool {
        self.facts[term.index()].uses > 1
    }

    /// The number of terms, which [`Terms::truncate`] can go back to.
    pub fn count(&self) -> usize {
        self.nodes.len()
    }

    /// Forgets the newest terms and variables until `len` terms are left.
    pub fn truncate(&mut self, len: usize) {
        while self.nodes.len() > len {
            self.nodes.pop();
        }
        self.facts.truncate(len);
        self.quotients.split_off(&Term(len as u32));
        self.extremes.split_off(&Term(len as u32));
        self.ends.split_off(&Term(len as u32));
        let kept = self
            .variables
            .partition_point(|variable| variable.term.index() < len);
        self.variables.truncate(kept);
    }
}
