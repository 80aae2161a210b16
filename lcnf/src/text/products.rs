//! Reads products of variables, `div` and `mod`. Integers need bounds for those, which earlier lines must have stated.

use std::cell::RefCell;

use lpsat_rational::Rational;
use rustc_hash::FxHashMap;

use super::expression::Sum;
use super::reader::Reader;
use super::writer::quoted;
use crate::terms::{DeclaredBounds, Op, Partial, Term, TermError, Terms};
use crate::{BoolVar, Clause, Constraint, Mistake, NumVar, Problem, Relation, Span, Variable};

/// The bounds that a problem states outright.
#[derive(Default)]
pub(super) struct StatedBounds {
    /// The tightest lower and upper bound, each with its line.
    ends: FxHashMap<NumVar, [Option<(Rational, u32)>; 2]>,
    /// How many clauses have been looked at. That waits until a product asks.
    clauses_seen: usize,
}

impl StatedBounds {
    fn catch_up(&mut self, problem: &Problem) {
        for index in self.clauses_seen..problem.clause_count() {
            let Clause { lits, line } = problem.clause(index);
            if let [lit] = lits
                && let Some(Constraint { expr, relation }) = problem.constraint_of(*lit)
                && let [(var, _)] = expr.terms()
            {
                // In the normal form, a lone variable has the coefficient 1.
                let ([low, high], bound) = (self.ends.entry(*var).or_default(), -expr.constant());
                if matches!(relation, Relation::Ge | Relation::Gt | Relation::Eq)
                    && low.as_ref().is_none_or(|(low, _)| bound > *low)
                {
                    *low = Some((bound.clone(), line));
                }
                if matches!(relation, Relation::Le | Relation::Lt | Relation::Eq)
                    && high.as_ref().is_none_or(|(high, _)| bound < *high)
                {
                    *high = Some((bound, line));
                }
            }
        }
        self.clauses_seen = problem.clause_count();
    }

    fn of(&self, var: NumVar) -> [Option<(Rational, u32)>; 2] {
        self.ends.get(&var).cloned().unwrap_or_default()
    }
}

impl Reader<'_> {
    /// The product of two factors that have variables. `span` has both.
    pub(super) fn product_of(&mut self, factors: [Sum; 2], span: Span) -> Result<Sum, Mistake> {
        let booleans = factors.each_ref().map(|factor| self.sole_boolean(factor));
        let [left, right] = factors.map(|factor| self.factor_term(factor));
        let operands = [left?, right?];
        if let Some(position) = booleans.iter().position(Option::is_some)
            && let Some((boolean, weights)) = booleans[position].clone()
        {
            let cases = self.cases(boolean, weights, operands[1 - position]);
            return cases.map_err(|error| Mistake::new(span, error.to_string()));
        }
        let factors = operands.map(|operand| operand.term);
        let product = self.with_bounds(span, |terms, bounds| terms.times(factors, bounds))?;
        Ok(self.draft.as_sum(product, &operands))
    }

    /// A call of `div` or `mod`.
    pub(super) fn division(
        &mut self,
        op: Op,
        arguments: Vec<Sum>,
        span: Span,
    ) -> Result<Sum, Mistake> {
        let Ok(operands) = <[Partial; 2]>::try_from(self.terms_of(arguments)?) else {
            return Err(Mistake::new(span, "`div` and `mod` take two arguments"));
        };
        let sides = operands.map(|operand| operand.term);
        let result =
            self.with_bounds(span, |terms, bounds| terms.divide_down(op, sides, bounds))?;
        Ok(match self.draft.terms.as_number(result.term) {
            Some(value) => Sum::of(value.clone()),
            None => self.draft.as_sum(result, &operands),
        })
    }

    /// If a factor depends on one Boolean alone: that, and the factor's values where it is true and false.
    fn sole_boolean(&self, factor: &Sum) -> Option<(BoolVar, [Rational; 2])> {
        let ([(var, weight)], true) = (&factor.terms[..], factor.is_linear()) else {
            return None;
        };
        let weights = [weight + &factor.constant, factor.constant.clone()];
        Some((*self.counted_booleans.get(var)?, weights))
    }

    /// `number` times one weight where `boolean` is true, and times the other elsewhere.
    fn cases(
        &mut self,
        boolean: BoolVar,
        weights: [Rational; 2],
        number: Partial,
    ) -> Result<Sum, TermError> {
        let condition = self.draft.literal(boolean.positive());
        let terms = &mut self.draft.terms;
        let (mut arguments, mut needed) = (vec![condition], Vec::new());
        for (weight, value) in weights.into_iter().zip([true, false]) {
            let is_zero = weight.is_zero();
            let mut branch = terms.number(weight);
            if !is_zero {
                branch = terms.apply(Op::Multiply, vec![branch, number.term])?;
                needed.push(terms.needed_if(condition, value, number));
            }
            arguments.push(branch);
        }
        let cases = terms.apply(Op::Ite, arguments)?;
        Ok(self.draft.as_sum(cases, &needed))
    }

    /// The term of a factor. A sum of Booleans becomes a choice among constants, which any number may be multiplied by.
    fn factor_term(&mut self, mut factor: Sum) -> Result<Partial, Mistake> {
        let boolean = |(var, _): &(NumVar, Rational)| self.counted_booleans.get(var).copied();
        if let Some(booleans) = factor.terms.iter().map(boolean).collect::<Option<Vec<_>>>() {
            for (boolean, (_, weight)) in booleans.into_iter().zip(factor.terms.drain(..)) {
                let condition = self.draft.literal(boolean.positive());
                let indicator: Term = self.draft.terms.indicator(condition).expect("it is linear");
                let (call, _) = self.draft.as_sum(indicator, &[]).calls[0];
                factor.calls.push((call, weight));
            }
        }
        self.term_of(factor)
    }

    /// Builds a term that may need the bounds of its variables.
    fn with_bounds<T>(
        &mut self,
        span: Span,
        build: impl FnOnce(&mut Terms, DeclaredBounds<'_>) -> Result<T, TermError>,
    ) -> Result<T, Mistake> {
        self.bounds.catch_up(&self.problem);
        let leaves = &self.draft.leaves;
        let variable = |position: usize| *leaves.get_index(position).expect("it is a leaf").0;
        let asked = RefCell::new(Vec::new());
        let declared = |position: usize| {
            let Variable::Num(var) = variable(position) else {
                unreachable!("only a number has bounds")
            };
            asked.borrow_mut().push(var);
            self.bounds.of(var).map(|end| Some(end?.0))
        };
        let is_integer =
            |leaf: &Variable| matches!(leaf, Variable::Num(var) if self.problem.is_integer(*var));
        let built = build(&mut self.draft.terms, &declared).map_err(|error| {
            let mistake = Mistake::new(span, error.to_string());
            match error {
                TermError::Unbounded(position) => {
                    let name = quoted(self.problem.name(variable(position)).unwrap_or("x"));
                    mistake.help(format!("bound `{name}` on an earlier line, as in `0 <= {name} <= 100`"))
                }
                TermError::Product if leaves.keys().any(is_integer) => mistake.help(
                    "one factor must be declared `bool`, or both be declared `int` and bounded on earlier lines",
                ),
                TermError::VariableDivisor => {
                    mistake.help("both sides must be declared `int` and bounded on earlier lines")
                }
                _ => mistake,
            }
        })?;
        for var in asked.into_inner() {
            self.problem.rely_on_integer(var);
            for (_, line) in self.bounds.of(var).into_iter().flatten() {
                self.problem.add_prerequisite(line);
            }
        }
        Ok(built)
    }
}
