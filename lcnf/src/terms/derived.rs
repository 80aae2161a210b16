//! The operators that are defined by others: comparisons of any sort, `abs`, `distinct`, counting and the like.
//!
//! The order in which a definition makes its terms, and which of them it shares, shows in the clauses. So each is
//! part of a [`LoweringVersion`].

use lpsat_rational::Rational;

use super::{GlobalOp, LoweringVersion, Op, Sort, Term, TermError, Terms};
use crate::Relation;

impl Terms {
    /// Compares two numbers, or two formulas. Formulas can only be equal or not.
    pub fn compare(&mut self, left: Term, relation: Relation, right: Term) -> Term {
        if self.sort(left) != Sort::Bool {
            return self.connect(Op::Compare(relation), vec![left, right]);
        }
        let same = self.connect(Op::Iff, vec![left, right]);
        if relation == Relation::Eq {
            same
        } else {
            self.connect(Op::Not, vec![same])
        }
    }

    /// A number with the other sign.
    pub fn negate(&mut self, term: Term) -> Result<Term, TermError> {
        let minus_one = self.number(-Rational::ONE);
        self.apply(Op::Multiply, vec![minus_one, term])
    }

    /// The absolute value.
    pub fn absolute(&mut self, term: Term) -> Result<Term, TermError> {
        if self.version() < LoweringVersion::V3 || self.is_finite(term) {
            return self.with_sign_of(term, term);
        }
        let negation = self.negate(term)?;
        self.extreme(Relation::Ge, &[term, negation])
    }

    /// `term`, negated if `signed` is negative.
    pub(super) fn with_sign_of(&mut self, signed: Term, term: Term) -> Result<Term, TermError> {
        let (negation, zero) = (self.negate(term)?, self.number(Rational::ZERO));
        if let Some(value) = self.as_number(signed) {
            return Ok(if value.is_negative() { negation } else { term });
        }
        let is_negative = self.compare(signed, Relation::Lt, zero);
        self.apply(Op::Ite, vec![is_negative, negation, term])
    }

    /// The one of `numbers` that is `Le` all of them, or `Ge`. It is a chain of `ite`s, with a note for the lowering.
    pub fn extreme(&mut self, relation: Relation, numbers: &[Term]) -> Result<Term, TermError> {
        let extreme = self.chain_of_extremes(relation, numbers)?;
        // `max(a, b, c)` is the same term as `max(max(a, b), c)`, and may have been lowered by its first note already.
        let keeps_note =
            self.version() >= LoweringVersion::V3 && self.extremes.contains_key(&extreme);
        if numbers.len() > 1 && !keeps_note {
            self.extremes.insert(extreme, (relation, numbers.into()));
        }
        Ok(extreme)
    }

    /// The same without the note, as LCNF has it before version 3.
    pub(crate) fn chain_of_extremes(
        &mut self,
        relation: Relation,
        numbers: &[Term],
    ) -> Result<Term, TermError> {
        let mut extreme = numbers[0];
        for next in &numbers[1..] {
            let stays = self.compare(extreme, relation, *next);
            extreme = self.apply(Op::Ite, vec![stays, extreme, *next])?;
        }
        Ok(extreme)
    }

    /// Z3's `rem`: `mod` with the sign of the divisor, unlike the remainder of C.
    pub fn signed_remainder(&mut self, dividend: Term, divisor: Term) -> Result<Term, TermError> {
        let remainder = self.apply(Op::Remainder, vec![dividend, divisor])?;
        self.with_sign_of(divisor, remainder)
    }

    /// Holds when an integer is a multiple of `divisor`.
    pub fn divisible(&mut self, dividend: Term, divisor: Term) -> Result<Term, TermError> {
        let zero = self.number(Rational::ZERO);
        let remainder = self.apply(Op::Remainder, vec![dividend, divisor])?;
        Ok(self.compare(remainder, Relation::Eq, zero))
    }

    /// Holds when a number is whole.
    pub fn is_whole(&mut self, term: Term) -> Result<Term, TermError> {
        let floor = self.apply(Op::Floor, vec![term])?;
        Ok(self.compare(term, Relation::Le, floor))
    }

    /// 1 where `formula` holds, and 0 elsewhere.
    pub fn indicator(&mut self, formula: Term) -> Result<Term, TermError> {
        let (one, zero) = (self.number(Rational::ONE), self.number(Rational::ZERO));
        self.apply(Op::Ite, vec![formula, one, zero])
    }

    /// The total weight of the `formulas` that hold. Those beyond the end of `weights` weigh 1.
    pub fn count_true(&mut self, formulas: &[Term], weights: &[Term]) -> Result<Term, TermError> {
        let (zero, one) = (self.number(Rational::ZERO), self.number(Rational::ONE));
        let mut summands = Vec::with_capacity(formulas.len());
        for (position, formula) in formulas.iter().enumerate() {
            let weight = *weights.get(position).unwrap_or(&one);
            summands.push(self.apply(Op::Ite, vec![*formula, weight, zero])?);
        }
        self.apply(Op::Add, summands)
    }

    /// Holds when no two `arguments` are equal. Each term that this takes costs one of `budget`.
    pub fn distinct(&mut self, arguments: &[Term], budget: &mut usize) -> Result<Term, TermError> {
        // Comparisons of formulas, and of choices among constants, never reach the arithmetic.
        let is_arithmetic = |term: &Term| self.sort(*term) != Sort::Bool && !self.is_finite(*term);
        let stays_whole = self.version() >= LoweringVersion::V4
            && arguments.len() > 2
            && arguments.iter().any(is_arithmetic);
        match stays_whole {
            true => Ok(self.connect(Op::Global(GlobalOp::Distinct), arguments.to_vec())),
            false => self.pairwise_distinct(arguments, budget),
        }
    }

    fn pairwise_distinct(
        &mut self,
        arguments: &[Term],
        budget: &mut usize,
    ) -> Result<Term, TermError> {
        let pair_count = arguments.len() * arguments.len().saturating_sub(1) / 2;
        *budget = budget.checked_sub(pair_count).ok_or(TermError::Expansion)?;
        let mut pairs = Vec::with_capacity(pair_count);
        for (position, right) in arguments.iter().enumerate() {
            for left in &arguments[..position] {
                pairs.push(self.compare(*left, Relation::Ne, *right));
            }
        }
        self.apply(Op::And, pairs)
    }
}
