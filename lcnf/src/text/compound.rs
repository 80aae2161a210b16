//! Builds and lowers the terms of a statement that is more than a clause over linear constraints.
//!
//! Each statement has a graph and a lowering of its own, whose variables stand for literals and numbers of the
//! problem. So no two statements share a helper variable, and the clauses of a line say just what the line says,
//! whichever other lines a core leaves out.
//!
//! The order in which terms are made shows in the clauses. A change to it needs a new [`LoweringVersion`].

use std::mem;

use indexmap::IndexMap;
use lpsat_rational::Rational;
use rustc_hash::FxBuildHasher;

use super::expression::Sum;
use super::formula::Formula;
use crate::terms::{
    Evaluator, Lowering, LoweringVersion, Op, Partial, Sort, Term, TermError, Terms, Value,
};
use crate::{BoolVar, Constraint, LinearExpr, Lit, Model, NumVar, Problem, Relation, Variable};

/// A statement whose clauses have helper variables. It can be evaluated in a model that has no values for those.
#[derive(Debug)]
pub struct Compound {
    line: u32,
    text: String,
    terms: Terms,
    /// What each of the variables of `terms` stands for.
    leaves: Vec<Variable>,
    /// An objective or a preference requires at most that its numbers have values.
    required: Option<Term>,
}

impl Compound {
    /// The line on which it starts.
    pub fn line(&self) -> u32 {
        self.line
    }

    /// As it is written, on one line.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// Whether it holds in a model of the problem that it belongs to.
    pub fn holds(&self, problem: &Problem, model: &Model) -> bool {
        let value = |leaf: &Variable| match *leaf {
            Variable::Bool(var) => Value::Bool(model.holds(problem, var.positive())),
            Variable::Num(var) => Value::Number(model.num(var).clone()),
        };
        self.required.is_none_or(|formula| {
            let values: Vec<Value> = self.leaves.iter().map(value).collect();
            Evaluator::new(&self.terms, &values).holds(formula)
        })
    }
}

/// A part of a sum that is not linear. Only a `min` or a `max` lists arguments. An `abs` is the `max` of its argument and
/// of the negation of that.
pub(super) struct Call {
    pub(super) value: Partial,
    /// How it compares with each of its arguments: `>=` or `<=`.
    pub(super) relation: Relation,
    pub(super) arguments: Vec<Term>,
    /// The arguments, if they have no calls of their own.
    pub(super) linear_arguments: Option<Vec<LinearExpr>>,
    /// Whether a sum has it. One that is only compared may need no term.
    pub(super) is_summed: bool,
}

/// The terms of the statement that is being read. A plain clause has none.
#[derive(Default)]
pub(super) struct Draft {
    pub(super) terms: Terms,
    pub(super) calls: Vec<Call>,
    lowering: Lowering,
    /// The term of each variable of the problem that the statement has, in the order of [`Terms::variables`].
    pub(super) leaves: IndexMap<Variable, Term, FxBuildHasher>,
    required: Option<Term>,
    /// How many Booleans and numbers the problem had when the lowering began.
    counts_before: Option<(usize, usize)>,
}

impl Draft {
    pub(super) fn new(version: LoweringVersion) -> Draft {
        Draft {
            terms: Terms::new(version),
            lowering: Lowering::of_statement(version),
            ..Draft::default()
        }
    }

    /// The term of a formula.
    pub(super) fn formula(&mut self, formula: Formula) -> Term {
        let (op, lits) = match formula {
            Formula::Term(term) => return term,
            Formula::Name(lit) | Formula::Constraint(lit) => return self.literal(lit),
            Formula::Comparison {
                sides,
                relation,
                is_negated,
            } => {
                return self.comparison(sides, relation, is_negated);
            }
            Formula::Clause(lits) => (Op::Or, lits),
            Formula::Definition(left, right) => (Op::Iff, vec![left, right]),
        };
        let parts = lits.into_iter().map(|lit| self.literal(lit)).collect();
        self.terms.connect(op, parts)
    }

    fn comparison(&mut self, sides: [Partial; 2], relation: Relation, is_negated: bool) -> Term {
        if is_negated && sides.iter().any(|side| side.domain.is_some()) {
            let as_written = self.comparison(sides, relation.negated(), false);
            return self.terms.connect(Op::Not, vec![as_written]);
        }
        let comparison = self.terms.compare(sides[0].term, relation, sides[1].term);
        self.terms.strict(comparison, &sides).term
    }

    /// A call as a sum.
    pub(super) fn add_call(&mut self, call: Call) -> Sum {
        self.calls.push(call);
        Sum {
            calls: vec![(self.calls.len() - 1, Rational::ONE)],
            ..Sum::default()
        }
    }

    /// The sum that is `number`, which needs the values of its `operands`.
    pub(super) fn as_sum(&mut self, number: impl Into<Partial>, operands: &[Partial]) -> Sum {
        let value = self.terms.strict(number, operands);
        self.add_call(Call {
            value,
            relation: Relation::Eq,
            arguments: Vec::new(),
            linear_arguments: None,
            is_summed: false,
        })
    }

    /// Applies a connective.
    pub(super) fn connect(&mut self, op: Op, parts: impl IntoIterator<Item = Formula>) -> Formula {
        let parts = parts.into_iter().map(|part| self.formula(part)).collect();
        Formula::Term(self.terms.connect(op, parts))
    }

    pub(super) fn literal(&mut self, lit: Lit) -> Term {
        let leaf = self.leaf(Variable::Bool(lit.var()), Sort::Bool);
        if lit.is_positive() {
            leaf
        } else {
            self.terms.connect(Op::Not, vec![leaf])
        }
    }

    fn leaf(&mut self, variable: Variable, sort: Sort) -> Term {
        *self.leaves.entry(variable).or_insert_with(|| {
            let term = self.terms.declare("", sort);
            match variable {
                Variable::Bool(var) => self.lowering.bind_formula(term, var.positive()),
                Variable::Num(var) => self.lowering.bind_number(term, var),
            }
            term
        })
    }

    /// The term of an expression.
    pub(super) fn number(&mut self, sum: Sum, problem: &Problem) -> Result<Partial, TermError> {
        let linear = LinearExpr::new(sum.terms, Rational::ZERO);
        let leaf = |(var, coefficient): &(NumVar, Rational)| {
            let sort = if problem.is_integer(*var) {
                Sort::Int
            } else {
                Sort::Real
            };
            (self.leaf(Variable::Num(*var), sort), coefficient.clone())
        };
        let mut parts: Vec<_> = linear.terms().iter().map(leaf).collect();
        let mut operands = Vec::new();
        for (position, coefficient) in sum.calls {
            self.calls[position].is_summed = true;
            operands.push(self.calls[position].value);
            parts.push((self.calls[position].value.term, coefficient));
        }
        let mut summands = vec![self.terms.number(sum.constant)];
        for (term, coefficient) in parts {
            let factor = self.terms.number(coefficient);
            summands.push(self.terms.apply(Op::Multiply, vec![factor, term])?);
        }
        let total = self.terms.apply(Op::Add, summands)?;
        Ok(self.terms.strict(total, &operands))
    }

    /// Adds the clauses of `formula`.
    pub(super) fn require(&mut self, formula: Term, problem: &mut Problem) {
        self.begin_lowering(problem);
        self.required = Some(formula);
        let formulas = [(formula, problem.line())];
        self.lowering
            .require(Lit::TRUE, &formulas, &self.terms, problem);
    }

    /// A literal that equals `formula`.
    pub(super) fn lower_formula(&mut self, formula: Term, problem: &mut Problem) -> Lit {
        self.begin_lowering(problem);
        // One way would do at an optimum, but a search that is cut short must not report a met preference as missed.
        let [holds, fails] = [true, false].map(|value| {
            self.lowering
                .implicant(formula, value, &self.terms, problem)
        });
        debug_assert_eq!(holds, !fails);
        holds
    }

    /// The sums that equal the `numbers` of a cost. Those are required to have values.
    pub(super) fn lower_costs<const N: usize>(
        &mut self,
        numbers: [Partial; N],
        problem: &mut Problem,
    ) -> [LinearExpr; N] {
        self.begin_lowering(problem);
        let domains: Vec<Term> = numbers.iter().filter_map(|number| number.domain).collect();
        if !domains.is_empty() {
            let have_values = self.terms.connect(Op::And, domains);
            self.require(have_values, problem);
        }
        numbers.map(|number| self.lowering.number(number.term, &self.terms, problem))
    }

    /// Lowers the calls, and bounds each by its arguments. The definitions imply that, but only case by case, so the
    /// search would have to try the cases to learn what the arithmetic now sees at once.
    fn begin_lowering(&mut self, problem: &mut Problem) {
        self.counts_before
            .get_or_insert((problem.bool_count(), problem.num_count()));
        // From version 3 on, the lowering does that itself.
        let is_old = self.terms.version() < LoweringVersion::V3;
        for call in self.calls.drain(..).filter(|call| call.is_summed && is_old) {
            let value = self.lowering.number(call.value.term, &self.terms, problem);
            for argument in call.arguments {
                let argument = self.lowering.number(argument, &self.terms, problem);
                problem.add_trigger(
                    Lit::TRUE,
                    Constraint::new(value.clone(), call.relation, argument),
                );
            }
        }
    }

    /// Makes way for the next statement. If this one has made helpers, the problem keeps it with its `text`.
    pub(super) fn finish(&mut self, text: impl FnOnce() -> String, problem: &mut Problem) {
        if self.terms.count() == 0 {
            return;
        }
        let draft = mem::replace(self, Draft::new(self.terms.version()));
        let Some((bool_count, num_count)) = draft.counts_before else {
            return;
        };
        let mut new_bools = (bool_count..problem.bool_count()).map(BoolVar::from_index);
        // A global constraint may use the variable that an earlier one made for a sum.
        if draft.lowering.has_records()
            || num_count < problem.num_count()
            || new_bools.any(|var| problem.atom(var).is_none())
        {
            let compound = Compound {
                line: problem.line(),
                text: text(),
                terms: draft.terms,
                leaves: draft.leaves.into_keys().collect(),
                required: draft.required,
            };
            problem.add_compound(compound, num_count, draft.lowering.own_integers());
        }
    }
}
